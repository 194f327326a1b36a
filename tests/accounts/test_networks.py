"""Plans with gas networks: their accounts, tables, maps and reports."""

import csv
import math

import pytest
from balances import assert_adds_up
from documents import link
from gas_network import NETWORK_CASES, NETWORK_OPTIMA, network, network_plan
from hypothesis import given
from pytest import approx
from strategies import network_region, networks

import w2blp
from w2blp import plot, report, tables
from w2blp.analysis.business.investment import annuity
from w2blp.report.maps.layout import lay_out
from w2blp.report.tables.contents import PlanRecords
from w2blp.solution.accounts.scope import has_gas_network


def made(region=None, plan=None):
    instance = w2blp.Instance.model_validate(network(region))
    return instance, w2blp.Solution.model_validate(network_plan(plan))


def accounts(instance, solution, **options):
    return {p.id: p for p in w2blp.business_case(instance, solution, **options).plants}


def assert_told_right(instance, solution):
    assert_adds_up(instance, solution)
    case, plan = w2blp.business_case(instance, solution), PlanRecords(instance, solution)
    checked = w2blp.check(instance, solution)
    near = {"abs": 1e-6 * (1 + sum(abs(cost) for _, cost in checked.cost_by_product))}
    assert plan.summary["objective"] == approx(checked.objective, **near)
    for part in ("carrying", "power", "heat", "processing"):
        booked = sum(load["weight"] * load[f"{part}_cost"] for load in plan.rows["flows"])
        assert booked == approx(getattr(checked.cost_by_product, part), **near)
    gas = approx(case.region.gas, rel=1e-4, abs=1e-5)
    outlets = ("grid", "power", "liquefaction")
    assert sum(plan.summary.get(f"{outlet}_gas_moved", 0) for outlet in outlets) == gas
    if has_gas_network(instance):
        assert sum(row["gas"] for row in plan.rows["gas_outlets"]) == gas
    assert plan.summary.get("gathering_gas_moved", 0) <= case.region.gas * (1 + 1e-6) + 1e-6
    for plant in case.plants:
        assert sum(way.gas for way in plant.outlets) == approx(plant.gas, rel=1e-4, abs=1e-5)
        if plant.net_present_value is not None:
            years = sum(period.years for period in instance.periods) or instance.finance.lifetime
            added = plant.profit - (plant.baseline_profit or 0)
            worth = added * annuity(instance.finance.interest_rate, years)
            assert plant.net_present_value == approx(worth, abs=years * near["abs"])


def test_the_shares_of_a_network_worked_out_by_hand():
    """A makes 60% of the gas that mixes at J, and B 40%."""
    plants = accounts(*made())
    station, engine = 5 + 2 + 1.5 * 70, 3 + 2 * 30 - 15 * 30 - 10 * 20
    assert plants["G"].parts == approx({"fixed": 7, "processing": 105, "station": -station})
    own = {"power": -450, "heat": -200, "fixed": 3, "processing": 60}
    assert plants["E"].parts == approx(own | {"engine": -engine})
    for site, share in ("A", 0.6), ("B", 0.4):
        shared = {"grid_gas": -1400, "direct": 200, "carrying": 170}
        shared |= {"station": station, "engine": engine}
        assert plants[site].parts == approx({part: share * cost for part, cost in shared.items()})
        assert plants[site].setup_cost == approx(2 + 0.5 + share * (1 + 0.25))
        assert plants[site].shared_setup_cost == approx(share * (1.5 + 1))
        ways = [(way.kind, way.id, way.gas, way.share) for way in plants[site].outlets]
        assert ways == [
            ("injection", "G", approx(70 * share), approx(0.7)),
            ("power", "E", approx(30 * share), approx(0.3)),
        ]
    assert_told_right(*made())


def test_the_first_plant_comes_with_the_whole_of_its_way_out():
    first = w2blp.business_case(*made()).first
    assert "The digester at A, for 2. Its gas goes to station G and engine E." in first
    assert "station G, engine E and 3 pipelines by way of J: 4.25 more, or 6.25 with the" in first


