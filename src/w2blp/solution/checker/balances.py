"""The checker's third pass: every rule about quantities, written from the problem's statement."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from w2blp.common.json_paths import quoted
from w2blp.instance.network import PLANT_INTAKES, PLANT_LISTS, Product, flows_out_of
from w2blp.solution.checker.cases import Case, Region, Year
from w2blp.solution.checker.costs import emitted
from w2blp.solution.checker.design import NEVER, Design
from w2blp.solution.checker.reading import RELATIVE_TOLERANCE, Numbers, Reader
from w2blp.solution.checker.rows import AT_LEAST, AT_MOST, EXACTLY, Rows, check_rows

# The ways by which gas leaves the digester sites for good.
_OUTLETS: tuple[Product, ...] = ("grid_gas", "liquefaction_gas", "power_gas")


def check_balances(reader: Reader, region: Region, design: Design, year: Year) -> None:
    """Report every rule about quantities that the plan breaks in one year or in a season of it."""
    for case in year.cases:
        for family in (_collection, _conversion, _gas, _fertilizer, _lng, _blend):
            check_rows(reader, case, family(region, case))
        check_rows(reader, case, _intakes(region, design, case))
    for family in (_quotas, _land, _emissions):
        check_rows(reader, year.mean, family(region, year.mean))


def _policy(region: Region, case: Case, key: str) -> Any:
    """A setting of the policy, or the value that the case's period gives in its place."""
    own = getattr(case.period, key, None)
    return getattr(region.instance.policy, key) if own is None else own


def _collection(region: Region, case: Case) -> Iterator[Rows]:
    separate = region.instance.policy.requirements == "separate"
    share, sent = _policy(region, case, "min_collected"), case.collected
    yield Rows("supply", "sources", "the waste sent", sent, AT_MOST, case.supply)
    # Where everything must go, a small source may not hide in the tolerance of the total.
    if share == 1 and (separate or _policy(region, case, "min_injected") == 1):
        yield Rows("min_collected", "sources", "the waste sent", sent, AT_LEAST, case.supply)


def _quotas(region: Region, case: Case) -> Iterator[Rows]:
    injected = case.got["grid_gas"].sum()
    if region.instance.policy.requirements == "separate":
        sent, due = case.collected.sum(), _policy(region, case, "min_collected") * case.supply.sum()
        yield Rows("min_collected", None, "all waste collected", sent, AT_LEAST, due)
        gas = sum(case.got[product].sum() for product in _OUTLETS)
    else:
        possible = case.supply.sum(axis=0) @ (region.dow_yield * region.gas_yield)
        gas = _policy(region, case, "min_collected") * possible
    due = _policy(region, case, "min_injected") * gas
    yield Rows("min_injected", None, "all gas injected", injected, AT_LEAST, due)


def _conversion(region: Region, case: Case) -> Iterator[Rows]:
    sent, got = case.sent, case.got
    due = case.taken_in("waste") * region.dow_yield
    yield Rows("dow_balance", "pretreatment_sites", "the DOW sent", sent["dow"], EXACTLY, due)
    lng, due = sent["lng"][:, 0], region.instance.process.lng_yield * got["liquefaction_gas"][:, 0]
    yield Rows("lng_balance", "liquefaction_sites", "the LNG sent", lng, EXACTLY, due)


def _gas(region: Region, case: Case) -> Iterator[Rows]:
    """Check that each site sends out the gas that it makes and receives.

    Gas may go round in a loop. The tolerance does not grow with that, so a loop cannot hide gas
    that nobody made.
    """
    made, arrived = case.gas_made(region), case.got["gathering_gas"][:, 0]
    sent = np.sum([case.sent[product][:, 0] for product in _OUTLETS], axis=0)
    loads, gathered = case.loads["gathering_gas"], defaultdict(list)
    for origin, destination, amount in zip(
        loads.origin, loads.destination, loads.amount, strict=True
    ):
        gathered[origin].append(amount)
        gathered[destination].append(-amount)
    for site, amounts in gathered.items():
        sent[site] += math.fsum(amounts)
    passing = np.maximum(sent, made) + np.minimum(arrived, made.sum())
    slack = RELATIVE_TOLERANCE * passing + case.noise
    what = "the gas sent, less what arrives," if gathered else "the gas sent"
    yield Rows("gas_balance", "digester_sites", what, sent, EXACTLY, made, slack=slack)


