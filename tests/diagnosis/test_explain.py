"""Explanations name the cause, and each remedy gives a plan when it is applied."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from solving_support import two_farms, with_lng
from strategies import instances

import w2blp
from w2blp.analysis.diagnosis.shortlist import shortlisted
from w2blp.model.from_instance import to_arrays


def has_plan(instance):
    status = w2blp.solve(instance, method="full", gap=10).status
    assert status in ("optimal", "infeasible")
    return status == "optimal"


def both(**fields):
    return {"A": fields, "B": fields}


CUT_OFF = {"waste": {"matrix": [[0, 4], [None, None]]}}
FAR = {"matrix": [[1, 3], [3, 1]], "distances": [[12, 14], [30, 40]], "max_distance": 10}
CAUSES = {
    "budget": (
        two_farms(budget=6),
        "the cheapest workable network costs 6.4, the budget is 6",
        "raise the budget from 6 to 6.4",
    ),
    "link": (
        two_farms(costs=CUT_OFF),
        "source 'Y' has no link to any pretreatment site",
        "lower min_collected from 1 to 0.6",
    ),
    "longest haul": (
        two_farms(costs={"dow": FAR}),
        "sources 'X' and 'Y' have no link to any pretreatment site from which",
        "link 'X' to 'A' in costs.dow, by raising its max_distance from 10 to 12",
    ),
    "fertilizer": (
        two_farms(costs={"fertilizer": {"matrix": [[1, None], [3, None]]}}),
        "source 'Y' has a share of the fertilizer, but no link",
        "to 'Y' in costs.fertilizer",
    ),
    "capacity": (
        two_farms(budget=None, digester_sites=both(capacity=17.75)),
        "digester capacity covers 71% of what must be collected",
        "from 17.75 to 32.25",
    ),
    "capacity within the budget": (
        two_farms(digester_sites=both(capacity=40)),
        "at most 80% of the waste can be collected, and 100% must be",
        "raise the budget from 8 to 11.9",
    ),
    "required": (
        two_farms(digester_sites=both(status="required")),
        "the required plants cost 10, the budget is 8",
        "a candidate, not required",
    ),
    "excluded": (
        two_farms(digester_sites=both(status="excluded")),
        "there is no digester site that may open",
        "a candidate, not excluded",
    ),
    "minimum intake": (
        with_lng(liquefaction_sites={"L": {"status": "existing", "min_intake": 15}}),
        "need an intake of 15, but at most 10 can reach them",
        "lower min_injected from 0.6 to 0.4",
    ),
    "demand": (
        with_lng(
            liquefaction_sites={"L": {"status": "existing", "min_intake": 8}},
            customers={"C": {"lng_share": 0.5}, "K": {"lng_share": 0.5, "demand": 1}},
        ),
        "need an intake of 8, but at most 4 can reach them",
        "raise the demand of customer 'K' from 1 to 2",
    ),
}


@pytest.mark.parametrize("name", CAUSES)
def test_the_cause_and_its_smallest_remedy(name):
    instance, reason, change = CAUSES[name]
    explanation = w2blp.explain(instance)
    assert explanation.feasible is False
    assert reason in "\n".join(explanation.reasons)
    assert any(change in r.description and r.smallest for r in explanation.remedies), explanation
    assert all(has_plan(remedy.instance) for remedy in explanation.remedies)


def test_two_causes_get_one_joint_remedy_that_claims_no_minimum():
    (remedy,) = w2blp.explain(two_farms(budget=3, costs=CUT_OFF)).remedies
    assert "raise the budget from 3 to 6.4" in remedy.description
    assert not remedy.smallest
    assert has_plan(remedy.instance)


def test_with_no_time_only_the_evident_is_said():
    assert w2blp.explain(two_farms(), time_limit=0).feasible is None
    poor = w2blp.explain(two_farms(budget=6), time_limit=0)
    assert poor.reasons == ("any network costs at least 6.4, the budget is 6",)
    explanation = w2blp.explain(two_farms(costs=CUT_OFF), time_limit=0)
    assert (explanation.feasible, explanation.remedies) == (False, ())
    assert "ran out of time" in str(explanation)


def test_a_large_region_gets_a_plan_from_a_shortlist_of_sites():
    instance = w2blp.generate("missing-links", sources=150, seed=1, budget=1000)
    arrays = to_arrays(instance)
    links = [costs["waste"].count for costs in (shortlisted(arrays), arrays.costs)]
    assert 0 < links[0] < links[1] / 3
    assert w2blp.explain(instance).feasible


def test_a_throttling_customer_is_a_note_on_a_feasible_instance():
    customers = {"C": {"lng_share": 0.5}, "K": {"lng_share": 0.5, "demand": 1}}
    explanation = w2blp.explain(with_lng(customers=customers))
    assert explanation.feasible
    assert "'K' throttles all LNG" in explanation.notes[0]
    assert "sales stop at 2, where policy and total demand allow 5" in explanation.notes[0]
    assert w2blp.explain(with_lng()).notes == ()


@settings(max_examples=settings().max_examples * 2 // 3)
@given(instances(without=["no_budget"]), st.sampled_from([0.3, 0.6, 1]))
def test_verdicts_and_remedies_hold_on_general_instances(instance, share):
    instance = instance.replace(budget=share * instance.budget)
    explanation = w2blp.explain(instance)
    assert explanation.feasible == has_plan(instance)
    assert explanation.feasible or (explanation.reasons and explanation.remedies), explanation
    for remedy in explanation.remedies:
        changed = remedy.instance
        assert has_plan(changed), remedy
        if remedy.smallest and changed.budget != instance.budget:
            assert not has_plan(changed.replace(budget=changed.budget * (1 - 1e-4)))
        if remedy.smallest and (least := changed.policy.min_collected) < 0.999:
            stricter = changed.replace(min_collected=least * (1 + 1e-4))
            assert least == instance.policy.min_collected or not has_plan(stricter)
