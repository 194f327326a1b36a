"""From an instance to tables that read back as the very same instance."""

import re
from collections.abc import Iterable
from typing import Any

from w2blp.common.json_paths import member
from w2blp.instance.base import Frozen
from w2blp.instance.dimensions import Feedstock, Listed
from w2blp.instance.key_index import KEYS
from w2blp.instance.keys import keys_of
from w2blp.instance.models import Entity, Instance, Matrix
from w2blp.instance.network import COST_ENDS, DIMENSIONS, LISTS, PLANT_LISTS, CostName, PlantKind
from w2blp.instance.versions import FIRST_VERSION, Version
from w2blp.io.region.layout.empty_cells import fill_gaps
from w2blp.io.region.layout.fields import NO, NONE, YES, Field, by_heading, in_version
from w2blp.io.region.layout.headings import TOTAL, Names, is_aside, is_total, tagged
from w2blp.io.region.layout.settings import SETTINGS, TANK
from w2blp.io.region.layout.tables import (
    COLUMNS,
    CORNER,
    HOSTS,
    KEEPS,
    PAIR_SUFFIXES,
    SOURCE_TAGS,
    STORAGE,
    TABLES,
    own_fields,
)
from w2blp.io.region.to_instance.plausibility import checks_to_accept
from w2blp.io.region.to_instance.seasons import factors_for_shares
from w2blp.io.region.to_instance.supply_columns import ROW_KEYS
from w2blp.io.region.to_tables.cell_values import write_ids
from w2blp.io.region.to_tables.header import looks_like_no_data
from w2blp.io.region.to_tables.saved_by import SAVED_BY_ROW
from w2blp.io.region.to_tables.table import Record
from w2blp.io.region.to_tables.unit_conversion import rounded
from w2blp.io.region.writing.additions import addition_records
from w2blp.io.sheets.cells import Exact, Rows


def region_tables(instance: Instance) -> dict[str, Rows]:
    """Each table as rows, its header first."""
    tables = {"settings": _settings(instance), **_places(instance)}
    tables |= _dimensions(instance)
    tables["costs"] = _rules(instance)
    tables["existing_pipelines"] = [["kind", "from", "to"]] + [
        [kind, link.origin, link.destination]
        for kind, links in instance.existing_pipelines
        for link in links
    ]
    if instance.format_version != FIRST_VERSION:
        tables |= _additions(instance)
    for link in COST_ENDS:
        for suffix, field in PAIR_SUFFIXES.items():
            if (matrix := member(getattr(instance.costs, link), field)) is not None:
                tables[f"{link}_{suffix}"] = _matrix_rows(instance, link, matrix)
    return tables


def _shown_version(instance: Instance) -> Version:
    """Return the latest version whose columns and settings are written even if they are empty.

    Those of the farming year would only puzzle someone whose region has no seasons.
    """
    return instance.format_version if instance.seasons else min(instance.format_version, "1.2")


def _header(fields: Iterable[Field], records: list[Record], instance: Instance) -> list[str]:
    version = _shown_version(instance)
    return [
        field.name
        for field in fields
        if field.written
        if (field.since <= version and (version == FIRST_VERSION or not field.rare))
        or any(field.name in each for each in records)
    ]


def _rows(header: list[str], records: Iterable[Record]) -> Rows:
    return [[*header], *([record.get(name) for name in header] for record in records)]


def _places(instance: Instance) -> dict[str, Rows]:
    version = instance.format_version
    lists = {n: list(map(flat_record, getattr(instance, n))) for n in LISTS if TABLES[n] <= version}
    fill_gaps(lists)
    planar = any("x" in record for records in lists.values() for record in records)
    left_out = {"latitude", "longitude"} if planar else {"x", "y"}
    for kind, host in HOSTS.items():
        if _merge_into(lists[host], lists.get(sites := PLANT_LISTS[kind], []), kind):
            lists.pop(sites, None)
        else:
            left_out |= {f"{kind}_{field.name}" for field in own_fields(sites)}
    tables = {}
    for name, records in lists.items():
        header = _header((f for f in COLUMNS[name] if f.name not in left_out), records, instance)
        if name == "sources" and instance.feedstocks:
            at, headings = header.index("waste"), _supply_headings(instance)
            header[at : at + 1] = headings.values()
            for record in records:
                record |= {headings[f]: amount for f, amount in record.pop("supply", {}).items()}
            header = [column for column in header if column != "price"]
            header += _source_terms(records, instance)
        tables[name] = _rows(header, records)
    return tables


