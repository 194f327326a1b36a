"""This local search chooses plants as a p-median problem, one kind of plant at a time."""

import numpy as np

from w2blp.common.arrays import Bools, Floats
from w2blp.search.chain.estimate import estimate_design
from w2blp.search.chain.node import Node
from w2blp.search.chain.region import Region
from w2blp.search.kernels.p_median import Medians, exchange
from w2blp.search.meter import Meter

_MAX_CELLS = 8_000_000  # the most entries in one p-median cost matrix


def _search(
    cost: Floats,
    alone: Floats,
    weight: Floats,
    locked: Bools,
    start: Bools,
    budget: float,
    price: float,
    room: Floats,
) -> Bools:
    """Return the open sites after local search from `start`: see `Medians`.

    `room` is 1 / the most plants allowed of each site's kind. It enforces that limit through the
    budget, by raising each site's weight to at least that share of it.
    """
    is_open, clients = start | locked, len(alone)
    if room.any():
        budget = min(budget, weight.sum() + 1)
        weight = np.maximum(weight, room * budget * (1 - 1e-9))
    scratch = [np.empty(clients), np.empty(clients)]
    scratch += [np.empty(clients, np.int64), np.empty(clients, np.int64)]
    scratch += [np.empty(len(weight) + 1), np.empty(len(weight))]
    problem = Medians(np.ascontiguousarray(cost), alone, weight, locked, is_open, *scratch)
    exchange(problem, float(min(budget, weight.sum() + 1)), float(price))
    return is_open


def _times(costs: Floats, amounts: Floats) -> Floats:
    """Multiply unit costs by the clients' amounts, giving 0 for no amount even at infinite cost."""
    return np.multiply(costs, amounts, out=np.zeros(costs.shape), where=amounts > 0)


