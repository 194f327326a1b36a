"""Units and currencies as people write them, such as t/day, ct/kWh or million EUR.

Only the words listed here count. A general library of units would read kt as a knot and ct as a
carat, and would know neither currencies nor standard cubic feet.
"""

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple


class Term(NamedTuple):
    """One word of a unit: what it measures, and its size in t, years, km, Nm³ or kWh."""

    dimension: str
    size: float
    name: str


_POUND = 0.45359237e-3
_CUBIC_FOOT = 0.3048**3
_BTU = 1055.056 / 3.6e6
_STANDARD_FOOT = _CUBIC_FOOT * 491.67 / 519.67  # measured at 60 °F, where Nm³ are at 32 °F

# By dimension, the spellings of each unit. The first spelling is the term's name.
_SIZES: dict[str, dict[str, float]] = {
    "mass": {
        "t tonne tonnes tonnen metricton metrictons metrictonne metrictonnes": 1,
        "kt kilotonne kilotonnes": 1e3,
        "megatonne megatonnes": 1e6,
        "dt quintal quintals": 0.1,
        "kg kgs kilogram kilograms": 1e-3,
        "g gram grams": 1e-6,
        "lb lbs pound pounds": _POUND,
        "shortton shorttons uston ustons": 2000 * _POUND,
        "longton longtons": 2240 * _POUND,
    },
    "ton": {"ton tons mt": 1},  # There are three tons, so this one converts only to itself.
    "time": {
        "year years a y yr yrs annum annual annually yearly jahr jahre": 1,
        "month months mo monthly monat": 1 / 12,
        "week weeks wk weekly woche": 7 / 365,
        "day days d daily tag": 1 / 365,
        "hour hours h hr hourly": 1 / 8760,
        "minute minutes": 1 / 525_600,
    },
    "length": {
        "km kms kilometre kilometres kilometer kilometers": 1,
        "m metre metres meter meters": 1e-3,
        "mile miles mi": 1.609344,
        "ft foot feet": 0.3048e-3,
        "yd yard yards": 0.9144e-3,
    },
    "volume": {
        "nm3 m3n": 1,
        "m3 cbm": 1,
        "sm3 scm": 273.15 / 288.15,
        "ft3 cf cft": _CUBIC_FOOT,
        "scf": _STANDARD_FOOT,
        "ccf": 1e2 * _STANDARD_FOOT,
        "mcf mscf kscf": 1e3 * _STANDARD_FOOT,
        "mmcf mmscf": 1e6 * _STANDARD_FOOT,
    },
    "energy": {
        "kwh": 1,
        "mwh": 1e3,
        "gwh": 1e6,
        "twh": 1e9,
        "mj": 1 / 3.6,
        "gj": 1e3 / 3.6,
        "tj": 1e6 / 3.6,
        "btu": _BTU,
        "therm therms": 1e5 * _BTU,
        "mmbtu dth dekatherm dekatherms": 1e6 * _BTU,
    },
    "head": {"head heads hd animal animals stück": 1},
    "share": {"% percent pct": 0.01, "‰ permille": 0.001, "fraction share ratio factor": 1},
    # These need a figure that only the user has, such as a density.
    "other": {
        "l litre litres liter liters gal gallon gallons bushel bushels bu bale bales loads "
        "ha hectare hectares acre acres lu lsu gv gve au rad radians": 1
    },
}
_TERMS = {
    word: Term(dimension, size, spellings.split()[0])
    for dimension, sizes in _SIZES.items()
    for spellings, size in sizes.items()
    for word in spellings.split()
}


def _by_spelling(**spellings: str) -> dict[str, str]:
    return {word: name for name, words in spellings.items() for word in words.split()}


