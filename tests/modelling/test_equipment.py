"""An added variable's set-up cost counts wherever a plant's does."""

import numpy as np
import pytest
from balances import assert_adds_up
from pytest import approx
from solving_support import METHODS

import w2blp
from w2blp import ModelError
from w2blp.model.formulations import paper
from w2blp.model.formulations.designs import without_idle
from w2blp.model.from_instance import to_arrays

PERIODS = [{"id": "early", "years": 1, "budget": 5}, {"id": "late", "years": 3, "budget": 4}]


def region(setup_cost=1.0, **changes):
    """Two farms, each beside a site. A digester pays, and the budget allows two of up to 4 each."""
    builder = w2blp.InstanceBuilder("two farms", budget=9)
    builder.set_process(dow_yield=1, biomethane_yield=0.1, fertilizer_yield=0.5, lng_yield=0.5)
    builder.set_policy(min_collected=0, min_injected=0)
    builder.set_finance(interest_rate=0.25, lifetime=4, budget_scale=1000)
    builder.add_scenario("good", weight=0.5).add_scenario("poor", weight=0.5, supply_factor=0.5)
    for n, waste in enumerate((1000, 800)):
        builder.add_source(f"F{n}", waste=waste, x=50 * n, y=0)
        builder.add_digester_site(f"D{n}", setup_cost=setup_cost, x=50 * n, y=0)
    builder.add_injection_point("G", price=100, x=10, y=0)
    builder.set_cost_rule("direct", base=0, max_distance=10)
    builder.set_cost_rule("grid_pipeline", base=0.5)
    return builder.build().replace(**changes)


def twins(integer=True, **changes):
    """A region whose digesters cost 4, and one where they cost 1 and need equipment for 3."""
    model = w2blp.Model(region(**changes))
    built = model.open["digester"]
    tanks = model.add_variables("tanks", built, upper=2, integer=integer, setup_cost=1.5)
    model.add(tanks >= 2 * built, name="needs tanks")
    return region(4.0, **changes), model.to_instance()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("budget", "integer"), [(9, True), (8.9, True), (8.9, False)])
def test_equipment_gives_the_figures_of_a_dearer_plant(method, budget, integer):
    figures = []
    for each in twins(integer, budget=budget):
        plan = w2blp.solve(each, method=method, gap=0)
        assert_adds_up(each, plan)
        case = w2blp.business_case(each, plan)
        figures.append([plan.objective, plan.bound, plan.budget_spent])
        for own in (case.region, *case.plants):
            figures[-1] += [own.setup_cost, own.payback_years, own.rate_of_return, own.profit]
        assert plan.budget_spent == approx(9 if budget == 9 else 4.5)
    assert figures[1] == approx(figures[0])


def test_equipment_is_paid_for_in_the_first_period_and_charged_in_all():
    _, equipped = twins(periods=PERIODS)
    plan = w2blp.solve(equipped, gap=0)
    # The first period's 5 do not buy the tanks of a digester that would come later.
    assert (plan.status, plan.budget_spent) == ("optimal", approx(4.5))
    assert plan.bound == approx(plan.objective)
    assert plan.cost_by_product.capital == approx(4500 / (0.8 + 0.64 + 0.512 + 0.4096))
    assert_adds_up(equipped, plan)


def test_the_checker_holds_equipment_against_each_budget():
    _, equipped = twins(periods=[each | {"budget": 9} for each in PERIODS])
    plan = w2blp.solve(equipped, gap=0)
    for change in ({"budget": 8.9}, {"periods": {"early": {"budget": 8.9}}}):
        (violation,) = w2blp.check(equipped.replace(**change), plan).violations
        assert (violation.rule, violation.size) == ("budget", approx(0.1))


def test_equipment_of_no_plant_is_shared_among_the_digesters():
    model = w2blp.Model(region(periods=PERIODS))
    model.add_variable("office", lower=1, upper=1, setup_cost=0.9)
    plan = model.solve(gap=0)
    assert_adds_up(model.to_instance(), plan)
    plants = w2blp.business_case(model.to_instance(), plan).plants
    assert [plant.setup_cost for plant in plants] == approx([1.5 + 0.5, 1.5 + 0.4])


