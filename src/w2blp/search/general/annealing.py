"""This heuristic finds plans of any model by simulated annealing over its binaries.

One run of the annealing is called a *walk*. It uses only sites that the relaxation favours.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from w2blp.common.arrays import Bools, Floats, Ints, best_few
from w2blp.search.general.bounding import Bounder
from w2blp.search.general.diving import rounded
from w2blp.search.general.gated import GatedProblem
from w2blp.search.general.node import Node
from w2blp.search.general.proximity import Proximity
from w2blp.search.general.simplex_data import Layout, sparse
from w2blp.search.kernels.dual_simplex import ENTRIES
from w2blp.search.kernels.gate_annealing import COST, Walk, anneal_gates
from w2blp.search.kernels.gate_moves import MOST_FLIPS, Gates

_ENTRIES_PER_WORK = 250  # matrix entries that the kernel visits per unit of work
_SAMPLING_TABLE_SIZE = 4000


class WalkResult(NamedTuple):
    """A walk reports its work, and its best design if it found one."""

    work: float
    cost: float = np.inf
    design: Floats = np.zeros(0)
    flows: Ints = np.zeros(0, dtype=int)  # the columns in use


class Annealer:
    """The annealer relaxes a user's small switches during a walk, and rounds them afterwards."""

    def __init__(self, bounder: Bounder, root: Node, proximity: Proximity) -> None:
        self._bounder, self._root, self._proximity = bounder, root, proximity
        plain = bounder.model.plain
        # Per integer column: a number for its kind of plant, or for its pipeline's start.
        kind, start = np.full((2, len(bounder.model.tight.linear.cost)), -1)
        for number, columns in enumerate(plain.open.values()):
            kind[columns] = number
        kind[[] if plain.added is None else plain.added] = len(plain.open)
        for number, (name, columns) in enumerate(plain.built.items()):
            start[columns] = plain.pipelines[name].origin * len(plain.built) + number
        self._kind, self._start = kind[bounder.integers], start[bounder.integers]

    def improve(self, guide: Node, length: float) -> None:
        """Run two walks in parallel and offer their plans.

        One starts from the incumbent. The other usually starts from a rounding of `guide`, since a
        walk seldom changes the number of plants where the budget or the capacity is tight.
        """
        constants = self._bounder.search.parameters.annealing
        bounder, search = self._bounder, self._bounder.search
        if (values := bounder.sub_milp.best_values()) is None:
            return
        length *= constants.shortest ** search.random.random()
        walk = partial(self.walk, values, bounder.reduced_costs(self._root), length)
        own = np.append(values, 0.0)[np.minimum(bounder.integers, len(values))]
        other = (
            rounded(bounder, guide)
            if search.random.random() < constants.rounded_start_chance
            else None
        )
        walked = search.map(walk, (own, own if other is None else other), search.random.spawn(2))
        best = search.incumbent.best
        walked = sorted(walked, key=lambda each: each.cost)
        for work, cost, design, flows in walked:
            search.meter.count(work)
            if cost >= search.incumbent.cost - 1e-6 * search.incumbent.gross:
                continue
            if bounder.completer:
                bounder.try_design(design)
            else:
                idle = np.setdiff1d(np.flatnonzero(bounder.sub_milp.is_flow), flows)
                bounder.sub_milp.offer(bounder.values_of(design), idle)
        if search.incumbent.best is best and not search.over:
            # If a walk found the incumbent, its design has not yet been routed on all links.
            if length > search.parameters.annealing.full_routing * len(values):
                bounder.try_design(own)
            else:
                bounder.try_leaf_at(own, self._root)

    def walk(
        self,
        values: Floats,
        reduced_costs: Floats,
        length: float,
        design: Floats,
        random: np.random.Generator,
    ) -> WalkResult:
        """Anneal from `design` for `length` work, and return the best design found.

        The flows that are positive in `values` are always among the candidates.
        """
        constants = self._bounder.search.parameters.annealing
        bounder, incumbent = self._bounder, self._bounder.search.incumbent
        # The wider the gap, the less the relaxation says about which sites are good.
        gap = min(incumbent.cost - self._root.bound, constants.widest_gap * incumbent.gross)
        doubt = 1 + gap / (constants.doubling_gap * incumbent.gross or 1.0)
        width = random.uniform(*constants.widths)
        node = self._likely(design, width * doubt, random)
        setting_up = 30_000 + 0.5 * len(values)
        possible = bounder.propagate(node)
        free = np.flatnonzero(node.free & ~bounder.derived & possible)
        plants = np.count_nonzero(design[self._kind >= 0]) + 1
        gap /= plants
        if not (self._kind[free] >= 0).any() or len(free) > constants.max_rows or gap <= 0:
            return WalkResult(setting_up)
        problem = self._problem(
            node, values, reduced_costs, int(width * random.uniform(*constants.flows_per_place))
        )
        behind = bounder.sub_milp.gates[problem.column][:, bounder.integers[free]].astype(float)
        place = np.argsort(problem.column)
        unit = incumbent.gross / plants
        place = place[np.searchsorted(problem.column[place], bounder.integers[free])]
        layout = Layout(problem, place, behind, unit, random)
        if len(layout.owner) > constants.max_rows:
            return WalkResult(length)
        gates = self._gates(node, free, design[free] > 0.5, gap, random)
        first = gap / unit * np.exp(random.uniform(*np.log(constants.start_temperatures)))
        work, cost, flows = self._cool(layout, gates, first, length)
        node.lower[free] = gates.on
        return WalkResult(setting_up + work, cost * unit, node.lower, flows)

    def _likely(self, design: Floats, width: float, random: np.random.Generator) -> Node:
        """Return the root, fixed at `design` except for promising plants and pipelines."""
        constants = self._bounder.search.parameters.annealing
        root = self._root
        node = self._root.child()
        kinds = self._kind
        reduced_costs = (
            root.net_reduced_cost
            / (root.pseudocost_priors + 1e-300)
            * random.uniform(0.5, 1, len(design))
        )
        rank = np.where(design > 0, -np.inf, reduced_costs.clip(0) - root.shares)
        fixed = ~self._bounder.derived & ((root.lower != 0) | (root.upper > 1))
        for own in (np.flatnonzero(kinds == kind) for kind in np.unique(kinds[kinds >= 0])):
            count = int(width * (max(design[own].sum(), root.shares[own].sum(), 0) + 2))
            fixed[own[np.argsort(rank[own], kind="stable")[count:]]] = True
        sure = np.abs(root.net_reduced_cost) > constants.fixing_threshold * (
            self._bounder.search.incumbent.cost - root.value
        )
        fixed |= sure & (kinds >= 0) & (design == (root.net_reduced_cost < 0))
        pipes = np.flatnonzero(self._start >= 0)
        keys = rank[pipes] >= 0, root.net_reduced_cost[pipes]
        others = np.delete(pipes, best_few(constants.pipelines, self._start[pipes], *keys))
        fixed[others[design[others] == 0]] = True
        node.lower[fixed] = node.upper[fixed] = design[fixed]
        return node

    def _problem(
        self, node: Node, values: Floats, reduced_costs: Floats, flows_per_place: int
    ) -> GatedProblem:
        """Return the node's LP, restricted to the flows in use and each place's cheapest few."""
        bounder, sub_milp = self._bounder, self._bounder.sub_milp
        linear = sub_milp.relaxed.copy()
        tight = bounder.model.tight.linear
        loose = np.flatnonzero(~linear.capped & ~linear.integer)
        own = ~bounder.derived
        linear.lower[loose] = tight.lower[loose]
        linear.upper[loose] = np.minimum(linear.upper[loose], tight.upper[loose])
        linear.lower[bounder.integers[own]] = node.lower[own]
        linear.upper[bounder.integers[own]] = node.upper[own]
        linear.fix_closed_gates()
        unlikely = sub_milp.is_flow & (values == 0) & (linear.upper > 0)
        cheapest = sub_milp.cheapest(np.flatnonzero(unlikely), reduced_costs, flows_per_place)
        unlikely[cheapest] = False
        linear.upper[unlikely] = 0.0
        return GatedProblem.of(linear)

    def _gates(
        self, node: Node, free: Ints, on: Bools, gap: float, random: np.random.Generator
    ) -> Gates:
        """Return the kernel's tables for flipping the `free` columns, whose states are `on`."""
        constants = self._bounder.search.parameters.annealing
        logic = self._bounder.logic
        kind = self._kind[free]
        design = node.lower.copy()
        design[free], shape = on, (len(logic.limit), len(design))
        rows = csr_array((logic.weight, (logic.row, logic.column)), shape)
        room = logic.limit - rows @ design + 1e-9 * (abs(rows) @ np.abs(design) + 1)
        own = abs(rows) @ self._bounder.derived == 0
        rows = rows[own][:, free]
        flip_weight = 1 / (1 + np.abs(self._root.net_reduced_cost[free]) / (3 * gap))
        plants = np.argsort(kind, kind="stable")[(kind < 0).sum() :]
        repeats = np.ceil(_SAMPLING_TABLE_SIZE * flip_weight[plants] / flip_weight[plants].sum())
        weighted_plants = np.repeat(plants, repeats.astype(int))
        same_kind = np.searchsorted(kind[weighted_plants], kind[:, None] + [0, 1])
        ties = self._proximity.among(free) * (kind >= 0)
        np.fill_diagonal(ties, -1.0)
        near, around = (
            np.argsort(-each, axis=1, kind="stable")[:, np.arange(constants.near) % len(free)]
            for each in (np.where(kind[:, None] == kind, ties, -2.0), ties)
        )
        tables = weighted_plants, same_kind, near, around, np.zeros(MOST_FLIPS)
        given = on, sparse(rows.T), sparse(rows), room[own], flip_weight
        random_state = random.integers(1, 2**30, 1)
        return Gates._make(
            [*given, *(np.ascontiguousarray(x, np.int32) for x in tables), random_state]
        )

    def _cool(
        self, layout: Layout, gates: Gates, first: float, length: float
    ) -> tuple[float, float, Ints]:
        """Run the cooling schedule, and leave `gates` at the best design.

        Returns the work done, that design's cost, and the columns of its flows.
        """
        constants = self._bounder.search.parameters.annealing
        basis, last, scratch = layout.bases()
        given = layout.gate_cost, sparse(layout.behind), sparse(layout.demands), layout.owner
        unknown = np.full((len(gates.on), 2), -np.inf)
        walk = Walk(*given, last, gates.on.copy(), unknown, np.array([np.inf, np.inf, 0.0]))
        steps = partial(anneal_gates, walk, gates, layout.options, basis, scratch)
        for stage, temperature in enumerate(
            np.geomspace(first, first / constants.cooling, constants.stages)
        ):
            if stage % constants.stages_per_restart == 0:
                walk.state[COST] = layout.restart(basis, gates.on)
            until = int(_ENTRIES_PER_WORK * length * (stage + 1) / constants.stages)
            if not steps(temperature, until) or self._bounder.search.over:
                break
        gates.on[:] = walk.best
        walk.state[COST] = layout.restart(basis, gates.on)
        solved = steps(first, 0)
        cost = walk.state[COST] if solved else np.inf
        return scratch.counts[ENTRIES] / _ENTRIES_PER_WORK, cost, layout.in_use(basis)
