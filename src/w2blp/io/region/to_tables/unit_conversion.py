"""From a column's unit to the region's, with Pint. Currencies are never converted."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from w2blp.common.json_paths import quoted
from w2blp.instance.units import GAS_DENSITY, HEATING_VALUE
from w2blp.io.sheets.cells import CellError
from w2blp.io.sheets.units import Unit, one_currency, parse_unit

ENERGY_WORDS = {"kWh", "MWh", "GWh", "MJ", "GJ", "TJ", "megaBtu", "therm", "kW", "MW"}
GAS_WORDS = {"normal_volume", "volume", *ENERGY_WORDS}
_LABELS = {"money": "cost_unit", "budget": "budget_unit"}
_EXAMPLES = {"mass": "t", "gas": "Nm3", "lng": "t", "length": "km", "money": "EUR", "budget": "EUR"}


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("common_month = common_year / 12")
    return registry


def rounded(value: float) -> float:
    """Without the noise that a conversion leaves in the last digits."""
    return float(f"{value:.14g}")


class Converter:
    """Knows the region's units from its settings, and keeps a record of the units it has met."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self.asked = settings.get("convert_units") == "yes"
        self.density: float = settings.get("gas_density") or GAS_DENSITY
        self.heating_value: float = settings.get("heating_value") or HEATING_VALUE
        self.labels: dict[str, str] = {
            k: v for k, v in settings.items() if k.endswith("_unit") and v
        }
        self.used: set[str] = set()  # of the words of measures, and of GAS_WORDS
        # By table and column: the units that the user states, each with its place.
        self.stated: dict[tuple[str, str], tuple[str, str]] = {}
        self.numeric: set[tuple[str, str]] = set()  # the columns that numbers were read from
        self.converted: list[str] = []
        # By member of the instance's `units`: each unit that was left as it is, and its place.
        self.unconverted: dict[str, dict[str, str]] = {}
        self._currencies = {
            purse: unit.currency
            for purse, setting in _LABELS.items()
            if (unit := parse_unit(self.labels.get(setting, ""))) and unit.currency
        }

    def other_currency(self, text: str, measure: str) -> str | None:
        """The currency that the region uses for this measure, if the text names another."""
        purse, unit = measure.partition("/")[0], parse_unit(text)
        if purse not in _LABELS or not (unit and unit.currency):
            return None
        usual = self._currencies.setdefault(purse, unit.currency)
        return None if one_currency(usual, unit.currency) else usual

    def factor(self, text: str, measure: str) -> float:
        """What a number in this unit is multiplied by. Raises CellError."""
        top, *bottom = words = measure.split("/")
        example = "/".join(_EXAMPLES.get(word, word) for word in words)
        if (unit := parse_unit(text)) is None:
            raise CellError(f"{quoted(text)} is not a known unit; give one such as {example}")
        if usual := self.other_currency(text, measure):
            raise CellError(
                f"it is in {unit.currency}, beside {usual} elsewhere; currencies are never "
                "converted, so give all in one"
            )
        given = unit.scale * self._product(unit.above, [top]) / self._product(unit.below, bottom)
        wanted = self._own(top, unit)
        # Tonnes are tonnes a year, and a price in euros is per unit of the region.
        choices = [wanted] * (not unit.below and (top in _LABELS or bottom == ["year"]))
        for word in bottom:
            wanted = wanted / self._own(word, unit)
        for choice in (wanted, *choices):
            if (given / choice).dimensionless and (unit.currency is None) != (top in _LABELS):
                self.used |= {*words, *unit.above, *unit.below}
                return rounded((given / choice).to("").magnitude)
        raise CellError(f"{quoted(text)} does not fit this column; give a unit such as {example}")

    def _product(self, names: tuple[str, ...], measures: list[str]) -> Any:
        units = _registry()
        product = units.Quantity(1.0)
        density = units.Quantity(self.density, "kg/m**3")
        for name in names:
            if name == "ton":
                raise CellError("a ton may be metric or short; write t, or short ton")
            if name not in GAS_WORDS:
                product = product * units(name)
            elif "gas" not in measures and ("lng" not in measures or name == "volume"):
                raise CellError("only gas is converted from a volume or an energy; give a mass")
            elif name.endswith("volume"):
                product = product * units("m**3") * density
            else:
                heat = units.Quantity(self.heating_value, "kWh/m**3")
                product = product * units(name) / heat * density
        return product

    def _own(self, word: str, given: Unit) -> Any:
        """The region's unit for one word of a measure."""
        if word == "year":
            return _registry()("common_year")
        if word in _LABELS:
            unit = parse_unit(self.labels.get(_LABELS[word], ""))
            if unit and unit.currency is not None and unit.below in ((), ("common_year",)):
                return unit.scale
            if _LABELS[word] in self.labels or (word == "budget" and given.scale != 1):
                raise CellError(f"to convert money, set {_LABELS[word]} as in EUR or million EUR")
            return 1.0
        setting, usual = (
            ("distance_unit", "km") if word == "length" else ("quantity_unit", "t/year")
        )
        unit = parse_unit(label := self.labels.get(setting, usual))
        if unit and unit.below in ((), ("common_year",)) and not GAS_WORDS & {*unit.above}:
            size = unit.scale * self._product(unit.above, [])
            if size.check("[length]" if word == "length" else "[mass]"):
                return size
        raise CellError(
            f"nothing can be converted to the {setting} {quoted(label)}; set that to a unit such "
            f"as {usual}, and give each column that differs its own"
        )

    def assumptions(self) -> list[str]:
        """The constants that some conversion relied on."""
        gas = self.used & GAS_WORDS
        found = [f"gas weighs {self.density:g} kg/Nm³"] * bool(gas)
        if gas & ENERGY_WORDS:
            found.append(f"its heating value is {self.heating_value:g} kWh/Nm³")
        if "volume" in gas:
            found.append("m³ of gas are Nm³ of methane")
        if self.used & {"hour", "day", "week", "kW", "MW"}:
            found.append("a year has 365 days")
        return found
