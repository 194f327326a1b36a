"""Regions small enough to work by hand, which the tests of studies share."""

from pathlib import Path

import w2blp

EXACT = {"gap": 0, "method": "reduced", "solver": "highs", "threads": 1}


def farming_case(name):
    """One of the stored regions that have seasons, stores or nutrients."""
    return w2blp.load(Path(__file__).parents[1] / "cases-1.3" / f"{name}.json")


def villages(**changes):
    """Two farms, each with three sites of its own, at 100, 101 and 110 for all its waste."""
    process = {"dow_yield": 1, "biomethane_yield": 0.1, "fertilizer_yield": 0.5, "lng_yield": 0.5}
    near, far = [1, 1.01, 1.1], [None] * 3
    return w2blp.Instance(
        format_version="1.1",
        name="villages",
        budget=3,
        process=process,
        policy={"min_collected": 1, "min_injected": 1},
        sources=[{"id": "west", "waste": 100}, {"id": "east", "waste": 100}],
        digester_sites=[{"id": name, "setup_cost": 1} for name in "ABCXYZ"],
        injection_points=[{"id": "G"}],
        costs={
            "direct": {"matrix": [near + far, far + near]},
            "grid_pipeline": {"matrix": [[0]] * 6},
        },
    ).replace(**changes)


def harvests(*factors, **changes):
    """All of 100 t × a factor must go, at 1 a tonne, to a plant of 110 t for 10 or 200 t for 40."""
    sites = [("small", 110, 10), ("large", 200, 40)]
    scenarios = [
        {"id": f"x{factor:g}", "weight": 1 / len(factors), "supply_factor": factor}
        for factor in factors
    ]
    process = {"dow_yield": 1, "biomethane_yield": 0.1, "fertilizer_yield": 0.5, "lng_yield": 0.5}
    return w2blp.Instance(
        format_version="1.1",
        name="harvests",
        budget=1,
        process=process,
        policy={"min_collected": 1, "min_injected": 1},
        scenarios=scenarios,
        sources=[{"id": "farm", "waste": 100}],
        digester_sites=[
            {"id": name, "setup_cost": 1, "capacity": most, "fixed_cost": cost}
            for name, most, cost in sites
        ],
        injection_points=[{"id": "grid"}],
        costs={"direct": {"matrix": [[1, 1]]}, "grid_pipeline": {"matrix": [[0], [0]]}},
    ).replace(**changes)
