"""Each feature of formats 1.1 and 1.2 and each odd corner, as a change to a drawn instance."""

from w2blp.instance.network import COST_ENDS, HAULED

# What every drawn instance has. They are spelt out so that a new kind changes no seed's region.
PLANT_LISTS = {kind: f"{kind}_sites" for kind in ("pretreatment", "digester", "liquefaction")}
LISTS = ("sources", *PLANT_LISTS.values(), "injection_points", "customers")
TABLES = ("waste", "dow", "fertilizer", "lng", "liquefaction_pipeline", "grid_pipeline")

# What a feature cannot do without. Where nothing must be collected, it takes sales to build.
NEEDS = {
    "blend": "feedstocks",
    "no_pretreatment": "direct",
    "worst_case": "scenarios",
    "period_budgets": "periods",
    "period_quotas": "periods",
    "zero_quotas": "gas_prices",
    "junctions": "gathering",
    "existing_gathering": "gathering",
    "station_sizes": "stations",
    "max_stations": "stations",
    "engine_sizes": "engines",
    "max_engines": "engines",
    "heat_limits": "engines",
    "power_prices": "engines",
}
FARM_FEEDSTOCKS = {
    "slurry": {"dow_yield": 0.2, "biomethane_yield": 0.07, "price": -2, "emissions": -0.05},
    "dung": {"emissions": -0.05},
    "straw": {"dow_yield": 1, "biomethane_yield": 0.15, "fertilizer_yield": 0.5, "price": 45}
    | {"haulage_factor": 2.2, "emissions": 0.02},
}
_INTAKE_LIMITS = {"capacity", "min_intake"}
_NEED_LENGTHS = {"rule", "max_distance", "emissions", "carrying_cost"}


def figure(rng, low, high):
    return round(rng.uniform(low, high), 3)


def _some(rng, entities, share=0.7):
    """About this share of them, and at least one if there is any."""
    return [each for each in entities if rng.random() < share] or entities[:1]


def _sites(data):
    return [site for name in PLANT_LISTS.values() for site in data[name]]


def _waste(data):
    return sum(sum(s["supply"].values()) if "supply" in s else s["waste"] for s in data["sources"])


def _gas(data):
    return _waste(data) * data["process"]["dow_yield"] * data["process"]["biomethane_yield"]


def _matrix(data, name, cell):
    origins, destinations = (data[end] for end in COST_ENDS[name])
    return [[cell() for _ in destinations] for _ in origins]


def _ease_quota(rng, data):
    data["policy"]["min_collected"] = min(data["policy"]["min_collected"], figure(rng, 0.3, 0.6))


def farming(rng, data):
    """A farm's own figures: much mass, little gas, and haulage by the kilometre."""
    data["process"] |= {"dow_yield": 0.4, "biomethane_yield": 0.12, "fertilizer_yield": 0.7}
    data["policy"]["min_collected"] = rng.choice([0.2, 0.4, 0.7])
    data["feedstocks"] = [{"id": label, **terms} for label, terms in FARM_FEEDSTOCKS.items()]
    for source in data["sources"]:
        herd = source.pop("waste")
        amounts = {"slurry": 12 * herd, "dung": 7 * herd, "straw": 3.5 * herd}
        source["supply"] = {k: round(a, 1) for k, a in _some(rng, list(amounts.items()), 0.85)}
    # The limits were drawn for other amounts and yields.
    for name, factor in (("pretreatment", 20), ("digester", 13), ("liquefaction", 3)):
        for site in data[PLANT_LISTS[name]]:
            site |= {key: round(factor * site[key], 1) for key in site.keys() & _INTAKE_LIMITS}
    for customer in data["customers"]:
        customer["demand"] = round(3 * customer["demand"], 1)
    rates = {"waste": (1, 0.4), "dow": (1, 0.25), "fertilizer": (0.5, 0.25), "lng": (-900, 1)}
    for name in data["costs"]:
        base, rate = rates.get(name, (0.1, 0.04))
        data["costs"][name] = {"rule": {"base": base, "per_distance": rate}}
    if data["budget"] is not None:
        data["budget"] += 3


