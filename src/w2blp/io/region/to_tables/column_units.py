"""The one unit of a column or matrix, from its heading, its cells or the table `columns`."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property

from w2blp.common.json_paths import quoted
from w2blp.instance.keys import OWN
from w2blp.instance.network import HAULED
from w2blp.io.region.layout.fields import Field
from w2blp.io.region.to_tables.conventions import Conventions
from w2blp.io.region.to_tables.unit_conversion import ENERGY_WORDS, GAS_WORDS, rounded
from w2blp.io.sheets.cells import Cell, CellError, Formatted, Sheet
from w2blp.io.sheets.text import key
from w2blp.io.sheets.units import parse_unit, same_unit, split_unit

DASHES = ("-", "–")  # in place of a unit
Cells = Callable[[], Iterable[tuple[Cell, Callable[[], str]]]]  # each with its place


class ColumnUnit:
    """Takes a unit off the cells that have one, and converts where the user asks."""

    def __init__(
        self,
        sheet: Sheet,
        field: Field,
        conventions: Conventions,
        cells: Cells,
        heading: tuple[str, str],
        link: str = "",
    ) -> None:
        """`heading` is the unit that it gives, if any, and its place. `link` is what it prices."""
        self._field, self._findings, self._cells = field, conventions.findings, cells
        self._converter = conventions.converter
        self._name = f"{sheet.name}.{field.name}" + f" of {link}" * bool(link)
        self._of_engines = sheet.name == "power_sites" or field.name.startswith("power_")
        self._measure = field.measure.replace("link", _cost_of(link or sheet.name))
        if field.name in ("x", "y") and conventions.system:
            self._measure = ""  # the system has its own unit
        stated = self._converter.stated.get((sheet.name, key(field.name)))
        self._converter.numeric.add((sheet.name, key(field.name)))
        self._stated = bool(stated)
        self.text, self._place = stated or heading
        self._factors: dict[str, float] = {}

    def split(self, cell: Cell) -> tuple[Cell, str]:
        """The cell without its unit, and the column's unit."""
        number, typed = split_unit(cell) if self._measure else (cell, "")
        return (number, self._typed) if typed else (cell, self.text)

    def convert(self, value: float, unit: str) -> float:
        if unit in ("", "%", *DASHES):
            return value
        if unit not in self._factors:
            self._factors[unit] = self._factor(unit)
        return value if self._factors[unit] == 1 else rounded(value * self._factors[unit])

    @cached_property
    def _typed(self) -> str:
        """The unit of most cells. Those that differ from it are errors."""
        groups: dict[str, list[tuple[Cell, Callable[[], str]]]] = defaultdict(list)
        for cell, place in self._cells():
            unit = split_unit(cell)[1]
            if unit or (_needs_unit(cell) and not self.text):
                known = (each for each in groups if same_unit(each, unit))
                groups[unit if unit in groups else next(known, unit)].append((cell, place))
        usual = self.text or max(groups, key=lambda unit: (len(groups[unit]), not unit), default="")
        for unit, cells in groups.items():
            for cell, place in () if same_unit(unit, usual) else cells:
                rest = f"is in {quoted(usual)}" if usual else "has no unit"
                self._findings.error(
                    place(),
                    f"{quoted(cell)} differs from the rest of its column, which {rest}; "
                    "type one unit in every cell, or in none",
                )
        return usual

    def _factor(self, unit: str) -> float:
        findings, converter = self._findings, self._converter
        if not self._measure:
            if self._stated:
                findings.error(self._place, "this column has no unit to convert; clear it")
            return 1.0
        if not (self._stated or converter.asked):
            self._note(unit)
            return 1.0
        if self._measure == OWN:
            findings.warn(self._place, f"{quoted(unit)} is not converted; check that it fits")
            return 1.0
        try:
            factor = converter.factor(unit, self._measure)
        except CellError as error:
            findings.error(self._place, str(error))
            return 1.0
        parsed = parse_unit(unit)
        if self._of_engines and parsed and ENERGY_WORDS & {*parsed.above, *parsed.below}:
            message = f"{quoted(unit)} is read as the energy of the gas burnt"
            fix = "a figure for the power or heat made must allow for the engine's efficiency"
            findings.warn(self._place, f"{message}; {fix}")
        if factor != 1:
            self._converter.converted.append(f"{self._name} from {unit} (× {factor:.6g})")
        return factor

    def _note(self, unit: str) -> None:
        """Warn of a unit that will not fit the rest as it stands."""
        findings, parsed = self._findings, parse_unit(unit)
        if self._field.unit:
            self._converter.unconverted.setdefault(self._field.unit, {}).setdefault(
                unit, self._place
            )
        elif usual := self._converter.other_currency(unit, self._measure):
            message = f"its unit is {quoted(unit)}, beside {usual} elsewhere; use one currency"
            findings.warn(self._place, message)
        if parsed and self._measure != OWN and GAS_WORDS & {*parsed.above, *parsed.below}:
            findings.hint(
                self._place,
                f"{quoted(unit)} is not converted, though every amount is a mass; for gas, set "
                "convert_units to yes in the settings",
            )


def _cost_of(link: str) -> str:
    """The measure of what a link costs, by its name or that of its table of costs."""
    link = link.removesuffix("_costs")
    return "money/lng" if link == "lng" else "money/mass" if link in HAULED else "budget"


def _needs_unit(cell: Cell) -> bool:
    """Zero and words such as none are the same in any unit."""
    if isinstance(cell, str):
        return any(digit in cell for digit in "123456789")
    return bool(
        cell.value if isinstance(cell, Formatted) else isinstance(cell, int | float) and cell
    )
