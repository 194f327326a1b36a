"""The small, made-up region that fills the template."""

from typing import Any

from w2blp.instance.io import parse_instance
from w2blp.instance.models import Instance

_FARMS = (
    ("F1", "Alder Farm", 52.9140, 8.0210, 9400),
    ("F2", "Birch Farm", 52.9625, 8.1485, 6100),
    ("F3", "Brook Dairy", 52.8710, 8.1930, 14800),
    ("F4", "Heath Farm", 52.7805, 8.0740, 5200),
    ("F5", "Long Meadow", 52.7350, 8.2615, 11600),
    ("F6", "Mill Dairy", 52.8120, 8.4270, 16300),
    ("F7", "Oak Farm", 52.9035, 8.4890, 7700),
    ("F8", "Willow Farm", 52.7190, 8.5125, 8900),
)
_DIGESTERS = (
    ("D1", "West works", 52.8820, 8.1140, 3.0),
    ("D2", "Old brickyard", 52.8055, 8.2980, 3.2),
    ("D3", "East depot", 52.8010, 8.4760, 2.8),
)


def _at(label: str, name: str, latitude: float, longitude: float) -> dict[str, Any]:
    return {"id": label, "name": name, "location": {"latitude": latitude, "longitude": longitude}}


def template_region() -> Instance:
    """Return a region that is small enough to retype, with a budget that forces a choice."""
    places = [(_at(*row[:4]), row[4]) for row in _DIGESTERS]
    return parse_instance(
        {
            "format_version": "1.0",
            "name": "My region",
            "description": "Made-up farms and figures: replace them with your own.",
            "units": {"quantity": "t/year", "cost": "EUR/year", "budget": "million EUR"},
            "process": {
                "dow_yield": 0.3,
                "biomethane_yield": 0.15,
                "fertilizer_yield": 0.7,
                "lng_yield": 0.9,
            },
            "policy": {"min_collected": 0.9, "min_injected": 0.6},
            "budget": 12,
            "sources": [_at(*farm[:4]) | {"waste": farm[4]} for farm in _FARMS],
            "pretreatment_sites": [_at(*farm[:4]) | {"setup_cost": 0.9} for farm in _FARMS],
            "digester_sites": [place | {"setup_cost": cost} for place, cost in places],
            "liquefaction_sites": [place | {"setup_cost": 1.2} for place, _ in places[1:]],
            "injection_points": [
                _at("G1", "North valve", 52.9010, 8.1560),
                _at("G2", "South valve", 52.7740, 8.4020),
            ],
            "customers": [
                _at("C1", "Bus depot", 52.8470, 8.0450) | {"demand": 400},
                _at("C2", "Truck stop", 52.8890, 8.3710) | {"demand": 600},
            ],
            "costs": {
                "waste": {"rule": {"per_distance": 0.4}},
                "dow": {"rule": {"per_distance": 0.25}},
                "fertilizer": {"rule": {"per_distance": 0.25}},
                "lng": {"rule": {"base": -60, "per_distance": 0.2}},
                "liquefaction_pipeline": {"rule": {"per_distance": 0.08}},
                "grid_pipeline": {"rule": {"base": 0.1, "per_distance": 0.08}},
            },
        }
    )
