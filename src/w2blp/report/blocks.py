"""What only the report's page can show, beside the blocks of `common.blocks`."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from w2blp.common import blocks


class Card(NamedTuple):
    title: str
    figure: str
    unit: str | None
    remark: str


class Cards(NamedTuple):
    cards: Sequence[Card]


class Included(NamedTuple):
    """A template of its own, which sees `value`."""

    template: str
    value: Any


Block = blocks.Block | Cards | Included


class Section(NamedTuple):
    """One with no blocks is left out."""

    id: str
    title: str | None
    blocks: Sequence[Block]


class Halo(NamedTuple):
    place: int
    value: float  # above 0
    lines: Sequence[str]  # for the tip


class Overlay(NamedTuple):
    """A layer of the map: discs round some `places` of one list, larger with their value."""

    label: str
    colour: str
    places: str
    halos: Sequence[Halo]
