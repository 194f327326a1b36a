"""Sends one region through every command, and collects what goes wrong."""

import traceback
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil
from commands import output_oracles as outputs
from commands import solving_oracles as solving
from commands import study_oracles as studies
from commands.workbench import Workbench

ON_ANY_REGION = (
    *(solving.validate, solving.kilograms, solving.explain, solving.export),
    *(studies.hedge, studies.sample, studies.sweep, outputs.region_tables, outputs.plot),
)
ON_A_PLAN = (
    *(solving.reroute, studies.business_case, studies.marginals, studies.why),
    *(studies.alternatives, studies.compare, studies.assess, outputs.plan_tables, outputs.report),
)
ORACLES = {oracle.__name__: oracle for oracle in (solving.solve, *ON_ANY_REGION, *ON_A_PLAN)}


class Fault(NamedTuple):
    oracle: str
    folder: Path
    call: str
    error: str
    trace: str

    def __str__(self):
        return f"{self.oracle} in {self.folder}\n  {self.call}\n  {self.error}"


class Outcome(NamedTuple):
    status: str
    faults: list[Fault]
    seconds: Counter


def _cpu_seconds():
    """Of this process and its solvers' processes, running or ended."""
    total = 0.0
    for process in (psutil.Process(), *psutil.Process().children()):
        with suppress(psutil.Error):
            total += sum(process.cpu_times()[:4])
    return total


def through_every_command(region, folder, names=tuple(ORACLES)):
    """A region with no plan gets its questions about a plan once `explain` has mended it.

    That is the smallest change that will do, so the mended region is as tight as can be.
    """
    faults, seconds = [], Counter()

    def passes(oracle, bench):
        began = _cpu_seconds()
        try:
            oracle(bench)
        except Exception as error:
            call, what = "".join(bench.calls[-1:]), f"{type(error).__name__}: {error}"
            faults.append(Fault(oracle.__name__, bench.folder, call, what, traceback.format_exc()))
            return False
        finally:
            seconds[oracle.__name__] += _cpu_seconds() - began
        return True

    def run(oracles, bench):
        for oracle in oracles:
            if oracle.__name__ in names:
                passes(oracle, bench)

    bench = Workbench(region, folder)
    if not passes(solving.solve, bench):
        return Outcome("unsolved", faults, seconds)
    run(ON_ANY_REGION, bench)
    if bench.plan.has_plan:
        run(ON_A_PLAN, bench)
        is_empty = not any(sites for _, sites in bench.plan.open)
        return Outcome("empty plan" if is_empty else "plan", faults, seconds)
    if bench.is_tiny and (folder / "mended.json").exists():
        mended = Workbench(bench.instance("mended.json"), folder / "mended", is_mended=True)
        if passes(solving.solve, mended) and mended.plan.has_plan:
            run(ON_A_PLAN, mended)
    return Outcome("no plan", faults, seconds)
