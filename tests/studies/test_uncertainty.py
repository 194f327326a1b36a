import json
import math

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import assume, given, settings
from solving_support import gross
from strategies import regions
from studies.regions import EXACT, harvests

import w2blp
from w2blp.analysis.studies.results import Range
from w2blp.analysis.studies.uncertainty import reduction
from w2blp.analysis.studies.uncertainty.scenarios import average_year, with_scenarios
from w2blp.cli.main import main
from w2blp.model.from_instance import to_arrays


@pytest.mark.parametrize(("worst", "best", "foreseen"), [(0, 140, 125), (0.5, 165, 157.5)])
def test_the_figures_of_a_region_worked_by_hand(worst, best, foreseen):
    region = harvests(0.5, 1.5, worst_case_weight=worst)
    result = w2blp.assess(region, w2blp.solve(region, **EXACT), **EXACT)
    assert [case.cost for case in result.cases] == pytest.approx([90, 190])
    assert result.optimum == pytest.approx((best, best))
    assert result.foresight == pytest.approx((foreseen, foreseen))
    assert result.foresight_saving == pytest.approx((best - foreseen,) * 2)
    assert result.average_year_promise == pytest.approx((110, 110))
    assert result.average_year == result.average_year_loss == (math.inf, math.inf)
    assert "cannot serve x1.5" in result.summary()


def test_a_broken_rule_is_broken_as_little_as_can_be():
    plan = w2blp.solve(harvests(1), **EXACT)
    result = w2blp.assess(harvests(0.5, 1.5, min_collected=0.9), plan, time_limit=0)
    lean, rich = result.cases
    assert lean.ok and result.solution is None
    assert [(v.rule, v.size) for v in rich.violations] == [("min_collected", pytest.approx(25))]
    assert rich.cost == pytest.approx(120)
    # No search has run, so nothing is claimed.
    assert result.optimum == result.foresight == result.average_year == Range()
    assert "ran out of time" in result.summary() and "2 of 2 scenarios" in result.summary()


def test_an_unfinished_search_for_the_average_year_leaves_a_range(monkeypatch):
    def unfinished(*arguments, **options):
        return w2blp.solve(*arguments, **options).model_copy(update={"status": "feasible"})

    monkeypatch.setattr("w2blp.analysis.studies.runner.solve", unfinished)
    region = harvests(0.9, 1.1)
    result = w2blp.assess(region, w2blp.solve(region, **EXACT), **EXACT)
    assert result.average_year == pytest.approx((110, math.inf))
    assert result.average_year_found == pytest.approx((110, 110))


def _in_order(region):
    best = w2blp.solve(region, **EXACT)
    assume(best.has_plan and len(region.scenarios) > 1)
    # Without its bound, which would otherwise vouch for the order.
    unproven = best.model_copy(update={"run": None})
    result, slack = w2blp.assess(region, unproven, **EXACT), 1e-6 * gross(best) + 1e-9
    assert result.solution.objective == pytest.approx(best.objective, abs=slack)
    assert result.foresight.low - slack <= best.objective <= result.average_year.low + slack
    for at, ends in enumerate(result.foreseen.values()):
        alone = w2blp.solve(with_scenarios(region, {at: 1}), **EXACT).objective
        assert ends == pytest.approx((alone, alone), abs=slack)
    mean = sum(case.weight * case.cost for case in result.cases)
    assert mean + best.cost_by_product.worst_case == pytest.approx(best.objective, abs=slack)


@settings(max_examples=4)
@given(regions(always=["scenarios"]))
def test_foresight_is_below_the_optimum_and_the_average_year_above(region):
    _in_order(region)


@pytest.mark.slow
@given(regions(always=["scenarios"]))
def test_that_order_on_more_regions(region):
    _in_order(region)


@settings(max_examples=8)
@given(regions(always=["scenarios"]))
def test_the_average_year_has_the_mean_supply_and_the_same_shares(region):
    whole, mean = to_arrays(region), to_arrays(average_year(region))
    for name in ("supply", "price_factor", "demand"):
        values, found = getattr(whole, name), getattr(mean, name)
        values = values.reshape(len(found), len(whole.scenario_weight), *found.shape[1:])
        assert np.allclose(np.tensordot(whole.scenario_weight, values, (0, 1)), found)
    assert whole.fertilizer != "shares" or np.allclose(
        whole.fertilizer_share, mean.fertilizer_share
    )


