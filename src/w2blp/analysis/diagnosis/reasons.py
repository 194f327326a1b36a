"""Reasons for infeasibility that need no solver. Each alone proves that there is no plan."""

from collections.abc import Iterator

import numpy as np

from w2blp.analysis.diagnosis import needs
from w2blp.analysis.diagnosis.case_names import by_period, in_case, in_year
from w2blp.analysis.diagnosis.farming_reasons import does_not_keep, farming_reasons
from w2blp.analysis.diagnosis.reason_words import MARGIN, ids, rounded_up, share, subject
from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.common.wording import figure
from w2blp.instance.models import Instance
from w2blp.instance.network import GAS, PLANT_INTAKES, PLANT_LISTS, PLANTS, Product
from w2blp.model.formulations.flow_limits import most_intake
from w2blp.model.formulations.rules import LIMITS
from w2blp.model.network.arrays import Arrays


def evident_reasons(instance: Instance, arrays: Arrays) -> list[str]:
    """A sentence for each reason, other than the budget, why the instance can have no plan."""
    found = [*_forced_plants(instance, arrays)]
    if needs.least_intakes(arrays)["digester"].any():
        found += [*_missing_kinds(arrays)] or [
            *_unreachable_sources(instance, arrays),
            *_capacities(instance, arrays),
            *_blends(instance, arrays),
        ]
    return [*found, *_emissions(instance, arrays), *farming_reasons(instance, arrays)]


def _least_spend(arrays: Arrays, years: Ints) -> float:
    """A lower bound on set-up costs: the forced plants, and the capacity that these years need."""
    intakes = needs.least_intakes(arrays)
    spend = 0.0
    for kind, sites in arrays.sites.items():
        setup = needs.least_setup(sites)
        costs = [setup[sites.forced].sum()]
        if kind in intakes and (needed := intakes[kind][years].max()) > 0:
            costs += [setup[sites.allowed].min(initial=np.inf)]
            costs += [needs.least_cost_of_capacity(sites, needed)]
        spend += max(costs)
    if needs.least_injected(arrays)[years].any():
        spend += arrays.costs["grid_pipeline"].values.min(initial=np.inf)
    return float(spend)


def budget_reason(instance: Instance, arrays: Arrays) -> str | None:
    """The reason, if a lower bound on the cost of any network is already over the budget."""
    periods = np.arange(arrays.counts["years"]) // arrays.counts["scenarios"]
    for period, budget in enumerate(arrays.budgets):
        least = _least_spend(arrays, np.flatnonzero(periods <= period))
        if budget * MARGIN < least < np.inf:
            cost = figure(least, rounding="down") + by_period(instance, period)
            return f"any network costs at least {cost}, the budget is {figure(budget, digits=12)}"
    return None


def unaffordable_years(arrays: Arrays) -> set[int]:
    """The years whose lower bound on set-up costs is more than the money given by their period."""
    budgets = np.repeat(arrays.budgets, arrays.counts["scenarios"]) * MARGIN
    return {y for y, most in enumerate(budgets) if most < _least_spend(arrays, np.array([y]))}


