"""Whether feedstocks keep and digesters have tanks, and the question where nothing says so."""

from collections.abc import Collection
from typing import Any

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.common.json_paths import JsonPath, quoted
from w2blp.instance.dimensions import supply_multiple
from w2blp.instance.models import Instance
from w2blp.io.region.findings import Findings
from w2blp.io.region.layout.fields import NO, YES
from w2blp.io.region.layout.settings import TANK
from w2blp.io.region.layout.tables import KEEPS, STORAGE
from w2blp.io.region.to_tables.table import Record
from w2blp.io.region.to_tables.tables import Tables

_ONLY_FEEDSTOCK = "waste"
_UNEVEN = 0.5  # Below this share of its mean, a season's supply is worth a warning.


def read_stores(data: dict[str, Any], tables: Tables) -> None:
    """Turn what the feedstocks' columns and the settings say of stores into an instance's keys."""
    findings, settings, policy = tables.findings, tables.settings, data["policy"]
    tank = _store(settings.get(TANK), policy.pop(TANK, {}), ("settings", TANK), findings)
    if tank is not None:
        policy[TANK] = tank
        said_at = ("settings", TANK) if TANK in settings else ("policy", TANK, "cost")
        findings.pin(("policy", TANK), findings.place_of(said_at) or "")
    _take_from_settings(data, tables)
    for at, record in enumerate(data.get("feedstocks", ())):
        terms = {key: record.pop(column) for column, key in STORAGE.items() if column in record}
        if KEEPS in record:
            tables.said_to_keep_or_not.add(record["id"])
        store = _store(record.pop(KEEPS, None), terms, ("feedstocks", at, KEEPS), findings)
        if store is not None:
            record["storage"] = store


def _store(answer: str | None, terms: Record, path: JsonPath, findings: Findings) -> Record | None:
    """Return a store's cost and loss, or None for no store. Filling in either of them means yes."""
    if answer == NO and any(terms.values()):
        message = f"it says no, but the store has a {' and a '.join(terms)}; change one of them"
        findings.error_at(path, message, code="ambiguous")
    return terms if answer == YES or (terms and answer != NO) else None


def _take_from_settings(data: dict[str, Any], tables: Tables) -> None:
    """Make the waste of a region with no feedstocks a feedstock, if the settings say it keeps."""
    findings, settings = tables.findings, tables.settings
    stated = {name: settings[name] for name in (KEEPS, *STORAGE) if name in settings}
    if not stated:
        return
    place = findings.place_of(("settings", next(iter(stated)))) or ""
    if data.get("feedstocks"):
        message = "feedstocks are listed, so say this of each in a column of that table"
        findings.error(place, message, "ambiguous")
        return
    terms = {key: stated[name] for name, key in STORAGE.items() if name in stated}
    tables.said_to_keep_or_not.add("")
    if (store := _store(stated.get(KEEPS), terms, ("settings", KEEPS), findings)) is None:
        return
    data["feedstocks"] = [{"id": _ONLY_FEEDSTOCK, "storage": store}]
    findings.pin(("feedstocks",), place)
    for name, key in STORAGE.items():
        findings.pin(("feedstocks", 0, "storage", key), findings.place_of(("settings", name)) or "")
    for source in data["sources"]:
        for single, by_feedstock in (("waste", "supply"), ("price", "prices")):
            if single in source:
                source[by_feedstock] = {_ONLY_FEEDSTOCK: source.pop(single)}


def ask_whether_it_keeps(instance: Instance, answered: Collection[str], findings: Findings) -> None:
    """Report each feedstock that is missing for part of the year, unless it was `answered` for."""
    kinds = [(each.id, each.storage) for each in instance.feedstocks] or [("", None)]
    for at, (kind, storage) in enumerate(kinds) if instance.seasons[1:] else ():
        if storage is not None or kind in answered:
            continue
        supply = supply_by_season(instance, kind)
        lacking = (supply == 0) & supply.any(axis=0)
        totals, what = supply.sum(axis=1), quoted(kind) if kind else "waste"
        if kind:
            place = findings.place_of(("feedstocks", at)) or ""
            ask = f"in a column {KEEPS} of this table, write yes if plants can store it, or no"
        else:
            place = findings.place_of(("sources",)) or ""
            ask = f"in the settings, add `{KEEPS},yes` if plants can store it, or `{KEEPS},no`"
        ask += " if they cannot. With yes, storage_loss and storage_cost are 0 unless you give them"
        if lacking.any():
            season, source = np.argwhere(lacking)[0]
            message = (
                f"{quoted(instance.sources[source].id)} has no {what} in the season "
                f"{quoted(instance.seasons[season].id)}, and nothing says whether it keeps; {ask}"
            )
            findings.error(place, message, "missing")
        elif totals.min() < _UNEVEN * totals.mean():
            lean = quoted(instance.seasons[totals.argmin()].id)
            findings.warn(place, f"there is little {what} in {lean}, and none is stored; {ask}")


def supply_by_season(instance: Instance, feedstock: str) -> Floats:
    """Return a feedstock's yearly rates, by season and source. With none listed, give ""."""
    sources = instance.sources
    stated = [(each.supply or {"": each.waste or 0.0}).get(feedstock, 0.0) for each in sources]
    factors = [
        [supply_multiple(season, source.id, feedstock) for source in sources]
        for season in instance.seasons
    ]
    return np.array(factors) * stated
