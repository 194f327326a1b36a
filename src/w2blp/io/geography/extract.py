"""The roads in an OpenStreetMap extract that a lorry may use, read with osmium."""

import mmap
import os
import re
from array import array
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import osmium
from osmium.osm import NODE, WAY

from w2blp.common import limits
from w2blp.common.arrays import Floats, Ints
from w2blp.common.errors import InputError, LimitError, in_file, reported_as
from w2blp.common.json_paths import quoted
from w2blp.io.geography.access import ROADS, lorry_access, stops_lorries

CUT = "cut it down to the region, as with `osmium extract`"
_GREATEST_RATIO = 100  # of the unpacked size to the packed one
_VARINT = rb"([\x80-\xff]{0,9}[\0-\x7f])"
_NUMBER_OR_LENGTH = re.compile(rb"([\0-\x7f])" + _VARINT)
_UNPACKED_SIZE = re.compile(rb"\x10" + _VARINT)
_DELETED = (rb"""action\s*=\s*["']delete["']""", rb"""visible\s*=\s*["']false["']""")
_OBJECT = re.compile(rb"""<(node|way)\s(?:[^<]*?\s)?id\s*=\s*["'](-?\d{1,18})["']""")
_NOWHERE = 2**31 - 1  # osmium's coordinate for a node that it has not found
_SHORT_OF_BARRIER = 1e-5  # degrees, or about a metre


class Roads(NamedTuple):
    """The nodes of all ways, one way after the other.

    Entry n of `forward`, `backward` and `joinable` describes the segment from node n to node n + 1.
    All three are false between one way and the next.
    """

    nodes: Ints
    positions: Floats  # longitude and latitude
    forward: Ints
    backward: Ints
    joinable: Ints


class _FileNotes(NamedTuple):
    """What a file says that osmium does not pass on."""

    deleted: set[tuple[bytes, int]]  # b"node" or b"way", and the id; editors save deleted objects
    coordinates_on_ways: bool


def read_roads(path: Path, report: Callable[[], None]) -> Roads:
    """Read the roads of an .osm.pbf or .osm file. `report` is called regularly to show progress."""
    faults = RuntimeError, ValueError, IndexError, OSError, osmium.InvalidLocationError
    with in_file(path), reported_as(_unreadable, *faults):
        with path.open("rb") as file:
            form = _checked_format(file)
            # libosmium would hand a name like a URL to curl; an absolute path never is one.
            extract = osmium.io.File(str(path.absolute()), form)
            notes = _notes_from_xml(file) if form == "osm" else _notes_from_header(extract)
        return _read(extract, notes, report)


def _unreadable(error: Exception) -> InputError:
    if isinstance(error, OSError):
        return InputError(f"cannot be read: {error.strerror}")
    return InputError(
        f"not a readable OpenStreetMap extract ({quoted(str(error))}); get a new copy"
    )


def _notes_from_xml(file: BinaryIO) -> _FileNotes:
    deleted = set()
    with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        for pattern in _DELETED:
            last = 0
            for mark in re.finditer(pattern, text):
                start = text.rfind(b"<", last, mark.start())
                last = mark.end()
                if start >= 0 and (marked := _OBJECT.match(text, start)):
                    deleted.add((marked[1], int(marked[2])))
        return _FileNotes(deleted, bool(re.search(rb"<nd\s[^<>]*lat", text)))


def _notes_from_header(extract: Any) -> _FileNotes:
    header = osmium.FileProcessor(extract).header
    if header.has_multiple_object_versions:
        raise InputError("it holds the map's history; keep one day with `osmium time-filter`")
    features = [header.get(f"pbf_optional_feature_{number}") for number in range(20)]
    return _FileNotes(set(), "LocationsOnWays" in features)


def _objects(file: Any, kinds: Any, report: Callable[[], None], *handlers: Any) -> Iterator[Any]:
    """Yield the file's nodes or ways, as `kinds` asks. Ways that are not roads are skipped."""
    reader = osmium.FileProcessor(file, kinds)
    roads = osmium.filter.TagFilter(*(("highway", kind) for kind in ROADS))
    for handler in (*handlers, roads.enable_for(WAY)):
        reader.with_filter(handler)
    for count, each in enumerate(reader):
        if count % 1000 == 0:
            report()
        yield each


