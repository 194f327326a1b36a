"""The tables, links and columns of each format version. Tables pass over what came later."""

from collections.abc import Iterable
from typing import NamedTuple

from w2blp.instance.key_index import KEYS
from w2blp.instance.network import COST_ENDS, CostName
from w2blp.instance.versions import VERSIONS, Version
from w2blp.io.region.layout.fields import Field
from w2blp.io.region.layout.headings import is_aside
from w2blp.io.region.layout.tables import TABLE_NAMES, TABLES
from w2blp.io.sheets.text import key

HINT = "to have it read, set format_version to"


def version_hint(version: Version) -> str:
    return f"{HINT} {version} in the settings"


def table_named(name: str) -> str | None:
    """The table that a sheet or a file stands for. Exports are called "Book - sheet"."""
    return None if is_aside(name) else TABLE_NAMES.get(key(name.rpartition(" - ")[2]))


def choice_since(field: Field, choice: str) -> Version:
    """Return the format version that introduced one of a field's choices."""
    part = {"link": "costs", "kind": "existing_pipelines"}.get(field.name)
    return KEYS[f"{part}.{choice}"].since if part else field.since


class Layout(NamedTuple):
    """What one version reads and writes."""

    version: Version
    tables: tuple[str, ...]
    links: tuple[CostName, ...]

    @property
    def names(self) -> dict[str, str]:
        """Map every accepted name of a table to its standard name."""
        return {other: table for other, table in TABLE_NAMES.items() if table in self.tables}

    def table_named(self, name: str) -> str | None:
        return table if (table := table_named(name)) in self.tables else None

    def known(self, fields: Iterable[Field]) -> tuple[Field, ...]:
        return tuple(field for field in fields if field.since <= self.version)

    def note(self, field: Field) -> str:
        until, earlier = field.earlier_note or ("", "")
        return earlier if self.version <= until else field.note

    def choices(self, field: Field) -> tuple[str, ...]:
        return tuple(each for each in field.choices if choice_since(field, each) <= self.version)

    def hint(self, since: Version) -> str:
        """Return advice to append to a message, if only a later version reads its subject."""
        return f"; {version_hint(since)}" if since > self.version else ""

    def table_hint(self, name: str) -> str:
        return self.hint(TABLES[table]) if (table := table_named(name)) else ""


LAYOUTS: dict[str, Layout] = {
    version: Layout(
        version,
        tuple(table for table, since in TABLES.items() if since <= version),
        tuple(link for link in COST_ENDS if KEYS[f"costs.{link}"].since <= version),
    )
    for version in VERSIONS
}
FIRST, LATEST = LAYOUTS[VERSIONS[0]], LAYOUTS[VERSIONS[-1]]