def test_samples_repeat_and_have_the_spread_asked_for():
    drawn = w2blp.sample_scenarios(harvests(1, 3), 1000, supply=0.2, seed=1)
    assert drawn == w2blp.sample_scenarios(harvests(1, 3), 1000, supply=0.2, seed=1)
    factors = np.reshape([each.supply_factor for each in drawn.scenarios], (2, 500))
    assert factors.mean(axis=1) == pytest.approx([1, 3], rel=0.03)
    assert factors.std(axis=1) == pytest.approx([0.2, 0.6], rel=0.1)
    with pytest.raises(w2blp.InputError, match="nothing varies"):
        w2blp.sample_scenarios(drawn)


def test_each_cluster_of_scenarios_gets_one_with_its_weight():
    arrays = to_arrays(harvests(0.5, 0.51, 0.52, 1.5, 1.51))
    apart, weights = reduction.distances(arrays), arrays.scenario_weight
    kept = reduction.pooled(apart, weights, reduction.representatives(apart, weights, 2))
    assert [kept[at] for at in sorted(kept)] == pytest.approx([0.6, 0.4])


def test_a_scenario_that_the_design_fails_is_added():
    region = harvests(0.8, 0.9, 1, 1.2, 1.6)
    result = w2blp.hedge(region, keep=1, **EXACT)
    assert [(list(each.weights), each.failed) for each in result.rounds] == [
        (["x1"], ("x1.2", "x1.6")),
        (["x1", "x1.6"], ()),
    ]
    plan = result.solution
    assert w2blp.check(region, plan).ok and plan.objective == pytest.approx(150)
    assert (plan.status, plan.bound) == ("feasible", None)
    assert w2blp.hedge(region, keep=1, bound=True, **EXACT).solution.bound == pytest.approx(132)
    assert w2blp.hedge(region, keep=5, **EXACT).solution.status == "optimal"


def test_no_plan_for_one_scenario_is_no_plan_for_all():
    assert w2blp.hedge(harvests(0.9, 1, 3), keep=1, **EXACT).solution.status == "infeasible"
    assert w2blp.hedge(harvests(0.9, 1), time_limit=0).solution.status == "no_solution"


def test_ctrl_c_keeps_what_is_done():
    def interrupt(line):
        if "average" in line:
            raise KeyboardInterrupt

    region = harvests(0.5, 1.5)
    result = w2blp.assess(region, w2blp.solve(region, **EXACT), progress=interrupt)
    assert result.interrupted and len(result.cases) == 2 and result.foresight.low == -math.inf


def test_from_sampling_to_tables_on_the_command_line(tmp_path, monkeypatch):
    def run(line):
        return CliRunner().invoke(main, line.split())

    monkeypatch.chdir(tmp_path)
    harvests().save("region.json")
    assert run("sample region.json --count 12 --supply 0.2 -o many.json").exit_code == 0
    assert run("hedge many.json --keep 2 --method reduced -o plan.json").exit_code == 0
    assert run("check many.json plan.json").exit_code == 0
    done = run("assess many.json plan.json --time-limit 0 --json -o tables")
    assert [row["ok"] for row in json.loads(done.stdout)["cases"]] == [True] * 12
    assert len((tmp_path / "tables" / "cases.csv").read_text().splitlines()) == 13
    assert "no scenarios" in run("assess region.json plan.json -o one.xlsx").stdout
    assert "this is an input" in run("hedge many.json -o many.json").stderr


@pytest.mark.slow
def test_a_hundred_scenarios_on_a_cluster():
    distributed = pytest.importorskip("distributed")
    region = w2blp.sample_scenarios(harvests(), 100, supply=0.15)
    settings = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", **settings) as cluster:
        result = w2blp.hedge(region, keep=3, scheduler=cluster.scheduler_address, **EXACT)
    assert w2blp.check(region, result.solution).ok
    assert result.solution.objective == pytest.approx(w2blp.solve(region, **EXACT).objective)
