"""The report's sections on revenues and costs, and on emissions."""

from w2blp.common.blocks import Aside, Block, Row, bar, column, table
from w2blp.common.wording import label, largest
from w2blp.instance.network import COLLECTED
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


def emissions(brief: ReportData) -> Section:
    ledger, weights = brief.ledger, brief.scene.weights
    if ledger.emissions is None or not ledger.emissions.any():
        return Section("emissions", None, [])
    own = ledger.by_feedstock(weights, *COLLECTED) * ledger.arrays.feedstocks.emissions
    net = float(weights @ ledger.emissions)
    leaked = brief.instance.policy.methane_factor * float(weights @ ledger.leakage.sum(axis=1))
    causes = {
        "Avoided by using the feedstocks": own[own < 0].sum(),
        "Caused by the feedstocks": own[own > 0].sum(),
        "Haulage": net - own.sum() - leaked if ledger.arrays.emissions else 0.0,
        "Gas that leaks": leaked,
    }
    causes = {name: float(value) for name, value in causes.items() if value}
    widest = largest(causes.values())
    rows = [Row(name, bar=bar(v, widest, "bad" if v > 0 else "good")) for name, v in causes.items()]
    rows.append(Row("Net emissions", style="total"))
    note = f"In the unit of the data's emission factors. A minus sign is avoided. {brief.when}"
    blocks: list[Block] = [
        table("Cause", rows, column("A year", [*causes.values(), net])),
        Aside(note),
    ]
    return Section("emissions", "Emissions", blocks)
