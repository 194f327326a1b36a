"""Which tables and columns there are, and what each is for."""

from w2blp.formats.region.layout.fields import Field, added
from w2blp.network.description import COST_ENDS, LISTS

CORNER = "from \\ to"

# fmt: off
_ENTITY = (
    Field("id", "text", "A short code, used once in this table.", True,
          "identifier code farmid siteid sourceid customerid"),
    Field("name", "text", "A label for maps and reports.", False,
          "label farmname sitename customername"),
    Field("latitude", "small", "Degrees north, such as 45.1372; south is negative.", False, "lat"),
    Field("longitude", "small", "Degrees east, such as 10.0215; west is negative.", False,
          "lon lng long"),
    Field("x", "number", "A position on a flat map, in place of longitude.", False, "easting",
          unit="distance"),
    Field("y", "number", "A position on a flat map, in place of latitude.", False, "northing",
          unit="distance"),
    *added(
        Field("coordinates", "text", "Both coordinates in one cell, or WKT.", False,
              "coords wkt geometry geom thegeom wktgeom gps latlon latlong latlng xy lonlat "
              "longlat lnglat latitudelongitude longitudelatitude", written=False),
    ),
)
PLANT = (
    Field("setup_cost", "number", "What building the plant takes from the budget.", True,
          "setupcosts", unit="budget"),
    Field("capacity", "limit", "The most that the plant takes in. Empty: no limit.",
          unit="quantity"),
    Field("min_intake", "number", "The least that the plant takes in if open. Empty: 0.", False,
          "minimumintake", unit="quantity"),
    Field("status", "choice",
          "candidate (or empty): may be built. existing: open, at no cost. required: must be "
          "built. excluded: never built.",
          choices=("candidate", "existing", "required", "excluded")),
    *added(
        Field("fixed_cost", "number", "What the plant costs a year while it is open. Empty: 0.",
              False, "fixedcosts", unit="cost"),
        Field("unit_cost", "number", "What each unit taken in costs to process. Empty: 0."),
        Field("gas_capacity", "limit", "The most gas that a digester makes. Empty: no limit.",
              unit="quantity"),
        Field("sizes", "ids",
              "The sizes on offer, such as: small, large. The plant opens in one of them.", False,
              "size"),
    ),
)
_LISTED = (
    Field("id", "text", _ENTITY[0].note, True, "identifier code"),
    Field("name", "text", _ENTITY[1].note, False, "label"),
)
_FACTORS = (
    Field("supply_factor", "share", "Multiplies all supply. Empty: 1."),
    Field("price_factor", "share", "Multiplies gas prices and the lng link. Empty: 1."),
    Field("demand_factor", "share", "Multiplies each customer's demand. Empty: 1."),
)
# fmt: on

# The rows of these tables can double as sites of a second kind.
HOSTS = {"sources": "pretreatment", "digester_sites": "liquefaction"}


def _guest(kind: str) -> tuple[Field, ...]:
    notes = {"setup_cost": f"Fill this in to make the place a {kind} site too, at this cost."}
    return tuple(
        field._replace(
            name=f"{kind}_{field.name}",
            note=notes.get(field.name, f"The {field.name} of that {kind} site."),
            required=False,
            aliases="",
        )
        for field in PLANT
    )


