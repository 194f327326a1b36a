"""The report's sections on revenues and costs."""

from w2blp.common.blocks import Aside, Block
from w2blp.common.wording import label
from w2blp.report.blocks import Section
from w2blp.report.sections.report_data import ReportData
from w2blp.solution.accounts.outlook import added_cost_note
from w2blp.solution.accounts.statement import statement

_HAULAGE_ONLY = (
    "The plan keeps the cost of haulage, less any profit on LNG, as low as it can. Set-up costs "
    "come out of the budget and are not counted here; nor are the costs of running the plants, or "
    "income from grid gas."
)
_MOST_PERIODS = 5


def costs(brief: ReportData) -> Section:
    title = f"{'Revenues and costs' if brief.words.earns else 'Costs'} of a year"
    if not any(brief.items.values()):
        return Section("costs", title, [])
    ledger, periods, years = brief.ledger, brief.instance.periods, []
    for at, period in enumerate(periods if 1 < len(periods) <= _MOST_PERIODS else ()):
        years.append((label(period), ledger.items(ledger.weights(at))))
    whole = brief.cost.heading("Mean" if periods or brief.instance.scenarios else "Amount")
    years.append((whole, brief.items))
    blocks: list[Block] = [statement(years, brief.allowance, brief.words, brief.cost)]
    if periods:
        blocks.append(Aside("The mean weighs each period by its years, discounted."))
    if len(years) > 1:
        blocks += added_cost_note(ledger)
    if not brief.has_business_case:
        blocks.append(Aside(_HAULAGE_ONLY))
    elif brief.spent and not brief.instance.finance:
        blocks.append(Aside("Set-up costs come out of the budget and are not counted here."))
    return Section("costs", title, blocks)
