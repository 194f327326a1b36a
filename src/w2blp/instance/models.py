"""The instance format: each key's one declaration, with its type, default and meaning.

A docstring here is part of the JSON Schema, so a released key keeps its own. It explains the key in
the template too, unless a `note` does. `keys.Declaration` says what `key` takes. The rules that
span several keys are in `rules`.
"""

import hashlib
import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    model_validator,
)

from w2blp.common.file_kinds import INSTANCE
from w2blp.common.files import AnyPath, write_atomic
from w2blp.common.json_text import canonical_json, readable_json
from w2blp.common.memory import paused_garbage_collector
from w2blp.common.notebooks import facts_as_html
from w2blp.common.wording import figure
from w2blp.instance import preconditions
from w2blp.instance.additions import AddedCost, AddedVariable, Rule
from w2blp.instance.base import (
    Count,
    Finite,
    Frozen,
    FrozenDict,
    Id,
    Keyed,
    Loss,
    Many,
    NonNegative,
    Number,
    Pipelines,
    Portion,
    Share,
    Text,
    Yield,
    as_data,
)
from w2blp.instance.changes import replaced
from w2blp.instance.dimensions import (
    Feedstock,
    Finance,
    Listed,
    Period,
    Scenario,
    Season,
    Size,
    Tank,
)
from w2blp.instance.field_errors import GEOGRAPHIC, PLANAR
from w2blp.instance.keys import SHARE, key
from w2blp.instance.network import DIMENSIONS, LISTS, PlantKind
from w2blp.instance.validation.farming import METHANE_FACTOR
from w2blp.instance.validation.rules import new_values, validated
from w2blp.instance.versions import Document, Novelty, Version

Matrix = Many[Many[Number | None]]
SiteStatus = Literal["candidate", "existing", "required", "excluded"]


class PlanarLocation(Frozen):
    """A point in the plane. Distances are Euclidean, in the coordinates' unit."""

    x: Number
    y: Number


class GeographicLocation(Frozen):
    """A point in WGS 84 degrees. Distances are great-circle kilometres."""

    latitude: Annotated[Finite, Field(ge=-90, le=90)]
    longitude: Annotated[Finite, Field(ge=-180, le=180)]


def _location_kind(value: Any) -> str | None:
    if isinstance(value, dict):
        return PLANAR if {"x", "y", "X", "Y"} & value.keys() else GEOGRAPHIC
    if isinstance(value, PlanarLocation):
        return PLANAR
    return GEOGRAPHIC if isinstance(value, GeographicLocation) else None


Location = Annotated[
    Annotated[PlanarLocation, Tag(PLANAR)] | Annotated[GeographicLocation, Tag(GEOGRAPHIC)],
    Discriminator(
        _location_kind, custom_error_type="location", custom_error_message="Input is no location"
    ),
]


class Entity(Listed):
    """A place in the network."""

    location: Location | None = None
    """Where it is. All locations of an instance are of one kind."""


class Source(Entity):
    """A farm or another producer of waste."""

    waste: NonNegative | None = key(None, measure="mass/year", note="The waste that it produces.")
    """The waste that it produces, where no feedstocks are listed."""
    supply: Keyed[Id, NonNegative] | None = key(None, since="1.1", measure="mass/year")
    """What it produces of each feedstock, where they are listed."""
    fertilizer_share: NonNegative | None = key(
        None,
        measure=SHARE,
        needs=preconditions.fertilizer_by("shares"),
        note="Its share of all fertilizer, such as 5%. Empty in every row: in proportion to waste.",
        aliases="fertiliser_share",
    )
    """Its share of all fertilizer. Left out on every source: in proportion to waste."""
    fertilizer_limit: NonNegative | None = key(
        None,
        since="1.1",
        measure="mass/year",
        needs=preconditions.fertilizer_by("land"),
        aliases="fertiliser_limit",
    )
    """The most fertilizer that its land takes, where the policy spreads it on land."""
    nutrient_limits: Keyed[Id, NonNegative] = key(FrozenDict(), since="1.3", measure="mass/year")
    """The most of each nutrient that its land takes, from fertilizer and from its own manure."""
    price: Number | None = key(None, since="1.3", measure="money/mass")
    """Paid per unit collected, where no feedstocks are listed; a gate fee is negative."""
    prices: Keyed[Id, Number] = key(FrozenDict(), since="1.3", measure="money/mass")
    """By feedstock, in place of the feedstock's `price` at this source."""

    @property
    def total_supply(self) -> float:
        """Its waste, or the sum of its feedstocks, before any scenario's or period's factors."""
        return math.fsum(self.supply.values()) if self.supply else self.waste or 0.0


