"""Finding a sheet's header, and the rows of data under it."""

import re
from collections import Counter
from itertools import islice

from w2blp.io.region.findings import Findings
from w2blp.io.region.layout.fields import Field, by_heading
from w2blp.io.region.layout.headings import text_of
from w2blp.io.region.to_tables.conventions import Conventions
from w2blp.io.sheets.cells import Cell, Sheet
from w2blp.io.sheets.text import key

HEADER_WITHIN = 50
_FIGURE = re.compile(r"(?!(19|20)\d\d$)[-+]?\d[\d.,' ]*")  # a year may be a heading
_FOOTNOTE = re.compile(
    r"(sources?|fontes?|fuentes?|quellen?|bron|notes?|notas?)\s*:|©", re.IGNORECASE
)


def find_header(sheet: Sheet, fields: tuple[Field, ...]) -> tuple[int, set[str]]:
    """Return the first row that names the most of these fields, and their names."""
    known = by_heading(fields)
    named = {
        row: {known[k].name for k in map(key, cells) if k in known}
        for row, cells in islice(sheet.rows.items(), HEADER_WITHIN)
    }
    for row in sorted(named, key=lambda row: -len(named[row])):
        if not _is_data(sheet, row, named[row]):
            return row, named[row]
    return 0, set()


def likely_header(sheet: Sheet) -> int:
    """Return the first row that is about as full as any, for a sheet with none of our headings."""
    top = islice(sheet.rows.items(), HEADER_WITHIN)
    filled = {row: sum(cell is not None for cell in cells) for row, cells in top}
    return next(row for row in filled if filled[row] > max(filled.values()) / 2)


def _is_data(sheet: Sheet, row: int, names: set[str]) -> bool:
    """Return whether a row names a field only by chance, as one that holds Y for yes does."""
    words = names - {"x", "y"}
    if not names or len(names) > 2 or len(words) > 1 or row <= likely_header(sheet):
        return False
    has_figures = any(_FIGURE.fullmatch(text_of(cell)) for cell in sheet.rows[row])
    return has_figures or names in ({"x"}, {"y"})


def headings_of(sheet: Sheet, fields: tuple[Field, ...]) -> list[str]:
    """Return the headings that name none of these fields."""
    known, cells = by_heading(fields), sheet.rows.get(find_header(sheet, fields)[0], ())
    return [text for cell in cells if (text := text_of(cell)) and key(text) not in known]


def data_rows(sheet: Sheet, header: int, conventions: Conventions) -> list[int]:
    """Return the rows under a header, without comments, ruled lines and repeats of the header."""
    rows, findings = [], conventions.findings
    for row in sheet.below(header):
        cells = sheet.rows[row]
        first = cells[0] if type(cells[0]) is str else ""
        if first.startswith("# "):
            findings.warn(
                sheet.place(row), 'skipped as a comment, since it starts with "# "', "ignored"
            )
        elif cells != sheet.rows[header] and not all(map(_is_rule, cells)):
            rows.append(row)
    if hidden := [row for row in rows if row in sheet.hidden]:
        findings.warn(
            sheet.place(hidden[0]),
            f"hidden or filtered rows are read like any other ({len(hidden)} in this sheet); "
            "delete them to leave them out",
        )
    _check_widths(sheet, header, rows, findings)
    return rows


def without_footnotes(sheet: Sheet, rows: list[int], findings: Findings) -> list[int]:
    """Return the rows above a line such as "Source: …", if it and all below it are lone cells."""
    end = len(rows)
    for at in reversed(range(len(rows))):
        texts = list(filter(None, map(text_of, sheet.rows[rows[at]])))
        if len(texts) != 1:
            break
        end = at if _FOOTNOTE.match(texts[0]) else end
    for row in rows[end:]:
        findings.warn(sheet.place(row), "read as a footnote", "ignored")
    return rows[:end]


def looks_like_no_data(first: str) -> bool:
    """Return whether `data_rows` might skip a row that starts with this text."""
    return first.startswith("# ") or _is_rule(first)


def _is_rule(cell: Cell) -> bool:
    """Return whether a cell is empty or part of a ruled line, which may be a Markdown fence."""
    return cell is None or (type(cell) is str and len(cell) > 2 and not cell.strip("-=_`"))


def _check_widths(sheet: Sheet, header: int, rows: list[int], findings: Findings) -> None:
    """Report rows of the wrong width, as where an unquoted 1,234 has shifted later columns."""
    if not sheet.widths or not rows:
        return
    named = sheet.widths[header]
    usual = Counter(sheet.widths[row] for row in rows).most_common(1)[0][0]
    all_end_in_a_delimiter = len(rows) > 1 and all(sheet.widths[row] > named for row in rows)
    for row in rows:
        width = sheet.widths[row]
        if len(sheet.rows[row]) > named or width > (usual if all_end_in_a_delimiter else named):
            findings.error(
                sheet.place(row),
                f"the row has {width} fields and the header {named}; put a value that holds "
                f"{sheet.delimiter!r} in double quotes",
                "unreadable",
            )
        elif width < min(named, usual) and not (sheet.name == "settings" and width == 2):
            findings.warn(sheet.place(row), f"the row stops after {width} of {named} fields")
