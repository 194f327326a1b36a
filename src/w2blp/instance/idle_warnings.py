"""Warnings about keys and entries that an instance states to no effect."""

from collections.abc import Iterator

from w2blp.common.json_paths import Fault
from w2blp.instance import preconditions
from w2blp.instance.key_index import KEYS, keys_in, uses
from w2blp.instance.keys import Key
from w2blp.instance.models import Instance
from w2blp.network.description import PLANT_KINDS, PLANT_LISTS, PLANTS


def idle_faults(instance: Instance) -> Iterator[Fault]:
    for check in (_keys, _entries, _policy, _periods, _nothing_to_gain):
        yield from check(instance)


def _keys(instance: Instance) -> Iterator[Fault]:
    """One warning for a key whose declared `only` or `needs` is not met, at its first place."""
    for name, places in uses(instance):
        key, kind = KEYS[name], PLANT_KINDS.get(name.partition(".")[0])
        if kind and not key.holds_for(kind):
            reason: str | None = f"it holds only for a {_plants_of(key)}"
        else:
            reason = key.needs(instance) if key.needs else None
        if reason:
            others = f", here and in {len(places) - 1:,} more" if places[1:] else ""
            yield places[0], f"is ignored{others}: {reason}"


def _plants_of(key: Key) -> str:
    return " or ".join(PLANTS[kind].label for kind in key.only)


def _entries(instance: Instance) -> Iterator[Fault]:
    supplied = {k for s in instance.sources for k, amount in (s.supply or {}).items() if amount}
    for index, feedstock in enumerate(instance.feedstocks):
        if feedstock.id not in supplied:
            yield ("feedstocks", index), "no source supplies any of it"
    offered = {
        kind: {size for site in getattr(instance, name) for size in site.sizes}
        for kind, name in PLANT_LISTS.items()
    }
    for index, size in enumerate(instance.sizes):
        if not (kinds := [kind for kind, sizes in offered.items() if size.id in sizes]):
            yield ("sizes", index), 'no site offers it; name it in a site\'s "sizes"'
            continue
        for key in keys_in("sizes"):
            if key.is_set(size) and not any(map(key.holds_for, kinds)):
                message = f"is ignored: no {_plants_of(key)} site offers this size"
                yield ("sizes", index, key.name), message
    for name in ("waste", "dow") if instance.pretreatment_sites else ():
        if getattr(instance.costs, name) is None:
            yield ("costs", name), "is left out, so no pretreatment site can be used"


def _policy(instance: Instance) -> Iterator[Fault]:
    policy = instance.policy
    for quality, limits in policy.blend.items():
        if limits.min is None and limits.max is None:
            yield ("policy", "blend", quality), 'limits nothing; give "min", "max" or both'
    if policy.max_emissions is not None and (lacking := preconditions.emissions(instance)):
        effect = "no plan meets it" if policy.max_emissions < 0 else "is ignored"
        yield ("policy", "max_emissions"), f"{effect}: {lacking}"


def _periods(instance: Instance) -> Iterator[Fault]:
    lifted = None
    for index, period in enumerate(instance.periods):
        if period.budget is None:
            lifted = index if lifted is None else lifted
        elif lifted is not None:
            cause = f"periods[{lifted}] has no budget, which lifts the limit from then on"
            yield ("periods", index, "budget"), f"is ignored: {cause}; write 0 for no new money"
    for index, scenario in enumerate(instance.scenarios):
        if not scenario.weight:
            yield ("scenarios", index, "weight"), "is 0, but every rule must still hold in it"


def _nothing_to_gain(instance: Instance) -> Iterator[Fault]:
    reasons = (
        instance.policy.min_collected,
        any(period.min_collected for period in instance.periods),
        any(point.price > 0 for point in instance.injection_points),
        any(feedstock.price < 0 for feedstock in instance.feedstocks),
        any(site.min_intake or site.status == "required" for site in instance.digester_sites),
        instance.customers and instance.liquefaction_sites,
        not preconditions.emissions(instance),
    )
    if not any(reasons):
        fix = 'give the injection points a "price", or set a quota'
        yield ("policy", "min_collected"), f"is 0 and nothing earns, so nothing is built; {fix}"
