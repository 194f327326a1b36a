"""A region's own costs are shown by name and charged to plants, and its own rules are listed."""

import itertools
import json
from functools import cache
from pathlib import Path

import openpyxl
import pytest
from balances import assert_adds_up
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from report_pages import rows, section, words
from studies.regions import EXACT, harvests, villages

import w2blp
from w2blp import report, tables
from w2blp.instance.additions import KINDS, Selection
from w2blp.instance.io import parse_instance
from w2blp.instance.network import FLOWS, PIPELINE_GAS, PLANT_INTAKES, PLANT_LISTS
from w2blp.report.tables.contents import PlanRecords
from w2blp.solution.accounts.ledger import Ledger
from w2blp.solution.checker.costs import period_weights

TESTS = Path(__file__).parents[1]
# Between them they have periods, scenarios, sizes, gathering pipelines, stations and engines.
STORED = ["cases-1.1/everything", "cases-1.2/staged-network", "cases-1.2/all-networks"]
CLAIMS = ("objective", "bound", "gap", "absolute_gap", "cost_by_product", "instance", "run")


@cache
def stored(name):
    """A region, and a plan that states no figures and so fits the region at any prices."""
    plan = w2blp.load_solution(TESTS / f"{name}.solution.json")
    unclaimed = plan.model_copy(update=dict.fromkeys(CLAIMS) | {"status": "feasible"})
    return w2blp.load(TESTS / f"{name}.json"), unclaimed


def in_each_period(region, term, amount):
    """The terms that charge an amount for each year in which something stands."""
    periods = [[period.id] for period in region.periods] or [None]
    return [
        term | {"period": period, "coefficient": amount * weight}
        for period, weight in zip(periods, period_weights(region), strict=True)
    ]


def some_plant(draw, data, plan):
    kind, site = draw(st.sampled_from([(kind, site) for kind, ids in plan.open for site in ids]))
    return kind, next(each for each in data[PLANT_LISTS[kind]] if each["id"] == site)


def increase(entry, key, amount):
    entry[key] = entry.get(key, 0) + amount


# Each of these adds an amount to a plain key in `data`, and returns the terms that say the same.
def unit_cost(draw, region, plan, data, amount):
    kind, site = some_plant(draw, data, plan)
    increase(site, "unit_cost", amount)
    term = {"variable": "flow", "to": [site["id"]], "coefficient": amount}
    return [term | {"kind": product} for product in PLANT_INTAKES[kind]]


def fixed_cost(draw, region, plan, data, amount):
    kind, site = some_plant(draw, data, plan)
    increase(site, "fixed_cost", 100 * amount)
    term = {"variable": "open", "kind": kind, "site": [site["id"]]}
    return in_each_period(region, term, 100 * amount)


def fixed_cost_of_a_size(draw, region, plan, data, amount):
    size = draw(st.sampled_from(data["sizes"]))
    increase(size, "fixed_cost", 100 * amount)
    terms = ({"variable": "size", "kind": kind, "size": [size["id"]]} for kind in PLANT_LISTS)
    return [each for term in terms for each in in_each_period(region, term, 100 * amount)]


def gas_price(draw, region, plan, data, amount):
    """The region with the added revenue has no gas price of its own."""
    terms = []
    for point in region.injection_points:
        sales = {"variable": "flow", "kind": "grid_gas", "to": [point.id]}
        by_period = in_each_period(region, sales, -point.price)
        for term, period in zip(by_period, region.periods or [None], strict=True):
            for scenario in region.scenarios or [None]:
                factor = period.price_factor if period else 1
                factor *= scenario.weight * scenario.price_factor if scenario else 1
                case = {"scenario": scenario and [scenario.id]}
                terms.append(term | case | {"coefficient": factor * term["coefficient"]})
    return terms


def haulage(draw, region, plan, data, amount):
    product = draw(
        st.sampled_from([p for p in ("waste", "dow", "direct", "fertilizer") if p in data["costs"]])
    )
    increase(data["costs"][product]["rule"], "per_distance", amount / 50)
    term = {"variable": "flow", "kind": product, "times": "distance", "coefficient": amount / 50}
    if FLOWS[product].origin != "sources" or not region.feedstocks:
        return [term]
    return [
        term | {"feedstock": [each.id], "coefficient": each.haulage_factor * amount / 50}
        for each in region.feedstocks
    ]


def carrying_cost(draw, region, plan, data, amount):
    gases = [gas for gas in PIPELINE_GAS.values() if getattr(plan.flows, gas)]
    gas = draw(st.sampled_from(gases))
    increase(data["costs"][FLOWS[gas].table], "carrying_cost", amount / 10)
    return [{"variable": "flow", "kind": gas, "times": "distance", "coefficient": amount / 10}]


def pipeline_cost(draw, region, plan, data, amount):
    """A yearly charge is a set-up cost but for the time of payment, so only payback differs."""
    kind = draw(st.sampled_from([kind for kind, pipes in plan.pipelines if pipes]))
    increase(data["costs"][f"{kind}_pipeline"]["rule"], "base", amount / 1e4)
    data["budget"] = None
    for period in data.get("periods", []):
        period["budget"] = None
    yearly = Ledger(region, plan).arrays.capital_charge * amount / 1e4
    return in_each_period(region, {"variable": "pipeline", "kind": kind}, yearly)


