"""Converting the numbers of one column or matrix to the region's unit."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from decimal import Decimal
from functools import cached_property

from w2blp.common.json_paths import quoted
from w2blp.common.units import Unit, is_currency_alone, read_unit
from w2blp.instance.keys import OWN
from w2blp.instance.network import HAULED
from w2blp.io.region.layout.fields import NONE, Field
from w2blp.io.region.to_tables.conventions import Conventions
from w2blp.io.region.to_tables.unit_conversion import rounded
from w2blp.io.region.to_tables.written_units import WrittenUnit
from w2blp.io.sheets.cells import Cell, CellError, Sheet
from w2blp.io.sheets.numbers import as_number
from w2blp.io.sheets.text import key
from w2blp.io.sheets.units import looks_like_unit, split_unit, without_substance

Place = Callable[[], str]
# No plant or pipeline costs less than this many euros or dollars.
_LEAST_SET_UP_COST = 100


class ColumnUnit:
    """Converts each number from its cell's unit, or from the column's if the cell has none."""

    def __init__(
        self,
        sheet: Sheet,
        field: Field,
        conventions: Conventions,
        cells: Callable[[], Iterable[Cell]],
        written: WrittenUnit,
        link: str = "",
    ) -> None:
        """`written` is the unit that the table gives the column, and `link` is what it prices."""
        self._findings, self._converter = conventions.findings, conventions.converter
        self._cells, self._is_share = cells, field.kind == "share"
        self._name = f"{sheet.name}.{field.adds_to or field.name}" + f" of {link}" * bool(link)
        self._of_engines = sheet.name == "power_sites" or field.name.startswith("power_")
        self._is_yield = field.name in ("biomethane_yield", "fertilizer_yield")
        self._measure = field.measure.replace("link", _cost_of(link or sheet.name))
        if field.name in ("x", "y") and conventions.system:
            self._measure = "grid"
        self._is_set_up_cost = self._measure.startswith("budget")
        stated = self._converter.stated.get((sheet.name, key(field.name)))
        self._converter.numeric.add((sheet.name, key(field.name)))
        self._is_stated, self._written = bool(stated), WrittenUnit(*stated) if stated else written
        self.text = without_substance(self._written.text, field.substance)
        if not (self._measure or stated or looks_like_unit(self.text)):
            self.text = ""  # A plain number may have a remark in brackets, such as WGS 84.
        if stated and key(self.text) == NONE:
            self.text = ""  # The user says that what the heading calls a unit is none.
        self._factors: dict[str, float | str | None] = {}  # by unit: its factor, or why it has none
        self._first_without_unit = self._first_converted = ""

    def convert(self, value: float, typed: str, place: Place) -> float | None:
        """Return the value in the region's unit, where `typed` is its cell's own unit.

        A fault in that raises CellError. After a fault in the column's unit, the result is None.
        """
        if not typed and not self.text:
            if value and not self._first_without_unit:
                self._first_without_unit = place()
                self._refuse_mixture()
                if self._is_set_up_cost:
                    self._converter.set_up_without_unit = self._first_without_unit
            return value
        if typed not in self._factors:
            self._factors[typed] = self._cell_factor(typed, place) if typed else self._own_factor()
        if isinstance(factor := self._factors[typed], str):
            raise CellError(factor, "unit")
        if factor is None:
            return None
        if factor == 0.01:  # A percentage keeps all its digits, so that shares still add up.
            return float(Decimal(repr(value)) / 100)
        return value if factor == 1 else rounded(value * factor)

    def units_seen(self) -> set[Unit]:
        """Return the units of the numbers read so far. A number with none gives the empty unit."""
        below = read_unit(self.text).below
        units = [read_unit(typed or self.text) for typed in self._factors]
        units += [Unit()] * bool(self._first_without_unit)
        return {unit._replace(below=unit.below or below) for unit in units}

    def check(self) -> None:
        """Report a fault in the column's unit, even if no cell is converted from it."""
        self.convert(0.0, "", str)

    def _own_factor(self) -> float | None:
        """Return the factor of the column's unit.

        A fault is reported once, where the unit is written.
        """
        try:
            factor = self._factor(self.text, self._written.place)
            if factor != 1 and self._written.doubt:
                raise CellError(self._written.doubt)
        except CellError as error:
            self._findings.error(self._written.place, self._written.doubt or str(error), "unit")
            return None
        return factor

    def _cell_factor(self, typed: str, place: Place) -> float | str:
        unit, column = read_unit(typed), read_unit(self.text)
        if self._measure == OWN:
            return f"this column takes plain numbers; take out {quoted(typed)}"
        if self.text and not (unit.above and unit.below):
            self.check()
            is_partial = unit.currency is None and not unit.above
            may_share_multiple = is_currency_alone(typed) or (column.below and not unit.below)
            if is_partial or (may_share_multiple and column.multiple != 1):
                return f"{quoted(typed)} is unclear under {quoted(self.text)}; write the whole unit"
            if not unit.below:  # Under the heading t/day, "2 kg" is 2 kg a day.
                typed += "".join(f"/{term.name}" for term in column.below)
        try:
            factor = 1.0 if self._is_only_a_sign(typed, place) else self._factor(typed, place())
        except CellError as error:
            return str(error)
        if factor != 1 and not self._first_converted:
            self._first_converted = typed
            self._refuse_mixture()
        return factor

    def _factor(self, text: str, place: str) -> float:
        converter, unit = self._converter, read_unit(text, money=self._is_set_up_cost)
        if self._measure == OWN or not (self._measure or self._is_share):
            if self._is_stated or (self._measure != OWN and looks_like_unit(text)):
                raise CellError(
                    f"this column has no unit to convert; if its numbers are right as they stand, "
                    f"take out {quoted(text)}, or give it the unit {NONE} in the table columns"
                )
            return 1.0
        if not self._measure and not unit.below and not looks_like_unit(text.replace("%", "")):
            return 0.01 if "%" in text else 1.0  # The rest, as in "% of all farms", is a remark.
        record = self._is_stated or converter.records_all
        factor = converter.factor(text, self._measure, record_unchanged=record)
        is_of_gas = "methane" in unit.materials or re.search(r"(?i)\bgas\b", text)
        if self._of_engines and "energy" in unit.dimensions and not is_of_gas:
            message = (
                f"{quoted(text)} may be of the gas burnt or of the power or heat made, and an "
                "engine counts gas; for power or heat, divide amounts by the efficiency and "
                "multiply prices by it. Then add the word gas, as in kW gas or EUR/MWh gas"
            )
            self._findings.refuse_guess(place, message, "ambiguous")
        if self._is_set_up_cost and unit.multiple != 1:
            converter.set_up_in_multiples = place
        if self._is_yield and "fresh" in unit.materials:
            converter.yield_per_fresh_matter = place
        if factor != 1 and unit.dimensions != {"share"}:
            converter.converted.append(f"{self._name} from {text} (× {factor:.6g})")
        return factor

    def _refuse_mixture(self) -> None:
        """Report a number with no unit among converted ones, since it may be in either unit."""
        if self._first_without_unit and self._first_converted:
            self._findings.error(
                self._first_without_unit,
                f"it has no unit, but another cell of its column is in "
                f"{quoted(self._first_converted)}; give it one, or put one in the heading",
                "unit",
            )

    def _is_only_a_sign(self, typed: str, place: Place) -> bool:
        """Return whether "€0.9" is in a column of millions that was formatted as a currency."""
        if not (self._is_set_up_cost and is_currency_alone(typed)):
            return False
        # Converting it checks the currency.
        if self._converter.factor(typed, self._measure) >= 1 or self._largest >= _LEAST_SET_UP_COST:
            return False
        self._findings.warn(
            place(),
            f"nothing is built for under {_LEAST_SET_UP_COST} {typed}, so this column is read in "
            "the budget's unit; take out the currency, or write the whole unit",
        )
        return True

    @cached_property
    def _largest(self) -> float:
        """The largest number in the column, under whichever decimal mark makes it larger."""
        numbers = [0.0]
        for cell in self._cells():
            for mark in ("point", "comma"):
                with suppress(CellError):
                    numbers.append(abs(as_number(split_unit(cell)[0], mark) or 0))
        return max(numbers)


def _cost_of(link: str) -> str:
    """Return the measure of what a link costs, by its name or that of its table of costs."""
    link = link.removesuffix("_costs")
    return "money/lng" if link == "lng" else "money/mass" if link in HAULED else "budget"
