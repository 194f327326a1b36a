"""Missing links as a remedy: which to consider, and how to write them into the instance."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from w2blp.common.arrays import Bools, Floats
from w2blp.common.wording import rounded
from w2blp.instance.costs import all_links, link_costs, link_distances
from w2blp.instance.models import CostTable, Instance, Matrix
from w2blp.instance.network import COST_ENDS, PLANT_LISTS, CostName
from w2blp.model.network.arrays import Arrays, Links

# Past this many missing links, only the nearest few of an entity that has none are considered.
_MOST_CANDIDATES = 1500
_NEAREST = 3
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


def _nearest_of_isolated(present: Bools, lengths: Floats, usable: Bools) -> Bools:
    """For each row that has no usable link, its nearest few missing ones."""
    chosen = np.zeros(present.shape, dtype=bool)
    rows = np.flatnonzero(~(present & usable).any(axis=1))
    order = np.argsort(np.where(usable, lengths, np.inf)[rows], axis=1, kind="stable")
    chosen[rows[:, None], order[:, :_NEAREST]] = True
    return chosen & usable & ~present


def _missing(instance: Instance, arrays: Arrays) -> dict[CostName, Bools]:
    """The links that each of the instance's tables lacks, but for those from a site to itself."""
    tables = (name for name in COST_ENDS if getattr(instance.costs, name) is not None)
    missing = {name: np.isinf(arrays.costs[name]) for name in tables}
    if arrays.gathers:
        np.fill_diagonal(missing["gathering_pipeline"], False)
    return missing


def candidates(instance: Instance, arrays: Arrays) -> Candidates:
    missing = _missing(instance, arrays)
    complete = sum(int(cells.sum()) for cells in missing.values()) <= _MOST_CANDIDATES
    allowed = {PLANT_LISTS[kind]: sites.allowed for kind, sites in arrays.sites.items()}
    links = dict(NO_LINKS)
    prices = {name: np.zeros(0) for name in COST_ENDS}
    costs = dict(arrays.costs)
    emissions = dict(arrays.emissions)
    tables: dict[str, CostTable] = {}
    for name, chosen in missing.items():
        if not chosen.any():
            continue
        lengths = link_distances(instance, name, *all_links(instance, name))
        lengths = np.where(np.isfinite(lengths), lengths, 0.0)
        if not complete:
            start, end = (allowed.get(entities, np.True_) for entities in COST_ENDS[name])
            present = np.isfinite(arrays.costs[name])
            usable = np.reshape(start, (-1, 1)) & end & (present | chosen)
            # For fertilizer and LNG each destination needs a link, and otherwise each origin.
            orient = np.transpose if name in ("fertilizer", "lng") else np.asarray
            chosen = orient(_nearest_of_isolated(orient(present), orient(lengths), orient(usable)))
        links[name] = Links(*np.nonzero(chosen))
        prices[name] = 1 + 1e-3 * lengths[chosen] / (lengths.max() or 1.0)
        tables[name] = with_links(instance, name, links[name])
        table = instance.costs.model_copy(update={name: tables[name]})
        costs[name] = costs[name].copy()
        linked = instance.model_copy(update={"costs": table})
        costs[name][chosen] = link_costs(linked, name, *links[name])
        if name in emissions:
            emissions[name] = emissions[name].copy()
            lengths = np.nan_to_num(link_distances(linked, name, *links[name]))
            emissions[name][chosen] = getattr(table, name).emissions * lengths
    arrays = replace(arrays, costs=costs, emissions=emissions)
    return Candidates(arrays, tables, links, prices, complete)


def lacks_links(instance: Instance, arrays: Arrays) -> bool:
    return any(cells.any() for cells in _missing(instance, arrays).values())
