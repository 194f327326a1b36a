"""Instances from data that the project may not carry. docs/background/performance.md credits it."""

import csv
import json
import os
import zipfile
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import shortest_path

import w2blp

FOLDER = Path(os.environ.get("W2BLP_OUTSIDE", Path(__file__).parents[2] / "shared" / "outside"))


def _rows(name):
    with (FOLDER / name).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def _data(name):
    return json.loads((FOLDER / f"{name}.json").read_bytes())


def _words(name):
    with zipfile.ZipFile(FOLDER / "orlib.zip") as archive:
        (path,) = (path for path in archive.namelist() if Path(path).stem == name)
        return archive.read(path).decode().split()


def stored(name):
    return w2blp.load(FOLDER / f"{name}.json").replace(name=name)


def orlib_optima():
    return {row["name"]: float(row["optimum"]) for row in _rows("orlib-optima.csv")}


def warehouses(name):
    """`capa_8000` is `capa` with every capacity at 8,000."""
    file, _, capacity = name.partition("_")
    sites, count, *words = _words(file)
    sites = int(sites)
    customers = np.array(words[2 * sites :], float).reshape(int(count), sites + 1)
    terms = zip(words[: 2 * sites : 2], words[1 : 2 * sites : 2], strict=True)
    data = _data("cap41") | {
        "name": name,
        "sources": [{"id": f"C{i}", "waste": row[0]} for i, row in enumerate(customers)],
        "digester_sites": [
            {"id": f"W{j}", "setup_cost": 0, "capacity": float(capacity or own)}
            | {"fixed_cost": float(cost)}
            for j, (own, cost) in enumerate(terms)
        ],
        "costs": {
            "direct": {"matrix": (customers[:, 1:] / customers[:, :1]).tolist()},
            "grid_pipeline": {"matrix": [[0]] * sites},
        },
    }
    return w2blp.Instance.model_validate(data)


def medians(name, as_digesters):
    """Either the pretreatment plants are the medians, or each farm dries its own waste."""
    count, _, wanted, *edges = map(int, _words(name))
    lengths = np.zeros((count, count))
    for first, second, length in np.reshape(edges, (-1, 3)):
        lengths[first - 1, second - 1] = lengths[second - 1, first - 1] = length
    distances, digesters = shortest_path(lengths), count if as_digesters else 1
    own = np.where(np.eye(count), 0, None)
    tables = {
        "waste": own if as_digesters else distances,
        "dow": 2 * distances if as_digesters else np.zeros((count, 1)),
        "fertilizer": np.zeros((digesters, count)),
        "grid_pipeline": np.zeros((digesters, 1)),
    }

    def listed(count, **fields):
        return [{"id": str(number), **fields} for number in range(count)]

    data = _data("pmed5-as-digesters") | {
        "name": f"{name}-as-digesters" if as_digesters else name,
        "budget": wanted,
        "sources": listed(count, waste=1),
        "pretreatment_sites": listed(count, setup_cost=int(not as_digesters)),
        "digester_sites": listed(digesters, setup_cost=int(as_digesters)),
        "costs": {table: {"matrix": costs.tolist()} for table, costs in tables.items()},
    }
    return w2blp.Instance.model_validate(data)


def gujarat_2017():
    """One harvest, with every cell a candidate for both plants."""
    data = _data("gujarat") | {"name": "gujarat-2017", "scenarios": []}
    for source, row in zip(data["sources"], _rows("gujarat-biomass.csv"), strict=True):
        source["waste"] = float(row["2017"])
    places = [{"id": source["id"], "location": source["location"]} for source in data["sources"]]
    for name in ("pretreatment_sites", "digester_sites"):
        data[name] = [data[name][0] | place for place in places]
    data["costs"]["grid_pipeline"] = {"rule": {"per_distance": 0}}
    return w2blp.Instance.model_validate(data)


