"""Amounts by case, source and feedstock as a base × a source's factor × a feedstock's factor."""

from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Floats, Ints

_ROUNDING = 1e-12  # a spreadsheet keeps 15 digits
_MOST_STEPS = 500


class Factors(NamedTuple):
    base: Floats  # sources × feedstocks; each source's adds up to its mean supply
    by_source: Floats  # cases × sources
    by_feedstock: Floats  # cases × feedstocks

    def misfit(self, supply: Floats) -> Floats:
        made = self.base * self.by_source[:, :, None] * self.by_feedstock[:, None, :]
        return _ratio(abs(made - supply), np.maximum(made, supply), 0.0)


class MisfitError(ValueError):
    """No factors reproduce the amounts. The error names the amount that fits worst."""

    def __init__(self, case: int, source: int, feedstock: int) -> None:
        self.case, self.source, self.feedstock = case, source, feedstock


def factorise(supply: Floats, weights: Floats) -> Factors:
    """Return factors that reproduce every amount up to rounding, and every zero exactly."""
    mean = np.tensordot(weights, supply, 1)
    mean = np.where(mean > 0, mean, supply.mean(axis=0))  # a case of weight 0 counts too
    mean = np.where(np.ptp(supply, axis=0) > 0, mean, supply[0])
    by_source = _ratio(supply.sum(axis=2), mean.sum(axis=1))
    by_feedstock = _ratio(supply.sum(axis=1), mean.sum(axis=0))
    for plain in (
        Factors(mean, by_source, np.ones_like(by_feedstock)),
        Factors(mean, np.ones_like(by_source), by_feedstock),
    ):
        if plain.misfit(supply).max() <= _ROUNDING:
            return plain
    found = _fitted(supply, mean)
    if not (misfit := found.misfit(supply)).max() <= _ROUNDING:
        raise MisfitError(*map(int, np.unravel_index(misfit.argmax(), misfit.shape)))
    return found


def _ratio(above: Floats, below: Floats, otherwise: float = 1.0) -> Floats:
    return np.divide(above, below, out=np.full(above.shape, otherwise), where=below > 0)


def _fitted(supply: Floats, mean: Floats) -> Factors:
    """Fit factors to the logarithms of the positive amounts. A zero needs a factor of 0."""
    cases, sources, feedstocks = supply.shape
    case, source, feedstock = at = np.nonzero(supply)
    starts = np.cumsum([0, mean.size, cases * sources, cases * feedstocks])
    terms = source * feedstocks + feedstock, case * sources + source, case * feedstocks + feedstock
    unknowns = np.column_stack(terms) + starts[:3]
    logs = _least_squares(unknowns, np.log(supply[at] / mean[source, feedstock]), starts[3])
    shift, by_source, by_feedstock = np.split(np.exp(logs), starts[1:3])
    base = mean * shift.reshape(mean.shape)
    # Fertilizer shares go by the stated supply, so each source's stays its mean.
    scale = _ratio(mean.sum(axis=1), base.sum(axis=1))
    return Factors(
        base * scale[:, None],
        by_source.reshape(cases, sources) / scale * supply.any(axis=2),
        by_feedstock.reshape(cases, feedstocks) * supply.any(axis=1),
    )


def _least_squares(unknowns: Ints, wanted: Floats, size: int) -> Floats:
    """Return the values whose sums over the rows of `unknowns` are nearest to `wanted`.

    This is the conjugate gradient method on the normal equations.
    """

    def spread(values: Floats) -> Floats:
        return np.bincount(unknowns.ravel(), values.repeat(unknowns.shape[1]), size).astype(float)

    uses = np.maximum(spread(np.ones(len(wanted))), 1)
    found, direction, left, earlier = np.zeros(size), np.zeros(size), wanted.copy(), 1.0
    for _ in range(_MOST_STEPS):
        slope = spread(left) / uses
        if abs(slope).max() < 1e-15 * (1 + abs(left).max() * 1e3):
            break
        steepness = float(slope**2 @ uses)
        direction = slope + steepness / earlier * direction
        change, earlier = direction[unknowns].sum(axis=1), steepness
        step = steepness / (change @ change)
        found += step * direction
        left -= step * change
    return found
