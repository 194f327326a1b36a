"""The levers of `explain`: the kinds of change that may give an instance a plan.

A lever, such as the budget or all capacities, is lifted (removed) from the instance before the
model is built, so that no big-M value depends on it. Its rows are then added as the instance states
them, with slack variables.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import reduce
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from w2blp.analysis.diagnosis.permissions import KEEPING, SPREADING, TANK, Permission
from w2blp.common.arrays import Floats, Ints
from w2blp.instance.network import FLOWS, GAS, Product
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.rules import ALL_LIMITS
from w2blp.model.formulations.rules.blend import blend
from w2blp.model.formulations.rules.budget import budget, plant_counts
from w2blp.model.formulations.rules.limit import Limit
from w2blp.model.formulations.rules.quotas import MIN_INJECTED, Quota
from w2blp.model.network.arrays import Arrays, Blend, Sites

if TYPE_CHECKING:
    from w2blp.instance.models import Instance

# A quota cannot be 0 in format 1.0, and a plan for less than this is no remedy.
LEAST_SHARE = 1e-3


class StatedLimits(NamedTuple):
    """Where the instance states each limit, which its arrays no longer show.

    A remedy needs this to change the figure that the user typed.
    """

    # For each policy key and period: the period's index if it has its own value, or else -1.
    owners: dict[str, Ints]
    # For each factor's name, such as `demand_factor`: its value in each case.
    factors: dict[str, Floats]
    # No quota is lowered below this share.
    least_share: float


def stated_limits(instance: "Instance") -> StatedLimits:
    def owners(key: str) -> list[int]:
        own = (getattr(period, key, None) for period in instance.periods)
        return [-1 if value is None else at for at, value in enumerate(own)] or [-1]

    def factors(name: str) -> Floats:
        lists = instance.periods, instance.scenarios, instance.seasons
        by_list = (np.array([getattr(c, name) for c in each] or [1.0]) for each in lists)
        return reduce(np.multiply.outer, by_list).ravel()

    return StatedLimits(
        {limit.key: np.array(owners(limit.key)) for limit in ALL_LIMITS if not limit.places},
        {limit.scaled_by: factors(limit.scaled_by) for limit in ALL_LIMITS if limit.scaled_by},
        LEAST_SHARE if instance.format_version == "1.0" else 0.0,
    )


class Lever(NamedTuple):
    """One kind of change: limits that move together, such as all plants' capacities.

    A rule that is not a `Limit` gives three functions instead. `is_set` says whether the instance
    has it, `lift` removes it from the arrays, and `rule` adds its rows to a model. A
    `permission` has no rows, and each use of it is priced instead.
    """

    limits: tuple[Limit, ...] = ()
    is_set: Callable[[Arrays], bool] = lambda arrays: False
    lift: Callable[[Arrays], Arrays] = lambda arrays: arrays
    rule: Callable[[Network], None] | None = None
    permission: Permission | None = None

    def members(self, arrays: Arrays) -> list[Limit]:
        """Return its limits, with one for each nutrient where they go by nutrient."""
        return [member for limit in self.limits for member in limit.members(arrays)]


def _granting(permission: Permission) -> Lever:
    return Lever(
        is_set=lambda arrays: bool(permission.lacking(arrays).any()),
        lift=permission.granted,
        permission=permission,
    )


def _limit_levers(*, on_plants: bool) -> dict[str, Lever]:
    """A lever for each key of the limits on plants, or of all other limits."""
    groups: dict[str, list[Limit]] = {}
    for limit in ALL_LIMITS:
        # A limit with an alias, such as the injection capacity, is a lever of its own.
        if (limit.plant is not None and limit.alias is None) == on_plants:
            groups.setdefault(limit.alias or limit.key, []).append(limit)
    return {name: Lever(tuple(limits)) for name, limits in groups.items()}


def _with_sites(arrays: Arrays, changes: Callable[[Sites], dict[str, Any]]) -> Arrays:
    sites = {kind: replace(each, **changes(each)) for kind, each in arrays.sites.items()}
    return replace(arrays, sites=sites)


def _as_candidates(sites: Sites) -> dict[str, Any]:
    return {"forced": np.zeros_like(sites.forced), "allowed": np.ones_like(sites.allowed)}


# In the order in which their remedies are listed.
LEVERS = {
    "budget": Lever(
        is_set=lambda arrays: bool(np.isfinite(arrays.budgets).any()),
        lift=lambda arrays: replace(arrays, budgets=np.full_like(arrays.budgets, np.inf)),
        rule=budget,
    ),
    "links": Lever(),  # see links.py
    "tank": _granting(TANK),
    "storage": _granting(KEEPING),
    **_limit_levers(on_plants=True),
    "status": Lever(
        is_set=lambda arrays: any((s.forced | ~s.allowed).any() for s in arrays.sites.values()),
        lift=lambda arrays: _with_sites(arrays, _as_candidates),
    ),
    "max_plants": Lever(
        is_set=lambda arrays: any(sites.max_plants < np.inf for sites in arrays.sites.values()),
        lift=lambda arrays: _with_sites(arrays, lambda sites: {"max_plants": np.inf}),
        rule=plant_counts,
    ),
    **_limit_levers(on_plants=False),
    "blend": Lever(
        is_set=lambda arrays: len(arrays.blend.quality) > 0,
        lift=lambda arrays: replace(arrays, blend=Blend(*(part[:0] for part in arrays.blend))),
        rule=blend,
    ),
    "spreading": _granting(SPREADING),
}


def _may_bind(limit: Limit, arrays: Arrays) -> bool:
    """Whether the instance has any link whose flow the limit could restrict."""

    def has_ends(products: Iterable[Product]) -> bool:
        return any(all(arrays.costs[FLOWS[product].table].shape) for product in products)

    if limit is MIN_INJECTED:
        return not arrays.combined and has_ends(set(GAS.outputs) - set(limit.counts))
    return limit.at_least or has_ends(limit.counts)


def applicable(arrays: Arrays) -> list[str]:
    """The names of the levers that the instance uses. Missing links are left to `links.py`."""
    return [
        name
        for name, lever in LEVERS.items()
        if lever.is_set(arrays)
        or any(limit.is_set(arrays) and _may_bind(limit, arrays) for limit in lever.members(arrays))
    ]


def lifted(arrays: Arrays, levers: Iterable[str], least_share: float) -> Arrays:
    """The instance without these levers' limits."""
    for lever in map(LEVERS.__getitem__, levers):
        arrays = lever.lift(arrays)
        for limit in lever.members(arrays):
            arrays = limit.lifted(arrays, least_share if isinstance(limit, Quota) else None)
    return arrays
