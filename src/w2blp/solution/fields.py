"""The fields of the solution format."""

import sys
from itertools import islice
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    ModelWrapValidatorHandler,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from w2blp.common import limits
from w2blp.instance.base import (
    Finite,
    Frozen,
    FrozenDict,
    Id,
    Keyed,
    Link,
    Many,
    Pipelines,
    Text,
    as_data,
)
from w2blp.instance.field_errors import joined, rule_errors
from w2blp.instance.keys import key
from w2blp.instance.versions import Document, Version

# The bounds tell the schema that a figure must fit a double.
Figure = Annotated[Finite, Field(ge=-sys.float_info.max, le=sys.float_info.max)]
Status = Literal["optimal", "feasible", "infeasible", "no_solution"]
StopReason = Literal["finished", "time_limit", "interrupted", "callback", "solver_failure"]
Amount = Annotated[Finite, Field(ge=-limits.MAX_AMOUNT, le=limits.MAX_AMOUNT)]


class Shipment(Link):
    """An amount of one product on one link, a year."""

    feedstock: Id | None = key(None, since="1.1")
    """On waste, DOW and direct flows, where the instance lists feedstocks."""
    period: Id | None = key(None, since="1.1")
    """Where the instance lists periods."""
    scenario: Id | None = key(None, since="1.1")
    """Where the instance lists scenarios."""
    season: Id | None = key(None, since="1.3")
    """Where the instance lists seasons. The amount is then a yearly rate."""
    amount: Amount


class Stock(Frozen):
    """One store in one season. A figure of 0 is left out."""

    site: Id
    feedstock: Id | None = None
    """In a store of feedstocks."""
    period: Id | None = None
    """Where the instance lists periods."""
    scenario: Id | None = None
    """Where the instance lists scenarios."""
    season: Id | None = None
    put: Amount = key(0.0, since="1.3")
    """What goes into the store, before any loss, as a yearly rate."""
    taken: Amount = key(0.0, since="1.3")
    """What comes out, as a yearly rate."""
    amount: Amount = key(0.0, since="1.3")
    """The stock at the season's end."""


class Pipeline(Link):
    """A gas pipeline that the plan uses."""

    period: Id | None = key(None, since="1.1")
    """The period at whose start it is built. Left out: the first."""

    @model_validator(mode="before")
    @classmethod
    def _from_link(cls, data: Any) -> Any:
        return as_data(data)

    def __eq__(self, other: object) -> bool:
        """One with no period equals the instance's link between the same ends."""
        if type(other) is Link:
            return self.period is None and as_data(self) == as_data(other)
        return super().__eq__(other)

    def __hash__(self) -> int:
        return hash((self.origin, self.destination))


class BuiltPipelines(Pipelines):
    """Gas pipelines, each starting at a digester site."""

    liquefaction: Many[Pipeline] = ()
    """Pipelines to liquefaction sites."""
    grid: Many[Pipeline] = ()
    """Pipelines to injection points."""
    gathering: Many[Pipeline] = key((), since="1.2")
    """Pipelines to other digester sites."""
    power: Many[Pipeline] = key((), since="1.2")
    """Pipelines to power sites."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Pipelines) and dict(self) == dict(other)

    __hash__ = Pipelines.__hash__


class ByPlant(Frozen):
    """For each kind of plant, an id by the id of a site."""

    pretreatment: Keyed[Id, Id] = key(FrozenDict(), since="1.1")
    digester: Keyed[Id, Id] = key(FrozenDict(), since="1.1")
    liquefaction: Keyed[Id, Id] = key(FrozenDict(), since="1.1")
    injection: Keyed[Id, Id] = key(FrozenDict(), since="1.2")
    power: Keyed[Id, Id] = key(FrozenDict(), since="1.2")


class OpenPlants(Frozen):
    """The ids of the sites with a plant, existing ones included."""

    pretreatment: Many[Id] = ()
    digester: Many[Id] = ()
    liquefaction: Many[Id] = ()
    injection: Many[Id] = key((), since="1.2")
    """Stations only: an injection point with no set-up cost is never listed."""
    power: Many[Id] = key((), since="1.2")


class Flows(Frozen):
    """What moves on each link, by product."""

    waste: Many[Shipment] = ()
    dow: Many[Shipment] = ()
    liquefaction_gas: Many[Shipment] = ()
    grid_gas: Many[Shipment] = ()
    lng: Many[Shipment] = ()
    fertilizer: Many[Shipment] = ()
    direct: Many[Shipment] = key((), since="1.1")
    gathering_gas: Many[Shipment] = key((), since="1.2")
    power_gas: Many[Shipment] = key((), since="1.2")


class Stocks(Frozen):
    """What plants keep from one season to a later one."""

    waste: Many[Stock] = key((), since="1.3")
    """At pretreatment plants."""
    direct: Many[Stock] = key((), since="1.3")
    """At digesters."""
    fertilizer: Many[Stock] = key((), since="1.3")
    """In the digesters' tanks."""


