"""The points of a finished sweep, and the records made of them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from w2blp.analysis.business.appraisal import Appraisal
from w2blp.analysis.business.cash_flow import CashFlow, cash_flow, is_financed
from w2blp.analysis.studies.results import Record
from w2blp.analysis.studies.sweeping.applying import stated
from w2blp.analysis.studies.sweeping.parameters import SETTINGS, Value
from w2blp.instance.addition_names import group_of
from w2blp.instance.models import Instance, Site
from w2blp.instance.network import PLANT_LISTS, PlantKind
from w2blp.solution.accounts import scope
from w2blp.solution.accounts.ledger import Ledger
from w2blp.solution.accounts.objective import Objective
from w2blp.solution.checker.check import check
from w2blp.solution.checker.findings import CheckResult
from w2blp.solution.fields import CostByProduct, Status
from w2blp.solution.models import Solution
from w2blp.solution.stopping import cause_of_failure, cut_short

LENDERS_FIGURES = ("return_on_equity", "least_cover", "worst_cover")
# A rule or a cost may be called like a column of the tables, whose figures must not give way to it.
COLUMNS = {
    *("#", "scenario", "instance", "change", "status", "objective", "profit", "cost", "cut_short"),
    *("bound", "gap", "absolute_gap", "spent", "budget_spent", "emissions", "plants", "seconds"),
    *("stop_reason", "message", *LENDERS_FIGURES),
    *(f"{part}_cost" for part in CostByProduct.model_fields),
    *(f"{kind}_plants" for kind in PLANT_LISTS),
}
ADDED_COST = "added_cost: "  # in front of the name of each added cost, in a row


@dataclass(frozen=True)
class SweepPoint:
    """One point: the values that made it, the instance that they gave, and the outcome."""

    parameters: dict[str, Value]
    instance: Instance
    solution: Solution | None = None
    error: str | None = None

    @property
    def status(self) -> Status | Literal["failed", "not_run"]:
        """The solution's status, or `failed`, or `not_run` after an interruption."""
        if (solution := self.solution) is None:
            return "not_run" if self.error is None else "failed"
        crashed = solution.run is not None and solution.run.stop_reason == "solver_failure"
        return "failed" if crashed and solution.status == "no_solution" else solution.status

    @property
    def cut_short(self) -> str | None:
        """Why the point's search ended without a proof, such as "ran out of time"; or else None."""
        if self.solution is not None:
            return cut_short(self.solution)
        return "was interrupted" if self.error is None else cause_of_failure(self.error)

    @cached_property
    def _checked(self) -> CheckResult:
        assert self.solution is not None
        return check(self.instance, self.solution)

    @cached_property
    def added_costs(self) -> dict[str, float]:
        """What each of the region's added costs comes to in the plan, with a group as one."""
        totals: dict[str, float] = {}
        if self.instance.added_costs and self.solution is not None:
            for name, cost in self._checked.added_costs.items():
                totals[group_of(name)] = totals.get(group_of(name), 0.0) + cost
        return totals

    @cached_property
    def emissions(self) -> float | None:
        """The plan's net emissions a year: the mean over periods and scenarios."""
        if self.solution is None or not self.solution.has_plan:
            return None
        if not (rate := scope.largest_emission_rate(self.instance)):
            return 0.0
        emitted = self._checked.emissions or 0.0
        # Under a cap of 0, what is emitted and what is avoided cancel but for rounding.
        noise = 1e-12 * rate * sum(source.total_supply for source in self.instance.sources)
        return emitted if abs(emitted) > noise else 0.0

    @cached_property
    def cash_flow(self) -> CashFlow | None:
        """The plan's cash flow, where the data supports one."""
        if self.solution is None or not self.solution.has_plan or not self.instance.finance:
            return None
        return cash_flow(Appraisal(Ledger(self.instance, self.solution)))


class Opening(NamedTuple):
    """A site, and the numbers of the points whose plan has a plant there."""

    kind: PlantKind
    site: Site
    points: list[int]


