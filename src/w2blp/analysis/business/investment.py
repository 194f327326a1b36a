"""Net present value, internal rate of return and payback.

Set-up costs are paid at the start of a period, and each year's cash comes at its end. The horizon
is the periods, or else the lifetime. What wears out before its end is bought again, and what has
life left then is worth the capital charges that remain. So the net present value is the yearly
profit that the objective counts, summed over the horizon with interest.
"""

from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.instance.dimensions import Finance

# Where a rate of return is looked for: from -90% to 10,000%, as growth factors.
_GROWTH = np.geomspace(0.1, 101, 400)


class Returns(NamedTuple):
    net_present_value: float | None = None
    rate_of_return: float | None = None
    payback_years: float | None = None


def annuity(rate: float, years: int) -> float:
    """The present value of receiving 1 at the end of each of so many years."""
    return float(((1 + rate) ** -np.arange(1.0, years + 1)).sum())


def returns(finance: Finance, years: list[int], setup: Floats, cash: Floats) -> Returns:
    """Work out the net present value, the internal rate of return and the payback.

    For each period, `years` has its length, `setup` the set-up costs paid at its start, and `cash`
    its yearly profit before the capital charge.
    """
    rate, life, horizon = finance.interest_rate, finance.lifetime, sum(years)
    outlay, residual_value = np.zeros(horizon + 1), 0.0
    for start, cost in zip(np.cumsum([0, *years[:-1]]), setup * finance.budget_scale, strict=True):
        outlay[start:horizon:life] += cost
        residual_value += cost * annuity(rate, (start - horizon) % life) / annuity(rate, life)
    income = np.concatenate([[0.0], np.repeat(cash, years)])
    flows = income - outlay
    flows[-1] += residual_value
    value = float(flows @ (1 + rate) ** -np.arange(horizon + 1.0))
    if not outlay.any():
        return Returns(value)
    return Returns(value, _rate_of_return(flows), _payback(outlay, income))


def _rate_of_return(flows: Floats) -> float | None:
    """The interest rate at which the flows are worth nothing, if there is exactly one."""

    def gains(growth: Floats) -> Floats:
        logs = -np.outer(np.log(growth), np.flatnonzero(flows))
        return np.exp(logs - logs.max(axis=1, keepdims=True)) @ flows[flows != 0] > 0

    if not flows.any():
        return None
    # Each round looks more closely at the one step in which the present value turns negative.
    growth = _GROWTH
    for _ in range(5):
        signs = gains(growth)
        turns = np.flatnonzero(signs[:-1] != signs[1:])
        if len(turns) != 1 or not signs[0]:
            break
        growth = np.linspace(growth[turns[0]], growth[turns[0] + 1], 100)
    return None if growth is _GROWTH else float(growth.mean() - 1)


def _payback(outlay: Floats, income: Floats) -> float | None:
    """The years from the first outlay until the undiscounted cash balance stays at or above 0."""
    balance = np.cumsum(income - outlay)
    if balance[-1] < 0:
        return None
    years_in_debt = np.flatnonzero(balance < 0)
    if not len(years_in_debt):
        return 0.0
    last = years_in_debt[-1]
    part_of_next_year = -balance[last] / income[last + 1]
    first_outlay = np.flatnonzero(outlay)[0]
    return float(last + part_of_next_year - first_outlay)