class Site(Entity):
    """A place where a plant stands or may be built."""

    setup_cost: NonNegative = key(measure="budget", aliases="setup_costs")
    """What opening the plant takes from the budget."""
    capacity: NonNegative | None = key(None, measure="intake/year")
    """The most that the plant takes in: waste, DOW or gas, by its kind."""
    min_intake: NonNegative = key(0.0, measure="intake/year", aliases="minimum_intake")
    """The least that the plant takes in when it is open."""
    status: SiteStatus = key("candidate")
    """`existing` is open and not charged, `required` open and charged, `excluded` never open."""
    fixed_cost: NonNegative = key(
        0.0,
        since="1.1",
        measure="money/year",
        note="What the plant costs a year while it is open. Empty in every row: 0.",
        aliases="fixed_costs",
    )
    """A year, while the plant is open; an existing one pays it too."""
    unit_cost: NonNegative = key(
        0.0,
        since="1.1",
        measure="money/intake",
        note="What each unit taken in costs to process. Empty in every row: 0.",
    )
    """Per unit taken in."""
    gas_capacity: NonNegative | None = key(
        None, since="1.1", measure="gas/year", only=("digester",)
    )
    """The most gas that a digester here makes."""
    sizes: Many[Id] = key(
        (),
        since="1.1",
        note="The sizes on offer, such as: small, large. The plant opens in one of them.",
        aliases="size",
    )
    """The sizes on offer. The plant opens in exactly one."""
    storage_capacity: NonNegative | None = key(
        None,
        since="1.3",
        measure="stock",
        only=("pretreatment", "digester"),
        needs=preconditions.stores,
    )
    """The most that its stocks of feedstocks come to together."""


class InjectionPoint(Entity):
    """A place where gas can enter the grid."""

    price: Number = key(0.0, since="1.1", measure="money/gas", aliases="gas_price")
    """What a unit of gas injected here earns."""
    capacity: NonNegative | None = key(None, since="1.1", measure="gas/year")
    """The most gas that it takes."""
    setup_cost: NonNegative | None = key(
        None,
        since="1.2",
        measure="budget",
        note="Fill this in to make it a station, which takes gas only once it is built.",
        aliases="setup_costs",
    )
    """Makes it a station: a plant that takes gas only while it stands. Left out, the point is
    simply there, and may have none of the keys below."""
    min_intake: NonNegative = key(0.0, since="1.2", measure="gas/year", aliases="minimum_intake")
    """The least gas that the station takes when it is open."""
    status: SiteStatus = key("candidate", since="1.2")
    """Of the station, as of any plant."""
    fixed_cost: NonNegative = key(0.0, since="1.2", measure="money/year", aliases="fixed_costs")
    """What the station costs a year while it is open."""
    unit_cost: NonNegative = key(0.0, since="1.2", measure="money/gas")
    """What the station costs for each unit of gas."""
    sizes: Many[Id] = key((), since="1.2", aliases="size")
    """The sizes on offer. The station opens in exactly one."""


class PowerSite(Site):
    """A place where an engine burns gas for electricity and heat, or may be built."""

    price: Number = key(0.0, since="1.2", measure="money/gas")
    """What the electricity from a unit of gas earns."""
    heat_price: NonNegative = key(0.0, since="1.2", measure="money/gas")
    """What the heat from a unit of gas earns on top."""
    heat_limit: NonNegative | None = key(None, since="1.2", measure="gas/year")
    """The most gas whose heat is paid for."""


class Customer(Entity):
    """A buyer of LNG."""

    demand: NonNegative = key(measure="lng/year")
    """The most LNG that it takes."""
    lng_share: NonNegative | None = key(
        None,
        measure=SHARE,
        needs=preconditions.policy_of("lng", "shares"),
        note="Its share of all LNG; the shares add up to 100%. Empty in every row: in proportion "
        "to demand.",
    )
    """Its share of all LNG. Left out on every customer: in proportion to demand."""


