"""Fits a plan from another run to the instance at hand, as a warm start or a fixed design."""

from dataclasses import replace
from typing import Any

import numpy as np

from w2blp.common.arrays import Bools
from w2blp.common.errors import InputError
from w2blp.instance.link_table import Links
from w2blp.instance.models import Instance
from w2blp.instance.network import (
    CASE_KEYS,
    COST_ENDS,
    FLOWS,
    PIPELINE_GAS,
    PLANT_LISTS,
    PRODUCT_LINKS,
    STORES,
    Product,
)
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.from_instance import ids_of
from w2blp.model.network.plan import Flow, Plan
from w2blp.model.network.pricing import spending
from w2blp.solution.models import Solution
from w2blp.solution.to_plan import to_plan


def ensure_solution(value: object, role: str) -> None:
    if not isinstance(value, Solution):
        raise InputError(
            f"{role} must be a Solution, not {type(value).__name__}; "
            "read a file with w2blp.load_solution"
        )


def _with_existing_pipelines(instance: Instance, solution: Solution) -> Solution:
    """The solution with the existing pipelines that it uses listed, as a design needs them."""
    order = {period.id: at for at, period in enumerate(instance.periods)}
    pipelines = {}
    for kind, gas in PIPELINE_GAS.items():
        listed = pipelines[kind] = list(getattr(solution.pipelines, kind))
        unlisted = {(k.origin, k.destination) for k in getattr(instance.existing_pipelines, kind)}
        unlisted -= {(link.origin, link.destination) for link in listed}
        for load in sorted(getattr(solution.flows, gas), key=lambda x: order.get(x.period, 0)):
            if load.amount > 0 and (load.origin, load.destination) in unlisted:
                unlisted.remove((load.origin, load.destination))
                period = load.period if load.period in order else None
                listed.append({"from": load.origin, "to": load.destination, "period": period})
    return solution.model_copy(update={"pipelines": pipelines})


def start_plan(instance: Instance, arrays: Arrays, start: Solution) -> Plan:
    """The start's plan without the ids and links that the instance lacks. It may be infeasible."""
    start = _with_existing_pipelines(instance, start)
    ids = {name: {*labels, None} for name, labels in ids_of(instance).items()}

    def known(product: Product, links: Any) -> tuple[Any, ...]:
        lists = {"origin": FLOWS[product].origin, "destination": FLOWS[product].destination}
        lists |= {key: f"{key}s" for key in ("feedstock", *CASE_KEYS)}
        if getattr(instance.costs, FLOWS[product].table) is None:
            return ()
        return tuple(
            link
            for link in links
            if all(getattr(link, key, None) in ids[name] for key, name in lists.items())
        )

    parts = {
        "open": {
            kind: tuple(site for site in getattr(start.open, kind) if site in ids[name])
            for kind, name in PLANT_LISTS.items()
        },
        "pipelines": {
            kind: known(gas, getattr(start.pipelines, kind)) for kind, gas in PIPELINE_GAS.items()
        },
        "flows": {product: known(product, getattr(start.flows, product)) for product in FLOWS},
    }
    update = {name: getattr(start, name).model_copy(update=part) for name, part in parts.items()}
    update["stocks"] = {
        product: [
            stock
            for stock in getattr(start.stocks, product)
            if product in arrays.storage
            and stock.site in ids[PLANT_LISTS[kind]]
            and all(getattr(stock, key) in ids[f"{key}s"] for key in ("feedstock", *CASE_KEYS))
        ]
        for product, kind in STORES.items()
    }
    # A plant built in a period that the instance lacks is built in its first.
    for part, name in (("built", "periods"), ("sizes", "sizes")):
        update[part] = {
            kind: {site: label for site, label in chosen.items() if label in ids[name]}
            for kind, chosen in getattr(start, part)
        }
    plan = _on_existing_links(arrays, to_plan(instance, start.model_copy(update=update)))
    names, values = arrays.additions.names if arrays.additions else (), start.added_variables or {}
    return replace(plan, added=tuple(values.get(name, 0.0) for name in names))


