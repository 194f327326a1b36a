"""The region's cash flow by year, in the money of each year, with grant, loan and tax."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from w2blp.analysis.business.appraisal import Appraisal
from w2blp.analysis.business.investment import annuity, by_year, purchases, rate_of_return
from w2blp.common.arrays import Floats
from w2blp.instance.dimensions import Finance, Loan
from w2blp.instance.models import Instance
from w2blp.solution.accounts.ledger import Ledger


class CashYear(NamedTuple):
    """What is paid and received at the end of one year. Costs and payments are positive."""

    year: int
    """Year 0 ends as the horizon starts, and so holds the first set-up costs."""
    setup_cost: float
    """In the unit of cost, like all other money here, and before the grant."""
    grant: float
    revenue: float
    operating_costs: float
    depreciation: float
    tax: float
    cash_for_debt_service: float
    """The revenue less the operating costs and the tax."""
    residual_value: float
    """What the plants are still worth at the end of the last year, less the tax on selling them."""
    loan_drawn: float
    interest: float
    repayment: float
    """The part of the year's instalments that is not interest."""
    final_repayment: float
    """What is still owed after the last year's instalments, and is paid off then."""
    debt: float
    """What is owed at the year's end."""
    to_owners: float
    """All that comes in less all that goes out. It is negative where the owners pay in."""
    cover: float | None
    """The cash for debt service over the interest and repayment, if those are due."""


@dataclass(frozen=True)
class CashFlow:
    """The region's cash flow, with inflation. With existing plants, it is what investing adds."""

    years: tuple[CashYear, ...]
    """Their revenues and costs are means over the scenarios."""
    return_on_equity: float | None
    """The internal rate of return of `to_owners`, after tax and with inflation. It is None if the
    owners pay no set-up costs, or if there is no such rate or more than one."""
    least_cover: float | None
    """The lowest debt service cover of any year, or None if nothing is borrowed."""
    worst_scenario: str | None = None
    """The id of the scenario that would give the lowest cover if it held in every year."""
    worst_cover: float | None = None
    """The least cover in that scenario."""


def is_financed(instance: Instance) -> bool:
    """Whether the instance states a grant, a loan, tax or inflation."""
    terms = instance.finance
    return terms is not None and any((terms.grant, terms.loan, terms.tax_rate, terms.inflation))


def cash_flow(appraisal: Appraisal) -> CashFlow | None:
    """The region's cash flow, or None where the data supports no returns."""
    ledger, finance = appraisal.ledger, appraisal.ledger.instance.finance
    if finance is None or not appraisal.has_returns:
        return None
    setup = np.diff(ledger.spent, prepend=0.0)

    def of(scenario: int | None) -> CashFlow:
        operation = _operation(ledger, scenario)
        if appraisal.baseline:
            operation -= _operation(appraisal.baseline, scenario)
        return financed(finance, appraisal.years, setup, *operation)

    mean, scenarios = of(None), ledger.instance.scenarios
    if mean.least_cover is None or len(scenarios) < 2:
        return mean
    cover, worst = min((of(at).least_cover or 0.0, each.id) for at, each in enumerate(scenarios))
    return replace(mean, worst_scenario=worst, worst_cover=cover)


def _operation(ledger: Ledger, scenario: int | None) -> Floats:
    """The yearly revenues and the yearly costs without the capital charge, as 2 × periods."""
    periods = (ledger.items(ledger.weights(at, scenario)) for at in range(ledger.periods))
    costs = np.array([[c for item, c in each.items() if item != "capital"] for each in periods])
    return np.array([(-costs).clip(0).sum(axis=1), costs.clip(0).sum(axis=1)])


def financed(
    finance: Finance, years: list[int], setup: Floats, revenue: Floats, costs: Floats
) -> CashFlow:
    """Work out a cash flow from each period's length, set-up costs, yearly revenue and costs."""
    loan = finance.loan or Loan(share=0, interest_rate=0, years=1)
    prices = (1 + finance.inflation) ** np.arange(sum(years) + 1)
    revenue, costs = prices * by_year(years, revenue), prices * by_year(years, costs)
    bought, left = (prices * each for each in purchases(finance, years, setup))
    outlay, sale = (1 - finance.grant) * bought, (1 - finance.grant) * left

    drawn = loan.share * outlay
    owed = np.array([annuity(loan.interest_rate, left) for left in range(loan.years, 0, -1)])
    debt = _spread(drawn, owed / owed[0])
    opening_debt = np.concatenate([[0.0], debt[:-1]])
    interest, repayment = loan.interest_rate * opening_debt, opening_debt + drawn - debt
    final_repayment = _at_the_end(debt, debt[-1])

    depreciation = _spread(outlay, np.array([0, *[1 / finance.lifetime] * finance.lifetime]))
    profit = revenue - costs - interest - depreciation
    tax = finance.tax_rate * _taxable(profit)
    gain = sale - _at_the_end(sale, outlay.sum() - depreciation.sum()) if sale.any() else sale
    residual_value = sale - (finance.tax_rate * _taxable(profit + gain) - tax)

    available, service = revenue - costs - tax, interest + repayment
    to_owners = available - service - outlay + drawn + residual_value - final_repayment
    covers = [
        float(a / due) if due > 0 else None for a, due in zip(available, service, strict=True)
    ]
    columns = {
        "setup_cost": bought,
        "grant": bought - outlay,
        "revenue": revenue,
        "operating_costs": costs,
        "depreciation": depreciation,
        "tax": tax,
        "cash_for_debt_service": available,
        "residual_value": residual_value,
        "loan_drawn": drawn,
        "interest": interest,
        "repayment": repayment,
        "final_repayment": final_repayment,
        "debt": debt - final_repayment,
        "to_owners": to_owners,
    }
    return CashFlow(
        tuple(
            CashYear(year, cover=cover, **{name: float(c[year]) for name, c in columns.items()})
            for year, cover in enumerate(covers)
        ),
        rate_of_return(to_owners) if (outlay - drawn).any() else None,
        min((cover for cover in covers if cover is not None), default=None),
    )


def _spread(amounts: Floats, shares: Floats) -> Floats:
    """Let each year's amount count by these shares in that year and in those that follow it."""
    return np.convolve(amounts, shares)[: len(amounts)]


def _at_the_end(like: Floats, amount: float) -> Floats:
    return np.concatenate([np.zeros(len(like) - 1), [amount]])


def _taxable(profit: Floats) -> Floats:
    """Each year's profit once the losses of earlier years are set against it."""
    return np.diff(np.maximum.accumulate(np.cumsum(profit).clip(0)), prepend=0.0)
