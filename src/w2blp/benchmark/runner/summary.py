"""A benchmark's summary: the paper's table by size for each entrant, and then all side by side."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import attrgetter
from statistics import fmean
from typing import Any

from w2blp.benchmark.repository.records import OPTIMAL_GAP
from w2blp.benchmark.runner.results import Row
from w2blp.common.blocks import Block, Columns, Table, as_text, table
from w2blp.common.wording import Measure, counted, figure, listed, percent

SECONDS = Measure(1, "s", digits=3)
GAP = Measure(1, "%", digits=5, scale=0.01)
_MEGABYTES = Measure(1000)
_SHIFT = 1.0  # seconds; it keeps the quickest runs from ruling the geometric mean

Groups = Iterable[list[Row]]


def grouped(rows: Iterable[Row], key: Callable[[Row], Any]) -> dict[Any, list[Row]]:
    groups: dict[Any, list[Row]] = {}
    for row in sorted(rows, key=key):
        groups.setdefault(key(row), []).append(row)
    return groups


def summary(rows: Sequence[Row]) -> str:
    """Return a table for each method and solver or other program, and one of them all."""
    entrants = list(grouped(rows, lambda row: (bool(row.command), row.entrant)).values())
    return as_text([*map(_by_size, entrants), _side_by_side(entrants), *_notes(rows)])


def machines(rows: Sequence[Row]) -> str:
    """Return a line for each machine and set of versions that the rows came from."""
    described = (
        "{processor}, {cores} cores, {memory_gigabytes} GB, {system}; ".format(**row.hardware)
        + (row.label or ", ".join(map(" ".join, sorted(row.versions.items()))))
        for row in rows
        if row.hardware
    )
    return "\n".join(dict.fromkeys(described))


def _has_plan(row: Row) -> bool:
    return row.status in ("optimal", "feasible")


def _charged_seconds(row: Row) -> float | None:
    """Return a run's time, but at least its limit if it gave no answer, so that no crash pays."""
    if _has_plan(row) or row.solved or row.time_limit is None:
        return row.seconds
    return max(row.seconds or 0.0, row.time_limit)


def _shifted_geometric_mean(times: list[float]) -> float:
    return math.exp(fmean(math.log(seconds + _SHIFT) for seconds in times)) - _SHIFT


def _column(
    groups: Groups,
    value: Callable[[Row], float | None],
    combine: Callable[[list[float]], float],
    write: Measure,
) -> list[str | None]:
    """Combine the known values of each group into one figure."""
    known = ([x for x in map(value, group) if x is not None] for group in groups)
    return [write(combine(values)) if values else None for values in known]


def _by_size(rows: list[Row]) -> Table:
    by_size: dict[tuple[object, ...], list[Row]] = {}
    by_sources = grouped(rows, lambda row: row.sources)
    for sources, group in by_sources.items():
        sizes = grouped(group, lambda row: (row.sources, row.plant_sites, row.customers))
        by_size |= sizes
        if len(sizes) > 1 and len(by_sources) > 1:
            by_size[sources, "all", "all"] = group
    by_size["all", "all", "all"] = rows
    groups, seconds, is_claimed = by_size.values(), attrgetter("seconds"), bool(rows[0].command)
    gap = "Mean gap (%, claimed)" if is_claimed else "Mean gap (%)"
    unsolved = "Unsolved (claimed)" if is_claimed else "Unsolved"
    columns: Columns = {
        "Plant sites": [str(size[1]) for size in by_size],
        "Customers": [str(size[2]) for size in by_size],
        "Runs": [figure(len(group)) for group in groups],
        "Mean time (s)": _column(groups, seconds, fmean, SECONDS),
        gap: _column(groups, attrgetter("stated_gap"), fmean, GAP),
        unsolved: [percent(sum(not row.solved for row in g), len(g)) for g in groups],
        "Longest (s)": _column(groups, seconds, max, SECONDS),
        "Peak (MB)": _column(groups, attrgetter("peak_megabytes"), max, _MEGABYTES),
        "To record (%)": _column(groups, attrgetter("gap_to_record"), fmean, GAP),
    }
    return table("Sources", [str(size[0]) for size in by_size], columns, rows[0].entrant)


def _side_by_side(entrants: list[list[Row]]) -> Table:
    def at_record(gaps: list[float]) -> int:
        return sum(gap <= OPTIMAL_GAP for gap in gaps)

    to_record = attrgetter("gap_to_record")
    columns: Columns = {
        "Runs": [figure(len(rows)) for rows in entrants],
        "Checked plans": [figure(sum(map(_has_plan, rows))) for rows in entrants],
        "At record": _column(entrants, to_record, at_record, Measure(1, digits=1)),
        "To record (mean, %)": _column(entrants, to_record, fmean, GAP),
        "To record (worst, %)": _column(entrants, to_record, max, GAP),
        "Time (shifted mean, s)": _column(
            entrants, _charged_seconds, _shifted_geometric_mean, SECONDS
        ),
    }
    return table("Run by", [rows[0].entrant for rows in entrants], columns, "All runs")


def _notes(rows: Sequence[Row]) -> Iterator[Block]:
    notes = [
        f"The shifted mean is the geometric mean with a shift of {_SHIFT:g} s, in which a run "
        "with no answer counts as its time limit."
    ]
    if gapless := sum(row.stated_gap is None and not row.solved for row in rows):
        notes.append(f"The mean gap leaves out {counted(gapless, 'unsolved run')} with no gap.")
    if versions := sorted({row.instance_set for row in rows if row.instance_set}):
        notes.append(f"The records are those of the instance set {listed(versions)}.")
    if apart := sum(row.gap_to_record is None for row in rows):
        notes.append(
            f"The gap to the record leaves out {counted(apart, 'run')} with no plan or no record."
        )
    yield " ".join(notes)
    if labels := sorted({row.label for row in rows if row.label}):
        yield (
            f"w2blp has checked each plan of {listed(labels)}, and worked out its cost. "
            "The figures marked as claimed rest on bounds and statuses that nobody has verified."
        )
