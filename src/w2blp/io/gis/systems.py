"""Coordinate systems, and the way from each to longitude and latitude. PROJ stays offline."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from w2blp.common import limits
from w2blp.common.errors import InputError, LimitError
from w2blp.common.json_paths import quoted
from w2blp.io.sheets.cells import CellError

if TYPE_CHECKING:
    import pyproj

_CODE = re.compile(
    r"(?:urn:(?:x-)?ogc:def:crs:|https?://www\.opengis\.net/def/crs/)?"
    r"(?:(EPSG|ESRI|IGNF|OGC)(?:[:/][\d.]*[:/]|\s*:\s*|\s*))?(\w{1,30})",
    re.IGNORECASE | re.ASCII,
)
# Heights are not used, so of a compound system only the first part is read.
_COMPOUND = re.compile(
    r"urn:(?:x-)?ogc:def:crs,crs:([^,]+),crs:.+"
    r"|https?://www\.opengis\.net/def/crs-compound\?1=([^&]+)&.+"
    r"|((?:\w+:+)?\d+) ?\+ ?(?:\w+:+)?\d+"
    r'|(?:COMPD_CS|COMPOUNDCRS)\s*\["[^"]*",(.+?),\s*VERT(?:_CS|CRS)\s*\[.+',
    re.IGNORECASE | re.DOTALL,
)
_WKT = re.compile(r"(PROJCS|GEOGCS|COMPD_CS|(PROJ|GEOG|GEOD|COMPOUND|BOUND)CRS)\s*\[", re.I)
# Through these, a description can name a grid or an init file for PROJ to open.
# PROJ itself puts a shift's numbers into the name of a datum that it does not know.
_NAMES_FILES = re.compile(
    r'(?<!towgs84)=|PARAMETERFILE|EXTENSION|GEOIDMODEL|["“]\s*PROJ[ -]', re.IGNORECASE
)
_WGS84 = {"4326", "CRS84", "WGS84"}
# Grids serve past their zone: all Germany uses the UTM zone that ends 3 degrees short of Görlitz.
_MARGINS = 5.0, 2.0  # east and north, in degrees at a latitude of 45
# One UTM zone may serve all of Norway, or Spain with the Canaries.
_UTM_MARGINS = 18.0, 8.0
_FIX = "give its EPSG code, such as EPSG:25832"
_GUESSED = (
    "the datum of its coordinate system, {}, is only a ballpark guess, so places may be some "
    "hundred metres off; check one on a map, and give the right EPSG code if it is"
)


class System:
    """A coordinate system. x is always the easting or longitude, whatever order it declares.

    `warning` is for whoever turns places into degrees with it, if its datum is only guessed.
    """

    def __init__(self, name: str, crs: "pyproj.CRS | None" = None, guessed: bool = False) -> None:
        self.name = name
        self.geographic = crs is None or crs.is_geographic
        # The length of one unit of x and y, or None if they are angles.
        self.metres: float | None = (
            None if crs is None or crs.is_geographic else crs.axis_info[0].unit_conversion_factor
        )
        self._area = crs.area_of_use if crs else None
        self._is_utm = crs is not None and "UTM zone" in crs.name
        self._transformer = None
        if crs is not None:
            self._transformer, ballpark = _way_to_degrees(crs)
            guessed |= ballpark
        self.warning = _GUESSED.format(name) if guessed else None

    def to_degrees(self, x: float, y: float) -> tuple[float, float]:
        """Return longitude and latitude in WGS 84.

        Raises CellError for a point outside the system.
        """
        longitude, latitude = self.transform(x, y)
        near = self._covers(longitude, latitude)
        swapped = not near and self._covers(*self.transform(y, x))
        in_degrees = not self.geographic and abs(x) <= 180 and abs(y) <= 90
        if self._is_utm:
            near = not (swapped or in_degrees) and self._covers(longitude, latitude, _UTM_MARGINS)
        if near:
            # A tenth of a millimetre: places that were projected come back as they were typed.
            digits = 9 if self._transformer else 20
            return round(longitude, digits), round(latitude, digits)
        if swapped:
            east = "longitude" if self.geographic else "easting"
            fix = f"the two look swapped: x is the {east}"
        elif in_degrees:
            fix = "if these are degrees, name the columns longitude and latitude"
        elif self.geographic and max(abs(x), abs(y)) > 360:
            fix = "if these are metres on a grid, give its crs"
        else:
            fix = "check the numbers, their unit and the crs"
        raise CellError(f"x {x:.10g}, y {y:.10g} lies outside the area of {self.name}; {fix}")

    def transform(self, x: Any, y: Any) -> tuple[Any, Any]:
        """Return numbers or arrays as longitude and latitude, unchecked."""
        if self._transformer is None:
            return x, y
        with _offline():
            return self._transformer.transform(x, y)

    def _covers(
        self, longitude: float, latitude: float, margins: tuple[float, float] = _MARGINS
    ) -> bool:
        if not (abs(longitude) <= 180 and abs(latitude) <= 90):
            return False
        if (area := self._area) is None:
            return True
        width = area.east - area.west + (360 if area.east < area.west else 0)
        margin = margins[0] / max(math.cos(math.radians(latitude)) / 0.7, 0.1)
        return (
            area.south - margins[1] <= latitude <= area.north + margins[1]
            and (longitude - area.west + margin) % 360 <= width + 2 * margin
        )


WGS84 = System("WGS 84")


@lru_cache(maxsize=32)
def system_named(text: str) -> System:
    """Return the system of a code such as EPSG:25832, its URN, or its WKT. Raises InputError."""
    text = text.strip()
    if len(text) <= limits.MAX_CRS_LENGTH and (compound := _COMPOUND.fullmatch(text)):
        text = "".join(compound.groups("")).strip()
    code = _CODE.fullmatch(text[:200])
    if text.upper().replace(" ", "") in _WGS84 or (code and code[2].upper() in _WGS84):
        return WGS84
    if not code:
        _vet_description(text)
    import pyproj

    try:
        with _offline():
            if code:
                crs = pyproj.CRS.from_authority((code[1] or "EPSG").upper(), code[2])
            else:
                crs = pyproj.CRS.from_wkt(text)
            crs = crs.sub_crs_list[0] if crs.is_compound else crs
            if not (crs.is_geographic or crs.is_projected):
                raise InputError(f"{quoted(crs.name)} is no system of map positions; {_FIX}")
            # A .prj file states no area; the register knows it.
            if not (known := crs.to_authority(min_confidence=70)):
                return System(quoted(crs.name), crs)
            # An unnamed datum matches any that has its ellipsoid.
            guessed = not code and _way_to_degrees(crs)[1]
            crs = pyproj.CRS.from_authority(*known)
            return System(f"{':'.join(known)} ({crs.name})", crs, guessed)
    except (pyproj.exceptions.ProjError, UnicodeError):
        raise InputError(f"{quoted(text)} is not a known coordinate system; {_FIX}") from None


def _way_to_degrees(crs: "pyproj.CRS") -> tuple["pyproj.Transformer", bool]:
    """Return the transformer, and whether it leaves out the datum's shift for want of data."""
    import pyproj

    make = partial(pyproj.Transformer.from_crs, crs, "EPSG:4326", always_xy=True)
    try:
        return make(allow_ballpark=False), False
    except pyproj.exceptions.ProjError:
        return make(), True


def _vet_description(text: str) -> None:
    if not _WKT.match(text):
        raise InputError(f"{quoted(text)} is not a known coordinate system; {_FIX}")
    depths = accumulate((c in "[(") - (c in "])") for c in text)
    if len(text) > limits.MAX_CRS_LENGTH or max(depths) > limits.MAX_CRS_NESTING:
        raise LimitError(
            f"the coordinate system is past the limit of {limits.MAX_CRS_LENGTH:,} characters "
            f"or {limits.MAX_CRS_NESTING} levels; {_FIX}"
        )
    if _NAMES_FILES.search(text):
        raise InputError(f"the coordinate system may refer to other files, and is not read; {_FIX}")


@contextmanager
def _offline() -> Iterator[None]:
    """Keep PROJ from downloading grids, which it would do under PROJ_NETWORK=ON."""
    from pyproj.network import is_network_enabled, set_network_enabled  # type: ignore[attr-defined]

    was_on = is_network_enabled()
    if was_on:
        set_network_enabled(False)
    try:
        yield
    finally:
        if was_on:
            set_network_enabled(True)
