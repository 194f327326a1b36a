"""`Sweep`, the result of a sweep, with the ways to print and save it."""

from w2blp.common.blocks import Heading, as_text
from w2blp.common.files import AnyPath
from w2blp.studies.results import Record
from w2blp.studies.saving import write_tables
from w2blp.studies.sweeping.results import SweepResults, plans
from w2blp.studies.sweeping.summary import blocks
from w2blp.studies.sweeping.swings import swings
from w2blp.studies.sweeping.tables import tables


class Sweep(SweepResults):
    """The points of a sweep, in the grid's order. Tables and plots number them from 1."""

    def summary(self) -> str:
        """The table of points and the sites that stay open, as plain text."""
        return as_text(blocks(self))

    def swings(self) -> list[Record]:
        """After `one_at_a_time`, how far each parameter moves the objective, the most first."""
        return swings(self)

    def save(self, path: AnyPath) -> None:
        """Write the tables to an .xlsx file or a folder of CSV files, or the first to a .csv.

        A workbook's last sheet has the summary.
        """
        write_tables(tables(self), [Heading("Sweep"), *blocks(self)], path)

    def __repr__(self) -> str:
        return f"<Sweep of {len(self.points)} points, {len(plans(self))} with a plan>"
