"""Reasons for infeasibility that need no solver. Each alone proves that there is no plan."""

from collections.abc import Iterator

import numpy as np

from w2blp.analysis.diagnosis import needs
from w2blp.analysis.diagnosis.case_names import by_period, in_case
from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.common.wording import figure, listed, percent
from w2blp.instance.models import Instance
from w2blp.instance.network import GAS, PLANT_INTAKES, PLANT_LISTS, PLANTS, Product
from w2blp.model.formulations.flow_limits import most_intake
from w2blp.model.formulations.rules import LIMITS
from w2blp.model.network.arrays import Arrays

_SURE = 1 + 1e-7


def evident_reasons(instance: Instance, arrays: Arrays) -> list[str]:
    found = [*_forced_plants(instance, arrays)]
    if needs.least_intakes(arrays)["digester"].any():
        found += [*_missing_kinds(arrays)] or [
            *_stranded(instance, arrays),
            *_capacities(instance, arrays),
            *_blends(instance, arrays),
        ]
    return [*found, *_emissions(instance, arrays)]


def _about(value: float) -> str:
    return figure(value, rounding="up")


def _share(value: float) -> str:
    """Rounded down, so that a shortfall never reads as 100%."""
    return percent(value, rounding="down")


def _least_spend(arrays: Arrays, cases: Ints) -> float:
    """A lower limit on set-up costs: the forced plants, and enough of all that these cases need."""
    intakes, spend = needs.least_intakes(arrays), 0.0
    for kind, sites in arrays.sites.items():
        setup = needs.least_setup(sites)
        costs = [setup[sites.forced].sum()]
        if kind in intakes and (needed := intakes[kind][cases].max()) > 0:
            costs += [setup[sites.allowed].min(initial=np.inf)]
            costs += [needs.least_cost_of_room(sites, needed)]
        spend += max(costs)
    if needs.least_injected(arrays)[cases].any():
        spend += arrays.costs["grid_pipeline"].min(initial=np.inf)
    return float(spend)


def budget_reason(instance: Instance, arrays: Arrays) -> str | None:
    """For when no search has found what the cheapest network really costs."""
    periods = arrays.period_of(np.arange(len(arrays.supply)))
    for period, budget in enumerate(arrays.budgets):
        least = _least_spend(arrays, np.flatnonzero(periods <= period))
        if budget * _SURE < least < np.inf:
            cost = figure(least, rounding="down") + by_period(instance, period)
            return f"any network costs at least {cost}, the budget is {figure(budget, digits=12)}"
    return None


def unaffordable_cases(arrays: Arrays) -> set[int]:
    """Those that evidently need more than the money given by then."""
    cases = np.arange(len(arrays.supply))
    budgets = arrays.budgets[arrays.period_of(cases)] * _SURE
    return {int(c) for c in cases if budgets[c] < _least_spend(arrays, cases[[c]])}


def _forced_plants(instance: Instance, arrays: Arrays) -> Iterator[str]:
    spend = sum(needs.least_setup(sites)[sites.forced].sum() for sites in arrays.sites.values())
    if spend > arrays.budgets[0] * _SURE:
        budget = figure(arrays.budgets[0], digits=12) + by_period(instance, 0)
        yield f"the required plants cost {_about(spend)}, the budget is {budget}"
    for kind, sites in arrays.sites.items():
        most = arrays.most_liquefied if kind == "liquefaction" else most_intake(arrays, kind)
        needed = sites.min_intake[sites.forced].sum()
        if needed > most.min() * _SURE:
            named = _ids(instance, PLANT_LISTS[kind], sites.forced & (sites.min_intake > 0))
            plants = f"{kind} plants" if PLANTS[kind].conversions else f"{PLANTS[kind].label}s"
            yield (
                f"the {plants} that must be open ({named}) need an intake of "
                f"{_about(needed)}, but at most {_about(most.min())} can reach them"
                f"{in_case(instance, int(most.argmin()))}"
            )


def _missing_kinds(arrays: Arrays) -> Iterator[str]:
    for kind in needs.least_intakes(arrays):
        if not arrays.sites[kind].allowed.any():
            yield f"there is no {kind} site that may open"
    if needs.least_injected(arrays).any() and not needs.drained(arrays, ["grid_gas"]).any():
        way = "way" if arrays.gathers else "link"
        usable = "" if arrays.sites["injection"].allowed.all() else " that is not excluded"
        yield f"no digester site that may open has a {way} to an injection point{usable}"


def _ids(instance: Instance, name: str, chosen: Bools) -> str:
    return listed(repr(getattr(instance, name)[at].id) for at in np.flatnonzero(chosen))


def _sources_have(instance: Instance, chosen: Bools) -> str:
    named = _ids(instance, "sources", chosen)
    return f"source {named} has" if chosen.sum() == 1 else f"sources {named} have"