def test_gas_that_passes_a_digester_is_neither_made_there_nor_counted_twice():
    chain = {
        "pipelines.gathering": [link("A", "B"), link("B", "J")],
        "flows.gathering_gas": [link("A", "B", amount=60), link("B", "J", amount=100)],
    }
    both = made({"costs.gathering_pipeline.max_distance": 6.5}, chain)
    plants = accounts(*both)
    assert (plants["A"].gas, plants["B"].gas) == approx((60, 40))
    assert plants["A"].setup_cost == approx(2 + 0.6 + 0.6 * 1.75)
    assert plants["B"].parts["carrying"] == approx(0.4 * (100 + 70))
    assert PlanRecords(*both).summary["gathering_gas_moved"] == approx(100)
    assert "100% of the gas passes through gathering" in report.to_html(*both, ground=False)


def test_a_digester_that_joins_later_buys_its_share():
    def loads(start, end, *amounts):
        pairs = zip(("early", "late"), amounts, strict=True)
        return [link(start, end, amount=amount, period=when) for when, amount in pairs if amount]

    region = {
        "periods": [{"id": "early", "years": 5}, {"id": "late", "years": 5}],
        "finance": {"interest_rate": 0.05, "lifetime": 10, "budget_scale": 100},
    }
    plan = {
        "built": {
            "digester": {"A": "early", "B": "late"},
            "injection": {"G": "early"},
            "power": {"E": "late"},
        },
        "pipelines": {
            "gathering": [link("A", "J", period="early"), link("B", "J", period="late")],
            "grid": [link("J", "G", period="early")],
            "power": [link("J", "E", period="late")],
        },
        "flows": {
            "direct": loads("X", "A", 120, 120) + loads("Y", "B", 0, 80),
            "gathering_gas": loads("A", "J", 60, 60) + loads("B", "J", 0, 40),
            "grid_gas": loads("J", "G", 60, 70),
            "power_gas": loads("J", "E", 0, 30),
        },
    }
    both, charge = made(region, plan), 100 / annuity(0.05, 10)
    early, late = (accounts(*both, period=period) for period in ("early", "late"))
    assert early["B"].parts == {}
    assert early["A"].parts["capital"] == approx(charge * 3.5)
    assert late["A"].parts["capital"] == approx(charge * 3.25)
    assert [way.id for way in early["A"].outlets] == ["G"]
    assert_told_right(*both)


def test_gas_in_a_circle_and_idle_pipelines_are_still_paid_for():
    region = {
        "budget": 20,
        "digester_sites": [
            *network()["digester_sites"],
            {"id": "K", "setup_cost": 0, "location": {"x": 50, "y": 0}},
            {"id": "L", "setup_cost": 0, "location": {"x": 52, "y": 0}},
            {"id": "M", "setup_cost": 0, "location": {"x": 54, "y": 0}},
        ],
        "costs.direct.matrix": [[1, *[None] * 5], [None, 1, *[None] * 4]],
    }
    ends = [("A", "J", 65), ("J", "A", 5), ("B", "J", 40), ("K", "L", 3), ("L", "K", 3)]
    plan = {
        "pipelines.gathering": [*(link(a, b) for a, b, _ in ends), link("M", "L")],
        "flows.gathering_gas": [link(a, b, amount=amount) for a, b, amount in ends],
    }
    assert_adds_up(*made(region, plan))


def test_the_map_tells_the_kinds_apart_and_widens_the_trunk():
    for draw in (plot.plants, plot.gas):
        drawn = {each.get_label(): each for each in draw(*made(), ground=False).collections}
        for name, at in ("Station", [3, 14]), ("Engine", [3, 4]), ("Injection point", [0, -5]):
            assert drawn[name].get_offsets().tolist() == [at]
        assert drawn["Junction"].get_offsets().tolist() == [[3, 4]]
    (from_a, from_b), (trunk,) = (
        drawn[name].get_linewidths() for name in ("Gathered gas", "Gas to the grid")
    )
    assert trunk > from_a > from_b
    page = report.to_html(*made(), ground=False)
    assert all(tip in page for tip in ("Station: G", "Engine: E", "Junction: J"))


