"""What a business case lacks, and what it assumes."""

from collections.abc import Iterator

from w2blp.analysis.business.appraisal import Appraisal
from w2blp.common.wording import counted, figure, listed
from w2blp.instance import units
from w2blp.instance.models import Instance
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
    if appraisal.needs_baseline and not appraisal.has_returns:
        inputs["Net present value, rate of return and payback"] = [
            "a plan for the existing plants alone, to compare with"
            if region.setup_cost
            else "an investment, since the plan only runs what exists"
        ]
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
        yield (
            "The net present value, the rate of return and the payback are before any loan, tax "
            "and inflation, and payback counts no interest."
        )
        yield from _baseline(appraisal)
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


def _baseline(appraisal: Appraisal) -> Iterator[str]:
    if baseline := appraisal.baseline:
        mine, theirs = appraisal.ledger.instance, baseline.instance
        is_lifted = any(
            getattr(mine, n) != getattr(theirs, n) for n in ("policy", "periods", "sources")
        )
        yield (
            "Returns count only what the plan adds to the best plan that invests nothing, in which "
            "the existing plants run for the whole horizon."
            + " That plan cannot keep the quotas or the limits on emissions and nutrients, and is "
            "free of them." * is_lifted
        )


def _percent(share: float) -> str:
    return f"{figure(100 * share)}%"


def nominal_terms(instance: Instance) -> str:
    """The words that set a figure of the cash flow apart from one before tax and inflation."""
    terms = []
    if instance.finance and instance.finance.tax_rate:
        terms.append("after tax")
    if instance.finance and instance.finance.inflation:
        terms.append("with inflation")
    return f", {listed(terms)}" if terms else ""


def conventions(appraisal: Appraisal) -> Iterator[str]:
    """State, in sentences, how the cash flow is worked out."""
    instance = appraisal.ledger.instance
    if (finance := instance.finance) is None or not appraisal.has_returns:
        return
    life = counted(finance.lifetime, "year")
    yield (
        f"It covers {counted(sum(appraisal.years), 'year')}. Set-up costs are paid just before a "
        "plant's first year, in which it runs in full, and each year's cash comes at its end. No "
        "time for building, working capital, reserve, fee or VAT is counted."
    )
    if instance.periods:
        yield (
            f"What is built lasts {life}, and is then bought again on the same terms. What has "
            "life left at the end is sold for the present value of its remaining capital charges."
        )
    yield from _baseline(appraisal)
    if instance.scenarios:
        yield "Revenues and costs are means over the scenarios."
    if instance.seasons:
        yield "A year's seasons are summed, so a shortage of cash within the year does not show."
    if instance.policy.carbon_price:
        yield "The carbon price is paid or earned in cash."
    if finance.inflation:
        yield (
            f"The data's prices are those of year 0. All prices and costs, that of gas too, change "
            f"by {_percent(finance.inflation)} a year. The interest rate of "
            f"{_percent(finance.interest_rate)} is a real one, and a loan's rate a nominal one."
        )
    else:
        yield "Prices and costs have no inflation."
    if finance.grant:
        yield f"A grant pays {_percent(finance.grant)} of every set-up cost when that is due."
    if loan := finance.loan:
        cost = "what the grant leaves" if finance.grant else "every set-up cost"
        yield (
            f"Of {cost}, {_percent(loan.share)} is borrowed at {_percent(loan.interest_rate)}, and "
            f"repaid in equal instalments over {counted(loan.years, 'year')}. What is still owed "
            "at the end of the last year is paid off then."
        )
        yield (
            "The cover is a year's revenue less its operating costs and tax, over its instalments. "
            "It counts no set-up cost, residual value or final repayment."
            + " A scenario's cover is as if that scenario held in every year."
            * (len(instance.scenarios) > 1)
        )
    if finance.tax_rate:
        yield (
            f"Tax is {_percent(finance.tax_rate)} of the profit after interest and depreciation, "
            "paid in the same year, with the region as one firm. Set-up costs less any grant are "
            f"written off evenly over {life}. Losses are carried forward without limit."
            + " The residual value is after tax on its gain over the book value."
            * bool(instance.periods)
        )
    else:
        yield "No tax is counted."
