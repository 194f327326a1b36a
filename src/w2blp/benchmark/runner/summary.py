"""The paper's summary table: mean time, mean gap and share unsolved, by size."""

import statistics
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from w2blp.benchmark.runner.results import Row

_HEADINGS = ("Sources", "Plant sites", "Customers", "Runs", "Seconds", "Gap", "Unsolved")


def grouped(rows: Iterable[Row], key: Callable[[Row], Any]) -> dict[Any, list[Row]]:
    groups: dict[Any, list[Row]] = {}
    for row in sorted(rows, key=key):
        groups.setdefault(key(row), []).append(row)
    return groups


def contestant(row: Row) -> str:
    return f"{row.method} on {row.solver}"


def summary(rows: Sequence[Row]) -> str:
    """One table for each method and solver, as plain text."""
    return "\n\n".join(_table(name, group) for name, group in grouped(rows, contestant).items())


def machines(rows: Sequence[Row]) -> str:
    """Each machine and set of versions that the rows came from."""
    described = (
        "{processor}, {cores} cores, {memory_gigabytes} GB, {system}; ".format(**row.hardware)
        + ", ".join(f"{name} {version}" for name, version in sorted(row.versions.items()))
        for row in rows
        if row.hardware
    )
    return "\n".join(dict.fromkeys(described))


def aligned(lines: Sequence[Sequence[str]], left: int = 0) -> str:
    """Cells in columns, flush right but for the first `left`."""
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    pads = [f"{'<' if index < left else '>'}{width}" for index, width in enumerate(widths)]
    return "\n".join("  ".join(map(format, line, pads)) for line in lines)


def _table(title: str, rows: list[Row]) -> str:
    lines: list[tuple[str, ...]] = [(*_HEADINGS, "Longest", "Peak MB")]
    by_sources = grouped(rows, lambda row: row.sources)
    for sources, group in by_sources.items():
        sizes = grouped(group, lambda row: (row.plant_sites, row.customers))
        lines += [_line((sources, *size), same) for size, same in sizes.items()]
        if len(sizes) > 1 and len(by_sources) > 1:
            lines.append(_line((sources, "all", "all"), group))
    lines.append(_line(("all", "all", "all"), rows))
    if all(row.peak_megabytes is None for row in rows):
        lines = [line[:-1] for line in lines]
    text = [title, aligned(lines)]
    if gapless := sum(row.gap is None and not row.solved for row in rows):
        text.append(f"{gapless} unsolved run(s) have no gap, and are left out of its mean.")
    return "\n".join(text)


def _line(size: tuple[object, ...], rows: list[Row]) -> tuple[str, ...]:
    def figure(field: str, combine: Callable[[list[float]], float], style: str) -> str:
        known = [value for row in rows if (value := getattr(row, field)) is not None]
        return format(combine(known), style) if known else "-"

    return (
        *map(str, size),
        str(len(rows)),
        figure("seconds", statistics.fmean, ".2f"),
        figure("gap", statistics.fmean, ".3%"),
        f"{sum(not row.solved for row in rows) / len(rows):.1%}",
        figure("seconds", max, ".2f"),
        figure("peak_megabytes", max, ".0f"),
    )
