"""Limits on the mean of a quality in each digester's feed."""

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.model.formulations.network import Network, Terms
from w2blp.model.formulations.rules.ratio import per_output
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan


def feed_terms(network: Network) -> list[Terms]:
    """Return the digesters' intake, with DOW as the waste that it was made from."""
    dried = network.flows("dow").by("feedstocks", 1 / network.arrays.yields.dow)
    return [dried, *network.taken_in("direct")]


def blend(network: Network) -> None:
    arrays = network.arrays
    feed = feed_terms(network)
    for number, (quality, least, most) in enumerate(zip(*arrays.blend, strict=True), 1):
        for side, excess in (("min", least - quality), ("max", quality - most)):
            if np.isfinite(excess).all() and (excess > 0).any():
                terms = (part.by("feedstocks", excess) for part in feed)
                by = "cases", "digester_sites"
                network.add_rows(f"blend_{number}_{side}", by, *terms, upper=0)


def fed_as_collected(arrays: Arrays, plan: Plan) -> Floats:
    """Return what a plan's digesters take in, as cases × digester sites × feedstocks.

    DOW counts as the waste that it was made from.
    """
    counts = arrays.counts
    fed = np.zeros((counts["cases"], counts["digester_sites"], counts["feedstocks"]))
    for flow, left in ((plan.flows["dow"], arrays.yields.dow), (plan.taken_in("direct"), None)):
        collected = flow.amount if left is None else flow.amount / left[flow.feedstock]
        np.add.at(fed, (flow.case, flow.destination, flow.feedstock), collected)
    return fed


def blend_means(arrays: Arrays, plan: Plan) -> Floats:
    """Return a plan's mean qualities as qualities × cases × digester sites, NaN where idle."""
    fed = fed_as_collected(arrays, plan)
    return per_output(np.einsum("qf,cdf->qcd", arrays.blend.quality, fed), fed.sum(axis=2))
