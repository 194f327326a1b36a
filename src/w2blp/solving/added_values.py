"""The values of a model's variables in a solution, and the added rules that it breaks.

Values come from the solution's own ids and amounts, never from a solver's columns. A rule with a
condition is checked as it was stated, without a big-M.
"""

from collections.abc import Iterator

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.common.errors import InputError, ModelError
from w2blp.common.wording import listed
from w2blp.instance.models import Instance
from w2blp.instance.network import COLLECTED, FLOWS
from w2blp.model.formulations.additions import Family
from w2blp.model.language.forms import Forms
from w2blp.model.language.keys import UnknownKey
from w2blp.model.language.rules import Rows
from w2blp.model.language.variables import Space
from w2blp.model.network.plan import Plan
from w2blp.solution.models import Solution
from w2blp.solution.to_plan import to_plan

_TOLERANCE = 1e-6


def _numbered(space: Space, plan: Plan) -> Iterator[tuple[Ints, Floats]]:
    """The network's variables that are not 0 in a plan, as arrays of indices and of values."""

    def standing(family: Family, since: Ints, *keys: Ints) -> tuple[Ints, Floats]:
        thing, period = np.nonzero(since[:, None] <= np.arange(family.shape[-1]))
        return family.numbers(*(key[thing] for key in keys), period), np.ones(len(thing))

    for kind, is_open in plan.open.items():
        sites, since, size = np.flatnonzero(is_open), plan.built_in(kind), plan.size_of(kind)
        yield standing(space.families["open", kind], since[sites], sites)
        if (sites := sites[size[sites] >= 0]).size:
            yield standing(space.families["size", kind], since[sites], sites, size[sites])
    for pipeline, links in plan.pipelines.items():
        yield standing(space.families["pipeline", pipeline], plan.laid_in(pipeline), *links)
    for product, flow in plan.flows.items():
        family = space.families["flow", product]
        feedstock = [flow.feedstock] if FLOWS[product].by_feedstock else []
        when = np.divmod(flow.case, family.shape[-1])
        yield family.numbers(*flow.links, *feedstock, *when), flow.amount


class SolutionValues:
    """The value of every variable in one solution."""

    def __init__(self, instance: Instance, space: Space, solution: Solution) -> None:
        self._space = space
        self.solution = solution
        try:
            plan = to_plan(instance, solution)
        except InputError as error:
            raise UnknownKey(str(error)) from None
        parts = [*_numbered(space, plan), ([space.first_added], [0.0])]
        numbers, values = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(numbers)
        self._numbers, self._values = numbers[order], values[order]
        flows = [plan.flows[product] for product in COLLECTED]
        case, amount = (
            np.concatenate([getattr(f, key) for f in flows]) for key in ("case", "amount")
        )
        self._collected = float(np.bincount(case, amount, 1).max())

    def of(self, numbers: Ints) -> Floats:
        """The values of the variables with these indices.

        An `in_use` variable is 1 if anything flows on its link, whatever the solution says of it.
        """
        space, given = self._space, self.solution.added_variables or {}
        numbers, back = np.unique(numbers, return_inverse=True)
        values = self._of_network(numbers)
        is_own = numbers >= space.first_added  # added by the user
        for links in space.in_use_sets.values():
            if (inside := links._family.holds(numbers)).any():
                loads = links._loads(numbers[inside])
                flows = loads.totals(self._of_network(loads.number)).reshape(inside.sum(), -1)
                stated = [given.get(name, 0.0) > 0.5 for name in links._names(numbers[inside])]
                values[inside], is_own[inside] = np.logical_or(flows.any(axis=1), stated), False
        own = [space.own[number] for number in numbers[is_own].tolist()]
        if missing := [x.name for x in own if x.is_single and x.name not in given]:
            names = listed(missing)
            raise ModelError(f"the solution has no value for {names}; solve this model first")
        values[is_own] = [given.get(x.name, 0.0) for x in own]
        return values[back]

    def _of_network(self, numbers: Ints) -> Floats:
        place = np.searchsorted(self._numbers[:-1], numbers)
        return np.where(self._numbers[place] == numbers, self._values[place], 0.0)

    def values(self, forms: Forms) -> Floats:
        """The value of each linear form."""
        return forms.totals(forms.weight * self.of(forms.number)) + forms.constant

    def broken(self, rows: Rows) -> Iterator[tuple[str, float]]:
        """The name of each violated rule or added variable, with the size of the violation."""
        forms, space = rows.forms, self._space
        terms = forms.weight * self.of(forms.number)
        value = forms.totals(terms) + forms.constant
        size = forms.totals(np.abs(terms)) + np.abs(forms.constant)
        largest_term = np.zeros(forms.rows)
        scale = np.where(space.is_flow(forms.number), self._collected, 1.0)
        np.maximum.at(largest_term, forms.row, np.abs(forms.weight) * scale)
        # The second part lets a solver's rounding pass where the rule's terms are all near 0.
        allowed = _TOLERANCE * size + 1e-9 * largest_term
        excess = np.maximum(rows.lower - value, value - rows.upper)
        for row in np.flatnonzero((excess > allowed) & (self.values(rows.conditions) > 0.5)):
            yield rows.names[row], float(excess[row])
        numbers = np.fromiter(space.own, dtype=int)
        value = self.of(numbers)
        lower, upper, integer = space.limits(numbers)
        excess = np.max(
            [lower - value, value - upper, integer * abs(value - value.round())], axis=0
        )
        for at in np.flatnonzero(excess > _TOLERANCE * np.maximum(np.abs(value), 1.0)):
            yield space.own[numbers[at]].name, float(excess[at])
