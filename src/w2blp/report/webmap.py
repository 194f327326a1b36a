"""The report's map: the layers, their tooltips and the coordinates that `map.html` writes as SVG.

Each line and symbol carries its figures for every period, scenario and season on offer, so that
the page can switch between them.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.common.wording import label
from w2blp.report.blocks import Included, Section
from w2blp.report.maps.base_map import PAINTS, SEA
from w2blp.report.maps.labels import place_labels
from w2blp.report.maps.layers import overlay_marks, plan_lines, plan_marks
from w2blp.report.maps.layout import KM_PER_DEGREE
from w2blp.report.sections.report_data import ReportData
from w2blp.report.tips import Tooltips, overlay_tips
from w2blp.solution.accounts.outlook import scenarios_to_show

_MOST_FIGURES = 250_000  # past this, the switch offers only some of the scenarios
# Matplotlib's markers as SVG paths one unit across.
_SHAPES = {
    "o": "M-.5 0a.5 .5 0 1 0 1 0a.5 .5 0 1 0-1 0z",
    "s": "M-.5-.5h1v1h-1z",
    "^": "M0-.55L.55 .45h-1.1z",
    "D": "M0-.7L.7 0 0 .7-.7 0z",
    "p": "M0-.55L.52-.17.32.45H-.32L-.52-.17z",
    "X": "M-.25-.5L0-.25.25-.5.5-.25.25 0 .5.25.25.5 0 .25-.25.5-.5.25-.25 0-.5-.25z",
    "h": "M0-.5L.43-.25V.25L0 .5-.43.25V-.25z",
    "*": "M0-.6L.16-.22.57-.19.26.08.35.49 0 .27-.35.49-.26.08-.57-.19-.16-.22z",
    "+": "M-.1-.6h.2v.5h.5v.2h-.5v.5h-.2v-.5h-.5v-.2h.5z",
}


def map_section(brief: ReportData) -> Section:
    title = "Schematic layout" if brief.scene.layout.caveat else "Map"
    return Section("where", title, [Included("map.html", WebMap(brief))])


class WebMap:
    """Everything that `map.html` reads. `lines` and `marks` pair each layer with its tooltips."""

    width = 1000
    point = 1.75  # the SVG's units to a typographic point
    shapes, paints, sea = _SHAPES, PAINTS, SEA

    def __init__(self, brief: ReportData) -> None:
        scene, instance, ledger = brief.scene, brief.instance, brief.ledger
        self.layout = scene.layout
        self.ground = brief.ground
        self.quantity_unit = brief.quantity.unit
        self._fit_frame()

        # Each case adds about three figures for a source, and one for a link.
        items = 3 * len(instance.sources) + sum(len(r.laid_in) for r in scene.routes.values())
        self.seasons = [label(season) for season in instance.seasons]
        items *= ledger.periods * (len(self.seasons) + 1)
        offered = scenarios_to_show(ledger, max(_MOST_FIGURES // items, 2))
        self.periods = [label(period) for period in instance.periods]
        self.scenarios = [label(instance.scenarios[at]) for at in offered]
        self.scenarios_left_out = len(instance.scenarios) - len(offered)
        seasons = None, *range(len(self.seasons))
        cases = list(itertools.product(range(ledger.periods), (None, *offered), seasons))
        self.first_case = cases.index((scene.period, None, None))

        tips = Tooltips(brief, cases)
        marks = [layer for layer in plan_marks(scene) if layer.marks]
        lines = [layer for layer in plan_lines(scene, cases) if layer.lines]
        self.lines = [(layer, tips.of_lines(layer)) for layer in lines]
        self.marks = [(layer, tips.of_marks(layer)) for layer in marks]
        self.overlays = [
            (overlay_marks(scene, overlay, number), overlay_tips(overlay))
            for number, overlay in enumerate(brief.overlays)
        ]
        self.labels = place_labels(scene.layout, self._frame, marks, brief.ground)

    def _fit_frame(self) -> None:
        """Choose the SVG's height, and its `scale` in its own units per unit of the layout's x."""
        low, high = self.layout.frame()
        across, up = (high - low) * (1, self.layout.aspect)
        self.height = round(np.clip(self.width * up / across, 560, 860))
        self.scale = float(min(self.width / across, self.height / up))
        half = np.array([self.width, self.height / self.layout.aspect]) / self.scale / 2
        self._frame = (low + high) / 2 + np.array([-half, half])
        (self._left, _), (_, self._top) = self._frame.tolist()
        geographic = self.layout.kind == "geographic"
        self.distance_unit = "km" if geographic else self.layout.unit
        self.distance_per_x = KM_PER_DEGREE / self.layout.aspect if geographic else 1.0

    def xy(self, point: Sequence[float], decimals: int = 2) -> str:
        """A point of the layout in the SVG's coordinates, whose y runs downwards."""
        x = (point[0] - self._left) * self.scale
        y = (self._top - point[1]) * self.scale * self.layout.aspect
        return f"{x:.{decimals}f} {y:.{decimals}f}"

    def outline(self, shapes: Sequence[Floats]) -> str:
        """The SVG path through shapes of the base map, which need less precision than places."""
        return "".join("M" + " ".join(self.xy(p, 1) for p in shape.tolist()) for shape in shapes)
