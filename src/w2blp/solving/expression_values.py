"""Evaluates a model's expressions in a solution, from its ids and amounts as the checker does."""

import itertools
from collections import defaultdict
from functools import cache

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.common.errors import InputError, ModelError
from w2blp.instance.addition_names import group_of
from w2blp.model.language.forms import Forms
from w2blp.model.language.keys import UnknownKey
from w2blp.model.language.space import Space, View
from w2blp.solution.checker.variables import PlanValues
from w2blp.solution.models import Solution
from w2blp.solution.to_plan import to_plan


class ExpressionValues:
    """Gives the value of any of a model's linear forms in one solution."""

    def __init__(self, space: Space, solution: Solution) -> None:
        self._space, self.solution = space, solution
        try:
            to_plan(space.instance, solution)
        except InputError as error:
            raise UnknownKey(str(error)) from None
        self.plan = PlanValues.read(space.instance, solution)
        self._of_view = cache(self._view_values)

    def of(self, forms: Forms) -> Floats:
        forms = forms.merged()
        values = np.zeros(len(forms.number))
        for view, at in self._space.by_view(forms.number):
            known = self._of_view(view)
            values[at] = [known.get(number, 0.0) for number in forms.number[at].tolist()]
        for term, number in enumerate(forms.number.tolist()):
            if own := self._space.own.get(number):
                values[term] = self.added(own.name)
            elif number == self._space.equipment_cost:
                values[term] = sum(x.setup_cost * self.added(x.name) for x in self._space.equipment)
        return forms.totals(forms.weight * values) + forms.constant

    def added(self, name: str) -> float:
        """Return the value of a user's variable. Only a member of a group may be left out."""
        if name not in self.plan.added and group_of(name) == name:
            raise ModelError(f"the solution has no value for {name}; solve this model first")
        return self.plan.added.get(name, 0.0)

    def _view_values(self, view: View) -> dict[int, float]:
        """Return the view's variables that are not 0, sums included, by their numbers."""
        first, lists, shape = view.family
        values: dict[int, float] = defaultdict(float)
        for ids, value in self.plan.of(view.selection).items():
            own_or_all = (
                (self._space.ids[name][label], length - 1)
                for name, label, length in zip(lists, ids, shape, strict=True)
            )
            for cell in itertools.product(*own_or_all):
                values[first + (cell[0] * shape[1] + cell[1] if cell[1:] else cell[0])] += value
        return values
