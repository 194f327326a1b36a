"""The cost and length of each link, and the shares of fertilizer and LNG, as arrays."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from w2blp.instance.geometry import Neighbours, distance
from w2blp.instance.link_table import Links, LinkTable
from w2blp.instance.models import Entity, GeographicLocation, Instance, Matrix
from w2blp.instance.network import COST_ENDS, CostName

if TYPE_CHECKING:
    from w2blp.common.arrays import Floats, Ints

# Up to this many pairs of places, measuring them all is quicker than loading a k-d tree.
_FEW_PAIRS = 2_000_000


def coordinates(entities: tuple[Entity, ...]) -> Floats:
    """One row of (x, y) or (longitude, latitude) per entity; NaN where there is no location."""
    points = np.full((len(entities), 2), np.nan)
    for row, entity in enumerate(entities):
        if isinstance(entity.location, GeographicLocation):
            points[row] = entity.location.longitude, entity.location.latitude
        elif entity.location is not None:
            points[row] = entity.location.x, entity.location.y
    return points


def all_links(instance: Instance, name: CostName) -> tuple[Ints, Ints]:
    """Row and column indices that broadcast to the whole of a table."""
    origins, destinations = (len(getattr(instance, end)) for end in COST_ENDS[name])
    return np.arange(origins)[:, None], np.arange(destinations)[None, :]


def _cells(matrix: Matrix, rows: Ints, columns: Ints) -> Floats:
    is_list = rows.ndim == 1 and rows.shape == columns.shape
    # Reading cell by cell pays only for a small part of the matrix.
    if is_list and 4 * len(rows) <= sum(map(len, matrix)):
        links = zip(rows.tolist(), columns.tolist(), strict=True)
        values = np.array([matrix[row][column] for row, column in links], dtype=float)
    else:
        values = np.array(matrix, dtype=float)[rows, columns]
    return np.where(np.isnan(values), np.inf, values)


def link_distances(instance: Instance, name: CostName, rows: Ints, columns: Ints) -> Floats:
    """The length of each link: infinite where a distance table omits it, NaN where unknown."""
    table = getattr(instance.costs, name)
    if table is not None and table.distances is not None and rows.size and columns.size:
        return _cells(table.distances, rows, columns)
    origins, destinations = (getattr(instance, end) for end in COST_ENDS[name])
    start, end = coordinates(origins)[rows], coordinates(destinations)[columns]
    return distance(start, end, geographic=_is_geographic(origins))


def _is_geographic(entities: tuple[Entity, ...]) -> bool:
    return any(isinstance(entity.location, GeographicLocation) for entity in entities)


def link_costs(instance: Instance, name: CostName, rows: Ints, columns: Ints) -> Floats:
    """The cost of each link, infinite where there is none. Existing pipelines cost 0."""
    table = getattr(instance.costs, name)
    costs = np.full(np.broadcast_shapes(rows.shape, columns.shape), np.inf)
    if table is None or costs.size == 0:
        return costs
    if table.matrix is not None:
        costs = _cells(table.matrix, rows, columns)
    if table.rule is not None or table.max_distance is not None or table.distances is not None:
        lengths = link_distances(instance, name, rows, columns)
        missing = np.isinf(lengths)
        lengths[missing] = 0.0
        if (rule := table.rule) is not None:
            costs = rule.base + rule.per_distance * lengths
            if rule.inverse_distance:
                costs += rule.inverse_distance / (1 + lengths)
        if table.max_distance is not None:
            missing |= lengths > table.max_distance
        costs[missing] = np.inf
    if name.endswith("_pipeline"):
        origin, destination = _existing_pipelines(instance, name)
        width = len(getattr(instance, COST_ENDS[name][1]))
        costs[np.isin(rows * width + columns, origin * width + destination)] = 0.0
    if len(set(COST_ENDS[name])) == 1:
        costs[rows == columns] = np.inf
    return costs


def _existing_pipelines(instance: Instance, name: CostName) -> Links:
    origins, destinations = (
        {entity.id: index for index, entity in enumerate(getattr(instance, end))}
        for end in COST_ENDS[name]
    )
    links = getattr(instance.existing_pipelines, name.removesuffix("_pipeline"))
    pairs = [(origins[link.origin], destinations[link.destination]) for link in links]
    return Links(*np.array(pairs, dtype=int).reshape(-1, 2).T)


def cost_matrix(instance: Instance, name: CostName) -> Floats:
    """A whole cost table, origins × destinations."""
    return link_costs(instance, name, *all_links(instance, name))


def cost_table(instance: Instance, name: CostName) -> LinkTable:
    """Return the links of a cost table that exist, with their costs."""
    origins, destinations = (getattr(instance, end) for end in COST_ENDS[name])
    shape = len(origins), len(destinations)
    if (table := getattr(instance.costs, name)) is None:
        return LinkTable.empty(shape)
    pairs, is_written_out = shape[0] * shape[1], table.matrix or table.distances
    if table.max_distance is not None and not is_written_out and pairs > _FEW_PAIRS:
        points = coordinates(origins), coordinates(destinations)
        near = Neighbours(*points, table.max_distance, geographic=_is_geographic(origins))
        if near.count() < pairs / 4:
            links = Links(*near.pairs())
            if name.endswith("_pipeline"):  # one that exists may be of any length
                links = Links(*map(np.append, links, _existing_pipelines(instance, name)))
            return LinkTable.of(shape, links, link_costs(instance, name, *links))
    return LinkTable.from_dense(cost_matrix(instance, name))


def fertilizer_shares(instance: Instance) -> Floats:
    """Each source's share of the fertilizer; a sum that rounding took past 1 is scaled back."""
    if any(source.fertilizer_share is None for source in instance.sources):
        waste = np.array([source.total_supply for source in instance.sources])
        return waste / (waste.sum() or 1.0)
    shares = np.array([source.fertilizer_share for source in instance.sources], dtype=float)
    return shares / max(shares.sum(), 1.0)


def lng_shares(instance: Instance) -> Floats:
    """Each customer's share of the LNG, scaled to sum to exactly 1."""
    stated = [c.demand if c.lng_share is None else c.lng_share for c in instance.customers]
    shares = np.array(stated, dtype=float) if any(stated) else np.ones(len(stated))
    return shares / (shares.sum() or 1.0)
