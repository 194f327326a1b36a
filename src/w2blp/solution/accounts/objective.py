"""Words the objective as a profit where a region can earn money, and otherwise as a cost.

Files and stored tables hold the objective itself: a cost, which is negative for a profit. Every
method here takes values with that sign, and turns them for the reader.
"""

import math
from dataclasses import dataclass

from w2blp.common import wording
from w2blp.instance.models import Instance
from w2blp.instance.network import FLOWS, REVENUES, Revenue


def prices(instance: Instance, revenue: Revenue) -> list[float]:
    """The price that each buyer pays. The list is empty if the prices are in a cost table."""
    buyers = getattr(instance, FLOWS[revenue.product].destination)
    return [getattr(buyer, revenue.price) for buyer in buyers] if revenue.price else []


def feedstock_prices(instance: Instance) -> list[float]:
    """Every price of waste that the instance states, for a feedstock or at a source."""
    own = (price for each in instance.sources for price in (each.price, *each.prices.values()))
    return [*(feedstock.price for feedstock in instance.feedstocks), *filter(None, own)]


def _sells(instance: Instance, revenue: Revenue) -> bool:
    if revenue.price is None:
        return bool(getattr(instance, FLOWS[revenue.product].destination))
    return any(price > 0 for price in prices(instance, revenue))


def can_earn(instance: Instance) -> bool:
    """Whether anything brings money in: sales, gate fees, a carbon credit or an added revenue."""
    hauls = [table.emissions for _, table in instance.costs if table is not None]
    emissions = [*hauls, *(feedstock.emissions for feedstock in instance.feedstocks)]
    terms = [term for cost in instance.added_costs for term in cost.terms]
    carbon_prices = [instance.policy.carbon_price]
    carbon_prices += {term.coefficient for term in terms if term.times == "emissions"}
    return (
        any(_sells(instance, revenue) for revenue in REVENUES.values())
        or any(price < 0 for price in feedstock_prices(instance))
        or any(price * each < 0 for price in carbon_prices for each in emissions)
        or any(term.coefficient < 0 for term in terms)
        or any(cost.constant < 0 for cost in instance.added_costs)
    )


@dataclass(frozen=True)
class Objective:
    """The name, sign and unit in which one region's objective is shown."""

    earns: bool
    unit: str | None = None
    hedged: bool = False  # the objective has an allowance for the worst scenario

    @classmethod
    def of(cls, instance: Instance, added_cost: float = 0.0) -> "Objective":
        """The wording for an instance. A negative `added_cost` of a plan is a revenue too."""
        hedged = bool(instance.policy.worst_case_weight) and len(instance.scenarios) > 1
        return cls(can_earn(instance) or added_cost < 0, instance.units.cost, hedged)

    @property
    def name(self) -> str:
        """The word for the objective in a sentence: "profit" or "cost"."""
        return "profit" if self.earns else "cost"

    @property
    def title(self) -> str:
        """The heading for objectives, which names any allowance for the worst scenario.

        The result of a single case has no such allowance, so it is headed by `name`.
        """
        return self.name.capitalize() + self._allowance

    @property
    def gain(self) -> str:
        """The verb for doing better."""
        return "gain" if self.earns else "save"

    @property
    def _allowance(self) -> str:
        return " with the worst-case allowance" if self.hedged else ""

    def shown(self, cost: float) -> float:
        """Give a cost the sign that the reader sees, which is reversed for a profit."""
        return 0.0 - cost if self.earns else cost

    def figure(self, cost: float | None, digits: int = 7) -> str:
        """Write an objective for a table's cell."""
        return wording.figure(None if cost is None else self.shown(cost), digits=digits)

    def best_possible(self, bound: float, digits: int = 7) -> str:
        """Write a lower bound, rounded so that it claims no more than is proven."""
        return wording.figure(self.shown(bound), None, digits, "up" if self.earns else "down")

    def span(self, low: float, high: float, digits: int = 6) -> str:
        """Write an objective that is proven to lie between `low` and `high`."""
        if low == math.inf:
            return "no plan"
        low, high = sorted((self.shown(low), self.shown(high)))
        return wording.span(low, high, digits=digits)

    def change(self, extra: float) -> str:
        """Word a rise of the objective by `extra`, as in "earns 20 EUR less"."""
        more = "more" if self.shown(extra) >= 0 else "less"
        verb = "earns" if self.earns else "costs"
        return f"{verb} {wording.roughly(abs(extra), self.unit)} {more}"

    def bound(self, bound: float) -> str:
        """What a lower bound proves, as a sentence."""
        rounding: wording.Rounding = "up" if bound < 0 else "down"
        money = wording.figure(abs(bound), self.unit, 9, rounding)
        if bound < 0 or (self.earns and not bound):
            claim = "make a profit of more than"
        else:
            claim = "make a loss of less than" if self.earns else "cost less than"
        return f"No plan can {claim} {money}{self._allowance}."
