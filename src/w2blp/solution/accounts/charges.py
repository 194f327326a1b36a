"""Finds the cases in which a plan's added costs arise, and what they are paid for.

The checker gives each cost as a yearly mean. A cost on a flow is spread over the cases as that flow
is, and any other cost evenly over the cases in which its plant or pipeline stands. A term that
names periods, scenarios or seasons arises only in those.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.instance.additions import AddedCost, Selection
from w2blp.instance.models import Instance
from w2blp.instance.network import (
    CASE_KEYS,
    FLOWS,
    PIPELINE_GAS,
    PLANT_KINDS,
    PLANT_LISTS,
    PlantKind,
    Product,
)
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.from_instance import ids_of
from w2blp.model.network.plan import Plan
from w2blp.model.network.pricing import unit_emissions
from w2blp.solution.accounts.parts import UNNAMED
from w2blp.solution.checker.additions import cost_contributions
from w2blp.solution.checker.variables import PlanValues
from w2blp.solution.fields import Outcome

PlantIndex = tuple[PlantKind, int]
GasLink = tuple[Product, int, int]  # the gas, and the positions of its origin and destination
_Variable = tuple[Selection, tuple[str, ...], bool]  # its kind, its ids, and if an outlet pays

_CONVERTED_GAS = ("liquefaction_gas", "power_gas")


class Charge(NamedTuple):
    """The added costs on one variable of a plan. With no plant and no link, it is the region's."""

    means: dict[str, float]  # the yearly mean of each cost, by its name
    profile: Floats  # for each case, the multiple of those means that arises in it
    plant: PlantIndex | None = None
    link: GasLink | None = None
    follows_flow: bool = False
    is_concentrated: bool = False  # a part of the years bears what counts for all of them


def paying_end(product: Product) -> str:
    """The end of a haul whose plant pays for it: the one that receives it, or else the sender."""
    return "destination" if FLOWS[product].destination in PLANT_KINDS else "origin"


def charges(instance: Instance, solution: Outcome, arrays: Arrays, plan: Plan) -> Iterator[Charge]:
    """Yield the charges that add up to the plan's added cost."""
    evenly = np.ones(len(arrays.case_weight))
    if not instance.added_costs:
        # A plan that was made under costs which this region lacks states only their sum.
        if solution.added_cost:
            yield Charge({UNNAMED: solution.added_cost}, evenly)
        return
    yield Charge({cost.id: cost.constant for cost in instance.added_costs}, evenly)
    at_outlet = [_paid_at_outlet(cost) for cost in instance.added_costs]
    by_variable: dict[_Variable, dict[str, float]] = defaultdict(dict)
    values = PlanValues.read(instance, solution)
    for row, selection, ids, amount in cost_contributions(instance, values):
        if amount:
            means = by_variable[selection, ids, selection in at_outlet[row]]
            name = instance.added_costs[row].id
            means[name] = means.get(name, 0.0) + amount
    locator = _Locator(instance, arrays, plan)
    for variable, means in by_variable.items():
        yield locator.charge(variable, means)


def _paid_at_outlet(cost: AddedCost) -> set[Selection]:
    """The flows on which a cost is like an engine's or a liquefaction plant's own price or cost.

    It is so if it depends neither on where the gas comes from, nor on how far.
    """
    terms = [t for t in cost.terms if t.variable == "flow" and t.kind in _CONVERTED_GAS]
    return {t.selection for t in terms if not t.times} - {t.selection for t in terms if t.origin}


class _Locator:
    """Finds the plant or link to which a variable belongs, and the cases in which it counts."""

    def __init__(self, instance: Instance, arrays: Arrays, plan: Plan) -> None:
        self._arrays, self._plan = arrays, plan
        self._index = {
            name: {label: at for at, label in enumerate(ids)}
            for name, ids in ids_of(instance).items()
        }
        self._variables = {variable.id: variable for variable in instance.variables}
        self._laid_in: dict[GasLink | None, int] = {
            (gas, origin, destination): period
            for kind, gas in PIPELINE_GAS.items()
            for origin, destination, period in zip(
                *plan.pipelines[kind], plan.laid_in(kind), strict=True
            )
        }
        self._cases = np.arange(len(arrays.case_weight))
        self._named_cases = cache(self._find_named_cases)
        self._flows = cache(self._find_flows)

    def charge(self, variable: _Variable, means: dict[str, float]) -> Charge:
        selection, ids, at_outlet = variable
        plant, link, ends = None, None, (0, 0)
        if selection.variable == "added":
            own = self._variables[ids[0]]
            plant = self._open_plant(PLANT_LISTS[own.kind], own.site) if own.kind else None
        elif selection.variable in ("open", "size"):
            plant = self._open_plant(selection.lists[0], ids[0])
        else:
            origins, destinations = (self._index[name] for name in selection.lists)
            ends = origins[ids[0]], destinations[ids[1]]
            if FLOWS[selection.product].pipeline and not at_outlet:
                link = selection.product, *ends
            else:
                end = ("origin", "destination").index(paying_end(selection.product))
                plant = self._open_plant(selection.lists[end], ids[end])
        cases, follows_flow = self._named_cases(selection), selection.variable == "flow"
        if follows_flow:
            amounts = cases * self._flows(selection)[ends]
        else:
            built = self._plan.built_in(plant[0])[plant[1]] if plant else self._laid_in.get(link, 0)
            cases = cases & (self._arrays.period_of(self._cases) >= built)
            amounts = cases.astype(float)
        if not (mean := self._arrays.case_weight @ amounts):
            # The cost names only scenarios of weight 0, and yet the objective counts it.
            return Charge(means, np.ones(len(amounts)), plant)
        in_every_year = self._arrays.by_year(cases.astype(float)).all()
        return Charge(means, amounts / mean, plant, link, follows_flow, not in_every_year)

    def _open_plant(self, sites: str, site: str | None) -> PlantIndex | None:
        kind, at = PLANT_KINDS[sites], self._index[sites][str(site)]
        return (kind, at) if self._plan.open[kind][at] else None

    def _is_named(self, name: str, labels: tuple[str, ...] | None, of: np.ndarray) -> np.ndarray:
        """Whether each position in `of` is that of one of `labels`. None stands for all."""
        if labels is None:
            return np.ones(len(of), dtype=bool)
        return np.isin(of, [self._index[name][label] for label in labels])

    def _find_named_cases(self, selection: Selection) -> np.ndarray:
        parts = zip(self._arrays.parts_of(self._cases).items(), CASE_KEYS, strict=True)
        named = [self._is_named(name, getattr(selection, key), of) for (name, of), key in parts]
        return np.all(named, axis=0)

    def _find_flows(self, selection: Selection) -> dict[tuple[int, int], Floats]:
        """What each link carries of the selection's feedstocks, or emits with them, by case."""
        product, flow = selection.product, self._plan.flows[selection.product]
        amounts = flow.amount.clip(0)
        amounts *= self._is_named("feedstocks", selection.feedstock, flow.feedstock)
        if selection.times == "emissions":
            amounts *= unit_emissions(self._arrays, product, flow.links, flow.feedstock)
        by_link: dict[tuple[int, int], Floats] = defaultdict(lambda: np.zeros(len(self._cases)))
        for origin, destination, case, amount in zip(*flow.links, flow.case, amounts, strict=True):
            by_link[origin, destination][case] += amount
        return by_link
