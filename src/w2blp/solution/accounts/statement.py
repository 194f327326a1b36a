"""The table of a year's revenues, costs and profit, for the summary and the report."""

from collections.abc import Iterable, Mapping, Sequence

from w2blp.common.blocks import Row, Table, bar
from w2blp.common.wording import Measure, largest
from w2blp.solution.accounts.objective import Objective
from w2blp.solution.accounts.parts import Item, money_lines, part_name


def statement(
    years: Sequence[tuple[str, Mapping[Item, float]]],
    allowance: float,
    objective: Objective,
    money: Measure,
) -> Table:
    """Make the table of revenues and costs, with a column for each of `years`.

    Each of `years` is a heading and that year's `itemised` costs. The last is the mean of all. It
    settles whether an item is a revenue or a cost, and only it bears the `allowance` for the worst
    scenario.
    """
    headings, columns = zip(*years, strict=True)
    *others, whole = columns
    revenues, costs = money_lines(whole, -1), money_lines(whole, 1)

    def sums(items: Iterable[Item], sign: float) -> list[float]:
        return [sign * sum(year.get(item, 0.0) for item in items) for year in columns]

    def cells(items: Iterable[Item], sign: float) -> list[str]:
        return list(map(money, sums(items, sign)))

    widest = largest(sums(line.items, 1)[-1] for line in (*revenues, *costs))
    rows = []
    for name, lines, sign, colour in ("Revenues", revenues, -1, "good"), ("Costs", costs, 1, "bad"):
        if lines:
            every_item = [item for line in lines for item in line.items]
            rows.append(Row(name, cells(every_item, sign), style="total"))
        for line in lines:
            length = bar(sums(line.items, sign)[-1], widest, colour)
            rows.append(Row(line.name, cells(line.items, sign), line.note, "part", length))
    if objective.earns or revenues or not costs:
        result = [money(objective.shown(sum(year.values()))) for year in columns]
        rows.append(Row(objective.name.capitalize(), result, style="total"))
    if allowance:
        blank, hedged = [""] * len(others), objective.shown(sum(whole.values()) + allowance)
        rows.append(Row(part_name("worst_case", 1), [*blank, money(allowance)]))
        name = f"{objective.name.capitalize()} with that allowance"
        rows.append(Row(name, [*blank, money(hedged)], style="total"))
    return Table(["Item", *headings], rows)
