"""The most that a plant's stocks of feedstocks may come to."""

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.instance.network import PLANT_LISTS, STORES, Stored
from w2blp.model.formulations.network import Network, Terms
from w2blp.model.formulations.rules.limit import Limit
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan


class _StorageCapacity(Limit):
    """This limits the stock of the product that it `counts`, at the end of each season."""

    @property
    def _stored(self) -> Stored:
        return self.counts[0]  # type: ignore[return-value]

    def terms(self, network: Network) -> list[Terms]:
        store = network.stores.get(self._stored)
        return [*store.stock] if store else []

    def used(self, arrays: Arrays, plan: Plan) -> Floats:
        total = np.zeros(self.stated(arrays).shape)
        if stock := plan.stocks.get(self._stored):
            np.add.at(total, (stock.case, stock.site), stock.amount)
        return total

    def add_rows(self, network: Network) -> None:
        if terms := self.terms(network):
            name, by = f"{self._stored}_{self.key}", ("cases", PLANT_LISTS[STORES[self._stored]])
            network.add_rows(name, by, *terms, upper=self.stated(network.arrays))


STORAGE_CAPACITIES = tuple(
    _StorageCapacity(
        "storage_capacity",
        PLANT_LISTS[kind],
        f"{kind} storage capacity",
        (product,),
        applies=lambda arrays: arrays.counts["seasons"] > 1,
        most=lambda arrays: arrays.over_the_year(arrays.total_supply),
    )
    for product, kind in STORES.items()
    if product != "fertilizer"
)
