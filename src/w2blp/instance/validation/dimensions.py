"""The rules for feedstocks, sizes, scenarios, periods and seasons, and for what names them."""

from collections.abc import Iterator, Mapping
from typing import Any

from w2blp.common.json_paths import Fault, JsonPath, items, member, quoted
from w2blp.instance.network import CASE_KEYS, DIMENSIONS, PLANT_LISTS
from w2blp.instance.validation.blend import blend_faults
from w2blp.instance.validation.shared import (
    by_id,
    crossed_intake,
    entries,
    id_faults,
    intake_faults,
    is_object,
    sum_fault,
    too_small,
    unknown_id,
    yield_faults,
)

CONDITIONS = tuple(f"{key}s" for key in CASE_KEYS)
FACTORS = {"feedstock_factors": "feedstocks", "source_factors": "sources"}


def dimension_faults(data: Any) -> Iterator[Fault]:
    for name in DIMENSIONS:
        yield from id_faults(name, member(data, name))
    for index, feedstock in enumerate(items(member(data, "feedstocks"))):
        yield from yield_faults(("feedstocks", index), feedstock, member(data, "process"))
    yield from _supplies(data)
    yield from intake_faults("sizes", member(data, "sizes"))
    yield from _prices(data)
    yield from _offers(data)
    yield from _conditions(data)
    yield from blend_faults(data)


def _is_broken(data: Any, name: str) -> bool:
    """Whether a list is itself malformed, so that further errors about it would mislead."""
    return not isinstance(member(data, name), list | tuple | None)


def _unknown(label: Any, name: str, ids: Mapping[str, Any], path: JsonPath) -> Iterator[Fault]:
    if isinstance(label, str) and label and label not in ids:
        yield path, unknown_id(label, name, ids, "; add it there, or drop it here")


def _supplies(data: Any) -> Iterator[Fault]:
    if _is_broken(data, "feedstocks"):
        return
    has_feedstocks, told = bool(member(data, "feedstocks")), False
    known = by_id(member(data, "feedstocks"))
    for index, source in enumerate(items(member(data, "sources"))):
        path, waste, supply = ("sources", index), member(source, "waste"), member(source, "supply")
        if not has_feedstocks and supply is not None:
            if not told:
                fix = 'add one, or give "waste" instead'
                yield (*path, "supply"), f'needs a list "feedstocks"; {fix}'
            told = True
        elif has_feedstocks and waste is not None:
            fix = 'give "supply" by feedstock' if supply is None else 'keep only "supply"'
            yield (*path, "waste"), f"does not say which of the feedstocks it is; {fix}"
        elif waste is None and supply is None and is_object(source):
            key, hint = ("supply", "; write {} for none") if has_feedstocks else ("waste", "")
            yield (*path, key), f"this key is missing{hint}"
        for label, amount in entries(supply if has_feedstocks else None).items():
            yield from _unknown(label, "feedstocks", known, (*path, "supply", str(label)))
            yield from too_small((*path, "supply", str(label)), amount)


def _prices(data: Any) -> Iterator[Fault]:
    if _is_broken(data, "feedstocks"):
        return
    known = by_id(member(data, "feedstocks"))
    for index, source in enumerate(items(member(data, "sources"))):
        path, prices = ("sources", index), entries(member(source, "prices"))
        if known and member(source, "price") is not None:
            fix = 'give "prices" by feedstock'
            yield (*path, "price"), f"does not say which of the feedstocks it is for; {fix}"
        if prices and not known:
            yield (*path, "prices"), 'needs a list "feedstocks"; add one, or give "price" instead'
        for label in prices if known else ():
            yield from _unknown(label, "feedstocks", known, (*path, "prices", str(label)))


def _offers(data: Any) -> Iterator[Fault]:
    sizes = by_id(member(data, "sizes"))
    for name in () if _is_broken(data, "sizes") else PLANT_LISTS.values():
        for index, site in enumerate(items(member(data, name))):
            path, offered = (name, index, "sizes"), items(member(site, "sizes"))
            if offered and member(site, "status") == "existing":
                fix = "drop them, and give its capacity and costs on the site"
                yield path, f"an existing plant has no sizes to choose from; {fix}"
            first: dict[str, int] = {}
            for at, label in enumerate(offered):
                if isinstance(label, str) and first.setdefault(label, at) != at:
                    yield (*path, at), f"repeats {quoted(label)}; list each size once"
                elif isinstance(label, str) and label in sizes:
                    yield from _misfit((*path, at), site, sizes[label])
                else:
                    yield from _unknown(label, "sizes", sizes, (*path, at))


def _misfit(path: JsonPath, site: Any, size: Any) -> Iterator[Fault]:
    plants = {"the site": site, f"the size {quoted(member(size, 'id'))}": size}
    for lower, upper in zip(plants, reversed(plants), strict=True):
        if crossed := crossed_intake(plants[lower], plants[upper]):
            message = f"{lower} has a min_intake of {crossed[0]}, but {upper} a capacity of "
            yield path, f"{message}{crossed[1]}; change one, or do not offer this size here"


def _conditions(data: Any) -> Iterator[Fault]:
    lists = {name: items(member(data, name)) for name in CONDITIONS}
    for name in ("scenarios", "seasons"):
        weights = [member(each, "weight") for each in lists[name]]
        if fault := sum_fault("weight", weights, exact=True):
            yield (name,), fault
    for index, season in enumerate(lists["seasons"]):
        yield from too_small(("seasons", index, "weight"), member(season, "weight"))
    for index, period in enumerate(lists["periods"]):
        for key in ("min_collected", "min_injected"):
            yield from too_small(("periods", index, key), member(period, key))
    for key, list_name in FACTORS.items():
        if not any(lists.values()) or _is_broken(data, list_name):
            continue
        known = by_id(member(data, list_name))
        for name, listed in lists.items():
            for index, each in enumerate(listed):
                for label in (word for word in entries(member(each, key)) if word not in known):
                    yield from _unknown(label, list_name, known, (name, index, key, str(label)))
