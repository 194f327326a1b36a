"""`w2blp.alternatives`: other good plans, with other plants."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from w2blp.analysis.studies.decisions.comparison import better_plan
from w2blp.analysis.studies.decisions.sites import named_plants, plant_sites, plants_of
from w2blp.analysis.studies.decisions.spreading import Spread
from w2blp.analysis.studies.decisions.variants import Variants
from w2blp.analysis.studies.results import Record, Study, place_columns
from w2blp.analysis.studies.runner import Notify, StudyRunner, ensure_count, ensure_share
from w2blp.common.blocks import Answer, Aside, Block, Items, Row, column, table
from w2blp.common.errors import InputError
from w2blp.common.files import AnyPath, make_folder
from w2blp.common.wording import NOISE, counted, figure, percent
from w2blp.instance.models import Instance
from w2blp.instance.network import PLANT_LISTS, PlantKind
from w2blp.solution.accounts.objective import Objective
from w2blp.solution.accounts.parts import gross_cost, nearly_cancel
from w2blp.solution.models import Solution
from w2blp.solving.options import Options
from w2blp.solving.running import with_plug_in

Sites = tuple[tuple[PlantKind, str], ...]
MOST_ALTERNATIVES = 100


@dataclass(frozen=True, repr=False)
class Alternatives(Study):
    """Plans that cost little more than a given one, the cheapest first.

    Tables number them from 1.
    """

    instance: Instance
    objective: float
    """The objective of the given plan."""
    within: float
    asked: int
    solutions: tuple[Solution, ...]
    plants: tuple[Sites, ...]
    """For the given plan and then each alternative, the kind and id of each plant that is in use
    or must be open."""
    runner_up: Solution | None
    """The best small change to the plan's plants that was met. It may cost more than `within`."""
    out_of_time: bool = False
    """Whether the time limit, Ctrl-C or a solver's failure cut the search short."""
    interrupted: bool = False
    warnings: tuple[str, ...] = ()
    better: Solution | None = None
    """The best plan that the search met, if it beats the given one. It may be the runner-up."""
    cut_short: str | None = None

    _title = "What is the runner-up?"

    @property
    def in_all(self) -> Sites:
        """The plants that the given plan and every alternative have."""
        return tuple(plant for plant in self.plants[0] if all(plant in p for p in self.plants))

    def tables(self) -> dict[str, list[Record]]:
        """The tables `plans`, in which plan 0 is the given one, and `sites`."""
        costs = [self.objective, *(solution.objective or 0.0 for solution in self.solutions)]
        sets = [set(plants) for plants in self.plants]
        plans = []
        for number, (cost, own) in enumerate(zip(costs, sets, strict=True)):
            row: Record = {"plan": number, "objective": cost, "extra_cost": cost - self.objective}
            row |= {"opened": len(own - sets[0]), "closed": len(sets[0] - own)}
            row |= {"cut_short": self.cut_short}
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
        """Write each alternative to the folder, as `1.solution.json` and so on."""
        for number, solution in enumerate(self.solutions, 1):
            make_folder(folder)
            solution.save(Path(folder) / f"{number}.solution.json")

    def _blocks(self) -> Iterator[Block]:
        words = Objective.of(self.instance)
        yield self._runner_up_answer(words)
        if self.better and not (self.runner_up and self.runner_up.flows == self.better.flows):
            yield better_plan(self.instance, self.objective, self.better)
        within = f"whose {words.name} is at most {figure(100 * self.within)}% worse"
        if self.solutions:
            found = f"{counted(len(self.solutions), 'other plan')} {within}"
            yield f"Looking for plans that differ as much as possible, the search found {found}."
            yield from self._plans(words)
            shared = named_plants(self.instance, self.in_all, 30) or "no plant"
            yield f"In all {len(self.plants)} plans: {shared}."
            if self.cut_short:
                yield (
                    f"The search {self.cut_short}, so there may be more plans, and some of them "
                    "may do without these plants."
                )
        elif self.cut_short:
            yield f"No other plan {within} is known. The search {self.cut_short}, so one may exist."
        else:
            yield f"The search found no other plan {within}."
        if self.runner_up is not None:
            yield Aside("The runner-up is not proven to be second best.")

    def _runner_up_answer(self, words: Objective) -> Answer:
        """Describe the runner-up, and how it differs from the given plan."""
        if (other := self.runner_up) is None or other.objective is None:
            if self.cut_short:
                return Answer(f"No runner-up is known: the search {self.cut_short}.")
            return Answer("No runner-up was found.")
        plants = tuple((kind, site) for kind, ids in other.open for site in ids)
        said = list(self._changes(plants))
        cause = self.cut_short
        caveat = [f"The search {cause}, so a better runner-up may exist."] if cause else []
        extra, gross = other.objective - self.objective, gross_cost(other.cost_by_product or ())
        if abs(extra) <= NOISE * max(gross, abs(self.objective)):
            return Answer("The runner-up does just as well.", said + caveat)
        if nearly_cancel(self.objective, abs(extra), gross):
            said.append(f"The difference is {percent(abs(extra), gross)} of its costs.")
        elif self.objective:
            said.append(
                f"The difference is {percent(abs(extra / self.objective))} of the {words.name}."
            )
        which = "The runner-up" if plants else "The runner-up is to build nothing, which"
        beats = ", so it beats the given plan" if extra < 0 else ""
        return Answer(f"{which} {words.change(extra)}{beats}.", said + caveat)

    def _changes(self, plants: Sites) -> Iterator[str]:
        """Say which plants a plan with these `plants` leaves out, and which it adds."""
        own = self.plants[0]
        for verb, has, lacks in (("leaves out", own, plants), ("adds", plants, own)):
            if named := named_plants(self.instance, (each for each in has if each not in lacks)):
                yield f"It {verb} {named}."

    def _plans(self, words: Objective) -> Iterator[Block]:
        costs = [words.shown(row["objective"]) for row in self.rows()]
        shares = [percent(abs(cost - costs[0]), abs(costs[0])) for cost in costs[1:]]
        sides = ["more" if cost >= costs[0] else "less" for cost in costs[1:]]
        figures = {
            **column(words.title, costs, words.unit),
        }
        if costs[0]:
            figures["Difference"] = ["", *map(" ".join, zip(shares, sides, strict=True))]
        numbers = [str(number) for number in range(1, len(costs))]
        yield table("Plan", [Row("Given", style="total"), *numbers], figures)
        changes = (" ".join(self._changes(plants)) for plants in self.plants[1:])
        yield Items("", [f"Plan {n}: {each}" for n, each in zip(numbers, changes, strict=True)])