class Designer:
    """The designer improves designs by local search, ignoring capacities and minimum intakes."""

    def __init__(self, region: Region, meter: Meter) -> None:
        self._region, self._meter = region, meter
        self._root = Node.root(region)
        self._root.propagate(region)
        kinds = (region.arrays.sites[kind] for kind in region.kinds)
        each = (np.full(len(sites), 1 / max(sites.max_plants, 1)) for sites in kinds)
        self._room = np.concatenate(list(each))
        self._digester_outlay = region.outlay(self._root.upper[region.digesters])[region.digesters]
        self._unserved = 10 * region.cost_ceiling()

    def first(self) -> Bools:
        """Construct and return a first design."""
        constants = self._region.parameters.local_search
        region = self._region
        design = self._root.lower[: region.sites].copy()
        everywhere = self._root.upper[: region.sites].copy()
        everywhere[region.digesters] = design[region.digesters]
        weight = self._digester_outlay[self._root.upper[region.digesters]]
        budget = max(constants.digester_share * region.budget, weight.min())
        budget += weight[design[region.digesters][self._root.upper[region.digesters]]].sum()
        totals = self._root.totals[:, 1]
        design[region.digesters] = self._digesters(everywhere, totals, np.inf, budget, 0.0)
        return self.improve(design, np.ones(len(region.grid_cost), dtype=bool), totals, np.inf, 0.0)

    def improve(
        self,
        design: Bools,
        on_grid: Bools,
        totals: Floats,
        worth: float,
        price: float,
        ranking: Floats | None = None,
        reserve: float = 0.0,
        rounds: int = 2,
    ) -> Bools:
        """Return an improved design that leaves `reserve` of the budget for further pipelines.

        `worth` is the value of collecting a unit of waste, and `price` that of a unit of budget.
        `ranking` ranks the sites, best lowest, in case there are too many to try them all.
        """
        region, design = self._region, design.copy()
        for turn in range(rounds):
            digesters = design[region.digesters]
            spent = float(region.outlay(digesters, on_grid)[region.digesters] @ digesters)
            left = region.budget - reserve - spent
            design, spare = self._other_plants(design, totals, worth, left, price, ranking)
            if turn == rounds - 1:
                break
            chosen = self._digesters(design, totals, worth, spent + max(spare, 0.0), 0.0)
            if (chosen == digesters).all() or not chosen.any():
                break
            moved = design.copy()
            moved[region.digesters] = chosen
            if estimate_design(region, moved).cost >= estimate_design(region, design).cost:
                break
            design, on_grid = moved, np.ones_like(on_grid)
        return design

    def _unserved_costs(self, worth: float) -> Floats:
        waste = self._region.waste
        return np.where(waste > 0, waste * worth if np.isfinite(worth) else self._unserved, 0.0)

    def _digesters(
        self, design: Bools, totals: Floats, worth: float, budget: float, price: float
    ) -> Bools:
        """Return the digesters that local search chooses for the design's pretreatment plants."""
        region = self._region
        kind = region.digesters
        allowed = np.flatnonzero(self._root.upper[kind])
        sites = np.flatnonzero(design[region.pretreatment])
        # A source's nearest plants are enough to tell which digesters suit it.
        near = max(_MAX_CELLS // (len(allowed) * len(region.waste)), 8)
        haul = region.haul[:, sites]
        through = np.full((len(allowed), len(haul)), np.inf)
        if len(sites) > near:
            order = np.argpartition(haul, near, axis=1)[:, :near]
        else:
            order = np.broadcast_to(np.arange(len(sites)), haul.shape)
        haul = np.take_along_axis(haul, order, axis=1)
        onward = region.onward[sites]
        for row, digester in enumerate(allowed):
            through[row] = (haul + onward[order, digester]).min(axis=1, initial=np.inf)
        fertilizer = _times(region.fertilizer.T[allowed], region.fertilizer_share * totals[0])
        self._meter.count(500 + 0.03 * fertilizer.size + 0.008 * len(allowed) * haul.size)
        chosen = np.zeros_like(design[kind])
        chosen[allowed] = _search(
            np.hstack([_times(through, region.waste), fertilizer]),
            np.append(self._unserved_costs(worth), self._unserved * (region.fertilizer_share > 0)),
            self._digester_outlay[allowed],
            region.forced[kind][allowed],
            design[kind][allowed],
            budget,
            price,
            self._room[kind][allowed],
        )
        return chosen

    def _other_plants(
        self,
        design: Bools,
        totals: Floats,
        worth: float,
        budget: float,
        price: float,
        ranking: Floats | None,
    ) -> tuple[Bools, float]:
        """Choose the other plants for the design's digesters.

        Return the design and the budget left.
        """
        region = self._region
        digesters = design[region.digesters]
        sources = len(region.waste)
        weight = region.outlay(digesters)
        fed = np.isfinite(region.feed_cost[digesters]).any(axis=0)
        usable = self._root.upper[: region.sites].copy()
        usable[region.digesters] = False
        usable[region.liquefiers] &= fed & (totals[1] > 0)
        if ranking is None:
            ranking = np.zeros(region.sites)
            ranking[region.pretreatment] = region.onward[:, digesters].min(axis=1, initial=np.inf)
            ranking[region.pretreatment] = np.argsort(np.argsort(ranking[region.pretreatment])) % 7
        tried = max(_MAX_CELLS // sources, 2 * int(design.sum()))
        usable[np.argsort(ranking[region.pretreatment], kind="stable")[tried:]] = False
        usable[region.pretreatment] |= design[region.pretreatment]
        usable |= region.forced
        usable[region.digesters] = False

        sites, liquefiers = usable[region.pretreatment], usable[region.liquefiers]
        count = int(sites.sum())
        onward = region.onward[sites][:, digesters].min(axis=1, initial=np.inf)
        cost = np.full((int(usable.sum()), sources + len(region.lng_share)), np.inf)
        cost[:count, :sources] = _times((region.haul[:, sites] + onward).T, region.waste)
        cost[count:, sources:] = _times(region.lng.T[liquefiers], region.lng_share * totals[1])
        # One customer out of reach stops all LNG, but that is no worse than selling none.
        no_lng = -cost[count:, sources:].min(axis=0, initial=0.0).sum()
        alone = np.append(self._unserved_costs(worth), no_lng * (region.lng_share > 0))
        self._meter.count(500 + 0.03 * cost.size)
        result = design.copy()
        result[region.liquefiers] = False
        result[usable] = _search(
            cost,
            alone,
            weight[usable],
            region.forced[usable],
            design[usable],
            budget,
            price,
            self._room[usable],
        )
        return result, budget - float(weight[usable] @ result[usable])
