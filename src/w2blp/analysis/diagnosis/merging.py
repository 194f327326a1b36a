"""Shrinks an instance by aggregation, without changing whether it is feasible.

Sources with the same links are merged, and of pretreatment sites with the same links only the
cheapest is kept. Haulage costs do not matter, so a region with no missing link comes down to one of
each. Places that a user's rule tells apart are never merged.
"""

from dataclasses import replace

import numpy as np

from w2blp.analysis.diagnosis.rule_rows import positions
from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.instance.link_table import Links, LinkTable
from w2blp.instance.network import COLLECTED, CostName
from w2blp.model.formulations.rules.emissions import MAX_EMISSIONS
from w2blp.model.network.additions import Additions
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Flow, Plan

# These keys of `Arrays.other` bear only on prices, or are the same at every place.
_ALIKE = {"prices", "own_use", "leakage", "methane_factor"}


def _classes(
    tables: list[LinkTable], apart: Bools, marks: list[bytes] | None = None
) -> tuple[Ints, Ints]:
    """Group the origins that have the same links and `marks`, with each `apart` one on its own.

    Returns the first member of each group, and the group of each origin.
    """
    own = np.where(apart, np.arange(len(apart)), -1).tolist()
    numbers: dict[tuple[object, ...], int] = {}
    rows = (tuple(each.linked_to(at).tobytes() for each in tables) for at in range(len(own)))
    keys = zip(rows, own, marks or [b""] * len(own), strict=True)
    classes = np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=int)
    return np.unique(classes, return_index=True)[1], classes


def _may_differ_beyond_links(arrays: Arrays) -> bool:
    """Whether some rule may tell apart places that have the same links.

    Under a cap on emissions, the length of each link matters. So may any key that this module does
    not know, which the arrays hold in `other`. Keys of injection points and power sites do not
    matter, since neither they nor the digester sites are merged.
    """
    in_use = {name.rpartition(".")[2] for name in arrays.used} - _ALIKE
    outlets = "injection_points.", "power_sites."
    others = (name for name in arrays.other if not name.startswith(outlets))
    unknown = any(name.rpartition(".")[2] in in_use for name in others)
    return unknown or (bool(arrays.emissions) and MAX_EMISSIONS.is_set(arrays))


def _terms_by_source(additions: Additions, count: int) -> list[bytes]:
    """For each source, its terms in the rules. They are equal if no rule tells two apart."""
    source, step = positions(additions, "sources")
    terms = np.column_stack([additions.form, additions.number - source * step, additions.weight])
    order = np.argsort(source, kind="stable")
    by_source = np.split(terms[order], np.searchsorted(source[order], np.arange(count)))[1:]
    return [own.tobytes() for own in by_source]


def _with_merged_sources(additions: Additions, first: Ints, group: Ints) -> Additions:
    """Return the rules in which each group of sources has the terms of its first member."""
    source, step = positions(additions, "sources")
    kept = (source < 0) | np.isin(source, first)
    number = additions.number + (group[source] - source) * step
    return additions._replace(
        form=additions.form[kept], number=number[kept], weight=additions.weight[kept]
    )


class Aggregation:
    """An aggregated instance without prices, as `arrays`, and its candidate links, as `extra`.

    A place at the end of a candidate link is not merged or dropped, nor is a site with its own
    status, limits, sizes or rules. `dominated` marks the pretreatment sites that were dropped.
    """

    def __init__(self, whole: Arrays, extra: dict[CostName, Links]) -> None:
        self._whole = whole
        self.extra = dict(extra)
        costs = dict(whole.costs)
        all_differ = _may_differ_beyond_links(whole)
        apart = np.full(whole.counts["sources"], all_differ)
        apart[extra["waste"].origin] = apart[extra["direct"].origin] = True
        apart[extra["fertilizer"].destination] = True
        tables = [costs["waste"], costs["direct"], costs["fertilizer"].transposed()]
        additions = whole.additions
        marks = _terms_by_source(additions, len(apart)) if additions else None
        first, group = _classes(tables, apart, marks)
        for name in ("waste", "direct"):
            costs[name] = costs[name].take(first)
            self.extra[name] = Links(group[extra[name].origin], extra[name].destination)
        costs["fertilizer"] = costs["fertilizer"].take(None, first)
        origin, destination = extra["fertilizer"]
        self.extra["fertilizer"] = Links(origin, group[destination])

        sites = whole.sites["pretreatment"]
        keep = sites.forced | ~sites.allowed | (sites.min_intake > 0) | np.isfinite(sites.capacity)
        keep[extra["waste"].destination] = keep[extra["dow"].origin] = True
        keep[sites.sizes.site] = True
        if additions:
            named, _ = positions(additions, "pretreatment_sites")
            keep[named[named >= 0]] = True
        by_price = np.argsort(sites.setup_cost, kind="stable")
        tables = [costs["waste"].transposed().take(by_price), costs["dow"].take(by_price)]
        self.dominated = np.full(len(keep), not all_differ)
        self.dominated[by_price[_classes(tables, keep[by_price])[0]]] = False
        costs["waste"] = costs["waste"].among(None, ~self.dominated)
        costs["dow"] = costs["dow"].among(~self.dominated)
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
            additions=_with_merged_sources(additions, first, group) if additions else None,
        )

    def disaggregate(self, plan: Plan) -> Plan:
        """Turn a plan of the aggregated instance into one of the whole, with flows pro rata."""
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
        """For each source, its weight in sharing out the fertilizer that its group receives."""
        whole, group = self._whole, self._group
        weight = whole.fertilizer_share
        if whole.fertilizer == "land":
            unlimited = np.isinf(self.arrays.fertilizer_limit)[group]
            weight = np.where(unlimited, np.isinf(whole.fertilizer_limit), whole.fertilizer_limit)
        return np.where(np.bincount(group, weight)[group] > 0, weight, 1.0)

    def _members(self, groups: Ints) -> tuple[Ints, Ints]:
        """Expand a list of groups: for each member, its group's position and its own index."""
        order, sizes = np.argsort(self._group, kind="stable"), np.bincount(self._group)
        at = np.repeat(np.arange(len(groups)), sizes[groups])
        from_end = np.cumsum(sizes[groups])[at] - np.arange(len(at))
        return at, order[np.cumsum(sizes)[groups[at]] - from_end]
