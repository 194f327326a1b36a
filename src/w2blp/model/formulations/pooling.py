"""A model may *pool* each year's fertilizer, so that a link has one flow for all the seasons.

Hauling costs the same in every season, and land has only yearly limits. It therefore matters when a
digester sends its fertilizer and where, but not which load goes when. The pooled model is smaller,
and its variable upper bounds are tighter: a link can carry the land's limit once, not every season.
"""

import numpy as np

from w2blp.backends.linear_model import Gates
from w2blp.common.arrays import Floats
from w2blp.model.formulations.flow_limits import most_fertilizer_made
from w2blp.model.formulations.network import Network
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Flow

_BY = "cases", "digester_sites"


def can_pool(arrays: Arrays) -> bool:
    """Return whether fertilizer goes on land in several seasons, and no user's term names it."""
    own = arrays.additions
    is_named = own is not None and own.families["flow", "fertilizer"].holds(own.number).any()
    open_seasons = arrays.spreading[: arrays.counts["seasons"]].sum()
    return arrays.fertilizer == "land" and open_seasons > 1 and not is_named


def add_dispatch(network: Network) -> None:
    """Add what each digester sends in each season, which adds up to its pooled flows."""
    arrays = network.arrays
    most = most_fertilizer_made(arrays)
    most = arrays.all_at_once(most) if "fertilizer" in arrays.storage else most
    most *= arrays.spreading[:, None]
    sent = network.dispatch = network.add_amounts("fertilizer_sent", _BY, most, where=most > 0)
    case, site = (sent.labels[name] for name in _BY)
    network.linear.gates.append(
        Gates(sent.column, network.stands("digester", arrays.period_of(case), site))
    )
    terms = network.flows("fertilizer"), -sent
    network.add_rows("fertilizer_pooled", ("years", _BY[1]), *terms, lower=0, upper=0)


def unpooled(network: Network, pooled: Flow, amounts: Floats) -> Flow:
    """Divide each pooled flow among the seasons, in proportion to what its digester sends."""
    arrays, dispatch = network.arrays, network.dispatch
    assert dispatch is not None
    sent = np.zeros([network.count(name) for name in _BY])
    sent[tuple(dispatch.labels[name] for name in _BY)] = amounts[dispatch.column]
    mean = arrays.over_the_year(sent)
    relative = np.divide(sent, mean, out=np.zeros_like(sent), where=mean > 0)
    seasons = np.arange(arrays.counts["seasons"])[:, None]
    case = pooled.case - arrays.season_of(pooled.case) + seasons
    amount = pooled.amount * arrays.share_of_year[pooled.case] * relative[case, pooled.origin]
    return Flow.of(*pooled.links, amount, 0, case)