def carbon_price(draw, region, plan, data, amount):
    increase(data["policy"], "carbon_price", amount)
    term = {"variable": "flow", "times": "emissions", "coefficient": amount}
    return [term | {"kind": kind} for kind, flow in FLOWS.items() if not flow.pipeline]


@pytest.mark.parametrize(
    "key",
    [
        unit_cost,
        fixed_cost,
        fixed_cost_of_a_size,
        gas_price,
        haulage,
        carrying_cost,
        pipeline_cost,
        carbon_price,
    ],
)
@pytest.mark.parametrize("name", STORED)
@settings(max_examples=4, derandomize=True, deadline=None)
@given(choices=st.data(), amount=st.integers(1, 20))
def test_an_added_cost_gives_the_same_figures_as_the_plain_key(name, key, choices, amount):
    region, plan = stored(name)
    data = json.loads(region.to_json()) | {"format_version": "1.3"}
    terms = key(choices.draw, region, plan, data, amount)
    plain, added = parse_instance(data), region.replace(added_costs=[{"id": "own", "terms": terms}])
    if key is gas_price:
        added = added.replace(
            injection_points={p.id: {"price": 0} for p in region.injection_points}
        )
    plan = plan.model_copy(update={"budget_spent": None})

    def figures(instance):
        case, wanted = w2blp.business_case(instance, plan), ["profit", "net_present_value"]
        wanted += [] if key is pipeline_cost else ["payback_years"]
        each = [
            getattr(figures, name) for figures in (case.region, *case.plants) for name in wanted
        ]
        return [*each, *Ledger(instance, plan).profit]

    assert figures(added) == approx(figures(plain), abs=1e-5)


@st.composite
def any_term(draw, region):
    variable = draw(st.sampled_from(["open", "size", "pipeline", "flow", "in_use"]))
    kind = draw(st.sampled_from(KINDS[variable]))
    term = {"variable": variable, "kind": kind, "coefficient": draw(st.integers(-9, 9))}
    for dimension in Selection(variable, kind).dimensions:
        if ids := [each.id for each in getattr(region, f"{dimension}s")]:
            term[dimension] = draw(
                st.none() | st.lists(st.sampled_from(ids), min_size=1, unique=True)
            )
    return term


@pytest.mark.parametrize("name", STORED)
@settings(max_examples=6, derandomize=True, deadline=None)
@given(choices=st.data())
def test_plants_add_up_to_the_region_and_cases_to_the_mean(name, choices):
    region, plan = stored(name)
    site = choices.draw(st.sampled_from(region.digester_sites)).id
    variables = [{"id": "own", "kind": "digester", "site": site}, {"id": "common"}]
    costs = [
        {"id": "staff", "constant": 70, "terms": [{"variable": "added", "id": ["own", "common"]}]}
    ]
    for label in ("fixed", "added", "objective"):
        costs.append(
            {"id": label, "terms": choices.draw(st.lists(any_term(region), min_size=4, max_size=6))}
        )
    region = region.replace(variables=variables, added_costs=costs)
    plan = plan.model_copy(update={"added_variables": {"own": 300, "common": 500}})
    checked = w2blp.check(region, plan)

    assert_adds_up(region, plan)
    records = PlanRecords(region, plan)
    assert records.summary["objective"] == approx(checked.objective)
    for label, cost in checked.added_costs.items():
        by_case = (
            r["weight"] * r["cost"] for r in records.rows["cost_items"] if r["item"] == label
        )
        by_plant = (r["cost"] for r in records.rows["plant_charges"] if r["item"] == label)
        assert [sum(by_case), sum(by_plant)] == approx([cost, cost], abs=1e-6)
    if "cases" in records.rows:
        mean = sum(row["weight"] * row["added_cost"] for row in records.rows["cases"])
        assert mean == approx(checked.cost_by_product.added)


def test_a_cost_on_a_plant_runs_from_its_building_on():
    region, plan = stored("cases-1.1/everything")
    late = {"variable": "open", "kind": "pretreatment", "site": ["P0"], "coefficient": 100}
    region = region.replace(added_costs=[{"id": "permit", "terms": [late]}])
    by_period = Ledger(region, plan).added["permit"][::3]
    assert by_period == approx([0, 0, 100 / period_weights(region)[2]])
    case = w2blp.business_case(region, plan)
    assert {p.id: p.added_costs for p in case.plants if p.added_costs} == {
        "P0": approx({"permit": 100})
    }
    assert any("built later" in sentence for sentence in case.assumptions)


def test_a_price_at_an_engine_is_the_engines_and_one_on_a_digesters_gas_is_the_digesters():
    region, plan = stored("cases-1.2/all-networks")
    load = plan.flows.power_gas[0]
    burnt = {"variable": "flow", "kind": "power_gas", "to": [load.destination]}
    costs = [
        {"id": "all", "terms": [burnt]},
        {"id": "one", "terms": [burnt | {"from": [load.origin]}]},
    ]
    plants = w2blp.business_case(region.replace(added_costs=costs), plan).plants
    charged = {(name, plant.kind) for plant in plants for name in plant.added_costs}
    assert charged == {("all", "power"), ("one", "digester")}


