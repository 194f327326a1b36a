"""This heuristic chooses plants in a star model (see `star`), then joins them by a Steiner tree."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from w2blp.common.arrays import Bools, Floats
from w2blp.instance.link_table import Links
from w2blp.instance.network import FLOWS, GAS, PIPELINE_GAS
from w2blp.model.formulations.plans import values_of_design
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.search.context import Search
from w2blp.search.gas.graph import arcs_of, first_nodes
from w2blp.search.gas.star import star
from w2blp.search.gas.steiner_tree import PipeLayer
from w2blp.search.general.bounding import Bounder
from w2blp.search.general.heuristics import Heuristics
from w2blp.search.general.model import SearchedModel, searched_model
from w2blp.search.interface import NullListener
from w2blp.search.routing import Routing


class NetworkPlanner:
    def __init__(self, search: Search, arrays: Arrays, model: SearchedModel) -> None:
        self._search = search
        self._arrays = arrays
        self._network = network = model.plain
        split, pipelines = network.split, {}
        for kind, links in network.pipelines.items():
            ends = FLOWS[PIPELINE_GAS[kind]][:2]
            pipelines[kind] = Links(*map(split.original, ends, links)) if split else links
        self._site = np.arange(network.count("digester_sites"))
        self._site = split.original("digester_sites", self._site) if split else self._site
        # An outlet's sizes each have a column for the one pipeline.
        unique = {kind: Links(*np.unique(links, axis=1)) for kind, links in pipelines.items()}
        self._layer = PipeLayer(search, arrays, unique)
        self._arc = self._layer.number(arcs_of(arrays, pipelines))
        self._has_choice = any(arrays.counts[FLOWS[gas].destination] > 1 for gas in GAS.outputs)
        self._turn = 0

    def improve(self, values: Floats) -> None:
        """Search one star model, and offer the resulting plans.

        The arcs that count as already paid for come by turns from the incumbent and from `values`,
        the relaxation's solution.
        """
        network = self._network
        layer, constants = self._layer, self._layer.constants
        best = self._search.incumbent.best
        columns = np.concatenate([built[-1] for built in network.built.values()])
        favoured = np.bincount(self._arc, values[columns], len(layer.setup_cost)).clip(0, 1)
        shares = np.bincount(self._site, values[network.open["digester"][-1]])
        gas = sum(values[network.flow[product].column].sum() for product in GAS.outputs)
        gas /= network.count("cases") * max(shares.sum(), 1.0)
        allowed = shares > constants.likely
        allowed |= self._search.random.random(len(shares)) < constants.others
        guides = [layer.either_way(favoured)]
        paid = favoured
        start = None
        free = np.minimum(constants.rounded_up * favoured, 1.0)
        self._turn += 1
        if best is not None and best.plan is not None and best.plan.open["digester"].any():
            start, users = self._as_star(best.plan)
            allowed |= best.plan.open["digester"]
            guides.append(layer.either_way(users.clip(0, 1)))
            if self._turn % 3:
                paid = free = 1.0 * (users > 1)
        elif self._turn % 2 == 0:
            # Try the star with nothing prepaid, whose plans still fit the budget as a tree.
            paid = free = 0 * favoured
            allowed = np.ones_like(allowed)
        budgets = np.maximum(self._arrays.budgets - layer.setup_cost @ paid, 0.0)
        arrays = star(replace(self._arrays, budgets=budgets), layer, free, gas, allowed, start)
        if found := self._search_star(arrays, start):
            self._offer(found, gas, guides)

    def _as_star(self, plan: Plan) -> tuple[Plan, Floats]:
        """Return the plan's design as a star, and the number of digesters that use each arc.

        In the star, each digester has a direct pipeline to each outlet that it reaches in the plan.
        """
        layer = self._layer
        (first, nodes) = first_nodes(self._arrays)
        arcs = arcs_of(self._arrays, plan.pipelines)
        graph = csr_array((np.ones(len(arcs.origin)), arcs), (nodes, nodes))
        plants = np.flatnonzero(plan.open["digester"])
        reaches: Bools = np.zeros((len(plants), nodes), dtype=bool)
        for row, plant in zip(reaches, plants, strict=True):
            row[breadth_first_order(graph, plant, return_predecessors=False)] = True
        users = np.zeros(len(layer.setup_cost))
        number = layer.number(arcs)
        users[number[number >= 0]] = reaches.sum(axis=0)[arcs.origin[number >= 0]]
        joined = replace(plan, pipelines={}, laid={}, flows={})
        for kind, gas in PIPELINE_GAS.items():
            count = 0 if FLOWS[gas].passes else self._arrays.counts[FLOWS[gas].destination]
            whose, outlet = np.nonzero(reaches[:, first[kind] : first[kind] + count])
            joined.pipelines[kind] = Links(plants[whose], outlet)
            joined.laid[kind] = plan.built_in("digester")[plants[whose]]
        return joined, users

    def _search_star(self, arrays: Arrays, start: Plan | None) -> Routing | None:
        """Bound a star instance roughly, improve on `start`, and return the best plan, if any."""
        outer, constants = self._search, self._layer.constants
        seed = int(outer.random.integers(2**30))
        settings = replace(outer.settings, gap=0.0, absolute_gap=0.0, seed=seed)
        search = Search(outer.solver, settings, NullListener(), outer.map)
        bounder = Bounder(search, searched_model(arrays, search.parameters))
        heuristics = Heuristics(bounder, root := bounder.root())
        columns = len(bounder.problem.cost)
        if (root.lower <= root.upper).all() and bounder.propagate(root):
            if start is not None:
                heuristics.try_start(start)
            bounder.bound(root, search.parameters.nodes.first_look, search.incumbent.cutoff)
            if search.incumbent.best is None:
                heuristics.round(root)
            if search.incumbent.best is None:
                # A plant with no capacity needs only a sliver of its pipeline in the relaxation.
                bounder.try_design(np.ceil(root.shares - 1e-6).clip(root.lower, root.upper))
            if search.incumbent.best is None or columns < constants.anneal_from:
                heuristics.dive(root)
            elif root.bound < search.incumbent.cutoff and not search.over:
                heuristics.annealer.improve(root, constants.star_walk * columns)
        outer.meter.count(search.meter.work + 5 * columns + 20_000)
        return search.incumbent.best

    def _offer(self, found: Routing, gas: float, guides: list[Floats]) -> None:
        assert found.plan is not None
        network, search = self._network, self._search
        # A star charges each plant for its whole route, so it misses the gain from sharing outlets.
        for pooled in (False, True)[: 1 + self._has_choice]:
            if design := self._layer.lay(found.plan, gas, guides, pooled=pooled):
                values = values_of_design(network, design)
                values[[] if network.added is None else network.added] = found.plan.added
                search.incumbent.offer(search.route(network, values))
