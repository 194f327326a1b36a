"""Hypothesis strategies that several test packages share."""

import json
import random

from hypothesis import strategies as st
from region_features import (
    CHANGES,
    CORNERS,
    LISTS,
    NEEDS,
    NETWORK_CHANGES,
    PLANT_LISTS,
    TABLES,
    clusters,
    farming,
    figure,
    small_engines,
)

from w2blp.instance.io import parse_instance
from w2blp.instance.network import COST_ENDS, HAULED

FEATURES = (
    "partial_collection",
    "combined",
    "stated_shares",
    "leftover_fertilizer",
    "missing_links",
    "rules",
    "geographic",
    "distance_tables",
    "max_distance",
    "capacities",
    "min_intake",
    "status",
    "existing_pipelines",
    "zeros",
    "grid_only",
    "no_budget",
)
REGION_FEATURES = tuple(CHANGES)
NETWORK_FEATURES = tuple(NETWORK_CHANGES)


@st.composite
def instances(draw, *, max_sources=6, max_sites=4, max_customers=3, without=(), always=()):
    """Small general instances, mostly feasible, with budgets that mostly bind.

    Each has about a third of FEATURES; `without` and `always` overrule that by name.
    """
    assert {*without, *always} <= set(FEATURES)
    # A seeded generator gives uneven data; Hypothesis's own draws favour ties and zeros.
    rng = random.Random(draw(st.integers(0, 2**32)))
    rare = ("grid_only", "no_budget", "zeros")
    features = {name for name in FEATURES if rng.random() < (0.12 if name in rare else 0.35)}
    sizes = _sizes(rng, max_sources, max_sites, max_customers)
    return parse_instance(instance_data(rng, sizes, features - set(without) | set(always)))


@st.composite
def regions(draw, always=(), only=None, *, without=(), max_sources=5, max_sites=3, max_customers=2):
    """Small instances with features of format 1.1, mostly feasible and worth building in.

    Each has about a third of REGION_FEATURES and a few of FEATURES, or else some of `only`, at
    least one. `without` and `always` overrule that; a feature brings what it NEEDS. It has
    NETWORK_FEATURES only where `always` or `only` names them.
    """
    assert {*always, *without, *(only or ())} <= {*FEATURES, *REGION_FEATURES, *NETWORK_FEATURES}
    rng = random.Random(draw(st.integers(0, 2**32)))
    sizes = _sizes(rng, max_sources, max_sites, max_customers)
    if only is None:
        drawn = _mixed_features(rng)
    else:
        drawn = [f for f in sorted(only) if rng.random() < 0.5] or sorted(only)
    features = {f for f in drawn if f not in without and NEEDS.get(f) not in without}
    return parse_instance(region_data(rng, sizes, features | set(always)))


@st.composite
def networks(draw, always=(), **limits):
    """As `regions`, with about a third of NETWORK_FEATURES too."""
    rng = random.Random(draw(st.integers(0, 2**32)))
    return draw(regions([*always, *(_network_features(rng) or ["gathering"])], **limits))


def network_region(seed, sites=None):
    """4 to 7 digester sites, or `sites`, and any junctions: the best plan gathers their gas."""
    rng = random.Random(seed)
    sites = sites or rng.randint(4, 7)
    sizes = dict(zip(LISTS, (sites + rng.randint(0, 2), 1, sites, 1, 2, 2), strict=True))
    others = ("sizes", "fixed_costs", "unit_costs", "no_fertilizer", "scenarios", "periods")
    features = {"clusters", *_network_features(rng), *(f for f in others if rng.random() < 0.25)}
    features.add(rng.choice(["grid_only", "grid_only", "lng_demand"]))
    data = region_data(rng, sizes, features)
    if "power_sites" in data:
        small_engines(data)
    # No minimum may keep a farm from its digester, or ask for more gas than there is.
    outlets = (*data["injection_points"], *data.get("power_sites", ()))
    for terms in (*data.get("sizes", ()), *(each for each in outlets if "status" in each)):
        terms.pop("min_intake", None)
    return _named(data, f"network-{seed}", features)


