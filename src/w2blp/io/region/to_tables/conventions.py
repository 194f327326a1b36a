"""How one region's cells are read, and where what is wrong with them goes."""

from dataclasses import dataclass, field
from typing import NamedTuple

from w2blp.io.gis.systems import System
from w2blp.io.region.findings import Findings
from w2blp.io.region.layout.versions import Layout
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

    layout: Layout
    findings: Findings
    decimal_mark: Mark | None = None
    system: System | None = None  # of every x and y
    converter: Converter = field(default_factory=lambda: Converter({}))
    words: dict[str, list[Word]] = field(default_factory=dict)  # by table
