"""`add_sites`, and its choice of digester sites: a p-median heuristic on the supply."""

import heapq
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from w2blp.common import limits
from w2blp.common.arrays import Floats, Ints
from w2blp.common.errors import InputError, Problem
from w2blp.common.files import AnyPath
from w2blp.instance.geometry import distance
from w2blp.instance.network import PLANT_LISTS, PlantKind
from w2blp.io.geography.additions import Added, Region, positions_of
from w2blp.io.region.layout.headings import few
from w2blp.io.region.layout.tables import guests_of
from w2blp.io.sheets.cells import Rows

_MOST_POINTS = 3_000


def add_sites(
    region: AnyPath,
    count: int | None = None,
    *,
    within: AnyPath | None = None,
    layer: str | None = None,
    setup_cost: float | None = None,
    pretreatment_setup_cost: float | None = None,
    liquefaction_setup_cost: float | None = None,
    mains: AnyPath | None = None,
    mains_layer: str | None = None,
    spacing: float | None = None,
    reach: float | None = None,
    like: str | None = None,
    price: float | None = None,
    capacity: float | None = None,
    station_setup_cost: float | None = None,
    sizes: str | Sequence[str] | None = None,
    output: AnyPath | None = None,
    overwrite: bool = False,
) -> Added:
    """Give a region `count` digester sites near its supply, injection points on `mains`, or both.

    The sites need a `setup_cost`, and lie `within` a layer if one is given. The same places become
    pretreatment or liquefaction sites where their set-up cost is given. That of pretreatment is
    needed if waste has no other way to a digester.

    The points are `spacing` apart on the lines of `mains`, within `reach` of a digester site, and
    join those that the region has. They get the terms of the point whose id is `like`, but for a
    `price`, `capacity`, `station_setup_cost` or `sizes` that is given. They need `price` or `like`
    if the region's own points have prices, or if it has neither points nor a quota for the grid.
    """
    costs = {
        "digester": setup_cost,
        "pretreatment": pretreatment_setup_cost,
        "liquefaction": liquefaction_setup_cost,
    }
    terms = {"price": price, "capacity": capacity, "setup_cost": station_setup_cost, "sizes": sizes}
    if count is None and mains is None:
        raise InputError("give --count for digester sites, --mains for injection points, or both")
    if count is None and _any_given(within, *costs.values()):
        raise InputError(
            "--within and the set-up costs of sites need --count; "
            "for injection points give --station-setup-cost"
        )
    if mains is None and _any_given(mains_layer, spacing, reach, like, *terms.values()):
        raise InputError("the options for injection points need a layer of lines; give --mains")
    with Region(region, output, "sites", overwrite) as target:
        tables: dict[str, Rows] = {}
        warnings: list[Problem] = []
        if count is not None:
            tables, warnings = _plant_sites(target, count, within, layer, costs)
        if mains is not None:
            from w2blp.io.geography.mains import Mains, injection_points

            if target.table_only and tables:
                raise InputError("a CSV file holds one table only; give -o a folder")
            name = mains_layer or (None if within else layer)
            lines = Mains(Path(mains), name, spacing, reach)
            tables["injection_points"], notes = injection_points(target, lines, like, terms)
            warnings += notes
        elif not target.data["injection_points"]:
            message = "there are none yet; list them, or propose them with --mains"
            warnings.append(Problem("injection_points", message, "missing"))
        return target.add(tables, warnings)


def _any_given(*options: object) -> bool:
    return any(option is not None for option in options)


def _plant_sites(
    target: Region,
    count: int,
    within: AnyPath | None,
    layer: str | None,
    costs: dict[str, float | None],
) -> tuple[dict[str, Rows], list[Problem]]:
    """Return the new tables of sites, and put the same sites into the target's data."""
    if not isinstance(count, int | np.integer) or not 1 <= count <= limits.MAX_PROPOSED_SITES:
        raise InputError(f"the count is a whole number from 1 to {limits.MAX_PROPOSED_SITES:,}")
    if not all(0 <= (cost or 0) <= limits.MAX_MAGNITUDE for cost in costs.values()):
        raise InputError("a set-up cost is a number of 0 or more")
    data, needed = target.data, {"digester"}
    if not (data["pretreatment_sites"] or "direct" in data["costs"] or target.table_only):
        needed.add("pretreatment")
    kinds = [k for k in PLANT_LISTS if k in needed or costs.get(k) is not None]
    if target.table_only and len(kinds) > 1:
        raise InputError("a CSV file holds the digester sites only; give -o a folder")
    target.check_outputs(PLANT_LISTS[kind] for kind in kinds)
    if unpriced := [kind for kind in kinds if costs[kind] is None]:
        raise InputError(map(_unpriced, unpriced))
    warnings: list[Problem] = []
    places = target.new_places("S", *_choose(data["sources"], count, within, layer, warnings))
    tables: dict[str, Rows] = {}
    for kind in kinds:
        data[PLANT_LISTS[kind]] = places
        tables[PLANT_LISTS[kind]] = [
            ["id", *places[0]["location"], "setup_cost"],
            *([place["id"], *place["location"].values(), costs[kind]] for place in places),
        ]
    for name in (PLANT_LISTS[kind] for kind in guests_of("digester_sites") if kind not in kinds):
        if data.get(name) and not (target.has_table(name) or target.table_only):
            message = "they stood at the old digester sites, and went with those; list them again"
            warnings.append(Problem(name, message, "ignored"))
    return tables, warnings


