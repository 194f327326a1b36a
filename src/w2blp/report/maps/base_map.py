"""The base map: the atlas and the user's own layers, cut down to the region."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.common.errors import InputError
from w2blp.report.maps import atlas
from w2blp.report.maps.layout import KM_PER_DEGREE, Layout

# True for the atlas, False for no base map, or the paths of the user's GIS layers.
BaseMapChoice = bool | str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

_MOST_TOWNS = 250
_MOST_OWN_POINTS = 2000
_RESOLUTION = 3000  # shapes are simplified to the region's longer side divided by this
# How far from the region's middle shapes and towns are kept, as a share of its longer side.
_SHAPES_REACH = 1.3
_TOWNS_REACH = 0.65


class Paint(NamedTuple):
    fill: str
    line: str
    width: float = 0.5


SEA = "#DDEAF2"
# The kinds of shape in drawing order. "own" is the lines of the user's layers.
PAINTS = {
    "land": Paint("#F7F6F1", "#A9C4D6"),
    "lake": Paint(SEA, "#A9C4D6"),
    "island": Paint("#F7F6F1", "#A9C4D6"),
    "rivers": Paint("none", "#BBD4E4", 0.7),
    "states": Paint("none", "#BDB4AA", 0.7),
    "countries": Paint("none", "#9A8F84", 1.1),
    "own": Paint("none", "#9A8F84", 0.8),
}


@dataclass
class BaseMap:
    """A base map: its shapes by their kind in `PAINTS`, its towns, and whom to credit."""

    shapes: dict[str, list[Floats]] = field(default_factory=lambda: {name: [] for name in PAINTS})
    towns: list[tuple[Floats, str]] = field(default_factory=list)  # the largest first
    credits: list[str] = field(default_factory=list)
    has_sea: bool = False


class _Window:
    """A square round the region. It extends by `reach` times the longer side from the middle."""

    def __init__(self, layout: Layout, reach: float) -> None:
        low, high = layout.frame()
        scale = np.array([1.0, layout.aspect])
        self.side = float(((high - low) * scale).max())
        self.low = (low + high) / 2 - reach * self.side / scale
        self.high = low + high - self.low
        # A region that straddles 180° also needs what lies a full turn to the east or west.
        turns = (-360, 0, 360) if layout.kind == "geographic" else (0,)
        self.shifts = [np.array([turn, 0.0]) for turn in turns]

    def clip(self, points: Floats, area: bool = False) -> list[Floats]:
        """The pieces of a line or an area that lie in the window, simplified."""
        import shapely

        if len(points) < (4 if area else 2):
            return []
        if (points.min(axis=0) > self.high).any() or (points.max(axis=0) < self.low).any():
            return []
        shape = shapely.Polygon(points) if area else shapely.LineString(points)
        if area and not shape.is_valid:
            shape = shape.buffer(0)
        shape = shapely.clip_by_rect(shape, *self.low, *self.high)
        pieces = shapely.get_parts(
            shapely.simplify(shape, self.side / _RESOLUTION, preserve_topology=False)
        )
        lines = shapely.get_exterior_ring(pieces) if area else pieces
        return [line for line in map(shapely.get_coordinates, lines) if len(line) > 1]

    def towns(self, points: Floats, names: Sequence[str]) -> list[tuple[Floats, str]]:
        """The named points that lie in the window, in the order given."""
        found = []
        for moved in (points + shift for shift in self.shifts):
            inside = np.flatnonzero(((moved > self.low) & (moved < self.high)).all(axis=1))
            found += [(at, moved[at]) for at in inside.tolist()]
        return [(point, names[at]) for at, point in sorted(found, key=lambda each: each[0])]


def load_base_map(layout: Layout, choice: BaseMapChoice) -> BaseMap | None:
    """The base map under a layout, or None if there is nothing to draw.

    Raises InputError for a layer of the user's that does not fit the region.
    """
    if choice is False:
        return None
    files = [] if choice is True else [choice] if isinstance(choice, str | os.PathLike) else choice
    ground = BaseMap()
    for file in files:
        _add_layer(ground, layout, Path(file))
    if layout.kind == "geographic" and atlas.installed():
        _add_atlas(ground, layout)
    return ground if ground.credits else None


def _add_layer(ground: BaseMap, layout: Layout, path: Path) -> None:
    from w2blp.io.gis.outlines import read_outlines

    if layout.kind == "schematic":
        raise InputError("a layer needs a true map: give every place a location", str(path))
    window = _Window(layout, _SHAPES_REACH)
    geographic = layout.kind == "geographic"
    outlines = read_outlines(path, degrees=geographic)
    shifted = (line + shift for line in outlines.lines for shift in window.shifts)
    lines = [piece for line in shifted for piece in window.clip(line)]
    points = np.array([point[:2] for point in outlines.points], dtype=float).reshape(-1, 2)
    towns = window.towns(points, [name for *_, name in outlines.points])
    if not (lines or towns):
        fix = "check its coordinate system" if geographic else "it must use the instance's x and y"
        raise InputError(f"nothing in this layer lies near the region; {fix}", str(path))
    ground.shapes["own"] += lines
    ground.towns += towns[:_MOST_OWN_POINTS]
    ground.credits.append(f"Layer: {path.name}.")


def _add_atlas(ground: BaseMap, layout: Layout) -> None:
    """Add the atlas, without its borders or towns if the user's layers have lines or points."""
    window = _Window(layout, _SHAPES_REACH)
    borders = () if ground.shapes["own"] else ("states", "countries")
    for name in ("gshhs", "rivers", *borders):
        for shift in window.shifts:
            for level, points in atlas.shapes(name).near(window.low - shift, window.high - shift):
                paint = {2: "lake", 3: "island"}.get(level, "land") if name == "gshhs" else name
                ground.shapes[paint] += window.clip(points + shift, area=name == "gshhs")
    ground.has_sea = True
    ground.credits.append(atlas.SHAPES_CREDIT)
    if not ground.towns:
        small = window.side * KM_PER_DEGREE / layout.aspect < 120
        listed = atlas.towns(5000 if small else 15000)
        ground.towns = _Window(layout, _TOWNS_REACH).towns(*listed)[:_MOST_TOWNS]
        ground.credits.append(atlas.TOWNS_CREDIT)