def _forced_plants(instance: Instance, arrays: Arrays) -> Iterator[str]:
    """Reasons why the required and existing plants cannot be paid for or fed."""
    spend = sum(needs.least_setup(sites)[sites.forced].sum() for sites in arrays.sites.values())
    if spend > arrays.budgets[0] * MARGIN:
        budget = figure(arrays.budgets[0], digits=12) + by_period(instance, 0)
        yield f"the required plants cost {rounded_up(spend)}, the budget is {budget}"
    for kind, sites in arrays.sites.items():
        most = arrays.most_liquefied if kind == "liquefaction" else most_intake(arrays, kind)
        needed = sites.min_intake[sites.forced].sum()
        if needed > most.min() * MARGIN:
            named = ids(instance, PLANT_LISTS[kind], sites.forced & (sites.min_intake > 0))
            plants = f"{kind} plants" if PLANTS[kind].conversions else f"{PLANTS[kind].label}s"
            case = int(most.argmin())
            out_of_season = (arrays.supply < arrays.over_the_year(arrays.supply))[case].any(axis=0)
            cause = does_not_keep(instance, arrays, out_of_season)
            yield (
                f"the {plants} that must be open ({named}) need an intake of "
                f"{rounded_up(needed)}, but at most {rounded_up(most.min())} can reach them"
                f"{in_case(instance, case)}{f', and {cause}' if cause else ''}"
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


def _sources_have(instance: Instance, chosen: Bools) -> str:
    return subject(instance, "sources", chosen, "has", "have")


def _unreachable_sources(instance: Instance, arrays: Arrays) -> Iterator[str]:
    """Reasons that come from sources with no way to a digester, or none back for fertilizer."""
    allowed = {kind: sites.allowed for kind, sites in arrays.sites.items()}
    pretreatment, digesters = needs.working_plants(arrays)
    stranded = needs.cut_off_from(arrays, pretreatment, digesters)
    amounts = arrays.by_year(arrays.supply @ needs.quota_weights(arrays))
    quota = needs.quota(arrays)
    lost, totals = amounts[:, stranded].sum(axis=1), amounts.sum(axis=1)
    reachable = 1 - lost / np.where(totals > 0, totals, 1.0)
    short = (reachable * MARGIN + 1e-15 < quota) | ((quota == 1) & (lost > 0))
    if short.any():
        year = int(np.where(short, quota - reachable, -1.0).argmax())
        cut_off = stranded & (amounts[year] > 0)
        unlinked = needs.cut_off_from(arrays, None, None)
        unusable = needs.cut_off_from(arrays, allowed["pretreatment"], allowed["digester"])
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
            f"links reach {share(reachable[year])} of the waste, and "
            f"{share(quota[year])} must be collected{in_year(instance, year)}"
        )
    served = arrays.costs["fertilizer"].destinations_of(allowed["digester"])
    unserved = (arrays.fertilizer_share > 0) & ~served
    if arrays.fertilizer == "shares" and unserved.any():
        who = _sources_have(instance, unserved)
        yield f"{who} a share of the fertilizer, but no link from any digester site that may open"


def _must_flow(arrays: Arrays) -> dict[tuple[Product, ...], tuple[Floats, str]]:
    """For each group of products, its least flow in each year, and the words for that amount."""
    yields = arrays.yields
    made = "what the waste to be collected makes"
    least = {
        PLANT_INTAKES[kind]: (needed, "what must be collected")
        for kind, needed in needs.least_intakes(arrays).items()
    }
    least[GAS.outputs] = needs.least_taken_in(arrays, yields.gas_of_waste), made
    least["grid_gas",] = needs.least_injected(arrays), "what must be injected"
    if arrays.fertilizer == "land":
        pretreats = len(arrays.sites["pretreatment"]) > 0
        each = yields.dow * yields.fertilizer_of_dow if pretreats else yields.fertilizer_of_direct
        least["fertilizer",] = needs.least_taken_in(arrays, each), made
    return least


def _capacities(instance: Instance, arrays: Arrays) -> Iterator[str]:
    """Reasons that come from capacities which together are too small for what must flow."""
    must_flow = _must_flow(arrays)
    for limit in LIMITS:
        if not limit.places or limit.at_least or limit.weight or limit.counts not in must_flow:
            continue
        offered = arrays.by_year(needs.most_offered(arrays, limit))
        needed, what = must_flow[limit.counts]
        year = int((needed - offered).argmax())
        if offered[year] * MARGIN < needed[year]:
            name = limit.name
            sites = arrays.sites[limit.plant] if limit.plant else None
            if sites is not None and sites.max_plants < (sites.allowed & sites.is_plant).sum():
                name += f", with max_plants at {figure(sites.max_plants)},"
            covered = share(offered[year] / needed[year])
            yield f"the {name} covers {covered} of {what}{in_year(instance, year)}"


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
                miss = needs.least_taken_in(arrays, excess - (MARGIN - 1) * np.abs(excess).max())
                if miss.max() > 0:
                    yield (
                        f"no mix of as much waste as must be collected has {name!r} at or {side} "
                        f"{figure(limit, digits=12)}{in_year(instance, int(miss.argmax()))}"
                    )


def _emissions(instance: Instance, arrays: Arrays) -> Iterator[str]:
    """The reason, if feedstocks and leakage pass the cap on emissions, and haulage only adds."""
    if any((table.values < 0).any() for table in arrays.emissions.values()):
        return
    leaked = needs.per_unit_hauled(arrays, arrays.leak_emissions * arrays.yields.gas_of_waste)
    least = needs.least_total(arrays, arrays.feedstocks.emissions + leaked)
    cap = arrays.max_emissions[:: arrays.counts["seasons"]]
    year = int((least - cap).argmax())
    if least[year] - cap[year] > (MARGIN - 1) * abs(least[year]):
        yield (
            f"net emissions are at least {figure(least[year], rounding='down')} before any "
            f"haulage, and the cap is {figure(cap[year], digits=12)}{in_year(instance, year)}"
        )
