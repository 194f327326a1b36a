"""Warnings about tables that read without fault, yet probably do not say what was meant."""

import statistics
from collections.abc import Iterator

from w2blp.common.errors import Problem
from w2blp.common.json_paths import quoted
from w2blp.common.wording import figure
from w2blp.instance.geometry import apart, point_of
from w2blp.instance.models import Instance
from w2blp.instance.network import COST_ENDS, LISTS
from w2blp.io.region.findings import Findings
from w2blp.io.region.to_tables.tables import Tables
from w2blp.io.sheets.units import same_unit


def table_warnings(instance: Instance, tables: Tables) -> Iterator[Problem]:
    findings = tables.findings
    yield from _mixed_units(instance, tables.conventions.converter.unconverted)
    yield from _unlabelled_totals(instance, findings)
    yield from _degrees_as_plane(instance, findings)
    yield from _road_scale(instance, findings)


def _mixed_units(instance: Instance, met: dict[str, dict[str, str]]) -> Iterator[Problem]:
    for dimension, labels in met.items():
        usual = getattr(instance.units, dimension) or next(iter(labels))
        for label, place in labels.items():
            if not same_unit(label, usual):
                message = f"its unit is {quoted(label)}, beside {quoted(usual)} elsewhere"
                fix = "nothing is converted, so use one unit, or set convert_units to yes"
                yield Problem(place, f"{message}; {fix}")


def _unlabelled_totals(instance: Instance, findings: Findings) -> Iterator[Problem]:
    for name, column, amounts in (
        ("sources", "waste", [source.total_supply for source in instance.sources]),
        ("customers", "demand", [customer.demand for customer in instance.customers]),
    ):
        total = sum(amounts)
        for index in (0, len(amounts) - 1) if sum(map(bool, amounts)) > 3 else ():
            if abs(2 * amounts[index] - total) <= 1e-9 * total:
                place = findings.place_of((name, index, column)) or name
                yield Problem(
                    place, "this is the sum of the other rows; delete it if it is a total"
                )


def _degrees_as_plane(instance: Instance, findings: Findings) -> Iterator[Problem]:
    points = [p for name in LISTS for e in getattr(instance, name) if (p := point_of(e))]
    if len(points) < 3 or points[0].geographic or instance.units.distance:
        return
    easts, norths = [p.east for p in points], [p.north for p in points]
    spread = max(max(easts) - min(easts), max(norths) - min(norths))
    if 0 < spread < 5 and max(map(abs, easts)) <= 180 and 10 < max(map(abs, norths)) <= 90:
        yield Problem(
            findings.place_of(("sources",)) or "",
            "x and y look like degrees; if they are, name the columns longitude and latitude",
        )


def _road_scale(instance: Instance, findings: Findings) -> Iterator[Problem]:
    """Routing tools often give metres or minutes, where the rule is for kilometres."""
    for link, ends in COST_ENDS.items():
        table = getattr(instance.costs, link)
        if table is None or not table.distances:
            continue
        starts, stops = ([point_of(e) for e in getattr(instance, end)[:30]] for end in ends)
        ratios = [
            road / line
            for start, row in zip(starts, table.distances, strict=False)
            for stop, road in zip(stops, row, strict=False)
            if start and stop and road and (line := apart(start, stop))
        ]
        if ratios and not 0.9 <= (ratio := statistics.median(ratios)) <= 10:
            yield Problem(
                findings.place_of(("costs", link, "distances")) or link,
                f"the {link} distances are typically {figure(ratio, digits=4)} times the "
                "straight line; check their unit, which is km beside latitude and longitude",
            )
