"""Tests a formulation plug-in against the reduced formulation, on small and varied regions."""

from collections.abc import Iterator
from typing import Any, Protocol

from w2blp.instance.io import parse_instance
from w2blp.instance.models import Instance
from w2blp.solution.models import Solution
from w2blp.solving.api import solve
from w2blp.solving.model import Model


class Formulation(Protocol):
    """Builds a model with the same optimum as the instance."""

    def __call__(self, instance: Instance, /) -> Model: ...


def _placed(prefix: str, count: int, offset: int, **fields: Any) -> list[dict[str, Any]]:
    """The data of `count` sources or sites, scattered over a small grid."""
    points = [{"x": (7 * n + offset) % 11, "y": (5 * n * n + offset) % 13} for n in range(count)]
    return [{"id": f"{prefix}{n}", "location": at, **fields} for n, at in enumerate(points, 1)]


def _regions() -> Iterator[Instance]:
    haulage, pipeline = {"rule": {"per_distance": 1}}, {"rule": {"per_distance": 0.05}}
    yields = {"dow_yield": 0.8, "biomethane_yield": 0.7, "fertilizer_yield": 0.2, "lng_yield": 0.7}
    base = parse_instance(
        {
            "format_version": "1.0",
            "name": "a budget that binds",
            "process": yields,
            "policy": {"min_collected": 1, "min_injected": 0.5},
            "budget": 14,
            "sources": [{**s, "waste": 10 * n} for n, s in enumerate(_placed("S", 5, 0), 1)],
            "pretreatment_sites": _placed("P", 4, 1, setup_cost=1),
            "digester_sites": _placed("D", 3, 3, setup_cost=4),
            "liquefaction_sites": _placed("L", 2, 6, setup_cost=1),
            "injection_points": _placed("G", 2, 8),
            "customers": _placed("C", 2, 4, demand=12),
            "costs": {
                **dict.fromkeys(("waste", "dow", "fertilizer"), haulage),
                **dict.fromkeys(("liquefaction_pipeline", "grid_pipeline"), pipeline),
                "lng": {"rule": {"inverse_distance": -60}},
            },
        }
    )
    variants: dict[str, dict[str, Any]] = {
        base.name: {},
        "no budget": {"budget": None},
        "too small a budget": {"budget": 3},
        "part collected": {"min_collected": 0.6},
        "combined requirements": {"requirements": "combined"},
        "all gas to the grid": {"min_injected": 1},
        "capacities": {"digester_sites": {f"D{n}": {"capacity": 70} for n in (1, 2, 3)}},
        "site status": {
            "digester_sites": {"D1": {"status": "excluded"}, "D2": {"status": "existing"}}
        },
        "a minimum intake": {"digester_sites": {"D3": {"status": "required", "min_intake": 50}}},
        "missing links": {"costs": {"waste": {**haulage, "max_distance": 7}}},
    }
    for name, changes in variants.items():
        yield base.replace(name=name, **changes)


def _outcome(solution: Solution) -> str:
    return f"{solution.objective:.7g}" if solution.status == "optimal" else solution.status


def faults_of(formulation: Formulation, solver: str | None) -> list[str]:
    faults = []
    for region in _regions():
        expected = solve(region, method="reduced", solver=solver, gap=0)
        try:
            found = formulation(region).solve(method="full", solver=solver, gap=0)
        except Exception as error:
            faults.append(f"{region.name}: raised {type(error).__name__}: {error}")
            continue
        difference = abs((found.objective or 0) - (expected.objective or 0))
        if found.status != expected.status or difference > 1e-6 * abs(expected.objective or 0):
            faults.append(f"{region.name}: gives {_outcome(found)}, not {_outcome(expected)}")
    return faults
