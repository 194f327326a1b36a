"""A sweep keeps a region's own rules and costs, and varies them by name."""

import csv

import pytest
from click.testing import CliRunner
from solving_support import two_farms

import w2blp
from w2blp import plot
from w2blp.analysis.studies.sweeping import running
from w2blp.analysis.studies.sweeping.grid import expand
from w2blp.analysis.studies.sweeping.ranges import parse_axis, parse_point
from w2blp.analysis.studies.sweeping.sharing import share
from w2blp.cli.main import main

QUICK = {"method": "full", "gap": 1e-9, "workers": 1}
UNKNOWN = w2blp.Solution(format_version="1.0", status="no_solution")
SEASONS = [{"id": "dry", "weight": 0.5, "supply_factor": 0.5}, {"id": "wet", "weight": 0.5}]
SPENT = [
    {"variable": variable, "kind": kind, "times": "setup_cost"}
    for variable, kind in (("open", "pretreatment"), ("open", "digester"), ("pipeline", "grid"))
]


def into(site, coefficient=1):
    return {"variable": "flow", "kind": "dow", "to": [site], "coefficient": coefficient}


def rule(name, *terms, **keys):
    return {"id": name, "terms": terms, **keys}


REGION = two_farms(
    budget=None,
    variables=[{"id": "x", "upper": 3}],
    rules=[
        rule("cap[A]", into("A"), max=40),
        rule("cap[B]", into("B"), max=45),
        rule("band", into("A"), min=5, max=50),
        rule("zero", into("A"), into("B", -10), max=0),
        rule("both", into("A"), max=99),
    ],
    added_costs=[
        rule("toll", into("A", 2), into("B", 2), constant=7),
        rule("mixed", into("A", 1), into("B", 3)),
        rule("both", constant=1),
    ],
)


def outcomes(region, grid, **options):
    rows = w2blp.sweep(region, grid, **QUICK | options).rows()
    return [
        row["status"] if row["objective"] is None else round(row["objective"], 6) for row in rows
    ]


def changed(**values):
    return expand([REGION], values, [])[0].instance


def test_a_capacity_as_a_rule_sweeps_like_the_key_while_the_supply_changes():
    region = two_farms(budget=None, scenarios=SEASONS, digester_sites={"B": {"capacity": 30}})
    ruled = region.replace(rules=[rule("into A", into("A"), max=1, every_case=True)])
    supplies, limits = {"waste_scale": [1, 1.5]}, [10, 25, None]
    keyed = outcomes(region, supplies | {"digester_sites.capacity.A": limits})
    assert outcomes(ruled, supplies | {"into A": limits}) == keyed
    assert keyed[:3] == ["infeasible", 46.75, 41.25]
    assert keyed[3:5] == ["infeasible", "infeasible"]


def test_a_budget_and_a_unit_cost_sweep_like_their_keys():
    ruled = two_farms(budget=None, rules=[rule("money", *SPENT, max=1)])
    assert outcomes(ruled, {"money": [6, 8, 13]}) == ["infeasible", 99, 55]
    assert outcomes(two_farms(), {"budget": [6, 8, 13]}) == ["infeasible", 99, 55]
    priced = two_farms(added_costs=[rule("running", into("A", 0.1))])
    keyed = outcomes(two_farms(), {"digester_sites.unit_cost.A": [0.2, 1]})
    assert outcomes(priced, {"running": [0.2, 1]}) == keyed == [109, 121]
    assert outcomes(priced, {"running_scale": [2, 10]}) == keyed


def test_a_rule_about_all_links_covers_those_that_a_sweep_adds():
    table = {"matrix": [[1, 3], [3, 1]], "distances": [[1, 2], [30, 1]], "max_distance": 5}
    region = two_farms(costs={"dow": table}, digester_sites={"B": {"status": "excluded"}})
    model = w2blp.Model(region)
    model.add(model.flow["dow"].sum(destination="A") <= 40, name="into A")
    grid = {"costs.dow.max_distance": 50, "into A": [40, 50]}
    assert outcomes(model.to_instance(), grid) == ["infeasible", 99]


def test_a_group_is_set_first_then_a_member_and_then_they_are_scaled():
    region = changed(**{"cap_scale": 2, "cap[B]": 7, "cap": 10})
    assert [each.max for each in region.rules[:2]] == [20, 14]
    assert [each.id for each in changed(cap=None).rules] == ["band", "zero", "both"]
    band = changed(**{"rules.min.band": 60, "rules.max.band": 70}).rules[2]
    assert (band.min, band.max) == (60, 70)
    assert changed(**{"variables.upper.x": 9}).variables[0].upper == 9


def test_a_cost_is_set_or_scaled():
    def figures(cost):
        return [term.coefficient for term in cost.terms], cost.constant

    assert figures(changed(toll=-5).added_costs[0]) == ([-5, -5], 7)
    assert figures(changed(toll_scale=3).added_costs[0]) == ([6, 6], 21)
    assert figures(changed(mixed_scale=2).added_costs[1]) == ([2, 6], 0)
    assert figures(changed(**{"added_costs.both": 4}).added_costs[2]) == ([], 4)


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("tol", 1, "cannot vary 'tol'; did you mean 'toll'"),
        ("cap[C]", 1, r"did you mean .*'cap\[A\]'"),
        ("qqq", 1, "choose from 'cap', 'band'"),
        ("band", 1, "rules.min.band or rules.max.band"),
        ("both", 1, "rules.both or added_costs.both"),
        ("mixed", 1, "multiply them all with mixed_scale"),
        ("zero_scale", 2, "would change nothing"),
        ("toll", None, "give a number"),
        ("cap_scale", -1, "from 0 up"),
        ("rules.max.band", 1, "below the min"),
    ],
)
def test_a_doubtful_name_or_value_is_refused_with_the_fix(name, value, words):
    with pytest.raises(w2blp.InputError, match=words):
        changed(**{name: value})