class Process(Frozen):
    """What each plant makes of one unit of intake."""

    dow_yield: Portion = key(measure="mass/mass")
    """Dried organic waste (DOW) per unit of waste."""
    biomethane_yield: Yield = key(measure="gas/mass")
    """Gas per unit of DOW."""
    fertilizer_yield: Yield = key(measure="mass/mass", aliases="fertiliser_yield")
    """Fertilizer per unit of DOW."""
    lng_yield: Yield = key(measure="lng/gas")
    """LNG per unit of gas."""
    own_use: Loss = key(0.0, since="1.3", measure=SHARE)
    """The share of the gas that runs the digester. Every rule counts only the gas that is left."""
    leakage: Loss = key(0.0, since="1.3", measure=SHARE)
    """The share of the gas that escapes."""


class BlendLimits(Frozen):
    """Limits on the mean of one quality in each digester's feed."""

    min: Number | None = key(
        None, note="The least that its mean may be. Empty: no limit.", aliases="minimum"
    )
    max: Number | None = key(
        None, note="The most that its mean may be. Empty: no limit.", aliases="maximum"
    )


class Policy(Frozen):
    """What a plan must collect and inject."""

    min_collected: Share = key(note="The share of all waste that must be collected: 0.9 or 90%.")
    """The share of all waste that must be collected."""
    min_injected: Share
    """The share of the gas produced that must go to the grid."""
    requirements: Literal["separate", "combined"] = key(
        "separate", note="separate holds both shares; combined only their product."
    )
    """`combined` merges the two into the paper's single, weaker rule."""
    max_plants: Keyed[PlantKind, Count] = key(FrozenDict(), since="1.1")
    """The most open plants of a kind, existing ones included."""
    blend: Keyed[Id, BlendLimits] = key(
        FrozenDict(),
        since="1.1",
        note="Limits on the mean of a quality in each digester's feed. It may be empty.",
        aliases="blends blend_limits",
    )
    """By quality: limits on its mean at each digester, weighted by the waste as collected."""
    fertilizer: Literal["shares", "land"] = key(
        "shares", since="1.1", needs=preconditions.fertilizer_table, aliases="fertiliser"
    )
    """`shares` gives each source its share of all that is made; `land` ships all that is made,
    within each source's limit."""
    lng: Literal["shares", "demand"] = key(
        "shares",
        since="1.1",
        note="shares (or empty): each customer gets its share. demand: any amount up to demand.",
    )
    """With `demand`, a customer takes any amount up to its demand."""
    carbon_price: Number = key(0.0, since="1.1", measure="money/co2", needs=preconditions.emissions)
    """The cost of a unit of net emissions."""
    max_emissions: Number | None = key(
        None, since="1.1", measure="co2/year", note="A cap on net emissions a year. Empty: no cap."
    )
    """A cap on net emissions."""
    worst_case_weight: Share = key(0.0, since="1.1", needs=preconditions.scenarios)
    """The weight of the worst scenario in the cost of operation; the mean has the rest."""
    fertilizer_storage: Tank | None = key(None, since="1.3", needs=preconditions.seasons)
    """Gives each digester a tank, in which its fertilizer can wait for a later season."""
    nutrients: Keyed[Id, NonNegative] = key(FrozenDict(), since="1.3")
    """The declared analysis: by quality, the most of it in a unit of fertilizer."""
    methane_factor: NonNegative = key(
        METHANE_FACTOR, since="1.3", measure="co2/gas", needs=preconditions.leakage
    )
    """The emissions of a unit of gas that escapes."""
    max_intensity: Number | None = key(None, since="1.3", measure="co2/gas")
    """The most emissions for each unit of gas that a digester makes, over the year."""


class CostRule(Frozen):
    """A cost of base + per_distance × d + inverse_distance / (1 + d) at distance d."""

    base: Number = key(0.0, measure="link")
    """The part that does not depend on distance."""
    per_distance: Number = key(
        0.0,
        measure="link/length",
        note="The cost of each km, or of each unit of x and y.",
        aliases="per_km",
    )
    """The cost of each unit of distance."""
    inverse_distance: Number = key(
        0.0, measure="link", note="A part that is divided by 1 + distance."
    )
    """The part that fades with distance, as the paper's LNG profit does."""