class CostByProduct(Frozen):
    """The parts that add up to the objective: yearly means over periods, scenarios and seasons."""

    waste: Figure
    dow: Figure
    fertilizer: Figure
    lng: Figure
    added: Figure = 0.0
    """The objective terms that a model extension added."""
    direct: Figure = key(0.0, since="1.1")
    """Haulage straight to a digester."""
    grid_gas: Figure = key(0.0, since="1.1")
    """Gas sales, as a negative cost."""
    feedstock: Figure = key(0.0, since="1.1")
    """Feedstock prices, less gate fees."""
    processing: Figure = key(0.0, since="1.1")
    """The plants' unit costs."""
    fixed: Figure = key(0.0, since="1.1")
    """The plants' fixed costs."""
    capital: Figure = key(0.0, since="1.1")
    """The capital charge on plants, pipelines and equipment."""
    carbon: Figure = key(0.0, since="1.1")
    """The price of net emissions."""
    worst_case: Figure = key(0.0, since="1.1")
    """The worst-case weight × how much more the worst scenario costs than the mean."""
    carrying: Figure = key(0.0, since="1.2")
    """The pipelines' carrying costs."""
    power: Figure = key(0.0, since="1.2")
    """Power sales, as a negative cost."""
    heat: Figure = key(0.0, since="1.2")
    """Heat sales, as a negative cost."""
    storage: Figure = key(0.0, since="1.3")
    """The cost of stores and tanks."""


class InstanceReference(Frozen):
    """The instance that was solved."""

    name: Text
    digest: Text
    """SHA-256 of the instance's canonical form."""


class Run(Frozen):
    """How the solution was found."""

    method: Text
    solver: Text
    stop_reason: StopReason
    seconds: Figure
    gap_limit: Figure | None = None
    """The gap that was asked for."""
    versions: dict[Text, Text] = Field(default_factory=dict)
    message: Text | None = None
    """What went wrong, or why the run took another way than the one asked for."""


class Outcome(Document):
    """What a Solution holds."""

    schema_uri: Text | None = Field(default=None, alias="$schema")
    """Where an editor finds the JSON Schema."""
    format_version: Version
    """The lowest version that holds the content."""
    status: Status
    """`optimal` means that the proven gap is at most the one asked for."""
    objective: Figure | None = None
    """All costs less all revenues, a year."""
    bound: Figure | None = None
    """A proven lower bound for the whole instance."""
    gap: Figure | None = None
    """(objective − bound) / |objective|; null where unknown."""
    absolute_gap: Figure | None = None
    """objective − bound."""
    cost_by_product: CostByProduct | None = None
    budget_spent: Figure | None = None
    added_variables: Annotated[dict[Text, Figure], Field(fail_fast=True)] | None = None
    """The values of the variables that a model extension added, by name."""
    instance: InstanceReference | None = None
    run: Run | None = None
    open: OpenPlants = OpenPlants()
    sizes: ByPlant = key(ByPlant(), since="1.1")
    """The size of each open plant whose site offers sizes."""
    built: ByPlant = key(ByPlant(), since="1.1")
    """The period at whose start each plant is built. Left out: the first."""
    pipelines: Annotated[BuiltPipelines, BeforeValidator(as_data)] = BuiltPipelines()
    flows: Flows = Flows()
    stocks: Stocks = key(Stocks(), since="1.3")

    @model_validator(mode="wrap")
    @classmethod
    def _settle_version(
        cls, data: Any, handler: ModelWrapValidatorHandler[Self], info: ValidationInfo
    ) -> Self:
        given, errors = data, []
        try:
            data = handler(data)
        except ValidationError as error:
            errors = error.errors(include_url=False)
        faults = cls._version_faults(given, data, info.context)
        if errors := errors + rule_errors(islice(faults, limits.MAX_PROBLEMS + 1)):
            raise joined(cls.__name__, errors)
        return data._in_lowest_version()

    @property
    def has_plan(self) -> bool:
        """Whether there is a plan to build."""
        return self.status in ("optimal", "feasible")

    @property
    def added_cost(self) -> float:
        """The yearly cost that `Model.add_cost` or a plug-in added to the objective."""
        return self.cost_by_product.added if self.cost_by_product else 0.0

    @property
    def is_extended(self) -> bool:
        """Whether a `Model` or a plug-in added rules, costs or variables to the instance."""
        marked = self.run is not None and self.run.method.startswith("extended")
        return marked or bool(self.added_cost or self.added_variables)
