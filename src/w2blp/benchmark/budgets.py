"""Budgets of generated and published instances.

A budget is either given, or is the paper's κ × B̂: a fraction κ of the set-up cost B̂ of an optimal
plan with no budget.
"""

import math

from w2blp.common.errors import InputError
from w2blp.instance.models import Instance

PAPER_FRACTION = 0.2


def check_arguments(budget: float | None, fraction: float | None) -> None:
    """Raise InputError unless at most one of the two is given, and is in its range."""
    if budget is not None and fraction is not None:
        raise InputError("give a budget or a budget fraction, not both")
    if budget is not None and not budget >= 0:
        raise InputError(f"the budget is {budget:g}; it must be 0 or more, or inf for none")
    if fraction is not None and not 0 <= fraction < math.inf:
        raise InputError(f"the budget fraction is {fraction:g}; it must be 0 or more, such as 0.2")


def fraction_of(spend: float, fraction: float) -> float:
    return round(fraction * spend, 3)


def paper_budget(instance: Instance, fraction: float) -> float:
    """Return κ × B̂ for an instance that has no budget. This solves the instance."""
    from w2blp.benchmark.free_spend import free_spend

    return fraction_of(free_spend(instance), fraction)


def stated(budget: float) -> float | None:
    """Return a budget as an instance stores it, with None for an infinite one."""
    return None if budget == math.inf else float(budget)
