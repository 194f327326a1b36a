"""The instance format, version 1.0."""

from typing import Annotated, Literal

from pydantic import Field

from w2blp.instance.base import Frozen, Id, NonNegative, Number, Pipelines

Yield = Annotated[Number, Field(gt=0, lt=1)]
Minimum = Annotated[Number, Field(gt=0, le=1)]
Matrix = tuple[tuple[Number | None, ...], ...]


class PlanarLocation(Frozen):
    """A point in the plane. Distances are Euclidean, in the coordinates' unit."""

    x: Number
    y: Number


class GeographicLocation(Frozen):
    """A point in WGS 84 degrees. Distances are great-circle kilometres."""

    latitude: Annotated[Number, Field(ge=-90, le=90)]
    longitude: Annotated[Number, Field(ge=-180, le=180)]


class Entity(Frozen):
    """Anything in the network that has an id."""

    id: Id
    """Unique within its list; it may recur in other lists."""
    name: str | None = None
    """A label for maps and reports."""
    location: PlanarLocation | GeographicLocation | None = None
    """Where it is. All locations of an instance are of one kind."""


class Source(Entity):
    """A farm or another producer of waste."""

    waste: NonNegative
    """The waste that it produces."""
    fertilizer_share: NonNegative | None = None
    """Its share of all fertilizer. Left out on every source: in proportion to waste."""


class Site(Entity):
    """A place where a plant stands or may be built."""

    setup_cost: NonNegative
    """What opening the plant takes from the budget."""
    capacity: NonNegative | None = None
    """The most that the plant takes in: waste, DOW or gas, by its kind."""
    min_intake: NonNegative = 0.0
    """The least that the plant takes in when it is open."""
    status: Literal["candidate", "existing", "required", "excluded"] = "candidate"
    """`existing` is open and not charged, `required` open and charged, `excluded` never open."""


class InjectionPoint(Entity):
    """A place where gas can enter the grid."""


class Customer(Entity):
    """A buyer of LNG."""

    demand: NonNegative
    """The most LNG that it takes."""
    lng_share: NonNegative | None = None
    """Its share of all LNG. Left out on every customer: in proportion to demand."""


class Process(Frozen):
    """What each plant makes of one unit of intake."""

    dow_yield: Yield
    """Dried organic waste (DOW) per unit of waste."""
    biomethane_yield: Yield
    """Gas per unit of DOW."""
    fertilizer_yield: Yield
    """Fertilizer per unit of DOW."""
    lng_yield: Yield
    """LNG per unit of gas."""


class Policy(Frozen):
    """What a plan must collect and inject."""

    min_collected: Minimum
    """The share of all waste that must be collected."""
    min_injected: Minimum
    """The share of the gas produced that must go to the grid."""
    requirements: Literal["separate", "combined"] = "separate"
    """`combined` merges the two into the paper's single, weaker rule."""


class CostRule(Frozen):
    """A cost of base + per_distance × d + inverse_distance / (1 + d) at distance d."""

    base: Number = 0.0
    """The part that does not depend on distance."""
    per_distance: Number = 0.0
    """The cost of each unit of distance."""
    inverse_distance: Number = 0.0
    """The part that fades with distance, as the paper's LNG profit does."""


class CostTable(Frozen):
    """The cost of every link between two lists: either a matrix or a rule."""

    matrix: Matrix | None = None
    """Rows are origins and columns destinations, in list order; null means no such link."""
    rule: CostRule | None = None
    """A cost worked out from distance."""
    distances: Matrix | None = None
    """Road distances to use in place of those between locations; null means no such link."""
    max_distance: NonNegative | None = None
    """The longest haul or pipeline: longer links do not exist."""


class Costs(Frozen):
    """Haulage per unit of product, and set-up cost per pipeline."""

    waste: CostTable
    """Sources × pretreatment sites."""
    dow: CostTable
    """Pretreatment sites × digester sites."""
    fertilizer: CostTable
    """Digester sites × sources."""
    lng: CostTable | None = None
    """Liquefaction sites × customers; at most 0, since it is a profit."""
    liquefaction_pipeline: CostTable | None = None
    """Digester sites × liquefaction sites."""
    grid_pipeline: CostTable
    """Digester sites × injection points."""


class Units(Frozen):
    """Labels for tables and reports. They convert nothing."""

    quantity: str | None = None
    """Of waste and every product, such as `t/year`."""
    cost: str | None = None
    """Of haulage and LNG profit, such as `EUR/year`."""
    budget: str | None = None
    """Of the budget and set-up costs, such as `million EUR`."""
    distance: str | None = None
    """Of planar coordinates and distance tables."""


class Instance(Frozen):
    """A region to plan: its sources, sites, customers, costs and budget."""

    schema_uri: str | None = Field(default=None, alias="$schema")
    """Where an editor finds the JSON Schema."""
    format_version: Literal["1.0"]
    name: str
    description: str | None = None
    licence: str | None = None
    """The terms on which the data may be used."""
    provenance: str | None = None
    """Where the data comes from."""
    units: Units = Units()
    process: Process
    policy: Policy
    budget: NonNegative | None
    """The most that plants and pipelines may cost to set up; null means no budget."""
    sources: tuple[Source, ...]
    pretreatment_sites: tuple[Site, ...]
    digester_sites: tuple[Site, ...]
    liquefaction_sites: tuple[Site, ...] = ()
    injection_points: tuple[InjectionPoint, ...]
    customers: tuple[Customer, ...] = ()
    existing_pipelines: Pipelines = Pipelines()
    """Pipelines that cost nothing to use, whatever the cost tables say of their links."""
    costs: Costs