def _on_existing_links(arrays: Arrays, plan: Plan) -> Plan:
    """The plan without its pipelines and flows on links that the instance lacks."""

    def exists(product: Product, links: Links) -> Bools:
        return arrays.costs[FLOWS[product].table].has(links)

    pipelines, laid, flows = {}, {}, {}
    for kind, links in plan.pipelines.items():
        kept = exists(PIPELINE_GAS[kind], links)
        pipelines[kind] = Links(*(end[kept] for end in links))
        laid[kind] = plan.laid_in(kind)[kept]
    for product, flow in plan.flows.items():
        flows[product] = Flow(*(part[exists(product, flow.links)] for part in flow))
    plants = {kind: is_open & arrays.sites[kind].is_plant for kind, is_open in plan.open.items()}
    return replace(plan, open=plants, pipelines=pipelines, laid=laid, flows=flows)


def design_of(instance: Instance, arrays: Arrays, solution: Solution) -> Plan:
    """The solution's plants, pipelines and equipment, with the plants that this instance forces."""
    if not solution.has_plan:
        raise InputError(f"a solution with status {solution.status} has no design to re-route")
    solution = _with_existing_pipelines(instance, solution)
    design = to_plan(instance, solution.model_copy(update={"flows": {}, "stocks": {}}))
    plants = {kind: plants | arrays.sites[kind].forced for kind, plants in design.open.items()}
    built = {kind: design.built_in(kind) * ~arrays.sites[kind].forced for kind in plants}
    return replace(design, open=plants, built=built)


def design_fault(instance: Instance, arrays: Arrays, design: Plan) -> str | None:
    """Why the design cannot be built in this instance whatever its flows, or None if it can."""
    for kind, plants in design.open.items():
        for site in np.flatnonzero(plants & ~arrays.sites[kind].allowed):
            return f"{kind} site {getattr(instance, PLANT_LISTS[kind])[site].id!r} is excluded"
        sites, size = arrays.sites[kind], design.size_of(kind)
        for site in np.flatnonzero(plants & ~sites.is_plant):
            return f"injection point {instance.injection_points[site].id!r} is no station"
        fits = (size < 0) & ~np.isin(np.arange(len(sites)), sites.sizes.site)
        fits[sites.sizes.site[sites.sizes.size == size[sites.sizes.site]]] = True
        for site in np.flatnonzero(plants & ~fits):
            label = getattr(instance, PLANT_LISTS[kind])[site].id
            return f"the design gives {kind} site {label!r} none of the sizes that it offers"
        if plants.sum() > sites.max_plants:
            return f"it has {plants.sum()} {kind} plants, and at most {sites.max_plants} may open"
    for pipeline, links in design.pipelines.items():
        name = PRODUCT_LINKS[PIPELINE_GAS[pipeline]]
        for link in np.flatnonzero(~arrays.costs[name].has(links)):
            start, end = (
                getattr(instance, entities)[index[link]].id
                for entities, index in zip(COST_ENDS[name], links, strict=True)
            )
            return f"there is no link for the {pipeline} pipeline from {start!r} to {end!r}"
    for variable, value in zip(instance.variables, design.added, strict=True):
        least, most = variable.lower or 0.0, np.inf if variable.upper is None else variable.upper
        if variable.setup_cost and not np.isclose(value, np.clip(value, least, most), rtol=1e-7):
            return f"the design has {value:.10g} of {variable.id!r}, which is out of its range"
    for period, (spend, budget) in enumerate(
        zip(spending(arrays, design), arrays.budgets, strict=True)
    ):
        if spend > budget * (1 + 1e-9):
            when = f" by period {instance.periods[period].id!r}" if instance.periods else ""
            return f"the design costs {spend:.10g}{when}, and the budget is {budget:.10g}"
    return None
