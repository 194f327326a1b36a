"""The cost and length of each link, and the shares of fertilizer and LNG, as arrays."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from w2blp.instance.geometry import distance
from w2blp.instance.models import Entity, GeographicLocation, Instance, Matrix
from w2blp.instance.network import COST_ENDS, CostName

if TYPE_CHECKING:
    from w2blp.common.arrays import Floats, Ints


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
    if rows.ndim == 1 and rows.shape == columns.shape:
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
    geographic = any(isinstance(entity.location, GeographicLocation) for entity in origins)
    start, end = coordinates(origins)[rows], coordinates(destinations)[columns]
    return distance(start, end, geographic=geographic)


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
        costs[_exists_already(instance, name, rows, columns)] = 0.0
    if len(set(COST_ENDS[name])) == 1:
        costs[rows == columns] = np.inf
    return costs


def _exists_already(instance: Instance, name: CostName, rows: Ints, columns: Ints) -> Ints:
    origins, destinations = (
        {entity.id: index for index, entity in enumerate(getattr(instance, end))}
        for end in COST_ENDS[name]
    )
    links = getattr(instance.existing_pipelines, name.removesuffix("_pipeline"))
    width = len(destinations)
    existing = [origins[link.origin] * width + destinations[link.destination] for link in links]
    return np.isin(rows * width + columns, existing)


def cost_matrix(instance: Instance, name: CostName) -> Floats:
    """A whole cost table, origins × destinations."""
    return link_costs(instance, name, *all_links(instance, name))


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
