"""The checker's fourth pass: what a plan costs and emits, over all years and their seasons."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np

from w2blp.instance.models import Instance
from w2blp.instance.network import COLLECTED, HAULED, PIPELINE_GAS, PLANT_INTAKES, STORES
from w2blp.solution.checker.cases import Case, Region, Year
from w2blp.solution.checker.design import Design
from w2blp.solution.checker.reading import Numbers, column
from w2blp.solution.fields import CostByProduct


def emitted(region: Region, case: Case) -> tuple[Numbers, Numbers]:
    """Return the amounts that cause emissions in a case, and the emissions of one unit of each."""
    amounts = [case.collected.sum(axis=0), *(case.loads[p].amount for p in HAULED)]
    rates = [region.stated("feedstocks", "emissions")]
    rates += [region.by_distance(p, "emissions") * case.loads[p].length for p in HAULED]
    return np.concatenate([*amounts, [case.gas_made(region).sum()]]), np.concatenate(
        [*rates, [region.leak_emissions]]
    )


def period_weights(instance: Instance) -> list[float]:
    """Each period's weight in the yearly mean: its share of the discounted years."""
    lengths = [period.years for period in instance.periods] or [1]
    growth = 1 + (instance.finance.interest_rate if instance.finance else 0.0)
    worth = (growth**-year for year in range(sum(lengths)))
    sums = [math.fsum(islice(worth, length)) for length in lengths]
    return [part / math.fsum(sums) for part in sums]


def _yearly_charge(instance: Instance) -> float:
    """The yearly capital charge on one unit of set-up cost."""
    if (finance := instance.finance) is None:
        return 0.0
    years = range(1, finance.lifetime + 1)
    own_cost = (1 - finance.grant) * finance.budget_scale
    return own_cost / math.fsum((1 + finance.interest_rate) ** -year for year in years)


class Accounts:
    """Sums the costs and emissions year by year. Its totals hold once every year is added."""

    def __init__(self, region: Region, design: Design) -> None:
        self._region, self._design, instance = region, design, region.instance
        self._periods = period_weights(instance)
        weights = [scenario.weight for scenario in instance.scenarios] or [1.0]
        self._scenarios = np.array(weights) / math.fsum(weights)
        # For each scenario, over the horizon.
        self._operation: dict[str, Numbers] = defaultdict(lambda: np.zeros(len(weights)))
        self._turnover, self._emissions = np.zeros((2, len(weights)))

    def add(self, year: Year) -> None:
        period, scenario, _ = year.mean.at
        for case, share in zip(year.cases, year.weights, strict=True):
            self._add_case(case, self._periods[period] * share, scenario)
        for product in STORES:
            largest = np.max([case.stores[product].amount for case in year.cases], axis=0)
            costs = largest @ column(self._region.storage(product), "cost", 0.0)
            self._add_terms("storage", costs, self._periods[period], scenario)

    def _add_case(self, case: Case, weight: float, scenario: int) -> None:
        amounts, rates = emitted(self._region, case)
        self._emissions[scenario] += weight * (amounts @ rates)
        carbon = self._region.instance.policy.carbon_price * amounts * rates
        for part, terms in (*self._terms(case), ("carbon", carbon)):
            self._add_terms(part, terms, weight, scenario)

    def _add_terms(self, part: str, terms: Numbers, weight: float, scenario: int) -> None:
        self._operation[part][scenario] += weight * math.fsum(terms.tolist())
        self._turnover[scenario] += weight * abs(terms).sum()

    def _terms(self, case: Case) -> Iterator[tuple[str, Numbers]]:
        stated, price_factor = self._region.stated, case.factor("price_factor")
        for product in HAULED:
            loads = case.loads[product]
            costs = loads.price * loads.amount
            if product in COLLECTED:
                costs *= stated("feedstocks", "haulage_factor")[loads.feedstock]
            yield product, costs * price_factor if product == "lng" else costs
        sales = stated("injection_points", "price") * case.got["grid_gas"][:, 0]
        yield "grid_gas", -price_factor * sales
        burnt = case.got["power_gas"][:, 0]
        yield "power", -case.factor("power_price_factor") * stated("power_sites", "price") * burnt
        heating = np.minimum(burnt, stated("power_sites", "heat_limit"))
        yield "heat", -stated("power_sites", "heat_price") * heating
        for gas in PIPELINE_GAS.values():
            rate, loads = self._region.by_distance(gas, "carrying_cost"), case.loads[gas]
            yield "carrying", rate * loads.length * loads.amount
        collected = case.collected
        yield "feedstock", (self._region.prices * collected)[collected > 0]
        for kind, plants in self._design.plants.items():
            for product in PLANT_INTAKES[kind]:
                yield "processing", plants.unit_cost * case.taken_in(product).sum(axis=1)

    def _mean_of_lasting_costs(self, costs: list[list[float]]) -> float:
        """The yearly mean of costs that start in a period and last to the horizon."""
        return math.fsum(
            math.fsum(added) * math.fsum(self._periods[period:])
            for period, added in enumerate(costs)
        )

    def cost_by_product(self) -> CostByProduct:
        instance, design = self._region.instance, self._design
        parts = {part: float(self._scenarios @ costs) for part, costs in self._operation.items()}
        operation = np.sum(list(self._operation.values()), axis=0)
        excess = float(operation.max() - self._scenarios @ operation)
        parts["worst_case"] = instance.policy.worst_case_weight * max(excess, 0.0)
        parts["fixed"] = self._mean_of_lasting_costs(design.fixed_costs)
        parts["capital"] = _yearly_charge(instance) * self._mean_of_lasting_costs(
            design.setup_costs
        )
        return CostByProduct.model_validate({part: cost + 0.0 for part, cost in parts.items()})

    def emissions(self) -> float:
        return float(self._scenarios @ self._emissions)

    def turnover(self) -> float:
        """The costs and revenues of operation, all counted as positive."""
        worst = self._region.instance.policy.worst_case_weight
        return float((1 - worst) * self._scenarios @ self._turnover + worst * self._turnover.max())
