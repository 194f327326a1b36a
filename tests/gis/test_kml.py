"""KML and KMZ files, as tables and as layers of land or mains."""

import re

import pytest
from gis_files import FILES
from table_files import errors_of, pack, read

import w2blp
from w2blp import InputError
from w2blp.geography import add_sites
from w2blp.io.geography.layers import read_shapes
from w2blp.io.gis.outlines import read_outlines

SOURCES = (FILES / "kml" / "sources.kml").read_text()
POINT = "<Point><coordinates>8.021, 52.914, 0</coordinates></Point>"
LINK = "<NetworkLink><Link><href>%s</href></Link></NetworkLink>"


def kml(*inside):
    return (
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(inside)}</Document></kml>'
    )


def within(name, *inside):
    return f"<Folder>{''.join(inside)}<name>{name}</name></Folder>"


def mark(name, shape=POINT, **fields):
    data = "".join(f'<Data name="{n}"><value>{value}</value></Data>' for n, value in fields.items())
    return f"<Placemark><name>{name}</name><ExtendedData>{data}</ExtendedData>{shape}</Placemark>"


def farm(name, shape=POINT):
    return mark(name, shape, waste=9400, pretreatment_setup_cost=0.9)


def ring(west, size):
    corners = [(size, -size), (size, size), (-size, size), (-size, -size), (size, -size)]
    text = "\n".join(f"{west + x},{52.9 + y},0" for x, y in corners)
    return f"<LinearRing><coordinates>{text}</coordinates></LinearRing>"


def field(west, size=0.01, hole=""):
    outer = f"<outerBoundaryIs>{ring(west, size)}</outerBoundaryIs>"
    return f"<Polygon><innerBoundaryIs>{hole}</innerBoundaryIs>{outer}</Polygon>"


@pytest.mark.parametrize("inner", ["doc.kml", "My farms.kml"])
def test_a_kmz_with_its_icons(bare, clean, inner):
    pack(bare / "sources.kmz", {inner: SOURCES, "files/pin.png": b"\x89PNG"})
    assert read(bare) == (clean, [])


def test_a_kmz_as_gdal_writes_it(bare, clean):
    # The field id becomes the placemark's attribute.
    field = r'(?s)<Placemark>(.*?)<SimpleData name="id">(..)</SimpleData>'
    layer = re.sub(field, r'<Placemark id="\2">\1', SOURCES)
    parts = {"doc.kml": kml(LINK % "layers/my%20farms.kml"), "layers/my farms.kml": layer}
    pack(bare / "sources.kmz", parts)
    assert read(bare) == (clean, [])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "windows-1252", "GBK"])
def test_encodings(bare, encoding):
    text = SOURCES.replace("utf-8", encoding.removesuffix("-sig")).replace("Alder", "Müller &amp;")
    (bare / "sources.kml").write_text(text, encoding)
    assert w2blp.load(bare).sources[0].name == "Müller & Farm"


def test_a_field_that_is_typed_as_a_number_has_a_decimal_point(bare):
    (bare / "sources.kml").write_text(SOURCES.replace(">0.9<", ">1.250<"))
    for table in bare.glob("*.csv"):
        table.write_text(table.read_text().replace(",", ";").replace(".", ","))
    assert w2blp.load(bare).pretreatment_sites[0].setup_cost == 1.25


def test_names_are_ids_and_folders_only_sort_the_places(bare):
    labelled = f"<MultiGeometry>{POINT}{field(8.2)}{field(8.3, 0.001)}</MultiGeometry>"
    text = kml(within("North", farm("Alder")), within("South", farm("Birch", labelled)))
    (bare / "sources.kml").write_text(text)
    alder, birch = w2blp.load(bare).sources
    assert (alder.id, alder.location.latitude, birch.id) == ("Alder", 52.914, "Birch")
    assert birch.location.longitude == pytest.approx(8.2, abs=0.01)


