"""Matplotlib maps of a region, and of a plan's plants, haulage and gas."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from w2blp.common.wording import caption
from w2blp.instance.models import Instance
from w2blp.instance.network import FLOWS, LISTS, PIPELINE_GAS, PLANT_LISTS, Product
from w2blp.report.figures import LITERAL, axes_or_new, new_figure
from w2blp.report.maps.canvas import Canvas
from w2blp.report.maps.ground import GroundChoice, ground_for
from w2blp.report.maps.layout import lay_out
from w2blp.report.maps.scene import Scene, is_gas, source_sizes, stage
from w2blp.report.style import INK, LINES, LIST_OF, MARKS
from w2blp.solution.accounts.parts import PASSED_ON
from w2blp.solution.models import Solution

_TITLES = {
    "plants": "Plants and pipelines",
    "haulage": "Waste and fertilizer",
    "gas": "Gas and LNG",
}


def region(instance: Instance, *, ax: Axes | None = None, ground: GroundChoice = True) -> Axes:
    """Draw the input: sources sized by their waste, sites, injection points and customers."""
    layout = lay_out(instance)
    canvas = Canvas(
        axes_or_new(ax), instance, layout, ground_for(layout, ground), caption(instance.name)
    )
    points, sites = instance.injection_points, instance.digester_sites
    plain = np.array([point.setup_cost is None for point in points], bool)
    symbols = {kind: "stations" if kind == "injection" else n for kind, n in PLANT_LISTS.items()}
    for kind, symbol in sorted(symbols.items(), key=lambda item: -MARKS[item[1]].size):
        name = PLANT_LISTS[kind]
        style = MARKS[symbol]._replace(label=f"{PASSED_ON.get(kind, kind).capitalize()} site")
        allowed = np.array([site.status != "excluded" for site in getattr(instance, name)], bool)
        if kind == "injection":
            allowed &= ~plain
        if kind == "pretreatment":
            # Often one at every source, so an outline keeps the sources visible.
            style = style._replace(shape="2", size=11)
        canvas.marks(style, layout.points[name][allowed], 0.85)
    canvas.marks(MARKS["sources"], layout.points["sources"], source_sizes(instance))
    if instance.costs.gathering_pipeline:
        junctions = np.array([site.status == "excluded" for site in sites], bool)
        canvas.marks(MARKS["junctions"], layout.points["digester_sites"][junctions])
    canvas.marks(MARKS["customers"], layout.points["customers"])
    canvas.marks(MARKS["injection_points"], layout.points["injection_points"][plain])
    return canvas.finish()


def plants(
    instance: Instance,
    solution: Solution,
    *,
    ax: Axes | None = None,
    period: str | None = None,
    scenario: str | None = None,
    ground: GroundChoice = True,
) -> Axes:
    """Draw what to build: plants and pipelines."""
    return _draw("plants", stage(instance, solution, period, scenario), ground, ax)


def haulage(
    instance: Instance,
    solution: Solution,
    *,
    ax: Axes | None = None,
    period: str | None = None,
    scenario: str | None = None,
    ground: GroundChoice = True,
) -> Axes:
    """Draw the flows of waste, dried waste and fertilizer; wider lines carry more."""
    return _draw("haulage", stage(instance, solution, period, scenario), ground, ax)


def gas(
    instance: Instance,
    solution: Solution,
    *,
    ax: Axes | None = None,
    period: str | None = None,
    scenario: str | None = None,
    ground: GroundChoice = True,
) -> Axes:
    """Draw the flows of gas and LNG; wider lines carry more."""
    return _draw("gas", stage(instance, solution, period, scenario), ground, ax)


def overview(
    instance: Instance,
    solution: Solution,
    *,
    period: str | None = None,
    scenario: str | None = None,
    ground: GroundChoice = True,
) -> Figure:
    """A new figure with the three views of a plan side by side."""
    scene = stage(instance, solution, period, scenario)
    under = ground_for(scene.layout, ground)
    low, high = scene.layout.frame()
    width, height = (high - low) * (1, scene.layout.aspect)
    side = 4.8 if len(instance.sources) <= 100 else 6.5
    figure = new_figure(3 * side, side * height / width + 1.6)
    title = ": ".join(filter(None, [caption(instance.name, 100), caption(scene.when)]))
    figure.suptitle(title, fontsize=13, color=INK, **LITERAL)
    for (view, heading), ax in zip(_TITLES.items(), figure.subplots(1, 3), strict=True):
        _paint(view, scene, Canvas(ax, instance, scene.layout, under, heading))
    return figure


def _draw(view: str, scene: Scene, ground: GroundChoice, ax: Axes | None) -> Axes:
    title = ": ".join(filter(None, [_TITLES[view], caption(scene.when)]))
    under = ground_for(scene.layout, ground)
    return _paint(view, scene, Canvas(axes_or_new(ax), scene.instance, scene.layout, under, title))


def _paint(view: str, scene: Scene, canvas: Canvas) -> Axes:
    if view == "plants":
        return _plants(scene, canvas)
    return _flows(scene, canvas, [p for p in LINES if is_gas(p) == (view == "gas")])


def _plants(scene: Scene, canvas: Canvas) -> Axes:
    for kind, product in PIPELINE_GAS.items():
        style = LINES[product]._replace(label=f"{kind.capitalize()} pipeline")
        laid, gathers = scene.laid(product) <= scene.period, scene.ledger.arrays.gathers
        widths = scene.widths(product, scene.amounts(product))[laid] if gathers else 0.5
        canvas.lines(
            style, scene.segments(product)[laid], widths, scene.boldness(product, laid.sum())
        )
    # Unused pretreatment sites are left out: there is usually one on every source.
    lists = [name for kind, name in PLANT_LISTS.items() if kind != "pretreatment"]
    spare = [scene.layout.points[name][scene.unused(name)] for name in lists]
    canvas.marks(MARKS["unused"], np.concatenate(spare))
    _mark(canvas, scene, *LISTS, *LIST_OF)
    for symbol, names in scene.names.items():
        points = scene.layout.points[LIST_OF.get(symbol, symbol)][list(names)]
        canvas.name(points, list(names.values()), MARKS[symbol])
    return canvas.finish()


def _flows(scene: Scene, canvas: Canvas, products: list[Product]) -> Axes:
    for product in products:
        amounts = scene.amounts(product)
        used, widths = amounts > 0, scene.widths(product, amounts)
        scale = scene.boldness(product, used.sum())
        canvas.lines(LINES[product], scene.segments(product)[used], widths[used], scale)
    ends = {end for p in products for end in (FLOWS[p].origin, FLOWS[p].destination)}
    piped = any(FLOWS[product].pipeline for product in products)
    _mark(canvas, scene, *ends, *(LIST_OF if piped else ()))
    return canvas.finish()


def _mark(canvas: Canvas, scene: Scene, *names: str) -> None:
    for symbol, style in MARKS.items():
        if symbol in names:
            canvas.marks(style, scene.places(symbol), scene.sizes(symbol))
