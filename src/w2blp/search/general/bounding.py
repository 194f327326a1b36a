"""The bounder solves a node's relaxation, fixes variables, and routes candidate designs."""

from collections.abc import Callable, Iterable
from enum import IntEnum
from functools import cached_property

import numpy as np

from w2blp.backends.implied_bounds import Rows
from w2blp.backends.linear_model import LinearModel
from w2blp.common.arrays import Floats, Ints
from w2blp.search.context import Search
from w2blp.search.general.completing import Completer
from w2blp.search.general.first_order import FirstOrder, Iterate, typical_prices
from w2blp.search.general.gated import Cuts, GatedProblem, sizes, units
from w2blp.search.general.model import SearchedModel
from w2blp.search.general.node import Node
from w2blp.search.general.node_presolve import NodePresolver
from w2blp.search.general.small_switches import relaxed
from w2blp.search.general.sub_milp import SubMilp
from w2blp.search.parameters import Effort


class Stage(IntEnum):
    """A dive fixes the columns in the order of these stages.

    Digesters determine all the rest. Pretreatment comes last, to use up the remaining budget.
    """

    DIGESTERS, OTHERS, PRETREATMENT = range(3)


def _stages(linear: LinearModel) -> Ints:
    stage = np.full(len(linear.cost), Stage.OTHERS, dtype=np.int8)
    for block in linear.column_blocks:
        if block.name.endswith(("_digester", "grid_pipeline")):
            stage[block.indices] = Stage.DIGESTERS
        elif block.name.endswith("_pretreatment"):
            stage[block.indices] = Stage.PRETREATMENT
    return stage


