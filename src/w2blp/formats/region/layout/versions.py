"""What each format version reads. Tables in 1.0 pass over all that 1.1 added."""

from typing import NamedTuple

from w2blp.formats.region.layout.fields import Field
from w2blp.formats.region.layout.tables import ADDED_TABLES, TABLE_KEYS, TABLES
from w2blp.network.description import COST_ENDS, CostName

HINT = "to have it read, set format_version to 1.1 in the settings"


class Layout(NamedTuple):
    """The tables, links and fields of one version."""

    version: str
    tables: tuple[str, ...]
    links: tuple[CostName, ...]

    @property
    def keys(self) -> dict[str, str]:
        """Each table under every name that it answers to."""
        return {other: table for other, table in TABLE_KEYS.items() if table in self.tables}

    def known(self, fields: tuple[Field, ...]) -> tuple[Field, ...]:
        return tuple(field for field in fields if field.since <= self.version)


LATEST = Layout("1.1", TABLES, tuple(COST_ENDS))
FIRST = Layout(
    "1.0",
    tuple(table for table in TABLES if table not in ADDED_TABLES),
    tuple(link for link in COST_ENDS if link != "direct"),
)


def layout_of(version: str) -> Layout:
    return FIRST if version == FIRST.version else LATEST
