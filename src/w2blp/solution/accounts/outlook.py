"""A plan from period to period and from scenario to scenario, for the summary and the report."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from w2blp.common.blocks import Aside, Bar, Block, Columns, Items, Row, Table, column, named, table
from w2blp.common.wording import Measure, counted, figure, label, listed, percent
from w2blp.instance.dimensions import Period, Scenario
from w2blp.instance.network import COLLECTED, PLANTS
from w2blp.solution.accounts.ledger import Ledger, OpenPlant

_MOST_PLANTS = 36  # in a terminal


class Year(NamedTuple):
    """The figures of one year, or their mean over several."""

    collected: float
    gas: float
    profit: float
    emissions: float | None


class Step(NamedTuple):
    """What is built at the start of one period."""

    period: Period
    plants: list[OpenPlant]
    pipelines: int
    has_equipment: bool
    spent: float
    left: float | None  # of the money there is by then

    @property
    def works(self) -> str:
        pipelines = [counted(self.pipelines, "pipeline")] if self.pipelines else []
        equipment = ["equipment"] if self.has_equipment else []
        return listed([*plant_counts(self.plants), *pipelines, *equipment]) or "nothing"


def plant_counts(plants: list[OpenPlant]) -> list[str]:
    """Count the plants of each kind, as in "2 digesters"."""
    counts = Counter(plant.kind for plant in plants)
    return [counted(count, PLANTS[kind].label) for kind, count in counts.items()]


def year(ledger: Ledger, period: int | None = None, scenario: int | None = None) -> Year:
    """The figures of a mean year, over all cases or over one period or scenario."""
    weights, emissions = ledger.weights(period, scenario), ledger.emissions
    return Year(
        float(weights @ ledger.total(*COLLECTED)),
        float(weights @ ledger.gas.sum(axis=1)),
        float(weights @ ledger.profit),
        None if emissions is None else float(weights @ emissions),
    )


def steps(ledger: Ledger) -> Iterator[Step]:
    before = 0.0
    for at, period in enumerate(ledger.instance.periods):
        plants = [plant for plant in ledger.plants if plant.period == at and not plant.existing]
        pipelines = sum(pipe.period == at and not pipe.existing for pipe in ledger.pipelines)
        spent, budget = float(ledger.spent[at]), float(ledger.arrays.budgets[at])
        left = max(budget - spent, 0.0) if budget < float("inf") else None
        has_equipment = at == 0 and bool(ledger.equipment)
        yield Step(period, plants, pipelines, has_equipment, spent - before, left)
        before = spent


def spread(ledger: Ledger) -> list[tuple[Scenario, Year]]:
    """Each scenario with its mean year over all periods, in the instance's order."""
    return [(each, year(ledger, None, at)) for at, each in enumerate(ledger.instance.scenarios)]


