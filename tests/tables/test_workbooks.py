"""What only a workbook can hold: formulas, formats, errors, hidden rows, merged cells."""

import datetime
import re

import openpyxl
import pytest
from table_files import SOURCES_PART, edit_xml, errors_of, pack, parts_of, read

TEXTS_PART = "xl/sharedStrings.xml"
WASTE = b'<c r="E2"><v>9400</v></c>'


@pytest.fixture
def book(workbook):
    return openpyxl.load_workbook(workbook)


def saved(book, workbook):
    book.save(workbook)
    return workbook


def test_a_title_a_margin_and_other_sheet_names(book, workbook, region):
    sheet = book["sources"]
    sheet.insert_rows(1, 2)
    sheet.insert_cols(1)
    sheet["A1"], sheet.title = "Farms, 2026", " Farms "
    sheet.merge_cells("A1:F1")
    book.create_sheet("#working")["A1"] = "=1/0"
    assert read(saved(book, workbook)) == (region, [])


def test_a_formula_gives_its_stored_value(workbook, region):
    edit_xml(workbook, WASTE, b'<c r="E2"><f>94*100</f><v>9400</v></c>')
    assert read(workbook)[0] == region


def test_a_placeholder_zero_is_not_a_stored_value(workbook):
    edit_xml(workbook, WASTE, b'<c r="E2"><f>94*100</f><v>0</v></c>')
    assert "the formula has no stored value" in errors_of(workbook)[0]


@pytest.mark.parametrize(
    ("value", "number_format", "cause"),
    [
        ("=E2*2", "General", "the formula has no stored value"),
        ("#DIV/0!", "General", "#DIV/0!"),
        (datetime.date(2026, 5, 1), "d.m", "holds a date"),
        (0.5, "0%", "percentage"),
        (True, "General", "is not a number"),
        ("1.234", "@", "is ambiguous"),
    ],
)
def test_an_unusable_cell_is_named_even_in_an_optional_column(
    book, workbook, value, number_format, cause
):
    cell = book["digester_sites"]["F3"]
    cell.value, cell.number_format = value, number_format
    (error,) = errors_of(saved(book, workbook))
    assert error.startswith("sheet digester_sites, row 3, column F (capacity): ")
    assert cause in error


def test_formats_that_change_what_a_number_looks_like(book, workbook):
    sources = book["sources"]
    for cell, value, number_format in (
        (sources["A2"], 7, "000"),
        (sources["A3"], 12, "Standard"),
        (sources["E2"], 9400.5, '#,##0 "tonnes";[Red]-#,##0'),
        (book["settings"]["B6"], 0.7, "0.0%"),
    ):
        cell.value, cell.number_format = value, number_format
    instance, _ = read(saved(book, workbook))
    assert [source.id for source in instance.sources[:2]] == ["007", "12"]
    assert (instance.sources[0].waste, instance.policy.min_injected) == (9400.5, 0.7)


def test_hidden_rows_are_read_with_a_warning(book, workbook, region):
    book["sources"].row_dimensions[4].hidden = True
    instance, (warning,) = read(saved(book, workbook))
    assert instance == region and warning.startswith("sheet sources, row 4: hidden")


def test_merged_cells_are_not_taken_for_empty(book, workbook):
    book["digester_sites"]["F2"] = 5000
    book["digester_sites"].merge_cells("F2:F3")
    (error,) = errors_of(saved(book, workbook))
    assert "row 3, column F (capacity): the cell is merged" in error


def test_rich_text_is_joined_without_its_phonetic_guide(workbook):
    runs = b"<r><t>Al</t></r><r><t>der</t></r><rPh><t>guide</t></rPh>"
    edit_xml(workbook, b"<t>Alder Farm</t>", runs, TEXTS_PART)
    assert read(workbook)[0].sources[0].name == "Alder"


def test_an_entity_opens_no_other_file(workbook, tmp_path):
    (tmp_path / "name.txt").write_text("Alder Farm")
    declared = b'<!DOCTYPE a [<!ENTITY b SYSTEM "%s">]>' % bytes(tmp_path / "name.txt")
    edit_xml(workbook, b"<sst", declared + b"<sst", TEXTS_PART)
    edit_xml(workbook, b"Alder Farm", b"&b;", TEXTS_PART)
    assert "not a readable workbook" in errors_of(workbook)[0]


def test_cells_without_references_under_a_prefix(book, workbook):
    book["sources"]["A3"].value, book["sources"]["A3"].number_format = 7, "000"
    parts = parts_of(saved(book, workbook))
    sheet = re.sub(rb' r="[A-E]?\d+"', b"", parts[SOURCES_PART])
    sheet = re.sub(rb"<(/?)(?=\w)", rb"<\1x:", sheet).replace(b"xmlns=", b"xmlns:x=")
    pack(workbook, parts | {SOURCES_PART: sheet})
    assert [source.id for source in read(workbook)[0].sources[:3]] == ["F1", "007", "F3"]


@pytest.mark.parametrize("name", ["region.xls", "region.ods", "other.xlsx"])
def test_other_formats_say_how_to_save(tmp_path, name):
    (tmp_path / name).write_bytes(b"\xd0\xcf\x11\xe0")
    assert "save it as .xlsx" in errors_of(tmp_path / name)[0]


def test_the_template_explains_every_heading(book):
    explained = {row[1] for row in book["read me"].values}
    for name in ("sources", "digester_sites", "injection_points", "customers"):
        assert all(cell.comment and cell.value in explained for cell in book[name][1])
