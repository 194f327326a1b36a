"""How one region's cells are read, and where what is wrong with them goes."""

from dataclasses import dataclass, field
from typing import NamedTuple

from w2blp.instance.versions import FORMAT_VERSION, Version
from w2blp.io.gis.systems import System
from w2blp.io.region.findings import Findings, version_hint
from w2blp.io.region.to_tables.unit_conversion import Converter
from w2blp.io.sheets.cells import Cell
from w2blp.io.sheets.numbers import Mark


class Word(NamedTuple):
    """One row of `words`, or an option that stands for it."""

    place: str
    table: str
    word: str
    column: str = ""
    means: Cell = None


@dataclass
class Conventions:
    """How to read a region's cells. The settings fill this in before other tables are read."""

    findings: Findings
    decimal_mark: Mark | None = None
    version: Version = FORMAT_VERSION  # what is newer than this is not read
    system: System | None = None  # of every x and y
    converter: Converter = field(default_factory=lambda: Converter({}))
    words: dict[str, list[Word]] = field(default_factory=dict)  # by table

    def refuse_newer(self, place: str, what: str, since: Version) -> None:
        """Report a table or column that came after the stated version, and is not read.

        Earlier releases ignored such a one, so reading it unasked could change a region's figures.
        """
        message = f"{what} is not read in format {self.version}; {version_hint(since)}"
        message += ", or start it with # to have it ignored"
        self.findings.refuse_guess(place, message, "version")
