"""The accounts of plans with seasons, stores, prices by source and lost gas."""

import numpy as np
import pytest
from report_pages import farming_year

import w2blp
from w2blp.instance.network import COLLECTED, PLANT_INTAKES
from w2blp.solution.accounts import outlook, scope
from w2blp.solution.accounts.ledger import Ledger
from w2blp.solution.accounts.parts import itemised

CASES = ["depots", "harvests", "intensity", "nutrients", "prices", "tank", "whole-year"]


@pytest.mark.parametrize("name", CASES)
def test_the_parts_are_the_checkers(name):
    instance, solution = farming_year(name)
    checked, ledger = w2blp.check(instance, solution), Ledger(instance, solution)
    expected = {part: cost for part, cost in itemised(checked.all_costs, {}).items() if cost}
    found = {part: cost for part, cost in ledger.items(ledger.weights()).items() if cost}
    assert found == pytest.approx(expected, abs=1e-6)
    assert set(expected) <= set(scope.cost_parts_in(instance))
    year, allowance = outlook.year(ledger), checked.cost_by_product.worst_case
    assert year.profit == pytest.approx(allowance - checked.objective)
    assert (year.emissions or 0.0) == pytest.approx(checked.emissions)


@pytest.mark.parametrize("name", ["depots", "harvests", "tank", "whole-year"])
def test_what_is_hauled_in_a_year_is_taken_in_or_lost(name):
    ledger = Ledger(*farming_year(name))
    by_year, moved = ledger.arrays.by_year, False
    for products in PLANT_INTAKES["pretreatment"], PLANT_INTAKES["digester"]:
        hauled, taken = ledger.received(*products), ledger.taken_in(*products)
        lost = ledger.lost_in_store(*products)
        assert by_year(hauled) == pytest.approx(by_year(taken + lost), abs=1e-4)
        moved |= not np.allclose(hauled, taken)
    assert moved
    if ledger.arrays.fertilizer:
        sent = ledger.sent("fertilizer")
        assert by_year(ledger.fertilizer) == pytest.approx(by_year(sent), abs=1e-4)


def test_own_use_and_leakage_are_shares_of_all_the_gas():
    ledger = Ledger(*farming_year("whole-year"))
    assert ledger.gas.any()
    assert ledger.own_use == pytest.approx(ledger.gas * 7 / 92)
    assert ledger.leakage == pytest.approx(ledger.gas / 92)


def test_the_worst_scenario_is_a_whole_year():
    instance, solution = farming_year("harvests")
    ledger = Ledger(instance, solution)
    profits = [year.profit for _, year in outlook.spread(ledger)]
    excess = outlook.year(ledger).profit - min(profits)
    allowance = w2blp.check(instance, solution).cost_by_product.worst_case
    assert allowance == pytest.approx(instance.policy.worst_case_weight * excess)
    assert outlook.scenarios_to_show(ledger, 2) == [np.argmin(profits), np.argmax(profits)]


def test_a_cost_that_names_a_season_arises_in_it():
    instance, solution = farming_year("whole-year")
    term = {"variable": "flow", "kind": "direct", "season": ["summer"], "coefficient": 2}
    instance = instance.replace(added_costs=[{"id": "toll", "terms": [term]}])
    ledger = Ledger(instance, solution)
    by_season = ledger.added["toll"]
    assert by_season[[0, 2]].tolist() == [0, 0]
    assert ledger.weights() @ by_season == pytest.approx(2 * ledger.total("direct")[1])
    assert ledger.weights(season=1) @ ledger.total(*COLLECTED) == ledger.total(*COLLECTED)[1]


def test_leakage_alone_is_an_emission_and_a_gate_fee_at_one_source_a_revenue():
    instance = w2blp.example()
    assert not scope.has_emissions(instance)
    assert scope.has_emissions(instance.replace(process={"leakage": 0.01}))
    first, *others = instance.sources
    paid = instance.replace(sources=[first.model_copy(update={"price": -3.0}), *others])
    assert "feedstock" in set(scope.cost_parts_in(paid)) - set(scope.cost_parts_in(instance))
