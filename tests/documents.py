"""A tiny instance with a hand-computed plan, and ways to edit and mutate JSON documents."""

import copy

from hypothesis import strategies as st

DROP = object()


def tiny(edits=None):
    return edited(
        {
            "format_version": "1.0",
            "name": "tiny",
            "process": {
                "dow_yield": 0.5,
                "biomethane_yield": 0.6,
                "fertilizer_yield": 0.2,
                "lng_yield": 0.5,
            },
            "policy": {"min_collected": 1, "min_injected": 0.5},
            "budget": 10,
            "sources": [
                {"id": "F1", "waste": 60, "location": {"x": 0, "y": 0}},
                {"id": "F2", "waste": 40, "location": {"x": 3, "y": 4}},
            ],
            "pretreatment_sites": [
                {"id": "P1", "setup_cost": 1, "location": {"x": 0, "y": 0}},
                {"id": "P2", "setup_cost": 2, "location": {"x": 6, "y": 8}},
            ],
            "digester_sites": [{"id": "D1", "setup_cost": 5}],
            "liquefaction_sites": [{"id": "L1", "setup_cost": 1, "location": {"x": 0, "y": 0}}],
            "injection_points": [{"id": "G1"}],
            "customers": [
                {"id": "C1", "demand": 6, "location": {"x": 0, "y": 2}},
                {"id": "C2", "demand": 4, "location": {"x": 0, "y": 10}},
            ],
            "costs": {
                "waste": {"rule": {"per_distance": 2}},
                "dow": {"matrix": [[3], [4]]},
                "fertilizer": {"matrix": [[1, 2]]},
                "lng": {"matrix": [[-100, -50]]},
                "liquefaction_pipeline": {"matrix": [[0.25]]},
                "grid_pipeline": {"matrix": [[0.5]]},
            },
        },
        edits,
    )


def tiny_plan(edits=None):
    """100 of waste make 50 of DOW, 30 of gas, 10 of fertilizer and, from a third of it, 5 of LNG.

    It costs 40 × 10 + 50 × 3 + (6 + 4 × 2) − (3 × 100 + 2 × 50) = 164, and spends 7.75.
    """
    flows = {
        "waste": [("F1", "P1", 60), ("F2", "P1", 40)],
        "dow": [("P1", "D1", 50)],
        "liquefaction_gas": [("D1", "L1", 10)],
        "grid_gas": [("D1", "G1", 20)],
        "lng": [("L1", "C1", 3), ("L1", "C2", 2)],
        "fertilizer": [("D1", "F1", 6), ("D1", "F2", 4)],
    }
    plan = {
        "format_version": "1.0",
        "status": "feasible",
        "objective": 164,
        "open": {"pretreatment": ["P1"], "digester": ["D1"], "liquefaction": ["L1"]},
        "pipelines": {"liquefaction": [link("D1", "L1")], "grid": [link("D1", "G1")]},
        "flows": {
            product: [link(start, end, amount=amount) for start, end, amount in shipments]
            for product, shipments in flows.items()
        },
    }
    return edited(plan, edits)


def link(origin, destination, **more):
    return {"from": origin, "to": destination, **more}


def edited(document, edits):
    """A copy with a value set, or dropped, at each path such as "sources.0.waste"."""
    document = copy.deepcopy(document)
    for path, value in (edits or {}).items():
        *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
        parent = document
        for step in steps:
            parent = parent[step]
        if value is DROP:
            del parent[last]
        elif isinstance(parent, list):
            parent[last : last + 1] = [copy.deepcopy(value)]
        else:
            parent[last] = copy.deepcopy(value)
    return document


_ODD = [None, True, 0, -1, 1, 0.5, 1e15, -1e15, 1e308, 5e-324, 10**400, "", "F1", "1", "\x1b[2J"]
_ODD += [[], {}, [[]], [None], [[None]], [{}], {"id": "F1"}, {"x": 1}, {"rule": {"base": -1}}]
_ODD += [{"latitude": 90, "longitude": -180}, "excluded", "existing", "optimal", [link("D1", "G1")]]
NOT_JSON = [float("nan"), float("inf"), "\ud800"]
_KEYS = ["id", "name", "rule", "matrix", "distances", "max_distance", "location", "capacity", "x"]
_KEYS += ["min_intake", "status", "lng_share", "fertilizer_share", "base", "bound", "gap", "origin"]
_KEYS += ["inverse_distance", "$schema", "<planar>", "{a}", ""]


def _slots(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from _slots(value[key])


@st.composite
def mutated(draw, document, *, extra=()):
    """`document` after a few values were replaced, dropped, added or copied from elsewhere."""
    rng = draw(st.randoms(use_true_random=True))
    document = copy.deepcopy(document)
    for _ in range(rng.choice([1, 1, 2, 5])):
        slots = list(_slots(document))
        (parent, key), (other, other_key) = rng.choice(slots), rng.choice(slots)
        value = copy.deepcopy(rng.choice([other[other_key], *rng.sample([*_ODD, *extra], 3)]))
        action = rng.choice(["replace", "replace", "drop", "add"])
        if action == "replace":
            parent[key] = value
        elif action == "drop":
            del parent[key]
        elif isinstance(parent, dict):
            parent[rng.choice(_KEYS + [k for k in extra if isinstance(k, str)])] = value
        else:
            parent.append(copy.deepcopy(parent[key]))
    return document