def _read(file: Any, notes: _FileNotes, report: Callable[[], None]) -> Roads:
    nodes, coordinates, sizes, uses = array("q"), array("i"), array("i"), array("b")
    barriers = array("q")
    store = osmium.index.create_map("flex_mem")
    locator = osmium.NodeLocationsForWays(store)
    locator.ignore_errors()
    at_barriers = osmium.filter.KeyFilter("barrier").enable_for(NODE)
    for each in _objects(file, NODE | WAY, report, locator, at_barriers):
        if not each.is_way():
            if stops_lorries(each.tags):
                barriers.append(each.id)
            continue
        access = lorry_access(each.tags)
        uses.extend(access)
        is_open = (access.forward or access.backward) and (b"way", each.id) not in notes.deleted
        members = each.nodes if is_open else ()
        sizes.append(len(members))
        if len(nodes) + sizes[-1] > limits.MAX_ROAD_POINTS:
            raise too_many_points()
        for node in members:
            nodes.append(node.ref)
            location = node.location
            coordinates.append(location.x)
            coordinates.append(location.y)
    ids, points = np.array(nodes), np.array(coordinates).reshape(-1, 2)
    if notes.coordinates_on_ways:
        _locate_on_ways(_objects(file, WAY, report), sizes, points)
    # The store is sorted, as a search needs it, only when a way comes after the nodes.
    osmium.apply(osmium.io.FileBuffer(b"w1\n", "opl"), locator)
    _locate_by_id(_objects(file, NODE, report), store, points, ids)
    points[np.isin(ids, [number for kind, number in notes.deleted if kind == b"node"])] = _NOWHERE
    # A query may give coordinates and no ids. Then ways meet where their points are the same.
    if (unnamed := ids == 0).any():
        same = np.unique(points[unnamed], axis=0, return_inverse=True)[1]
        ids[unnamed] = ids.max() + 1 + same.ravel()  # NumPy 2.0.0 gives it a second axis
    positions = points / 1e7
    # A way that leaves the extract names nodes that are not in it.
    known = (np.abs(positions) <= (180, 90)).all(axis=1)
    positions[~known] = 0
    way = np.repeat(np.arange(len(sizes)), sizes)
    joined = np.append((way[:-1] == way[1:]) & known[:-1] & known[1:], False)
    if not joined.any():
        raise InputError("it holds no road that is open to lorries; is it the right extract?")
    roads = Roads(ids, positions, *(np.array(uses, bool).reshape(-1, 3)[way].T & joined))
    return _split_at_barriers(roads, np.isin(ids, barriers))


def _locate_on_ways(ways: Iterable[Any], sizes: Iterable[int], points: Ints) -> None:
    """Fill in the coordinates that are on the ways, which osmium's search for nodes wipes out."""
    row = 0
    for each, size in zip(ways, sizes, strict=True):
        for node in each.nodes if size else ():
            if (at := node.location).valid():
                points[row] = at.x, at.y
            row += 1


def _locate_by_id(nodes: Iterator[Any], store: Any, points: Ints, ids: Ints) -> None:
    """Fill in the nodes that came after their ways, and an editor's new ones, with ids below 0."""
    rows = np.flatnonzero(points[:, 0] == _NOWHERE)
    missing, found = set(ids[rows].tolist()), {}
    new = {number for number in missing if number < 0}  # the store keeps none of these
    for number in missing - new:
        with suppress(KeyError):
            location = store.get(number)
            found[number] = location.x, location.y
    while new and (node := next(nodes, None)) is not None:
        if node.id in new:
            found[node.id] = node.location.x, node.location.y
            new.remove(node.id)
    for row in rows:
        points[row] = found.get(ids[row], _NOWHERE)


def _split_at_barriers(roads: Roads, at_barrier: Ints) -> Roads:
    """Break each road at its barriers, with a new end node just short of each on either side.

    A place beside a barrier then joins the road on its own side.
    """
    rows = np.repeat(np.arange(len(at_barrier)), 1 + at_barrier)
    cut = Roads(*(column[rows] for column in roads))
    before = np.flatnonzero(rows[:-1] == rows[1:])
    for flags in cut[2:]:
        flags[before] = False
    ends = np.concatenate((before, before + 1))
    neighbours = np.concatenate((before - 1, before + 2)) % len(rows)
    away = cut.positions[neighbours] - cut.positions[ends]
    share = _SHORT_OF_BARRIER / np.maximum(np.hypot(*away.T), 3 * _SHORT_OF_BARRIER)
    cut.positions[ends] += share[:, None] * away
    cut.nodes[ends] = roads.nodes.max() + 1 + np.arange(len(ends))
    return cut


def too_many_points() -> LimitError:
    return LimitError(f"its roads pass the limit of {limits.MAX_ROAD_POINTS:,} points; {CUT}")


def _checked_format(file: BinaryIO) -> str:
    """Return osmium's name for the file's format, or raise if it would unpack past the limits."""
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
    """Add up the unpacked sizes that the blocks of a PBF file declare, without unpacking them."""
    at = total = 0
    while at < size and total <= limits.MAX_EXTRACT_BYTES:
        file.seek(at)
        length = int.from_bytes(file.read(4))
        packed = _packed_size(file.read(min(length, 2**16)))
        stated = _UNPACKED_SIZE.match(start := file.read(11))
        # A block that does not state its size first is counted as the most that it could hold.
        most = packed if start.startswith(b"\n") else min(1000 * packed, 2**25)
        total += max(_decode_varint(stated[1]) if stated else most, 1000)
        at += 4 + length + packed
    if at > size:
        raise ValueError("it is cut short")
    return total


def _packed_size(header: bytes) -> int:
    """Return the size of the block that follows a header.

    Its other fields, as an index, are skipped.
    """
    at, sizes = 0, []
    while field := _NUMBER_OR_LENGTH.match(header, at):
        (key,), number = field[1], _decode_varint(field[2])
        at = field.end() + (number if key & 7 == 2 else 0)
        if key == 0x18:
            sizes.append(number)
    if at != len(header) or len(sizes) != 1:
        raise ValueError("a block has no proper header")
    return sizes[0]


def _decode_varint(varint: bytes) -> int:
    return sum((byte & 127) << 7 * place for place, byte in enumerate(varint))
