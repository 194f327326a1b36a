"""`Model`: the network's variables, to which users add their own rules and costs."""

import math
from collections.abc import Iterable, Mapping
from functools import partial
from numbers import Real
from typing import Any, overload

import numpy as np

from w2blp.common.errors import ModelError
from w2blp.common.files import AnyPath
from w2blp.instance.costs import link_distances
from w2blp.instance.models import Instance
from w2blp.instance.network import (
    COLLECTED,
    DOWNSTREAM,
    HAULED,
    PIPELINE_GAS,
    PRODUCT_LINKS,
    Product,
)
from w2blp.model.formulations import paper
from w2blp.model.formulations.size import FEWER_LINKS, ensure_fits
from w2blp.model.formulations.strengthenings.links import link_bounds
from w2blp.model.formulations.strengthenings.outlets import outlets
from w2blp.model.language import export, lowering
from w2blp.model.language.expressions import Constraint, Expression, forms_of, number
from w2blp.model.language.forms import Forms
from w2blp.model.language.keys import Keys
from w2blp.model.language.mappings import Constraints, Expressions, Key, aligned, gathered
from w2blp.model.language.rules import Rule, Statements
from w2blp.model.language.variables import Added, LinkVariables, SiteVariables, SizeVariables, Space
from w2blp.model.network.from_instance import to_arrays
from w2blp.solution.models import Solution
from w2blp.solving import running
from w2blp.solving.added_values import SolutionValues
from w2blp.solving.options import Options
from w2blp.solving.run_state import ProgressCallback

_LONGEST_NAME = 200


def _ensure_range(name: str, lower: float, upper: float) -> None:
    ordered = all(isinstance(x, (float, Real)) for x in (lower, upper)) and lower <= upper
    if not ordered or lower == math.inf or upper == -math.inf:
        raise ModelError(f"variable {name!r}: no number lies between {lower!r} and {upper!r}")