_CODES = (
    "AED ARS AUD BDT BGN BRL CAD CHF CLP CNY COP CZK DKK EGP ETB EUR GBP GHS HUF IDR ILS INR ISK "
    "JPY KES KRW LKR MAD MXN MYR NGN NOK NPR NZD PHP PKR PLN RON RSD RUB SAR SEK SGD THB TRY TWD "
    "TZS UAH UGX USD VND ZAR"
)
_CURRENCIES = {code.lower(): code for code in _CODES.split()} | _by_spelling(
    EUR="€ euro euros",
    GBP="£",
    INR="₹ rs rupees",
    PLN="zł",
    CZK="kč",
    BRL="r$",
    USD="us$",
    dollar="$ dollar dollars",
    crown="kr",
    yen="¥",
)
_SHARED_SIGNS = {"dollar": "USD AUD CAD MXN NZD SGD", "crown": "DKK ISK NOK SEK", "yen": "JPY CNY"}
_CENTS = {"ct", "cent", "cents", "c", "¢", "p", "pence"}
_MULTIPLES = {
    word: multiple
    for multiple, words in {
        1e3: "k thousand thousands tsd tausend 000 000s 1000s",
        1e5: "lakh lakhs",
        1e6: "million millions millionen mio mn mln",
        1e7: "crore crores",
        1e9: "billion billions bn mrd",
    }.items()
    for word in words.split()
}
_MATERIALS = _by_spelling(
    fresh="fm fresh wet",
    dry="dm odm vs ts ots tm otm dry solids",
    methane="ch4 methane biomethane rng",
    biogas="biogas",
    lng="lng",
    co2="co2 co2e co2eq",
    power="el electric electrical electricity",
)
_REMARKS = (
    "of in x gas dow waste feedstock fertilizer matter mass weight organic volatile eq equivalent "
    "total net gross max min estimated estimate approx average mean optional prices real"
)
_REWRITES = (
    (r"\b(199\d|20(?!00)\d\d)(\s?[-–/]\s?\d{2,4})?\b", " "),  # the year of the data
    (r"[\s·*]*\b([^\W\d]+3?)\^?[-−]1\b", r"/\1"),
    (r"\bper (cent|mille)\b", r"per\1"),
    (r"\s(?:a|an)\s+(?=\w)|\b(per|pro|je)\b", "/"),
    (r"\b(annual|annually|yearly|monthly|weekly|daily|hourly)\b([^/]*)$", r"\2/\1"),
    (r"\bp\.\s?a\b", "/year"),
    (r"\b(k?t)p([adhy])\b", r"\1/\2"),
    (r"\b((?:m{0,2}s?)cf)([dh])\b", r"\1/\2"),
    (r"\b(s?cf)m\b", r"\1/minute"),
    (r"/\s*min\b", "/minute"),
    (r"\b(k?t|k?g|nm3|m3)(km|fm|dm|co2e?|co2eq|ch4)\b", r"\1 \2"),
    (r"\b([km]wh?)el?\b", r"\1 el"),
    (r"\b(short|long|us|metric)[ -](?=ton)", r"\1"),
    (r"\bm\^3|\bcubic met(?:re|er)s?", "m3"),
    (r"\bft\^3|\bcu(?:bic|\.)?\s?f(?:ee|oo)?t\b", "ft3"),
    (r"\bnormal m3", "nm3"),
    (r"\bstandard m3", "sm3"),
    (r"\bstandard ft3", "scf"),
    (r"\b([km])(eur|usd|gbp|chf|dkk|nok|sek|pln)\b", r"\1 \2"),
    (r"\bteur\b|^t€", "k eur"),
    (r"\b1[,.' ]000\b|\b10\^3\b|\bx1000\b", "1000"),
    (r"\b1000[,.' ]000\b|\b10\^6\b", "million"),
)
_WORD = r"(?:r|us)\$|\w+|[^\s.,;:'’·×*()\[\]–-]"