def feedstocks(rng, data):
    if "feedstocks" in data:
        return
    data["feedstocks"] = [{"id": f"K{i}"} for i in range(rng.choice([1, 2, 2, 3, 3]))]
    for feedstock in data["feedstocks"]:
        own = {
            "dow_yield": rng.choice([1, figure(rng, 0.3, 0.9), figure(rng, 0.3, 0.9)]),
            "biomethane_yield": figure(rng, 0.3, 0.7),
            "fertilizer_yield": figure(rng, 0.05, 0.29),
            "price": figure(rng, -15, 40),
            "haulage_factor": figure(rng, 0.4, 2.5),
        }
        feedstock |= dict(_some(rng, list(own.items()), 0.6))
    for source in data["sources"]:
        has, waste = _some(rng, data["feedstocks"]), source.pop("waste")
        source["supply"] = {
            f["id"]: round(waste * rng.uniform(0.5, 1.5) / len(has), 3) for f in has
        }


def direct(rng, data):
    rule = {"rule": {"base": figure(rng, 0, 10), "per_distance": figure(rng, 0.3, 2)}}
    matrix = _matrix(data, "direct", lambda: None if rng.random() < 0.1 else figure(rng, 0, 90))
    data["costs"]["direct"] = rng.choice([rule, rule | {"max_distance": 55}, {"matrix": matrix}])


def no_pretreatment(rng, data):
    data["pretreatment_sites"] = []
    del data["costs"]["waste"], data["costs"]["dow"]
    for site in data["digester_sites"]:
        if "capacity" in site:
            site["capacity"] = round(site["capacity"] / data["process"]["dow_yield"], 3)
    if rng.random() < 0.5:
        data["process"]["dow_yield"] = 1


def land(rng, data):
    data["policy"]["fertilizer"] = "land"
    fair = _waste(data) * (0.7 if "direct" in data["costs"] else 0.2) / len(data["sources"])
    for source in _some(rng, data["sources"], 0.8):
        source["fertilizer_limit"] = round(fair * rng.uniform(0.5, 2), 3)


def no_fertilizer(rng, data):
    del data["costs"]["fertilizer"]


def lng_demand(rng, data):
    data["policy"]["lng"] = "demand"


def blend(rng, data):
    """Limits around the mean of all supply, which one digester could therefore take."""
    data["policy"]["blend"] = {}
    for quality, least in (("C/N", 5), ("charge", -60))[: rng.randint(1, 2)]:
        values = {f["id"]: figure(rng, least, 70) for f in data["feedstocks"]}
        for feedstock in data["feedstocks"]:
            feedstock.setdefault("qualities", {})[quality] = values[feedstock["id"]]
        total = sum(values[k] * a for s in data["sources"] for k, a in s["supply"].items())
        mean = total / _waste(data) if _waste(data) else next(iter(values.values()))
        limits = {"min": mean - rng.uniform(0.1, 4), "max": mean + rng.uniform(0.1, 4)}
        data["policy"]["blend"][quality] = dict(_some(rng, list(limits.items())))
    if rng.random() < 0.7:
        _ease_quota(rng, data)


def sizes(rng, data):
    data["sizes"] = []
    for kind in _some(rng, ["digester", "pretreatment", "liquefaction"], 0.6):
        flow = 0.2 * _gas(data) if kind == "liquefaction" else _waste(data)
        ids = [f"{kind} {number}" for number in range(rng.randint(1, 3))]
        for rank, label in enumerate(ids, 1):
            share = (rank / len(ids)) ** 1.5 * rng.uniform(1, 1.5)
            terms = {
                "setup_cost": figure(rng, 0.1, 0.5) * rank,
                "fixed_cost": figure(rng, 100, 400) * rank,
                "unit_cost": figure(rng, 2, 12) / rank,
                "capacity": round(flow * share, 3),
                "min_intake": round(flow * share * rng.choice([0, 0.05, 0.2]), 3),
            }
            if kind == "digester" and rng.random() < 0.4:
                terms["gas_capacity"] = round(_gas(data) * share, 3)
            data["sizes"].append({"id": label, **dict(_some(rng, list(terms.items()), 0.8))})
        by_id = {size["id"]: size for size in data["sizes"]}
        for site in _some(rng, data[PLANT_LISTS[kind]], 0.8):
            if site.get("status") != "existing":
                site["sizes"] = [s for s in _some(rng, ids[::-1], 0.8) if _fits(site, by_id[s])]
        if data["budget"] is not None:
            data["budget"] += 0.3 * len(ids)


