"""`Part` restricts an instance and its plans to some of the places, and `joined` undoes that."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.instance.link_table import Links, LinkTable
from w2blp.instance.network import (
    COST_ENDS,
    DOWNSTREAM,
    FLOWS,
    PIPELINE_GAS,
    PLANT_KINDS,
    PLANT_LISTS,
    STORES,
    CostName,
    PlantKind,
    Product,
)
from w2blp.model.network.additions import Additions, Family
from w2blp.model.network.arrays import Arrays, Sites, Sizes
from w2blp.model.network.plan import Flow, Plan, Stock


class Part:
    """A part is some places that no link or rule joins to the others, as an instance of its own.

    `members` has the whole's indices in rising order: for each list of places, and for a user's
    "variables", "rows" and "terms". A constant cost belongs to no part.
    """

    def __init__(self, whole: Arrays, members: dict[str, Ints]) -> None:
        self._whole = whole
        self.members = members | {DOWNSTREAM: members["digester_sites"]}
        sources, customers = members["sources"], members["customers"]
        variables = members["variables"]
        self.arrays = replace(
            whole,
            supply=whole.supply[:, sources],
            fertilizer_share=whole.fertilizer_share[sources],
            fertilizer_limit=whole.fertilizer_limit[sources],
            demand=whole.demand[:, customers],
            lng_share=None if whole.lng_share is None else whole.lng_share[customers],
            sites={kind: self._sites(kind) for kind in whole.sites},
            costs=self._tables(whole.costs),
            emissions=self._tables(whole.emissions),
            carrying=self._tables(whole.carrying),
            equipment_costs=whole.equipment_costs[
                variables[variables < len(whole.equipment_costs)]
            ],
            other={name: self._numbers(name) for name in whole.other},
            additions=whole.additions and self._additions(whole.additions),
        )
        self.links = sum(table.count for table in self.arrays.costs.values())

    def _own(self, name: str, index: Ints) -> Ints:
        """Convert the whole's indices in one list to this part's."""
        return self.members[name].searchsorted(index) if name in self.members else index

    def _offers(self, kind: PlantKind) -> Bools:
        return np.isin(self._whole.sites[kind].sizes.site, self.members[PLANT_LISTS[kind]])

    def _sites(self, kind: PlantKind) -> Sites:
        sites, name = self._whole.sites[kind], PLANT_LISTS[kind]
        kept = self._offers(kind)
        sizes = Sizes(*(each[kept] for each in sites.sizes))
        per_site: dict[str, Any] = {
            key: values[self.members[name]]
            for key, values in vars(sites).items()
            if isinstance(values, np.ndarray)
        }
        return replace(sites, **per_site, sizes=sizes._replace(site=self._own(name, sizes.site)))

    def _numbers(self, name: str) -> Floats:
        places, *of_size, _ = name.split(".")
        values = self._whole.other[name]
        if of_size:
            return values[self._offers(PLANT_KINDS[places])]
        return values[self.members[places]] if places in self.members else values

    def _tables(self, tables: dict[CostName, LinkTable]) -> dict[CostName, LinkTable]:
        def taken(name: CostName, table: LinkTable) -> LinkTable:
            origins, destinations = (self.members[end] for end in COST_ENDS[name])
            return table.take(origins, destinations if table.shape[1] else None)

        return {name: taken(name, table) for name, table in tables.items()}

    def _additions(self, whole: Additions) -> Additions | None:
        variables, rows, terms = (self.members[name] for name in ("variables", "rows", "terms"))
        if not (variables.size or rows.size or terms.size):
            return None
        given = whole.number[terms]
        number, families, first = np.zeros_like(given), {}, 0
        for key, family in whole.families.items():
            shape = tuple(
                min(size, len(self.members[name])) if name in self.members else size
                for name, size in zip(family.lists, family.shape, strict=True)
            )
            families[key] = own = Family(first, family.lists, shape)
            first += math.prod(shape)
            if (inside := family.holds(given)).any():
                indices = family.indices(given[inside])
                number[inside] = own.numbers(*map(self._own, family.lists, indices))
        is_added = given >= whole.first_added
        number[is_added] = first + self._own("variables", given[is_added] - whole.first_added)
        return whole._replace(
            families=families,
            first_added=first,
            names=[whole.names[at] for at in variables],
            lower=whole.lower[variables],
            upper=whole.upper[variables],
            integer=whole.integer[variables],
            is_decision=whole.is_decision[variables],
            form=self._own("rows", whole.form[terms]),  # the cost stays the last form
            number=number,
            weight=whole.weight[terms],
            row_names=[whole.row_names[at] for at in rows],
            row_lower=whole.row_lower[rows],
            row_upper=whole.row_upper[rows],
            row_rule=whole.row_rule[rows],
            constant=0.0,
        )

    def _inside(self, product: Product, links: Links) -> tuple[Bools, Links]:
        """Return a mask of the whole's links that lie in this part, and those in its indices."""
        start, end = FLOWS[product].ends
        kept = np.isin(links.origin, self.members[start])
        kept &= np.isin(links.destination, self.members[end])
        return kept, Links(
            self._own(start, links.origin[kept]), self._own(end, links.destination[kept])
        )

    def share_of(self, plan: Plan) -> Plan:
        """Return what a plan for the whole does in this part."""
        added = self.members["variables"]
        own = Plan({}, {}, {}, added=tuple(plan.added[at] for at in added[added < len(plan.added)]))
        for kind, is_open in plan.open.items():
            sites = self.members[PLANT_LISTS[kind]]
            own.open[kind] = is_open[sites]
            own.sizes[kind], own.built[kind] = plan.size_of(kind)[sites], plan.built_in(kind)[sites]
        for pipeline, links in plan.pipelines.items():
            kept, own.pipelines[pipeline] = self._inside(PIPELINE_GAS[pipeline], links)
            own.laid[pipeline] = plan.laid_in(pipeline)[kept]
        for product, flow in plan.flows.items():
            kept, links = self._inside(product, flow.links)
            own.flows[product] = Flow(*links, *(each[kept] for each in flow[2:]))
        for stored, stock in plan.stocks.items():
            name = PLANT_LISTS[STORES[stored]]
            mine = Stock(*(each[np.isin(stock.site, self.members[name])] for each in stock))
            own.stocks[stored] = mine._replace(site=self._own(name, mine.site))
        return own

    def in_whole(self, product: Product, links: Links) -> Links:
        """Convert this part's links to the whole's indices."""
        start, end = FLOWS[product].ends
        return Links(self.members[start][links.origin], self.members[end][links.destination])


