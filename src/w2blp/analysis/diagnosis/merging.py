"""Merges sources, and drops pretreatment sites, that are alike as far as feasibility goes.

Haulage costs do not bear on it, so a region with no missing link comes down to one of each.
"""

from dataclasses import replace

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.instance.network import COLLECTED, CostName
from w2blp.model.formulations.rules.emissions import MAX_EMISSIONS
from w2blp.model.network.arrays import Arrays, Links
from w2blp.model.network.plan import Flow, Plan


def _classes(pattern: Bools, apart: Bools) -> tuple[Ints, Ints]:
    """The first member of each class of equal rows, and each row's class."""
    own = np.where(apart, np.arange(len(apart)), -1).tolist()
    numbers: dict[tuple[bytes, int], int] = {}
    keys = zip((row.tobytes() for row in np.packbits(pattern, axis=1)), own, strict=True)
    classes = np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=int)
    return np.unique(classes, return_index=True)[1], classes


def _all_differ(arrays: Arrays) -> bool:
    """Whether some rule may tell apart places that have the same links.

    Under a cap on emissions it matters how long each link is. So may anything under a key that
    this module does not know, which is one that the arrays hold in `other`. The keys of the
    gas's outlets cannot, since no digester site is merged.
    """
    in_use = {name.rpartition(".")[2] for name in arrays.used}
    outlets = "injection_points.", "power_sites."
    others = (name for name in arrays.other if not name.startswith(outlets))
    unknown = any(name.rpartition(".")[2] in in_use for name in others)
    return unknown or (bool(arrays.emissions) and MAX_EMISSIONS.is_set(arrays))


class Merger:
    """`arrays` and `extra` are the merged instance and its candidate links. It has no prices."""

    def __init__(self, whole: Arrays, extra: dict[CostName, Links]) -> None:
        """Whatever ends a link in `extra` stays itself, as does a site with terms of its own."""
        costs, self._whole, self.extra = dict(whole.costs), whole, dict(extra)
        all_differ = _all_differ(whole)
        apart = np.full(whole.counts["sources"], all_differ)
        apart[extra["waste"].origin] = apart[extra["direct"].origin] = True
        apart[extra["fertilizer"].destination] = True
        pattern = np.isfinite(np.hstack([costs["waste"], costs["direct"], costs["fertilizer"].T]))
        first, group = _classes(pattern, apart)
        for name in ("waste", "direct"):
            costs[name] = costs[name][first]
            self.extra[name] = Links(group[extra[name].origin], extra[name].destination)
        costs["fertilizer"] = costs["fertilizer"][:, first]
        origin, destination = extra["fertilizer"]
        self.extra["fertilizer"] = Links(origin, group[destination])

        sites = whole.sites["pretreatment"]
        keep = sites.forced | ~sites.allowed | (sites.min_intake > 0) | np.isfinite(sites.capacity)
        keep[extra["waste"].destination] = keep[extra["dow"].origin] = True
        keep[sites.sizes.site] = True
        by_price = np.argsort(sites.setup_cost, kind="stable")
        pattern = np.hstack([np.isfinite(costs["waste"]).T, np.isfinite(costs["dow"])])
        self.needless = np.full(len(keep), not all_differ)
        self.needless[by_price[_classes(pattern[by_price], keep[by_price])[0]]] = False
        costs["waste"][:, self.needless] = np.inf
        costs["dow"] = np.where(self.needless[:, None], np.inf, costs["dow"])
        supply = np.zeros_like(whole.supply[:, first])
        np.add.at(supply.swapaxes(0, 1), group, whole.supply.swapaxes(0, 1))
        self._group = group
        of_sources = [name for name in whole.other if name.startswith("sources.")]
        numbers = {name: whole.numbers(name)[first] for name in of_sources}
        self.arrays = replace(
            whole.with_numbers(numbers | {"injection_points.price": 0 * whole.gas_price}),
            supply=supply,
            fertilizer_share=np.bincount(group, whole.fertilizer_share).astype(float),
            fertilizer_limit=np.bincount(group, whole.fertilizer_limit).astype(float),
            costs=costs,
            emissions=whole.emissions if all_differ else {},
            carrying={},
            worst_case_weight=0.0,
        )

    def spread(self, plan: Plan) -> Plan:
        """A plan of the merged instance as one of the whole: members share flows pro rata."""
        flows, group = {**plan.flows}, self._group
        for product in COLLECTED:
            flow = flows[product]
            at, source = self._members(flow.origin)
            feedstock, case = flow.feedstock[at], flow.case[at]
            part = self._whole.supply[case, source, feedstock]
            part = part / self.arrays.supply[case, group[source], feedstock]
            amount = flow.amount[at] * part
            flows[product] = Flow.of(source, flow.destination[at], amount, feedstock, case)
        flow, weight = flows["fertilizer"], self._fertilizer_weights()
        at, source = self._members(flow.destination)
        amount = flow.amount[at] * weight[source] / np.bincount(group, weight)[group[source]]
        flows["fertilizer"] = Flow.of(flow.origin[at], source, amount, 0, flow.case[at])
        return replace(plan, flows=flows)

    def _fertilizer_weights(self) -> Floats:
        whole, group = self._whole, self._group
        weight = whole.fertilizer_share
        if whole.fertilizer == "land":
            unlimited = np.isinf(self.arrays.fertilizer_limit)[group]
            weight = np.where(unlimited, np.isinf(whole.fertilizer_limit), whole.fertilizer_limit)
        return np.where(np.bincount(group, weight)[group] > 0, weight, 1.0)

    def _members(self, groups: Ints) -> tuple[Ints, Ints]:
        """Each place in `groups`, once with each member of its group."""
        order, sizes = np.argsort(self._group, kind="stable"), np.bincount(self._group)
        at = np.repeat(np.arange(len(groups)), sizes[groups])
        from_end = np.cumsum(sizes[groups])[at] - np.arange(len(at))
        return at, order[np.cumsum(sizes)[groups[at]] - from_end]