def _fits(site, size):
    least = max(each.get("min_intake", 0) for each in (site, size))
    return all(each.get("capacity", least) >= least for each in (site, size))


def fixed_costs(rng, data):
    for site in _some(rng, _sites(data)):
        site["fixed_cost"] = figure(rng, 0, 900)


def unit_costs(rng, data):
    for site in _some(rng, _sites(data)):
        site["unit_cost"] = figure(rng, 0, 20)


def finance(rng, data):
    data["finance"] = {"interest_rate": rng.choice([0, 0.04, 0.3]), "lifetime": rng.randint(5, 30)}
    data["finance"]["budget_scale"] = rng.choice([1, 300, 1000, 2000])


def gas_prices(rng, data):
    usual = rng.choice([500, 900, 1500])
    for point in data["injection_points"]:
        point["price"] = rng.choice([usual, *[usual * figure(rng, 0.6, 1.3)] * 4])
    if len(data["injection_points"]) > 1 and rng.random() < 0.2:
        data["injection_points"][0]["price"] = rng.choice([0, -50])


def injection_capacities(rng, data):
    fair = _gas(data) / len(data["injection_points"])
    for point in _some(rng, data["injection_points"], 0.8):
        point["capacity"] = round(fair * rng.uniform(0.7, 1.6), 3)
    _ease_quota(rng, data)


def gas_capacities(rng, data):
    fair = _gas(data) / min(len(data["digester_sites"]), 2)
    for site in _some(rng, data["digester_sites"]):
        site["gas_capacity"] = round(fair * rng.uniform(0.8, 1.7), 3)
    _ease_quota(rng, data)


def max_plants(rng, data):
    data["policy"]["max_plants"] = {}
    for kind, name in _some(rng, list(PLANT_LISTS.items())):
        standing = sum(site.get("status") in ("existing", "required") for site in data[name])
        data["policy"]["max_plants"][kind] = max(standing, rng.randint(kind != "liquefaction", 2))


def zero_quotas(rng, data):
    data["policy"] |= dict.fromkeys(_some(rng, ["min_collected", "min_injected"], 0.8), 0)


def _emit(rng, data):
    for feedstock in data.get("feedstocks", ()):
        feedstock.setdefault("emissions", figure(rng, -0.6, 0.3))
    for name in _some(rng, [name for name in HAULED if name in data["costs"]]):
        data["costs"][name] = {"emissions": figure(rng, 0.001, 0.01), **data["costs"][name]}


def carbon_price(rng, data):
    _emit(rng, data)
    data["policy"]["carbon_price"] = rng.choice([-20, 30, 100, 200])


def emissions_cap(rng, data):
    _emit(rng, data)
    _ease_quota(rng, data)
    own = [feedstock["emissions"] for feedstock in data.get("feedstocks", ())] or [0]
    hauls = sum(table.get("emissions", 0) for table in data["costs"].values())
    rate = sum(own) / len(own) + hauls * rng.uniform(15, 35)
    data["policy"]["max_emissions"] = round(rate * _waste(data) * (0.6 if rate > 0 else 0.3), 3)


def _conditions(rng, data, label):
    def factors(name):
        return {e["id"]: figure(rng, 0.4, 1.3) for e in _some(rng, data.get(name, []), 0.5)}

    every = {
        "supply_factor": figure(rng, 0.6, 1.2),
        "source_factors": factors("sources"),
        "feedstock_factors": factors("feedstocks"),
        "price_factor": figure(rng, 0.5, 1.5),
        "demand_factor": figure(rng, 0.3, 2),
    }
    if rng.random() < 0.2:
        every["source_factors"][data["sources"][-1]["id"]] = 0
    return {"id": label, **dict(_some(rng, list(every.items()), 0.6))}


