"""The tables of a region and their columns, derived from the keys of the instance format."""

from w2blp.instance.dimensions import Conditions
from w2blp.instance.key_index import KEYS, keys_in
from w2blp.instance.network import (
    COST_ENDS,
    FLOWS,
    LISTS,
    PIPELINE_GAS,
    PLANT_INTAKES,
    PLANT_KINDS,
    PLANT_LISTS,
    PlantKind,
)
from w2blp.instance.versions import FIRST_VERSION, Version
from w2blp.io.region.layout.additions import ADDITION_COLUMNS
from w2blp.io.region.layout.fields import Field, field_of, fields_in, fits_a_cell, yes_or_no

CORNER = "from \\ to"
# The table whose rows can double as sites of each kind, through columns named after the kind.
HOSTS: dict[PlantKind, str] = {
    "pretreatment": "sources",
    "liquefaction": "digester_sites",
    "power": "digester_sites",
}

KEEPS = "keeps"
STORAGE = {"storage_loss": "loss", "storage_cost": "cost"}  # a feedstock's columns, and their keys
# The keys of a source that have a column for each id of another table, and their headings' tags.
SOURCE_TAGS = {
    "prices": ("price", "feedstocks"),
    "nutrient_limits": ("nutrient_limit", "nutrients"),
}

_ID, _NAME = (field_of(KEYS[f"sources.{name}"]) for name in ("id", "name"))
# fmt: off
PLACE = (
    _ID._replace(aliases=f"{_ID.aliases} farm_id site_id source_id customer_id"),
    _NAME._replace(aliases=f"{_NAME.aliases} farm_name site_name customer_name"),
    Field("latitude", "small", "Degrees north, such as 45.1372; south is negative.", aliases="lat"),
    Field("longitude", "small", "Degrees east, such as 10.0215; west is negative.",
          aliases="lon lng long"),
    Field("x", "number", "A position on a flat map, in place of longitude.", aliases="easting",
          measure="length"),
    Field("y", "number", "A position on a flat map, in place of latitude.", aliases="northing",
          measure="length"),
    Field("coordinates", "text", "Both coordinates in one cell, or WKT.",
          aliases="coords wkt geometry geom the_geom wkt_geom gps lat_lon lat_long lat_lng xy "
          "lon_lat long_lat lng_lat latitude_longitude longitude_latitude",
          since="1.1", written=False),
)
# Columns that count only beside others, so that a feedstock may still bear one of their names.
PLACE_CODE = Field("place", "text", "The id of the row of places that gives its location.",
                   since="1.2", written=False)
HERD_ROW = (Field("animal", "text", since="1.2", written=False),
            Field("heads", "number", measure="head", since="1.2", written=False))
# fmt: on
LOCATION_FORMS = (("latitude", "longitude"), ("x", "y"), ("coordinates",))
ABOUT_OTHERS = ("settings", "columns", "filters", "words")  # they say how to read the rest
LOCATED = (*LISTS, "places")  # the tables whose rows have locations


def guests_of(table: str) -> list[PlantKind]:
    """Return the other kinds of site that a row of this table can also describe."""
    return [kind for kind, host in HOSTS.items() if host == table]


def own_fields(name: str) -> tuple[Field, ...]:
    """The columns for the keys of a list's entries, without those that every place has."""
    kind = PLANT_KINDS.get(name)
    takes_gas = kind is not None and all(FLOWS[each].pipeline for each in PLANT_INTAKES[kind])
    return tuple(
        field_of(key, "gas" if takes_gas else "mass")._replace(
            rare=kind is not None and not key.holds_for(kind)
        )
        for key in keys_in(name)
        if fits_a_cell(key) and key.name not in ("id", "name")
    )


def _guest_fields(kind: PlantKind) -> tuple[Field, ...]:
    notes = {"setup_cost": f"Fill this in to make the place a {kind} site too, at this cost."}
    return tuple(
        field._replace(
            name=f"{kind}_{field.name}",
            note=notes.get(field.name, f"The {field.name} of that {kind} site."),
            required=False,
            aliases="",
            since=max(field.since, KEYS[PLANT_LISTS[kind]].since),
            rare=field.name != "setup_cost",
        )
        for field in own_fields(PLANT_LISTS[kind])
    )


