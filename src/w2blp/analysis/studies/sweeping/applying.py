"""Reads a sweep's parameters from an instance, and applies their values to it."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from w2blp.analysis.studies.sweeping.own_parameters import own_value
from w2blp.analysis.studies.sweeping.parameters import (
    BY_ENTRY,
    Parameter,
    Value,
    Values,
    is_built_in,
    is_in_list,
    parameter,
    tidy,
)
from w2blp.common.errors import InputError
from w2blp.common.wording import listed
from w2blp.instance.base import Frozen
from w2blp.instance.models import Instance


def _values_at(owner: Any, path: list[str], label: str | None) -> Iterator[Any]:
    """Yield the values at a path of keys. In a list, `label` picks one entry and None all."""
    if not path:
        yield owner
    elif isinstance(owner, tuple):
        for entry in owner:
            if label in (None, entry.id):
                yield from _values_at(entry, path, label)
    elif owner is not None:
        yield from _values_at(getattr(owner, path[0]), path[1:], label)


def _fields(owner: Any) -> dict[str, Any]:
    return owner._field_values() if isinstance(owner, Frozen) else owner


def _changed(owner: Any, path: list[str], label: str | None, change: Callable[[Any], Any]) -> Any:
    """Return `owner` as plain data, with `change` applied to the values at a path of keys."""
    if not path:
        return change(owner)
    if isinstance(owner, tuple | list):
        entries = map(_fields, owner)
        return [
            _changed(e, path, label, change) if label in (None, e["id"]) else e for e in entries
        ]
    if owner is None:
        return None
    fields = _fields(owner)
    return fields | {path[0]: _changed(fields[path[0]], path[1:], label, change)}


def _present(instance: Instance, key: str, label: str | None) -> Iterator[Any]:
    if key not in BY_ENTRY:
        return _values_at(instance, key.split("."), label)
    maps = _values_at(instance, key.split("."), None)
    return (value for each in maps for entry, value in each.items() if label in (None, entry))


def _in_map(label: str | None, change: Callable[[Any], Any], old: Any) -> dict[str, Any]:
    return {key: change(value) if label in (None, key) else value for key, value in old.items()}


def current(instance: Instance, name: str) -> list[Any]:
    """List the instance's present values that a parameter would set or multiply."""
    varied = parameter(name)
    return [each for key in varied.keys for each in _present(instance, key, varied.id)]


def stated(instance: Instance, name: str) -> Value:
    """The value that the instance has for a parameter, or None if it has several or none."""
    if not is_built_in(name):
        return own_value(instance, name)
    if parameter(name).scales:
        return 1.0
    values = set(current(instance, name))
    value = values.pop() if len(values) == 1 else None
    return float(value) if isinstance(value, int) else value


def _has_own_prices(instance: Instance, label: str | None) -> bool:
    """Whether each source has a price of its own for this feedstock, or for all if None."""
    offered = ((f, source) for source in instance.sources for f in source.supply or ())
    own = [f in source.prices for f, source in offered if label in (None, f)]
    return bool(own) and all(own)


def _ensure_has_effect(instance: Instance, name: str) -> None:
    """Refuse a parameter that changes nothing, since a flat curve would read as a finding."""
    varied, values = parameter(name), current(instance, name)
    part, *path = (key := varied.keys[0]).split(".")
    if not values and (varied.id is not None or not varied.scales):
        named = "" if varied.id is None else f" for {varied.id!r}"
        if key in BY_ENTRY:
            raise InputError(f"it has no {key}{named}, so no {name} to vary")
        if is_in_list(part) and [*_values_at(instance, [part, "id"], varied.id)]:
            raise InputError(f"it has no {part}.{path[0]}{named}, so no {name} to vary")
        if is_in_list(part):
            ids = listed((entry.id for entry in getattr(instance, part)), 20) or "none"
            raise InputError(f"{name} names none of its {part}, which are: {ids}")
        owner = varied.keys[0].rpartition(".")[0]
        raise InputError(f"it has no {owner}, so no {name} to vary; add {owner} to it")
    if key == "feedstocks.price" and not varied.scales and _has_own_prices(instance, varied.id):
        raise InputError(f"all its sources have their own prices, so {name} changes nothing")
    for entries in ("periods", "feedstocks") if part in ("policy", "process") else ():
        own = [getattr(entry, varied.key.name, None) for entry in getattr(instance, entries)]
        if own and None not in own:
            raise InputError(f"all its {entries} have their own {name}; take that out of some")


def _new_value(varied: Parameter, value: Any, old: Any) -> Any:
    """Return the value that is set, or else the old number, matrix, rule or supply scaled."""
    if not varied.scales:
        return int(value) if varied.key.form == "whole" and value and value.is_integer() else value
    if old is None or value == 1:
        return old
    if isinstance(old, float | int):
        return tidy(old * value)
    if isinstance(old, tuple | list):
        return [[None if cell is None else value * cell for cell in row] for row in old]
    return {key: value * each for key, each in dict(old).items()}


def applied(instance: Instance, values: Values) -> Instance:
    """Return the instance with the values of built-in parameters.

    A value for a whole list applies first, then one for a single entry, and scales apply last.
    """
    changes: dict[str, Any] = {}
    for name in sorted(values, key=lambda n: (parameter(n).scales, parameter(n).id is not None)):
        varied = parameter(name)
        _ensure_has_effect(instance, name)
        for key in varied.keys:
            part, *path = key.split(".")
            change, label = partial(_new_value, varied, values[name]), varied.id
            if key in BY_ENTRY:
                change, label = partial(_in_map, label, change), None
            changes[part] = _changed(
                changes.get(part, getattr(instance, part)), path, label, change
            )
    changed = instance.replace(**changes) if changes else instance
    if "budget_scale" in values and set(current(changed, "budget_scale")) == {None}:
        raise InputError("there is no budget for budget_scale to multiply; give a budget too")
    return changed
