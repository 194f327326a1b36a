"""The network's variables by id. They belong to no formulation until the model is solved."""

import copy
import functools
import math
from collections.abc import Container, Iterable, Iterator, Mapping
from itertools import compress
from typing import Any, Self, TypeVar

import numpy as np

from w2blp.common.errors import ModelError
from w2blp.formulations.additions import Family
from w2blp.instance.models import Instance
from w2blp.instance.rules import unknown_id
from w2blp.modelling.expressions import Expression
from w2blp.network.arrays import Arrays, Bools, Floats, Ints
from w2blp.network.description import FLOWS, PIPELINE_GAS, PLANT_LISTS, Product, flows_in, plants_in
from w2blp.solution.plans import ids_of

Key = TypeVar("Key")
Value = TypeVar("Value")
Ids = str | Iterable[str] | None


class UnknownKey(ModelError, KeyError):
    """Also a KeyError, so that `in` and `get` work."""

    __str__ = ModelError.__str__


class Named(dict[str, Value]):
    """Variables by kind or by product. Those that the instance's format lacks are not listed."""

    def __init__(self, every: Mapping[Any, Value], listed: Container[Any]) -> None:
        super().__init__({name: each for name, each in every.items() if name in listed})
        self._every = every

    def __missing__(self, name: str) -> Value:
        if name in self._every:
            return self._every[name]
        raise UnknownKey(f"there are no variables called {name!r}; use one of {', '.join(self)}")


class _Variables(Mapping[Key, Expression]):
    """Variables by the ids in `lists`. Each is a weighted sum over the further lists in `over`."""

    def __init__(
        self,
        space: "Space",
        lists: tuple[str, ...],
        exists: Bools,
        over: dict[str, Floats],
        labels: tuple[str, ...] = (),
    ) -> None:
        """`labels` are what a formulation calls the lists, if that differs."""
        self._space, self._lists, self._exists, self._over = space, lists, exists, over
        shape = (*exists.shape, *map(len, over.values()))
        self._family = Family(space.reserve(math.prod(shape)), (*(labels or lists), *over), shape)

    def where(
        self, *, feedstock: Ids = None, period: str | None = None, scenario: str | None = None
    ) -> Self:
        """The same variables for some feedstocks, or in one period or scenario."""
        narrowed = copy.copy(self)
        narrowed._over = dict(self._over)
        for name, ids in (("feedstocks", feedstock), ("periods", period), ("scenarios", scenario)):
            if ids is None:
                continue
            if name not in self._over:
                raise ModelError(f"these variables are the same for all {name}")
            if name != "feedstocks":
                self._space.position(name, ids)  # type: ignore[arg-type]
            narrowed._over[name] = self._mask(name, ids).astype(float)
        return narrowed

    def _expression(self, cells: Any, weights: Any = 1.0) -> Expression:
        """`cells` count through every combination of the ids in `lists`."""
        within = functools.reduce(np.multiply.outer, self._over.values()).ravel()
        cells, used = np.atleast_1d(cells)[:, None], np.flatnonzero(within)
        numbers = self._family.first + cells * len(within) + used
        weights = np.broadcast_to(np.reshape(weights, (-1, 1)) * within[used], numbers.shape)
        return Expression(self._space, [(numbers.ravel(), weights.ravel())])

    def _weighted(self, weights: Floats) -> Expression:
        """`weights` has one for each combination of ids."""
        cells = np.flatnonzero(self._exists)
        return self._expression(cells, weights.ravel()[cells])

    def _holds(self, numbers: Ints) -> Bools:
        first, _, shape = self._family
        return (numbers >= first) & (numbers < first + math.prod(shape))

    def _one(self, ids: tuple[str, ...]) -> Expression | None:
        positions = tuple(map(self._space.position, self._lists, ids))
        if not (self._exists.size and self._exists[positions]):
            return None
        return self._expression(np.ravel_multi_index(positions, self._exists.shape))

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

    def __iter__(self) -> Iterator[str]:
        return compress(self._space.ids[self._lists[0]], self._exists)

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

    def __iter__(self) -> Iterator[tuple[str, str]]:
        first, second = (list(self._space.ids[name]) for name in self._lists)
        return ((first[row], second[column]) for row, column in np.argwhere(self._exists))


class LinkVariables(_PairVariables):
    """A variable for each link that exists, by the ids of its origin and destination."""

    _FORM = "a link takes two ids, as in [origin, destination]"
    _MISSING = "the instance has no link from {!r} to {!r}"

    def sum(self, *, origin: Ids = None, destination: Ids = None) -> Expression:
        """The total over links from `origin` to `destination`: each one id, several, or all."""
        return self._total(origin, destination)


class SizeVariables(_PairVariables):
    """A variable for each size that a site offers, by the ids of the site and the size."""

    _FORM = "a size takes two ids, as in [site, size]"
    _MISSING = "site {!r} does not offer size {!r}"

    def sum(self, *, sites: Ids = None, sizes: Ids = None) -> Expression:
        """The number of plants at `sites` in `sizes`: each one id, several, or all."""
        return self._total(sites, sizes)


class Space:
    """Numbers all the variables of one model: the network's first, then the user's."""

    def __init__(self, instance: Instance, arrays: Arrays) -> None:
        self.size, counts = 0, arrays.counts
        self.ids = {
            name: {label: index for index, label in enumerate(labels)}
            for name, labels in ids_of(instance).items()
        }
        at_last = {"periods": np.eye(counts["periods"])[-1]}
        mean = {"periods": arrays.period_weight, "scenarios": arrays.scenario_weight}

        def links(product: Product, over: dict[str, Floats]) -> LinkVariables:
            kind = FLOWS[product]
            kinds = {"feedstocks": np.ones(counts["feedstocks"])} if kind.by_feedstock else {}
            return LinkVariables(
                self, kind[:2], arrays.costs[kind.table] < math.inf, kinds | over, kind.ends
            )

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
        version = max(instance.format_version, "1.1")  # which has always been listed
        kinds, products = plants_in(version), flows_in(version)
        self.open, self.sized = Named(plants, kinds), Named(sizes, kinds)
        self.pipeline = Named(pipelines, {flow.pipeline for flow in products.values()})
        self.flow = Named(flows, products)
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

    def position(self, list_name: str, label: str) -> int:
        ids = self.ids[list_name]
        if not isinstance(label, str):
            raise UnknownKey(f"ids are text, and {label!r} is not")
        if label not in ids:
            raise UnknownKey(unknown_id(label, list_name, ids))
        return ids[label]
