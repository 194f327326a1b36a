"""`Model`: the network's variables, to which users add their own rules and costs."""

import math
from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from typing import Any, TypeVar, overload

import numpy as np

from w2blp.backends.processes import pool
from w2blp.common.errors import ModelError
from w2blp.common.files import AnyPath
from w2blp.instance.additions import KINDS, Selection, Variable
from w2blp.instance.models import Instance
from w2blp.instance.network import EMITTING, HAULED, PLANT_KINDS, Product, flows_in, plants_in
from w2blp.instance.validation.additions import unknown_lengths
from w2blp.model.language.expressions import Constraint, Expression, forms_of, number
from w2blp.model.language.forms import Forms
from w2blp.model.language.keys import Keys
from w2blp.model.language.mappings import Constraints, Expressions, Key, aligned, gathered
from w2blp.model.language.space import Added, Space
from w2blp.model.language.statements import Statement, Statements
from w2blp.model.language.variables import Ids, LinkVariables, Named, SiteVariables, SizeVariables
from w2blp.model.network.from_instance import network_arrays
from w2blp.solution.checker.additions import broken_additions
from w2blp.solution.models import Solution
from w2blp.solving import running
from w2blp.solving.exporting import export_model
from w2blp.solving.expression_values import ExpressionValues
from w2blp.solving.options import METHODS, Options
from w2blp.solving.run_state import ProgressCallback

Variables = TypeVar("Variables", SiteVariables, SizeVariables, LinkVariables)
_LONGEST_NAME = 200


def _ensure_range(name: str, lower: float, upper: float) -> None:
    ordered = all(isinstance(x, (float, Real)) for x in (lower, upper)) and lower <= upper
    if not ordered or lower == math.inf or upper == -math.inf:
        raise ModelError(f"variable {name!r}: no number lies between {lower!r} and {upper!r}")


def _ensure_setup_cost(name: str, setup_cost: float, lower: float) -> None:
    if not (isinstance(setup_cost, (float, Real)) and 0 <= setup_cost < math.inf):
        raise ModelError(f"variable {name!r}: a setup_cost is 0 or more, not {setup_cost!r}")
    if setup_cost and lower < 0:
        raise ModelError(f"variable {name!r} has a setup_cost, so lower must be 0 or more")


def _ensure_name(name: str) -> None:
    if not (isinstance(name, str) and 0 < len(name) <= _LONGEST_NAME and name.isprintable()):
        raise ModelError(f"a name is 1 to {_LONGEST_NAME} printable characters, not {name!r}")


def _ensure_method(method: str) -> None:
    if method not in METHODS:
        raise ModelError(f"a Model takes method auto, full or reduced, not {method!r}")


def _plants_of(keys: Keys) -> Iterator[tuple[str, str] | None]:
    """Yield the kind and the site of the plant in each key. A digester comes before any other."""
    axes = [axis for axis, name in enumerate(keys.lists) if name in PLANT_KINDS]
    if not axes:
        return iter([None] * len(keys))
    axis = min(axes, key=lambda axis: keys.lists[axis] != "digester_sites")
    kind = PLANT_KINDS[keys.lists[axis]]
    return ((kind, keys.ids[axis][at]) for at in keys.index[axis].tolist())


