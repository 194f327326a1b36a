"""Splits the choice of flows through a fixed design into parts that can be solved separately."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from w2blp.analysis.studies.one_year import one_year
from w2blp.analysis.studies.rule_scope import is_about_design, ties_years
from w2blp.instance.models import Instance
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.solution.checker.additions import links_in_use
from w2blp.solution.checker.variables import PlanValues


class Part(NamedTuple):
    """One year, or all years if a user's rules, costs or variables tie them together."""

    year: int | None  # None for all
    instance: Instance  # holds the rules and costs that bear on this part's flows
    arrays: Arrays
    design: Plan


def parts(instance: Instance, arrays: Arrays, design: Plan) -> Iterator[Part]:
    """Yield the parts in the order of their years. The arrays of one year hold no additions.

    Rules about the design alone are left out of a single year, and so are left to the checker.
    """
    if ties_years(instance):
        yield Part(None, instance, arrays, design)
        return
    instance = _for_one_year(instance) if instance.has_additions else instance
    for year in range(arrays.counts["years"]):
        yield Part(year, instance, *one_year(arrays, design, year))


def _for_one_year(instance: Instance) -> Instance:
    """Keep only the rules and costs on flows, and leave out the periods and scenarios."""
    rules = [rule for rule in instance.rules if not is_about_design(rule)]
    costs = [
        {"id": cost.id, "terms": [term for term in cost.terms if term.variable == "flow"]}
        for cost in instance.added_costs
        if not is_about_design(cost)
    ]
    return instance.replace(rules=rules, added_costs=costs, periods=(), scenarios=())


def with_additions(instance: Instance, arrays: Arrays) -> Arrays:
    """Return the arrays with the instance's rules and costs, as rows that hold for these data."""
    if not instance.has_additions:
        return arrays
    from w2blp.model.language.lowering import lower

    return replace(arrays, additions=lower(instance, arrays))


def added_values(instance: Instance, values: PlanValues, arrays: Arrays) -> tuple[float, ...]:
    """A plan's value for each added variable of `arrays`, as `Plan.added` holds them."""
    stated = {**values.added, **dict.fromkeys(links_in_use(instance, values), 1.0)}
    names = arrays.additions.names if arrays.additions else ()
    return tuple(stated.get(name, 0.0) for name in names)