class CostTable(Frozen):
    """The cost of every link between two lists: either a matrix or a rule."""

    matrix: Matrix | None = None
    """Rows are origins and columns destinations, in list order; null means no such link."""
    rule: CostRule | None = None
    """A cost worked out from distance."""
    distances: Matrix | None = None
    """Road distances to use in place of those between locations; null means no such link."""
    max_distance: NonNegative | None = key(None, measure="length", aliases="maximum_distance")
    """The longest haul or pipeline: longer links do not exist."""
    emissions: Number = key(
        0.0,
        since="1.1",
        measure="co2/mass/length",
        note="The tonnes of CO2e that hauling one unit one km emits. Empty: 0.",
    )
    """Of a haul, per unit and distance."""
    carrying_cost: NonNegative = key(
        0.0,
        since="1.2",
        measure="money/gas/length",
        note="What it costs to pipe one unit of gas one km. Empty: 0.",
    )
    """Of a pipeline, per unit of gas and distance. It is a cost of operation."""


class Costs(Frozen):
    """Haulage per unit of product, and set-up cost per pipeline."""

    waste: CostTable | None = key(
        None, note="Hauling one unit of waste from a source to a pretreatment site."
    )
    """Sources × pretreatment sites."""
    dow: CostTable | None = key(
        None, note="Hauling one unit of DOW from a pretreatment site to a digester."
    )
    """Pretreatment sites × digester sites."""
    fertilizer: CostTable | None = key(
        None, note="Hauling one unit of fertilizer from a digester to a source."
    )
    """Digester sites × sources. Left out, fertilizer is not planned."""
    lng: CostTable | None = key(
        None, note="Haulage less sales for one unit of LNG: a profit, so negative."
    )
    """Liquefaction sites × customers; at most 0, since it is a profit."""
    liquefaction_pipeline: CostTable | None = key(
        None, note="Building a pipeline to a liquefaction site, from the budget."
    )
    """Digester sites × liquefaction sites."""
    grid_pipeline: CostTable = key(
        note="Building a pipeline to an injection point, from the budget."
    )
    """Digester sites × injection points."""
    direct: CostTable | None = key(
        None, since="1.1", note="Hauling one unit of waste from a source straight to a digester."
    )
    """Sources × digester sites, for waste that skips pretreatment."""
    gathering_pipeline: CostTable | None = key(
        None,
        since="1.2",
        note="Building a pipeline from one digester site to another, from the budget.",
    )
    """Digester sites × digester sites; the diagonal is no link. Where it is given, gas may pass
    a site that has no plant."""
    power_pipeline: CostTable | None = key(
        None, since="1.2", note="Building a pipeline to a power site, from the budget."
    )
    """Digester sites × power sites."""


class Units(Frozen):
    """Labels for tables and reports. They convert nothing."""

    quantity: Text | None = key(None, note="The unit of waste and every product. Empty: t/year.")
    """Of waste and every product, such as `t/year`."""
    cost: Text | None = key(None, note="The unit of yearly costs and prices, such as EUR/year.")
    """Of haulage and LNG profit, such as `EUR/year`."""
    budget: Text | None = key(
        None, note="The unit of the budget and set-up costs, such as million EUR."
    )
    """Of the budget and set-up costs, such as `million EUR`."""
    distance: Text | None = key(None, note="The unit of x, y and distance tables. Empty: km.")
    """Of planar coordinates and distance tables."""


