"""Numbers, lists, tables and the objective, as people read them."""

import math

import pytest
from documents import farm
from hypothesis import given
from hypothesis import strategies as st

from w2blp.common.blocks import Answer, Heading, Items, Row, as_text, column, table
from w2blp.common.wording import Measure, figure, listed, percent, roughly, span
from w2blp.instance.io import parse_instance
from w2blp.solution.accounts.objective import Objective


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (figure(-122253460.4), "-122,253,460"),
        (figure(1234.5678, "t"), "1,234.57 t"),
        (figure(2.5e-7), "0.00000025"),
        (figure(3e18), "3,000,000,000,000,000,000"),
        (figure(-1e-20), "0"),
        (figure(1e-20, rounding="up"), "0.000000000001"),
        (figure(0.1 + 0.2, digits=2, rounding="up"), "0.3"),
        (figure(math.inf), "–"),
        (roughly(61_249_000, "EUR", "up"), "61.3 million EUR"),
        (roughly(999_900), "1 million"),
        (span(-3.141, 2.711, "t", 2), "-3.2 to 2.8 t"),
        (span(-math.inf, 12341, digits=3), "at most 12,400"),
        (percent(1, 3), "33.3%"),
        (percent(0.9999), "> 99.9%"),
        (percent(0.9999, rounding="down"), "99.9%"),
        (percent(1.231e-5, rounding="up"), "0.00124%"),
        (percent(1, 0), "–"),
        (Measure.compact(2e7, "EUR").full(-1_234_000), "-1.23 million EUR"),
        (percent(0.0001), "< 0.1%"),
        (Measure(5000)(-0.2), "0"),
        (Measure(120)(0.01), "< 0.1"),
        (Measure(120)(-1e-12), "0"),
        (listed("abc", last="or"), "a, b or c"),
        (listed("abcde", 3), "a, b and 3 more"),
    ],
)
def test_each_way_to_write_a_number(text, expected):
    assert text == expected


@given(st.floats(-1e18, 1e18), st.integers(1, 9))
def test_a_rounded_figure_stays_on_its_side(value, digits):
    low, high = (float(figure(value, None, digits, way).replace(",", "")) for way in ("down", "up"))
    slack = 1e-11 * abs(value)
    assert low - slack <= value <= high + slack


def test_blocks_in_a_terminal():
    columns = {**column("Gas", [1200, None, 3], "t"), "Empty": [None] * 3, "Size": ["a", "bb", ""]}
    names = [Row("One", note="D1"), "Two\x1b", "Three"]
    blocks = [
        Heading("Plants"),
        Answer("Yes.", ["It pays."]),
        "",
        Items("Build:", ["this"]),
        table("Site", names, columns, "All", words=["Size"], most=2),
    ]
    assert as_text(blocks).split("\n") == [
        *("Plants", "------", "", "Yes. It pays.", "", "Build:", "  this", "", "All"),
        "  Site         Gas  Size",
        "                 t",
        "  One (D1)   1,200  a",
        "  Two\\u001b      –  bb",
        "  and 1 more",
    ]


def test_a_region_that_sells_gas_has_a_profit():
    words = Objective.of(parse_instance(farm({"units": {"cost": "EUR"}})))
    assert (words.title, words.figure(-1.2225346e8)) == ("Profit", "122,253,460")
    assert words.span(-10.01, -4.99, 2) == "4.9 to 11"
    assert words.span(-math.inf, -5) == "at least 5"
    assert words.change(3) == "earns 3 EUR less"
    assert words.bound(-1 / 3) == "No plan can make a profit of more than 0.333333334 EUR."
    assert words.bound(2 / 3) == "No plan can make a loss of less than 0.666666666 EUR."


def test_a_region_that_earns_nothing_has_a_cost():
    words = Objective(earns=False)
    assert (words.title, words.figure(20), words.change(3)) == ("Cost", "20", "costs 3 more")
    assert words.bound(2 / 3) == "No plan can cost less than 0.666666666."
