"""Colours, symbols and legend entries for each place and flow, in plots and the report alike.

The colours are Okabe and Ito's, which stay apart under colour blindness. Shapes and dashes repeat
what colour says, for black-and-white printing.
"""

from typing import Literal, NamedTuple

from w2blp.instance.network import Product

BLUE, SKY, GREEN, YELLOW = "#0072B2", "#56B4E9", "#009E73", "#F0E442"
ORANGE, VERMILION, PURPLE = "#E69F00", "#D55E00", "#CC79A7"
BROWN = "#A6611A"  # darker than the vermilion of waste that goes to pretreatment
NAVY = "#0B2F5B"
INK, GREY, PALE = "#1F2933", "#66707A", "#B4BCC4"
SERIES = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK)


class MarkStyle(NamedTuple):
    label: str
    colour: str
    shape: str  # a Matplotlib marker
    size: float  # across, in points
    edge: str = "white"
    opacity: float = 1.0


class LineStyle(NamedTuple):
    label: str
    colour: str
    dashes: tuple[float, ...] = ()  # in line widths
    opacity: float = 0.8


class TextStyle(NamedTuple):
    colour: str
    size: float  # in points
    slant: Literal["normal", "italic"]
    dot: bool  # whether a dot marks the place, which then has no symbol of its own


PLANT_NAME = TextStyle(INK, 8, "normal", dot=False)
TOWN_NAME = TextStyle("#5C5247", 7, "italic", dot=True)

# Symbols and lines are listed in drawing order, so that plants that share a site all show.
MARKS: dict[str, MarkStyle] = {
    "unused": MarkStyle("Site not used", PALE, "+", 5, edge=PALE),
    "sources": MarkStyle("Source", GREY, "o", 7),
    "customers": MarkStyle("LNG customer", ORANGE, "p", 9),
    "injection_points": MarkStyle("Injection point", INK, "X", 8),
    "junctions": MarkStyle("Junction", NAVY, "o", 4.5),
    "stations": MarkStyle("Station", GREEN, "h", 19, edge=INK),
    "digester_sites": MarkStyle("Digester", BLUE, "s", 13),
    "pretreatment_sites": MarkStyle("Pretreatment plant", VERMILION, "^", 9),
    "liquefaction_sites": MarkStyle("Liquefaction plant", YELLOW, "D", 6.5, edge=INK),
    "power_sites": MarkStyle("Engine", PURPLE, "*", 13, edge=INK),
}
# Most keys above name a list of the instance. These two stand for only some places of a list.
LIST_OF = {"junctions": "digester_sites", "stations": "injection_points"}
LINES: dict[Product, LineStyle] = {
    "direct": LineStyle("Waste hauled direct", BROWN),
    "fertilizer": LineStyle("Fertilizer", GREEN, (1.5, 2)),
    "waste": LineStyle("Waste", VERMILION),
    "dow": LineStyle("Dried waste (DOW)", PURPLE, (5, 1.2)),
    "lng": LineStyle("LNG", ORANGE, (3, 1.5)),
    "grid_gas": LineStyle("Gas to the grid", BLUE),
    "liquefaction_gas": LineStyle("Gas to liquefaction", SKY, (2, 0.8)),
    "gathering_gas": LineStyle("Gathered gas", NAVY),
    "power_gas": LineStyle("Gas to engines", PURPLE, (2, 0.8)),
}


def shrink(count: int) -> float:
    """The factor by which a layer of `count` lines or symbols shrinks, to stay legible."""
    return min(1.0, max(0.3, (60 / max(count, 1)) ** 0.25))


def mark_size(style: MarkStyle, sources: int) -> float:
    """A symbol's size in a region of so many sources. Small ones shrink faster than plants."""
    is_small = style.size <= MARKS["sources"].size and style.shape != "D"
    return style.size * shrink(sources) ** (1.3 if is_small else 0.6)
