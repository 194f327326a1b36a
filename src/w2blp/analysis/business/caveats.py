"""What a business case lacks, and what it assumes."""

from collections.abc import Iterator

from w2blp.analysis.business.appraisal import Appraisal
from w2blp.common.wording import listed
from w2blp.instance import units
from w2blp.instance.network import PLANT_LISTS, PLANTS
from w2blp.solution.accounts.outlook import added_cost_note


def missing(appraisal: Appraisal) -> dict[str, str]:
    """Map each figure that the data does not support to the input that it needs."""
    ledger, region, inputs = appraisal.ledger, appraisal.region, {}
    mass, finance, price, lengths = [], [], [], []
    if region.gas_mwh is None:
        mass = ["`units.quantity` (in tables, `quantity_unit`) as a mass a year, such as t/year"]
    if not ledger.instance.finance:
        finance = ["`finance`, with an interest rate and a lifetime"]
    if not ledger.priced:
        price = ["a `price` at the injection points"]
    if not appraisal.knows_lengths:
        lengths = [
            "locations or distances for every haul, with `units.distance` (in tables, "
            "`distance_unit`) such as km"
        ]
    inputs["Gas in MWh and Nm³/h"] = mass
    inputs["Cost per MWh"] = mass + finance
    inputs["Net present value, rate of return and payback"] = price + finance
    if region.capacity_used is None and any(plant.kind == "digester" for plant in ledger.plants):
        keys = (f"`{usage.limit.key}`" for usage in ledger.ceilings(PLANT_LISTS["digester"]))
        inputs["Use of capacity"] = [f"a {listed(keys, last='or')} for each digester or size"]
    if not ledger.instance.feedstocks:
        inputs["Feedstock mix"] = ["a list of `feedstocks`"]
    if region.emissions_avoided is None:
        inputs["Emissions avoided"] = ["`emissions` for the feedstocks or the hauls"]
    inputs["Lorry kilometres"] = mass + lengths
    return {name: "; and ".join(needs) for name, needs in inputs.items() if needs}


def assumptions(appraisal: Appraisal) -> Iterator[str]:
    """State, in sentences, what the figures assume beyond the data."""
    region = appraisal.region
    if region.gas_mwh is not None:
        yield (
            f"Gas counts as methane, at {units.HEATING_VALUE:g} kWh/Nm³ (lower heating value) and "
            f"{units.GAS_DENSITY} kg/Nm³, made over {units.HOURS:,} hours a year."
        )
    if region.lorry_km is not None:
        yield (
            f"A lorry carries {appraisal.payload:g} t and returns empty; distances are the data's, "
            "or else straight lines."
        )
    if region.net_present_value is not None:
        yield "Returns are before tax and inflation, and payback counts no interest."
        if appraisal.ledger.instance.periods:
            yield "Plants with life left after the last period count at their remaining value."
    yield from (note.text for note in added_cost_note(appraisal.ledger))
    if any(plant.shared_added_costs for plant in appraisal.plants):
        sharers = "the digesters in proportion to their gas"
        if not (appraisal.ledger.gas > 0).any():
            sharers = "all plants equally"
        yield f"Added costs and revenues that belong to no plant are shared among {sharers}."
    labels = dict.fromkeys(PLANTS[p.kind].label for p in appraisal.plants if p.kind != "digester")
    if labels:
        kinds = listed(f"{each}s" for each in labels)
        kinds = kinds.replace("plants and liquefaction plants", "and liquefaction plants")
        yield f"{kinds.capitalize()} pass their net cost on to their digesters."
    if appraisal.tracing.gathered.any():
        yield "Digesters share each pipeline and plant in proportion to their gas that it takes."
