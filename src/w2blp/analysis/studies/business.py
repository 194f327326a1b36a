"""`w2blp.business_case`: whether a plan pays, for the region and for each plant."""

from dataclasses import dataclass, field

from w2blp.analysis.business import answers, caveats, lender
from w2blp.analysis.business.appraisal import Appraisal
from w2blp.analysis.business.cash_flow import CashFlow, cash_flow, is_financed
from w2blp.analysis.business.figures import Figures, PlantFigures
from w2blp.analysis.business.inputs import Input, inputs
from w2blp.analysis.business.tables import blocks
from w2blp.common.blocks import Heading, as_text
from w2blp.common.notebooks import text_as_html
from w2blp.instance.models import Instance
from w2blp.instance.units import PAYLOAD
from w2blp.solution.accounts.ledger import Ledger
from w2blp.solution.checking import require_valid
from w2blp.solution.models import Solution
from w2blp.solution.stopping import cut_short


@dataclass(frozen=True)
class BusinessCase:
    """A plan's figures. The region's `parts` add up to the plan's objective."""

    pays: str
    """Whether the plan pays, in words."""
    first: str
    """What to build first, in words."""
    region: Figures
    plants: tuple[PlantFigures, ...]
    """Their parts add up to the region's, but for its allowance for the worst scenario."""
    missing: dict[str, str]
    """For the figures that the data does not support, the input that would."""
    assumptions: tuple[str, ...]
    cash_flow: CashFlow | None = field(repr=False)
    """The region's cash by year, its return on equity and its debt service cover."""
    inputs: tuple[Input, ...] = field(repr=False)
    """Every price, yield and limit that the figures rest on."""
    _text: str = field(repr=False)
    cut_short: str | None = None
    """Why the plan's search ended without a proof, such as "ran out of time"; otherwise None."""

    def summary(self) -> str:
        """The whole business case as plain text."""
        return self._text

    def _repr_html_(self) -> str:
        return text_as_html(self._text)


def business_case(
    instance: Instance, solution: Solution, *, period: str | None = None, payload: float = PAYLOAD
) -> BusinessCase:
    """The business case of a plan. Raises InputError unless the plan passes the check.

    Yearly figures are means over the scenarios, in one `period` or over all. `payload` is the
    tonnes that a lorry carries.
    """
    require_valid(instance, solution)
    ledger = Ledger(instance, solution)
    whole = Appraisal(ledger, payload=payload)
    shown = whole if period is None else Appraisal(ledger, ledger.index("periods", period), payload)
    pays, first = str(answers.does_it_pay(whole)), str(answers.build_first(whole))
    text = [f"{instance.name}: the business case", f"Does it pay? {pays}"]
    more = [f"What should be built first? {first}", *blocks(shown)] if ledger.plants else []
    flow = cash_flow(whole)
    if flow and more and is_financed(instance):
        more += [Heading("For a lender"), *lender.cash_flow_blocks(whole, flow)]
        more += [Heading("Assumptions"), *lender.assumption_blocks(whole, with_meanings=False)]
    return BusinessCase(
        pays,
        first,
        shown.region,
        shown.plants,
        caveats.missing(shown),
        tuple(dict.fromkeys([*caveats.assumptions(shown), *caveats.conventions(whole)])),
        flow,
        tuple(inputs(ledger)),
        as_text([*text, *more]),
        cut_short(solution),
    )
