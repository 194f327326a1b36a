"""Points and distances. Single ones are in plain Python, so that validating needs no NumPy."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

from w2blp.common import limits
from w2blp.common.json_paths import member

if TYPE_CHECKING:
    from w2blp.common.arrays import Floats, Ints

EARTH_RADIUS_KM = 6371.0088


class Point(NamedTuple):
    """Planar (x, y), or (longitude, latitude)."""

    east: float
    north: float
    geographic: bool


def number(value: Any) -> float | None:
    """Return `value` if it is a number within the format's limits, and otherwise None."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    return float(value) if abs(value) <= limits.MAX_MAGNITUDE else None


def point_of(entity: Any) -> Point | None:
    """Where an entity is, be it a model or raw data; None if that is missing or malformed."""
    if (location := member(entity, "location")) is None:
        return None
    values = getattr(location, "__dict__", location)
    for keys, geographic in ((("longitude", "latitude"), True), (("x", "y"), False)):
        east, north = (number(member(values, key)) for key in keys)
        if east is not None and north is not None:
            return None if geographic and abs(north) > 90 else Point(east, north, geographic)
    return None


def apart(start: Point, end: Point) -> float:
    """Euclidean distance, or great-circle kilometres."""
    if not start.geographic:
        return math.hypot(start.east - end.east, start.north - end.north)
    across = math.sin(math.radians(start.east - end.east) / 2) ** 2
    across *= math.cos(math.radians(start.north)) * math.cos(math.radians(end.north))
    haversine = math.sin(math.radians(start.north - end.north) / 2) ** 2 + across
    return 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(min(max(haversine, 0.0), 1.0)))


def distance(start: "Floats", end: "Floats", *, geographic: bool) -> "Floats":
    """Return the distances between rows of (x, y) or (longitude, latitude), with broadcasting."""
    import numpy as np

    if not geographic:
        return np.hypot(start[..., 0] - end[..., 0], start[..., 1] - end[..., 1])
    start, end = np.radians(start), np.radians(end)
    across = np.sin((start[..., 0] - end[..., 0]) / 2) ** 2
    across *= np.cos(start[..., 1]) * np.cos(end[..., 1])
    haversine = np.sin((start[..., 1] - end[..., 1]) / 2) ** 2 + across
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))


class Neighbours:
    """Finds the pairs of points that are at most `reach` apart, with two k-d trees.

    It may add pairs that are farther apart by a rounding error, and never leaves one out.
    """

    def __init__(self, starts: "Floats", ends: "Floats", reach: float, *, geographic: bool) -> None:
        from scipy.spatial import KDTree

        if geographic:
            # On a sphere, the straight line between two points grows with the great circle.
            starts, ends = _on_unit_sphere(starts), _on_unit_sphere(ends)
            reach = 2 * math.sin(min(reach / EARTH_RADIUS_KM, math.pi) / 2) + 1e-12
        self._starts, self._ends, self._reach = KDTree(starts), KDTree(ends), reach * (1 + 1e-9)

    def count(self) -> int:
        return int(self._starts.count_neighbors(self._ends, self._reach))

    def pairs(self) -> tuple["Ints", "Ints"]:
        """Return the index of each pair's start and of its end."""
        found = self._starts.sparse_distance_matrix(self._ends, self._reach, output_type="ndarray")
        return found["i"], found["j"]


def _on_unit_sphere(points: "Floats") -> "Floats":
    import numpy as np

    east, north = np.radians(points).T
    return np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