@dataclass(frozen=True, repr=False)
class SweepResults:
    """The points of a sweep, and the records made of them."""

    points: tuple[SweepPoint, ...]
    interrupted: bool = False

    def rows(self) -> list[Record]:
        """One record for each point: its parameters, status, costs and number of plants."""
        pairs = zip(self.points, settings(self), strict=True)
        emits = any(scope.has_emissions(point.instance) for point in self.points)
        added = list(dict.fromkeys(name for point in self.points for name in point.added_costs))
        shown = _parts(self), added, emits, plant_kinds(self), _lenders_figures(self)
        return [
            {"scenario": number, **values, "status": point.status, **_figures(point, *shown)}
            for number, (point, values) in enumerate(pairs, 1)
        ]

    def sites(self) -> list[Record]:
        """One record for each site that some plan opens, the most often opened first."""
        planned = plans(self)
        unfinished = len(planned.keys() & points_cut_short(self).keys())
        return [
            {
                "plant": kind,
                "id": site.id,
                "name": site.name,
                "share_of_plans": len(numbers) / len(planned),
                "scenarios": numbers,
                "plans_cut_short": unfinished,
            }
            for kind, site, numbers in openings(self)
        ]


def objective_words(sweep: SweepResults) -> Objective:
    """Word the objective as a profit if any point can earn, so all figures share a sign."""
    each = (
        Objective.of(point.instance, point.solution.added_cost if point.solution else 0.0)
        for point in sweep.points
    )
    return max(each, key=lambda words: (words.earns, words.hedged))


def plant_kinds(sweep: SweepResults) -> list[PlantKind]:
    """The kinds of plant that the tables count."""
    return scope.plant_kinds(*(point.instance for point in sweep.points))


def points_cut_short(sweep: SweepResults) -> dict[int, str]:
    """Why each unfinished point was left so, by the number of the point."""
    causes = enumerate((point.cut_short for point in sweep.points), 1)
    return {number: cause for number, cause in causes if cause}


def plans(sweep: SweepResults) -> dict[int, Solution]:
    """The solutions that hold a plan, by the number of their point."""
    solutions = enumerate((point.solution for point in sweep.points), 1)
    return {number: each for number, each in solutions if each is not None and each.has_plan}


def openings(sweep: SweepResults) -> list[Opening]:
    """List each site that some plan opens, by kind and then the most often opened first."""
    found: dict[tuple[PlantKind, str], Opening] = {}
    for number, solution in plans(sweep).items():
        for kind in PLANT_LISTS:
            is_open = set(getattr(solution.open, kind))
            for site in getattr(sweep.points[number - 1].instance, PLANT_LISTS[kind]):
                if site.id in is_open:
                    opening = found.setdefault((kind, site.id), Opening(kind, site, []))
                    opening.points.append(number)
    return sorted(found.values(), key=lambda o: (o.kind, -len(o.points)))


def settings(sweep: SweepResults) -> list[dict[str, Value]]:
    """Give each point's instance name, its budget, and each setting that is set or differs."""
    own = [{name: stated(point.instance, name) for name in SETTINGS} for point in sweep.points]
    names = [name for point in sweep.points for name in point.parameters if name != "budget"]
    names += [name for name in own[0] if any(values[name] != own[0][name] for values in own)]
    headings = {name: f"{name} (as set)" if name.lower() in COLUMNS else name for name in names}
    return [
        {"instance": point.instance.name}
        | {
            heading: point.parameters.get(name, stated(point.instance, name))
            for name, heading in headings.items()
        }
        | {"budget": point.instance.budget}
        for point in sweep.points
    ]


def varied(sweep: SweepResults) -> list[str]:
    """Name the settings that tell the points apart. The instance's name is the last resort."""
    rows = settings(sweep)
    names = [name for name in rows[0] if any(row[name] != rows[0][name] for row in rows)]
    others = [name for name in names if name != "instance"]
    distinct = len({tuple(row[name] for name in others) for row in rows}) == len(rows)
    sizes = {len(point.instance.sources) for point in sweep.points}
    return others if distinct and len(sizes) == 1 else names


