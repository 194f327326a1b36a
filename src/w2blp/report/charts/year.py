"""Charts of each plant's feed and stocks through the seasons of a year."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from w2blp.common.arrays import Floats
from w2blp.common.errors import InputError
from w2blp.common.wording import caption, figure, label
from w2blp.instance.models import Instance
from w2blp.instance.network import PLANT_INTAKES, PLANTS, STORES
from w2blp.instance.units import mass_unit
from w2blp.instance.validation.shared import unknown_id
from w2blp.report.figures import NO_MATH_TEXT, head, new_figure
from w2blp.report.maps.plan_view import PlanView, checked_view
from w2blp.report.style import INK, NAVY, PALE, SERIES, YELLOW
from w2blp.solution.accounts.ledger import OpenPlant
from w2blp.solution.accounts.seasons import digesters_first
from w2blp.solution.accounts.stores import feed, stores
from w2blp.solution.models import Solution

MOST_PLANTS = 30
PANEL = 4.8, 2.8  # inches
TANK = "Fertilizer in the tank"
_COLOURS = (*SERIES[:-1], YELLOW, NAVY)  # the last of the series is the tank's
_SLANTED = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
_LETTERS_ACROSS = 52  # of the seasons' names, in one panel


class PlantYear(NamedTuple):
    """One plant's year. Its feed and stocks are seasons × feedstocks."""

    plant: OpenPlant
    feed: Floats  # yearly rates
    stocks: Floats  # this and `tank` are at each season's end
    tank: Floats

    @property
    def name(self) -> str:
        """The plant's kind, id and name, cut to fit over a panel."""
        site, kind = self.plant.site, PLANTS[self.plant.kind].label.capitalize()
        names = dict.fromkeys([_shortened(site.id) if site.name else site.id, site.name or site.id])
        return caption(f"{kind} {': '.join(names)}", 38)


class YearCharts:
    """Draws the plants that take in waste in a view's period and scenario, in common colours."""

    def __init__(self, scene: PlanView) -> None:
        self._instance, ledger = scene.instance, scene.ledger
        weights, used = ledger.season_weights(scene.period, scene.scenario), list(stores(ledger))
        self._edges = np.append(0.0, np.cumsum(ledger.arrays.season_weight))
        self.plants: list[PlantYear] = []
        fed_waste = (plant for plant in ledger.plants if plant.kind in STORES.values())
        for plant in digesters_first(ledger, fed_waste):
            fed = weights @ sum(feed(ledger, plant, each) for each in PLANT_INTAKES[plant.kind])
            kept = {each.is_tank: weights @ each.stock for each in used if each.plant is plant}
            if fed.any():
                tank = kept.get(True, 0 * fed).sum(axis=1)
                self.plants.append(PlantYear(plant, fed, kept.get(False, 0 * fed), tank))
        self._groups = self._grouped_feedstocks()

    def _grouped_feedstocks(self) -> list[tuple[str, str, list[int]]]:
        """Give the most fed or kept feedstocks a colour each, and the rest one together."""
        names = [label(each) for each in self._instance.feedstocks] or ["Waste"]
        fed, kept = np.zeros((2, len(names)))
        for each in self.plants:
            fed += np.diff(self._edges) @ each.feed
            kept += each.stocks.max(axis=0)
        shares = fed / (fed.sum() or 1.0) + kept / (kept.sum() or 1.0)
        used = [at for at in np.argsort(-shares, kind="stable").tolist() if shares[at] > 0]
        groups = [(names[at], colour, [at]) for at, colour in zip(used, _COLOURS, strict=False)]
        if rest := used[len(groups) :]:
            groups.append(("Other feedstocks" if rest[1:] else names[rest[0]], PALE, rest))
        return groups

    @property
    def legend(self) -> list[tuple[str, str]]:
        """The name and the colour of each feedstock."""
        return [(caption(name, 30), colour) for name, colour, _ in self._groups]

    def panels(self, year: PlantYear) -> dict[str, Callable[[Axes, PlantYear], None]]:
        """The functions that draw a plant's feed and any stocks, by what they show."""
        keeps = year.stocks.any() or year.tank.any()
        return {"feed": self._draw_feed} | ({"stocks": self._draw_stocks} if keeps else {})

    def _draw_feed(self, ax: Axes, year: PlantYear) -> None:
        self._stack(ax, np.repeat(self._edges, 2)[1:-1], np.repeat(year.feed, 2, axis=0))
        self._frame(ax, year.name, "Feed, as a yearly rate", self._instance.units.quantity)

    def _draw_stocks(self, ax: Axes, year: PlantYear) -> None:
        # A year starts with the stocks that its last season leaves.
        self._stack(ax, self._edges, np.vstack([year.stocks[-1], year.stocks]))
        if year.tank.any():
            ax.plot(self._edges, np.append(year.tank[-1], year.tank), "--", color=INK)
        self._frame(ax, year.name, "Stocks", mass_unit(self._instance))

    def _stack(self, ax: Axes, times: Floats, amounts: Floats) -> None:
        layers = [amounts[:, members].sum(axis=1) for *_, members in self._groups]
        ax.stackplot(times, layers, colors=[colour for _, colour in self.legend], linewidth=0)

    def _frame(self, ax: Axes, title: str, quantity: str, unit: str | None) -> None:
        """Label a panel. Each season is as wide as its share of the year."""
        head(ax, title)
        quantity += f"\n({caption(unit, 24)})" if unit else ""
        ax.set_ylabel(quantity, fontsize=8, color=INK, **NO_MATH_TEXT)
        ax.set(xlim=(0, 1), ylim=(0, 1.05 * ax.dataLim.ymax))
        ax.yaxis.set_major_formatter(lambda value, _: figure(value))
        ax.locator_params(axis="y", nbins=4)
        ax.vlines(self._edges[1:-1], *ax.get_ylim(), color=INK, alpha=0.2, linewidth=0.6)
        names = [_shortened(label(season)) for season in self._instance.seasons]
        widths = np.diff(self._edges)
        fit = all(np.array([*map(len, names)]) <= _LETTERS_ACROSS * widths)
        style = NO_MATH_TEXT if fit else NO_MATH_TEXT | _SLANTED
        ax.set_xticks(self._edges[:-1] + widths / 2, names, **style)


