"""`w2blp.alternatives`: other good plans, with other plants."""

import time
from dataclasses import dataclass
from pathlib import Path

from w2blp.common.errors import InputError
from w2blp.common.files import AnyPath
from w2blp.formulations.plans import plan_of_flows
from w2blp.instance.models import Instance
from w2blp.instance.numeric import to_arrays
from w2blp.network.description import PLANT_LISTS, PlantKind
from w2blp.network.plan import Flow
from w2blp.solution.models import Solution
from w2blp.solution.plans import to_plan
from w2blp.solving.options import METHODS, Options
from w2blp.studies.decisions.by_moves import push_by_moves
from w2blp.studies.decisions.by_solving import push_by_solving
from w2blp.studies.decisions.pool import Candidate, Plants, Spread
from w2blp.studies.effort import Effort, Notify, ensure_count, ensure_share
from w2blp.studies.given import stated_bound, valid_plan, with_claims
from w2blp.studies.results import Record, Study, place_columns
from w2blp.studies.sweeping.tables import prepare_folder
from w2blp.studies.text import counted, figure, in_unit, joined, listing, paragraph, table

Sites = tuple[tuple[PlantKind, str], ...]
MOST_ALTERNATIVES = 100


@dataclass(frozen=True, repr=False)
class Alternatives(Study):
    """Plans near a given one in cost, the cheapest first. Tables number them from 1."""

    instance: Instance
    objective: float
    """Of the given plan."""
    within: float
    asked: int
    solutions: tuple[Solution, ...]
    plants: tuple[Sites, ...]
    """The kind and id of each plant that is in use or must be open: of the given plan first."""
    runner_up: Solution | None
    """The cheapest plan with other plants that the search met. It may cost more than `within`."""
    out_of_time: bool = False
    interrupted: bool = False

    @property
    def in_all(self) -> Sites:
        """The plants that the given plan and every alternative have."""
        return tuple(plant for plant in self.plants[0] if all(plant in p for p in self.plants))

    def tables(self) -> dict[str, list[Record]]:
        """`plans`, where 0 is the given one, and `sites`."""
        costs = [self.objective, *(solution.objective or 0.0 for solution in self.solutions)]
        sets, plans = [set(plants) for plants in self.plants], []
        for number, (cost, own) in enumerate(zip(costs, sets, strict=True)):
            row: Record = {"plan": number, "objective": cost, "extra_cost": cost - self.objective}
            row |= {"opened": len(own - sets[0]), "closed": len(sets[0] - own)}
            plans.append(row | {f"differs_from_{n}": len(own ^ s) for n, s in enumerate(sets)})
        place = place_columns(self.instance)
        sites = [
            {"kind": plant[0], "id": plant[1], "in_all": all(plant in each for each in sets)}
            | {f"plan_{number}": plant in each for number, each in enumerate(sets)}
            | place(PLANT_LISTS[plant[0]], plant[1])
            for plant in dict.fromkeys(plant for plants in self.plants for plant in plants)
        ]
        return {"plans": plans, "sites": sites}

    def save_plans(self, folder: AnyPath) -> None:
        """Write `1.solution.json` and so on."""
        for number, solution in enumerate(self.solutions, 1):
            solution.save(Path(prepare_folder(folder)) / f"{number}.solution.json")

    def summary(self) -> str:
        """Each plan's cost and plants, and the sites that all of them share."""
        count = len(self.solutions)
        head = f"Found {counted(count, 'other plan') if count else 'no other plan'} within "
        head += f"{100 * self.within:g}% of the given plan's net cost."
        if self.out_of_time or self.interrupted:
            head += " A longer search may find more, or plans that differ more."
        if self.runner_up is not None and self.objective:
            extra = (self.runner_up.objective or 0.0) - self.objective
            head += f" The cheapest plan met with other plants costs {figure(abs(extra), 4)}"
            percent = figure(100 * abs(extra / self.objective), 3)
            head += f" {'less' if extra < 0 else 'more'} ({percent}%)."
        if not count:
            return joined(paragraph(head))
        lines, changes = [("plan", "net cost", "extra", "differs from the others by")], []
        for number, row in enumerate(self.rows()):
            apart = (
                str(row[f"differs_from_{n}"]) if n != number else "-" for n in range(count + 1)
            )
            share = f"{row['extra_cost'] / abs(self.objective):+.2%}" if self.objective else ""
            cost = figure(row["objective"], 7)
            lines.append((str(number or "given"), cost, share, " ".join(apart)))
        for number, plants in enumerate(self.plants[1:], 1):
            opened = _named(tuple(plant for plant in plants if plant not in self.plants[0]))
            closed = _named(tuple(plant for plant in self.plants[0] if plant not in plants))
            changes += paragraph(f"Plan {number} opens {opened}, and closes {closed}.")
        key = f"Net cost a year{in_unit(self.instance.units.cost)}; differences in plants:"
        shared = paragraph(f"In all {count + 1} plans: {_named(self.in_all, 40)}.")
        return joined(paragraph(head), [key, *table(lines, ">>><")], changes, shared)


