"""Generator families of farming regions, in tonnes, kilometres and euros.

Set-up costs and budgets are in millions of euros.
"""

import math
from typing import NamedTuple

import numpy as np

from w2blp.benchmark.paper_recipe import Draft, Region, round_significant
from w2blp.benchmark.traits import SIDE

_TONNES = 400  # tonnes a year for each unit of waste that the layout gives a source
_MAX_HARVEST_FACTOR = 1.25  # the largest factor on a source's supply in any scenario


class _Feedstock(NamedTuple):
    biomethane_yield: float
    fertilizer_yield: float
    price: float
    haulage_factor: float
    carbon_to_nitrogen: float
    emissions: float
    share_of_sources: float  # the share of the sources that have this feedstock
    share_of_supply: float  # its mean share of the supply at such a source


_FEEDSTOCKS = {
    "slurry": _Feedstock(0.012, 0.96, 0, 1.0, 10, -0.03, 1.0, 0.6),
    "manure": _Feedstock(0.028, 0.91, 2, 1.2, 25, -0.02, 0.7, 0.25),
    "straw": _Feedstock(0.13, 0.6, 60, 2.2, 75, 0.03, 0.5, 0.08),
    "maize": _Feedstock(0.075, 0.76, 38, 1.3, 35, 0.15, 0.4, 0.25),
    "food waste": _Feedstock(0.06, 0.8, -10, 1.5, 15, -0.1, 0.15, 0.2),
}
_FEEDSTOCK_KEYS = ("biomethane_yield", "fertilizer_yield", "price", "haulage_factor")
_SIZE_FIELDS = ("capacity", "gas_capacity", "setup_cost", "fixed_cost", "unit_cost")
_SIZES = {
    "small": (40_000, 1_800, 4.0, 180_000, 3.5),
    "medium": (120_000, 5_400, 9.5, 430_000, 3.0),
    "large": (320_000, 14_400, 21.0, 950_000, 2.5),
}


class _Keeping(NamedTuple):
    nitrogen: float  # this and `phosphorus` are shares of the fresh mass
    phosphorus: float
    by_season: tuple[float, ...] = (1, 1, 1, 1)  # factors on the supply, from spring on
    storage: dict[str, float] | None = None
    spread: bool = False


_SEASONS = ("spring", "summer", "autumn", "winter")
# Herds graze in summer, straw comes in summer and maize in autumn.
_KEEPING = {
    "slurry": _Keeping(0.004, 0.0007, (1, 0.7, 1, 1.3), spread=True),
    "manure": _Keeping(0.006, 0.0013, (1.1, 0.5, 0.9, 1.5), {"loss": 0.15, "cost": 2}, spread=True),
    "straw": _Keeping(0.005, 0.0011, (0, 4, 0, 0), {"loss": 0.03, "cost": 8}),
    "maize": _Keeping(0.0043, 0.0008, (0, 0, 4, 0), {"loss": 0.1, "cost": 4}),
    "food waste": _Keeping(0.007, 0.001),
}
_DIGESTATE = {"N": 0.0062, "P": 0.0012}


def _places(region: Region, list_name: str, prefix: str) -> list[Draft]:
    """Return one list's places, scaled so that the region has about 100 km² for each source."""
    assert region.points is not None
    points = region.points[region.places(list_name)] * 10 * math.sqrt(len(region.waste)) / SIDE
    return [
        {"id": f"{prefix}{number}", "location": {"x": x, "y": y}}
        for number, (x, y) in enumerate(np.round(points, 2).tolist(), 1)
    ]


def _draft(region: Region, min_collected: float, min_injected: float) -> Draft:
    units = {"quantity": "t/year", "cost": "EUR/year", "budget": "million EUR", "distance": "km"}
    return {
        "format_version": "1.1",
        "units": units,
        "policy": {"min_collected": min_collected, "min_injected": min_injected},
        "budget": None,
        "sources": _places(region, "sources", "S"),
        "digester_sites": _places(region, "digester_sites", "P"),
        "injection_points": _places(region, "injection_points", "G"),
    }


