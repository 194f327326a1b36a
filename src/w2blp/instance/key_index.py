"""Every key of an instance by its full name, such as `policy.carbon_price` or `sources.waste`."""

from collections.abc import Iterator

from pydantic import BaseModel

from w2blp.common.json_paths import JsonPath
from w2blp.instance.additions import ADDITIONS
from w2blp.instance.keys import Key, keys_of
from w2blp.instance.models import Instance


def _named(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, Key]]:
    for key in keys_of(model).values():
        yield prefix + key.name, key
        if key.model and not key.is_label and key.name not in ADDITIONS:
            yield from _named(key.model, f"{prefix}{key.name}.")


KEYS: dict[str, Key] = dict(_named(Instance))


def keys_in(part: str) -> list[Key]:
    """The keys of one object or list, such as "policy" or "digester_sites"."""
    model = KEYS[part].model
    return list(keys_of(model).values()) if model else []


def uses(instance: Instance) -> Iterator[tuple[str, list[JsonPath]]]:
    """Return each key that differs from its default, with its places. Labels are left out."""
    return _uses(Instance, "", {(): instance})


def _uses(
    model: type[BaseModel], prefix: str, owners: dict[JsonPath, BaseModel]
) -> Iterator[tuple[str, list[JsonPath]]]:
    for key in keys_of(model).values():
        having = [] if key.is_label else [at for at, owner in owners.items() if key.is_set(owner)]
        if not having:
            continue
        yield prefix + key.name, [(*at, key.name) for at in having]
        if key.model and key.name not in ADDITIONS:
            inner = {
                (*at, key.name, *step): part
                for at in having
                for step, part in key.objects_in(getattr(owners[at], key.attribute))
            }
            yield from _uses(key.model, f"{prefix}{key.name}.", inner)
