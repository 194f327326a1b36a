"""`explain` names a region's own rule that leaves no plan, and all its remedies keep the rules."""

import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from solving_support import two_farms
from strategies import regions

import w2blp
from w2blp.analysis.diagnosis.links import NO_LINKS
from w2blp.analysis.diagnosis.merging import Aggregation
from w2blp.analysis.diagnosis.own_rules import own_rules
from w2blp.instance.network import FLOWS
from w2blp.model.network.from_instance import network_arrays

SEASONS = [
    {"id": "dry", "weight": 0.5, "supply_factor": 0.5},
    {"id": "wet", "weight": 0.5, "supply_factor": 1},
]
ONLY_A = {"B": {"status": "excluded"}}
SPENT = [
    {"variable": variable, "kind": kind, "times": "setup_cost"}
    for variable, kind in (("open", "pretreatment"), ("open", "digester"), ("pipeline", "grid"))
]


def flow(kind, **ends):
    return {"variable": "flow", "kind": kind, **{k.strip("_"): [v] for k, v in ends.items()}}


def is_open(site, kind="digester"):
    return {"variable": "open", "kind": kind, "site": [site]}


def rule(name, *terms, **keys):
    return {"id": name, "terms": terms, **keys}


def explained(region):
    """The reasons and the remedies, after each remedy has been applied and solved."""
    answer = w2blp.explain(region)
    assert answer.feasible is False and not answer.notes
    for remedy in answer.remedies:
        changed = region.replace(**remedy.changes)
        assert changed == remedy.instance and len(changed.rules) == len(region.rules)
        assert w2blp.check(changed, w2blp.solve(changed, method="full", gap=10)).ok
    return answer.reasons, {remedy.description: remedy.smallest for remedy in answer.remedies}


def test_a_rule_is_named_with_how_far_it_must_give():
    rules = [rule("harmless", flow("waste"), max=500), rule("lorries", flow("dow"), max=30)]
    reasons, remedies = explained(two_farms(rules=rules))
    assert reasons[0] == "rule 'lorries' cannot be kept along with everything else"
    assert remedies == {
        "raise the max of rule 'lorries' from 30 to 50": True,
        "lower min_collected from 1 to 0.6": True,
    }


def test_a_budget_as_a_rule_must_give_as_far_as_the_budget():
    assert explained(two_farms(budget=6))[1]["raise the budget from 6 to 6.4"]
    ruled = two_farms(budget=None, rules=[rule("money", *SPENT, max=6)])
    assert explained(ruled)[1]["raise the max of rule 'money' from 6 to 6.4"]


def test_a_capacity_as_a_rule_for_every_case_gets_the_answers_of_the_key():
    region = two_farms(scenarios=SEASONS, digester_sites=ONLY_A)
    keyed = explained(region.replace(digester_sites={"A": {"capacity": 40}}))
    ruled = explained(
        region.replace(rules=[rule("A", flow("dow", to="A"), max=40, every_case=True)])
    )
    words = "capacity of digester site", "max of rule"
    assert ruled[1] == {text.replace(*words): proven for text, proven in keyed[1].items()}
    assert ruled[1]["raise the max of rule 'A' from 40 to 50 to serve scenario 'wet'"]
    assert "there is no plan for scenario 'wet', even with the rest left out" in ruled[0]


def test_a_rule_for_the_mean_is_not_laid_on_one_scenario():
    reasons, remedies = explained(
        two_farms(scenarios=SEASONS, rules=[rule("r", flow("dow"), max=30)])
    )
    assert remedies["raise the max of rule 'r' from 30 to 37.5"]
    assert reasons[1].endswith("serves them all and keeps the rules that span them")


def test_a_rule_gives_on_both_sides_in_different_scenarios():
    steady = rule("steady", flow("dow"), min=30, max=40, every_case=True)
    text, *_ = explained(two_farms(scenarios=SEASONS, rules=[steady]))[1]
    assert "from 30 to 25 to serve scenario 'dry'" in text and "from 40 to 50" in text


def test_a_group_gives_where_that_takes_least():
    caps = [rule(f"cap[{site}]", flow("dow", to=site), max=x) for site, x in (("A", 20), ("B", 45))]
    reasons, remedies = explained(two_farms(rules=caps))
    assert remedies["raise the max of rule 'cap[B]' from 45 to 50"]
    assert remedies["raise the budget from 8 to 11.9"] and "'cap[B]'" in reasons[0]


def test_two_rules_that_each_leave_no_plan_give_together():
    rules = [rule("few", flow("dow"), max=30), rule("much", flow("grid_gas"), min=40)]
    reasons, remedies = explained(two_farms(rules=rules))
    assert reasons[0].startswith("rule 'few' and rule 'much' cannot all be kept")
    assert [*remedies.values()] == [False] and "'much' from 40 to 25" in next(iter(remedies))


def test_the_rules_that_conflict_are_found_among_many():
    rules = [rule(f"rule_{n}", flow("waste"), max=200 + n) for n in range(30)]
    rules += [rule("in", is_open("A"), min=1), rule("out", is_open("A"), max=0)]
    assert explained(two_farms(rules=rules))[1] == {
        "lower the min of rule 'in' from 1 to 0": True,
        "raise the max of rule 'out' from 0 to 1": True,
    }


def test_a_rule_with_a_condition_gives_and_its_big_m_follows_a_lifted_capacity():
    """With the capacity of 30, the rule's big-M is 30, which would hide the second remedy."""
    sites = ONLY_A | {"A": {"capacity": 30}}
    unused = rule("if B", flow("dow", to="A"), max=0, when=is_open("B"))
    remedies = explained(two_farms(digester_sites=sites, rules=[unused]))[1]
    assert remedies["raise the capacity of digester site 'A' from 30 to 50"]
    binding = rule("if A", flow("dow", to="A"), max=35, when=is_open("A"))
    remedies = explained(two_farms(digester_sites=ONLY_A, rules=[binding]))[1]
    assert remedies["raise the max of rule 'if A' from 35 to 50"]


