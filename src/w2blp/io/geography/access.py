"""What OpenStreetMap's tags allow a lorry. docs/how-to/roads.md compares this with Valhalla."""

from collections.abc import Sequence
from typing import Any, NamedTuple

_THROUGH = ("motorway", "trunk", "primary", "secondary", "tertiary", "residential")
_OPEN = {*_THROUGH, *(f"{kind}_link" for kind in _THROUGH)}
_OPEN |= {"unclassified", "living_street", "service", "road"}
ROADS = (*sorted(_OPEN), "track")  # a track is open only where its tags say so

_MODES = ("hgv", "motorcar", "motor_vehicle", "vehicle", "access")  # the first one given decides
_FORWARD, _BACKWARD = ([f"{mode}:{side}" for mode in _MODES] for side in ("forward", "backward"))
_ONE_WAY = ("oneway:hgv", "oneway:motor_vehicle", "oneway")
_ALLOWED = {"yes", "designated", "permissive", "public", "allowed", "local"}
_ALLOWED |= {"destination", "delivery", "customers", "agricultural"}
_BARRED = {"no", "private", "permit", "residents", "restricted", "discouraged", "unsuitable"}
_BARRED |= {"forestry", "emergency", "official", "military", "psv", "bus", "taxi", "hov"}
_TOO_ROUGH = ("horrible", "very_horrible", "impassable")
# The kinds of obstacle are without number, so it is the ways through that are listed.
_GATES = {"gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate", "yes"}
_GATES |= {"hampshire_gate", "sally_port", "entrance", "toll_booth", "border_control", "no"}
_GATES |= {"checkpoint", "cattle_grid", "height_restrictor", "kerb", "sump_buster", "coupure"}


class Use(NamedTuple):
    forward: bool
    backward: bool
    joinable: bool  # a farm's drive can lead onto it


def use_of(tags: Any) -> Use:
    """How a lorry may use a way."""
    kind = tags.get("highway", "")
    one_way = next(filter(None, map(tags.get, _ONE_WAY)), None)
    if not one_way and (kind == "motorway" or tags.get("junction") in ("roundabout", "circular")):
        one_way = "yes"
    usually = kind in _OPEN and tags.get("service") != "emergency_access"
    is_shut = one_way == "reversible" or tags.get("area") == "yes" or _is_impassable(tags)
    if is_shut or not _allowed(tags, usually, _MODES):
        return Use(False, False, False)
    return Use(
        _allowed(tags, one_way not in ("-1", "reverse"), _FORWARD),
        _allowed(tags, one_way not in ("yes", "true", "1"), _BACKWARD),
        not kind.startswith("motorway") and tags.get("tunnel") != "yes",
    )


def blocks(tags: Any) -> bool:
    """Whether the barrier at a node stops a lorry."""
    if _is_impassable(tags):
        return True
    if _values(tags["barrier"]) <= _GATES or tags.get("bollard") == "rising":
        return not _allowed(tags, tags.get("locked") != "yes", _MODES)
    # On a bollard, access=yes speaks of those who can pass one.
    return not _allowed(tags, False, _MODES[:3])


def _is_impassable(tags: Any) -> bool:
    return tags.get("impassable") == "yes" or tags.get("smoothness") in _TOO_ROUGH


def _allowed(tags: Any, otherwise: bool, keys: Sequence[str]) -> bool:
    """What the first of the keys says whose value is a known one."""
    for key in keys:
        if (text := tags.get(key)) and (known := _values(text) & (_ALLOWED | _BARRED)):
            return bool(known & _ALLOWED)
    return otherwise


def _values(text: str) -> set[str]:
    return set(text.lower().replace(" ", "").split(";"))
