"""A sweep's tornado chart, and its cost against emissions."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import Patch

from w2blp.analysis.studies.results import Record
from w2blp.analysis.studies.sweeping.parameters import written
from w2blp.analysis.studies.sweeping.results import (
    SweepResults,
    objective_words,
    plans,
    points_cut_short,
    swings,
)
from w2blp.common.errors import InputError
from w2blp.common.wording import Measure, caption, listed, rounded, with_unit
from w2blp.report.charts.sweep import no_plan_label, plain_numbers
from w2blp.report.figures import NO_MATH_TEXT, axes_or_new, head
from w2blp.report.style import BLUE, GREY, INK, ORANGE, PALE

_MOST_NUMBERED = 30
_UNPROVEN: dict[str, Any] = {"hatch": "////", "edgecolor": "white", "linewidth": 0}


def tornado(sweep: SweepResults, *, ax: Axes | None = None) -> Axes:
    """Draw the change in profit or cost at each parameter's two ends, the widest on top.

    It takes a sweep made with `one_at_a_time=True`.
    """
    if not (records := swings(sweep)):
        raise InputError("a tornado chart needs a sweep made with one_at_a_time=True")
    ax, base = axes_or_new(ax, 7.5, 1.8 + 0.42 * len(records)), records[0]["base_objective"]
    words = objective_words(sweep)
    base_cause = records[0]["base_cut_short"]
    sides = {"low": (BLUE, -0.19), "high": (ORANGE, 0.19)}
    for row, record in enumerate(records):
        has_one_value = record["low"] == record["high"]
        for side in ["high"] if has_one_value else sides:
            (colour, shift), cost = sides[side], record[f"{side}_objective"]
            change = 0.0 if cost is None or base is None else words.shown(cost - base)
            text = written(record[side])
            if record["parameter"].endswith("_scale"):
                text = f"× {text}"
            cause = record[f"{side}_cut_short"]
            if cause:
                text += f": {cause}" if cost is not None else f": no plan, {cause}"
            elif cost is None:
                text += f": {record[f'{side}_status'].replace('_', ' ')}"
            hatch = _UNPROVEN if cause or base_cause else {}
            bar = ax.barh(row + shift, change, 0.36, facecolor=colour, **hatch)
            ax.bar_label(bar, [caption(text)], padding=3, fontsize=7.5, color=INK, **NO_MATH_TEXT)
    names = (r["parameter"].removesuffix("_scale").replace("_", " ") for r in records)
    ax.set_yticks(range(len(records)), [caption(name, 32) for name in names], **NO_MATH_TEXT)
    ax.use_sticky_edges = False
    ax.margins(x=0.4 if points_cut_short(sweep) else 0.18)
    ax.set_ylim(len(records) - 0.4, -0.6)
    ax.axvline(0, color=GREY, lw=0.8)
    head(ax, f"What moves the {words.name}")
    label = with_unit(f"Change in {words.name}", words.unit)
    label += (
        ", with no plan to start from"
        if base is None
        else f" from {Measure(base)(words.shown(base))}"
    )
    if base_cause:
        label += f"\nThe search for the instance as it is {base_cause}"
    gaps = [solution.absolute_gap for solution in plans(sweep).values()]
    largest_gap = max((gap for gap in gaps if gap is not None), default=0.0)
    keys = [Patch(color=sides[side][0], label=f"{side.capitalize()} value") for side in sides]
    if largest_gap > 0.005 * (records[0]["swing"] or 0):
        keys.append(
            ax.axvspan(
                -largest_gap, largest_gap, color=GREY, alpha=0.2, lw=0, label="Within the gap"
            )
        )
    if points_cut_short(sweep):
        keys.append(Patch(facecolor=GREY, label="Not proven", **_UNPROVEN))
    ax.set_xlabel(
        "\n".join(caption(line, 110) for line in label.split("\n")), fontsize=9, **NO_MATH_TEXT
    )
    plain_numbers(ax.xaxis)
    ax.legend(handles=keys, fontsize=8, loc="best" if points_cut_short(sweep) else "lower right")
    return ax


def cost_against_emissions(sweep: SweepResults, *, ax: Axes | None = None) -> Axes:
    """Draw each plan's profit or cost against its net emissions, with its number in the table.

    The carbon charge is left out, so that plans at different carbon prices compare.
    A line joins the plans that no other beats on both counts.
    """
    rows = sweep.rows()
    if "emissions" not in rows[0]:
        raise InputError("the instance has no emissions; give them to feedstocks or hauls")
    ax, words = axes_or_new(ax, 7.5, 5), objective_words(sweep)
    numbers: dict[tuple[float, float], list[int]] = {}
    for row in (row for row in rows if row["objective"] is not None):
        place = (
            rounded(row["emissions"], 7),
            rounded(words.shown(row["objective"] - row.get("carbon_cost", 0.0)), 7),
        )
        numbers.setdefault(place, []).append(row["scenario"])
    front: list[tuple[float, float]] = []
    for place in sorted(numbers, key=lambda place: (place[0], words.shown(place[1]))):
        if not front or words.shown(place[1] - front[-1][1]) < 0:
            front.append(place)
    beaten = [place for place in numbers if place not in front]
    if front:
        ax.plot(*zip(*front, strict=True), "o-", color=BLUE, ms=4.5, label="Best trade-offs found")
    if beaten:
        ax.plot(*zip(*beaten, strict=True), "o", color=GREY, mfc="none", label="Other plans")
    _mark_unfinished(ax, rows, numbers)
    for place, each in numbers.items() if len(numbers) <= _MOST_NUMBERED else ():
        text = caption(", ".join(f"#{number}" for number in each), 16)
        offset = 5, words.shown(7) - 3  # beside the line, which rises for a profit
        ax.annotate(text, place, offset, textcoords="offset points", fontsize=8, color=INK)
    head(ax, f"{words.name.capitalize()} against emissions")
    charged = any(row.get("carbon_cost") for row in rows)
    qualifier = " before the carbon charge" if charged else ""
    cost = with_unit(words.name.capitalize() + qualifier, words.unit)
    ax.set_ylabel(caption(cost, 70), fontsize=9, **NO_MATH_TEXT)
    ax.set_xlabel("Net emissions a year", fontsize=9)
    plain_numbers(ax.xaxis)
    plain_numbers(ax.yaxis)
    ax.margins(0.08)
    ax.grid(color=PALE, alpha=0.4, linewidth=0.6)
    ax.legend(fontsize=8)
    return ax


def _mark_unfinished(
    ax: Axes, rows: list[Record], numbers: dict[tuple[float, float], list[int]]
) -> None:
    """Ring each plan whose search was cut short, and name in the legend each point without one."""
    place_of = {number: place for place, each in numbers.items() for number in each}
    ringed: dict[str, list[tuple[float, float]]] = {}
    absent: dict[str, list[str]] = {}
    for row in rows:
        if row["objective"] is None:
            absent.setdefault(no_plan_label(row), []).append(f"#{row['scenario']}")
        elif row["cut_short"]:
            ringed.setdefault(row["cut_short"], []).append(place_of[row["scenario"]])
    for cause, places in ringed.items():
        label = f"Not proven: the search {cause}"
        ax.plot(*zip(*places, strict=True), "o", ms=11, mfc="none", color=ORANGE, label=label)
    for reason, points in absent.items():
        ax.plot([], [], ls="", label=f"{reason} ({listed(points, 5)})")
