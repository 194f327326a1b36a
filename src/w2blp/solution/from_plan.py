"""Turns a plan by index, as the methods find it, into a solution that goes by ids."""

import math
from typing import Any

import numpy as np

from w2blp.common.arrays import Ints
from w2blp.instance.addition_names import group_of
from w2blp.instance.link_table import Links
from w2blp.instance.models import Instance
from w2blp.instance.network import FLOWS, PIPELINE_GAS, PLANT_LISTS, STORES, Product, Stored
from w2blp.instance.versions import FORMAT_VERSION
from w2blp.model.from_instance import to_arrays
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.from_instance import ids_of
from w2blp.model.network.plan import Flow, Plan, Stock
from w2blp.model.network.pricing import cost_parts, spending
from w2blp.solution.checker.additions import added_costs, links_in_use
from w2blp.solution.checker.variables import PlanValues
from w2blp.solution.models import Solution


def to_solution(
    instance: Instance, plan: Plan, arrays: Arrays | None = None, **fields: Any
) -> Solution:
    """Make a solution of a plan, with `fields` as given.

    Unless they are given, `status` is "feasible", and `objective`, `cost_by_product`,
    `budget_spent` and `instance` are worked out. With a `bound`, `gap` and `absolute_gap` are
    worked out too. Passing `arrays` only saves building them again.
    """
    ids, arrays = ids_of(instance), arrays or to_arrays(instance)

    def records(product: Product, links: Links, **more: tuple[str, Ints]) -> list[dict[str, Any]]:
        keys = {"from": (FLOWS[product].origin, links.origin)}
        return named(keys | {"to": (FLOWS[product].destination, links.destination), **more})

    def when(case: Ints) -> dict[str, tuple[str, Ints]]:
        return {name[:-1]: (name, index) for name, index in arrays.parts_of(case).items()}

    def named(keys: dict[str, tuple[str, Ints]]) -> list[dict[str, Any]]:
        columns = {
            key: [ids[name][at] for at in index.tolist()]
            for key, (name, index) in keys.items()
            if ids.get(name)
        }
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def shipments(product: Product, flow: Flow) -> list[dict[str, Any]]:
        more = {"feedstock": ("feedstocks", flow.feedstock)} if FLOWS[product].by_feedstock else {}
        more |= when(flow.case)
        pairs = zip(records(product, flow.links, **more), flow.amount.tolist(), strict=True)
        return [{**link, "amount": amount} for link, amount in pairs]

    def stocks(product: Stored, stock: Stock) -> list[dict[str, Any]]:
        keys = {"site": (PLANT_LISTS[STORES[product]], stock.site), **when(stock.case)}
        if FLOWS[product].by_feedstock:
            keys["feedstock"] = "feedstocks", stock.feedstock
        rows = zip(named(keys), *(each.tolist() for each in stock[3:]), strict=True)
        return [{**at, "put": put, "taken": taken, "amount": left} for at, put, taken, left in rows]

    data: dict[str, Any] = {"format_version": FORMAT_VERSION, "status": "feasible"}
    data |= {"open": {}, "sizes": {}, "built": {}}
    for kind, is_open in plan.open.items():
        sites = {ids[PLANT_LISTS[kind]][site]: site for site in np.flatnonzero(is_open)}
        size, period = plan.size_of(kind), plan.built_in(kind)
        data["open"][kind] = list(sites)
        data["sizes"][kind] = {
            s: ids["sizes"][size[at]] for s, at in sites.items() if size[at] >= 0
        }
        if instance.periods:
            data["built"][kind] = {site: ids["periods"][period[at]] for site, at in sites.items()}
    data["pipelines"] = {
        kind: records(PIPELINE_GAS[kind], links, period=("periods", plan.laid_in(kind)))
        for kind, links in plan.pipelines.items()
    }
    data["flows"] = {product: shipments(product, flow) for product, flow in plan.flows.items()}
    data["stocks"] = {product: stocks(product, stock) for product, stock in plan.stocks.items()}
    if "instance" not in fields:
        data["instance"] = {"name": instance.name, "digest": instance.digest}
    data |= _totals(arrays, plan)
    if instance.has_additions:
        data |= _additions(instance, arrays, plan, data)
    data |= fields
    if data.get("objective") is not None and data.get("bound") is not None:
        data = _gaps(float(data["objective"]), float(data["bound"])) | data
    return Solution.model_validate(data)


def _additions(
    instance: Instance, arrays: Arrays, plan: Plan, data: dict[str, Any]
) -> dict[str, Any]:
    """Return the values of the added variables, and the objective with the added costs."""
    assert arrays.additions is not None
    names, is_decision = arrays.additions.names, arrays.additions.is_decision.tolist()
    decided = {
        name: float(value) + 0.0
        for name, value, counts in zip(names, plan.added, is_decision, strict=False)
        # Members of a group may be very many, so those that are 0 are left out.
        if counts and (value or group_of(name) == name)
    }
    values = PlanValues.read(instance, Solution.model_validate(data | {"added_variables": decided}))
    in_use = set(links_in_use(instance, values))
    fields: dict[str, Any] = {
        "added_variables": decided | {name: 1.0 for name in names if name in in_use} or None
    }
    if "objective" in data:
        added = math.fsum(added_costs(instance, values).values())
        fields["objective"] = data["objective"] + added
        fields["cost_by_product"] = data["cost_by_product"] | {"added": added + 0.0}
    return fields


def _totals(arrays: Arrays, plan: Plan) -> dict[str, Any]:
    """The plan's costs. They are left out if it uses a missing link, which the checker reports."""
    with np.errstate(invalid="ignore"):
        parts, spent = cost_parts(arrays, plan), float(spending(arrays, plan)[-1])
    if not np.isfinite([*parts.values(), spent]).all():
        return {}
    parts = {name: cost + 0.0 for name, cost in parts.items()}
    return {"objective": sum(parts.values()), "cost_by_product": parts, "budget_spent": spent}


def _gaps(objective: float, bound: float) -> dict[str, float | None]:
    absolute = max(objective - bound, 0.0)
    gap_at_zero = np.inf if absolute else 0.0
    relative = absolute / abs(objective) if objective else gap_at_zero
    return {"absolute_gap": absolute, "gap": relative if np.isfinite(relative) else None}
