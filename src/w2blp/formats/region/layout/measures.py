"""What each column measures, as a fraction of mass, gas, lng, year, length, money and budget."""

from w2blp.formats.region.layout.fields import Field

OWN = "own"  # has a unit, which is never converted
_BY_NAME = {
    "budget": "budget",
    "setup_cost": "budget",
    "fixed_cost": "money/year",
    "unit_cost": "money/mass",
    "price": "money/mass",
    "gas_capacity": "gas/year",
    "demand": "lng/year",
    "dow_yield": "mass/mass",
    "fertilizer_yield": "mass/mass",
    "biomethane_yield": "gas/mass",
    "lng_yield": "lng/gas",
    "years": "year",
    "lifetime": "year",
    **dict.fromkeys(("emissions", "max_emissions", "carbon_price", "inverse_distance"), OWN),
}
_BY_LABEL = {"quantity": "mass/year", "distance": "length"}


def measure_of(table: str, field: Field, link: str = "") -> str:
    """Empty for a pure number. `link` is what a row of costs, or a table of costs, prices."""
    name = field.name.removeprefix("pretreatment_").removeprefix("liquefaction_")
    if name in ("base", "per_distance", "cost"):
        link = link or table.removesuffix("_costs")
        each = "budget" if "pipeline" in link else "money/lng" if link == "lng" else "money/mass"
        return f"{each}/length" if name == "per_distance" else each
    if field.heading is not None:
        return _BY_LABEL.get(field.unit, OWN)
    measure = _BY_NAME.get(name) or _BY_LABEL.get(field.unit, "")
    takes_gas = table == "injection_points" or "liquefaction_" in table + field.name
    return measure.replace("mass", "gas") if takes_gas else measure
