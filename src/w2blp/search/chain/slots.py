"""`Slots` converts a region and a design into the arrays of the annealing kernel.

A *slot* holds one plant, whose site the annealing may change.

Amounts are shares of all waste. Each slot has a row for its intake, and a digester or liquefaction
plant another for what leaves it. Both have its capacity as their demand, and what the plant does
not take in, it fills by *idling*. The clients and their options are:

    a source                  a pretreatment plant's intake, or to be left uncollected
    a receiver of fertilizer  a digester's outflow
    a pretreatment plant      a digester's intake
    a digester                a liquefaction plant's intake, or the grid
    a liquefaction plant      the grid, which has no row and here stands for working
    a customer                a liquefaction plant's outflow, or the grid: to go without

A plant is two clients: one for its minimum intake, and one for the rest, which may idle.
The options are numbered: each slot's intake, the grid, each slot's outflow, each slot's idling,
and last, being left uncollected.
"""

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.chain.region import Region
from w2blp.search.hints import Pipes
from w2blp.search.kernels.allocation import Allocation, Basis, Scratch
from w2blp.search.kernels.chain_annealing import BEST, COST, Walk
from w2blp.search.kernels.chain_moves import NONE, Design, Sites

_NEAR = 9  # the neighbours listed for each site


def _dissimilarity(costs: Floats) -> Floats:
    """Return a matrix whose rows rank all sites by the distance between their cost vectors."""
    finite = np.isfinite(costs)
    costs = np.where(finite, costs, 1.2 * costs.max(where=finite, initial=0.0) + 1)
    return (costs**2).sum(axis=1) - 2 * costs @ costs.T


def _nearest(apart: Floats) -> Ints:
    return np.argsort(apart, axis=1, kind="stable")[:, np.arange(_NEAR) % apart.shape[1]]