def test_a_cost_that_names_a_scenario_of_no_weight_still_adds_up():
    region = harvests(0.5, 1).replace(scenarios={"x0.5": {"weight": 0}, "x1": {"weight": 1}})
    term = {"variable": "flow", "kind": "grid_gas", "scenario": ["x0.5"]}
    region = region.replace(added_costs=[{"id": "lean", "terms": [term]}])
    plan = w2blp.solve(region, **EXACT)
    assert plan.added_cost == approx(5)
    assert_adds_up(region, plan)


HOSTILE = "=<b>1</b> (x)"


@pytest.fixture(scope="module")
def village():
    """The plan builds A and X, each for 100 t and with 100 of haulage."""
    into_a = {"variable": "flow", "kind": "direct", "to": ["A"]}
    only_a = {"variable": "open", "kind": "digester", "site": ["A"]}
    region = villages(
        digester_sites={name: {"status": "excluded"} for name in "BCYZ"},
        variables=[{"id": "lorries", "kind": "digester", "site": "X", "lower": 2, "upper": 5}],
        rules=[
            {"id": "fleet[A]", "terms": [into_a], "max": 100},
            {"id": "fleet[X]", "terms": [into_a | {"to": ["X"]}], "max": 150},
            {"id": HOSTILE, "terms": [into_a], "min": 10, "max": 400},
            {"id": "idle", "terms": [into_a], "max": 0, "unless": only_a},
        ],
        added_costs=[
            {
                "id": "objective",
                "terms": [{"variable": "added", "id": ["lorries"], "coefficient": 7}],
            },
            {"id": "direct", "constant": 30},
            {"id": HOSTILE, "terms": [into_a | {"coefficient": -3}]},
        ],
    )
    return region, w2blp.solve(region, **EXACT)


def test_only_what_belongs_to_no_plant_is_shared_out(village):
    case = w2blp.business_case(*village)
    assert (case.region.revenue, case.region.costs) == approx((300, 244))
    a, x = case.plants
    assert a.added_costs == approx({"direct": 15, HOSTILE: -300})
    assert x.added_costs == approx({"direct": 15, "objective": 14})
    assert a.shared_added_costs == x.shared_added_costs == approx({"direct": 15})
    assert "belong to no plant are shared among the digesters" in " ".join(case.assumptions)


def test_the_summary_and_a_comparison_name_each_cost(village):
    region, plan = village
    comparison = w2blp.compare(villages(), w2blp.solve(villages(), **EXACT), plan, region)
    assert not comparison.warnings
    summary, compared = (
        " ".join(text.split()) for text in (plan.summary(region), comparison.summary())
    )
    assert (
        f"Revenues 300 {HOSTILE} (added) 300 Costs 244 Direct waste haulage 200 "
        "direct (added) 30 objective (added) 14 Profit 56"
    ) in summary.replace(".0000", "")
    assert "objective (added) 0 14.00 +14 Profit -200.00 56.00 +256" in compared


def test_the_report_names_each_cost_and_rule_and_states_the_proof(village):
    page = report.to_html(*village, studies=w2blp.compare(*village, village[1]))
    assert "<b>1</b>" not in page
    assert {"objective added 14.0", "direct added 30.0", "Profit 56.0"} < set(rows(page, "costs"))
    assert {
        "fleet fleet[A] at most 100 100 in 1 of 2",
        "idle does not apply to this plan",
    } < set(rows(page, "limits"))
    assert any(row.endswith("10 to 400 100 no") for row in rows(page, "limits"))
    assert "Proven: this is the best possible plan" in words(section(page, "proof"))


def test_the_tables_give_the_costs_the_rules_and_the_variables(village, tmp_path):
    frames = tables.to_frames(*village)
    assert "note" not in set(frames["summary"]["item"])
    rules = frames["rule_use"].set_index("id")
    assert list(rules["slack"][:3]) == approx([0, 50, 90]) and rules["value"].isna()["idle"]
    assert frames["variable_values"][["id", "site", "value"]].to_numpy().tolist() == [
        ["lorries", "X", 2]
    ]
    for path in ("plan.xlsx", "plan", "plan.gpkg") * 2:  # an earlier plan is known as one
        tables.write(tmp_path / path, *village)
    cell = openpyxl.load_workbook(tmp_path / "plan.xlsx")["cost_items"]["A4"]
    assert (cell.value, cell.data_type) == (HOSTILE, "s")


def test_hundreds_of_costs_take_a_few_lines_that_add_up():
    names = itertools.chain((f"toll[{n}]" for n in range(300)), (f"fee {n}" for n in range(300)))
    region = villages(added_costs=[{"id": name, "constant": 1} for name in names])
    found = rows(report.to_html(region, w2blp.solve(region, **EXACT)), "costs")
    assert {"Costs 800.0", "toll added, 300 items 300.0", "292 other added costs 292.0"} < set(
        found
    )
    assert len(found) < 15
