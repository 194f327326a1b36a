"""Gives a number to every variable that a rule or a cost can name.

The network's variables come first, one for each place, feedstock and case. Expressions
do not use those. They use the variables of views, such as "the mean flow of maize on a link", which
mean the same whatever the supply and the scenarios are, and can therefore be stored as terms.
`Space.expanded` writes views out in the network's variables.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from w2blp.common import limits
from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.common.errors import LimitError
from w2blp.instance.addition_names import in_use_prefix
from w2blp.instance.additions import KINDS, AddedVariable, Selection
from w2blp.instance.costs import link_distances
from w2blp.instance.link_table import Links, LinkTable
from w2blp.instance.models import Instance
from w2blp.instance.network import COLLECTED, FLOWS
from w2blp.instance.validation.shared import unknown_id
from w2blp.model.language.forms import Forms
from w2blp.model.language.keys import Keys, UnknownKey
from w2blp.model.network.additions import Family
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.from_instance import ids_of
from w2blp.model.network.pricing import unit_emissions

_NETWORK_VARIABLES = ("open", "size", "pipeline", "flow")


class Added(NamedTuple):
    """One of the user's own variables."""

    name: str
    lower: float
    upper: float
    integer: bool
    setup_cost: float = 0.0
    plant: tuple[str, str] | None = None  # the kind and the site of the plant that it belongs to

    @classmethod
    def of(cls, variable: AddedVariable) -> "Added":
        lower = -math.inf if variable.lower is None else variable.lower
        upper = math.inf if variable.upper is None else variable.upper
        return cls(variable.id, lower, upper, variable.integer, variable.setup_cost)


_IN_USE = Added("", 0.0, 1.0, integer=True)


class View:
    """The variables of one selection, by the positions of their ids.

    Each axis has one more position than its list has ids. That last one stands for the sum of all.
    """

    def __init__(self, space: "Space", selection: Selection) -> None:
        self._space, self.selection = space, selection
        self.exists = space.exists(selection)
        self.shape = self.exists.shape[: len(selection.lists)]
        shape = tuple(length + 1 for length in self.shape)
        self.family = Family(space.reserve(math.prod(shape)), selection.lists, shape)

    def is_single(self, numbers: Ints) -> Bools:
        """Whether each of these variables is one site, size or link rather than a sum."""
        indices = self.family.indices(numbers)
        return np.all([at < last for at, last in zip(indices, self.shape, strict=True)], 0)

    def members(self, numbers: Ints) -> Forms:
        """Return a row for each of these variables: the single ones that exist within it."""
        first, second, *_ = *self.family.indices(numbers), np.zeros_like(numbers)
        all_firsts = first == self.exists.shape[0]
        all_seconds = second == self.exists.shape[1]
        single = np.flatnonzero(~all_firsts & ~all_seconds)
        single = single[self.exists.has((first[single], second[single]))]
        found = [(single, first[single], second[single])]
        if (totals := np.flatnonzero(all_seconds & ~all_firsts)).size:
            at, end = self.exists.take(first[totals], None).links
            found.append((totals[at], first[totals[at]], end))
        if (totals := np.flatnonzero(all_firsts & ~all_seconds)).size:
            start, at = self.exists.take(None, second[totals]).links
            found.append((totals[at], start, second[totals[at]]))
        for total in np.flatnonzero(all_firsts & all_seconds):
            found.append((np.full(self.exists.count, total), *self.exists.links))
        row, *indices = map(np.concatenate, zip(*found, strict=True))
        member = self.family.numbers(*indices[: len(self.shape)])
        order = np.argsort(row, kind="stable")
        return Forms(row[order], member[order], np.ones(len(row)), np.zeros(len(numbers)))

    def in_network(self, numbers: Ints) -> Forms:
        """Return a row for each of these single variables, in the network's variables."""
        weights = reduce(np.multiply.outer, map(self._weights, self.selection.dimensions))
        forms = self._spread(numbers, weights)
        if self.selection.times is None:
            return forms
        return forms._replace(weight=forms.weight * self._factors(forms.number))

    def loads(self, numbers: Ints) -> Forms:
        """Return a row for each of these `in_use` variables in each case: the flow on its link."""
        chosen = reduce(np.multiply.outer, map(self._chosen, self.selection.dimensions))
        terms = self._spread(numbers, chosen.astype(float))
        covered = chosen.reshape(-1, *chosen.shape[-3:]).any(axis=0)
        cell = self._network_family.indices(terms.number)[-3:]
        case = (np.cumsum(covered) - 1).reshape(covered.shape)[cell]
        each = Forms(np.arange(len(case)), terms.number, terms.weight, np.zeros(len(case)))
        return each.summed(terms.row * covered.sum() + case, len(numbers) * int(covered.sum()))

    def names(self, numbers: Ints) -> list[str]:
        """Return the names that these `in_use` variables have in a solution."""
        ids = tuple(self._space.labels[name] for name in self.selection.lists)
        prefix = in_use_prefix(self._space.instance, self.selection)
        return Keys(ids, self.family.indices(numbers)).names(prefix)

    @cached_property
    def _network_family(self) -> Family:
        variable, kind = self.selection[:2]
        return self._space.families["flow" if variable == "in_use" else variable, str(kind)]

    def _chosen(self, dimension: str) -> Bools:
        name = f"{dimension}s"
        if (labels := getattr(self.selection, dimension)) is None:
            return np.ones(self._space.arrays.counts[name], dtype=bool)
        return np.isin(self._space.labels[name], labels)

    def _weights(self, dimension: str) -> Floats:
        """Feedstocks add up, flows are a mean over cases, and a plant counts in the last period."""
        chosen, arrays = self._chosen(dimension), self._space.arrays
        if dimension == "feedstock":
            return chosen.astype(float)
        if self.selection.variable != "flow":
            return np.eye(len(chosen))[np.flatnonzero(chosen)[-1]]
        weights = chosen * getattr(arrays, f"{dimension}_weight")
        return weights / weights.sum() if weights.any() else chosen / chosen.sum()

    def _spread(self, numbers: Ints, weights: Floats) -> Forms:
        """Give each variable a term for each of `weights` that is not 0."""
        indices, used = self.family.indices(numbers), np.flatnonzero(weights)
        present = np.ones((1, len(used)), dtype=bool)
        if self.selection.kind in COLLECTED:
            # A source gets no terms for the feedstocks that it never has.
            present = self._space.has_feedstock[:, np.unravel_index(used, weights.shape)[0]]
        row, at = np.nonzero(present)
        pattern = Forms(row, used[at], weights.ravel()[used[at]], np.zeros(len(present)))
        origins = indices[0] % len(present)
        _ensure_few_enough(int(present.sum(axis=1)[origins].sum()))
        forms = pattern.take(origins)
        cells = np.ravel_multi_index(indices, self.shape)
        first = self._network_family.first + cells * weights.size
        return forms._replace(number=first[forms.row] + forms.number)

    def _factors(self, numbers: Ints) -> Floats:
        """Return the distance, emissions or set-up cost of each of the network's variables."""
        selection, arrays = self.selection, self._space.arrays
        first, second, *rest = self._network_family.indices(numbers)
        if selection.variable == "open":
            return self.exists[first, 0]
        if selection.variable == "size":
            return self.exists[first, second]
        table = FLOWS[selection.product].table
        if selection.times == "distance":
            lengths = link_distances(self._space.instance, table, first, second)
            return np.nan_to_num(lengths, posinf=0.0)  # an existing pipeline may have no length
        if selection.times == "emissions":
            return unit_emissions(arrays, selection.product, Links(first, second), rest[0])
        return self.exists[first, second]


