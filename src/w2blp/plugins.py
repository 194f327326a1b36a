"""For authors of plug-ins: the protocols of back ends and formulations, and their test suites."""

from w2blp.backends import conformance as _backends
from w2blp.backends.backend import Backend, LinearOptions, LinearResult
from w2blp.backends.linear_model import LinearProblem
from w2blp.backends.registry import load_backend
from w2blp.solving import conformance as _formulations
from w2blp.solving.availability import SolverInfo, solvers
from w2blp.solving.conformance import Formulation

__all__ = [
    "Backend",
    "Formulation",
    "LinearOptions",
    "LinearProblem",
    "LinearResult",
    "SolverInfo",
    "backend_faults",
    "formulation_faults",
    "load_backend",
    "solvers",
]


def backend_faults(backend: Backend) -> list[str]:
    """Run the conformance suite on a back end, in this process. An empty list is a pass."""
    return _backends.faults_of(backend)


def formulation_faults(formulation: Formulation, *, solver: str | None = None) -> list[str]:
    """Solve small, varied instances through a formulation. An empty list is a pass."""
    return _formulations.faults_of(formulation, solver)