class Unit(NamedTuple):
    """A unit is `multiple` times the terms `above` the line, divided by those `below` it."""

    above: tuple[Term, ...] = ()
    below: tuple[Term, ...] = ()
    multiple: float = 1.0
    currency: str | None = None  # It is empty for cents of no stated currency.
    materials: frozenset[str] = frozenset()  # what it says it is of, such as dry matter
    unknown: tuple[str, ...] = ()  # the words that were not understood

    @property
    def dimensions(self) -> set[str]:
        return {term.dimension for term in (*self.above, *self.below)}

    @property
    def is_yearly_or_total(self) -> bool:
        """Whether it is per year, or per nothing."""
        return [term.name for term in self.below] in ([], ["year"])

    def size_as(self, dimension: str) -> float | None:
        """Its size, if it is a plain amount of this dimension, or that amount a year."""
        dimensions = [term.dimension for term in self.above]
        if dimension == "money":
            fits = not dimensions
        else:
            fits = dimensions == [dimension] and self.currency is None
        if not fits or self.unknown or not self.is_yearly_or_total:
            return None
        return self.multiple * math.prod(term.size for term in self.above)


def same_currency(a: str | None, b: str | None) -> bool:
    """Whether the two can be one currency, as $ and USD can. An unnamed one can be any."""
    if not a or not b or a == b:
        return True
    return a in _SHARED_SIGNS.get(b, "").split() or b in _SHARED_SIGNS.get(a, "").split()


def same_unit(a: str, b: str) -> bool:
    """Whether two texts spell the same unit."""
    return a.casefold() == b.casefold() or read_unit(a) == read_unit(b)


def is_currency_alone(text: str) -> bool:
    """Whether the text names a currency and nothing else, as € does but k€ or €/t do not."""
    unit = read_unit(text)
    return bool(unit.currency) and unit == Unit(currency=unit.currency)


def parse_unit(text: str, *, money: bool = False) -> Unit | None:
    """The unit that the text spells, or None if it spells none or has an unknown word."""
    unit = read_unit(text, money=money)
    return None if unit.unknown or unit == Unit(materials=unit.materials) else unit


@lru_cache(maxsize=1024)
def read_unit(text: str, *, money: bool = False) -> Unit:
    """All that the text says of a unit. Where `money` is expected, a lone M is a million."""
    if len(text) > 100:
        return Unit(unknown=(text,))
    above: list[Term] = []
    below: list[Term] = []
    materials, unknown = set(), []
    multiple, currency = 1.0, None
    for is_below, part in enumerate(_normalized(text).split("/") if text else ()):
        words = [word for word in re.findall(_WORD, part) if word not in _REMARKS.split()]
        is_money = not is_below and (money or any(word in _CURRENCIES for word in words))
        is_money |= not is_below and any(word in _CENTS and word[1:] for word in words)
        for position, word in enumerate(words):
            if size := _multiple(word, is_money, is_alone=len(words) == 1):
                # In "EUR/1000 m3" the thousand divides, but in "t/year (1000)" it multiplies.
                divides = is_below and any(later in _TERMS for later in words[position:])
                multiple = multiple / size if divides else multiple * size
            elif is_money and word in _CENTS:
                multiple, currency = multiple / 100, currency or ""
            elif is_money and word in _CURRENCIES and same_currency(currency, _CURRENCIES[word]):
                currency = currency or _CURRENCIES[word]
            elif word in ("kw", "mw", "gw"):
                (below if is_below else above).append(_TERMS[word + "h"])
                (above if is_below else below).append(_TERMS["hour"])
            elif word in _TERMS:
                (below if is_below else above).append(_TERMS[word])
            elif word in _MATERIALS:
                materials.add(_MATERIALS[word])
            else:
                unknown.append(word)
    terms = tuple(sorted(above)), tuple(sorted(below))
    return Unit(*terms, multiple, currency, frozenset(materials), tuple(unknown))


def _normalized(text: str) -> str:
    """The text in lower case, with each unit as one word and a slash for every "per"."""
    text = text.replace("10³", "10^3").replace("10⁶", "10^6").replace("_", " ")
    text = re.sub(r"\bMt\b", "megatonne", re.sub(r"\bMg\b", "t", text))
    text = unicodedata.normalize("NFKC", text).casefold()
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    return text


def _multiple(word: str, is_money: bool, *, is_alone: bool) -> float | None:
    """The size of a word such as k, million or 100. A lone 10 or 100 may well be a footnote."""
    if re.fullmatch("10{3,9}" if is_alone else "10{1,9}", word):
        return float(word)
    return 1e6 if is_money and word in ("m", "mm") else _MULTIPLES.get(word)
