"""Blend limits that no mix of the feedstocks can meet, found without a solver."""

from collections.abc import Iterator
from typing import Any

from w2blp.common.json_paths import Fault, did_you_mean, items, member, quoted
from w2blp.instance.geometry import number
from w2blp.instance.validation.shared import entries

_PATH = ("policy", "blend")
_TOLERANCE = 1e-9  # of a limit's largest miss
_MOST_PIVOTS = 2_000


def blend_faults(data: Any) -> Iterator[Fault]:
    qualities = [entries(member(each, "qualities")) for each in items(member(data, "feedstocks"))]
    listed = {word: None for own in qualities for word in own if isinstance(word, str)}
    # For each limit, by how much each feedstock misses it.
    misses: list[tuple[str, list[float]]] = []
    for quality, limits in entries(member(member(data, "policy"), "blend")).items():
        if not isinstance(quality, str):
            continue
        path, (least, most) = (*_PATH, quality), (number(member(limits, k)) for k in ("min", "max"))
        values = [v for own in qualities if (v := number(own.get(quality, 0))) is not None]
        if quality not in listed:
            fix = did_you_mean(quality, listed, '; add it to their "qualities"')
            yield path, f"no feedstock lists this quality{fix}"
        elif least is not None and most is not None and least > most:
            yield path, f"the min of {quoted(least)} is above the max of {quoted(most)}; swap them"
        elif len(values) == len(qualities):
            for key, limit, sign in (("min", least, -1), ("max", most, 1)):
                if limit is None:
                    continue
                if min(row := [sign * (value - limit) for value in values]) <= 0:
                    misses.append((quality, row))
                    continue
                span = f"they range from {min(values):.9g} to {max(values):.9g}"
                fix = f"{'raise' if sign > 0 else 'lower'} it, or add a feedstock"
                yield (*path, key), f"no mix of the feedstocks meets {quoted(limit)}: {span}; {fix}"
    if at_odds := _at_odds([row for _, row in misses]):
        names = " and ".join(dict.fromkeys(quoted(misses[row][0]) for row in at_odds))
        fix = "widen one, or add a feedstock"
        yield _PATH, f"no mix of the feedstocks meets the limits on {names} together; {fix}"


def _at_odds(misses: list[list[float]]) -> list[int]:
    """Return limits that no mix of feedstocks can meet together, if that can be proven.

    The proof is a weighted sum of the limits that every single feedstock misses.
    """
    if not misses or any(max(own) <= 0 for own in zip(*misses, strict=True)):
        return []
    scales = [max(map(abs, row)) or 1.0 for row in misses]
    rows = [[miss / scale for miss in row] for row, scale in zip(misses, scales, strict=True)]
    weights = _hardest_weights(rows)
    for own in zip(*rows, strict=True):
        if sum(w * miss for w, miss in zip(weights, own, strict=True)) <= _TOLERANCE:
            return []
    return [row for row, weight in enumerate(weights) if weight > _TOLERANCE]


def _hardest_weights(rows: list[list[float]]) -> list[float]:
    """The limits' best strategy in the game against the mix, by the simplex method.

    With entries shifted above 0, that is the dual of: maximise Σx subject to rows · x ≤ 1.
    """
    width, height = len(rows[0]), len(rows)
    table = [
        [miss + 2 for miss in row] + [float(at == other) for other in range(height)] + [1.0]
        for at, row in enumerate(rows)
    ]
    costs = [-1.0] * width + [0.0] * (height + 1)
    for _ in range(_MOST_PIVOTS):
        column = costs.index(min(costs))
        bounding = [row for row in table if row[column] > 1e-12]
        if costs[column] > -1e-12 or not bounding:
            break
        pivot = min(bounding, key=lambda row: row[-1] / row[column])
        pivot[:] = [value / pivot[column] for value in pivot]
        for row in (*table, costs):
            if row is not pivot and (factor := row[column]):
                row[:] = [value - factor * step for value, step in zip(row, pivot, strict=True)]
    return [max(weight, 0.0) for weight in costs[width:-1]]
