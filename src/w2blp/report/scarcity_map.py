"""Marginal values as layers of the report's map."""

import math
from collections.abc import Iterator

from w2blp.analysis.studies.decisions.scarce_limits import SUPPLY
from w2blp.analysis.studies.decisions.scarcity import DIGITS, NAMES, MarginalValues
from w2blp.common.wording import capitalised, figure, label
from w2blp.report.blocks import Disc, Overlay
from w2blp.report.style import GREEN, ORANGE, PURPLE, SKY


def _worth_by_place(
    study: MarginalValues, limit: str, places: str
) -> dict[str | None, list[tuple[float, str]]]:
    """For each place's id, what one more unit saves and a line that says so, the most first."""
    feedstocks = {each.id: label(each) for each in study.instance.feedstocks}
    found: dict[str | None, list[tuple[float, str]]] = {}
    for value in study.values:
        worth = value.more_saves
        if value[:2] == (limit, places) and worth and worth > -math.inf:
            name = feedstocks[value.feedstock] if value.feedstock else value.nutrient
            what = f" of {name}" if name else ""
            line = f"One more{what}: {figure(worth, study.instance.units.cost, DIGITS)}"
            found.setdefault(value.id, []).append((worth, line))
    return {place: sorted(values, reverse=True) for place, values in found.items()}


def overlays(study: MarginalValues) -> Iterator[Overlay]:
    """For each kind of limit, one overlay of where more gains and one of where more costs.

    A place with several feedstocks or nutrients is sized by the one that is worth most.
    """
    for (limit, places), name in NAMES.items():
        if places is None:
            continue
        by_place = _worth_by_place(study, limit, places)
        gains = GREEN if (limit, places) == SUPPLY[:2] else ORANGE if places == "sources" else SKY
        for sign, verb, colour in ((1, "gains", gains), (-1, "costs", PURPLE)):
            discs = []
            for position, place in enumerate(getattr(study.instance, places)):
                values = by_place.get(place.id)
                if values and (worth := sign * values[0][0]) > 0:
                    discs.append(Disc(position, worth, [line for _, line in values]))
            if discs:
                most = figure(max(disc.value for disc in discs), digits=DIGITS)
                title = f"{capitalised(name)}: a unit more {verb} up to {most}"
                yield Overlay(title, colour, places, discs)