def _network_features(rng):
    return [name for name in NETWORK_FEATURES if rng.random() < (0.2 if name in NEEDS else 0.35)]


def _mixed_features(rng):
    rare = (*FEATURES, *NEEDS, "no_fertilizer", "ties")
    return [f for f in FEATURES + REGION_FEATURES if rng.random() < (0.15 if f in rare else 0.35)]


def odd_regions():
    """Tiny regions with any features and odd corners."""
    return st.integers(0, 2**32).map(odd_region)


def odd_region(seed, always=()):
    """Up to 5 farms, any features, and one or two of CORNERS on average, with `always`."""
    rng = random.Random(seed)
    sizes = _sizes(rng, 5, 3, 2)
    if not always and rng.random() < 0.1:
        features = {name for name in FEATURES if rng.random() < 0.3}
        return _named(instance_data(rng, sizes, features), f"odd-{seed}", features)
    chances = dict.fromkeys(CORNERS, 0.12) | {"too_poor": 0.05, "nothing_pays": 0.05}
    chances |= {"real_units": 0.5, "geographic": 0.3, "gas_prices": 0.3, "farming": 0.2}
    features = {*_mixed_features(rng), *always}
    features |= {name for name, chance in chances.items() if rng.random() < chance}
    return _named(region_data(rng, sizes, features), f"odd-{seed}", features)


def farm_region(seed, farms=None):
    """8 to 32 farms, most often with a farm's own figures: up to a few thousand variables."""
    rng = random.Random(seed)
    counts = (farms or rng.randint(8, 32), rng.randint(4, 5), rng.randint(3, 4), 2, 3, 3)
    sizes = dict(zip(LISTS, counts, strict=True))
    if rng.random() < 0.1:
        features = {name for name in FEATURES if rng.random() < 0.3}
        return _named(instance_data(rng, sizes, features), f"farms-{seed}", features)
    features = set(_mixed_features(rng))
    if rng.random() < 0.75:
        usual = ("blend", "sizes", "gas_prices", "scenarios", "real_units", "geographic")
        features |= {"farming", *(name for name in usual if rng.random() < 0.3)}
        features -= {"ties", "periods", "period_budgets", "period_quotas"}
    elif features & {"scenarios", "worst_case"}:
        features -= {"periods", "period_budgets", "period_quotas"}
    return _named(region_data(rng, sizes, features), f"farms-{seed}", features)


def _named(data, name, features):
    return parse_instance(data | {"name": name, "description": ", ".join(sorted(features))})


def region_data(rng, sizes, features):
    """As `instance_data`, with any later feature, CORNERS, and `farming` or `clusters` too."""
    features = {*features, *map(NEEDS.get, features)}
    version = "1.2" if features & {"clusters", *NETWORK_FEATURES} else "1.1"
    data = instance_data(rng, sizes, features) | {"format_version": version}
    settings = {"farming": farming, "clusters": clusters}
    for name, change in (settings | CHANGES | NETWORK_CHANGES | CORNERS).items():
        if name in features:
            change(rng, data)
    return data


def restated(instance, feedstocks=2):
    """A 1.0 instance in the words of 1.1, with the same optimum.

    Its waste is split among identical feedstocks, each site that can has its terms as its one
    size, and there is one scenario and one period, which has the budget.
    """
    data = json.loads(instance.to_json()) | {"format_version": "1.1", "budget": None, "sizes": []}
    ids = [f"K{number}" for number in range(feedstocks)]
    yields = {key: value for key, value in data["process"].items() if key != "lng_yield"}
    data["feedstocks"] = [{"id": label, **yields} for label in ids]
    data["process"] |= dict.fromkeys(yields, 0.25)
    for source in data["sources"]:
        source["supply"] = dict.fromkeys(ids, source.pop("waste") / feedstocks)
    for name in PLANT_LISTS.values():
        for site in data.get(name, ()):
            if site.get("status") != "existing":
                keys = site.keys() & {"setup_cost", "capacity", "min_intake"}
                data["sizes"].append(
                    {"id": f"{name} {site['id']}"} | {k: site.pop(k) for k in keys}
                )
                site |= {"setup_cost": 0, "sizes": [data["sizes"][-1]["id"]]}
    data["scenarios"] = [{"id": "usual", "weight": 1}]
    data["periods"] = [{"id": "now", "years": 5, "budget": instance.budget}]
    return parse_instance(data)


