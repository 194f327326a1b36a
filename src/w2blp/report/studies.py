"""Runs the studies that a report asks for, and adds their answers to its page as sections."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

from w2blp.analysis.studies.decisions.alternatives import Alternatives, alternatives
from w2blp.analysis.studies.decisions.comparison import Comparison
from w2blp.analysis.studies.decisions.marginals import marginal_values
from w2blp.analysis.studies.decisions.opposite import Opposite
from w2blp.analysis.studies.decisions.scarcity import MarginalValues
from w2blp.analysis.studies.results import Record, Study
from w2blp.analysis.studies.runner import Notify
from w2blp.analysis.studies.uncertainty.assessing import assess
from w2blp.analysis.studies.uncertainty.assessment import Assessment
from w2blp.common.blocks import Answer, Block
from w2blp.common.errors import InputError, W2blpError
from w2blp.instance.models import Instance
from w2blp.report.blocks import Section
from w2blp.report.scarcity_map import overlays
from w2blp.report.sections.report_data import ReportData
from w2blp.solution.models import Solution
from w2blp.solving.options import Options


@dataclass(frozen=True, repr=False)
class Missing(Study):
    """Stands in for a study that failed, or that refused the plan."""

    name: str
    outcome: str  # completes "This study was asked for, but it ..."
    cause: str

    @property
    def _title(self) -> str:
        return f"Missing from this report: {self.name}"

    def _blocks(self) -> Iterator[Block]:
        rest = "The rest of this report does not depend on it."
        yield Answer(f"This study was asked for, but it {self.outcome}.", [rest])
        yield f"The cause: {self.cause}"

    def tables(self) -> dict[str, list[Record]]:
        return {"missing": [vars(self)]}


# By the names of their commands.
_RUNS: dict[str, Callable[..., Study]] = {
    "alternatives": alternatives,
    "marginals": marginal_values,
    "assess": assess,
}
# The sections' ids, in their order on the page.
_SECTIONS: dict[type, str] = {
    Alternatives: "alternatives",
    MarginalValues: "scarce",
    Opposite: "why",
    Comparison: "compare",
    Assessment: "assessment",
    Missing: "missing",
}


def attempt(name: str, run: Callable[[], Study], progress: Notify | None = None) -> Study:
    """Run a study. If it raises an error, return a `Missing` so that the report can go on."""
    say = progress or (lambda line: None)
    say(f"running {name}")
    try:
        return run()
    except Exception as error:
        cause = str(error) if isinstance(error, W2blpError) else f"{type(error).__name__}: {error}"
        outcome = "failed"
        if isinstance(error, MemoryError):
            outcome = "ran out of memory"
        elif isinstance(error, InputError):
            outcome = "cannot be made for this plan"
        say(f"warning: {name} {outcome}, so the report lacks it: {cause}")
        return Missing(name, outcome, cause)


def run_studies(
    instance: Instance,
    solution: Solution,
    asked: Iterable[str | Study],
    time_limit: float | None,
    progress: Notify | None = None,
) -> Iterator[Study]:
    """Yield the results in `asked`, then run the studies that it names. Ctrl-C skips the rest."""
    Options(time_limit=time_limit)  # a bad argument is an error, not a study that fails
    names: list[str] = []
    for each in asked:
        if isinstance(each, Study) and type(each) in _SECTIONS:
            yield each
        elif each == "all":
            names += [name for name in _RUNS if name != "assess" or len(instance.scenarios) > 1]
        elif isinstance(each, str) and each in _RUNS:
            names.append(each)
        else:
            given = repr(each) if isinstance(each, str) else f"a {type(each).__name__}"
            raise InputError(
                f"studies has {given}; give all, {', '.join(_RUNS)}, or the result of "
                "alternatives, marginal_values, why, compare or assess"
            )
    for name in dict.fromkeys(names):
        run = partial(_RUNS[name], instance, solution, time_limit=time_limit)
        yield (study := attempt(name, run, progress))
        if study.interrupted:
            return


def _is_about_this_plan(brief: ReportData, study: Study | None) -> bool:
    """Whether a study's result is about the report's plan, as far as the result records that.

    An assessment may have been made with other scenarios.
    """
    if isinstance(study, Opposite):
        was_open = study.site.id in getattr(brief.solution.open, study.kind)
        return study.was_open == was_open and _is_about_this_plan(brief, study.comparison)
    if isinstance(study, Assessment):
        plants = study.solution.open if study.solution else ()
        return all(set(ids) == set(getattr(brief.solution.open, kind)) for kind, ids in plants)
    if not isinstance(study, Alternatives | Comparison | MarginalValues):
        return True
    cost = study.objective if isinstance(study, Alternatives) else brief.objective
    if isinstance(study, Comparison):
        cost = next(each.first for each in study.figures if each[:2] == ("total", "objective"))
    return study.instance.digest == brief.instance.digest and math.isclose(cost, brief.objective)


def add_to(brief: ReportData, results: Iterable[Study]) -> None:
    """Add a section for each result. Raises InputError for one that is about another plan."""
    for study in sorted(results, key=lambda study: list(_SECTIONS).index(type(study))):
        if not _is_about_this_plan(brief, study):
            raise InputError(
                f"studies has a result ({type(study).__name__}) for another instance or plan; "
                "work it out again for this one"
            )
        blocks = study._shown()
        if isinstance(study, Assessment) and study.instance.digest != brief.instance.digest:
            blocks.insert(1, "These cases are from other data than the rest of this report.")
        section = Section(_SECTIONS[type(study)], study._title, blocks)
        if isinstance(study, MarginalValues):
            brief.overlays += overlays(study)
        (brief.answers if isinstance(study, Alternatives) else brief.studies).append(section)
