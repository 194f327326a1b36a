"""`Model`: the network's variables, to which users add their own rules and costs."""

import math
from collections.abc import Mapping
from numbers import Real

import numpy as np

from w2blp.common.errors import ModelError
from w2blp.common.files import AnyPath
from w2blp.formulations import paper
from w2blp.formulations.size import FEWER_LINKS, ensure_fits
from w2blp.formulations.strengthenings.links import link_bounds
from w2blp.formulations.strengthenings.outlets import outlets
from w2blp.instance.costs import link_distances
from w2blp.instance.models import Instance
from w2blp.instance.numeric import to_arrays
from w2blp.modelling import export, lowering
from w2blp.modelling.expressions import Constraint, Expression, number
from w2blp.modelling.rules import Added, Linear, Point, Rule, Statements
from w2blp.modelling.variables import LinkVariables, SiteVariables, SizeVariables, Space
from w2blp.network.description import (
    COLLECTED,
    DOWNSTREAM,
    HAULED,
    PIPELINE_GAS,
    PRODUCT_LINKS,
    Product,
)
from w2blp.solution.models import Solution
from w2blp.solving import running
from w2blp.solving.options import DEFAULT_SOLVER, Options
from w2blp.solving.run_state import ProgressCallback

_LONGEST_NAME = 200


class Model:
    """An instance as a linear model, open to new variables, constraints and objective terms.

    `open[kind][site]`, `size[kind][site, size]` and `pipeline[kind][origin, destination]` are 1
    for what is ever built. `flow[product][origin, destination]` is a year's amount: of all
    feedstocks, and the mean over periods and scenarios. `where` narrows any of them.
    """

    def __init__(self, instance: Instance) -> None:
        running.ensure_instance(instance)
        self._instance, self._arrays = instance, to_arrays(instance)
        self._space = Space(instance, self._arrays)
        self._additions = Statements(Expression(self._space, []))
        self.open: Mapping[str, SiteVariables] = self._space.open
        self.size: Mapping[str, SizeVariables] = self._space.sized
        self.pipeline: Mapping[str, LinkVariables] = self._space.pipeline
        self.flow: Mapping[str, LinkVariables] = self._space.flow

    @property
    def instance(self) -> Instance:
        """The instance that the model was made from."""
        return self._instance

    def add_variable(
        self, name: str, *, lower: float = 0.0, upper: float = math.inf, integer: bool = False
    ) -> Expression:
        """A new variable. A Solution holds its value in `added_variables[name]`."""
        self._ensure_new(name)
        ordered = isinstance(lower, Real) and isinstance(upper, Real) and lower <= upper
        if not ordered or lower == math.inf or upper == -math.inf:
            raise ModelError(f"variable {name!r}: no number lies between {lower!r} and {upper!r}")
        self._additions.variables[name] = Added(float(lower), float(upper), bool(integer))
        return Expression(self._space, [(np.array([self._space.reserve(1)]), np.ones(1))])

    def add(self, constraint: Constraint, *, name: str | None = None) -> None:
        """Require `constraint`. Its name appears in checks and exported files."""
        if not isinstance(constraint, Constraint):
            hint = "; is it a sum over nothing?" if isinstance(constraint, bool | np.bool_) else ""
            raise ModelError(f"add takes one comparison such as x <= 1, not {constraint!r}{hint}")
        name = self._unused_name() if name is None else name
        self._ensure_new(name)
        form = Linear.of(self._own(constraint._difference))
        self._additions.rules[name] = Rule(form, constraint._lower, constraint._upper)

    def add_cost(self, cost: Expression | float) -> None:
        """Add `cost` to the objective, which is minimised. The budget is not affected."""
        self._additions.cost += self._own(cost)

    def tonne_kilometres(
        self, *products: Product, period: str | None = None, scenario: str | None = None
    ) -> Expression:
        """Amount × distance over `products`, or all that is hauled, in the instance's units."""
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
        solver: str = DEFAULT_SOLVER,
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
        extension = self._compile(method) if self._additions else None
        return running.run(self._instance, options, start, progress, extension)

    def value(self, expression: Expression | float, solution: Solution) -> float:
        """What `expression` comes to in a solution's plan."""
        return self._point(solution).value(Linear.of(self._own(expression)))

    def broken_rules(self, solution: Solution) -> dict[str, float]:
        """The added rules that a plan breaks, each with by how much. `check` tests the rest."""
        return dict(self._point(solution).broken())

    def export(self, path: AnyPath, *, method: str = "auto", tight: bool = False) -> None:
        """Write an LP or MPS file, by the path's ending. `auto` is `reduced` where that is safe.

        `tight` adds rows that keep the optimum and strengthen the relaxation.
        """
        export.ensure_exportable(path)
        additions = lowering.lower(self._space, self._additions, method)
        every = additions.every_injection
        ensure_fits(self._arrays, every_injection=every, advice=FEWER_LINKS)
        network = paper.formulation(self._arrays, every_injection=every, additions=additions)
        if tight:
            link_bounds(network)
            outlets(network)
        added = {"variables": list(self._additions.variables), "rules": list(self._additions.rules)}
        ids = {**self._space.ids, DOWNSTREAM: self._space.ids["digester_sites"], **added}
        export.write_model(path, network.linear, self._instance.name, ids)

    def __repr__(self) -> str:
        variables, rules = len(self._additions.variables), len(self._additions.rules)
        return f"<Model of {self._instance.name!r}: {variables} added variables, {rules} rules>"

    def _compile(self, method: str) -> running.Extension:
        return running.Extension(lowering.lower(self._space, self._additions, method), self._judge)

    def _judge(self, solution: Solution, values: tuple[float, ...]) -> Solution | str:
        names = self._additions.variables
        if len(values) != len(names) or not np.isfinite(values).all():
            return "it gives no values for the added variables"
        named = {name: float(value) + 0.0 for name, value in zip(names, values, strict=True)}
        solution = solution.model_copy(update={"added_variables": named or None})
        point = self._point(solution)
        for name, size in point.broken():
            return f"it breaks {name!r} by {size:.6g}"
        assert solution.objective is not None and solution.cost_by_product is not None
        added = point.value(Linear.of(self._additions.cost))
        costs = solution.cost_by_product.model_copy(update={"added": added})
        objective = solution.objective + added
        return solution.model_copy(update={"objective": objective, "cost_by_product": costs})

    def _point(self, solution: Solution) -> Point:
        if not isinstance(solution, Solution) or not solution.has_plan:
            what = getattr(solution, "status", type(solution).__name__)
            raise ModelError(f"values need a Solution with a plan, and this is {what}")
        return Point(self._instance, self._space, self._additions, solution)

    def _own(self, value: Expression | float) -> Expression:
        if not isinstance(value, Expression):
            return Expression(self._space, [], number(value, "a term that is no expression"))
        if value._owner is not self._space:
            raise ModelError("these variables belong to another model")
        return value

    def _unused_name(self) -> str:
        count = len(self._additions.rules) + 1
        while self._is_taken(f"rule_{count}"):
            count += 1
        return f"rule_{count}"

    def _is_taken(self, name: str) -> bool:
        return name in self._additions.rules or name in self._additions.variables

    def _ensure_new(self, name: str) -> None:
        if not (isinstance(name, str) and 0 < len(name) <= _LONGEST_NAME and name.isprintable()):
            raise ModelError(f"a name is 1 to {_LONGEST_NAME} printable characters, not {name!r}")
        if self._is_taken(name):
            raise ModelError(f"the model already has a rule or variable called {name!r}")