def in_kilograms(instance):
    """Every amount a thousand times as large, and every figure per amount as small."""
    amounts = {"waste", "supply", "demand", "fertilizer_limit", "nutrient_limits"}
    amounts |= {"capacity", "gas_capacity", "min_intake", "heat_limit", "storage_capacity"}
    per_amount = {"price", "heat_price", "unit_cost", "emissions", "matrix", "rule"}
    per_amount |= {"prices", "cost", "coefficient", "max_intensity", "methane_factor"}

    def times(value, factor):
        if isinstance(value, dict):
            return {key: times(each, factor) for key, each in value.items()}
        if isinstance(value, list):
            return [times(each, factor) for each in value]
        return value and value * factor

    data = json.loads(instance.to_json())
    lists = (*LISTS, "power_sites", "feedstocks", "sizes")
    entries = [entry for name in lists for entry in data.get(name, ())]
    entries += [table for name, table in data["costs"].items() if name in HAULED]
    policy, owners = data["policy"], (*data.get("rules", ()), *data.get("added_costs", ()))
    if instance.process.leakage:
        policy["methane_factor"] = instance.policy.methane_factor
    entries += [policy, policy.get("fertilizer_storage", {})]
    entries += [feedstock.get("storage", {}) for feedstock in data.get("feedstocks", ())]
    for term in (term for each in owners for term in each["terms"] if term["variable"] == "flow"):
        term.setdefault("coefficient", 1)
        entries.append(term)
    for entry in entries:
        entry |= {key: times(entry[key], 1000) for key in entry.keys() & amounts}
        entry |= {key: times(entry[key], 0.001) for key in entry.keys() & per_amount}
    for table in data["costs"].values():
        if "carrying_cost" in table:
            table["carrying_cost"] *= 0.001
    return parse_instance(data | {"units": data.get("units", {}) | {"quantity": "kg/year"}})


def _sizes(rng, sources, sites, customers):
    most = zip(LISTS, [sources, sites, sites, sites, customers, customers], strict=True)
    return {name: max(rng.randint(1, n), rng.randint(1, n)) for name, n in most}


def instance_data(rng, sizes, features):
    """An instance as a file holds it, with `sizes` entities by list name."""
    if "grid_only" in features:
        sizes = {**sizes, "liquefaction_sites": 0, "customers": 0}
    data = {
        "format_version": "1.0",
        "name": "drawn",
        "process": {
            "dow_yield": figure(rng, 0.3, 0.9),
            "biomethane_yield": figure(rng, 0.3, 0.7),
            "fertilizer_yield": figure(rng, 0.05, 0.29),
            "lng_yield": figure(rng, 0.5, 0.9),
        },
        "policy": {
            "min_collected": figure(rng, 0.4, 0.95) if "partial_collection" in features else 1,
            "min_injected": rng.choice([0.2, 0.5, 0.5, 0.7, 0.7, 0.9, 1]),
            "requirements": "combined" if "combined" in features else "separate",
        },
    }
    for name in LISTS:
        data[name] = [_entity(rng, f"{name[0].upper()}{i}", features) for i in range(sizes[name])]
    _add_quantities(rng, data, features)
    _add_sites(rng, data, features)
    data["costs"] = {name: _table(rng, data, name, features) for name in TABLES}
    if "existing_pipelines" in features:
        data["existing_pipelines"] = {
            kind: [{"from": rng.choice(data["digester_sites"])["id"], "to": rng.choice(ends)["id"]}]
            for kind, ends in (
                ("grid", data["injection_points"]),
                ("liquefaction", data["liquefaction_sites"]),
            )
            if ends
        }
    data["budget"] = None if "no_budget" in features else _budget(rng, data, features)
    return data