def _choose(
    sources: list[dict[str, Any]],
    count: int,
    within: AnyPath | None,
    layer: str | None,
    warnings: list[Problem],
) -> tuple[Floats, bool]:
    """Return the sites' positions, ordered by the supply they serve, and if they are degrees."""
    supply = [math.fsum(s["supply"].values()) if "supply" in s else s["waste"] for s in sources]
    if odd := {s["id"] for s, a in zip(sources, supply, strict=True) if not 0 <= a < math.inf}:
        raise InputError(f"{few(odd)}: supply must be a number of 0 or more")
    if not any(supply):
        raise InputError("no source has any supply, so there is nothing to place sites by")
    positions, geographic = positions_of([s for s, a in zip(sources, supply, strict=True) if a])
    positions, amounts = pooled(positions, np.array([a for a in supply if a]), _MOST_POINTS)
    candidates = positions
    if within is not None:
        from w2blp.io.geography.layers import points_in, read_shapes

        land = read_shapes(Path(within), layer, geographic, warnings)
        candidates = np.unique(points_in(land, positions, geographic).round(9), axis=0)
    if len(candidates) < count:
        raise InputError(f"there are only {len(candidates)} places to choose from; lower the count")
    apart = np.array([distance(each, positions, geographic=geographic) for each in candidates])
    if geographic and apart.min() > 200:
        message = f"it lies {apart.min():,.0f} km from the nearest source; is it the right layer?"
        raise InputError(message, str(within))
    chosen = medians(apart, amounts, count)
    served = np.bincount(apart[chosen].argmin(axis=0), amounts, count)
    return candidates[chosen[np.argsort(-served, kind="stable")]], geographic


def _unpriced(kind: PlantKind) -> Problem:
    option = "--setup-cost" if kind == "digester" else f"--{kind}-setup-cost"
    message = f"the new sites need a set-up cost; give {option}, which may be 0"
    return Problem(PLANT_LISTS[kind], message, "missing")


def pooled(positions: Floats, amounts: Floats, most: int) -> tuple[Floats, Floats]:
    """Return at most `most` points with their amounts, pooling neighbours at the largest one."""
    order = np.argsort(-amounts, kind="stable")
    cells = positions = positions[order]
    side = np.ptp(positions, axis=0).max() / most
    while True:
        _, first, cell = np.unique(cells, axis=0, return_index=True, return_inverse=True)
        if len(first) <= most:
            return positions[first], np.bincount(cell.ravel(), amounts[order]).astype(float)
        cells, side = (positions - positions.min(axis=0)) // side, side * 1.25


def medians(apart: Floats, amounts: Floats, count: int) -> Ints:
    """Return `count` rows of the distance matrix `apart`, chosen by a p-median heuristic."""
    chosen = [int((apart @ amounts).argmin())]
    nearest = apart[chosen[0]]
    # A candidate's saving only falls as others are chosen, so most need no second look.
    queue = [(-np.inf, each) for each in range(len(apart)) if each != chosen[0]]
    while len(chosen) < count:
        _, each = heapq.heappop(queue)
        entry = -float(np.maximum(nearest - apart[each], 0) @ amounts), each
        if queue and entry > queue[0]:
            heapq.heappush(queue, entry)
        else:
            chosen.append(each)
            nearest = np.minimum(nearest, apart[each])
    for _ in range(20):  # each moves to the best candidate for the sources that it serves
        before, served_by = list(chosen), apart[chosen].argmin(axis=0)
        for site, current in enumerate(before):
            costs = apart[:, served_by == site] @ amounts[served_by == site]
            if costs[best := int(costs.argmin())] < costs[current] and best not in chosen:
                chosen[site] = best
        if chosen == before:
            break
    return np.array(chosen)
