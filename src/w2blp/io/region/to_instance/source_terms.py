"""The columns of `sources` for a price by feedstock, or for a limit by nutrient."""

import re
from collections.abc import Iterable, Iterator, Mapping

from w2blp.instance.key_index import KEYS
from w2blp.instance.validation.shared import unknown_id
from w2blp.io.region.layout.fields import Field
from w2blp.io.region.layout.headings import Names, tagged, text_of, untagged
from w2blp.io.region.layout.tables import COLUMNS, SOURCE_TAGS
from w2blp.io.region.to_tables.header import find_header
from w2blp.io.region.to_tables.tables import Tables


def term_fields(tables: Tables, ids: Mapping[str, Iterable[str]]) -> Iterator[Field]:
    """Yield a field for each heading such as `price: maize`. `ids` are by the table that has them.

    A field's path says where its value goes in a source.
    """
    sheet = tables.sheets["sources"]
    header = find_header(sheet, COLUMNS["sources"])[0]
    for name, (tag, table) in SOURCE_TAGS.items():
        key, names = KEYS[f"sources.{name}"], Names(ids[table])
        for column, heading in enumerate(map(text_of, sheet.rows.get(header, ()))):
            if (stated := untagged(tag.replace("_", "[ _]?"), heading)) is None:
                continue
            label = names.meant_by(stated) or re.split(r"\s*[(\[]", stated)[0]
            if label not in names.ids and key.since <= tables.conventions.version:
                message = unknown_id(label, table, names.ids, "; add it there")
                tables.findings.stop(sheet.place(header, column), message, "unknown_id")
            yield Field(
                tagged(tag, label),
                "limit" if table == "nutrients" else "number",
                measure=key.measure,
                path=(name, label),
                since=key.since,
                heading=heading,
                substance=label if table == "nutrients" else "",
            )
