"""What all the parts of one search share."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from w2blp.backends.backend import Backend, LinearOptions, LinearResult
from w2blp.backends.fallback import Fallback, lp_solver, second_solver
from w2blp.backends.highs import Highs
from w2blp.backends.linear_model import LinearModel
from w2blp.backends.scaling import solve_scaled
from w2blp.common.arrays import Floats, Ints
from w2blp.model.formulations.network import Network
from w2blp.search.incumbent import Incumbent
from w2blp.search.interface import Listener, Settings
from w2blp.search.meter import Meter
from w2blp.search.routing import Routing, route


def _iteration_work(columns: int) -> float:
    """Return the work of an iteration after the root LP, with its share of cuts and branching."""
    return 100 + min(columns, 10_000) / 15


def milp_work(columns: int, result: LinearResult) -> float:
    """An estimate of what a MILP took, in the units of work that the meter counts."""
    if result.iterations is None:
        return 100 * columns
    later = max(result.iterations - columns / 2, 0)
    root_cuts = min(columns, 20_000) * min(result.iterations, 2000) / 4
    return 8000 + 40 * columns + root_cuts + later * _iteration_work(columns)


class Search:
    """The solvers, the incumbent, the work meter and the random numbers of one search.

    The clock only ever stops the search and steers nothing, so that runs repeat. `backend` gets the
    MILPs: it is `solver` with a `Fallback`. `map` may run jobs in parallel, and only the main
    thread calls it.
    """

    def __init__(
        self,
        solver: Backend,
        settings: Settings,
        listener: Listener,
        mapper: Callable[..., Iterable[Any]] = map,
    ) -> None:
        self.solver = solver
        self.settings = settings
        self.parameters = settings.parameters
        self.listener = listener
        self.map = mapper
        second = solver if settings.no_fallback_solver else second_solver(solver)
        self.backend = Fallback(solver, second, self._setback)
        self._lp_solver = lp_solver(mapper, self._setback)
        # No other solver is known to be safe on two threads at once.
        self.milp_map = mapper if isinstance(solver, Highs) else map
        self.meter = Meter()
        self.incumbent = Incumbent(settings, listener, self.meter)
        self._milp_allowance = math.inf
        self._milp_overruns = [1.0]  # the work of each MILP that was stopped, over its allowance
        self._milp_roots = 0.0  # the work that `affords_milp` has granted
        self.random = np.random.default_rng(settings.seed)

    def _setback(self, text: str) -> None:
        self.listener.recovered_failure(text)

    @property
    def time_left(self) -> float:
        return self.settings.deadline - time.monotonic()

    @property
    def over(self) -> bool:
        """Whether the gap is closed or time has run out."""
        return self.incumbent.settled or self.time_left <= 0

    def solve_lp(self, linear: LinearModel) -> LinearResult:
        self.meter.count(3000 + 15 * len(linear.cost))
        return solve_scaled(linear, self._lp_solver, LinearOptions(max(self.time_left, 0.01)))

    def renew_milp_allowance(self) -> None:
        """Limit the work of each MILP from now on, so that no one call holds up the search."""
        constants = self.parameters.milps
        allowance = max(constants.least_work, constants.share * self.meter.work)
        self._milp_allowance = allowance / min(max(self._milp_overruns), constants.most_overrun)

    def lift_milp_allowance(self) -> None:
        """Let each MILP run to its end, until the allowance is renewed."""
        self._milp_allowance = math.inf

    def affords_milp(self, root_work: float) -> bool:
        """Return whether a MILP whose root takes about this much work may start, and book it if so.

        No limit on nodes shortens a root, so all roots together get no more than the work so far.
        """
        if affordable := self._milp_roots + root_work <= self.meter.work:
            self._milp_roots += root_work
        return affordable

    def solve_milp(self, linear: LinearModel, options: LinearOptions) -> LinearResult:
        """Solve a MILP on the chosen solver, with no more nodes than the allowance pays for."""
        columns = int((linear.lower < linear.upper).sum())
        constants, nodes = self.parameters.milps, options.node_limit or math.inf
        node_work = constants.iterations_per_node * _iteration_work(columns)
        if (nodes := min(nodes, self._milp_allowance / node_work)) < math.inf:
            quick = options.cutoff < math.inf and nodes <= constants.quick_nodes
            options = replace(options, node_limit=math.ceil(nodes), quick=quick)
        result = solve_scaled(linear, self.backend, options)
        self.meter.count(work := milp_work(columns, result))
        if result.status == "stopped":
            self._milp_overruns.append(work / self._milp_allowance)
        return result

    def route(self, network: Network, design: Floats, unlikely: Ints | None = None) -> Routing:
        """The cheapest flows through a design, as `routing.route` finds them, counted as work."""
        options = LinearOptions(time_limit=max(self.time_left, 0.0) + 0.5)
        routing = route(network, design, self._lp_solver, options, unlikely=unlikely)
        used = sum(len(flow.amount) for flow in routing.plan.flows.values()) if routing.plan else 0
        self.meter.count(5000 + len(network.linear.cost) / 3 + 40 * used)
        return routing
