"""Each district gets its own tree.

Their gains in the bound add up, unlike one tree's branchings.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from w2blp.backends.linear_model import LinearModel
from w2blp.common.arrays import Floats, Ints
from w2blp.model.formulations.network import Network
from w2blp.model.network.arrays import Arrays
from w2blp.search.components import Traits
from w2blp.search.context import Search
from w2blp.search.districts.dividing import divide
from w2blp.search.districts.splitting import split
from w2blp.search.general.bounding import Bounder
from w2blp.search.general.branching import Brancher
from w2blp.search.general.gated import sizes
from w2blp.search.general.model import SearchedModel
from w2blp.search.general.node import Node
from w2blp.search.general.relaxation import GeneralRelaxation
from w2blp.search.interface import NullListener, Settings
from w2blp.search.meter import GainRate
from w2blp.search.tree import Tree

_MAX_CELLS = 30_000_000  # columns × districts


class _Start(NamedTuple):
    """A district starts from the whole relaxation's solution on its own columns and rows."""

    values: Floats
    prices: Floats


class _Relaxation:
    """A district's relaxation only yields bounds, so a nearly integral node is not branched on."""

    traits = Traits()

    def __init__(self, bounder: Bounder, start: _Start) -> None:
        self._bounder = bounder
        self._start = start
        self.narrow = bounder.narrow
        self._brancher = Brancher(bounder, self._bounder.search.parameters.districts.split)

    def root(self) -> Node:
        constants = self._bounder.search.parameters.districts
        bounder, root = self._bounder, self._bounder.root()
        root.start = bounder.iterate_at(*self._start)
        bounder.bound(root, constants.split, bounder.search.incumbent.cutoff)
        bounder.scale_count_prices(root)
        return root

    def children(self, node: Node) -> list[Node]:
        constants = self._bounder.search.parameters.districts
        if not (columns := self._brancher.candidates(node)).size:
            self._bounder.bound(node, constants.thorough, self._bounder.search.incumbent.cutoff)
            columns = self._brancher.candidates(node)
        return self._brancher.split(node, columns) if columns.size else []

    def work_before_milp(self, node: Node) -> float:
        return math.inf

    def by_milp(self, node: Node) -> float:
        return node.bound

    def heuristics(self) -> dict[str, Callable[[Node], object]]:
        return {}


class _District:
    """A district's tree tries to raise its bound by `target_gain`, which serves as its cutoff.

    If it gets there, it restarts with a target four times as high.
    """

    def __init__(
        self, whole: Search, model: SearchedModel, start: _Start, target_gain: float
    ) -> None:
        self._whole = whole
        self._model = model
        self._start = start
        self._target_gain = target_gain
        self._running: tuple[Search, Tree[Node]] | None = None
        self.gain = 0.0
        self.finished = False
        self._gain_rate = GainRate()

    @property
    def priority(self) -> float:
        """Return the recent gain per unit of work, plus a bonus since a flat bound may yet jump."""
        gain_rate = self._gain_rate
        return (
            gain_rate.rate + 0.1 * self._target_gain / gain_rate.total
            if gain_rate.total
            else math.inf
        )

    def take_turn(self) -> None:
        """Search the district's tree for one turn, and update `gain`."""
        constants = self._whole.parameters.districts
        whole, before = self._whole, self.gain
        if self._running is None:
            settings = Settings(deadline=whole.settings.deadline, parameters=whole.parameters)
            search = Search(whole.solver, settings, NullListener())
            search.incumbent.set_cost_ceiling(self._target_gain)
            relaxation = _Relaxation(Bounder(search, self._model), self._start)
            self._running = search, Tree(search, relaxation)
            began = 0
        else:
            began = self._running[0].meter.work
        search, tree = self._running
        while (
            not tree.is_stuck and not tree.finished and search.meter.work < began + constants.turn
        ):
            tree.step()
        self.gain = max(self.gain, min(tree.bound, self._target_gain))
        if self.gain >= self._target_gain:
            self._running = None
            self._target_gain = 4 * self._target_gain
        else:
            self.finished = tree.finished or tree.is_stuck
        self._gain_rate.add(search.meter.work - began, self.gain - before)
        whole.meter.count(search.meter.work - began)


