"""What a lender reads: the return on equity, the cover, the cash flow and the assumptions."""

import math
from collections.abc import Iterator
from itertools import accumulate, groupby

from w2blp.analysis.business import caveats
from w2blp.analysis.business.appraisal import Appraisal
from w2blp.analysis.business.cash_flow import CashFlow, cash_flow, is_financed
from w2blp.analysis.business.inputs import Input, inputs
from w2blp.common.blocks import Answer, Aside, Block, Columns, Items, Row, Table, table
from w2blp.common.wording import Measure, figure, in_unit, label, largest, percent, roughly
from w2blp.instance.models import Instance
from w2blp.instance.units import once

# Each column's heading, with the field that it shows and the sign of that as cash.
_PLANTS = {
    "Set-up": ("setup_cost", -1),
    "Grant": ("grant", 1),
    "Revenue": ("revenue", 1),
    "Operating costs": ("operating_costs", -1),
    "Tax": ("tax", -1),
    "Residual value": ("residual_value", 1),
}
_LOAN = {
    "Drawn": ("loan_drawn", 1),
    "Interest": ("interest", -1),
    "Repayment": ("repayment", -1),
    "Paid off": ("final_repayment", -1),
    "Still owed": ("debt", 1),
    "Cash available": ("cash_for_debt_service", 1),
}
_MOST_LINES = 51  # in a terminal


def cover(ratio: float) -> str:
    """Write a debt service cover. It is rounded down, so that 1.199 never passes for 1.20."""
    return f"{math.floor(round(100 * ratio, 7)) / 100:,.2f}"


def verdict(instance: Instance, flow: CashFlow) -> Answer:
    """Give the least cover and the return on equity, or say why there is none."""
    sentences = []
    if flow.least_cover is not None:
        year = next(each.year for each in flow.years if each.cover == flow.least_cover)
        mean = ", on the mean of the scenarios" if flow.worst_scenario else ""
        sentences.append(
            f"The least debt service cover is {cover(flow.least_cover)}, in year {year}{mean}."
        )
    if flow.worst_cover is not None:
        worst = next(each for each in instance.scenarios if each.id == flow.worst_scenario)
        sentences.append(
            f"In the worst scenario, “{label(worst)}”, it is {cover(flow.worst_cover)}."
        )
    if any(each is not None and each < 1 for each in (flow.least_cover, flow.worst_cover)):
        sentences.append("Below 1, the year's cash does not meet the instalment.")
    if owed := flow.years[-1].final_repayment:
        sentences.append(
            f"The cover leaves out the {roughly(owed, once(instance.units.cost))} that is still "
            f"owed after year {flow.years[-1].year}."
        )
    if flow.return_on_equity is not None:
        terms = caveats.nominal_terms(instance)
        sentences.append(f"The return on equity is {percent(flow.return_on_equity)}{terms}.")
    elif any(y.setup_cost - y.grant - y.loan_drawn > 1e-9 * y.setup_cost for y in flow.years):
        sentences.append(
            "There is no return on equity, since no single rate fits the owners' cash."
        )
    else:
        sentences.append("There is no return on equity, since the owners pay no set-up costs.")
    return Answer(sentences[0], sentences[1:])


def shortfall(appraisal: Appraisal) -> Iterator[str]:
    """Warn if there is a year whose cash does not meet the loan's instalment."""
    flow = cash_flow(appraisal) if is_financed(appraisal.ledger.instance) else None
    if flow and flow.least_cover is not None and flow.least_cover < 1:
        yield f"Its debt service cover falls to {cover(flow.least_cover)}, too little for the loan."
    elif flow and flow.worst_cover is not None and flow.worst_cover < 1:
        yield "In the worst scenario its cash is too little for the loan."


def cash_flow_blocks(appraisal: Appraisal, flow: CashFlow) -> Iterator[Block]:
    """Give the verdict, and tables of the years without the columns that hold nothing."""
    instance = appraisal.ledger.instance
    if is_financed(instance):
        yield verdict(instance, flow)
    most = largest(value for each in flow.years for value in (each.setup_cost, each.revenue))
    money = Measure.compact(most, once(instance.units.cost))

    def columns(fields: dict[str, tuple[str, int]]) -> Columns:
        return {
            heading: [money(sign * v) if (v := getattr(y, name)) else "" for y in flow.years]
            for heading, (name, sign) in fields.items()
        }

    starts = zip(accumulate(appraisal.years, initial=1), instance.periods, strict=False)
    notes = {year: f"{label(period)} starts" for year, period in starts}
    names = [Row(str(each.year), note=notes.get(each.year)) for each in flow.years]
    service = [y.loan_drawn - y.interest - y.repayment - y.final_repayment for y in flow.years]
    cash = {
        **columns(_PLANTS),
        "Loan": [money(each) if each else "" for each in service],
        "To owners": [money(each.to_owners) for each in flow.years],
    }
    title = "Cash flow that the investment adds" if appraisal.baseline else "Cash flow"
    yield table("Year", names, cash, title + in_unit(money.unit), most=_MOST_LINES)
    if flow.least_cover is not None:
        covers = ["" if each.cover is None else cover(each.cover) for each in flow.years]
        loan = {**columns(_LOAN), "Cover": covers}
        last = max(each.year for each in flow.years if each.cover is not None)
        title = f"The loan{in_unit(money.unit)}"
        yield table("Year", names[: last + 1], loan, title, most=_MOST_LINES)


def assumption_blocks(appraisal: Appraisal, *, with_meanings: bool) -> Iterator[Block]:
    """List the conventions, and then every value that the figures rest on, key by key."""
    yield Items("The cash flow follows these conventions:", [*caveats.conventions(appraisal)])
    by_key = groupby(inputs(appraisal.ledger), lambda each: (each.key, each.meaning))
    rows = [Row(key, ["; ".join(map(_value, own))], meaning) for (key, meaning), own in by_key]
    if with_meanings:
        yield Table(["Key", "Values"], rows, words=["Values"])
    else:
        yield Items("The data has these values:", [f"{r.name} = {r.cells[0]}" for r in rows])
    yield Aside("Unused sites and sizes are left out. What else is not listed is at its default.")


def _value(each: Input) -> str:
    if isinstance(each.value, str | bool):
        text = each.value if isinstance(each.value, str) else "yes" if each.value else "no"
    else:
        ends = [each.value] if each.highest is None else [each.value, each.highest]
        text = f"{' to '.join(map(figure, ends))} {each.unit or ''}".strip()
        if each.unit == "fraction":
            text = " to ".join(f"{figure(100 * end)}%" for end in ends)
    return f"{each.of}: {text}" if each.of else text
