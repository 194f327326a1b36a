"""Budgets of generated and published instances: given outright, or as the paper's κ × B̂."""

import math

from w2blp.common.errors import InputError
from w2blp.instance.models import Instance

PAPER_FRACTION = 0.2


def check_choice(budget: float | None, fraction: float | None) -> None:
    if budget is not None and fraction is not None:
        raise InputError("give a budget or a budget fraction, not both")
    if budget is not None and not budget >= 0:
        raise InputError(f"the budget is {budget:g}; it must be 0 or more, or inf for none")
    if fraction is not None and not 0 <= fraction < math.inf:
        raise InputError(f"the budget fraction is {fraction:g}; it must be 0 or more, such as 0.2")


def fraction_of(spend: float, fraction: float) -> float:
    return round(fraction * spend, 3)


def paper_budget(instance: Instance, fraction: float) -> float:
    """κ × B̂ of an instance that has no budget. It takes a solve."""
    from w2blp.benchmark.free_spend import free_spend

    return fraction_of(free_spend(instance), fraction)


def stated(budget: float) -> float | None:
    """A budget as an instance holds it."""
    return None if budget == math.inf else float(budget)
