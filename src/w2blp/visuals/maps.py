"""Matplotlib maps of a region, and of a plan's plants, haulage and gas."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from w2blp.common.wording import caption, label
from w2blp.instance.models import Instance
from w2blp.network.description import FLOWS, LISTS, PIPELINE_GAS, PLANT_LISTS, Product
from w2blp.solution.models import Solution
from w2blp.visuals.canvas import Canvas
from w2blp.visuals.figures import LITERAL, axes_or_new, new_figure
from w2blp.visuals.ground import GroundChoice, ground_for
from w2blp.visuals.layout import lay_out
from w2blp.visuals.scene import Scene, is_gas, source_sizes, stage
from w2blp.visuals.style import INK, LINES, MARKS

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
    for kind, name in sorted(PLANT_LISTS.items(), key=lambda item: -MARKS[item[1]].size):
        if kind == "injection":
            continue
        style = MARKS[name]._replace(label=f"{kind.capitalize()} site")
        allowed = np.array([site.status != "excluded" for site in getattr(instance, name)], bool)
        if kind == "pretreatment":
            # Often one at every source, so an outline keeps the sources visible.
            style = style._replace(shape="2", size=11)
        canvas.marks(style, layout.points[name][allowed], 0.85)
    canvas.marks(MARKS["sources"], layout.points["sources"], source_sizes(instance))
    for name in ("customers", "injection_points"):
        canvas.marks(MARKS[name], layout.points[name])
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
        canvas.lines(style, scene.segments(product)[scene.laid(product) <= scene.period], 0.5)
    # Unused pretreatment sites are left out: there is usually one on every source.
    lists = [name for kind, name in PLANT_LISTS.items() if kind != "pretreatment"]
    spare = [scene.layout.points[name][scene.unused(name)] for name in lists]
    canvas.marks(MARKS["unused"], np.concatenate(spare))
    _mark(canvas, scene, *LISTS)
    digesters = scene.in_use("digester_sites")
    names = [label(scene.instance.digester_sites[index]) for index in digesters]
    canvas.name(scene.layout.points["digester_sites"][digesters], names, MARKS["digester_sites"])
    return canvas.finish()


def _flows(scene: Scene, canvas: Canvas, products: list[Product]) -> Axes:
    for product in products:
        amounts = scene.amounts(product)
        segments, widths = scene.segments(product), scene.widths(product, amounts)
        canvas.lines(LINES[product], segments[amounts > 0], widths[amounts > 0])
    _mark(
        canvas, scene, *(end for p in products for end in (FLOWS[p].origin, FLOWS[p].destination))
    )
    return canvas.finish()


def _mark(canvas: Canvas, scene: Scene, *names: str) -> None:
    for name, style in MARKS.items():
        if name in names:
            sizes = source_sizes(scene.instance) if name == "sources" else 1.0
            canvas.marks(style, scene.layout.points[name][scene.in_use(name)], sizes)
