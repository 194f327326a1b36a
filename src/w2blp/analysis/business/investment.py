"""Net present value, internal rate of return and payback, all at constant prices.

Set-up costs are paid at the start of a period, and each year's cash comes at its end. The horizon
is the periods, or else the lifetime. What wears out before its end is bought again, and what has
life left then is worth the capital charges that remain. So the net present value is the yearly
profit that the objective counts, summed over the horizon with interest.

An array by year starts with year 0, whose end is the start of the horizon.
"""

from typing import NamedTuple

import numpy as np
import pyxirr

from w2blp.common.arrays import Floats
from w2blp.instance.dimensions import Finance


class Returns(NamedTuple):
    net_present_value: float | None = None
    rate_of_return: float | None = None
    payback_years: float | None = None


def annuity(rate: float, years: int) -> float:
    """The present value of receiving 1 at the end of each of so many years."""
    return pyxirr.npv(rate, [0] + [1] * years) or 0.0


def by_year(years: list[int], by_period: Floats) -> Floats:
    """Give each year its period's yearly amount. `years` has the length of each period."""
    return np.concatenate([[0.0], np.repeat(by_period, years)])


def purchases(finance: Finance, years: list[int], setup: Floats) -> tuple[Floats, Floats]:
    """The whole set-up costs by year, in the unit of cost, and what is left of them at the end.

    `setup` has those that are first paid at the start of each period, in the budget's unit.
    """
    rate, life, horizon = finance.interest_rate, finance.lifetime, sum(years)
    bought, left = np.zeros((2, horizon + 1))
    for start, cost in zip(np.cumsum([0, *years[:-1]]), setup * finance.budget_scale, strict=True):
        bought[start:horizon:life] += cost
        left[-1] += cost * annuity(rate, int(start - horizon) % life) / annuity(rate, life)
    return bought, left


def returns(finance: Finance, years: list[int], setup: Floats, cash: Floats) -> Returns:
    """Work out the net present value, the internal rate of return and the payback.

    For each period, `years` has its length, `setup` the set-up costs paid at its start, and `cash`
    its yearly profit before the capital charge. The grant is taken off the set-up costs.
    """
    outlay, residual_value = purchases(finance, years, (1 - finance.grant) * setup)
    income = by_year(years, cash)
    flows = income - outlay + residual_value
    value = pyxirr.npv(finance.interest_rate, flows)
    if not outlay.any():
        return Returns(value)
    return Returns(value, rate_of_return(flows), _payback(outlay, income))


def rate_of_return(flows: Floats) -> float | None:
    """The rate from -90% to 10,000% above which the flows stop paying, if there is exactly one."""
    if len(flows := np.trim_zeros(flows)) < 2:
        return None
    # `irr` gives one rate of however many there are, so they are counted first. Over centuries,
    # the lowest rates would overflow.
    rates = np.geomspace(max(0.1, 1e-200 ** (1 / len(flows))), 101, 400) - 1
    gains = np.array(pyxirr.npv(rates, flows), dtype=float) > 0
    turns = np.flatnonzero(gains[:-1] != gains[1:])
    if len(turns) != 1 or not gains[0]:
        return None
    low, high = rates[turns[0] : turns[0] + 2]
    rate = pyxirr.irr(flows / abs(flows).max(), guess=(low + high) / 2, silent=True)
    return rate if rate is not None and low <= rate <= high else None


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
