"""`Sweep`, the result of a sweep, with the ways to print and save it."""

from w2blp.analysis.studies.results import Record
from w2blp.analysis.studies.saving import write_tables
from w2blp.analysis.studies.sweeping.results import (
    ADDED_COST,
    COLUMNS,
    SweepResults,
    openings,
    plans,
    points_cut_short,
    swings,
)
from w2blp.analysis.studies.sweeping.summary import blocks
from w2blp.common.blocks import Heading, as_text
from w2blp.common.files import AnyPath
from w2blp.common.wording import with_unit
from w2blp.io.sheets.cells import Rows


class Sweep(SweepResults):
    """The points of a sweep, in the grid's order. Tables and plots number them from 1."""

    def summary(self) -> str:
        """The table of points and the sites that stay open, as plain text."""
        return as_text(blocks(self))

    def swings(self) -> list[Record]:
        """For a sweep with `one_at_a_time`, how far each parameter moves the objective."""
        return swings(self)

    def save(self, path: AnyPath, *, overwrite: bool = False) -> None:
        """Write the tables to an .xlsx file or a folder of CSV files, or the first to a .csv.

        A workbook's last sheet has the summary. Unless `overwrite` is true, only an earlier output
        of a sweep is replaced.
        """
        tables = {"scenarios": _table(self, self.rows()), "sites": _site_table(self)}
        if records := swings(self):
            tables["tornado"] = _table(self, records)
        write_tables(tables, [Heading("Sweep"), *blocks(self)], path, overwrite)

    def __repr__(self) -> str:
        return f"<Sweep of {len(self.points)} points, {len(plans(self))} with a plan>"


def _table(sweep: SweepResults, rows: list[Record]) -> Rows:
    units = [point.instance.units for point in sweep.points]
    # A parameter such as fertilizer_storage_cost is not in the unit of the plan's yearly costs.
    own = {name for point in sweep.points for name in point.parameters}
    own -= COLUMNS

    def heading(name: str) -> str:
        is_cost = name.endswith(("_cost", "objective")) or name.startswith(ADDED_COST)
        if name in ("budget", "budget_spent"):
            found = {each.budget for each in units}
        elif name in ("bound", "absolute_gap", "swing") or (is_cost and name not in own):
            found = {each.cost for each in units}
        else:
            return name
        return with_unit(name, found.pop() if len(found) == 1 else None)

    return [
        list(map(heading, rows[0])),
        *([v if v != "" else None for v in r.values()] for r in rows),
    ]


def _site_table(sweep: SweepResults) -> Rows:
    planned, numbers = plans(sweep), range(1, len(sweep.points) + 1)
    causes = points_cut_short(sweep)
    headings = [f"scenario {n} ({causes[n]})" if n in causes else f"scenario {n}" for n in numbers]
    rows: Rows = [["plant", "id", "name", "share_of_plans", *headings]]
    for kind, site, opened in openings(sweep):
        marks = [int(number in opened) if number in planned else None for number in numbers]
        rows.append([kind, site.id, site.name or None, len(opened) / len(planned), *marks])
    return rows