def test_folders_named_after_tables(bare):
    (bare / "injection_points.csv").unlink()
    tables = within("Sources", within("North", farm("A"))), within("Injection points", mark("G"))
    (other := bare.parent / "map.kml").write_text(kml(*tables, within("Lunch", mark("Inn"))))
    region, warnings = read(bare, other)
    assert [place.id for place in (*region.sources, *region.injection_points)] == ["A", "G"]
    assert any(warning.startswith("map.kml layer Lunch: this is not a") for warning in warnings)


def test_land_mains_and_outlines(folder, tmp_path):
    main = "<LineString><coordinates>8,52.9 8.3,52.9</coordinates></LineString>"
    land = within("land", within("a", mark("", field(8.1, hole=ring(8.1, 0.001)))))
    pack(path := tmp_path / "a.kmz", {"doc.kml": kml(land, within("grid", mark("", main)))})
    (plot,) = read_shapes(path, "land", True, [])
    assert len(plot.interiors) == 1 and len(read_outlines(path, degrees=True).lines) == 3
    with pytest.raises(InputError, match='--layer: "a" or "grid"'):
        add_sites(folder, 1, setup_cost=1, within=path, overwrite=True)
    add_sites(folder, mains=path, mains_layer="grid", spacing=5, overwrite=True)
    assert w2blp.load(folder).injection_points[-1].location.latitude == pytest.approx(52.9, 1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (kml(), "no placemark"),
        (SOURCES[:900], "not readable KML"),
        (SOURCES.replace("8.021,52.914", "8,021,52,914"), '"8,021,52,914" are no place'),
        (SOURCES.replace("8.021,52.914", "434169,5863152"), "in degrees"),
        (kml(farm("A", "<gx:Track/>")), 'feature 1: its geometry is "Track"'),
        (kml(farm("A", "<Polygon/>")), "feature 1: its geometry is"),
        (kml(farm("A", "<Point/>")), "feature 1: its coordinates"),
        (kml(farm("A"), LINK % "costs.csv"), 'links to "costs.csv", and links are not followed'),
        ('<!DOCTYPE kml [<!ENTITY e "x">]>' + kml(farm("&e;")), "document type"),
    ],
    ids=lambda value: "" if "<" in value else value,
)
def test_what_is_refused(bare, text, message):
    (bare / "sources.kml").write_text(text)
    assert message in errors_of(bare)[0]


@pytest.mark.parametrize(
    "parts",
    [
        {"doc.kml": kml(farm("A")), "more/south.KML": kml(farm("B"))},
        {"north.kml": kml(farm("A")), "south.kml": kml(farm("B"))},
        {"doc.kml": kml(farm("A"), LINK % "doc.kml", LINK % "b.kml"), "b.kml": kml(farm("B"))},
    ],
)
def test_every_document_of_a_kmz_is_read_once(bare, parts):
    pack(bare / "sources.kmz", parts)
    assert [source.id for source in w2blp.load(bare).sources] == ["A", "B"]


@pytest.mark.parametrize(
    "second",
    ['<Data name="waste"><value>1</value></Data>', '<Data name="WASTE"><value>1</value></Data>'],
)
def test_two_values_with_one_name(bare, second):
    text = kml(farm("A")).replace("</ExtendedData>", f"{second}</ExtendedData>")
    (bare / "sources.kml").write_text(text)
    (error,) = errors_of(bare)
    assert "feature 1, property" in error and "given twice" in error


def test_a_value_that_is_only_repeated(bare):
    again = '<Data name="waste"><value>9400</value></Data><Data name="waste"/></ExtendedData>'
    (bare / "sources.kml").write_text(kml(farm("A")).replace("</ExtendedData>", again))
    assert w2blp.load(bare).sources[0].waste == 9400


def test_folders_that_nest_without_end(bare):
    (bare / "sources.kml").write_text(kml("<Folder>" * 2000, farm("A"), "</Folder>" * 2000))
    assert "not readable KML" in errors_of(bare)[0]