def scenarios_to_show(ledger: Ledger, most: int) -> list[int]:
    """Choose the scenarios to show: all, or `most` at even steps from worst to best."""
    if (count := len(ledger.instance.scenarios)) <= most:
        return list(range(count))
    by_year = ledger.arrays.by_year(ledger.profit).reshape(ledger.periods, -1)
    profit = ledger.arrays.period_weight @ by_year
    ranked = profit.argsort(kind="stable").tolist()
    return [ranked[step * (count - 1) // max(most - 1, 1)] for step in range(most)]


def _yearly(ledger: Ledger, years: list[Year]) -> Columns:
    words, unit = ledger.words, ledger.instance.units.quantity
    return {
        **column("Collected", [year.collected for year in years], unit),
        **column("Gas", [year.gas for year in years], unit),
        **column("Net emissions", [year.emissions for year in years]),
        **column(words.name.capitalize(), [words.shown(-y.profit) for y in years], words.unit),
    }


def timeline(ledger: Ledger) -> Iterator[Block]:
    """Say what each period builds and spends, and give the figures of a year in it."""
    if not (periods := list(steps(ledger))):
        return
    lead = "Plants and pipelines are built at the start of a period, and stay."
    yield Items(lead, [_builds(step) for step in periods])
    money = Measure(float(ledger.spent[-1]), ledger.instance.units.budget)
    columns: Columns = {
        money.heading("Spent"): [money(step.spent) for step in periods],
        "Left over": [None if step.left is None else money(step.left) for step in periods],
        **_yearly(ledger, [year(ledger, at) for at in range(len(periods))]),
    }
    names = [Row(label(s.period), note=f"for {counted(s.period.years, 'year')}") for s in periods]
    yield table("Period", names, columns, "Each period's spending, and a year in it")
    yield from added_cost_note(ledger)


def added_cost_note(ledger: Ledger) -> Iterator[Aside]:
    """Say how added costs are spread over periods and scenarios, where that could surprise."""
    if ledger.periods * ledger.scenarios == 1:
        return
    if ledger.added and not ledger.instance.added_costs:
        yield Aside(
            "The solution records only the mean of what was added to the model's costs, so every "
            "period and scenario bears that mean."
        )
    elif any(charge.is_concentrated for charge in ledger.charges):
        yield Aside(
            "The objective counts each added cost as a mean over all years and scenarios. One that "
            "names only some of them, or is on something built later, is that much larger in those."
        )


def _builds(step: Step) -> str:
    said = f"{label(step.period)}: {step.works}."
    if names := [label(plant.site) for plant in step.plants if plant.kind == "digester"]:
        return f"{said} The digester{'s are' if names[1:] else ' is'} at {listed(names, 15)}."
    return said


def scenarios(ledger: Ledger, most: int) -> Iterator[Block]:
    """Give the figures of a year in each scenario, or in `most` of them."""
    instance, shown = ledger.instance, scenarios_to_show(ledger, most)
    if not shown:
        return
    lead = "The same plants serve every scenario; only the flows change."
    if instance.periods:
        lead += " Each line is a mean year over all periods."
    if len(shown) < ledger.scenarios:
        lead += f" These are {len(shown)} of {ledger.scenarios:,}, from the worst to the best."
    losing = sum(scenario.weight for scenario, each in spread(ledger) if each.profit < 0)
    if losing and ledger.priced:
        lead += f" Scenarios that make a loss have {percent(losing)} of the weight."
    yield lead
    years = [*(year(ledger, None, at) for at in shown), year(ledger)]
    names = [*(named(instance.scenarios[at]) for at in shown), Row("Mean", style="total")]
    rows = [row._replace(bar=bar) for row, bar in zip(names, _bars(ledger, years), strict=True)]
    weights = [*(percent(instance.scenarios[at].weight) for at in shown), ""]
    yield table("Scenario", rows, {"Weight": weights, **_yearly(ledger, years)})
    if not instance.periods:  # the timeline has the same note
        yield from added_cost_note(ledger)


def _bars(ledger: Ledger, years: list[Year]) -> Iterator[Bar]:
    """Make a bar from 0 to each year's result, all on one scale."""
    words = ledger.words
    results = [words.shown(-each.profit) for each in years]
    low = min(0.0, *results)
    width = (max(0.0, *results) - low) or 1.0
    for each, result in zip(years, results, strict=True):
        start, end = sorted((-low / width, (result - low) / width))
        yield Bar(start, end, "good" if each.profit > 0 else "bad")


def plant_use(ledger: Ledger, most: int) -> Iterator[Block]:
    """Give each plant's use in up to `most` scenarios of the last period, when all are built."""
    instance, shown = ledger.instance, scenarios_to_show(ledger, most)
    if not (shown and ledger.plants):
        return
    weights, rows = [ledger.weights(-1, at) for at in shown], []
    for plant in sorted(ledger.plants, key=lambda plant: plant.kind != "digester"):
        uses = [ledger.use(PLANTS[plant.kind].sites, plant.index, each) for each in weights]
        cells = [
            figure(float(each @ plant.intake), digits=4) if use is None else percent(use)
            for each, use in zip(weights, uses, strict=True)
        ]
        rows.append(Row(label(plant.site), cells, PLANTS[plant.kind].label, shades=uses))
    headings = ["Plant", *(label(instance.scenarios[at]) for at in shown)]
    title = f"Each plant's use{' in the last period' if instance.periods else ''}"
    yield Table(headings, rows, title, most=_MOST_PLANTS)
    note = "A share is of the plant's capacity; a plant with no limit shows its intake."
    if len(shown) < ledger.scenarios:
        note += " `w2blp tables` lists every scenario."
    yield Aside(note)
