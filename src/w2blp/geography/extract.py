"""The roads in an OpenStreetMap extract that a lorry may use, read with osmium."""

import os
import re
from array import array
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import osmium

from w2blp.common import limits
from w2blp.common.errors import InputError, LimitError, in_file, reported_as
from w2blp.common.json_paths import quoted
from w2blp.network.arrays import Floats, Ints

_THROUGH = ("motorway", "trunk", "primary", "secondary", "tertiary")
_OPEN = {*_THROUGH, *(f"{kind}_link" for kind in _THROUGH)}
_OPEN |= {"unclassified", "residential", "living_street", "service", "road"}
ROADS = (*sorted(_OPEN), "track")  # a track is open only where its tags say so

_MODES = ("hgv", "motorcar", "motor_vehicle", "vehicle", "access")  # the first one given decides
_ALLOWED = {"yes", "designated", "permissive", "destination", "delivery", "agricultural"}
_ALLOWED |= {"customers", "discouraged", "unknown"}
_BLOCKS = {"bollard", "block", "chain", "jersey_barrier", "cycle_barrier", "bus_trap", "debris"}
_BLOCKS |= {"stile", "kissing_gate", "turnstile", "sump_buster", "planter", "log", "fence", "wall"}
CUT = "cut it down to the region, as with `osmium extract`"
_GREATEST_RATIO = 100
_VARINT = rb"([\x80-\xff]{0,9}[\0-\x7f])"
_BLOCK_HEADER = re.compile(rb"\n(?:\x09OSMHeader|\x07OSMData)\x18" + _VARINT)
_UNPACKED_SIZE = re.compile(rb"\x10" + _VARINT)


class Use(NamedTuple):
    forward: bool
    backward: bool
    joinable: bool  # a farm's drive can lead onto it


def _use_of(tags: Any) -> Use:
    kind = tags.get("highway") or ""
    is_open = _allowed(tags, kind in _OPEN) and tags.get("area") != "yes"
    one_way = tags.get("oneway:hgv") or tags.get("oneway:motor_vehicle") or tags.get("oneway")
    if not one_way and (kind == "motorway" or tags.get("junction") in ("roundabout", "circular")):
        one_way = "yes"
    if one_way == "reversible" or tags.get("impassable") == "yes":
        is_open = False
    forward = _allowed(tags, one_way not in ("-1", "reverse"), ":forward")
    backward = _allowed(tags, one_way not in ("yes", "true", "1"), ":backward")
    apart = kind.startswith("motorway") or tags.get("tunnel") == "yes"
    return Use(is_open and forward, is_open and backward, not apart)


def _blocks(tags: Any) -> bool:
    """Whether a barrier stops a lorry."""
    # On a bollard, access=yes speaks of those who can pass one.
    solid = tags.get("barrier") in _BLOCKS
    return not (_allowed(tags, False, modes=_MODES[:3]) if solid else _allowed(tags, True))


def _allowed(tags: Any, otherwise: bool, side: str = "", modes: tuple[str, ...] = _MODES) -> bool:
    for mode in modes:
        if (value := tags.get(mode + side)) is not None:
            return not _ALLOWED.isdisjoint(value.replace(" ", "").split(";"))
    return otherwise


class Roads(NamedTuple):
    """The nodes of all ways in a row. Entry n of the last three is the stretch to node n + 1."""

    nodes: Ints
    positions: Floats  # longitude and latitude
    forward: Ints
    backward: Ints
    joinable: Ints


def read_roads(path: Path, report: Callable[[], None]) -> Roads:
    """`report` is called now and then, to show that the work goes on."""
    faults = RuntimeError, ValueError, IndexError, OSError, osmium.InvalidLocationError
    with in_file(path), reported_as(_unreadable, *faults):
        with path.open("rb") as file:
            form = _checked_form(file)
        # libosmium would hand a name that starts like a URL to curl; an absolute path never does.
        return _read(osmium.io.File(str(path.absolute()), form), report)


