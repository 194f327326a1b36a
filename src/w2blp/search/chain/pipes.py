"""These heuristics choose pipelines greedily, either for given flows or for the budget left."""

import numpy as np

from w2blp.common.arrays import Bools, Floats
from w2blp.model.formulations.plans import plan_of_flows
from w2blp.model.network.plan import Flow, Plan
from w2blp.model.network.pricing import spending
from w2blp.search.chain.region import Region
from w2blp.search.hints import Pipes
from w2blp.search.routing import Routing


def pipes_of(region: Region, plan: Plan) -> Pipes:
    pipes = Pipes(np.zeros(len(region.grid_cost), bool), np.zeros(region.feed_cost.shape, bool))
    pipes.grid[plan.pipelines["grid"].origin] = pipes.feeds[plan.pipelines["liquefaction"]] = True
    return pipes


def _feeds(cost: Floats, gas: Floats, need: float, noise: float) -> list[int]:
    """Return the digesters that supply `need` to one liquefaction plant, or none if they cannot.

    The choice is some of the nearest digesters, plus the nearest one that covers the remainder.
    """
    order = [int(k) for k in np.argsort(cost, kind="stable") if gas[k] > 0 and cost[k] < np.inf]
    best, best_cost, spent = [], np.inf, 0.0
    for place, nearest in enumerate(order):
        enough = [k for k in order[place:] if gas[k] >= need - noise]
        if enough and spent + cost[enough[0]] < best_cost:
            best = [*order[:place], enough[0]]
            best_cost = spent + cost[enough[0]]
        need = need - gas[nearest]
        spent = spent + cost[nearest]
        if need <= noise or spent >= best_cost:
            break
    return best


def with_cheaper_pipelines(region: Region, routing: Routing) -> Routing:
    """Return the plan with its gas rerouted greedily, if that lowers the set-up cost.

    The objective does not change, since gas travels free in the paper's problem.
    """
    if (plan := routing.plan) is None:
        return routing
    arrays = region.arrays
    digesters, liquefiers = region.feed_cost.shape
    fed, injected = plan.flows["liquefaction_gas"], plan.flows["grid_gas"]
    gas = np.zeros(digesters)
    for flow in (fed, injected):
        gas += np.bincount(flow.origin, flow.amount, digesters)
    needs = np.bincount(fed.destination, fed.amount, liquefiers)
    noise = 1e-12 * gas.sum()

    sent = np.zeros((digesters, liquefiers))
    nearest = region.feed_cost[gas > 0].min(axis=0, initial=np.inf)
    for site in np.lexsort((-needs, nearest)):
        need = needs[site]
        if need <= 0:
            continue
        feeds = _feeds(region.feed_cost[:, site], gas, need, min(noise, need / 2))
        if not feeds:
            return routing
        for digester in feeds:
            sent[digester, site] = min(gas[digester], need)
            need -= sent[digester, site]
            gas[digester] -= sent[digester, site]
            if gas[digester] <= noise:
                gas[digester] = 0.0
    if np.isinf(region.grid_cost[gas > 0]).any():
        return routing
    flows = dict(plan.flows)
    origin, destination = np.nonzero(sent)
    flows["liquefaction_gas"] = Flow.of(origin, destination, sent[origin, destination])
    points = region.costs["grid_pipeline"].argmin(axis=1)
    flows["grid_gas"] = Flow.of(np.arange(digesters), points, gas)
    options = plan, plan_of_flows(arrays, flows)
    return routing._replace(plan=min(options, key=lambda option: spending(arrays, option)[0]))


def affordable_pipes(region: Region, design: Bools, grid_shares: Floats) -> Pipes | None:
    """Return as many useful pipelines as the design's remaining budget buys.

    Each liquefaction plant gets its nearest feed. Then come the grid pipelines, in the order of
    `grid_shares`, and last the cheapest feeds. Returns None if the essential ones do not fit.
    """
    digesters, liquefiers = design[region.digesters], design[region.liquefiers]
    cost = np.where(digesters[:, None] & liquefiers, region.feed_cost, np.inf)
    grid = np.zeros_like(digesters)
    feeds = np.zeros(cost.shape, dtype=bool)
    fed = np.flatnonzero(np.isfinite(cost).any(axis=0))
    feeds[cost[:, fed].argmin(axis=0), fed] = True
    spare = region.budget - region.setup_cost @ design - cost[feeds].sum()
    sites = np.flatnonzero(digesters)
    sites = sites[np.lexsort((region.grid_cost[sites], -grid_shares[sites]))]
    for site in sites[grid_shares[sites] < 0.5]:
        if not feeds[site].any() and cost[site].min(initial=np.inf) < region.grid_cost[site]:
            feeds[site, cost[site].argmin()] = True
            spare -= cost[site].min()
    for site in sorted(sites, key=lambda site: bool(feeds[site].any())):
        if region.grid_cost[site] <= spare:
            grid[site], spare = True, spare - region.grid_cost[site]
    rest = np.argsort(np.where(feeds, np.inf, cost), axis=None, kind="stable")
    feeds.flat[rest[np.cumsum(np.where(feeds, np.inf, cost).flat[rest]) <= spare]] = True
    return Pipes(grid, feeds) if spare >= 0 and grid.any() else None
