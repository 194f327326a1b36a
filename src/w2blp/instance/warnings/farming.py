"""Warnings about the farming year: closed seasons, unknown nutrients and surplus manure."""

from collections.abc import Iterator

from w2blp.common.json_paths import Fault, quoted
from w2blp.common.wording import figure, listed
from w2blp.instance.dimensions import Conditions, supply_multiple
from w2blp.instance.models import Instance, Source
from w2blp.instance.network import COLLECTED, FLOWS


def farming_faults(instance: Instance) -> Iterator[Fault]:
    yield from _closed_seasons(instance)
    for nutrient in instance.policy.nutrients:
        if unknown := [f.id for f in instance.feedstocks if nutrient not in f.qualities]:
            message = f"it counts as 0 for {listed(map(quoted, unknown))}; give every feedstock's"
            yield ("policy", "nutrients", nutrient), message
    if any(source.nutrient_limits for source in instance.sources):
        yield from _surplus_manure(instance)


def _closed_seasons(instance: Instance) -> Iterator[Fault]:
    closed = [index for index, season in enumerate(instance.seasons) if not season.spreading]
    if not closed:
        return
    path = ("seasons", closed[0], "spreading")
    if instance.costs.fertilizer is None:
        yield path, "is ignored: fertilizer is planned only with costs.fertilizer"
    elif len(closed) == len(instance.seasons):
        yield path, "fertilizer may be spread in no season, so no digester can run; open one"
    elif instance.policy.fertilizer_storage is None:
        names = listed(quoted(instance.seasons[index].id) for index in closed)
        message = (
            f"no digester can run in {names}, since its fertilizer may not be hauled and there is "
            "no tank; add policy.fertilizer_storage"
        )
        yield path, message


def _own_nutrient(instance: Instance, source: Source, nutrient: str) -> float:
    """Return the nutrient in a source's own manure, in the year in which there is most."""

    def times(conditions: Conditions, feedstock: str) -> float:
        return supply_multiple(conditions, source.id, feedstock)

    amounts = {}
    for feedstock in (each for each in instance.feedstocks if each.spread):
        shares = (each.weight * times(each, feedstock.id) for each in instance.seasons)
        supply = (source.supply or {}).get(feedstock.id, 0.0)
        supply *= sum(shares) if instance.seasons else 1.0
        amounts[feedstock.id] = supply * feedstock.qualities.get(nutrient, 0.0)
    as_stated = (Conditions(id="as stated"),)
    return max(
        sum(x * times(period, k) * times(each, k) for k, x in amounts.items())
        for period in instance.periods or as_stated
        for each in instance.scenarios or as_stated
    )


def _surplus_manure(instance: Instance) -> Iterator[Fault]:
    """Warn of each source that must give up manure, and has no link to a plant that may open."""
    import numpy as np

    from w2blp.instance.costs import cost_table

    in_reach = np.zeros(len(instance.sources), dtype=bool)
    for flow in (FLOWS[product] for product in COLLECTED):
        sites = getattr(instance, flow.destination)
        may_open = np.array([site.status != "excluded" for site in sites], dtype=bool)
        in_reach |= cost_table(instance, flow.table).origins_of(may_open)
    for index in np.flatnonzero(~in_reach).tolist():
        source = instance.sources[index]
        for nutrient, limit in source.nutrient_limits.items():
            if (own := _own_nutrient(instance, source, nutrient)) > limit * (1 + 1e-6):
                message = (
                    f"no plan exists: its own manure holds {figure(own)}, which is over the limit "
                    f"of {figure(limit)}, and no plant is in reach to take any; add a site or a "
                    "link, or raise max_distance"
                )
                yield ("sources", index, "nutrient_limits", nutrient), message