def _parts(sweep: SweepResults) -> list[str]:
    """The parts of the objective that any of the points has."""
    found: set[str] = set()
    for point in sweep.points:
        costs = point.solution.cost_by_product if point.solution else None
        found.update(scope.cost_parts_in(point.instance, costs or ()))
    return [part for part in CostByProduct.model_fields if part in found]


def _lenders_figures(sweep: SweepResults) -> list[str]:
    """The figures of the cash flow that any point has, where some point says how it is financed."""
    if not any(is_financed(point.instance) for point in sweep.points):
        return []
    flows = [point.cash_flow for point in sweep.points if point.cash_flow]
    return [name for name in LENDERS_FIGURES if any(getattr(f, name) is not None for f in flows)]


def _figures(
    point: SweepPoint,
    parts: list[str],
    added: list[str],
    emits: bool,
    kinds: list[PlantKind],
    lenders: list[str],
) -> Record:
    """The columns of a point's row that follow its status. Without a plan, most are None."""
    solution = point.solution
    plan = solution if solution and solution.has_plan else None
    costs = solution.cost_by_product if solution else None
    run = solution.run if solution else None
    figures: Record = {"objective": _objective(point), "cut_short": point.cut_short}
    for name in ("bound", "gap", "absolute_gap", "budget_spent"):
        figures[name] = getattr(solution, name, None)
    for part in parts:
        figures[f"{part}_cost"] = getattr(costs, part, None)
    for name in added:
        figures[ADDED_COST + name] = point.added_costs.get(name)
    if emits:
        figures["emissions"] = point.emissions
    for name in lenders:
        figures[name] = getattr(point.cash_flow, name, None)
    for kind in kinds:
        figures[f"{kind}_plants"] = len(getattr(plan.open, kind)) if plan else None
    return figures | {
        "seconds": run.seconds if run else None,
        "stop_reason": run.stop_reason if run else None,
        "message": run.message if run else point.error,
    }


def swings(sweep: SweepResults) -> list[Record]:
    """How far each parameter moves the objective, the widest swing first.

    The list is empty unless the first point is the instance as it is, and each other point changes
    one value.
    """
    base, *rest = sweep.points
    if base.parameters or any(len(point.parameters) != 1 for point in rest):
        return []
    by_name: dict[str, list[SweepPoint]] = {}
    for point in rest:
        by_name.setdefault(next(iter(point.parameters)), []).append(point)
    records = []
    for name, points in by_name.items():
        points.sort(key=lambda point: (point.parameters[name] is None, point.parameters[name]))
        low, high = points[0], points[-1]
        record: Record = {"parameter": name, "base_objective": _objective(base)}
        record["base_cut_short"] = base.cut_short
        for side, point in (("low", low), ("high", high)):
            record[side] = point.parameters[name]
            record[f"{side}_status"] = point.status
            record[f"{side}_objective"] = _objective(point)
            record[f"{side}_cut_short"] = point.cut_short
        records.append(record | {"swing": _swing([base, low, high])})
    return sorted(records, key=_known_spread, reverse=True)


def _known_spread(record: Record) -> float:
    costs = (record[f"{point}_objective"] for point in ("base", "low", "high"))
    known = [cost for cost in costs if cost is not None]
    return max(known, default=0.0) - min(known, default=0.0)


def _swing(points: list[SweepPoint]) -> float | None:
    """The spread of the points' objectives. It is unknown if a search ended without an answer."""
    costs = [_objective(point) for point in points if point.status != "infeasible"]
    known = [cost for cost in costs if cost is not None]
    if len(known) < max(len(costs), 2):
        return None
    return max(known) - min(known)


def _objective(point: SweepPoint) -> float | None:
    return point.solution.objective if point.solution and point.solution.has_plan else None
