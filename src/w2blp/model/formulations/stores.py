"""This module adds the stores of feedstocks and the tanks for fertilizer, with their rows.

A stock at a season's end is what is `carried` through the season, and what is left of what is put
in. As the first is never negative, nothing is taken that was not there when the season began.
"""

import numpy as np

from w2blp.backends.linear_model import Gates
from w2blp.common.arrays import Floats
from w2blp.instance.network import FERTILIZER, PLANT_LISTS, STORES, Stored
from w2blp.model.formulations.flow_limits import most_fertilizer_made, most_hauled
from w2blp.model.formulations.network import Network, Store, Terms
from w2blp.model.network.plan import Stock


def _lists(product: Stored, each: str = "cases") -> tuple[str, ...]:
    """Return the lists by which a product's stores are labelled."""
    return each, PLANT_LISTS[STORES[product]], *(() if product == "fertilizer" else ["feedstocks"])


def _add_gated(
    network: Network, product: Stored, name: str, most: Floats, each: str = "cases"
) -> Terms:
    """Add a column wherever `most` is above 0, which needs its plant to be open."""
    by = _lists(product, each)
    terms = network.add_amounts(f"{product}_{name}", by, most, where=most > 0)
    case = terms.labels[each] * (network.count("cases") // network.count(each))
    plants = network.stands(STORES[product], network.arrays.period_of(case), terms.labels[by[1]])
    network.linear.gates.append(Gates(terms.column, plants))
    return terms._replace(labels={"feedstocks": 0 * case} | terms.labels)


def _most_coming_in(network: Network, product: Stored) -> Floats:
    """Return the most that can come to each store in each case, as an array by `_lists`."""
    arrays = network.arrays
    if product == "fertilizer":
        most = most_fertilizer_made(arrays)
        return most * np.isin(np.arange(most.shape[1]), network.flow[product].origin)
    flow, most = network.flow[product], np.zeros([*map(network.count, _lists(product))])
    cell = flow.case, flow.destination, flow.feedstock
    np.add.at(most, cell, network.linear.magnitude[flow.column])
    most[cell] = np.minimum(most[cell], most_hauled(arrays, product, *cell))
    return most * arrays.keeps(product)


def add_store(network: Network, product: Stored) -> None:
    """Add the columns, rows and costs of a product's stores. It needs the flows of all intakes."""
    arrays, by = network.arrays, _lists(product)
    storage, sites = arrays.storage[product], arrays.sites[STORES[product]]
    coming = _most_coming_in(network, product)
    intake: Floats | float
    if product == "fertilizer":
        inflow, intake = network.made(FERTILIZER), np.inf
        most_stock = arrays.over_the_year(coming)
    else:
        inflow, intake = [network.flows(product)], sites.capacity[:, None]
        room = arrays.numbers(f"{by[1]}.storage_capacity")
        # Some optimum never holds more than the year brings, since that much would just lie there.
        yearly = np.minimum((1 - storage.loss) * arrays.over_the_year(coming), intake)
        most_stock = np.minimum(yearly, room[:, None])
    most_taken = (most_stock.T / arrays.share_of_year).T
    store = Store(
        fresh=_add_gated(network, product, "fresh", np.minimum(coming, intake)),
        put=_add_gated(
            network, product, "put", np.minimum(coming, most_taken / (1 - storage.loss))
        ),
        taken=_add_gated(network, product, "taken", np.minimum(most_taken, intake)),
    )
    carried = _add_gated(network, product, "carried", most_stock)
    stock = carried, store.put.by("cases", arrays.share_of_year).by("feedstocks", 1 - storage.loss)
    network.stores[product] = store._replace(stock=stock)
    # What a season's end has in stock, the next season carries through or takes.
    passed_on = [
        -_a_season_earlier(network, part)
        for part in (carried, store.taken.by("cases", arrays.share_of_year))
    ]
    split = *inflow, -store.fresh, -store.put
    has_inflow = True if product == "fertilizer" else coming > 0
    network.add_rows(f"{product}_store", by, *split, lower=0, upper=0, where=has_inflow)
    has_stock = most_stock > 0
    network.add_rows(f"{product}_stock", by, *stock, *passed_on, lower=0, upper=0, where=has_stock)

    seasons = network.count("seasons")
    largest = _add_gated(
        network, product, "largest", most_stock[::seasons] * (storage.cost > 0), "years"
    )
    largest = _in_each_season(network, largest)
    # A stock grows only in a season in which something comes in.
    may_peak = has_stock & (coming > 0) & (storage.cost > 0)
    network.add_rows(f"{product}_largest", by, *stock, -largest, upper=0, where=may_peak)
    network.operation.append(largest.by("feedstocks", storage.cost))
    if product != "fertilizer":
        # The hauls bear the plant's unit cost, which is due on the intake.
        network.operation += [part.by(by[1], sites.unit_cost) for part in (store.taken, -store.put)]


def _a_season_earlier(network: Network, terms: Terms) -> Terms:
    case = terms.labels["cases"]
    earlier = case - 1 + network.count("seasons") * (network.arrays.season_of(case) == 0)
    return terms._replace(labels=terms.labels | {"cases": earlier})


def _in_each_season(network: Network, terms: Terms) -> Terms:
    """Return terms that are labelled by year once for each case of that year."""
    seasons = network.count("seasons")
    labels = {name: np.repeat(index, seasons) for name, index in terms.labels.items()}
    labels["cases"] = labels.pop("years") * seasons + np.tile(range(seasons), len(terms.column))
    return Terms(np.repeat(terms.column, seasons), np.repeat(terms.weight, seasons), labels)


def stock_of(network: Network, product: Stored, amounts: Floats) -> Stock:
    """Return the stores that the columns' `amounts` give, each with the least stock it needs."""
    arrays, store = network.arrays, network.stores[product]
    loss = arrays.storage[product].loss
    lists = "cases", _lists(product)[1], "feedstocks"
    put, taken = np.zeros((2, network.count("cases"), network.count(lists[1]), len(loss)))
    for values, terms in ((put, store.put), (taken, store.taken)):
        values[tuple(terms.labels[name] for name in lists)] = amounts[terms.column]
    # With no loss, to put and to take in one season comes to nothing.
    both = np.minimum(put, taken) * (loss == 0)
    put, taken = put - both, taken - both
    by_year = (-1, network.count("seasons"), *put.shape[1:])
    share = arrays.season_weight[:, None, None]
    gained, given = share * ((1 - loss) * put).reshape(by_year), share * taken.reshape(by_year)
    level = np.cumsum(gained - given, axis=1)
    level -= (level - gained).min(axis=1, keepdims=True)
    stock = (level * (level > 1e-10 * level.max(axis=1, keepdims=True))).reshape(put.shape)
    case, site, feedstock = cell = np.nonzero(put + taken + stock)
    return Stock(site, feedstock, case, put[cell], taken[cell], stock[cell])
