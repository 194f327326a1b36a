"""Why parts of the readers are written by hand: ordinary files that a library silently misreads.

Each test shows the library's reading beside ours. If a library is mended, its test fails, and the
hand-written part can go.
"""

import warnings

import openpyxl
import pyogrio.raw
import pytest
import shapely
from charset_normalizer import from_bytes
from gis_files import FILES, run_sql, write_layer
from python_calamine import CalamineWorkbook
from table_files import errors_of, pack, parts_of

import w2blp
from w2blp.io.sheets.cells import Formatted
from w2blp.io.sheets.decoding import decode
from w2blp.io.sheets.details import UNCALCULATED
from w2blp.io.sheets.workbooks import open_workbook


def by_calamine(path, name):
    sheet = CalamineWorkbook.from_path(path).get_sheet_by_name(name, load_merged_cells=False)
    return sheet.to_python(preserve_errors=True)


def by_gdal(path):
    with warnings.catch_warnings(action="ignore"):
        about, _, geometries, columns = pyogrio.raw.read(path)
    return dict(zip(about["fields"], columns, strict=True), geometry=shapely.from_wkb(geometries))


def test_calamine_loses_formats_and_uncalculated_formulas_in_xlsx(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([0.7, 7, "=A1", 1])
    book.active["A1"].number_format, book.active["B1"].number_format = "0%", "000"
    book.save(path := tmp_path / "a.xlsx")
    assert by_calamine(path, "Sheet") == [[0.7, 7, "", 1]]
    ours = open_workbook(path.read_bytes()).sheet("Sheet", "").rows[1]
    assert ours == [Formatted(0.7, percent=True), Formatted(7, digits=3), UNCALCULATED, 1]


def test_calamine_reads_an_error_in_ods_as_its_placeholder(tmp_path):
    parts = parts_of(FILES / "region.ods")
    waste = b'office:value="9400" calcext:value-type="float"'
    error = b'office:value="0" calcext:value-type="error"'
    parts["content.xml"] = parts["content.xml"].replace(waste, error)
    pack(path := tmp_path / "a.ods", parts)
    assert by_calamine(path, "sources")[1][4] == 0
    assert "row 2, column E (waste): the cell holds the error" in errors_of(path)[0]


@pytest.mark.parametrize("name", ["Crèmerie du Pré", "Peña", "São João"])
def test_charset_normalizer_mistakes_western_names(name):
    text = (FILES / "clean" / "sources.csv").read_text().replace("Alder Farm", name)
    data = text.encode("cp1252")
    assert name not in str(from_bytes(data).best())
    assert decode(data, None) == (text, "cp1252")


def test_gdal_changes_the_numbers_of_a_geopackage(bare):
    path = write_layer(bare / "sources.gpkg")
    run_sql(
        path,
        "ALTER TABLE sources DROP waste; ALTER TABLE sources ADD waste FLOAT;"
        "UPDATE sources SET waste = 1234567.89; UPDATE sources SET waste = '1 200' WHERE fid = 1",
    )
    assert by_gdal(path)["waste"].tolist()[:2] == [1, 1234567.875]
    assert [source.waste for source in w2blp.load(bare).sources[:2]] == [1200, 1234567.89]


def test_gdal_moves_a_placemark_with_decimal_commas(bare):
    text = (FILES / "kml" / "sources.kml").read_text().replace("8.021,52.914", "8,021,52,914")
    (bare / "sources.kml").write_text(text)
    assert by_gdal(bare / "sources.kml")["geometry"][0].y == 21
    assert "are no place" in errors_of(bare)[0]


@pytest.mark.skipif("LIBKML" not in pyogrio.list_drivers(), reason="this GDAL reads no KML fields")
def test_gdal_keeps_the_last_of_two_values_in_kml(bare):
    second = '<SimpleData name="waste">1</SimpleData></SchemaData>'
    text = (FILES / "kml" / "sources.kml").read_text().replace("</SchemaData>", second, 1)
    (bare / "sources.kml").write_text(text)
    assert by_gdal(bare / "sources.kml")["waste"][0] == 1
    assert "given twice" in errors_of(bare)[0]


def test_gdal_passes_over_the_end_of_a_shapefile_that_is_cut_short(bare):
    path = write_layer(bare / "sources.shp")
    path.write_bytes(path.read_bytes()[:-20])
    assert by_gdal(path)["geometry"][-1] is None
    assert "lists more than its .shp file holds" in errors_of(bare)[0]


def test_gdal_passes_over_a_code_page_that_it_does_not_know(bare):
    path = write_layer(bare / "sources.shp")
    table = path.with_suffix(".dbf")
    table.write_bytes(table.read_bytes().replace(b"Alder Farm", "Łąka Farm ".encode("cp1250")))
    path.with_suffix(".cpg").write_text("ANSI 1250")
    assert by_gdal(path)["name"][0] != "Łąka Farm"
    assert w2blp.load(bare).sources[0].name == "Łąka Farm"
