"""The checker's third pass: every rule about quantities, written from the problem's statement."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from w2blp.common.json_paths import quoted
from w2blp.common.wording import figure
from w2blp.instance.network import PLANT_INTAKES, PLANT_LISTS, Product, flows_out_of
from w2blp.solution.checker.cases import Case, Region
from w2blp.solution.checker.costs import emitted
from w2blp.solution.checker.design import NEVER, Design
from w2blp.solution.checker.findings import in_full
from w2blp.solution.checker.reading import RELATIVE_TOLERANCE, Numbers, Reader, named

_AT_MOST: Literal["at most"] = "at most"
_AT_LEAST: Literal["at least"] = "at least"
_EXACTLY: Literal["exactly"] = "exactly"
# The ways by which gas leaves the digester sites for good.
_OUTLETS: tuple[Product, ...] = ("grid_gas", "liquefaction_gas", "power_gas")


class _Rows(NamedTuple):
    """One rule, for the region, for each entry of a list, or for each entry and feedstock.

    It demands that `found` is at most, at least or exactly `due`, wherever `holds_for` is true.
    """

    rule: str
    list_name: str | None
    what: str
    found: Any
    sense: Literal["at most", "at least", "exactly"]
    due: Any
    holds_for: Any = True
    slack: Any = None  # for a rule whose terms may cancel, or are no amounts


def check_balances(reader: Reader, region: Region, design: Design, case: Case) -> None:
    """Report every rule about quantities that the plan breaks in one case."""
    families = (_collection, _injection, _conversion, _gas, _fertilizer, _lng, _blend, _emissions)
    for family in families:
        for rows in family(region, case):
            _check_rows(reader, case, rows)
    for rows in _intakes(region, design, case):
        _check_rows(reader, case, rows)


def _check_rows(reader: Reader, case: Case, rows: _Rows) -> None:
    """Report each row of a rule that is broken by more than its tolerance."""
    over, slack = np.subtract(rows.found, rows.due), rows.slack
    size = {_AT_MOST: over, _AT_LEAST: -over, _EXACTLY: abs(over)}[rows.sense]
    if slack is None:
        slack = RELATIVE_TOLERANCE * np.maximum(rows.found, rows.due) + case.noise
    if not (broken := (size > slack) & rows.holds_for).any():
        return
    instance, (found, due) = reader.instance, np.broadcast_arrays(rows.found, rows.due)
    for at in map(tuple, np.argwhere(broken)):
        name = rows.list_name
        place = named(name, getattr(instance, name)[at[0]].id) if name else ""
        if at[1:] and instance.feedstocks:
            place += f", feedstock {quoted(instance.feedstocks[at[1]].id)}"
        miss = f"{figure(size[at])} {'over' if over[at] > 0 else 'short'}"
        must = f"must be {rows.sense} {in_full(due[at])}"
        message = f"{rows.what} is {in_full(found[at])}, but {must} ({miss})"
        when = (each.id if each else None for each in (case.period, case.scenario))
        reader.report(rows.rule, place, message, size[at], *when)


def _policy(region: Region, case: Case, key: str) -> Any:
    """A setting of the policy, or the value that the case's period gives in its place."""
    own = getattr(case.period, key, None)
    return getattr(region.instance.policy, key) if own is None else own


def _collection(region: Region, case: Case) -> Iterator[_Rows]:
    separate = region.instance.policy.requirements == "separate"
    share, sent = _policy(region, case, "min_collected"), case.collected
    yield _Rows("supply", "sources", "the waste sent", sent, _AT_MOST, case.supply)
    # Where everything must go, a small source may not hide in the tolerance of the total.
    if share == 1 and (separate or _policy(region, case, "min_injected") == 1):
        yield _Rows("min_collected", "sources", "the waste sent", sent, _AT_LEAST, case.supply)
    if separate:
        due = share * case.supply.sum()
        yield _Rows("min_collected", None, "all waste collected", sent.sum(), _AT_LEAST, due)


def _injection(region: Region, case: Case) -> Iterator[_Rows]:
    injected = case.got["grid_gas"].sum()
    if region.instance.policy.requirements == "separate":
        gas = sum(case.got[product].sum() for product in _OUTLETS)
    else:
        possible = case.supply.sum(axis=0) @ (region.dow_yield * region.gas_yield)
        gas = _policy(region, case, "min_collected") * possible
    due = _policy(region, case, "min_injected") * gas
    yield _Rows("min_injected", None, "all gas injected", injected, _AT_LEAST, due)


def _gas_made(region: Region, case: Case) -> Numbers:
    return (case.got["dow"] + case.got["direct"] * region.dow_yield) @ region.gas_yield


def _conversion(region: Region, case: Case) -> Iterator[_Rows]:
    sent, got = case.sent, case.got
    due = got["waste"] * region.dow_yield
    yield _Rows("dow_balance", "pretreatment_sites", "the DOW sent", sent["dow"], _EXACTLY, due)
    lng, due = sent["lng"][:, 0], region.instance.process.lng_yield * got["liquefaction_gas"][:, 0]
    yield _Rows("lng_balance", "liquefaction_sites", "the LNG sent", lng, _EXACTLY, due)


