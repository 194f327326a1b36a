"""A sweep's summary: the table of points, the sites that stay open, and any messages."""

from collections.abc import Iterator

from w2blp.analysis.business.lender import cover
from w2blp.analysis.studies.results import Record
from w2blp.analysis.studies.sweeping.parameters import describe, written
from w2blp.analysis.studies.sweeping.results import (
    LENDERS_FIGURES,
    SweepResults,
    objective_words,
    openings,
    plans,
    plant_kinds,
    points_cut_short,
    swings,
    varied,
)
from w2blp.common.blocks import Aside, Block, Items, Table, table
from w2blp.common.wording import NOISE, Measure, caption, counted, label, largest, listed, percent
from w2blp.instance.network import PLANTS

_MOST_NAMES = 9


def blocks(sweep: SweepResults) -> Iterator[Block]:
    rows = sweep.rows()
    yield _points(sweep, rows)
    if plans(sweep):
        yield Aside(f"Plants are counted as {'/'.join(plant_kinds(sweep))}.")
    unfinished = len(points_cut_short(sweep))
    if unfinished:
        yield (
            f"The search was cut short at {unfinished:,} of {counted(len(rows), 'point')}. Better "
            "plans may exist there, so a difference from another point may be due to the search."
        )
    if (count := len(plans(sweep))) > 1:
        found = " found so far, which is no proof" if unfinished else ""
        yield Items(f"Open in all {count} plans{found}:", [*_always_open(sweep)])
    numbers: dict[str, list[str]] = {}
    for row in rows:
        if row["message"]:
            numbers.setdefault(row["message"], []).append(f"#{row['scenario']}")
    for message, each in numbers.items():
        yield f"{listed(each, 40)}: {caption(message, 400)}"


def _points(sweep: SweepResults, rows: list[Record]) -> Table:
    words, units = objective_words(sweep), sweep.points[0].instance.units
    if swings(sweep):
        # A column for each parameter would be all but constant.
        columns = {"Change": [describe(point.parameters) or "as it is" for point in sweep.points]}
    else:
        names = varied(sweep) or ["budget"]
        columns = {name: [caption(written(row[name]), 40) for row in rows] for name in names}
    columns["Status"] = [_status(row) for row in rows]

    def figures(name: str, unit: str | None, values: list[float | None], digits: int = 4) -> None:
        measure = Measure(largest(values), unit, digits)
        columns[measure.heading(name)] = ["" if each is None else measure(each) for each in values]

    costs = [None if row["objective"] is None else words.shown(row["objective"]) for row in rows]
    figures(words.title, words.unit, costs, 5)  # neighbouring points differ little
    columns["Gap"] = [_gap(row["gap"]) for row in rows]
    figures("Spent", units.budget, [row["budget_spent"] for row in rows])
    figures("Emissions", None, [row.get("emissions") for row in rows])
    for name in LENDERS_FIGURES:
        columns[name.replace("_", " ").capitalize()] = [_ratio(name, row.get(name)) for row in rows]
    kinds = plant_kinds(sweep)
    columns["Plants"] = [
        "" if cost is None else "/".join(str(row[f"{kind}_plants"]) for kind in kinds)
        for row, cost in zip(rows, costs, strict=True)
    ]
    return table("#", [str(row["scenario"]) for row in rows], columns, words=["Change", "Status"])


def _status(row: Record) -> str:
    if row["cut_short"] and row["status"] != "not_run":
        return f"{row['status']}: {row['cut_short']}"
    return str(row["status"])


def _ratio(name: str, value: float | None) -> str:
    return "" if value is None else cover(value) if name.endswith("cover") else percent(value)


def _gap(gap: float | None) -> str:
    return "" if gap is None else percent(gap if gap > NOISE else 0.0, rounding="up")


def _always_open(sweep: SweepResults) -> Iterator[str]:
    """For each kind of plant, name the sites that are open in every plan."""
    found, count = openings(sweep), len(plans(sweep))
    for kind in dict.fromkeys(opening.kind for opening in found):
        opened = [opening for opening in found if opening.kind == kind]
        always = [caption(label(each.site)) for each in opened if len(each.points) == count]
        text = f"{PLANTS[kind].label}s: {listed(always, _MOST_NAMES) or 'none'}"
        if sometimes := len(opened) - len(always):
            text += f" ({sometimes} {'more ' if always else ''}in some plans)"
        yield text
