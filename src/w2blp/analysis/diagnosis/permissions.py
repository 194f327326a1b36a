"""The levers of `explain` that allow something new: a tank, a store, or spreading in a season."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Bools, Ints
from w2blp.instance.network import COLLECTED, Stored
from w2blp.model.formulations.network import Network
from w2blp.model.network.arrays import Arrays, Storage


class Permission(NamedTuple):
    """Something that an instance allows or not, for each feedstock, each season or just once."""

    lacking: Callable[[Arrays], Bools]
    """Gives, for each of those, whether it is not allowed although that might matter."""
    granted: Callable[[Arrays], Arrays]
    """Gives the arrays in which it is allowed throughout."""
    columns: Callable[[Network], list[tuple[Ints, Ints]]]
    """Gives the columns that need it, each with its position in `lacking`."""


def _closed_seasons(arrays: Arrays) -> Bools:
    return ~arrays.spreading[: arrays.counts["seasons"]] & (arrays.fertilizer == "land")


def _kept(arrays: Arrays, product: Stored, count: int) -> dict[Stored, Storage]:
    """Return a product's storage if everything kept. A new store has no loss and no cost."""
    keeps, free = np.ones(count, dtype=bool), np.zeros(count)
    return {product: arrays.storage.get(product, Storage(keeps, free, free))._replace(keeps=keeps)}


def _with_stores(arrays: Arrays) -> Arrays:
    storage = dict(arrays.storage)
    for product in ("waste", "direct"):
        if f"costs.{product}" in arrays.used:
            storage |= _kept(arrays, product, arrays.counts["feedstocks"])
    return replace(arrays, storage=storage)


def _perishable(arrays: Arrays) -> Bools:
    could_keep = arrays.counts["seasons"] > 1 and "feedstocks" in arrays.listed
    return could_keep & ~np.any([arrays.keeps(product) for product in COLLECTED], axis=0)


def _put(network: Network, *products: Stored) -> list[tuple[Ints, Ints]]:
    stores = (network.stores[product] for product in products if product in network.stores)
    return [(store.put.column, store.put.labels["feedstocks"]) for store in stores]


def _spread(network: Network) -> list[tuple[Ints, Ints]]:
    flow = network.flow["fertilizer"]
    return [(flow.column, network.arrays.season_of(flow.case))]


def _lacks_tank(arrays: Arrays) -> Bools:
    closed = _closed_seasons(arrays)
    return np.array([closed.any() and not closed.all() and "fertilizer" not in arrays.storage])


TANK = Permission(
    _lacks_tank,
    lambda arrays: replace(arrays, storage=arrays.storage | _kept(arrays, "fertilizer", 1)),
    lambda network: _put(network, "fertilizer"),
)
KEEPING = Permission(_perishable, _with_stores, lambda network: _put(network, "waste", "direct"))
SPREADING = Permission(
    _closed_seasons,
    lambda arrays: replace(arrays, spreading=np.ones_like(arrays.spreading)),
    _spread,
)
