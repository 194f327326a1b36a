"""The rows of a plan's tables on its plants, flows and money."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from w2blp.analysis.business import caveats
from w2blp.analysis.business.appraisal import Appraisal
from w2blp.analysis.business.cash_flow import CashYear, cash_flow
from w2blp.analysis.business.inputs import inputs
from w2blp.common.arrays import Floats
from w2blp.instance.addition_names import group_of
from w2blp.instance.costs import link_distances
from w2blp.instance.network import (
    COLLECTED,
    FLOWS,
    PIPELINE_GAS,
    PLACES,
    PLANT_KINDS,
    PLANT_LISTS,
    REVENUES,
    Product,
    flows_into,
)
from w2blp.model.network.pricing import operating_costs
from w2blp.report.tables.rows import Record, each_case, finite, id_in, place
from w2blp.solution.accounts.ledger import Ledger, OpenPlant
from w2blp.solution.accounts.parts import PARTS
from w2blp.solution.accounts.rule_use import rule_uses
from w2blp.solution.accounts.stores import stores
from w2blp.solution.accounts.tracing import Tracing

# The lists where products are sold.
BUYERS = ("injection_points", "customers")
# The business case's figures whose columns have other names.
_COLUMN_OF = {
    "capacity_used": "use",
    "gas_mwh": "gas_energy",
    "gas_nm3_per_hour": "gas_flow",
    "payback_years": "payback",
    "tonne_km": "haulage",
    "lorry_km": "lorry_distance",
}
# A column's name gives its unit, and these two are in other units than their namesakes elsewhere.
CASH_COLUMNS = {name: name for name in CashYear._fields}
CASH_COLUMNS |= {"setup_cost": "investment", "revenue": "receipts"}


def _link(ledger: Ledger, product: Product, origin: int, destination: int) -> Record:
    start = getattr(ledger.instance, FLOWS[product].origin)[origin]
    end = getattr(ledger.instance, FLOWS[product].destination)[destination]
    ids = {"from": start.id, "from_name": start.name, "to": end.id, "to_name": end.name}
    return ids | {"at": (start, end)}


def _mean(ledger: Ledger, by_case: Floats) -> Any:
    """The weighted mean over the cases, which are the first axis, as plain Python numbers."""
    return (ledger.arrays.case_weight @ by_case).tolist()


def _limits(ledger: Ledger, places: str, index: int) -> Record:
    """A place's upper limits by their keys. One that varies by case is given as its mean."""
    if (kind := PLANT_KINDS.get(places)) and ledger.plan.open[kind][index]:
        return {u.limit.key: finite(u.allowed[-1, index]) for u in ledger.ceilings(places)}
    entity = getattr(ledger.instance, places)[index]
    return {
        limit.key: _mean(ledger, allowed[:, index])
        if limit.scaled_by
        else getattr(entity, limit.key)
        for limit, _, allowed in ledger.ceilings(places)
    }


def _plant(ledger: Ledger, plant: OpenPlant, weights: Floats) -> Record:
    """Make a plant's row. Its `use` is the share that it takes of its tightest limit."""
    record = place(plant.kind, plant.site) | {
        "status": "existing" if plant.existing else "new",
        "size": plant.size.id if plant.size else None,
        "built": id_in(ledger, "periods", plant.period),
        "setup_cost": plant.setup_cost,
        "fixed_cost": plant.fixed_cost,
        "intake": float(weights @ plant.intake),
        "gas": float(weights @ plant.gas) if plant.kind == "digester" else None,
    }
    if plant.kind == "digester":
        record["own_use"] = float(weights @ ledger.own_use[:, plant.index])
        record["leakage"] = float(weights @ ledger.leakage[:, plant.index])
    shares = []
    for limit, used, allowed in ledger.ceilings(PLANT_LISTS[plant.kind]):
        most = record[limit.key] = finite(allowed[-1, plant.index])
        if most:
            shares.append(float(weights @ used[:, plant.index]) / most)
    return record | {"use": max(shares, default=None)}


def plants(ledger: Ledger) -> Iterator[Record]:
    rooms = {(store.plant, store.is_tank): store.room for store in stores(ledger)}
    for plant in ledger.plants:
        yield _plant(ledger, plant, ledger.weights()) | {
            "store_room": rooms.get((plant, False)),
            "storage_capacity": getattr(plant.site, "storage_capacity", None),
            "tank_room": rooms.get((plant, True)),
        }


def plant_use(ledger: Ledger) -> Iterator[Record]:
    by_case = each_case(ledger)
    for plant in ledger.plants:
        for at in np.flatnonzero(ledger.period_of_case >= plant.period):
            alone = (np.arange(ledger.cases) == at).astype(float)
            yield _plant(ledger, plant, alone) | by_case[at]