def _unreadable(error: Exception) -> InputError:
    if isinstance(error, OSError):
        return InputError(f"cannot be read: {error.strerror}")
    return InputError(
        f"not a readable OpenStreetMap extract ({quoted(str(error))}); get a new copy"
    )


def _read(file: Any, report: Callable[[], None]) -> Roads:
    nodes, easts, norths, sizes, uses = array("q"), array("i"), array("i"), array("i"), array("b")
    barriers = array("q")
    ways = osmium.filter.TagFilter(*(("highway", kind) for kind in ROADS))
    reader = osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY).with_locations()
    reader.with_filter(ways.enable_for(osmium.osm.WAY))
    reader.with_filter(osmium.filter.KeyFilter("barrier").enable_for(osmium.osm.NODE))
    for count, each in enumerate(reader):
        if not each.is_way():
            if _blocks(each.tags):
                barriers.append(each.id)
        elif any((use := _use_of(each.tags))[:2]):
            sizes.append(len(members := each.nodes))
            if len(nodes) + sizes[-1] > limits.MAX_ROAD_POINTS:
                raise too_many_points()
            for node in members:
                nodes.append(node.ref)
                easts.append((at := node.location).x)
                norths.append(at.y)
            uses.extend(use)
        if count % 1000 == 0:
            report()
    ids, positions = np.array(nodes), np.column_stack((easts, norths)) / 1e7
    # A way that leaves the extract names nodes that are not in it.
    known = (np.abs(positions) <= (180, 90)).all(axis=1)
    positions[~known] = 0
    way = np.repeat(np.arange(len(sizes)), sizes)
    joined = np.append((way[:-1] == way[1:]) & known[:-1] & known[1:], False)
    passable = ~np.isin(ids, barriers)
    joined[:-1] &= passable[:-1] & passable[1:]
    if not joined.any():
        raise InputError("it holds no road that is open to lorries; is it the right extract?")
    return Roads(ids, positions, *(np.array(uses, bool).reshape(-1, 3)[way].T & joined))


def too_many_points() -> LimitError:
    return LimitError(f"its roads pass the limit of {limits.MAX_ROAD_POINTS:,} points; {CUT}")


def _checked_form(file: BinaryIO) -> str:
    """osmium's name for the format, once the sizes that the file declares are within limits."""
    size, head = os.fstat(file.fileno()).st_size, file.read(2048)
    if head[6:15] == b"OSMHeader":
        form, unpacked = "pbf", _unpacked_size(file, size)
    elif re.search(rb"<osm[\s>]", head):
        form, unpacked = "osm", size
    else:
        raise InputError("this is no OpenStreetMap extract; give an .osm.pbf or a plain .osm file")
    if unpacked > min(limits.MAX_EXTRACT_BYTES, max(2**26, _GREATEST_RATIO * size)):
        raise LimitError(
            f"it unpacks past the limit of {limits.MAX_EXTRACT_BYTES / 2**30:g} GiB, "
            f"or of {_GREATEST_RATIO} times its size; {CUT}"
        )
    return form


def _unpacked_size(file: BinaryIO, size: int) -> int:
    at = total = 0
    while at < size and total <= limits.MAX_EXTRACT_BYTES:
        file.seek(at)
        length = int.from_bytes(file.read(4))
        if (header := _BLOCK_HEADER.fullmatch(file.read(min(length, 64)))) is None:
            raise ValueError("a block has no proper header")
        packed, stated = _number(header[1]), _UNPACKED_SIZE.match(start := file.read(11))
        # A block that does not state its size first is counted as the most that it could hold.
        most = packed if start.startswith(b"\n") else min(1000 * packed, 2**25)
        total += max(_number(stated[1]) if stated else most, 1000)
        at += 4 + length + packed
    if at > size:
        raise ValueError("it is cut short")
    return total


def _number(varint: bytes) -> int:
    return sum((byte & 127) << 7 * place for place, byte in enumerate(varint))
