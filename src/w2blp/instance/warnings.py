"""Warnings about what is valid in an instance, but probably not what its author meant."""

import math
from collections.abc import Iterator
from itertools import chain

from w2blp.common.errors import Problem
from w2blp.common.json_paths import Fault, located, quoted
from w2blp.instance.idle_warnings import idle_faults
from w2blp.instance.location_warnings import location_faults
from w2blp.instance.models import CostTable, GeographicLocation, Instance
from w2blp.instance.need_warnings import need_faults
from w2blp.instance.shared_rules import SHARE_TOLERANCE
from w2blp.network.description import COST_ENDS, DIMENSIONS, LISTS


def warnings_for(instance: Instance) -> list[Problem]:
    """Warnings about a valid instance, placed as errors are."""
    checks = (_quantities, need_faults, _lng, idle_faults, _tables, _lookalike_ids, location_faults)
    return located(chain.from_iterable(check(instance) for check in checks), instance)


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


def _tables(instance: Instance) -> Iterator[Fault]:
    geographic = False
    for name, (start, end) in COST_ENDS.items():
        table: CostTable | None = getattr(instance.costs, name)
        if table is None or not (getattr(instance, start) and getattr(instance, end)):
            continue
        if table.rule is not None and not any(term for _, term in table.rule):
            yield ("costs", name, "rule"), "every term is 0, so every link costs nothing"
        if table.distances is None and (
            table.rule or table.emissions or table.max_distance is not None
        ):
            geographic |= isinstance(getattr(instance, start)[0].location, GeographicLocation)
    unit = instance.units.distance
    if geographic and unit and not unit.strip().lower().startswith(("km", "kilom")):
        message = f"is {quoted(unit)}, but distances from latitude and longitude are in kilometres"
        yield ("units", "distance"), message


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
