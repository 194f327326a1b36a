"""The network's variables by id. They belong to no formulation until the model is solved."""

import copy
import math
from collections.abc import Container, Iterable, Mapping
from functools import cached_property, reduce
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.common.errors import ModelError
from w2blp.instance.models import Instance
from w2blp.instance.network import (
    COLLECTED,
    FLOWS,
    PIPELINE_GAS,
    PLANT_LISTS,
    Product,
    flows_in,
    plants_in,
)
from w2blp.instance.validation.rules import unknown_id
from w2blp.model.formulations.additions import Family
from w2blp.model.language.expressions import Expression, Terms
from w2blp.model.language.forms import Forms
from w2blp.model.language.keys import Keys, UnknownKey, in_a_name
from w2blp.model.language.mappings import Expressions
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.from_instance import ids_of

Key = TypeVar("Key")
Value = TypeVar("Value")
Ids = str | Iterable[str] | None


class Added(NamedTuple):
    """One of the user's own variables."""

    name: str
    lower: float
    upper: float
    integer: bool
    is_single: bool  # False for one of a batch, which a solution omits where it is 0


_IN_USE = Added("", 0.0, 1.0, integer=True, is_single=False)


class Named(dict[str, Value]):
    """This mapping holds variables by kind or by product.

    Kinds that the instance's format lacks can be looked up, but are not listed.
    """

    def __init__(self, every: Mapping[Any, Value], listed: Container[Any]) -> None:
        super().__init__({name: each for name, each in every.items() if name in listed})
        self._every = every

    def __missing__(self, name: str) -> Value:
        if name in self._every:
            return self._every[name]
        raise UnknownKey(f"there are no variables called {name!r}; use one of {', '.join(self)}")


