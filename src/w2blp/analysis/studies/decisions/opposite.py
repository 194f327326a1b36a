"""`w2blp.why`: the cost of the opposite choice at one site."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from w2blp.analysis.studies.decisions.candidates import Candidates
from w2blp.analysis.studies.decisions.comparison import Comparison, better_plan, compare
from w2blp.analysis.studies.decisions.forced_changes import ForcedChanges
from w2blp.analysis.studies.decisions.sites import find_site
from w2blp.analysis.studies.given import (
    cost_of_given_plan,
    proven,
    refutes,
    stated_bound,
    with_claims,
)
from w2blp.analysis.studies.results import Range, Record, Study
from w2blp.analysis.studies.runner import StudyRunner
from w2blp.common.blocks import Answer, Block
from w2blp.common.json_paths import quoted
from w2blp.common.wording import label, roughly, span
from w2blp.instance.models import Instance, Site
from w2blp.instance.network import PLANT_INTAKES, PLANT_LISTS, PLANTS, PlantKind
from w2blp.model.from_instance import to_arrays
from w2blp.solution.accounts.objective import Objective
from w2blp.solution.fields import InstanceReference, Status
from w2blp.solution.models import Solution
from w2blp.solving.model import Model
from w2blp.solving.options import Options

# The most of the time for the LPs before the search, and again for those after it.
_FOR_LPS = 0.25
_UNTESTED_CHANGES = "Not every change could be tested, so some may not be due to the choice."


@dataclass(frozen=True, repr=False)
class Opposite(Study):
    """The opposite choice at one site, against the given plan."""

    instance: Instance
    """The instance of `solution`: the given one, with the site's status changed if it forbade the
    opposite choice."""
    kind: PlantKind
    site: Site
    was_open: bool
    status: Status
    """The status of the search with the opposite choice."""
    extra_cost: Range
    """What the best plan with the opposite choice costs more a year, if all else may change too.
    It is infinite if there is no such plan."""
    solution: Solution | None
    """The given plan with the opposite choice, and with the changes that this forces."""
    comparison: Comparison | None
    idle: bool
    """Whether the site's plant takes nothing in, in the plan that has it."""
    interrupted: bool = False
    warnings: tuple[str, ...] = ()
    objective: float = math.nan
    """The objective of the given plan."""
    better: Solution | None = None
    """A plan that beats the given one for other reasons, if the search met one."""
    cut_short: str | None = None

    def tables(self) -> dict[str, list[Record]]:
        """The table `answer`, followed by the tables of the comparison."""
        answer = {"kind": self.kind, "id": self.site.id, "was_open": self.was_open}
        answer |= {"status": self.status, "idle": self.idle}
        answer |= {f"extra_cost_{end}": cost for end, cost in self.extra_cost._asdict().items()}
        answer |= {"cut_short": self.cut_short}
        return {"answer": [answer], **(self.comparison.tables() if self.comparison else {})}

    @property
    def _title(self) -> str:
        return f"Why {self._choice} at {label(self.site)}?"

    @property
    def _choice(self) -> str:
        plant = PLANTS[self.kind].label
        article = "an" if plant[0] in "aeiou" else "a"
        return f"{article if self.was_open else 'no'} {plant}"

    def _blocks(self) -> Iterator[Block]:
        headline, *rest = self.sentences()
        yield Answer(headline, rest)
        yield better_plan(self.instance, self.objective, self.better)
        if self.comparison is not None:
            other = "Without it" if self.was_open else "With it"
            yield from self.comparison._blocks(("Given plan", other))

    def sentences(self) -> list[str]:
        """The answer in sentences, without the comparison of the two plans."""
        site = self.site
        name = site.id if label(site) == site.id else f"{site.id} ({site.name})"
        said = [f"The plan has {self._choice} at {name}."]
        if site.status != "candidate":
            said.append(f"The instance gives that site as {site.status}; this sets that aside.")
        said += self._cost_sentences("without it" if self.was_open else "with one there")
        if self.idle and self.was_open:
            said.append("The plant is idle in the given plan.")
        elif self.idle:
            said.append("In the plan found, that plant is built but stands idle.")
        return said

    def _cost_sentences(self, side: str) -> Iterator[str]:
        words, (low, high) = Objective.of(self.instance), self.extra_cost
        if low == math.inf:
            yield f"No plan {side} can meet every rule."
            return
        if self.solution is None or self.solution.objective is None:
            yield f"No plan {side} was found, though one may exist."
            if self.cut_short:
                yield f"The search {self.cut_short}."
            if low > 0:
                yield f"Any such plan {_change_between(words, low, high)}."
            return
        extra = self.solution.objective - self.objective
        if math.isclose(low, extra, rel_tol=1e-3, abs_tol=1e-7 * abs(self.objective)):
            same = abs(extra) <= 1e-7 * abs(self.objective)
            yield f"The best plan {side} {'does just as well' if same else words.change(extra)}."
            return
        near, best = words.change(extra), _change_between(words, low, high)
        yield f"{side.capitalize()}, and with the changes that this forces, it {near}."
        yield f"If all else may change too, the best plan {side} {best}."
        if self.cut_short:
            yield f"The search {self.cut_short}, so only that range is proven."
        if low < 0 <= high:
            yield "So the given choice is not proven to be better."


