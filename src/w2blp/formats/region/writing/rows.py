"""From an instance to tables that read back as the very same instance."""

import re
from collections.abc import Iterable
from typing import Any

from w2blp.common.json_paths import member
from w2blp.formats.region.layout.fields import NONE, keys_of
from w2blp.formats.region.layout.headings import TOTAL, Names, is_aside, is_total, tagged
from w2blp.formats.region.layout.settings import SETTINGS
from w2blp.formats.region.layout.tables import ADDED_COLUMNS, COLUMNS, CORNER, HOSTS, PLANT
from w2blp.formats.region.layout.versions import FIRST, Layout, layout_of
from w2blp.formats.region.to_instance.supply_columns import ROW_KEYS
from w2blp.formats.region.to_tables.cell_values import write_ids
from w2blp.formats.region.to_tables.header import looks_like_no_data
from w2blp.formats.region.to_tables.table import Record
from w2blp.formats.sheets.cells import Exact, Rows
from w2blp.instance.dimensions import Listed
from w2blp.instance.models import Entity, Instance, Matrix
from w2blp.network.description import COST_ENDS, DIMENSIONS, LISTS, CostName

_LINK_NOTES = {
    "waste": "Hauling one unit of waste from a source to a pretreatment site.",
    "dow": "Hauling one unit of DOW from a pretreatment site to a digester.",
    "fertilizer": "Hauling one unit of fertilizer from a digester to a source.",
    "lng": "Haulage less sales for one unit of LNG: a profit, so negative.",
    "liquefaction_pipeline": "Building a pipeline to a liquefaction site, from the budget.",
    "grid_pipeline": "Building a pipeline to an injection point, from the budget.",
    "direct": "Hauling one unit of waste from a source straight to a digester.",
}


def region_tables(instance: Instance) -> dict[str, Rows]:
    """Each table as rows, its header first."""
    layout = layout_of(instance.format_version)
    tables = {"settings": _settings(instance, layout)}
    lists = {name: list(map(_flat, getattr(instance, name))) for name in LISTS}
    planar = any("x" in record for records in lists.values() for record in records)
    unused = ("latitude", "longitude") if planar else ("x", "y")
    for host, guest in HOSTS.items():
        if _fold_into(lists[host], lists[f"{guest}_sites"], guest):
            del lists[f"{guest}_sites"]
    for name, records in lists.items():
        apart = f"{HOSTS.get(name)}_" if f"{HOSTS.get(name)}_sites" in lists else "-"
        fields = [field for field in layout.known(COLUMNS[name]) if field.written]
        header = [f.name for f in fields if not f.name.startswith((apart, *unused))]
        if layout is not FIRST:
            header = [h for h in header if not _rare(name, h) or any(h in r for r in records)]
        if name == "sources" and instance.feedstocks:
            at, headings = header.index("waste"), supply_headings(instance)
            header[at : at + 1] = headings.values()
            for record in records:
                record |= {headings[f]: amount for f, amount in record.pop("supply", {}).items()}
        tables[name] = _rows(header, records)
    if layout is not FIRST:
        tables |= _dimensions(instance)
    tables["costs"] = _rules(instance, layout)
    tables["existing_pipelines"] = [["kind", "from", "to"]] + [
        [kind, link.origin, link.destination]
        for kind, links in instance.existing_pipelines
        for link in links
    ]
    for link in COST_ENDS:
        for field, suffix in (("matrix", "costs"), ("distances", "distances")):
            if (matrix := member(getattr(instance.costs, link), field)) is not None:
                tables[f"{link}_{suffix}"] = _wide(instance, link, matrix)
    return tables


def _rows(header: list[str], records: Iterable[Record]) -> Rows:
    return [[*header], *([record.get(name) for name in header] for record in records)]


def _rare(table: str, column: str) -> bool:
    """Whether a column would only be in the way while it is empty."""
    of_guest = column.startswith(f"{HOSTS.get(table)}_") and not column.endswith("setup_cost")
    return of_guest or (column == "gas_capacity" and table != "digester_sites")


def supply_headings(instance: Instance) -> dict[str, str]:
    """Each feedstock's column in `sources`: its id, unless that could be read otherwise."""
    taken = {*keys_of(COLUMNS["sources"]), *keys_of(ROW_KEYS), "supply", "explanation"}
    names = Names(feedstock.id for feedstock in instance.feedstocks)
    plain = {
        name
        for word, name in names.by_key.items()
        if re.fullmatch(r"[^\W_](?:[\w -]*\w)?", name) and word not in taken and not is_aside(name)
    }
    return {name: name if name in plain else tagged("supply", name) for name in names.ids}


