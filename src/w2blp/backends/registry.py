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
    """The package that provides a solver, and its name in python-mip if that is the route to it."""

    package: str
    mip_name: str | None = None


BUILT_IN = {
    "cbc": BuiltIn("cbcbox", "CBC"),
    "highs": BuiltIn("highspy"),
    "gurobi": BuiltIn("gurobipy", "GRB"),
    "gurobipy": BuiltIn("gurobipy"),
}


def plug_ins(group: str, taken: Iterable[str]) -> dict[str, "EntryPoint"]:
    """The entry points of `group`, not yet imported. None can replace a name in `taken`."""
    from importlib.metadata import entry_points

    reserved = set(taken)
    return {point.name: point for point in entry_points(group=group) if point.name not in reserved}


def call_plug_in(point: "EntryPoint", use: Callable[[Any], Any]) -> Any:
    """Import a plug-in and pass it to `use`. A failure becomes a SolverError that names it."""
    try:
        return use(point.load())
    except W2blpError:
        raise
    except (Exception, SystemExit) as error:
        fault = f"{type(error).__name__}: {error}"
        raise SolverError(f"plug-in {point.name!r} ({point.value}) is broken: {fault}") from error


def unknown_name_error(kind: str, name: object, known: Iterable[str]) -> SolverError:
    """The error for a solver or method whose name is not among `known`."""
    from difflib import get_close_matches

    names = list(known)
    close = get_close_matches(str(name).lower(), names, n=1)
    hint = f"did you mean {close[0]!r}? " if close else ""
    return SolverError(f"unknown {kind} {name!r}; {hint}the {kind}s are {', '.join(names)}")


def backend_names() -> list[str]:
    return [*BUILT_IN, *plug_ins(BACKEND_GROUP, BUILT_IN)]


def backend_name(name: str) -> str:
    """The listed name of the back end that a user asks for. Raises SolverError if there is none."""
    if name == BUILT_IN["highs"].package:
        return "highs"
    if name not in BUILT_IN and name not in (names := backend_names()):
        raise unknown_name_error("solver", name, names)
    return name


def is_installed(name: str) -> bool:
    from importlib.util import find_spec

    return name not in BUILT_IN or find_spec(BUILT_IN[name].package) is not None


def load_backend(name: str, threads: int = 1) -> "Backend":
    """Start the back end called `name`, and test it on a tiny LP. Raises SolverError."""
    name = backend_name(name)
    if name not in BUILT_IN:
        point = plug_ins(BACKEND_GROUP, BUILT_IN)[name]
        return call_plug_in(point, lambda make: _tested(make(), threads))
    try:
        return _tested(_built_in(name), threads)
    except Exception as error:
        reason = _why_unusable(name, error)
        raise SolverError(f"solver {name} {reason}{_offer_another(name)}") from error


def _why_unusable(name: str, error: Exception) -> str:
    """Tell a missing licence, a missing package and a damaged library apart."""
    from w2blp.backends.backend import LicenceError

    package = BUILT_IN[name].package
    if isinstance(error, LicenceError):
        return str(error)
    if not is_installed(name):
        return f"is not installed; get it with: pip install {package}"
    return f"does not start ({error}); try: pip install --force-reinstall {package}"


def _offer_another(failed: str) -> str:
    """The end of an error message, which names the first other back end that works here."""
    for name in BUILT_IN:
        if name != failed and is_installed(name):
            with contextlib.suppress(Exception):
                _tested(_built_in(name), threads=1)
                return f"{OFFER}{name}, which works here (--solver {name})"
    return ""


def _built_in(name: str) -> "Backend":
    from w2blp.backends.gurobi import Gurobi
    from w2blp.backends.highs import Highs
    from w2blp.backends.python_mip import PythonMip

    if mip_name := BUILT_IN[name].mip_name:
        return PythonMip(mip_name)
    return Highs() if name == "highs" else Gurobi()


def _tested(backend: "Backend", threads: int) -> "Backend":
    from w2blp.backends.backend import LinearOptions
    from w2blp.backends.linear_model import LinearModel

    model = LinearModel()
    column = model.add_columns("x", 1, cost=1.0)
    model.add_rows("least", 1, (0, column, 1.0), lower=1.0)
    # Some solvers keep the thread count of their first solve for the life of the process.
    status = backend.solve(model.problem(), LinearOptions(threads=threads)).status
    if status != "optimal":
        raise RuntimeError(f"it calls a one-variable problem {status}")
    return backend
