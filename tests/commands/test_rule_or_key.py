"""A rule or a cost that a plain key could also state gets the same answer from every command.

Each command runs on the region with the key and on the region with the rule. Both are given the
same plan where they need one, since either may have several best plans.
"""

import json
import math
import random
import tempfile
from pathlib import Path

import pytest
from commands.workbench import Workbench, noise, proven
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st
from strategies import odd_region

import w2blp


def intake(model, site):
    return sum(model.flow[product].sum(destination=site.id) for product in ("dow", "direct"))


def capacity(model, plan, site, rng):
    most = rng.uniform(0.5, 1) * model.value(intake(model, site), plan)
    assume(site.min_intake <= most <= (site.capacity or math.inf) and not site.sizes)
    model.add(intake(model, site) <= most, name="it", every_case=True)
    return {"digester_sites": {site.id: {"capacity": most}}}


def fewer_plants(model, plan, site, rng):
    most = max(len(plan.open.digester) - 1, 1)
    model.add(model.open["digester"].sum() <= most, name="it")
    return {"max_plants": {**model.instance.policy.max_plants, "digester": most}}


def budget(model, plan, site, rng):
    model.add(model.budget_spent() <= (most := rng.uniform(0.7, 1) * plan.budget_spent), name="it")
    return {"budget": most}


def unit_cost(model, plan, site, rng):
    # An added cost counts at its mean, so it is no part of the worst scenario.
    assume(not model.instance.policy.worst_case_weight)
    cost = rng.uniform(0.1, 2) * scale(plan) / max(model.value(intake(model, site), plan), 1)
    model.add_cost(cost * intake(model, site), name="it")
    return {"digester_sites": {site.id: {"unit_cost": site.unit_cost + cost}}}


def fixed_cost(model, plan, site, rng):
    cost = rng.uniform(0.1, 2) * scale(plan)
    model.add_cost(cost * model.open["digester"][site.id], name="it", every_period=True)
    return {"digester_sites": {site.id: {"fixed_cost": site.fixed_cost + cost}}}


def scale(plan):
    return 0.1 * sum(abs(cost) for _, cost in plan.cost_by_product) or 1


class Pair:
    """The region with the key, the region with the rule, and a folder for each."""

    def __init__(self, by_key, by_rule, folder):
        self.benches = Workbench(by_key, folder / "key"), Workbench(by_rule, folder / "rule")
        self.plans = [bench.plan for bench in self.benches]
        self.slack = 5 * noise(*self.plans)
        self.search = self.benches[0].search

    def share_the_design(self):
        """Put the best flows through one design in both folders, as same.json."""
        for bench in self.benches:
            plan = w2blp.reroute(bench.region, self.plans[0])
            assert plan.objective == pytest.approx(self.plans[0].objective, abs=self.slack)
            plan.save(bench.folder / "same.json")

    def run(self, line, exits=(0,)):
        results = [bench.run(line, exits) for bench in self.benches]
        assert results[0].exit_code == results[1].exit_code, line
        return results

    def json(self, line, exits=(0,)):
        return [json.loads(result.stdout) for result in self.run(f"{line} --json", exits)]

    def assert_same(self, by_key, by_rule, *columns, slack=None):
        """Two lists of records have the same figures in these columns."""
        for one, other in zip(by_key, by_rule, strict=True):
            for column in columns:
                expected = one[column]
                if isinstance(expected, float):
                    expected = pytest.approx(expected, abs=slack or self.slack, rel=1e-4)
                assert other[column] == expected, f"{column}: {one}, but with the rule {other}"


def assert_same_solves(pair):
    (low, high), (least, most) = map(proven, pair.plans)
    assert low <= most + pair.slack and least <= high + pair.slack
    pair.run("validate @region.json")
    pair.run("explain @region.json", (0, 3))
    pair.run("export @region.json -o @model.lp")
    pair.run("tables @region.json -o @region.xlsx")
    assert all(each.instance("region.xlsx").digest == each.region.digest for each in pair.benches)
    pair.run(f"sweep @region.json --vary waste_scale=0.7,1.2 {pair.search} --workers 1 -o @sweep")
    pair.assert_same(
        *(each.rows("sweep/scenarios") for each in pair.benches), "status", "objective"
    )
    if pair.benches[0].region.scenarios:
        hedges = pair.json(f"hedge @region.json --keep 99 {pair.search} --workers 1", (0, 3))
        pair.assert_same(*(each["result"] for each in hedges), "status", "objective")


def assert_same_studies(pair, site):
    pair.share_the_design()
    given = "@region.json @same.json"
    pair.run(f"check {given}")
    cases = [w2blp.business_case(each.region, each.solution("same.json")) for each in pair.benches]
    assert cases[1].region.profit == pytest.approx(cases[0].region.profit, abs=pair.slack)
    values = (each["values"] for each in pair.json(f"marginals {given} --workers 1"))
    supplies = ([value for value in each if value["limit"] == "supply"] for each in values)
    pair.assert_same(*supplies, "id", "more_saves", "less_costs", slack=1e-3 * pair.slack + 1e-6)
    if site.status == "candidate":
        answers = pair.json(f"why {given} {site.id} --kind digester {pair.search}", (0, 3))
        pair.assert_same(*(each["answer"] for each in answers), "extra_cost_low", "extra_cost_high")
    for bench in pair.benches:
        plan = bench.solution("same.json")
        found = w2blp.alternatives(bench.region, plan, within=0.5, count=2, gap=1e-6, threads=1)
        assert_all_keep_the_key(pair, [*found.solutions, *filter(None, [found.runner_up])])
    assessments = pair.json(f"assess {given} {pair.search} --workers 1")
    pair.assert_same(*(each["cases"] for each in assessments), "ok", "cost")
    pair.assert_same(*(each["foresight"] for each in assessments), "low", "high")
    pair.run(f"tables {given} -o @plan")
    pair.run(f"report {given} --no-ground -o @report.html")


def assert_all_keep_the_key(pair, plans):
    for plan in plans:
        unstated = dict.fromkeys(("objective", "cost_by_product", "bound", "gap", "absolute_gap"))
        bare = plan.model_copy(update=unstated | {"status": "feasible"})
        checked = w2blp.check(pair.benches[0].region, bare)
        assert checked.ok and checked.objective == pytest.approx(plan.objective, abs=pair.slack)


@pytest.mark.slow
@pytest.mark.parametrize("change", [capacity, fewer_plants, budget, unit_cost, fixed_cost])
@settings(phases=[Phase.generate], max_examples=max(settings().max_examples // 10, 2))
@given(seed=st.integers(0, 2**32))
def test_every_command_gives_a_rule_and_a_key_the_same_answer(change, seed):
    rng = random.Random(f"{change.__name__} {seed}")
    region = odd_region(rng.randrange(2**32))
    plan = w2blp.solve(region, gap=1e-6, threads=1)
    assume(plan.has_plan and plan.open.digester)
    site = rng.choice([each for each in region.digester_sites if each.id in plan.open.digester])
    model = w2blp.Model(region)
    by_key = region.replace(**change(model, plan, site, rng))
    with tempfile.TemporaryDirectory() as folder:
        pair = Pair(by_key, model.to_instance(), Path(folder))
        assert_same_solves(pair)
        if pair.plans[0].has_plan:
            assert_same_studies(pair, rng.choice(region.digester_sites))
