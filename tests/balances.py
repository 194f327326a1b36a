"""Whether a plan's accounts add up to what the checker finds."""

from pytest import approx

import w2blp
from w2blp.analysis.business.investment import annuity


def assert_adds_up(instance, solution):
    case, checked = w2blp.business_case(instance, solution), w2blp.check(instance, solution)
    near = {"abs": 1e-7 * sum(abs(cost) for _, cost in checked.cost_by_product) + 1e-9}
    assert sum(case.region.parts.values()) == approx(sum(checked.all_costs.values()), **near)
    for part, cost in checked.all_costs.items():
        assert case.region.parts.get(part, 0) == approx(cost, **near)
        if part != "worst_case":
            assert sum(plant.parts.get(part, 0) for plant in case.plants) == approx(cost, **near)
    for name, cost in checked.added_costs.items():
        assert case.region.added_costs.get(name, 0) == approx(cost, **near)
        assert sum(plant.added_costs.get(name, 0) for plant in case.plants) == approx(cost, **near)
    assert sum(plant.profit for plant in case.plants) == approx(case.region.profit, **near)
    assert sum(plant.setup_cost for plant in case.plants) == approx(checked.budget_spent)
    if case.region.emissions_avoided is not None:
        avoided = sum(plant.emissions_avoided for plant in case.plants)
        assert avoided == approx(case.region.emissions_avoided, abs=1e-6)
        assert avoided == approx(-checked.emissions, abs=1e-6)
    if case.region.net_present_value is not None:
        years = sum(period.years for period in instance.periods) or instance.finance.lifetime
        added = case.region.profit - (case.region.baseline_profit or 0)
        worth = added * annuity(instance.finance.interest_rate, years)
        assert case.region.net_present_value == approx(worth, abs=years * near["abs"])
        # Before loan and tax, and with inflation taken out again, the cash flow is worth the same.
        growth = (1 + instance.finance.interest_rate) * (1 + instance.finance.inflation)
        if not instance.finance.tax_rate:
            cash = sum(
                (y.cash_for_debt_service - y.setup_cost + y.grant + y.residual_value)
                / growth**y.year
                for y in case.cash_flow.years
            )
            assert cash == approx(worth, abs=years * near["abs"])
