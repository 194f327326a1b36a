"""The network as data: its kinds of place, plant, pipeline, flow and revenue.

Formulations, the modelling language, accounts, tables, maps and the report loop over these
records. A new kind also needs its colour in `visuals.style`. `since` is the version of the format
that brought a kind: the tables of a plan in an earlier one have no column for it.
"""

from typing import Literal, NamedTuple

PlantKind = Literal["pretreatment", "digester", "liquefaction", "injection", "power"]
PipelineKind = Literal["liquefaction", "grid", "gathering", "power"]
Product = Literal[
    "waste",
    "dow",
    "liquefaction_gas",
    "grid_gas",
    "lng",
    "fertilizer",
    "direct",
    "gathering_gas",
    "power_gas",
]
Stored = Literal["waste", "direct", "fertilizer"]
CostName = Literal[
    "waste",
    "dow",
    "fertilizer",
    "lng",
    "liquefaction_pipeline",
    "grid_pipeline",
    "direct",
    "gathering_pipeline",
    "power_pipeline",
]

# Both ends of a gathering pipeline are digester sites. In a model, the far one goes by this name.
DOWNSTREAM = "downstream_sites"


class FlowKind(NamedTuple):
    """One product on its way between two of the instance's lists.

    Its `table` says which links exist. For a haul it prices each unit; for gas it prices the
    `pipeline`, without which nothing flows. `Arrays.plants_at` says which ends need a plant.
    """

    origin: str
    destination: str
    table: CostName
    label: str  # tells it from the other flows at its ends
    cargo: str  # what it is, in a councillor's words
    fate: str = ""  # for waste or gas that takes this way, what ends "The gas is ..."
    pipeline: PipelineKind | None = None
    by_feedstock: bool = False
    sold: bool = False  # it earns a price, which a scenario's price factor multiplies
    since: str = "1.0"

    @property
    def passes(self) -> bool:
        """Whether the flow runs between places of one list, so that no plant takes it in."""
        return self.origin == self.destination

    @property
    def ends(self) -> tuple[str, str]:
        """The names of its two ends in a model, which always differ."""
        return self.origin, DOWNSTREAM if self.passes else self.destination


class Conversion(NamedTuple):
    """Within a plant, `outputs` come to the sum over `yields` of intake × its named yield."""

    name: str
    outputs: tuple[Product, ...]
    yields: dict[Product, str]


class Plant(NamedTuple):
    """One kind of plant: the list of its sites, and what it makes of what."""

    sites: str
    label: str
    conversions: tuple[Conversion, ...]
    rest: str  # in a mass balance, the intake that becomes no product
    since: str = "1.0"


class Revenue(NamedTuple):
    """A part of the objective that a flow earns where it ends."""

    product: Product
    label: str
    price: str | None  # the key of the places at that end; None if the flow's table holds it
    as_cost: str  # its label where prices are negative
    since: str = "1.0"


FLOWS: dict[Product, FlowKind] = {
    "waste": FlowKind(
        "sources",
        "pretreatment_sites",
        table="waste",
        label="waste",
        cargo="waste",
        fate="dried at pretreatment plants and hauled to digesters",
        by_feedstock=True,
    ),
    "dow": FlowKind(
        "pretreatment_sites",
        "digester_sites",
        table="dow",
        label="DOW",
        cargo="dried waste",
        by_feedstock=True,
    ),
    "liquefaction_gas": FlowKind(
        "digester_sites",
        "liquefaction_sites",
        table="liquefaction_pipeline",
        label="gas",
        cargo="gas",
        fate="liquefied and sold as LNG (liquefied natural gas)",
        pipeline="liquefaction",
    ),
    "grid_gas": FlowKind(
        "digester_sites",
        "injection_points",
        table="grid_pipeline",
        label="gas",
        cargo="gas",
        fate="piped to the grid",
        pipeline="grid",
        sold=True,
    ),
    "lng": FlowKind(
        "liquefaction_sites", "customers", table="lng", label="LNG", cargo="LNG", sold=True
    ),
    "fertilizer": FlowKind(
        "digester_sites", "sources", table="fertilizer", label="fertilizer", cargo="fertilizer"
    ),
    "direct": FlowKind(
        "sources",
        "digester_sites",
        table="direct",
        label="direct waste",
        cargo="waste",
        fate="hauled straight to digesters",
        by_feedstock=True,
        since="1.1",
    ),
    "gathering_gas": FlowKind(
        "digester_sites",
        "digester_sites",
        table="gathering_pipeline",
        label="gathered gas",
        cargo="gas",
        pipeline="gathering",
        since="1.2",
    ),
    "power_gas": FlowKind(
        "digester_sites",
        "power_sites",
        table="power_pipeline",
        label="gas",
        cargo="gas",
        fate="burnt for power and heat",
        pipeline="power",
        since="1.2",
    ),
}

