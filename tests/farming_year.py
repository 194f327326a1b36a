"""Each feature of the farming year as a change to a drawn region, and strategies that mix them."""

import random

from hypothesis import strategies as st
from region_features import _conditions, _ease_quota, _emit, _gas, _some, _waste, figure
from strategies import _mixed_features, _named, _network_features, _sizes, region_data

# What a feature cannot do without, be that of the farming year or older.
NEEDS = {
    "stores": ("seasons", "feedstocks"),
    "harvest": ("stores",),
    "storage_capacities": ("harvest",),
    "large_losses": ("harvest",),
    "tanks": ("seasons", "land"),
    "closed_season": ("seasons", "land"),
    "empty_season": ("seasons",),
    "short_season": ("seasons",),
    "one_season": ("seasons",),
    "nutrients": ("feedstocks", "land"),
    "manure": ("nutrients",),
    "intensity": ("feedstocks",),
    "grant": ("finance",),
    "season_rules": ("seasons",),
    "links_in_use": ("seasons",),
    "conditions": ("seasons",),
}
_RARE = ("one_season", "empty_season", "short_season", "large_losses", "links_in_use", "conditions")


def _set_weights(seasons, weights):
    for season, weight in zip(seasons, weights, strict=True):
        season["weight"] = weight / sum(weights)


def _collected(data):
    """The first haul of the waste, and the list of the plants that it goes to."""
    if "direct" in data["costs"]:
        return "direct", data["digester_sites"]
    return "waste", data["pretreatment_sites"]


def seasons(rng, data):
    data["seasons"] = [_conditions(rng, data, f"q{i}") for i in range(rng.choice([2, 2, 3, 3, 4]))]
    _set_weights(data["seasons"], [rng.uniform(0.3, 1) for _ in data["seasons"]])
    for season in data["seasons"] if "power_sites" in data else ():
        season["power_price_factor"] = figure(rng, 0.4, 1.8)


def one_season(rng, data):
    data["seasons"] = [data["seasons"][0] | {"weight": 1}]


def short_season(rng, data):
    """A few days, or a few hours."""
    weights = [season["weight"] for season in data["seasons"]]
    weights[rng.randrange(len(weights))] = rng.choice([1e-3, 1e-2])
    _set_weights(data["seasons"], weights)


def stores(rng, data):
    for feedstock in _some(rng, data["feedstocks"]):
        terms = {"loss": figure(rng, 0, 0.2), "cost": figure(rng, 0, 15)}
        feedstock["storage"] = {key: value for key, value in terms.items() if rng.random() < 0.7}


def harvest(rng, data):
    """A feedstock that keeps comes all in one season, and gas is dearer in another."""
    crop = rng.choice([each["id"] for each in data["feedstocks"] if "storage" in each])
    ripe, *others = rng.sample(data["seasons"], len(data["seasons"]))
    for season in data["seasons"]:
        factor = round(1 / ripe["weight"], 3) if season is ripe else 0
        season["feedstock_factors"] = season.get("feedstock_factors", {}) | {crop: factor}
    for season in others[:1]:
        season["price_factor"] = figure(rng, 1.5, 2.5)
    if rng.random() < 0.7:
        _ease_quota(rng, data)


def large_losses(rng, data):
    for feedstock in (each for each in data["feedstocks"] if "storage" in each):
        feedstock["storage"]["loss"] = rng.choice([0.5, 0.9, 0.99])


def storage_capacities(rng, data):
    for site in _some(rng, [*data["pretreatment_sites"], *data["digester_sites"]]):
        site["storage_capacity"] = round(_waste(data) * rng.choice([0, 0.03, 0.1, 0.3]), 3)


def empty_season(rng, data):
    rng.choice(data["seasons"])["supply_factor"] = 0


def tanks(rng, data):
    data["policy"]["fertilizer_storage"] = rng.choice([{}, {"cost": figure(rng, 0, 12)}])


def closed_season(rng, data):
    """All but one may be closed. With no tank the digesters then stand still."""
    for season in _some(rng, rng.sample(data["seasons"], len(data["seasons"]))[1:], 0.5):
        season["spreading"] = False
    if "fertilizer_storage" not in data["policy"]:
        data["policy"]["min_collected"] = min(data["policy"]["min_collected"], 0.15)


def nutrients(rng, data):
    """An analysis that the richest feedstock may be over, and land that is mostly short."""
    process, data["policy"]["nutrients"] = data["process"], {}
    for nutrient in ("N", "P")[: rng.randint(1, 2)]:
        analyses = []
        for feedstock in data["feedstocks"]:
            amount = feedstock.setdefault("qualities", {})[nutrient] = figure(rng, 0.01, 0.06)
            terms = process | feedstock
            analyses.append(amount / (terms["dow_yield"] * terms["fertilizer_yield"]))
        declared = round(rng.uniform(sum(analyses) / len(analyses), 1.2 * max(analyses)) + 1e-3, 3)
        data["policy"]["nutrients"][nutrient] = declared
        fair = 0.05 * _waste(data) / len(data["sources"])
        for source in _some(rng, data["sources"]):
            limit = round(fair * rng.uniform(0.5, 2.5), 3)
            source.setdefault("nutrient_limits", {})[nutrient] = limit
    _ease_quota(rng, data)


def manure(rng, data):
    for feedstock in _some(rng, data["feedstocks"]):
        feedstock["spread"] = True


def lost_gas(rng, data):
    shares = {"own_use": figure(rng, 0.02, 0.25), "leakage": figure(rng, 0.002, 0.03)}
    data["process"] |= dict(_some(rng, list(shares.items())))
    if "leakage" in data["process"] and rng.random() < 0.5:
        data["policy"]["methane_factor"] = rng.choice([0, 5, 80])


