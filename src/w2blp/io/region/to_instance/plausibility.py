"""Checks for tables that read without a fault, yet very probably do not say what was meant.

Each is an error until the setting `accept` names it. The writer names those that an instance needs.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.common.json_paths import JsonPath, quoted
from w2blp.common.units import read_unit
from w2blp.common.wording import figure
from w2blp.instance.geometry import Point, distance, point_of
from w2blp.instance.models import Instance
from w2blp.instance.network import COST_ENDS, LISTS
from w2blp.instance.validation.dimensions import FACTORS
from w2blp.io.region.layout.calendar import in_calendar

CHECKS = ("x_and_y", "distances", "totals", "blend", "seasons", "nutrients", "intensity", "stocks")

# A route may start at a field's edge and be rounded, so it can be somewhat shorter than the line.
_SHORTEST_ROAD = 0.75  # as a share of the straight line
_ROAD_TOLERANCE = 1.0  # in km, or in the unit of x and y
_USUAL_DETOURS = (0.9, 10.0)
_RICHEST = 0.2  # No feedstock or digestate holds more of one nutrient, as a share of its mass.
_MOST_LAND = 100  # what the land takes, as a multiple of all of a nutrient in the region's supply
_HIGHEST_INTENSITY = 6.0  # t CO2e for each tonne of gas; fossil fuel has about 4.7


class Doubt(NamedTuple):
    """What one check found. A doubt that is not `serious` is only a warning."""

    check: str
    path: JsonPath
    message: str
    serious: bool = True


def doubts(instance: Instance) -> Iterator[Doubt]:
    """Yield all that the checks find."""
    yield from _unlabelled_totals(instance)
    points = {name: [point_of(place) for place in getattr(instance, name)] for name in LISTS}
    if _look_like_degrees({point for each in points.values() for point in each if point}):
        name = next(name for name in LISTS if any(points[name]))
        position = next(position for position, point in enumerate(points[name]) if point)
        message = "x and y look like degrees; name the columns longitude and latitude in each table"
        yield Doubt("x_and_y", (name, position, "location"), message)
    yield from _roads(instance, points)
    yield from _shares_beside_percentages(instance)
    yield from _seasons_out_of_order(instance)
    yield from _months_as_scenarios(instance)
    yield from _shares_as_factors(instance)
    yield from _nutrients_in_other_units(instance)
    yield from _figures_in_other_units(instance)


def checks_to_accept(instance: Instance) -> str | None:
    """Return the value of the setting `accept` with which this instance's tables can be read."""
    return ", ".join(dict.fromkeys(each.check for each in doubts(instance) if each.serious)) or None


def _unlabelled_totals(instance: Instance) -> Iterator[Doubt]:
    for name, column, amounts in (
        ("sources", "waste", [source.total_supply for source in instance.sources]),
        ("customers", "demand", [customer.demand for customer in instance.customers]),
    ):
        if sum(map(bool, amounts)) <= 3:
            continue
        total = sum(amounts)
        for index in (0, len(amounts) - 1):
            if abs(2 * amounts[index] - total) <= 1e-9 * total:
                # A row with a location of its own is more likely a coincidence.
                unplaced = getattr(instance, name)[index].location is None
                message = "this is the sum of the other rows; delete it if it is a total"
                yield Doubt("totals", (name, index, column), message, serious=unplaced)


def _shares_beside_percentages(instance: Instance) -> Iterator[Doubt]:
    """Yield each limit on the blend that looks like a share beside percentages, or the reverse."""
    for quality, limits in instance.policy.blend.items():
        values = [value for each in instance.feedstocks if (value := each.qualities.get(quality))]
        for name, limit in ((name, limit) for name, limit in limits if limit and values):
            least, most = min(values), max(values)
            is_share = 0 < limit <= 1 < least <= most <= 100 and least > 10 * limit
            is_percentage = 0 < least <= most <= 1 < limit <= 100 and limit > 10 * most
            if is_share or is_percentage:
                message = (
                    f"it is {quoted(limit)}, but the feedstocks have {quoted(least)} to "
                    f"{quoted(most)}; give the limit in the unit of their column"
                )
                yield Doubt("blend", ("policy", "blend", quality, name), message)


def _seasons_out_of_order(instance: Instance) -> Iterator[Doubt]:
    """Yield a doubt if the seasons go round the year more than once, as when sorted by name."""
    ids = [season.id for season in instance.seasons]
    _, positions = in_calendar(ids, numbered=True)
    steps_back = [at for at, position in enumerate(positions) if position < positions[at - 1]]
    if len(steps_back) > 1:
        at = steps_back[-1]
        message = f"{quoted(ids[at])} follows {quoted(ids[at - 1])}; list them in calendar order"
        yield Doubt("seasons", ("seasons", at, "id"), message)


def _months_as_scenarios(instance: Instance) -> Iterator[Doubt]:
    if len(in_calendar([each.id for each in instance.scenarios])[1]) > 1:
        message = "nothing is stored from one scenario to the next; list parts of a year as seasons"
        yield Doubt("seasons", ("scenarios",), message, serious=False)


def _shares_as_factors(instance: Instance) -> Iterator[Doubt]:
    """Yield each supply whose factors by season change its total for the year."""
    seasons = instance.seasons
    paths: dict[tuple[str, str], JsonPath] = {}
    for at, season in enumerate(seasons):
        for key in FACTORS:
            for name in getattr(season, key):
                paths.setdefault((key, name), ("seasons", at, key, name))
    if not seasons[1:] or len({key for key, _ in paths}) > 1:
        return  # Factors by feedstock and by source may make up for each other.
    for (key, name), path in (paths or {("source_factors", ""): ("seasons",)}).items():
        factors = [each.supply_factor * getattr(each, key).get(name, 1.0) for each in seasons]
        mean = sum(each.weight * factor for each, factor in zip(seasons, factors, strict=True))
        if abs(mean - 1) > 0.01:
            message = (
                f"with these factors, a year brings {mean:.0%} of the supply that sources states"
                + f" for {quoted(name)}" * bool(name)
                + "; for the part that arises in a season, use the column share of factors"
            )
            yield Doubt("seasons", path, message, serious=abs(sum(factors) - 1) < 0.01)


