"""A solve that fails, or ends with no verdict, costs `explain` that step and proves nothing."""

from pathlib import Path

import pytest
from failing_solvers import failing, in_process
from solving_support import two_farms

import w2blp
from w2blp.analysis.diagnosis import elastic
from w2blp.common.errors import SolverError

FAULTS = Path(__file__).parents[1] / "search" / "faults"
HARVESTS = [{"id": "usual", "weight": 0.5}, {"id": "rich", "weight": 0.5, "supply_factor": 2}]
SMALL = {site: {"capacity": 60} for site in "AB"}
TOO_POOR_WHEN_RICH = two_farms(budget=11, digester_sites=SMALL, scenarios=HARVESTS)


@pytest.fixture
def patch(monkeypatch):
    in_process(monkeypatch, "w2blp.analysis.diagnosis.explanation")
    return monkeypatch


@pytest.mark.parametrize("how", ["raises", "stops"])
def test_another_solver_takes_over(patch, how):
    failing(patch, how, only=True)
    explanation = w2blp.explain(two_farms(budget=6))
    assert explanation.remedies[0].description == "raise the budget from 6 to 6.4"
    assert explanation.remedies[0].smallest and not explanation.notes


@pytest.mark.parametrize("how", ["raises", "stops"])
@pytest.mark.parametrize("instance", [two_farms(), TOO_POOR_WHEN_RICH])
def test_with_no_solver_nothing_is_claimed(patch, how, instance):
    failing(patch, how)
    explanation = w2blp.explain(instance)
    assert (explanation.feasible, explanation.reasons, explanation.remedies) == (None, (), ())
    assert "passed over" in str(explanation) and "more time" not in str(explanation)


def test_whichever_solve_fails_what_is_claimed_stays_true(patch):
    sound = w2blp.explain(TOO_POOR_WHEN_RICH)
    smallest = {remedy.description for remedy in sound.remedies if remedy.smallest}
    assert len(smallest) == 3
    lost = set()
    for step in range(12):
        with pytest.MonkeyPatch.context() as once:
            failing(once, "stops", after=step, until=step + 1)
            explanation = w2blp.explain(TOO_POOR_WHEN_RICH)
        claimed = {remedy.description for remedy in explanation.remedies if remedy.smallest}
        assert explanation.feasible is False
        assert claimed <= smallest and len(claimed) >= 2
        assert "'usual'" not in " ".join(explanation.reasons)
        assert "no one design" not in str(explanation)
        lost |= smallest - claimed
    assert lost == smallest


def test_an_error_in_one_search_leaves_the_other_remedies(patch):
    def elastic_model(aggregation, levers, *rest, sound=elastic.elastic_model):
        if levers == ("budget",):
            raise SolverError("out of order")
        return sound(aggregation, levers, *rest)

    patch.setattr(elastic, "elastic_model", elastic_model)
    explanation = w2blp.explain(TOO_POOR_WHEN_RICH)
    assert len(explanation.remedies) == 2 and "out of order" in explanation.notes[0]


@pytest.mark.slow
def test_a_region_that_is_hard_to_prove_infeasible_gets_its_cause_and_remedies():
    explanation = w2blp.explain(w2blp.load(FAULTS / "infeasible.json"), time_limit=None)
    assert "no plan for scenario 'summer'" in explanation.reasons[0]
    assert explanation.remedies[0].description == "raise the budget from 7.7 to 9.2406"
    assert explanation.remedies[0].smallest