# fmt: off
COLUMNS: dict[str, tuple[Field, ...]] = {
    "settings": (
        Field("setting", "text", "", True, "key parameter"),
        Field("value", "text", "", True),
    ),
    "sources": (
        *_ENTITY,
        Field("waste", "number", "The waste that it produces.", True, unit="quantity"),
        Field("fertilizer_share", "share",
              "Its share of all fertilizer, such as 5%. Empty in every row: in proportion to "
              "waste.", False, "fertilisershare"),
        *added(
            Field("fertilizer_limit", "limit",
                  "The most fertilizer that its land takes. Empty: no limit.", False,
                  "fertiliserlimit", unit="quantity"),
        ),
        *_guest("pretreatment"),
    ),
    "pretreatment_sites": (*_ENTITY, *PLANT),
    "digester_sites": (*_ENTITY, *PLANT, *_guest("liquefaction")),
    "liquefaction_sites": (*_ENTITY, *PLANT),
    "injection_points": (
        *_ENTITY,
        *added(
            Field("price", "number", "What a unit of gas earns here. Empty: 0.", False, "gasprice"),
            Field("capacity", "limit", "The most gas that it takes. Empty: no limit.",
                  unit="quantity"),
        ),
    ),
    "customers": (
        *_ENTITY,
        Field("demand", "number", "The most LNG that it takes.", True, unit="quantity"),
        Field("lng_share", "share",
              "Its share of all LNG; the shares add up to 100%. Empty in every row: in "
              "proportion to demand."),
    ),
    "costs": (
        Field("link", "choice", "What is priced.", True, choices=tuple(COST_ENDS)),
        Field("base", "number", "The part of the cost that does not depend on distance."),
        Field("per_distance", "number", "The cost of each km, or of each unit of x and y.", False,
              "perkm"),
        Field("inverse_distance", "number", "A part that is divided by 1 + distance."),
        Field("max_distance", "limit", "The longest haul or pipeline. Empty: no limit.", False,
              "maximumdistance", unit="distance"),
        *added(Field("emissions", "number", "What hauling one unit one km emits. Empty: 0.")),
    ),
    "existing_pipelines": (
        Field("kind", "choice", "grid or liquefaction: where the pipeline leads.", True, "type",
              choices=("grid", "liquefaction")),
        Field("from", "text", "The id of a digester site.", True, "origin"),
        Field("to", "text", "The id of an injection point or a liquefaction site.", True,
              "destination"),
    ),
}
ADDED_COLUMNS: dict[str, tuple[Field, ...]] = {
    "feedstocks": (
        _LISTED[0]._replace(aliases="identifier code feedstock"),
        _LISTED[1],
        Field("dow_yield", "share", "DOW from one unit of it. Empty: as in the settings."),
        Field("biomethane_yield", "share", "Gas from one unit of its DOW. Empty: likewise."),
        Field("fertilizer_yield", "share", "Fertilizer from one unit of its DOW. Empty: likewise.",
              False, "fertiliseryield"),
        Field("price", "number", "Paid for each unit collected; a gate fee is negative."),
        Field("haulage_factor", "small", "Multiplies its waste and direct haulage. Empty: 1."),
        Field("emissions", "number", "Emitted for each unit collected; if avoided, negative."),
        Field("typical", "text", "The name of a published gas yield.", written=False),
    ),
    "blend": (
        Field("quality", "text", "A quality that the table feedstocks has a column for.", True),
        Field("min", "limit", "The least that its mean may be. Empty: no limit.", False, "minimum"),
        Field("max", "limit", "The most that its mean may be. Empty: no limit.", False, "maximum"),
    ),
    "sizes": (
        _LISTED[0]._replace(aliases="identifier code size"),
        _LISTED[1],
        *(f._replace(required=False) for f in PLANT if f.name not in ("status", "sizes")),
        Field("typical", "ids", "The names of published plant costs.", written=False),
    ),
    "scenarios": (
        _LISTED[0]._replace(aliases="identifier code scenario year month season"),
        _LISTED[1],
        Field("weight", "share",
              "Its probability, or its share of the year; they add up to 100%. Empty in every "
              "row: all alike.", False, "probability"),
        *_FACTORS,
    ),
    "periods": (
        _LISTED[0]._replace(aliases="identifier code period"),
        _LISTED[1],
        Field("years", "whole", "How long it lasts.", True),
        Field("budget", "limit",
              "New money; what is unspent carries over. Empty: no such limit from here on.",
              unit="budget"),
        Field("min_collected", "share", "Replaces that setting in this period."),
        Field("min_injected", "share", "Replaces that setting in this period."),
        Field("max_emissions", "limit", "Replaces that setting in this period."),
        *_FACTORS,
    ),
    "factors": (
        Field("scenario", "text", "The id of a scenario; or fill in period."),
        Field("period", "text", "The id of a period."),
        Field("feedstock", "text", "The id of a feedstock; or fill in source."),
        Field("source", "text", "The id of a source.", False, "farm"),
        Field("factor", "share", "Multiplies that supply then.", True),
    ),
}
COLUMNS |= ADDED_COLUMNS
COLUMNS["columns"] = (
    Field("table", "text", "The table that the row is about.", True),
    Field("column", "text", "One of that table's columns.", True),
    Field("heading", "text", "Your own heading for it."),
    Field("value", "text", "A value for all its empty cells."),
    Field("unit", "text", "The unit to convert it from."),
)
PAIR_COLUMNS = (
    Field("from", "text", "", True, "origin originid fromid inputid"),
    Field("to", "text", "", True, "destination destinationid toid targetid"),
)
DISTANCE = Field("distance", "number", "", True, "km distancekm length value", unit="distance")
COST = Field("cost", "number", "", True, "unitcost price value")
# fmt: on

PAIR_TABLES = ("distances", *(f"{n}_{what}" for n in COST_ENDS for what in ("costs", "distances")))
TABLES = (*COLUMNS, *PAIR_TABLES)
ADDED_TABLES = (*ADDED_COLUMNS, "columns", "direct_costs", "direct_distances")
_OTHER_NAMES = {
    "sources": "farm farms",
    "pretreatment_sites": "pretreatment pretreatmentplants",
    "digester_sites": "digester digesters",
    "liquefaction_sites": "liquefaction liquefactionplants",
    "injection_points": "injection",
    "costs": "costrules",
    "blend": "blends blendlimits",
    "distances": "roaddistances",
}
TABLE_KEYS = {
    other: table
    for table in TABLES
    for plural in [table.replace("_", "")]
    for other in (plural, plural[:-1], *_OTHER_NAMES.get(table, "").split())
}
LIST_KEYS = {other: table for other, table in TABLE_KEYS.items() if table in LISTS}


def fields_of(table: str) -> tuple[Field, ...]:
    """A table's columns; for a table of pairs, those of its long form."""
    return COLUMNS.get(table) or (*PAIR_COLUMNS, COST if table.endswith("_costs") else DISTANCE)
