"""The Lagrangian function of the path model: its value and a subgradient at given prices.

All amounts are in units of the waste that they come from. docs/background/method.md has the rows.
"""

from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.search.kernels.jit import helper, inlined
from w2blp.search.kernels.knapsack import Knapsack, solve_knapsack
from w2blp.search.kernels.paths import Paths


class Layout(NamedTuple):
    """Where each family of rows starts in the vector of prices, and each kind among the sites."""

    supply: int
    fertilizer: int
    lng: int
    capacity: int
    min_intake: int
    balance: int
    feed: int
    collected: int
    off_grid: int
    pair: int
    digesters: int
    liquefiers: int
    sites: int


class Delivery(NamedTuple):
    """In a delivery of fertilizer or LNG, each client takes a share of a total from open sites."""

    site: Ints  # per client, by rising cost
    cost: Floats  # in the same order as `site`
    share: Floats
    most: float  # the largest that the total can be


class Relaxation(NamedTuple):
    """One node's data, and scratch space."""

    waste: Floats
    setup_cost: Floats  # per item
    barred: Floats  # per item: infinity if it is ruled out, else 0
    capacity: Floats  # per site; 0 where there is none
    min_intake: Floats
    needs_outlet: Ints  # per digester
    feed_cost: Floats  # digesters × liquefaction sites
    corners: Floats  # the vertices of the polygon that (collected, liquefied) lies in
    price: Floats  # scratch, per site and for the stand-in
    load: Floats  # scratch, per site
    gain: Floats  # scratch, per pretreatment site
    slot: Ints  # scratch, per pretreatment site
    hit_site: Ints  # scratch, per path
    hit_pair: Ints  # scratch, per path
    first_hit: Ints  # scratch, per source
    outlet: Ints  # scratch, per digester


@helper
def _value_paths(
    layout: Layout, data: Relaxation, paths: Paths, dual: Floats, value: Floats, rebate: float
) -> None:
    """Credit each pretreatment site with its best path from each source, and note those paths."""
    price = data.price
    gain = data.gain
    slot = data.slot
    hit_site = data.hit_site
    site_of, cost_of, first_path = paths.site, paths.cost, paths.first_path
    off_grid, hits = dual[layout.off_grid], 0
    for source in range(len(data.waste)):
        worth = dual[layout.collected] - dual[layout.supply + source]
        waste = data.waste[source]
        first = hits
        for pair in range(paths.first_pair[source], paths.first_pair[source + 1]):
            digester = paths.digester[pair]
            link = dual[layout.pair + pair]
            if link > 0:
                value[layout.sites + digester] -= waste * link
                value[layout.digesters + digester] -= waste * max(link - off_grid, 0.0)
            left = worth - link - price[layout.digesters + digester]
            for path in range(np.uint32(first_path[pair]), np.uint32(first_path[pair + 1])):
                saving = left - cost_of[path]
                if saving <= rebate:
                    break
                site = np.uint32(site_of[path])
                saving -= price[site] if site < layout.digesters else rebate
                if saving > gain[site]:
                    if gain[site] == 0:
                        slot[site], hit_site[hits] = hits, site
                        hits += 1
                    gain[site] = saving
                    data.hit_pair[np.uint32(slot[site])] = pair
        for hit in range(np.uint32(first), np.uint32(hits)):
            site = np.uint32(hit_site[hit])
            # The stand-in's value is kept in the last place.
            value[site if site < layout.digesters else len(value) - 1] -= waste * gain[site]
            gain[site] = 0.0
        data.first_hit[source + 1] = hits


@helper
def _value_direct(
    layout: Layout, data: Relaxation, paths: Paths, dual: Floats, floor: float, value: Floats
) -> None:
    """Credit each digester with the sources' savings there, keeping the link rows unrelaxed."""
    price, off_grid = data.price[layout.digesters :], dual[layout.off_grid]
    for source in range(len(data.waste)):
        worth = dual[layout.collected] - dual[layout.supply + source]
        waste = data.waste[source]
        for pair in range(
            np.uint32(paths.first_pair[source]), np.uint32(paths.first_pair[source + 1])
        ):
            saving = worth - paths.cost[pair]
            digester = np.uint32(paths.digester[pair])
            if saving <= floor:
                break
            net = saving - price[digester]
            value[np.uint32(layout.sites + digester)] -= waste * max(net, 0.0)
            value[np.uint32(layout.digesters + digester)] -= waste * max(net - off_grid, 0.0)