def alternatives(
    instance: Instance,
    solution: Solution,
    *,
    within: float = 0.02,
    count: int = 3,
    method: str = Options.method,
    solver: str | None = None,
    gap: float = Options.gap,
    time_limit: float | None = Options.time_limit,
    threads: int | None = Options.threads,
    seed: int = Options.seed,
    progress: Notify | None = None,
) -> Alternatives:
    """Find up to `count` checked plans that cost at most the share `within` more than `solution`.

    Their plants differ from those of the given plan, and from each other's, as much as the search
    can achieve. Each has the best flows for its design and builds nothing idle. `time_limit` is for
    the whole search. `progress` is told each step, as a line. After Ctrl-C the result holds what is
    done.
    """
    instance, options = with_plug_in(
        instance, Options(method, solver, gap, time_limit, threads, seed)
    )
    effort = StudyRunner(options, options.thread_count, progress=progress)
    ensure_share("within", within)
    ensure_count("count", count)
    if count > MOST_ALTERNATIVES:
        raise InputError(f"count is {count}; give a number up to {MOST_ALTERNATIVES}")
    variants = Variants(instance, solution, effort)
    spread = Spread(variants, count, variants.cost + (within + 1e-12) * abs(variants.cost))
    with effort.until_interrupted():
        effort.say("moving one plant")
        spread.move_one_plant()
        effort.say("solving for plans that differ more")
        spread.spread()

    def claimed(plan: Solution) -> Solution:
        note = "chosen to differ from another plan; the flows are the best for this design"
        return variants.claimed(plan, "alternatives", note)

    plans, runner_up, better = spread.plans(), spread.runner_up(), variants.better()
    sites = [(kind, site.id) for kind, site in plant_sites(instance)]
    return Alternatives(
        instance,
        objective=variants.cost,
        within=within,
        asked=count,
        solutions=tuple(map(claimed, plans)),
        plants=tuple(
            tuple(site for site in sites if site in plants)
            for plants in (spread.given, *map(plants_of, plans))
        ),
        runner_up=claimed(runner_up) if runner_up else None,
        out_of_time=effort.cut_short is not None,
        interrupted=effort.interrupted,
        warnings=effort.warnings,
        better=claimed(better) if better else None,
        cut_short=effort.cut_short,
    )
