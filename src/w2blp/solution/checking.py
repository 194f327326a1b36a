"""The checks that a plan passes before it is written out, drawn or studied."""

from w2blp.common.errors import InputError, Problem
from w2blp.common.json_paths import quoted
from w2blp.instance.models import Instance
from w2blp.solution.accounts.scope import lacks_additions
from w2blp.solution.checker.check import check
from w2blp.solution.checker.findings import CheckResult
from w2blp.solution.models import Solution

_SHOWN = 5
_NO_PLAN = {
    "infeasible": "the instance is infeasible; `w2blp explain` says what stands in the way",
    "no_solution": "the search found none; its summary says why it stopped",
}


def require_valid(instance: Instance, solution: Solution) -> CheckResult:
    """Return the checker's result for a valid plan, and raise InputError for anything else."""
    checked = check(instance, solution)
    if not solution.has_plan:
        raise InputError(f"the solution holds no plan, since {_NO_PLAN[solution.status]}")
    if not checked.ok:
        lines = [f"the plan does not fit the instance {quoted(instance.name)}; solve it again"]
        lines += map(str, checked.violations[:_SHOWN])
        if (more := len(checked.violations) - _SHOWN) > 0:
            lines.append(f"and {more} more, which `w2blp check` lists")
        raise InputError(Problem("", line) for line in lines)
    return checked


def refuse_unseen_rules(instance: Instance, solution: Solution) -> None:
    """Raise InputError for a plan that was made under rules or costs which the instance lacks."""
    if lacks_additions(instance, solution):
        raise InputError(
            "the plan was made under added rules, costs or variables that this region does not "
            "hold, so new plans could break them and figures would leave them out; give the region "
            "that holds them, which is `model.to_instance()` for a Model, or name the plug-in as "
            "the method"
        )