@helper
def _take_direct(
    layout: Layout,
    data: Relaxation,
    paths: Paths,
    dual: Floats,
    floor: float,
    share: Floats,
    source: int,
) -> tuple[float, float]:
    """Return the waste that digesters take from one source, and the part that is off the grid."""
    worth = dual[layout.collected] - dual[layout.supply + source]
    waste = data.waste[source]
    taken = stranded = 0.0
    for pair in range(np.uint32(paths.first_pair[source]), np.uint32(paths.first_pair[source + 1])):
        saving = worth - paths.cost[pair]
        site = np.uint32(layout.digesters + paths.digester[pair])
        if saving <= floor:
            break
        if share[site] > 0 and saving > data.price[site]:
            on_grid = share[layout.sites + paths.digester[pair]]
            amount = share[site] if saving - data.price[site] > dual[layout.off_grid] else on_grid
            taken = taken + waste * amount
            stranded = stranded + waste * (amount - on_grid)
            data.load[site] += waste * amount
    return taken, stranded


@helper
def _value_delivery(
    delivery: Delivery, dual: Floats, row: int, price: Floats, floor: float, value: Floats
) -> float:
    """Credit each site with the clients that it would serve; return the total's unit price."""
    unit = 0.0
    for client in range(len(delivery.share)):
        level = dual[row + client]
        amount = delivery.share[client] * delivery.most
        unit += level * delivery.share[client]
        for rank in range(delivery.site.shape[1]):
            saving = level - delivery.cost[client, rank]
            if saving <= floor:
                break
            site = delivery.site[client, rank]
            value[site] -= amount * max(saving - price[site], 0.0)
    return unit


@helper
def _serve(
    delivery: Delivery,
    dual: Floats,
    row: int,
    price: Floats,
    floor: float,
    share: Floats,
    total: float,
    load: Floats,
    subgradient: Floats,
) -> None:
    """Add a delivery's flows to the sites' loads, and write the subgradient of its rows."""
    for client in range(len(delivery.share)):
        level = dual[row + client]
        amount = delivery.share[client] * delivery.most
        short = delivery.share[client] * total
        for rank in range(delivery.site.shape[1]):
            saving = level - delivery.cost[client, rank]
            if saving <= floor:
                break
            site = delivery.site[client, rank]
            if saving > price[site]:
                short -= amount * share[site]
                load[site] += amount * share[site]
        subgradient[row + client] = short


@helper
def _weigh(layout: Layout, data: Relaxation, knapsack: Knapsack, dual: Floats) -> None:
    """Set the knapsack's weights: the set-up costs plus a dual lower bound on the feed pipelines.

    A liquefaction plant pays its feed's multiplier. A digester is refunded the amounts by which its
    feeds undercut those multipliers, and must build at least one feed if it has no grid pipeline.
    """
    liquefiers = layout.sites - layout.liquefiers
    for site in range(liquefiers):
        item = layout.liquefiers + site
        knapsack.weight[item] = data.setup_cost[item] + dual[layout.feed + site]
    for place in range(knapsack.edges[1, 0], knapsack.edges[1, 2]):
        item = knapsack.sites[place]
        digester = item - layout.digesters
        refund = 0.0
        cheapest = np.inf
        data.outlet[digester] = -1
        for other in range(knapsack.edges[2, 0], knapsack.edges[2, 2]):
            site = knapsack.sites[other] - layout.liquefiers
            net = data.feed_cost[digester, site] - dual[layout.feed + site]
            refund += min(net, 0.0)
            if net < cheapest:
                cheapest, data.outlet[digester] = net, site
        if cheapest < 0 or cheapest == np.inf or not data.needs_outlet[digester]:
            cheapest, data.outlet[digester] = 0.0, -1
        knapsack.weight[item] = data.setup_cost[item] + refund + cheapest
        knapsack.weight[layout.sites + digester] = data.setup_cost[layout.sites + digester] + refund