def test_equipment_that_nothing_needs_is_not_bought():
    model = w2blp.Model(region(finance=None))
    model.add_variable("spare", upper=1, integer=True, setup_cost=1)
    network = paper.full(to_arrays(model.to_instance()))
    values = np.zeros(len(network.linear.cost))
    values[network.added] = 1
    assert not without_idle(network, values).any()


def test_the_budget_spent_of_the_language_follows_the_equipment():
    model = w2blp.Model(twins(budget=None)[1])
    spent = model.budget_spent()
    model.add(spent <= 9.4, name="own budget")
    model.add_variable("office", lower=1, setup_cost=0.5)
    plan = model.solve(gap=0)
    assert model.value(spent, plan) == approx(plan.budget_spent) == approx(5)
    dearer = model.to_instance().replace(variables={"office": {"setup_cost": 5}})
    assert "own budget" in w2blp.Model(dearer).broken_rules(plan)


def test_sweeps_and_explanations_count_equipment():
    plain, equipped = twins()
    grid = {"budget": [4, 5, 9], "setup_cost_scale": [0.5, 1]}
    curves = [w2blp.sweep(each, grid, gap=0, workers=1).points for each in (plain, equipped)]
    for a, b in zip(*curves, strict=True):
        assert b.solution.objective == approx(a.solution.objective)
        assert b.solution.budget_spent == approx(a.solution.budget_spent)
    remedies = w2blp.explain(equipped.replace(budget=8, policy={"min_collected": 1})).remedies
    assert {"budget": 9} in [remedy.changes for remedy in remedies]


@pytest.mark.parametrize("integer", [True, False])
def test_equipment_is_part_of_the_design(integer):
    """Where the gas earns too little for it, the lorry has been bought all the same."""
    model = w2blp.Model(region())
    lorry = model.add_variable("lorry", upper=1, integer=integer, setup_cost=2)
    model.add(model.flow["direct"].sum() <= 1800 * lorry, name="haulage", every_case=True)
    stated, plan = model.to_instance(), model.solve(gap=0)
    assert plan.budget_spent == approx(5)
    cheap = stated.replace(injection_points={"G": {"price": 1}})
    assessment = w2blp.assess(cheap, plan, workers=1)
    expected = plan.cost_by_product.capital - 135
    assert w2blp.reroute(cheap, plan).objective == approx(expected)
    assert sum(case.weight * case.cost for case in assessment.cases) == approx(expected)
    values = w2blp.marginal_values(stated, plan).values
    assert [value.more_saves for value in values if value.id == "haulage"] == [approx(0)]
    for change, fault in [
        ({"budget": 4}, "the design costs 5"),
        ({"variables": {"lorry": {"upper": 0}}}, "out of its range"),
    ]:
        with pytest.raises(w2blp.InputError, match=fault):
            w2blp.assess(stated.replace(**change), plan, workers=1)


def test_tables_hold_the_set_up_cost(tmp_path):
    model = w2blp.Model(twins(units={"budget": "thousand EUR", "cost": "EUR/year"})[1])
    model.add_cost(20 * model.budget_spent(), name="upkeep")
    stated = model.to_instance()
    w2blp.tables.write(tmp_path / "region", stated)
    assert w2blp.load(tmp_path / "region").digest == stated.digest
    (tmp_path / "region" / "variables.csv").write_text(
        "name,upper,integer,setup_cost (EUR),kind,site\n"
        + "".join(f"tanks[D{n}],2,yes,1500,digester,D{n}\n" for n in range(2))
    )
    assert w2blp.load(tmp_path / "region").variables == stated.variables
    plan = model.solve(gap=0)
    assert w2blp.check(stated, plan).added_costs == {"upkeep": approx(180)}
    frames = w2blp.tables.to_frames(stated, plan)
    assert list(frames["variable_values"]["setup_cost"]) == approx([3, 3])
    assert frames["summary"].set_index("item")["value"]["budget_spent"] == approx(9)


@pytest.mark.parametrize("keys", [{"setup_cost": -1}, {"setup_cost": 1, "lower": -1}])
def test_no_equipment_adds_to_the_budget(keys):
    with pytest.raises(ModelError, match="0 or more"):
        w2blp.Model(region()).add_variable("x", **keys)
    with pytest.raises(w2blp.InputError, match=r"variables"):
        region(variables=[{"id": "x", **keys}])
