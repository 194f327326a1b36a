"""A sweep as files: its tables, and each point's instance and solution."""

from w2blp.common.files import AnyPath
from w2blp.common.wording import with_unit
from w2blp.formats.sheets.cells import Rows
from w2blp.studies.results import Record
from w2blp.studies.saving import prepare_folder
from w2blp.studies.sweeping.results import SweepResults, openings, plans
from w2blp.studies.sweeping.swings import swings


def _table(sweep: SweepResults, rows: list[Record]) -> Rows:
    units = [point.instance.units for point in sweep.points]

    def heading(name: str) -> str:
        if name in ("budget", "budget_spent"):
            found = {each.budget for each in units}
        elif name in ("bound", "absolute_gap", "swing") or name.endswith(("_cost", "objective")):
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
    rows: Rows = [["plant", "id", "name", "share_of_plans", *(f"scenario {n}" for n in numbers)]]
    for kind, site, opened in openings(sweep):
        marks = [int(number in opened) if number in planned else None for number in numbers]
        rows.append([kind, site.id, site.name or None, len(opened) / len(planned), *marks])
    return rows


def tables(sweep: SweepResults) -> dict[str, Rows]:
    named = {"scenarios": _table(sweep, sweep.rows()), "sites": _site_table(sweep)}
    if records := swings(sweep):
        named["tornado"] = _table(sweep, records)
    return named


def save_plans(sweep: SweepResults, path: AnyPath) -> None:
    """A pair of files for each solved point, which `check`, `plot` and `report` take."""
    folder = prepare_folder(path)
    for number, point in enumerate(sweep.points, 1):
        if point.solution is not None:
            point.instance.save(folder / f"{number}.instance.json")
            point.solution.save(folder / f"{number}.solution.json")
