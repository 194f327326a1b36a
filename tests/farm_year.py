"""A tiny farming year with a hand-computed plan."""

from documents import edited, link


def farm_year(edits=None):
    """One farm and one digester. Maize comes in summer, and nothing may be spread in winter."""
    slurry = {"id": "slurry", "emissions": -0.5, "qualities": {"N": 0.02}, "spread": True}
    maize = {"id": "maize", "price": 9, "emissions": 0.25, "qualities": {"N": 0.01}}
    data = {
        "format_version": "1.3",
        "name": "a year",
        "budget": None,
        "finance": {"interest_rate": 0, "lifetime": 10, "grant": 0.25},
        "process": {"dow_yield": 1, "biomethane_yield": 0.25, "fertilizer_yield": 0.5}
        | {"lng_yield": 0.5, "own_use": 0.15, "leakage": 0.05},
        "policy": {"min_collected": 0, "min_injected": 0, "methane_factor": 8}
        | {"fertilizer": "land", "fertilizer_storage": {"cost": 2}, "nutrients": {"N": 0.04}},
        "feedstocks": [slurry, maize | {"storage": {"loss": 0.2, "cost": 3}}],
        "seasons": [
            {"id": "summer", "weight": 0.25, "feedstock_factors": {"maize": 4}},
            {"id": "winter", "weight": 0.75, "feedstock_factors": {"maize": 0}, "spreading": False},
        ],
        "sources": [
            {"id": "F", "supply": {"slurry": 100, "maize": 50}}
            | {"prices": {"maize": 4}, "nutrient_limits": {"N": 5}}
        ],
        "digester_sites": [{"id": "A", "setup_cost": 400, "unit_cost": 1}],
        "injection_points": [{"id": "G", "price": 100}],
        "costs": {
            "direct": {"matrix": [[2]]},
            "fertilizer": {"matrix": [[1]]},
            "grid_pipeline": {"matrix": [[0]]},
        },
    }
    return edited(data, edits)


YEAR_COSTS = {"direct": 220, "feedstock": 200, "processing": 102.5, "fertilizer": 51.25}
YEAR_COSTS |= {"grid_gas": -2050, "storage": 3 * 30 + 2 * 37.5, "capital": 30}


def farm_year_plan(edits=None):
    """Of 200 of maize in summer, 150 are put away. A quarter of a year and the loss leave 30.

    With 60 of slurry the digester takes in 110 in summer and 100 in winter, or 102.5 a year. That
    gives 20.5 of gas and 51.25 of fertilizer, and emits −30 + 12.5 + 10.25. Its feed holds 1.625
    of nitrogen, and the land gets 2.05 in fertilizer and 0.8 in the slurry that is left.
    """
    plan = {
        "format_version": "1.3",
        "status": "feasible",
        "open": {"digester": ["A"]},
        "pipelines": {"grid": [link("A", "G")]},
        "flows": {
            "direct": [
                link("F", "A", feedstock="maize", season="summer", amount=200),
                link("F", "A", feedstock="slurry", season="summer", amount=60),
                link("F", "A", feedstock="slurry", season="winter", amount=60),
            ],
            "grid_gas": [
                link("A", "G", season="summer", amount=22),
                link("A", "G", season="winter", amount=20),
            ],
            "fertilizer": [link("A", "F", season="summer", amount=205)],
        },
        "stocks": {
            "direct": [
                {"site": "A", "feedstock": "maize", "season": "summer", "put": 150, "amount": 30},
                {"site": "A", "feedstock": "maize", "season": "winter", "taken": 40},
            ],
            "fertilizer": [
                {"site": "A", "season": "summer", "taken": 150},
                {"site": "A", "season": "winter", "put": 50, "amount": 37.5},
            ],
        },
    }
    return edited(plan, edits)
