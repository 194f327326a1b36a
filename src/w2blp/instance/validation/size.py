"""The limits on an instance's size. They are tested before anything is validated."""

import math
from collections.abc import Iterator
from typing import Any

from w2blp.common import limits
from w2blp.common.json_paths import Fault, items, member
from w2blp.instance.additions import ADDITIONS
from w2blp.instance.geometry import Neighbours, number, point_of
from w2blp.instance.network import COST_ENDS, LISTS, CostName
from w2blp.instance.validation.dimensions import CONDITIONS, FACTORS
from w2blp.instance.validation.shared import entries


def longest_lists() -> dict[str, int]:
    return dict.fromkeys(LISTS, limits.MAX_ENTITIES) | {
        "feedstocks": limits.MAX_FEEDSTOCKS,
        "sizes": limits.MAX_SIZES,
        "scenarios": limits.MAX_CASES,
        "periods": limits.MAX_PERIODS,
        "seasons": limits.MAX_SEASONS,
        **dict.fromkeys(ADDITIONS, limits.MAX_ADDITIONS),
    }


def size_faults(data: Any) -> Iterator[Fault]:
    sizes = {name: len(items(member(data, name))) for name in longest_lists()}
    for name, most in longest_lists().items():
        if sizes[name] > most:
            yield (name,), f"has {sizes[name]:,} entries; the limit is {most:,}"
    for key in ("blend", "nutrients"):
        if (count := len(entries(member(member(data, "policy"), key)))) > limits.MAX_QUALITIES:
            yield ("policy", key), f"has {count:,} qualities; the limit is {limits.MAX_QUALITIES:,}"
    if all(sizes[name] <= most for name, most in longest_lists().items()):
        yield from _links(data, sizes)
        yield from _cases(data, sizes)


def _links(data: Any, sizes: dict[str, int]) -> Iterator[Fault]:
    pairs = {
        name: sizes[start] * sizes[end]
        for name, (start, end) in COST_ENDS.items()
        if member(member(data, "costs"), name) is not None
    }
    if sum(pairs.values()) <= limits.MAX_LINKS:
        return
    links = {name: _link_count(data, name, most) for name, most in pairs.items()}
    if (total := sum(links.values())) > limits.MAX_LINKS:
        largest = max(links, key=links.__getitem__)
        start, end = COST_ENDS[largest]
        message = (
            f"the tables have {total:,} links, and the limit is {limits.MAX_LINKS:,}; the largest "
            f"is {sizes[start]:,} {start} by {sizes[end]:,} {end}, so give costs.{largest} a "
            "shorter max_distance, or merge or drop some of those"
        )
        yield ("costs",), message


def _link_count(data: Any, name: CostName, pairs: int) -> int:
    """Count a table's links: the cells that are filled in, or the pairs within `max_distance`."""
    table = member(member(data, "costs"), name)
    if written := items(member(table, "matrix")) or items(member(table, "distances")):
        return sum(len(row) - row.count(None) for row in map(items, written))
    reach = number(member(table, "max_distance"))
    starts, ends = (
        [point for point in map(point_of, items(member(data, end))) if point]
        for end in COST_ENDS[name]
    )
    own = len(starts) if len(set(COST_ENDS[name])) == 1 else 0  # no site has a link to itself
    if reach is None or reach < 0 or not (starts and ends):
        return pairs - own
    import numpy as np

    points = np.array(starts)[:, :2], np.array(ends)[:, :2]
    return Neighbours(*points, reach, geographic=starts[0].geographic).count() - own


def _cases(data: Any, sizes: dict[str, int]) -> Iterator[Fault]:
    places = max(LISTS, key=sizes.__getitem__)
    for names, most in (
        (CONDITIONS, limits.MAX_CASES),
        ((*CONDITIONS, places, "feedstocks"), limits.MAX_CASE_ENTRIES),
    ):
        listed = [name for name in names if sizes[name]]
        if (total := math.prod(sizes[name] for name in listed)) > most:
            terms = " × ".join(f"{sizes[name]:,} {name}" for name in listed)
            message = f"{terms} come to {total:,}; the limit is {most:,}, so merge or drop some"
            yield (max(set(listed) - {places}, key=sizes.__getitem__),), message
            return
    conditions = (each for name in CONDITIONS for each in items(member(data, name)))
    total = sum(len(entries(member(each, key))) for each in conditions for key in FACTORS)
    if total > limits.MAX_FACTORS:
        message = f"there are {total:,} factors by id; the limit is {limits.MAX_FACTORS:,}"
        yield (max(CONDITIONS, key=sizes.__getitem__),), f"{message}, so drop those of 1"
