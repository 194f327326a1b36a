"""Injection points along a layer of gas mains, where the region's digester sites can use them."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from w2blp.common import limits
from w2blp.common.arrays import Floats
from w2blp.common.errors import InputError, LimitError, Problem
from w2blp.common.json_paths import member, quoted
from w2blp.common.wording import listed
from w2blp.instance.documents import as_input_error
from w2blp.instance.geometry import EARTH_RADIUS_KM
from w2blp.instance.key_index import KEYS
from w2blp.instance.models import InjectionPoint
from w2blp.io.geography.additions import Region, positions_of
from w2blp.io.geography.layers import read_shapes
from w2blp.io.region.layout.empty_cells import fill_gaps
from w2blp.io.region.layout.tables import COLUMNS
from w2blp.io.region.writing.rows import flat_record
from w2blp.io.sheets.cells import Rows

_TABLE = "injection_points"
_STEPS = 50  # places on the mains that are looked at, in each length of the spacing
_MOST_STEPS = 3_000_000
_NOT_TERMS = {"id", "name", "location", "status"}


class Mains(NamedTuple):
    """A layer of lines, and how points are laid along it."""

    path: Path
    layer: str | None
    spacing: float | None
    reach: float | None


def injection_points(
    target: Region, mains: Mains, like: str | None, given: dict[str, Any]
) -> tuple[Rows, list[Problem]]:
    """Return the table of the region's own injection points and the new ones, and the warnings."""
    data = target.data
    if data["costs"].get("grid_pipeline", {}).keys() & {"matrix", "distances"}:
        raise InputError(
            "grid_pipeline has a table of costs or distances, in which new points would have no "
            "figures; price it by a rule alone"
        )
    own = [_point(each) for each in data[_TABLE]]
    terms = _terms(own, like, given, [size["id"] for size in data.get("sizes", ())])
    for name in sorted(terms, key=lambda name: KEYS[f"{_TABLE}.{name}"].since)[-1:]:
        target.ensure_version(KEYS[f"{_TABLE}.{name}"].since, f"an injection point's {name}")
    target.ensure_no_own_headings(_TABLE)
    target.check_outputs([_TABLE])
    # In the paper's problem gas earns nothing, and only a quota sends it to the grid.
    is_sold = any(point.price for point in own) if own else not data["policy"].get("min_injected")
    if is_sold and like is None and given["price"] is None:
        message = (
            "the new points need a price for their gas; give --price, which may be 0, or --like"
        )
        raise InputError([Problem(_TABLE, message, "missing")])
    notes: list[Problem] = []
    places = target.new_places("G", *_positions(data, mains, notes))
    new = [_point(place | terms) for place in places]
    records = [flat_record(point) for point in (*own, *new)]
    fill_gaps({_TABLE: records})
    header = [f.name for f in COLUMNS[_TABLE] if any(f.name in record for record in records)]
    rows: Rows = [[*header], *([record.get(name) for name in header] for record in records)]
    if "capacity" in terms and len(new) > 1:
        message = (
            f"each of the {len(new)} new points has this capacity to itself; "
            "what their main takes in all is not limited"
        )
        notes.append(Problem(_TABLE, message, "assumed"))
    return rows, notes


def _point(entry: dict[str, Any]) -> InjectionPoint:
    with as_input_error(InjectionPoint, entry):
        return InjectionPoint.model_validate(entry)


def _terms(
    own: list[InjectionPoint], like: str | None, given: dict[str, Any], sizes: list[str]
) -> dict[str, Any]:
    """Return the price, costs and limits that every new point gets, without the defaults."""
    model = next((point for point in own if point.id == like), None)
    if like is not None and model is None:
        known = listed((quoted(point.id) for point in own), most=20, last="or")
        fix = f"give --like {known}" if own else "give the terms themselves, such as --price"
        raise InputError(f"there is no injection point {quoted(like)}; {fix}")
    entry: dict[str, Any] = model.model_dump(exclude_defaults=True) if model else {"id": "new"}
    entry |= {name: value for name, value in given.items() if value is not None}
    if isinstance(text := given["sizes"], str):
        entry["sizes"] = [name.strip() for name in text.split(",") if name.strip()]
    point = _point(entry)
    if unknown := [quoted(name) for name in point.sizes if name not in sizes]:
        raise InputError(
            f"there is no size {listed(unknown, last='or')}; add it to the table sizes"
        )
    if point.sizes and point.setup_cost is None:
        raise InputError("only a station has sizes; give --station-setup-cost too, which may be 0")
    terms = point.model_dump(exclude_defaults=True, exclude=_NOT_TERMS)
    return terms | {"sizes": list(dict.fromkeys(point.sizes))} if point.sizes else terms