def _stranded(instance: Instance, arrays: Arrays) -> Iterator[str]:
    link = {name: np.isfinite(costs) for name, costs in arrays.costs.items()}
    allowed = {kind: sites.allowed for kind, sites in arrays.sites.items()}
    digesters = needs.drained(arrays, GAS.outputs)
    pretreatment = allowed["pretreatment"] & link["dow"][:, digesters].any(axis=1)
    first = np.hstack([link["waste"], link["direct"]])
    stranded = ~first[:, np.append(pretreatment, digesters)].any(axis=1)
    amounts, quota = arrays.supply @ needs.counted(arrays), needs.quota(arrays)
    lost, totals = amounts[:, stranded].sum(axis=1), amounts.sum(axis=1)
    reachable = 1 - lost / np.where(totals > 0, totals, 1.0)
    short = (reachable * _SURE + 1e-15 < quota) | ((quota == 1) & (lost > 0))
    if short.any():
        case = int(np.where(short, quota - reachable, -1.0).argmax())
        cut_off, unlinked = stranded & (amounts[case] > 0), ~first.any(axis=1)
        unusable = ~first[:, np.append(allowed["pretreatment"], allowed["digester"])].any(axis=1)
        dries = len(pretreatment) > 0
        kinds = ["pretreatment"] * dries + ["digester"] * (instance.costs.direct is not None)
        for chosen, which in (
            (unlinked, ""),
            (unusable & ~unlinked, " that may open"),
            (~unusable, f" from which {'DOW and ' * dries}gas can go on"),
        ):
            if (cut_off & chosen).any():
                who = _sources_have(instance, cut_off & chosen)
                yield f"{who} no link to any {' or '.join(kinds)} site{which}"
        yield (
            f"links reach {_share(reachable[case])} of the waste, and "
            f"{_share(quota[case])} must be collected{in_case(instance, case)}"
        )
    unserved = (arrays.fertilizer_share > 0) & ~link["fertilizer"][allowed["digester"]].any(axis=0)
    if arrays.fertilizer == "shares" and unserved.any():
        who = _sources_have(instance, unserved)
        yield f"{who} a share of the fertilizer, but no link from any digester site that may open"


def _must_flow(arrays: Arrays) -> dict[tuple[Product, ...], tuple[Floats, str]]:
    """By some products, the least of them in any plan, per case, and what to call that."""
    yields, made = arrays.yields, "what the waste to be collected makes"
    least = {
        PLANT_INTAKES[kind]: (needed, "what must be collected")
        for kind, needed in needs.least_intakes(arrays).items()
    }
    least[GAS.outputs] = needs.least(arrays, yields.gas_of_waste), made
    least["grid_gas",] = needs.least_injected(arrays), "what must be injected"
    if arrays.fertilizer == "land":
        dries = len(arrays.sites["pretreatment"]) > 0
        each = yields.dow * yields.fertilizer_of_dow if dries else yields.fertilizer_of_direct
        least["fertilizer",] = needs.least(arrays, each), made
    return least


def _capacities(instance: Instance, arrays: Arrays) -> Iterator[str]:
    """Limits of places that together leave too little room for what must flow."""
    must_flow = _must_flow(arrays)
    for limit in LIMITS:
        if not limit.places or limit.at_least or limit.weight or limit.counts not in must_flow:
            continue
        offered, (needed, of) = needs.most_offered(arrays, limit), must_flow[limit.counts]
        case = int((needed - offered).argmax())
        if offered[case] * _SURE < needed[case]:
            name, sites = limit.name, arrays.sites[limit.plant] if limit.plant else None
            if sites is not None and sites.max_plants < (sites.allowed & sites.is_plant).sum():
                name += f", with max_plants at {figure(sites.max_plants)},"
            covered = _share(offered[case] / needed[case])
            yield f"the {name} covers {covered} of {of}{in_case(instance, case)}"


def _blends(instance: Instance, arrays: Arrays) -> Iterator[str]:
    """What every digester meets, all their feed meets together."""
    for name, quality, least, most in zip(instance.policy.blend, *arrays.blend, strict=False):
        for side, limit, excess in (
            ("above", least, least - quality),
            ("below", most, quality - most),
        ):
            if np.isfinite(limit):
                miss = needs.least(arrays, excess - (_SURE - 1) * np.abs(excess).max())
                if miss.max() > 0:
                    yield (
                        f"no mix of as much waste as must be collected has {name!r} at or {side} "
                        f"{figure(limit, digits=12)}{in_case(instance, int(miss.argmax()))}"
                    )


def _emissions(instance: Instance, arrays: Arrays) -> Iterator[str]:
    if any((table < 0).any() for table in arrays.emissions.values()):
        return
    least, cap = needs.least(arrays, arrays.feedstocks.emissions), arrays.max_emissions
    case = int((least - cap).argmax())
    if least[case] - cap[case] > (_SURE - 1) * abs(least[case]):
        yield (
            f"net emissions are at least {figure(least[case], rounding='down')} before any "
            f"haulage, and the cap is {figure(cap[case], digits=12)}{in_case(instance, case)}"
        )
