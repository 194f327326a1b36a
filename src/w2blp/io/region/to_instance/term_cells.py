"""Reading the cells of one row of `rules`, `added_costs` or `variables`."""

from collections.abc import Iterator
from typing import Any

from w2blp.common.json_paths import quoted
from w2blp.instance.additions import KINDS
from w2blp.io.region.layout.additions import PER_BUDGET_UNIT, TERM_COLUMNS
from w2blp.io.region.to_instance.term_measures import price_measure
from w2blp.io.region.to_tables.table import Record, Table
from w2blp.io.region.to_tables.unit_conversion import rounded
from w2blp.io.sheets.cells import Cell, CellError, Formatted
from w2blp.io.sheets.numbers import as_number, is_percentage
from w2blp.io.sheets.units import split_unit

_TERM_KEYS = {column: name for name, column in TERM_COLUMNS.items()}
_NOT_CONVERTED = (
    "cannot be converted here; give a plain number, in the units of the settings. A unit may stand "
    "beside a price in added_costs, and beside a limit on amounts, emissions, set-up costs or "
    "lengths of pipeline that have no coefficient"
)


class TermCells:
    """Reads the words, lists of ids and numbers of a table whose rows each have their own units."""

    def __init__(self, table: Table, ids: set[str]) -> None:
        """`ids` are all those of the region, since one of them may hold a comma."""
        self._table, self._ids = table, ids
        self._words: dict[tuple[str, Cell], Any] = {}  # Most cells repeat an earlier one.
        self._names = {column: name for name, column in table.columns.items()}

    def term(self, row: int) -> Record:
        """Return what a row says of a term, by the keys of the instance format."""
        filled = list(self._filled(row))
        words = ((_TERM_KEYS[n], self.word(row, n)) for n in filled if n != "coefficient")
        term = {name: value for name, value in words if value is not None}
        is_cost = self._table.sheet.name == "added_costs"
        if "coefficient" in filled:
            value = self._price(row, term) if is_cost else self.number(row, "coefficient", "")
            term["coefficient"] = 1.0 if value is None else value
        elif is_cost and term.get("variable") in KINDS:
            message = "coefficient is empty; give the cost of one unit"
            self._table.error(row, "coefficient", message, "missing")
        return term

    def _filled(self, row: int) -> Iterator[str]:
        for column, cell in enumerate(self._table.sheet.rows[row]):
            if cell is not None and self._names.get(column) in _TERM_KEYS:
                yield self._names[column]

    def word(self, row: int, name: str) -> Any:
        """Return a cell's text, choice or list of ids."""
        table = self._table
        cell = table.sheet.cell(row, table.columns[name]) if name in table.columns else None
        if cell is not None and self._words.get((name, cell)) is None:
            value = table.read(row, name)
            if value == []:
                table.error(row, name, "it names no id; empty the cell for all", "missing")
            elif isinstance(value, list) and value[1:] and cell in self._ids:
                value = self._one_id_or_several(row, name, value)
            self._words[name, cell] = value or None
        return self._words.get((name, cell))

    def _one_id_or_several(self, row: int, name: str, parts: list[str]) -> list[str]:
        """Return the ids in a cell whose whole text is an id that holds a comma."""
        text = str(self._table.cell(row, name))
        if text.startswith('["'):
            return parts
        if self._ids.issuperset(parts):
            fix = 'write ["a, b"] for one id, or ["a", "b"] for several'
            message = f"{quoted(text)} may be one id or several; {fix}"
            self._table.error(row, name, message, "ambiguous")
        return [text]

    def number(self, row: int, name: str, measure: str) -> Any:
        """Return a number in the region's unit for `measure`. With no measure it takes no unit."""
        table, cell = self._table, self._table.cell(row, name)
        field = table.fields[name]._replace(measure=measure)
        if not measure and name == "coefficient" and is_percentage(cell):
            field = field._replace(kind="share")
        elif not measure and (unit := _unit_in(cell)):
            table.error(row, name, f"the unit {quoted(unit)} {_NOT_CONVERTED}", "unit")
            return None
        table.link = measure or "plain numbers"  # The rows of each measure are converted apart.
        return table.read(row, name, field)

    def _price(self, row: int, term: Record) -> Any:
        """Return the coefficient of a cost's term."""
        if term.get("times") != "setup_cost":
            return self.number(row, "coefficient", price_measure(term))
        try:
            return self._price_of_set_up_costs(row)
        except CellError as error:
            self._table.error(row, "coefficient", str(error), "unit")
            return None

    def _price_of_set_up_costs(self, row: int) -> float | None:
        """Return the yearly cost of one unit of the budget: 2% of a million is 20,000."""
        cell, conventions = self._table.cell(row, "coefficient"), self._table.conventions
        if isinstance(cell, str) and cell.endswith(PER_BUDGET_UNIT):
            return as_number(cell.removesuffix(PER_BUDGET_UNIT), conventions.decimal_mark)
        if (share := self.number(row, "coefficient", "")) is None:
            return None
        converter = conventions.converter
        scale = converter.budget_scale
        scale = scale or converter.money_size("budget") / converter.money_size("money")
        if scale != 1 and not is_percentage(cell):
            raise CellError(
                "set-up costs and yearly costs are in different units, so a plain number is "
                f"unclear; write a percentage such as 2%, or {0.02 * scale:g}{PER_BUDGET_UNIT}"
            )
        return rounded(share * scale)


def _unit_in(cell: Cell) -> str:
    return cell.unit if isinstance(cell, Formatted) else split_unit(cell)[1]
