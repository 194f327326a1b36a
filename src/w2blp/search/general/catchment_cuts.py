"""Cuts for half-filled plants: a catchment's supply fills some whole plants, and leaves a rest.

Take supplies of W in all, and a size δ. With W = k·δ + r, plants of that size take at most
(δ − r)·k + r × their number. Other sizes count by mixed-integer rounding.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array, csr_array

from w2blp.formulations.network import Network
from w2blp.network.arrays import Floats, Ints
from w2blp.network.description import COLLECTED, FLOWS, PLANT_KINDS
from w2blp.search.context import Search
from w2blp.search.general.gated import Cuts

_OPEN = 0.02
_GROUPS = (1, 2, 3, 5, 8, 12)  # the plants around which a catchment is grown
_LEAST_VIOLATION = 0.02  # of the size
_MOST_SEEDS, _MOST_CUTS = 200, 150


def _counted(capacity: Floats, size: Floats | float, rest: Floats | float) -> Floats:
    """What a plant counts for, in place of its capacity."""
    whole = np.floor(capacity / size)
    return rest * whole + np.minimum(rest, capacity - whole * size)


class _Case:
    """One case's supplies, and the plants that they go to."""

    def __init__(self, search: Search, network: Network, case: int) -> None:
        self._search, self._seeds = search, max(_MOST_SEEDS // network.count("cases"), 5)
        arrays, parts = network.arrays, []
        for product in COLLECTED:
            flow, kind = network.flow[product], PLANT_KINDS[FLOWS[product].destination]
            own = flow.case == case
            site, origin = flow.destination[own], flow.origin[own]
            gate = network.open[kind][arrays.period_of(flow.case[own]), site]
            supply = origin * arrays.counts["feedstocks"] + flow.feedstock[own]
            parts.append((flow.column[own], supply, gate, arrays.sites[kind].capacity[site]))
        self.column, self.supply, gate, capacity = map(np.concatenate, zip(*parts, strict=True))
        self.gates, first, self.plant = np.unique(gate, return_index=True, return_inverse=True)
        self.amount = arrays.supply[case].ravel()
        self.capacity = np.minimum(capacity[first], self.amount.sum())
        # What each plant would take if it stood alone: the cheapest first.
        order = np.lexsort((network.linear.cost[self.column], self.plant))
        amounts, plant = self.amount[self.supply[order]], self.plant[order]
        before = np.cumsum(amounts) - amounts
        before -= before[np.searchsorted(plant, plant)]
        self._natural = np.zeros(len(order))
        self._natural[order] = np.clip(self.capacity[plant] - before, 0, amounts)

    def broken(self, values: Floats) -> Iterator[tuple[float, Ints, float]]:
        """Catchments and sizes, each with how far the relaxation breaks its cut."""
        shares = values[self.gates]
        standing = np.flatnonzero(shares > _OPEN)
        shape = len(self.amount), len(self.gates)
        flows = csr_array((values[self.column], (self.supply, self.plant)), shape)[:, standing]
        flows, shares, capacity = flows.toarray(), shares[standing], self.capacity[standing]
        part = flows / np.maximum(self.amount, 1e-300)[:, None]
        ties = part.T @ flows
        seeds = np.flatnonzero((shares < 1 - _OPEN) & (capacity < self.amount.sum()))
        seeds = self._search.random.permutation(seeds)[: self._seeds]
        self._search.meter.count(0.05 * len(self.column) + len(seeds) * (800 + 0.3 * len(flows)))
        for seed in seeds:
            group, best = [seed], (0.0, standing, 0.0)
            for count in range(1, _GROUPS[-1] + 1):
                if count in _GROUPS:
                    within = part[:, group].sum(axis=1)
                    order = np.argsort(-within, kind="stable")[: int((within > _OPEN).sum())]
                    near = flows[order].any(axis=0)
                    total, taken = (
                        np.cumsum(self.amount[order]),
                        flows[order][:, near].cumsum(axis=0),
                    )
                    for size in {capacity[seed], capacity[group].max()} if order.size else ():
                        rest = total % size
                        counted = _counted(capacity[near], size, rest[:, None]) * shares[near]
                        over = (taken - counted).clip(0).sum(axis=1) - (size - rest) * (
                            total // size
                        )
                        if over.max() / size > best[0]:
                            best = over.max() / size, np.sort(order[: over.argmax() + 1]), size
                pull = ties[group].sum(axis=0) / (shares * capacity)
                pull[group] = 0.0
                if pull.max() <= 0:
                    break
                group.append(pull.argmax())
            if best[0] > _LEAST_VIOLATION:
                yield best

    def cut(self, catchment: Ints, size: float, values: Floats) -> Cuts:
        inside, count = np.isin(self.supply, catchment), len(self.gates)
        plant, column, shares = self.plant[inside], self.column[inside], values[self.gates]
        plants, rest = divmod(self.amount[catchment].sum(), size)
        reach = np.bincount(plant, self.amount[self.supply[inside]], count)
        counted = _counted(np.minimum(self.capacity, reach), size, rest)
        taken = np.bincount(plant, values[column], count) / np.maximum(shares, _OPEN)
        likely = np.where(shares > _OPEN, taken, np.bincount(plant, self._natural[inside], count))
        chosen = likely > counted
        columns = np.append(self.gates[chosen], column[chosen[plant]])
        weights = np.append(counted[chosen], -np.ones(chosen[plant].sum())) / size
        row = coo_array((weights, (0 * columns, columns)), (1, len(values)))
        return Cuts(csr_array(row), np.array([(rest / size - 1) * plants - 1e-9]))


class Catchments:
    def __init__(self, search: Search, network: Network) -> None:
        self._cases = [_Case(search, network, case) for case in range(network.count("cases"))]

    def find(self, values: Floats) -> Cuts:
        found = {
            (number, catchment.tobytes(), size): (over, case, catchment, size)
            for number, case in enumerate(self._cases)
            for over, catchment, size in case.broken(values)
        }
        best = sorted(found.values(), key=lambda each: -each[0])[:_MOST_CUTS]
        cuts = [case.cut(catchment, size, values) for _, case, catchment, size in best]
        return Cuts.joined([Cuts.none(len(values)), *cuts])
