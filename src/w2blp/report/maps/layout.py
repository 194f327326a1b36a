"""A map's layout: the coordinates at which each place is drawn."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.instance.costs import coordinates
from w2blp.instance.geometry import EARTH_RADIUS_KM
from w2blp.instance.models import GeographicLocation, Instance
from w2blp.instance.network import LISTS
from w2blp.report.maps.embedding import place_all, place_missing

KM_PER_DEGREE = EARTH_RADIUS_KM * math.pi / 180


@dataclass(frozen=True)
class Layout:
    """One row of (x, y) or (longitude, latitude) per entity, by the name of its list."""

    points: dict[str, Floats]
    kind: Literal["planar", "geographic", "schematic"]
    unit: str | None = None  # of x and y in a planar layout
    aspect: float = 1.0  # how much longer a unit of y is than a unit of x
    caveat: str | None = None  # tells the reader of a schematic layout that it is no true map

    def frame(self) -> Floats:
        """The lower left and upper right corners of a box round everything, with a margin."""
        scale = np.array([1.0, self.aspect])
        everything = np.concatenate(list(self.points.values())) * scale
        low, high = everything.min(axis=0), everything.max(axis=0)
        longest = float((high - low).max()) or (0.02 if self.kind == "geographic" else 1.0)
        half = np.maximum(high - low, 0.6 * longest) / 2 + 0.06 * longest
        return ((low + high) / 2 + np.array([-half, half])) / scale


def lay_out(instance: Instance) -> Layout:
    """The instance's own locations, or a schematic layout where some or all are missing."""
    points = {name: coordinates(getattr(instance, name)) for name in LISTS}
    locations = [entity.location for name in LISTS for entity in getattr(instance, name)]
    missing = sum(location is None for location in locations)
    if missing > len(locations) / 2:
        caveat = "Schematic, not a map: positions are worked out from the costs."
        return Layout(place_all(instance), "schematic", caveat=caveat)
    geographic = any(isinstance(location, GeographicLocation) for location in locations)
    aspect = 1.0
    if geographic:
        _join_across_date_line(points)
        aspect = _aspect_of_degrees(points)
    if missing:
        caveat = (
            f"Partly schematic: {missing} of {len(locations)} entries have no location "
            "and are placed by their costs."
        )
        return Layout(place_missing(instance, points), "schematic", aspect=aspect, caveat=caveat)
    if geographic:
        return Layout(points, "geographic", aspect=aspect)
    return Layout(points, "planar", instance.units.distance)


def _join_across_date_line(points: dict[str, Floats]) -> None:
    """Count longitudes from 0 to 360, in place, if that makes the region narrower."""
    longitude = np.concatenate(list(points.values()))[:, 0]
    longitude = longitude[~np.isnan(longitude)]
    if np.ptp(longitude % 360) < np.ptp(longitude) - 1e-6:
        for rows in points.values():
            rows[:, 0] %= 360


def _aspect_of_degrees(points: dict[str, Floats]) -> float:
    """How much longer a degree of latitude is than one of longitude, in the region's middle."""
    latitude = np.concatenate(list(points.values()))[:, 1]
    middle = (np.nanmin(latitude) + np.nanmax(latitude)) / 2
    return 1 / max(math.cos(math.radians(middle)), 0.01)
