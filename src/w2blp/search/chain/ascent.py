"""This module sets up one node's Lagrangian relaxation and solves it by the volume algorithm."""

import numpy as np

from w2blp.common.arrays import Bools, Floats
from w2blp.search.chain.deliveries import deliveries
from w2blp.search.chain.node import Node, Prices
from w2blp.search.chain.region import Region
from w2blp.search.chain.step_sizes import Scales, step_sizes
from w2blp.search.kernels import lagrangian, volume
from w2blp.search.kernels.knapsack import Knapsack
from w2blp.search.kernels.paths import Paths


class Relaxation:
    """Any multipliers give a valid bound, so the ascent may stop at any step."""

    def __init__(self, region: Region, node: Node, paths: Paths, scales: Scales) -> None:
        self.region, self.node, self.paths = region, node, paths
        self._deliveries = deliveries(region, node)
        pairs = np.diff(paths.first_pair) * (not paths.direct)  # the pairs that have a multiplier
        self._pair_source = np.repeat(np.arange(len(paths.reach)), pairs)
        self._pair_keys = self._pair_source * len(region.grid_cost) + paths.digester[: pairs.sum()]
        self._data = self._relaxation()
        self._knapsack_data = self._knapsack()
        self._run = self._ascent(node.prices, scales)

    def _relaxation(self) -> lagrangian.Relaxation:
        """Return the node's data and scratch space for the Lagrangian kernel."""
        region, node = self.region, self.node
        digesters, grid = region.digesters, region.grid
        feed_cost = np.where(node.upper[region.liquefiers], region.feed_cost, np.inf)
        needs_outlet = ~region.forced[digesters]
        usable = node.upper.copy()
        usable[digesters] &= ~node.lower[grid]
        has_outlet = np.isfinite(feed_cost).any(axis=1) & (node.totals[1, 1] > 0)
        usable[digesters] &= has_outlet | ~needs_outlet
        with_grid = region.setup_cost[digesters] + np.where(usable[grid], region.grid_cost, 0.0)
        sites = region.pretreatment.stop + 1
        hits = len(self.paths.cost)
        return lagrangian.Relaxation(
            waste=region.waste,
            setup_cost=np.concatenate([region.setup_cost, with_grid]),
            barred=np.where(usable, 0.0, np.inf),
            capacity=np.where(np.isfinite(region.capacity), region.capacity, 0.0),
            min_intake=region.min_intake,
            needs_outlet=needs_outlet.astype(np.int32),
            feed_cost=feed_cost,
            corners=node.corners(region),
            price=np.zeros(region.sites),
            load=np.zeros(region.sites),
            gain=np.zeros(sites),
            slot=np.zeros(sites, np.int32),
            hit_site=np.empty(hits, np.int32),
            hit_pair=np.empty(hits, np.int32),
            first_hit=np.zeros(len(self.paths.reach) + 1, np.int32),
            outlet=np.full(len(needs_outlet), -1, np.int32),
        )

    def _knapsack(self) -> Knapsack:
        """Return the subproblem that chooses sites within the budget and the plant counts."""
        region, node = self.region, self.node
        groups = [
            np.flatnonzero(state[kind]) + kind.start
            for kind in region.kinds.values()
            for state in (node.lower, node.free)
        ]
        ends = np.cumsum([0, *map(len, groups)])
        edges = np.array([ends[0:3], ends[2:5], ends[4:7]])
        twin = np.arange(region.sites)
        twin[region.digesters] = np.arange(region.grid.start, region.grid.stop)
        everything = self._data.setup_cost.sum() + np.nansum(
            region.feed_cost, where=np.isfinite(region.feed_cost)
        )
        return Knapsack(
            value=np.zeros(region.items + 1),
            weight=self._data.setup_cost.copy(),
            sites=np.concatenate(groups),
            edges=edges,
            counts=node.counts - (edges[:, 1] - edges[:, 0])[:, None],
            twin=twin,
            budget=float(min(region.budget + 1e-14 * everything, 2 * everything + 1)),
            priced=np.zeros(region.sites),
            ranked=np.zeros(region.sites),
            picks=np.zeros((3, region.sites + 1), np.int64),
        )

    def _ascent(self, prices: Prices, scales: Scales) -> volume.Ascent:
        """Return the volume algorithm's initial state, with `prices` clipped to their bounds."""
        constants = self.region.parameters.chain
        region, node, layout = self.region, self.node, self.region.layout
        step_size = step_sizes(region, node, scales, self._pair_source)
        size = len(step_size)
        dual = np.zeros(size)
        dual[: layout.pair] = prices.rows
        if len(self._pair_keys):
            place = np.searchsorted(self._pair_keys, prices.pair_keys) % len(self._pair_keys)
            listed = self._pair_keys[place] == prices.pair_keys
            dual[layout.pair + place[listed]] = prices.pair_values[listed]
        dual[layout.capacity : layout.feed] *= step_size[layout.capacity : layout.feed] > 0

        # An equation's price may have either sign.
        lower, upper = np.zeros(size), np.full(size, np.inf)
        lower[layout.fertilizer : layout.capacity] = -np.inf
        if node.totals[0, 0] >= region.total_waste:
            lower[layout.supply : layout.fertilizer] = -np.inf
        else:
            lower[layout.collected] = -np.inf

        feeds = slice(layout.feed, layout.collected)
        cost = self._data.feed_cost[node.upper[region.digesters]]
        fed = np.isfinite(cost).any(axis=0) & ~region.forced[region.liquefiers]
        dearest = cost.max(axis=0, where=np.isfinite(cost), initial=0.0)
        surely = self._data.feed_cost[node.lower[region.digesters]].min(axis=0, initial=np.inf)
        lower[feeds] = np.where(fed, cost.min(axis=0), 0.0)
        upper[feeds] = np.where(fed, np.minimum(surely, dearest), 0.0)
        step_size[feeds] = constants.feed_step * dearest * (upper[feeds] > lower[feeds])
        dual = np.clip(dual, lower, upper)

        rows = np.flatnonzero(step_size > 0)
        primal = region.items + 2 + len(region.waste)
        return volume.Ascent(
            dual=dual,
            direction=np.zeros(size),
            average=np.zeros(primal),
            state=np.array(
                [
                    -np.inf,
                    prices.budget,
                    constants.first_pace,
                    constants.max_blend,
                    0,
                    constants.patience,
                ]
            ),
            rows=rows.astype(np.int32),
            step_size=step_size[rows],
            lower=lower[rows],
            upper=upper[rows],
            trial=dual.copy(),
            subgradient=np.zeros(size),
            primal=np.zeros(primal),
        )

    def ascend(self, steps: int, target: float, enough: float) -> float:
        """Take up to `steps` steps toward `target`, stopping at `enough`, and return the bound."""
        parts = self._data, self.paths, *self._deliveries, self._knapsack_data, self._run
        volume.ascend(self.region.layout, *parts, steps, target, enough)
        return self.bound

    @property
    def work(self) -> float:
        """About what setting up and all the steps so far took, in microseconds."""
        size = len(self.paths.cost) + 2 * len(self._run.dual) + 10 * self.region.items
        return 700 + 0.004 * size * (self._run.state[volume.STEPS] + 10)

    @property
    def bound(self) -> float:
        return float(self._run.state[volume.BOUND])

    @property
    def prices(self) -> Prices:
        rows, pairs = np.split(self._run.dual, [self.region.layout.pair])
        budget = float(self._run.state[volume.BUDGET_PRICE])
        return Prices(rows.copy(), self._pair_keys[pairs > 0], pairs[pairs > 0], budget)

    @property
    def shares(self) -> Floats:
        """How far each item is open in the averaged solution."""
        return self._run.average[: self.region.items]

    @property
    def totals(self) -> Floats:
        """Waste collected and liquefied in the averaged solution."""
        return self._run.average[self.region.items : self.region.items + 2]

    @property
    def truncated(self) -> Bools:
        """Return a mask of the sources that use unlisted paths, and so need longer lists."""
        return (self._run.average[self.region.items + 2 :] > 0.02) & (self._data.waste > 0)

    @property
    def net_values(self) -> Floats:
        """Return each item's reduced cost, with its set-up cost priced at the budget's multiplier.

        A digester's item means the digester without a grid pipeline, and its pipeline's item means
        both together.
        """
        return (
            self._knapsack_data.value[:-1]
            + self._run.state[volume.BUDGET_PRICE] * self._knapsack_data.weight
        )
