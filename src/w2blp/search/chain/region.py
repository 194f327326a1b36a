"""`Region` holds the paper's problem for the kernels, with all amounts in units of waste."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.instance.network import PlantKind
from w2blp.model.formulations.paper import undominated_injection
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.search.chain.structure import TABLES
from w2blp.search.hints import KINDS, Hints
from w2blp.search.kernels.lagrangian import Layout
from w2blp.search.parameters import DEFAULTS, Parameters

# Set-up costs that add up to the budget must fit, whatever the order of the sum.
_BUDGET_SLACK = 1e-9


def ranked(cost: Floats) -> tuple[Ints, Floats]:
    """Return each row's column indices and costs, sorted by rising cost."""
    order = np.argsort(cost, axis=1, kind="stable")
    return order.astype(np.int32), np.take_along_axis(cost, order, axis=1)


class Region:
    """A region numbers its binary decisions as *items*.

    The pretreatment, digester and liquefaction sites come first, and then one grid pipeline per
    digester. A *feed* is a pipeline from a digester to a liquefaction plant.
    """

    def __init__(self, arrays: Arrays, parameters: Parameters = DEFAULTS) -> None:
        self.parameters = parameters
        self.arrays = arrays
        self.waste = arrays.supply[0, :, 0]
        self.total_waste = float(arrays.total_supply[0])
        self.fertilizer_share = arrays.fertilizer_share * (arrays.fertilizer is not None)
        self.lng_share = (
            np.zeros(arrays.counts["customers"]) if arrays.lng_share is None else arrays.lng_share
        )
        # Per unit of waste.
        self.dow_yield = float(arrays.yields.dow[0])
        self.gas_yield = float(arrays.yields.gas_of_waste[0])
        self.fertilizer_yield = self.dow_yield * float(arrays.yields.fertilizer_of_dow[0])
        collected = float(arrays.min_collected[0])
        injected = float(arrays.min_injected[0])
        self.least_collected = collected * (injected if arrays.combined else 1.0)
        self.most_liquefied = float(arrays.most_liquefied[0]) / self.gas_yield
        self.injection = undominated_injection(arrays)

        kinds = [arrays.sites[kind] for kind in KINDS]
        edges = np.cumsum([0, *map(len, kinds)]).tolist()
        self.kinds: dict[PlantKind, slice] = {
            kind: slice(*edges[place : place + 2]) for place, kind in enumerate(KINDS)
        }
        self.pretreatment, self.digesters, self.liquefiers = self.kinds.values()
        self.sites = edges[-1]
        self.grid = slice(self.sites, self.sites + len(kinds[1]))
        self.items = self.grid.stop

        yields = np.repeat([1.0, self.dow_yield, self.gas_yield], np.diff(edges))
        self.capacity = np.concatenate([kind.capacity for kind in kinds]) / yields
        self.capacity[self.capacity >= self.total_waste] = np.inf
        self.min_intake = np.concatenate([kind.min_intake for kind in kinds]) / yields
        self.forced: Bools = np.concatenate([kind.forced for kind in kinds])
        self.allowed: Bools = np.concatenate([kind.allowed for kind in kinds])
        self.setup_cost = np.concatenate([kind.setup_cost for kind in kinds])
        self.most_plants = [int(min(kind.max_plants, len(kind))) for kind in kinds]
        # A pretreatment plant that is free or forced, and has no limits, can be open in every plan.
        sites = self.pretreatment
        free = (self.setup_cost[sites] == 0) & (self.most_plants[0] == len(kinds[0]))
        self.given: Bools = (self.forced[sites] | free) & self.allowed[sites]
        self.given &= np.isinf(self.capacity[sites]) & ~self.min_intake[sites].any()
        self.forced[sites] |= self.given
        # The kernels read dense tables, which `is_chain` allows only where they are affordable.
        self.costs = {name: arrays.costs[name].dense() for name in TABLES}
        self.grid_cost = arrays.costs["grid_pipeline"].least()
        self.feed_cost = self.costs["liquefaction_pipeline"]
        self.budget = arrays.budget * (1 + _BUDGET_SLACK)

        self.haul = self.costs["waste"]
        self.onward = self.dow_yield * self.costs["dow"]
        self.fertilizer = self.fertilizer_yield * self.costs["fertilizer"].T
        self.lng = self.gas_yield * arrays.yields.lng[0] * self.costs["lng"].T
        self.ranked_onward = ranked(self.onward)
        self.ranked_fertilizer = ranked(self.fertilizer)
        self.ranked_lng = ranked(self.lng)

        # Policy allows liquefied ≤ lng_slope × collected − lng_offset.
        owed = collected * injected * self.total_waste
        self.lng_slope = 1.0 if arrays.combined else 1 - injected
        self.lng_offset = owed if arrays.combined else 0.0

        sources = len(self.waste)
        sizes = [sources, sources, len(self.lng_share), self.sites, self.sites, len(kinds[1])]
        starts = np.cumsum([0, *sizes, len(kinds[2]), 1, 1]).tolist()
        self.layout = Layout(*starts, *edges[1:])

    @property
    def has_intake_limits(self) -> bool:
        limited = np.isfinite(self.capacity) | (self.min_intake > 0)
        return bool(limited[self.allowed].any())

    def outlay(self, feeders: Bools, on_grid: Bools | bool = True) -> Floats:
        """Return each site's set-up cost plus its grid pipeline or its cheapest feed."""
        feeds = self.feed_cost[feeders].min(axis=0, initial=np.inf)
        pipes = np.append(np.where(on_grid, self.grid_cost, 0.0), feeds)
        cost = self.setup_cost.copy()
        cost[self.digesters.start :] += np.where(np.isfinite(pipes), pipes, 0.0)
        return cost

    def liquefiable(self, collected: ArrayLike) -> Any:
        """Return the most waste whose gas the policy allows to be liquefied, given `collected`."""
        return np.maximum(self.lng_slope * np.asarray(collected) - self.lng_offset, 0.0)

    def collection_for(self, liquefied: float) -> float:
        """Return the waste to collect so that `liquefied` is allowed, or 0 if no LNG is."""
        return (liquefied + self.lng_offset) / (self.lng_slope or np.inf)

    def favoured(self, hints: Hints, kind: slice) -> Ints:
        """Return the kind's allowed sites: forced ones first, then by their relaxed value."""
        keys = hints.net_reduced_cost[kind], -hints.shares[kind].round(2), ~self.forced[kind]
        order = kind.start + np.lexsort(keys)
        return order[self.allowed[order]]

    def by_kind(self, sites: Bools) -> dict[PlantKind, Bools]:
        return {kind: sites[span] for kind, span in self.kinds.items()}

    def design_of(self, plan: Plan) -> Bools:
        """Return a mask of the sites that `plan` opens or that are forced open."""
        return np.concatenate([plan.open[kind] for kind in self.kinds]) | self.forced

    def cost_ceiling(self) -> float:
        """Return a cost above that of every plan, so that a bound above it proves infeasibility."""
        hauls = (self.haul, self.onward, self.fertilizer)
        unit = sum(float(cost.max(where=np.isfinite(cost), initial=0.0)) for cost in hauls)
        profit = -float(self.lng.min(where=np.isfinite(self.lng), initial=0.0))
        return (1.01 * unit + 1e-3 * profit) * self.total_waste or 1.0
