"""A schematic layout: positions for places with no location, worked out from the cost tables."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from w2blp.common.arrays import Bools, Floats
from w2blp.instance.costs import cost_matrix
from w2blp.instance.models import Instance
from w2blp.instance.network import COST_ENDS, FLOWS, LISTS, CostName

GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
NEIGHBOURS = 3

# Each pair is a list of places and a cost table that can locate them, the most telling first.
_HAULS: tuple[tuple[str, CostName], ...] = (
    ("sources", "waste"),
    ("pretreatment_sites", "waste"),
    ("digester_sites", "fertilizer"),
    ("digester_sites", "direct"),
    ("digester_sites", "dow"),
    ("sources", "fertilizer"),
    ("sources", "direct"),
    ("pretreatment_sites", "dow"),
)
_PLACING_ORDER = (
    *_HAULS,
    *(
        (flow.destination, flow.table)
        for flow in FLOWS.values()
        if (flow.pipeline or flow.sold) and not flow.passes
    ),
)
_SALES = {flow.table for flow in FLOWS.values() if flow.sold}


def place_all(instance: Instance) -> dict[str, Floats]:
    """A position for every entity, such that cheap links tend to be short."""
    points = {name: np.full((len(getattr(instance, name)), 2), np.nan) for name in LISTS}
    if instance.costs.fertilizer is None:
        squares = _squared_distances(cost_matrix(instance, "direct").T)
    else:
        squares = _squared_distances(cost_matrix(instance, "fertilizer"))
    if (sources := _embed_columns(squares)) is None:
        points["sources"] = _spiral(len(instance.sources))
    else:
        points |= {"sources": sources, "digester_sites": _trilaterate_rows(squares, sources)}
        if instance.costs.gathering_pipeline:  # the hauls say nothing of where a junction lies
            points["digester_sites"][(squares == 1).all(axis=1)] = np.nan
    return place_missing(instance, points)


def place_missing(instance: Instance, known: dict[str, Floats]) -> dict[str, Floats]:
    """Put each entity whose position is NaN beside those that it is cheapest to link it to."""
    points = {name: rows.copy() for name, rows in known.items()}
    everything = np.concatenate(list(points.values()))
    centre = np.nanmean(everything, axis=0)
    extent = float((np.nanmax(everything, axis=0) - np.nanmin(everything, axis=0)).max()) or 1.0
    for turn, (name, table) in enumerate(_PLACING_ORDER):
        origins, destinations = COST_ENDS[table]
        others = points[destinations if name == origins else origins]
        missing, placed = np.isnan(points[name][:, 0]), ~np.isnan(others[:, 0])
        if missing.any() and placed.any():
            costs = cost_matrix(instance, table)
            costs = (costs if name == origins else costs.T)[missing][:, placed]
            found, on_site = _beside_cheapest(costs, others[placed])
            # A free haul or pipeline means a shared site, but a buyer stands apart.
            apart = ~on_site | (table in _SALES)
            found[apart] += 0.05 * extent * _directions(np.arange(apart.sum()) + turn)
            points[name][missing] = found
        if (name, table) == _HAULS[-1] and instance.costs.gathering_pipeline:
            _place_junctions(instance, points["digester_sites"], 0.05 * extent)
    for turn, rows in enumerate(points.values()):
        unlinked = np.flatnonzero(np.isnan(rows[:, 0]))
        rows[unlinked] = centre + 0.6 * extent * _directions(unlinked + turn / len(LISTS))
    return points


def _place_junctions(instance: Instance, sites: Floats, step: float) -> None:
    """Place the remaining digester sites, working outwards along the gathering links."""
    if not np.isnan(sites).any():
        return
    costs = cost_matrix(instance, "gathering_pipeline")
    costs = np.minimum(costs, costs.T)
    while True:
        placed = ~np.isnan(sites[:, 0])
        near = np.flatnonzero(~placed & np.isfinite(costs[:, placed]).any(axis=1))
        if not len(near):
            return
        found, _ = _beside_cheapest(costs[near][:, placed], sites[placed])
        sites[near] = found + step * _directions(near)


def _directions(turns: NDArray[Any]) -> Floats:
    """Unit vectors a golden angle apart, so that no two point the same way."""
    return np.column_stack([np.cos(turns * GOLDEN_ANGLE), np.sin(turns * GOLDEN_ANGLE)])


def _spiral(count: int) -> Floats:
    turns = np.arange(count, dtype=float)
    return np.sqrt((turns + 0.5) / count)[:, None] * _directions(turns)


def _beside_cheapest(costs: Floats, others: Floats) -> tuple[Floats, Bools]:
    """Place each row of `costs` at a weighted mean of the `others` that are cheapest to reach.

    A row with no link gets NaN. The second result marks the rows with exactly one free link, which
    are put right on that place.
    """
    nearest = np.argsort(costs, axis=1, kind="stable")[:, :NEIGHBOURS]
    least = np.take_along_axis(costs, nearest, axis=1)
    weights = np.isfinite(least) / np.arange(1, nearest.shape[1] + 1)
    free = least[:, 0] == 0
    if nearest.shape[1] > 1:
        free &= least[:, 1] > 0
    weights[free, 1:] = 0
    total = weights.sum(axis=1, keepdims=True)
    weights /= np.where(total > 0, total, np.nan)
    return (weights[:, :, None] * others[nearest]).sum(axis=1), free


def _squared_distances(costs: Floats) -> Floats:
    """Costs as squared distances of at most 1; a missing link is as long as the longest."""
    linked = np.isfinite(costs)
    return np.where(linked, costs / (costs[linked].max(initial=0.0) or 1.0), 1.0) ** 2


def _embed_columns(squares: Floats) -> Floats | None:
    """Positions for a table's columns by classical multidimensional scaling.

    The result is None if they would not span a plane. A long thin region is widened, or everything
    in it would overlap.
    """
    if min(squares.shape) < 3:
        return None
    centred = squares - squares.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    _, singular, axes = np.linalg.svd(centred, full_matrices=False)
    if singular[1] <= 1e-9 * max(singular[0], 1.0):
        return None
    points = axes[:2].T
    # The signs that an SVD gives differ between machines.
    signs = np.sign(points[np.abs(points).argmax(axis=0), [0, 1]])
    return points * signs * np.sqrt(len(points) * np.maximum(singular[:2] / singular[0], 0.1))


def _trilaterate_rows(squares: Floats, points: Floats) -> Floats:
    """Positions for a table's rows, from their squared distances to the columns' `points`.

    Each distance is fitted as (point - row)' M (point - row), with one matrix M for all rows. The
    result is NaN if no positive definite M fits.
    """
    x, y = points.T
    terms = np.column_stack([x * x, 2 * x * y, y * y, x, y, np.ones(len(x))])
    fit, _, rank, _ = np.linalg.lstsq(terms, squares.T)
    a, b, c = fit[:3].mean(axis=1)
    if rank < terms.shape[1] or a <= 0 or a * c <= b * b:
        return np.full((len(squares), 2), np.nan)
    slopes = np.linalg.lstsq(terms[:, 3:], (squares - terms[:, :3] @ (a, b, c)).T)[0][:2]
    rows = np.linalg.solve([[a, b], [b, c]], -slopes / 2).T
    return np.clip(rows, 2 * points.min(axis=0), 2 * points.max(axis=0))
