"""Decides from OpenStreetMap's tags where a lorry may drive.

The manual's page on roads compares these rules with those of the router Valhalla.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

_ROAD_CLASSES = ("motorway", "trunk", "primary", "secondary", "tertiary", "residential")
_OPEN_BY_DEFAULT = {*_ROAD_CLASSES, *(f"{kind}_link" for kind in _ROAD_CLASSES)}
_OPEN_BY_DEFAULT |= {"unclassified", "living_street", "service", "road"}
ROADS = (*sorted(_OPEN_BY_DEFAULT), "track")  # a track is open only where its tags say so

# From the most specific key to the most general. The first that a way has decides.
_ACCESS_KEYS = ("hgv", "motorcar", "motor_vehicle", "vehicle", "access")
_FORWARD = [f"{key}:forward" for key in _ACCESS_KEYS]
_BACKWARD = [f"{key}:backward" for key in _ACCESS_KEYS]
_ONE_WAY = ("oneway:hgv", "oneway:motor_vehicle", "oneway")
_ALLOWED = {"yes", "designated", "permissive", "public", "allowed", "local"}
_ALLOWED |= {"destination", "delivery", "customers", "agricultural"}
_BARRED = {"no", "private", "permit", "residents", "restricted", "discouraged", "unsuitable"}
_BARRED |= {"forestry", "emergency", "official", "military", "psv", "bus", "taxi", "hov"}
_TOO_ROUGH = ("horrible", "very_horrible", "impassable")
# There are too many kinds of obstacle to list, so these are the barriers that a lorry can pass.
_GATES = {"gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate", "yes"}
_GATES |= {"hampshire_gate", "sally_port", "entrance", "toll_booth", "border_control", "no"}
_GATES |= {"checkpoint", "cattle_grid", "height_restrictor", "kerb", "sump_buster", "coupure"}


class LorryAccess(NamedTuple):
    forward: bool
    backward: bool
    joinable: bool  # a farm's drive can lead onto it


def lorry_access(tags: Any) -> LorryAccess:
    """Return the directions in which a lorry may use a way, and whether a place may join it."""
    kind = tags.get("highway", "")
    one_way = next(filter(None, map(tags.get, _ONE_WAY)), None)
    if not one_way and (kind == "motorway" or tags.get("junction") in ("roundabout", "circular")):
        one_way = "yes"
    open_by_default = kind in _OPEN_BY_DEFAULT and tags.get("service") != "emergency_access"
    is_shut = one_way == "reversible" or tags.get("area") == "yes" or _is_impassable(tags)
    if is_shut or not _allowed(tags, open_by_default, _ACCESS_KEYS):
        return LorryAccess(False, False, False)
    return LorryAccess(
        _allowed(tags, one_way not in ("-1", "reverse"), _FORWARD),
        _allowed(tags, one_way not in ("yes", "true", "1"), _BACKWARD),
        not kind.startswith("motorway") and tags.get("tunnel") != "yes",
    )


def stops_lorries(tags: Any) -> bool:
    """Return whether the barrier at a node stops a lorry."""
    if _is_impassable(tags):
        return True
    if _values(tags["barrier"]) <= _GATES or tags.get("bollard") == "rising":
        return not _allowed(tags, tags.get("locked") != "yes", _ACCESS_KEYS)
    # On a bollard, access=yes only means those who fit past it, so the general keys do not count.
    return not _allowed(tags, False, _ACCESS_KEYS[:3])


def _is_impassable(tags: Any) -> bool:
    return tags.get("impassable") == "yes" or tags.get("smoothness") in _TOO_ROUGH


def _allowed(tags: Any, otherwise: bool, keys: Sequence[str]) -> bool:
    """Return whether the first of `keys` with a known value allows access, or else `otherwise`."""
    for key in keys:
        if (text := tags.get(key)) and (known := _values(text) & (_ALLOWED | _BARRED)):
            return bool(known & _ALLOWED)
    return otherwise


def _values(text: str) -> set[str]:
    return set(text.lower().replace(" ", "").split(";"))
