"""The paper's performance profiles: the share of runs solved by each time, and within each gap."""

import itertools
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter, StrMethodFormatter

from w2blp.benchmark.runner.results import Row
from w2blp.benchmark.runner.summary import grouped
from w2blp.common.wording import caption, counted
from w2blp.report.figures import NO_MATH_TEXT, new_figure
from w2blp.report.style import SERIES

# A logarithmic axis has no 0, so smaller values are drawn at these.
_LEAST_SECONDS, _LEAST_GAP = 1e-3, 1e-6
_DASHES = ("-", "--", "-.", ":")


def _seconds(row: Row) -> float | None:
    """Return the time that a run took to solve, or None if it did not."""
    return max(row.seconds or 0.0, _LEAST_SECONDS) if row.solved else None


def _gap(row: Row) -> float | None:
    if "infeasible" in (row.status, row.claimed_status):
        return _LEAST_GAP
    return None if row.stated_gap is None else max(row.stated_gap, _LEAST_GAP)


def _name(row: Row) -> str:
    return f"{row.entrant}, by its own claim" if row.command else row.entrant


def profiles(rows: Sequence[Row]) -> Figure:
    """Draw a curve for each method and solver, and for each other program.

    If there is only one of those, draw a curve for each minimum share injected, as the paper does.
    """
    curves = grouped(rows, _name)
    if len(curves) == 1:
        curves = grouped(rows, lambda row: f"{_name(row)}, q = {row.min_injected:g}")
    figure = new_figure(10, 4.5)
    time, gap = figure.subplots(1, 2, sharey=True)
    _draw(time, [[_seconds(row) for row in group] for group in curves.values()])
    _draw(gap, [[_gap(row) for row in group] for group in curves.values()])
    time.set(title="Solved to the gap limit within a time", xlabel="Seconds")
    time.set(ylabel="Share of runs", ylim=(-0.02, 1.02))
    time.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    time.yaxis.set_major_formatter(PercentFormatter(1))
    gap.set(title="Ended within a gap", xlabel="Gap to the bound (0 is drawn at 0.0001%)")
    gap.xaxis.set_major_formatter(lambda value, _: f"{100 * value:g}%")
    labels = [f"{caption(name)} ({counted(len(group), 'run')})" for name, group in curves.items()]
    legend = figure.legend(time.lines, labels, loc="outside lower center", ncols=3, frameon=False)
    for text in legend.get_texts():
        text.set(**NO_MATH_TEXT)
    return figure


def _draw(ax: Axes, curves: list[list[float | None]]) -> None:
    """Draw each list as a cumulative share of its runs. A run with None is never reached."""
    everything = [value for curve in curves for value in curve if value is not None] or [1.0]
    left, right = min(everything) / 2, max(everything) * 2
    for curve, colour, dashes in zip(curves, itertools.cycle(SERIES), itertools.cycle(_DASHES)):
        values = sorted(value for value in curve if value is not None)
        shares = [count / len(curve) for count in range(len(values) + 1)]
        points = [left, *values, right], [*shares, shares[-1]]
        ax.step(*points, where="post", color=colour, linestyle=dashes, linewidth=1.8)
    ax.set(xscale="log", xlim=(left, right))
    if right / left < 100:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.grid(alpha=0.3)
    ax.spines[["top", "right"]].set_visible(False)
