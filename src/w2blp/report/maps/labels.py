"""Labels on a Matplotlib map that keep clear of each other, at whatever size it is drawn."""

from itertools import product
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox

from w2blp.common.arrays import Floats
from w2blp.common.wording import caption
from w2blp.report.figures import LITERAL

# Where a label may go, best first: its direction from the place, and how it is aligned there.
_SIDES: tuple[tuple[int, int, Any, Any], ...] = (
    (0, 1, "center", "bottom"),
    (1, 0, "left", "center"),
    (-1, 0, "right", "center"),
    (0, -1, "center", "top"),
)


class Names(Artist):
    """Places the labels just before they are drawn. An earlier one wins; one with no room hides."""

    zorder = 0

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self._ax = ax
        self._labels: list[tuple[Annotation, float, list[Line2D]]] = []
        self.notes: list[Text] = []  # that stay where they are
        self._symbols: list[tuple[Floats, float, bool]] = []
        self.set_in_layout(False)
        ax.add_artist(self)

    def add(self, point: Floats, name: str, gap: float, dot: bool = False, **look: Any) -> None:
        """`gap` is from the place to its label, in points. A `dot` shows only with its label."""
        label = self._ax.annotate(
            caption(name, 26),
            (point[0], point[1]),
            xytext=(0, gap),
            textcoords="offset points",
            path_effects=[withStroke(linewidth=2, foreground="white")],
            zorder=4,
            in_layout=False,
            **look,
            **LITERAL,
        )
        mark = {"marker": "o", "ms": 3, "mfc": "white", "mec": look["color"], "mew": 0.7}
        dots = self._ax.plot(*point, zorder=3.5, scalex=False, scaley=False, **mark) if dot else []
        self._labels.append((label, gap, dots))

    def avoid(self, points: Floats, across: float, minor: bool) -> None:
        """Keep labels off these symbols; off `minor` ones, only labels with a dot."""
        self._symbols += [(point, across, minor) for point in points]

    def draw(self, renderer: Any) -> None:
        taken, frame = [note.get_window_extent(renderer) for note in self.notes], self._ax.bbox
        symbols: dict[bool, list[Bbox]] = {False: [], True: []}
        for point, size, minor in self._symbols:
            middle, half = self._ax.transData.transform(point), renderer.points_to_pixels(size) / 2
            symbols[minor].append(Bbox([middle - half, middle + half]))
        for label, gap, dots in self._labels:
            label.set_visible(True)
            # A plant's name would rather cover a symbol than go missing.
            tries = [symbols[False] + symbols[True]] if dots else [symbols[False], []]
            for spared, (right, up, across, upright) in product(tries, _SIDES):
                label.set(position=(right * gap, up * gap), ha=across, va=upright)
                box = label.get_window_extent(renderer)
                inside = frame.count_contains(box.corners()) == 4
                if inside and not box.count_overlaps(taken + spared):
                    taken.append(box.padded(renderer.points_to_pixels(1.5)))
                    break
            else:
                label.set_visible(False)
            for dot in dots:
                dot.set_visible(label.get_visible())
