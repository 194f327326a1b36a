"""Parsing coordinates in cells: decimal degrees, minutes and seconds, WKT. Raises CellError."""

import re
import unicodedata
from typing import Literal, NamedTuple

from w2blp.common.errors import InputError
from w2blp.common.json_paths import quoted
from w2blp.io.gis.shapes import point_in
from w2blp.io.gis.systems import WGS84, System, system_named
from w2blp.io.sheets.cells import CellError

Axis = Literal["latitude", "longitude"]

_MARKS = str.maketrans("º˚′’‘´`″”“−–", "°°'''''\"\"\"--")
_PART = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])? ?(?P<sign>[+-])?(?P<degrees>{_PART})"
    rf"(?:(?: ?[°:] ?| )(?P<minutes>{_PART})"
    rf"(?:(?: ?[':] ?| )(?P<seconds>{_PART})(?: ?\")?| ?')?| ?°)?"
    r" ?(?P<after>[NSEW])?"
)
_NUMBER = re.compile(r"[+-]?\d+(?:[.,]\d+)?")
_WKT = re.compile(r"(?:SRID=(\d{1,9}); ?)?([A-Z]{5,}[ ZM]*(?:\(|EMPTY).*)", re.I | re.S)
_POINT = re.compile(r"POINT[ ZM]*\(\s*([-+.\dE]+)\s+([-+.\dE]+)(?:\s+[-+.\dE]+){0,2}\s*\)", re.I)
_AXIS_OF: dict[str, Axis] = {"N": "latitude", "S": "latitude", "E": "longitude", "W": "longitude"}
_MOST = {"latitude": 90, "longitude": 180}


class Place(NamedTuple):
    """In degrees of WGS 84."""

    latitude: float
    longitude: float


def read_angle(text: str, axis: Axis) -> float:
    """Return degrees from text such as 52°54'50.4"N, N 52 54.84, 52,914° or -8:01:15."""
    if (found := _ANGLE.fullmatch(_tidy(text))) is None:
        hint = "; write E or W, since O is east in some languages and west in others"
        fix = hint if re.search(r"\bO|O\b", text) else "; write it as 52.914 or 52°54'50\"N"
        raise _not_a_place(f"{quoted(text)} is not a {axis}{fix}")
    letter = found["before"] or found["after"]
    if (found["before"] and found["after"]) or (letter and found["sign"]):
        raise _not_a_place(f"{quoted(text)} gives its hemisphere twice; keep one sign or letter")
    if letter and _AXIS_OF[letter] != axis:
        raise _not_a_place(f"{quoted(text)} is a {_AXIS_OF[letter]}, not a {axis}; swap the two")
    given = [part for part in found.group("degrees", "minutes", "seconds") if part]
    parts = [float(part.replace(",", ".")) for part in given]
    if not all(map(str.isdigit, given[:-1])) or max(parts[1:], default=0) >= 60:
        raise _not_a_place(
            f"{quoted(text)} is not a {axis}: minutes and seconds are below 60, "
            "and only the last part has decimals"
        )
    if len(parts) > 1 and not letter and not re.search("[°:]", found[0]):
        raise _not_a_place(
            f"{quoted(text)} is not a {axis}; add ° or the hemisphere, as in 52 54 N"
        )
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    if degrees > _MOST[axis]:
        raise _not_a_place(f"{quoted(text)} is past {_MOST[axis]}°, and so is no {axis}")
    degrees = round(degrees, 12) if len(parts) > 1 else degrees
    return -degrees if found["sign"] == "-" or letter in ("S", "W") else degrees


def read_place(text: str, system: System | None = None, *, east_first: bool = False) -> Place:
    """Return a place from one cell: WKT, or two coordinates.

    WKT is x then y, in its own SRID, else in `system`, else in degrees. Two angles are latitude
    then longitude, unless their hemispheres or `east_first` say otherwise. Two numbers too large
    for degrees are x then y in `system`.
    """
    if found := _WKT.fullmatch(text.strip()):
        return _from_wkt(found[2], found[1], system)
    first, second = _halves(text)
    if _NUMBER.fullmatch(first) and _NUMBER.fullmatch(second):
        x, y = (float(half.replace(",", ".")) for half in (first, second))
        if max(abs(x), abs(y)) > 360 or (system and system.geographic and east_first):
            return on_grid(x, y, system or WGS84)
    letters = [re.sub("[^NSEW]", "", half)[:1] for half in (first, second)]
    if any(letters):
        east_first = letters[0] in ("E", "W") or letters[1] in ("N", "S")
    north, east = (second, first) if east_first else (first, second)
    if _NUMBER.fullmatch(north) and abs(float(north.replace(",", "."))) > 90:
        order = "second" if east_first else "first"
        raise _not_a_place(f"{quoted(text)} looks swapped: the latitude comes {order}")
    return Place(read_angle(north, "latitude"), read_angle(east, "longitude"))


def on_grid(x: float, y: float, system: System) -> Place:
    """Return the place at an easting and a northing."""
    longitude, latitude = system.to_degrees(x, y)
    return Place(latitude, longitude)


def _from_wkt(wkt: str, code: str | None, system: System | None) -> Place:
    try:
        system = system_named(code) if code else system
    except InputError as error:
        raise _not_a_place(str(error)) from None
    try:
        point = _POINT.fullmatch(wkt)
        x, y = (float(point[1]), float(point[2])) if point else point_in(wkt)
    except ValueError as error:
        reason = error if isinstance(error, CellError) else "its numbers cannot be read"
        raise _not_a_place(f"{quoted(wkt)} is not a place: {reason}") from None
    return on_grid(x, y, system or WGS84)


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text[:200].translate(_MARKS)).replace("''", '"')
    # In 52d54m50s the s is for seconds, not south.
    text = re.sub(r"(\d) ?d ?([\d.,]+) ?m(?: ?([\d.,]+) ?s)?", r"\1°\2'\3", text)
    return " ".join(text.upper().replace("DEG", "°").split())


def _halves(text: str) -> tuple[str, str]:
    """Return the only way to cut the text in two coordinates."""
    tidy = _tidy(text).removeprefix("GEO:").strip("()[] ")
    for gap in (r" ?[;/|] ?", r" ?, ", r"(?<=[NSEW]) ?,?|,? ?(?=[NSEW])", " ", ","):
        cuts = {
            (tidy[: m.start()].strip(), tidy[m.end() :].strip()) for m in re.finditer(gap, tidy)
        }
        fits = [c for c in cuts if all(_ANGLE.fullmatch(h) or _NUMBER.fullmatch(h) for h in c)]
        # Both halves put their hemisphere on the same side, if they have one.
        fits = [c for c in fits if len({(h[0].isalpha(), h[-1].isalpha()) for h in c}) == 1]
        # 52,914 is one number with a decimal comma, and 52°54' one angle.
        if len(fits) == 1 and not _NUMBER.fullmatch(tidy) and not _is_one_angle(tidy):
            return fits[0]
    raise _not_a_place(
        f"{quoted(text)} is not a place; write latitude and longitude as 52.914, 8.021 "
        "or 52°54'50\"N 8°01'16\"E, or a geometry as POINT (8.021 52.914)"
    )


def _is_one_angle(text: str) -> bool:
    found = _ANGLE.fullmatch(text)
    return bool(found and found["degrees"].isdigit() and re.search("[°:NSEW]", text))


def _not_a_place(message: str) -> CellError:
    return CellError(message, "location")
