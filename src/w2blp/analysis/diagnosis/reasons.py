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

_MARGIN = 1 + 1e-7  # a limit counts as exceeded only by this factor, which rounding cannot explain


def evident_reasons(instance: Instance, arrays: Arrays) -> list[str]:
    """A sentence for each reason, other than the budget, why the instance can have no plan."""
    found = [*_forced_plants(instance, arrays)]
    if needs.least_intakes(arrays)["digester"].any():
        found += [*_missing_kinds(arrays)] or [
            *_unreachable_sources(instance, arrays),
            *_capacities(instance, arrays),
            *_blends(instance, arrays),
        ]
    return [*found, *_emissions(instance, arrays)]


def _rounded_up(value: float) -> str:
    return figure(value, rounding="up")


def _share(value: float) -> str:
    """A percentage, rounded down so that a shortfall never reads as 100%."""
    return percent(value, rounding="down")


def _least_spend(arrays: Arrays, cases: Ints) -> float:
    """A lower bound on set-up costs: the forced plants, and the capacity that these cases need."""
    intakes = needs.least_intakes(arrays)
    spend = 0.0
    for kind, sites in arrays.sites.items():
        setup = needs.least_setup(sites)
        costs = [setup[sites.forced].sum()]
        if kind in intakes and (needed := intakes[kind][cases].max()) > 0:
            costs += [setup[sites.allowed].min(initial=np.inf)]
            costs += [needs.least_cost_of_capacity(sites, needed)]
        spend += max(costs)
    if needs.least_injected(arrays)[cases].any():
        spend += arrays.costs["grid_pipeline"].values.min(initial=np.inf)
    return float(spend)


def budget_reason(instance: Instance, arrays: Arrays) -> str | None:
    """The reason, if a lower bound on the cost of any network is already over the budget."""
    periods = arrays.period_of(np.arange(len(arrays.supply)))
    for period, budget in enumerate(arrays.budgets):
        least = _least_spend(arrays, np.flatnonzero(periods <= period))
        if budget * _MARGIN < least < np.inf:
            cost = figure(least, rounding="down") + by_period(instance, period)
            return f"any network costs at least {cost}, the budget is {figure(budget, digits=12)}"
    return None


def unaffordable_cases(arrays: Arrays) -> set[int]:
    """The cases whose lower bound on set-up costs is more than the money given by their period."""
    cases = np.arange(len(arrays.supply))
    budgets = arrays.budgets[arrays.period_of(cases)] * _MARGIN
    return {int(c) for c in cases if budgets[c] < _least_spend(arrays, cases[[c]])}


def _forced_plants(instance: Instance, arrays: Arrays) -> Iterator[str]:
    """Reasons why the required and existing plants cannot be paid for or fed."""
    spend = sum(needs.least_setup(sites)[sites.forced].sum() for sites in arrays.sites.values())
    if spend > arrays.budgets[0] * _MARGIN:
        budget = figure(arrays.budgets[0], digits=12) + by_period(instance, 0)
        yield f"the required plants cost {_rounded_up(spend)}, the budget is {budget}"
    for kind, sites in arrays.sites.items():
        most = arrays.most_liquefied if kind == "liquefaction" else most_intake(arrays, kind)
        needed = sites.min_intake[sites.forced].sum()
        if needed > most.min() * _MARGIN:
            named = _ids(instance, PLANT_LISTS[kind], sites.forced & (sites.min_intake > 0))
            plants = f"{kind} plants" if PLANTS[kind].conversions else f"{PLANTS[kind].label}s"
            yield (
                f"the {plants} that must be open ({named}) need an intake of "
                f"{_rounded_up(needed)}, but at most {_rounded_up(most.min())} can reach them"
                f"{in_case(instance, int(most.argmin()))}"
            )


def _missing_kinds(arrays: Arrays) -> Iterator[str]:
    """Reasons that come from having no usable site of a kind that every plan needs."""
    for kind in needs.least_intakes(arrays):
        if not arrays.sites[kind].allowed.any():
            yield f"there is no {kind} site that may open"
    if needs.least_injected(arrays).any() and not needs.with_gas_outlet(arrays, ["grid_gas"]).any():
        way = "way" if arrays.gathers else "link"
        usable = "" if arrays.sites["injection"].allowed.all() else " that is not excluded"
        yield f"no digester site that may open has a {way} to an injection point{usable}"


def _ids(instance: Instance, name: str, chosen: Bools) -> str:
    return listed(repr(getattr(instance, name)[at].id) for at in np.flatnonzero(chosen))


def _sources_have(instance: Instance, chosen: Bools) -> str:
    named = _ids(instance, "sources", chosen)
    return f"source {named} has" if chosen.sum() == 1 else f"sources {named} have"