def gujarat_harvests(years=4, pretreatment=150, digesters=40, seed=0):
    """The last harvests, with a seeded sample of the cells as sites."""
    data, random = _data("gujarat"), np.random.default_rng(seed)
    data["name"] = f"gujarat-{years}-{pretreatment}-{digesters}"
    data["scenarios"] = [each | {"weight": 1 / years} for each in data["scenarios"][-years:]]
    places = [{"id": source["id"], "location": source["location"]} for source in data["sources"]]
    waste = np.array([source["waste"] for source in data["sources"]])
    chosen = random.choice(len(places), pretreatment, replace=False, p=waste / waste.sum())
    for name, count in (("pretreatment_sites", pretreatment), ("digester_sites", digesters)):
        data[name] = [data[name][0] | places[number] for number in chosen[:count]]
    data["costs"]["grid_pipeline"] = {"rule": {"per_distance": 0}}
    return w2blp.Instance.model_validate(data)


def bavaria_by_municipality(sites=300):
    """Bavaria's terms for 2,147 sources. The sites are a seeded sample of their places."""
    data, supply, places = _data("bavaria"), defaultdict(lambda: defaultdict(float)), {}
    for row in _rows("bavaria-municipalities.csv"):
        supply[row["GISCO_ID"]][row["substrat_ENG"]] += float(row["nutz_pot_tFM"] or 0)
        place = {"latitude": row["Centroid_Lat"], "longitude": row["Centroid_Lon"]}
        places[row["GISCO_ID"]] = {key: float(value) for key, value in place.items()}
    land = sum(source["fertilizer_limit"] for source in data["sources"])
    land /= sum(sum(source["supply"].values()) for source in data["sources"])
    data["name"] = "bavaria-by-municipality"
    data["sources"] = [
        {"id": name, "location": places[name], "supply": dict(amounts)}
        | {"fertilizer_limit": land * sum(amounts.values())}
        for name, amounts in supply.items()
    ]
    chosen = np.random.default_rng(0).choice(list(places), sites, replace=False).tolist()
    data["digester_sites"] = [
        data["digester_sites"][0] | {"id": name, "location": places[name]} for name in chosen
    ]
    return w2blp.Instance.model_validate(data)


def location_values():
    return {row["name"]: float(row["value"]) for row in _rows("location-values.csv")}


def _location_text(name):
    with zipfile.ZipFile(FOLDER / "location.zip") as archive:
        return archive.read(f"{name}.txt").decode()


def _numbers(name):
    """A function that takes the file's next numbers, in a given shape."""
    numbers = map(float, _location_text(name).split())
    return lambda *shape: np.fromiter(numbers, float, int(np.prod(shape))).reshape(shape)


def _plants(capacities, fixed_costs):
    terms = enumerate(zip(capacities, fixed_costs, strict=True))
    return [
        {"id": str(number), "setup_cost": 0, "capacity": capacity, "fixed_cost": cost}
        for number, (capacity, cost) in terms
    ]


def _location_instance(name, like, demands, costs, **lists):
    costs |= {"grid_pipeline": np.zeros((len(lists["digester_sites"]), 1))}
    data = _data(like) | {
        "name": name,
        "sources": [{"id": str(number), "waste": waste} for number, waste in enumerate(demands)],
        "costs": {table: {"matrix": matrix.tolist()} for table, matrix in costs.items()},
    }
    return w2blp.Instance.model_validate(data | lists)


def two_stage(name):
    """Waste flows against the goods: depots pretreat it, and factories digest it."""
    take = _numbers(name)
    factories, depots, customers = take(3).astype(int)
    demands, digesters, dow = take(customers), take(factories, 2), take(factories, depots)
    pretreatment, waste = take(depots, 2), take(depots, customers)
    sites = {
        "digester_sites": _plants(*digesters.T),
        "pretreatment_sites": _plants(*pretreatment.T),
    }
    costs = {"waste": waste.T, "dow": dow.T}
    return _location_instance(name, "two-stage-PSC1-C1-50", demands, costs, **sites)


def _with_one_taker(instance, amounts, link_costs=None):
    """Written by hand, as a user might, so that the search has to find the gates itself."""
    model = w2blp.Model(instance)
    for row, (source, amount) in enumerate(zip(instance.sources, amounts, strict=True)):
        chosen = []
        for site in instance.digester_sites:
            chosen.append(model.add_variable(f"{source.id} to {site.id}", upper=1, integer=True))
            model.add(model.flow["direct"][source.id, site.id] <= amount * chosen[-1])
        model.add(sum(chosen) <= 1)
        if link_costs is not None:
            model.add_cost(sum(c * each for c, each in zip(link_costs[row], chosen, strict=True)))
    return model


