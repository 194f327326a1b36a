"""The factor that takes a number from the unit written beside it to the region's unit."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

from w2blp.common.json_paths import quoted
from w2blp.common.units import Term, Unit, parse_unit, read_unit, same_currency, same_unit
from w2blp.instance.units import GAS_DENSITY, HEATING_VALUE
from w2blp.instance.validation.budget_scale import money_unit
from w2blp.io.sheets.cells import CellError

MASSES = ("mass", "stock", "gas", "lng")
MONEY = {"money": "cost_unit", "budget": "budget_unit"}  # with the setting that names its unit
# The words of measures whose unit is the same in every region.
_FIXED = {"year": "year", "co2": "t", "head": "head", "kg": "kg", "kwh": "kWh", "nm3": "Nm3"}
_EXAMPLES = _FIXED | {"co2": "t CO2e", "mass": "t", "gas": "Nm3", "lng": "t", "length": "km"}
_EXAMPLES |= {"money": "EUR", "budget": "EUR", "grid": "m", "stock": "t", "": "%"}

_PER_DRY_MATTER = (
    "is of dry matter, but a region counts fresh matter; multiply each figure by the share of dry "
    "matter in the fresh matter, and for organic dry matter (oDM, VS) by the organic share of that "
    "too. Then write {}. So 220 m3/t oDM at 9% DM, of which 80% is organic, is 15.84 m3/t"
)
_OF_DRY_MATTER = (
    "is dry matter, but a region counts fresh matter; divide each figure by the share of dry "
    "matter in the fresh matter, and write {}"
)
_NOT_GAS = (
    "is a volume or an energy, and only gas is converted from those; give a mass, as {}. For a "
    "liquid, multiply each m3 by its density in t/m3, which is about 1 for slurry. For a source "
    "of ready gas, multiply each Nm3 of methane by {:g}, and give that feedstock a dow_yield of "
    "1, a biomethane_yield of 0.999 and a fertilizer_yield of 0.0001"
)


def rounded(value: float) -> float:
    """Return the value without the noise that a conversion leaves in its last digits."""
    return float(f"{value:.14g}")


class Converter:
    """Knows the region's units from its settings, and keeps a record of what it has converted."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self.density: float = settings.get("gas_density") or GAS_DENSITY
        self.heating_value: float = settings.get("heating_value") or HEATING_VALUE
        self.labels: dict[str, str] = {
            name: label for name, label in settings.items() if name.endswith("_unit") and label
        }
        self.budget_scale: float | None = settings.get("budget_scale")
        self.grid_metres: float | None = None  # in one unit of x and y, where they have a crs
        # Tables that still say convert_units keep the labels, and so the digest, that it gave.
        self.records_all = settings.get("convert_units") == "yes"
        self.used: set[str] = set()  # the words of the measures that were converted to
        self.converted: list[str] = []  # a phrase for each column, for the provenance
        # By table and column: the unit that the table `columns` states, and its place.
        self.stated: dict[tuple[str, str], tuple[str, str]] = {}
        self.numeric: set[tuple[str, str]] = set()  # the columns that numbers were read from
        # Places that are right only under a condition which is known once all tables are read.
        self.set_up_in_multiples = self.set_up_without_unit = self.yield_per_fresh_matter = ""
        self._terms: set[Term] = set()
        self._currencies = {
            word: unit.currency
            for word, setting in MONEY.items()
            if (unit := money_unit(self.labels.get(setting))) and unit.currency
        }
        # A capital charge adds set-up costs to yearly costs, so it needs a rate or one currency.
        self._one_currency = settings.get("interest_rate") is not None and not self.budget_scale

    def factor(self, text: str, measure: str, *, record_unchanged: bool = True) -> float:
        """Return the factor from this unit to the region's unit of `measure`. Raises CellError."""
        top, *bottom = words = measure.split("/")
        label = self.labels.get("quantity_unit", "")
        if top in MASSES and bottom == ["year"] and same_unit(text, label):
            return 1.0  # This holds even for a unit that only the user knows.
        unit = read_unit(text, money=top in MONEY)
        if unit == Unit(materials=unit.materials) and unit.materials <= {"fresh"}:
            return 1.0  # It is a remark, such as the year of the data.
        self._check_currency(unit, top)
        if fault := self._fault(unit, words):
            raise CellError(f"{quoted(text)} {fault}")
        factor = rounded(self._ratio(text, unit, words))
        self.used |= {*words} if factor != 1 or record_unchanged else {*words} - {*MASSES}
        self._terms |= {*unit.above, *unit.below}
        return factor

    def money_size(self, word: str) -> float:
        """Return the whole units of currency in the region's unit of `money` or `budget`."""
        sizes = {}
        for each, setting in MONEY.items():
            unit = money_unit(self.labels.get(setting))
            if unit and (size := unit.size_as("money")):
                sizes[each] = size
            elif setting in self.labels and (each == word or MONEY[word] not in self.labels):
                raise CellError(f"to convert money, set {setting} as in EUR or million EUR")
        if word in sizes:
            return sizes[word]
        if word == "budget":
            return sizes.get("money", 1.0) * (self.budget_scale or 1.0)
        return sizes["budget"] / self.budget_scale if sizes and self.budget_scale else 1.0

    def _check_currency(self, unit: Unit, word: str) -> None:
        if word not in MONEY or not unit.currency:
            return
        self._currencies.setdefault(word, unit.currency)
        for other, usual in self._currencies.items():
            if (other == word or self._one_currency) and not same_currency(usual, unit.currency):
                raise CellError(
                    f"it is in {unit.currency}, beside {usual} elsewhere; currencies are never "
                    "converted, so give all in one"
                )

    def _fault(self, unit: Unit, words: list[str]) -> str | None:
        """Return why a unit's words cannot be converted to this measure, if they cannot."""
        example = _example(words)
        if "dry" in unit.materials:
            if words[0] in ("mass", "stock") and "mass" not in words[1:]:
                return _OF_DRY_MATTER.format(example)
            return _PER_DRY_MATTER.format(example)
        if "biogas" in unit.materials:
            share = "multiply amounts and yields by its share of methane, and divide prices by it"
            return f"is of raw biogas, but a region counts methane; {share}. Then write {example}"
        if "power" in unit.materials:
            share = "divide amounts by the engine's efficiency, and multiply prices by it"
            return f"is of electricity, but a region counts gas; {share}. Then write {example}"
        if unit.unknown:
            return f"is not a known unit; give one such as {example}, or take out what is no unit"
        if "other" in unit.dimensions:
            return f"cannot be converted without a figure of yours; work it out in {example}"
        is_per_gas = "co2" in unit.materials and "gas" in words
        if "co2" in words and "methane" in unit.materials and not is_per_gas:
            return f"is of methane; multiply by its warming potential, and write {example}"
        if "co2" in unit.materials and "co2" not in words:
            return _misfit(words)
        if _is_no_gas(unit, unit.above, words[:1]) and words[1:] == ["year"]:
            return _NOT_GAS.format(example, self.density / 1000)
        if _is_no_gas(unit, unit.above, words[:1]) or _is_no_gas(unit, unit.below, words[1:]):
            return f"has a volume or an energy, which only gas may have; give it as {example}"
        return None

    def _ratio(self, text: str, unit: Unit, words: list[str]) -> float:
        """Return the size of the unit in the region's, where a unit may leave out what is plain.

        So t stands for t/year, EUR for EUR per unit of the region, and "per kg" or "thousands"
        for so much of the region's own unit.
        """
        top, *bottom = words
        above, below = [*unit.above], [*unit.below]
        if {"gas", "lng"} & {*words}:
            above, below = [*map(self._as_mass, above)], [*map(self._as_mass, below)]
        size = unit.multiple * _size(above) / _size(below)
        above = [term for term in above if term.dimension != "share"]
        names_nothing = not above and unit.currency is None
        fits = unit.currency is None or top in MONEY
        if top in MONEY:
            fits = not unit.above
            if unit.currency is not None or unit.multiple != 1:
                size /= self.money_size(top)
        elif top and not names_nothing:
            own = self._own(top)
            size /= own.size
            fits &= [term.dimension for term in above] == [own.dimension]
        else:
            is_fraction = not top or (top in MASSES and bottom in (["mass"], ["gas"]))
            fits &= not above and (is_fraction or "share" not in unit.dimensions)
        left = Counter(term.dimension for term in below)
        fits &= bool(top) or unit.is_yearly_or_total
        for word in bottom or ["year"] * (not top):
            if not below and (top in MONEY or names_nothing or word in ("year", "head")):
                continue
            own = self._own(word)
            if left[own.dimension]:
                left[own.dimension] -= 1
                size *= own.size
            elif not (names_nothing or word in ("year", "head")):
                fits = False
        if fits and not left.total():
            return size
        if "ton" in unit.dimensions:
            raise CellError("a ton may be metric or short; write t, or short ton")
        raise CellError(f"{quoted(text)} {_misfit(words)}")

    def _as_mass(self, term: Term) -> Term:
        """Return a volume or an energy of methane as its mass. Other terms stay as they are."""
        if term.dimension not in ("volume", "energy"):
            return term
        volume = term.size / self.heating_value if term.dimension == "energy" else term.size
        return Term("mass", volume * self.density / 1000, term.name)

    def _own(self, word: str) -> Term:
        """Return the region's unit for one word of a measure."""
        if word in _FIXED:
            return read_unit(_FIXED[word]).above[0]
        if word == "grid":
            return Term("length" if self.grid_metres else "", (self.grid_metres or 1) / 1000, word)
        is_length = word == "length"
        setting, usual = ("distance_unit", "km") if is_length else ("quantity_unit", "t/year")
        unit = parse_unit(label := self.labels.get(setting, usual))
        if word == "stock" and unit and [term.dimension for term in unit.below] == ["time"]:
            # A stock is counted in what a flow of one unit brings in a year: 365 t for t/day.
            unit = unit._replace(below=(), multiple=unit.multiple / unit.below[0].size)
        for dimension in ("length",) if is_length else ("mass", "ton"):
            if unit and (size := unit.size_as(dimension)):
                return Term(dimension, size, label)
        raise CellError(
            f"nothing can be converted to the {setting} {quoted(label)}; set that to a unit such "
            f"as {usual}, and give each column that differs its own"
        )

    def assumptions(self) -> list[str]:
        """Return the constants that some conversion relied on.

        The wording is part of the digest.
        """
        dimensions = {term.dimension for term in self._terms}
        names = {term.name for term in self._terms}
        constants = {
            f"gas weighs {self.density:g} kg/Nm³": dimensions & {"volume", "energy"},
            f"its heating value is {self.heating_value:g} kWh/Nm³": dimensions & {"energy"},
            "m³ of gas are Nm³ of methane": names & {"m3", "ft3"},
            "a year has 365 days": names & {"minute", "hour", "day", "week"},
        }
        return [constant for constant, needed_by in constants.items() if needed_by]


def _is_no_gas(unit: Unit, terms: tuple[Term, ...], words: list[str]) -> bool:
    """Return whether these terms have a volume or an energy where a solid or liquid is meant."""
    if {"mass", "stock", "co2"} & {*words}:
        return any(term.dimension in ("volume", "energy") for term in terms)
    is_liquid = "lng" in words or "lng" in unit.materials
    return is_liquid and any(term.name in ("m3", "ft3") for term in terms)


def _size(terms: list[Term]) -> float:
    return math.prod(term.size for term in terms)


def _example(words: list[str]) -> str:
    return "g CO2e/MJ" if words == ["co2", "gas"] else "/".join(_EXAMPLES[word] for word in words)


def _misfit(words: list[str]) -> str:
    return f"does not fit this column; give a unit such as {_example(words)}"
