import json

import pytest
from documents import link, tiny, tiny_plan

import w2blp
from w2blp.instance.io import parse_instance
from w2blp.solution.from_plan import to_solution
from w2blp.solution.io import parse_solution
from w2blp.solution.to_plan import to_plan

TINY = parse_instance(tiny())
PLAN = to_plan(TINY, parse_solution(tiny_plan()))


def test_a_plan_round_trips_and_gains_its_figures(tmp_path):
    solution = to_solution(TINY, PLAN, bound=123.0)
    original = parse_solution(tiny_plan())
    assert (solution.open, solution.pipelines, solution.flows) == (
        original.open,
        original.pipelines,
        original.flows,
    )
    assert (solution.objective, solution.budget_spent, solution.gap) == (164, 7.75, 0.25)
    assert solution.instance.digest == TINY.digest
    solution.save(tmp_path / "plan.json")
    assert w2blp.load_solution(tmp_path / "plan.json") == solution


def test_a_plan_on_a_missing_link_is_left_to_the_checker():
    instance = parse_instance(tiny({"costs.dow.matrix.0.0": None}))
    result = w2blp.check(instance, to_solution(instance, PLAN))
    assert [violation.rule for violation in result.violations] == ["missing_link"]


def test_to_plan_merges_repeats_and_refuses_unknown_ids():
    halves = parse_solution(tiny_plan({"flows.dow": [link("P1", "D1", amount=25)] * 2}))
    assert to_plan(TINY, halves).flows["dow"].amount.tolist() == [50]
    with pytest.raises(w2blp.InputError, match='digester_sites has no id "D9"'):
        to_plan(TINY, parse_solution(tiny_plan({"open.digester": ["D9"]})))


def test_a_file_has_the_core_keys_even_without_a_plan():
    written = json.loads(w2blp.Solution(format_version="1.0", status="infeasible").to_json())
    assert [written[key] for key in ("objective", "bound", "gap")] == [None] * 3
    assert (
        written["open"]["digester"] == written["pipelines"]["grid"] == written["flows"]["lng"] == []
    )
