"""How one region's cells are read: its format version, decimal mark, grid and units."""

from dataclasses import dataclass, field

from w2blp.formats.gis.systems import System
from w2blp.formats.region.layout.versions import Layout
from w2blp.formats.region.to_tables.unit_conversion import Converter
from w2blp.formats.sheets.numbers import Mark

Column = tuple[str, str]  # a table, and a column of it


@dataclass
class UnitLog:
    """The units that were met in reading."""

    stated: dict[Column, tuple[str, str]] = field(default_factory=dict)  # the unit, and its place
    numeric: set[Column] = field(default_factory=set)  # the columns that numbers were read from
    converted: list[str] = field(default_factory=list)
    # By member of the instance's `units`: each unit that was left as it is, and its place.
    unconverted: dict[str, dict[str, str]] = field(default_factory=dict)


@dataclass
class Conventions:
    """Filled in from the settings, before any other table is read."""

    layout: Layout
    decimal_mark: Mark | None = None
    system: System | None = None  # of every x and y
    converter: Converter = field(default_factory=lambda: Converter({}))
    units: UnitLog = field(default_factory=UnitLog)
