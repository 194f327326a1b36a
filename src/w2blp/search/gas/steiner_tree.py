"""A Steiner tree heuristic connects given digesters to their outlets with cheap pipelines."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from w2blp.common.arrays import Floats, Ints
from w2blp.instance.link_table import Links
from w2blp.instance.network import FLOWS, PIPELINE_GAS, PipelineKind, PlantKind
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.search.context import Search
from w2blp.search.gas.graph import arcs_of, digraph, first_nodes
from w2blp.search.kernels.steiner import Arborescence, Arcs, anneal_tree


class PipeLayer:
    """This builds pipeline trees in a digraph with one root for each kind of outlet.

    The arcs are the given `pipelines`, followed by an arc from each outlet to its root, which costs
    as much as the outlet's plant.
    """

    def __init__(
        self, search: Search, arrays: Arrays, pipelines: dict[PipelineKind, Links]
    ) -> None:
        self._search = search
        self.constants = search.parameters.gas
        self._arrays = arrays
        self._pipelines = pipelines
        # This converts set-up costs to yearly costs. Without finance, set-up costs dominate if
        # there is a budget, and are negligible otherwise.
        self._charge = arrays.capital_charge or (np.inf if np.isfinite(arrays.budget) else 1e-9)
        first, self.nodes = first_nodes(arrays)
        tables = [(FLOWS[PIPELINE_GAS[kind]].table, links) for kind, links in pipelines.items()]
        costs = [arrays.costs[name][links] for name, links in tables]
        carrying = [
            arrays.carrying[name][links] if name in arrays.carrying else 0.0 * links.origin
            for name, links in tables
        ]
        arcs = [arcs_of(arrays, pipelines)]
        self._root = np.arange(self.nodes)
        self._outlets: dict[PlantKind, Ints] = {}
        for kind, gas in PIPELINE_GAS.items():
            if plant := arrays.plants_at(gas)[1]:
                outlets = self._outlets[plant] = first[kind] + np.arange(len(arrays.sites[plant]))
                self._root[outlets], self.nodes = self.nodes, self.nodes + 1
                arcs.append(Links(outlets, self._root[outlets]))
                costs.append(self._plant_costs(plant))
        self.arcs = Links(*map(np.concatenate, zip(*arcs, strict=True)))
        self.setup_cost, count = np.concatenate(costs), len(self.arcs.origin)
        self.carrying = np.pad(own := np.concatenate(carrying), (0, count - len(own)))
        self._graph = digraph(self.arcs, self.nodes)
        self._numbers = csr_array((np.arange(1, count + 1), self.arcs), (self.nodes, self.nodes))
        self._reverse = self.number(Links(*self.arcs[::-1]))

    def _plant_costs(self, kind: PlantKind) -> Floats:
        sites = self._arrays.sites[kind]
        own, sized = (of.setup_cost + of.fixed_cost / self._charge for of in (sites, sites.sizes))
        dearest = np.zeros(len(sites))
        np.maximum.at(dearest, sites.sizes.site, sized)
        return np.where(sites.allowed, (own + dearest) * ~sites.forced, 1e30)

    def number(self, arcs: Links) -> Ints:
        """Return the index of each of these arcs, or -1 for one that is not in the digraph."""
        found = self._numbers[tuple(arcs)] if arcs.origin.size else []
        return np.array(found, dtype=np.int64) - 1

    def either_way(self, built: Floats) -> Floats:
        """Return each arc's value plus its reverse's, at most 1, since a tree may be reoriented."""
        return np.minimum(built + np.append(built, 0.0)[self._reverse], 1.0)

    def tolls(self, gas: float) -> Floats:
        """What it costs to carry so much gas along each arc, in units of the budget."""
        return self.carrying * gas / self._charge

    def shortest_paths(self, weight: Floats, roots: range) -> Ints:
        """Return the first arc of each shortest path, as roots × nodes, or -1 if there is none."""
        backwards = csr_array((weight + 1e-12, self.arcs[::-1]), (self.nodes, self.nodes))
        ahead = dijkstra(backwards, indices=roots, return_predecessors=True)[1]
        onward = np.full(ahead.shape, -1)
        onward[ahead >= 0] = self.number(Links(np.nonzero(ahead >= 0)[1], ahead[ahead >= 0]))
        return onward

    def lay(self, star: Plan, gas: float, guides: list[Floats], *, pooled: bool) -> Plan | None:
        """Return the design of `star` with shared pipeline trees, or None if there are none.

        If `pooled`, a digester may use any outlet of the same kind as its own. Each of `guides`
        favours each arc by between 0 and 1, and steers one try for each tree.
        """
        digester, outlet = arcs_of(self._arrays, star.pipelines)
        period = np.concatenate([star.laid_in(kind) for kind in star.pipelines])
        outlet = self._root[outlet] if pooled else outlet
        laid = np.full(len(self.setup_cost), -1)
        cost = self.setup_cost.copy()
        for when, root in np.unique(np.column_stack([period, outlet]), axis=0):
            terminals = digester[(period == when) & (outlet == root)]
            tries = [self._tree(cost, self.tolls(gas), root, terminals, guide) for guide in guides]
            total, tree = min(tries, key=lambda each: each[0])
            if total == np.inf:
                return None
            new = tree[laid[tree] < 0]
            laid[new], cost[new] = when, 0.0
        return self._design(star, laid, pooled)

    def _tree(
        self, cost: Floats, toll: Floats, root: int, ends: Ints, guide: Floats
    ) -> tuple[float, Ints]:
        """Anneal a tree from `ends` to `root`, and return its cost, or else inf, and its arcs."""
        graph, constants = self._graph, self.constants
        guided = cost * (1 - 0.99 * guide) + toll
        (onward,) = self.shortest_paths(guided, range(root, root + 1))
        if (onward[ends] < 0).any():
            return np.inf, onward[:0]
        tree = Arborescence(onward, *np.zeros((2, self.nodes), dtype=np.int64))
        nodes = ends = ends.astype(np.int64)
        while (nodes := nodes[nodes != root]).size:
            np.add.at(tree.load, nodes, 1)
            nodes = graph.head[onward[nodes]]

        def priced() -> tuple[float, Ints]:
            used = onward[tree.load > 0]
            return float(cost[used].sum() + toll[onward] @ tree.load), used

        _, used = best = priced()
        moves = constants.tree_moves * len(used) // constants.tree_stages
        heat = constants.tree_heat * cost[used].mean()
        out_of, random = np.lexsort((guided, graph.tail)), self._search.random.integers(1, 2**30, 1)
        for warmth in np.linspace(1, 0.001, constants.tree_stages):
            biased = cost * (1 - constants.tree_bias * warmth * guide)
            arcs = Arcs(graph.head, self._reverse, biased, toll, out_of, graph.first_out)
            anneal_tree(arcs, tree, ends, moves, heat * warmth, random)
            self._search.meter.count(100 + 0.02 * len(cost) + 0.3 * moves)
            best = min(priced(), best, key=lambda each: each[0])
        return best

    def _design(self, star: Plan, laid: Ints, pooled: bool) -> Plan:
        """Return the star's design with new arcs. `laid` holds each arc's period, or -1."""
        design = replace(star, open=dict(star.open), pipelines={}, laid={}, flows={})
        design = replace(design, sizes=dict(star.sizes), built=dict(star.built))
        for kind, links in self._pipelines.items():
            own, laid = np.split(laid, [len(links.origin)])
            design.pipelines[kind] = Links(*(end[own >= 0] for end in links))
            design.laid[kind] = own[own >= 0]
        for plant, outlets in self._outlets.items() if pooled else ():
            own, laid = np.split(laid, [len(outlets)])
            design.open[plant], design.built[plant] = own >= 0, np.maximum(own, 0)
            # With no size, each gets the last that it offers.
            design.sizes.pop(plant, None)
        return design
