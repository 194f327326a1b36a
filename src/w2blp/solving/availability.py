"""Which back ends are installed, and which of those are licensed. Each is tried in a worker."""

from dataclasses import dataclass
from typing import Any

from w2blp.backends.processes.supervision import supervise
from w2blp.backends.registry import BUILT_IN, OFFER, backend_names, is_installed
from w2blp.solving import tasks
from w2blp.solving.options import Options


@dataclass(frozen=True)
class SolverInfo:
    """What can be done with one back end on this machine."""

    name: str
    installed: bool
    usable: bool
    """It starts, has a licence and solves a small problem."""
    detail: str
    """Its version and any size limit, or what is wrong and how to mend it."""


class _Versions(dict[str, str]):
    """A `Watcher` that keeps the versions of the packages that the worker has loaded."""

    def hear(self, kind: str, value: Any) -> None:
        if kind == "versions":
            self.update(value)

    def review(self) -> None:
        return None


def _info(name: str) -> SolverInfo:
    versions = _Versions()
    options = Options("full", name)
    ending = supervise(options.worker_kind, options.deadline, versions, tasks.takes_large_models)
    if ending.reason == "interrupted":
        raise KeyboardInterrupt
    if ending.reason != "finished":
        detail = (ending.failure or "does not answer").removeprefix(f"solver {name} ")
        return SolverInfo(name, is_installed(name), False, detail.partition(OFFER)[0])
    unrelated = {"numpy", "numba"}
    if not (name in BUILT_IN and BUILT_IN[name].mip_name):
        unrelated.add("mip")
    parts = [f"{each} {number}" for each, number in versions.items() if each not in unrelated]
    if not ending.result:
        parts.append("size-limited licence, good for about 25 sources")
    return SolverInfo(name, True, True, ", ".join(parts))


def solvers() -> list[SolverInfo]:
    """Every back end that w2blp or a plug-in provides, tried out now."""
    return [_info(name) for name in backend_names()]
