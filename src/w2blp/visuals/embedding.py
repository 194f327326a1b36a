"""Positions for entities that have no location, worked out from the cost tables."""

import numpy as np

from w2blp.arrays import Floats
from w2blp.instance.costs import cost_matrix
from w2blp.instance.models import Instance
from w2blp.vocabulary import COST_ENDS, LISTS, CostName

GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
NEIGHBOURS = 3

# Which table places which list, best evidence first.
_ORDER: tuple[tuple[str, CostName], ...] = (
    ("sources", "waste"),
    ("pretreatment_sites", "waste"),
    ("digester_sites", "fertilizer"),
    ("digester_sites", "dow"),
    ("sources", "fertilizer"),
    ("pretreatment_sites", "dow"),
    ("liquefaction_sites", "liquefaction_pipeline"),
    ("injection_points", "grid_pipeline"),
    ("customers", "lng"),
)


def embed(instance: Instance) -> dict[str, Floats]:
    """A position for every entity, such that cheap links tend to be short."""
    points = {name: np.full((len(getattr(instance, name)), 2), np.nan) for name in LISTS}
    if (axes := _principal_axes(cost_matrix(instance, "fertilizer"))) is None:
        points["sources"] = _spiral(len(instance.sources))
    else:
        points["digester_sites"], points["sources"] = axes
    return complete(instance, points)


def complete(instance: Instance, known: dict[str, Floats]) -> dict[str, Floats]:
    """Put each entity whose position is NaN beside those that it is cheapest to link it to."""
    points = {name: rows.copy() for name, rows in known.items()}
    everything = np.concatenate(list(points.values()))
    centre = np.nanmean(everything, axis=0)
    extent = float((np.nanmax(everything, axis=0) - np.nanmin(everything, axis=0)).max()) or 1.0
    for turn, (name, table) in enumerate(_ORDER):
        origins, destinations = COST_ENDS[table]
        others = points[destinations if name == origins else origins]
        missing, placed = np.isnan(points[name][:, 0]), ~np.isnan(others[:, 0])
        if missing.any() and placed.any():
            costs = cost_matrix(instance, table)
            costs = (costs if name == origins else costs.T)[missing][:, placed]
            found, on_site = _beside_cheapest(costs, others[placed])
            # A free haul or liquefaction pipeline means a shared site; the others stand apart.
            apart = ~on_site | (table in ("lng", "grid_pipeline"))
            found[apart] += 0.05 * extent * _directions(np.arange(apart.sum()) + turn)
            points[name][missing] = found
    for turn, rows in enumerate(points.values()):
        unlinked = np.flatnonzero(np.isnan(rows[:, 0]))
        rows[unlinked] = centre + 0.6 * extent * _directions(unlinked + turn / len(LISTS))
    return points


def _directions(turns: Floats) -> Floats:
    return np.column_stack([np.cos(turns * GOLDEN_ANGLE), np.sin(turns * GOLDEN_ANGLE)])


def _spiral(count: int) -> Floats:
    turns = np.arange(count, dtype=float)
    return np.sqrt((turns + 0.5) / count)[:, None] * _directions(turns)


def _beside_cheapest(costs: Floats, others: Floats) -> tuple[Floats, np.ndarray]:
    """A weighted mean of each row's cheapest columns (NaN with none), and whether one is free."""
    costs = np.where(np.isfinite(costs), costs, np.inf)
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


def _principal_axes(costs: Floats) -> tuple[Floats, Floats] | None:
    """Classical scaling of a rectangular table: positions for its rows, and for its columns.

    Both axes get the same spread, so that a long thin region still fills the picture.
    """
    linked = np.isfinite(costs)
    if min(costs.shape) < 3 or not linked.any() or not (longest := costs[linked].max()):
        return None
    squares = np.where(linked, costs / longest, 1.0) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    left, strength, right = np.linalg.svd(-squares, full_matrices=False)
    if strength[1] <= 1e-9 * max(strength[0], 1.0):
        return None
    rows, columns = left[:, :2], right[:2].T
    # The signs that an SVD gives differ between machines.
    signs = np.sign(columns[np.abs(columns).argmax(axis=0), [0, 1]])
    return rows * signs * np.sqrt(len(rows)), columns * signs * np.sqrt(len(columns))
