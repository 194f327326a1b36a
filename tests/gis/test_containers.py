"""Other workbooks and zip files, and files of kinds that are not read."""

import gzip
import shutil

import pytest
import xlwt
from gis_files import FILES, rows_of, write_layer
from table_files import errors_of, pack, parts_of, read

import w2blp

TABLES = [file.stem for file in sorted((FILES / "clean").iterdir())]
WASTE = b'office:value-type="float" office:value="9400" calcext:value-type="float">'


@pytest.mark.parametrize("name", ["region.ods", "region.zip", "geopackage", "projected-geojson"])
def test_each_form_is_the_clean_region(name, clean):
    assert read(FILES / name) == (clean, [])


@pytest.mark.parametrize("called", ["region.xls", "region.XLSX"])
def test_any_ending_of_a_workbook_serves_for_any_workbook(called, tmp_path, clean):
    assert w2blp.load(shutil.copy(FILES / "region.ods", tmp_path / called)) == clean


def ods_with(tmp_path, old, new):
    parts = parts_of(FILES / "region.ods")
    assert old in parts["content.xml"]
    pack(tmp_path / "r.ods", parts | {"content.xml": parts["content.xml"].replace(old, new, 1)})
    return tmp_path / "r.ods"


@pytest.mark.parametrize(
    ("new", "message"),
    [
        (b'office:value-type="date" office:date-value="2024-05-01">', "row 2, column E"),
        (b'office:value-type="time" office:time-value="PT100H">', "a date or time"),
        (b'office:value-type="string" calcext:value-type="error">', "holds the error"),
        (b'office:value-type="float" office:value="0" calcext:value-type="error">', "the error"),
        (b'table:number-rows-spanned="2" ' + WASTE, "row 3, column E (waste): the cell is merged"),
        (b'table:formula="of:=1"/><table:table-cell>', "no stored value"),
        (b'office:value-type="percentage" office:value="94">', "percent"),
    ],
)
def test_ods_cells_that_hold_no_plain_number(tmp_path, new, message):
    assert any(message in error for error in errors_of(ods_with(tmp_path, WASTE, new)))


def test_ods_text_is_joined_from_its_pieces(tmp_path):
    pieces = b'A<text:span>l</text:span>der<text:s text:c="2"/>F</text:p><text:p>arm'
    assert w2blp.load(ods_with(tmp_path, b"Alder Farm", pieces)).sources[0].name == "Alder  F\narm"


def test_ods_text_leaves_out_a_drawing_in_the_cell(tmp_path, clean):
    box = b"<draw:frame><draw:text-box><text:p>Note</text:p></draw:text-box></draw:frame>"
    assert w2blp.load(ods_with(tmp_path, b"<text:p>Alder", box + b"<text:p>Alder")) == clean


def test_ods_hidden_rows_are_mentioned(tmp_path):
    row = b"<table:table-row "
    parts = parts_of(FILES / "region.ods")
    hidden = parts["content.xml"].replace(row, row + b'table:visibility="filter" ')
    pack(tmp_path / "r.ods", parts | {"content.xml": hidden})
    assert any("sheet sources, row 2: hidden" in each for each in read(tmp_path / "r.ods")[1])


def write_xls(path, change=lambda sheet: None):
    book = xlwt.Workbook()
    for table in TABLES:
        sheet = book.add_sheet(table, cell_overwrite_ok=True)
        for row, cells in enumerate(rows_of(table)):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell)
        if table == "sources":
            change(sheet)
    book.save(path)
    return path


def test_xls_obeys_a_unit_in_a_number_format(tmp_path):
    def change(sheet):
        for row in range(1, len(rows_of("sources"))):
            sheet.write(row, 4, 2, xlwt.easyxf(num_format_str='0 "t/day"'))

    region, _ = read(write_xls(tmp_path / "r.xls", change))
    assert {source.waste for source in region.sources} == {730}


