"""The best plan so far, and the bound that a node must reach to be of no interest."""

import numpy as np

from w2blp.arrays import Plan
from w2blp.search.interface import Listener, Settings
from w2blp.search.region import Region
from w2blp.vocabulary import HAULED, PRODUCT_LINKS

# Below this share of the gross cost, a difference is lost in the solvers' own rounding.
_RESOLUTION = 1e-9


class Incumbent:
    def __init__(self, region: Region, settings: Settings, listener: Listener) -> None:
        self._region, self._listener = region, listener
        self._gap = min(settings.gap, 0.99)
        self.plan: Plan | None = None
        self.cost = self.cutoff = region.dearest_plan()
        self.gross = self.cost

    def offer(self, plan: Plan | None) -> bool:
        """Keep `plan` if it fits the budget and is the best yet."""
        arrays = self._region.arrays
        if plan is None or plan.spend(arrays) > self._region.budget + 2e-8 * arrays.budget:
            return False
        cost = plan.cost(arrays)
        if self.plan is not None and cost >= self.cost:
            return False
        self.gross = sum(
            float(np.abs(arrays.costs[PRODUCT_LINKS[name]][flow[:2]]) @ flow.amount)
            for name, flow in plan.flows.items()
            if name in HAULED
        )
        self.plan, self.cost = plan, cost
        self.cutoff = cost - 0.99 * max(self._gap * abs(cost), _RESOLUTION * self.gross)
        self._listener.plan(plan)
        return True

    @property
    def tolerance(self) -> float:
        return self.cost - self.cutoff
