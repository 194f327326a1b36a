"""The limits on an instance's size. Only lengths are read, before anything is validated."""

import math
from collections.abc import Iterator
from typing import Any

from w2blp.common import limits
from w2blp.common.json_paths import Fault, items, member
from w2blp.instance.additions import ADDITIONS
from w2blp.instance.network import COST_ENDS, LISTS
from w2blp.instance.validation.dimensions import FACTORS
from w2blp.instance.validation.shared import entries


def longest_lists() -> dict[str, int]:
    return dict.fromkeys(LISTS, limits.MAX_ENTITIES) | {
        "feedstocks": limits.MAX_FEEDSTOCKS,
        "sizes": limits.MAX_SIZES,
        "scenarios": limits.MAX_CASES,
        "periods": limits.MAX_PERIODS,
        **dict.fromkeys(ADDITIONS, limits.MAX_ADDITIONS),
    }


def size_faults(data: Any) -> Iterator[Fault]:
    sizes = {name: len(items(member(data, name))) for name in longest_lists()}
    for name, most in longest_lists().items():
        if sizes[name] > most:
            yield (name,), f"has {sizes[name]:,} entries; the limit is {most:,}"
    if (count := len(entries(member(member(data, "policy"), "blend")))) > limits.MAX_QUALITIES:
        yield ("policy", "blend"), f"has {count:,} qualities; the limit is {limits.MAX_QUALITIES:,}"
    yield from _links(data, sizes)
    if all(sizes[name] <= most for name, most in longest_lists().items()):
        yield from _cases(data, sizes)


def _links(data: Any, sizes: dict[str, int]) -> Iterator[Fault]:
    links = {name: sizes[start] * sizes[end] for name, (start, end) in COST_ENDS.items()}
    for name in ("direct", "gathering_pipeline"):
        if member(member(data, "costs"), name) is None:
            del links[name]
    if (total := sum(links.values())) > limits.MAX_LINKS:
        start, end = COST_ENDS[max(links, key=links.__getitem__)]
        message = (
            f"the tables span {total:,} links, and the limit is {limits.MAX_LINKS:,}; the largest "
            f"is {sizes[start]:,} {start} by {sizes[end]:,} {end}, so merge or drop some of those"
        )
        yield ("costs",), message


def _cases(data: Any, sizes: dict[str, int]) -> Iterator[Fault]:
    places = max(LISTS, key=sizes.__getitem__)
    for names, most in (
        (("periods", "scenarios"), limits.MAX_CASES),
        (("periods", "scenarios", places, "feedstocks"), limits.MAX_CASE_ENTRIES),
    ):
        listed = [name for name in names if sizes[name]]
        if (total := math.prod(sizes[name] for name in listed)) > most:
            terms = " × ".join(f"{sizes[name]:,} {name}" for name in listed)
            message = f"{terms} come to {total:,}; the limit is {most:,}, so merge or drop some"
            yield (max(set(listed) - {places}, key=sizes.__getitem__),), message
            return
    conditions = (*items(member(data, "scenarios")), *items(member(data, "periods")))
    total = sum(len(entries(member(each, key))) for each in conditions for key in FACTORS)
    if total > limits.MAX_FACTORS:
        message = f"there are {total:,} factors by id; the limit is {limits.MAX_FACTORS:,}"
        yield ("scenarios" if sizes["scenarios"] else "periods",), f"{message}, so drop those of 1"
