"""Validation of ids, yields, intakes and sums, which several lists share. It reads broken data."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from w2blp.common import limits
from w2blp.common.json_paths import Fault, JsonPath, did_you_mean, items, member, quoted
from w2blp.instance.geometry import number

SHARE_TOLERANCE = 1e-6
REQUIRED_LISTS = ("sources", "digester_sites", "injection_points")


def is_object(value: Any) -> bool:
    return isinstance(value, Mapping) or hasattr(type(value), "model_fields")


def entries(value: Any) -> Mapping[Any, Any]:
    """Return `value` if it is a mapping, and otherwise an empty one."""
    return value if isinstance(value, Mapping) else {}


def by_id(entities: Any) -> dict[str, Any]:
    labelled = ((member(entity, "id"), entity) for entity in items(entities))
    return {label: entity for label, entity in labelled if isinstance(label, str)}


def unknown_id(label: str, list_name: str, ids: Any, otherwise: str = "") -> str:
    """The message for an id that a list does not have."""
    return f"{list_name} has no id {quoted(label)}{did_you_mean(label, ids, otherwise)}"


def id_faults(name: str, entities: Any) -> Iterator[Fault]:
    first: dict[str, int] = {}
    for index, entity in enumerate(items(entities)):
        label = member(entity, "id")
        if isinstance(label, str) and label and first.setdefault(label, index) != index:
            message = f"{name}[{first[label]}] has the same id; ids must be unique within a list"
            yield (name, index, "id"), message


def too_small(path: JsonPath, value: Any) -> Iterator[Fault]:
    if 0 < (number(value) or 0) < limits.MIN_MAGNITUDE:
        yield path, f"{quoted(value)} is too close to 0; the limit is {limits.MIN_MAGNITUDE:g}"


def yield_faults(path: JsonPath, own: Any, process: Any = None) -> Iterator[Fault]:
    """Yield faults in the yields of the process, or of a feedstock that defaults to them."""
    for key in ("dow_yield", "biomethane_yield", "fertilizer_yield", "lng_yield"):
        yield from too_small((*path, key), member(own, key))
    keys = ("biomethane_yield", "fertilizer_yield")
    taken = [key for key in keys if member(own, key) is None]
    gas, rest = (number(member(process if key in taken else own, key)) for key in keys)
    if len(taken) < 2 and gas is not None and rest is not None and max(gas, rest) < 1 <= gas + rest:
        message = f"biomethane_yield + fertilizer_yield is {gas + rest:.9g}; it must be below 1"
        yield path, message + "".join(f", so give it its own {key}" for key in taken)


def intake_faults(name: str, plants: Any) -> Iterator[Fault]:
    for index, plant in enumerate(items(plants)):
        if crossed := crossed_intake(plant, plant):
            least, most = crossed
            yield (name, index, "min_intake"), f"{least} is above the capacity of {most}; lower it"


def crossed_intake(lower: Any, upper: Any) -> tuple[str, str] | None:
    """The `min_intake` of one and the `capacity` of the other, if no intake meets both."""
    least, most = number(member(lower, "min_intake")), number(member(upper, "capacity"))
    if least is not None and most is not None and least > most >= 0:
        return quoted(least), quoted(most)
    return None


def sum_fault(key: str, stated: Sequence[Any], *, exact: bool) -> str | None:
    """What is wrong with shares that must sum to 1, or to at most 1."""
    shares = [share for share in map(number, stated) if share is not None and share >= 0]
    total = math.fsum(shares)
    # The margin lets 0.333333 three times pass, as the stated tolerance promises.
    is_off = (abs(total - 1) if exact else total - 1) > SHARE_TOLERANCE + 1e-12
    if not (is_off and shares and len(shares) == len(stated)):
        return None
    repair = f"divide each by {total:.9g}" if total else "raise them"
    return (
        f"{key} sums to {total:.9g}, but must sum to {'1' if exact else 'at most 1'} "
        f"(within {SHARE_TOLERANCE:f}); {repair}"
    )
