"""The report's map as plain data, in the coordinates of its SVG.

It is drawn for one *view*: a period, in one scenario or in their mean. Each line and mark carries
its figures for every view, so that the page can switch between them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.common.wording import label
from w2blp.instance.network import FLOWS, PLANT_KINDS, PLANTS, Product
from w2blp.report import tips
from w2blp.report.blocks import Included, Overlay, Section
from w2blp.report.maps.ground import PAINTS, SEA, Paint
from w2blp.report.maps.layout import KM_PER_DEGREE
from w2blp.report.sections.brief import Brief
from w2blp.report.style import (
    LINES,
    LIST_OF,
    MARKS,
    LineStyle,
    MarkStyle,
    mark_size,
)
from w2blp.solution.accounts.outlook import telling_scenarios

WIDTH = 1000
_HEIGHTS = (560, 860)
_CROWDED = 100  # sources
_MOST_FIGURES = 250_000  # past this, the switch offers only some of the scenarios
# Matplotlib's markers as SVG paths one unit across.
SHAPES = {
    "o": "M-.5 0a.5 .5 0 1 0 1 0a.5 .5 0 1 0-1 0z",
    "s": "M-.5-.5h1v1h-1z",
    "^": "M0-.55L.55 .45h-1.1z",
    "D": "M0-.7L.7 0 0 .7-.7 0z",
    "p": "M0-.55L.52-.17.32.45H-.32L-.52-.17z",
    "X": "M-.25-.5L0-.25.25-.5.5-.25.25 0 .5.25.25.5 0 .25-.25.5-.5.25-.25 0-.5-.25z",
    "h": "M0-.5L.43-.25V.25L0 .5-.43.25V-.25z",
    "*": "M0-.6L.16-.22.57-.19.26.08.35.49 0 .27-.35.49-.26.08-.57-.19-.16-.22z",
    "+": "M-.14-.6h.28v.46h.46v.28h-.46v.46h-.28v-.46h-.46v-.28h.46z",
}


class Mark(NamedTuple):
    at: str
    size: float
    tip: str
    figures: str = ""  # by view, split at ";", and then by the layer's rows, split at "|"
    more: str = ""  # what follows them in the tip
    name: str | None = None
    period: int = 0  # from which it stands


class Line(NamedTuple):
    path: str
    widths: list[float]  # by view; 0 hides it
    tip: str
    figures: str


class Layer(NamedTuple):
    key: str
    style: MarkStyle | LineStyle
    items: list[Mark] | list[Line]
    rows: list[str]  # what its items' figures are called
    shown: bool = True


def map_section(brief: Brief) -> Section:
    title = "Schematic layout" if brief.scene.layout.caveat else "Map"
    return Section("where", title, [Included("map.html", WebMap(brief))])


class WebMap:
    """`lines` and `marks` are the layers that have something to show, in drawing order."""

    def __init__(self, brief: Brief) -> None:
        self._brief, self._scene = brief, brief.scene
        layout, instance = brief.scene.layout, brief.instance
        low, high = layout.frame()
        across, up = (high - low) * (1, layout.aspect)
        self.width, self.height = WIDTH, round(np.clip(WIDTH * up / across, *_HEIGHTS))
        zoom = min(self.width / across, self.height / up)
        self._centre, self._zoom = (low + high) / 2, zoom * np.array([1, -layout.aspect])
        self.caveat, self.kind = layout.caveat, layout.kind
        geographic = layout.kind == "geographic"
        self.unit = "km" if geographic else instance.units.distance or ""
        self.distance_per_pixel = (KM_PER_DEGREE / layout.aspect if geographic else 1) / zoom
        self.quantity = instance.units.quantity or ""
        self._choose_views()
        self.lines = [layer for layer in map(self._line_layer, LINES) if layer.items]
        self.halos = [self._halo_layer(*each) for each in enumerate(brief.overlays)]
        self.marks = [layer for layer in map(self._mark_layer, MARKS) if layer.items]
        ground = brief.ground
        self.sea = SEA if ground and ground.has_sea else None
        self.towns = [(self._at(point), name) for point, name in ground.towns] if ground else []
        self.credit = " ".join(ground.credits) if ground else ""

    def _choose_views(self) -> None:
        ledger, instance = self._brief.ledger, self._brief.instance
        items = 3 * len(instance.sources) + sum(len(self._scene.laid(p)) for p in FLOWS)
        offered = telling_scenarios(ledger, max(_MOST_FIGURES // (items * ledger.periods), 2))
        self.periods = [label(period) for period in instance.periods]
        self.scenarios = [label(instance.scenarios[at]) for at in offered]
        self.left_out = len(instance.scenarios) - len(offered)
        views = [(period, at) for period in range(ledger.periods) for at in (None, *offered)]
        self.view = views.index((self._scene.period, None))
        self._periods = np.array([period for period, _ in views])
        self._weights = np.array([ledger.weights(*view) for view in views])

    def _pixels(self, points: Floats) -> Floats:
        return (points - self._centre) * self._zoom + (self.width / 2, self.height / 2)

    def _at(self, point: Floats) -> str:
        return "{:.2f} {:.2f}".format(*self._pixels(point).tolist())

    def ground(self) -> Iterator[tuple[str, Paint, str]]:
        for name, shapes in self._brief.ground.shapes.items() if self._brief.ground else ():
            lines = ("M" + " ".join(f"{v:.1f}" for v in self._pixels(s).ravel()) for s in shapes)
            if shapes:
                yield name, PAINTS[name], "".join(lines)

    def _figures(self, amounts: Floats) -> list[str]:
        """For each item, from an array of rows × views × items."""
        write = self._brief.quantity
        return [
            ";".join("|".join(map(write, view)) for view in item) for item in amounts.T.tolist()
        ]

    def _line_layer(self, product: Product) -> Layer:
        scene, style, kind = self._scene, LINES[product], FLOWS[product]
        origins, ends = (getattr(scene.instance, end) for end in (kind.origin, kind.destination))
        amounts = np.array([scene.amounts(product, weights) for weights in self._weights])
        there = (amounts > 0) | (scene.laid(product) <= self._periods[:, None])
        widths = there * (0.8 + 4.2 * scene.widths(product, amounts))
        widths *= scene.boldness(product, amounts.shape[1])
        lines = [
            Line(
                f"M{self._at(segment[0])}L{self._at(segment[1])}",
                width,
                f"{label(origins[start])} → {label(ends[end])}",
                figures,
            )
            for start, end, segment, width, figures in zip(
                *scene.links(product),
                scene.segments(product),
                widths.T.round(1).tolist(),
                self._figures(amounts[None]),
                strict=True,
            )
            if (segment[0] != segment[1]).any()
        ]
        # One line back to every source would hide the rest of a large plan.
        shown = product != "fertilizer" or len(scene.instance.sources) <= _CROWDED
        return Layer(product, style, lines, [""], shown)

    def _mark_layer(self, symbol: str) -> Layer:
        scene, style, name = self._scene, MARKS[symbol], LIST_OF.get(symbol, symbol)
        size = 2 * mark_size(style, len(scene.instance.sources))
        if name == "unused":
            return Layer(name, style, list(self._unused(round(size, 1))), [], shown=False)
        entities, in_use = getattr(scene.instance, name), scene.in_use(symbol)
        sizes = np.broadcast_to(scene.sizes(symbol), len(in_use))
        rows = tips.amounts(self._brief, symbol)
        figures = self._figures(np.array([self._weights @ row[:, in_use] for row in rows.values()]))
        plants = {p.index: p for p in scene.ledger.plants if p.kind == PLANT_KINDS.get(name)}
        since = (
            scene.junctions if symbol == "junctions" else {at: p.period for at, p in plants.items()}
        )
        marks = [
            Mark(
                self._at(scene.layout.points[name][index]),
                round(size * scale, 1),
                f"{style.label}: {tips.identify(entities[index])}",
                written,
                "\n".join(tips.facts(self._brief, name, index, plants.get(index))),
                scene.names.get(symbol, {}).get(index),
                since.get(index, 0),
            )
            for index, scale, written in zip(in_use, sizes, figures, strict=True)
        ]
        return Layer(symbol, style, marks, list(rows))

    def _halo_layer(self, number: int, overlay: Overlay) -> Layer:
        scene, most = self._scene, max(halo.value for halo in overlay.halos)
        own = 2 * mark_size(MARKS[overlay.places], len(scene.instance.sources))
        marks = [
            Mark(
                self._at(scene.layout.points[overlay.places][halo.place]),
                round(own * (1 + 1.8 * (halo.value / most) ** 0.5), 1),
                overlay.label.partition(":")[0],
                more="\n".join(halo.lines),
            )
            for halo in overlay.halos
        ]
        style = MarkStyle(overlay.label, overlay.colour, "o", own)
        return Layer(f"halos-{number}", style, marks, [], shown=not number)

    def _unused(self, size: float) -> Iterator[Mark]:
        scene = self._scene
        for plant in PLANTS.values():
            for index in scene.unused(plant.sites):
                site = getattr(scene.instance, plant.sites)[index]
                state = "excluded" if site.status == "excluded" else "not chosen"
                article = "an" if plant.label[0] in "aeiou" else "a"
                tip = f"Site for {article} {plant.label}, {state}: {tips.identify(site)}"
                yield Mark(self._at(scene.layout.points[plant.sites][index]), size, tip)