def test_xls_keeps_leading_zeros_and_hidden_rows(tmp_path, clean):
    assert read(write_xls(tmp_path / "r.xls")) == (clean, [])

    def change(sheet):
        sheet.write(1, 0, 7, xlwt.easyxf(num_format_str="000"))
        sheet.row(2).hidden = True

    region, (warning,) = read(write_xls(tmp_path / "r.xls", change))
    assert region.sources[0].id == "007" and "row 3: hidden" in warning


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda s: s.write(1, 4, 45000, xlwt.easyxf(num_format_str="D-MMM")), "date"),
        (lambda s: s.row(1).set_cell_error(4, "#DIV/0!"), "#DIV/0!"),
        (lambda s: s.write_merge(1, 2, 4, 4, 5), "row 3, column E (waste): the cell is merged"),
    ],
)
def test_xls_cells_that_hold_no_plain_number(tmp_path, change, message):
    assert message in errors_of(write_xls(tmp_path / "r.xls", change))[0]


def test_a_zip_from_a_mac_with_a_shapefile_in_its_folder(bare, tmp_path, clean):
    write_layer(bare / "sources.shp")
    parts = {f"mail/region/{file.name}": file.read_bytes() for file in bare.iterdir()}
    pack(tmp_path / "r.zip", parts | {"__MACOSX/mail/._costs.csv": b"\0", "mail/": b""})
    assert w2blp.load(tmp_path / "r.zip") == clean


def test_a_zip_of_one_workbook(tmp_path, clean):
    pack(tmp_path / "r.zip", {"Plan 3.ods": (FILES / "region.ods").read_bytes(), "readme.txt": ""})
    assert read(tmp_path / "r.zip") == (clean, [])


def test_a_zipped_shapefile_as_a_table(bare, tmp_path, clean):
    write_layer(tmp_path / "export.shp")
    pack(bare / "sources.zip", {file.name: file.read_bytes() for file in tmp_path.glob("export.*")})
    assert w2blp.load(bare) == clean


def test_a_damaged_zip(tmp_path):
    (tmp_path / "r.zip").write_bytes((FILES / "region.zip").read_bytes()[:-30])
    assert "damaged zip" in errors_of(tmp_path / "r.zip")[0]


@pytest.mark.parametrize(
    ("content", "called", "looks_like"),
    [
        ("region.ods", "region", "an .xlsx, .ods"),
        ("region.zip", "region.json", ".zip file"),
        ("region.ods", "sources.csv", "an .xlsx, .ods"),
        ("clean/sources.csv", "sources.xls", "a .csv file"),
        ("clean/sources.csv", "sources.zip", "a .csv file"),
        ("geopackage/sources.gpkg", "sources.shp", "a .gpkg file"),
        ("projected-geojson/sources.geojson", "sources.csv", "a .json or .geojson file"),
        (b"%PDF-1.7", "sources.csv", "a PDF"),
        (gzip.compress(b"id,waste", mtime=0), "region.json", "gzip"),
        (b"<!DOCTYPE html><html>", "sources.xls", "a web page"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else value,
)
def test_a_misleading_ending_is_named_with_the_fix(tmp_path, content, called, looks_like):
    data = content if isinstance(content, bytes) else (FILES / content).read_bytes()
    (tmp_path / called).write_bytes(data)
    with pytest.raises(w2blp.InputError, match=f"{looks_like}.*give it the right ending"):
        w2blp.load(tmp_path / called)


@pytest.mark.parametrize("part", ["xl/workbook.bin", "Index/Document.iwa"])
def test_a_workbook_of_a_kind_that_is_not_read(tmp_path, part):
    pack(tmp_path / "region.xlsb", {part: ""})
    assert "save it as .xlsx" in errors_of(tmp_path / "region.xlsb")[0]


@pytest.mark.parametrize(
    "name", ["sources.gpkg", "map.gpkg", "map.shp", "sources.kml", "lone.dbf", "land.geojson"]
)
def test_a_gis_file_is_mentioned_and_changes_nothing(folder, name, clean):
    (folder / name).write_text('{"type": "FeatureCollection", "features": []}')
    region, (warning,) = read(folder)
    assert region == clean and warning.startswith(name) and "ignored" in warning


def test_a_gis_file_is_mentioned_beside_a_missing_table(bare):
    write_layer(bare / "holdings.gpkg")
    assert errors_of(bare)[0].startswith("holdings.gpkg layer holdings: this is not a known table")


def test_a_table_given_by_name_outranks_the_folder(folder, tmp_path):
    (tmp_path / "one.csv").write_text("id,lat,lon\nG9,52.9,8.1")
    region, (warning,) = read(folder, tables={"injection_points": tmp_path / "one.csv"})
    assert [point.id for point in region.injection_points] == ["G9"]
    assert warning == "injection_points.csv: it was ignored, since one.csv gives injection_points"