def _shortened(name: str) -> str:
    """Shorten a name in the middle, since long ones often differ only at one end."""
    return caption(name if len(name) <= 14 else f"{name[:7]}…{name[-6:]}")


def year(
    instance: Instance,
    solution: Solution,
    *,
    period: str | None = None,
    scenario: str | None = None,
    sites: Iterable[str] = (),
) -> Figure:
    """Draw each plant's feed and stocks through the seasons, on a new figure.

    `sites` chooses the plants by id. The default is all of them, or the 30 largest.
    """
    if not instance.seasons:
        raise InputError("the instance lists no seasons, so there is no year to draw")
    scene = checked_view(instance, solution, period, scenario)
    charts = YearCharts(scene)
    shown = _chosen(charts.plants, [sites] if isinstance(sites, str) else list(sites))
    columns = max(len(charts.panels(each)) for each in shown)
    drawing = new_figure(PANEL[0] * max(columns, 1.5), PANEL[1] * len(shown) + 1)
    for each, axes in zip(shown, drawing.subplots(len(shown), columns, squeeze=False), strict=True):
        for draw, ax in zip(charts.panels(each).values(), axes, strict=False):
            draw(ax, each)
        axes[-1].set_visible(axes[-1].has_data())
    count = f"{len(shown)} of {len(charts.plants):,} plants" if charts.plants[len(shown) :] else ""
    notes = ", ".join(filter(None, [caption(scene.subtitle), count]))
    drawing.suptitle(f"{caption(instance.name)}: {notes}", color=INK, **NO_MATH_TEXT)
    keys = [(Patch(color=colour), name) for name, colour in charts.legend]
    tanks = [(Line2D([], [], ls="--", color=INK), TANK)] if any(y.tank.any() for y in shown) else []
    handles, names = zip(*keys, *tanks, strict=True)
    legend = drawing.legend(handles, names, loc="outside lower center", ncols=3, frameon=False)
    for text in legend.get_texts():
        text.update(NO_MATH_TEXT | {"fontsize": 8})
    return drawing


def _chosen(plants: list[PlantYear], sites: list[str]) -> list[PlantYear]:
    if not plants:
        raise InputError("no plant takes in any waste, so there is no year to draw")
    ids = {each.plant.site.id: None for each in plants}
    if unknown := [site for site in sites if site not in ids]:
        raise InputError(unknown_id(unknown[0], "the list of plants that take in waste", ids))
    return [each for each in plants if each.plant.site.id in sites] or plants[:MOST_PLANTS]
