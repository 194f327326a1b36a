"""From a table of pairs to a matrix in the order of the instance's lists."""

from typing import NamedTuple

from w2blp.common import limits
from w2blp.common.errors import LimitError
from w2blp.common.json_paths import JsonPath, quoted
from w2blp.instance.network import COST_ENDS, CostName
from w2blp.io.region.findings import Locator
from w2blp.io.region.layout.headings import few
from w2blp.io.region.to_tables.pairs import Pairs
from w2blp.io.region.to_tables.table import Record

Matrix = list[list[float | None]]


class LinkEnds(NamedTuple):
    """The ids at the two ends of one kind of link."""

    link: CostName
    origins: list[str]
    destinations: list[str]

    @classmethod
    def of(cls, link: CostName, lists: dict[str, list[Record]]) -> "LinkEnds":
        return cls(link, *([record["id"] for record in lists[end]] for end in COST_ENDS[link]))

    @property
    def size(self) -> int:
        return len(self.origins) * len(self.destinations)

    def ensure_small(self, label: str) -> None:
        if self.size > limits.MAX_TABLE_CELLS:
            raise LimitError(
                f"{label}: the {self.link} links would fill {self.size:,} cells, over the limit "
                f"of {limits.MAX_TABLE_CELLS:,} for tables; price them by a rule over locations"
            )

    def locator(self, pairs: Pairs) -> Locator:
        def place(path: JsonPath) -> str:
            match path:
                case (int(row), int(column)):
                    ends = self.origins[row], self.destinations[column]
                    return pairs.place(*(ends if pairs.lists(*ends) else ends[::-1]))
            return pairs.label

        return place


def oriented(pairs: Pairs, ends: LinkEnds) -> Pairs:
    """Return the table, transposed if its ids fit only that way."""
    origins, destinations = set(ends.origins), set(ends.destinations)
    straight = len(origins & pairs.values.keys()) + len(destinations & pairs.destinations)
    turned = len(origins & pairs.destinations) + len(destinations & pairs.values.keys())
    # A sparse table may list few ids, so it is turned only if that leaves none of them unknown.
    complete = turned == len(origins) + len(destinations)
    fits = pairs.destinations <= origins and pairs.values.keys() <= destinations
    fits_as_it_is = pairs.values.keys() <= origins and pairs.destinations <= destinations
    if turned <= straight or fits_as_it_is or not (complete or fits):
        return pairs
    start, end = COST_ENDS[ends.link]
    pairs.warn(f"it runs from {end} to {start}, and was read the other way round")
    return pairs.reversed()


def own_matrix(pairs: Pairs, ends: LinkEnds) -> Matrix:
    """Return the matrix of a table for one kind of link. A pair that is left out has no link."""
    if not ends.destinations and not pairs.values:
        return []
    ends.ensure_small(pairs.label)
    rows = [pairs.values.get(origin, {}) for origin in ends.origins]
    unlisted = sum(destination not in row for row in rows for destination in ends.destinations)
    sides = (ends.origins, set(pairs.values)), (ends.destinations, pairs.destinations)
    absent = []
    for name, (wanted, listed) in zip(COST_ENDS[ends.link], sides, strict=True):
        if missing := set(wanted) - listed:
            absent.append(f"{few(missing)} of {name}")
        if unknown := listed - set(wanted):
            # Beside a gap, an unknown id is more likely a slip than a place that was dropped.
            report = pairs.error if unlisted else pairs.warn
            lacking = f", and it has nothing for {few(missing)}" * bool(missing)
            report(
                f"{few(unknown)}: not among the ids of {name}{lacking}; correct or delete",
                "unknown_id",
            )
    if unlisted == ends.size > 0 and not pairs.values:
        pairs.error("it has no pairs; list the links that exist, or write none for one", "missing")
    elif unlisted:
        unlinked = f" (it has nothing for {' or '.join(absent)})" * bool(absent)
        pairs.warn(
            f"{unlisted:,} of {ends.size:,} pairs have no value, and so no link{unlinked}; "
            "write none in their place to confirm that"
        )
    return [[row.get(destination) for destination in ends.destinations] for row in rows]


def shared_matrix(pairs: Pairs, ends: LinkEnds, sparse: bool) -> Matrix | None:
    """Return one link's part of the table of all road distances, or None if it has none.

    A pair serves both directions unless the other is listed too.
    """
    if not _lists_any_pair(pairs, ends):
        return None
    ends.ensure_small(pairs.label)
    matrix: Matrix = []
    unlisted, first = 0, ""
    for origin in ends.origins:
        row = pairs.values.get(origin, {})
        matrix.append([row.get(destination) for destination in ends.destinations])
        for column, destination in enumerate(ends.destinations):
            if destination in row:
                continue
            if pairs.lists(destination, origin):
                matrix[-1][column] = pairs.values[destination][origin]
            elif origin == destination:
                matrix[-1][column] = 0.0
            else:
                unlisted += 1
                first = first or f"{quoted(origin)} to {quoted(destination)}"
    if unlisted and not sparse:
        pairs.error(
            f"it lacks {unlisted:,} of the {ends.size:,} {ends.link} distances, such as {first}; "
            "add them, or set unlisted_distances to no link in the settings",
            "missing",
        )
    return matrix


def _lists_any_pair(pairs: Pairs, ends: LinkEnds) -> bool:
    origins, destinations = set(ends.origins), set(ends.destinations)
    return any(
        (a in origins and b in destinations) or (b in origins and a in destinations)
        for a, row in pairs.values.items()
        for b in row
        if a != b
    )


def check_shared_ids(pairs: Pairs, lists: dict[str, list[Record]], sparse: bool) -> None:
    """Report the ids in the table of all distances that do not stand for exactly one place."""
    listed = pairs.values.keys() | pairs.destinations
    locations: dict[str, object] = {}
    clashes = {name for name, row in pairs.values.items() if row.get(name)}
    known = set()
    for record in (record for records in lists.values() for record in records):
        known.add(name := record["id"])
        here = record.get("location")
        if here and name in listed and locations.setdefault(name, here) != here:
            clashes.add(name)
    if clashes:
        pairs.error(
            f"{few(clashes)}: each stands for two different places; give them distinct ids, "
            "or use a table for each kind of link, such as dow_distances",
            "duplicate",
        )
    if unknown := listed - known:
        # If they are a whole list under other ids, its hauls would fall back on straight lines.
        lost = any(
            lists[name] and listed.isdisjoint(record["id"] for record in lists[name])
            for name in ("sources", "pretreatment_sites", "digester_sites", "customers")
        )
        report = pairs.error if sparse or lost else pairs.warn
        report(f"{few(unknown)}: not among the ids of any table; correct or delete", "unknown_id")