def scenarios(rng, data):
    weights = [rng.uniform(0.1, 1) for _ in range(rng.choice([1, 2, 2, 3, 3]))]
    if len(weights) == 3 and rng.random() < 0.15:
        weights[0] = 0
    data["scenarios"] = [
        _conditions(rng, data, f"s{i}") | {"weight": weight / sum(weights)}
        for i, weight in enumerate(weights)
    ]


def worst_case(rng, data):
    data["policy"]["worst_case_weight"] = rng.choice([0.3, 0.6, 1])


def periods(rng, data):
    data["periods"] = [
        _conditions(rng, data, f"t{i}") | {"years": rng.randint(1, 8)}
        for i in range(rng.choice([1, 2, 2, 3]))
    ]


def period_budgets(rng, data):
    """The first is about the least that a plan needs, so that later money builds more."""
    least = 2.0 + sum(s["setup_cost"] for s in _sites(data) if s.get("status") == "required")
    for name in ("pretreatment_sites", "digester_sites"):
        least += min((site["setup_cost"] for site in data[name]), default=0)
    for index, period in enumerate(data["periods"]):
        if not index or rng.random() < 0.8:
            period["budget"] = figure(rng, 0, 6) if index else round(least * rng.uniform(1, 1.4), 3)


def period_quotas(rng, data):
    for index, period in enumerate(data["periods"]):
        own = {"min_collected": figure(rng, 0.2, 0.7) if index else rng.choice([0, 0.2])}
        own["min_injected"] = rng.choice([0, 0.4, 0.9])
        if (cap := data["policy"].get("max_emissions")) is not None:
            own["max_emissions"] = rng.choice([max(cap, 0), cap + abs(cap) * rng.uniform(0, 0.5)])
        period |= dict(_some(rng, list(own.items())))


def ties(rng, data):
    """Flat, tied and zero costs, identical sites, and one route for each farm."""
    for name, table in data["costs"].items():
        unit = -300 if name == "lng" else 0.3 if "pipeline" in name else 20
        values = rng.choice([[0], [unit], [0, unit], [unit, 2 * unit], None])
        if values:
            table.pop("rule", None)
            table["matrix"] = _matrix(data, name, lambda values=values: rng.choice(values))
    for name in (*PLANT_LISTS.values(), "injection_points"):
        if data[name] and "status" not in data[name][0] and rng.random() < 0.6:
            data[name] = [data[name][0] | {"id": each["id"]} for each in data[name]]
    if rng.random() < 0.4:
        for name in ("waste", "direct"):
            if (table := data["costs"].get(name)) and "matrix" in table:
                for row in table["matrix"]:
                    kept = rng.randrange(min(len(row), 2))
                    row[:] = [cell if at == kept else None for at, cell in enumerate(row)]
                table.pop("max_distance", None)
        if data["budget"] is not None:
            data["budget"] += 7


def clusters(rng, data):
    """A farm beside each digester, short hauls, and grid pipelines so dear that sharing pays."""
    sites = data["digester_sites"]
    for index, source in enumerate(data["sources"]):
        beside = sites[index % len(sites)]["location"]
        source["location"] = {axis: at + figure(rng, -2, 2) for axis, at in beside.items()}
        source["waste"] = figure(rng, 40, 100)
    for site in sites:
        site["setup_cost"] = figure(rng, 0.3, 1)
    for point in data["injection_points"]:
        point["price"] = figure(rng, 850, 1000)
    data["policy"] |= {"min_collected": 0, "min_injected": 0}
    # A farm's gas earns about the capital charge on 8 units of set-up cost.
    scale = 900 * _gas(data) / len(data["sources"]) / 8
    data["finance"] = {"interest_rate": 0, "lifetime": 10, "budget_scale": round(10 * scale)}
    data["costs"] |= {
        "direct": {"rule": {"base": 1, "per_distance": 2}, "max_distance": rng.choice([3, 8])},
        "fertilizer": {"rule": {"per_distance": 0.2}},
        "gathering_pipeline": {"rule": {"base": 0.05, "per_distance": figure(rng, 0.02, 0.05)}},
        "grid_pipeline": {"rule": {"base": figure(rng, 2.5, 4), "per_distance": 0.06}},
        "liquefaction_pipeline": {"rule": {"base": 1, "per_distance": 0.06}},
    }
    if rng.random() < 0.5:
        data["costs"]["gathering_pipeline"]["max_distance"] = 45
    no_pretreatment(rng, data)
    data["budget"] = rng.choice([None, None, 9 + len(sites) * figure(rng, 0.8, 1.5)])