def _entity(rng, label, features):
    east, north = figure(rng, 0, 60), figure(rng, 0, 60)
    if "zeros" in features and rng.random() < 0.3:
        east = north = 0
    if "geographic" in features:
        return {"id": label, "location": {"latitude": 48 + north / 111, "longitude": 9 + east / 74}}
    return {"id": label, "location": {"x": east, "y": north}}


def _add_quantities(rng, data, features):
    leftover = "leftover_fertilizer" in features
    for name, amount, share, total in (
        ("sources", "waste", "fertilizer_share", figure(rng, 0.3, 0.9) if leftover else 1),
        ("customers", "demand", "lng_share", 1),
    ):
        weights = [rng.uniform(0.1, 1) for _ in data[name]]
        scale = total / (sum(weights) or 1)
        for entity, weight in zip(data[name], weights, strict=True):
            is_zero = "zeros" in features and rng.random() < 0.3
            entity[amount] = 0 if is_zero else figure(rng, 2, 100 if amount == "waste" else 30)
            if "stated_shares" in features or total < 1:
                entity[share] = weight * scale


def _add_sites(rng, data, features):
    waste = sum(source["waste"] for source in data["sources"])
    dow = waste * data["process"]["dow_yield"]
    flows = {"pretreatment": waste, "digester": dow, "liquefaction": 0.15 * dow}
    for kind, name in PLANT_LISTS.items():
        for index, site in enumerate(data[name]):
            fair = flows[kind] / len(data[name])
            site["setup_cost"] = figure(rng, 3, 7) if kind == "digester" else figure(rng, 0.5, 2)
            if "capacities" in features and rng.random() < 0.7:
                site["capacity"] = round(fair * rng.uniform(1.1, 2.2), 3)
            if "min_intake" in features and rng.random() < 0.5:
                site["min_intake"] = round(fair * rng.uniform(0.2, 1), 3)
            if "status" in features and rng.random() < 0.35:
                site["status"] = rng.choice(["existing", "required", "excluded"][: 2 + (index > 0)])


def _table(rng, data, name, features):
    height, width = (len(data[end]) for end in COST_ENDS[name])
    holes = 0.15 if "missing_links" in features and min(height, width) > 1 else 0

    def matrix(low, high):
        return [
            [None if rng.random() < holes else figure(rng, low, high) for _ in range(width)]
            for _ in range(height)
        ]

    profit = rng.choice([30, 300, 900])
    if "rules" in features and rng.random() < 0.8:
        rate = figure(rng, 0.002, 0.02) if "pipeline" in name else figure(rng, 0.2, 1.5)
        rule = {"base": rng.choice([0, 3 * rate]), "per_distance": rate}
        if name == "lng":
            fading = {"inverse_distance": -20 * profit}
            rule = rng.choice([fading, {"base": -profit, "per_distance": profit / 200}])
        table = {"rule": rule}
    elif name == "lng":
        table = {"matrix": matrix(-profit, -profit / 3)}
    else:
        table = {"matrix": matrix(0, 1.2 if "pipeline" in name else 60)}
    if "distance_tables" in features and rng.random() < 0.5:
        table["distances"] = matrix(0, 70)
    if "max_distance" in features and rng.random() < 0.4:
        table["max_distance"] = figure(rng, 40, 65)
    return table


def _budget(rng, data, features):
    """Between the least that a plan is likely to need and the cost of every plant."""
    least = everything = 1.0
    for kind, name in PLANT_LISTS.items():
        costs = [site["setup_cost"] for site in data[name]]
        everything += sum(costs) + 0.3 * len(costs)
        least += sum(site["setup_cost"] for site in data[name] if site.get("status") == "required")
        if kind != "liquefaction":
            least += sum(sorted(costs)[: 2 if "capacities" in features else 1])
    return round(least + max(everything - least, 0) * rng.uniform(0, 0.6), 3)
