"""Marginal values in the report, as tables and on the map."""

import math
from collections.abc import Iterator

from w2blp.accounts.text import figure, label
from w2blp.instance.dimensions import Listed
from w2blp.studies.decisions.scarcity import TITLES, MarginalValue, MarginalValues, by_worth
from w2blp.visuals.blocks import Aside, Block, Halo, Overlay, Row, Section, Table, table
from w2blp.visuals.sections.brief import Brief, place
from w2blp.visuals.style import GREEN, ORANGE, PURPLE, SKY
from w2blp.visuals.wording import percent

_MOST_ROWS = 10
_POLICIES = {
    "min_collected": "Least share collected",
    "min_injected": "Least share to the grid",
    "max_emissions": "Emissions cap",
}
_COLOURS = {"supply": GREEN, "fertilizer_limit": ORANGE}


def _side(value: float | None) -> str:
    if value is None or math.isinf(value):
        return "–" if value is None else "breaks a rule"
    return figure(value, digits=3).replace("-", "−")


def _listed(brief: Brief, name: str | None) -> dict[str | None, Listed]:
    return {each.id: each for each in getattr(brief.instance, name or "", ())}


def _table(first: str, title: str, names: list[Row], values: list[MarginalValue]) -> Table:
    now = [
        percent(v.amount) if v.limit.startswith("min") else figure(v.amount).replace("-", "−")
        for v in values
    ]
    figures = {
        "Now": now,
        "One more gains": [_side(value.more_saves) for value in values],
        "One less loses": [_side(value.less_costs) for value in values],
        "Note": ["one-sided" * value.one_sided for value in values],
    }
    return table(first, names, figures, title)


def scarcity(brief: Brief, study: MarginalValues) -> Section:
    if not study.values:
        return Section("scarce", "What is scarce?", [study.summary()])
    unit = f", in {brief.instance.units.cost}" if brief.instance.units.cost else ""
    blocks: list[Block] = [
        f"What one more unit of each limit would gain, and one less would lose{unit}. The plants "
        "and pipelines stay, and the flows are chosen anew. The map has a layer for each kind."
    ]
    feedstocks, periods, ample = _listed(brief, "feedstocks"), _listed(brief, "periods"), []
    for limit, title in TITLES.items():
        values, places = [v for v in study.values if v[:2] == limit], _listed(brief, limit[1])
        if scarce := by_worth(values):
            shown = scarce[:_MOST_ROWS]
            names = [
                place(places[v.id], f"({label(feedstocks[v.feedstock])})" if v.feedstock else "")
                for v in shown
            ]
            title += f": {len(scarce):,} of {len(values):,} matter"
            title += f"; the top {len(shown)}" * (len(shown) < len(scarce))
            blocks.append(_table("Place", title, names, shown))
        elif values:
            ample.append(title.lower())
    if rules := by_worth([value for value in study.values if value.places is None]):
        names = [Row(_POLICIES[v.limit], note=v.period and label(periods[v.period])) for v in rules]
        blocks.append(_table("Rule", "Rules; shares by the percentage point", names, rules))
    if ample and study.complete:
        blocks.append(f"Not scarce anywhere: {'; '.join(ample)}.")
    note = "Each value holds for a small change of that limit alone. A negative gain is a cost."
    if any(value.one_sided for value in study.values):
        note += " A one-sided value is not the same for more as for less."
    note += " Time ran out before some were found." * (not study.complete)
    return Section("scarce", "What is scarce?", [*blocks, Aside(note)])


def overlays(brief: Brief, study: MarginalValues) -> Iterator[Overlay]:
    """A place with several feedstocks is sized by the one that is worth most."""
    feedstocks = _listed(brief, "feedstocks")
    for (limit, places), title in TITLES.items():
        at_place: dict[str | None, list[tuple[float, str]]] = {}
        for value in study.values:
            if value[:2] == (limit, places) and (worth := value.more_saves) and worth > -math.inf:
                what = f" of {label(feedstocks[value.feedstock])}" if value.feedstock else ""
                words = f"One more{what}: {_side(worth)} {brief.instance.units.cost or ''}".strip()
                at_place.setdefault(value.id, []).append((worth, words))
        for sign, verb, colour in ((1, "gains", _COLOURS.get(limit, SKY)), (-1, "costs", PURPLE)):
            halos = [
                Halo(at, sign * each[0][0], [words for _, words in each])
                for at, site in enumerate(_listed(brief, places))
                if (each := sorted(at_place.get(site, ()), reverse=True)) and sign * each[0][0] > 0
            ]
            if halos:
                most = _side(max(halo.value for halo in halos))
                yield Overlay(
                    f"{title}: a unit more {verb} up to {most}", colour, str(places), halos
                )
