"""The back ends by name: those that ship with w2blp, and those that plug-ins add."""

import contextlib
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from w2blp.common.errors import SolverError, W2blpError

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

    from w2blp.backends.backend import Backend

BACKEND_GROUP = "w2blp.backends"
OFFER = ". Or choose solver "


class BuiltIn(NamedTuple):
    """Where a back end comes from. Any one of `packages` provides the solver."""

    packages: tuple[str, ...]
    install: str
    mip_name: str | None = None


BUILT_IN = {
    "cbc": BuiltIn(("cbcbox",), "pip install --force-reinstall cbcbox", "CBC"),
    "highs": BuiltIn(("highspy", "highsbox"), 'pip install "highspy<1.16"', "HIGHS"),
    "highspy": BuiltIn(("highspy",), 'pip install "highspy<1.16"'),
    "gurobi": BuiltIn(("gurobipy",), "pip install gurobipy", "GRB"),
    "gurobipy": BuiltIn(("gurobipy",), "pip install gurobipy"),
}


def plug_ins(group: str, taken: Iterable[str]) -> dict[str, "EntryPoint"]:
    """The entry points of `group`, not yet imported. None can replace a name in `taken`."""
    from importlib.metadata import entry_points

    reserved = set(taken)
    return {point.name: point for point in entry_points(group=group) if point.name not in reserved}


def call_plug_in(point: "EntryPoint", use: Callable[[Any], Any]) -> Any:
    """Import a plug-in and `use` it, with whatever goes wrong laid at its door."""
    try:
        return use(point.load())
    except W2blpError:
        raise
    except (Exception, SystemExit) as error:
        fault = f"{type(error).__name__}: {error}"
        raise SolverError(f"plug-in {point.name!r} ({point.value}) is broken: {fault}") from error


def unknown(kind: str, name: object, known: Iterable[str]) -> SolverError:
    """The error for a name that is not among `known`."""
    from difflib import get_close_matches

    names = list(known)
    close = get_close_matches(str(name).lower(), names, n=1)
    hint = f"did you mean {close[0]!r}? " if close else ""
    return SolverError(f"unknown {kind} {name!r}; {hint}the {kind}s are {', '.join(names)}")


def backend_names() -> list[str]:
    return [*BUILT_IN, *plug_ins(BACKEND_GROUP, BUILT_IN)]


def ensure_known(name: str) -> None:
    if name not in BUILT_IN and name not in (names := backend_names()):
        raise unknown("solver", name, names)


def is_installed(name: str) -> bool:
    from importlib.util import find_spec

    return name not in BUILT_IN or any(map(find_spec, BUILT_IN[name].packages))


def load_backend(name: str, threads: int = 1) -> "Backend":
    """The back end called `name`, once it has shown that it can solve something."""
    ensure_known(name)
    if name not in BUILT_IN:
        point = plug_ins(BACKEND_GROUP, BUILT_IN)[name]
        return call_plug_in(point, lambda make: _tried(make(), threads))
    try:
        return _tried(_built_in(name), threads)
    except Exception as error:
        if not is_installed(name):
            reason = f"is not installed; get it with: {BUILT_IN[name].install}"
        elif name == "gurobi":
            reason = "needs a full licence; with the size-limited one, choose solver gurobipy"
        else:
            reason = f"does not start ({error}); try: {BUILT_IN[name].install}"
        raise SolverError(f"solver {name} {reason}{_offer(name, threads)}") from error


def _offer(failed: str, threads: int) -> str:
    """The first other back end that is seen to work, as the end of a message."""
    for name in BUILT_IN:
        if name != failed and is_installed(name):
            with contextlib.suppress(Exception):
                _tried(_built_in(name), threads)
                return f"{OFFER}{name}, which works here (--solver {name})"
    return ""


def _built_in(name: str) -> "Backend":
    from w2blp.backends.gurobi import Gurobi
    from w2blp.backends.highs import Highs
    from w2blp.backends.python_mip import PythonMip

    if mip_name := BUILT_IN[name].mip_name:
        return PythonMip(mip_name)
    return Highs() if name == "highspy" else Gurobi()


def _tried(backend: "Backend", threads: int) -> "Backend":
    from w2blp.backends.backend import LinearOptions
    from w2blp.backends.linear_model import LinearModel

    model = LinearModel()
    model.add_rows("least", 1, (0, model.add_columns("x", 1, cost=1.0), 1.0), lower=1.0)
    # HiGHS keeps the thread count of its first solve for the life of the process.
    status = backend.solve(model.problem(), LinearOptions(threads=threads)).status
    if status != "optimal":
        raise RuntimeError(f"it calls a one-variable problem {status}")
    return backend
