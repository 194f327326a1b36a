"""A Steiner tree heuristic connects given digesters to their outlets with cheap pipelines."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.instance.network import FLOWS, PIPELINE_GAS, PipelineKind, PlantKind
from w2blp.model.network.arrays import Arrays, Links
from w2blp.model.network.plan import Plan
from w2blp.search.context import Search
from w2blp.search.gas.graph import arcs_of, digraph, first_nodes
from w2blp.search.kernels.steiner import join_terminals

_TRIES = 2  # tries per digester
_MAX_TRIES = 200  # tries per tree
_PERTURBED_NODES = 3, 30  # the range for the number of nodes whose arcs a try may replace


class PipeLayer:
    """This builds pipeline trees in a digraph with one root for each kind of outlet.

    The arcs are the given `pipelines`, followed by an arc from each outlet to its root, which costs
    as much as the outlet's plant.
    """

    def __init__(
        self, search: Search, arrays: Arrays, pipelines: dict[PipelineKind, Links]
    ) -> None:
        self._search = search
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
        return self._numbers[tuple(arcs)] - 1 if arcs.origin.size else np.zeros(0, dtype=int)

    def either_way(self, built: Floats) -> Floats:
        """Return each arc's value plus its reverse's, at most 1, since a tree may be reoriented."""
        return np.minimum(built + np.append(built, 0.0)[self._reverse], 1.0)

    def tolls(self, gas: float) -> Floats:
        """What it costs to carry so much gas along each arc, in units of the budget."""
        return self.carrying * gas / self._charge

    def lay(self, star: Plan, gas: float, guides: list[Floats], *, pooled: bool) -> Plan | None:
        """Return the design of `star` with shared pipeline trees, or None if there are none.

        If `pooled`, a digester may use any outlet of the same kind as its own. Each of `guides`
        gives a discount between 0 and 1 on each arc, and steers one of the first tries.
        """
        digester, outlet = arcs_of(self._arrays, star.pipelines)
        period = np.concatenate([star.laid_in(kind) for kind in star.pipelines])
        outlet = self._root[outlet] if pooled else outlet
        laid = np.full(len(self.setup_cost), -1)
        cost = self.setup_cost.copy()
        for when, root in np.unique(np.column_stack([period, outlet]), axis=0):
            terminals = digester[(period == when) & (outlet == root)]
            if (tree := self._tree(cost, self.tolls(gas), root, terminals, guides)) is None:
                return None
            new = tree & (laid < 0)
            laid[new], cost[new] = when, 0.0
        return self._design(star, laid, pooled)

    def _tree(
        self, cost: Floats, toll: Floats, root: int, ends: Ints, guides: list[Floats]
    ) -> Bools | None:
        """Return the arcs of the best tree found from `ends` to `root`, or else None."""
        random, nodes = self._search.random, self.nodes
        scratch = [np.zeros(nodes, kind) for kind in (float, int, int, bool, bool)]
        best = None
        least = np.inf
        terminals = ends.astype(np.int64)
        starts = [*guides, np.zeros(len(cost))]
        for turn in range(len(starts) + min(_TRIES * (len(ends) - 1), _MAX_TRIES)):
            favour = starts[turn] if best is None or turn < len(starts) else self._perturbed(best)
            users, first = np.zeros(len(cost)), int(random.choice(terminals))
            # A shortcut may pay only if several plants use it, so the toll gets a random
            # multiplier.
            followers = len(ends) ** random.random() if toll.any() else 0.0
            tried = cost * (1 - 0.99 * favour), followers * toll
            self._search.meter.count(500 + 0.05 * len(cost))
            if not join_terminals(
                self._graph, *tried, int(root), terminals, first, users, *scratch
            ):
                return None
            if (total := float(cost @ (users > 0) + toll @ users)) <= least:
                best, least = users > 0, total
        return best

    def _perturbed(self, tree: Bools) -> Floats:
        """Return discounts that favour the arcs of `tree`, except in a random connected part."""
        random = self._search.random
        (tail, head) = (ends[tree] for ends in self.arcs)
        graph = csr_array((np.ones(len(tail)), (tail, head)), (self.nodes, self.nodes))
        near = breadth_first_order(graph, random.choice(tail), False, False)
        favour = tree.astype(float)
        loose = np.flatnonzero(tree)[np.isin(tail, near[: random.integers(*_PERTURBED_NODES)])]
        favour[loose] = random.uniform(-0.2, 0.1, len(loose))
        return self.either_way(favour)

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
