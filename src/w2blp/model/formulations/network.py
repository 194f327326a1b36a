"""`Network` holds the columns of a formulation, and has helpers that state rows over them."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from w2blp.backends.linear_model import Gates, LinearModel
from w2blp.common.arrays import Floats, Ints
from w2blp.instance.link_table import Links
from w2blp.instance.network import (
    CASE_KEYS,
    DIMENSIONS,
    DOWNSTREAM,
    FLOWS,
    PIPELINE_GAS,
    PLANT_INTAKES,
    PLANT_LISTS,
    Conversion,
    PipelineKind,
    PlantKind,
    Product,
    Stored,
)
from w2blp.model.formulations.by_size import SizeSplit
from w2blp.model.network.arrays import Arrays

# For each column or row, its index in some of the instance's lists, or among "cases" or "years".
Labels = dict[str, Ints]
_NO_GATES = Gates(np.zeros(0, dtype=int), np.zeros(0, dtype=int))


class Terms(NamedTuple):
    """Terms are weighted columns with labels, which `Network.add_rows` sums into rows.

    A term whose label is -1 goes into no row.
    """

    column: Ints
    weight: Floats
    labels: Labels

    def times(self, factor: Floats | float) -> "Terms":
        return self._replace(weight=self.weight * factor)

    def by(self, name: str, factors: Floats) -> "Terms":
        """Return the terms multiplied by one factor for each member of the list `name`."""
        return self.times(factors[self.labels[name]])

    def __neg__(self) -> "Terms":
        return self.times(-1.0)


class FlowColumns(NamedTuple):
    """Each column moves `factor` × its value from an origin to a destination.

    Only the path model has a factor other than 1, or leaves an end open as -1.
    """

    origin: Ints
    destination: Ints
    feedstock: Ints
    case: Ints
    column: Ints
    factor: float = 1.0

    @property
    def links(self) -> Links:
        return Links(self.origin, self.destination)


class Store(NamedTuple):
    """The columns of one product's stores, labelled by case, site and feedstock.

    What comes in is used `fresh` or `put` away. What goes on is the fresh part and what is `taken`.
    """

    fresh: Terms
    put: Terms
    taken: Terms
    stock: tuple[Terms, ...] = ()  # they add up to the stock at a season's end


@dataclass
class Network:
    """A network is the MILP of an instance, with the indices of its columns by role.

    `open`, `sized` and `built` hold binary columns, as periods × sites, periods × sizes on offer
    and periods × `pipelines`. Each is 1 in every period in which the plant or pipeline exists. An
    injection point that is no station has no column, so `sites` gives the site of each column in
    `open`, and `stands` gives the column of a site.
    """

    arrays: Arrays
    split: SizeSplit | None = None  # if `arrays` has a site for each size
    linear: LinearModel = field(default_factory=LinearModel)
    open: dict[PlantKind, Ints] = field(default_factory=dict)
    sized: dict[PlantKind, Ints] = field(default_factory=dict)
    built: dict[PipelineKind, Ints] = field(default_factory=dict)
    pipelines: dict[PipelineKind, Links] = field(default_factory=dict)
    flow: dict[Product, FlowColumns] = field(default_factory=dict)
    stores: dict[Stored, Store] = field(default_factory=dict)
    dispatch: Terms | None = None  # if fertilizer is pooled, what leaves a digester in each case
    totals: dict[str, Ints] = field(default_factory=dict)  # a column per case
    operation: list[Terms] = field(default_factory=list)  # what it costs to run, by case
    added: Ints | None = None  # the columns of a user's variables, if the model is extended
    # The columns that a user's rule or cost may want above 0, even where they carry nothing.
    wanted: Ints = field(default_factory=lambda: np.zeros(0, dtype=int))
    switches: Gates = _NO_GATES  # the variable upper bounds that a user's rules imply

    def copy(self) -> "Network":
        return replace(self, linear=self.linear.copy(), totals=dict(self.totals))

    def sites(self, kind: PlantKind) -> Ints:
        """The site of each column in `open`."""
        return np.flatnonzero(self.arrays.sites[kind].is_plant)

    def stands(self, kind: PlantKind, period: Ints, site: Ints) -> Ints:
        """Return the columns in `open` for these periods and sites.

        Each site must be `is_plant`.
        """
        return self.open[kind][period, (np.cumsum(self.arrays.sites[kind].is_plant) - 1)[site]]

    @property
    def junction(self) -> Ints:
        """Return the site at which each digester's gas enters pipelines: see `SizeSplit`."""
        return self.split.junction if self.split else np.arange(self.count("digester_sites"))

    def at_junctions(self, terms: Terms) -> Terms:
        """Return the terms with each digester site's label replaced by that of its junction."""
        site = terms.labels["digester_sites"]
        moved = {"digester_sites": np.where(site >= 0, self.junction[site], -1)}
        return terms._replace(labels=terms.labels | moved)

    def count(self, name: str) -> int:
        """Return the length of a list. `digester_sizes` and the like count the sizes on offer."""
        if name.endswith("_sizes"):
            return len(self.arrays.sites[name.removesuffix("_sizes")].sizes.site)  # type: ignore[index]
        if name.endswith("_pipelines"):
            return len(self.pipelines[name.removesuffix("_pipelines")].origin)  # type: ignore[index]
        return self.arrays.counts[name]

    def labels(self, *by: str) -> Labels:
        """Every combination of the lists' members, the last list running fastest."""
        shape = tuple(map(self.count, by))
        return dict(zip(by, np.indices(shape).reshape(len(by), math.prod(shape)), strict=True))

    def keys(self, labels: Labels) -> Labels:
        """Convert labels to indices into the instance's own lists, for naming rows and columns."""
        arrays = self.arrays
        keys: Labels = {}
        for name, index in labels.items():
            if name.endswith("_sizes"):
                kind = cast(PlantKind, name.removesuffix("_sizes"))
                sizes = arrays.sites[kind].sizes
                keys |= {PLANT_LISTS[kind]: sizes.site[index], "sizes": sizes.size[index]}
            elif name.endswith("_pipelines"):
                keys |= self._ends(name.removesuffix("_pipelines"), index)  # type: ignore[arg-type]
            elif name == "cases":
                keys |= arrays.parts_of(index)
            elif name == "years":
                keys |= arrays.parts_of(index * arrays.counts["seasons"])
                del keys["seasons"]
            else:
                keys[name] = index
        names = [name for name in keys if name not in DIMENSIONS]
        last = ("sizes", "feedstocks", *(f"{key}s" for key in CASE_KEYS))
        names += [name for name in last if name in keys]
        return {
            name: keys[name] for name in names if name in arrays.listed or name not in DIMENSIONS
        }

    def _ends(self, kind: PipelineKind, index: Ints) -> Labels:
        ends = zip(FLOWS[PIPELINE_GAS[kind]].ends, self.pipelines[kind], strict=True)
        return {name: sites[index] for name, sites in ends}

    def add_rows(
        self,
        name: str,
        by: tuple[str, ...],
        *sums: Terms,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        where: ArrayLike = True,
    ) -> None:
        """Add a row for each combination of the lists in `by`, summing the terms with its labels.

        `lower`, `upper` and `where` are broadcast to the shape of `by`. A row is skipped if `where`
        is false or it has no finite limit. A row by "years" takes the weighted mean of its cases.
        """
        shape = tuple(map(self.count, by))
        least, most, wanted = (np.broadcast_to(x, shape).ravel() for x in (lower, upper, where))
        kept = np.flatnonzero(wanted & ((least > -np.inf) | (most < np.inf)))
        if not kept.size:
            return
        row_of = np.full(len(least) + 1, -1)
        row_of[kept] = np.arange(len(kept))
        terms = []
        for part in sums:
            column, weight, labels = self.over_the_year(part) if "years" in by else part
            cell = np.zeros(len(column), dtype=int)
            real = weight != 0
            for label, size in zip(by, shape, strict=True):
                cell = cell * size + labels[label]
                real = real & (labels[label] >= 0)
            row = row_of[np.where(real, cell, -1)]
            terms.append((row[row >= 0], column[row >= 0], weight[row >= 0]))
        keys = self.keys(dict(zip(by, np.unravel_index(kept, shape) if by else (), strict=True)))
        self.linear.add_rows(
            name, len(kept), *terms, lower=least[kept], upper=most[kept], keys=keys
        )

    def over_the_year(self, terms: Terms) -> Terms:
        """Return terms by case as their shares of the year's mean, and others as they are."""
        if "cases" not in terms.labels:
            return terms
        labels = dict(terms.labels)
        labels["years"] = self.arrays.year_of(case := labels.pop("cases"))
        return Terms(terms.column, terms.weight * self.arrays.share_of_year[case], labels)

    def flows(self, product: Product) -> Terms:
        flow, kind = self.flow[product], FLOWS[product]
        labels = dict(zip(kind.ends, flow.links, strict=True))
        labels |= {"feedstocks": flow.feedstock, "cases": flow.case}
        if kind.pipeline:
            # Gas has a column for each case and pipeline.
            labels |= self.labels("cases", f"{kind.pipeline}_pipelines")
        return Terms(flow.column, np.full(len(flow.column), flow.factor), labels)

    def taken_in(self, product: Product) -> list[Terms]:
        """Return the terms for what plants take in of a product, from hauls and from stores."""
        if product == "fertilizer" or (store := self.stores.get(product)) is None:  # type: ignore[arg-type]
            return [self.flows(product)]
        perishable = self.flows(product).by(
            "feedstocks", np.where(self.arrays.keeps(product), 0.0, 1.0)
        )
        return [perishable, store.fresh, store.taken]

    def intake(self, kind: PlantKind) -> list[Terms]:
        return [part for product in PLANT_INTAKES[kind] for part in self.taken_in(product)]

    def made(self, conversion: Conversion) -> list[Terms]:
        """Return the terms for the output of a conversion: each intake times its yield."""
        return [
            part.by("feedstocks", getattr(self.arrays.yields, name))
            for product, name in conversion.yields.items()
            for part in self.taken_in(product)
        ]

    def arrivals(self) -> Terms:
        """Gathered gas, by the digester site at which it arrives."""
        gas = self.flows("gathering_gas")
        return gas._replace(labels=gas.labels | {"digester_sites": gas.labels[DOWNSTREAM]})

    def _standing(self, columns: Ints, name: str, each: str) -> Terms:
        shape = self.count(each), columns.shape[1]
        labels = dict(zip((each, name), np.indices(shape).reshape(2, -1), strict=True))
        period = labels[each] if each == "periods" else self.arrays.period_of(labels[each])
        return Terms(columns[period, labels[name]], np.ones(len(period)), labels)

    def plants(self, kind: PlantKind, each: str = "cases") -> Terms:
        """Return the plants' binaries, for each case or, if `each` is "periods", each period."""
        name = PLANT_LISTS[kind]
        terms = self._standing(self.open[kind], name, each)
        return terms._replace(labels=terms.labels | {name: self.sites(kind)[terms.labels[name]]})

    def sizes(self, kind: PlantKind, each: str = "cases") -> Terms:
        """Return the binaries of the sizes on offer, for each case or each period."""
        terms = self._standing(self.sized[kind], f"{kind}_sizes", each)
        site = self.arrays.sites[kind].sizes.site[terms.labels[f"{kind}_sizes"]]
        return terms._replace(labels=terms.labels | {PLANT_LISTS[kind]: site})

    def pipes(self, kind: PipelineKind, each: str = "cases") -> Terms:
        """Return the pipelines' binaries, for each case or each period."""
        terms = self._standing(self.built[kind], f"{kind}_pipelines", each)
        ends = self._ends(kind, terms.labels[f"{kind}_pipelines"])
        return terms._replace(labels=terms.labels | ends)

    def design_costs(self, cost: str) -> list[Terms]:
        """Return the terms, labelled by period, for the design's `setup_cost` or `fixed_cost`."""
        terms = []
        for kind, sites in self.arrays.sites.items():
            terms.append(self.plants(kind, "periods").by(PLANT_LISTS[kind], getattr(sites, cost)))
            terms.append(
                self.sizes(kind, "periods").by(f"{kind}_sizes", getattr(sites.sizes, cost))
            )
        for pipeline, links in self.pipelines.items() if cost == "setup_cost" else ():
            costs = self.arrays.costs[FLOWS[PIPELINE_GAS[pipeline]].table][links]
            terms.append(self.pipes(pipeline, "periods").by(f"{pipeline}_pipelines", costs))
        if cost == "setup_cost" and self.added is not None:
            costs = self.arrays.equipment_costs
            # Equipment stands in every period.
            period, own = np.nonzero(np.tile(costs, (self.count("periods"), 1)))
            terms.append(Terms(self.added[own], costs[own], {"periods": period}))
        return terms

    def add_amounts(
        self, name: str, by: tuple[str, ...], most: ArrayLike, where: ArrayLike = True
    ) -> Terms:
        """Add a column between 0 and `most` for each combination of `by` at which `where` holds."""
        shape = tuple(map(self.count, by))
        cells = np.nonzero(np.broadcast_to(where, shape))
        labels, limit = dict(zip(by, cells, strict=True)), np.broadcast_to(most, shape)[cells]
        column = self.linear.add_columns(
            name, len(limit), upper=limit, magnitude=limit, capped=True, keys=self.keys(labels)
        )
        return Terms(column, np.ones(len(column)), labels)

    def total(self, name: str, sums: list[Terms], most: Floats) -> Terms:
        """Return a column per case that equals the sum, adding it on first use.

        Rows that share this column stay sparse.
        """
        if name not in self.totals:
            total = self.add_amounts(name, ("cases",), most)
            self.add_rows(f"total_{name}", ("cases",), *sums, -total, lower=0, upper=0)
            self.totals[name] = total.column
        return Terms(self.totals[name], np.ones(len(most)), self.labels("cases"))

    def for_each(self, name: str, total: Terms) -> Terms:
        """Return a total's terms repeated for each member of the list `name`."""
        labels = self.labels("cases", name)
        return Terms(total.column[labels["cases"]], total.weight[labels["cases"]], labels)
