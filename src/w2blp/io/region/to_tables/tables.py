"""A region's tables: the sheets with the settings and the user's rules for reading them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from w2blp.common.errors import InputError
from w2blp.common.json_paths import printable, quoted
from w2blp.io.region.layout.empty_cells import NO_SIZES, USE_DEFAULT
from w2blp.io.region.layout.fields import WORDS, Field
from w2blp.io.region.layout.headings import code_of
from w2blp.io.region.layout.tables import (
    ABOUT_OTHERS,
    COLUMNS,
    LOCATED,
    LOCATION_FORMS,
    PLACE_CODE,
    TABLE_NAMES,
)
from w2blp.io.region.to_tables.conventions import Conventions, Word
from w2blp.io.region.to_tables.filters import Filter, mark_unwanted, read_filters
from w2blp.io.region.to_tables.header import find_header
from w2blp.io.region.to_tables.joining import joined
from w2blp.io.region.to_tables.own_headings import (
    Adopted,
    ColumnRule,
    adopted,
    identity,
    may_add_up,
    rule_names,
)
from w2blp.io.region.to_tables.register_rows import Places, RequiredCells, leave_out_rows
from w2blp.io.region.to_tables.settings import read_settings
from w2blp.io.region.to_tables.sums import SummingTable
from w2blp.io.region.to_tables.table import Table
from w2blp.io.sheets.cells import Sheet
from w2blp.io.sheets.text import key, read_cell

Rule = TypeVar("Rule", ColumnRule, Filter, Word)
_USUAL = RequiredCells()


class Options(NamedTuple):
    """What the caller gives in place of rows of `columns`, `filters`, `words` and `settings`."""

    columns: Sequence[ColumnRule] = ()
    filters: Sequence[Filter] = ()
    words: Sequence[Word] = ()
    settings: Mapping[str, Any] = {}


class OwnManure(NamedTuple):
    """A row of the table `manure_per_head`. The feedstock is empty if the row names none."""

    manure: float
    feedstock: str


class Tables:
    """The sheets by table, with the settings that say how to read them."""

    def __init__(self, parts: Mapping[str, list[Sheet]], conventions: Conventions) -> None:
        """`parts` has the sheets of each table, which `apply_rules` joins into one."""
        self._parts, self.conventions = parts, conventions
        self.sheets = sheets = {name: each[0] for name, each in parts.items()}
        self.findings = conventions.findings
        self.settings = read_settings(sheets["settings"], conventions)
        self.own_manure: dict[str, OwnManure] = {}  # by animal, once the supply has been read
        self.stated_defaults: set[str] = set()  # the cells that ask for their default in words
        self.said_to_keep_or_not: set[str] = set()  # the feedstocks' ids, or "" if there are none

    def __contains__(self, name: str) -> bool:
        return name in self.sheets

    def is_joined(self, name: str) -> bool:
        """Return whether a table comes from several sheets."""
        return len(self._parts[name]) > 1

    def open(self, name: str, fields: tuple[Field, ...] = ()) -> Table:
        """Return a table with its usual columns or `fields`. Opening it twice repeats errors."""
        sheet, fields = self.sheets[name], fields or COLUMNS[name]
        if isinstance(sheet, Adopted) and sheet.addends:
            return SummingTable(sheet, fields, self.conventions)
        table = Table(sheet, fields, self.conventions)
        self._take_stated_defaults(table)
        return table

    def _take_stated_defaults(self, table: Table) -> None:
        """Have the words that ask for a default read as empty cells, and note where they stand."""
        for name in table.columns:
            if name.endswith("sizes") and table.fields[name].kind == "ids":
                word = NO_SIZES
            elif table.sheet.name == "feedstocks" and table.fields[name].kind not in WORDS:
                word = USE_DEFAULT
            else:
                continue
            rows = [row for row in table.rows if code_of(table.cell(row, name)) == word]
            for row in rows:
                self.stated_defaults.add(table.place(row, name))
                typed = table.sheet.cell(row, table.columns[name])
                table.words.setdefault(name, {})[code_of(typed)] = None

    @cached_property
    def places(self) -> Places | None:
        return Places(self.open("places")) if "places" in self else None

    def open_list(
        self, name: str, fields: tuple[Field, ...] = (), needs: RequiredCells = _USUAL
    ) -> Table:
        """Return a table of places, without the rows that the settings leave out."""
        fields = fields or COLUMNS[name]
        named = find_header(self.sheets[name], (*fields, PLACE_CODE))[1]
        is_located = any(form[0] in named for form in LOCATION_FORMS)
        if (self.places or not is_located) and all(field.name != "place" for field in fields):
            fields += (PLACE_CODE,)
        table = self.open(name, fields)
        leave_out_rows(table, needs, self.settings, self.places)
        return table

    def apply_rules(self, options: Options) -> None:
        """Apply `columns`, `filters` and `words`, and the options that outrank them."""
        faults, conventions = len(self.findings.errors), self.conventions
        rules = _read_rules(self.open("columns")) if "columns" in self else []
        words = _read_words(self.open("words")) if "words" in self else []
        stated = self._by_table(read_filters(self.open("filters")) if "filters" in self else [])
        given = self._by_table(options.filters)
        listed, outranking = self._by_table(rules), self._by_table(options.columns)
        conventions.words = self._by_table([*words, *options.words])
        for name in self.sheets:
            sheet = self.sheets[name]
            replaced = set(map(identity, outranking[name]))
            kept = [rule for rule in listed[name] if identity(rule) not in replaced]
            chosen = rule_names([*kept, *outranking[name]])
            for column, rule in chosen.items():
                if rule.unit:
                    conventions.converter.stated[name, key(column)] = rule.unit, rule.place
            taken = {n: r for n, r in chosen.items() if r.heading or r.value is not None}
            headings = [each.heading for each in (*stated[name], *given[name])]
            if len(self._parts[name]) > 1:
                own = [*(rule.heading for rule in taken.values()), *headings]
                self.sheets[name] = sheet = joined(self._parts[name], own, conventions)
            if sheet.rows and (taken or headings or name in LOCATED):
                self.sheets[name] = new = adopted(sheet, taken, headings, conventions)
                if isinstance(new, Adopted):
                    mark_unwanted(new, stated[name], given[name], conventions)
        if len(self.findings.errors) > faults:  # the rest would only report columns as missing
            self.findings.raise_errors()

    def _by_table(self, rules: Iterable[Rule]) -> dict[str, list[Rule]]:
        found: dict[str, list[Rule]] = defaultdict(list)
        for rule in rules:
            table = TABLE_NAMES.get(key(rule.table))
            if table is None or table in ABOUT_OTHERS:
                message = f"{quoted(rule.table)} is no table with columns to take, such as sources"
                self.findings.error(rule.place, message, "unknown_name")
            elif table not in self:
                self.findings.warn(
                    rule.place, f"there is no table {table}, so this was ignored", "ignored"
                )
            else:
                found[table].append(rule)
        return found


def _read_rules(table: Table) -> list[ColumnRule]:
    rules = []
    firsts: dict[tuple[str, str], ColumnRule] = {}
    for row in table.rows:
        record = table.record(row, ("table", "column", "heading", "unit"))
        if not record.keys() >= {"table", "column"}:
            continue
        rule = ColumnRule(table.place(row), value=table.cell(row, "value"), **record)
        name = TABLE_NAMES.get(key(rule.table), rule.table), identity(rule)
        if not (rule.heading or rule.unit) and rule.value is None:
            table.findings.error(
                rule.place, "it says nothing; fill in heading, value or unit", "missing"
            )
            continue
        first = firsts.setdefault(name, rule)
        if first is rule or (may_add_up(first) and may_add_up(rule)):
            rules.append(rule)
        else:
            message = f"{first.place} gives {quoted(rule.column)} too; delete one of the two"
            table.findings.error(rule.place, message, "duplicate")
    return rules


def _read_words(table: Table) -> list[Word]:
    words: dict[tuple[str, ...], Word] = {}
    for row in table.rows:
        record = table.record(row, ("table", "column", "word"))
        if not record.keys() >= {"table", "word"}:
            continue
        word = Word(table.place(row), means=table.cell(row, "means"), **record)
        first = words.setdefault((key(word.table), key(word.column), code_of(word.word)), word)
        if first.means != word.means:
            message = f"{first.place} gives {quoted(word.word)} another meaning; delete one of them"
            table.findings.error(word.place, message, "duplicate")
    return list(words.values())


def option_words(words: Mapping[str, Mapping[str, str | float | None]]) -> Iterator[Word]:
    """Yield the words that options define, for a `table.column` or all numbers of a `table`."""
    for name, meanings in words.items():
        table, _, column = name.partition(".")
        if not isinstance(meanings, Mapping) or not all(map(code_of, meanings)):
            raise InputError(f"{quoted(name)}: give each word with what it means")
        for word, means in meanings.items():
            cell = read_cell(means) if isinstance(means, str) else means
            yield Word(f"the option for {printable(name)}", table, word, column, cell)
