"""The library's entry points for solving."""

from w2blp.instance.models import Instance
from w2blp.solution.models import Solution
from w2blp.solving import running
from w2blp.solving.options import Options
from w2blp.solving.run_state import ProgressCallback


def solve(
    instance: Instance,
    *,
    method: str = "auto",
    solver: str | None = None,
    gap: float = 1e-4,
    absolute_gap: float = 0.0,
    time_limit: float | None = 60,
    threads: int | None = None,
    seed: int = 0,
    start: Solution | None = None,
    progress: ProgressCallback | None = None,
) -> Solution:
    """Find a plan that is proven to be within `gap` of the optimum, or the best in `time_limit`.

    Unless you name a `solver`, `auto` gives its MILPs to HiGHS, and the other methods use CBC.
    A plan within `absolute_gap` of the optimum, in the objective's own unit, is good enough too.

    Every plan has passed `check`. After a time limit, Ctrl-C or a solver's crash the best plan so
    far is returned, and `run.stop_reason` says what happened. The plan that builds nothing is
    returned only if it is proven: a search that is cut short with no other gives `no_solution`.

    `start` is a plan to begin from, of this instance or a similar one. `progress` is called in
    this thread several times a second, and stops the run by returning True.

    Raises InputError for a bad argument, LimitError for a MILP too large for memory, and
    SolverError for a method or solver that is unknown or cannot be used.
    """
    options = Options(method, solver, gap, time_limit, threads, seed, absolute_gap)
    return running.run(instance, options, start, progress)


def reroute(
    instance: Instance,
    solution: Solution,
    *,
    solver: str | None = None,
    time_limit: float | None = 60,
) -> Solution:
    """Keep the plants and pipelines of `solution`, and find their best flows in `instance`.

    The status is `feasible`, with no bound, since another design may be better. If the design
    cannot serve the instance it is `no_solution`, and `run.message` says why. Raises InputError
    for a plan that was made under added rules or costs, if the instance holds none.
    """
    return running.run_design(instance, solution, Options("full", solver, time_limit=time_limit))
