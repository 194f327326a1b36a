"""What only the report's page can show, beside the blocks of `common.blocks`."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from w2blp.common import blocks


class Card(NamedTuple):
    """One key figure in a box of its own."""

    title: str
    figure: str
    unit: str | None
    remark: str


class Cards(NamedTuple):
    cards: Sequence[Card]


class Included(NamedTuple):
    """A block that the named template renders. The template receives `value`."""

    template: str
    value: Any


Block = blocks.Block | Cards | Included


class Section(NamedTuple):
    """A part of the page under one heading. A section with no blocks is left out."""

    id: str
    title: str | None
    blocks: Sequence[Block]


class Disc(NamedTuple):
    """A positive value at one place, by its position in the overlay's list of places."""

    position: int
    value: float
    tooltip: Sequence[str]


class Overlay(NamedTuple):
    """A layer that a study adds to the map: discs round places of the list named by `places`."""

    label: str
    colour: str
    places: str
    discs: Sequence[Disc]