def test_names_may_hold_spaces_commas_and_equals_signs():
    assert parse_axis("NOx, north = low=1,2:3:1") == ("NOx, north = low", [1, 2, 3])
    point = parse_point('a, b=1,c=d=none, "e=1,f"=-2,min-injected=0.5')
    assert point == {"a, b": 1, "c=d": None, "e=1,f": -2, "min_injected": 0.5}
    with pytest.raises(w2blp.InputError, match="cap_scale=80%"):
        parse_axis("cap=80%")
    with pytest.raises(w2blp.InputError, match="'b' has no '='"):
        parse_point("a=1,b")


def shared_from_the_middle(region, grid):
    points = expand([region], grid, [])
    middle = w2blp.solve(points[1].instance, method="full", gap=1e-9)
    return points, middle, share(points, {0: UNKNOWN, 1: middle, 2: UNKNOWN}, 1e-4)


@pytest.mark.parametrize(("side", "limits"), [("max", [15, 20, 25]), ("min", [45, 40, 35])])
def test_a_bound_passes_to_a_tighter_rule_and_a_plan_to_a_looser_one(side, limits):
    model = w2blp.Model(two_farms(budget=None, rules=[rule("r", into("A"), **{side: 1})]))
    lorries = model.add_variable("lorries", integer=True)
    model.add(model.flow["dow"].sum() <= 15 * lorries)
    model.add_cost(3 * lorries)
    points, middle, shared = shared_from_the_middle(model.to_instance(), {"r": limits})
    assert (shared[0].has_plan, shared[0].bound) == (False, middle.bound)
    assert (shared[2].bound, shared[2].added_variables) == (None, {"lorries": 4})
    checked = w2blp.check(points[2].instance, shared[2])
    assert checked.ok and checked.objective == pytest.approx(middle.objective)


def test_nothing_passes_between_points_whose_costs_or_other_rules_differ():
    _, _, shared = shared_from_the_middle(REGION, {"toll": [1, 2, 3]})
    assert shared[0] == shared[2] == UNKNOWN
    tight, loose = expand([REGION, changed(**{"rules.both": 100})], {"cap": 30}, [])
    assert not tight.relaxes(loose)
    one, other = expand([REGION], {}, [{"cap[A]": 99}, {"cap[B]": 1}])
    assert not one.relaxes(other)


def by_budget(instance):
    """A plug-in whose rule depends on the data."""
    model = w2blp.Model(instance)
    hauled = model.flow["dow"].sum(destination="A")
    model.add(hauled <= instance.budget, name="by budget")
    model.add_cost(hauled, name="toll")
    return model


def test_a_plug_in_sees_the_data_of_each_point_and_its_costs_go_by_name(tmp_path, monkeypatch):
    (info := tmp_path / "mine-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1\n")
    (info / "entry_points.txt").write_text(f"[w2blp.formulations]\nmine = {__name__}:by_budget\n")
    monkeypatch.syspath_prepend(tmp_path)
    found = outcomes(two_farms(), {"toll": [0, 0.1], "budget": [20, 30]}, method="mine")
    assert found == pytest.approx([77, 55, 79, 58])


def test_the_command_tabulates_a_rule_called_like_a_column(tmp_path):
    region = two_farms(
        budget=None,
        rules=[rule("objective", into("A"), max=20)],
        added_costs=[rule("Toll, A=B", into("B", 1))],
    )
    region.save(path := tmp_path / "region.json")
    line = ["sweep", str(path), "--vary", "objective=20,30", "--vary", "Toll, A=B=0.5"]
    line += ["--method", "full", "--workers", "1", "-o", str(tmp_path / "t.csv")]
    assert CliRunner().invoke(main, line).exit_code == 0
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text("utf-8-sig").splitlines()))
    columns = "objective (as set)", "objective", "Toll, A=B", "added_cost: Toll, A=B"
    assert [[float(row[name]) for name in columns] for row in rows] == [
        pytest.approx([20, 92, 0.5, 15]),
        pytest.approx([30, 65, 0.5, 10]),
    ]


def test_a_tornado_moves_each_added_cost_and_each_limit_on_an_amount():
    names = [name for name in running.tornado_grid(REGION) if "_cost_" not in name]
    assert names[-6:] == [
        *("toll_scale", "mixed_scale", "added_costs.both_scale"),
        *("cap_scale", "band_scale", "rules.both_scale"),
    ]
    result = w2blp.sweep(REGION, {"toll": [1, 3], "cap_scale": [2]}, one_at_a_time=True, **QUICK)
    assert [row["swing"] for row in result.swings()] == pytest.approx([100, 0])
    assert [row["toll"] for row in result.rows()] == [2, 1, 3, 2]
    assert [text.get_text() for text in plot.tornado(result).get_yticklabels()] == ["toll", "cap"]
