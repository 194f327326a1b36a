"""The keys of feedstocks, plant sizes, scenarios, periods, seasons and finance."""

from typing import Annotated

from pydantic import Field

from w2blp.instance import preconditions
from w2blp.instance.base import (
    Finite,
    Flag,
    Frozen,
    FrozenDict,
    Id,
    Keyed,
    Loss,
    NonNegative,
    Number,
    Portion,
    Share,
    Text,
    Years,
    Yield,
)
from w2blp.instance.keys import RATIO, SHARE, key


class Listed(Frozen):
    """Anything that has an id."""

    id: Id = key(
        is_label=True, note="A short code, used once in this table.", aliases="identifier code"
    )
    """Unique within its list; it may recur in other lists."""
    name: Text | None = key(None, is_label=True, aliases="label")
    """A label for maps and reports."""


class Tank(Frozen):
    """What it costs to keep something for a later season."""

    cost: NonNegative = key(0.0, measure="money/stock")
    """A year, for each unit of the largest stock."""


class Storage(Tank):
    """How a feedstock keeps at a plant until a later season."""

    loss: Loss = key(0.0, measure=SHARE)
    """The share that is lost of what is put into the store."""


class Feedstock(Listed):
    """One kind of waste. A yield that is left out is the process's."""

    dow_yield: Portion | None = key(None, measure="mass/mass")
    """Dried organic waste (DOW) per unit of this feedstock."""
    biomethane_yield: Yield | None = key(None, measure="gas/mass")
    """Gas per unit of its DOW."""
    fertilizer_yield: Yield | None = key(None, measure="mass/mass", aliases="fertiliser_yield")
    """Fertilizer per unit of its DOW."""
    price: Number = key(0.0, measure="money/mass")
    """Paid per unit collected; a gate fee is negative."""
    haulage_factor: NonNegative = key(1.0, measure=RATIO)
    """Multiplies the costs in the waste and direct tables."""
    emissions: Number = key(0.0, measure="co2/mass")
    """Per unit collected; avoided ones are negative."""
    qualities: Keyed[Id, Number] = FrozenDict()
    """Its value of each quality that a blend may limit. An unlisted quality is 0."""
    storage: Storage | None = key(None, since="1.3", needs=preconditions.seasons)
    """Left out, it cannot be kept for a later season."""
    spread: Flag = key(False, since="1.3", needs=preconditions.nutrient_limits)
    """Whether what is not collected is spread on its source's land, as manure is."""


class Size(Listed):
    """A size in which a plant may be built. Its costs add to the site's."""

    setup_cost: NonNegative = key(0.0, measure="budget")
    """What this size takes from the budget."""
    fixed_cost: NonNegative = key(0.0, measure="money/year")
    """A year, while the plant is open."""
    unit_cost: NonNegative = key(0.0, measure="money/intake")
    """Per unit taken in."""
    capacity: NonNegative | None = key(None, measure="intake/year")
    """The most that the plant takes in."""
    min_intake: NonNegative = key(0.0, measure="intake/year")
    """The least that the plant takes in."""
    gas_capacity: NonNegative | None = key(None, measure="gas/year", only=("digester",))
    """The most gas that a digester of this size makes."""


class Conditions(Listed):
    """How supply, prices and demand differ from the stated ones. All factors multiply."""

    supply_factor: NonNegative = key(1.0, measure=SHARE)
    """Multiplies all supply."""
    feedstock_factors: Keyed[Id, NonNegative] = FrozenDict()
    """Multiply the supply of these feedstocks."""
    source_factors: Keyed[Id, NonNegative] = FrozenDict()
    """Multiply the supply of these sources."""
    price_factor: NonNegative = key(1.0, measure=SHARE)
    """Multiplies injection prices and the lng table."""
    demand_factor: NonNegative = key(1.0, measure=SHARE)
    """Multiplies each customer's demand."""
    power_price_factor: NonNegative = key(
        1.0, since="1.2", measure=SHARE, needs=preconditions.power_sites
    )
    """Multiplies the price of power, but not that of heat."""


def supply_multiple(conditions: Conditions, source: str, feedstock: str) -> float:
    """Return the number by which the conditions multiply a source's supply of a feedstock."""
    own = conditions.source_factors.get(source, 1.0)
    return conditions.supply_factor * own * conditions.feedstock_factors.get(feedstock, 1.0)


class Scenario(Conditions):
    """One way in which a year may turn out. One design must serve them all."""

    weight: NonNegative = key(
        measure=SHARE,
        note="Its probability; they add up to 100%. Empty in every row: all alike.",
        aliases="probability",
    )
    """Its probability. The weights sum to 1."""


class Season(Conditions):
    """A part of the year. Seasons follow each other in list order, and the first follows the last.

    Supplies and flows in a season are yearly rates.
    """

    weight: Portion = key(
        measure=SHARE,
        note="Its share of the year; they add up to 100%. Empty in every row: all alike.",
        aliases="share_of_year",
    )
    """Its share of the year. The weights sum to 1."""
    spreading: Flag = key(True, note="Whether fertilizer may be hauled in it. Empty: yes.")
    """Whether fertilizer may be hauled in it."""


class Period(Conditions):
    """A run of years, at whose start plants and pipelines may be built."""

    years: Years = key(measure="year")
    """Its length."""
    budget: NonNegative | None = key(None, measure="budget")
    """New money; what is unspent carries over. Left out: no such limit from here on."""
    min_collected: Share | None = None
    """Replaces the policy's."""
    min_injected: Share | None = None
    """Replaces the policy's."""
    max_emissions: Number | None = key(None, measure="co2/year")
    """Replaces the policy's."""


class Loan(Frozen):
    """A loan for each set-up cost, repaid in equal yearly sums. It changes no plan."""

    share: Share = key(note="The share that is borrowed of what the grant leaves to pay.")
    """The share that is borrowed of what the grant leaves to pay."""
    interest_rate: Share = key(note="The bank's rate, such as 6%. It includes inflation.")
    """The bank's rate a year, which includes inflation."""
    years: Years = key(measure="year", note="The years over which the loan is repaid.")
    """The years over which it is repaid."""


class Finance(Frozen):
    """Turns set-up costs into a yearly capital charge, and says how they are paid for."""

    interest_rate: Annotated[Finite, Field(ge=0, le=1)] = key(
        note="Such as 5%. With lifetime, it turns set-up costs into a yearly charge."
    )
    """A year, such as 0.05."""
    lifetime: Years = key(measure="year")
    """The years over which a set-up cost is paid off."""
    budget_scale: Annotated[Number, Field(gt=0)] = key(
        1.0,
        note="Leave it empty: it follows from cost_unit and budget_unit. Without those, "
        "1000000 says that set-up costs are in millions.",
    )
    """Units of cost in one unit of budget, such as 1e6 for a budget in millions."""
    grant: Share = key(0.0, since="1.3")
    """The share of every set-up cost that someone else pays. The budget counts the whole cost."""
    loan: Loan | None = key(None, since="1.3")
    tax_rate: Share = key(0.0, since="1.3")
    """The tax on profit, in the cash flow. It changes no plan."""
    inflation: Annotated[Finite, Field(gt=-1, le=1)] = key(0.0, since="1.3")
    """The yearly rise of all prices and costs, in the cash flow. It changes no plan."""
