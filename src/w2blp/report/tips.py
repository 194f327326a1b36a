"""The tooltips of the report's map: what it says of a place or a line that is pointed at."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.common.wording import capitalised, figure, label
from w2blp.instance.network import COLLECTED, FLOWS, PLANT_INTAKES, PLANT_KINDS, PLANTS, flows_into
from w2blp.report.blocks import Overlay
from w2blp.report.maps.layers import Case, LineLayer, Mark, MarkLayer
from w2blp.report.sections.report_data import ReportData
from w2blp.report.sections.what_to_build import intake_name
from w2blp.report.style import LIST_OF


class Tip(NamedTuple):
    title: str
    figures: str = ""  # ";" separates the cases, and "|" the rows within a case
    facts: str = ""  # lines that hold in every period and scenario


class LayerTips(NamedTuple):
    """A tip for each item of a layer, and the names of the rows of figures in all of them."""

    tips: list[Tip]
    rows: Sequence[str] = ()


def overlay_tips(overlay: Overlay) -> LayerTips:
    title = overlay.label.partition(":")[0]
    return LayerTips([Tip(title, facts="\n".join(disc.tooltip)) for disc in overlay.discs])


class Tooltips:
    """Writes the tips of a plan's layers, with figures for each of the `cases`."""

    def __init__(self, brief: ReportData, cases: Sequence[Case]) -> None:
        self._brief, self._instance, self._ledger = brief, brief.instance, brief.ledger
        self._weights = np.array([brief.ledger.weights(*case) for case in cases])
        self._plants = {(PLANTS[p.kind].sites, p.index): p for p in brief.ledger.plants}

    def of_lines(self, layer: LineLayer) -> LayerTips:
        origins = getattr(self._instance, FLOWS[layer.key].origin)
        destinations = getattr(self._instance, FLOWS[layer.key].destination)
        tips = []
        for line in layer.lines:
            title = f"{label(origins[line.origin])} → {label(destinations[line.destination])}"
            tips.append(Tip(title, ";".join(map(self._brief.quantity, line.amounts))))
        return LayerTips(tips)

    def of_marks(self, layer: MarkLayer) -> LayerTips:
        if layer.key == "unused":
            return LayerTips([self._unused_site(mark) for mark in layer.marks])
        rows = self._amounts(layer.key)
        by_place = np.array([self._weights @ row for row in rows.values()]).T.tolist()
        tips = []
        for mark in layer.marks:
            cases = ("|".join(map(self._brief.quantity, case)) for case in by_place[mark.position])
            title = f"{layer.style.label}: {self._name_and_id(mark)}"
            tips.append(Tip(title, ";".join(cases), "\n".join(self._facts(mark))))
        return LayerTips(tips, list(rows))

    def _name_and_id(self, mark: Mark) -> str:
        place = getattr(self._instance, mark.places)[mark.position]
        return place.id if label(place) == place.id else f"{place.name} ({place.id})"

    def _unused_site(self, mark: Mark) -> Tip:
        plant = PLANTS[PLANT_KINDS[mark.places]].label
        status = getattr(self._instance, mark.places)[mark.position].status
        article = "an" if plant[0] in "aeiou" else "a"
        state = "excluded" if status == "excluded" else "not chosen"
        return Tip(f"Site for {article} {plant}, {state}: {self._name_and_id(mark)}")

    def _amounts(self, key: str) -> dict[str, Floats]:
        """The figures that vary with the case, by their names, as arrays of cases by places."""
        ledger, places, rows = self._ledger, LIST_OF.get(key, key), {}
        if key == "junctions":
            return {"Gas passing": ledger.received("gathering_gas")}
        if places == "sources":
            rows = {"Waste": ledger.arrays.supply.sum(axis=2), "Collected": ledger.sent(*COLLECTED)}
        if (kind := PLANT_KINDS.get(places)) and key != "injection_points":
            rows[intake_name(self._brief, kind)] = ledger.taken_in(*PLANT_INTAKES[kind])
        else:
            for product in flows_into(places):
                if getattr(self._instance.costs, FLOWS[product].table) is not None:
                    rows[f"{capitalised(FLOWS[product].cargo)} received"] = ledger.received(product)
        if kind == "digester":
            rows["Gas made"] = ledger.gas
            if ledger.total("gathering_gas").any():
                rows["Gas passing from other sites"] = ledger.received("gathering_gas")
        for limit, _, allowed in ledger.ceilings(places):
            if limit.scaled_by:
                rows[capitalised(limit.name)] = allowed
        return rows

    def _facts(self, mark: Mark) -> Iterator[str]:
        """A place's fixed limits, and the size and set-up cost of its plant."""
        for limit, _, allowed in self._ledger.ceilings(mark.places):
            if math.isfinite(most := allowed[-1, mark.position]) and not limit.scaled_by:
                amount = figure(most) if limit.weight else self._brief.quantity.full(most)
                yield f"{capitalised(limit.name)}: {amount}"
        plant = self._plants.get((mark.places, mark.position))
        if plant is None:
            return
        if plant.size:
            yield f"Size: {label(plant.size)}"
        periods = self._instance.periods
        when = f", in {label(periods[plant.period])}" if periods else ""
        setup = f"Set-up: {self._brief.budget.full(plant.setup_cost)}{when}"
        yield "Already built" if plant.existing else setup