def pipelines(ledger: Ledger) -> Iterator[Record]:
    for pipe in ledger.pipelines:
        flow = ledger.plan.flows[PIPELINE_GAS[pipe.kind]]
        here = (flow.origin == pipe.origin) & (flow.destination == pipe.destination)
        yield _link(ledger, PIPELINE_GAS[pipe.kind], pipe.origin, pipe.destination) | {
            "kind": pipe.kind,
            "distance": pipe.length,
            "status": "existing" if pipe.existing else "new",
            "built": id_in(ledger, "periods", pipe.period),
            "setup_cost": pipe.setup_cost,
            "gas": float(ledger.arrays.case_weight[flow.case[here]] @ flow.amount[here]),
        }


def flows(ledger: Ledger) -> Iterator[Record]:
    by_case = each_case(ledger)
    for product, kind in FLOWS.items():
        flow = ledger.plan.flows[product]
        if not len(flow.amount):
            continue
        columns = _load_figures(ledger, product)
        # Adding 0 turns -0.0 into 0.0.
        numbers = (np.column_stack(list(columns.values())) + 0.0).tolist()
        lengths = link_distances(ledger.instance, kind.table, *flow.links)
        for origin, destination, feedstock, case, length, values in zip(
            *flow.links, flow.feedstock, flow.case, lengths, numbers, strict=True
        ):
            yield {
                "product": product,
                "feedstock": id_in(ledger, "feedstocks", feedstock) if kind.by_feedstock else None,
                **by_case[case],
                **_link(ledger, product, origin, destination),
                "distance": finite(length),
                **dict(zip(columns, values, strict=True)),
            }


def _load_figures(ledger: Ledger, product: Product) -> dict[str, Floats]:
    """Work out the amount, costs and emissions of each shipment of one product.

    The column `cost` is the link's own: haulage, or the sale of gas or LNG.
    """
    flow = ledger.plan.flows[product]
    rates = ledger.rates(product)
    if kind := ledger.arrays.plants_at(product)[1]:
        with_sizes = {plant.index: plant.unit_cost for plant in ledger.plants if plant.kind == kind}
        rates["processing"] = np.array([with_sizes.get(at, 0.0) for at in flow.destination])
    nothing = np.zeros(len(flow.amount))
    own = rates.get(product, nothing)
    columns = {"amount": flow.amount, "unit_cost": own, "cost": own * flow.amount}
    for part in ("feedstock", "processing", "carbon", "carrying", "power", "heat"):
        columns[f"{part}_cost"] = rates.get(part, nothing) * flow.amount
    if product in COLLECTED and product in ledger.arrays.storage:
        del columns["processing_cost"]  # it is paid on the intake, which a store sets apart
    return columns | {"emissions": ledger.emitted(product)}


def collection(ledger: Ledger) -> Iterator[Record]:
    waste = _mean(ledger, ledger.arrays.supply.sum(axis=2))
    collected = _mean(ledger, ledger.sent(*COLLECTED))
    fertilizer = _mean(ledger, ledger.received("fertilizer"))
    for at, source in enumerate(ledger.instance.sources):
        own = {"waste": waste[at], "collected": collected[at], "fertilizer": fertilizer[at]}
        yield place("source", source) | own | _limits(ledger, "sources", at)


def supply_use(ledger: Ledger) -> Iterator[Record]:
    supply, by_case = ledger.arrays.supply.transpose(1, 2, 0), each_case(ledger)
    collected = np.zeros(supply.shape)
    for flow in (ledger.plan.flows[product] for product in COLLECTED):
        np.add.at(collected, (flow.origin, flow.feedstock, flow.case), flow.amount)
    for source, feedstock, case in np.argwhere(supply).tolist():
        yield {
            **place("source", ledger.instance.sources[source]),
            **by_case[case],
            "feedstock": id_in(ledger, "feedstocks", feedstock),
            "waste": float(supply[source, feedstock, case]),
            "collected": float(collected[source, feedstock, case]),
        }


def deliveries(ledger: Ledger) -> Iterator[Record]:
    for name in BUYERS:
        delivered = _mean(ledger, ledger.received(*flows_into(name)))
        for at, buyer in enumerate(getattr(ledger.instance, name)):
            record = place(PLACES[name].replace(" ", "_"), buyer)
            yield record | {"delivered": delivered[at]} | _limits(ledger, name, at)


