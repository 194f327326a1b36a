"""Every price, yield and limit behind a plan's figures, as the instance's keys declare them."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel

from w2blp.common.wording import counted
from w2blp.instance import units
from w2blp.instance.additions import ADDITIONS
from w2blp.instance.keys import Key, keys_of
from w2blp.instance.models import Instance
from w2blp.instance.network import FLOWS, PIPELINE_GAS, PLANT_LISTS
from w2blp.solution.accounts.ledger import Ledger

_MOST_ENTRIES = 15  # of one key; more are given as a range
_PIPELINES = {f"costs.{FLOWS[gas].table}" for gas in PIPELINE_GAS.values()}


class Input(NamedTuple):
    """One value of the instance, or the range of many."""

    key: str
    """Its full name, such as `feedstocks.price`."""
    of: str
    """What it belongs to, such as a feedstock's id, or else how many values the range holds."""
    value: float | str
    highest: float | None
    """The upper end of a range, whose lower end is `value`."""
    unit: str | None
    meaning: str


def inputs(ledger: Ledger) -> Iterator[Input]:
    """List the instance's figures and choices, without sites and sizes that the plan leaves out."""
    instance = ledger.instance
    standing = {id(each) for plant in ledger.plants for each in (plant.site, plant.size)}
    sites = (site for name in PLANT_LISTS.values() for site in getattr(instance, name))
    offered = (*(site for site in sites if site.setup_cost is not None), *instance.sizes)
    unused = {id(each) for each in offered} - standing
    found: dict[tuple[str, Key], dict[str, list[tuple[str, Any]]]] = {}
    for name, key, entry, label, value in _values(instance, instance, unused):
        found.setdefault((name, key), {}).setdefault(label, []).append((entry, value))
    for (name, key), by_label in found.items():
        about = _unit(instance, name, key), key.about.replace("`", "")
        are_many = key.form == "list" or max(map(len, by_label.values())) > _MOST_ENTRIES
        for label, pairs in by_label.items():
            if isinstance(pairs[0][1], str | bool) or not are_many:
                yield from (Input(name, _joined(e, label), v, None, *about) for e, v in pairs)
                continue
            cells = np.array([value for _, value in pairs], dtype=float)
            if len(numbers := cells[np.isfinite(cells)]):
                low, high = float(numbers.min()), float(numbers.max())
                count = _joined(label, counted(len(numbers), "value"))
                yield Input(name, count, low, high if high > low else None, *about)


def _joined(*labels: str) -> str:
    return ", ".join(filter(None, labels))


def _values(
    instance: Instance, owner: BaseModel, unused: set[int], prefix: str = "", entry: str = ""
) -> Iterator[tuple[str, Key, str, str, Any]]:
    """Yield each value with its full name, its key, its entry in a list and its label in a map."""
    for key in keys_of(type(owner)).values():
        name, value = prefix + key.name, getattr(owner, key.attribute)
        # A default that is not nothing is an assumption too, but is not repeated for each entry.
        is_assumed = value and not entry and not (key.needs and key.needs(instance))
        if key.is_label or key.name == "location" or value is None:
            continue
        if key.model:
            if (
                key.nullable and key.form == "object" and not value.model_fields_set
            ):  # it says something by being there
                yield name, key, entry, "", True
            for step, part in key.objects_in(value):
                if id(part) not in unused:
                    own = getattr(part, "id", None) or (step[0] if key.form == "map" else entry)
                    yield from _values(instance, part, unused, f"{name}.", str(own))
        elif not (key.is_set(owner) or is_assumed):
            continue
        elif isinstance(value, Mapping):
            yield from ((name, key, entry, label, each) for label, each in value.items())
        elif key.is_number or key.form == "list" or _is_a_choice(name, key, value):
            yield name, key, entry, "", value


def _is_a_choice(name: str, key: Key, value: Any) -> bool:
    return (bool(key.choices) or isinstance(value, bool)) and not name.startswith(ADDITIONS)


def _unit(instance: Instance, name: str, key: Key) -> str | None:
    """The unit of a key in the instance's own words, if it has them."""
    if key.is_share and "/" not in key.measure:
        return "fraction"
    table, stated = ".".join(name.split(".")[:2]), instance.units
    measure = key.measure or {"matrix": "link", "distances": "length"}.get(key.name, "")
    measure = measure.replace("link", "budget" if table in _PIPELINES else "money/mass")
    words = dict.fromkeys(("mass", "gas", "lng", "intake", "stock"), units.once(stated.quantity))
    words |= {"money": units.once(stated.cost), "budget": stated.budget, "co2": "t CO2e"}
    words["year"] = "years" if measure == "year" else "year"
    if name.startswith("costs."):
        words["length"] = units.length_unit(instance, name.split(".")[1])  # type: ignore[arg-type]
    parts = [words.get(word) for word in measure.split("/")]
    return None if None in parts else "/".join(map(str, parts))
