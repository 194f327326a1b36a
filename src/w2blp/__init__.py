"""Plan biomethane supply chains: the Waste-to-Biomethane Logistic Problem."""

import importlib
from typing import TYPE_CHECKING, Any

from w2blp._version import __version__

if TYPE_CHECKING:
    from w2blp.analysis.diagnosis.answer import Explanation as Explanation
    from w2blp.analysis.diagnosis.explanation import explain as explain
    from w2blp.analysis.studies.business import BusinessCase as BusinessCase
    from w2blp.analysis.studies.business import business_case as business_case
    from w2blp.analysis.studies.decisions.alternatives import Alternatives as Alternatives
    from w2blp.analysis.studies.decisions.alternatives import alternatives as alternatives
    from w2blp.analysis.studies.decisions.comparison import Comparison as Comparison
    from w2blp.analysis.studies.decisions.comparison import compare as compare
    from w2blp.analysis.studies.decisions.marginals import marginal_values as marginal_values
    from w2blp.analysis.studies.decisions.opposite import Opposite as Opposite
    from w2blp.analysis.studies.decisions.opposite import why as why
    from w2blp.analysis.studies.decisions.scarcity import MarginalValues as MarginalValues
    from w2blp.analysis.studies.sweeping.outputs import Sweep as Sweep
    from w2blp.analysis.studies.sweeping.running import sweep as sweep
    from w2blp.analysis.studies.uncertainty.assessing import assess as assess
    from w2blp.analysis.studies.uncertainty.assessment import Assessment as Assessment
    from w2blp.analysis.studies.uncertainty.hedging import Hedge as Hedge
    from w2blp.analysis.studies.uncertainty.hedging import hedge as hedge
    from w2blp.analysis.studies.uncertainty.scenarios import sample_scenarios as sample_scenarios
    from w2blp.benchmark.generator import generate as generate
    from w2blp.common.errors import InputError as InputError
    from w2blp.common.errors import LimitError as LimitError
    from w2blp.common.errors import ModelError as ModelError
    from w2blp.common.errors import OutputError as OutputError
    from w2blp.common.errors import SolverError as SolverError
    from w2blp.common.errors import W2blpError as W2blpError
    from w2blp.instance.builder import InstanceBuilder as InstanceBuilder
    from w2blp.instance.example import example as example
    from w2blp.instance.models import Instance as Instance
    from w2blp.io.exported_models import import_solution as import_solution
    from w2blp.io.loading import load as load
    from w2blp.solution.checker.check import check as check
    from w2blp.solution.checker.findings import CheckResult as CheckResult
    from w2blp.solution.io import load_solution as load_solution
    from w2blp.solution.models import Solution as Solution
    from w2blp.solving.api import reroute as reroute
    from w2blp.solving.api import solve as solve
    from w2blp.solving.model import Model as Model
    from w2blp.solving.run_state import Progress as Progress

# Names load on first use, so that validating a file imports no solver.
_HOMES = {
    "Alternatives": "analysis.studies.decisions.alternatives",
    "Assessment": "analysis.studies.uncertainty.assessment",
    "BusinessCase": "analysis.studies.business",
    "CheckResult": "solution.checker.findings",
    "Comparison": "analysis.studies.decisions.comparison",
    "Explanation": "analysis.diagnosis.answer",
    "Hedge": "analysis.studies.uncertainty.hedging",
    "InputError": "common.errors",
    "Instance": "instance.models",
    "InstanceBuilder": "instance.builder",
    "LimitError": "common.errors",
    "MarginalValues": "analysis.studies.decisions.scarcity",
    "Model": "solving.model",
    "ModelError": "common.errors",
    "Opposite": "analysis.studies.decisions.opposite",
    "OutputError": "common.errors",
    "Progress": "solving.run_state",
    "Solution": "solution.models",
    "SolverError": "common.errors",
    "Sweep": "analysis.studies.sweeping.outputs",
    "W2blpError": "common.errors",
    "alternatives": "analysis.studies.decisions.alternatives",
    "assess": "analysis.studies.uncertainty.assessing",
    "business_case": "analysis.studies.business",
    "check": "solution.checker.check",
    "compare": "analysis.studies.decisions.comparison",
    "example": "instance.example",
    "explain": "analysis.diagnosis.explanation",
    "generate": "benchmark.generator",
    "hedge": "analysis.studies.uncertainty.hedging",
    "import_solution": "io.exported_models",
    "load": "io.loading",
    "load_solution": "solution.io",
    "marginal_values": "analysis.studies.decisions.marginals",
    "reroute": "solving.api",
    "sample_scenarios": "analysis.studies.uncertainty.scenarios",
    "solve": "solving.api",
    "sweep": "analysis.studies.sweeping.running",
    "why": "analysis.studies.decisions.opposite",
}
_MODULES = ("geography", "instances", "plot", "plugins", "report", "tables")
__all__ = ["__version__", *_HOMES]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            return importlib.import_module(f"w2blp.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'w2blp' has no attribute {name!r}")
        return getattr(importlib.import_module(f"w2blp.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
