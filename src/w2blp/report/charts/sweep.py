"""A sweep's cost curve, and the chart of the sites that stay open."""

import math
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from w2blp.analysis.studies.results import Record
from w2blp.analysis.studies.sweeping.parameters import BUDGETS, describe, written
from w2blp.analysis.studies.sweeping.results import (
    SweepResults,
    objective_words,
    openings,
    plans,
    points_cut_short,
    varied,
)
from w2blp.common.wording import capitalised, caption, figure, label, with_unit
from w2blp.instance.network import PLANT_LISTS
from w2blp.report.figures import NO_MATH_TEXT, axes_or_new, head
from w2blp.report.style import GREY, INK, MARKS, PALE, SERIES
from w2blp.solution.accounts.objective import Objective

_LineStyle = dict[str, Any]  # Matplotlib's line properties
_LegendEntries = dict[str, _LineStyle]  # legend entries, by label

MOST_SITES = 40
_MOST_KEYS = 12
_MOST_TICKS = 30
_SHAPES = "osD^v"


def plain_numbers(axis: Axis) -> None:
    """Label an axis with round numbers in full, without an offset or a power of ten."""
    axis.set_major_formatter(
        FuncFormatter(lambda value, _: figure(value, digits=12).replace("-", "−"))
    )
    axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))


def _horizontal_axis(sweep: SweepResults) -> tuple[str, list[str]]:
    """The setting for the horizontal axis, and those that tell one curve from another."""
    names, rows = varied(sweep), sweep.rows()
    numeric = [name for name in names if not any(isinstance(row[name], str) for row in rows)]
    if not numeric:
        return "scenario", []
    axis = "budget" if "budget" in numeric else numeric[-1]
    return axis, [name for name in names if name not in (axis, *BUDGETS)]


def _levels_differ(curves: list[list[Record]]) -> bool:
    """Whether the curves lie so far apart that each would look flat."""
    costs = [[row["objective"] for row in rows if row["objective"] is not None] for rows in curves]
    if len(costs := [each for each in costs if each]) < 2:
        return False
    return bool(0 < 10 * max(map(np.ptp, costs)) < np.ptp(np.concatenate(costs)))


def cost_curve(sweep: SweepResults, *, ax: Axes | None = None) -> Axes:
    """Draw profit or cost against the budget, or against what was varied if the budget was not.

    Shading reaches to the proven bound. A cross on the axis marks an infeasible point. A point
    whose search was cut short is hollow, or a dotted upright line if it has no plan.
    """
    ax, units = axes_or_new(ax, 7.5, 5), sweep.points[0].instance.units
    (axis, others), words = _horizontal_axis(sweep), objective_words(sweep)
    curves: dict[str, list[Record]] = {}
    for row in sweep.rows():
        curves.setdefault(describe({name: row[name] for name in others}), []).append(row)
    relative = _levels_differ(list(curves.values()))
    keys = []
    extras: _LegendEntries = {}
    for place, (name, rows) in enumerate(curves.items()):
        colour, shape = SERIES[place % len(SERIES)], _SHAPES[place % len(_SHAPES)]
        costs = [row["objective"] for row in rows if row["objective"] is not None]
        base = min(costs, default=0.0) if relative else 0.0
        look: _LineStyle = {"color": colour, "marker": shape, "ms": 4.5, "lw": 1.6}
        keys.append(Line2D([], [], label=caption(name or "Best plan found", 70), **look))
        extras |= _draw_curve(ax, rows, axis, base, words, look)
        extras |= _draw_points_without_plan(ax, rows, axis, place, colour)
    shown = f"{words.name.capitalize()}, less the curve's best" if relative else words.title
    across = "point" if axis == "scenario" else axis.replace("_", " ")
    head(ax, caption(f"{words.name.capitalize()} against {across}", 70))
    x_label = with_unit(capitalised(across), units.budget if axis == "budget" else None)
    ax.set_xlabel(caption(x_label), fontsize=9, **NO_MATH_TEXT)
    ax.set_ylabel(caption(with_unit(shown, units.cost), 70), fontsize=9, **NO_MATH_TEXT)
    plain_numbers(ax.yaxis)
    plain_numbers(ax.xaxis)
    ax.xaxis.set_major_locator(MaxNLocator(7, integer=axis == "scenario", steps=[1, 2, 5, 10]))
    ax.grid(color=PALE, alpha=0.4, linewidth=0.6)
    if not plans(sweep):
        ax.set_yticks([])
    keys = keys[:_MOST_KEYS] + [Line2D([], [], label=key, **look) for key, look in extras.items()]
    for text in ax.legend(handles=keys, fontsize=8, loc="best").get_texts():
        text.set(**NO_MATH_TEXT)
    return ax


