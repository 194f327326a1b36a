"""Supply long and wide, by feedstock and by year or month, against the amounts as typed."""

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from table_files import add_settings, errors_of, read, write_tables

from w2blp.io.region.to_instance.supply_factors import factorise
from w2blp.model.from_instance import to_arrays

FEEDSTOCKS = "id\nstraw\nslurry"


def supply_of(*paths):
    """Cases × sources × feedstocks."""
    return to_arrays(read(*paths)[0]).supply


def same(found, typed):
    np.testing.assert_allclose(found, np.reshape(typed, found.shape), rtol=1e-12, atol=0)


@pytest.mark.parametrize(
    "sources",
    [
        "id,x,y,fertilizer_limit,Straw (t),supply: slurry\nA,0,0,7,4,90\nB,1,0,,0,\nC,2,0,9,,",
        """id,x,y,fertilizer_limit,feedstock,waste
        A,0,0,,straw,4
        B,1,0,,Straw,0
        A,0.0,,7,slurry,90
        C,2,0,9,,""",
    ],
)
def test_feedstocks_long_or_wide(farms, sources):
    instance, _ = read(write_tables(farms, feedstocks=FEEDSTOCKS, sources=sources))
    assert [(s.id, s.supply, s.fertilizer_limit) for s in instance.sources] == [
        ("A", {"straw": 4, "slurry": 90}, 7),
        ("B", {"straw": 0}, None),
        ("C", {}, 9),
    ]


WIDE = "id,x,y,2019,2020,2021\nA,0,0,10,0,35\nB,1,0,0,0,0\nC,2,0,3,3,3"
LONG = "id,x,y,Year,waste\n" + "\n".join(
    f"{name},{x},0,{year},{amount}"
    for x, (name, amounts) in enumerate({"A": (10, 0, 35), "B": (0, 0, 0), "C": (3, 3, 3)}.items())
    for year, amount in zip((2019, 2020, 2021), amounts, strict=True)
)
BY_YEAR = [[10, 0, 3], [0, 0, 3], [35, 0, 3]]


@pytest.mark.parametrize(
    ("sources", "word"),
    [(WIDE, "2019 to 2021"), (WIDE, "2019-2021"), (WIDE, "2019, 2020, 2021"), (LONG, "year")],
)
def test_years_become_scenarios_on_the_users_word_only(farms, sources, word):
    write_tables(farms, sources=sources)
    assert any("add the setting scenarios_from" in error for error in errors_of(farms))
    instance, _ = read(add_settings(farms, scenarios_from=word))
    assert [(s.id, s.weight) for s in instance.scenarios] == [
        (year, 1 / 3) for year in ("2019", "2020", "2021")
    ]
    assert [source.waste for source in instance.sources] == pytest.approx([15, 0, 3])
    same(supply_of(farms), BY_YEAR)


@pytest.mark.parametrize("sources", [WIDE, LONG])
@pytest.mark.parametrize(
    "listed",
    [
        {"scenarios": "id,weight\n2021,0\n2020,100%\n2019,0"},
        {"periods": "id,years\n2021,1\n2020,2\n2019,5"},
    ],
)
def test_a_table_that_lists_the_years_is_word_enough(farms, sources, listed):
    same(supply_of(write_tables(farms, sources=sources, **listed)), BY_YEAR[::-1])


def test_spellings_of_one_scenario_are_one_but_signs_and_totals_are_not(farms):
    rows = "id,x,y,scenario,waste\nA,0,0,Dry,1\nB,1,0,DRY.,2\nA,,,+10%,3\nA,,,-10%,4\n"
    instance, warnings = read(write_tables(farms, sources=rows))
    assert [scenario.id for scenario in instance.scenarios] == ["Dry", "+10%", "-10%"]
    assert any("are 0 in the others" in warning for warning in warnings)
    (error,) = errors_of(write_tables(farms, sources=rows + "A,,,Total,8"))
    assert error.startswith("sources.csv, row 6, column D") and "like a total" in error


