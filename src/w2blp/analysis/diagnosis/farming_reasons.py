"""Reasons for infeasibility from seasons, stores, nutrients and the limit on emission intensity."""

from collections.abc import Iterator

import numpy as np

from w2blp.analysis.diagnosis import needs
from w2blp.analysis.diagnosis.case_names import in_year
from w2blp.analysis.diagnosis.reason_words import MARGIN, ids, share, subject
from w2blp.common.arrays import Bools, Floats
from w2blp.common.wording import figure, listed
from w2blp.instance.models import Instance
from w2blp.instance.network import COLLECTED, PLANT_LISTS, STORES
from w2blp.model.formulations.rules.intakes import CAPACITIES
from w2blp.model.formulations.rules.storage import STORAGE_CAPACITIES
from w2blp.model.network.arrays import Arrays

_MOST_SOURCES = 5  # that get a sentence each


def farming_reasons(instance: Instance, arrays: Arrays) -> Iterator[str]:
    """Yield a sentence for each reason. Each alone proves that there is no plan."""
    yield from _surplus_manure(instance, arrays)
    if duty := _duty_to_run(instance, arrays):
        yield from _analyses(instance, arrays, duty)
        yield from _intensity(instance, arrays, duty)
    if instance.seasons:
        yield from _stopped_plants(instance, arrays)
        yield from _short_seasons(instance, arrays)


def does_not_keep(instance: Instance, arrays: Arrays, wanted: Bools) -> str | None:
    """Name those of the `wanted` feedstocks that cannot be kept, if there are any."""
    chosen = wanted & ~np.any([arrays.keeps(product) for product in COLLECTED], axis=0)
    if not chosen.any():
        return None
    if not instance.feedstocks:
        return "the waste does not keep"
    return subject(instance, "feedstocks", chosen, "does not keep", "do not keep")


def _surplus(arrays: Arrays) -> tuple[Floats, Bools]:
    """Return each source's own manure, and where that is over its limit.

    Both are years × sources × nutrients.
    """
    own = arrays.by_year(arrays.supply @ arrays.nutrients.spread.T)
    return own, own > arrays.numbers("sources.nutrient_limits") * MARGIN


def _surplus_manure(instance: Instance, arrays: Arrays) -> Iterator[str]:
    own, is_over = _surplus(arrays)
    is_over &= needs.cut_off_from(arrays, *needs.working_plants(arrays))[:, None]
    stranded = is_over.sum(axis=(0, 2)) > 0
    for at in np.flatnonzero(stranded)[:_MOST_SOURCES]:
        number = int(is_over[:, at].any(axis=0).argmax())
        year, source = int(own[:, at, number].argmax()), instance.sources[at]
        nutrient, stranded[at] = list(instance.policy.nutrients)[number], False
        yield (
            f"the manure of source {source.id!r} holds {figure(own[year, at, number], digits=9)} "
            f"of {nutrient!r}{in_year(instance, year)}, its land takes "
            f"{figure(source.nutrient_limits[nutrient], digits=12)}, and no plant that can run is "
            "in reach to take the rest"
        )
    if stranded.any():
        who = subject(instance, "sources", stranded, "has", "have")
        yield f"{who} too much manure as well, and no such plant in reach"


def _must_be_fed(instance: Instance, arrays: Arrays) -> Iterator[str]:
    """Name the plants that must be open and have a least intake, so that some digester must run."""
    for kind, sites in arrays.sites.items():
        if (chosen := sites.forced & (sites.min_intake > 0)).any():
            yield subject(instance, PLANT_LISTS[kind], chosen, "has", "have") + " a min_intake"


def _duty_to_run(instance: Instance, arrays: Arrays) -> str | None:
    """Say why no plan can leave all digesters idle, or return None if one might."""
    if needs.least_intakes(arrays)["digester"].any():
        return "some waste must be collected"
    if (over := _surplus(arrays)[1].sum(axis=(0, 2)) > 0).any():
        return subject(instance, "sources", over, "must give up manure", "must give up manure")
    return next(_must_be_fed(instance, arrays), None)


def _no_feed(
    instance: Instance, arrays: Arrays, rule: str, ratios: Floats, excess: Floats, duty: str
) -> Iterator[str]:
    """Yield the reason why no feed keeps to a limit on a ratio at each digester, if none does.

    For each feedstock, `ratios` is the least ratio that it can have on its own, and `excess` the
    least that a unit hauled adds to the digesters' loads beyond what the limit allows.
    """
    supplied = arrays.supply.any(axis=(0, 1))
    excess = excess - (MARGIN - 1) * np.abs(excess).max()
    if supplied.any() and (excess[supplied] > 0).all():
        best = int(np.where(supplied, ratios, np.inf).argmin())
        which = f"feedstock {instance.feedstocks[best].id!r}" if instance.feedstocks else "it"
        least = figure(ratios[best], rounding="down")
        yield f"no feed keeps to {rule}: at best {which} gives {least}; yet {duty}"
    elif (miss := needs.least_total(arrays, excess)).max() > 0:
        when = in_year(instance, int(miss.argmax()))
        yield f"no mix of as much waste as must be collected keeps to {rule}{when}"


