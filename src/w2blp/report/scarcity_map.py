"""Marginal values as layers of the report's map."""

import math
from collections.abc import Iterator

from w2blp.analysis.studies.decisions.scarce_limits import SUPPLY
from w2blp.analysis.studies.decisions.scarcity import DIGITS, NAMES, MarginalValues
from w2blp.common.wording import capitalised, figure, label
from w2blp.report.blocks import Halo, Overlay
from w2blp.report.style import GREEN, ORANGE, PURPLE, SKY


def overlays(study: MarginalValues) -> Iterator[Overlay]:
    """A place with several feedstocks is sized by the one that is worth most."""
    instance = study.instance
    feedstocks = {each.id: label(each) for each in instance.feedstocks}
    for (limit, places), name in NAMES.items():
        if places is None:
            continue
        at_place: dict[str | None, list[tuple[float, str]]] = {}
        for value in study.values:
            if value[:2] == (limit, places) and (worth := value.more_saves) and worth > -math.inf:
                what = f" of {feedstocks[value.feedstock]}" if value.feedstock else ""
                words = f"One more{what}: {figure(worth, instance.units.cost, DIGITS)}"
                at_place.setdefault(value.id, []).append((worth, words))
        own = GREEN if (limit, places) == SUPPLY else ORANGE if places == "sources" else SKY
        for sign, verb, colour in ((1, "gains", own), (-1, "costs", PURPLE)):
            halos = [
                Halo(at, sign * each[0][0], [words for _, words in each])
                for at, place in enumerate(getattr(instance, places))
                if (each := sorted(at_place.get(place.id, ()), reverse=True))
                and sign * each[0][0] > 0
            ]
            if halos:
                most = figure(max(halo.value for halo in halos), digits=DIGITS)
                title = f"{capitalised(name)}: a unit more {verb} up to {most}"
                yield Overlay(title, colour, places, halos)