def _positions(data: dict[str, Any], mains: Mains, warnings: list[Problem]) -> tuple[Floats, bool]:
    """Return the positions of the new points, and whether they are longitude and latitude."""
    if mains.spacing is None or not 0 < mains.spacing < limits.MAX_MAGNITUDE:
        raise InputError("give --spacing, the distance between the points, as a number above 0")
    if mains.reach is not None and not mains.reach > 0:
        raise InputError(f"the reach is a distance above 0, not {mains.reach}")
    junctions = "gathering_pipeline" in data["costs"]
    sites = [s for s in data["digester_sites"] if junctions or s.get("status") != "excluded"]
    if not sites:
        raise InputError("it has no digester sites yet; list them, or give --count too")
    places, geographic = positions_of([*sites, *data[_TABLE]])
    longest = member(data["costs"].get("grid_pipeline"), "max_distance")
    reach = min((each for each in (mains.reach, longest) if each is not None), default=None)
    lines = read_shapes(mains.path, mains.layer, geographic, warnings, lines=True)
    found = points_along(
        lines, places[: len(sites)], places[len(sites) :], mains.spacing, reach, geographic
    )
    if not len(found):
        raise InputError(
            "wherever it passes the sites, the region has an injection point already; "
            "lower --spacing",
            str(mains.path),
        )
    return found, geographic


def points_along(
    lines: Any, sites: Floats, own: Floats, spacing: float, reach: float | None, geographic: bool
) -> Floats:
    """Return points on `lines` that lie `spacing` from each other and from the `own` points.

    Those nearest to a site are chosen first. With no `reach`, a site reaches one spacing beyond
    its nearest main.
    """
    space = _Space(geographic)
    sites, own = space.of(sites), space.of(own)
    spacing, reach = space.straight(spacing), None if reach is None else space.straight(reach)
    steps = _steps(lines, sites, space, spacing, reach)
    tree = KDTree(at := space.of(steps))
    to_main, nearest = tree.query(sites)
    reaches = to_main + spacing if reach is None else np.full(len(sites), reach)
    if geographic and reach is None and to_main.min() > 200:
        raise InputError(
            f"the mains lie {to_main.min():,.0f} km from the nearest site; is it the right layer?"
        )
    if not (to_main <= reaches).any():
        raise InputError(
            f"the mains lie {to_main.min():,.1f}{' km' * geographic} from the nearest site, which "
            "is past --reach or the max_distance of grid_pipeline; is it the right layer?"
        )
    to_site, site = KDTree(sites).query(at)
    free = (to_site <= reaches[site]) & (KDTree(own).query(at)[0] >= spacing)
    chosen: list[int] = []
    for step in np.flatnonzero(free)[np.argsort(to_site[free], kind="stable")]:
        if free[step] and len(chosen) <= limits.MAX_PROPOSED_SITES:
            chosen.append(step)
            free[tree.query_ball_point(at[step], spacing)] = False
    # The spacing must not leave a site with a main in reach, but no point.
    for each in np.flatnonzero(to_main <= reaches):
        points = np.vstack((own, at[chosen]))
        if not (np.linalg.norm(points - sites[each], axis=1) <= reaches[each]).any():
            chosen.append(nearest[each])
    if len(chosen) > limits.MAX_PROPOSED_SITES:
        raise _too_many()
    return steps[chosen]


class _Space(NamedTuple):
    """Converts positions to Cartesian coordinates, which for degrees have three dimensions."""

    geographic: bool

    def of(self, positions: Floats) -> Floats:
        if not self.geographic:
            return positions
        east, north = np.radians(positions).T
        ring = np.cos(north)
        axes = ring * np.cos(east), ring * np.sin(east), np.sin(north)
        return EARTH_RADIUS_KM * np.column_stack(axes)

    def straight(self, distance: float) -> float:
        across = 2 * EARTH_RADIUS_KM
        return across * math.sin(min(distance / across, 1.5)) if self.geographic else distance


def _steps(lines: Any, sites: Floats, space: _Space, spacing: float, reach: float | None) -> Floats:
    """Return closely spaced positions on the nearest segment and on all that may be in reach."""
    corners, line = shapely.get_coordinates(lines, return_index=True)
    first = np.flatnonzero(line[:-1] == line[1:])
    at = space.of(corners)
    lengths = np.linalg.norm(at[first + 1] - at[first], axis=1)
    to_site = KDTree(sites).query(at[first])[0]
    if reach is None:
        reach = KDTree(at).query(sites)[0].max() + spacing
    near = to_site - lengths <= max(reach, to_site.min())
    step = np.clip(reach, spacing / 20, spacing) / _STEPS
    first, parts = first[near], np.ceil(lengths[near] / step)
    if parts.sum() > _MOST_STEPS + len(first):
        raise _too_many()
    counts = parts.astype(int) + 1
    segment = np.repeat(np.arange(len(first)), counts)
    share = (np.arange(len(segment)) - (np.cumsum(counts) - counts)[segment]) / parts.clip(1)[
        segment
    ]
    start, end = corners[first[segment]], corners[first[segment] + 1]
    return (start + share[:, None] * (end - start)).round(6)


def _too_many() -> LimitError:
    return LimitError(
        f"the points would pass the limit of {limits.MAX_PROPOSED_SITES:,}; raise --spacing, "
        "lower --reach, or cut the layer down to the region in a GIS"
    )
