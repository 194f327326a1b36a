"""The cases of format 1.2, and a tiny gas network with a hand-computed plan that is its best."""

import csv
from pathlib import Path

from documents import edited, link

NETWORK_CASES = Path(__file__).parent / "cases-1.2"
NETWORK_OPTIMA = dict(list(csv.reader((NETWORK_CASES / "optima.csv").read_text().splitlines()))[1:])


def _at(label, x, y, **terms):
    return {"id": label, "location": {"x": x, "y": y}, **terms}


def network(edits=None):
    """Digesters A and B lie 5 from the junction J, which has the engine E and is 10 from the
    station G. The plain point H, 5 from A, pays little."""
    station = {"price": 20, "setup_cost": 1, "fixed_cost": 5, "unit_cost": 1}
    engine = {"setup_cost": 1, "fixed_cost": 3, "unit_cost": 2, "capacity": 40}
    yields = {"dow_yield": 1, "biomethane_yield": 0.5, "fertilizer_yield": 0.1, "lng_yield": 0.5}
    by_length = {"rule": {"per_distance": 0.1}}
    region = {
        "format_version": "1.2",
        "name": "network",
        "process": yields,
        "policy": {"min_collected": 0, "min_injected": 0},
        "budget": 10,
        "sources": [{"id": "X", "waste": 120}, {"id": "Y", "waste": 80}],
        "digester_sites": [
            _at("A", 0, 0, setup_cost=2),
            _at("B", 6, 0, setup_cost=2),
            _at("J", 3, 4, setup_cost=0, status="excluded"),
        ],
        "injection_points": [
            _at("G", 3, 14, sizes=["skid", "large"], **station),
            _at("H", 0, -5, price=5),
        ],
        "power_sites": [_at("E", 3, 4, price=15, heat_price=10, heat_limit=20, **engine)],
        "sizes": [
            {"id": "skid", "capacity": 50},
            {"id": "large", "setup_cost": 0.5, "fixed_cost": 2, "unit_cost": 0.5, "capacity": 70},
        ],
        "costs": {
            "direct": {"matrix": [[1, None, None], [None, 1, None]]},
            "gathering_pipeline": by_length | {"max_distance": 5.5, "carrying_cost": 0.2},
            "grid_pipeline": by_length | {"max_distance": 10.5, "carrying_cost": 0.1},
            "power_pipeline": {"rule": {"base": 0.25}, "max_distance": 1},
        },
    }
    return edited(region, edits)


NETWORK_COSTS = {"waste": 0, "dow": 0, "fertilizer": 0, "lng": 0, "direct": 200, "fixed": 10}
NETWORK_COSTS |= {"grid_gas": -1400, "power": -450, "heat": -200}
NETWORK_COSTS |= {"carrying": 100 + 70, "processing": 105 + 60}


def network_plan(edits=None):
    """60 of gas from A and 40 from B meet at J; 70 are injected and 30 burnt. It spends 8.75."""
    gas = {
        "gathering": [link("A", "J", amount=60), link("B", "J", amount=40)],
        "grid": [link("J", "G", amount=70)],
        "power": [link("J", "E", amount=30)],
    }
    plan = {
        "format_version": "1.2",
        "status": "feasible",
        "open": {"digester": ["A", "B"], "injection": ["G"], "power": ["E"]},
        "sizes": {"injection": {"G": "large"}},
        "pipelines": {kind: [link(s["from"], s["to"]) for s in gas[kind]] for kind in gas},
        "flows": {f"{kind}_gas": loads for kind, loads in gas.items()},
    }
    plan["flows"]["direct"] = [link("X", "A", amount=120), link("Y", "B", amount=80)]
    return edited(plan, edits)
