"""Switches each component of the search off in turn, on the instances that it is tuned on.

Each run is on one thread in this process. `python tests/benchmarks/ablation.py TABLE` sums up the
rows as docs/background/method.md gives them.
"""

import csv
import math
import statistics
import sys
import time
from collections import defaultdict

from benchmarks.scale import SMALLEST, sized
from benchmarks.suite import TUNED, Case

import w2blp
from w2blp.backends.highs import Highs
from w2blp.model.from_instance import to_arrays
from w2blp.search import auto
from w2blp.search.components import COMPONENTS
from w2blp.search.context import Search
from w2blp.search.general.model import searched_model
from w2blp.search.interface import Activity, NullListener, Settings
from w2blp.search.parameters import DEFAULTS

SECONDS = 6  # for a run with every component
MOST_PENALTY = 3
WITH_CUTS = "bounding with cuts"


def _run(arrays, case, seed, seconds, off=None):
    """Return the row of one search, and its activities by name."""
    parameters = DEFAULTS._replace(off=frozenset([off] if off else []))
    began = time.monotonic()
    settings = Settings(**case.asked, deadline=began + seconds, seed=seed, parameters=parameters)
    search = Search(Highs(), settings, NullListener())
    list(auto.steps(search, arrays))
    incumbent = search.incumbent
    allowed = incumbent.best and settings.allowed(incumbent.cost)
    left = (incumbent.cost - incumbent.bound) / allowed if allowed else math.inf
    row = {"seconds": round(time.monotonic() - began, 2), "gap_over_asked": round(left, 2)}
    return row, {each.name: each for each in search.meter.activities()}


def _shape(arrays, off):
    linear = searched_model(arrays, DEFAULTS._replace(off=frozenset(off))).tight.linear
    return len(linear.cost), len(linear.row_lower), linear.matrix().nnz, linear.cost.sum()


def _strengthenings_of(arrays):
    whole = _shape(arrays, [])
    names = (name for name, each in COMPONENTS.items() if each.kind == "strengthening")
    return [name for name in names if _shape(arrays, [name]) != whole]


def ablation(seeds=(0, 1), cases=None, among=COMPONENTS):
    """A component is switched off only where it did something. Such a run gets twice the time."""
    smallest = {"farms": Case(lambda: w2blp.generate("farming", sources=30), 0.2)}
    for name, case in (cases or sized(TUNED, smallest)).items():
        arrays, strengthenings = to_arrays(case.model().to_instance()), None
        for seed in seeds[:1] if SMALLEST else seeds:
            whole, activities = _run(arrays, case, seed, SECONDS)
            if strengthenings is None:
                strengthenings = _strengthenings_of(arrays) if "rounding" in activities else []
            for off in (each for each in among if each in activities or each in strengthenings):
                own = activities.get(off, Activity(off))
                if COMPONENTS[off].kind == "cuts":  # the families share their rounds
                    own = own._replace(bound_gain=activities.get(WITH_CUTS, own).bound_gain)
                without, _ = _run(arrays, case, seed, 2 * whole["seconds"] + 0.2, off)
                yield {
                    "instance": name,
                    "seed": seed,
                    "component": off,
                    "own_seconds": round(own.seconds, 2),
                    "plan_gain": round(own.plan_gain, 2),
                    "bound_gain": round(own.bound_gain, 2),
                    **whole,
                    **{f"{column}_without": value for column, value in without.items()},
                }


def _time(row, suffix=""):
    """A run that missed its gap counts as longer by the factor of its miss, up to a limit."""
    penalty = min(max(float(row[f"gap_over_asked{suffix}"]), 1), MOST_PENALTY)
    return float(row[f"seconds{suffix}"]) * penalty


def summary(rows):
    """Yield a line of the manual's table for each component."""
    by_component = defaultdict(list)
    for row in rows:
        by_component[row["component"]].append(row)
    for name in filter(by_component.__contains__, COMPONENTS):
        runs = by_component[name]

        def mean(column, runs=runs):
            return statistics.fmean(float(row[column]) for row in runs)

        ratios = [_time(row, "_without") / _time(row) for row in runs]
        share = statistics.fmean(float(row["own_seconds"]) / float(row["seconds"]) for row in runs)
        figures = f"{share:.0%}", f"{mean('plan_gain'):.1f}", f"{mean('bound_gain'):.1f}"
        times = f"{statistics.geometric_mean(ratios):.2f}", f"{max(ratios):.1f}"
        yield f"| {' | '.join([name, str(len(runs)), *figures, *times])} |"


if __name__ == "__main__":
    with open(sys.argv[1]) as file:  # noqa: PTH123
        print(*summary(csv.DictReader(file)), sep="\n")
