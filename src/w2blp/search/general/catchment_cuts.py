"""Catchment cuts are residual capacity inequalities for a set of supplies, the *catchment*.

Take supplies of W in all, and a size δ. With W = k·δ + r, plants of that size take at most
(δ − r)·k + r × their number. Other sizes count by mixed-integer rounding.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array, csr_array

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.instance.network import COLLECTED, FLOWS, PLANT_KINDS
from w2blp.model.formulations.network import Network
from w2blp.search.context import Search
from w2blp.search.general.gated import Cuts

_OPEN = 0.02  # a plant counts as open above this value
_GROUPS = (1, 2, 3, 5, 8, 12)  # the numbers of plants around which catchments are grown
_MIN_VIOLATION = 0.01  # as a share of the plant size δ
_MAX_SEEDS = 200
_MAX_CUTS = 300
_MAX_CHANGES = 8


def _mir_coefficient(capacity: Floats, size: Floats | float, rest: Floats | float) -> Floats:
    """Return a plant's coefficient in the cut: its capacity after mixed-integer rounding."""
    whole = np.floor(capacity / size)
    return rest * whole + np.minimum(rest, capacity - whole * size)


def _groups(ties: Floats, seed: int) -> Iterator[list[int]]:
    """Yield growing groups of plants around `seed`, adding the one that shares the most supply."""
    group = [seed]
    while True:
        if len(group) in _GROUPS:
            yield group
        pull = ties[group].sum(axis=0)
        pull[group] = 0.0
        if pull.max() <= 0 or len(group) == _GROUPS[-1]:
            return
        group = [*group, int(pull.argmax())]


def _most_violated(
    rows: Floats, capacity: Floats, shares: Floats, size: float
) -> tuple[float, Bools]:
    """Return the largest violation found, and a mask of the supplies in that catchment.

    Each row holds a supply's amount and its flow to each plant, the likeliest supply first. The
    search takes the best prefix, and then adds or drops one supply for as long as that helps.
    """

    def violations(sums: Floats) -> Floats:
        plants, rest = np.divmod(sums[:, 0], size)
        counted = _mir_coefficient(capacity, size, rest[:, None]) * shares
        return ((sums[:, 1:] - counted).clip(0).sum(axis=1) - (size - rest) * plants) / size

    over = violations(rows.cumsum(axis=0))
    inside = np.arange(len(rows)) <= over.argmax()
    most = float(over.max())
    for _ in range(_MAX_CHANGES):
        over = violations(inside @ rows + np.where(inside[:, None], -rows, rows))
        if over.max() <= most + 1e-3:
            break
        inside[over.argmax()], most = ~inside[over.argmax()], float(over.max())
    return most, inside


class _Case:
    """One case's supplies, and the plants that they go to."""

    def __init__(self, search: Search, network: Network, case: int) -> None:
        self._search = search
        self._seeds = max(_MAX_SEEDS // network.count("cases"), 5)
        arrays, parts = network.arrays, []
        for product in COLLECTED:
            flow = network.flow[product]
            kind = PLANT_KINDS[FLOWS[product].destination]
            # A capacity does not limit what can be stored.
            own = (flow.case == case) & ~arrays.keeps(product)[flow.feedstock]
            site, origin = flow.destination[own], flow.origin[own]
            gate = network.open[kind][arrays.period_of(flow.case[own]), site]
            supply = origin * arrays.counts["feedstocks"] + flow.feedstock[own]
            parts.append((flow.column[own], supply, gate, arrays.sites[kind].capacity[site]))
        self.column, self.supply, gate, capacity = map(np.concatenate, zip(*parts, strict=True))
        self.gates, first, self.plant = np.unique(gate, return_index=True, return_inverse=True)
        self.amount = arrays.supply[case].ravel()
        self.capacity = np.minimum(capacity[first], self.amount.sum())
        # Estimate what each plant would take if it were the only one, cheapest supplies first.
        order = np.lexsort((network.linear.cost[self.column], self.plant))
        amounts = self.amount[self.supply[order]]
        plant = self.plant[order]
        before = np.cumsum(amounts) - amounts
        before -= before[np.searchsorted(plant, plant)]
        self._natural = np.zeros(len(order))
        self._natural[order] = np.clip(self.capacity[plant] - before, 0, amounts)

    def violated(self, values: Floats) -> Iterator[tuple[float, Ints, float]]:
        """Yield the violation, the catchment and the plant size of each violated cut."""
        standing = np.flatnonzero(values[self.gates] > _OPEN)
        shape = len(self.amount), len(self.gates)
        flows = csr_array((values[self.column], (self.supply, self.plant)), shape)[:, standing]
        flows = flows.toarray()
        capacity = self.capacity[standing]
        shares = values[self.gates[standing]]
        part = flows / (self.amount[:, None] + 1e-300)
        seeds = np.flatnonzero((shares < 1 - _OPEN) & (capacity < self.amount.sum()))
        seeds = self._search.random.permutation(seeds)[: self._seeds]
        self._search.meter.count(0.05 * len(self.column) + len(seeds) * (1000 + 0.3 * len(flows)))
        ties = part.T @ flows / (shares * capacity + 1e-300)
        seen = set()
        for group in (group for seed in seeds for group in _groups(ties, int(seed))):
            within = part[:, group].sum(axis=1)
            order = np.argsort(-within, kind="stable")[: int((within > _OPEN).sum())]
            if not order.size or frozenset(group) in seen:
                continue
            seen.add(frozenset(group))
            near = flows[order].any(axis=0)
            rows = np.column_stack([self.amount[order], flows[order][:, near]])
            for size in {capacity[group[0]], capacity[group].max()}:
                over, inside = _most_violated(rows, capacity[near], shares[near], size)
                if over > _MIN_VIOLATION:
                    yield over, np.sort(order[inside]), size

    def cut(self, catchment: Ints, size: float, values: Floats) -> Cuts:
        """Return the cut for a catchment and a plant size."""
        inside = np.isin(self.supply, catchment)
        count = len(self.gates)
        plant = self.plant[inside]
        column = self.column[inside]
        shares = values[self.gates]
        plants, rest = divmod(self.amount[catchment].sum(), size)
        reach = np.bincount(plant, self.amount[self.supply[inside]], count)
        counted = _mir_coefficient(np.minimum(self.capacity, reach), size, rest)
        taken = np.bincount(plant, values[column], count) / np.maximum(shares, _OPEN)
        likely = np.where(shares > _OPEN, taken, np.bincount(plant, self._natural[inside], count))
        chosen = likely > counted
        columns = np.append(self.gates[chosen], column[chosen[plant]])
        weights = np.append(counted[chosen], -np.ones(chosen[plant].sum())) / size
        row = coo_array((weights, (0 * columns, columns)), (1, len(values)))
        return Cuts(csr_array(row), np.array([(rest / size - 1) * plants - 1e-9]))


class Catchments:
    """This separator finds violated catchment cuts in every case."""

    def __init__(self, search: Search, network: Network) -> None:
        self._cases = [_Case(search, network, case) for case in range(network.count("cases"))]

    def find(self, values: Floats) -> Cuts:
        found = {
            (number, catchment.tobytes(), size): (over, case, catchment, size)
            for number, case in enumerate(self._cases)
            for over, catchment, size in case.violated(values)
        }
        best = sorted(found.values(), key=lambda each: -each[0])[:_MAX_CUTS]
        cuts = [case.cut(catchment, size, values) for _, case, catchment, size in best]
        return Cuts.joined([Cuts.none(len(values)), *cuts])
