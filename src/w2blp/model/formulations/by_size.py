"""`SizeSplit` restates an instance with one site per size, so each flow belongs to one size.

A relaxation can then no longer mix the reach of a small plant with the capacity of a large one.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.instance.link_table import Links, LinkTable
from w2blp.instance.network import (
    COST_ENDS,
    DOWNSTREAM,
    FLOWS,
    HAULED,
    PIPELINE_GAS,
    PLANT_KINDS,
    PLANT_LISTS,
    STORES,
    CostName,
    PlantKind,
    Product,
)
from w2blp.model.network.arrays import Arrays, Sites, Sizes
from w2blp.model.network.plan import Flow, Plan


def _options(sites: Sites) -> tuple[Sites, Ints, Ints]:
    """Return one new site per size on offer, with each one's original site and size.

    A site that offers no sizes is kept as it is, with size -1.
    """
    offers = sites.sizes
    plain = np.setdiff1d(np.arange(len(sites)), offers.site)
    site = np.append(offers.site, plain)
    size = np.append(offers.size, np.full(len(plain), -1))
    fields: dict[str, Any] = {}
    for name in Sizes._fields[2:]:
        own = getattr(sites, name)
        sized = getattr(offers, name) + (own[offers.site] if name.endswith("cost") else 0.0)
        fields[name] = np.append(sized, own[plain])
    options = replace(
        sites,
        **fields,
        forced=sites.forced[site] & (size < 0),
        allowed=sites.allowed[site],
        is_plant=sites.is_plant[site],
        sizes=Sizes(*(part[:0] for part in offers)),
    )
    return options, site, size


def can_split(arrays: Arrays) -> bool:
    """Return whether `_options` can merge every key that the sizes state into a site's data."""
    stated = {name.removeprefix("sizes.") for name in arrays.used if name.startswith("sizes.")}
    return stated <= set(Sizes._fields)


class SizeSplit:
    """`site[kind]` and `size[kind]` give the original site and the size of each new site.

    Where gas is gathered, a digester site's pipelines belong to the site and not to a size. Only
    its first option then has gas links, and `junction` gives that option for each of them.
    Otherwise each option is its own junction.
    """

    def __init__(self, whole: Arrays, kinds: Iterable[PlantKind]) -> None:
        self.whole = whole
        self.site: dict[PlantKind, Ints] = {}
        self.size: dict[PlantKind, Ints] = {}
        sites = dict(whole.sites)
        for kind in kinds:
            sites[kind], self.site[kind], self.size[kind] = _options(sites[kind])
        self.required = {kind: whole.sites[kind].forced[site] for kind, site in self.site.items()}
        self.junction = np.arange(len(sites["digester"]))
        if whole.gathers and "digester" in self.site:
            site = self.site["digester"]
            self.junction = np.unique(site, return_index=True)[1][site]
        self.arrays = replace(
            whole,
            other={name: self._numbers(name) for name in whole.other},
            sites=sites,
            costs={name: self._costs(name) for name in whole.costs},
            carrying={name: self._table(name, table) for name, table in whole.carrying.items()},
            emissions={name: self._table(name, table) for name, table in whole.emissions.items()},
        )

    def original(self, places: str, index: Ints) -> Ints:
        """Map indices into the split list `places` back to the instance's own indices."""
        kind = "digester" if places == DOWNSTREAM else PLANT_KINDS.get(places)
        return self.site[kind][index] if kind in self.site else index

    def _numbers(self, name: str) -> Floats:
        """Return a key of `Arrays.other` for the new sites.

        No size states such a key, since `can_split` would then be false.
        """
        places, *of_size, _ = name.split(".")
        if (kind := PLANT_KINDS.get(places)) not in self.site:
            return self.whole.other[name]
        return self.whole.other[name][slice(0) if of_size else self.site[kind]]

    def _table(self, name: CostName, table: LinkTable) -> LinkTable:
        kinds = (PLANT_KINDS.get(places) for places in COST_ENDS[name])
        ends = zip(kinds, table.shape, strict=True)
        return table.take(*(self.site.get(kind) if kind and size else None for kind, size in ends))

    def _costs(self, name: CostName) -> LinkTable:
        table = self._table(name, self.whole.costs[name])
        if name in HAULED:
            return table
        is_junction = self.junction == np.arange(len(self.junction))
        ends = (is_junction if places == "digester_sites" else None for places in COST_ENDS[name])
        return table.among(*ends)

    def _links(self, product: Product, links: Links) -> Links:
        return Links(*map(self.original, FLOWS[product][:2], links))

    def joined(self, plan: Plan) -> Plan:
        """Convert a plan for the split sites into a plan for the original instance."""
        result = Plan(dict(plan.open), {}, {}, dict(plan.sizes), dict(plan.built), plan.laid)
        for kind, site in self.site.items():
            count = len(self.whole.sites[kind])
            chosen = plan.open[kind]
            result.open[kind] = np.isin(np.arange(count), site[chosen])
            result.sizes[kind], result.built[kind] = np.full(count, -1), np.zeros(count, dtype=int)
            result.sizes[kind][site[chosen]] = self.size[kind][chosen]
            result.built[kind][site[chosen]] = plan.built_in(kind)[chosen]
        for pipeline, links in plan.pipelines.items():
            result.pipelines[pipeline] = self._links(PIPELINE_GAS[pipeline], links)
        for product, flow in plan.flows.items():
            result.flows[product] = Flow.of(*self._links(product, flow.links), *flow[2:])
        for stored, stock in plan.stocks.items():
            site = self.original(PLANT_LISTS[STORES[stored]], stock.site)
            result.stocks[stored] = stock._replace(site=site)
        return result

    def apart(self, plan: Plan) -> Plan:
        """Convert a design for the instance into one for the split sites, without flows."""
        result = Plan(dict(plan.open), {}, {}, dict(plan.sizes), dict(plan.built))
        place = {}
        for kind, site in self.site.items():
            # A plant whose size is not on offer here gets the last one that is.
            chosen = place[kind] = np.zeros(len(plan.open[kind]), dtype=int)
            chosen[site] = np.arange(len(site))
            same = np.flatnonzero(plan.size_of(kind)[site] == self.size[kind])
            chosen[site[same]] = same
            result.open[kind] = np.isin(np.arange(len(site)), chosen[plan.open[kind]])
            result.built[kind] = plan.built_in(kind)[site]
            result.sizes.pop(kind, None)
        if "digester" in place:
            place["digester"] = self.junction[place["digester"]]
        for pipeline, links in plan.pipelines.items():
            kinds = map(PLANT_KINDS.get, FLOWS[PIPELINE_GAS[pipeline]][:2])
            ends = (
                place[k][end] if k in place else end for k, end in zip(kinds, links, strict=True)
            )
            result.pipelines[pipeline], result.laid[pipeline] = Links(*ends), plan.laid_in(pipeline)
        return result
