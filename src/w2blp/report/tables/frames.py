"""A plan's tables as data frames, whose column names are the same whatever the units."""

from typing import Any

import pandas

from w2blp.report.tables.contents import PlanRecords
from w2blp.report.tables.tabular import plan_tables, units_by_column


class PlanFrame(pandas.DataFrame):  # type: ignore[misc]
    """A data frame in which a spreadsheet's heading, such as "intake (t/year)", selects a column.

    Asking by heading makes sure of the unit: with another one, there is no such column.
    """

    def __getitem__(self, key: Any) -> Any:
        headings = {name: f"{name} ({unit})" for name, unit in self.attrs.get("units", {}).items()}
        asked = key if isinstance(key, list) else [key]
        wanted = {label for label in asked if isinstance(label, str)} - set(self.columns)
        if renamed := {name: heading for name, heading in headings.items() if heading in wanted}:
            return self.rename(columns=renamed)[key]
        return super().__getitem__(key)


def plan_frames(plan: PlanRecords) -> dict[str, pandas.DataFrame]:
    """Each of a plan's tables, with the units of its columns in `attrs["units"]`."""
    units, frames = units_by_column(plan.instance), dict[str, pandas.DataFrame]()
    for name, (columns, *rows) in plan_tables(plan, with_units=False).items():
        frames[name] = PlanFrame(rows, columns=columns)
        frames[name].attrs["units"] = {c: unit for c, unit in units.items() if c in columns}
    return frames
