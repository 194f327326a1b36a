"""Physical constants, and an instance's unit labels as tonnes and kilometres."""

import re

from w2blp.common.units import read_unit
from w2blp.instance.models import GeographicLocation, Instance
from w2blp.instance.network import COST_ENDS, CostName

# Biomethane is taken as methane at 0 °C and 101.325 kPa, here and in reading tables.
HEATING_VALUE = 9.97  # kWh/Nm³, the lower one
GAS_DENSITY = 0.717  # kg/Nm³
MWH_PER_TONNE = HEATING_VALUE / GAS_DENSITY
HOURS = 8760
PAYLOAD = 25.0  # tonnes on a lorry, unless the user says otherwise
# The fossil comparator for transport fuel in Directive (EU) 2018/2001, Annex VI, part B, point 19.
COMPARATOR = 94.0  # g CO₂e/MJ

_A_YEAR = re.compile(r"\s*(/\s*|\b(per|a)\s+)(year|yr|y|a|annum)\.?$|\s+p\.?a\.?$", re.IGNORECASE)


def once(unit: str | None) -> str | None:
    """Return a yearly unit without its "per year", such as EUR for EUR/year."""
    return _A_YEAR.sub("", (unit or "").strip()) or None


def mass_unit(instance: Instance) -> str | None:
    """Return the unit of a stock or of one season's amount, such as t where flows are in t/year."""
    unit = once(instance.units.quantity)
    return unit if read_unit(unit or "").is_yearly_or_total else f"{unit} × year"


def tonnes(instance: Instance) -> float | None:
    """Return the tonnes a year in one unit of quantity, or None if that unit is unknown."""
    return read_unit(instance.units.quantity or "").size_as("mass")


def length_unit(instance: Instance, name: CostName) -> str | None:
    """Lengths worked out from latitude and longitude are in kilometres, whatever the label says."""
    table, origins = getattr(instance.costs, name), getattr(instance, COST_ENDS[name][0])
    if (table is None or table.distances is None) and any(
        isinstance(place.location, GeographicLocation) for place in origins
    ):
        return "km"
    return instance.units.distance


def kilometres(instance: Instance, name: CostName) -> float | None:
    """Return the kilometres in one unit of a cost table's lengths, or None if unknown."""
    return read_unit(length_unit(instance, name) or "").size_as("length")
