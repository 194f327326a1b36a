"""The kinds of animal that `sources` may count: those with typical figures, and the user's own."""

import re
from collections.abc import Iterable

from w2blp.common.json_paths import quoted
from w2blp.instance.validation.shared import unknown_id
from w2blp.io.region.layout.fields import Field
from w2blp.io.region.layout.headings import Names, tagged, untagged
from w2blp.io.region.layout.typical_figures import LIVESTOCK
from w2blp.io.region.to_tables.tables import OwnManure, Tables


class Animals:
    """The kinds of animal by name, with the user's own figures for any of them."""

    def __init__(self, tables: Tables, feedstocks: list[str]) -> None:
        self._findings = tables.findings
        self._names = {_letters(name): name for name in LIVESTOCK}
        self.own = tables.own_manure
        if "manure_per_head" in tables:
            self._read_own_figures(tables, Names(feedstocks))

    def named(self, word: str) -> str | None:
        """Return the kind that a word names, whatever its case and punctuation."""
        return self._names.get(_letters(word))

    def unknown(self, word: str) -> str:
        """Return the message for a word that names no kind."""
        return (
            f"{quoted(word)} is not one of our kinds of animal: {', '.join(self._names.values())}. "
            "Give its figure in a table manure_per_head, under `animal,manure,feedstock`"
        )

    def fields(self, headings: Iterable[str], place: str) -> list[Field]:
        """Return the columns of `sources` that count animals, such as `heads: dairy_cows`."""
        fields = []
        for heading in headings:
            if (stated := untagged("heads", heading)) is None:
                continue
            if name := self.named(stated) or Names(self._names.values()).meant_by(stated):
                column = tagged("heads", name)
                fields.append(Field(column, "number", measure="head", heading=heading))
            else:
                self._findings.error(place, self.unknown(stated), "unknown_name")
        return fields

    def _read_own_figures(self, tables: Tables, feedstocks: Names) -> None:
        table = tables.open("manure_per_head")
        for row in table.rows:
            record = table.record(row, table.fields)
            if "animal" not in record:
                continue
            name = self._names.setdefault(_letters(record["animal"]), str(record["animal"]))
            manure, stated = record.get("manure", 0.0), record.get("feedstock", "")
            feedstock = feedstocks.meant_by(stated) or ""
            if name in self.own:
                table.error(
                    row, "animal", f"{quoted(name)} has two rows; delete one of them", "duplicate"
                )
            if stated and not feedstock:
                table.error(
                    row, "feedstock", unknown_id(stated, "feedstocks", feedstocks.ids), "unknown_id"
                )
            elif feedstocks.ids and not feedstock and name not in LIVESTOCK:
                message = "feedstock is empty; name the one that this animal's manure counts as"
                table.error(row, "feedstock", message, "missing")
            self.own[name] = OwnManure(manure, feedstock)


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())
