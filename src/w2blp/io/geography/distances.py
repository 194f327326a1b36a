"""A region's table of distances: by road, or by straight line times a factor."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from w2blp.common import limits
from w2blp.common.arrays import Floats, Ints
from w2blp.common.errors import InputError, LimitError, Problem, W2blpError
from w2blp.common.files import AnyPath
from w2blp.common.json_paths import quoted
from w2blp.instance.geometry import distance
from w2blp.instance.network import COST_ENDS
from w2blp.io.geography.additions import Added, Region, positions_of
from w2blp.io.region.layout.fields import NONE
from w2blp.io.region.layout.tables import CORNER
from w2blp.io.region.to_instance.links import hauls_by_distance
from w2blp.io.region.to_tables.header import looks_like_no_data
from w2blp.io.sheets.cells import Exact, Rows

Progress = Callable[[str, float | None], None]


class _Haul(NamedTuple):
    """The origins and destinations of one kind of haul, as positions in the list of places."""

    origins: Ints
    destinations: Ints


def add_distances(
    region: AnyPath,
    *,
    roads: AnyPath | None = None,
    detour: float | None = None,
    far: float = 1.0,
    output: AnyPath | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Added:
    """Give a region the length of every haul that is priced by distance.

    Give either `roads`, an OpenStreetMap extract, or `detour`, a factor on straight lines. The
    warnings name each place that is cut off, or more than `far` km from a road. `progress` is
    called with the name of a step and the share of it that is done, if that is known.
    """
    if (roads is None) == (detour is None):
        raise InputError("give either an extract of roads or a detour factor")
    if detour is not None and not 1 <= detour <= 10:
        raise InputError(f"a detour factor lies between 1 and 10, such as 1.3; not {detour}")
    if not far >= 0:
        raise InputError(f"far is a distance of 0 km or more, not {far}")
    with Region(region, output, "distances", overwrite) as target:
        ids, positions, geographic, hauls = _places(target.data)
        tables = _tables(ids, hauls)
        if target.table_only and len(tables) > 1:
            raise InputError(f"this region needs the tables {', '.join(tables)}; give -o no .csv")
        target.check_outputs(tables)
        if roads is None:
            lengths, warnings = {}, list[Problem]()
            for link, (origins, ends) in hauls.items():
                line = distance(positions[origins, None], positions[ends], geographic=geographic)
                lengths[link] = line * (detour or 1)
        elif geographic:
            report = progress or (lambda *_: None)
            lengths, warnings = _by_road(Path(roads), ids, positions, hauls, far, report)
        else:
            raise InputError("roads need latitude and longitude, and the places have x and y")
        digits = 3 if roads else 9
        rows = {
            name: _rows(ids, [(hauls[link], lengths[link].round(digits)) for link in links])
            for name, links in tables.items()
        }
        return target.add(rows, warnings)


def _places(data: dict[str, Any]) -> tuple[list[str], Floats, bool, dict[str, _Haul]]:
    """Return the ids and positions of the hauls' ends, whether they are in degrees, and the hauls.

    An entry that two lists have with the same id and location counts as one place.
    """
    numbers: dict[str, int] = {}
    places: list[dict[str, Any]] = []

    def numbered(name: str) -> Iterator[int]:
        for each in data[name]:
            label = repr((each["id"], each.get("location")))
            if label not in numbers:
                numbers[label] = len(places)
                places.append(each)
            yield numbers[label]

    hauls: dict[str, _Haul] = {
        link: _Haul(*(np.array(list(numbered(name))) for name in COST_ENDS[link]))
        for link in hauls_by_distance(data["costs"])
        if all(data[name] for name in COST_ENDS[link])
    }
    if not data["digester_sites"]:
        raise InputError("it has no digester sites yet; list them, or run `w2blp sites` first")
    if not hauls:
        raise InputError(
            "no haul needs distances: each has a table of costs or distances of its own, "
            "or no rule in the table costs"
        )
    return [place["id"] for place in places], *positions_of(places), hauls


def _tables(ids: list[str], hauls: dict[str, _Haul]) -> dict[str, list[str]]:
    """Return the hauls that each table of distances is to hold.

    One table holds them all, unless an id stands for two places or it would be mostly empty.
    """
    cells = sum(len(origins) * len(ends) for origins, ends in hauls.values())
    if cells > 0.95 * limits.MAX_TABLE_CELLS:
        raise LimitError(
            f"its {cells:,} hauls would pass the limit of {limits.MAX_TABLE_CELLS:,} cells in "
            "a region's tables; make fewer of the sources pretreatment sites"
        )
    spanned = math.prod(len(set().union(*side)) for side in zip(*hauls.values(), strict=True))
    if len(set(ids)) == len(ids) and spanned <= max(cells, limits.MAX_TABLE_CELLS / 3):
        return {"distances": list(hauls)}
    return {f"{link}_distances": [link] for link in hauls}


def _rows(ids: list[str], parts: list[tuple[_Haul, Floats]]) -> Rows:
    down, across = (np.unique(np.concatenate([haul[side] for haul, _ in parts])) for side in (0, 1))
    table = np.full((len(down), len(across)), np.nan)
    for (origins, ends), lengths in parts:
        table[np.ix_(down.searchsorted(origins), across.searchsorted(ends))] = lengths
    rows: Rows = [[CORNER, *(ids[place] for place in across)]]
    for place, lengths in zip(down, table, strict=True):
        cells = np.where(np.isnan(lengths), np.array(None), lengths)
        cells[np.isinf(lengths)] = NONE
        rows.append([Exact(ids[place]) if looks_like_no_data(ids[place]) else ids[place], *cells])
    return rows


def _by_road(
    extract: Path,
    ids: list[str],
    positions: Floats,
    hauls: dict[str, _Haul],
    far: float,
    progress: Progress,
) -> tuple[dict[str, Floats], list[Problem]]:
    try:
        from w2blp.io.geography.extract import CUT, read_roads
        from w2blp.io.geography.road_network import join
        from w2blp.io.geography.routing import Router
    except ModuleNotFoundError:
        raise W2blpError('roads need osmium: pip install "w2blp[roads]"') from None
    try:
        roads = read_roads(extract, lambda: progress("Reading roads", None))
        progress("Joining places to roads", None)
        joined = join(roads, positions)
        if joined.approach.min() > max(far, 10):
            raise InputError(
                f"its nearest road is {joined.approach.min():,.0f} km from any place; "
                "take an extract that covers the region",
                str(extract),
            )
        progress("Preparing the network", None)
        router = Router(joined.arcs, joined.stops)
        routes = router.between(list(hauls.values()), lambda done: progress("Routing", done))
    except MemoryError:
        raise LimitError(
            f"it is too large for this machine's memory; {CUT}", str(extract)
        ) from None
    lengths = dict(zip(hauls, routes, strict=True))
    for link, (origins, ends) in hauls.items():
        lengths[link] += joined.approach[origins, None] + joined.approach[ends]
        lengths[link][(positions[origins, None] == positions[ends]).all(axis=2)] = 0
    return lengths, list(_warnings(ids, joined.approach, joined.connected, far))


def _warnings(ids: list[str], approach: Floats, connected: Ints, far: float) -> Iterator[Problem]:
    for name, km, is_connected in zip(ids, approach, connected, strict=True):
        if km > far:
            yield Problem(
                quoted(name),
                f"it is {km:.1f} km from an open road, which was counted as a straight line; "
                "check its location, and that the extract covers it",
                "assumed",
            )
        if not is_connected:
            yield Problem(
                quoted(name),
                "it is cut off from most other places, in one direction or both; "
                "hauls with no route are written as none",
                "implausible",
            )
