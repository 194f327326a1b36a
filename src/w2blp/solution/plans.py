"""Between a plan by index, as the methods see it, and a solution by id."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from w2blp.common.errors import InputError
from w2blp.instance.models import Instance
from w2blp.instance.numeric import to_arrays
from w2blp.instance.rules import unknown_id
from w2blp.instance.versions import FORMAT_VERSION
from w2blp.network.arrays import Arrays, Ints, Links
from w2blp.network.description import DIMENSIONS, FLOWS, LISTS, PIPELINE_GAS, PLANT_LISTS, Product
from w2blp.network.plan import Flow, Plan
from w2blp.network.pricing import cost_parts, spending
from w2blp.solution.models import Solution


def ids_of(instance: Instance) -> dict[str, list[str]]:
    """The ids in each of the instance's lists."""
    return {name: [each.id for each in getattr(instance, name)] for name in (*LISTS, *DIMENSIONS)}


def to_solution(
    instance: Instance, plan: Plan, arrays: Arrays | None = None, **fields: Any
) -> Solution:
    """The plan by id, with `fields` as given. `arrays` only saves expanding the instance again.

    Left out, `status` is "feasible", and `objective`, `cost_by_product`, `budget_spent` and
    `instance` are worked out; so are `gap` and `absolute_gap` where there is a `bound`.
    """
    ids, arrays = ids_of(instance), arrays or to_arrays(instance)

    def records(product: Product, links: Links, **more: tuple[str, Ints]) -> list[dict[str, Any]]:
        keys = {"from": (FLOWS[product].origin, links.origin)}
        keys |= {"to": (FLOWS[product].destination, links.destination), **more}
        columns = {
            key: [ids[name][at] for at in index.tolist()]
            for key, (name, index) in keys.items()
            if ids.get(name)
        }
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def shipments(product: Product, flow: Flow) -> list[dict[str, Any]]:
        more = {"feedstock": ("feedstocks", flow.feedstock)} if FLOWS[product].by_feedstock else {}
        more["period"] = "periods", arrays.period_of(flow.case)
        more["scenario"] = "scenarios", arrays.scenario_of(flow.case)
        pairs = zip(records(product, flow.links, **more), flow.amount.tolist(), strict=True)
        return [{**link, "amount": amount} for link, amount in pairs]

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
    if "instance" not in fields:
        data["instance"] = {"name": instance.name, "digest": instance.digest}
    data |= _totals(arrays, plan) | fields
    if data.get("objective") is not None and data.get("bound") is not None:
        data = _gaps(float(data["objective"]), float(data["bound"])) | data
    return Solution.model_validate(data)


def _totals(arrays: Arrays, plan: Plan) -> dict[str, Any]:
    """Nothing for a plan that uses a missing link: it is the checker that says so."""
    with np.errstate(invalid="ignore"):
        parts, spent = cost_parts(arrays, plan), float(spending(arrays, plan)[-1])
    if not np.isfinite([*parts.values(), spent]).all():
        return {}
    parts = {name: cost + 0.0 for name, cost in parts.items()}
    return {"objective": sum(parts.values()), "cost_by_product": parts, "budget_spent": spent}


def _gaps(objective: float, bound: float) -> dict[str, float | None]:
    absolute = max(objective - bound, 0.0)
    relative = absolute / abs(objective) if objective else np.inf if absolute else 0.0
    return {"absolute_gap": absolute, "gap": relative if np.isfinite(relative) else None}


def to_plan(instance: Instance, solution: Solution) -> Plan:
    """The solution's plan by index, repeated links merged. An unknown id is an InputError."""
    index = {
        name: {label: at for at, label in enumerate(ids)} for name, ids in ids_of(instance).items()
    }

    def indices(name: str, labels: Sequence[str | None], unstated: int = 0) -> Ints:
        try:
            return np.array([unstated if x is None else index[name][x] for x in labels], dtype=int)
        except KeyError as error:
            cause = unknown_id(error.args[0], name, index[name])
            raise InputError(f"the solution does not fit the instance: {cause}") from None

    def field(links: Sequence[Any], key: str, name: str) -> Ints:
        return indices(name, [getattr(link, key) for link in links])

    def ends(product: Product, links: Sequence[Any]) -> Links:
        kind = FLOWS[product]
        if links and kind.passes and getattr(instance.costs, kind.table) is None:
            cause = f"it has {kind.pipeline} pipelines, and there is no costs.{kind.table}"
            raise InputError(f"the solution does not fit the instance: {cause}")
        return Links(
            field(links, "origin", kind.origin), field(links, "destination", kind.destination)
        )

    plan = Plan({}, {}, {})
    for kind, name in PLANT_LISTS.items():
        sites = index[name]
        plan.open[kind] = np.isin(
            np.arange(len(sites)), indices(name, getattr(solution.open, kind))
        )
        sizes, built = getattr(solution.sizes, kind), getattr(solution.built, kind)
        plan.sizes[kind] = indices("sizes", [sizes.get(site) for site in sites], -1)
        plan.built[kind] = indices("periods", [built.get(site) for site in sites])
    for pipeline, gas in PIPELINE_GAS.items():
        listed = getattr(solution.pipelines, pipeline)
        rows = np.unique([*ends(gas, listed), field(listed, "period", "periods")], axis=1)
        rows = rows[:, np.unique(rows[:2], axis=1, return_index=True)[1]]
        plan.pipelines[pipeline], plan.laid[pipeline] = Links(rows[0], rows[1]), rows[2]
    for product in FLOWS:
        loads = getattr(solution.flows, product)
        case = field(loads, "period", "periods") * max(len(instance.scenarios), 1)
        case += field(loads, "scenario", "scenarios")
        amounts = [load.amount for load in loads]
        feedstock = field(loads, "feedstock", "feedstocks")
        plan.flows[product] = Flow.of(*ends(product, loads), amounts, feedstock, case)
    return plan
