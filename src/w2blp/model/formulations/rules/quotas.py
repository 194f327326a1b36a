"""The least share of the waste that is collected, and of the gas that is injected."""

from abc import ABC, abstractmethod

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.instance.network import COLLECTED, GAS, Product
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.rules.collection import collected
from w2blp.model.formulations.rules.limit import Limit
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan


class Quota(Limit, ABC):
    """A quota is a minimum share. `used` is infinite where the total is 0, as any share is met."""

    @abstractmethod
    def whole(self, arrays: Arrays) -> Floats:
        """Return an upper bound, per case, on the year's total of which the quota is a share."""


class _Collected(Quota):
    """Under combined requirements this is the paper's one rule, which counts injected gas."""

    def whole(self, arrays: Arrays) -> Floats:
        if arrays.combined:
            return arrays.over_the_year(arrays.min_injected * arrays.gas_in_supply)
        return arrays.over_the_year(arrays.total_supply)

    def used(self, arrays: Arrays, plan: Plan) -> Floats:
        counts = MIN_INJECTED.counts if arrays.combined else self.counts
        return _share(_total(arrays, plan, counts), self.whole(arrays))

    def add_rows(self, network: Network) -> None:
        arrays = network.arrays
        if arrays.combined:
            share = arrays.min_injected * arrays.min_collected
            least = arrays.by_year(share * arrays.gas_in_supply)
            injected = MIN_INJECTED.terms(network)
            network.add_rows("min_injected", ("years",), *injected, lower=least, where=least > 0)
        elif (least := arrays.by_year(arrays.min_collected * arrays.total_supply)).any():
            network.add_rows("min_collected", ("years",), collected(network), lower=least)


class _Injected(Quota):
    def whole(self, arrays: Arrays) -> Floats:
        return arrays.over_the_year(arrays.gas_in_supply)

    def used(self, arrays: Arrays, plan: Plan) -> Floats:
        return _share(_total(arrays, plan, self.counts), _total(arrays, plan, GAS.outputs))

    def add_rows(self, network: Network) -> None:
        if not network.arrays.combined:
            share = network.arrays.min_injected
            excess = (network.flows(p).by("cases", (p in self.counts) - share) for p in GAS.outputs)
            is_set = network.arrays.by_year(share) > 0
            network.add_rows("min_injected", ("years",), *excess, lower=0, where=is_set)


def _total(arrays: Arrays, plan: Plan, products: tuple[Product, ...]) -> Floats:
    return arrays.over_the_year(plan.total(len(arrays.supply), *products))


def _share(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.full(len(part), np.inf), where=whole > 0)[:, None]


MIN_COLLECTED = _Collected(
    "min_collected", None, "least share collected", COLLECTED, at_least=True, yearly=True
)
MIN_INJECTED = _Injected(
    "min_injected", None, "least share to the grid", ("grid_gas",), at_least=True, yearly=True
)
