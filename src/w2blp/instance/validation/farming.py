"""The rules for tanks, closed seasons, nutrients, lost gas and the limit on emission intensity."""

from collections.abc import Iterator
from typing import Any

from w2blp.common.json_paths import Fault, JsonPath, did_you_mean, items, member, quoted
from w2blp.common.units import read_unit
from w2blp.instance.geometry import number
from w2blp.instance.validation.shared import entries

METHANE_FACTOR = 28.0  # its warming over 100 years, beside that of the same mass of CO2


def farming_faults(data: Any) -> Iterator[Fault]:
    policy, costs = member(data, "policy"), member(data, "costs")
    if member(policy, "fertilizer") in ("shares", None):
        for path in _uses_of_land(data):
            yield path, 'needs fertilizer to go on land; put "fertilizer": "land" in the policy'
    yield from _nutrients(data)
    yield from _lost_gas(data)
    hauls_emit = number(member(member(costs, "waste"), "emissions"))
    if hauls_emit and member(policy, "max_intensity") is not None:
        message = (
            "cannot count costs.waste.emissions, since a haul to pretreatment belongs to no one "
            "digester; remove one of the two, or add those emissions to the feedstocks' own"
        )
        yield ("policy", "max_intensity"), message


def _lost_gas(data: Any) -> Iterator[Fault]:
    process = member(data, "process")
    own_use, leakage = (number(member(process, key)) or 0.0 for key in ("own_use", "leakage"))
    if (lost := own_use + leakage) >= 1 > max(own_use, leakage):
        yield ("process",), f"own_use + leakage is {lost:.9g}, which leaves no gas; lower them"
    # Emissions are in tonnes, so the default suits only gas that is counted in tonnes too.
    label = member(member(data, "units"), "quantity")
    is_default = member(member(data, "policy"), "methane_factor") in (None, METHANE_FACTOR)
    if leakage and is_default and isinstance(label, str):
        tonnes = read_unit(label).size_as("mass")
        if tonnes is not None and tonnes != 1:
            message = (
                f"{METHANE_FACTOR:g} is the tonnes of CO2e in a tonne of methane, but gas is in "
                f"{quoted(label)}; put {METHANE_FACTOR * tonnes:.6g}"
            )
            yield ("policy", "methane_factor"), message


def _uses_of_land(data: Any) -> Iterator[JsonPath]:
    if member(member(data, "policy"), "fertilizer_storage") is not None:
        yield "policy", "fertilizer_storage"
    for index, season in enumerate(items(member(data, "seasons"))):
        if member(season, "spreading") is False:
            yield "seasons", index, "spreading"


def _nutrients(data: Any) -> Iterator[Fault]:
    feedstocks = items(member(data, "feedstocks"))
    qualities = {str(word): None for f in feedstocks for word in entries(member(f, "qualities"))}
    declared = {str(word): None for word in entries(member(member(data, "policy"), "nutrients"))}
    for word in (word for word in declared if word not in qualities):
        fix = did_you_mean(word, qualities, '; add it to their "qualities"')
        yield ("policy", "nutrients", word), f"no feedstock lists this quality{fix}"
    told = set(declared)
    for index, source in enumerate(items(member(data, "sources"))):
        for word in map(str, entries(member(source, "nutrient_limits"))):
            if word not in told:
                told.add(word)
                fix = did_you_mean(word, declared, "; add the most of it in a unit of fertilizer")
                path = ("sources", index, "nutrient_limits", word)
                yield path, f"policy.nutrients does not declare this nutrient{fix}"