class Slots:
    """Only the `likely` sites may fill the slots. Costs are scaled to shares of `haulage`."""

    def __init__(self, region: Region, likely: Bools, counts: list[int], haulage: float) -> None:
        self._region = region
        self._counts = counts
        self._haul = haulage / region.total_waste
        self._chosen = [np.flatnonzero(likely[kind]) for kind in region.kinds.values()]
        self._likely = np.flatnonzero(likely)
        self._first = np.cumsum([0, *counts])
        # Where all digesters serve a source alike, it needs no client of its own.
        cheapest = region.fertilizer.min(axis=1)
        self._site_dependent_share = region.fertilizer_share * (
            region.fertilizer.max(axis=1) > cheapest
        )
        alike = region.fertilizer_share > self._site_dependent_share
        self._flat_cost = float(region.fertilizer_share[alike] @ cheapest[alike])

    def cost(self, value: float, collected: float) -> float:
        """Convert an allocation's scaled objective value to money."""
        return (value * self._haul + collected * self._flat_cost) * self._region.total_waste

    def sites(self, random: np.random.Generator) -> Sites:
        """Return the kernel's tables for the likely sites, slightly perturbed to break ties."""
        region, (dryers, digesters, liquefiers) = self._region, self._chosen
        first = np.cumsum([0, *map(len, self._chosen)])
        spans = [slice(*first[kind : kind + 2]) for kind in range(3)]
        size = first[3] + 2
        onward = region.onward[np.ix_(dryers, digesters)].T
        feeds = region.feed_cost[digesters]
        link = np.full((size, size), np.inf)
        link[spans[1], spans[0]] = onward / self._haul + 1e-7 * random.random(onward.shape)
        link[spans[1], spans[2]] = feeds[:, liquefiers]
        link[spans[1], first[3]] = region.grid_cost[digesters]

        hauls = [region.haul.T[dryers], region.fertilizer.T[digesters], region.lng.T[liquefiers]]
        serving = 1e-7 * random.random((size, max(len(region.waste) + 1, len(region.lng_share))))
        serving[NONE], near = np.inf, np.zeros((size, 3, _NEAR), dtype=int)
        alike = hauls[0], np.hstack([onward, hauls[1]]), feeds.T[liquefiers]
        for kind, span in enumerate(spans):
            if span.stop > span.start:
                serving[span, : hauls[kind].shape[1]] += hauls[kind] / self._haul
                near[spans[1], kind] = span.start + _nearest(link[spans[1], span])
                near[span, kind] = span.start + _nearest(_dissimilarity(alike[kind]))
        total = region.total_waste
        intakes = np.minimum(region.capacity / total, 1.0), region.min_intake / total
        setup_cost, capacity, min_intake, forced = (
            np.pad(own[self._likely], (0, 2))
            for own in (region.setup_cost, *intakes, region.forced)
        )
        return Sites(
            serving, link, setup_cost, capacity, min_intake, forced, near, first, self._first
        )

    def allocation(self, collected: float, liquefied: float) -> Allocation:
        """Return the allocation problem for these shares of all waste, with every slot empty."""
        region = self._region
        counts = self._counts
        (_, dryers, liquefiers, slots) = self._first
        amounts = [
            region.waste / region.total_waste,
            collected
            * np.append(self._site_dependent_share, max(1 - self._site_dependent_share.sum(), 0.0)),
            *(np.zeros(2 * count) for count in counts),
            liquefied * region.lng_share,
        ]
        edge = np.cumsum([0, *map(len, amounts)])
        intake = np.arange(slots)
        grid = slots
        outflow = slots + 1 + intake
        idle = 2 * slots + 1 + intake
        left = 3 * slots + 1

        size = 2 * slots - dryers + 1
        rows = np.full((left + 1, 2), size)
        rows[intake, 0] = rows[idle, 0] = intake
        rows[outflow[dryers:], 0] = rows[idle[dryers:], 1] = np.arange(slots, size - 1)
        rows[left, 0] = size - 1
        demand = np.zeros(size + 1)
        demand[size - 1] = 1 - collected

        menus = [(0, dryers, left), (grid + 1 + dryers, grid + 1 + liquefiers, grid)]
        menus += [(dryers, liquefiers, 0), (liquefiers, grid + 1, 0), (grid, grid + 1, 0)]
        menus += [(grid + 1 + liquefiers, idle[0], grid)]
        menu = np.repeat(menus, np.diff(edge), axis=0)
        plants = edge[2] + 2 * intake
        menu[plants, 2] = menu[plants + 1, 2] = idle
        takers = np.zeros((left + 1, 2), dtype=int)
        takers[intake] = np.repeat([edge[0:2], edge[2:4], edge[3:5]], counts, axis=0)
        takers[outflow] = np.repeat([(0, 0), edge[1:3], edge[5:7]], counts, axis=0)
        takers[grid] = edge[[3, 6]]
        takers[left] = edge[:2]
        takers[idle] = plants[:, None] + [0, 1]

        cost = np.full((left + 1, edge[-1]), np.inf)
        cost[idle, plants] = cost[grid, edge[4] :] = 0.0
        cost[left, : edge[1]] = 0.0 if collected < 1 else np.inf
        # LNG is sold in fixed shares, so leaving out a single customer must never pay.
        lng = np.where(np.isfinite(region.lng), region.lng, 0.0) / self._haul
        profit = -lng.min(axis=1, initial=0.0) @ region.lng_share
        cost[grid, edge[5] :] = lng.max(axis=1, initial=0.0) + profit
        menu, takers, rows = (table.astype(np.int32) for table in (menu, takers, rows))
        changed = np.zeros(left + 1, dtype=bool)
        return Allocation(cost, np.concatenate(amounts), menu, takers, rows, demand, changed)

    def walk(self, opened: Bools, pipes: Pipes, allocation: Allocation) -> tuple[Walk, Scratch]:
        """Return the kernel's state and scratch space for a walk from this design."""
        region = self._region
        slots = self._first[3]
        (options, clients) = allocation.cost.shape
        shape = (self._counts[1], self._counts[2] + 1)
        size = len(allocation.demand) - 1
        ends = np.cumsum([slots + 1, shape[0] * shape[1], clients, 2 * size])
        wholes = np.zeros((2, ends[-1]), np.int32)
        reals = np.zeros((2, size + 1 + clients + (size + 1) * size))
        design, last = (
            Design(row[: ends[0]], row[slice(*ends[:2])].reshape(shape)) for row in wholes
        )

        design.site[:], design.site[slots] = NONE, len(self._likely)
        for first, kind in zip(self._first, region.kinds.values(), strict=False):
            sites = np.searchsorted(self._likely, np.flatnonzero(opened[kind]) + kind.start)
            design.site[first : first + len(sites)] = sites
        feeds = pipes.feeds[np.ix_(opened[region.digesters], opened[region.liquefiers])]
        design.pipes[: len(feeds), : feeds.shape[1]] = feeds
        design.pipes[: len(feeds), -1] = pipes.grid[opened[region.digesters]]
        last.site[:] = NONE - 1

        choice, ties = np.split(wholes[0], ends)[2:4]
        price, paid, inverse = np.split(reals[0], [size + 1, size + 1 + clients])
        choice[:] = allocation.menu[:, 2]
        ties[:] = -1
        paid[:] = allocation.cost[allocation.menu[:, 2], np.arange(clients)]
        inverse[:] = np.eye(size + 1, size).ravel()
        basis = Basis(choice, ties.reshape(-1, 2), paid, price, inverse.reshape(-1, size))
        state = np.zeros(5)
        state[[COST, BEST]] = np.inf
        best = wholes[0, : ends[1]].copy()
        floats = *np.zeros((2, options)), *np.zeros((3, size + 1)), *np.zeros((4, clients))
        scratch = Scratch(*floats, *np.zeros((3, clients), np.int32))
        return Walk(design, last, basis, wholes, reals, last.site.copy(), best, state), scratch

    def best(self, walk: Walk) -> tuple[Bools, Pipes]:
        region, (_, digesters, liquefiers, slots) = self._region, self._first
        site = np.append(self._likely, [region.sites] * 2)[walk.best[: slots + 1]]
        origin, outlet = np.nonzero(walk.best[slots + 1 :].reshape(walk.design.pipes.shape))
        laid = np.zeros(np.add(region.feed_cost.shape, (0, 1)), dtype=bool)
        origin, outlet = site[digesters + origin], site[liquefiers + outlet]
        laid[origin - region.digesters.start, outlet - region.liquefiers.start] = True
        return np.isin(np.arange(region.sites), site), Pipes(laid[:, -1], laid[:, :-1])