class Instance(Document):
    """A region to plan: its sources, sites, customers, costs and budget."""

    schema_uri: Text | None = key(None, alias="$schema", is_label=True)
    """Where an editor finds the JSON Schema."""
    format_version: Version = key(
        is_label=True, note="The version of this layout. Leave it as it is."
    )
    """The lowest version that holds the content."""
    name: Text = key(is_label=True, note="What to call the region.")
    description: Text | None = key(None, is_label=True, note="Optional.")
    licence: Text | None = key(None, is_label=True, aliases="license")
    """The terms on which the data may be used."""
    provenance: Text | None = key(None, is_label=True)
    """Where the data comes from."""
    units: Units = key(Units(), is_label=True)
    process: Process
    policy: Policy
    budget: NonNegative | None = key(
        measure="budget", note="The most that plants and pipelines may cost to set up, or none."
    )
    """The most that plants and pipelines may cost to set up; null means no budget."""
    finance: Finance | None = key(None, since="1.1")
    """Left out, set-up costs count against the budget only."""
    feedstocks: Many[Feedstock] = key((), since="1.1")
    sizes: Many[Size] = key((), since="1.1")
    scenarios: Many[Scenario] = key(
        (),
        since="1.1",
        note="Ways in which a year may turn out. One design serves them all. It may be empty. "
        "Columns of sources that are named by these ids give the supply in each.",
    )
    periods: Many[Period] = key((), since="1.1")
    seasons: Many[Season] = key(
        (), since="1.3", note="The parts of the year, in their order. It may be empty."
    )
    sources: Many[Source] = key(aliases="farm farms")
    pretreatment_sites: Many[Site] = key(
        (), note="Places where waste can be dried.", aliases="pretreatment_plants"
    )
    digester_sites: Many[Site] = key(
        note="Places where a digester stands or may be built.", aliases="digesters"
    )
    liquefaction_sites: Many[Site] = key(
        (), note="Places where gas can be liquefied.", aliases="liquefaction_plants"
    )
    injection_points: Many[InjectionPoint] = key(aliases="injection")
    power_sites: Many[PowerSite] = key(
        (),
        since="1.2",
        note="Places where an engine can burn gas for power and heat. It may be empty.",
        aliases="engines power_plants",
    )
    customers: Many[Customer] = ()
    existing_pipelines: Annotated[Pipelines, BeforeValidator(as_data)] = key(
        Pipelines(), note="Pipelines that are there already and cost nothing. It may be empty."
    )
    """Pipelines that cost nothing to use, whatever the cost tables say of their links."""
    costs: Costs = key(
        note="Each link costs base + per_distance × d + inverse_distance / (1 + d) at distance d.",
        aliases="cost_rules",
    )
    variables: Many[AddedVariable] = key((), since="1.3")
    """Variables of the user's own, for rules and costs to name."""
    rules: Many[Rule] = key((), since="1.3")
    """Rules of the user's own, which every plan must keep."""
    added_costs: Many[AddedCost] = key((), since="1.3")
    """Costs of the user's own, which count in the objective."""

    @model_validator(mode="wrap")
    @classmethod
    def _obey_rules(cls, data: Any, handler: Callable[[Any], Any], info: ValidationInfo) -> Any:
        return validated(cls, data, handler, info.context)

    @classmethod
    def _new_values(cls, data: Any) -> Iterator[Novelty]:
        return new_values(data)

    @property
    def has_additions(self) -> bool:
        """Whether it holds any variables, rules or costs of a user's own."""
        return bool(self.variables or self.rules or self.added_costs)

    @cached_property
    @paused_garbage_collector()
    def digest(self) -> str:
        """SHA-256 of the canonical form, in hexadecimal: the same however a file spells it."""
        content = self.model_dump(exclude_defaults=True, exclude={"schema_uri", "format_version"})
        return hashlib.sha256(canonical_json(content).encode()).hexdigest()

    def replace(self, **changes: Any) -> "Instance":
        """A validated copy that shares whatever did not change. Raises InputError.

        Give whole fields (`budget=20`), process and policy fields by bare name
        (`min_injected=0.9`), some cost tables (`costs={"dow": ...}`), or changes to any list's
        entries by id (`digester_sites={"D1": {"status": "excluded"}}`). The copy is in the lowest
        format version that holds it.
        """
        return replaced(self, changes)

    @paused_garbage_collector()
    def to_json(self) -> str:
        """JSON with one entity or matrix row to a line, and defaults left out."""
        return readable_json(self.model_dump(exclude_defaults=True)) + "\n"

    def save(self, path: AnyPath, *, overwrite: bool = False) -> None:
        """Write the instance as JSON, atomically.

        A file that holds anything but an instance raises OutputError, unless `overwrite` is true.
        """
        INSTANCE.ensure_fitting_name(path)
        if not overwrite:
            INSTANCE.ensure_may_replace(path)
        write_atomic(path, self.to_json())

    def _repr_html_(self) -> str:
        counts = {name: len(getattr(self, name)) for name in (*LISTS, *DIMENSIONS)}
        facts = {name.replace("_", " ").capitalize(): f"{n:,}" for name, n in counts.items() if n}
        waste = sum(source.total_supply for source in self.sources)
        facts["Waste"] = figure(waste, self.units.quantity, digits=10)
        budget = figure(self.budget, self.units.budget, digits=10)
        facts["Budget"] = "none" if self.budget is None else budget
        return facts_as_html(self.name, facts)

    def __repr_args__(self) -> Any:
        # A notebook would otherwise print every cell of every matrix.
        sizes = [(name, len(getattr(self, name))) for name, _ in self if name in LISTS]
        return [("name", self.name), ("budget", self.budget), *sizes]