def _dimensions(instance: Instance) -> dict[str, Rows]:
    lists = {name: list(map(_flat, getattr(instance, name))) for name in DIMENSIONS}
    qualities = dict.fromkeys(tagged("quality", name) for name in instance.policy.blend)
    for record in lists["feedstocks"]:
        own = {
            tagged("quality", name): value for name, value in record.get("qualities", {}).items()
        }
        qualities |= dict.fromkeys(own)
        record |= own
    lists["blend"] = [
        {"quality": _marked(name), **dict(limits)} for name, limits in instance.policy.blend.items()
    ]
    lists["factors"] = [
        {when: record["id"], what: name, "factor": factor}
        for when in ("scenario", "period")
        for record in lists[f"{when}s"]
        for what in ("feedstock", "source")
        for name, factor in record.get(f"{what}_factors", {}).items()
    ]
    headers = {
        name: [f.name for f in fields if f.written] for name, fields in ADDED_COLUMNS.items()
    }
    headers["feedstocks"] += qualities
    return {name: _rows(header, lists[name]) for name, header in headers.items()}


def _settings(instance: Instance, layout: Layout) -> Rows:
    rows: Rows = [["setting", "value", "explanation"]]
    for field in layout.known(SETTINGS):
        value: Any = instance if field.path else None
        for step in field.path:
            value = member(value, step.replace("$schema", "schema_uri"))
        if field.name == "budget" and value is None:
            value = NONE
        if field.name != "schema" or value is not None:
            rows.append([field.name, value, field.note])
    return rows


def _marked(text: str) -> str:
    """Text for a row's first cell, marked where the row could pass for one with no data."""
    odd = looks_like_no_data(text) or is_total(text) or text in ("id", CORNER)
    return Exact(text) if odd else text


def _id(entity: Listed) -> str:
    """The id, also marked where a place's row could be taken for a total."""
    total = (
        isinstance(entity, Entity)
        and TOTAL.search(f"{entity.id} {entity.name}")
        and (entity.location is None or TOTAL.search(entity.id))
    )
    return Exact(entity.id) if total else _marked(entity.id)


def _flat(entity: Listed) -> Record:
    fields = type(entity).model_fields
    # repr tells -0.0 from the default 0.0.
    record: Record = {n: v for n, v in entity if repr(v) != repr(fields[n].default)}
    record["id"] = _id(entity)
    if "sizes" in record:
        record["sizes"] = write_ids(record["sizes"])
    return record | dict(record.pop("location", {}))


def _fold_into(hosts: list[dict[str, Any]], sites: list[dict[str, Any]], kind: str) -> bool:
    """Put the sites into their hosts' rows, if each has one and their order would be kept."""
    rest = iter(hosts)
    matched = [next((h for h in rest if _where(h) == _where(site)), None) for site in sites]
    if None in matched:
        return False
    for host, site in zip(filter(None, matched), sites, strict=True):
        host.update(
            {f"{kind}_{field.name}": site[field.name] for field in PLANT if field.name in site}
        )
    return True


def _where(record: dict[str, Any]) -> str:
    return repr([record.get(name) for name in ("id", "name", "latitude", "longitude", "x", "y")])


def _rules(instance: Instance, layout: Layout) -> Rows:
    records = []
    for link in layout.links:
        table = getattr(instance.costs, link)
        record = {
            "link": link,
            "explanation": _LINK_NOTES[link],
            **dict(member(table, "rule") or {}),
        }
        record["max_distance"] = member(table, "max_distance")
        if repr(emissions := member(table, "emissions")) != "0.0":
            record["emissions"] = emissions
        records.append(record)
    return _rows([*(f.name for f in layout.known(COLUMNS["costs"])), "explanation"], records)


def _wide(instance: Instance, link: CostName, matrix: Matrix) -> Rows:
    origins, destinations = (list(map(_id, getattr(instance, end))) for end in COST_ENDS[link])
    rows: Rows = [[CORNER, *destinations]]
    for origin, values in zip(origins, matrix, strict=False):
        rows.append([origin, *(NONE if value is None else value for value in values)])
    return rows