def _places(name: str) -> tuple[Field, ...]:
    # The format lets `supply` stand in for `waste`. So do tables, but only on seeing its columns.
    own = (
        field._replace(kind="number", required=True) if field.name == "waste" else field
        for field in own_fields(name)
    )
    return (*PLACE, *own, *(field for kind in guests_of(name) for field in _guest_fields(kind)))


def _entries(name: str, *own: Field, id_aliases: str = "") -> tuple[Field, ...]:
    """The columns of a list that holds no places."""
    aliases = f"{_ID.aliases} {name.removesuffix('s')} {id_aliases}".strip()
    return (_ID._replace(aliases=aliases), _NAME, *own)


def _overriding(name: str, part: str) -> list[Field]:
    """Return a list's columns. One that overrides a key of `part` takes that key's note."""
    empty = "Empty in every row, or default" if name == "feedstocks" else "Empty"
    notes = {key.name: f"{key.about} {empty}: as in the settings." for key in keys_in(part)}
    return [field._replace(note=notes.get(field.name, field.note)) for field in own_fields(name)]


def _like_a_site() -> list[Field]:
    """The columns of sizes: first those that a site has too, with their names and notes."""
    own = {field.name: field for field in own_fields("sizes")}
    shared = [
        field._replace(required=False, since=own.pop(field.name).since)
        for field in own_fields("digester_sites")
        if field.name in own
    ]
    return [*shared, *own.values()]


def _factors_last(fields: list[Field]) -> list[Field]:
    return sorted(fields, key=lambda field: field.name in Conditions.model_fields)


def _weighted(name: str) -> list[Field]:
    """The columns of scenarios or seasons. The reader makes weights equal where all are empty."""
    return _factors_last([field._replace(required=False) for field in own_fields(name)])


def _storage() -> tuple[Field, ...]:
    own = {field.name: field for field in fields_in("feedstocks.storage")}
    note = "Whether plants can store it for a later season. Empty: no, unless it has a storage_loss"
    loss, empty = KEYS["feedstocks.storage.loss"].about, "Empty in every row: 0."
    fields = (
        yes_or_no(KEEPS, f"{note} or a storage_cost.")._replace(aliases="storage storable"),
        own["loss"]._replace(name="storage_loss", aliases="loss", note=f"{loss} {empty}"),
        own["cost"]._replace(
            name="storage_cost", note=f"What each unit of its largest stock costs a year. {empty}"
        ),
    )
    return tuple(field._replace(since=KEYS["feedstocks.storage"].since) for field in fields)


STORAGE_FIELDS = _storage()

RULE_FIELDS = fields_in("costs.waste.rule")
LINK_FIELDS = fields_in("costs.waste")

