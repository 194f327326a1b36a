"""One region in a folder: runs commands on it, and knows its optimum from the plain MILP."""

import csv
import math
import random
import re
from functools import cached_property

from click.testing import CliRunner
from solving_support import gross

import w2blp
from w2blp.cli.main import main

KINDS = {kind: f"{kind}_sites" for kind in ("pretreatment", "digester", "liquefaction", "power")}
KINDS["injection"] = "injection_points"
NO_PLAN = (math.inf, math.inf)
_WORDS = {"": None, "yes": True, "no": False}
# What Python prints for a figure that went wrong.
_LEAKS = re.compile(r"\bnan\b|\bNone\b(?! of)|Traceback|np\.float")


class Workbench:
    """Choices among a command's options are random, and the same whenever a region is the same."""

    def __init__(self, region, folder, is_mended=False):
        self.region, self.folder, self.is_mended = region, folder, is_mended
        self.is_tiny = len(region.sources) < 8
        self.gap = 1e-6 if self.is_tiny else 1e-3
        self.search = f"--gap {self.gap} --threads 1"
        self.calls = []
        folder.mkdir(parents=True, exist_ok=True)
        region.save(folder / "region.json")

    def choices(self, purpose):
        return random.Random(f"{self.region.digest} {purpose}")

    def run(self, line, exits=(0,)):
        """Run a command in this process, in which `@name` is a file of the folder."""
        self.calls.append("w2blp " + line.replace("@", ""))
        words = [str(self.folder / w[1:]) if w.startswith("@") else w for w in line.split()]
        result = CliRunner().invoke(main, words, catch_exceptions=False)
        last_words = result.stderr.strip().rpartition("\n")[2]
        assert result.exit_code in exits, f"exit code {result.exit_code}: {last_words}"
        assert_no_leaks(result.stdout)
        return result

    def rows(self, table):
        """The records of a CSV file, by headings without their units."""
        with (self.folder / f"{table}.csv").open(encoding="utf-8-sig", newline="") as file:
            return [
                {heading.partition(" (")[0]: _value(cell) for heading, cell in row.items()}
                for row in csv.DictReader(file)
            ]

    def instance(self, name):
        return w2blp.load(self.folder / name)

    def solution(self, name):
        return w2blp.load_solution(self.folder / name)

    def milp(self, problem, gap=None):
        """The paper's formulation on HiGHS, for an instance or a Model: none of our search."""
        options = {"method": "full", "solver": "highs", "gap": gap or self.gap, "threads": 1}
        is_model = isinstance(problem, w2blp.Model)
        found = problem.solve(**options) if is_model else w2blp.solve(problem, **options)
        assert found.run.stop_reason != "solver_failure", f"the plain MILP: {found.run.message}"
        return found

    @cached_property
    def best(self):
        return self.milp(self.region)

    @cached_property
    def plan(self):
        """What `w2blp solve` finds, which is then in plan.json."""
        exits = (0,) if self.best.has_plan else (3,)
        self.run(f"solve @region.json -o @plan.json {self.search}", exits)
        return self.solution("plan.json")

    @cached_property
    def site(self):
        return self.site_of(self.plan, "site")

    @cached_property
    def opposite(self):
        return self.opposite_of(self.plan, *self.site)

    @cached_property
    def worse(self):
        """A plan that is not the best, with no bound, in worse.json. None if none is at hand."""
        if self.site[1].status != "candidate" or not self.opposite[1].has_plan:
            return None
        # The model's one added rule fixed a site, which rerouting keeps as it is.
        design = self.opposite[1].model_copy(update={"run": None})
        plan = w2blp.reroute(self.region, design)
        plan.save(self.folder / "worse.json")
        return plan

    def site_of(self, plan, purpose):
        """A kind and a site to ask about, at least half the time one with a plant."""
        sites = [(kind, site) for kind in KINDS for site in getattr(self.region, KINDS[kind])]
        sites = [(kind, site) for kind, site in sites if site.setup_cost is not None]
        built = [(kind, site) for kind, site in sites if site.id in getattr(plan.open, kind)]
        choices = self.choices(purpose)
        return choices.choice(choices.choice([sites, built or sites]))

    def opposite_of(self, plan, kind, site):
        """The region with that site's status set aside, and its best plan with the other choice."""
        free = self.region.replace(**{KINDS[kind]: {site.id: {"status": "candidate"}}})
        model = w2blp.Model(free)
        model.add(model.open[kind][site.id] == int(site.id not in getattr(plan.open, kind)))
        return free, self.milp(model)


def _value(cell):
    try:
        return float(cell.removeprefix("'"))
    except ValueError:
        return _WORDS.get(cell, cell)


def assert_no_leaks(text):
    leak = _LEAKS.search(text)
    assert not leak, f"Python shows through: {text[max(leak.start() - 80, 0) : leak.end() + 40]!r}"


def noise(*solutions):
    """How far two figures for these plans may differ by the solvers' tolerances alone."""
    return 1e-9 + 2e-6 * max((gross(each) for each in solutions if each.has_plan), default=0)


def proven(solution):
    """The range in which a solution says that the optimum lies."""
    if solution.status == "infeasible":
        return NO_PLAN
    low = -math.inf if solution.bound is None else solution.bound
    return low, solution.objective if solution.has_plan else math.inf


def assert_holds_optimum(ends, reference, slack=0.0):
    """Two proven ranges for one optimum must meet."""
    (low, high), (least, most) = ends, proven(reference)
    slack += noise(reference)
    assert low <= most + slack and least <= high + slack, f"{ends}, but the MILP has {least, most}"


def assert_close(found, expected, slack, what):
    assert abs(found - expected) <= slack, f"{what} is {found}, not {expected}"


def checked(region, solution):
    result = w2blp.check(region, solution)
    assert result.ok, f"the checker finds: {result.violations[:2]}"
    return result


def assert_solved(region, solution, reference):
    """The search has ended in a proof, which the checker and the plain MILP bear out."""
    assert solution.status in ("optimal", "infeasible"), f"{solution.status}: {solution.run}"
    if solution.has_plan:
        checked(region, solution)
    assert_holds_optimum(proven(solution), reference, noise(solution))