def _draw_curve(
    ax: Axes, rows: list[Record], axis: str, base: float, words: Objective, look: _LineStyle
) -> _LegendEntries:
    """Draw one curve, and return the legend's entries for what was drawn beside it."""
    extras: _LegendEntries = {}
    planned = [row for row in rows if row["objective"] is not None]
    # A point with no answer stays in as NaN, which breaks the line there.
    on_curve = (row for row in rows if row[axis] is not None and row["status"] != "infeasible")
    points = sorted(on_curve, key=lambda row: row[axis])
    x, cost, bound = (
        np.array([row[key] for row in points], dtype=float) for key in (axis, "objective", "bound")
    )
    sign = words.shown(1.0)
    known = cost[np.isfinite(cost)]
    ax.plot(x, sign * (cost - base), **look)
    if len(known) and (cost - bound > 0.005 * np.ptp(known)).any():
        ax.fill_between(
            x, sign * (bound - base), sign * (cost - base), color=look["color"], alpha=0.15, lw=0
        )
        extras["Room for a better plan"] = {"color": GREY, "alpha": 0.25, "lw": 7}
    for row in planned:
        height, cause = sign * (row["objective"] - base), row["cut_short"]
        if row[axis] is None:
            line: _LineStyle = {"ls": ":" if cause else "--", "lw": 1}
            ax.axhline(height, color=look["color"], **line)
            key = "With no budget" if axis == "budget" else "With no limit"
            extras[f"{key} (the search {cause})" if cause else key] = line | {"color": GREY}
        elif cause:
            hollow: _LineStyle = look | {"ls": "", "ms": 7, "mfc": "white"}
            ax.plot(row[axis], height, **hollow)
            extras[f"Not proven: the search {cause}"] = hollow | {"color": GREY, "marker": "o"}
    return extras


def _draw_points_without_plan(
    ax: Axes, rows: list[Record], axis: str, place: int, colour: str
) -> _LegendEntries:
    """Mark the points that have no plan, in ways that cannot be read as a profit or cost."""
    extras: _LegendEntries = {}
    for row in rows:
        if row["objective"] is not None:
            continue
        if row[axis] is None:
            extras[f"With no limit. {no_plan_label(row)}"] = {"ls": ""}
        elif row["status"] == "infeasible":
            cross: _LineStyle = {"ls": "", "marker": "x"}
            height = 0.03 * (1 + place % _MOST_KEYS)
            ax.plot(row[axis], height, color=colour, transform=ax.get_xaxis_transform(), **cross)
            extras[no_plan_label(row)] = cross | {"color": GREY}
        else:
            ax.axvline(row[axis], color=colour, ls=":", lw=1.2)
            extras[no_plan_label(row)] = {"color": GREY, "ls": ":", "lw": 1.2}
    return extras


def no_plan_label(row: Record) -> str:
    """Say why a point has no plan."""
    if row["status"] == "infeasible":
        return "Infeasible"
    return f"No plan: the search {row['cut_short']}" if row["cut_short"] else "No plan found"


def open_sites(sweep: SweepResults, *, ax: Axes | None = None) -> Axes:
    """Draw which sites each point opens: a row for each site, a column for each point."""
    found = openings(sweep)
    shown = sorted(found, key=lambda opening: -len(opening.points))[:MOST_SITES]
    shown = [opening for opening in found if opening in shown]
    count, planned = len(sweep.points), plans(sweep)
    ax = axes_or_new(ax, 7.5, 2 + 0.2 * len(shown))
    keys: dict[str, Artist] = {}
    for row, (kind, _, numbers) in enumerate(shown):
        style = MARKS["stations" if kind == "injection" else PLANT_LISTS[kind]]
        look: _LineStyle = {"marker": style.shape, "color": style.colour, "mec": INK, "mew": 0.4}
        ax.plot(numbers, [row] * len(numbers), ls="", ms=min(6.5, 250 / count), **look)
        keys[kind] = Line2D([], [], label=style.label, ls="", **look)
    causes = points_cut_short(sweep)
    for number in range(1, count + 1):
        if number in causes:
            outcome = "Not proven" if number in planned else "No plan"
            name, hatch = f"{outcome}: the search\n{causes[number]}", "///"
        elif number not in planned:
            name, hatch = "No plan", ""
        else:
            continue
        fill = "none" if number in planned else PALE
        band: _LineStyle = {"fc": fill, "ec": GREY, "hatch": hatch, "alpha": 0.3, "lw": 0}
        keys[name] = ax.axvspan(number - 0.5, number + 0.5, label=name, **band)
    cut = f" (the {len(shown)} most often, of {len(found)})" if len(found) > len(shown) else ""
    head(ax, f"Sites that open{cut}")
    ax.set(xlim=(0.5, count + 0.5), ylim=(max(len(shown), 1) - 0.4, -0.6))
    ax.set_yticks(range(len(shown)), [caption(label(o.site), 32) for o in shown], **NO_MATH_TEXT)
    _name_columns(ax, sweep)
    ax.grid(axis="y", color=PALE, alpha=0.4, linewidth=0.6)
    handles = list(keys.values())
    ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, frameon=False)
    return ax


def _name_columns(ax: Axes, sweep: SweepResults) -> None:
    names, rows = varied(sweep) or ["scenario"], sweep.rows()
    rows = rows[:: math.ceil(len(rows) / _MOST_TICKS)]
    texts = [caption(", ".join(_short(row[name]) for name in names), 40) for row in rows]
    rotation = 90 if sum(map(len, texts)) > 45 else 0
    ax.set_xticks([row["scenario"] for row in rows], texts, rotation=rotation, **NO_MATH_TEXT)
    words = ", ".join(names).replace("_", " ") if varied(sweep) else "point"
    ax.set_xlabel(caption(capitalised(words), 110), fontsize=9, **NO_MATH_TEXT)


def _short(value: Any) -> str:
    return figure(value, digits=5) if isinstance(value, float) else written(value)
