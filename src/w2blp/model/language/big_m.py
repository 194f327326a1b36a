"""These functions bound linear forms from above over all plans, which gives big-M values."""

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.instance.link_table import Links
from w2blp.instance.network import COLLECTED, FLOWS, GAS, Product
from w2blp.model.formulations import flow_limits
from w2blp.model.language.forms import Forms
from w2blp.model.language.space import Space
from w2blp.model.network.arrays import Arrays


def most(space: Space, forms: Forms) -> Floats:
    """Return an upper bound on each row that holds in every plan.

    Terms of the user's own variables are left out: `implied_bounds` bounds those.
    """
    is_binary = ~space.is_flow(forms.number) & ~space.is_own(forms.number)
    total = forms.constant + forms.totals(np.maximum(forms.weight, 0.0) * is_binary)
    for product in FLOWS:
        family = space.families["flow", product]
        if (rising := family.holds(forms.number) & (forms.weight > 0)).any():
            origin, destination, *rest = family.indices(forms.number[rising])
            *kinds, period, scenario, season = rest
            feedstock = kinds[0] if kinds else np.zeros_like(origin)
            case = np.ravel_multi_index((period, scenario, season), family.shape[-3:])
            row, weight = forms.row[rising], forms.weight[rising]
            where = Links(origin, destination), feedstock, case
            total += _of_flows(space.arrays, product, row, weight, *where, forms.rows)
    return total


def _of_flows(
    arrays: Arrays,
    product: Product,
    row: Ints,
    weight: Floats,
    links: Links,
    feedstock: Ints,
    case: Ints,
    rows: int,
) -> Floats:
    """Return an upper bound on each row's weighted sum of one product's flows.

    Each flow is limited by its link. The flows of one case also share a limit per origin, per
    destination and per feedstock. Each of those three gives a bound, and the smallest is used.
    """
    cases = arrays.counts["cases"]
    alone = weight * flow_limits.most_flow(arrays, product, links, feedstock, case)
    parts, part = np.unique(row * cases + case, return_inverse=True)
    best = np.full(len(parts), np.inf)
    for member, limits in (
        (links.origin, _most_sent(arrays, product)),
        (links.destination, _most_received(arrays, product)),
        (feedstock, _most_made(arrays, product)),
    ):
        count = limits.shape[-1]
        groups, group = np.unique(part * count + member, return_inverse=True)
        shared = np.zeros(len(groups))  # as if the flow with the largest weight took it all
        limit = np.broadcast_to(limits, (cases, count))[case, member]
        np.maximum.at(shared, group, weight * limit)
        bounds = np.minimum(shared, np.bincount(group, alone))
        best = np.minimum(best, np.bincount(groups // count, bounds))
    return np.bincount(parts // cases, best, rows).astype(float)


def _most_sent(arrays: Arrays, product: Product) -> Floats:
    """Return the most that each origin can send, per case where that differs."""
    if product in COLLECTED:
        return arrays.supply.sum(axis=2)
    if product == "dow":
        linked = arrays.costs["waste"].matrix()
        dried = arrays.yields.dow.max() * arrays.sites["pretreatment"].capacity
        return np.minimum(arrays.at_hand @ arrays.yields.dow @ linked, dried)
    if FLOWS[product].pipeline and not arrays.gathers:
        return flow_limits.most_gas(arrays)
    return np.full(arrays.counts[FLOWS[product].origin], np.inf)


def _most_received(arrays: Arrays, product: Product) -> Floats:
    """Return the most that each destination can receive, per case where that differs."""
    if product == "lng":
        return flow_limits.most_sold(arrays)
    if product == "fertilizer":
        if arrays.fertilizer == "shares":
            return np.outer(flow_limits.most_fertilizer(arrays), arrays.fertilizer_share)
        return arrays.fertilizer_limit / arrays.share_of_year[:, None]
    if not (plant := arrays.plants_at(product)[1]) or product in arrays.storage:
        return np.full(arrays.counts[FLOWS[product].destination], np.inf)
    sites = arrays.sites[plant]
    if product in GAS.yields and (poorest := getattr(arrays.yields, GAS.yields[product]).min()):
        return np.minimum(sites.capacity, sites.gas_capacity / poorest)
    return sites.capacity


def _most_made(arrays: Arrays, product: Product) -> Floats:
    """Return the most of a product that can be made, as cases × feedstocks.

    A product that is not tracked by feedstock has a single column.
    """
    if product in COLLECTED:
        return arrays.supply.sum(axis=1)
    if product == "dow":
        return arrays.at_hand.sum(axis=1) * arrays.yields.dow
    totals = {
        "fertilizer": flow_limits.most_fertilizer(arrays),
        "lng": arrays.yields.lng[0] * arrays.most_liquefied,
        "liquefaction_gas": arrays.most_liquefied,
        "gathering_gas": np.array([np.inf]),  # it counts again on each link that it passes
    }
    return totals.get(product, arrays.gas_potential)[:, None]