def _nutrients_in_other_units(instance: Instance) -> Iterator[Doubt]:
    """Yield each nutrient with a figure that seems to be in kg, but does not say so."""
    for name, declared in instance.policy.nutrients.items():
        contents = {each.id: each.qualities.get(name, 0.0) for each in instance.feedstocks}
        places: list[tuple[JsonPath, float]] = [(("policy", "nutrients", name), declared)]
        places += [
            (("feedstocks", at, "qualities", name), x) for at, x in enumerate(contents.values())
        ]
        path, richest = max(places, key=lambda place: place[1])
        if richest > _RICHEST:
            message = (
                f"{quoted(name)} would be {richest:.0%} of the mass; write its unit, as kg/t or %"
            )
            yield Doubt("nutrients", path, message)
            continue
        limits = [source.nutrient_limits.get(name, 0.0) for source in instance.sources]
        supplies = ((source.supply or {}).items() for source in instance.sources)
        total = sum(amount * contents[kind] for each in supplies for kind, amount in each)
        if sum(limits) > _MOST_LAND * total > 0:
            message = (
                f"the land would take {figure(sum(limits) / total, digits=2)} times all the "
                f"{quoted(name)} in the supply; write the unit of these limits, such as kg"
            )
            path = ("sources", limits.index(max(limits)), "nutrient_limits", name)
            yield Doubt("nutrients", path, message)


def _figures_in_other_units(instance: Instance) -> Iterator[Doubt]:
    """Yield the limits on intensity and on stocks that are easily typed in the wrong unit."""
    unit = read_unit(label := instance.units.quantity or "t")
    tonnes, intensity = unit._replace(below=()).size_as("mass"), instance.policy.max_intensity
    if tonnes and intensity and abs(intensity) / tonnes > _HIGHEST_INTENSITY:
        message = (
            f"it is {figure(intensity / tonnes)} t CO2e for each tonne of gas, which is beyond any "
            "fuel; write its unit, as in 20 g CO2e/MJ"
        )
        yield Doubt("intensity", ("policy", "max_intensity"), message)
    for name in () if unit.is_yearly_or_total else ("pretreatment_sites", "digester_sites"):
        for at, site in enumerate(getattr(instance, name)):
            if site.storage_capacity:
                message = (
                    f"with no unit, this counts whole years of 1 {label}; write it as in 500 t"
                )
                yield Doubt("stocks", (name, at, "storage_capacity"), message)
                break


def _look_like_degrees(points: set[Point]) -> bool:
    """Return whether flat coordinates have fractions, and huddle far from 0 but within 180."""
    if len(points) < 2 or any(point.geographic for point in points):
        return False
    coordinates = np.array([point[:2] for point in points])
    nearer, further = sorted(abs(coordinates).max(axis=0))
    spread = np.ptp(coordinates, axis=0).max()
    offset = abs(coordinates).min(axis=0).max()
    has_fractions = (coordinates % 0.5).any()
    return bool(has_fractions and nearer <= 90 and further <= 180 and offset > max(3, 2 * spread))


def _roads(instance: Instance, points: dict[str, list[Point | None]]) -> Iterator[Doubt]:
    geographic = any(point.geographic for each in points.values() for point in each if point)
    for link, ends in COST_ENDS.items():
        table = getattr(instance.costs, link)
        if table is None or not table.distances or not all(any(points[end]) for end in ends):
            continue
        origins, destinations = (_coordinates(points[end]) for end in ends)
        lines = distance(origins[:, None], destinations, geographic=geographic)
        roads = np.array(table.distances, dtype=float)  # a pair with no link becomes NaN
        path = ("costs", link, "distances")
        detour = _median_detour(roads, lines)
        short = (roads < _SHORTEST_ROAD * lines) & (lines - roads > _ROAD_TOLERANCE)
        if short.any():
            worst = np.where(short, lines - roads, 0).argmax()
            row, column = divmod(int(worst), lines.shape[1])
            origin, destination = getattr(instance, ends[0]), getattr(instance, ends[1])
            unit, others = " km" * geographic, int(short.sum()) - 1
            message = (
                f"the road from {quoted(origin[row].id)} to {quoted(destination[column].id)} is "
                f"{figure(roads[row, column], digits=3)}{unit} long, but they lie "
                f"{figure(lines[row, column], digits=3)}{unit} apart"
                + f" ({others:,} more of the {link} distances are too short)" * bool(others)
                + "; check the locations and the unit, and measure again if a place has moved"
            )
            yield Doubt("distances", (*path, row, column), message)
        elif not _USUAL_DETOURS[0] <= detour <= _USUAL_DETOURS[1]:
            message = (
                f"the {link} distances are typically {figure(detour, digits=4)} times the "
                "straight line; check their unit, which is km beside latitude and longitude"
            )
            yield Doubt("distances", path, message)


def _coordinates(points: list[Point | None]) -> Floats:
    return np.array([point[:2] if point else (np.nan, np.nan) for point in points])


def _median_detour(roads: Floats, lines: Floats) -> float:
    """Return the usual ratio of a road to its straight line, among places that are not adjacent."""
    measured = (roads > 0) & (lines > _ROAD_TOLERANCE)
    return float(np.median(roads[measured] / lines[measured])) if measured.any() else 1.0