def test_years_that_a_workbook_keeps_as_numbers(farms, tmp_path):
    book = openpyxl.Workbook()
    for row in (["id", "x", "y", 2019, 2020.0], ["A", 0, 0, 1, 5]):
        book.active.append(row)
    book.save(tmp_path / "sources.xlsx")
    (farms / "sources.csv").unlink()
    add_settings(farms, scenarios_from="2019 to 2020")
    same(supply_of(farms, tmp_path / "sources.xlsx"), [1, 5])


def test_before_format_1_3_seasons_are_scenarios_with_yearly_rates(farms):
    write_tables(
        farms,
        feedstocks=FEEDSTOCKS,
        scenarios="id,weight\nwet,25%\ndry,75%",
        sources="""id,x,y,season,straw,slurry
            A,0,0,wet,40,10
            A,,,dry,6,30
            B,1,0,wet,20,100
            B,,,dry,3,300""",
    )
    assert "set supply_per" in errors_of(farms)[0]
    same(supply_of(add_settings(farms, supply_per="scenario")), [160, 40, 80, 400, 8, 40, 4, 400])
    assert any("in format 1.3 they are seasons" in warning for warning in read(farms)[1])


@given(seed=st.integers(0, 2**32))
def test_whatever_factors_can_state_is_found(seed):
    rng = np.random.default_rng(seed)
    cases, sources, feedstocks = rng.integers(1, 7, 3)
    base, by_source, by_feedstock = (
        rng.lognormal(0, 2, shape) * (rng.random(shape) > 0.3)
        for shape in ((sources, feedstocks), (cases, sources, 1), (cases, 1, feedstocks))
    )
    supply = base * by_source * by_feedstock
    found = factorise(supply, np.full(cases, 1 / cases))
    same(found.base * found.by_source[:, :, None] * found.by_feedstock[:, None, :], supply)
    same(found.base.sum(axis=1), supply.sum(axis=2).mean(axis=0))


APART = """id,x,y,feedstock,2019,2020
    A,0,0,straw,1,{}
    A,,,slurry,1,1
    B,1,0,straw,1,1
    B,,,slurry,1,1"""
YEARS = "id\n2019\n2020"
BY_ROW = "id,x,y,feedstock,waste\nA,0,0,straw,1\n"


@pytest.mark.parametrize(
    ("texts", "place", "fix"),
    [
        ({"sources": APART.format(2), "scenarios": YEARS}, "sources.csv, row", "an id of its own"),
        ({"sources": APART.format(0), "scenarios": YEARS}, "row 2, column F", "an id of its own"),
        ({"sources": APART.format(""), "scenarios": YEARS}, "row 2, column F", "fill it in"),
        ({"sources": APART.format(-1), "scenarios": YEARS}, "row 2, column F", "at least 0"),
        (
            {"sources": APART.format(1), "scenarios": YEARS + "\n2021"},
            "scenarios.csv, row 4",
            "add it",
        ),
        (
            {"sources": APART.format(1), "scenarios": "id,supply_factor\n2019,2\n2020,"},
            "scenarios.csv, row 2, column B",
            "clear this",
        ),
        ({"sources": BY_ROW + "A,0,0,straw,2"}, "row 3, column E", "add the two up"),
        ({"sources": BY_ROW + "A,5,0,slurry,2"}, "row 3, column B", "row 2 gives this id another"),
        ({"sources": BY_ROW + "A,0,0,slury,2"}, "row 3, column D", 'did you mean "slurry"'),
        ({"sources": BY_ROW + "A,0,0,slurry,1e20"}, "row 3, column E", "at most"),
        ({"sources": "id,x,y,straw,slury\nA,0,0,1,2"}, "row 1, column E", "did you mean"),
        ({"sources": "id,x,y,straw,waste\nA,0,0,1,2"}, "sources.csv, row 1", "both give"),
        ({}, "sources.csv, row 1", "add a column feedstock"),
    ],
)
def test_supply_that_cannot_be_taken_is_refused_at_its_place(farms, texts, place, fix):
    (error,) = errors_of(write_tables(farms, feedstocks=FEEDSTOCKS, **texts))
    assert place in error and fix in error