def _source_terms(sources: list[Record], instance: Instance) -> list[str]:
    """Give each source's prices and nutrient limits their columns, and return the headings."""
    headings = [
        tagged(SOURCE_TAGS["nutrient_limits"][0], name) for name in instance.policy.nutrients
    ]
    for key, (tag, _) in SOURCE_TAGS.items():
        for record in sources:
            own = {tagged(tag, name): value for name, value in record.pop(key, {}).items()}
            record |= own
            headings += own
    return list(dict.fromkeys(headings))


def _supply_headings(instance: Instance) -> dict[str, str]:
    """Each feedstock's column in `sources`: its id, unless that could be read otherwise."""
    taken = {*by_heading(COLUMNS["sources"]), *by_heading(ROW_KEYS), "supply", "explanation"}
    names = Names(feedstock.id for feedstock in instance.feedstocks)
    plain = {
        name
        for word, name in names.by_key.items()
        if re.fullmatch(r"[^\W_](?:[\w -]*\w)?", name) and word not in taken and not is_aside(name)
    }
    return {name: name if name in plain else tagged("supply", name) for name in names.ids}


def _dimensions(instance: Instance) -> dict[str, Rows]:
    lists = {name: list(map(flat_record, getattr(instance, name))) for name in DIMENSIONS}
    limited = [*instance.policy.blend, *instance.policy.nutrients]
    for feedstock, record in zip(instance.feedstocks, lists["feedstocks"], strict=True):
        record |= _storage(feedstock, instance)
    fill_gaps(lists, limited)
    qualities = dict.fromkeys(tagged("quality", name) for name in limited)
    for record in lists["feedstocks"]:
        own = {
            tagged("quality", name): value for name, value in record.get("qualities", {}).items()
        }
        qualities |= dict.fromkeys(own)
        record |= own
    lists["blend"] = [
        {"quality": _exact_if_skipped(name), **dict(limits)}
        for name, limits in instance.policy.blend.items()
    ]
    lists["nutrients"] = [
        {"nutrient": _exact_if_skipped(name), "content": content}
        for name, content in instance.policy.nutrients.items()
    ]
    for record in lists["seasons"]:
        record.setdefault("spreading", YES)
    shares = _take_shares(lists["seasons"])
    lists["factors"] = shares + [
        {when: record["id"], what: name, "factor": factor}
        for when in ("scenario", "period", "season")
        for record in lists[f"{when}s"]
        for what in ("feedstock", "source")
        for name, factor in record.get(f"{what}_factors", {}).items()
    ]
    tables = {}
    for name in (name for name in TABLES if name in lists):
        if lists[name] or TABLES[name] <= _shown_version(instance):
            header = _header(COLUMNS[name], lists[name], instance)
            header += qualities if name == "feedstocks" else ()
            tables[name] = _rows(header, lists[name])
    return tables


def _take_shares(seasons: list[Record]) -> list[Record]:
    """Replace a feedstock's factors by its shares of the year, where those give the same factors.

    Shares are what a planner knows, and they stay right when a season's length is changed.
    """
    records, factors = [], [season.get("feedstock_factors", {}) for season in seasons]
    for name in factors[0] if seasons else ():
        stated = [each.get(name) for each in factors]
        shares = {at: rounded(x * seasons[at]["weight"]) for at, x in enumerate(stated) if x}
        if shares and repr(factors_for_shares(shares, seasons)) == repr(stated):
            records += [
                {"season": seasons[at]["id"], "feedstock": name, "share": share}
                for at, share in shares.items()
            ]
    replaced = {record["feedstock"] for record in records}
    for season, own in zip(seasons, factors, strict=True):
        season["feedstock_factors"] = {name: x for name, x in own.items() if name not in replaced}
    return records


def _storage(feedstock: Feedstock, instance: Instance) -> Record:
    if feedstock.storage is None:
        return {KEEPS: NO} if instance.seasons else {}
    terms = _non_defaults(feedstock.storage)
    return {KEEPS: YES} | {column: terms[key] for column, key in STORAGE.items() if key in terms}


