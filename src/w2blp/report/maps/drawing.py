"""The maps of `w2blp.plot`: a region, and three views of a plan that each show some layers."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from w2blp.common.wording import caption
from w2blp.instance.models import Instance
from w2blp.instance.network import FLOWS
from w2blp.report.figures import NO_MATH_TEXT, axes_or_new, new_figure
from w2blp.report.maps.base_map import BaseMap, BaseMapChoice, load_base_map
from w2blp.report.maps.canvas import draw_map
from w2blp.report.maps.layers import MANY_SOURCES, is_gas, plan_lines, plan_marks, region_marks
from w2blp.report.maps.layout import lay_out
from w2blp.report.maps.plan_view import PlanView, checked_view
from w2blp.report.style import INK, LIST_OF
from w2blp.solution.models import Solution

_TITLES = {
    "plants": "Plants and pipelines",
    "haulage": "Waste and fertilizer",
    "gas": "Gas and LNG",
}


def region(instance: Instance, *, ax: Axes | None = None, ground: BaseMapChoice = True) -> Axes:
    """Draw the input: sources sized by their waste, sites, injection points and customers."""
    layout = lay_out(instance)
    base_map, marks = load_base_map(layout, ground), list(region_marks(instance, layout))
    return draw_map(axes_or_new(ax), caption(instance.name), layout, base_map, [], marks)


def plants(
    instance: Instance,
    solution: Solution,
    *,
    ax: Axes | None = None,
    period: str | None = None,
    scenario: str | None = None,
    season: str | None = None,
    ground: BaseMapChoice = True,
) -> Axes:
    """Draw what to build: plants and pipelines."""
    return _draw("plants", checked_view(instance, solution, period, scenario, season), ground, ax)


def haulage(
    instance: Instance,
    solution: Solution,
    *,
    ax: Axes | None = None,
    period: str | None = None,
    scenario: str | None = None,
    season: str | None = None,
    ground: BaseMapChoice = True,
) -> Axes:
    """Draw the flows of waste, dried waste and fertilizer; wider lines carry more."""
    return _draw("haulage", checked_view(instance, solution, period, scenario, season), ground, ax)


def gas(
    instance: Instance,
    solution: Solution,
    *,
    ax: Axes | None = None,
    period: str | None = None,
    scenario: str | None = None,
    season: str | None = None,
    ground: BaseMapChoice = True,
) -> Axes:
    """Draw the flows of gas and LNG; wider lines carry more."""
    return _draw("gas", checked_view(instance, solution, period, scenario, season), ground, ax)


def overview(
    instance: Instance,
    solution: Solution,
    *,
    period: str | None = None,
    scenario: str | None = None,
    season: str | None = None,
    ground: BaseMapChoice = True,
) -> Figure:
    """Draw the three views of a plan side by side, on a new figure."""
    scene = checked_view(instance, solution, period, scenario, season)
    base_map = load_base_map(scene.layout, ground)
    low, high = scene.layout.frame()
    width, height = (high - low) * (1, scene.layout.aspect)
    side = 4.8 if len(instance.sources) <= MANY_SOURCES else 6.5
    figure = new_figure(3 * side, side * height / width + 1.6)
    title = ": ".join(filter(None, [caption(instance.name, 100), caption(scene.subtitle)]))
    figure.suptitle(title, fontsize=13, color=INK, **NO_MATH_TEXT)
    for (view, heading), ax in zip(_TITLES.items(), figure.subplots(1, 3), strict=True):
        _draw_view(ax, view, heading, scene, base_map)
    return figure


def _draw(view: str, scene: PlanView, ground: BaseMapChoice, ax: Axes | None) -> Axes:
    title = ": ".join(filter(None, [_TITLES[view], caption(scene.subtitle)]))
    return _draw_view(axes_or_new(ax), view, title, scene, load_base_map(scene.layout, ground))


def _draw_view(ax: Axes, view: str, title: str, scene: PlanView, ground: BaseMap | None) -> Axes:
    lines = list(plan_lines(scene, [(scene.period, scene.scenario, scene.season)]))
    unused, *marks = plan_marks(scene)
    if view == "plants":
        lines = [
            layer._replace(style=layer.style._replace(label=f"{kind.capitalize()} pipeline"))
            for layer in lines
            if (kind := FLOWS[layer.key].pipeline)
        ]
        # Unused pretreatment sites are left out: there is usually one on every source.
        others = [mark for mark in unused.marks if mark.places != "pretreatment_sites"]
        marks.insert(0, unused._replace(marks=others))
    else:
        lines = [layer for layer in lines if is_gas(layer.key) == (view == "gas")]
        flows = [FLOWS[layer.key] for layer in lines]
        ends = {end for flow in flows for end in (flow.origin, flow.destination)}
        ends |= set(LIST_OF) if view == "gas" else set()
        marks = [layer for layer in marks if layer.key in ends]
    return draw_map(ax, title, scene.layout, ground, lines, marks)