def gas_outlets(ledger: Ledger) -> Iterator[Record]:
    """Where each digester's gas ends up, in a mean year."""
    tracing = Tracing(ledger)
    for plant in (each for each in ledger.plants if each.kind == "digester"):
        for outlet in tracing.outlets(plant.index, ledger.weights()):
            start = {"from": plant.site.id, "from_name": plant.site.name}
            yield start | asdict(outlet) | {"to": outlet.id, "to_name": outlet.name}


def cases(ledger: Ledger) -> Iterator[Record]:
    parts, nothing = operating_costs(ledger.arrays, ledger.plan), np.zeros(len(ledger.profit))
    columns = {
        **{f"{part}_cost": nothing for part in ("feedstock", "carbon", "carrying", *REVENUES)},
        **{f"{part}_cost": costs for part, costs in parts.items()},
        "operating_cost": np.sum(list(parts.values()), axis=0),
        "added_cost": ledger.costs["added"],
        "waste": ledger.arrays.total_supply,
        "collected": ledger.total(*COLLECTED),
        "gas": ledger.gas.sum(axis=1),
        **ledger.losses,
        "emissions": nothing if ledger.emissions is None else ledger.emissions,
    }
    for at, case in enumerate(each_case(ledger)):
        yield case | {name: float(values[at]) + 0.0 for name, values in columns.items()}


def building(ledger: Ledger) -> Iterator[Record]:
    spent = np.diff(ledger.spent, prepend=0.0)
    for at, period in enumerate(ledger.instance.periods):
        yield {
            "period": period.id,
            "years": period.years,
            "weight": float(ledger.arrays.period_weight[at]),
            "budget": period.budget,
            "budget_spent": float(spent[at]),
            "fixed_cost": float(ledger.costs["fixed"][ledger.period_of_case == at][0]),
            "capital_cost": float(ledger.costs["capital"][ledger.period_of_case == at][0]),
        }


def business_case(ledger: Ledger) -> Iterator[Record]:
    """The region's row, and then each plant's."""
    appraisal = Appraisal(ledger)
    flow = cash_flow(appraisal)
    for each in (appraisal.region, *appraisal.plants):
        mix = ", ".join(f"{name} {share:.1%}" for name, share in each.feedstock_mix.items())
        yield {
            "kind": "region",
            "name": ledger.instance.name,
            **{_COLUMN_OF.get(name, name): value for name, value in vars(each).items()},
            **{name: getattr(each, name) for name in ("revenue", "costs", "profit")},
            **{f"{part}_cost": each.parts.get(part, 0.0) for part in PARTS},
            **(vars(flow) if flow and each is appraisal.region else {}),
            "feedstock_mix": mix,
        }


def cash_years(ledger: Ledger) -> Iterator[Record]:
    flow = cash_flow(Appraisal(ledger))
    for year in flow.years if flow else ():
        yield {CASH_COLUMNS[name]: value for name, value in year._asdict().items()}


def assumptions(ledger: Ledger) -> Iterator[Record]:
    """The instance's values, and then the conventions in words."""
    yield from (each._asdict() for each in inputs(ledger))
    appraisal = Appraisal(ledger)
    for text in dict.fromkeys([*caveats.conventions(appraisal), *caveats.assumptions(appraisal)]):
        yield {"key": "convention", "meaning": text}


def cost_items(ledger: Ledger) -> Iterator[Record]:
    """Each added cost in each case. A user's names are cells, and never headings."""
    by_case = each_case(ledger)
    for name, costs in ledger.added.items():
        for case, cost in zip(by_case, costs.tolist(), strict=True):
            yield {"item": name, "group": group_of(name), **case, "cost": cost}


def plant_charges(ledger: Ledger) -> Iterator[Record]:
    """Each plant's part in each added cost, in a mean year."""
    for plant in Appraisal(ledger).plants:
        payer = {"kind": plant.kind, "id": plant.id, "name": plant.name}
        for name, cost in plant.added_costs.items():
            shared = plant.shared_added_costs.get(name, 0.0)
            yield {"item": name, **payer, "cost": cost, "shared_cost": shared}


def rule_use(ledger: Ledger) -> Iterator[Record]:
    """The region's own rules. One that its condition switches off has a row with no value."""
    uses = defaultdict(list)
    for use in rule_uses(ledger.instance, ledger.solution):
        uses[use.rule.id].append(use._asdict())
    for rule in ledger.instance.rules:
        stated = {"id": rule.id, "group": group_of(rule.id), "min": rule.min, "max": rule.max}
        yield from (stated | use for use in uses[rule.id] or [{}])


def variable_values(ledger: Ledger) -> Iterator[Record]:
    for variable, value in zip(ledger.instance.variables, ledger.plan.added, strict=True):
        yield dict(variable) | {
            "group": group_of(variable.id),
            "value": value,
            "setup_cost": variable.setup_cost * value + 0.0,
        }
