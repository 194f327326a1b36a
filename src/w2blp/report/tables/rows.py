"""What the rows of a plan's tables share. Under `at`, a row lists the places where it lies."""

import math
from typing import Any

from w2blp.instance.addition_names import every_case
from w2blp.instance.models import Entity
from w2blp.instance.network import CASE_KEYS
from w2blp.solution.accounts.ledger import Ledger

Record = dict[str, Any]


def place(kind: str, entity: Entity) -> Record:
    return {"kind": kind, "id": entity.id, "name": entity.name, "at": (entity,)}


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def id_in(ledger: Ledger, name: str, index: int) -> str | None:
    """The id of an entry in one of the instance's lists, or None if that list is empty."""
    listed = getattr(ledger.instance, name)
    return listed[index].id if listed else None


def each_case(ledger: Ledger) -> list[Record]:
    """Each case's period, scenario and season, its share of a year, and its weight in the means."""
    shares, weights = ledger.arrays.share_of_year.tolist(), ledger.weights().tolist()
    return [
        dict(zip(CASE_KEYS, ids, strict=True), share_of_year=share, weight=weight)
        for ids, share, weight in zip(every_case(ledger.instance), shares, weights, strict=True)
    ]
