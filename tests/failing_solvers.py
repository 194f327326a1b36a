"""Makes the solvers fail on purpose, in the tasks of `explain` and the studies."""

import itertools
import math

from w2blp.backends.backend import LinearResult
from w2blp.backends.highs import Highs
from w2blp.backends.processes.supervision import Ending
from w2blp.backends.processes.worker import Reporter
from w2blp.backends.python_mip import PythonMip


def in_process(patch, module):
    """Run the module's tasks in this process, where patches reach them."""

    def supervise(kind, deadline, watcher, task, *arguments):
        reporter = Reporter(None)
        reporter.send = watcher.hear
        watcher.hear("versions", {})
        try:
            return Ending("finished", task(Highs(), reporter, *arguments))
        except Exception as error:
            return Ending("solver_failure", failure=str(error), error=error)

    patch.setattr(f"{module}.supervise", supervise)


def failing(patch, how, *, only=False, after=0, until=math.inf):
    """HiGHS "raises" or "stops" on its problems from `after` to `until`.

    CBC, which would take over, stops on all of them, unless HiGHS is the `only` one to fail.
    """
    sound, count = Highs.solve, itertools.count()

    def solve(self, problem, options):
        if not after <= next(count) < until:
            return sound(self, problem, options)
        if how == "raises":
            raise RuntimeError("out of order")
        return LinearResult("stopped")

    patch.setattr(Highs, "solve", solve)
    if not only:
        patch.setattr(PythonMip, "solve", lambda *_: LinearResult("stopped"))