def _additions(instance: Instance) -> dict[str, Rows]:
    return {
        table: _rows(
            _header(COLUMNS[table], records, instance),
            (record | {"name": _exact_if_skipped(record["name"])} for record in records),
        )
        for table, records in addition_records(instance).items()
    }


def _settings(instance: Instance) -> Rows:
    rows: Rows = [["setting", "value", "explanation"]]
    stated: dict[str, Any] = {
        "accept": checks_to_accept(instance),
        TANK: None if instance.policy.fertilizer_storage is None else YES,
        KEEPS: NO if instance.seasons and not instance.feedstocks else None,
        "methane_factor": instance.policy.methane_factor if instance.process.leakage else None,
    }
    for field in in_version(SETTINGS, instance.format_version):
        if instance.feedstocks and field.name in (KEEPS, *STORAGE):
            continue
        value: Any = instance if field.path else stated.get(field.name)
        for step in field.path:
            value = member(value, step.replace("$schema", "schema_uri"))
        if field.required and value is None:
            value = NONE
        key = KEYS.get(".".join(field.path))
        is_used = value not in (None, key and key.default) or stated.get(field.name) is not None
        if is_used or (field.since <= _shown_version(instance) and field.name != "schema"):
            rows.append([field.name, value, field.note])
    return [*rows, [*SAVED_BY_ROW]]


def _exact_if_skipped(text: str) -> str:
    """Mark a row's first cell as exact text, if the reader would otherwise skip the row."""
    odd = looks_like_no_data(text) or is_total(text) or text in ("id", CORNER)
    return Exact(text) if odd else text


def _id(entity: Listed) -> str:
    """Return the id, marked as exact text if the reader could take its row for a total."""
    total = (
        isinstance(entity, Entity)
        and TOTAL.search(f"{entity.id} {entity.name}")
        and (entity.location is None or TOTAL.search(entity.id))
    )
    return Exact(entity.id) if total else _exact_if_skipped(entity.id)


def _non_defaults(part: Frozen) -> Record:
    """Return the values that differ from their default. Even -0.0 differs from 0.0."""
    keys = keys_of(type(part))
    return {
        name: value
        for name, value in part
        if value != keys[name].default or repr(value) != repr(keys[name].default)
    }


def flat_record(entity: Listed) -> Record:
    record: Record = _non_defaults(entity) | {"id": _id(entity)}
    for key in keys_of(type(entity)).values():
        if key.form == "ids" and key.name in record:
            record[key.name] = write_ids(record[key.name])
        elif key.form == "flag" and key.name in record:
            record[key.name] = YES if record[key.name] else NO
    return record | dict(record.pop("location", {}))


def _merge_into(hosts: list[Record], sites: list[Record], kind: PlantKind) -> bool:
    """Write the sites as columns of the rows at the same places, and say if that worked.

    It does only if each site has such a row, and the rows are in the order of the sites.
    """
    rest = iter(hosts)
    matched = [next((h for h in rest if _place_key(h) == _place_key(site)), None) for site in sites]
    if None in matched:
        return False
    names = [field.name for field in own_fields(PLANT_LISTS[kind])]
    for host, site in zip(filter(None, matched), sites, strict=True):
        host |= {f"{kind}_{name}": site[name] for name in names if name in site}
    return True


def _place_key(record: Record) -> str:
    return repr([record.get(name) for name in ("id", "name", "latitude", "longitude", "x", "y")])


def _rules(instance: Instance) -> Rows:
    records, version = [], instance.format_version
    for link in (link for link in COST_ENDS if KEYS[f"costs.{link}"].since <= version):
        key, table = KEYS[f"costs.{link}"], getattr(instance.costs, link)
        record: Record = {"link": link, "explanation": key.note or key.about}
        if table is not None:
            record |= _non_defaults(table) | dict(table.rule or {})
        records.append(record)
    return _rows([*(f.name for f in in_version(COLUMNS["costs"], version)), "explanation"], records)


def _matrix_rows(instance: Instance, link: CostName, matrix: Matrix) -> Rows:
    origins, destinations = (list(map(_id, getattr(instance, end))) for end in COST_ENDS[link])
    rows: Rows = [[CORNER, *destinations]]
    for origin, values in zip(origins, matrix, strict=False):
        rows.append([origin, *(NONE if value is None else value for value in values)])
    return rows
