"""The report's sections on each digester's blend and digestate, and on how full the land is."""

from collections.abc import Iterator

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.common.blocks import Aside, Block, Row, Table, bar, named, table
from w2blp.common.wording import MISSING, counted, figure, label, listed, percent
from w2blp.instance.models import BlendLimits
from w2blp.model.formulations.rules.blend import fed_as_collected
from w2blp.report.blocks import Section
from w2blp.report.sections.report_data import ReportData
from w2blp.report.style import BLUE
from w2blp.solution.accounts.digestate import LandLoad, analyses, blends, land_loads
from w2blp.solution.accounts.scope import has_farming_year

_FULL = 1 - 1e-6  # of a limit
_MOST_SOURCES = 25
_MOST_FEEDSTOCKS = 5  # in one digester's blend


def blend_and_digestate(brief: ReportData) -> Section:
    is_shown = has_farming_year(brief.instance) and brief.instance.feedstocks and brief.digesters
    blocks = [*_blends(brief), *_analyses(brief), Aside(brief.when)] if is_shown else []
    title = "Blend and digestate" if brief.instance.policy.nutrients else "Blend"
    return Section("blend", title, blocks)


def _blends(brief: ReportData) -> Iterator[Block]:
    ledger, limits = brief.ledger, brief.instance.policy.blend
    fed = np.tensordot(brief.scene.weights, fed_as_collected(ledger.arrays, ledger.plan), 1)
    in_period = ledger.period_of_case == brief.scene.period
    means = [by_case[in_period] for by_case in blends(ledger).values()]
    rows = [Row("Allowed", ["", *map(_allowed, limits.values())], style="total")] if limits else []
    for plant in brief.digesters:
        ranges = (_range(each[:, plant.index]) for each in means)
        rows.append(named(plant.site)._replace(cells=[_mix(brief, fed[plant.index]), *ranges]))
    headings = ["Digester", "Feed of a year", *limits]
    yield Table(headings, rows, "Each digester's blend", ["Feed of a year"])
    note = "Shares are of the waste as it was collected, before any drying."
    if limits and in_period.sum() > 1:
        cases = [name[:-1] for name in ("seasons", "scenarios") if getattr(brief.instance, name)]
        note += f" A quality runs from its lowest to its highest mean in any {listed(cases)}."
    yield Aside(note)


def _mix(brief: ReportData, fed: Floats) -> str:
    used = (at for at in np.argsort(-fed, kind="stable") if fed[at] > 1e-6 * fed.sum())
    feedstocks = brief.instance.feedstocks
    shares = (f"{label(feedstocks[at])} {percent(fed[at], fed.sum())}" for at in used)
    return listed(shares, _MOST_FEEDSTOCKS)


def _allowed(limits: BlendLimits) -> str:
    if limits.min is None:
        return f"at most {figure(limits.max)}"
    least = figure(limits.min)
    return f"at least {least}" if limits.max is None else f"{least} to {figure(limits.max)}"


def _range(means: Floats) -> str:
    running = means[np.isfinite(means)]
    ends = (figure(end(running), digits=3) for end in (min, max)) if running.size else [MISSING]
    return " to ".join(dict.fromkeys(ends))


def _analyses(brief: ReportData) -> Iterator[Block]:
    if not (declared := brief.instance.policy.nutrients):
        return
    found = analyses(brief.ledger, brief.scene.weights)
    rows = [Row("Declared, at most", [*map(figure, declared.values())], style="total")]
    for plant in brief.digesters:
        cells = [figure(each[plant.index], digits=4) for each in found.values()]
        rows.append(named(plant.site)._replace(cells=cells))
    yield Table(["Digester", *declared], rows, "Each digester's true analysis")
    yield Aside(
        "Each figure is the nutrient in a unit of fertilizer over a year, if all that is fed ends "
        "up there. It is worked out from the feedstocks, and replaces no laboratory's analysis."
    )


def land(brief: ReportData) -> Section:
    loads = land_loads(brief.ledger) if has_farming_year(brief.instance) else ()
    limited = [each for each in loads if np.isfinite(each.limit).any()]
    blocks = [*_land_totals(brief, limited), *_fullest(brief, limited)] if limited else []
    return Section("land", "How full the land is", blocks)


def _land_totals(brief: ReportData, loads: list[LandLoad]) -> Iterator[Block]:
    weights, rows = brief.scene.weights, []
    for each in loads:
        has_limit = np.isfinite(each.limit)
        most, load = each.limit[has_limit].sum(), (weights @ each.load)[has_limit].sum()
        own = load - (weights @ each.from_fertilizer)[has_limit].sum()
        in_period = each.load[brief.ledger.period_of_case == brief.scene.period]
        full = (in_period >= _FULL * each.limit).any(axis=0).sum()
        cells = [
            *(figure(amount, digits=4) for amount in (most, load)),
            percent(load, most),
            percent(max(own, 0.0), most) if each.nutrient else "",
            f"{full:,} of {counted(int(has_limit.sum()), 'source')}",
        ]
        note = None if each.nutrient else brief.quantity.unit
        rows.append(Row(_name(each), cells, note, bar=bar(load, most, BLUE)))
    headings = "The land takes", "It gets", "Share used", "By own manure", "Full at"
    columns = dict(zip(headings, zip(*(row.cells for row in rows), strict=True), strict=True))
    yield table("In a year", rows, columns)
    notes = ["The amounts are sums over the sources that have a limit."]
    if any(each.nutrient for each in loads):
        notes.append(
            "Fertilizer counts with its declared analysis, and a source's own manure as far as it "
            "is not collected."
        )
    if brief.instance.scenarios:
        notes.append("One scenario is enough for land to count as full.")
    yield Aside(" ".join([*notes, brief.when]))


def _fullest(brief: ReportData, loads: list[LandLoad]) -> Iterator[Block]:
    """Make the table of the share of each limit that the fullest sources use."""
    limits = np.array([each.limit for each in loads])
    used = np.array([brief.scene.weights @ each.load for each in loads])
    shares = used / np.where(np.isfinite(limits) & (limits > 0), limits, np.nan)
    fullest = np.nan_to_num(shares, nan=-1.0).max(axis=0).round(6)
    ranked = [at for at in np.argsort(-fullest, kind="stable") if fullest[at] >= 0]
    rows = [
        named(brief.instance.sources[at])._replace(
            cells=[*map(percent, shares[:, at])], shades=np.nan_to_num(shares[:, at]).tolist()
        )
        for at in ranked[:_MOST_SOURCES]
    ]
    title = "Each source's land"
    if len(ranked) > len(rows):
        title = f"The {len(rows)} fullest of {len(ranked):,} sources"
    if rows:
        yield Table(["Source", *map(_name, loads)], rows, title)


def _name(load: LandLoad) -> str:
    return load.nutrient or "Fertilizer"