@inlined
def evaluate(
    layout: Layout,
    data: Relaxation,
    paths: Paths,
    fertilizer: Delivery,
    lng: Delivery,
    knapsack: Knapsack,
    dual: Floats,
    budget_price: float,
    subgradient: Floats,
    primal: Floats,
) -> tuple[float, float]:
    """Return the bound at `dual` and the budget's multiplier. Fill `subgradient` and `primal`.

    `primal` is each site's share, each digester's share with a grid pipeline, the two totals,
    and whether each source took an unlisted path.
    """
    value, price, load = knapsack.value, data.price, data.load
    digesters = layout.liquefiers - layout.digesters
    items = len(knapsack.value) - 1
    for site in range(layout.sites):
        price[site] = dual[layout.capacity + site] - dual[layout.min_intake + site]
        value[site] = dual[layout.min_intake + site] * data.min_intake[site]
        value[site] -= dual[layout.capacity + site] * data.capacity[site]
        load[site] = 0.0
    for item in range(layout.sites, items + 1):
        value[item] = 0.0
    lng_floor = 0.0
    for site in range(layout.liquefiers, layout.sites):
        lng_floor = min(lng_floor, price[site])
    per_liquefied = (
        _value_delivery(lng, dual, layout.lng, price, lng_floor, value) - dual[layout.off_grid]
    )
    balance = dual[layout.balance - layout.digesters :]
    per_collected = _value_delivery(fertilizer, dual, layout.fertilizer, balance, 0.0, value)
    per_collected += dual[layout.collected]
    for digester in range(digesters):
        value[layout.sites + digester] = value[layout.digesters + digester]
        price[layout.digesters + digester] -= dual[layout.balance + digester]

    # Stand-ins and unlisted paths are priced as if they went through the cheapest plants.
    rebate, rebate_site = 0.0, -1
    for site in range(layout.digesters):
        if price[site] < rebate:
            rebate, rebate_site = price[site], site
    cheapest = knapsack.sites[knapsack.edges[1, 0]]
    for place in range(knapsack.edges[1, 0], knapsack.edges[1, 2]):
        if price[knapsack.sites[place]] < price[cheapest]:
            cheapest = knapsack.sites[place]
    if paths.direct:
        _value_direct(layout, data, paths, dual, price[cheapest], value)
    else:
        _value_paths(layout, data, paths, dual, value, rebate)
    for item in range(items):
        value[item] += data.barred[item]
    _weigh(layout, data, knapsack, dual)
    bound, budget_price = solve_knapsack(knapsack, budget_price, primal)
    bound += value[items]
    for digester in range(digesters):
        primal[layout.digesters + digester] += primal[layout.sites + digester]

    corner_value = np.inf
    for corner in range(len(data.corners)):
        net = per_collected * data.corners[corner, 0] + per_liquefied * data.corners[corner, 1]
        if net < corner_value:
            corner_value = net
            primal[items], primal[items + 1] = data.corners[corner, 0], data.corners[corner, 1]
    bound += corner_value

    # The fertilizer that a digester ships is held in `load` until its intake takes that place.
    _serve(
        fertilizer, dual, layout.fertilizer, balance, 0.0, primal, primal[items], load, subgradient
    )
    _serve(lng, dual, layout.lng, price, lng_floor, primal, primal[items + 1], load, subgradient)
    for digester in range(digesters):
        subgradient[layout.balance + digester] = load[layout.digesters + digester]
        load[layout.digesters + digester] = 0.0
    uncollected = primal[items]
    off_grid = -primal[items + 1]
    elsewhere = 0.0
    for source in range(len(data.waste)):
        waste, taken = data.waste[source], 0.0
        first = paths.first_pair[source]
        end = paths.first_pair[source + 1]
        if paths.direct:
            taken, stranded = _take_direct(
                layout, data, paths, dual, price[cheapest], primal, source
            )
            off_grid, end = off_grid + stranded, first
        for pair in range(first, end):
            digester = paths.digester[pair]
            admitted = primal[layout.sites + digester]
            if dual[layout.pair + pair] >= dual[layout.off_grid]:
                off_grid += waste * (primal[layout.digesters + digester] - admitted)
                admitted = primal[layout.digesters + digester]
            subgradient[layout.pair + pair] = -waste * admitted
        for hit in range(np.uint32(data.first_hit[source]), np.uint32(data.first_hit[source + 1])):
            via = np.uint32(data.hit_site[hit])
            amount = waste * primal[via] if via < layout.digesters else waste
            if amount > 0:
                pair = data.hit_pair[hit]
                taken += amount
                subgradient[layout.pair + pair] += amount
                load[layout.digesters + paths.digester[pair]] += amount
                if via < layout.digesters:
                    load[via] += amount
                else:
                    elsewhere += amount
        worth = dual[layout.collected] - dual[layout.supply + source]
        unlisted = paths.reach[source] + rebate + price[cheapest] - worth
        primal[items + 2 + source] = unlisted < 0
        if unlisted < 0:
            bound += waste * unlisted
            taken += waste
            elsewhere += waste
            load[cheapest] += waste
        bound -= waste * dual[layout.supply + source]
        subgradient[layout.supply + source] = taken - waste
        uncollected -= taken
    if rebate_site >= 0:
        load[rebate_site] += elsewhere
    subgradient[layout.collected], subgradient[layout.off_grid] = uncollected, off_grid
    for site in range(layout.sites):
        subgradient[layout.capacity + site] = load[site] - data.capacity[site] * primal[site]
        subgradient[layout.min_intake + site] = data.min_intake[site] * primal[site] - load[site]
    for site in range(layout.sites - layout.liquefiers):
        subgradient[layout.feed + site] = primal[layout.liquefiers + site]
    for digester in range(digesters):
        subgradient[layout.balance + digester] -= load[layout.digesters + digester]
        opened = primal[layout.digesters + digester]
        if opened > 0:
            for site in range(layout.sites - layout.liquefiers):
                if data.feed_cost[digester, site] < dual[layout.feed + site]:
                    subgradient[layout.feed + site] -= opened
            if data.outlet[digester] >= 0:
                subgradient[layout.feed + data.outlet[digester]] -= (
                    opened - primal[layout.sites + digester]
                )
    return bound, budget_price
