"""The result of `assess`: its figures, tables and wording."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from w2blp.analysis.studies.results import Range, Record, Study
from w2blp.analysis.studies.trial import CaseOutcome, case_tables, design_cost, year_names
from w2blp.analysis.studies.uncertainty.foresight import is_relaxed, obstacle_to_foresight
from w2blp.common.blocks import Answer, Aside, Block, Items, Row, Table, column, table
from w2blp.common.wording import counted, label, listed, percent, span, with_unit
from w2blp.instance.models import Instance
from w2blp.solution.accounts.objective import Objective
from w2blp.solution.models import Solution

_MOST_CASES, _WORST_CASES = 24, 8
_FIGURES = (
    *("optimum", "average_year", "average_year_found", "foresight", "average_year_loss"),
    *("average_year_found_loss", "foresight_saving", "average_year_promise"),
)


@dataclass(frozen=True, repr=False)
class Assessment(Study):
    """How a design fares in each period and scenario, and what the uncertainty costs.

    All costs are on the objective's terms, with its worst-case weight.
    """

    instance: Instance
    cases: tuple[CaseOutcome, ...]
    """How the given design does in each case. A case that was not worked out is left out."""
    solution: Solution | None
    """That design with its best flows, if it serves every case."""
    optimum: Range
    """The cost of the best single design for all scenarios."""
    foresight: Range
    """The cost if each scenario had a design of its own."""
    foreseen: dict[str, Range]
    """The optimum of each scenario alone, without any rule that ties several scenarios together."""
    average_year: Range
    """What the best design for the average year costs in the real scenarios. It has no upper end
    while the search for that design is unfinished."""
    average_year_found: Range
    """The same for the design that the search did find, which `average_year_cases` describe."""
    average_year_promise: Range
    """The optimum of the average year itself."""
    average_year_cases: tuple[CaseOutcome, ...]
    interrupted: bool = False
    warnings: tuple[str, ...] = ()
    cut_short: str | None = None
    design_gap: float = 0.0
    """The most that other values of the added integer variables could save with this design."""

    _title = "What if the year turns out otherwise?"

    @property
    def average_year_loss(self) -> Range:
        """What the average year's design costs more than the best design.

        It is infinite if that design breaks a rule in some scenario.
        """
        return self._difference(self.average_year, self.optimum)

    @property
    def average_year_found_loss(self) -> Range:
        """What the design found for the average year costs more than the best design."""
        return self._difference(self.average_year_found, self.optimum)

    @property
    def foresight_saving(self) -> Range:
        """What perfect foresight would save over the best single design."""
        return self._difference(self.optimum, self.foresight)

    def _difference(self, more: Range, less: Range) -> Range:
        return more.minus(less, 0.0) if len(self.instance.scenarios) > 1 else Range.exactly(0.0)

    def tables(self) -> dict[str, list[Record]]:
        """The tables `cases`, `violations`, `figures` and `foresight`, and the average year's."""
        average = case_tables(self.average_year_cases)
        figures = {"plan": design_cost(self.cases, self.solution, self.design_gap)}
        figures |= {name: getattr(self, name) for name in _FIGURES}

        def columns(ends: Range) -> Record:
            return ends._asdict() | {"cut_short": None if ends.is_exact else self.cut_short}

        return {
            **case_tables(self.cases),
            "figures": [{"figure": name, **columns(ends)} for name, ends in figures.items()],
            "foresight": [{"scenario": s, **columns(ends)} for s, ends in self.foreseen.items()],
            **{f"average_year_{name}": rows for name, rows in average.items()},
        }

    def _blocks(self) -> Iterator[Block]:
        if self.interrupted and not self.cases:
            yield "Interrupted before the plan was tried in every case."
            return
        yield from case_blocks(self.instance, self.cases, self.cut_short)
        if len(self.instance.scenarios) < 2:
            yield (
                "The instance has no scenarios to choose between, so the average year is the only "
                "one, and foresight is worth nothing. The command w2blp sample draws some."
            )
            return
        words = Objective.of(self.instance)
        if self.cut_short:
            yield f"The search {self.cut_short}, so the ranges below are all that is proven."
        yield from self._cost_tables(words)
        yield Aside(" ".join(self._notes(words)))

    def _cost_tables(self, words: Objective) -> Iterator[Table]:
        """Make the table of what each design costs, and that of their differences."""
        designs = {
            "This design": design_cost(self.cases, self.solution, self.design_gap),
            "The best single design": self.optimum,
            "The design for the average year": self.average_year,
        }
        losses = {"Planning for the average year would lose": self.average_year_loss}
        if self.average_year_found != self.average_year:
            designs["The best design found for it so far"] = self.average_year_found
            losses["The best design found for it so far would lose"] = self.average_year_found_loss
        designs["A design for each scenario, known beforehand"] = self.foresight
        losses[f"Knowing the scenario beforehand would {words.gain}"] = self.foresight_saving

        def rows(ranges: dict[str, Range], differences: bool) -> Iterator[Row]:
            for name, ends in ranges.items():
                if ends.low == math.inf:
                    yield Row(name, ["breaks a rule"])
                elif differences:
                    yield Row(name, ["not known" if ends == Range(0.0) else span(*ends, digits=3)])
                else:
                    yield Row(name, [words.span(*ends)])

        headings = ["Design", with_unit(words.title, words.unit)]
        yield Table(headings, [*rows(designs, False)], "Over all scenarios")
        headings = ["Against the best single design", with_unit("A year", words.unit)]
        yield Table(headings, [*rows(losses, True)], "What the uncertainty costs")

    def _notes(self, words: Objective) -> Iterator[str]:
        if self.average_year_cases:
            promise = words.span(*self.average_year_promise)
            yield f"In the average year itself, the best {words.name} is {promise}."
        if failed := [case for case in self.average_year_cases if not case.ok]:
            names = listed(_names(self.instance, failed), 12)
            yield f"The design found for it cannot serve {names}."
        ranges = [self.optimum, self.average_year]
        if obstacle := obstacle_to_foresight(self.instance):
            yield f"Foresight has no bound, since {obstacle}."
        elif unbounded := sum(ends.low == -math.inf for ends in self.foreseen.values()):
            scenarios = counted(len(self.foreseen), "scenario")
            yield f"Foresight has no bound, since none was proven for {unbounded:,} of {scenarios}."
        if not obstacle and is_relaxed(self.instance):
            yield (
                "An added rule or cost ties the scenarios together, so solving each alone gives "
                "only a range for foresight."
            )
        elif not obstacle:
            ranges.append(self.foresight)
        if not all(ends.is_exact for ends in ranges):
            yield "Each range is proven to hold the figure; a smaller gap or more time narrows it."