class Model:
    """An instance as a linear model, open to new variables, constraints and objective terms.

    `open[kind][site]`, `size[kind][site, size]` and `pipeline[kind][origin, destination]` are 1
    for what is ever built. `flow[product][origin, destination]` is a year's amount: of all
    feedstocks, and the mean over periods and scenarios. `in_use[product][origin, destination]` is
    1 if anything ever flows there, and may be 1 without. `where` narrows any of them.
    """

    def __init__(self, instance: Instance) -> None:
        running.ensure_instance(instance)
        self._instance, self._arrays = instance, to_arrays(instance)
        self._space = Space(instance, self._arrays)
        self._additions = Statements(self._space)
        self._variable_names: set[str] = set()
        self._last_values: SolutionValues | None = None
        self.open: Mapping[str, SiteVariables] = self._space.open
        self.size: Mapping[str, SizeVariables] = self._space.sized
        self.pipeline: Mapping[str, LinkVariables] = self._space.pipeline
        self.flow: Mapping[str, LinkVariables] = self._space.flow
        self.in_use: Mapping[str, LinkVariables] = self._space.in_use

    @property
    def instance(self) -> Instance:
        """The instance that the model was made from."""
        return self._instance

    def add_variable(
        self, name: str, *, lower: float = 0.0, upper: float = math.inf, integer: bool = False
    ) -> Expression:
        """A new variable. A Solution holds its value in `added_variables[name]`."""
        self._ensure_new(name)
        _ensure_range(name, lower, upper)
        self._variable_names.add(name)
        own = self._space.reserve(1)
        self._space.own[own] = Added(name, float(lower), float(upper), bool(integer), True)
        return Expression(self._space, [(np.array([own]), np.ones(1))])

    def add_variables(
        self,
        name: str,
        keys: Iterable[Key],
        *,
        lower: Any = 0.0,
        upper: Any = math.inf,
        integer: bool = False,
        cost: Any = 0.0,
    ) -> Expressions[Key]:
        """A new variable for each id or tuple of ids in `keys`, which may be other variables.

        `lower`, `upper` and `cost` are each a number, a mapping or an array. A Solution holds the
        values that are not 0, as in `added_variables["name[origin,destination]"]`.
        """
        self._ensure_new(name)
        by = keys._keys if isinstance(keys, Expressions) else Keys.of(keys)
        least = by.figures(lower, "the lower limit", finite=False).tolist()
        most = by.figures(upper, "the upper limit", finite=False).tolist()
        costs = by.figures(cost, "a cost")
        ranges = zip(by.names(name), least, most, strict=True)
        each = [Added(*limits, bool(integer), False) for limits in ranges]
        for variable in each:
            _ensure_range(*variable[:3])
        self._variable_names.add(name)
        numbers = self._space.reserve(len(by)) + np.arange(len(by))
        self._space.own.update(zip(numbers.tolist(), each, strict=True))
        self.add_cost(Expression(self._space, [(numbers, costs)]))
        return Expressions(self._space, by, Forms.of_variables(numbers))

    def add(
        self,
        constraint: Constraint | Constraints | Mapping[Any, Constraint],
        *,
        name: str | None = None,
        when: Expression | Mapping[Any, Expression] | None = None,
        unless: Expression | Mapping[Any, Expression] | None = None,
    ) -> None:
        """Require one constraint, or one for each key. The name appears in checks and exports.

        With a 0-or-1 variable as `when`, it is required only where that is 1, and with `unless`
        only where it is 0. Many constraints take one such variable, or one for each key.
        """
        if not isinstance(constraint, Constraint | Constraints):
            is_batch = isinstance(constraint, Mapping) and not isinstance(constraint, Expressions)
            for each in constraint.values() if is_batch else [constraint]:
                if not isinstance(each, Constraint):
                    hint = "; is it a sum over nothing?" * isinstance(each, bool | np.bool_)
                    raise ModelError(
                        f"add takes one comparison such as x <= 1, or a mapping of them, "
                        f"not {each!r}{hint}"
                    )
            constraint = gathered(self._space, constraint)
        name = self._unused_name() if name is None else name
        self._ensure_new(name)
        self._ensure_own(constraint._difference)
        self._additions.add(name, Rule(constraint, self._condition(constraint, when, unless)))

    def add_cost(self, cost: Expression | Expressions[Any] | float) -> None:
        """Add `cost`, or the sum of many, to the objective. The budget is not affected."""
        self._additions.cost += self._own(cost.sum() if isinstance(cost, Expressions) else cost)

    def tonne_kilometres(
        self, *products: Product, period: str | None = None, scenario: str | None = None
    ) -> Expression:
        """Amount × distance, over `products` or all that is hauled, in the region's units."""
        total = Expression(self._space, [])
        for product in dict.fromkeys(products or HAULED):
            links = self.flow[product].where(period=period, scenario=scenario)
            ends = np.nonzero(links._exists)
            lengths = link_distances(self._instance, PRODUCT_LINKS[product], *ends)
            if not np.isfinite(lengths).all():
                raise ModelError(
                    f"the lengths of the {product} links are unknown; give their ends locations, "
                    f"or give costs.{PRODUCT_LINKS[product]}.distances"
                )
            total += links._expression(np.flatnonzero(links._exists), lengths)
        return total

    def emissions(self, *, period: str | None = None, scenario: str | None = None) -> Expression:
        """Net emissions a year, of the feedstocks and of haulage."""
        arrays, total = self._arrays, Expression(self._space, [])
        for product in HAULED:
            links = self.flow[product].where(period=period, scenario=scenario)
            if (hauling := arrays.emissions.get(PRODUCT_LINKS[product])) is not None:
                total += links._weighted(hauling)
            for feedstock in self._instance.feedstocks if product in COLLECTED else ():
                total += feedstock.emissions * links.where(feedstock=feedstock.id).sum()
        return total

    def budget_spent(self, *, period: str | None = None) -> Expression:
        """The set-up cost of all plants and pipelines, or of those that stand by `period`."""
        arrays, total = self._arrays, Expression(self._space, [])
        for kind, sites in arrays.sites.items():
            total += self.open[kind].where(period=period)._weighted(sites.setup_cost)
            cells = sites.sizes.site * len(self._instance.sizes) + sites.sizes.size
            total += self.size[kind].where(period=period)._expression(cells, sites.sizes.setup_cost)
        for pipeline, gas in PIPELINE_GAS.items():
            costs = arrays.costs[PRODUCT_LINKS[gas]]
            total += self.pipeline[pipeline].where(period=period)._weighted(costs)
        return total

    def solve(
        self,
        *,
        method: str = "auto",
        solver: str | None = None,
        gap: float = 1e-4,
        absolute_gap: float = 0.0,
        time_limit: float | None = 60,
        threads: int | None = None,
        seed: int = 0,
        start: Solution | None = None,
        progress: ProgressCallback | None = None,
    ) -> Solution:
        """As `w2blp.solve`, with the additions. The status and the bound are this model's."""
        options = Options(method, solver, gap, time_limit, threads, seed, absolute_gap)
        extension = self._compile(method, start) if self._additions else None
        return running.run(self._instance, options, start, progress, extension)

    @overload
    def value(self, expression: Expression | float, solution: Solution) -> float: ...
    @overload
    def value(self, expression: Expressions[Key], solution: Solution) -> dict[Key, float]: ...
    def value(self, expression: Any, solution: Solution) -> Any:
        """The value of `expression` in a solution's plan. Many expressions give a dict by key."""
        point = self._values_in(solution)
        if not isinstance(expression, Expressions):
            return float(point.values(forms_of([self._own(expression)]).merged())[0])
        self._ensure_own(expression)
        return dict(zip(expression, point.values(expression._forms.merged()).tolist(), strict=True))

    def broken_rules(self, solution: Solution) -> dict[str, float]:
        """The added rules that a plan breaks, each with by how much. `check` tests the rest."""
        return dict(self._values_in(solution).broken(self._additions.rows))

    def export(self, path: AnyPath, *, method: str = "auto", tight: bool = False) -> None:
        """Write an LP or MPS file, by the path's ending. `auto` is `reduced` where that is safe.

        `tight` adds rows that keep the optimum and strengthen the relaxation.
        """
        export.ensure_exportable(path)
        additions, _, rules, variables, *_ = lowering.lower(self._space, self._additions, method)
        every = additions.every_injection
        ensure_fits(self._arrays, every_injection=every, advice=FEWER_LINKS)
        network = paper.formulation(self._arrays, every_injection=every, additions=additions)
        if tight:
            link_bounds(network)
            outlets(network)
        added = {"variables": variables, "rules": rules}
        ids = {**self._space.ids, DOWNSTREAM: self._space.ids["digester_sites"], **added}
        export.write_model(path, network.linear, self._instance.name, ids)

    def __repr__(self) -> str:
        variables, rules = len(self._space.own), self._additions.count
        return f"<Model of {self._instance.name!r}: {variables} added variables, {rules} rules>"

    def _compile(self, method: str, start: Solution | None = None) -> running.Extension:
        lowered = lowering.lower(self._space, self._additions, method)
        return running.Extension(lowered.additions, partial(self._check_additions, lowered, start))

    def _check_additions(
        self,
        lowered: lowering.Lowered,
        start: Solution | None,
        solution: Solution,
        values: tuple[float, ...],
    ) -> Solution | str:
        """The solution with its added variables and costs, or a sentence on the rule it breaks.

        `values` are those of the added variables. The warm start comes with none, so they are then
        taken from `start`.
        """
        names, numbers = lowered.variables, lowered.numbers
        single = np.zeros(len(names), dtype=bool)
        single[: len(self._space.own)] = [x.is_single for x in self._space.own.values()]
        if len(values) == 0:
            given = (start and start.added_variables) or {}
            unstated = np.where(single, np.nan, 0.0).tolist()
            values = tuple(map(given.get, names, unstated))
        if len(values) != len(names) or not np.isfinite(values).all():
            return "it gives no values for the added variables"

        def with_values(values: Any) -> Solution:
            named = {
                names[at]: float(values[at]) + 0.0 for at in np.flatnonzero(single | (values != 0))
            }
            return solution.model_copy(update={"added_variables": named or None})

        point = self._values_in(with_values(np.where(lowered.chosen, values, 0.0)))
        for name, size in point.broken(self._additions.rows):
            return f"it breaks {name!r} by {size:.6g}"
        solution = with_values(point.of(numbers))
        assert solution.objective is not None and solution.cost_by_product is not None
        added = float(point.values(lowered.cost)[0])
        costs = solution.cost_by_product.model_copy(update={"added": added})
        objective = solution.objective + added
        return solution.model_copy(update={"objective": objective, "cost_by_product": costs})

    def _values_in(self, solution: Solution) -> SolutionValues:
        if not isinstance(solution, Solution) or not solution.has_plan:
            what = getattr(solution, "status", type(solution).__name__)
            raise ModelError(f"values need a Solution with a plan, and this is {what}")
        # Reading a plan takes far longer than one value, and users ask for values in loops.
        if (point := self._last_values) is None or point.solution is not solution:
            point = self._last_values = SolutionValues(self._instance, self._space, solution)
        return point

    def _condition(
        self, constraint: Constraint | Constraints, when: Any, unless: Any
    ) -> Forms | None:
        """The 0-or-1 form that switches each constraint on, or None if they always hold."""
        if when is None and unless is None:
            return None
        if when is not None and unless is not None:
            raise ModelError("a rule takes when or unless, not both")
        given = unless if when is None else when
        if isinstance(constraint, Constraints):
            forms = aligned(self._space, constraint._difference._keys, given, "a condition")
        elif isinstance(given, Expression):
            forms = forms_of([self._own(given)])
        else:
            raise ModelError(f"the condition of one rule is one 0-or-1 variable, not {given!r}")
        return forms if unless is None else forms.opposite()

    def _own(self, value: Expression | float) -> Expression:
        """The value as an expression of this model. Raises ModelError if it is another's."""
        if not isinstance(value, Expression):
            return Expression(self._space, [], number(value, "a term that is no expression"))
        self._ensure_own(value)
        return value

    def _ensure_own(self, value: Expression | Expressions[Any]) -> None:
        if value._owner is not self._space:
            raise ModelError("these variables belong to another model")

    def _unused_name(self) -> str:
        count = len(self._additions.rules) + 1
        while self._is_taken(f"rule_{count}"):
            count += 1
        return f"rule_{count}"

    def _is_taken(self, name: str) -> bool:
        return name in self._additions.rules or name in self._variable_names

    def _ensure_new(self, name: str) -> None:
        if not (isinstance(name, str) and 0 < len(name) <= _LONGEST_NAME and name.isprintable()):
            raise ModelError(f"a name is 1 to {_LONGEST_NAME} printable characters, not {name!r}")
        if self._is_taken(name):
            raise ModelError(f"the model already has a rule or variable called {name!r}")