class Space:
    """The numbers of one instance's variables: the network's, then views and the user's own."""

    def __init__(self, instance: Instance, arrays: Arrays) -> None:
        self.instance, self.arrays, self.size = instance, arrays, 0
        self.labels = ids_of(instance)
        self.ids = {
            name: {label: index for index, label in enumerate(labels)}
            for name, labels in self.labels.items()
        }
        self.has_feedstock = arrays.supply.max(axis=0) > 0
        self._views: dict[Selection, View] = {}
        self.views: list[View] = []  # in the order of their numbers
        self.families: dict[tuple[str, str], Family] = {}
        for variable in _NETWORK_VARIABLES:
            if variable == "flow":
                self.first_flow = self.size
            for kind in KINDS[variable]:  # type: ignore[index]
                self.families[variable, kind] = self._network_family(Selection(variable, kind))  # type: ignore[arg-type, index]
        self.first_added = self.size
        self.equipment_cost = self.reserve(1)  # stands for the set-up cost of all own variables
        self.own: dict[int, Added] = {}  # by number
        self.own_numbers: dict[str, int] = {}  # by name
        self.add_own([Added.of(variable) for variable in instance.variables])

    def _network_family(self, selection: Selection) -> Family:
        is_link = selection.variable in ("pipeline", "flow")
        ends = FLOWS[selection.product].ends if is_link else selection.lists
        over = [f"{dimension}s" for dimension in selection.dimensions]
        shape = self.exists(selection).shape[: len(ends)] + tuple(
            self.arrays.counts[x] for x in over
        )
        return Family(self.reserve(math.prod(shape)), (*ends, *over), shape)

    def exists(self, selection: Selection) -> LinkTable:
        """Return the links, the sizes on offer or the sites for plants, with their set-up costs.

        Sites are the rows of a table with one column.
        """
        if selection.variable not in ("open", "size"):
            return self.arrays.costs[FLOWS[selection.product].table]
        sites = self.arrays.sites[selection.kind]  # type: ignore[index]
        if selection.variable == "open":
            return LinkTable.from_dense(np.where(sites.is_plant, sites.setup_cost, np.inf)[:, None])
        offers, shape = sites.sizes, (len(sites), len(self.instance.sizes))
        return LinkTable.of(shape, Links(offers.site, offers.size), offers.setup_cost)

    def reserve(self, count: int) -> int:
        """Set `count` numbers aside, and return the first."""
        self.size += count
        return self.size - count

    def add_own(self, variables: list[Added]) -> Ints:
        """Give numbers to some of the user's variables, and return them."""
        first = self.reserve(len(variables))
        for number, variable in enumerate(variables, first):
            self.own[number] = variable
            self.own_numbers[variable.name] = number
        return first + np.arange(len(variables))

    @property
    def equipment(self) -> list[Added]:
        """The user's variables that have a set-up cost."""
        return [variable for variable in self.own.values() if variable.setup_cost]

    def view(self, selection: Selection) -> View:
        """Return the view of a selection. Two spellings of the same one give the same view."""
        if selection not in self._views:
            canonical = selection._replace(
                **{name: self._in_order(selection, name) for name in selection.dimensions}
            )
            if canonical not in self._views:
                self._views[canonical] = View(self, canonical)
                self.views.append(self._views[canonical])
            self._views[selection] = self._views[canonical]
        return self._views[selection]

    def _in_order(self, selection: Selection, dimension: str) -> Any:
        if (labels := getattr(selection, dimension)) is None:
            return None
        name = f"{dimension}s"
        positions = sorted({self.position(name, label) for label in labels})
        # All seasons stay named, since a rule for every case then holds over each year.
        is_all = 0 < len(positions) == len(self.ids[name]) and dimension != "season"
        return None if is_all else tuple(self.labels[name][at] for at in positions)

    def by_view(self, numbers: Ints) -> Iterator[tuple[View, Ints]]:
        """Yield each view that has some of these variables, with their positions in `numbers`."""
        order = np.argsort(numbers, kind="stable")
        ranges = [(view.family.first, math.prod(view.family.shape)) for view in self.views]
        cuts = np.searchsorted(numbers[order], np.cumsum(np.reshape(ranges, (-1, 2)), axis=1))
        for at in np.flatnonzero(cuts[:, 0] < cuts[:, 1]):
            yield self.views[at], order[slice(*cuts[at])]

    def expanded(self, forms: Forms) -> Forms:
        """Return the same forms in the network's variables, single `in_use` ones and the user's."""
        parts, size = [forms.only(self.is_own(forms.number))], 0
        for view, terms in self.by_view(forms.number):
            numbers, which = np.unique(forms.number[terms], return_inverse=True)
            each = view.members(numbers)
            if view.selection.variable != "in_use":
                each = view.in_network(each.number).summed(each.row, len(numbers))
            size += int(np.bincount(each.row, minlength=len(numbers))[which].sum())
            _ensure_few_enough(size)
            each = each.take(which).times(forms.weight[terms])
            parts.append(each._replace(row=forms.row[terms][each.row]))
        row, number, weight = (np.concatenate([part[at] for part in parts]) for at in range(3))
        return Forms(row, number, weight, forms.constant).merged()

    def is_binary(self, number: int) -> bool:
        """Whether a variable is 0 or 1. This is plain Python, since users call it in loops."""
        if own := self.own.get(number):
            return own.integer and own.lower > -1 and own.upper < 2
        view = self.views[bisect_right(self.views, number, key=lambda v: v.family.first) - 1]
        first, _, shape = view.family
        cell = divmod(number - first, shape[1]) if shape[1:] else (number - first,)
        is_single = all(at < length - 1 for at, length in zip(cell, shape, strict=True))
        return is_single and view.selection.variable != "flow" and not view.selection.times

    def is_flow(self, numbers: Ints) -> Bools:
        return (numbers >= self.first_flow) & (numbers < self.first_added)

    def is_own(self, numbers: Ints) -> Bools:
        return np.isin(numbers, np.fromiter(self.own, dtype=int))

    def limits(self, numbers: Ints) -> tuple[Floats, Floats, Bools]:
        """Return the lower and upper limit of added variables, and whether each is integer."""
        each = [self.own.get(number, _IN_USE) for number in numbers.tolist()]
        lower, upper, integer = np.reshape([x[1:4] for x in each], (-1, 3)).T
        return lower, upper, integer == 1

    def position(self, list_name: str, label: str) -> int:
        """Return the position of an id in one of the instance's lists, or raise UnknownKey."""
        ids = self.ids[list_name]
        if not isinstance(label, str):
            raise UnknownKey(f"ids are text, and {label!r} is not")
        if label not in ids:
            raise UnknownKey(unknown_id(label, list_name, ids))
        return ids[label]


def _ensure_few_enough(coefficients: int) -> None:
    if coefficients > limits.MAX_COEFFICIENTS:
        raise LimitError(
            f"the rules and costs come to over {limits.MAX_COEFFICIENTS:,} coefficients, counting "
            "each link, feedstock and case; name fewer of those"
        )
