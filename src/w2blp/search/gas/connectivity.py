"""Connectivity cuts keep a small fraction of a pipeline from carrying all of a plant's gas.

Take any set of sites, and a commodity, such as one source's waste. The pipelines out of the set
are built at least as far as the commodity is digested within it. A station or an engine that the
set takes in counts like a pipeline out of it.
"""

import numpy as np
from scipy.sparse import csr_array

from w2blp.common.arrays import Floats, Ints
from w2blp.instance.network import PIPELINE_GAS
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.strengthenings.outlets import may_idle
from w2blp.model.network.arrays import Links
from w2blp.search.context import Search
from w2blp.search.gas.graph import arcs_of, digraph, first_nodes
from w2blp.search.general.gated import Cuts
from w2blp.search.kernels.min_cuts import Commodities, Found, Scratch, nested_cuts

_MAX_CUTS, _MAX_ENTRIES = 20_000, 3_000_000  # in a round
_ALWAYS = 1e6  # the capacity of the arc from an injection point that is no station to the root


def _entries(network: Network, period: int) -> tuple[Ints, Ints, Ints, Floats]:
    """Return the commodity, digester site, column and weight of each entry, by commodity.

    The weights are scaled so that a commodity's weighted columns sum to at most 1.
    """
    arrays = network.arrays
    direct, dow = network.flow["direct"], network.flow["dow"]
    dried = arrays.supply.sum(axis=1)[dow.case, dow.feedstock]
    dried = np.minimum(dried, arrays.sites["pretreatment"].capacity[dow.origin])
    wholes = (
        arrays.supply[direct.case, direct.origin, direct.feedstock],
        dried * arrays.yields.dow[dow.feedstock],
    )
    parts = []
    for kind, (flow, whole) in enumerate(zip((direct, dow), wholes, strict=True)):
        own = (arrays.period_of(flow.case) == period) & (whole > 0)
        key = np.column_stack([0 * flow.case + kind, flow.case, flow.feedstock, flow.origin])
        parts.append((key[own], flow.destination[own], flow.column[own], 1 / whole[own]))
    if dow.column.size:
        # DOW flows give weak cuts, so each digester that cannot be idle is a commodity too.
        site = np.flatnonzero(~may_idle(network, "digester")[network.junction])
        key = np.column_stack([0 * site + 2, 0 * site, 0 * site, network.junction[site]])
        parts.append((key, site, network.open["digester"][period, site], np.ones(len(site))))
    key, site, column, weight = map(np.concatenate, zip(*parts, strict=True))
    commodity = np.unique(key, axis=0, return_inverse=True)[1].ravel()
    order = np.argsort(commodity, kind="stable")
    return commodity[order], network.junction[site[order]], column[order], weight[order]


class Connectivity:
    """This separator finds violated connectivity cuts, period by period."""

    def __init__(self, search: Search, network: Network) -> None:
        self._search, arrays = search, network.arrays
        first, root = first_nodes(arrays)
        tails, columns = [], [*network.built.values()]
        for kind, gas in PIPELINE_GAS.items():
            if plant := arrays.plants_at(gas)[1]:
                tails.append(first[kind] + np.arange(len(arrays.sites[plant])))
                columns.append(np.full((network.count("periods"), len(tails[-1])), -1))
                columns[-1][:, network.sites(plant)] = network.open[plant]
        tail, head = arcs_of(arrays, network.pipelines)
        tail = np.concatenate([tail, *tails])
        head = np.pad(head, (0, len(tail) - len(head)), constant_values=root)
        self._graph = digraph(Links(tail, head), root + 1)
        self._columns = np.hstack(columns)
        self._cost = np.zeros(len(network.linear.cost))
        for terms in network.design_costs("setup_cost"):
            self._cost[terms.column] += terms.weight
        self._entries = [_entries(network, period) for period in range(len(self._columns))]

    def find(self, values: Floats) -> Cuts:
        return Cuts.joined([self._in(period, values) for period in range(len(self._columns))])

    def _in(self, period: int, values: Floats) -> Cuts:
        """Return the violated cuts for one period."""
        graph, pipes = self._graph, self._columns[period]
        constants = self._search.parameters.gas
        commodity, site, column, weight = self._entries[period]
        share = np.maximum(weight * values[column], 0.0)
        first = np.searchsorted(commodity, np.arange(commodity.max(initial=-1) + 2))
        used = np.flatnonzero(np.bincount(commodity, share) >= constants.min_violation)
        arcs, nodes = len(pipes), len(graph.first_out) - 1
        cost = np.where(pipes >= 0, self._cost[pipes], 0.0)
        floats = *np.zeros((2, arcs)), cost.copy(), np.zeros(nodes)
        scratch = Scratch._make([*floats, *np.zeros((2, nodes), dtype=int)])
        items = np.empty(_MAX_ENTRIES + arcs + len(share), dtype=int)
        starts, keys = np.zeros((2, _MAX_CUTS + 1), dtype=int)
        found = Found(starts, items, np.zeros(_MAX_CUTS), keys[1:])
        count, visits = nested_cuts(
            graph,
            np.where(pipes >= 0, values[pipes], _ALWAYS),
            cost,
            Commodities(first, site, share),
            self._search.random.permutation(used),
            constants.cut_depth,
            constants.min_violation,
            scratch,
            found,
        )
        self._search.meter.count(1000 + 0.003 * arcs * (len(used) + visits / nodes))
        items = items[: starts[count]]
        entries = np.append(np.ones(arcs), -weight)[items], np.append(pipes, column)[items]
        matrix = csr_array((*entries, starts[: count + 1]), (count, len(values)))
        # Keep the deepest cuts, and only one for each set of sites.
        size = np.diff(matrix.indptr)
        order = np.argsort(-found.violation[:count] / np.sqrt(size), kind="stable")
        kept = order[np.sort(np.unique(found.key[order], return_index=True)[1])]
        kept = kept[np.cumsum(size[kept]) - size[kept] <= constants.cut_entries * arcs]
        return Cuts(matrix[kept], np.zeros(len(kept)))
