"""Cost allocation: every cost, revenue, emission and haul of a plan, put down to one plant.

A haul counts at the plant that receives it, or else at the one that sends it. A pipeline, and the
sale of the gas in it, is shared among the digesters whose gas it carries. The other plants then
pass their net cost on to the digesters that they serve, by mass, so that a digester's account
covers its whole chain. A store counts at its plant. An added cost or a piece of equipment goes the
same ways, and one that belongs to no plant is shared among the digesters by their gas.
"""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.instance import units
from w2blp.instance.costs import link_distances
from w2blp.instance.network import (
    FLOWS,
    GAS,
    PIPELINE_GAS,
    PLANT_INTAKES,
    PLANT_KINDS,
    PLANT_LISTS,
    STORES,
    PlantKind,
    Product,
)
from w2blp.model.network.pricing import largest_stocks
from w2blp.solution.accounts.charges import Charge, GasLink, PlantIndex, paying_end
from w2blp.solution.accounts.ledger import Ledger, OpenPlant
from w2blp.solution.accounts.parts import PASSED_ON
from w2blp.solution.accounts.tracing import Tracing

# The plants whose set-up cost is an outlay of the digesters that use them.
SHARED: tuple[PlantKind, ...] = ("injection", "power")
_AT_THE_OUTLET = ("power", "heat")


@dataclass
class Books:
    """The accounts of all sites of one kind of plant.

    Each array is periods × sites, and holds means over the scenarios and seasons.
    """

    parts: dict[str, Floats]
    setup: Floats  # paid at the period's start
    shared: Floats  # a digester's part in the set-up cost of the `SHARED` plants
    emissions: Floats
    haulage: Floats  # quantity × kilometres; NaN where a length is unknown
    # By site and then by name, with a value for each period: the added costs, and those parts of
    # them which are a share of what belongs to no plant.
    added: dict[int, dict[str, Floats]] = field(default_factory=lambda: defaultdict(dict))
    shared_out: dict[int, dict[str, Floats]] = field(default_factory=lambda: defaultdict(dict))


def allocate(ledger: Ledger, tracing: Tracing) -> dict[PlantKind, Books]:
    """Allocate all of a plan's costs and revenues, and return the accounts by kind of plant."""
    books = {kind: _empty_books(ledger, kind) for kind in PLANT_LISTS}
    for product, flow in FLOWS.items():
        if not len(ledger.plan.flows[product].amount):
            continue
        if flow.pipeline:
            _book_gas(ledger, tracing, books, product)
        else:
            _book_haul(ledger, books, product)
    for plant in ledger.plants:
        books[plant.kind].parts["fixed"][plant.period :, plant.index] += plant.fixed_cost
        _book_setup(ledger, tracing, books, plant, plant.period, plant.setup_cost)
        running = plant.unit_cost * _by_period(ledger, plant.intake[:, None])[:, 0]
        books[plant.kind].parts["processing"][:, plant.index] += running
    for stored, storage in ledger.arrays.storage.items():
        yearly = largest_stocks(ledger.arrays, ledger.plan, stored) @ storage.cost
        books[STORES[stored]].parts["storage"] += _mean_year(ledger, yearly)
    for item in ledger.equipment:
        if item.plant:
            _book_setup(ledger, tracing, books, item.plant, 0, item.setup_cost)
    if common := sum(item.setup_cost for item in ledger.equipment if not item.plant):
        evenly = Charge({}, np.ones(len(ledger.gas)))
        for (kind, at), held in _sharers(ledger, evenly).items():
            books[kind].setup[:, at] += common * np.diff(held, prepend=0.0)
    owners: dict[GasLink, Floats] = {}
    for pipe in ledger.pipelines:
        gas = tracing.gas(PIPELINE_GAS[pipe.kind], pipe.destination, pipe.origin)
        shares = _shares_bought(ledger, gas, pipe.period)
        if not shares.any():
            shares[pipe.period] = tracing.default_payers(pipe.origin)
        books["digester"].setup += pipe.setup_cost * shares
        owners[PIPELINE_GAS[pipe.kind], pipe.origin, pipe.destination] = np.cumsum(shares, axis=0)
    for charge in ledger.charges:
        payers = _payers(ledger, tracing, owners, charge)
        _book_charge(books, charge, payers or _sharers(ledger, charge), is_shared_out=not payers)
    for each in books.values():
        each.parts["capital"] += ledger.arrays.capital_charge * np.cumsum(each.setup, axis=0)
    for product in ("dow", *GAS.outputs):
        _pass_on(ledger, tracing, books, product)
    return books