# The yields are those of `arrays.Yields`. The outputs of gas are its outlets: gathering is none.
GAS = Conversion(
    "gas",
    ("liquefaction_gas", "grid_gas", "power_gas"),
    {"dow": "gas_of_dow", "direct": "gas_of_waste"},
)
FERTILIZER = Conversion(
    "fertilizer", ("fertilizer",), {"dow": "fertilizer_of_dow", "direct": "fertilizer_of_direct"}
)
PLANTS: dict[PlantKind, Plant] = {
    "pretreatment": Plant(
        "pretreatment_sites",
        "pretreatment plant",
        (Conversion("dow", ("dow",), {"waste": "dow"}),),
        rest="removed in drying",
    ),
    "digester": Plant("digester_sites", "digester", (GAS, FERTILIZER), rest="residue"),
    "liquefaction": Plant(
        "liquefaction_sites",
        "liquefaction plant",
        (Conversion("lng", ("lng",), {"liquefaction_gas": "lng"}),),
        rest="lost in liquefaction",
    ),
    # Only an injection point with a set-up cost is a plant: see `Sites.is_plant`.
    "injection": Plant("injection_points", "station", (), rest="injected", since="1.2"),
    "power": Plant("power_sites", "engine", (), rest="burnt", since="1.2"),
}

# By their names among a solution's `cost_by_product`.
REVENUES = {
    "grid_gas": Revenue("grid_gas", "gas sales", "price", "gas injection fees", since="1.1"),
    "lng": Revenue("lng", "LNG profit", None, "LNG"),
    "power": Revenue("power_gas", "power sales", "price", "power fees", since="1.2"),
    "heat": Revenue("power_gas", "heat sales", "heat_price", "heat", since="1.2"),
}

# What one place is called, by the name of its list in the instance.
PLACES = {
    "sources": "source",
    **{plant.sites: plant.label for plant in PLANTS.values()},
    "injection_points": "injection point",
    "customers": "customer",
}

# Views of the above.
PLANT_LISTS: dict[PlantKind, str] = {kind: plant.sites for kind, plant in PLANTS.items()}
PLANT_KINDS: dict[str, PlantKind] = {name: kind for kind, name in PLANT_LISTS.items()}
LISTS = tuple(PLACES)
# The lists that are no places.
DIMENSIONS = ("feedstocks", "sizes", "scenarios", "periods", "seasons")
# A *case* is one of each of these. The cases of one period and scenario make up a *year*.
CASE_KEYS = ("period", "scenario", "season")
# The plant that can keep each product from one season to a later one.
STORES: dict[Stored, PlantKind] = {
    "waste": "pretreatment",
    "direct": "digester",
    "fertilizer": "digester",
}
PRODUCT_LINKS: dict[Product, CostName] = {product: flow.table for product, flow in FLOWS.items()}
HAULED: tuple[Product, ...] = ("waste", "dow", "fertilizer", "lng", "direct")
# Gas bears the emissions of its leakage where it leaves the digester sites.
EMITTING = (*HAULED, *GAS.outputs)
PIPELINE_GAS: dict[PipelineKind, Product] = {
    flow.pipeline: product for product, flow in FLOWS.items() if flow.pipeline
}
COST_ENDS: dict[CostName, tuple[str, str]] = {
    FLOWS[product].table: (FLOWS[product].origin, FLOWS[product].destination)
    for product in (*HAULED[:4], *FLOWS)
}


def plants_in(version: str) -> dict[PlantKind, Plant]:
    """The kinds of plant that a version of the format has."""
    return {kind: plant for kind, plant in PLANTS.items() if plant.since <= version}


def flows_in(version: str) -> dict[Product, FlowKind]:
    return {product: flow for product, flow in FLOWS.items() if flow.since <= version}


def route(product: Product) -> str:
    """A flow's name in a table, such as "dried waste to digesters"."""
    return f"{FLOWS[product].cargo} to {PLACES[FLOWS[product].destination]}s"


def flows_into(places: str) -> tuple[Product, ...]:
    """Return the flows that the places take in, without gas that only passes through."""
    return tuple(p for p, flow in FLOWS.items() if flow.destination == places and not flow.passes)


def flows_out_of(places: str) -> tuple[Product, ...]:
    return tuple(p for p, flow in FLOWS.items() if flow.origin == places and not flow.passes)


PLANT_INTAKES: dict[PlantKind, tuple[Product, ...]] = {
    kind: flows_into(name) for kind, name in PLANT_LISTS.items()
}
COLLECTED = flows_out_of("sources")