class _Variables(Expressions[Key]):
    """These variables are indexed by the ids in `lists`.

    Each is a weighted sum of the model's variables over the further dimensions in `over`, such as
    feedstocks, periods and scenarios.
    """

    def __init__(
        self,
        space: "Space",
        lists: tuple[str, ...],
        exists: Bools,
        over: dict[str, Floats],
        labels: tuple[str, ...] = (),
        sends: Bools | None = None,
    ) -> None:
        """`labels` are what a formulation calls the lists, if that differs.

        `sends` says which feedstocks each origin has, where that is known. Others get no terms.
        """
        self._sends = np.ones((1, 1), dtype=bool) if sends is None else sends
        self._space = space
        self._lists = lists
        self._exists = exists
        self._over = over
        self._narrowings: dict[bytes, Self] = {}
        self._owner = space
        self._step = math.prod(map(len, over.values()))
        shape = (*exists.shape, *map(len, over.values()))
        self._family = Family(space.reserve(math.prod(shape)), (*(labels or lists), *over), shape)

    def where(
        self, *, feedstock: Ids = None, period: str | None = None, scenario: str | None = None
    ) -> Self:
        """The same variables for some feedstocks, or in one period or scenario."""
        over = self._narrowed(self._over, feedstock, period, scenario)
        # Users narrow inside their loops, and the first look-up in each copy is slow.
        if (key := b"".join(x.tobytes() for x in over.values())) not in self._narrowings:
            narrowed = self._narrowings[key] = copy.copy(self)
            narrowed._over = over
            for cached in ("_within", "_first_terms", "_forms"):
                vars(narrowed).pop(cached, None)
        return self._narrowings[key]

    def _narrowed(
        self, over: dict[str, Floats], feedstock: Ids, period: Ids, scenario: Ids
    ) -> dict[str, Floats]:
        over = dict(over)
        for name, ids in (("feedstocks", feedstock), ("periods", period), ("scenarios", scenario)):
            if ids is None:
                continue
            if name not in over:
                raise ModelError(f"these variables are the same for all {name}")
            if name != "feedstocks":
                self._space.position(name, ids)  # type: ignore[arg-type]
            over[name] = self._mask(name, ids).astype(float)
        return over

    @cached_property
    def _keys(self) -> Keys:  # type: ignore[override]
        ids = tuple(list(self._space.ids[name]) for name in self._lists)
        return Keys(ids, np.nonzero(self._exists))

    @cached_property
    def _forms(self) -> Forms:  # type: ignore[override]
        return self._rows(np.flatnonzero(self._exists))

    @cached_property
    def _within(self) -> Forms:
        """Return the terms of the first variable, once for each row of `sends`.

        The terms of any other variable follow by adding an offset to the variable numbers.
        """
        weights = reduce(np.multiply.outer, self._over.values(), np.ones(1)).ravel()
        used = np.flatnonzero(weights)
        row, at = np.nonzero(self._sends[:, used * self._sends.shape[1] // self._step])
        place, constant = used[at], np.zeros(len(self._sends))
        return Forms(row, self._family.first + place, weights[place], constant)

    @cached_property
    def _first_terms(self) -> list[Terms]:
        """Return `_within` split into rows, which is faster for looking up one variable."""
        row, number, weight, _ = self._within
        cuts = np.searchsorted(row, np.arange(1, self._within.rows))
        return list(zip(np.split(number, cuts), np.split(weight, cuts), strict=True))

    def _rows(self, cells: Ints) -> Forms:
        """Return the variables at `cells`, which are flat indices into all combinations of ids."""
        origin = cells // max(self._exists.shape[-1], 1)
        forms = self._within.take(origin % len(self._sends))
        return forms._replace(number=forms.number + cells[forms.row] * self._step)

    def _expression(self, cells: Ints, weights: Any = 1.0) -> Expression:
        return Expression(self._space, [self._rows(cells).times(weights)[1:3]])

    def _weighted(self, weights: Floats) -> Expression:
        """Return the weighted sum of the variables, given a weight for each combination of ids."""
        cells = np.flatnonzero(self._exists)
        return self._expression(cells, weights.ravel()[cells])

    def _one(self, ids: tuple[str, ...]) -> Expression | None:
        positions = tuple(map(self._space.position, self._lists, ids))
        if not (self._exists.size and self._exists[positions]):
            return None
        first, weights = self._first_terms[(cell := positions[0]) % len(self._sends)]
        if positions[1:]:
            cell = cell * self._exists.shape[1] + positions[1]
        return Expression(self._space, [(first + cell * self._step, weights)])

    def _mask(self, name: str, ids: str | Iterable[str]) -> Bools:
        mask = np.zeros(len(self._space.ids[name]), dtype=bool)
        labels = [ids] if isinstance(ids, str) else ids
        mask[[self._space.position(name, label) for label in labels]] = True
        return mask

    def _total(self, *chosen: Ids) -> Expression:
        wanted = self._exists
        for axis, (name, ids) in enumerate(zip(self._lists, chosen, strict=True)):
            if ids is not None:
                mask = self._mask(name, ids).reshape(-1, *[1] * (wanted.ndim - axis - 1))
                wanted = wanted & mask if wanted.size else wanted
        return self._expression(np.flatnonzero(wanted))

    def __len__(self) -> int:
        return int(self._exists.sum())

    def __repr__(self) -> str:
        return f"<{len(self)} variables by {' and '.join(self._lists)}>"


class SiteVariables(_Variables[str]):
    """A variable for each site, by its id."""

    def __getitem__(self, site: str) -> Expression:
        if (variable := self._one((site,))) is None:
            raise UnknownKey(f"{site!r} has no setup_cost, so it is no station and is never opened")
        return variable

    def sum(self, sites: Ids = None) -> Expression:
        """The total over one site, several, or all."""
        return self._total(sites)


class _PairVariables(_Variables[tuple[str, str]]):
    _FORM, _MISSING = "", ""

    def __getitem__(self, pair: tuple[str, str]) -> Expression:
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise UnknownKey(f"{self._FORM}, not {pair!r}")
        if (variable := self._one(pair)) is None:
            raise UnknownKey(self._MISSING.format(*pair))
        return variable


class LinkVariables(_PairVariables):
    """A variable for each link that exists, by the ids of its origin and destination."""

    _FORM = "a link takes two ids, as in [origin, destination]"
    _MISSING = "the instance has no link from {!r} to {!r}"

    def sum(self, *, origin: Ids = None, destination: Ids = None) -> Expression:
        """The total over links from `origin` to `destination`: each one id, several, or all."""
        return self._total(origin, destination)


class InUseVariables(LinkVariables):
    """A 0-or-1 variable for each link, without which nothing flows there."""

    def __init__(self, flows: LinkVariables, product: str, covers: dict[str, Floats]) -> None:
        """`covers` is 1 for the feedstocks, periods and scenarios whose flows count."""
        super().__init__(flows._space, flows._lists, flows._exists, {})
        self._flows, self._product, self._covers = flows, product, covers

    def where(
        self, *, feedstock: Ids = None, period: str | None = None, scenario: str | None = None
    ) -> Self:
        """Further variables, for the flows of some feedstocks, or of one period or scenario."""
        covers = self._narrowed(self._covers, feedstock, period, scenario)
        return self._space.links_in_use(self._flows, self._product, covers)  # type: ignore[return-value]

    def _loads(self, numbers: Ints) -> Forms:
        """Return the flow that each of these variables controls, with a row per covered case."""
        *kinds, periods, scenarios = self._covers.values()
        origin, destination = self._family.indices(numbers)
        period, scenario = np.nonzero(np.outer(periods, scenarios))
        link, case = np.divmod(np.arange(len(numbers) * len(period)), len(period))
        sends = self._flows._sends * (kinds[0] if kinds else 1)
        sender, kind = np.nonzero(sends)
        carried = Forms(sender, kind, np.ones(len(kind)), np.zeros(len(sends)))
        loads = carried.take(origin[link] % len(sends))
        link = link[loads.row]
        case = case[loads.row]
        feedstock = [loads.number] * len(kinds)
        where = origin[link], destination[link], *feedstock, period[case], scenario[case]
        return loads._replace(number=self._flows._family.numbers(*where))

    def _names(self, numbers: Ints) -> list[str]:
        name = f"in_use[{self._product}]"
        for of, covered in self._covers.items():
            if not covered.all():
                ids = (label for label, at in self._space.ids[of].items() if covered[at])
                name += f"[{of}:{','.join(map(in_a_name, ids))}]"
        return Keys(self._keys.ids, self._family.indices(numbers)).names(name)


class SizeVariables(_PairVariables):
    """A variable for each size that a site offers, by the ids of the site and the size."""

    _FORM = "a size takes two ids, as in [site, size]"
    _MISSING = "site {!r} does not offer size {!r}"

    def sum(self, *, sites: Ids = None, sizes: Ids = None) -> Expression:
        """The number of plants at `sites` in `sizes`: each one id, several, or all."""
        return self._total(sites, sizes)


class Space:
    """A space numbers all the variables of one model: the network's first, then the user's."""

    def __init__(self, instance: Instance, arrays: Arrays) -> None:
        self.size, self.arrays, counts = 0, arrays, arrays.counts
        self.own: dict[int, Added] = {}  # by number
        self.in_use_sets: dict[tuple[object, ...], InUseVariables] = {}
        self.ids = {
            name: {label: index for index, label in enumerate(labels)}
            for name, labels in ids_of(instance).items()
        }
        at_last = {"periods": np.eye(counts["periods"])[-1]}
        mean = {"periods": arrays.period_weight, "scenarios": arrays.scenario_weight}

        def links(product: Product, over: dict[str, Floats]) -> LinkVariables:
            kind = FLOWS[product]
            kinds = {"feedstocks": np.ones(counts["feedstocks"])} if kind.by_feedstock else {}
            exists = arrays.costs[kind.table] < math.inf
            sends = arrays.supply.max(axis=0) > 0 if product in COLLECTED else None
            return LinkVariables(self, kind[:2], exists, kinds | over, kind.ends, sends)

        plants, sizes = {}, {}
        for kind, name in PLANT_LISTS.items():
            offers = arrays.sites[kind].sizes
            offered = np.zeros((counts[name], len(instance.sizes)), dtype=bool)
            offered[offers.site, offers.size] = True
            plants[kind] = SiteVariables(self, (name,), arrays.sites[kind].is_plant, at_last)
            sizes[kind] = SizeVariables(self, (name, "sizes"), offered, at_last)
        pipelines = {kind: links(gas, at_last) for kind, gas in PIPELINE_GAS.items()}
        self.first_flow = self.size
        flows = {product: links(product, mean) for product in FLOWS}
        self.first_added = self.size
        version = max(instance.format_version, "1.1")  # the kinds of format 1.1 are always listed
        kinds, products = plants_in(version), flows_in(version)
        self.open, self.sized = Named(plants, kinds), Named(sizes, kinds)
        self.pipeline = Named(pipelines, {flow.pipeline for flow in products.values()})
        self.flow = Named(flows, products)
        in_use = {
            product: self.links_in_use(
                each, product, {name: np.ones(len(x)) for name, x in each._over.items()}
            )
            for product, each in flows.items()
        }
        self.in_use = Named(in_use, products)
        parts: dict[str, Mapping[Any, _Variables[Any]]]
        parts = {"open": plants, "size": sizes, "pipeline": pipelines, "flow": flows}
        self.families = {
            (part, kind): variables._family
            for part, named in parts.items()
            for kind, variables in named.items()
        }

    def reserve(self, count: int) -> int:
        self.size += count
        return self.size - count

    def links_in_use(
        self, flows: LinkVariables, product: str, covers: dict[str, Floats]
    ) -> InUseVariables:
        """Return the in-use variables for these flows. Equal requests share the same variables."""
        key = product, *(covered.tobytes() for covered in covers.values())
        if key not in self.in_use_sets:
            self.in_use_sets[key] = InUseVariables(flows, product, covers)
        return self.in_use_sets[key]

    def is_flow(self, numbers: Ints) -> Bools:
        return (numbers >= self.first_flow) & (numbers < self.first_added)

    def is_own(self, numbers: Ints) -> Bools:
        return np.isin(numbers, np.fromiter(self.own, dtype=int))

    def limits(self, numbers: Ints) -> tuple[Floats, Floats, Bools]:
        """Return the added variables' lower bounds, upper bounds and integrality."""
        each = [self.own.get(number, _IN_USE) for number in numbers.tolist()]
        lower, upper, whole = np.reshape([x[1:4] for x in each], (-1, 3)).T
        return lower, upper, whole == 1

    def position(self, list_name: str, label: str) -> int:
        ids = self.ids[list_name]
        if not isinstance(label, str):
            raise UnknownKey(f"ids are text, and {label!r} is not")
        if label not in ids:
            raise UnknownKey(unknown_id(label, list_name, ids))
        return ids[label]
