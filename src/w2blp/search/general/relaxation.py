"""`GeneralRelaxation` gives the tree a first-order bound, and solves leaves exactly."""

from collections.abc import Callable, Mapping

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.instance.network import PLANT_LISTS, PlantKind
from w2blp.model.formulations.plans import per_site
from w2blp.model.network.plan import Plan
from w2blp.search.components import Traits
from w2blp.search.context import Search
from w2blp.search.general.bounding import Bounder
from w2blp.search.general.branching import Brancher
from w2blp.search.general.cutting import Cutter, Separator
from w2blp.search.general.diving import rounded
from w2blp.search.general.heuristics import Heuristics
from w2blp.search.general.model import SearchedModel
from w2blp.search.general.node import Node
from w2blp.search.hints import KINDS, Hints, Pipes
from w2blp.search.last_resort import LastResort
from w2blp.search.milp import MilpRun


class GeneralRelaxation:
    """This implements the tree's `Relaxation` protocol for any model."""

    def __init__(
        self,
        search: Search,
        model: SearchedModel,
        start: Plan | None,
        last_resort: LastResort | None = None,
        *,
        essential_cuts: Mapping[str, Separator] = {},
        joins_chain: bool = False,
    ) -> None:
        """`essential_cuts` are those without which the bound is useless, by their names."""
        self._search = search
        self._start = start
        self._last_resort = last_resort
        self._essential_cuts = essential_cuts
        self._use(bounder := Bounder(search, model), bounder.root())
        constants = self._search.parameters.nodes
        self._efforts = (
            (constants.first_look,)
            if essential_cuts
            else (constants.first_look, constants.root, constants.slow_root)
        )
        self.has_split = False
        self.traits = Traits(
            gathers=bool(essential_cuts),
            has_rules=model.plain.arrays.additions is not None,
            has_switches=bool(model.deferred.size),
            joins_chain=joins_chain,
        )

    def _use(self, bounder: Bounder, root: Node) -> None:
        self.bounder, self._model, self._root = bounder, bounder.model, root
        self._brancher = Brancher(bounder, self._search.parameters.nodes.branch)
        self._cutter = Cutter(bounder, self._essential_cuts)
        self._heuristics = Heuristics(bounder, root)

    def heuristics(self) -> dict[str, Callable[[Node], object]]:
        return self._heuristics.by_name() | {"last resort": self._run_last_resort}

    def relaxed_values(self, node: Node) -> Floats:
        return self.bounder.relaxed_values(node)

    def root(self) -> Node | None:
        search, bounder, root = self._search, self.bounder, self._root
        incumbent = search.incumbent
        incumbent.has_integer_objective = self._model.has_integer_objective
        if (root.lower > root.upper).any() or not bounder.propagate(root):
            incumbent.prove(np.inf)
            return None
        if not self._model.has_finite_bounds:
            search.lift_milp_allowance()  # no tree can follow
            incumbent.prove(self.by_milp(root))
            return None
        with search.meter.doing("building nothing"):
            bounder.try_design(root.lower)
        if self._start is not None:
            with search.meter.doing("warm start"):
                self._heuristics.try_start(self._start)
        if incumbent.settled:
            return None
        for effort in self._efforts:
            bounder.bound(root, effort, incumbent.cutoff, incumbent.prove)
            if root.bound >= incumbent.cutoff or search.over:
                break
            if search.parameters.uses("rounding"):
                with search.meter.doing("rounding"):
                    self._heuristics.round(root)
        if self._model.extended_formulation and not (self.traits.joins_chain or search.over):
            self._drop_extended_if_weak()
        self.bounder.scale_count_prices(self._root)
        # The tree narrows its own copy, while the heuristics keep the whole.
        return self._root.child()

    def _drop_extended_if_weak(self) -> None:
        """Drop the extended formulation if the root's bound is nearly as good without it.

        It makes nodes several times slower, and adds nothing where digesters run at capacity.
        """
        constants = self._search.parameters.nodes
        root, cutoff = self._root, self._search.incumbent.cutoff
        if root.bound >= cutoff:
            return
        weight = root.shares * np.isin(self.bounder.integers, self._model.plain.open["digester"])
        digester = float(weight @ root.pseudocost_priors / (weight.sum() or 1.0))
        enough = root.value - min(
            constants.min_extended_gain * digester, 0.1 * (cutoff - root.value)
        )
        bounder = Bounder(self._search, self._model.without_extended_formulation())
        bare = bounder.bound(Node(root.lower, root.upper), constants.comparing, enough)
        if bare.bound >= enough:
            bounder.bound(bare, constants.root, cutoff).bound = max(bare.bound, root.bound)
            self._use(bounder, bare)

    def _per_site(self, per_integer: Floats) -> dict[PlantKind, Floats]:
        plain = self._model.plain
        values = self.bounder.values_of(per_integer)
        sums = {}
        for kind, sites in plain.arrays.sites.items():
            site = np.arange(len(sites))
            site = plain.split.original(PLANT_LISTS[kind], site) if plain.split else site
            sums[kind] = np.bincount(site, per_site(plain, kind, values)[-1]).astype(float)
        return sums

    def hints(self, node: Node) -> Hints:
        """Return the node's solution in the form that the chain's annealer takes."""
        plain = self._model.plain
        values = self.bounder.values_of(node.shares)
        both = node.shares, np.where(node.upper > 0, node.net_reduced_cost, np.inf)
        shares, net_reduced_cost = (
            np.concatenate([sums[kind] for kind in KINDS]) for sums in map(self._per_site, both)
        )
        half = values[plain.open["digester"][0]] / 2
        built = {kind: values[columns[0]] for kind, columns in plain.built.items()}
        grid = np.bincount(plain.pipelines["grid"].origin, built["grid"], len(half))
        feeds = np.zeros((len(half), plain.count("liquefaction_sites")))
        feeds[plain.pipelines["liquefaction"]] = built["liquefaction"]
        return Hints(shares, net_reduced_cost, Pipes(grid >= half, feeds > half[:, None]))

    def _run_last_resort(self, node: Node) -> None:
        if self._last_resort is not None:
            self._last_resort.attempt(self._per_site(node.shares))

    def narrow(self, node: Node) -> tuple[bool, float]:
        return self.bounder.narrow(node)

    def children(self, node: Node) -> list[Node]:
        """Return the node after a round of cuts while those help, and otherwise its children."""
        self._cutter.reconsider()
        columns = self._brancher.candidates(node)
        alone = not self.has_split
        if (alone or not columns.size) and self._cutter.tighten(node, alone=alone):
            if alone:
                # The heuristics' root must keep up with the cuts that were dropped.
                self._root.take_relaxation_of(node)
            return [node]
        self.has_split = True
        node.stalls = min(node.stalls, self._search.parameters.nodes.stalls_below)
        if self._model.deferred.size and not node.free.any():
            return self._with_switches(node)
        chosen = columns if columns.size else self._close_or_pick_column(node)
        return [] if chosen is None else self._brancher.split(node, chosen)

    def _with_switches(self, node: Node) -> list[Node]:
        """Give a node with a fixed design to the MILP solver, for as long as its allowance lasts.

        Returns the node to be queued again, or nothing once it is closed.
        """
        constants = self._search.parameters.nodes
        search = self._search
        node.bound = max(node.bound, self.bounder.try_design(node.lower))
        if node.bound >= search.incumbent.cutoff or node.milp_calls >= constants.max_milp_calls:
            return []
        size = self._size(node)
        if search.affords_milp(size**2 / 2 if size > constants.small_node else 0):
            node_limit = constants.milp_nodes * 8**node.milp_calls
            node.bound = max(node.bound, self.by_milp(node, node_limit))
            node.milp_calls += 1
        return [node]

    def _close_or_pick_column(self, node: Node) -> Ints | None:
        """Close a nearly integral node and return None, or else return columns to branch on."""
        constants = self._search.parameters.nodes
        bounder, incumbent = self.bounder, self._search.incumbent
        if not node.free.any():
            node.bound = max(
                node.bound, incumbent.rounded_up_to_cutoff(bounder.try_design(node.lower))
            )
            return None
        if (design := rounded(bounder, node)) is not None:
            bounder.try_design(design)
        if node.bound < incumbent.cutoff:
            bounder.bound(node, constants.thorough, incumbent.cutoff)
        if node.bound >= incumbent.cutoff:
            return None
        if (columns := self._brancher.candidates(node)).size:
            return columns
        if self._size(node) <= constants.small_node and node.free.sum() <= node.milp_retry_size:
            node.bound = max(node.bound, self.by_milp(node))
            node.milp_retry_size = node.free.sum() // 2
            if node.bound >= incumbent.cutoff:
                return None
        weight = (node.fraction + 1e-9 * (1 + node.shares)) * (node.pseudocost_priors + 1e-9)
        return np.array([np.where(node.free, weight, -1.0).argmax()])

    def work_before_milp(self, node: Node) -> float:
        size = self._size(node)
        factor = self._search.parameters.milps.general_root
        return factor * size**2 if size <= 2 * self._search.parameters.nodes.small_node else np.inf

    def _size(self, node: Node) -> int:
        problem = self.bounder.problem
        return len(problem.cost) - int(np.diff(problem.runs)[problem.whole] @ (node.upper == 0))

    def by_milp(self, node: Node, node_limit: int | None = None) -> float:
        network = self._model.tight.copy()
        integers = self.bounder.integers
        network.linear.lower[integers], network.linear.upper[integers] = node.lower, node.upper
        cutoff = np.inf
        if self._model.deferred.size and node.start is not None:
            # A flow that cannot carry a whole supply often rules out its switch.
            cutoff = self._search.incumbent.cutoff
            network.linear.upper[:] = network.linear.upper.clip(
                max=self.bounder.most_flows(node, cutoff)
            )
        cuts, least = self.bounder.cuts
        entries = cuts.tocoo()
        network.linear.add_rows("cut", len(least), (*entries.coords, entries.data), lower=least)
        with self._search.meter.doing("MILP solver"):
            run = MilpRun(self._search, network, self._model.plain, node_limit)
            return min(max(run.bounds(tight=True)), cutoff)