def _names(instance: Instance, cases: list[CaseOutcome]) -> list[str]:
    periods = {period.id: label(period) for period in instance.periods}
    scenarios = {scenario.id: label(scenario) for scenario in instance.scenarios}
    parts = ((periods.get(c.period or ""), scenarios.get(c.scenario or "")) for c in cases)
    return [", ".join(filter(None, each)) or "the year" for each in parts]


def _verdict(instance: Instance, cases: tuple[CaseOutcome, ...], cut_short: str | None) -> Answer:
    failed, count = [case for case in cases if not case.ok], len(year_names(instance))
    where = f" in {len(cases):,} of {count:,} cases" if count > 1 else ""
    headline = f"The design meets every rule{where}."
    meaning = "one scenario in one period" if instance.periods else "one scenario"
    meaning += ", with all its seasons" if instance.seasons else ""
    said = [f"A case is {meaning}, and the flows are chosen anew for each."]
    if failed:
        headline = f"The design breaks a rule in {len(failed):,} of {counted(count, 'case')}."
        said.insert(0, f"Those have {percent(sum(case.weight for case in failed))} of the weight.")
    if unknown := count - len(cases):
        cause = f"the study {cut_short or 'was cut short'}"
        said.insert(0, f"Nothing is known of {counted(unknown, 'case')}: {cause}.")
    return Answer(headline, said) if cases else Answer(said[0])


def case_blocks(
    instance: Instance, cases: tuple[CaseOutcome, ...], cut_short: str | None
) -> Iterator[Block]:
    """Give a verdict, a table of the cases and the largest violations.

    Of many cases, only the worst are shown.
    """
    yield _verdict(instance, cases, cut_short)
    if not cases:
        return
    words, unit = Objective.of(instance), instance.units.quantity
    shown, title = list(cases), "Each case"
    if len(cases) > _MOST_CASES:
        costs = [case.cost for case in cases]
        yield f"The {words.name} of a year is from {words.span(min(costs), max(costs))}."
        shown = sorted(cases, key=lambda case: (case.ok, -case.cost))[:_WORST_CASES]
        title = f"The worst {len(shown)} cases"
    figures = {
        "Weight": [percent(case.weight) for case in shown],
        **column(words.name.capitalize(), [words.shown(case.cost) for case in shown], words.unit),
        **column("Supply", [case.supply for case in shown], unit),
        **column("Collected", [case.collected for case in shown], unit),
        **column("Gas", [case.gas for case in shown], unit),
        "Breaks": [", ".join(dict.fromkeys(v.rule for v in case.violations)) for case in shown],
    }
    yield table("Case", _names(instance, shown), figures, title, ["Breaks"])
    breaches: list[str] = []
    for case in shown:
        largest = {each.rule: each for each in sorted(case.violations, key=lambda each: each.size)}
        breaches += map(str, largest.values())
    if breaches:
        lead = "With the flows that come nearest to the rules, the largest breaches are:"
        yield Items(lead, list(dict.fromkeys(breaches)))