def _named(plants: Sites, most: int = 12) -> str:
    by_kind = {kind: [site for own, site in plants if own == kind] for kind in PLANT_LISTS}
    return (
        "; ".join(f"{kind} {listing(ids, most)}" for kind, ids in by_kind.items() if ids) or "none"
    )


def alternatives(
    instance: Instance,
    solution: Solution,
    *,
    within: float = 0.02,
    count: int = 3,
    method: str = "auto",
    solver: str = "cbc",
    gap: float = 1e-4,
    time_limit: float | None = 60,
    threads: int | None = None,
    seed: int = 0,
    progress: Notify | None = None,
) -> Alternatives:
    """Up to `count` checked plans that cost at most the share `within` more than the given one.

    Their plants differ from its, and from each other's, by as many as the search can find. Each
    has the best flows for its design and builds nothing idle. `time_limit` is for the whole
    search. `progress` is told each step, as a line. After Ctrl-C the result holds what is done.
    """
    options = Options(method, solver, gap, time_limit, threads, seed)
    effort = Effort(options, options.thread_count, progress=progress)
    ensure_share("within", within)
    ensure_count("count", count)
    if count > MOST_ALTERNATIVES or method not in METHODS:
        raise InputError(f"give a count up to {MOST_ALTERNATIVES}, and one of {', '.join(METHODS)}")
    cost = valid_plan(instance, solution).objective or 0.0
    arrays, plan = to_arrays(instance), to_plan(instance, solution)
    flows = {p: Flow(*(part[f.amount > 0] for part in f)) for p, f in plan.flows.items()}
    given = Candidate(plan_of_flows(arrays, flows, plan.sizes), cost)
    ceiling = cost + (within + 1e-12) * abs(cost)
    spread = Spread(instance, arrays, effort, given, ceiling, [given] * count)
    bound, out_of_time = stated_bound(instance, solution), False
    # For the last LP and its check.
    reserve = min(5 * (time.monotonic() - options.began), 0.1 * effort.time_left)
    with effort.until_interrupted():
        effort.say("moving one plant at a time")
        push_by_moves(spread, reserve)
        spread.settle()
        effort.say("solving for plans that differ more")
        out_of_time = not push_by_solving(spread, reserve)
    spread.settle()

    def claimed(plan: Solution) -> Solution:
        note = "chosen to differ from another plan; the flows are the best for this design"
        return with_claims(plan, bound, effort, "alternatives", note)

    kept: dict[Plants, Solution] = {}
    for each in sorted(spread.found, key=lambda each: each.cost):
        if each.solution is not None and each.plants != given.plants:
            kept.setdefault(each.plants, claimed(each.solution))
    plants = tuple(
        tuple((kind, getattr(instance, PLANT_LISTS[kind])[at].id) for kind, at in sorted(each))
        for each in (given.plants, *kept)
    )
    cheapest = spread.runner_up()
    second = cheapest and cheapest.solution
    found = (*kept.values(),), plants, second and claimed(second)
    stopped = effort.interrupted
    return Alternatives(instance, cost, within, count, *found, stopped or out_of_time, stopped)
