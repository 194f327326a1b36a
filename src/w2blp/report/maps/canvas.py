"""Draws a map's layers on a Matplotlib `ax`."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from w2blp.common.wording import caption, with_unit
from w2blp.report.figures import NO_MATH_TEXT, head
from w2blp.report.maps.base_map import PAINTS, SEA, BaseMap
from w2blp.report.maps.labels import Label, place_labels
from w2blp.report.maps.layers import LineLayer, MarkLayer
from w2blp.report.maps.layout import Layout
from w2blp.report.style import GREY

_MOST_LABELS = 100


def draw_map(
    ax: Axes,
    title: str,
    layout: Layout,
    ground: BaseMap | None,
    lines: Sequence[LineLayer],
    marks: Sequence[MarkLayer],
) -> Axes:
    """Draw the layers in order, with the credits and the legend under the map."""
    head(ax, title)
    _draw_frame(ax, layout)
    if ground:
        _draw_ground(ax, ground)
    keys = [_draw_lines(ax, layer) for layer in lines if layer.lines]
    keys += [_draw_marks(ax, layer) for layer in marks if layer.marks]
    ax.add_artist(_Labels(ax, place_labels(layout, layout.frame(), marks, ground)))
    legend = ax.legend(
        handles=keys[::-1],
        title="\n".join(caption(text, 70) for text in ground.credits) if ground else None,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=3.8 if layout.kind == "planar" else 2.2,
        ncols=3,
        fontsize=8,
        frameon=False,
        columnspacing=1.0,
        handletextpad=0.5,
    )
    legend.get_title().set(fontsize=5.5, color=GREY, ma="center", **NO_MATH_TEXT)
    return ax


def _degrees(positive: str, negative: str, value: float, _position: int) -> str:
    value = round(value - 360 if value > 180 else value, 6)
    return f"{abs(value):.8g}°{positive if value > 0 else negative if value < 0 else ''}"


def _draw_frame(ax: Axes, layout: Layout) -> None:
    (left, bottom), (right, top) = layout.frame()
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect=layout.aspect)
    small = {"fontsize": 8, "color": GREY, **NO_MATH_TEXT}
    if layout.caveat:
        ax.set(xticks=[], yticks=[])
        ax.set_xlabel(layout.caveat, fontstyle="italic", **small)
        return
    for axis, name, signs in (ax.xaxis, "x", "EW"), (ax.yaxis, "y", "NS"):
        axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
        if layout.kind == "geographic":
            axis.set_major_formatter(partial(_degrees, *signs))
        else:
            axis.set_label_text(caption(with_unit(name, layout.unit)), **small)


def _draw_ground(ax: Axes, ground: BaseMap) -> None:
    if ground.has_sea:
        ax.set_facecolor(SEA)
    for name, (fill, line, width) in PAINTS.items():
        if shapes := ground.shapes[name]:
            drawn = PolyCollection(shapes, closed=fill != "none", fc=fill, ec=line, lw=width)
            ax.add_collection(drawn, autolim=False)


def _draw_lines(ax: Axes, layer: LineLayer) -> Line2D:
    """Draw a layer in its first case, and return its key for the legend."""
    style = layer.style
    dashes = (0, style.dashes) if style.dashes else "solid"
    look: dict[str, Any] = {"color": style.colour, "label": style.label, "alpha": style.opacity}
    widths = [line.widths[0] for line in layer.lines]
    drawn = LineCollection([line.points for line in layer.lines], lw=widths, ls=[dashes], **look)
    ax.add_collection(drawn, autolim=False)
    return Line2D([], [], ls=dashes, lw=1.8, **look)


def _draw_marks(ax: Axes, layer: MarkLayer) -> Line2D:
    """Draw a layer, and return its key for the legend."""
    style = layer.style
    look: dict[str, Any] = {"color": style.colour, "label": style.label, "marker": style.shape}
    x, y = zip(*(mark.point for mark in layer.marks), strict=True)
    areas = [mark.size**2 for mark in layer.marks]
    # On the tiny symbols of a crowded layer, a white edge would leave nothing else.
    edge_width = 0 if style.edge == "white" and len(areas) > 300 else 0.5
    ax.scatter(x, y, areas, lw=edge_width, zorder=3, **look).set_edgecolor(style.edge)
    return Line2D([], [], ls="", ms=min(style.size, 8), mec=style.edge, mew=0.6, **look)


class _Labels(Artist):
    """Shows the labels that have room, at whatever size the map turns out to be drawn."""

    zorder = 0  # so that it is drawn before them

    def __init__(self, ax: Axes, labels: Sequence[Label]) -> None:
        super().__init__()
        self.set_in_layout(False)
        self._ax = ax
        self._parts: list[tuple[Artist, float]] = []
        framed = [label for label in labels if ax.viewLim.contains(*label.point)]
        for label in sorted(framed, key=lambda label: label.least_scale)[:_MOST_LABELS]:
            (x, y), (right, up), style = label.point, label.side, label.style
            text = ax.annotate(
                label.text,
                (x, y),
                xytext=(right * label.gap, up * label.gap),
                textcoords="offset points",
                ha={1: "left", 0: "center", -1: "right"}[right],
                va={1: "bottom", 0: "center", -1: "top"}[up],
                color=style.colour,
                fontsize=style.size,
                fontstyle=style.slant,
                path_effects=[withStroke(linewidth=2, foreground="white")],
                zorder=4,
                in_layout=False,
                **NO_MATH_TEXT,
            )
            self._parts.append((text, label.least_scale))
            if style.dot:
                dot = Line2D([x], [y], marker="o", ms=3, mfc="white", mec=style.colour, mew=0.7)
                self._parts.append((ax.add_artist(dot), label.least_scale))

    def draw(self, renderer: Any) -> None:
        scale = self._ax.bbox.width / renderer.points_to_pixels(1) / self._ax.viewLim.width
        for part, least_scale in self._parts:
            part.set_visible(scale >= least_scale)
