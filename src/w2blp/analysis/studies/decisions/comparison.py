"""`w2blp.compare`: two plans side by side."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from w2blp.analysis.studies.decisions.sites import site_labels
from w2blp.analysis.studies.given import valid_plan
from w2blp.analysis.studies.results import Record, Study
from w2blp.common.blocks import Block, Row, Table, as_text
from w2blp.common.wording import (
    MISSING,
    Measure,
    capitalised,
    counted,
    figure,
    largest,
    listed,
    rounded,
    with_unit,
)
from w2blp.instance.addition_names import every_case
from w2blp.instance.models import Instance
from w2blp.instance.network import (
    COLLECTED,
    FLOWS,
    PIPELINE_GAS,
    PLANT_INTAKES,
    PLANTS,
    route,
)
from w2blp.model.network.from_instance import network_arrays
from w2blp.solution.accounts import scope
from w2blp.solution.accounts.objective import Objective
from w2blp.solution.accounts.parts import Item, itemised, money_lines, part_name
from w2blp.solution.models import Solution
from w2blp.solution.stopping import cut_short

_MOST_LINES = 20
_SAME = 1e-6
_ADDITIONS = (
    "The {} plan was made under rules or costs that were added to the model, and that the region "
    "does not hold. It bears the added costs that its solution states, and those rules were not "
    "checked."
)


class Figure(NamedTuple):
    """One total of both plans. Amounts and costs are yearly means."""

    group: str
    """`cost`, `total`, `plants` or `flow`; or `added`, which splits the cost `added` by name."""
    name: str
    first: float
    second: float


class Built(NamedTuple):
    """The size, period of building and mean intake of a plant in one plan."""

    size: str | None
    period: str | None
    intake: float

    def __str__(self) -> str:
        takes = f"takes {figure(self.intake, digits=4)}" if self.intake else "idle"
        return ", ".join(filter(None, (self.size, self.period and f"from {self.period}", takes)))


class PlantChange(NamedTuple):
    """A site with a plant in either plan."""

    kind: str
    id: str
    first: Built | None
    second: Built | None

    @property
    def change(self) -> str:
        """`opened`, `closed`, `resized`, `rescheduled`, `rerouted` (its intake), or `same`."""
        if self.first is None or self.second is None:
            return "opened" if self.first is None else "closed"
        if self.first.size != self.second.size:
            return "resized"
        if self.first.period != self.second.period:
            return "rescheduled"
        return "rerouted" if _differ(self.first.intake, self.second.intake) else "same"


class LinkChange(NamedTuple):
    """A link or a pipeline in both plans.

    For a link, `first` and `second` are its amounts. For a pipeline they are the period in which it
    is built, True where there are no periods, or False if it is not built.
    """

    kind: str
    origin: str
    destination: str
    first: Any
    second: Any


def better_plan(instance: Instance, objective: float, better: Solution | None) -> str:
    """Word the note on a better plan that a study came across. It is empty if there is none."""
    if better is None or better.objective is None:
        return ""
    change = Objective.of(instance).change(better.objective - objective)
    return (
        f"Apart from this question, the search met a plan that {change} than the given one. "
        "Ask again about that plan, or solve to a smaller gap, before deciding."
    )


def _differ(first: float, second: float) -> bool:
    return not math.isclose(first, second, rel_tol=_SAME)


@dataclass(frozen=True, repr=False)
class Comparison(Study):
    """What differs between two plans. A change is from the first to the second."""

    instance: Instance
    figures: tuple[Figure, ...]
    plants: tuple[PlantChange, ...]
    pipelines: tuple[LinkChange, ...]
    flows: tuple[LinkChange, ...]
    """Only the links whose amounts differ."""
    plans_cut_short: tuple[str | None, str | None] = (None, None)
    """For each plan, why its search ended without a proof, such as "ran out of time"."""
    warnings: tuple[str, ...] = ()

    _title = "Beside another plan"

    def tables(self) -> dict[str, list[Record]]:
        """The tables `figures`, `plants`, `pipelines` and `flows`."""

        def plant(each: PlantChange) -> Record:
            row: Record = {"kind": each.kind, "id": each.id, "change": each.change}
            for side in ("first", "second"):
                row |= {f"{side}_{k}": getattr(getattr(each, side), k, None) for k in Built._fields}
            return row

        def changes(records: Any) -> list[Record]:
            return [each._asdict() | {"change": each.second - each.first} for each in records]

        first, second = self.plans_cut_short
        causes = {"first_cut_short": first, "second_cut_short": second}
        return {
            "figures": [row | causes for row in changes(self.figures)],
            "plants": list(map(plant, self.plants)),
            "pipelines": [each._asdict() for each in self.pipelines],
            "flows": changes(self.flows),
        }

    def summary(self, titles: tuple[str, str] = ("first", "second")) -> str:
        """The totals, and the plants and pipelines that differ."""
        return as_text([*self._blocks(titles), *self.warnings])

    def _blocks(self, titles: tuple[str, str] = ("Given plan", "Other plan")) -> Iterator[Block]:
        yield Table(["Item", *titles, "Change"], [*self._money(), *self._amounts()])
        for which, cause in zip(("first", "second"), self.plans_cut_short, strict=True):
            if cause:
                yield f"The search for the {which} plan {cause}, so a better one may exist."
        yield self._plants(titles)
        yield " ".join(self._links())

    def _items(self, side: str) -> dict[Item, float]:
        """The costs and revenues of the `first` or the `second` plan."""
        groups: dict[str, dict[str, float]] = defaultdict(dict)
        for each in self.figures:
            groups[each.group][each.name] = getattr(each, side)
        return itemised(groups["cost"], groups["added"] if any(groups["added"].values()) else {})

    def _money(self) -> Iterator[Row]:
        """Make the rows of revenues and costs, both shown as positive, and of their result."""
        one, two = self._items("first"), self._items("second")
        either = {item: one.get(item) or two.get(item, 0.0) for item in one | two}
        lines = {sign: money_lines(either, sign) for sign in (-1, 1)}
        words = Objective.of(self.instance)
        words = replace(words, earns=words.earns or bool(lines[-1]))
        measure = Measure(largest([*one.values(), *two.values()]), digits=5)
        sides = {(each.group, each.name): (each.first, each.second) for each in self.figures}
        for title, sign in (("Revenues", -1), ("Costs", 1)):
            rows = []
            for name, note, items in lines[sign]:
                first, second = (sign * sum(side.get(i, 0.0) for i in items) for side in (one, two))
                rows.append(_row(name, first, second, measure)._replace(note=note))
            first, second = sides.get(("cost", "worst_case"), (0.0, 0.0))
            if sign > 0 and (first or second):
                rows.append(_row(part_name("worst_case", 1), first, second, measure))
            yield from _group(with_unit(title, words.unit), rows)
        first, second = map(words.shown, sides["total", "objective"])
        result = _row(with_unit(words.title, words.unit), first, second, measure)
        yield result._replace(style="total")

    def _amounts(self) -> Iterator[Row]:
        units, names = self.instance.units, {str(product): route(product) for product in FLOWS}
        names["budget_spent"] = with_unit("Budget spent", units.budget)
        names["gathering_gas"] = "gathered gas, summed over its links"
        names["emissions"] = "Net emissions"
        rows = defaultdict(list)
        for group, name, first, second in self.figures:
            if (first or second) and name != "objective":
                rows[group].append(_row(capitalised(names.get(name, name)), first, second))
        yield from rows["total"]
        yield from _group("Plants", rows["plants"])
        yield from _group(with_unit("Flows", units.quantity), rows["flow"])

    def _plants(self, titles: tuple[str, str]) -> Block:
        labels, rows = site_labels(self.instance), []
        for plant in self.plants:
            if plant.change not in ("same", "rerouted"):
                sides = [str(side or MISSING) for side in (plant.first, plant.second)]
                rows.append(Row(labels.get((plant.kind, plant.id), plant.id), sides, plant.kind))
        if not rows:
            return "Both plans have the same plants."
        return Table(["Site", *titles], rows, "Plants that differ", titles, _MOST_LINES)

    def _links(self) -> Iterator[str]:
        for word, test in (
            ("added", lambda first, second: second and not first),
            ("dropped", lambda first, second: first and not second),
            ("built at another time", lambda first, second: first and second and first != second),
        ):
            changed = (pipe for pipe in self.pipelines if test(pipe.first, pipe.second))
            if links := [f"{pipe.origin} -> {pipe.destination}" for pipe in changed]:
                yield f"Pipelines {word}: {listed(links, 12)}."
        yield f"The amounts differ on {counted(len(self.flows), 'link')}."


def _row(name: str, first: float, second: float, shown: Callable[[float], str] = figure) -> Row:
    change = figure(rounded(second - first, 4)) if _differ(first, second) else ""
    if change and second > first:
        change = f"+{change}"
    return Row(name, [shown(first), shown(second), change])


def _group(title: str, rows: list[Row]) -> list[Row]:
    return [Row(title, [""] * 3), *(row._replace(style="part") for row in rows)] if rows else []


class _Description(NamedTuple):
    """One plan, keyed by names and ids so that plans of different instances can be compared."""

    figures: dict[Any, float]
    plants: dict[Any, Built]
    pipelines: dict[Any, Any]
    flows: dict[Any, float]


def _describe(instance: Instance, solution: Solution) -> _Description:
    result, cases = valid_plan(instance, solution), every_case(instance)
    start = cases[0][0]
    weight = dict(zip(cases, network_arrays(instance).case_weight.tolist(), strict=True))
    costs = result.all_costs
    parts = scope.cost_parts_in(instance, costs.items())
    figures = {("cost", part): costs.get(part, 0.0) for part in parts}
    figures |= {("added", name): cost for name, cost in result.added_costs.items()}
    figures["total", "objective"] = math.fsum(costs.values())
    figures["total", "budget_spent"] = result.budget_spent or 0.0
    if scope.has_emissions(instance):
        figures["total", "emissions"] = result.emissions or 0.0
    flows: dict[Any, float] = defaultdict(float)
    taken: dict[Any, float] = defaultdict(float)
    for product in scope.products(instance):
        figures["flow", product] = 0.0
        for load in getattr(solution.flows, product):
            amount = weight[load.period, load.scenario, load.season] * load.amount
            flows[product, load.origin, load.destination] += amount
            taken[product, load.destination] += amount
            figures["flow", product] += amount
    for product in COLLECTED:
        for stock in getattr(solution.stocks, product):
            share = weight[stock.period, stock.scenario, stock.season]
            taken[product, stock.site] += share * (stock.taken - stock.put)
    plants = {}
    for kind in scope.plant_kinds(instance):
        sizes, built = getattr(solution.sizes, kind), getattr(solution.built, kind)
        figures["plants", PLANTS[kind].label] = len(getattr(solution.open, kind))
        for site in getattr(solution.open, kind):
            intake = sum(taken[product, site] for product in PLANT_INTAKES[kind])
            plants[kind, site] = Built(sizes.get(site), built.get(site, start), intake)
    pipelines = {
        (kind, pipe.origin, pipe.destination): pipe.period or start or True
        for kind in PIPELINE_GAS
        for pipe in getattr(solution.pipelines, kind)
    }
    return _Description(figures, plants, pipelines, flows)


def compare(
    instance: Instance, first: Solution, second: Solution, second_instance: Instance | None = None
) -> Comparison:
    """Two plans' costs, plants, pipelines, flows and emissions, as the checker finds them.

    Give `second_instance` if the second plan is for a variant of the region. Raises InputError for
    a plan that is not valid for its instance.
    """
    one = _describe(instance, first)
    two = _describe(second_instance or instance, second)
    flows = _side_by_side(LinkChange, one.flows, two.flows, absent=0.0)
    plans = {"first": (instance, first), "second": (second_instance or instance, second)}
    return Comparison(
        instance,
        figures=_side_by_side(Figure, one.figures, two.figures, absent=0.0),
        plants=_side_by_side(PlantChange, one.plants, two.plants, absent=None),
        pipelines=_side_by_side(LinkChange, one.pipelines, two.pipelines, absent=False),
        flows=tuple(link for link in flows if _differ(link.first, link.second)),
        plans_cut_short=(cut_short(first), cut_short(second)),
        warnings=tuple(
            _ADDITIONS.format(name) for name, plan in plans.items() if scope.lacks_additions(*plan)
        ),
    )


def _side_by_side(
    record: Callable[..., Any], first: dict[Any, Any], second: dict[Any, Any], absent: object
) -> tuple[Any, ...]:
    """Make a record for each key that either plan has, from the key and the two plans' values."""
    return tuple(
        record(*key, first.get(key, absent), second.get(key, absent)) for key in first | second
    )