def _analyses(instance: Instance, arrays: Arrays, duty: str) -> Iterator[str]:
    yields = arrays.yields
    direct = arrays.costs["direct"].count > 0  # such waste keeps its water, which thins it
    made = yields.fertilizer_of_direct if direct else yields.dow * yields.fertilizer_of_dow
    for name, declared, content, _ in zip(
        instance.policy.nutrients, *arrays.nutrients, strict=True
    ):
        rule = f"the declared analysis of {figure(declared, digits=12)} for {name!r}"
        excess = content - declared * made * MARGIN
        excess = needs.per_unit_hauled(arrays, excess)
        yield from _no_feed(instance, arrays, rule, content / made, excess, duty)


def _intensity(instance: Instance, arrays: Arrays, duty: str) -> Iterator[str]:
    most = arrays.numbers("policy.max_intensity")[0]
    if np.isinf(most) or any((table.values < 0).any() for table in arrays.emissions.values()):
        return
    own, gas = arrays.feedstocks.emissions, arrays.yields.gas_of_waste
    kept, leak = needs.least_kept(arrays), arrays.leak_emissions
    of_gas = (leak - most - (MARGIN - 1) * abs(most)) * gas
    # What a digester's store loses still counts for its emissions, but not what is lost before.
    excess = np.minimum(needs.per_unit_hauled(arrays, own + of_gas), own + kept * of_gas)
    ratios = leak + np.minimum(own, own / kept) / gas
    rule = f"the max_intensity of {figure(most, digits=12)}, even before any haulage"
    yield from _no_feed(instance, arrays, rule, ratios, excess, duty)


def _standstill(arrays: Arrays) -> Bools:
    """Return, per case, whether no digester can run, since its fertilizer has nowhere to go."""
    closed = ~arrays.spreading & (arrays.fertilizer == "land")
    return closed & (closed.all() or "fertilizer" not in arrays.storage)


def _why_closed(instance: Instance, arrays: Arrays) -> str:
    closed = _standstill(arrays)[: arrays.counts["seasons"]]
    if closed.all():
        return "no digester can run, since fertilizer may be spread in no season"
    seasons = f"season{'s' * int(closed.sum() > 1)} {ids(instance, 'seasons', closed)}"
    return f"no digester can run in {seasons}, with no spreading then and no tank"


def _stopped_plants(instance: Instance, arrays: Arrays) -> Iterator[str]:
    if _standstill(arrays).any() and (plants := listed(_must_be_fed(instance, arrays))):
        yield f"{_why_closed(instance, arrays)}; yet {plants}, which holds in every season"


def _short_seasons(instance: Instance, arrays: Arrays) -> Iterator[str]:
    """Yield the reason if too much waste arises in seasons that can neither use it nor keep it."""
    intake, room = np.zeros((2, len(arrays.supply)))
    stores = []
    for limit in STORAGE_CAPACITIES:
        (product,), kind = limit.counts, STORES[limit.counts[0]]  # type: ignore[index]
        if arrays.costs[product].count:  # type: ignore[index]
            intake += needs.most_offered(arrays, CAPACITIES[kind])
            if arrays.keeps(product).any():
                room += needs.most_offered(arrays, limit)
                sites = ids(instance, PLANT_LISTS[kind], arrays.sites[kind].allowed)
                stores.append(
                    f"{kind} site{'s' * int(arrays.sites[kind].allowed.sum() > 1)} {sites}"
                )
    intake[_standstill(arrays)] = 0.0
    supply = arrays.supply.sum(axis=1)
    keepable = supply @ np.any([arrays.keeps(product) for product in COLLECTED], axis=0)
    most_put = room / (arrays.share_of_year * needs.least_kept(arrays).min())
    most = np.minimum(arrays.total_supply, intake + np.minimum(keepable, most_put))
    possible = arrays.by_year(most)
    needed = needs.least_total(arrays, np.ones(arrays.counts["feedstocks"]))
    year = int((needed - possible).argmax())
    cases = arrays.year_of(np.arange(len(most))) == year
    # Where the capacity is short over the whole year, the seasons are not to blame.
    if possible[year] * MARGIN >= needed[year] or 0 < intake[cases].min() * MARGIN < needed[year]:
        return
    is_short = cases & (most < arrays.total_supply)
    causes = [_why_closed(instance, arrays) if _standstill(arrays)[is_short].any() else None]
    if (is_short & ~_standstill(arrays)).any():
        causes.append(f"the plants take in at most {figure(intake[cases].max(), rounding='up')}")
    causes.append(does_not_keep(instance, arrays, supply[is_short].any(axis=0)))
    if (most_put < keepable)[is_short].any():
        causes.append(f"the stores of {listed(stores)} hold only {figure(room[0], digits=12)}")
    seasons = subject(instance, "seasons", is_short[cases], "brings", "bring")
    yield (
        f"{seasons} more waste than can be used or kept{in_year(instance, year)}, so at most "
        f"{share(possible[year] / needed[year])} of the quota can be met: "
        + "; ".join(filter(None, causes))
    )