def _pipelines(rng, data, name):
    rule = {"rule": {"base": rng.choice([0, 0.05]), "per_distance": figure(rng, 0.002, 0.015)}}
    cells = [None, 0, *[1] * 6]
    matrix = _matrix(data, name, lambda: (has := rng.choice(cells)) and has * figure(rng, 0, 0.6))
    return rng.choice([rule, rule | {"max_distance": 45}, {"matrix": matrix}])


def _allow(data, money):
    for terms in (data, *data.get("periods", ())[:1]):
        if terms.get("budget") is not None:
            terms["budget"] += money


def junctions(rng, data):
    """Excluded sites, each with the first site's cells in any matrix."""
    sites = data["digester_sites"]
    for number in range(rng.randint(1, 2)):
        first, second = (rng.choice(sites)["location"] for _ in range(2))
        near = {
            axis: (at + second[axis]) / 2 + figure(rng, -0.02, 0.02) for axis, at in first.items()
        }
        sites.append({"id": f"J{number}", "location": near, "setup_cost": 0, "status": "excluded"})
        for name, table in data["costs"].items():
            origins, destinations = COST_ENDS[name]
            for rows in (table[key] for key in ("matrix", "distances") if table.get(key)):
                if origins == "digester_sites":
                    rows.append(list(rows[0]))
                for row in rows if destinations == "digester_sites" else ():
                    row.append(row[0])


def gathering(rng, data):
    """Mostly, only the last site has a cheap way to the grid."""
    if "gathering_pipeline" in data["costs"]:
        return
    data["costs"]["gathering_pipeline"] = _pipelines(rng, data, "gathering_pipeline")
    if rng.random() < 0.8:
        dear = _matrix(data, "grid_pipeline", lambda: rng.choice([None, figure(rng, 2, 5)]))
        dear[-1] = [figure(rng, 0, 0.6) for _ in dear[-1]]
        data["costs"]["grid_pipeline"] = {"matrix": dear}
    _allow(data, 0.5)


def existing_gathering(rng, data):
    """Any two of the links, which may make a loop."""
    ids = [site["id"] for site in data["digester_sites"]]
    links = [{"from": start, "to": end} for start in ids for end in ids if start != end]
    data.setdefault("existing_pipelines", {})["gathering"] = rng.sample(links, min(len(links), 2))


def _plant_terms(rng, gas):
    terms = {
        "fixed_cost": figure(rng, 0, 900),
        "unit_cost": figure(rng, 0, 80),
        "capacity": round(gas * rng.uniform(0.6, 1.3), 3),
        "min_intake": round(gas * rng.uniform(0.05, 0.3), 3),
    }
    return {"setup_cost": rng.choice([0, *[figure(rng, 0.1, 1)] * 4])} | {
        key: value for key, value in terms.items() if rng.random() < 0.5
    }


def _rule_some(rng, sites):
    for index, site in enumerate(sites):
        if rng.random() < 0.25:
            site["status"] = rng.choice(["existing", "required", "excluded"][: 2 + (index > 0)])


def _stations(data):
    return [point for point in data["injection_points"] if "setup_cost" in point]


def stations(rng, data):
    """Most points become stations, which pay more than the plain ones."""
    for point in _some(rng, data["injection_points"]):
        point |= _plant_terms(rng, _gas(data)) | point
        point["price"] = point.get("price", 0) + figure(rng, 0, 250)
        if point.get("min_intake", 0) > point.get("capacity", float("inf")):
            del point["min_intake"]
    _rule_some(rng, _stations(data))
    _allow(data, 0.7)


