"""The figures of a business case. One that the data does not support is None."""

from dataclasses import dataclass

from w2blp.instance.network import PlantKind
from w2blp.solution.accounts.parts import gross_cost, itemised
from w2blp.solution.accounts.tracing import Outlet


@dataclass(frozen=True)
class Figures:
    """The business case of the region or of one plant.

    Amounts and money are yearly, and in the instance's units.
    """

    parts: dict[str, float]
    """Costs by the names of `cost_by_product`; a revenue is negative. A plant also has
    `pretreatment`, `liquefaction`, `station` and `engine`: the net costs that such plants pass on
    to digesters. Over all plants, each of those sums to 0."""
    added_costs: dict[str, float]
    """The part `added`, by the ids of the instance's `added_costs`; a revenue is negative."""
    setup_cost: float
    """The set-up cost over all periods, in the budget's unit. It includes a plant's equipment, and
    a digester's share of pipelines."""
    intake: float
    """What a plant takes in. For the region, it is all the waste that is collected."""
    feedstock_mix: dict[str, float]
    """Each feedstock's share of the waste as it was collected, largest first."""
    capacity_used: float | None
    """The share used of the tightest limit, on intake or on gas. The region's is the mean of its
    digesters, weighted by capacity."""
    gas: float
    gas_mwh: float | None
    gas_nm3_per_hour: float | None
    cost_per_mwh: float | None
    """All costs with the capital charge, less gate fees; no sales and no carbon price."""
    baseline_profit: float | None
    """The profit if nothing were invested, where plants exist already. The three figures that
    follow are then those of what the investment adds."""
    net_present_value: float | None
    """Like the next two, it is after the grant, and before any loan, tax and inflation."""
    rate_of_return: float | None
    """The internal rate of return; None too where there is none, or more than one."""
    payback_years: float | None
    """The years until the set-up costs are earned back, without interest. It is also None if the
    horizon ends first."""
    emissions_avoided: float | None
    """The net emissions avoided, which are negative where more is emitted than avoided."""
    tonne_km: float | None
    lorry_km: float | None

    @property
    def revenue(self) -> float:
        """The sum of the parts that bring money in."""
        return sum(-cost for cost in itemised(self.parts, self.added_costs).values() if cost < 0)

    @property
    def costs(self) -> float:
        """The sum of the parts that are paid, which include the capital charge."""
        return gross_cost(itemised(self.parts, self.added_costs).items())

    @property
    def profit(self) -> float:
        """Revenue less costs; a loss is negative."""
        return self.revenue - self.costs


@dataclass(frozen=True)
class PlantFigures(Figures):
    """The business case of one plant.

    Only a digester has gas, a cost per MWh and returns, since the other plants work for it at cost.
    """

    kind: PlantKind
    id: str
    name: str | None
    size: str | None
    period: str | None
    """The period at whose start it is built."""
    existing: bool
    shared_added_costs: dict[str, float]
    """How much of each of its `added_costs` is a share of what belongs to no plant."""
    shared_setup_cost: float = 0.0
    """A digester's share of the `setup_cost` of stations and engines. Its returns count both."""
    outlets: tuple[Outlet, ...] = ()
    """Where a digester's gas goes, the largest share first."""
