"""The business case, against figures worked out by hand and against the checker."""

import csv
from pathlib import Path

import numpy as np
import pytest
from balances import assert_adds_up
from click.testing import CliRunner
from documents import DROP, FARM_COSTS
from hypothesis import given
from pytest import approx
from report_pages import hand_made
from strategies import regions

import w2blp
from w2blp import plot, report, tables
from w2blp.analysis.business.investment import annuity, returns
from w2blp.cli.main import main
from w2blp.instance.dimensions import Finance

CASES = Path(__file__).parents[1] / "cases-1.1"
SOLVED = [path for path in sorted(CASES.glob("*.json")) if "solution" not in path.name]


@pytest.mark.parametrize("name", ["all-static", "everything"])
def test_the_parts_of_a_stored_plan_add_up_to_the_objective(name):
    solution = w2blp.load_solution(CASES / f"{name}.solution.json")
    assert_adds_up(w2blp.load(CASES / f"{name}.json"), solution)


@pytest.mark.slow
@pytest.mark.parametrize("path", SOLVED, ids=lambda path: path.stem)
def test_the_parts_add_up_in_every_case(path):
    instance = w2blp.load(path)
    assert_adds_up(instance, w2blp.solve(instance, method="full", solver="highs", gap=0.05))


@pytest.mark.slow
@given(regions())
def test_any_plan_adds_up_and_can_be_told_and_drawn(instance):
    solution = w2blp.solve(instance, method="full", solver="highs", gap=0.05)
    assert solution.summary(instance).startswith(instance.name)
    if solution.has_plan:
        assert_adds_up(instance, solution)
        assert "nan" not in report.to_html(instance, solution, ground=False).split()
        assert len(plot.overview(instance, solution, ground=False).axes) == 3


def test_the_figures_of_a_plan_worked_out_by_hand():
    everywhere = {
        f"costs.{name}.distances": lengths
        for name, lengths in {
            "waste": [[0, 9], [5, 9]],
            "dow": [[3], [9]],
            "fertilizer": [[1, 10]],
            "lng": [[4, 9]],
        }.items()
    }
    case = w2blp.business_case(*hand_made(everywhere), payload=20)
    region, (digester,) = case.region, (p for p in case.plants if p.kind == "digester")
    assert region.parts == approx(FARM_COSTS)
    assert (region.revenue, region.costs, region.profit) == approx((806, 462.9, 343.1))
    assert region.gas_mwh == approx(32 / 0.717 * 9.97)
    assert region.gas_nm3_per_hour == approx(32_000 / 0.717 / 8760)
    assert region.cost_per_mwh == approx((462.9 - 20) / region.gas_mwh)
    assert (region.net_present_value, region.payback_years) == approx((3431, 875 / 430.6))
    assert 430.6 * annuity(region.rate_of_return, 10) == approx(875)
    assert region.emissions_avoided == approx(33)
    assert region.tonne_km == approx(100 + 120 + 17 + 20 + 200)
    assert region.lorry_km == approx(2 * 457 / 20)
    assert digester.feedstock_mix == region.feedstock_mix == approx({"slurry": 0.8, "straw": 0.2})
    assert digester.profit == approx(region.profit), "the other plants work for it at cost"
    assert case.pays.startswith("Yes: it makes a profit of 343 EUR a year")
    assert case.first.startswith("The digester at D1, in the size “L”")


@pytest.mark.parametrize(
    ("edits", "figure", "needed"),
    [
        ({"finance": DROP}, "net_present_value", "`finance`"),
        ({"injection_points.0.price": DROP}, "rate_of_return", "`price`"),
        ({"units.quantity": "tons"}, "gas_mwh", "`units.quantity`"),
        ({"units.quantity": "t/day"}, "cost_per_mwh", "`units.quantity`"),
        ({}, "lorry_km", "distances for every haul"),
    ],
)
def test_a_figure_without_data_is_left_out_and_its_input_named(edits, figure, needed):
    case = w2blp.business_case(*hand_made(edits))
    assert getattr(case.region, figure) is None
    assert needed in " ".join(case.missing.values())


@pytest.mark.parametrize(
    ("edits", "answer"),
    [
        ({"feedstocks.1.price": 100}, "No: it makes a loss of 1,600 EUR a year"),
        ({"finance": DROP}, "It makes a profit of 431 EUR a year, but the data does not charge"),
        ({"injection_points.0.price": DROP}, "The data cannot say"),
    ],
)
def test_only_a_plan_that_covers_its_capital_is_said_to_pay(edits, answer):
    assert w2blp.business_case(*hand_made(edits)).pays.startswith(answer)


def test_returns_buy_again_what_wears_out_and_need_a_gain():
    finance = Finance(interest_rate=0, lifetime=4)
    found = returns(finance, [6], np.array([100.0]), np.array([50.0]))
    assert (found.net_present_value, found.payback_years) == approx((6 * (50 - 25), 2))
    assert returns(finance, [4], np.array([100.0]), np.array([-5.0]))[1:] == (None, None)


def test_what_is_built_first_costs_no_more_than_its_period_spends(everything):
    first = w2blp.business_case(*everything).first
    assert first.startswith("The digester at D3, in the size “M”, for 3")
    assert "or 3.8 with the digester" in first
    assert "In 2027 the plan builds 1 pretreatment plant, 1 digester and 2 pipelines" in first


def test_the_command_and_the_tables_give_the_same_case(everything, tmp_path):
    files = [str(CASES / f"everything{ending}.json") for ending in ("", ".solution")]
    ran = CliRunner().invoke(main, ["business-case", *files, "--period", "2030"])
    assert ran.stdout.strip() == w2blp.business_case(*everything, period="2030").summary()
    assert "78,699" in ran.stdout
    ran = CliRunner().invoke(main, ["business-case", *files, "--period", "2031"])
    assert ran.exit_code == 1 and '"2031"' in ran.stderr
    tables.write(tmp_path / "plan", *everything)
    with (tmp_path / "plan" / "business_case.csv").open(encoding="utf-8-sig") as file:
        region, *plants = (
            next(float(cell) for name, cell in row.items() if name.startswith("profit"))
            for row in csv.DictReader(file)
        )
    assert region == approx(sum(plants)) == approx(w2blp.business_case(*everything).region.profit)