def engines(rng, data):
    """One or two, each at a digester site, and with half as much room as a station."""
    sites, data["power_sites"] = data["digester_sites"], []
    for site in rng.sample(sites, min(len(sites), rng.randint(1, 2))):
        engine = {"id": site["id"], "location": site["location"], "price": figure(rng, 300, 1100)}
        engine |= _plant_terms(rng, _gas(data) / 2)
        if rng.random() < 0.1:
            engine["price"] = rng.choice([0, -50])
        if rng.random() < 0.7:
            engine["heat_price"] = figure(rng, 0, 400)
        data["power_sites"].append(engine)
    _rule_some(rng, data["power_sites"])
    data["costs"]["power_pipeline"] = _pipelines(rng, data, "power_pipeline")
    data["policy"]["min_injected"] = min(data["policy"]["min_injected"], rng.choice([0, 0.3, 0.6]))
    if rng.random() < 0.15:
        link = {"from": rng.choice(sites)["id"], "to": data["power_sites"][0]["id"]}
        data.setdefault("existing_pipelines", {})["power"] = [link]
    _allow(data, 0.7)


def small_engines(data):
    """Each is fed from its own site alone, and leaves most gas to be gathered."""
    data["costs"]["power_pipeline"] = {"rule": {"base": 0.05}, "max_distance": 0}
    data.get("existing_pipelines", {}).pop("power", None)
    for engine in data["power_sites"]:
        engine["capacity"] = round(0.16 * _gas(data), 3)


def _offer_sizes(rng, data, noun, sites, gas):
    small, large = (
        {"id": f"{noun} {rank}", "setup_cost": figure(rng, 0.1, 0.3) * rank}
        | {"fixed_cost": figure(rng, 100, 400) * rank, "unit_cost": figure(rng, 20, 80) / rank}
        | {"capacity": round(gas * rank * rng.uniform(0.4, 0.7), 3)}
        for rank in (1, 2)
    )
    large["min_intake"] = round(gas * rng.choice([0, 0.3]), 3)
    data.setdefault("sizes", []).extend([small, large])
    for site in _some(rng, [site for site in sites if site.get("status") != "existing"]):
        site["sizes"] = [
            size["id"] for size in _some(rng, [large, small], 0.8) if _fits(site, size)
        ]
    _allow(data, 0.5)


def station_sizes(rng, data):
    _offer_sizes(rng, data, "station", _stations(data), _gas(data))


def engine_sizes(rng, data):
    _offer_sizes(rng, data, "engine", data["power_sites"], _gas(data) / 2)


def _at_most(data, kind, sites, most):
    standing = sum(site.get("status") in ("existing", "required") for site in sites)
    data["policy"].setdefault("max_plants", {})[kind] = max(standing, most)


def max_stations(rng, data):
    has_plain_point = len(_stations(data)) < len(data["injection_points"])
    _at_most(data, "injection", _stations(data), rng.randint(not has_plain_point, 1))


def max_engines(rng, data):
    _at_most(data, "power", data["power_sites"], rng.choice([0, 1, 1]))


def heat_limits(rng, data):
    for engine in _some(rng, data["power_sites"]):
        engine["heat_price"] = figure(rng, 200, 600)
        engine["heat_limit"] = round(_gas(data) * rng.choice([0, 0.05, 0.1, 0.2, 0.4]), 3)


def power_prices(rng, data):
    if not data.keys() & {"scenarios", "periods"}:
        data["scenarios"] = [{"id": "calm", "weight": 0.4}, {"id": "windy", "weight": 0.6}]
    for case in _some(rng, [*data.get("scenarios", ()), *data.get("periods", ())]):
        case["power_price_factor"] = rng.choice([0, *[figure(rng, 0.4, 1.8)] * 5])


def carrying_cost(rng, data):
    for name in _some(rng, [name for name in data["costs"] if name.endswith("_pipeline")], 0.8):
        data["costs"][name] = data["costs"][name] | {"carrying_cost": figure(rng, 0.05, 2)}


