"""Places the names of plants and towns on a map, once for every size at which it may be drawn.

Text and symbols keep their size while a map grows or is zoomed, so labels move apart. Each label
therefore gets a side of its place, and the least *scale* from which it is clear of all earlier
labels. A scale is in points per unit of the layout's x.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.common.wording import caption
from w2blp.report.maps.base_map import BaseMap
from w2blp.report.maps.layers import MANY_SOURCES, Mark, MarkLayer
from w2blp.report.maps.layout import Layout
from w2blp.report.style import PLANT_NAME, TOWN_NAME, TextStyle

_SIDES = np.array([(0, 1), (1, 0), (-1, 0), (0, -1)])  # above, right, left, below: the best first
# In points: a map's longer side on a phone, and the side of the square that each town is given.
_SMALLEST_MAP = 300
_ROOM_PER_TOWN = 50
_OUT_OF_REACH = 50  # in points: labels of places this far above each other cannot touch
_LONGEST = 28  # letters
_TINY = 1e-12  # keeps a distance that is divided by from being 0


class Label(NamedTuple):
    text: str
    style: TextStyle
    point: Sequence[float]
    layer: str  # the key of the layer with which it is switched on and off
    gap: float  # between the place and the text, in points
    first_period: int = 0
    least_scale: float = 0.0
    side: Sequence[int] = (0, 1)  # one of `_SIDES`


def _text_size(text: str, font_size: float) -> Floats:
    """Estimate a text's width and height, since only the reader's machine knows the font."""
    wide = sum(letter in "MWmw" or letter >= "\u1100" for letter in text)  # Asian scripts too
    narrow = sum(letter in " ,.-'Ifijlrt" for letter in text)
    capitals = sum(letter.isupper() for letter in text)
    width = 0.63 * len(text) + 0.37 * wide - 0.26 * narrow + 0.1 * capitals
    return font_size * np.array([width + 0.3, 1.3])


def _clear_from(
    place: Floats, lows: Floats, highs: Floats, obstacles: Floats, until: float
) -> Floats:
    """For each box round a place, the scale from which it overlaps no obstacle.

    Boxes are given by their lower left and upper right corners, in points from their place. An
    obstacle is a row of seven numbers: its place, its two corners, and its own least scale.
    An overlap that only begins beyond the scale `until` is ignored.
    """
    apart = (place - obstacles[:, :2]).T + _TINY
    # Along each axis, two boxes overlap between these two scales.
    one = (obstacles[:, 2:4].T - highs[:, :, None]) / apart
    other = (obstacles[:, 4:6].T - lows[:, :, None]) / apart
    begins = np.maximum(np.minimum(one, other).max(axis=1), obstacles[:, 6])
    ends = np.maximum(one, other).min(axis=1)
    return np.where(begins < ends.clip(max=until), ends, 0.0).max(axis=1, initial=0.0)


def _symbols(marks: Sequence[Mark], stretch: Floats) -> Floats:
    """Symbols as obstacles, which are there at every scale."""
    places = np.reshape([mark.point for mark in marks], (-1, 2)) * stretch
    corners = np.outer([mark.size / 2 for mark in marks], (-1, -1, 1, 1, 0))
    return np.hstack([places, corners])


def _unplaced_labels(
    layers: Sequence[MarkLayer], ground: BaseMap | None, longer_side: float
) -> Iterator[Label]:
    """The plants that have a name, and then the towns from the largest down."""
    for layer in layers:
        for mark in layer.marks:
            if mark.name:
                text, gap = caption(mark.name, _LONGEST), mark.size / 2 + 2
                yield Label(text, PLANT_NAME, mark.point, layer.key, gap, mark.first_period)
    for rank, (point, name) in enumerate(ground.towns if ground else ()):
        # A town waits until the map's area has room for all larger ones.
        scale = _ROOM_PER_TOWN * rank**0.5 / longer_side
        text = caption(name, _LONGEST)
        yield Label(text, TOWN_NAME, point.tolist(), "towns", gap=3, least_scale=scale)


def place_labels(
    layout: Layout, frame: Floats, layers: Sequence[MarkLayer], ground: BaseMap | None
) -> list[Label]:
    """Give each label the side on which it first has room. One that never has any is left out.

    No label crosses the edge of the `frame`, which is given by two corners.
    """
    stretch = np.array([1.0, layout.aspect])
    longer_side = ((frame[1] - frame[0]) * stretch).max()
    # The scales of a phone, of a large screen, and of the deepest zoom on that.
    smallest, usual, largest = np.array([1, 2, 1000]) * _SMALLEST_MAP / longer_side
    # Labels keep off symbols, except those of a layer that has too many to avoid.
    few = [layer for layer in layers if layer.key != "unused" and len(layer.marks) <= MANY_SOURCES]
    marks = [mark for layer in few for mark in layer.marks]
    symbols = _symbols(marks, stretch)
    plants = symbols[[mark.places != "sources" for mark in marks]]
    placed, taken = [], np.empty((0, 7))
    for label in _unplaced_labels(layers, ground, longer_side):
        place, half = label.point * stretch, _text_size(label.text, label.style.size) / 2
        middles = _SIDES * (label.gap + half)
        lows, highs = middles - half, middles + half
        if label.style.dot:
            lows, highs = np.minimum(lows, -2), np.maximum(highs, 2)
        # The scale from which each side is clear of other labels, the frame and the symbols.
        near = taken[np.abs(taken[:, 1] - place[1]) * label.least_scale < _OUT_OF_REACH]
        scales = _clear_from(place, lows, highs, near, largest).clip(label.least_scale)
        in_frame = np.stack([lows, highs])[:, :, None] / (frame * stretch - place + _TINY)
        scales = np.maximum(scales, in_frame.max(axis=(0, 2, 3)))
        avoided = symbols if label.style.dot else plants
        off_symbols = _clear_from(place, lows, highs, avoided, usual)
        if label.style.dot:  # a town waits for room, but a plant's name would rather cover a symbol
            scales = np.maximum(scales, off_symbols)
        best = np.lexsort([off_symbols.clip(smallest), scales.clip(smallest)])[0]
        if scales[best] < largest:
            placed.append(label._replace(least_scale=scales[best], side=_SIDES[best].tolist()))
            taken = np.vstack([taken, [*place, *lows[best], *highs[best], scales[best]]])
    return placed
