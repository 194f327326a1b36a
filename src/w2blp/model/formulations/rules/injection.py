"""The most gas that each injection point takes."""

from w2blp.model.formulations.network import Network
from w2blp.model.formulations.rules.limit import Limit


class _InjectionCapacity(Limit):
    """This adds rows only for points that are no station: `intakes` and `sizes` cover stations."""

    def add_rows(self, network: Network) -> None:
        sites = network.arrays.sites["injection"]
        by = ("cases", "injection_points")
        terms, plain = self.terms(network), ~sites.is_plant
        network.add_rows("injection_capacity", by, *terms, upper=sites.capacity, where=plain)


INJECTION_CAPACITY = _InjectionCapacity(
    "capacity", "injection_points", "injection capacity", ("grid_gas",), alias="injection_capacity"
)
