"""Each digester's emissions for a unit of energy in its gas, and its saving on a fossil fuel."""

import math
from collections.abc import Iterator
from numbers import Real

from w2blp.common.arrays import Floats
from w2blp.common.errors import InputError
from w2blp.common.wording import figure, label, listed
from w2blp.instance import units
from w2blp.instance.models import Instance
from w2blp.model.formulations.rules.emissions import digester_emissions
from w2blp.model.formulations.rules.ratio import per_output
from w2blp.solution.accounts.ledger import Ledger
from w2blp.solution.accounts.scope import has_emissions, has_farming_year

UNIT = "g CO₂e/MJ"
_MJ_PER_KG = 3.6 * units.MWH_PER_TONNE


def chosen_comparator(instance: Instance, asked: float | None) -> float | None:
    """Return the comparator in g CO₂e/MJ, or None if nobody wants the digesters' figures.

    They are wanted where a comparator is given, or the region has a farming year or lost gas.
    """
    if asked is None:
        process, is_limited = instance.process, instance.policy.max_intensity is not None
        is_wanted = has_farming_year(instance) or process.own_use or process.leakage or is_limited
        return units.COMPARATOR if is_wanted and has_emissions(instance) else None
    if not (isinstance(asked, Real) and 0 < asked < math.inf):
        raise InputError(f"the comparator must be a number above 0, in {UNIT}, not {asked!r}")
    return float(asked)


def why_unknown(instance: Instance) -> str | None:
    """Say why there are no figures for a unit of energy, or return None if there are."""
    if not has_emissions(instance):
        return f"There are no figures in {UNIT}, since the region states no emissions."
    if units.tonnes(instance) is None:
        return f"There are no figures in {UNIT}, since the unit of quantity is no mass a year."
    return None


def grams_per_megajoule(instance: Instance) -> float:
    """What one tonne of CO₂e for a unit of gas comes to, or NaN if that unit is not known."""
    return 1000 / _MJ_PER_KG / (units.tonnes(instance) or math.nan)


def intensities(ledger: Ledger, weights: Floats) -> Floats:
    """Each digester site's emissions in g CO₂e/MJ over the weighted cases, or NaN with no gas."""
    emitted = weights @ digester_emissions(ledger.arrays, ledger.plan)
    return grams_per_megajoule(ledger.instance) * per_output(emitted, weights @ ledger.gas)


def saving(intensity: float, comparator: float) -> float:
    """The share of the comparator's emissions that is saved. It is above 1 for negative ones."""
    return 1 - intensity / comparator


def warning(instance: Instance) -> str:
    """Say that the figures are not certified, what they count, and which factors are lacking."""
    hauls = (instance.costs.direct, instance.costs.dow, instance.costs.fertilizer)
    lacking = [] if instance.process.leakage else ["leakage"]
    if not all(table.emissions for table in hauls if table):
        lacking.append("some of those hauls" if any(t and t.emissions for t in hauls) else "hauls")
    lacking += [label(each) for each in instance.feedstocks if not each.emissions]
    said = (
        "These are planning figures, and not certified ones. They count only the region's own "
        "factors for the feedstocks, for hauls to and from the digester, and for its leakage."
    )
    lacking += [] if instance.feedstocks else ["the waste itself"]
    return f"{said} The region counts nothing for {listed(lacking, 8, 'or')}." if lacking else said


def caveats(instance: Instance, comparator: float) -> Iterator[str]:
    """Yield sentences on what the figures leave out, and on how they are worked out."""
    yield (
        "The figures leave out bought power and heat, upgrading, compression, liquefaction, the "
        "gas's delivery and use, and emissions from stores, tanks and spreading. Cultivation, "
        "change of land use and the credit for manure count only if a feedstock's factor has them."
    )
    if instance.pretreatment_sites:
        yield "Hauls to pretreatment plants, and what those lose in store, count at no digester."
    yield (
        f"Gas counts as methane, after own use and leakage, with a lower heating value of "
        f"{_MJ_PER_KG:.2f} MJ/kg: {units.HEATING_VALUE} kWh/Nm³ at {units.GAS_DENSITY} kg/Nm³. "
        "Emission factors are taken to be in tonnes of CO₂e."
    )
    source = (
        ", the fossil comparator for transport fuel in the EU's Renewable Energy Directive "
        "(2018/2001, Annex VI). Heat and power have their own, for each MJ of heat or power made"
    )
    is_default = comparator == units.COMPARATOR
    yield f"The saving is against {figure(comparator, UNIT)}{source if is_default else ''}."
