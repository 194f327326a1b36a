"""The parts of the objective: their names, their order, and sums of them. Needs no NumPy."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from w2blp.common.wording import NOISE, capitalised, caption, counted
from w2blp.instance.addition_names import group_of
from w2blp.instance.network import FLOWS, HAULED, PLANTS, REVENUES, PlantKind, Product


class Part(NamedTuple):
    """The names under which one part of the objective is shown."""

    as_cost: str
    as_revenue: str | None = None  # its name where it is negative, if that is another


_HAULS: list[Product] = ["direct", *(haul for haul in HAULED if not FLOWS[haul].sold)]
# The plants that work for digesters, and the part under which each passes its net cost on. Only
# plants' accounts have these parts, which sum to 0.
PASSED_ON: dict[PlantKind, str] = {
    kind: plant.label.removesuffix(" plant") for kind, plant in PLANTS.items() if kind != "digester"
}
# In the order in which they are shown.
PARTS: dict[str, Part] = {
    **{name: Part(each.as_cost, each.label) for name, each in REVENUES.items()},
    "feedstock": Part("feedstock", "gate fees, net"),
    **{str(haul): Part(f"{FLOWS[haul].label} haulage") for haul in _HAULS},
    "carrying": Part("carrying gas"),
    "processing": Part("processing"),
    "storage": Part("storage"),
    "fixed": Part("fixed costs"),
    "capital": Part("capital charge"),
    "carbon": Part("carbon price", "carbon credit"),
    **{part: Part(f"{part}, passed on") for part in PASSED_ON.values()},
    "added": Part("added costs", "added revenues"),
    "worst_case": Part("allowance for the worst scenario"),
}
# The name of added costs that were given none.
UNNAMED = "added costs"
_MOST_ADDED_LINES = 10  # among the costs, and again among the revenues


class Added(NamedTuple):
    """The key of an added cost. Its name is the user's, and may be that of one of `PARTS`."""

    name: str


Item = str | Added


class Line(NamedTuple):
    """One line of revenues or of costs, and the items whose sum it shows."""

    name: str
    note: str | None
    items: list[Item]


def part_name(part: str, cost: float) -> str:
    names = PARTS[part]
    return capitalised(names.as_revenue if cost < 0 and names.as_revenue else names.as_cost)


def itemised(parts: Mapping[str, float], added: Mapping[str, float]) -> dict[Item, float]:
    """The parts that are paid or earned, with the part `added` split by name where that is known.

    The allowance for the worst scenario is neither paid nor earned, so it is left out.
    """
    left_out = ("worst_case", "added") if added else ("worst_case",)
    items: dict[Item, float] = {p: parts[p] for p in PARTS if p in parts and p not in left_out}
    return items | {Added(name): cost for name, cost in added.items()}


def money_lines(items: Mapping[Item, float], sign: int) -> list[Line]:
    """The lines of the costs if `sign` is 1, and those of the revenues if it is -1.

    Where there are many added costs, each group has one line, and the smallest share the last.
    """
    shown = [item for item, cost in items.items() if sign * cost > 0]
    lines = [Line(part_name(part, sign), None, [part]) for part in shown if isinstance(part, str)]
    added = [item for item in shown if isinstance(item, Added)]
    groups: dict[str, list[Item]] = defaultdict(list)
    for item in added:
        groups[group_of(item.name) if len(added) > _MOST_ADDED_LINES else item.name].append(item)
    ranked = sorted(groups, key=lambda name: -sign * sum(items[item] for item in groups[name]))
    kept = len(ranked) if len(ranked) <= _MOST_ADDED_LINES else _MOST_ADDED_LINES - 1
    for name in ranked[:kept]:
        if name == UNNAMED:
            lines.append(Line(part_name("added", sign), None, groups[name]))
        else:
            count = len(groups[name])
            note = f"added, {count:,} items" if count > 1 else "added"
            lines.append(Line(caption(name), note, groups[name]))
    if rest := [item for name in ranked[kept:] for item in groups[name]]:
        noun = "other added cost" if sign > 0 else "other added revenue"
        lines.append(Line(counted(len(rest), noun), None, rest))
    return lines


def gross_cost(parts: Iterable[tuple[Item, float]]) -> float:
    """The sum of all costs, before any revenue is set against them."""
    return sum(cost for _, cost in parts if cost > 0)


def absolute_gap_of(objective: float, bound: float, gross: float) -> float:
    """The absolute gap between an objective and a bound. Floating-point error counts as 0."""
    gap = objective - bound
    return gap if gap > NOISE * max(abs(objective), gross) else 0.0


def nearly_cancel(objective: float, gap: float, gross: float) -> bool:
    """Whether costs and revenues cancel so nearly that a relative gap would mislead."""
    return abs(objective) < max(gross / 10, min(gap, gross / 2))