def test_a_schematic_layout_puts_junctions_beside_the_sites_that_they_join():
    sites = [{"id": name, "setup_cost": 1} for name in "ABJK"]
    chain = [[None, None, 1, None], [None, None, None, 1], [None, None, None, 1], [None] * 4]
    region = {"digester_sites": sites, "injection_points": [{"id": "G"}], "power_sites": []}
    region["costs"] = {
        "direct": {"matrix": [[1, None, None, None], [None, 1, None, None]]},
        "gathering_pipeline": {"matrix": chain},
        "grid_pipeline": {"matrix": [[None], [None], [None], [1]]},
    }
    a, b, j, k = lay_out(w2blp.Instance.model_validate(network(region))).points["digester_sites"]
    assert max(math.dist(a, j), math.dist(b, k)) < math.dist(a, b) / 4


def test_geojson_has_the_network_and_no_plant_at_a_junction():
    degrees = {
        f"{name}.{at}.location": {"longitude": xy["x"] / 120, "latitude": xy["y"] / 120}
        for name in ("digester_sites", "injection_points", "power_sites")
        for at, xy in enumerate(place["location"] for place in network()[name])
    }
    plan = tables.to_geojson(*made(degrees))
    rows = [each["properties"] | {"geometry": each["geometry"]} for each in plan["features"]]
    assert [row["id"] for row in rows if row["table"] == "plants"] == ["A", "B", "G", "E"]
    gathering = [(r["gas"], r["geometry"]["type"]) for r in rows if r.get("kind") == "gathering"]
    assert gathering == [(60, "LineString"), (40, "LineString")]
    assert len(plan["gas_outlets"]) == 4


def test_the_tables_hold_the_network(tmp_path):
    instance, solution = made()
    tables.write(tmp_path / "plan", instance, solution)

    def rows(name):
        text = (tmp_path / "plan" / f"{name}.csv").read_text(encoding="utf-8-sig")
        read = csv.DictReader(text.splitlines())
        return [{key.partition(" (")[0]: value for key, value in row.items()} for row in read]

    plants = {row["id"]: (row["kind"], float(row["intake"])) for row in rows("plants")}
    assert (plants["G"], plants["E"]) == (("injection", 70), ("power", 30))
    assert float(rows("deliveries")[0]["capacity"]) == 70
    assert [(r["from"], r["to"]) for r in rows("gas_outlets")] == [
        (a, b) for a in "AB" for b in "GE"
    ]


@pytest.mark.parametrize("name", ["all-networks", "staged-network"])
def test_a_stored_plan_is_told_right(name):
    solution = w2blp.load_solution(NETWORK_CASES / f"{name}.solution.json")
    assert_told_right(w2blp.load(NETWORK_CASES / f"{name}.json"), solution)


def solved_and_shown(instance):
    solution = w2blp.solve(instance, method="full", solver="highs", gap=0.05)
    assert solution.summary(instance).startswith(instance.name)
    if solution.has_plan:
        assert_told_right(instance, solution)
        assert "nan" not in report.to_html(instance, solution, ground=False).split()
        assert len(plot.overview(instance, solution, ground=False).axes) == 3
        assert plot.region(instance, ground=False).collections
    return solution


@pytest.mark.slow
@pytest.mark.parametrize("name", NETWORK_OPTIMA)
def test_every_case_is_told_right(name, tmp_path):
    instance = w2blp.load((NETWORK_CASES / name).with_suffix(".json"))
    solution = solved_and_shown(instance)
    for suffix in ("xlsx", "gpkg"):
        tables.write(tmp_path / f"plan.{suffix}", instance, solution)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_a_gathering_region_is_told_right(seed):
    assert solved_and_shown(network_region(seed)).has_plan


@pytest.mark.slow
@given(networks())
def test_any_network_is_told_right(instance):
    solved_and_shown(instance)
