"""Validating an instance: the rules that span several keys.

They read a validated instance or the raw data of a broken one alike, passing over values that
already have an error of their own, so that one run finds every fault.
"""

from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import Any, cast

from pydantic import ValidationError

from w2blp.common import limits
from w2blp.common.json_paths import Fault, JsonPath, items, member, path_text
from w2blp.common.memory import paused_garbage_collector
from w2blp.instance.field_errors import joined, rule_errors
from w2blp.instance.geometry import number, point_of
from w2blp.instance.network import (
    COST_ENDS,
    LISTS,
    PIPELINE_GAS,
    PLANT_LISTS,
    PLANTS,
    PRODUCT_LINKS,
)
from w2blp.instance.validation.additions import addition_faults
from w2blp.instance.validation.budget_scale import budget_scale_faults, with_budget_scale
from w2blp.instance.validation.costs import cost_faults
from w2blp.instance.validation.dimensions import dimension_faults
from w2blp.instance.validation.farming import farming_faults
from w2blp.instance.validation.shared import (
    REQUIRED_LISTS,
    by_id,
    entries,
    id_faults,
    intake_faults,
    is_object,
    sum_fault,
    too_small,
    unknown_id,
    yield_faults,
)
from w2blp.instance.validation.size import size_faults
from w2blp.instance.versions import Document, Novelty, Version

# The fields that `network_faults` reads.
NETWORK_FIELDS = frozenset({*LISTS, "costs", "existing_pipelines"})

# As the validation context: those fields are a valid instance's, and need no second look.
SAME_NETWORK = object()
# What an injection point may have only beside a set-up cost, with the default of each.
STATION_KEYS = {
    "min_intake": 0,
    "status": "candidate",
    "fixed_cost": 0,
    "unit_cost": 0,
    "sizes": (),
}
_SHARES = {"sources": ("fertilizer_share", "waste"), "customers": ("lng_share", "demand")}


@paused_garbage_collector()
def validated(model: type[Document], data: Any, by_key: Callable[[Any], Any], context: Any) -> Any:
    """Check the size, then each key, then the rules across keys. Raises ValidationError."""
    if isinstance(data, model):
        return by_key(data)
    if too_large := rule_errors(size_faults(data), "limit"):
        raise joined(model.__name__, too_large)
    given = data
    try:
        data = by_key(data)
        errors = rule_errors(size_faults(data), "limit")  # iterators have a length now
    except ValidationError as error:
        errors = error.errors(include_url=False)
    network = () if context is SAME_NETWORK else network_faults(data)
    errors += rule_errors(model._version_faults(given, data, context), "version")
    faults = chain(setting_faults(data), network)
    if isinstance(data, model):
        faults = chain(faults, addition_faults(data))  # type: ignore[arg-type]
    if errors := errors + rule_errors(islice(faults, limits.MAX_PROBLEMS + 1)):
        raise joined(model.__name__, errors)
    return with_budget_scale(data)._in_lowest_version()


def new_values(data: Any) -> Iterator[Novelty]:
    """Yield the values that an older format version refused in keys that it had."""
    for group, key, value, meaning in (
        ("process", "dow_yield", 1, "nothing dried away"),
        ("policy", "min_collected", 0, "no quota"),
        ("policy", "min_injected", 0, "no quota"),
    ):
        if number(member(member(data, group), key)) == value:
            yield (group, key), f"{value} ({meaning})", "1.1"
    if is_object(costs := member(data, "costs")) and member(costs, "fertilizer") is None:
        yield ("costs", "fertilizer"), "this table is missing, and planning no fertilizer", "1.1"
    for kind in entries(member(member(data, "policy"), "max_plants")):
        if kind in PLANTS and PLANTS[kind].since > "1.1":
            yield ("policy", "max_plants", kind), "this key", cast(Version, PLANTS[kind].since)


def setting_faults(data: Any) -> Iterator[Fault]:
    """Faults in the process, the policy and the lists that are no places."""
    yield from yield_faults(("process",), member(data, "process"))
    for key in ("min_collected", "min_injected"):
        yield from too_small(("policy", key), member(member(data, "policy"), key))
    yield from budget_scale_faults(data)
    yield from dimension_faults(data)
    yield from farming_faults(data)


