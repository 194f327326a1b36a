"""Carries out one run: prepares its task, has a worker do it, and checks what comes back."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from w2blp.backends.processes.supervision import Ending, supervise
from w2blp.backends.registry import call_plug_in, plug_ins
from w2blp.common.errors import InputError
from w2blp.instance.models import Instance
from w2blp.model.formulations.paper import needs_every_injection
from w2blp.model.formulations.size import FEWER_LINKS, ensure_fits
from w2blp.model.from_instance import to_arrays
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.search.chain.structure import is_chain
from w2blp.search.interface import Settings
from w2blp.solution.checker.check import check
from w2blp.solution.checking import refuse_unseen_rules
from w2blp.solution.fields import InstanceReference
from w2blp.solution.from_plan import to_solution
from w2blp.solution.models import Solution
from w2blp.solving import tasks, warm_starts
from w2blp.solving.options import FORMULATION_GROUP, METHODS, Options
from w2blp.solving.run_state import ProgressCallback, RunState

# A worker that has held more links than this is ended, to give its memory back.
_MOST_LINKS_TO_KEEP = 1_000_000


def ensure_instance(value: object) -> None:
    if not isinstance(value, Instance):
        raise InputError(
            f"expected an Instance, not {type(value).__name__}; read a file with w2blp.load"
        )


def checked(instance: Instance, arrays: Arrays, plan: Plan) -> Solution | str:
    """The plan as a solution if the independent checker passes it, or else its first fault."""
    try:
        solution = to_solution(instance, plan, arrays)
    except (ValueError, IndexError):
        return "it holds values that no plan can have"
    result = check(instance, solution)
    return solution if result.ok else str(result.violations[0])


def run(
    instance: Instance, options: Options, start: Solution | None, progress: ProgressCallback | None
) -> Solution:
    """Solve the instance, and return the best checked plan with what is proven about it."""
    label = options.method  # the method's name in the solution
    instance, options = with_plug_in(instance, options)
    arrays = to_arrays(instance)
    remarks = []
    if options.method != "auto" and arrays.has_tiny_shares:
        remarks.append(
            f"solved by auto: with flows below a millionth of the total, solvers give false "
            f"proofs on the {label} formulation"
        )
        label = "auto"
        options = replace(options, method="auto")
    every_injection = needs_every_injection(arrays, options.method)
    if options.method != "auto":
        advice = "use the auto method, which does not hand it to a MILP solver"
        ensure_fits(arrays, every_injection=every_injection, advice=advice)
    elif arrays.additions or not is_chain(arrays):
        ensure_fits(arrays, every_injection=every_injection, advice=FEWER_LINKS, milp=False)
    if arrays.additions:
        if label == "auto":
            label = "full" if every_injection else "reduced"
        label = f"extended {label}"
    session = _Session(instance, arrays, options, progress)
    hint = None
    if start is not None:
        warm_starts.ensure_solution(start, "start")
        if start.has_plan:
            # If it fails the check here it stays a hint, and never becomes the incumbent.
            hint = warm_starts.start_plan(instance, arrays, start)
            session.state.offer(hint, in_reserve=arrays.has_unweighted_cases)
    ending = session.supervise(tasks.solve, hint, arrays, options.method)
    if options.method == "auto" and ending.crashed:
        # Search once more with another solver, keeping the plans and bounds so far.
        session.state.hear("recovered_failure", ending.failure)
        other = "cbc" if options.backend == "highs" else "highs"
        session.options = replace(options, solver=other)
        ending = session.supervise(tasks.solve, session.state.plan or hint, arrays, "auto")
    return session.close(ending, label, "; ".join(remarks))


def with_plug_in(instance: Instance, options: Options) -> tuple[Instance, Options]:
    """Return the instance with what a formulation plug-in adds, and options that then solve it.

    Both come back unchanged for a method that is no plug-in.
    """
    ensure_instance(instance)
    if options.method in METHODS:
        return instance, options

    def extended(formulate: Callable[[Instance], Any]) -> Instance:
        model = formulate(instance)
        if not hasattr(model, "to_instance"):
            raise TypeError(f"it returns {type(model).__name__}, not a w2blp.Model")
        return model.to_instance()

    point = plug_ins(FORMULATION_GROUP, METHODS)[options.method]
    return call_plug_in(point, extended), replace(options, method="auto")


def run_design(instance: Instance, solution: Solution, options: Options) -> Solution:
    """Find the best flows through a solution's design. This proves no bound on the instance."""
    ensure_instance(instance)
    warm_starts.ensure_solution(solution, "the design")
    refuse_unseen_rules(instance, solution)
    arrays = to_arrays(instance)
    design = warm_starts.design_of(instance, arrays, solution)
    session = _Session(instance, arrays, options, None)
    if fault := warm_starts.design_fault(instance, arrays, design):
        return session.close(Ending("finished"), "reroute", fault, complete=True)
    ending = session.supervise(tasks.route_design, design, arrays)
    if ending.result is None or ending.result == -math.inf:
        return session.close(ending, "reroute", None)
    if ending.result == math.inf:
        remark = "no flows through this design meet the instance's rules"
    else:
        remark = "the flows are the best for this design; another design may be better"
    return session.close(ending, "reroute", remark, complete=True)


class _Session:
    """One run's options and state, which outlast a worker that crashes and is replaced."""

    def __init__(
        self,
        instance: Instance,
        arrays: Arrays,
        options: Options,
        progress: ProgressCallback | None,
    ) -> None:
        if progress is not None and not callable(progress):
            raise InputError(f"progress is {progress!r}; give a function that takes a Progress")
        self.instance = instance
        self.arrays = arrays
        self.options = options
        self.state = RunState(arrays, options, partial(checked, instance, arrays), progress)

    def supervise(self, task: Callable[..., Any], *arguments: Any) -> Ending:
        options = self.options
        settings = Settings(
            gap=float(options.gap),
            deadline=options.deadline,
            threads=options.thread_count,
            seed=int(options.seed),
            absolute_gap=float(options.absolute_gap),
            no_fallback_solver=options.method != "auto",
        )
        links = sum(costs.count for costs in self.arrays.costs.values())
        cases_and_feedstocks = self.arrays.supply[:, 0].size
        small = links * cases_and_feedstocks <= _MOST_LINKS_TO_KEEP
        return supervise(
            options.worker_kind,
            options.deadline,
            self.state,
            task,
            settings,
            *arguments,
            keep_worker=small,
        )

    def close(
        self, ending: Ending, method: str, remark: str | None, *, complete: bool = False
    ) -> Solution:
        reference = InstanceReference(name=self.instance.name, digest=self.instance.digest)
        blank = Solution(format_version="1.0", status="no_solution", instance=reference)
        return self.state.close(ending, blank, method, remark, complete=complete)