def intensity(rng, data):
    """A limit near what a digester that takes some of everything would reach."""
    _emit(rng, data)
    data["costs"].get("waste", {}).pop("emissions", None)
    own = sum(each["emissions"] for each in data["feedstocks"]) / len(data["feedstocks"])
    hauls = sum(data["costs"].get(name, {}).get("emissions", 0) for name in ("dow", "direct"))
    leaks = data["process"].get("leakage", 0) * data["policy"].get("methane_factor", 28)
    usual = (own + hauls * rng.uniform(10, 35)) * (_waste(data) / _gas(data) if _gas(data) else 1)
    data["policy"]["max_intensity"] = round(usual + leaks + rng.uniform(0, 0.3), 3)
    _ease_quota(rng, data)


def source_prices(rng, data):
    for source in _some(rng, data["sources"]):
        if "supply" in source:
            labels = _some(rng, list(source["supply"]))
            source["prices"] = {k: rng.choice([0, *[figure(rng, -60, 60)] * 4]) for k in labels}
        else:
            source["price"] = figure(rng, -60, 60)


def grant(rng, data):
    data["finance"]["grant"] = rng.choice([0.2, 0.6, 1])


def _term(rng, data, variable, **keys):
    """Mostly in some of the seasons."""
    if rng.random() < 0.75:
        keys["season"] = [season["id"] for season in _some(rng, data["seasons"], 0.4)]
    return {"variable": variable, "kind": _collected(data)[0]} | keys


def _add(data, name, label, **keys):
    data.setdefault(name, []).append({"id": label} | keys)


def season_rules(rng, data):
    """A limit on what is hauled to one plant, and a toll or a bonus on its gas."""
    hauled = _term(rng, data, "flow", to=[rng.choice(_collected(data)[1])["id"]])
    most = round(_waste(data) * rng.uniform(0.1, 0.6), 3)
    _add(data, "rules", "lorries", terms=[hauled], max=most, every_case=rng.random() < 0.5)
    gas = _term(rng, data, "flow", kind="grid_gas", coefficient=figure(rng, -300, 200))
    _add(data, "added_costs", "tariff", terms=[gas])


def links_in_use(rng, data):
    """A charge on each haul from one source, or a limit on how many of them there are."""
    used = _term(rng, data, "in_use", **{"from": [rng.choice(data["sources"])["id"]]})
    if rng.random() < 0.5:
        _add(data, "added_costs", "contracts", terms=[used | {"coefficient": figure(rng, 50, 900)}])
    else:
        _add(data, "rules", "one buyer", terms=[used], max=1, every_case=rng.random() < 0.5)


def conditions(rng, data):
    """A limit on a flow that holds only with, or only without, a digester."""
    kinds = [_collected(data)[0], "grid_gas", *({"dow", "fertilizer"} & data["costs"].keys())]
    flow = _term(rng, data, "flow", kind=rng.choice(sorted(kinds)))
    plant = {"variable": "open", "kind": "digester"}
    plant["site"] = [rng.choice(data["digester_sites"])["id"]]
    keys = {rng.choice(["when", "unless"]): plant, "every_case": rng.random() < 0.5}
    _add(data, "rules", "permit", terms=[flow], max=round(_gas(data) * rng.random(), 3), **keys)


# In the order in which they apply.
CHANGES = {
    change.__name__: change
    for change in (
        *(seasons, one_season, short_season, stores, harvest, large_losses, storage_capacities),
        *(empty_season, tanks, closed_season, nutrients, manure, lost_gas, intensity),
        *(source_prices, grant, season_rules, links_in_use, conditions),
    )
}
YEAR_FEATURES = tuple(CHANGES)
OWN_RULES = ("season_rules", "links_in_use", "conditions")


def _with_needs(features):
    needs = {need for name in features for need in NEEDS.get(name, ())} - set(features)
    return _with_needs({*features, *needs}) if needs else set(features)


def _drawn_features(rng):
    chances = dict.fromkeys(YEAR_FEATURES, 0.25) | dict.fromkeys(_RARE, 0.08) | {"harvest": 0.6}
    chances |= {"tanks": 0.35, "zero_quotas": 0.3, "gas_prices": 0.5, "direct": 0.3, "farming": 0.1}
    chances |= {"real_units": 0.3}
    drawn = [name for name, chance in chances.items() if rng.random() < chance]
    return [*drawn, *_mixed_features(rng), *(_network_features(rng) if rng.random() < 0.35 else ())]


def year_region(seed, always=(), *, alone=False, without=(), sources=4, sites=3):
    """A tiny region with some of YEAR_FEATURES and some older ones. Its description names them.

    `always` and `without` overrule the draw. `alone` leaves only `always` and what that needs, and
    sales of gas in one region out of two.
    """
    rng = random.Random(seed)
    sizes = _sizes(rng, sources, sites, 2)
    drawn = rng.choice([[], ["gas_prices"]]) if alone else _drawn_features(rng)
    kept = [name for name in drawn if _with_needs([name]).isdisjoint(without)]
    features = _with_needs([*kept, *always])
    return _named(year_data(rng, sizes, features), f"year-{seed}", features)


def year_data(rng, sizes, features):
    """As `region_data`, with any of YEAR_FEATURES too."""
    features = _with_needs(features)
    if features & {"tanks", "closed_season", "nutrients"}:
        features.discard("no_fertilizer")
    data = region_data(rng, sizes, features) | {"format_version": "1.3"}
    for name, change in CHANGES.items():
        if name in features:
            change(rng, data)
    return data


def year_regions(always=(), **options):
    """The strategy that draws a `year_region`."""
    return st.integers(0, 2**32).map(lambda seed: year_region(seed, always, **options))
