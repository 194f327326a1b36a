"""Hands a model to the MILP solver, and makes an exact plan from its answer."""

import math
from collections.abc import Iterator

from w2blp.backends.backend import LinearOptions, LinearResult
from w2blp.common.arrays import Floats
from w2blp.common.errors import ModelError
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.plans import values_of_design
from w2blp.model.formulations.strengthenings.links import link_bounds
from w2blp.model.network.plan import Plan
from w2blp.search.context import Search
from w2blp.search.routing import Routing, route

_ANY_GAP = 1e3  # a relative gap that the first plan meets

Fixings = dict[int, float]  # the values of fixed columns


class MilpRun:
    """Solves one model on the search's back end, and offers its plans to the incumbent.

    `plain` is the same model before it was strengthened or restricted, in which the flows are
    solved again. If it is given, the solver looks only for plans that beat the incumbent.
    """

    def __init__(
        self,
        search: Search,
        network: Network,
        plain: Network | None = None,
        node_limit: int | None = None,
    ) -> None:
        self._search = search
        self._incumbent = search.incumbent
        self._network = network
        self._plain = plain
        self._node_limit = node_limit
        # A solver may measure its gap against the bound, where we use the plan.
        self._gap = 0.98 * search.settings.gap / (1 + search.settings.gap)

    def bounds(self, start: Plan | None = None, *, tight: bool = False) -> Iterator[float]:
        """Yield lower bounds on the model, until its gap is closed or a limit is reached.

        `tight` adds the link bounds from the start, and not only once flow has leaked.
        """
        if not self._network.arrays.has_tiny_shares:
            yield from self._bounds(self._network.copy(), start, tight)
            return
        # Where some flows are tiny beside the rest, solvers give false proofs now and again. The
        # model is therefore solved with and without link bounds, and the lower bound counts.
        with_link_bounds = max(self._bounds(self._network.copy(), start, tight=True))
        without = max(self._bounds(self._network.copy(), start, tight=False))
        yield min(with_link_bounds, without)

    def any_plan(self) -> None:
        """Stop at the first plan, and prove nothing."""
        self._solve(self._network, {}, _ANY_GAP)

    def _closes_gap(self, bound: float) -> bool:
        incumbent = self._incumbent
        return (
            incumbent.best is not None and incumbent.rounded_up_to_cutoff(bound) >= incumbent.cutoff
        )

    def _bounds(self, network: Network, start: Plan | None, tight: bool) -> Iterator[float]:
        rounded_up_to_cutoff = self._incumbent.rounded_up_to_cutoff
        hint = None
        if tight:
            link_bounds(network)
        if start is not None:
            design, best = values_of_design(network, start), self._incumbent.best
            # Any other start may come from another instance, so a user's variables stay free.
            if is_own := best is not None and start is best.plan:
                design[[] if network.added is None else network.added] = start.added
            hint = self._route(design, fix_added=is_own).values
        large = len(network.linear.cost) > self._search.parameters.milps.first_pass_columns
        if large and self._incumbent.best is None:
            first = self._solve(network, {}, _ANY_GAP)
            if first.status == "infeasible" or self._closes_gap(first.bound):
                yield rounded_up_to_cutoff(first.bound)
                return
        result = self._solve(network, {}, self._gap, hint)
        yield rounded_up_to_cutoff(result.bound)
        if result.status == "optimal" and not self._closes_gap(result.bound):
            # Flow slipped under a big-M value, so the design is worse than the solver thought.
            if not tight:
                link_bounds(network)
                result = self._solve(network, {}, self._gap)
            yield self._branch_on_leaks(network, {}, result)

    def _branch_on_leaks(self, network: Network, fixings: Fixings, result: LinearResult) -> float:
        """A bound under `fixings`, branching on closed plants that carry flow all the same."""
        if result.status != "optimal" or result.values is None or self._closes_gap(result.bound):
            return self._incumbent.rounded_up_to_cutoff(result.bound)
        leaks = network.linear.throughput(result.values) * (result.values < 0.5)
        leaks[list(fixings)] = 0.0
        if not leaks.any():
            return result.bound
        bounds = []
        for value in (0.0, 1.0):
            branch = {**fixings, int(leaks.argmax()): value}
            bounds.append(
                self._branch_on_leaks(network, branch, self._solve(network, branch, self._gap))
            )
        return max(min(bounds), result.bound)

    def _solve(
        self, network: Network, fixings: Fixings, gap: float, start: Floats | None = None
    ) -> LinearResult:
        search, incumbent = self._search, self._incumbent
        linear = network.linear.copy()
        for column, value in fixings.items():
            linear.lower[column] = linear.upper[column] = value
        linear.fix_closed_gates()
        if (left := search.time_left) <= 0:
            return LinearResult("stopped")
        if self._plain is not None and incumbent.best is not None:
            relative_gap, absolute_gap = 0.0, incumbent.tolerance / 2
            cutoff = incumbent.milp_cutoff
        else:
            relative_gap, absolute_gap = gap, 0.98 * search.settings.absolute_gap
            cutoff = math.inf
        options = LinearOptions(
            # A little early: solvers overrun, and the flows are still to be solved again.
            time_limit=left - min(0.05 * left, 3.0),
            relative_gap=relative_gap,
            absolute_gap=absolute_gap,
            cutoff=cutoff,
            node_limit=self._node_limit,
            start=start,
            threads=search.settings.threads,
            seed=search.settings.seed,
        )
        result = search.solve_milp(linear, options)
        if result.status == "unbounded" and network.added is not None:
            raise ModelError("the objective has no lower limit; give the added variables bounds")
        if result.values is not None:
            self._route(result.values)
        return LinearResult(result.status, result.values, min(result.bound, options.cutoff))

    def _route(self, design: Floats, *, fix_added: bool = True) -> Routing:
        """Solve the flows for the rounded design, and offer that plan to the incumbent."""
        network, search = self._plain or self._network, self._search
        options = LinearOptions(threads=search.settings.threads)
        free = None if fix_added else network.added
        routing = route(network, design, search.backend, options, free=free)
        self._incumbent.offer(routing)
        return routing
