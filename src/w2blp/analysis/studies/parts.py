"""Splits the choice of flows through a fixed design into parts that can be solved separately."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from w2blp.analysis.studies.one_case import one_case
from w2blp.analysis.studies.rule_scope import is_about_design, ties_cases
from w2blp.instance.models import Instance
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.solution.checker.additions import links_in_use
from w2blp.solution.checker.variables import PlanValues


class Part(NamedTuple):
    """One case, or all cases if a user's rules, costs or variables tie them together."""

    case: int | None  # None for all
    instance: Instance  # holds the rules and costs that bear on this part's flows
    arrays: Arrays
    design: Plan


def parts(instance: Instance, arrays: Arrays, design: Plan) -> Iterator[Part]:
    """Yield the parts in the order of their cases. The arrays of one case hold no additions.

    Rules about the design alone are left out of a single case, and so are left to the checker.
    """
    if ties_cases(instance):
        yield Part(None, instance, arrays, design)
        return
    instance = _for_one_case(instance) if instance.has_additions else instance
    for case in range(len(arrays.supply)):
        yield Part(case, instance, *one_case(arrays, design, case))


def _for_one_case(instance: Instance) -> Instance:
    """Keep only the rules and costs on flows, and state each rule once."""
    rules = [dict(r) | {"every_case": False} for r in instance.rules if not is_about_design(r)]
    costs = [
        {"id": cost.id, "terms": [term for term in cost.terms if term.variable == "flow"]}
        for cost in instance.added_costs
        if not is_about_design(cost)
    ]
    return instance.replace(rules=rules, added_costs=costs)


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
