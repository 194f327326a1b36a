"""These functions compute what flows and plans cost, split into the parts of the objective."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.instance.link_table import Links
from w2blp.instance.network import (
    FLOWS,
    GAS,
    HAULED,
    PIPELINE_GAS,
    PLANT_INTAKES,
    STORES,
    PlantKind,
    Product,
    Stored,
)
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan


def unit_emissions(arrays: Arrays, product: Product, links: Links, feedstock: Ints) -> Floats:
    """The net emissions of a unit on each link."""
    kind = FLOWS[product]
    emitted = np.zeros(len(links.origin))
    if kind.table in arrays.emissions:
        emitted += arrays.emissions[kind.table][links]
    if kind.origin == "sources":
        emitted += arrays.feedstocks.emissions[feedstock]
    if product in GAS.outputs:
        emitted += arrays.leak_emissions
    return emitted


def heat_prices(arrays: Arrays, *, limited: bool) -> Floats:
    """Return the heat price per power site, for the sites with a heat limit or those without.

    `limited` selects which of the two groups gets its prices. The other group gets 0.
    """
    has_limit = np.isfinite(arrays.numbers("power_sites.heat_limit"))
    return arrays.numbers("power_sites.heat_price") * (has_limit == limited)


def heat_sold(arrays: Arrays, plan: Plan) -> Floats:
    """Return the amount of gas whose heat is sold, as cases × power sites."""
    gas = plan.flows["power_gas"]
    burnt = np.zeros((len(arrays.supply), len(arrays.sites["power"])))
    np.add.at(burnt, (gas.case, gas.destination), gas.amount)
    return np.minimum(burnt, arrays.numbers("power_sites.heat_limit"))


def unit_costs(
    arrays: Arrays, product: Product, links: Links, feedstock: Ints, case: Ints
) -> Iterator[tuple[str, Floats]]:
    """Yield the name and the per-link value of each part of a flow's unit cost.

    A size's unit cost and the sales of limited heat are left out, since they have their own
    columns.
    """
    kind = FLOWS[product]
    own = -arrays.gas_price[links.destination] if product == "grid_gas" else None
    if product in HAULED:
        own = arrays.costs[kind.table][links]
    if own is not None and kind.origin == "sources":
        yield "feedstock", arrays.numbers("sources.prices")[links.origin, feedstock]
        own = own * arrays.feedstocks.haulage_factor[feedstock]
    if own is not None:
        yield product, own * arrays.price_factor[case] if kind.sold else own
    if product == "power_gas":
        price = arrays.numbers("power_sites.price")[links.destination]
        yield "power", -price * arrays.power_price_factor[case]
        yield "heat", -heat_prices(arrays, limited=False)[links.destination]
    if kind.table in arrays.carrying:
        yield "carrying", arrays.carrying[kind.table][links]
    if plant := arrays.plants_at(product)[1]:
        yield "processing", arrays.sites[plant].unit_cost[links.destination]
    if arrays.carbon_price:
        yield "carbon", arrays.carbon_price * unit_emissions(arrays, product, links, feedstock)


def _of_size(arrays: Arrays, plan: Plan, kind: PlantKind, cost: str) -> Floats:
    """Return, per site, what the chosen size adds to the cost named `cost`."""
    sizes = arrays.sites[kind].sizes
    chosen = plan.size_of(kind)[sizes.site] == sizes.size
    added = np.zeros(len(arrays.sites[kind]))
    added[sizes.site[chosen]] = getattr(sizes, cost)[chosen]
    return added


def _plant_costs(arrays: Arrays, plan: Plan, cost: str) -> Floats:
    """Return the plants' total `cost` per period, counting each plant in the period it is built."""
    total = np.zeros(len(arrays.budgets))
    for kind, is_open in plan.open.items():
        each = getattr(arrays.sites[kind], cost) + _of_size(arrays, plan, kind, cost)
        np.add.at(total, plan.built_in(kind)[is_open], each[is_open])
    return total


def spending(arrays: Arrays, plan: Plan) -> Floats:
    """Per period, the set-up cost of the plants, pipelines and equipment that stand by then."""
    spent = _plant_costs(arrays, plan, "setup_cost")
    bought = plan.added[: len(arrays.equipment_costs)]
    spent[0] += arrays.equipment_costs[: len(bought)] @ bought
    for kind, links in plan.pipelines.items():
        np.add.at(spent, plan.laid_in(kind), arrays.costs[FLOWS[PIPELINE_GAS[kind]].table][links])
    return np.cumsum(spent)


def largest_stocks(arrays: Arrays, plan: Plan, product: Stored) -> Floats:
    """Return the largest stock of a product in each year, as years × sites × feedstocks."""
    shape = len(arrays.sites[STORES[product]]), len(arrays.storage[product].keeps)
    largest = np.zeros((arrays.counts["years"], *shape))
    if stock := plan.stocks.get(product):
        cell = arrays.year_of(stock.case), stock.site, stock.feedstock
        np.maximum.at(largest, cell, stock.amount)
    return largest


def operating_costs(arrays: Arrays, plan: Plan) -> dict[str, Floats]:
    """Per case, each part of the objective that depends on flows.

    A store's yearly cost stands in each season of its year.
    """
    cases = len(arrays.supply)
    parts: dict[str, Any] = {name: np.zeros(cases) for name in (*HAULED, "processing")}
    for product, flow in plan.flows.items():
        for name, cost in unit_costs(arrays, product, flow.links, flow.feedstock, flow.case):
            parts[name] = parts.get(name, 0.0) + np.bincount(flow.case, cost * flow.amount, cases)
    parts["heat"] -= heat_sold(arrays, plan) @ heat_prices(arrays, limited=True)
    parts["processing"] = np.zeros(cases)  # it is paid on the intake, which stores shift
    for kind in plan.open:
        unit_cost = arrays.sites[kind].unit_cost + _of_size(arrays, plan, kind, "unit_cost")
        for flow in map(plan.taken_in, PLANT_INTAKES[kind]):
            np.add.at(parts["processing"], flow.case, unit_cost[flow.destination] * flow.amount)
    for stored, storage in arrays.storage.items():
        yearly = largest_stocks(arrays, plan, stored).sum(axis=1) @ storage.cost
        parts["storage"] = parts.get("storage", 0.0) + np.repeat(yearly, arrays.counts["seasons"])
    return parts


def cost_parts(arrays: Arrays, plan: Plan) -> dict[str, float]:
    """The parts that add up to the plan's objective."""
    operation = operating_costs(arrays, plan)
    weight = arrays.period_weight
    parts = {name: float(arrays.case_weight @ costs) for name, costs in operation.items()}
    by_year = arrays.by_year(np.sum(list(operation.values()), axis=0))
    by_scenario = weight @ by_year.reshape(len(weight), -1)
    spread = by_scenario.max() - arrays.scenario_weight @ by_scenario
    return parts | {
        "fixed": float(weight @ np.cumsum(_plant_costs(arrays, plan, "fixed_cost"))),
        "capital": arrays.capital_charge * float(weight @ spending(arrays, plan)),
        "worst_case": arrays.worst_case_weight * float(spread),
    }