def joined(plans: Sequence[tuple[Part, Plan]]) -> Plan:
    """Return the plan for the whole region, from a plan for each of its parts."""

    def in_order(name: str, values: list[Any]) -> Any:
        positions = np.concatenate([part.members[name] for part, _ in plans])
        return np.concatenate(values)[np.argsort(positions)]

    added = in_order("variables", [plan.added for _, plan in plans])
    whole = Plan({}, {}, {}, added=tuple(added.tolist()))
    for kind, name in PLANT_LISTS.items():
        whole.open[kind] = in_order(name, [plan.open[kind] for _, plan in plans])
        whole.sizes[kind] = in_order(name, [plan.size_of(kind) for _, plan in plans])
        whole.built[kind] = in_order(name, [plan.built_in(kind) for _, plan in plans])
    for pipeline, gas in PIPELINE_GAS.items():
        links = (part.in_whole(gas, plan.pipelines[pipeline]) for part, plan in plans)
        whole.pipelines[pipeline] = Links(*map(np.concatenate, zip(*links, strict=True)))
        whole.laid[pipeline] = np.concatenate([plan.laid_in(pipeline) for _, plan in plans])
    for product in FLOWS:
        flows = (
            (*part.in_whole(product, plan.flows[product].links), *plan.flows[product][2:])
            for part, plan in plans
        )
        whole.flows[product] = Flow.of(*map(np.concatenate, zip(*flows, strict=True)))
    for stored in plans[0][0].arrays.storage:
        name = PLANT_LISTS[STORES[stored]]
        stocks = (
            (part.members[name][plan.stocks[stored].site], *plan.stocks[stored][1:])
            for part, plan in plans
        )
        whole.stocks[stored] = Stock(*map(np.concatenate, zip(*stocks, strict=True)))
    return whole
