"""The network's variables by id, as `Model` offers them."""

from collections.abc import Container, Iterable, Mapping
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from w2blp.common.arrays import Ints
from w2blp.common.errors import ModelError
from w2blp.instance.additions import Factor, Selection
from w2blp.model.language.expressions import Expression
from w2blp.model.language.forms import Forms
from w2blp.model.language.keys import Keys, UnknownKey
from w2blp.model.language.mappings import Expressions
from w2blp.model.language.space import Space

Key = TypeVar("Key")
Value = TypeVar("Value")
Ids = str | Iterable[str] | None


class Named(dict[str, Value]):
    """Variables by kind or by product. Those that the instance's format lacks are not listed."""

    def __init__(self, every: Mapping[Any, Value], listed: Container[Any]) -> None:
        super().__init__({name: each for name, each in every.items() if name in listed})
        self._every = every

    def __missing__(self, name: str) -> Value:
        if name in self._every:
            return self._every[name]
        raise UnknownKey(f"there are no variables called {name!r}; use one of {', '.join(self)}")


def _listed(ids: str | Iterable[str]) -> tuple[str, ...]:
    return tuple(ids) if isinstance(ids, Iterable) and not isinstance(ids, str) else (ids,)


class _Variables(Expressions[Key]):
    """The variables of one selection, by the ids of their sites, sizes or links."""

    def __init__(self, space: Space, selection: Selection) -> None:
        self._owner = self._space = space
        self._view = space.view(selection)
        self._lists, self._exists = selection.lists, self._view.exists
        # Variables that are narrowed to an empty list are all 0.
        self._weight = np.array([0.0 if () in selection else 1.0])
        self._narrowings: dict[Selection, Self] = {}

    def where(
        self, *, feedstock: Ids = None, period: Ids = None, scenario: Ids = None, season: Ids = None
    ) -> Self:
        """Return the same variables for one or several feedstocks, periods, scenarios or seasons.

        A flow is then the sum over those feedstocks, and the weighted mean over those cases. A
        plant or a pipeline counts if it stands in the last of those periods.
        """
        selection = self._view.selection
        chosen = {"feedstock": feedstock, "period": period, "scenario": scenario, "season": season}
        for name, ids in chosen.items():
            if ids is None:
                continue
            if name not in selection.dimensions:
                raise ModelError(f"these variables are the same for all {name}s")
            selection = selection._replace(**{name: _listed(ids)})  # type: ignore[arg-type]
        # Users narrow inside their loops, and the first look-up in each copy is slow.
        if selection not in self._narrowings:
            self._narrowings[selection] = type(self)(self._space, selection)
        return self._narrowings[selection]

    def sum_by(self, end: str | int) -> Expressions[str]:
        ends, axis = self._keys.end(end)[0], self._keys.axis(end)
        indices = [np.full(len(ends), length) for length in self._view.shape]
        indices[axis] = ends.index[0]
        if 0 in self._view.shape:
            return Expressions(self._space, ends, Forms.of_constants(np.zeros(len(ends))))
        return Expressions(self._space, ends, self._forms_of(indices))

    def _total_times(self, factor: Factor) -> Expression:
        """Return the sum of each variable times its distance, emissions or set-up cost."""
        weighted = type(self)(self._space, self._view.selection._replace(times=factor))
        return weighted._total(*[None] * len(self._lists))

    @cached_property
    def _keys(self) -> Keys:  # type: ignore[override]
        ids = tuple(self._space.labels[name] for name in self._lists)
        return Keys(ids, self._exists.links[: len(ids)], self._lists)

    @cached_property
    def _forms(self) -> Forms:  # type: ignore[override]
        return self._forms_of(self._keys.index)

    def _forms_of(self, indices: Iterable[Ints]) -> Forms:
        return Forms.of_variables(self._view.family.numbers(*indices)).times(self._weight[0])

    def _one(self, ids: tuple[str, ...]) -> Expression | None:
        positions = tuple(map(self._space.position, self._lists, ids))
        if not self._exists.has((positions[0], positions[1] if positions[1:] else 0)):
            return None
        first, _, shape = self._view.family
        cell = positions[0] * shape[1] + positions[1] if positions[1:] else positions[0]
        return Expression(self._space, [(np.array([first + cell]), self._weight)])

    def _total(self, *chosen: Ids) -> Expression:
        ranges = [
            [length]
            if ids is None
            else sorted({self._space.position(name, x) for x in _listed(ids)})
            for name, ids, length in zip(self._lists, chosen, self._view.shape, strict=True)
        ]
        if 0 in self._view.shape:
            return Expression(self._space, [])
        grid = np.meshgrid(*(np.array(each, dtype=int) for each in ranges))
        return Expression(self._space, [self._forms_of(axis.ravel() for axis in grid)[1:3]])

    def __len__(self) -> int:
        return self._exists.count

    def __repr__(self) -> str:
        return f"<{len(self)} variables by {' and '.join(self._lists)}>"


class SiteVariables(_Variables[str]):
    """A variable for each site, by its id."""

    def __getitem__(self, site: str) -> Expression:
        if (variable := self._one((site,))) is None:
            raise UnknownKey(f"{site!r} has no setup_cost, so it is no station and is never opened")
        return variable

    def sum(self, sites: Ids = None) -> Expression:
        """Return the total over one site, several, or all."""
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
        """Return the total over links from `origin` to `destination`: one id, several, or all."""
        return self._total(origin, destination)


class SizeVariables(_PairVariables):
    """A variable for each size that a site offers, by the ids of the site and the size."""

    _FORM = "a size takes two ids, as in [site, size]"
    _MISSING = "site {!r} does not offer size {!r}"

    def sum(self, *, sites: Ids = None, sizes: Ids = None) -> Expression:
        """Return the number of plants at `sites` in `sizes`: each one id, several, or all."""
        return self._total(sites, sizes)
