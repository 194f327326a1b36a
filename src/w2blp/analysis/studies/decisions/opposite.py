"""`w2blp.why`: the cost of the opposite choice at one site."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from w2blp.analysis.studies.decisions.comparison import Comparison, better_plan, compare
from w2blp.analysis.studies.decisions.nearby import differences, open_terms, with_rules
from w2blp.analysis.studies.decisions.sites import SiteKey, find_site, intakes, plants_of
from w2blp.analysis.studies.decisions.variants import Variants, cost_of
from w2blp.analysis.studies.given import proven, refutes
from w2blp.analysis.studies.results import Range, Record, Study
from w2blp.analysis.studies.runner import StudyRunner
from w2blp.common.blocks import Answer, Block
from w2blp.common.json_paths import quoted
from w2blp.common.wording import label, roughly, span
from w2blp.instance.models import Instance, Site
from w2blp.instance.network import PLANT_LISTS, PLANTS, PlantKind
from w2blp.solution.accounts.objective import Objective
from w2blp.solution.fields import Status
from w2blp.solution.models import Solution
from w2blp.solving.options import Options
from w2blp.solving.running import with_plug_in

# The most of the time left that goes to a search near the site, and to that of the whole region.
_NEAR_SHARE = 0.4
_WHOLE_SHARE = 0.8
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
    instance, options = with_plug_in(
        instance, Options(method, solver, gap, time_limit, threads, seed)
    )
    effort = StudyRunner(options, options.thread_count)
    variants = Variants(instance, solution, effort)
    plant, place = find_site(instance, site, kind)
    was_open = (plant, site) in plants_of(solution)
    free, problem = _with_opposite_choice(instance, plant, place, was_open)
    search = _OppositeSearch(variants, problem, (plant, site))
    with effort.until_interrupted():
        search.run()

    # Only the search of the whole region bounds the cost of the choice.
    low, high = proven(search.whole)
    high = min(high, search.least_cost)
    if refutes(high + variants.noise, low):
        low = -math.inf
    if free is instance:
        low = max(low, variants.bound)

    other, status, comparison, warnings = search.answer, search.whole.status, None, effort.warnings
    if other is not None:
        status = status if search.whole.has_plan else "feasible"
        note = f"the given plan {'without' if was_open else 'with'} the {plant} site {quoted(site)}"
        other = variants.claimed(other, "why", note, free)
        comparison = compare(instance, solution, other, free)
        warnings += () if search.is_tested else (_UNTESTED_CHANGES,)
    if better := variants.better():
        note = f"met while trying the opposite choice at the {plant} site {quoted(site)}"
        better = variants.claimed(better, "why", note)
    with_plant = solution if was_open else other
    return Opposite(
        instance=free,
        kind=plant,
        site=place,
        was_open=was_open,
        status=status,
        extra_cost=Range(min(low, high), high).minus(Range.exactly(variants.cost)),
        solution=other,
        comparison=comparison,
        idle=with_plant is not None and not intakes(with_plant)[plant, site],
        interrupted=effort.interrupted,
        warnings=warnings,
        objective=variants.cost,
        better=better,
        cut_short=effort.cut_short,
    )


def _with_opposite_choice(
    instance: Instance, kind: PlantKind, site: Site, was_open: bool
) -> tuple[Instance, Instance]:
    """Return the instance that allows the opposite choice, and the one that demands it."""

    def with_status(status: str) -> Instance:
        return instance.replace(**{PLANT_LISTS[kind]: {site.id: {"status": status}}})

    free = with_status("candidate") if site.status in ("required", "excluded") else instance
    if was_open:
        closed = with_status("excluded")
        return closed if site.status == "existing" else free, closed
    if len(instance.periods) < 2:
        return free, with_status("required")
    # A required plant would stand from the first period, and any period will do.
    return free, with_rules(free, [{"terms": open_terms([(kind, site.id)]), "min": 1}])


class _OppositeSearch:
    """Solves `problem`, which demands the opposite choice: first near the site, then as a whole."""

    def __init__(self, variants: Variants, problem: Instance, site: SiteKey) -> None:
        self._variants, self._problem, self._site = variants, problem, site
        self.whole = Solution(format_version="1.0", status="no_solution")
        self.answer: Solution | None = None
        self.is_tested = False  # whether each change in the answer is known to be due to the choice
        self.least_cost = math.inf  # of the plans with the opposite choice that were found near it

    def run(self) -> None:
        variants, given = self._variants, self._variants.given
        around = variants.around(self._site, given)
        # A new plant may take the budget of one that stands anywhere.
        opens = self._site not in plants_of(given)
        if near := variants.search_near(self._problem, given, around, _NEAR_SHARE, may_close=opens):
            self.answer, self.least_cost = near, cost_of(near)
            self.answer, self.is_tested = self._forced_part(near)
        whole = self.whole = variants.search(self._problem, _WHOLE_SHARE, start=near or given)
        if not whole.has_plan:
            return
        if near is None:
            self.answer = whole
            self.answer, self.is_tested = self._forced_part(whole)
        elif variants.surely_beats(whole, self.answer):
            # The choice reaches beyond the site's surroundings.
            wider, is_tested = self._forced_part(whole)
            if is_tested and cost_of(wider) < cost_of(self.answer):
                self.answer, self.is_tested = wider, True
        if cost_of(whole) < cost_of(self.answer) - variants.noise:
            variants.meet(whole)

    def _forced_part(self, found: Solution) -> tuple[Solution, bool]:
        """Take back those changes of a plan that pay with the given choice too.

        Returns the plan that is left, and whether that test came to its end.
        """
        variants, given = self._variants, self._variants.given
        changed = differences(given, found) - {self._site}
        if not changed or variants.gap <= variants.noise:
            return found, True
        mended = variants.search_near(variants.instance, given, changed, _NEAR_SHARE)
        if mended is None:
            return found, False
        variants.meet(mended)
        is_tested, unforced = mended.status == "optimal", differences(given, mended) & changed
        if not unforced or cost_of(mended) >= variants.cost - variants.noise:
            return found, is_tested
        forced = (changed - unforced) | {self._site}
        nearer = variants.search_near(self._problem, given, forced, _NEAR_SHARE)
        return (nearer, is_tested) if nearer else (found, False)
