"""A benchmark's summary table, as in the paper: mean time, mean gap and share unsolved, by size."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from statistics import fmean
from typing import Any

from w2blp.benchmark.runner.results import Row
from w2blp.common.blocks import Block, as_text, table
from w2blp.common.wording import Measure, counted, figure, percent

SECONDS = Measure(1, "s", digits=3)
GAP = Measure(1, "%", digits=5, scale=0.01)


def grouped(rows: Iterable[Row], key: Callable[[Row], Any]) -> dict[Any, list[Row]]:
    groups: dict[Any, list[Row]] = {}
    for row in sorted(rows, key=key):
        groups.setdefault(key(row), []).append(row)
    return groups


def method_and_solver(row: Row) -> str:
    """Return the name of a run's method and solver, such as `auto on highs`."""
    return f"{row.method} on {row.solver}"


def summary(rows: Sequence[Row]) -> str:
    """Return one table for each method and solver, as plain text."""
    groups = grouped(rows, method_and_solver).items()
    return as_text(block for name, group in groups for block in _blocks(name, group))


def machines(rows: Sequence[Row]) -> str:
    """Return a line for each machine and set of versions that the rows came from."""
    described = (
        "{processor}, {cores} cores, {memory_gigabytes} GB, {system}; ".format(**row.hardware)
        + ", ".join(f"{name} {version}" for name, version in sorted(row.versions.items()))
        for row in rows
        if row.hardware
    )
    return "\n".join(dict.fromkeys(described))


def _blocks(title: str, rows: list[Row]) -> Iterator[Block]:
    groups: dict[tuple[object, ...], list[Row]] = {}
    by_sources = grouped(rows, lambda row: row.sources)
    for sources, group in by_sources.items():
        sizes = grouped(group, lambda row: (row.sources, row.plant_sites, row.customers))
        groups |= sizes
        if len(sizes) > 1 and len(by_sources) > 1:
            groups[sources, "all", "all"] = group
    groups["all", "all", "all"] = rows

    def each(field: str, combine: Callable[[list[float]], float], write: Measure) -> list[Any]:
        values = ([getattr(row, field) for row in group] for group in groups.values())
        known = ([value for value in group if value is not None] for group in values)
        return [write(combine(group)) if group else None for group in known]

    columns = {
        "Plant sites": [str(size[1]) for size in groups],
        "Customers": [str(size[2]) for size in groups],
        "Runs": [figure(len(group)) for group in groups.values()],
        "Mean time (s)": each("seconds", fmean, SECONDS),
        "Mean gap (%)": each("gap", fmean, GAP),
        "Unsolved": [percent(sum(not r.solved for r in g), len(g)) for g in groups.values()],
        "Longest (s)": each("seconds", max, SECONDS),
        "Peak (MB)": each("peak_megabytes", max, Measure(1000)),
    }
    yield table("Sources", [str(size[0]) for size in groups], columns, title)
    if gapless := sum(row.gap is None and not row.solved for row in rows):
        yield f"The mean gap leaves out {counted(gapless, 'unsolved run')} with no gap."