def farming(region: Region, min_injected: float, rng: np.random.Generator) -> Draft:
    """Return a farming region with no quota to collect, so that whatever is built must pay."""
    draft, total = _draft(region, 0, min_injected), _TONNES * float(region.waste.sum())
    for source, tonnes in zip(draft["sources"], _TONNES * region.waste, strict=True):
        source["supply"] = {
            name: math.ceil(tonnes * feedstock.share_of_supply * rng.uniform(0.5, 1.5))
            for name, feedstock in _FEEDSTOCKS.items()
            if rng.random() < feedstock.share_of_sources
        }
        source["fertilizer_limit"] = round(tonnes * rng.uniform(0.3, 1.3))
    for site in draft["digester_sites"]:
        site |= {"setup_cost": round(rng.uniform(0, 1), 2), "sizes": list(_SIZES)}
    for point in draft["injection_points"]:
        point |= {"price": round(rng.uniform(950, 1050)), "capacity": int(rng.choice([6e3, 3e4]))}
    draft["policy"] |= {"fertilizer": "land", "blend": {"C/N": {"min": 20, "max": 30}}}
    yields = {"dow_yield": 1, "biomethane_yield": 0.03, "fertilizer_yield": 0.9, "lng_yield": 0.9}
    return draft | {
        "process": yields,
        "budget": max(round(45 * total / 1e6), 10),
        "finance": {"interest_rate": 0.05, "lifetime": 20, "budget_scale": 1e6},
        "feedstocks": [
            {"id": name, "qualities": {"C/N": feedstock.carbon_to_nitrogen}}
            | {key: getattr(feedstock, key) for key in _FEEDSTOCK_KEYS}
            for name, feedstock in _FEEDSTOCKS.items()
        ],
        "sizes": [
            {"id": name} | dict(zip(_SIZE_FIELDS, values, strict=True))
            for name, values in _SIZES.items()
        ],
        "costs": {
            "direct": {"rule": {"base": 0.5, "per_distance": 0.2}, "max_distance": 30},
            "fertilizer": {"rule": {"base": 1, "per_distance": 0.2}, "max_distance": 30},
            "grid_pipeline": {"rule": {"base": 0.4, "per_distance": 0.1}},
        },
    }


def with_emissions(region: Region, min_injected: float, rng: np.random.Generator) -> Draft:
    """Return a farming region whose emissions are priced and capped.

    Maize pays but emits, so the cap forces in more slurry than the carbon price alone would.
    """
    draft = farming(region, min_injected, rng)
    for feedstock in draft["feedstocks"]:
        feedstock["emissions"] = _FEEDSTOCKS[feedstock["id"]].emissions
    for name in ("direct", "fertilizer"):
        draft["costs"][name]["emissions"] = 1e-4
    draft["policy"] |= {"carbon_price": 30, "max_emissions": 0}
    return draft


def with_seasons(region: Region, min_injected: float, rng: np.random.Generator) -> Draft:
    """Return a farming region with harvests, stores, a closed winter, nutrients and lost gas.

    Every farm has room on its land for its own manure, so building nothing is a plan.
    """
    draft = farming(region, min_injected, rng)
    for feedstock in draft["feedstocks"]:
        keeping = _KEEPING[feedstock["id"]]
        feedstock |= {"storage": keeping.storage, "spread": keeping.spread}
        feedstock["qualities"] |= {"N": keeping.nitrogen, "P": keeping.phosphorus}
    for source in draft["sources"]:
        land = source.pop("fertilizer_limit") * np.array([*_DIGESTATE.values()])
        kept = ((_KEEPING[name], tonnes) for name, tonnes in source["supply"].items())
        own = sum(tonnes * k.spread * np.array([k.nitrogen, k.phosphorus]) for k, tonnes in kept)
        limits = np.ceil(100 * np.maximum(1.2 * land, _MAX_HARVEST_FACTOR * own)) / 100
        source["nutrient_limits"] = dict(zip(_DIGESTATE, limits.tolist(), strict=True))
    for point in draft["injection_points"]:
        point["price"] += 250  # stores and lost gas would otherwise leave little that pays
    draft["seasons"] = [
        {"id": season, "weight": 0.25, "spreading": season != "winter"}
        | {"feedstock_factors": {name: each.by_season[at] for name, each in _KEEPING.items()}}
        for at, season in enumerate(_SEASONS)
    ]
    draft["process"] |= {"own_use": 0.08, "leakage": 0.01}
    draft["policy"] |= {"fertilizer_storage": {"cost": 3}, "nutrients": _DIGESTATE}
    return draft | {"format_version": "1.3"}


