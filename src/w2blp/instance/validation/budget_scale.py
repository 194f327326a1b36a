"""The scale between set-up costs and yearly costs, which follows from their units."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from w2blp.common.json_paths import Fault, member, quoted
from w2blp.common.units import Unit, parse_unit, same_currency
from w2blp.instance.geometry import number


def money_unit(label: Any) -> Unit | None:
    """The unit in a label of money, such as million EUR, or None if it is not understood."""
    unit = parse_unit(label, money=True) if isinstance(label, str) else None
    return unit if unit and not unit.above else None


def budget_scale_faults(data: Any) -> Iterator[Fault]:
    """Report a stated scale that contradicts the units, and two currencies with no rate."""
    if (finance := member(data, "finance")) is None:
        return
    stated = _stated_scale(finance)
    labels = [member(member(data, "units"), name) for name in ("budget", "cost")]
    budget, cost = map(money_unit, labels)
    both = f"set-up costs in {quoted(labels[0])} and yearly costs in {quoted(labels[1])}"
    if budget and cost and not same_currency(budget.currency, cost.currency):
        if stated is None:
            fix = "give both in one currency, or state a budget_scale that includes your own rate"
            yield ("units", "budget"), f"{both} cannot be added, as no currency is exchanged; {fix}"
        return
    implied = _implied_scale(*labels)
    if stated is None or implied is None or math.isclose(stated, implied, rel_tol=1e-9):
        return
    if cost and cost.is_yearly_or_total:
        message = f"it is {quoted(stated)}, but {both} make it {quoted(implied)}"
        yield ("finance", "budget_scale"), f"{message}; leave it out, or correct the units"
    elif stated == 1:
        # A scale of 1 is not saved, so it would not survive the next reading.
        message = f"1 says that yearly costs are in {quoted(labels[0])} too"
        yield ("finance", "budget_scale"), f"{message}; leave it out, or give the unit of cost"


def with_budget_scale(instance: Any) -> Any:
    """Fill in the scale of a newly validated instance, if it states none and its units give one."""
    finance = instance.finance
    if finance is not None and _stated_scale(finance) is None:
        scale = _implied_scale(instance.units.budget, instance.units.cost)
        if scale not in (None, finance.budget_scale):
            instance.__dict__["finance"] = finance.model_copy(update={"budget_scale": scale})
    return instance


def _stated_scale(finance: Any) -> float | None:
    keys = finance if isinstance(finance, Mapping) else getattr(finance, "model_fields_set", ())
    return number(member(finance, "budget_scale")) if "budget_scale" in keys else None


def _implied_scale(budget_label: Any, cost_label: Any) -> float | None:
    """The units of cost in one unit of budget. Costs with no label are in whole units."""
    budget, cost = money_unit(budget_label), money_unit(cost_label) if cost_label else Unit()
    if not (budget and cost) or budget.below:
        return None
    # Costs by the day or month are charged that part of a year's capital.
    years = math.prod(term.size for term in cost.below if term.dimension == "time")
    return float(f"{budget.multiple / cost.multiple * years:.14g}")
