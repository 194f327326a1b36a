"""Each error and warning has a code and a place that a program can act on."""

import json
import pickle

import pytest
from click.testing import CliRunner
from table_files import write_tables

import w2blp
from w2blp import tables
from w2blp.cli.main import main


def problems_of(region):
    with pytest.raises(w2blp.InputError) as caught:
        w2blp.load(region)
    return caught.value.problems


@pytest.mark.parametrize(
    ("row", "code", "column"),
    [
        ("B,1,0,", "missing", "waste"),
        ("B,1,0,lots", "incomplete_row", "waste"),
        ("B,1,0,1..2", "wrong_type", "waste"),
        ("B,1,0,-5", "out_of_range", "waste"),
        ("B,1,0,5 km", "unit", "waste"),
        ("A,1,0,5", "duplicate", "id"),
        ("A,0,0,10", "repeated_row", "id"),
        ("Total,,,10", "total_row", "id"),
    ],
)
def test_a_fault_in_a_cell_has_a_code_and_the_parts_of_its_place(farms, row, code, column):
    write_tables(farms, sources=f"id,x,y,waste\nA,0,0,10\n{row}")
    (problem,) = pickle.loads(pickle.dumps(problems_of(farms)))
    assert (problem.source, problem.table, problem.row) == ("sources.csv", "sources", 3)
    assert (problem.code, problem.column) == (code, column)


def test_faults_are_grouped_by_their_code_and_column(farms):
    rows = [f"A{n},0,0,{n} km" for n in range(1, 6)] + [f"B{n},0,0,1..{n}" for n in range(4)]
    write_tables(farms, sources="\n".join(["id,x,y,waste", *rows]))
    units, numbers = problems_of(farms)
    assert (units.code, units.row, numbers.code, numbers.row) == ("unit", 2, "wrong_type", 7)
    assert "5 rows are like this" in units.message and '"1..2"' in numbers.message


def test_a_warning_has_a_code(farms):
    write_tables(farms, sources="id,x,y,waste,owner\nA,0,0,10,Ann")
    (warning,) = (each for each in tables.read(farms)[1] if each.table == "sources")
    assert (warning.code, warning.row) == ("ignored", 1)


def test_validate_prints_the_code_and_the_place(farms):
    write_tables(farms, sources="id,x,y,waste\nA,0,0,")
    (record,) = json.loads(CliRunner().invoke(main, ["validate", "--json", str(farms)]).stdout)
    assert record["errors"] == [
        {
            "code": "missing",
            "place": "sources.csv, row 2, column D (waste)",
            "source": "sources.csv",
            "table": "sources",
            "row": 2,
            "column": "waste",
            "path": None,
            "id": None,
            "message": "waste is empty; fill it in",
        }
    ]
