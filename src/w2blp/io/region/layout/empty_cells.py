"""The cells that may not be empty among filled ones, since a default there would move the money.

The reader reports such a gap, and the writer fills it, so both take the rule from here.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from w2blp.instance.network import PLANT_LISTS
from w2blp.io.region.layout.fields import NO
from w2blp.io.region.layout.tables import KEEPS, STORAGE

Record = dict[str, Any]

YIELDS = ("dow_yield", "biomethane_yield", "fertilizer_yield")
QUALITIES = "qualities"
USE_DEFAULT = "default"  # in place of a number
NO_SIZES = "(none)"  # the brackets tell it from the id of a size

_RUNNING_COSTS = ("fixed_cost", "unit_cost")
_CHECKED_KEYS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(PLANT_LISTS.values(), (*_RUNNING_COSTS, "sizes")),
    "injection_points": ("price", *_RUNNING_COSTS, "sizes"),
    "power_sites": ("price", *_RUNNING_COSTS, "sizes"),
    "sizes": ("setup_cost", *_RUNNING_COSTS),
    "feedstocks": (*YIELDS, *STORAGE),
}


def gaps(table: str, records: list[Record]) -> Iterator[tuple[int, str]]:
    """Yield the position and the key of each value that one record lacks and another gives."""
    for key in _CHECKED_KEYS.get(table, ()):
        if not any(key in record or _is_typical(key, record) for record in records):
            continue
        for position, record in enumerate(records):
            if key not in record and not _is_plain(table, key, record):
                yield position, key


def quality_gaps(feedstocks: list[Record], limited: Collection[str]) -> Iterator[tuple[int, str]]:
    """Yield the position of each feedstock that lacks a limited quality, with that quality."""
    for quality in limited:
        if any(quality in record.get(QUALITIES, ()) for record in feedstocks):
            for position, record in enumerate(feedstocks):
                if quality not in record.get(QUALITIES, ()):
                    yield position, quality


def _is_typical(key: str, record: Record) -> bool:
    return "typical" in record and key in ("biomethane_yield", "setup_cost", "fixed_cost")


def _is_plain(table: str, key: str, record: Record) -> bool:
    """Return whether the rest of the record shows what its empty cell means."""
    if key in STORAGE:
        return record.get(KEEPS) == NO or record.keys().isdisjoint((KEEPS, *STORAGE))
    if _is_typical(key, record):
        return True
    if table == "sizes":
        return "typical" in record  # typical fixed costs include the cost of each unit
    if key == "price" or table == "feedstocks":
        return False
    if "setup_cost" not in record:
        return True  # an injection point that is no station
    if key == "sizes":
        return "capacity" in record or "gas_capacity" in record
    return bool(record.get("sizes"))


def fill_gaps(lists: Mapping[str, list[Record]], limited: Collection[str] = ()) -> None:
    """Spell out the defaults, in records that are about to be written, where a gap is an error."""
    for table, records in lists.items():
        for position, key in list(gaps(table, records)):
            number_or_word = USE_DEFAULT if key in YIELDS else 0
            records[position][key] = NO_SIZES if key == "sizes" else number_or_word
    feedstocks = lists.get("feedstocks", [])
    for position, quality in list(quality_gaps(feedstocks, limited)):
        record = feedstocks[position]
        record[QUALITIES] = {**record.get(QUALITIES, {}), quality: USE_DEFAULT}