def test_the_limit_of_a_variable_gives_by_whole_numbers():
    model = w2blp.Model(two_farms())
    lorries = model.add_variable("lorries", upper=2, integer=True)
    model.add(model.flow["dow"].sum() <= 15 * lorries, name="fleet")
    model.add(lorries <= 0, unless=model.open["digester"]["A"], name="depot")
    reasons, remedies = explained(model.to_instance())
    assert remedies["raise the upper limit of variable 'lorries' from 2 to 4"]
    assert remedies["raise the max of rule 'fleet' from 0 to 20"]
    assert any("the range of variable 'lorries'" in reason for reason in reasons)


def test_a_limit_that_a_big_m_rests_on_still_gives():
    model = w2blp.Model(two_farms())
    own, twin = model.add_variable("own", upper=20), model.add_variable("twin")
    model.add(own == twin, name="same")
    model.add(model.flow["dow"].sum() <= twin, name="enough")
    model.add(own <= 0, unless=model.open["digester"]["A"], name="depot")
    assert (
        "raise the upper limit of variable 'own' from 20 to 50" in explained(model.to_instance())[1]
    )


def test_a_new_link_counts_in_a_rule_about_all_links():
    costs = {"dow": {"matrix": [[None, None], [None, None]]}}
    region = two_farms(costs=costs, rules=[rule("not A", flow("dow", to="A"), max=0)])
    (text,) = (text for text in explained(region)[1] if "link" in text)
    assert "to 'B' in costs.dow" in text


def test_a_rule_and_a_key_give_together_if_neither_is_enough():
    region = two_farms(budget=6, rules=[rule("gas", flow("grid_gas"), min=40)])
    (text,) = explained(region)[1]
    assert "budget from 6 to 6.4" in text and "rule 'gas' from 40 to 25" in text


FEASIBLE = {
    "sources with the same links": [
        rule("X", flow("waste", from_="X", to="Y"), max=0),
        rule("Y", flow("waste", from_="Y", to="Y"), min=40),
    ],
    "sources that stay merged": [rule("all", flow("waste", to="Y"), min=100, max=100)],
    "a dominated site": [rule("Y", is_open("Y", "pretreatment"), min=1)],
    "a dominated injection point": [rule("H", flow("grid_gas", to="H"), min=20)],
}


@pytest.mark.parametrize("rules", FEASIBLE.values(), ids=FEASIBLE)
def test_no_shortcut_loses_a_plan_that_the_rules_ask_for(rules):
    assert w2blp.explain(two_farms(rules=rules)).feasible


def test_sources_are_merged_unless_a_rule_tells_them_apart():
    def merged(term):
        region = two_farms(rules=[rule("r", term, max=1)])
        arrays = network_arrays(region)
        ruled = replace(arrays, additions=own_rules(region, arrays).additions)
        return Aggregation(ruled, NO_LINKS).arrays.counts["sources"]

    assert (merged(flow("waste", to="X")), merged(flow("waste", from_="X"))) == (1, 2)


def test_an_added_cost_changes_no_answer():
    cost = {"id": "toll", "terms": [flow("dow") | {"coefficient": -3}], "constant": 9}
    region = two_farms(budget=6, scenarios=SEASONS)
    assert explained(region.replace(added_costs=[cost])) == explained(region)


def drawn_rule(rng, region, name):
    """A rule on flows or plants, whose limit is of the size of its terms."""
    kind = rng.choice(["waste", "direct", "dow", "grid_gas", "fertilizer", "open"])
    digester = rng.choice(region.digester_sites).id
    side = rng.choice(["min", "max"])
    if kind == "open":
        term = {"variable": "open", "kind": rng.choice(["pretreatment", "digester"])}
        return rule(name, term, **{side: rng.randint(0, 3)})
    term, ends = flow(kind), rng.choice([(), ("from",), ("to",)])
    for end, places in zip(("from", "to"), FLOWS[kind][:2], strict=True):
        if end in ends and getattr(region, places):
            term[end] = [rng.choice(getattr(region, places)).id]
    limit = rng.choice([0.01, 0.1, 0.5]) * sum(source.total_supply for source in region.sources)
    condition = rng.choice([{}, {}, {"when": is_open(digester)}, {"unless": is_open(digester)}])
    return rule(name, term, every_case=rng.random() < 0.5, **{side: limit}, **condition)


def has_plan(region):
    return w2blp.solve(region, method="full", gap=10).has_plan


@settings(max_examples=settings().max_examples // 2)
@given(regions(), st.integers(0, 10**6))
def test_verdicts_and_least_changes_hold_under_random_rules(region, seed):
    rng = random.Random(seed)
    region = region.replace(rules=[drawn_rule(rng, region, name) for name in "ab"])
    answer = w2blp.explain(region)
    assert answer.feasible == has_plan(region)
    for remedy in answer.remedies:
        assert has_plan(remedy.instance), remedy
        for old, new in zip(region.rules, remedy.instance.rules, strict=True):
            side = "min" if old.max is None else "max"
            if remedy.smallest and (move := getattr(new, side) - getattr(old, side)):
                nearly = {old.id: {side: getattr(old, side) + 0.99 * move}}
                assert not has_plan(region.replace(rules=nearly)), remedy
    for culprit in region.rules if not answer.feasible else ():
        if has_plan(region.replace(rules=[each for each in region.rules if each != culprit])):
            assert any(f"rule {culprit.id!r} cannot" in reason for reason in answer.reasons), answer
