"""What a map shows: every symbol and line, with its position, size and style, in drawing order.

`canvas` hands these layers to Matplotlib, and `webmap` writes them into the report as SVG. Neither
decides what is drawn. Positions are in the layout's coordinates, and sizes are in points.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from w2blp.common.wording import label
from w2blp.instance.models import Instance
from w2blp.instance.network import FLOWS, PIPELINE_GAS, PLANT_LISTS, Product
from w2blp.report.blocks import Overlay
from w2blp.report.maps.layout import Layout
from w2blp.report.maps.plan_view import PlanView
from w2blp.report.style import LINES, LIST_OF, MARKS, LineStyle, MarkStyle, mark_size, shrink
from w2blp.solution.accounts.parts import PASSED_ON

MANY_SOURCES = 100
_MANY_DIGESTERS = 15

# A period, a scenario and a season by their positions. None stands for the mean of all.
Case = tuple[int, int | None, int | None]


class Mark(NamedTuple):
    """The symbol of the place at `position` in the instance's list `places`."""

    places: str
    position: int
    point: Sequence[float]
    size: float
    first_period: int = 0
    name: str | None = None


class Line(NamedTuple):
    """A link, with its amount and its width in each case. A width of 0 hides it."""

    origin: int
    destination: int
    points: Sequence[Sequence[float]]
    amounts: list[float]
    widths: list[float]


class MarkLayer(NamedTuple):
    key: str
    style: MarkStyle
    marks: list[Mark]
    starts_on: bool = True  # in the report, where each layer has a switch


class LineLayer(NamedTuple):
    key: Product
    style: LineStyle
    lines: list[Line]
    starts_on: bool = True


def is_gas(product: Product) -> bool:
    return bool(FLOWS[product].pipeline) or FLOWS[product].sold


def _marks(instance: Instance, layout: Layout, key: str, since: dict[int, int]) -> list[Mark]:
    """Marks for the places in `since`, which gives the period from which each one shows."""
    places = LIST_OF.get(key, key)
    points = layout.points[places].tolist()
    sizes = np.full(len(points), mark_size(MARKS[key], len(instance.sources)))
    if key == "sources":  # the area grows with the waste
        waste = np.array([source.total_supply for source in instance.sources])
        sizes *= np.sqrt(0.3 + 0.7 * waste / (waste.max(initial=0.0) or 1.0))
    return [Mark(places, at, points[at], float(sizes[at]), since[at]) for at in sorted(since)]


def _given_places(instance: Instance) -> dict[str, dict[int, int]]:
    """The places that are there whatever the plan, in the form that `_marks` takes."""
    points = enumerate(instance.injection_points)
    return {
        "sources": dict.fromkeys(range(len(instance.sources)), 0),
        "customers": dict.fromkeys(range(len(instance.customers)), 0),
        "injection_points": {at: 0 for at, point in points if point.setup_cost is None},
    }


def _plant_key(places: str) -> str:
    return "stations" if places == "injection_points" else places


def region_marks(instance: Instance, layout: Layout) -> Iterator[MarkLayer]:
    """The input alone: the sites on offer, the largest symbol first, and then the other places."""
    given = _given_places(instance)
    for kind, places in sorted(PLANT_LISTS.items(), key=lambda p: -MARKS[_plant_key(p[1])].size):
        key, sites = _plant_key(places), enumerate(getattr(instance, places))
        allowed = {at for at, site in sites if site.status != "excluded"}
        allowed -= set(given.get(places, ()))
        marks = _marks(instance, layout, key, dict.fromkeys(allowed, 0))
        style = MARKS[key]._replace(label=f"{PASSED_ON.get(kind, kind).capitalize()} site")
        if kind == "pretreatment":  # often one at every source, which a solid symbol would hide
            style = style._replace(shape="2", edge=style.colour)
        yield MarkLayer(key, style, [mark._replace(size=0.85 * mark.size) for mark in marks])
    if instance.costs.gathering_pipeline:
        sites = enumerate(instance.digester_sites)
        given["junctions"] = {at: 0 for at, site in sites if site.status == "excluded"}
    for key, since in given.items():
        yield MarkLayer(key, MARKS[key], _marks(instance, layout, key, since))


