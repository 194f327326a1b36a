"""The rules for cost tables: form, shape and sign. Like `rules`, they also read broken data."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from w2blp.common.json_paths import Fault, JsonPath, items, member, quoted
from w2blp.instance.geometry import Point, apart, distance, number, point_of
from w2blp.instance.network import COST_ENDS, HAULED, CostName
from w2blp.instance.validation.shared import REQUIRED_LISTS, is_object

# The tables that may be left out only while one of their ends has no entries.
_NEEDED_WITH_ENDS = ("lng", "liquefaction_pipeline", "power_pipeline")


@dataclass(frozen=True)
class _Table:
    name: CostName
    data: Any
    origins: Sequence[Any]
    destinations: Sequence[Any]

    @property
    def sign(self) -> int:
        return -1 if self.name == "lng" else 1

    @property
    def wanted(self) -> str:
        return "at most 0, since LNG's profit is a negative cost" if self.sign < 0 else "at least 0"

    def link(self, row: int, column: int) -> str:
        ends = member(self.origins, row), member(self.destinations, column)
        return "from {} to {}".format(*(quoted(member(end, "id")) for end in ends))


def cost_faults(data: Any) -> Iterator[Fault]:
    costs = member(data, "costs")
    if not is_object(costs):
        return
    unplaced: dict[JsonPath, list[str]] = {}
    for name, ends in COST_ENDS.items():
        table = _Table(name, member(costs, name), *(items(member(data, end)) for end in ends))
        has_links = bool(table.origins and table.destinations)
        if table.data is None and name in _NEEDED_WITH_ENDS and has_links:
            yield ("costs", name), f"is missing; it is needed where there are {' and '.join(ends)}"
        if not is_object(table.data):
            continue
        yield from _form(table)
        for key in ("matrix", "distances"):
            yield from _shape(table, key, data)
            yield from _cell_signs(table, key)
        if has_links:
            for path in dict.fromkeys(_unplaced(table)):
                unplaced.setdefault(path, []).append(f"costs.{name}")
            yield from _rule_sign(table)
    for path, names in unplaced.items():
        fix = 'add a location, or a "distances" matrix there'
        yield path, f"is missing, but distance is needed by {' and '.join(names)}; {fix}"


def _form(table: _Table) -> Iterator[Fault]:
    given = sum(member(table.data, key) is not None for key in ("matrix", "rule"))
    if given == 2:
        yield ("costs", table.name), 'has both "matrix" and "rule"; keep one'
    elif not given:
        yield ("costs", table.name), 'needs either "matrix" or "rule"'
    if table.name not in HAULED and number(member(table.data, "emissions")):
        yield ("costs", table.name, "emissions"), "only a haul emits, not a pipeline; remove it"
    if table.name in HAULED and number(member(table.data, "carrying_cost")):
        fix = "put a haul's cost in its rule or matrix"
        yield ("costs", table.name, "carrying_cost"), f"only a pipeline has this; {fix}"


def _shape(table: _Table, key: str, data: Any) -> Iterator[Fault]:
    matrix, path = member(table.data, key), ("costs", table.name, key)
    if not isinstance(matrix, list | tuple) or not (matrix or table.destinations):
        return
    start, end = COST_ENDS[table.name]
    if not all(_length_is_known(data, name) for name in (start, end)):
        return
    height, width = len(table.origins), len(table.destinations)
    widths = {
        row: len(cells) for row, cells in enumerate(matrix) if isinstance(cells, list | tuple)
    }
    distinct = set(widths.values())
    if len(distinct) == 1 and (shape := (len(matrix), *distinct)) != (height, width):
        hint = "; it looks transposed" if shape == (width, height) else ""
        needed = f"{height} by {width}: a row for each of {start}, a column for each of {end}"
        yield path, f"is {shape[0]} by {shape[1]}, but must be {needed}{hint}"
        return
    if len(matrix) != height:
        yield path, f"has {len(matrix)} rows, but must have {height}, one for each of {start}"
    for row, found in widths.items():
        if found != width and row < height:
            owner = f"the row of {quoted(member(table.origins[row], 'id'))}"
            yield (*path, row), f"{owner} has {found} values, but {end} has {width} entries"


def _length_is_known(data: Any, name: str) -> bool:
    entities = member(data, name)
    return isinstance(entities, list | tuple) or (entities is None and name not in REQUIRED_LISTS)


def _cell_signs(table: _Table, key: str) -> Iterator[Fault]:
    sign, wanted = (table.sign, table.wanted) if key == "matrix" else (1, "at least 0")
    worst = min if sign > 0 else max
    for row, cells in enumerate(items(member(table.data, key))):
        try:
            if sign * worst(filter(None, items(cells)), default=0) >= 0:
                continue
        except (TypeError, ValueError):
            pass  # a cell is no number; the others are looked at one by one
        for column, cell in enumerate(items(cells)):
            if sign * (number(cell) or 0) < 0:
                message = f"is {quoted(cell)} {table.link(row, column)}, but must be {wanted}"
                yield ("costs", table.name, key, row, column), message


def _unplaced(table: _Table) -> Iterator[JsonPath]:
    uses_distance = any(member(table.data, key) is not None for key in ("rule", "max_distance"))
    rate = "emissions" if table.name in HAULED else "carrying_cost"
    uses_distance |= bool(number(member(table.data, rate)))
    if uses_distance and member(table.data, "distances") is None:
        both = table.origins, table.destinations
        for name, entities in zip(COST_ENDS[table.name], both, strict=True):
            for index, entity in enumerate(entities):
                if is_object(entity) and member(entity, "location") is None:
                    yield name, index, "location"


def _rule_sign(table: _Table) -> Iterator[Fault]:
    """Terms of mixed sign are fine as long as no link that exists gets the wrong sign."""
    rule = member(table.data, "rule")
    stated = [member(rule, key) for key in ("base", "per_distance", "inverse_distance")]
    if any(term is not None and number(term) is None for term in stated):
        return
    base, slope, fading = (table.sign * float(term or 0) for term in stated)
    if min(base, slope, fading) >= 0:
        return
    longest = number(member(table.data, "max_distance"))
    longest = math.inf if longest is None else longest

    def cost(length: Any) -> Any:
        return base + slope * length + fading / (1 + length)

    if member(table.data, "distances") is None:
        if not (points := _points(table)):
            return
        # Two ends are no farther apart than by way of a third point: that settles most rules.
        hub = points[0][0]
        reach = min(longest, 1.000001 * sum(max(apart(hub, p) for p in side) for side in points))
        turn = math.sqrt(fading / slope) - 1 if slope * fading > 0 else 0.0
        if all(cost(length) >= 0 for length in (0.0, reach, min(max(turn, 0.0), reach))):
            return
    for row, lengths in enumerate(_rows_of_lengths(table)):
        if len(set(COST_ENDS[table.name])) == 1:
            lengths[row : row + 1] = math.nan  # the diagonal is no link
        if (wrong := (lengths <= longest) & (cost(lengths) < 0)).any():
            length = float(lengths[column := int(wrong.argmax())])
            message = (
                f"gives {table.sign * cost(length):.6g} {table.link(row, column)} (distance "
                f"{length:.6g}), but must give {table.wanted}; change it, or set max_distance"
            )
            yield ("costs", table.name, "rule"), message
            return


def _points(table: _Table) -> list[list[Point]]:
    """The usable locations of both ends; nothing unless all are there and of one kind."""
    both = table.origins, table.destinations
    sides = [[point for point in map(point_of, side) if point] for side in both]
    kinds = {point.geographic for side in sides for point in side}
    return sides if len(kinds) == 1 and list(map(len, sides)) == list(map(len, both)) else []


def _rows_of_lengths(table: _Table) -> Iterator[Any]:
    """Yield an array for each origin, with NaN where there is no link."""
    import numpy as np

    if (distances := member(table.data, "distances")) is not None:
        for cells in items(distances):
            lengths = np.array([number(cell) for cell in items(cells)], dtype=float)
            yield np.where(lengths >= 0, lengths, np.nan)
        return
    origins, destinations = _points(table)
    ends = np.array([point[:2] for point in destinations])
    for start in origins:
        yield distance(np.array(start[:2]), ends, geographic=start.geographic)