class Model:
    """An instance as a linear model, open to new variables, constraints and objective terms.

    `open[kind][site]`, `size[kind][site, size]` and `pipeline[kind][origin, destination]` are 1
    for what is ever built. `flow[product][origin, destination]` is a year's amount: of all
    feedstocks, and the mean over all cases. `in_use[product][origin, destination]` is
    1 if anything ever flows there, and may be 1 without. `where` narrows any of them.

    The variables, rules and costs that the instance already holds stay part of the model.
    """

    def __init__(self, instance: Instance) -> None:
        running.ensure_instance(instance)
        self._instance = instance
        self._space = Space(instance, network_arrays(instance))
        self._additions = Statements(self._space)
        self._last_values: ExpressionValues | None = None
        self.open: Mapping[str, SiteVariables] = self._by_kind("open", SiteVariables)
        self.size: Mapping[str, SizeVariables] = self._by_kind("size", SizeVariables)
        self.pipeline: Mapping[str, LinkVariables] = self._by_kind("pipeline", LinkVariables)
        self.flow: Mapping[str, LinkVariables] = self._by_kind("flow", LinkVariables)
        self.in_use: Mapping[str, LinkVariables] = self._by_kind("in_use", LinkVariables)

    @property
    def instance(self) -> Instance:
        """The instance that the model was made from."""
        return self._instance

    @property
    def variables(self) -> Expressions[str]:
        """Every added variable by its full name, such as `lorries[D1]`, stored ones included."""
        numbers = self._space.own_numbers
        keys = Keys((list(numbers),), (np.arange(len(numbers)),))
        return Expressions(
            self._space, keys, Forms.of_variables(np.fromiter(numbers.values(), int))
        )

    def to_instance(self) -> Instance:
        """The region with all that was added, which can be saved, solved and studied."""
        return self._additions.to_instance()

    def add_variable(
        self,
        name: str,
        *,
        lower: float = 0.0,
        upper: float = math.inf,
        integer: bool = False,
        setup_cost: float = 0.0,
    ) -> Expression:
        """A new variable. A Solution holds its value in `added_variables[name]`.

        Each unit of it spends `setup_cost` of the budget in the first period, and that bears the
        capital charge as a plant's set-up cost does.
        """
        self._ensure_new(name)
        _ensure_range(name, lower, upper)
        _ensure_setup_cost(name, setup_cost, lower)
        variable = Added(name, float(lower), float(upper), bool(integer), float(setup_cost))
        return Expression(
            self._space, [(self._additions.add_variables(name, [variable]), np.ones(1))]
        )

    def add_variables(
        self,
        name: str,
        keys: Iterable[Key],
        *,
        lower: Any = 0.0,
        upper: Any = math.inf,
        integer: bool = False,
        cost: Any = 0.0,
        setup_cost: Any = 0.0,
    ) -> Expressions[Key]:
        """A new variable for each id or tuple of ids in `keys`, which may be other variables.

        `lower`, `upper`, `cost` and `setup_cost` are each a number, a mapping or an array. The
        yearly `cost` takes the variables' name. A Solution holds the values that are not 0, as in
        `added_variables["name[origin,destination]"]`.
        """
        self._ensure_new(name)
        by = keys._keys if isinstance(keys, Expressions) else Keys.of(keys)
        least = by.figures(lower, "the lower limit", finite=False).tolist()
        most = by.figures(upper, "the upper limit", finite=False).tolist()
        costs = by.figures(cost, "a cost")
        setup_costs = by.figures(setup_cost, "a set-up cost").tolist()
        each = [
            Added(full_name, low, high, bool(integer), setup, plant)
            for full_name, low, high, setup, plant in zip(
                by.names(name), least, most, setup_costs, _plants_of(by), strict=True
            )
        ]
        for variable in each:
            _ensure_range(variable.name, variable.lower, variable.upper)
            _ensure_setup_cost(variable.name, variable.setup_cost, variable.lower)
        numbers = self._additions.add_variables(name, each)
        self.add_cost(Expression(self._space, [(numbers, costs)]), name=name)
        return Expressions(self._space, by, Forms.of_variables(numbers))

    def add(
        self,
        constraint: Constraint | Constraints | Mapping[Any, Constraint],
        *,
        name: str | None = None,
        when: Expression | Mapping[Any, Expression] | None = None,
        unless: Expression | Mapping[Any, Expression] | None = None,
        every_case: bool = False,
    ) -> None:
        """Require one constraint, or one for each key. The name appears in checks and exports.

        With a 0-or-1 variable as `when`, it is required only where that is 1, and with `unless`
        only where it is 0. Many constraints take one such variable, or one for each key. With
        `every_case` it holds in each period, scenario and season, rather than for their mean.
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
        condition = self._condition(constraint, when, unless)
        self._additions.add_rule(name, Statement(constraint, condition, bool(every_case)))

    def add_cost(
        self,
        cost: Expression | Expressions[Any] | float,
        *,
        name: str = "added costs",
        every_period: bool = False,
    ) -> None:
        """Add `cost`, or the sum of many, to the objective. The budget is not affected.

        The accounts show it under `name`. Costs of the same name add up. With `every_period`,
        each period pays for what stands or is in use in it, as with a `fixed_cost`.
        """
        _ensure_name(name)
        total = cost.sum() if isinstance(cost, Expressions) else cost
        self._additions.add_cost(name, self._own(total), bool(every_period))

    def tonne_kilometres(
        self, *products: Product, period: Ids = None, scenario: Ids = None, season: Ids = None
    ) -> Expression:
        """Amount × distance, over `products` or all that is hauled, in the region's units."""
        total = Expression(self._space, [])
        for product in dict.fromkeys(products or HAULED):
            links = self.flow[product].where(period=period, scenario=scenario, season=season)
            if fault := unknown_lengths(self._instance, product):
                raise ModelError(fault)
            total += links._total_times("distance")
        return total

    def emissions(
        self, *, period: Ids = None, scenario: Ids = None, season: Ids = None
    ) -> Expression:
        """Net emissions a year, of the feedstocks, of haulage and of leakage."""
        case = {"period": period, "scenario": scenario, "season": season}
        flows = (self.flow[product].where(**case) for product in EMITTING)
        return sum((links._total_times("emissions") for links in flows), self._own(0))

    def budget_spent(self, *, period: Ids = None) -> Expression:
        """The set-up cost of all plants, pipelines and equipment, or of what stands by `period`."""
        built: list[Any] = [*self.open.values(), *self.size.values(), *self.pipeline.values()]
        costs = (each.where(period=period)._total_times("setup_cost") for each in built)
        equipment = np.array([self._space.equipment_cost]), np.ones(1)
        return sum(costs, Expression(self._space, [equipment]))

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
        """The same as `w2blp.solve(model.to_instance(), ...)`."""
        options = Options(method, solver, gap, time_limit, threads, seed, absolute_gap)
        pool.warm_up(options.worker_kind)  # it starts while the rules are put together
        if self.to_instance().has_additions:
            _ensure_method(method)
        return running.run(self.to_instance(), options, start, progress)

    @overload
    def value(self, expression: Expression | float, solution: Solution) -> float: ...
    @overload
    def value(self, expression: Expressions[Key], solution: Solution) -> dict[Key, float]: ...
    def value(self, expression: Any, solution: Solution) -> Any:
        """The value of `expression` in a solution's plan. Many expressions give a dict by key."""
        values = self._values_in(solution)
        if not isinstance(expression, Expressions):
            return float(values.of(forms_of([self._own(expression)]))[0])
        self._ensure_own(expression)
        return dict(zip(expression, values.of(expression._forms).tolist(), strict=True))

    def broken_rules(self, solution: Solution) -> dict[str, float]:
        """The added rules that a plan breaks, each with by how much. `check` tests the rest."""
        values = self._values_in(solution)
        for name in self._space.own_numbers:
            values.added(name)  # raises for a plan that was made without this variable
        return broken_additions(self.to_instance(), values.plan)

    def export(
        self, path: AnyPath, *, method: str = "auto", tight: bool = False, strong: bool = False
    ) -> None:
        """Write an LP or MPS file, by the path's ending. `auto` is `reduced` where that is safe.

        `tight` adds rows that keep the optimum and strengthen the relaxation. `strong` writes
        the larger and tighter model that the search bounds, which has the same optimum too.
        """
        _ensure_method(method)
        export_model(self.to_instance(), path, method, tight=tight, strong=strong)

    def __repr__(self) -> str:
        variables = len(self._space.own)
        rules = len(self._instance.rules) + sum(x.count for x in self._additions.rules.values())
        return f"<Model of {self._instance.name!r}: {variables} added variables, {rules} rules>"

    def _by_kind(self, variable: Variable, mapping: type[Variables]) -> Named[Variables]:
        """Return one mapping of variables for each kind of plant, pipeline or product."""
        version = max(
            self._instance.format_version, "1.1"
        )  # sizes and direct hauls are always listed
        products = flows_in(version)
        listed: Any = products
        if variable in ("open", "size"):
            listed = plants_in(version)
        elif variable == "pipeline":
            listed = {flow.pipeline for flow in products.values()}
        every = {kind: mapping(self._space, Selection(variable, kind)) for kind in KINDS[variable]}
        return Named(every, listed)

    def _values_in(self, solution: Solution) -> ExpressionValues:
        if not isinstance(solution, Solution) or not solution.has_plan:
            what = getattr(solution, "status", type(solution).__name__)
            raise ModelError(f"values need a Solution with a plan, and this is {what}")
        # Reading a plan takes far longer than one value, and users ask for values in loops.
        if self._last_values is None or self._last_values.solution is not solution:
            self._last_values = ExpressionValues(self._space, solution)
        return self._last_values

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
        while f"rule_{count}" in self._additions.names:
            count += 1
        return f"rule_{count}"

    def _ensure_new(self, name: str) -> None:
        _ensure_name(name)
        if name in self._additions.names:
            raise ModelError(f"the model already has a rule or variable called {name!r}")
