"""The tree's view of any model: a first-order bound, with exact solvers for the leaves."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from w2blp.formulations.plans import per_site, values_of_design
from w2blp.network.arrays import Floats, Ints
from w2blp.network.description import PLANT_LISTS, PlantKind
from w2blp.network.plan import Plan
from w2blp.search.context import Search
from w2blp.search.general.bounding import BRANCH, Bounder, Effort
from w2blp.search.general.branching import Brancher
from w2blp.search.general.cutting import Cutter, Separator
from w2blp.search.general.diving import dive, rounded
from w2blp.search.general.model import SearchedModel
from w2blp.search.general.neighbourhoods import Neighbourhoods
from w2blp.search.general.node import Node
from w2blp.search.hints import KINDS, Hints, Pipes
from w2blp.search.last_resort import LastResort
from w2blp.search.milp import NODE_LIMIT, MilpRun
from w2blp.search.scheduler import Heuristic

_FIRST_LOOK = Effort(steps=300, epoch=100, accuracy=0.3)
_ROOT = Effort(steps=1500, epoch=200, accuracy=0.02)
_SLOW_ROOT = Effort(steps=2500, epoch=200, accuracy=0.07)
_LEAF = Effort(steps=600, epoch=75, accuracy=0.1)
_THOROUGH = Effort(steps=3000, epoch=300, accuracy=0.01)
_STALLS_BELOW = 4  # so that a node below the root gets a few rounds of its own
_SMALL_NODE = 15_000  # columns, up to which the MILP solver gets a node that is all but settled


class GeneralRelaxation:
    def __init__(
        self,
        search: Search,
        model: SearchedModel,
        start: Plan | None,
        last_resort: LastResort | None = None,
        anneal: Callable[[Callable[[], Hints]], None] | None = None,
        separators: Sequence[Separator] = (),
    ) -> None:
        """`anneal` is for the chain, where it finds plans far sooner than dives do."""
        self._search, self._model, self._start = search, model, start
        self._bounder = Bounder(search, model)
        self._brancher, self._cutter = Brancher(self._bounder), Cutter(self._bounder, separators)
        self._efforts = (_FIRST_LOOK,) if separators else (_FIRST_LOOK, _ROOT, _SLOW_ROOT)
        self._has_split, self.relaxed_values = False, self._bounder.relaxed_values
        self._neighbourhoods: Neighbourhoods | None = None
        self._last_resort = last_resort
        self._root, self._dived = self._bounder.root(), False
        if anneal is None:
            lead = Heuristic[Node]("diving", lambda node: self._dive(node, self._root), share=0.15)
        else:
            lead = Heuristic[Node](
                "annealing", lambda at: anneal(partial(self._hints, at)), share=0.3
            )
        share, waits = (0.5, 1) if anneal is None else (0.1, 6)
        self.heuristics = [
            lead,
            Heuristic("last resort", self._find_any, share=1.0),
            Heuristic("neighbourhoods", self._improve, share, waits, repeats=True),
        ]

    def root(self) -> Node | None:
        search, bounder, root = self._search, self._bounder, self._root
        incumbent = search.incumbent
        incumbent.whole = self._model.has_whole_costs
        if (root.lower > root.upper).any() or not bounder.propagate(root):
            incumbent.prove(np.inf)
            return None
        if not self._model.is_limited:
            incumbent.prove(self.by_milp(root, None))
            return None
        with search.meter.doing("building nothing"):
            bounder.try_design(root.lower)
        if self._start is not None:
            with search.meter.doing("warm start"):
                self._try_start(self._start)
        if incumbent.settled:
            return None
        for effort in self._efforts:
            bounder.bound(root, effort, incumbent.cutoff, incumbent.prove)
            if root.bound >= incumbent.cutoff or search.over:
                break
            with search.meter.doing("rounding"):
                self._round(root)
        bounder.weigh_counts(root)
        # The tree narrows its own copy, while the heuristics keep the whole.
        return root.child()

    def _try_start(self, start: Plan) -> None:
        """Its design, and where that breaks a rule, some part of it."""
        bounder, plain, node = self._bounder, self._model.plain, self._root.child()
        design = values_of_design(self._model.tight, start)[bounder.integers]
        known = bounder.builds
        if plain.added is None or not plain.linear.integer[plain.added].any():
            node.lower[known] = node.upper[known] = design[known]
            if bounder.propagate(node) and bounder.try_design(design) < np.inf:
                return
        node = self._root.child()
        node.upper[known] = np.maximum(node.lower, np.minimum(node.upper, design))[known]
        if bounder.propagate(node):
            self._dive(bounder.bound(node, BRANCH, self._search.incumbent.cost))

    def _round(self, node: Node) -> None:
        bounder = self._bounder
        if (design := rounded(bounder, node)) is not None:
            leaf = replace(node, lower=design, upper=design.copy())
            bounder.try_leaves([bounder.bound(leaf, _LEAF, self._search.incumbent.cost)])

    def _dive(self, *nodes: Node) -> None:
        """Side by side. The first dive of all follows the relaxation; the rest must differ."""
        search, bounder = self._search, self._bounder
        lots: list[np.random.Generator | None] = [*search.random.spawn(len(nodes))]
        lots[0], self._dived = lots[0] if self._dived else None, True
        run = partial(dive, bounder, to_beat=search.incumbent.cost, retreats=6, first_will_do=True)
        leaves = search.map(lambda node, random: run(node.child(), random=random), nodes, lots)
        bounder.try_leaves(leaves)

    def _per_site(self, per_integer: Floats) -> dict[PlantKind, Floats]:
        plain, values, sums = self._model.plain, self._bounder.values_of(per_integer), {}
        for kind, sites in plain.arrays.sites.items():
            site = np.arange(len(sites))
            site = plain.split.original(PLANT_LISTS[kind], site) if plain.split else site
            sums[kind] = np.bincount(site, per_site(plain, kind, values)[-1]).astype(float)
        return sums

    def _hints(self, node: Node) -> Hints:
        plain, values = self._model.plain, self._bounder.values_of(node.shares)
        both = node.shares, np.where(node.upper > 0, node.net, np.inf)
        shares, net = (
            np.concatenate([sums[kind] for kind in KINDS]) for sums in map(self._per_site, both)
        )
        half = values[plain.open["digester"][0]] / 2
        built = {kind: values[columns[0]] for kind, columns in plain.built.items()}
        grid = np.bincount(plain.pipelines["grid"].origin, built["grid"], len(half))
        feeds = np.zeros((len(half), plain.count("liquefaction_sites")))
        feeds[plain.pipelines["liquefaction"]] = built["liquefaction"]
        return Hints(shares, net, Pipes(grid >= half, feeds > half[:, None]))

    def _find_any(self, node: Node) -> None:
        if self._last_resort is not None:
            self._last_resort.attempt(self._per_site(node.shares))

    def _improve(self, node: Node) -> None:
        if self._search.incumbent.best is not None and self._bounder.problem.gated.any():
            self._neighbourhoods = self._neighbourhoods or Neighbourhoods(self._bounder, self._root)
            self._neighbourhoods.improve(node)

    def narrow(self, node: Node) -> tuple[bool, float]:
        """Reduced-cost fixing: no column may move so far that it lifts the bound to the cutoff."""
        room, rate = self._search.incumbent.cutoff - node.value, np.abs(node.net)
        with np.errstate(divide="ignore", over="ignore"):
            reach = np.maximum(np.ceil(room / rate), 1) - 1
        cut = reach < node.upper - node.lower
        rest = node.value + float(((reach[cut] + 1) * rate[cut]).min(initial=np.inf))
        node.upper = np.where(cut & (node.net > 0), node.lower + reach, node.upper)
        node.lower = np.where(cut & (node.net < 0), node.upper - reach, node.lower)
        return self._bounder.propagate(node), rest

    def children(self, node: Node) -> list[Node]:
        """A round of cuts, for as long as those pay, and then a split."""
        columns = self._brancher.candidates(node)
        alone = not self._has_split
        if (alone or not columns.size) and self._cutter.tighten(node, alone=alone):
            if alone:
                # The heuristics' root must keep up with the cuts that were dropped.
                self._root.start, self._root.shares = node.start, node.shares
            return [node]
        self._has_split, node.stalls = True, min(node.stalls, _STALLS_BELOW)
        chosen = columns if columns.size else self._settle(node)
        return [] if chosen is None else self._brancher.split(node, chosen)

    def _settle(self, node: Node) -> Ints | None:
        """For a relaxation that is all but whole: close the node, or find a column after all."""
        bounder, incumbent = self._bounder, self._search.incumbent
        if not node.free.any():
            node.bound = max(node.bound, incumbent.made_up(bounder.try_design(node.lower)))
            return None
        if (design := rounded(bounder, node)) is not None:
            bounder.try_design(design)
        if node.bound < incumbent.cutoff:
            bounder.bound(node, _THOROUGH, incumbent.cutoff)
        if node.bound >= incumbent.cutoff:
            return None
        if (columns := self._brancher.candidates(node)).size:
            return columns
        if self._size(node) <= _SMALL_NODE and node.free.sum() <= node.milp_from:
            node.bound = max(node.bound, self.by_milp(node, NODE_LIMIT))
            node.milp_from = node.free.sum() // 2
            if node.bound >= incumbent.cutoff:
                return None
        weight = (node.fraction + 1e-9 * (1 + node.shares)) * (node.stakes + 1e-9)
        return np.array([np.where(node.free, weight, -1.0).argmax()])

    def splits_worth_a_milp(self, node: Node) -> float:
        size = self._size(node)
        return size / 20 * (1 + size / 10_000) if size <= 2 * _SMALL_NODE else np.inf

    def _size(self, node: Node) -> int:
        problem = self._bounder.problem
        return len(problem.cost) - int(np.diff(problem.runs)[problem.whole] @ (node.upper == 0))

    def by_milp(self, node: Node, node_limit: int | None) -> float:
        network, integers = self._model.tight.copy(), self._bounder.integers
        network.linear.lower[integers], network.linear.upper[integers] = node.lower, node.upper
        cuts, least = self._bounder.cuts
        entries = cuts.tocoo()
        network.linear.add_rows("cut", len(least), (*entries.coords, entries.data), lower=least)
        with self._search.meter.doing("MILP solver"):
            run = MilpRun(self._search, network, self._model.plain, node_limit)
            return max(run.bounds(tight=True))
