"""One map on one Matplotlib `ax`: its frame, symbols, lines, labels and legend."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from w2blp.common.arrays import Floats
from w2blp.common.wording import caption, with_unit
from w2blp.instance.models import Instance
from w2blp.report.figures import LITERAL, head
from w2blp.report.maps.ground import PAINTS, SEA, TOWN, Ground
from w2blp.report.maps.labels import Names
from w2blp.report.maps.layout import Layout
from w2blp.report.style import GREY, INK, MARKS, OUTLINED, LineStyle, MarkStyle, mark_size

_MOST_LABELS, _MOST_TOWNS = 60, 14


def _degrees(positive: str, negative: str) -> FuncFormatter:
    def text(value: float, _: Any) -> str:
        value = round(value - 360 if value > 180 else value, 6)
        return f"{abs(value):.8g}°{positive if value > 0 else negative if value < 0 else ''}"

    return FuncFormatter(text)


class Canvas:
    """Whatever is drawn later lies on top; symbols always lie above lines."""

    def __init__(
        self, ax: Axes, instance: Instance, layout: Layout, ground: Ground | None, title: str
    ) -> None:
        self.ax, self._layout, self._ground, self._names = ax, layout, ground, Names(ax)
        self._sources = len(instance.sources)
        self._legend: list[Line2D] = []
        (left, bottom), (right, top) = layout.frame()
        ax.set(xlim=(left, right), ylim=(bottom, top), aspect=layout.aspect)
        head(ax, title)
        self._describe_axes(instance.units.distance)

    def _describe_axes(self, unit: str | None) -> None:
        ax, small = self.ax, {"fontsize": 8, "color": GREY, **LITERAL}
        if self._layout.kind == "schematic":
            ax.set(xticks=[], yticks=[])
            ax.set_xlabel(self._layout.caveat or "", fontstyle="italic", **small)
            return
        ax.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
        ax.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
        if self._layout.kind == "geographic":
            ax.xaxis.set_major_formatter(_degrees("E", "W"))
            ax.yaxis.set_major_formatter(_degrees("N", "S"))
        else:
            ax.set_xlabel(caption(with_unit("x", unit)), **small)
            ax.set_ylabel(caption(with_unit("y", unit)), **small)

    def marks(self, style: MarkStyle, points: Floats, sizes: Floats | float = 1.0) -> None:
        if not len(points):
            return
        stroked = style.shape in "+2"
        if not stroked and len(points) <= _MOST_LABELS:
            self._names.avoid(points, mark_size(style, self._sources), style == MARKS["sources"])
        outline = style.colour if stroked else INK if style.shape in OUTLINED else "white"
        self.ax.scatter(
            *points.T,
            s=(mark_size(style, self._sources) * sizes) ** 2,  # type: ignore[misc]
            marker=style.shape,
            color=style.colour,
            linewidths=0.5 if stroked or len(points) <= 300 else 0,
            label=style.label,
            zorder=3,
            **({} if stroked else {"edgecolors": outline}),  # type: ignore[arg-type]
        )
        self._add_key(style, ls="", marker=style.shape, ms=min(style.size, 8), mec=outline, mew=0.6)

    def lines(
        self, style: LineStyle, segments: Floats, widths: Floats | float, scale: float
    ) -> None:
        """Draw links with widths from 0 to 1. One that stays on its site has nothing to show."""
        moves = (segments[:, 0] != segments[:, 1]).any(axis=1)
        if not moves.any():
            return
        dashes = (0, style.dashes) if style.dashes else "solid"
        thickness = (0.6 + 3.4 * np.broadcast_to(widths, moves.shape)[moves]) * scale
        collection = LineCollection(
            list(segments[moves]),
            colors=style.colour,
            linewidths=thickness,
            linestyles=[dashes],
            alpha=0.85 if moves.sum() < 100 else 0.7,
            label=style.label,
            zorder=2,
        )
        self.ax.add_collection(collection, autolim=False)
        self._add_key(style, ls=dashes, lw=1.8)

    def _add_key(self, style: MarkStyle | LineStyle, **look: Any) -> None:
        self._legend.append(Line2D([], [], color=style.colour, label=style.label, **look))

    def name(self, points: Floats, names: Sequence[str], style: MarkStyle) -> None:
        """Label the places of one kind of symbol, as far as there is room."""
        across = mark_size(style, self._sources)
        for point, name in zip(points[:_MOST_LABELS], names, strict=False):
            self._names.add(point, name, across / 2 + 2, fontsize=8, color=INK)

    def _lay_ground(self, ground: Ground) -> None:
        if ground.has_sea:
            self.ax.set_facecolor(SEA)
        for name, shapes in ground.shapes.items():
            fill, line, width = PAINTS[name]
            look: dict[str, Any] = {"edgecolors": line, "linewidths": width, "zorder": 1}
            if shapes:
                areas = PolyCollection(shapes, closed=fill != "none", facecolors=fill, **look)
                self.ax.add_collection(areas, autolim=False)
        low, high = self._layout.frame()
        towns = [town for town in ground.towns if ((low < town[0]) & (town[0] < high)).all()]
        for point, name in towns[:_MOST_TOWNS]:
            self._names.add(point, name, 3, dot=True, fontsize=7, color=TOWN, fontstyle="italic")
        credit = "\n".join(caption(text, 70) for text in ground.credits)
        look = {"fontsize": 5.5, "color": GREY, "ha": "right", "va": "bottom", **LITERAL}
        note = self.ax.text(0.995, 0.005, credit, transform=self.ax.transAxes, zorder=4, **look)
        self._names.notes.append(note)

    def finish(self) -> Axes:
        """Add the ground, and the legend under the map, where it hides nothing."""
        if self._ground:
            self._lay_ground(self._ground)
        self.ax.legend(
            handles=self._legend,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=3.8 if self._layout.kind == "planar" else 2.2,
            ncols=3,
            fontsize=8,
            frameon=False,
            columnspacing=1.0,
            handletextpad=0.5,
        )
        return self.ax
