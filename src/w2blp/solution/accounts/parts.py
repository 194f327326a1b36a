"""The parts of the objective: their names, their order, and sums of them. Needs no NumPy."""

from collections.abc import Iterable
from typing import NamedTuple

from w2blp.common.wording import NOISE, capitalised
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
    "fixed": Part("fixed costs"),
    "capital": Part("capital charge"),
    "carbon": Part("carbon price", "carbon credit"),
    **{part: Part(f"{part}, passed on") for part in PASSED_ON.values()},
    "added": Part("added costs", "added revenues"),
    "worst_case": Part("allowance for the worst scenario"),
}
Costs = Iterable[tuple[str, float]]


def part_name(part: str, cost: float) -> str:
    names = PARTS[part]
    return capitalised(names.as_revenue if cost < 0 and names.as_revenue else names.as_cost)


def money_parts(parts: Costs) -> tuple[dict[str, float], dict[str, float]]:
    """Split the parts into revenues and costs, both as positive amounts.

    The allowance for the worst scenario is neither.
    """
    given = dict(parts)
    paid = {part: given[part] for part in PARTS if part in given and part != "worst_case"}
    return (
        {part: -cost for part, cost in paid.items() if cost < 0},
        {part: cost for part, cost in paid.items() if cost > 0},
    )


def gross_cost(parts: Costs) -> float:
    """The sum of all costs, before any revenue is set against them."""
    return sum(cost for _, cost in parts if cost > 0)


def absolute_gap_of(objective: float, bound: float, gross: float) -> float:
    """The absolute gap between an objective and a bound. Floating-point error counts as 0."""
    gap = objective - bound
    return gap if gap > NOISE * max(abs(objective), gross) else 0.0


def nearly_cancel(objective: float, gap: float, gross: float) -> bool:
    """Whether costs and revenues cancel so nearly that a relative gap would mislead."""
    return abs(objective) < max(gross / 10, min(gap, gross / 2))
