"""Small regions are never slow: `auto` beside `reduced` on HiGHS, on random regions."""

import math
import time

from commands.workbench import noise
from strategies import farm_region

import w2blp
from w2blp.model.formulations.size import column_count
from w2blp.model.from_instance import to_arrays

SETTLED = ("optimal", "infeasible")


def _timed(region, **options):
    began = time.perf_counter()
    solution = w2blp.solve(region, **options)
    return solution, time.perf_counter() - began


def _agree(first, second):
    """Neither has a plan that the other proves not to exist."""
    for plan, proof in ((first, second), (second, first)):
        least = math.inf if proof.status == "infeasible" else proof.bound
        if plan.has_plan and least is not None and plan.objective < least - noise(plan):
            return False
    return True


def small(seed, count):
    """One library call each, with the defaults. Each fifth region has 60 farms, the rest 8 to 32.

    `auto` misses if it takes over twice the time plus 2 s, or leaves open what HiGHS settles.
    """
    w2blp.solve(w2blp.example("farms"), gap=1)  # these start the solvers' processes
    w2blp.solve(w2blp.example("farms"), gap=1, method="reduced", solver="highs")
    for number in range(count):
        region = farm_region(seed * 100_000 + number, farms=60 if number % 5 == 4 else None)
        ours, seconds = _timed(region)
        plain, plain_seconds = _timed(region, method="reduced", solver="highs")
        assert _agree(ours, plain), (region.name, ours, plain)
        is_left_open = plain.status in SETTLED and ours.status not in SETTLED
        yield {
            "instance": region.name,
            "farms": len(region.sources),
            "variables": column_count(to_arrays(region), every_injection=False),
            "status": ours.status,
            "seconds": round(seconds, 2),
            "reduced_status": plain.status,
            "reduced_seconds": round(plain_seconds, 2),
            "missed": seconds > 2 * plain_seconds + 2 or is_left_open,
        }