def _empty_books(ledger: Ledger, kind: PlantKind) -> Books:
    shape = ledger.periods, len(ledger.arrays.sites[kind])
    setup, shared, emissions, haulage = np.zeros((4, *shape))
    return Books(defaultdict(lambda: np.zeros(shape)), setup, shared, emissions, haulage)


def _book_setup(
    ledger: Ledger,
    tracing: Tracing,
    books: dict[PlantKind, Books],
    plant: OpenPlant,
    period: int,
    cost: float,
) -> None:
    """Charge a plant with a set-up cost that is paid at the start of `period`."""
    books[plant.kind].setup[period, plant.index] += cost
    if plant.kind in SHARED:
        gas = tracing.gas(PLANT_INTAKES[plant.kind][0], plant.index)
        books["digester"].shared += cost * _shares_bought(ledger, gas, period)


def _by_period(ledger: Ledger, by_case: Floats) -> Floats:
    """Turn an array of cases × sites into periods × sites, by the mean over their years."""
    return _mean_year(ledger, ledger.arrays.by_year(by_case))


def _mean_year(ledger: Ledger, by_year: Floats) -> Floats:
    weights = ledger.arrays.scenario_weight
    return weights @ by_year.reshape(ledger.periods, len(weights), by_year.shape[1])


def _payers(
    ledger: Ledger, tracing: Tracing, owners: dict[GasLink, Floats], charge: Charge
) -> dict[PlantIndex, Floats]:
    """The plants to which a charge belongs, each with its multiple of the means in each period.

    `owners` has each digester's share of each pipeline, as periods × digester sites.
    """
    profile = charge.profile[:, None]
    if charge.plant:
        return {charge.plant: _by_period(ledger, profile)[:, 0]}
    if charge.link and charge.follows_flow:
        product, origin, destination = charge.link
        gas = tracing.gas(product, destination, origin)
        return _digesters(_by_period(ledger, profile * _shares(gas)))
    if charge.link in owners:
        return _digesters(_by_period(ledger, profile) * owners[charge.link])
    return {}


def _sharers(ledger: Ledger, charge: Charge) -> dict[PlantIndex, Floats]:
    """The same for a charge that belongs to no plant, which the digesters share by their gas.

    A period without gas takes the shares of the whole horizon. With no gas at all, the plants share
    equally.
    """
    profile, gas = (
        _by_period(ledger, charge.profile[:, None]),
        _by_period(ledger, ledger.gas).clip(0),
    )
    if not gas.any():
        return {(p.kind, p.index): profile[:, 0] / len(ledger.plants) for p in ledger.plants}
    gas[~gas.any(axis=1)] = gas.sum(axis=0)
    return _digesters(profile * _shares(gas))


def _shares(gas: Floats) -> Floats:
    """Each value's share of its row's sum."""
    totals = gas.sum(axis=1, keepdims=True)
    return gas / np.where(totals > 0, totals, 1.0)


def _digesters(by_site: Floats) -> dict[PlantIndex, Floats]:
    return {("digester", at): by_site[:, at] for at in np.flatnonzero(by_site.any(axis=0)).tolist()}


def _book_charge(
    books: dict[PlantKind, Books],
    charge: Charge,
    payers: dict[PlantIndex, Floats],
    *,
    is_shared_out: bool,
) -> None:
    means = {name: mean for name, mean in charge.means.items() if mean}
    for (kind, at), multiple in payers.items():
        own = books[kind]
        own.parts["added"][:, at] += sum(means.values()) * multiple
        for costs in (own.added[at], own.shared_out[at]) if is_shared_out else (own.added[at],):
            for name, mean in means.items():
                costs[name] = costs.get(name, 0.0) + mean * multiple


