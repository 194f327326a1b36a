"""The figures of a business case. One that the data does not support is None."""

from dataclasses import dataclass

from w2blp.instance.network import PlantKind
from w2blp.solution.accounts.parts import money_parts
from w2blp.solution.accounts.tracing import Outlet


@dataclass(frozen=True)
class Figures:
    """Of the region or of one plant. Amounts and money are a year's, in the instance's units."""

    parts: dict[str, float]
    """Costs by the names of `cost_by_product`; a revenue is negative. A plant also has
    `pretreatment`, `liquefaction`, `station` and `engine`: what those pass on to digesters, which
    sums to 0."""
    setup_cost: float
    """In the budget's unit, over all periods. A digester's includes its share of pipelines."""
    intake: float
    """The region's is all the waste that it collects."""
    feedstock_mix: dict[str, float]
    """Each feedstock's share of the waste as it was collected, largest first."""
    capacity_used: float | None
    """Of the limit, on intake or on gas, that is nearest. The region's is its digesters' mean,
    weighted by capacity."""
    gas: float
    gas_mwh: float | None
    gas_nm3_per_hour: float | None
    cost_per_mwh: float | None
    """All costs with the capital charge, less gate fees; no sales and no carbon price."""
    net_present_value: float | None
    rate_of_return: float | None
    """The internal rate of return; None too where there is none, or more than one."""
    payback_years: float | None
    """With no interest; None too where the horizon ends first."""
    emissions_avoided: float | None
    """Net: negative where more is emitted than avoided."""
    tonne_km: float | None
    lorry_km: float | None

    @property
    def revenue(self) -> float:
        """The parts that bring money in."""
        return sum(money_parts(self.parts.items())[0].values())

    @property
    def costs(self) -> float:
        """The parts that are paid, the capital charge among them."""
        return sum(money_parts(self.parts.items())[1].values())

    @property
    def profit(self) -> float:
        """Revenue less costs; a loss is negative."""
        return self.revenue - self.costs


@dataclass(frozen=True)
class PlantFigures(Figures):
    """Only a digester has gas, a cost per MWh and returns: other plants work for it at cost."""

    kind: PlantKind
    id: str
    name: str | None
    size: str | None
    period: str | None
    """The period at whose start it is built."""
    existing: bool
    shared_setup_cost: float = 0.0
    """A digester's share of the `setup_cost` of stations and engines. Its returns count both."""
    outlets: tuple[Outlet, ...] = ()
    """Where a digester's gas goes, the largest share first."""
