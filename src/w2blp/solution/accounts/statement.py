"""The table of a year's revenues, costs and profit, for the summary and the report."""

from collections.abc import Iterable, Mapping, Sequence

from w2blp.common.blocks import Row, Table, bar
from w2blp.common.wording import Measure
from w2blp.solution.accounts.objective import Objective
from w2blp.solution.accounts.parts import PARTS, money_parts, part_name


def statement(
    years: Sequence[tuple[str, Mapping[str, float]]], objective: Objective, money: Measure
) -> Table:
    """Make the table of revenues and costs, with a column for each of `years`.

    Each of `years` is a heading and the parts of the objective. The last is the mean of all. It
    settles whether a part is a revenue or a cost, and only it can have an allowance for the worst
    scenario.
    """
    headings, columns = zip(*years, strict=True)
    *others, whole = columns
    revenues, costs = money_parts(whole.items())
    widest = max([*revenues.values(), *costs.values()], default=0.0)

    def summed(parts: Iterable[str], sign: float) -> list[str]:
        return [money(sign * sum(year.get(p, 0.0) for p in parts)) for year in columns]

    rows = []
    for name, group, sign, colour in ("Revenues", revenues, -1, "good"), ("Costs", costs, 1, "bad"):
        if group:
            rows.append(Row(name, summed(group, sign), style="total"))
        for part, amount in group.items():
            length = bar(amount, widest, colour)
            rows.append(Row(part_name(part, sign), summed([part], sign), style="part", bar=length))
    if objective.earns or revenues or not costs:
        paid = [part for part in PARTS if part != "worst_case"]
        result = summed(paid, objective.shown(1.0))
        rows.append(Row(objective.name.capitalize(), result, style="total"))
    if allowance := whole.get("worst_case"):
        blank, hedged = [""] * len(others), objective.shown(sum(whole.values()))
        rows.append(Row(part_name("worst_case", 1), [*blank, money(allowance)]))
        name = f"{objective.name.capitalize()} with that allowance"
        rows.append(Row(name, [*blank, money(hedged)], style="total"))
    return Table(["Item", *headings], rows)