def _shares_bought(ledger: Ledger, gas: Floats, built: int) -> Floats:
    """The share of a pipeline or plant that each digester buys at the start of each period.

    The result is periods × digester sites, and is negative where a digester sells part of its
    share. Digesters own the asset in proportion to their `gas` through it in each period, so one
    that joins later buys from the others. An idle asset stays with its last users, or else its
    first.
    """
    gas = _by_period(ledger, gas)
    used = np.flatnonzero(gas.any(axis=1))
    held = np.zeros(gas.shape)
    if not len(used):
        return held
    for period in range(built, ledger.periods):
        users = gas[max(used[used <= period], default=used[0])]
        held[period] = users / users.sum()
    return np.diff(held, axis=0, prepend=0.0)


def _book_haul(ledger: Ledger, books: dict[PlantKind, Books], product: Product) -> None:
    """Charge each haul to the plant that receives it, or else to the plant that sends it."""
    kind, flow = FLOWS[product], ledger.plan.flows[product]
    end = paying_end(product)
    owner = books[PLANT_KINDS[getattr(kind, end)]]

    def summed(values: Floats) -> Floats:
        return _by_period(ledger, ledger.tally(product, end, values))

    for part, cost in _rates(ledger, product):
        owner.parts[part] += summed(cost * flow.amount)
    owner.emissions += summed(ledger.emitted(product))
    lengths = link_distances(ledger.instance, kind.table, *flow.links)
    scale = units.kilometres(ledger.instance, kind.table) or np.nan
    owner.haulage += summed(scale * lengths * flow.amount)


def _book_gas(
    ledger: Ledger, tracing: Tracing, books: dict[PlantKind, Books], product: Product
) -> None:
    """Charge the costs and sales of piped gas to the digesters that made it, or to its outlet."""
    amount = ledger.plan.flows[product].amount
    for part, cost in _rates(ledger, product):
        if part in _AT_THE_OUTLET:
            owner = books[PLANT_KINDS[FLOWS[product].destination]]
            by_case = ledger.tally(product, "destination", cost * amount)
        else:
            owner, by_case = books["digester"], tracing.by_digester(product, cost * amount)
        owner.parts[part] += _by_period(ledger, by_case)
    leaked = tracing.by_digester(product, ledger.emitted(product))
    books["digester"].emissions += _by_period(ledger, leaked)


def _rates(ledger: Ledger, product: Product) -> list[tuple[str, Floats]]:
    """Each load's costs without the processing, which is paid on a plant's intake."""
    return [(part, cost) for part, cost in ledger.rates(product).items() if part != "processing"]


def _pass_on(
    ledger: Ledger, tracing: Tracing, books: dict[PlantKind, Books], product: Product
) -> None:
    """Move the net cost of the plants that handle `product` to the digesters that they serve.

    A plant that stands idle for a whole period keeps that period's costs.
    """
    kind, flow, arrays = FLOWS[product], ledger.plan.flows[product], ledger.arrays
    if kind.pipeline:
        load, digesters, share = tracing.portions[product]
        serving, plants = PLANT_KINDS[kind.destination], flow.destination[load]
        case, amount = flow.case[load], share * flow.amount[load]
    else:
        serving, (plants, digesters) = PLANT_KINDS[kind.origin], flow.links
        case, amount = flow.case, flow.amount
    period, part = arrays.period_of(case), PASSED_ON[serving]
    weight = arrays.scenario_weight[arrays.scenario_of(case)] * arrays.share_of_year[case]
    mass = amount.clip(0) * weight
    through = np.zeros_like(books[serving].setup)
    np.add.at(through, (period, plants), mass)
    net = np.sum(list(books[serving].parts.values()), axis=0)
    passed = mass * (net / np.where(through > 0, through, np.inf))[period, plants]
    np.add.at(books["digester"].parts[part], (period, digesters), passed)
    books[serving].parts[part] -= np.where(through > 0, net, 0.0)
