"""Warnings about locations: far from all others, or with latitude and longitude swapped."""

from collections.abc import Iterator
from statistics import median_low

from w2blp.common.json_paths import Fault
from w2blp.instance.geometry import Point, apart, point_of
from w2blp.instance.models import Instance
from w2blp.instance.network import LISTS

_FAR = 5  # times the radius that holds most places
_MOST = 0.75
_LEAST_KM = 50.0


def location_faults(instance: Instance) -> Iterator[Fault]:
    placed = {
        (name, index, "location"): point
        for name in LISTS
        for index, entity in enumerate(getattr(instance, name))
        if (point := point_of(entity))
    }
    if not (points := set(placed.values())):
        return
    east, north, geographic = (median_low(values) for values in zip(*points, strict=True))
    centre = Point(east, north, bool(geographic))
    if centre.geographic and not _is_habitable(centre) and _is_habitable(_swapped(centre)):
        message = (
            f"latitude and longitude look swapped throughout: the region lies around latitude "
            f"{north:.4g}, longitude {east:.4g}, on ice or at sea"
        )
        yield (next(iter(placed))[0],), message
    if len(points) < 4:
        return
    radii = sorted(apart(centre, point) for point in points)
    radius = radii[int(_MOST * (len(radii) - 1))]
    reach = max(_FAR * radius, _LEAST_KM if geographic else 0.0)
    # Places that trail off from the region, none far beyond the one before, belong to it.
    for length in radii:
        reach = max(reach, 2 * length) if length <= reach else reach
    for path, point in placed.items():
        if (length := apart(centre, point)) > reach:
            unit = " km" if geographic else ""
            where = f"lies {length:,.0f}{unit} from the middle of the region, far from the others"
            yield path, f"{where}; {_likely_cause(point, centre, reach)}"


def _swapped(point: Point) -> Point:
    return Point(point.north, point.east, point.geographic)


def _likely_cause(point: Point, centre: Point, reach: float) -> str:
    if apart(centre, _swapped(point)) <= reach:
        return f"{'latitude and longitude' if point.geographic else 'x and y'} look swapped"
    if not (point.east or point.north):
        return "0, 0 often stands for a missing location"
    mirrored = point._replace(east=-point.east), point._replace(north=-point.north)
    if any(apart(centre, other) <= reach for other in mirrored):
        return "a minus sign looks missing or misplaced"
    return "check its coordinates"


# South, north, west and east edges of ice and open sea, into which a swap moves South Asia, the
# east of the Americas and much of Europe.
_EMPTY = (
    (-90, -56, -180, 180),  # Antarctica and the Southern Ocean
    (72, 90, -180, 180),  # the Arctic
    (-3.5, 11, 51.6, 72),  # the Indian Ocean off Somalia
    (-3.5, 1, 45, 52),
    (1, 4, 48.2, 52),
    (4, 7.5, 50.2, 52),
    (-11, -3.5, 40.5, 55),
    (-56, -39, -55, 140),  # the South Atlantic and the south of the Indian Ocean
)


def _is_habitable(point: Point) -> bool:
    return abs(point.north) <= 90 and not any(
        south <= point.north <= north and west <= point.east <= east
        for south, north, west, east in _EMPTY
    )