def single_source_data(name):
    """One of Holmberg's or Yang's problems: capacities, fixed costs, demands and hauls' costs."""
    take = _numbers(name)
    sites, customers = take(2).astype(int)
    return take(sites), take(sites), take(customers), take(customers, sites)


def single_source(name):
    capacities, fixed, demands, hauls = single_source_data(name)
    plants, costs = _plants(capacities, fixed), {"direct": hauls / demands[:, None]}
    instance = _location_instance(name, "holmberg-p1", demands, costs, digester_sites=plants)
    return _with_one_taker(instance, demands)


def cooperative(name):
    """The model in which each farm sells to one plant, and a link in use costs its length."""
    given, data = json.loads(_location_text(name)), _data("cooperative-3")
    ids, points = list(map(str, range(given["n"]))), np.array(given["points"])
    blend = {"dry matter": {"min": given["kmin"], "max": given["kmax"]}}
    data |= {
        "name": name,
        "policy": data["policy"] | {"max_plants": {"digester": given["p"]}, "blend": blend},
        "injection_points": [{"id": "grid", "price": 2 * given["Q"] * given["b"]}],
        "feedstocks": [
            {"id": each, "qualities": {"dry matter": dry}}
            for each, dry in zip(ids, given["a"], strict=True)
        ],
        "sources": [
            {"id": each, "supply": {each: tonnes}}
            for each, tonnes in zip(ids, given["c"], strict=True)
        ],
        "digester_sites": _plants([given["M"] / given["Q"]] * len(ids), [0] * len(ids)),
        "costs": {
            "direct": {"matrix": [[0] * len(ids)] * len(ids)},
            "grid_pipeline": {"matrix": [[0]] * len(ids)},
        },
    }
    lengths = np.linalg.norm(points[:, None] - points, axis=2)
    return _with_one_taker(w2blp.Instance.model_validate(data), given["c"], lengths)


def county_clusters(county, price=1400, carrying_cost=0):
    """The dairies of one county, with the injection points that they can reach."""
    ids = {row["WDID"] for row in _rows("california-register.csv") if row["County"] == county}
    data = _data("california-clusters") | {"name": f"{county} at {price} and {carrying_cost}"}
    for name in ("sources", "digester_sites"):
        data[name] = [place for place in data[name] if place["id"] in ids]
    for point in data["injection_points"]:
        point["price"] = price
    for name in ("grid_pipeline", "gathering_pipeline"):
        data["costs"][name]["carrying_cost"] = carrying_cost
    return w2blp.Instance.model_validate(data)


def steiner(name):
    """Each terminal is a farm with a digester of its own, and the first has the grid at hand."""
    lines = [line.split() for line in _location_text(name).splitlines()]
    numbers = defaultdict(list)
    for word, *rest in filter(None, lines):
        numbers[word] += [list(map(int, rest))] if word in ("Nodes", "E", "T") else []
    ((count,),), terminals = numbers["Nodes"], [node - 1 for (node,) in numbers["T"]]
    pipes = [[None] * count for _ in range(count)]
    for first, second, cost in numbers["E"]:
        pipes[first - 1][second - 1] = pipes[second - 1][first - 1] = cost
    status = {False: "excluded", True: "existing"}
    data = _data("steiner-b01") | {
        "name": name,
        "sources": [{"id": str(number), "waste": 1} for number in range(len(terminals))],
        "digester_sites": [
            {"id": str(node), "setup_cost": 0, "status": status[node in terminals]}
            for node in range(count)
        ],
        "costs": {
            "direct": {
                "matrix": [[0 if n == t else None for n in range(count)] for t in terminals]
            },
            "gathering_pipeline": {"matrix": pipes},
            "grid_pipeline": {"matrix": [[0 if n == terminals[0] else None] for n in range(count)]},
        },
    }
    return w2blp.Instance.model_validate(data)


def uncapacitated(name):
    """One of UflLib's problems. Each customer is a farm with one unit of waste."""
    _, numbers = _location_text(name).split("\n", 1)
    sites, customers, _, *rest = map(float, numbers.split())
    table = np.reshape(rest, (int(sites), int(customers) + 2))
    plants, costs = _plants([None] * len(table), table[:, 1]), {"direct": table[:, 2:].T}
    return _location_instance(
        name, "holmberg-p1", [1] * int(customers), costs, digester_sites=plants
    )