# fmt: off
COLUMNS: dict[str, tuple[Field, ...]] = {
    "settings": (
        Field("setting", "text", required=True, aliases="key parameter"),
        Field("value", "text", required=True),
    ),
    **{name: _places(name) for name in LISTS},
    "feedstocks": _entries(
        "feedstocks",
        *_overriding("feedstocks", "process"),
        *STORAGE_FIELDS,
        Field("typical", "text", "The name of a published gas yield.", written=False),
    ),
    "blend": (
        Field("quality", "text", "A quality that the table feedstocks has a column for.", True),
        *fields_in("policy.blend"),
    ),
    "nutrients": (
        Field("nutrient", "text", "A quality that the table feedstocks has a column for.", True,
              "quality id"),
        Field("content", "share", "The most of it in the fertilizer, such as 6 kg/t or 0.6%.", True,
              "max maximum analysis", measure="mass/mass"),
    ),
    "sizes": _entries(
        "sizes",
        *_like_a_site(),
        Field("typical", "ids", "The names of published plant costs.", written=False),
    ),
    "scenarios": _entries("scenarios", *_weighted("scenarios"), id_aliases="year month season"),
    "periods": _entries("periods", *_factors_last(_overriding("periods", "policy"))),
    "seasons": _entries("seasons", *_weighted("seasons"), id_aliases="month"),
    "factors": (
        Field("scenario", "text", "The id of a scenario; or fill in period."),
        Field("period", "text", "The id of a period."),
        Field("season", "text", "The id of a season, in place of a scenario.",
              aliases="month", since="1.3"),
        Field("feedstock", "text", "The id of a feedstock; or fill in source."),
        Field("source", "text", "The id of a source.", aliases="farm"),
        Field("factor", "share", "Multiplies that supply then."),
        Field("share", "share", "In place of factor: the share of the year's supply that arises in "
              "that season. The rest arises evenly in the seasons that have no row.", since="1.3"),
    ),
    "costs": (
        Field("link", "choice", "What is priced.", True, choices=tuple(COST_ENDS)),
        *RULE_FIELDS,
        *LINK_FIELDS,
    ),
    "existing_pipelines": (
        Field("kind", "choice", "Where the pipeline leads, such as grid or liquefaction.", True,
              "type", choices=tuple(sorted(PIPELINE_GAS))),
        Field("from", "text", "The id of a digester site.", True, "origin"),
        Field("to", "text", "The id of the injection point or the site at its other end.", True,
              "destination"),
    ),
    **ADDITION_COLUMNS,
    "columns": (
        Field("table", "text", "The table that the row is about.", True),
        Field("column", "text", "One of that table's columns.", True),
        Field("heading", "text", "Your own heading for it."),
        Field("value", "text", "A value for all its empty cells."),
        Field("unit", "text", "The unit to convert it from, or none to take it as it stands."),
    ),
    "filters": (
        Field("table", "text", "The table whose rows are chosen.", True),
        Field("heading", "text", "One of its headings, which need not be read otherwise.", True),
        Field("keep", "text", "A value that a row may have there. Give each a row of its own."),
        Field("min", "number", "The least number that a row may have there."),
        Field("max", "number", "The greatest."),
    ),
    "words": (
        Field("table", "text", "The table that uses the word.", True),
        Field("column", "text", "The column in which it does. Empty: all numbers but coordinates."),
        Field("word", "text", "What a cell says.", True),
        Field("means", "text", "What is read in its place. Empty: an empty cell."),
    ),
    "manure_per_head": (
        Field("animal", "text", "A kind of animal: one with a typical figure, or your own.", True),
        Field("manure", "number", "What one animal gives in a year.", True,
              measure="mass/head/year"),
        Field("feedstock", "text", "The feedstock that it counts as, where feedstocks are listed."),
    ),
    "places": PLACE,
}
# fmt: on

PAIR_COLUMNS = (
    Field("from", "text", required=True, aliases="origin origin_id from_id input_id"),
    Field("to", "text", required=True, aliases="destination destination_id to_id target_id"),
)
DISTANCE = Field("distance", "number", "", True, "km distance_km length value", measure="length")
COST = Field("cost", "number", "", True, "unit_cost price value", measure="link")
# Each table of pairs that serves one link, and the member of that link's costs that it fills.
PAIR_SUFFIXES = {"costs": "matrix", "distances": "distances"}

# The key that a table holds the content of, where there is one.
TABLE_KEYS = {name: KEYS[name] for name in COLUMNS if name in KEYS} | {
    "blend": KEYS["policy.blend"],
    "nutrients": KEYS["policy.nutrients"],
    **{f"{link}_{end}": KEYS[f"costs.{link}"] for link in COST_ENDS for end in PAIR_SUFFIXES},
}
# Every table, with the version that brings it.
TABLES: dict[str, Version] = {
    **dict.fromkeys((*COLUMNS, "distances"), FIRST_VERSION),
    **{name: key.since for name, key in TABLE_KEYS.items()},
    "factors": "1.1",
    "columns": "1.1",
    "manure_per_head": "1.1",
    **dict.fromkeys(("filters", "words", "places"), "1.2"),
    # A rule that is typed into a region's tables counts, whichever version they state.
    **dict.fromkeys(ADDITION_COLUMNS, FIRST_VERSION),
}
_ALIASES = {name: key.aliases for name, key in TABLE_KEYS.items()} | {"distances": "road_distances"}
# Each table under every name that it answers to, run together as `text.key` leaves them.
TABLE_NAMES = {
    other.replace("_", ""): table
    for table in TABLES
    for other in (table, table[:-1], table.removesuffix("_sites"), *_ALIASES.get(table, "").split())
}


def fields_of(table: str) -> tuple[Field, ...]:
    """A table's columns; for a table of pairs, those of its long form."""
    return COLUMNS.get(table) or (*PAIR_COLUMNS, COST if table.endswith("_costs") else DISTANCE)
