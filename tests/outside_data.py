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
    with zipfile.ZipFile(FOLDER / "location.zip") as archive:
        lines = [line.split() for line in archive.read(f"{name}.txt").decode().splitlines()]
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