def lean_year(rng, data):
    """A scenario with next to no supply, or none."""
    if len(data.get("scenarios", ())) < 2:
        data["scenarios"] = [{"id": "usual", "weight": 0.9}, {"id": "lean", "weight": 0.1}]
    data["scenarios"][-1]["supply_factor"] = rng.choice([0, 1e-9, 1e-6, 1e-4, 1e-2])


def price_of_zero(rng, data):
    for point in _some(rng, data["injection_points"], 0.5):
        point["price"] = 0
    for case in data.get("scenarios", data.get("periods", []))[:1]:
        case["price_factor"] = 0


def ruled_sites(rng, data):
    """One site is required and another excluded."""
    candidates = [site for site in _sites(data) if "status" not in site]
    rng.shuffle(candidates)
    for site, status in zip(candidates, ("required", "excluded"), strict=False):
        site["status"] = status
        if status == "required" and data["budget"] is not None:
            data["budget"] += site["setup_cost"]


def tight_cap(rng, data):
    """A cap on emissions that is 0, or half as easy to meet as the usual one."""
    emissions_cap(rng, data)
    cap = data["policy"]["max_emissions"]
    data["policy"]["max_emissions"] = rng.choice([0, cap / 2 if cap > 0 else cap * 2])


def just_enough_room(rng, data):
    """The plants that take the waste in can hold the quota, and not a tonne more."""
    sites = data["pretreatment_sites"] or data["digester_sites"]
    for site in sites:
        site |= {"capacity": data["policy"]["min_collected"] * _waste(data) / len(sites)}
        site |= {"min_intake": 0, "sizes": []}
    data["budget"] = None


def nothing_pays(rng, data):
    """With no quota and no sales, the best plan is mostly an empty one."""
    for terms in (data["policy"], *data.get("periods", ())):
        terms |= {"min_collected": 0, "min_injected": 1, "max_emissions": None}
    for point in data["injection_points"]:
        point["price"] = 0


def too_poor(rng, data):
    """A quota, and mostly too little money to meet it."""
    data["policy"]["min_collected"] = max(data["policy"]["min_collected"], 0.5)
    data["budget"] = rng.choice([0, figure(rng, 0, 4)])


def no_locations(rng, data):
    """No place, or only some, has a location. Tables that need lengths get them as a matrix."""
    for name, table in data["costs"].items():
        if table.keys() & _NEED_LENGTHS and "distances" not in table:
            table["distances"] = _matrix(data, name, lambda: figure(rng, 0, 60))
    share = rng.choice([1, 1, 0.5])
    for name in (*LISTS, "power_sites"):
        for place in _some(rng, data.get(name, []), share):
            del place["location"]


def real_units(rng, data):
    """Units and names, without which the business case leaves most figures out."""
    scale = (data.get("finance") or {}).get("budget_scale", 1000)
    budget = "EUR" if scale == 1 else f"{scale} EUR"
    data["units"] = {"quantity": "t/year", "cost": "EUR/year", "budget": budget}
    data["units"]["distance"] = "km"
    for name in LISTS:
        for place in _some(rng, data[name], 0.5):
            place["name"] = rng.choice(["Mühle & Söhne", "=1+1", "<b>Top</b> $5 $", "Low, east"])


# In the order in which they apply.
CHANGES = {
    change.__name__: change
    for change in (
        *(feedstocks, direct, no_pretreatment, land, no_fertilizer, lng_demand, blend, sizes),
        *(fixed_costs, unit_costs, finance, gas_prices, injection_capacities, gas_capacities),
        *(max_plants, zero_quotas, carbon_price, emissions_cap, scenarios, worst_case),
        *(periods, period_budgets, period_quotas, ties),
    )
}
NETWORK_CHANGES = {
    change.__name__: change
    for change in (
        *(junctions, gathering, existing_gathering, stations, station_sizes, max_stations),
        *(engines, engine_sizes, max_engines, heat_limits, power_prices, carrying_cost),
    )
}
CORNERS = {
    corner.__name__: corner
    for corner in (
        *(lean_year, price_of_zero, ruled_sites, tight_cap, just_enough_room, nothing_pays),
        *(too_poor, no_locations, real_units),
    )
}