def _used_places(scene: PlanView) -> dict[str, dict[int, int]]:
    """For each symbol, the places that have it by the scene's period, and since which period."""
    ledger = scene.ledger
    used: dict[str, dict[int, int]] = {key: {} for key in MARKS if key != "unused"}
    used |= _given_places(scene.instance)
    for plant in ledger.plants:
        if plant.period <= scene.period:
            used[_plant_key(PLANT_LISTS[plant.kind])][plant.index] = plant.period
    # In a gas network, a digester site with a pipeline and no plant is a junction.
    junctions = used["junctions"]
    for pipe in ledger.pipelines if ledger.arrays.gathers else ():
        for at in (pipe.origin, pipe.destination) if pipe.kind == "gathering" else (pipe.origin,):
            if pipe.period <= scene.period and at not in used["digester_sites"]:
                junctions[at] = min(pipe.period, junctions.get(at, pipe.period))
    return used


def plan_marks(scene: PlanView) -> Iterator[MarkLayer]:
    """The sites that the plan does not use, and then each kind of place that it does."""
    instance, layout = scene.instance, scene.layout
    marks = {key: _marks(instance, layout, key, at) for key, at in _used_places(scene).items()}
    used = {(mark.places, mark.position) for layer in marks.values() for mark in layer}
    size = mark_size(MARKS["unused"], len(instance.sources))
    marks["unused"] = [
        Mark(places, at, point, size)
        for places in PLANT_LISTS.values()
        for at, point in enumerate(layout.points[places].tolist())
        if (places, at) not in used
    ]

    def named(mark: Mark) -> Mark:
        return mark._replace(name=label(getattr(instance, mark.places)[mark.position]))

    digesters = marks["digester_sites"]
    if len(scene.links("gathering_gas").origin) and len(digesters) > _MANY_DIGESTERS:
        # At full size and with names, they would hide the network between them.
        marks["digester_sites"] = [mark._replace(size=0.55 * mark.size) for mark in digesters]
    else:
        marks["digester_sites"] = [named(mark) for mark in digesters]
    marks["stations"] = [named(mark) for mark in marks["stations"]]
    taken = {tuple(mark.point) for mark in digesters}
    marks["power_sites"] = [
        m if tuple(m.point) in taken else named(m) for m in marks["power_sites"]
    ]
    for key, style in MARKS.items():
        yield MarkLayer(key, style, marks[key], starts_on=key != "unused")


def plan_lines(scene: PlanView, cases: Sequence[Case]) -> Iterator[LineLayer]:
    """Each product's links. An idle pipeline is thin, and a flow within one site has no line.

    All hauls share one scale of widths and all gas another, in every period, scenario and season.
    """
    by_season = any(season is not None for *_, season in cases)
    largest = {product: scene.largest_load(product, by_season=by_season) for product in FLOWS}
    pipelines = sum(len(scene.links(gas).origin) for gas in PIPELINE_GAS.values())
    weights = [scene.ledger.weights(*case) for case in cases]
    periods = np.array([period for period, *_ in cases])
    for product, style in LINES.items():
        flow, (links, _, laid_in) = FLOWS[product], scene.routes[product]
        amounts = np.column_stack([scene.amounts(product, each) for each in weights])
        full = max(load for other, load in largest.items() if is_gas(other) == is_gas(product))
        in_network = scene.ledger.arrays.gathers and flow.pipeline
        boldness = 1.7 * shrink(pipelines) if in_network else shrink(len(laid_in))
        is_there = (amounts > 0) | (laid_in[:, None] <= periods)
        widths = is_there * boldness * (0.6 + 3.4 * np.sqrt(amounts / (full or 1.0)))
        starts = scene.layout.points[flow.origin][links.origin]
        ends = scene.layout.points[flow.destination][links.destination]
        drawn = is_there.any(axis=1) & (starts != ends).any(axis=1)
        columns = (*links, np.stack([starts, ends], axis=1), amounts, widths)
        lines = list(map(Line, *(column[drawn].tolist() for column in columns)))
        # One line back to every source would hide the rest of a large plan.
        crowds = product == "fertilizer" and len(scene.instance.sources) > MANY_SOURCES
        yield LineLayer(product, style, lines, starts_on=not crowds)


def overlay_marks(scene: PlanView, overlay: Overlay, number: int) -> MarkLayer:
    """A study's discs, which grow with their values. Only the first overlay starts switched on."""
    symbol = mark_size(MARKS[overlay.places], len(scene.instance.sources))
    points = scene.layout.points[overlay.places].tolist()
    largest = max(disc.value for disc in overlay.discs)
    marks = [
        Mark(overlay.places, at, points[at], symbol * (1 + 1.8 * (value / largest) ** 0.5))
        for at, value, _ in overlay.discs
    ]
    style = MarkStyle(overlay.label, overlay.colour, "o", symbol, opacity=0.5)
    return MarkLayer(f"overlay-{number}", style, marks, starts_on=number == 0)
