"""The checker's rules for the farming year: stores, closed seasons, nutrients and intensity."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from w2blp.common.json_paths import quoted
from w2blp.instance.network import PLANT_LISTS, STORES, Stored
from w2blp.solution.checker.cases import Case, Region, Year
from w2blp.solution.checker.design import Design
from w2blp.solution.checker.reading import RELATIVE_TOLERANCE, Numbers, Reader, column
from w2blp.solution.checker.rows import AT_MOST, EXACTLY, Rows, check_rows


def check_farming(reader: Reader, region: Region, design: Design, year: Year) -> None:
    """Report each of these rules that the plan breaks in one year."""
    for product in STORES:
        if any(values.any() for case in year.cases for values in case.stores[product]):
            for season, case in enumerate(year.cases):
                check_rows(reader, case, _stores(region, design, year, season, product))
    for case in year.cases:
        if case.season and not case.season.spreading:
            what, sent = "nothing may be spread, so the fertilizer sent", case.sent["fertilizer"]
            closed = Rows("spreading", "digester_sites", what, sent[:, 0], EXACTLY, 0.0)
            check_rows(reader, case, [closed])
    for family in (_nutrients, _intensity):
        check_rows(reader, year.mean, family(region, year.mean))


def _stores(
    region: Region, design: Design, year: Year, season: int, product: Stored
) -> Iterator[Rows]:
    case, share, sites = year.cases[season], year.weights[season], PLANT_LISTS[STORES[product]]
    storage, is_tank = region.storage(product), product == "fertilizer"
    keeps = np.array([each is not None for each in storage])
    put, taken, stock = case.stores[product]
    before = year.cases[season - 1].stores[product].amount
    # The tolerance goes by the year's turnover, so that a huge stock cannot hide a made-up flow.
    slack = RELATIVE_TOLERANCE * year.mean.stores[product][0] + share * case.noise
    is_closed = (design.plants[STORES[product]].since > case.at[0])[:, None]
    coming = case.fertilizer_made(region)[:, None] if is_tank else case.got[product]
    change = share * ((1 - column(storage, "loss", 0.0)) * put - taken)
    used, store = np.max([put, taken, stock], axis=0), "tank" if is_tank else "store"

    def rows(rule: str, what: str, *sides: Any) -> Rows:
        # A tank's rows name no feedstock.
        return Rows(rule, sites, what, *(x[..., 0] if is_tank and np.ndim(x) else x for x in sides))

    yield rows("no_store", f"there is no {store}, so what is kept", used, EXACTLY, 0.0, ~keeps)
    yield rows("closed_plant", "no plant stands, so what is kept", used, EXACTLY, 0.0, is_closed)
    yield rows("stock_put", f"what is put into the {store}", put, AT_MOST, coming, keeps)
    what = f"the mass taken from the {store}"
    yield rows("stock_taken", what, share * taken, AT_MOST, before, keeps, slack)
    what = f"the change in the {store}'s stock"
    yield rows("stock_balance", what, stock - before, EXACTLY, change, keeps, slack)
    if not is_tank:
        room = region.stated(sites, "storage_capacity")
        yield Rows("storage_capacity", sites, "its stock", stock.sum(axis=1), AT_MOST, room)


def _nutrients(region: Region, case: Case) -> Iterator[Rows]:
    instance = region.instance
    for nutrient, declared in instance.policy.nutrients.items():
        content = region.quality(nutrient)
        noise = case.noise * max(abs(content).max(), declared)
        fed, most = case.feed_as_collected(region), declared * case.fertilizer_made(region)
        slack = RELATIVE_TOLERANCE * np.maximum(fed @ abs(content), most) + noise
        what = f"the {quoted(nutrient)} in its feed"
        yield Rows("nutrients", "digester_sites", what, fed @ content, AT_MOST, most, slack=slack)
        own = content * [feedstock.spread for feedstock in region.feedstocks]
        brought = declared * case.got["fertilizer"][:, 0]
        load = brought + (case.supply - case.collected) @ own
        limits = [source.nutrient_limits.get(nutrient, np.inf) for source in instance.sources]
        slack = RELATIVE_TOLERANCE * (brought + case.supply @ abs(own)) + noise
        what = f"the {quoted(nutrient)} on its land"
        yield Rows("nutrient_limit", "sources", what, load, AT_MOST, limits, slack=slack)


def _intensity(region: Region, case: Case) -> Iterator[Rows]:
    if (most := region.instance.policy.max_intensity) is None:
        return
    gas, of_feedstock = case.gas_made(region), region.stated("feedstocks", "emissions")
    hauled = case.got["direct"] + case.got["dow"] / region.dow_yield
    parts = [*(hauled * of_feedstock).T, region.leak_emissions * gas]
    largest = max(*abs(of_feedstock / region.dow_yield), region.leak_emissions, abs(most))
    for product in ("direct", "dow", "fertilizer"):
        loads = case.loads[product]
        rates = region.by_distance(product, "emissions") * loads.length
        site = loads.origin if product == "fertilizer" else loads.destination
        parts.append(np.bincount(site, rates * loads.amount, len(gas)))
        largest = max(largest, abs(rates).max(initial=0.0))
    emitted: Numbers = np.sum(parts, axis=0)
    slack = RELATIVE_TOLERANCE * (np.abs(parts).sum(axis=0) + abs(most) * gas)
    slack += case.noise * largest
    what = "for the gas that it makes, its net emission"
    yield Rows("max_intensity", "digester_sites", what, emitted, AT_MOST, most * gas, slack=slack)
