"""Missing links as a remedy: which to consider, and how to write them into the instance."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.common.wording import rounded
from w2blp.instance.costs import link_costs, link_distances
from w2blp.instance.link_table import Links
from w2blp.instance.models import CostTable, Instance, Matrix
from w2blp.instance.network import COST_ENDS, PLANT_LISTS, CostName
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.from_instance import by_distance

# Past this many missing links, only the nearest few of an entity that has none are considered.
_MOST_CANDIDATES = 1500
_NEAREST = 3
_PAIRS_AT_ONCE = 4_000_000  # whose lengths are held in memory
NO_LINKS = {name: Links(np.zeros(0, dtype=int), np.zeros(0, dtype=int)) for name in COST_ENDS}


@dataclass(frozen=True)
class Candidates:
    """The missing links that a remedy may add, and the instance's arrays with them added.

    Each costs 1, and a little more for its length. `complete` says that no missing link was left
    out. `costs` are the cost tables that change.
    """

    arrays: Arrays
    costs: dict[str, CostTable]
    links: dict[CostName, Links]
    prices: dict[CostName, Floats]
    complete: bool


def _filled(matrix: Matrix, links: Links, most: float = np.inf) -> Matrix:
    """The matrix with the empty cells of these links set to its largest value, up to `most`."""
    cells = np.array(matrix, dtype=float)
    known = cells[~np.isnan(cells)]
    rows = [list(row) for row in matrix]
    for row, column in np.transpose(links)[np.isnan(cells[links])]:
        rows[row][column] = min(float(known.max()) if known.size else 0.0, most)
    return tuple(map(tuple, rows))


def with_links(instance: Instance, name: CostName, links: Links) -> CostTable:
    """The cost table with `links` in it: cells filled in, and the longest haul raised."""
    table: CostTable = getattr(instance.costs, name)
    update: dict[str, Any] = {}
    if table.matrix is not None:
        update["matrix"] = _filled(table.matrix, links)
    if table.distances is not None:
        most = np.inf if table.max_distance is None else table.max_distance
        update["distances"] = _filled(table.distances, links, most)
    if table.max_distance is not None:
        lengths = link_distances(instance, name, *links)
        longest = lengths[np.isfinite(lengths)].max(initial=0.0)
        if longest > table.max_distance:
            enough = rounded(longest, rounding="up")
            update["max_distance"] = enough if enough >= longest else float(longest)
    return table.model_copy(update=update)


def _lengths(instance: Instance, name: CostName, origin: Ints, destination: Ints) -> Floats:
    return np.nan_to_num(link_distances(instance, name, origin, destination), posinf=0.0)


def _nearest_of_isolated(instance: Instance, arrays: Arrays, name: CostName) -> Links:
    """For each place that has no usable link in a table, return its nearest few missing ones."""
    allowed = {PLANT_LISTS[kind]: sites.allowed for kind, sites in arrays.sites.items()}
    usable = [allowed.get(end, np.ones(arrays.counts[end], dtype=bool)) for end in COST_ENDS[name]]
    # For fertilizer and LNG each destination needs a link, and otherwise each origin.
    turn = -1 if name in ("fertilizer", "lng") else 1
    table = arrays.costs[name] if turn == 1 else arrays.costs[name].transposed()
    own, others = usable[::turn]
    isolated, partners = np.flatnonzero(own & ~table.origins_of(others)), np.flatnonzero(others)
    found = []
    for some in np.array_split(isolated, len(isolated) * len(partners) // _PAIRS_AT_ONCE + 1):
        lengths = _lengths(instance, name, *(some[:, None], partners[None, :])[::turn])
        if name == "gathering_pipeline":
            lengths[some[:, None] == partners] = np.inf
        nearest = np.argsort(lengths, axis=1, kind="stable")[:, :_NEAREST]
        row, rank = np.nonzero(np.isfinite(np.take_along_axis(lengths, nearest, axis=1)))
        found.append((some[row], partners[nearest[row, rank]])[::turn])
    return Links(*map(np.concatenate, zip(*found, strict=True)))


def _missing_counts(instance: Instance, arrays: Arrays) -> dict[CostName, int]:
    """Count the links that each of the instance's tables lacks, but for a site's to itself."""
    counts = {
        name: math.prod(table.shape) - table.count
        for name, table in arrays.costs.items()
        if getattr(instance.costs, name) is not None
    }
    if arrays.gathers:
        counts["gathering_pipeline"] -= arrays.counts["digester_sites"]
    return counts


def _all_missing(arrays: Arrays, name: CostName) -> Links:
    missing = np.isinf(arrays.costs[name].dense())
    if name == "gathering_pipeline":
        np.fill_diagonal(missing, False)
    return Links(*np.nonzero(missing))


def candidates(instance: Instance, arrays: Arrays) -> Candidates:
    missing = _missing_counts(instance, arrays)
    complete = sum(missing.values()) <= _MOST_CANDIDATES
    links = dict(NO_LINKS)
    prices = {name: np.zeros(0) for name in COST_ENDS}
    tables: dict[str, CostTable] = {}
    changed = [name for name, count in missing.items() if count]
    for name in changed:
        new = (
            _all_missing(arrays, name) if complete else _nearest_of_isolated(instance, arrays, name)
        )
        lengths = _lengths(instance, name, *new)
        links[name], prices[name] = new, 1 + 1e-3 * lengths / (lengths.max(initial=0.0) or 1.0)
        tables[name] = with_links(instance, name, new)
    linked = instance.model_copy(update={"costs": instance.costs.model_copy(update=tables)})
    costs = arrays.costs | {
        name: arrays.costs[name].with_links(links[name], link_costs(linked, name, *links[name]))
        for name in changed
    }
    emissions, carrying = (
        by_distance(linked, costs, key) for key in ("emissions", "carrying_cost")
    )
    arrays = replace(arrays, costs=costs, emissions=emissions, carrying=carrying)
    return Candidates(arrays, tables, links, prices, complete)


def lacks_links(instance: Instance, arrays: Arrays) -> bool:
    return any(_missing_counts(instance, arrays).values())