def with_networks(region: Region, min_injected: float, rng: np.random.Generator) -> Draft:
    """Return a region of many small digesters, and stations that are costly enough to share.

    Every third site can have an engine, and a pipeline junction stands at every fifth source.
    """
    draft = farming(region, min_injected, rng)
    sites = draft["digester_sites"]
    for site in sites:
        del site["sizes"]
        site |= {"setup_cost": round(rng.uniform(2, 3.5), 2), "fixed_cost": 120_000}
        site |= {"unit_cost": 3, "capacity": 40_000, "gas_capacity": 1_500}
    for point in draft["injection_points"]:
        del point["capacity"]
        point |= {"setup_cost": round(rng.uniform(0.5, 1.5), 2), "sizes": ["skid", "station"]}
        point["price"] += 300
    draft["power_sites"] = [
        {"id": f"E{number}", "location": site["location"], "setup_cost": 1.2, "capacity": 1_500}
        | {"price": 1050, "heat_price": 300, "heat_limit": round(rng.uniform(300, 1_200))}
        for number, site in enumerate(sites[::3], 1)
    ]
    budget = 4 * len(sites) + 10
    sites += [
        place | {"setup_cost": 0, "status": "excluded"}
        for place in _places(region, "sources", "J")[::5]
    ]
    pipeline = {"rule": {"base": 0.05, "per_distance": 0.08}, "carrying_cost": 0.3}
    draft["costs"] |= {
        "gathering_pipeline": pipeline | {"max_distance": 25},
        "grid_pipeline": pipeline | {"max_distance": 40},
        "power_pipeline": {"rule": pipeline["rule"], "max_distance": 5},
    }
    del draft["policy"]["blend"]
    for feedstock in draft["feedstocks"]:
        del feedstock["qualities"]
    sizes = [
        {"id": "skid", "capacity": 2_000, "setup_cost": 2.5, "unit_cost": 90},
        {"id": "station", "capacity": 20_000, "setup_cost": 6, "unit_cost": 60},
    ]
    return draft | {"format_version": "1.2", "budget": budget, "sizes": sizes}


def depots(region: Region, min_injected: float, rng: np.random.Generator) -> Draft:
    """Return a region in which waste passes through a depot and then a digester.

    The number of plants that is allowed is only just enough for the quota.
    """
    draft = _draft(region, 0.8, min_injected)
    for source, waste in zip(draft["sources"], region.waste, strict=True):
        source["waste"] = _TONNES * float(waste)
    count = min(3 * region.plant_sites, len(region.waste))
    draft["pretreatment_sites"] = _places(region, "pretreatment_sites", "S")[:count]
    draft["policy"]["max_plants"] = {}
    for kind, sites_per_plant, share in (("pretreatment", 4, 1.0), ("digester", 5, 0.9)):
        sites = draft[f"{kind}_sites"]
        most = draft["policy"]["max_plants"][kind] = max(len(sites) // sites_per_plant, 1)
        # Room for the quota in the richest harvest that `add_scenarios` can draw.
        room = 0.8 * _MAX_HARVEST_FACTOR * share * _TONNES * float(region.waste.sum()) / most
        for site in sites:
            site |= {"setup_cost": 0, "capacity": math.ceil(room * rng.uniform(1.001, 1.1))}
    yields = {"dow_yield": 0.9, "biomethane_yield": 0.1, "fertilizer_yield": 0.5, "lng_yield": 0.9}
    rates = {"waste": 0.3, "dow": 0.15, "grid_pipeline": 0.1}
    costs = {name: {"rule": {"per_distance": rate}} for name, rate in rates.items()}
    return draft | {"process": yields, "costs": costs}


def add_scenarios(draft: Draft, count: int, rng: np.random.Generator) -> None:
    """Add equally likely years, in each of which the harvest varies linearly across the region.

    With the same seed, a larger `count` keeps the first scenarios as they are.
    """
    places = np.array([list(source["location"].values()) for source in draft["sources"]])
    places = (places - places.mean(axis=0)) / (np.ptp(places) or 1.0)
    draft["scenarios"] = []
    for number in range(1, count + 1):
        level, slope = rng.uniform(0.75, 1.15), rng.uniform(-0.5, 0.5, 2)
        factors = level + (places * slope).sum(axis=1) + rng.uniform(-0.1, 0.1, len(places))
        ids, factors = (
            (s["id"] for s in draft["sources"]),
            factors.clip(0.3, _MAX_HARVEST_FACTOR).round(2),
        )
        draft["scenarios"].append(
            {"id": f"year {number}", "weight": round_significant(1 / count)}
            | {"source_factors": dict(zip(ids, factors.tolist(), strict=True))}
            | {"price_factor": round(rng.uniform(0.85, 1.15), 2)}
        )


def add_periods(draft: Draft, count: int) -> None:
    """Add periods of five years, with rising gas prices and the budget in equal instalments."""
    budget = None if draft["budget"] is None else math.ceil(1000 * draft["budget"] / count) / 1000
    draft["periods"] = [
        {
            "id": f"stage {at + 1}",
            "years": 5,
            "budget": budget,
            "price_factor": round_significant(1 + at / 20),
        }
        for at in range(count)
    ]