def network_faults(data: Any) -> Iterator[Fault]:
    """Faults in the lists of places, the cost tables and the existing pipelines."""
    for name in LISTS:
        entities = member(data, name)
        if name in REQUIRED_LISTS and isinstance(entities, list | tuple) and not entities:
            yield (name,), "must have at least one entry"
        yield from id_faults(name, entities)
    yield from _pretreatment(data)
    for name in _SHARES:
        yield from _shares(name, items(member(data, name)))
    for name in PLANT_LISTS.values():
        yield from intake_faults(name, member(data, name))
    yield from _stations(data)
    yield from _location_kinds(data)
    yield from _existing_pipelines(data)
    yield from cost_faults(data)


def _pretreatment(data: Any) -> Iterator[Fault]:
    if not is_object(costs := member(data, "costs")) or member(costs, "direct") is not None:
        return
    unless = "unless costs.direct hauls waste straight to the digesters"
    if isinstance(sites := member(data, "pretreatment_sites"), list | tuple | None) and not sites:
        fault = "is missing, and " if sites is None else ""
        yield ("pretreatment_sites",), f"{fault}must have at least one entry, {unless}"
    for name in ("waste", "dow"):
        if member(costs, name) is None:
            yield ("costs", name), f"is missing; it is needed {unless}"


def _stations(data: Any) -> Iterator[Fault]:
    fix = 'give the point a "setup_cost", which may be 0, or remove this'
    for index, point in enumerate(items(member(data, "injection_points"))):
        for key, default in STATION_KEYS.items() if member(point, "setup_cost") is None else ():
            value = member(point, key)
            if isinstance(value, str | int | float | list | tuple) and value and value != default:
                yield ("injection_points", index, key), f"only a station has this; {fix}"


def _shares(name: str, entities: Any) -> Iterator[Fault]:
    key, basis = _SHARES[name]
    for index, entity in enumerate(entities):
        for field in (key, basis):
            yield from too_small((name, index, field), member(entity, field))
    stated = [member(entity, key) for entity in entities]
    if all(share is None for share in stated):
        return
    fix = f"leave {key} out everywhere to share in proportion to {basis}"
    for index, share in enumerate(stated):
        if share is None and member(entities[index], "id") is not None:
            yield (name, index, key), f"is missing here but given for others; give it, or {fix}"
    if fault := sum_fault(key, stated, exact=name == "customers"):
        yield (name,), f"{fault}, or {fix}"


def _location_kinds(data: Any) -> Iterator[Fault]:
    kinds: dict[bool, list[JsonPath]] = {True: [], False: []}
    for name in LISTS:
        for index, entity in enumerate(items(member(data, name))):
            if point := point_of(entity):
                kinds[point.geographic].append((name, index, "location"))
    words = {True: "latitude and longitude", False: "x and y"}
    usual = len(kinds[True]) >= len(kinds[False])
    for path in kinds[not usual]:
        other = f"{path_text(kinds[usual][0][:2])} has {words[usual]}"
        yield path, f"has {words[not usual]}, but {other}; use one kind throughout"


def _existing_pipelines(data: Any) -> Iterator[Fault]:
    for kind, gas in PIPELINE_GAS.items():
        links = items(member(member(data, "existing_pipelines"), kind))
        lists = COST_ENDS[PRODUCT_LINKS[gas]]
        known = [by_id(member(data, name)) for name in lists] if links else []
        if (
            links
            and kind == "gathering"
            and member(member(data, "costs"), PRODUCT_LINKS[gas]) is None
        ):
            fix = 'add that table; with "max_distance": 0 no more are built'
            yield ("existing_pipelines", kind), f"these need costs.{PRODUCT_LINKS[gas]}; {fix}"
        seen: dict[tuple[str, ...], int] = {}
        for index, link in enumerate(links):
            path = ("existing_pipelines", kind, index)
            ends = tuple(
                member(link, alias) or member(link, name)
                for alias, name in (("from", "origin"), ("to", "destination"))
            )
            for key, end, name, ids in zip(("from", "to"), ends, lists, known, strict=True):
                if isinstance(end, str) and end not in ids:
                    yield (*path, key), unknown_id(end, name, ids)
            if not all(isinstance(end, str) for end in ends):
                continue
            if lists[0] == lists[1] and ends[0] == ends[1]:
                yield path, "ends where it starts; it must join two digester sites"
            if seen.setdefault(ends, index) != index:
                yield path, f"repeats entry {seen[ends]}; list each pipeline once"
