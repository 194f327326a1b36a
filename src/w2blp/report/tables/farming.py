"""The rows of a plan's tables on its feed, stocks, digestate, land and emissions."""

from collections.abc import Iterator

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.instance.network import PLANT_INTAKES, STORES
from w2blp.model.formulations.rules.emissions import digester_emissions
from w2blp.report.tables.rows import Record, each_case, finite, id_in, place
from w2blp.solution.accounts.digestate import analyses, blends, land_loads
from w2blp.solution.accounts.footprint import intensities
from w2blp.solution.accounts.ledger import Ledger, OpenPlant
from w2blp.solution.accounts.stores import Store, feed, stores


def _years(ledger: Ledger) -> Iterator[tuple[Record, Floats, list[OpenPlant]]]:
    """Each year's period, scenario and weight, its cases' weights, and its standing digesters."""
    firsts = each_case(ledger)[:: ledger.seasons]
    for year, (case, weight) in enumerate(zip(firsts, ledger.arrays.year_weight, strict=True)):
        period, scenario = divmod(year, ledger.scenarios)
        digesters = [p for p in ledger.plants if p.kind == "digester" and p.period <= period]
        record = {"period": case["period"], "scenario": case["scenario"], "weight": float(weight)}
        yield record, ledger.weights(period, scenario), digesters


def plant_feed(ledger: Ledger) -> Iterator[Record]:
    cases = each_case(ledger)
    for plant in (each for each in ledger.plants if each.kind in STORES.values()):
        for product in PLANT_INTAKES[plant.kind]:
            fed = feed(ledger, plant, product)
            for case, feedstock in np.argwhere(fed).tolist():
                yield {
                    **place(plant.kind, plant.site),
                    "product": product,
                    "feedstock": id_in(ledger, "feedstocks", feedstock),
                    **cases[case],
                    "intake": float(fed[case, feedstock]),
                }


def _kept(ledger: Ledger) -> Iterator[tuple[Record, Store, int]]:
    """Start a row for each tank and each stored feedstock, and give its store and column."""
    for store in stores(ledger):
        for at in np.flatnonzero((store.stock + store.put).any(axis=0)).tolist():
            feedstock = None if store.is_tank else id_in(ledger, "feedstocks", at)
            what = {"product": store.product, "feedstock": feedstock}
            yield place(store.plant.kind, store.plant.site) | what, store, at


def stock_levels(ledger: Ledger) -> Iterator[Record]:
    cases = each_case(ledger)
    for record, store, at in _kept(ledger):
        masses = {f"{name}_in_season": getattr(store, name) for name in ("put", "lost", "taken")}
        masses["stock"] = store.stock
        for case in np.flatnonzero(ledger.period_of_case >= store.plant.period):
            yield record | cases[case] | {key: float(x[case, at]) for key, x in masses.items()}


def store_room(ledger: Ledger) -> Iterator[Record]:
    for record, store, at in _kept(ledger):
        by_year = store.stock[:, at].reshape(-1, ledger.seasons).max(axis=1)
        cost = ledger.arrays.storage[store.product].cost[at] * (ledger.arrays.year_weight @ by_year)
        yield record | {"largest_stock": float(by_year.max()), "storage_cost": float(cost)}


def feed_blend(ledger: Ledger) -> Iterator[Record]:
    cases, means = each_case(ledger), blends(ledger)
    for plant in (each for each in ledger.plants if each.kind == "digester"):
        for quality, limits in ledger.instance.policy.blend.items():
            record = place(plant.kind, plant.site) | {"quality": quality} | dict(limits)
            for case, mean in zip(cases, means[quality][:, plant.index].tolist(), strict=True):
                if finite(mean) is not None:
                    yield record | case | {"value": mean}


def digestate_analysis(ledger: Ledger) -> Iterator[Record]:
    for year, weights, digesters in _years(ledger):
        for nutrient, found in analyses(ledger, weights).items():
            stated = {"nutrient": nutrient, "declared": ledger.instance.policy.nutrients[nutrient]}
            for plant in digesters:
                analysis = {"analysis": finite(found[plant.index])}
                yield place(plant.kind, plant.site) | stated | year | analysis


def land_load(ledger: Ledger) -> Iterator[Record]:
    for each in land_loads(ledger):
        for year, weights, _ in _years(ledger):
            figures = weights @ each.load, weights @ each.from_fertilizer, each.limit
            for source, load, brought, limit in zip(
                ledger.instance.sources, *(x.tolist() for x in figures), strict=True
            ):
                if load or finite(limit) is not None:
                    yield {
                        **place("source", source),
                        "load_of": "nutrient" if each.nutrient else "fertilizer",
                        "nutrient": each.nutrient,
                        **year,
                        "own_manure": max(load - brought, 0.0) if each.nutrient else None,
                        "load": load,
                        "limit": finite(limit),
                        "use": load / limit if finite(limit) else None,
                    }


def footprint(ledger: Ledger) -> Iterator[Record]:
    emitted = digester_emissions(ledger.arrays, ledger.plan)
    for year, weights, digesters in _years(ledger):
        per_energy = intensities(ledger, weights)
        for plant in digesters:
            yield {
                **place(plant.kind, plant.site),
                **year,
                "gas": float(weights @ plant.gas),
                "emissions": float(weights @ emitted[:, plant.index]),
                "emission_intensity": finite(per_energy[plant.index]),
            }
