"""What each plant takes in and keeps from season to season, by feedstock."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.instance.network import STORES, Product, Stored
from w2blp.solution.accounts.ledger import Ledger, OpenPlant

_ROUNDING = 1e-7  # of the largest amount that reaches a plant


class Store(NamedTuple):
    """A plant's store of feedstocks, or its tank. Each array is cases × feedstocks.

    A tank has a single column. All figures are masses, and not yearly rates.
    """

    plant: OpenPlant
    product: Stored
    put: Floats  # in the season
    taken: Floats
    lost: Floats  # of what is put
    stock: Floats  # at the season's end

    @property
    def is_tank(self) -> bool:
        return self.product == "fertilizer"

    @property
    def room(self) -> float:
        """The most that it holds at one time, in any period and scenario."""
        return float(self.stock.sum(axis=1).max())


def stores(ledger: Ledger) -> Iterator[Store]:
    """Yield each store and tank that the plan uses, plant by plant."""
    share = ledger.arrays.share_of_year[:, None]
    for plant in ledger.plants:
        for product, storage in ledger.arrays.storage.items():
            entries = ledger.plan.stocks[product]
            here = entries.site == plant.index
            if STORES[product] == plant.kind and here.any():
                put, taken, stock = figures = np.zeros((3, ledger.cases, len(storage.keeps)))
                stated = np.array([entries.put, entries.taken, entries.amount])
                figures[:, entries.case[here], entries.feedstock[here]] = stated[:, here]
                put = share * put
                yield Store(plant, product, put, share * taken, storage.loss * put, stock)


def feed(ledger: Ledger, plant: OpenPlant, product: Product) -> Floats:
    """The yearly rate at which a plant takes in one product, as cases × feedstocks."""
    flow = ledger.plan.taken_in(product)
    here = flow.destination == plant.index
    fed = np.zeros((ledger.cases, ledger.arrays.counts["feedstocks"]))
    np.add.at(fed, (flow.case[here], flow.feedstock[here]), flow.amount[here])
    # What is hauled and put straight in store cancels only to within rounding.
    return fed * (fed > _ROUNDING * flow.amount[here].max(initial=0.0))
