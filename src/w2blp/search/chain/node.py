"""A node of the chain's tree holds bounds on the design, and tightens them by propagation."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.chain.region import Region

_TOLERANCE = 1e-9


class Prices(NamedTuple):
    """Lagrangian multipliers. Those of (source, digester) pairs are sparse."""

    rows: Floats
    pair_keys: Ints  # source × digesters + digester, rising
    pair_values: Floats
    budget: float

    @classmethod
    def of_rows(cls, rows: Floats) -> "Prices":
        return cls(rows, np.zeros(0, dtype=int), np.zeros(0), 0.0)


@dataclass
class Node:
    """A node holds the plans within its bounds in which no optional plant or pipeline is idle.

    Some optimum is such a plan, since closing what is idle breaks no rule.
    """

    lower: Bools  # per item of the Region
    upper: Bools
    counts: Ints  # per kind of plant: the fewest and the most open
    totals: Floats  # for waste collected and waste liquefied: the least and the most
    prices: Prices  # the multipliers from which the next ascent starts
    bound: float = -np.inf
    depth: int = 0
    split_on: int | None = None  # the item that branching fixed to 1 to make this node
    # The MILP solver is tried again at this many free sites or fewer.
    milp_retry_size: float = np.inf

    @classmethod
    def root(cls, region: Region) -> "Node":
        connected = np.isfinite(region.grid_cost)
        collected = [region.least_collected * region.total_waste, region.total_waste]
        return cls(
            lower=np.concatenate([region.forced, np.zeros_like(connected)]),
            upper=np.concatenate([region.allowed, connected]),
            counts=np.column_stack([[1, 1, 0], region.most_plants]),
            totals=np.array([collected, [0.0, region.most_liquefied]]),
            prices=Prices.of_rows(np.zeros(region.layout.pair)),
        )

    @property
    def free(self) -> Bools:
        return self.upper & ~self.lower

    def child(self) -> "Node":
        return replace(
            self,
            lower=self.lower.copy(),
            upper=self.upper.copy(),
            counts=self.counts.copy(),
            totals=self.totals.copy(),
            depth=self.depth + 1,
            split_on=None,
        )

    def corners(self, region: Region) -> Floats:
        """The corners of the polygon that (collected, liquefied) lies in."""
        (least, most), (low, high) = self.totals
        knee = min(max(least, region.collection_for(high)), most)
        at_least = min(high, max(region.liquefiable(least), low))
        return np.array([[least, low], [least, at_least], [knee, high], [most, high], [most, low]])

    def propagate(self, region: Region) -> bool:
        """Tighten the bounds until nothing changes. Return False if the node is infeasible."""
        while True:
            before = self._slack()
            self._link_plants(region)
            steps = self._count_plants, self._propagate_budget, self._limit_totals
            if not all(step(region) for step in steps):
                return False
            if (self.lower & ~self.upper).any():
                return False
            if self._slack() == before:
                return True

    def _slack(self) -> int:
        return int(self.free.sum() + np.diff(self.counts).sum())

    def _link_plants(self, region: Region) -> None:
        """Propagate that pipelines need their plants, and optional plants need a pipeline."""
        lower, upper = self.lower, self.upper
        digesters = region.digesters
        liquefiers = region.liquefiers
        grid = region.grid
        links = np.isfinite(region.feed_cost) & upper[digesters, None] & upper[None, liquefiers]
        links &= self.totals[1, 1] > 0
        upper[liquefiers] &= links.any(axis=0) | region.forced[liquefiers]
        needs_grid = ~links.any(axis=1) & ~region.forced[digesters]
        upper[digesters] &= upper[grid] | ~needs_grid
        upper[grid] &= upper[digesters]
        lower[grid] |= lower[digesters] & needs_grid
        lower[digesters] |= lower[grid]

    def _count_plants(self, region: Region) -> bool:
        """Propagate between the sites and each kind's plant count. Return False on a conflict."""
        for counts, kind in zip(self.counts, region.kinds.values(), strict=True):
            lower, upper = self.lower[kind], self.upper[kind]
            fixed, possible = int(lower.sum()), int(upper.sum())
            counts[:] = max(counts[0], fixed), min(counts[1], possible)
            if counts[0] > counts[1]:
                return False
            if counts[1] == fixed:
                upper &= lower
            elif counts[0] == possible:
                lower |= upper
        return True

    def _propagate_budget(self, region: Region) -> bool:
        """Close each item that the budget cannot cover on top of the cheapest required choices."""
        floor, free = 0.0, self.free
        extra = np.zeros(region.items)
        for (fewest, _), kind in zip(self.counts, region.kinds.values(), strict=True):
            lower, cost = self.lower[kind], region.setup_cost[kind]
            needed = np.sort(cost[free[kind]])[: max(fewest - lower.sum(), 0)]
            floor += cost[lower].sum() + needed.sum()
            extra[kind] = np.maximum(cost - needed.max(initial=0.0), 0.0) * free[kind]
        built = self.lower[region.grid]
        floor += region.grid_cost[built].sum()
        extra[region.grid] = np.where(built, 0.0, region.grid_cost + extra[region.digesters])
        # Some gas must reach the grid, so one digester has a pipeline to it.
        first = extra[region.grid][self.upper[region.grid]].min(initial=np.inf)
        if first == np.inf or floor + first > region.budget:
            return False
        extra[region.pretreatment] += first
        extra[region.liquefiers] += first
        self.upper &= ~free | (floor + extra <= region.budget)
        for counts, kind in zip(self.counts, region.kinds.values(), strict=True):
            fixed = int(self.lower[kind].sum())
            cost = region.setup_cost[kind]
            beyond = np.cumsum(np.sort(cost[free[kind]])[max(counts[0] - fixed, 0) :])
            affordable = int((floor + beyond <= region.budget).sum())
            counts[1] = min(counts[1], max(counts[0], fixed) + affordable)
        return True

    def _limit_intakes(self, region: Region, kind: slice, total: Floats, counts: Ints) -> None:
        """Tighten a kind's total intake and plant count by its capacities and minimum intakes."""
        noise = _TOLERANCE * region.total_waste
        lower, free = self.lower[kind], self.free[kind]
        capacity, need = region.capacity[kind], region.min_intake[kind]
        # By the number of plants: the most that they can hold, and the least that they must.
        room = np.cumsum(np.concatenate([[0.0], capacity[lower], -np.sort(-capacity[free])]))
        needed = np.cumsum(np.concatenate([[0.0], need[lower], np.sort(need[free])]))
        most = min(counts[1], len(room) - 1)
        total[:] = max(total[0], need[lower].sum()), min(total[1], room[most])
        counts[0] = max(counts[0], np.searchsorted(room, total[0] - noise))
        counts[1] = min(most, np.searchsorted(needed, total[1] + noise, side="right") - 1)
        if counts[1] > lower.sum():
            self.upper[kind] &= ~free | (room[counts[1] - 1] + capacity >= total[0] - noise)

    def _limit_totals(self, region: Region) -> bool:
        """Tighten the totals collected and liquefied. Return False if their ranges become empty."""
        collected, liquefied = self.totals
        kinds = zip((collected, collected, liquefied), region.kinds.values(), strict=True)
        for (total, kind), counts in zip(kinds, self.counts, strict=True):
            self._limit_intakes(region, kind, total, counts)
        links = np.isfinite(region.lng[region.lng_share > 0]) & self.upper[region.liquefiers]
        if not links.any(axis=1).all():
            liquefied[1] = 0.0
        liquefied[1] = min(liquefied[1], region.liquefiable(collected[1]))
        collected[0] = max(collected[0], region.collection_for(liquefied[0]))
        if (self.totals[:, 0] > self.totals[:, 1] + _TOLERANCE * region.total_waste).any():
            return False
        self.totals[:, 0] = self.totals.min(axis=1)
        return True