class Bounder:
    """The bounder owns one model's relaxation. `bound` and `propagate` may run in parallel."""

    def __init__(self, search: Search, model: SearchedModel) -> None:
        self.search, self.model = search, model
        linear = relaxed(model.tight, model.deferred)
        self.problem = self._uncut = problem = GatedProblem.of(linear)
        self.cuts = Cuts.none(len(linear.cost))
        self.integers = problem.column[problem.integer]  # in the linear model
        # Of the integer columns, `derived` marks counts and `builds` marks plants and pipelines.
        self.derived = self.integers >= len(model.plain.linear.cost)
        added = () if model.plain.added is None else model.plain.added
        self.builds = ~self.derived & ~np.isin(self.integers, added)
        self.stage = _stages(linear)[self.integers]
        self._typical = typical_prices(problem)
        constants = self.search.parameters.nodes
        self._typical[np.isin(problem.row, model.near_zero_price_rows)] *= constants.quiet
        self.presolver = self._presolver()
        self._integer_sizes = sizes(problem.matrix[:, problem.integer])
        matrix = linear.matrix()
        logical = np.flatnonzero(abs(matrix) @ ~linear.integer == 0)
        limits = linear.row_lower[logical], linear.row_upper[logical]
        self.logic = Rows(matrix[logical][:, self.integers], *limits)
        self.completer = Completer(self.sub_milp) if model.deferred.size else None
        self._routed: dict[bytes, float] = {}
        self._tried: set[bytes] = set()

    def _presolver(self) -> NodePresolver:
        return NodePresolver(self.problem, self.model, self.search.parameters.nodes.presolve_below)

    @cached_property
    def sub_milp(self) -> SubMilp:
        return SubMilp(self.search, self.model)

    def root(self) -> Node:
        problem = self.problem
        return Node(problem.lower[problem.integer], problem.upper[problem.integer])

    def iterate_at(self, values: Floats, prices: Floats) -> Iterate:
        """Return a warm start from values and prices for a prefix of the tight model."""
        problem, linear = self._uncut, self.model.tight.linear
        values = np.pad(values, (0, len(linear.cost) - len(values))) / units(linear)
        prices = np.pad(prices, (0, len(linear.row_lower) - len(prices)))
        values = values[problem.column]
        prices = prices[problem.row] / problem.row_scale
        return Iterate(np.flatnonzero(values), values[values != 0], prices)

    def set_cuts(self, cuts: Cuts) -> None:
        """Replace the cuts, which come after the model's own rows.

        No node may be in `bound` now.
        """
        own = len(self._uncut.row_lower)
        self.cuts = cuts
        self.problem = self._uncut.with_cuts(cuts, units(self.model.tight.linear))
        self._typical = np.append(self._typical[:own], typical_prices(self.problem)[own:])
        self.presolver = self._presolver()
        self.search.meter.count(1000 + 0.1 * self.problem.matrix.nnz)

    def prices_of(self, node: Node) -> Floats:
        """Return the node's row prices, with 0 for cuts that were added after it was bounded."""
        prices = np.zeros(0) if node.start is None else node.start.prices.astype(float)
        return np.pad(prices, (0, len(self._typical) - len(prices)))

    def scaled_values(self, node: Node) -> Floats:
        """Return a bounded node's solution in the scaled columns of `problem`."""
        assert node.start is not None
        return np.bincount(node.start.columns, node.start.values, len(self.problem.cost)).astype(
            float
        )

    def relaxed_values(self, node: Node) -> Floats:
        """Return a bounded node's solution in the columns and units of the tight model."""
        unit = units(self.model.tight.linear)
        values = np.zeros(len(unit))
        values[self.problem.column] = self.scaled_values(node)
        return values * unit

    def reduced_costs(self, node: Node) -> Floats:
        """Return the tight model's relative reduced costs at the node's prices: see `Priced`."""
        problem = self.problem
        every = np.ones(len(node.lower))
        reduced_costs = np.full(len(self.model.tight.linear.cost), np.inf)
        priced = problem.priced(self.prices_of(node), problem.limits(0 * every, every))
        reduced_costs[problem.column] = priced.reduced_costs
        return reduced_costs

    def most_flows(self, node: Node, cutoff: float) -> Floats:
        """Return a limit on each of the tight model's columns, in the node's plans below `cutoff`.

        A flow with a positive reduced cost adds that much for each unit to the Lagrangian bound.
        """
        problem, prices = self.problem, self.prices_of(node)
        room = cutoff - problem.priced(prices, problem.limits(node.lower, node.upper)).bound
        reduced_costs = problem.cost - problem.matrix.T @ prices
        limited = problem.gated & (reduced_costs > max(room, 0.0))
        most = np.full(len(self.model.tight.linear.cost), np.inf)
        # A limit near a solver's tolerance would only cause trouble.
        most[problem.column[limited]] = np.maximum(room / reduced_costs[limited], 0.01)
        return most * units(self.model.tight.linear)

    def scale_count_prices(self, root: Node) -> None:
        """Set the typical price of each count's row to twice the pseudocost prior of its plants.

        Such a row has no costs of its own from which to estimate its price.
        """
        members = self._integer_sizes
        counting = self._integer_sizes @ self.derived > 0
        weight = (root.shares + 1e-3) * ~self.derived
        weighted_priors = members @ (weight * root.pseudocost_priors)
        worth = weighted_priors[counting] / (members @ weight)[counting]
        counting = np.flatnonzero(counting)
        self._typical[counting] = np.maximum(self._typical[counting], 2 * worth)

    def propagate(self, node: Node, logic: Rows | None = None) -> bool:
        """Propagate the rows that have only integer columns.

        Return False if the node is infeasible.
        """
        logic = logic or self.logic
        self.search.meter.count(200 + len(logic.weight) / 8)
        return logic.propagate(node.lower, node.upper, np.ones(len(node.lower), dtype=bool))

    def narrow(self, node: Node) -> tuple[bool, float]:
        """Apply reduced-cost fixing and propagation to the node.

        Returns whether the node is still feasible, and a lower bound on the plans removed.
        """
        room = self.search.incumbent.cutoff - node.value
        rate = np.abs(node.net_reduced_cost)
        with np.errstate(divide="ignore", over="ignore"):
            reach = np.maximum(np.ceil(room / rate), 1) - 1
        cut = reach < node.upper - node.lower
        rest = node.value + float(((reach[cut] + 1) * rate[cut]).min(initial=np.inf))
        node.upper = np.where(cut & (node.net_reduced_cost > 0), node.lower + reach, node.upper)
        node.lower = np.where(cut & (node.net_reduced_cost < 0), node.upper - reach, node.lower)
        return self.propagate(node), rest

    def bound(
        self,
        node: Node,
        effort: Effort,
        enough: float,
        watch: Callable[[float], None] | None = None,
        *,
        best_prices: bool = False,
    ) -> Node:
        """Solve the node's relaxation until `effort` is spent or the bound reaches `enough`.

        Returns the node, updated in place. `watch` receives the bound after each epoch; passing it
        also allows the solve to use all threads. The node keeps the last prices, which are the
        better warm start, unless `best_prices` asks for those that gave the bound.
        """
        search = self.search
        problem = self.problem
        rows = len(self._typical)
        start = node.start or Iterate(np.zeros(0, dtype=int), np.zeros(0), np.zeros(0))
        start = start._replace(prices=self.prices_of(node))
        left = self.presolver.presolve(node)
        mapper = search.map if watch else None
        typical = self._typical[left.rows]
        start, constants = left.to_presolved(start), search.parameters.steps
        method = FirstOrder(left.problem, left.limits, typical, start, constants, mapper)
        largest_prior = (
            node.pseudocost_priors[node.free].max(initial=0.0)
            if node.pseudocost_priors.size
            else np.inf
        )
        while True:
            method.epoch(effort.epoch, effort.max_balance)
            bound = method.best.bound
            if watch:
                watch(bound)
            gap = min(enough - bound, 0.01 * method.gross)
            gap = min(gap, max(largest_prior, 0.1 * gap))
            done = bound >= enough or method.error <= effort.accuracy * gap
            if done or method.steps >= effort.steps or search.over:
                break
        search.meter.count(method.work + 0.01 * len(problem.cost))
        end = method.iterate._replace(prices=method.best_prices) if best_prices else method.iterate
        node.start = left.to_original(end, rows)
        node.bound = max(node.bound, bound)
        node.value = bound
        node.error = method.error
        node.overshoot = (bound - method.objective) / (method.gross or 1.0)
        node.shares = left.per_integer(method.levels)
        node.net_reduced_cost = left.per_integer(method.best.net_reduced_cost)
        gains = left.per_integer(method.best.own) - node.net_reduced_cost
        node.pseudocost_priors = np.maximum(gains, np.abs(problem.cost[problem.integer]))
        prices = np.bincount(left.rows, np.abs(method.best_prices), rows)
        node.pseudocost_priors += self._integer_sizes.T @ prices[: len(self._uncut.row_lower)] / 2
        return node

    def values_of(self, design: Floats) -> Floats:
        values = np.zeros(len(self.model.tight.linear.cost))
        values[self.integers] = design
        return values

    def try_design(self, design: Floats) -> float:
        """Route the design and offer its plan.

        Return a lower bound on all plans with this design.
        """
        key = design[~self.derived].astype(np.int32).tobytes()
        if key not in self._routed and self.completer:
            self._routed[key] = self.completer.complete(self.values_of(design))
        if key not in self._routed:
            routing = self.search.route(self.model.plain, self.values_of(design))
            self.search.incumbent.offer(routing)
            self._routed[key] = routing.cost
        return self._routed[key]

    def try_leaf_at(self, design: Floats, near: Node) -> None:
        """Offer a plan with this design, whose relaxation starts from that of the node `near`."""
        search, leaf, own = self.search, near.child(), ~self.derived
        leaf.lower[own] = leaf.upper[own] = design[own]
        if leaf.lower[own].tobytes() not in self._tried and self.propagate(leaf):
            self.bound(leaf, search.parameters.diving.leaf, search.incumbent.cost)
            self.try_leaves([leaf])

    def try_leaves(self, leaves: Iterable[Node | None]) -> None:
        """Route and offer bounded nodes with fixed designs.

        Their prices select the LP's columns.
        """
        for leaf in sorted(filter(None, leaves), key=lambda leaf: leaf.bound):
            self._try_leaf(leaf)

    def _try_leaf(self, leaf: Node) -> None:
        search = self.search
        problem = self.problem
        key = leaf.lower[~self.derived].tobytes()
        if leaf.start is None or key in self._tried or leaf.bound >= search.incumbent.cost:
            return
        self._tried.add(key)
        if self.completer:
            self.try_design(leaf.lower)
            return
        limits = problem.limits(leaf.lower, leaf.upper)
        reduced_costs = problem.priced(self.prices_of(leaf), limits).reduced_costs
        reduced_costs[leaf.start.columns] = 0.0
        plain = problem.gated & (problem.column < len(self.model.plain.linear.cost))
        plain &= (limits.upper > 0)[problem.run]
        columns, reduced_costs = problem.column[plain], reduced_costs[plain]
        for margin in self.search.parameters.nodes.leaf_margins:
            unlikely = columns[reduced_costs > margin]
            routing = search.route(self.model.plain, self.values_of(leaf.lower), unlikely)
            search.incumbent.offer(routing)
            if routing.cost <= leaf.bound + max(3 * leaf.error, 1e-3 * routing.gross):
                return