def _with_counts(arrays: Arrays, part: LinearModel, groups: list[Ints]) -> SearchedModel:
    """Return a district's model with an integer count column for each group of plants."""
    plain = Network(arrays, linear=part.copy())
    tight = Network(arrays, linear=part)
    for members in groups:
        if len(members) > 2:
            count = part.add_columns("count", 1, upper=len(members), integer=True)
            part.add_rows("count", 1, (0, members, 1.0), (0, count, -1.0), lower=0, upper=0)
    return SearchedModel(plain, tight, tight)


class Districts:
    """The districts decompose the root of `tree`, once that has its cuts and has been branched."""

    def __init__(self, search: Search, relaxation: GeneralRelaxation, tree: Tree[Node]) -> None:
        self._search = search
        self._relaxation = relaxation
        self._root = tree.root
        self._districts: list[_District] = []
        self._plants, self._exhausted = 0.0, False
        self._base = self.bound = -math.inf

    def take_turn(self) -> None:
        """Search the districts that have had no turn, or else the two with the highest priority."""
        search, districts = self._search, self._districts
        if self._exhausted or not self._relaxation.has_split or search.incumbent.cutoff == math.inf:
            return
        if not (open_ones := [each for each in districts if not each.finished]):
            self._divide()
            return
        # Until each has had a turn, their sum says little.
        due = [each for each in open_ones if each.priority == math.inf]
        best = sorted(open_ones, key=lambda each: each.priority)[-2:]
        list(search.map(_District.take_turn, due or best))
        # What the tree has ruled out of its root costs at least the cutoff.
        total = min(self._base + sum(each.gain for each in districts), search.incumbent.cutoff)
        self.bound = max(self.bound, total)
        search.incumbent.prove(self.bound)

    def _divide(self) -> None:
        """Form districts twice as large as before, or give up if fewer than two would remain."""
        constants = self._search.parameters.districts
        bounder = self._relaxation.bounder
        root = self._root
        incumbent = self._search.incumbent
        assert root is not None
        problem, plain = bounder.problem, bounder.model.plain
        is_plant = np.isin(problem.column, np.hstack([each[-1] for each in plain.open.values()]))
        count = float(bounder.scaled_values(root) @ is_plant)
        most = self._plants = 2 * self._plants or float(
            np.clip(count / constants.many, *constants.plants)
        )
        self._exhausted = count < 2 * most or len(is_plant) * count > _MAX_CELLS * most / 2
        if self._exhausted:
            return
        root = bounder.bound(root.child(), constants.prices, incumbent.cutoff, best_prices=True)
        values, prices = bounder.scaled_values(root), bounder.prices_of(root)
        plants = (values * is_plant)[problem.heads]
        limits = problem.limits(root.lower, root.upper)
        of_row, of_run = divide(problem, values, prices, bounder.reduced_costs(root), plants, most)
        self._base = problem.priced(prices, limits).bound
        self._districts = []
        is_count = np.isin(problem.column, bounder.integers[bounder.derived])
        counted = problem.matrix.tocsr()[sizes(problem.matrix) @ is_count > 0]
        groups = [each[~is_count[each]] for each in np.split(counted.indices, counted.indptr[1:-1])]
        gap = min(incumbent.cutoff - self._base, incumbent.gross)
        for number, (part, columns) in enumerate(split(problem, limits, prices, of_row)):
            own = (each[of_run[problem.run[each]] == number] for each in groups)
            local = [np.flatnonzero(np.isin(columns, each)) for each in own]
            target_gain = gap * (plants[of_run == number].sum() + 1) / count
            if len(part.row_lower) and target_gain > 0:
                model = _with_counts(plain.arrays, part, local)
                start = _Start(values[columns], prices[of_row == number])
                self._districts.append(_District(self._search, model, start, target_gain))
        self._search.meter.count(0.1 * len(values) * len(self._districts))
