"""What the checker's passes share: reading ids and links, and noting the faults met on the way."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from w2blp.common.json_paths import quoted
from w2blp.common.wording import figure
from w2blp.instance.base import Link
from w2blp.instance.costs import link_costs, link_distances
from w2blp.instance.models import Instance
from w2blp.instance.network import CASE_KEYS, COST_ENDS, DIMENSIONS, LISTS, CostName
from w2blp.solution.checker.findings import Violation, in_full

RELATIVE_TOLERANCE = 1e-6  # of a rule's own terms
WASTE_TOLERANCE = 1e-9  # of all waste
BUDGET_TOLERANCE = 1e-7  # of the budget

Numbers = NDArray[np.float64]
Indices = NDArray[np.int64]


class Listing(NamedTuple):
    """One of a solution's lists of links, by index. Links with an unknown id are left out."""

    table: CostName
    where: str
    links: Sequence[Any]
    indices: dict[str, Indices]  # by "origin", "destination" and the keys that were asked for
    price: Numbers  # infinite where there is no such link
    length: Numbers  # NaN where it is not needed

    def place(self, row: int) -> str:
        link = self.links[row]
        feedstock = getattr(link, "feedstock", None)
        load = f" of {quoted(feedstock)}" if feedstock else ""
        return f"{self.where}{load} from {quoted(link.origin)} to {quoted(link.destination)}"


def named(list_name: str, label: str) -> str:
    """Name an entry of a list, as in 'digester "A"'."""
    noun = list_name.removesuffix("_sites").removesuffix("s").replace("_", " ")
    return f"{'engine' if noun == 'power' else noun} {quoted(label)}"


def place_in_case(place: str, *case: str | None) -> str:
    """Return a violation's place with its period, scenario and season, if it has any."""
    labels = zip(CASE_KEYS, case, strict=False)
    when = ", ".join(f"{noun} {quoted(label)}" for noun, label in labels if label)
    return f"{place} in {when}".lstrip() if when else place


def column(entities: Sequence[Any], field: str, unstated: float = math.inf) -> Numbers:
    """The value of a field for each entity, or `unstated` where it is left out."""
    values = (getattr(entity, field, None) for entity in entities)
    return np.array([unstated if value is None else value for value in values], dtype=float)


class Reader:
    """Turns a solution's ids into indices, and collects violations."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.index = {
            name: {entity.id: at for at, entity in enumerate(getattr(instance, name))}
            for name in (*LISTS, *DIMENSIONS)
        }
        self.violations: list[Violation] = []

    def report(
        self,
        rule: str,
        place: str,
        message: str,
        size: float = 1.0,
        *case: str | None,
    ) -> None:
        place = place_in_case(place, *case)
        self.violations.append(Violation(rule, place, message, float(size), *case))

    def report_link(self, rule: str, listing: Listing, row: int, message: str, size: float) -> None:
        when = (getattr(listing.links[row], key, None) for key in CASE_KEYS)
        self.report(rule, listing.place(row), message, size, *when)

    def find(self, label: str, list_name: str, where: str) -> int | None:
        if (at := self.index[list_name].get(label)) is None:
            self.report("unknown_id", where, f"{list_name} has no id {quoted(label)}")
        return at

    def listing(
        self, table: CostName, where: str, links: Sequence[Link], keys: Sequence[str] = ()
    ) -> Listing:
        """Look up a list of links, and report unknown ids and repeated entries.

        `keys` names those of feedstock and the `CASE_KEYS` that tell two entries on a link apart.
        """
        lists = dict(zip(("origin", "destination"), COST_ENDS[table], strict=True))
        lists |= {key: f"{key}s" for key in keys}
        found = np.array([self.indices(links, key, name, where) for key, name in lists.items()])
        known = (found >= 0).all(axis=0)
        links, found = [links[row] for row in np.flatnonzero(known).tolist()], found[:, known]
        price = link_costs(self.instance, table, found[0], found[1])
        length = np.full(len(links), np.nan)
        stated = getattr(self.instance.costs, table)
        if stated and (stated.emissions or stated.carrying_cost or np.isinf(price).any()):
            length = link_distances(self.instance, table, found[0], found[1])
        listing = Listing(table, where, links, dict(zip(lists, found, strict=True)), price, length)
        entries = list(zip(*found.tolist(), strict=True))
        if len(counts := Counter(entries)) < len(entries):
            for row, entry in enumerate(entries):
                if (count := counts.pop(entry, 1)) > 1:
                    message = f"is listed {count} times"
                    self.report_link("repeated", listing, row, message, count - 1)
        return listing

    def indices(self, links: Sequence[Any], key: str, name: str, where: str) -> Indices:
        """Look up one id of each link or stock, with -1 for an unknown id.

        An entry may leave the id out if the instance's list has at most one entry.
        """
        index: dict[str | None, int] = {None: 0} if len(self.index[name]) <= 1 else {}
        index.update(self.index[name].items())
        found = np.array([index.get(getattr(link, key), -1) for link in links], dtype=np.int64)
        for row in np.flatnonzero(found < 0).tolist():
            link = links[row]
            if (label := getattr(link, key)) is not None:
                self.find(label, name, where)
            else:
                if isinstance(link, Link):
                    place = f"{where} from {quoted(link.origin)} to {quoted(link.destination)}"
                else:
                    place = f"{where} at {quoted(link.site)}"
                self.report("missing_id", place, f"names no {key}, but there are several")
        return found

    def no_link(self, listing: Listing, row: int, amount: float | None) -> None:
        """Report a shipment or pipeline on a link that is too long, or does not exist."""
        table, length = getattr(self.instance.costs, listing.table), listing.length[row]
        if table and table.max_distance is not None and table.max_distance < length < math.inf:
            longest, excess = table.max_distance, length - table.max_distance
            message = f"is {in_full(length)} long, and the limit is {in_full(longest)}"
            message += f" ({figure(excess)} over)"
            self.report_link("max_distance", listing, row, message, excess)
        else:
            use = "is built" if amount is None else f"carries {in_full(amount)}"
            message = f"{use}, but there is no such link"
            self.report_link("missing_link", listing, row, message, amount or 1.0)
