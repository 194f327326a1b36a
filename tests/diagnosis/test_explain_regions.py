"""Explanations for the rules of format 1.1."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from solving_support import two_farms
from strategies import regions

import w2blp


def has_plan(instance):
    status = w2blp.solve(instance, method="full", gap=10).status
    assert status in ("optimal", "infeasible")
    return status == "optimal"


def both(**fields):
    return {"A": fields, "B": fields}


def with_feedstocks(**changes):
    """X has straw and Y slurry, whose C/N comes to 46 together."""
    return two_farms(
        feedstocks=[
            {"id": "straw", "qualities": {"C/N": 70}, "emissions": 0.5},
            {"id": "slurry", "qualities": {"C/N": 10}, "emissions": -0.25},
        ],
        sources=[{"id": "X", "supply": {"straw": 60}}, {"id": "Y", "supply": {"slurry": 40}}],
        **changes,
    )


def only(source):
    return {"id": source, "weight": 0.5, "source_factors": {"XY".replace(source, ""): 0}}


HARVESTS = [{"id": "usual", "weight": 0.5}, {"id": "rich", "weight": 0.5, "supply_factor": 2}]
STAGES = [
    {"id": "early", "years": 2, "budget": 4},
    {"id": "late", "years": 2, "budget": 10},
]
APART = {"dow": {"matrix": [[1, None], [None, 1]]}, "waste": {"matrix": [[0, None], [None, 0]]}}
DIRECT = {"waste": None, "dow": None, "direct": {"matrix": [[1, 1], [None, None]]}}
CAUSES = {
    "plant count": (
        two_farms(budget=None, digester_sites=both(capacity=40), max_plants={"digester": 1}),
        "digester capacity, with max_plants at 1, covers 80% of what must be collected",
        "raise max_plants.digester from 1 to 2",
    ),
    "gas capacity": (
        two_farms(budget=None, digester_sites=both(gas_capacity=10)),
        "gas capacity covers 80% of what the waste to be collected makes",
        "from 10 to 15",
    ),
    "injection capacity": (
        two_farms(injection_points=[{"id": "G", "capacity": 6}, {"id": "H", "capacity": 0}]),
        "injection capacity covers 40% of what must be injected",
        "lower min_collected from 1 to 0.24",
    ),
    "land": (
        two_farms(
            fertilizer="land", sources={"X": {"fertilizer_limit": 4}, "Y": {"fertilizer_limit": 0}}
        ),
        "the land for fertilizer covers 80%",
        "raise the fertilizer_limit of source 'X' from 4 to 5",
    ),
    "emissions": (
        with_feedstocks(max_emissions=-5),
        "net emissions are at least 20 before any haulage, and the cap is -5",
        "raise max_emissions from -5 to 20",
    ),
    "blend": (
        with_feedstocks(blend={"C/N": {"max": 30}}),
        "no mix of as much waste as must be collected has 'C/N' at or below 30",
        "lower min_collected from 1 to 0.6",
    ),
    "direct links": (
        two_farms(pretreatment_sites=[], costs=DIRECT),
        "source 'Y' has no link to any digester site",
        "in costs.direct",
    ),
    "scenario": (
        two_farms(budget=None, digester_sites=both(capacity=40), scenarios=HARVESTS),
        "digester capacity covers 80% of what must be collected in scenario 'rich'",
        "lower min_collected from 1 to 0.8",
    ),
    "scenario within the budget": (
        two_farms(budget=11, digester_sites=both(capacity=60), scenarios=HARVESTS),
        "there is no plan for scenario 'rich', even with the rest left out",
        "raise the budget from 11 to 11.9",
    ),
    "scenarios at odds": (
        two_farms(costs=APART, scenarios=[only("X"), only("Y")]),
        "no one design serves them all",
        "raise the budget from 8 to 12.9",
    ),
    "period budget": (
        two_farms(budget=None, periods=STAGES),
        "any network costs at least 6.4 by period 'early', the budget is 4",
        "raise the budget of period 'early' from 4 to 6.4",
    ),
    "period quota": (
        two_farms(budget=None, periods=[STAGES[0] | {"min_collected": 0.5}, STAGES[1]]),
        "there is no plan for period 'early'",
        "lower min_collected of period 'early' from 0.5 to 0",
    ),
}


@pytest.mark.parametrize("name", CAUSES)
def test_the_cause_and_its_smallest_remedy(name):
    instance, reason, change = CAUSES[name]
    explanation = w2blp.explain(instance)
    assert explanation.feasible is False
    assert reason in "\n".join(explanation.reasons), explanation
    assert any(change in r.description and r.smallest for r in explanation.remedies), explanation
    assert all(has_plan(remedy.instance) for remedy in explanation.remedies)


@pytest.mark.parametrize(
    ("instance", "change"),
    [
        (CAUSES["blend"][0], "raise the max of 'C/N' in the blend from 30 to 46"),
        (
            two_farms(sizes=[{"id": "S", "capacity": 30}], digester_sites=both(sizes=["S"])),
            "raise the capacity of size 'S' from 30 to 50",
        ),
    ],
)
def test_blends_and_sizes_are_widened_with_no_claim_to_the_least(instance, change):
    (remedy,) = (r for r in w2blp.explain(instance).remedies if r.description == change)
    assert not remedy.smallest
    assert has_plan(remedy.instance)


def test_a_scenario_that_the_budget_evidently_fails_is_named_with_no_time_to_search():
    small = both(capacity=30) | {"A": {"capacity": 60}}
    instance = two_farms(budget=8, digester_sites=small, scenarios=HARVESTS, min_collected=0.9)
    (named, _) = w2blp.explain(instance, time_limit=1e-9).reasons
    assert "no plan for scenario 'rich'" in named and "others may have none" in named


def squeezed(instance, share, quota):
    budget = instance.budget and share * instance.budget
    return instance.replace(budget=budget, min_collected=max(quota, instance.policy.min_collected))


def stricter(instance, changed):
    """The changed instance with a little less of a change to one figure, if it has such a one."""
    old, new = instance.policy, changed.policy
    if changed.periods != instance.periods:
        return None
    if changed.budget != instance.budget:
        return changed.replace(budget=changed.budget * (1 - 1e-4))
    if new.min_collected != old.min_collected:
        return changed.replace(min_collected=min(new.min_collected + 1e-4, 1))
    if new.max_emissions != old.max_emissions:
        return changed.replace(
            max_emissions=new.max_emissions - 1e-4 * abs(new.max_emissions) - 1e-3
        )
    for kind, most in new.max_plants.items():
        if most != old.max_plants[kind]:
            return changed.replace(max_plants={**new.max_plants, kind: most - 1})
    return None


@settings(max_examples=settings().max_examples // 2)
@given(regions(), st.sampled_from([0.4, 1, 1]), st.sampled_from([0, 0.9, 1]))
def test_verdicts_and_remedies_hold_on_drawn_regions(instance, share, quota):
    instance = squeezed(instance, share, quota)
    explanation = w2blp.explain(instance)
    assert explanation.feasible == has_plan(instance), explanation
    assert explanation.feasible or (explanation.reasons and explanation.remedies), explanation
    assert "ran out of time" not in str(explanation)
    for remedy in explanation.remedies:
        assert has_plan(remedy.instance), remedy
        if remedy.smallest and (less := stricter(instance, remedy.instance)):
            assert not has_plan(less), remedy
