"""Solving from within an executor's job."""

from typing import Any

from w2blp.backends.processes.jobs import is_abandoned
from w2blp.instance.models import Instance
from w2blp.solution.models import Solution


def solve_in_job(instance: Instance, **options: Any) -> Solution:
    """Call `w2blp.solve`, and stop it early once nobody waits for the job's result."""
    from w2blp.solving.api import solve

    return solve(instance, progress=lambda _: is_abandoned(), **options)
