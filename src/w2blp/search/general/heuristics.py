"""The general relaxation's heuristics, which share its root and what is derived from that."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from w2blp.model.formulations.plans import values_of_design
from w2blp.model.network.plan import Plan
from w2blp.search.general.annealing import Annealer
from w2blp.search.general.bounding import Bounder
from w2blp.search.general.diving import dive, rounded
from w2blp.search.general.neighbourhoods import Neighbourhoods
from w2blp.search.general.node import Node
from w2blp.search.general.polishing import Polisher
from w2blp.search.general.proximity import Proximity


class Heuristics:
    """Each heuristic offers its plans to the incumbent, and cannot invalidate a bound."""

    def __init__(self, bounder: Bounder, root: Node) -> None:
        self._search, self._bounder, self._root = bounder.search, bounder, root
        self._dived = False

    def by_name(self) -> dict[str, Callable[[Node], object]]:
        return {
            "diving": lambda node: self.dive(node, self._root),
            "annealing": self._anneal,
            "annealing switches": self._anneal_switches,
            "neighbourhoods": self._explore_neighbourhoods,
            "polishing": self._polish,
        }

    def try_start(self, start: Plan) -> None:
        """Try the design of `start`. If it is infeasible or incomplete, dive among its subsets."""
        bounder, node = self._bounder, self._root.child()
        design = values_of_design(bounder.model.tight, start)[bounder.integers]
        known = bounder.builds
        if (known | bounder.derived).all():
            node.lower[known] = node.upper[known] = design[known]
            if bounder.propagate(node) and bounder.try_design(design) < np.inf:
                return
        node = self._root.child()
        node.upper[known] = np.maximum(node.lower, np.minimum(node.upper, design))[known]
        if bounder.propagate(node):
            effort = self._search.parameters.nodes.branch
            self.dive(bounder.bound(node, effort, self._search.incumbent.cost))

    def round(self, node: Node) -> None:
        if (design := rounded(self._bounder, node)) is not None:
            self._bounder.try_leaf_at(design, node)

    def dive(self, *nodes: Node) -> None:
        """Dive from the nodes in parallel. Every dive but the search's first is randomised."""
        constants = self._search.parameters.diving
        search, bounder = self._search, self._bounder
        generators: list[np.random.Generator | None] = [*search.random.spawn(len(nodes))]
        generators[0] = generators[0] if self._dived else None
        self._dived = True
        run = partial(
            dive,
            bounder,
            to_beat=search.incumbent.cost,
            backtracks=constants.backtracks,
            stop_at_first=True,
        )
        leaves = search.map(
            lambda node, random: run(node.child(), random=random), nodes, generators
        )
        bounder.try_leaves(leaves)

    @cached_property
    def proximity(self) -> Proximity:
        return Proximity(self._bounder, self._root)

    @cached_property
    def annealer(self) -> Annealer:
        return Annealer(self._bounder, self._root, self.proximity)

    @cached_property
    def _polisher(self) -> Polisher:
        return Polisher(self._bounder, self._root, self.proximity)

    @property
    def _can_improve(self) -> bool:
        return self._search.incumbent.best is not None and bool(self._bounder.problem.gated.any())

    def _explore_neighbourhoods(self, node: Node) -> None:
        if self._can_improve:
            Neighbourhoods(self._bounder, self._root, self.proximity).improve(node)

    def _anneal(self, node: Node) -> None:
        constants = self._search.parameters.annealing
        if self._can_improve:
            length = constants.first_walk + constants.walk * self._search.meter.work
            self.annealer.improve(node, min(length, constants.longest_walk))

    def _anneal_switches(self, _: Node) -> None:
        if self._bounder.completer:
            self._bounder.completer.improve()

    def _polish(self, node: Node) -> None:
        if self._can_improve:
            self._polisher.improve(node)
