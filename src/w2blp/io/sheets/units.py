"""Units and currencies as people type them. Only listed words count: Pint reads kt as a knot."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from w2blp.io.sheets.cells import Cell


def _spelt(**spellings: str) -> dict[str, str]:
    return {word: name for name, words in spellings.items() for word in words.split()}


# By their names in Pint, but for `ton` and the two volumes, which depend on what is measured.
_UNITS = _spelt(
    tonne="t tonne tonnes tonnen metricton metrictons metrictonne metrictonnes tfm",
    kilotonne="kt kilotonne kilotonnes",
    decitonne="dt quintal quintals",
    kilogram="kg kgs kilogram kilograms",
    gram="g gram grams",
    pound="lb lbs",
    short_ton="shortton shorttons uston ustons",
    long_ton="longton longtons",
    ton="ton tons",
    common_year="a y yr yrs year years annum jahr",
    common_month="mo month months",
    week="wk week weeks",
    day="d day days tag",
    hour="h hr hour hours",
    kilometer="km kms kilometre kilometres kilometer kilometers",
    meter="m metre metres meter meters",
    mile="mi mile miles",
    foot="ft foot feet",
    normal_volume="nm3 m3n",
    volume="m3 cbm",
    kWh="kwh",
    MWh="mwh",
    GWh="gwh",
    MJ="mj",
    GJ="gj",
    TJ="tj",
    megaBtu="mmbtu",
    therm="therm therms",
    kW="kw",
    MW="mw",
)
_CODES = (
    "AUD BRL CAD CHF CNY CZK DKK EUR GBP HUF IDR INR JPY KES MXN NOK NZD PLN RON SEK TRY USD ZAR"
)
_CURRENCIES = {code.lower(): code for code in _CODES.split()} | _spelt(
    EUR="€ euro euros", GBP="£", INR="₹ rs", PLN="zł", CZK="kč", BRL="r$", USD="us$",
    dollar="$ dollar dollars", crown="kr", yen="¥",
)  # fmt: skip
_SIGNS = {"dollar": "USD AUD CAD MXN NZD", "crown": "DKK NOK SEK", "yen": "JPY CNY"}
_SCALES = {"k": 1e3, "thousand": 1e3, "1000": 1e3, "million": 1e6, "mio": 1e6, "mn": 1e6}
_SCALES |= {"millions": 1e6, "billion": 1e9, "bn": 1e9, "lakh": 1e5, "crore": 1e7}
_CENTS = {"ct", "cent", "cents"}
_REMARKS = {"of", "fm", "fresh", "wet", "ch4", "methane", "biomethane", "gas", "lng", "co2", "co2e"}
_REWRITES = (
    (r"[\s·*]*\b([^\W\d]+3?)\^?[-−]1\b", r"/\1"),
    (r"\s(?:a|an)\s+(?=\w)|\bper\b", "/"),
    (r"\bp\.\s?a\b", "/year"),
    (r"\btp([ady])\b", r"t/\1"),
    (r"\btkm\b", "t km"),
    (r"\b(short|long|us|metric)[ _-](?=ton)", r"\1"),
    (r"m\^3|\bcubic met(?:re|er)s?", "m3"),
    (r"\bnormal m3", "nm3"),
    (r"\b([km])(eur|usd|gbp)\b", r"\1 \2"),
)
_WORD = re.compile(r"(?:r|us)\$|[^\W_]+|[^\s_.·*()-]")
_TYPED = re.compile(
    r"([-+−(]?)\s*([^\d()+−-]{0,12}?)\s*"
    r"([-+−]?[.,]?\d(?:[\d.,'’]|\s(?=\d{3}))*(?:[eE][-+]?\d+)?)\s*(.*)"
)


class Unit(NamedTuple):
    """`scale` times the product of `above`, over that of `below`. Money is in neither."""

    above: tuple[str, ...]
    below: tuple[str, ...]
    scale: float
    currency: str | None  # empty for cents of no stated currency

    def agrees_with(self, other: "Unit") -> bool:
        """Whether the two are one unit, where one may leave out what it is per, as t for t/year."""
        per = self.below == other.below or {self.below, other.below} == {(), ("common_year",)}
        per = per or (self.currency is not None and not (self.below and other.below))
        alike = (self.above, self.scale) == (other.above, other.scale)
        return per and alike and one_currency(self.currency, other.currency)


def one_currency(a: str | None, b: str | None) -> bool:
    return a == b or a in _SIGNS.get(b or "", "").split() or b in _SIGNS.get(a or "", "").split()


def same_unit(a: str, b: str) -> bool:
    first, second = parse_unit(a), parse_unit(b)
    return first.agrees_with(second) if first and second else a.casefold() == b.casefold()


@lru_cache(maxsize=256)
def parse_unit(text: str) -> Unit | None:
    """The unit in text such as t/day, short tons or ct/kWh, if all its words are known."""
    if len(text) > 60:
        return None
    text = unicodedata.normalize("NFKC", re.sub(r"\bMg\b", "t", text)).casefold()
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    sides: tuple[list[str], list[str]] = ([], [])
    scale, currency = 1.0, None
    for at, part in enumerate(text.split("/")):
        words = [word for word in _WORD.findall(part) if word not in _REMARKS]
        is_money = not at and any(word in _CURRENCIES or word in _CENTS for word in words)
        for word in words:
            if word in _SCALES or (is_money and word == "m"):
                scale *= _SCALES.get(word, 1e6) ** (-1 if at else 1)
            elif is_money and word in _CENTS:
                scale, currency = scale / 100, currency or ""
            elif is_money and word in _CURRENCIES and not currency:
                currency = _CURRENCIES[word]
            elif word in _UNITS:
                sides[at > 0].append(_UNITS[word])
            else:
                return None
    if not sides[0] and currency is None:
        return None
    return Unit(tuple(sorted(sides[0])), tuple(sorted(sides[1])), scale, currency)


def split_unit(cell: Cell) -> tuple[Cell, str]:
    """The number and the known unit in text such as 9,400 t or -€60/t; else the cell as it is."""
    if not isinstance(cell, str) or len(cell) > 100 or not (found := _TYPED.fullmatch(cell)):
        return cell, ""
    sign, before, digits, after = found.groups()
    if sign == "(":
        if not after.endswith(")"):
            return cell, ""
        sign, after = "-", after[:-1]
    unit = f"{before}{' ' * (not after.startswith('/'))}{after}".strip()
    return (sign + digits, unit) if unit and parse_unit(unit) else (cell, "")
