"""Turns a solution, which goes by ids, into the plan by index that the methods work on."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from w2blp.common.arrays import Ints
from w2blp.common.errors import InputError
from w2blp.instance.link_table import Links
from w2blp.instance.models import Instance
from w2blp.instance.network import CASE_KEYS, FLOWS, PIPELINE_GAS, PLANT_LISTS, STORES, Product
from w2blp.instance.validation.shared import unknown_id
from w2blp.model.network.from_instance import ids_of
from w2blp.model.network.plan import Flow, Plan, Stock
from w2blp.solution.fields import Outcome


def to_plan(instance: Instance, solution: Outcome) -> Plan:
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

    def cases(entries: Sequence[Any]) -> Ints:
        shape = [len(index[f"{key}s"]) or 1 for key in CASE_KEYS]
        return np.ravel_multi_index([field(entries, key, f"{key}s") for key in CASE_KEYS], shape)

    def ends(product: Product, links: Sequence[Any]) -> Links:
        kind = FLOWS[product]
        if links and kind.passes and getattr(instance.costs, kind.table) is None:
            cause = f"it has {kind.pipeline} pipelines, and there is no costs.{kind.table}"
            raise InputError(f"the solution does not fit the instance: {cause}")
        return Links(
            field(links, "origin", kind.origin), field(links, "destination", kind.destination)
        )

    values = solution.added_variables or {}
    plan = Plan({}, {}, {}, added=tuple(values.get(each.id, 0.0) for each in instance.variables))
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
        amounts = [load.amount for load in loads]
        feedstock = field(loads, "feedstock", "feedstocks")
        plan.flows[product] = Flow.of(*ends(product, loads), amounts, feedstock, cases(loads))
    for stored, kind in STORES.items():
        stocks = getattr(solution.stocks, stored)
        plan.stocks[stored] = Stock(
            field(stocks, "site", PLANT_LISTS[kind]),
            field(stocks, "feedstock", "feedstocks"),
            cases(stocks),
            *(
                np.array([getattr(x, key) for x in stocks], dtype=float)
                for key in Stock._fields[3:]
            ),
        )
    return plan
