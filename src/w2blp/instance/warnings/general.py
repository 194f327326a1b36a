"""Warnings about what is valid in an instance, but probably not what its author meant."""

import math
from collections.abc import Callable, Iterator

from w2blp.common.errors import Code, Problem
from w2blp.common.json_paths import Fault, located, quoted
from w2blp.common.wording import listed
from w2blp.instance import preconditions
from w2blp.instance.key_index import KEYS, keys_in, uses
from w2blp.instance.keys import Key
from w2blp.instance.models import CostTable, GeographicLocation, Instance
from w2blp.instance.network import COST_ENDS, DIMENSIONS, LISTS, PLANT_KINDS, PLANT_LISTS, PLANTS
from w2blp.instance.units import once
from w2blp.instance.validation.budget_scale import money_unit
from w2blp.instance.validation.shared import SHARE_TOLERANCE
from w2blp.instance.warnings.farming import farming_faults
from w2blp.instance.warnings.locations import location_faults
from w2blp.instance.warnings.needs import need_faults


def warnings_for(instance: Instance) -> list[Problem]:
    """Return the warnings about a valid instance, each with its place in the file."""
    checks: dict[Callable[[Instance], Iterator[Fault]], Code] = {
        **dict.fromkeys(
            (_quantities, need_faults, _lng, _gas_network, farming_faults), "implausible"
        ),
        **dict.fromkeys((_ignored_keys, _unused_entries), "ignored"),
        **dict.fromkeys((_policy, _periods, _nothing_to_gain, _tables), "implausible"),
        _unknown_scale: "unit",
        _lookalike_ids: "duplicate",
        location_faults: "location",
    }
    faults = ((*fault, code) for check, code in checks.items() for fault in check(instance))
    return located(faults, instance)


def _quantities(instance: Instance) -> Iterator[Fault]:
    if not any(source.total_supply for source in instance.sources):
        yield ("sources",), "no source has any waste, so there is nothing to plan"
    total = math.fsum(source.fertilizer_share or 0.0 for source in instance.sources)
    # A sum well below 1 is a choice; one just below is rounding.
    if 0.98 <= total < 1 - 2 * SHARE_TOLERANCE:
        message = (
            f"fertilizer_share sums to {total:.9g}, so {1 - total:.2g} of the fertilizer is left "
            f"over; if the shares were rounded, divide each by {total:.9g}"
        )
        yield ("sources",), message


def _lng(instance: Instance) -> Iterator[Fault]:
    if instance.customers and not instance.liquefaction_sites:
        yield ("customers",), "there is no liquefaction site, so they get no LNG"
    if instance.liquefaction_sites and not instance.customers:
        yield ("liquefaction_sites",), "there is no customer, so no LNG is made"
    for index, customer in enumerate(instance.customers):
        if instance.policy.lng == "shares" and customer.lng_share and not customer.demand:
            yield ("customers", index), "it has a share but no demand, which stops all LNG"


def _gas_network(instance: Instance) -> Iterator[Fault]:
    if instance.format_version < "1.2":
        return
    # This loads NumPy, which the earlier formats do without.
    from w2blp.instance.warnings.outlets import outlet_faults

    yield from outlet_faults(instance)
    for index, site in enumerate(instance.power_sites):
        if site.heat_limit is not None and not site.heat_price:
            yield ("power_sites", index, "heat_limit"), "is ignored: there is no heat_price"
    if instance.costs.power_pipeline and not instance.power_sites:
        yield ("costs", "power_pipeline"), "is ignored: there are no power sites"
    has_stations = any(point.setup_cost is not None for point in instance.injection_points)
    if "injection" in instance.policy.max_plants and not has_stations:
        cause = "it counts stations, and no injection point has a setup_cost"
        yield ("policy", "max_plants", "injection"), f"is ignored: {cause}"


def _tables(instance: Instance) -> Iterator[Fault]:
    geographic = False
    for name, (start, end) in COST_ENDS.items():
        table: CostTable | None = getattr(instance.costs, name)
        if table is None or not (getattr(instance, start) and getattr(instance, end)):
            continue
        if table.rule is not None and not any(term for _, term in table.rule):
            yield ("costs", name, "rule"), "every term is 0, so every link costs nothing"
        if table.distances is None and (
            table.rule or table.emissions or table.carrying_cost or table.max_distance is not None
        ):
            geographic |= isinstance(getattr(instance, start)[0].location, GeographicLocation)
    unit = instance.units.distance
    if geographic and unit and not unit.strip().lower().startswith(("km", "kilom")):
        message = f"is {quoted(unit)}, but distances from latitude and longitude are in kilometres"
        yield ("units", "distance"), message


def _unknown_scale(instance: Instance) -> Iterator[Fault]:
    """Report a unit of money that keeps the scale of the capital charge from being worked out."""
    finance, budget, cost = instance.finance, instance.units.budget, instance.units.cost
    if (
        finance is None
        or "budget_scale" in finance.model_fields_set
        or budget in (None, once(cost))
    ):
        return
    for name, label in (("budget", budget), ("cost", cost)):
        if label and money_unit(label) is None:
            message = (
                f"{quoted(label)} is not understood, so set-up costs would count as if in the unit "
                "of yearly costs; write a unit such as million EUR, or state budget_scale"
            )
            yield ("units", name), message


def _lookalike_ids(instance: Instance) -> Iterator[Fault]:
    for name in (*LISTS, *DIMENSIONS):
        first: dict[str, str] = {}
        for index, entity in enumerate(getattr(instance, name)):
            twin = first.setdefault(" ".join(entity.id.casefold().split()), entity.id)
            if twin != entity.id:
                message = (
                    f"differs from {quoted(twin)} only in case or spaces; is it entered twice?"
                )
                yield (name, index, "id"), message


def _ignored_keys(instance: Instance) -> Iterator[Fault]:
    """Yield one warning for each key that is set but has no effect, at its first use."""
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


def _unused_entries(instance: Instance) -> Iterator[Fault]:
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
        elif unknown := [f.id for f in instance.feedstocks if quality not in f.qualities]:
            message = f"it counts as 0 for {listed(map(quoted, unknown))}; give every feedstock's"
            yield ("policy", "blend", quality), message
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
        any(site.price > 0 or site.heat_price for site in instance.power_sites),
        any(feedstock.price < 0 for feedstock in instance.feedstocks),
        any(
            source.nutrient_limits or min(source.price or 0, *source.prices.values(), 0) < 0
            for source in instance.sources
        ),
        any(site.min_intake or site.status == "required" for site in instance.digester_sites),
        instance.customers and instance.liquefaction_sites,
        not preconditions.emissions(instance),
    )
    if not any(reasons):
        fix = 'give the injection points a "price", or set a quota'
        yield ("policy", "min_collected"), f"is 0 and nothing earns, so nothing is built; {fix}"