def _unreachable_sources(instance: Instance, arrays: Arrays) -> Iterator[str]:
    """Reasons that come from sources with no way to a digester, or none back for fertilizer."""
    link = arrays.costs

    def cut_off_from(pretreatment: Bools | None, digesters: Bools | None) -> Bools:
        return ~(link["waste"].origins_of(pretreatment) | link["direct"].origins_of(digesters))

    allowed = {kind: sites.allowed for kind, sites in arrays.sites.items()}
    digesters = needs.with_gas_outlet(arrays, GAS.outputs)
    pretreatment = allowed["pretreatment"] & link["dow"].origins_of(digesters)
    stranded = cut_off_from(pretreatment, digesters)
    amounts = arrays.supply @ needs.quota_weights(arrays)
    quota = needs.quota(arrays)
    lost, totals = amounts[:, stranded].sum(axis=1), amounts.sum(axis=1)
    reachable = 1 - lost / np.where(totals > 0, totals, 1.0)
    short = (reachable * _MARGIN + 1e-15 < quota) | ((quota == 1) & (lost > 0))
    if short.any():
        case = int(np.where(short, quota - reachable, -1.0).argmax())
        cut_off = stranded & (amounts[case] > 0)
        unlinked = cut_off_from(None, None)
        unusable = cut_off_from(allowed["pretreatment"], allowed["digester"])
        pretreats = len(pretreatment) > 0
        kinds = ["pretreatment"] if pretreats else []
        if instance.costs.direct is not None:
            kinds.append("digester")
        carried = "DOW and gas" if pretreats else "gas"
        for chosen, which in (
            (unlinked, ""),
            (unusable & ~unlinked, " that may open"),
            (~unusable, f" from which {carried} can go on"),
        ):
            if (cut_off & chosen).any():
                who = _sources_have(instance, cut_off & chosen)
                yield f"{who} no link to any {' or '.join(kinds)} site{which}"
        yield (
            f"links reach {_share(reachable[case])} of the waste, and "
            f"{_share(quota[case])} must be collected{in_case(instance, case)}"
        )
    unserved = (arrays.fertilizer_share > 0) & ~link["fertilizer"].destinations_of(
        allowed["digester"]
    )
    if arrays.fertilizer == "shares" and unserved.any():
        who = _sources_have(instance, unserved)
        yield f"{who} a share of the fertilizer, but no link from any digester site that may open"


def _must_flow(arrays: Arrays) -> dict[tuple[Product, ...], tuple[Floats, str]]:
    """For each group of products, its least flow in each case, and the words for that amount."""
    yields = arrays.yields
    made = "what the waste to be collected makes"
    least = {
        PLANT_INTAKES[kind]: (needed, "what must be collected")
        for kind, needed in needs.least_intakes(arrays).items()
    }
    least[GAS.outputs] = needs.least_total(arrays, yields.gas_of_waste), made
    least["grid_gas",] = needs.least_injected(arrays), "what must be injected"
    if arrays.fertilizer == "land":
        pretreats = len(arrays.sites["pretreatment"]) > 0
        each = yields.dow * yields.fertilizer_of_dow if pretreats else yields.fertilizer_of_direct
        least["fertilizer",] = needs.least_total(arrays, each), made
    return least


def _capacities(instance: Instance, arrays: Arrays) -> Iterator[str]:
    """Reasons that come from capacities which together are too small for what must flow."""
    must_flow = _must_flow(arrays)
    for limit in LIMITS:
        if not limit.places or limit.at_least or limit.weight or limit.counts not in must_flow:
            continue
        offered = needs.most_offered(arrays, limit)
        needed, what = must_flow[limit.counts]
        case = int((needed - offered).argmax())
        if offered[case] * _MARGIN < needed[case]:
            name = limit.name
            sites = arrays.sites[limit.plant] if limit.plant else None
            if sites is not None and sites.max_plants < (sites.allowed & sites.is_plant).sum():
                name += f", with max_plants at {figure(sites.max_plants)},"
            covered = _share(offered[case] / needed[case])
            yield f"the {name} covers {covered} of {what}{in_case(instance, case)}"


def _blends(instance: Instance, arrays: Arrays) -> Iterator[str]:
    """Reasons that come from blend limits.

    If each digester's feed meets a limit, so does all feed taken together. It is therefore enough
    to show that no mix of the whole supply does.
    """
    for name, quality, least, most in zip(instance.policy.blend, *arrays.blend, strict=False):
        for side, limit, excess in (
            ("above", least, least - quality),
            ("below", most, quality - most),
        ):
            if np.isfinite(limit):
                miss = needs.least_total(arrays, excess - (_MARGIN - 1) * np.abs(excess).max())
                if miss.max() > 0:
                    yield (
                        f"no mix of as much waste as must be collected has {name!r} at or {side} "
                        f"{figure(limit, digits=12)}{in_case(instance, int(miss.argmax()))}"
                    )


def _emissions(instance: Instance, arrays: Arrays) -> Iterator[str]:
    """The reason, if the feedstocks alone pass the cap on emissions and haulage can only add."""
    if any((table.values < 0).any() for table in arrays.emissions.values()):
        return
    least, cap = needs.least_total(arrays, arrays.feedstocks.emissions), arrays.max_emissions
    case = int((least - cap).argmax())
    if least[case] - cap[case] > (_MARGIN - 1) * abs(least[case]):
        yield (
            f"net emissions are at least {figure(least[case], rounding='down')} before any "
            f"haulage, and the cap is {figure(cap[case], digits=12)}{in_case(instance, case)}"
        )
