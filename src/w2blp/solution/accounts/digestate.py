"""What each digester is fed, what its digestate holds, and what the land gets of it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.model.formulations.rules.blend import blend_means, fed_as_collected
from w2blp.model.formulations.rules.nutrients import nutrients_on_land
from w2blp.model.formulations.rules.ratio import per_output
from w2blp.solution.accounts.ledger import Ledger


class LandLoad(NamedTuple):
    """What the sources' land gets of fertilizer, or of one nutrient."""

    nutrient: str | None  # None for the fertilizer itself
    load: Floats  # cases × sources, each with the amount of its whole year
    from_fertilizer: Floats  # the part of that which is not the source's own manure
    limit: Floats  # per source, and infinite where there is none


def blends(ledger: Ledger) -> dict[str, Floats]:
    """The mean of each limited quality in the feed, as cases × digester sites."""
    means = blend_means(ledger.arrays, ledger.plan)
    return dict(zip(ledger.instance.policy.blend, means, strict=True))


def analyses(ledger: Ledger, weights: Floats) -> dict[str, Floats]:
    """Each nutrient in a unit of each digester site's fertilizer, over the weighted cases.

    All of a nutrient that a digester takes in is taken to end up in its fertilizer.
    """
    fed = np.tensordot(weights, fed_as_collected(ledger.arrays, ledger.plan), 1)
    contents = zip(ledger.instance.policy.nutrients, ledger.arrays.nutrients.content, strict=True)
    return {name: per_output(fed @ each, weights @ ledger.fertilizer) for name, each in contents}


def land_loads(ledger: Ledger) -> Iterator[LandLoad]:
    """Yield the load of fertilizer where that goes on land, and then that of each nutrient."""
    arrays = ledger.arrays
    spread = arrays.over_the_year(ledger.received("fertilizer"))
    if arrays.fertilizer == "land":
        yield LandLoad(None, spread, spread, arrays.fertilizer_limit)
    loads = arrays.over_the_year(nutrients_on_land(arrays, ledger.plan))
    limits = arrays.numbers("sources.nutrient_limits")
    for at, (name, declared) in enumerate(ledger.instance.policy.nutrients.items()):
        yield LandLoad(name, loads[:, :, at].clip(0), declared * spread, limits[:, at])