def _gas(region: Region, case: Case) -> Iterator[_Rows]:
    """Check that each site sends out the gas that it makes and receives.

    Gas may go round in a loop. The tolerance does not grow with that, so a loop cannot hide gas
    that nobody made.
    """
    made, arrived = _gas_made(region, case), case.got["gathering_gas"][:, 0]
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
    yield _Rows("gas_balance", "digester_sites", what, sent, _EXACTLY, made, slack=slack)


def _intakes(region: Region, design: Design, case: Case) -> Iterator[_Rows]:
    for kind, name in PLANT_LISTS.items():
        plants = design.plants[kind]
        stands = plants.since <= case.at[0]
        intake = sum(case.got[product].sum(axis=1) for product in PLANT_INTAKES[kind])
        yield _Rows("min_intake", name, "the intake", intake, _AT_LEAST, plants.min_intake, stands)
        rule = "injection_capacity" if kind == "injection" else "capacity"
        yield _Rows(rule, name, "the intake", intake, _AT_MOST, plants.capacity, stands)
        if kind == "digester":
            gas, most = _gas_made(region, case), plants.gas_capacity
            yield _Rows("gas_capacity", name, "the gas made", gas, _AT_MOST, most, stands)
        outputs = ("fertilizer",) if name == design.junctions else flows_out_of(name)
        flow = np.maximum(intake, sum(case.sent[product].sum(axis=1) for product in outputs))
        never = plants.since == NEVER
        for state, sites in (("not open", never), ("built only later", ~stands & ~never)):
            what = f"it is {state}, so the flow through it"
            yield _Rows("closed_plant", name, what, flow, _EXACTLY, 0.0, sites)


def _proportions(weights: Numbers) -> Numbers:
    total = weights.sum()
    return weights / total if total else np.ones(len(weights)) / max(len(weights), 1)


def _fertilizer(region: Region, case: Case) -> Iterator[_Rows]:
    if region.instance.costs.fertilizer is None:
        return
    dried = region.dow_yield
    # Waste that is hauled directly keeps its water.
    made = case.got["dow"] @ region.fertilizer_yield
    made += case.got["direct"] @ (dried * region.fertilizer_yield + 1 - dried)
    sent, got = case.sent["fertilizer"][:, 0], case.got["fertilizer"][:, 0]
    on_land = region.instance.policy.fertilizer == "land"
    sense: Any = _EXACTLY if on_land else _AT_MOST
    yield _Rows("fertilizer_balance", "digester_sites", "the fertilizer sent", sent, sense, made)
    if on_land:
        most = region.stated("sources", "fertilizer_limit")
        yield _Rows("fertilizer_limit", "sources", "its fertilizer", got, _AT_MOST, most)
        return
    shares = region.stated("sources", "fertilizer_share")
    if np.isinf(shares).any():
        shares = _proportions(region.supply.sum(axis=1))
    due = shares / max(shares.sum(), 1.0) * made.sum()
    yield _Rows("fertilizer_share", "sources", "its fertilizer", got, _EXACTLY, due)


def _lng(region: Region, case: Case) -> Iterator[_Rows]:
    got, demand = case.got["lng"][:, 0], region.stated("customers", "demand")
    if region.instance.policy.lng == "shares":
        shares = region.stated("customers", "lng_share")
        due = _proportions(demand if np.isinf(shares).any() else shares) * got.sum()
        yield _Rows("lng_share", "customers", "its LNG", got, _EXACTLY, due)
    due = demand * case.factor("demand_factor")
    yield _Rows("demand", "customers", "its LNG", got, _AT_MOST, due)


def _blend(region: Region, case: Case) -> Iterator[_Rows]:
    as_collected = case.got["dow"] / region.dow_yield + case.got["direct"]
    fed = as_collected.sum(axis=1) > case.noise
    total = np.where(fed, as_collected.sum(axis=1), 1.0)
    for quality, limits in region.instance.policy.blend.items():
        values = np.array([each.qualities.get(quality, 0.0) for each in region.feedstocks])
        mean, gross = as_collected @ values / total, as_collected @ abs(values) / total
        sides: Any = ((_AT_LEAST, limits.min), (_AT_MOST, limits.max))
        for sense, limit in sides:
            if limit is not None:
                # Noise counts with the quality of the feedstock that it is made of.
                dust = np.minimum(as_collected, case.noise) @ abs(values - limit) / total
                slack = RELATIVE_TOLERANCE * np.maximum(gross, abs(limit)) + dust
                what = f"the mean of {quoted(quality)}"
                yield _Rows("blend", "digester_sites", what, mean, sense, limit, fed, slack)


def _emissions(region: Region, case: Case) -> Iterator[_Rows]:
    if (cap := _policy(region, case, "max_emissions")) is not None:
        amounts, rates = emitted(region, case)
        dust = np.minimum(amounts, case.noise) @ abs(rates)
        slack = RELATIVE_TOLERANCE * max(amounts @ abs(rates), abs(cap)) + dust
        net = amounts @ rates
        yield _Rows("max_emissions", None, "the net emission", net, _AT_MOST, cap, slack=slack)
