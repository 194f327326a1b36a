"""Connectivity cuts keep a small fraction of a pipeline from carrying all of a plant's gas.

Take any set of sites, and a commodity, such as one source's waste. The pipelines out of the set
are built at least as far as the commodity is digested within it. A station or an engine that the
set takes in counts like a pipeline out of it. An engine may be too small for a group of digesters,
so with their gas as the commodity, it counts only as far as it burns that gas.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from w2blp.common.arrays import Floats, Ints
from w2blp.instance.link_table import Links
from w2blp.instance.network import GAS, PIPELINE_GAS
from w2blp.model.formulations.flow_limits import most_gas
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.strengthenings.outlets import may_idle
from w2blp.search.context import Search
from w2blp.search.gas.graph import arcs_of, digraph, first_nodes
from w2blp.search.general.gated import Cuts
from w2blp.search.kernels.min_cuts import Commodities, Found, Scratch, nested_cuts

_MAX_CUTS, _MAX_ENTRIES = 20_000, 3_000_000  # in a round
_ALWAYS = 1e6  # the capacity of the arc from an injection point that is no station to the root


Entries = tuple[Ints, Ints, Ints, Floats]


def _entries(network: Network, period: int) -> Entries:
    """Return the commodity, digester site, column and weight of each entry, by commodity.

    The weights are scaled so that a commodity's weighted columns sum to at most 1.
    """
    arrays = network.arrays
    direct, dow = network.flow["direct"], network.flow["dow"]
    dried = arrays.at_hand.sum(axis=1)[dow.case, dow.feedstock]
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
        self._search, self._network, arrays = search, network, network.arrays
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

    @cached_property
    def _made(self) -> csr_array:
        """This matrix gives the gas that is made in each case and at each junction."""
        network, sites = self._network, self._network.count("digester_sites")
        made = csr_array((network.count("cases") * sites, len(network.linear.cost)))
        for column, weight, labels in map(network.at_junctions, network.made(GAS)):
            row = labels["cases"] * sites + labels["digester_sites"]
            made += csr_array((weight, (row, column)), made.shape)
        return made

    def find(self, values: Floats) -> Cuts:
        found = [
            self._cuts(pipes, np.ones(len(pipes)), entries, values)
            for pipes, entries in zip(self._columns, self._entries, strict=True)
        ]
        for case in np.unique(self._network.flow["power_gas"].case):
            found += self._beyond_engines(case, values)
        return Cuts.joined(found)

    def _beyond_engines(self, case: int, values: Floats) -> Iterator[Cuts]:
        """Yield the cuts for the gas of each group of joined digesters that feeds an engine."""
        network, burnt = self._network, self._network.flow["power_gas"]
        sites, (tail, head, *_) = network.count("digester_sites"), self._graph
        pipes = self._columns[network.arrays.period_of(np.array(case))].copy()
        joins = (head < sites) & (values[pipes] > 0.5)
        joined = csr_array((values[pipes[joins]], (tail[joins], head[joins])), (sites, sites))
        group = connected_components(joined)[1]
        to_engine = np.isin(pipes, network.built["power"])
        pipes[to_engine] = burnt.column[burnt.case == case]
        made, most = self._made[case * sites : (case + 1) * sites], np.zeros(sites)
        np.maximum.at(most, network.junction, most_gas(network.arrays))
        for each in np.unique(group[tail[to_engine & (values[pipes] > 0)]]):
            members = np.flatnonzero((group == each) & (made @ values > 0.1 * most))
            if (whole := most[members].sum()) > 0:
                terms = made[members].tocoo()
                entries = (
                    0 * terms.row.astype(int),
                    members[terms.row],
                    terms.col,
                    terms.data / whole,
                )
                yield self._cuts(pipes, np.where(to_engine, 1 / whole, 1.0), entries, values)

    def _cuts(self, pipes: Ints, scale: Floats, entries: Entries, values: Floats) -> Cuts:
        """Return the violated cuts, where an arc's capacity is `scale` × its column in `pipes`."""
        graph, constants = self._graph, self._search.parameters.gas
        commodity, site, column, weight = entries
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
            np.where(pipes >= 0, scale * values[pipes], _ALWAYS),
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
        terms = np.append(scale, -weight)[items], np.append(pipes, column)[items]
        matrix = csr_array((*terms, starts[: count + 1]), (count, len(values)))
        # Keep the deepest cuts, and only one for each set of sites.
        size = np.diff(matrix.indptr)
        order = np.argsort(-found.violation[:count] / np.sqrt(size), kind="stable")
        kept = order[np.sort(np.unique(found.key[order], return_index=True)[1])]
        kept = kept[np.cumsum(size[kept]) - size[kept] <= constants.cut_entries * arcs]
        return Cuts(matrix[kept], np.zeros(len(kept)))