def _change_between(words: Objective, low: float, high: float) -> str:
    """Word a proven range of extra cost, as in "earns 20 to 30 EUR less"."""
    verb, worse, better = ("earns", "less", "more") if words.earns else ("costs", "more", "less")
    if low >= 0:
        return f"{verb} {span(low, high, words.unit, 3)} {worse}"
    if high <= 0:
        return f"{verb} {span(-high, -low, words.unit, 3)} {better}"
    loss = f"{verb} at most {roughly(high, words.unit, 'up')} {worse}"
    gain = f"up to {roughly(-low, words.unit, 'up')} {better}" if low > -math.inf else better
    return f"{loss}, and perhaps {gain}"


def _is_idle(solution: Solution, kind: PlantKind, site: str) -> bool:
    loads = (load for product in PLANT_INTAKES[kind] for load in getattr(solution.flows, product))
    takes = any(load.destination == site and load.amount > 0 for load in loads)
    return site in getattr(solution.open, kind) and not takes


def why(
    instance: Instance,
    solution: Solution,
    site: str,
    kind: str | None = None,
    *,
    method: str = Options.method,
    solver: str | None = None,
    gap: float = Options.gap,
    time_limit: float | None = Options.time_limit,
    threads: int | None = Options.threads,
    seed: int = Options.seed,
) -> Opposite:
    """Make the opposite choice: close the site if the plan opens it, and open it if not.

    The result has the plan with only the changes that this forces, and a proven range for the best
    plan with that choice. `kind` is a kind of plant, such as `digester`, for an id that several
    lists have. The other arguments are those of `solve`.
    """
    options = Options(method, solver, gap, time_limit, threads, seed)
    effort = StudyRunner(options, options.thread_count)
    cost = cost_of_given_plan(instance, solution)
    plant, place = find_site(instance, site, kind)
    was_open, bound = site in getattr(solution.open, plant), stated_bound(instance, solution)
    free, problem = _with_opposite_choice(instance, plant, place, was_open)
    at = plant, getattr(instance, PLANT_LISTS[plant]).index(place)
    usual = Candidates(instance, to_arrays(instance), effort, at if was_open else None)
    opposite = Candidates(free, to_arrays(free), effort, None if was_open else at)
    changes = ForcedChanges(usual, opposite, usual.read(solution), at)
    found = _search(changes, problem, solution, max(cost - bound, 0.0))
    other = found if found.has_plan else None
    if changes.answer:
        other = changes.answer.solution

    low, high = proven(found)
    status, comparison, warnings = found.status, None, effort.warnings
    own_bound = bound if free is instance else -math.inf
    if other is not None and other.objective is not None:
        if refutes(other.objective + changes.given.noise, low):
            low = -math.inf
        high = min(high, other.objective)
        if not found.has_plan:
            status = "feasible"
        side = "without" if was_open else "with"
        note = f"the given plan {side} the {plant} site {quoted(site)}"
        reference = InstanceReference(name=free.name, digest=free.digest)
        other = other.model_copy(update={"instance": reference})
        other = with_claims(other, own_bound, effort, "why", note)
        comparison = compare(instance, solution, other, free)
        if (effort.over or warnings or not changes.answer) and other.open == found.open:
            warnings += (_UNTESTED_CHANGES,)

    if better := usual.better_than(changes.given):
        note = f"met while trying the opposite choice at the {plant} site {quoted(site)}"
        better = with_claims(better, bound, effort, "why", note)
    with_plant = solution if was_open else other
    optimum = Range(min(max(low, own_bound), high), high)
    return Opposite(
        instance=free,
        kind=plant,
        site=place,
        was_open=was_open,
        status=status,
        extra_cost=optimum.minus(Range.exactly(cost)),
        solution=other,
        comparison=comparison,
        idle=with_plant is not None and _is_idle(with_plant, plant, site),
        interrupted=effort.interrupted,
        warnings=warnings,
        objective=cost,
        better=better,
        cut_short=effort.cut_short,
    )


def _with_opposite_choice(
    instance: Instance, kind: PlantKind, site: Site, was_open: bool
) -> tuple[Instance, Instance | Model]:
    """Return the instance that allows the opposite choice, and the problem that demands it."""

    def with_status(status: str) -> Instance:
        return instance.replace(**{PLANT_LISTS[kind]: {site.id: {"status": status}}})

    free = with_status("candidate") if site.status in ("required", "excluded") else instance
    if was_open:
        closed = with_status("excluded")
        return closed if site.status == "existing" else free, closed
    if len(instance.periods) < 2:
        return free, with_status("required")
    # A required plant would stand from the first period, and any period will do.
    model = Model(free)
    model.add(model.open[kind][site.id] >= 1)
    return free, model


def _search(
    changes: ForcedChanges, problem: Instance | Model, given: Solution, gap: float
) -> Solution:
    """Try moves of one plant, solve the whole problem, and keep the changes that are forced."""
    effort = changes.usual.effort
    found = Solution(format_version="1.0", status="no_solution")
    with effort.until_interrupted():
        began = effort.seconds
        changes.move_one_plant(_FOR_LPS * effort.time_left)
        for_lps = min(_FOR_LPS * effort.time_left, 2 + 5 * (effort.seconds - began))
        found = effort.solve(problem, start=given, time_limit=max(effort.time_left - for_lps, 0))
        if found.has_plan:
            changes.learn_from(changes.opposite.read(found), gap)
    return found