def _intakes(region: Region, design: Design, case: Case) -> Iterator[Rows]:
    for kind, name in PLANT_LISTS.items():
        plants = design.plants[kind]
        stands = plants.since <= case.at[0]
        intake = sum(case.taken_in(product).sum(axis=1) for product in PLANT_INTAKES[kind])
        yield Rows("min_intake", name, "the intake", intake, AT_LEAST, plants.min_intake, stands)
        rule = "injection_capacity" if kind == "injection" else "capacity"
        yield Rows(rule, name, "the intake", intake, AT_MOST, plants.capacity, stands)
        if kind == "digester":
            gas, most = case.gas_made(region), plants.gas_capacity
            yield Rows("gas_capacity", name, "the gas made", gas, AT_MOST, most, stands)
        outputs = ("fertilizer",) if name == design.junctions else flows_out_of(name)
        flow = np.maximum(intake, sum(case.sent[product].sum(axis=1) for product in outputs))
        never = plants.since == NEVER
        for state, sites in (("not open", never), ("built only later", ~stands & ~never)):
            what = f"it is {state}, so the flow through it"
            yield Rows("closed_plant", name, what, flow, EXACTLY, 0.0, sites)


def _proportions(weights: Numbers) -> Numbers:
    total = weights.sum()
    return weights / total if total else np.ones(len(weights)) / max(len(weights), 1)


def _fertilizer(region: Region, case: Case) -> Iterator[Rows]:
    if region.instance.costs.fertilizer is None:
        return
    made, tank = case.fertilizer_made(region), case.stores["fertilizer"]
    sent, got = case.sent["fertilizer"][:, 0], case.got["fertilizer"][:, 0]
    on_land = region.instance.policy.fertilizer == "land"
    sense: Any = EXACTLY if on_land else AT_MOST
    due = made - tank.put[:, 0] + tank.taken[:, 0]
    slack = RELATIVE_TOLERANCE * np.maximum(sent, made) + case.noise
    what = "the fertilizer sent"
    yield Rows("fertilizer_balance", "digester_sites", what, sent, sense, due, slack=slack)
    if on_land:
        return
    shares = region.stated("sources", "fertilizer_share")
    if np.isinf(shares).any():
        shares = _proportions(region.supply.sum(axis=1))
    due = shares / max(shares.sum(), 1.0) * made.sum()
    yield Rows("fertilizer_share", "sources", "its fertilizer", got, EXACTLY, due)


def _land(region: Region, case: Case) -> Iterator[Rows]:
    if region.instance.policy.fertilizer == "land":
        got, most = case.got["fertilizer"][:, 0], region.stated("sources", "fertilizer_limit")
        yield Rows("fertilizer_limit", "sources", "its fertilizer", got, AT_MOST, most)


def _lng(region: Region, case: Case) -> Iterator[Rows]:
    got, demand = case.got["lng"][:, 0], region.stated("customers", "demand")
    if region.instance.policy.lng == "shares":
        shares = region.stated("customers", "lng_share")
        due = _proportions(demand if np.isinf(shares).any() else shares) * got.sum()
        yield Rows("lng_share", "customers", "its LNG", got, EXACTLY, due)
    due = demand * case.factor("demand_factor")
    yield Rows("demand", "customers", "its LNG", got, AT_MOST, due)


def _blend(region: Region, case: Case) -> Iterator[Rows]:
    as_collected = case.feed_as_collected(region)
    fed = as_collected.sum(axis=1) > case.noise
    total = np.where(fed, as_collected.sum(axis=1), 1.0)
    for quality, limits in region.instance.policy.blend.items():
        values = region.quality(quality)
        mean, gross = as_collected @ values / total, as_collected @ abs(values) / total
        sides: Any = ((AT_LEAST, limits.min), (AT_MOST, limits.max))
        for sense, limit in sides:
            if limit is not None:
                # Noise counts with the quality of the feedstock that it is made of.
                dust = np.minimum(as_collected, case.noise) @ abs(values - limit) / total
                slack = RELATIVE_TOLERANCE * np.maximum(gross, abs(limit)) + dust
                what = f"the mean of {quoted(quality)}"
                yield Rows("blend", "digester_sites", what, mean, sense, limit, fed, slack)


def _emissions(region: Region, case: Case) -> Iterator[Rows]:
    if (cap := _policy(region, case, "max_emissions")) is not None:
        amounts, rates = emitted(region, case)
        dust = np.minimum(amounts, case.noise) @ abs(rates)
        slack = RELATIVE_TOLERANCE * max(amounts @ abs(rates), abs(cap)) + dust
        net = amounts @ rates
        yield Rows("max_emissions", None, "the net emission", net, AT_MOST, cap, slack=slack)
