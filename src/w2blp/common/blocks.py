"""Paragraphs, headings, lists and tables: an answer worded once, for the terminal and the report.

All text in a block is plain. `as_text` and the report's templates escape it, each in its own way.
"""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from w2blp.common.json_paths import printable
from w2blp.common.wording import MISSING, Measure, Named, aligned, caption, label, largest

_WIDTH = 100
_LONGEST_CELL = 200

# Cells by their heading. None is a figure that the data does not give.
Columns = Mapping[str, Sequence[str | None]]


class Answer(NamedTuple):
    """A paragraph that stands out, and leads with its verdict."""

    headline: str
    sentences: Sequence[str] = ()

    def __str__(self) -> str:
        return " ".join([self.headline, *self.sentences])


class Aside(NamedTuple):
    """A paragraph in small print."""

    text: str


class Heading(NamedTuple):
    text: str


class Items(NamedTuple):
    """A list with one item to a line, after the words that lead to it."""

    lead: str
    items: Sequence[str] = ()


class Bar(NamedTuple):
    """A bar in a table's row, whose `start` and `end` are shares of the column's width."""

    start: float
    end: float
    colour: str  # "good", "bad", or a CSS colour


def bar(part: float, whole: float, colour: str) -> Bar:
    """A bar from the left edge that is as long as `part` is of `whole`."""
    return Bar(0.0, min(abs(part) / whole, 1.0) if whole else 0.0, colour)


class Row(NamedTuple):
    """A table's row, which begins with its `name`. Only the report shows a `bar` or `shades`."""

    name: str
    cells: Sequence[str] = ()
    note: str | None = None  # in grey or in brackets, after the name
    style: str = ""  # "total" is bold, and "part" is indented
    bar: Bar | None = None
    shades: Sequence[float | None] = ()  # how strongly each cell is tinted, from 0 to 1


class Table(NamedTuple):
    """A table whose first heading stands over the rows' names.

    In the report, a table with a `title` can be folded away.
    """

    headings: Sequence[str]
    rows: Sequence[Row]
    title: str | None = None
    words: Sequence[str] = ()  # the headings of the columns that hold no figures
    most: int | None = None  # the most rows that the terminal shows; the report has them all


# A plain string is a paragraph. An empty one is left out.
Block = str | Answer | Aside | Heading | Items | Table


def named(entity: Named, *notes: str) -> Row:
    """Start a row for a place, feedstock or scenario, with its id as a note if it has a name."""
    ids = [entity.id] if label(entity) != entity.id else []
    return Row(label(entity), note=", ".join(filter(None, [*ids, *notes])) or None)


def column(name: str, values: Sequence[float | None], unit: str | None = None) -> Columns:
    """One column of `table`, with the decimals that suit its largest figure."""
    measure = Measure.compact(largest(values), unit)
    return {measure.heading(name): [None if value is None else measure(value) for value in values]}


def table(
    first: str,
    names: Sequence[Row | str],
    columns: Columns,
    title: str | None = None,
    words: Sequence[str] = (),
    most: int | None = None,
) -> Table:
    """A table from its columns, without those that are empty. `first` heads the rows' `names`."""
    kept = {heading: cells for heading, cells in columns.items() if any(cells)}
    rows = []
    for at, name in enumerate(names):
        cells = [MISSING if each[at] is None else str(each[at]) for each in kept.values()]
        rows.append(Row(name, cells) if isinstance(name, str) else name._replace(cells=cells))
    return Table([first, *kept], rows, title, words, most)


def as_text(blocks: Iterable[Block]) -> str:
    """Write the blocks for a terminal, with an empty line between them."""
    return "\n\n".join(filter(None, ("\n".join(_lines(block)) for block in blocks)))


def _lines(block: Block) -> list[str]:
    match block:
        case Table():
            return _wrapped(block.title or "") + _table_lines(block)
        case Items(lead, items):
            return _wrapped(lead) + [line for item in items for line in _wrapped(item, "  ")]
        case Heading(text):
            return [printable(text), "-" * min(len(text), _WIDTH)]
        case Aside(text):
            return _wrapped(text)
    return _wrapped(str(block))


def _wrapped(text: str, indent: str = "") -> list[str]:
    """Wrap a paragraph between words, so that a path or a command can still be copied."""
    return textwrap.wrap(
        printable(text),
        _WIDTH,
        initial_indent=indent,
        subsequent_indent=2 * indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _table_lines(block: Table) -> list[str]:
    # Units go on a second line, which keeps wide tables within a screen.
    split = [_name_and_unit(heading) for heading in block.headings]
    lines: list[Sequence[str]] = [line for line in zip(*split, strict=True) if any(line)]
    shown = block.rows[: block.most]
    for row in shown:
        name = "  " * (row.style == "part") + row.name + (f" ({row.note})" if row.note else "")
        blanks = [""] * (len(block.headings) - 1 - len(row.cells))
        lines.append([_shortened(cell) for cell in (name, *row.cells, *blanks)])
    left = [at for at, heading in enumerate(block.headings) if not at or heading in block.words]
    rest = len(block.rows) - len(shown)
    return aligned(lines, left) + ([f"  and {rest:,} more"] if rest else [])


def _name_and_unit(heading: str) -> tuple[str, str]:
    name, _, unit = heading.partition(" (")
    return (name, unit[:-1]) if unit.endswith(")") else (heading, "")


def _shortened(cell: str) -> str:
    return caption(printable(cell), _LONGEST_CELL)
