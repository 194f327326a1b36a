"""The report's section on optimality, from the plan's recomputed cost and the stated bound."""

from w2blp.common.blocks import Answer, Aside
from w2blp.common.wording import percent, roughly
from w2blp.report.blocks import Section
from w2blp.report.sections.opening import result
from w2blp.report.sections.report_data import ReportData
from w2blp.solution.accounts.parts import absolute_gap_of, nearly_cancel
from w2blp.solution.accounts.scope import lacks_additions
from w2blp.solution.stopping import cut_short

_CAVEATS = {
    "Typical ": "Some of the data are typical figures, not this region's own.",
    "Rows left out of ": "The plan is for the rows that were read, and some were left out.",
}
_CHECKED = (
    "For this report the plan was checked against every rule in the data, and every amount and "
    "cost was recomputed from its flows. Any proof is the search's own, and is only as good as "
    "the data."
)


def proof(brief: ReportData) -> Section:
    answers = [_verdict(brief), *_margin(brief), *_about_the_data(brief)]
    return Section("proof", "How good is this plan?", [*answers, Aside(_CHECKED)])


def _margin(brief: ReportData) -> list[Answer]:
    """Say how far revenues may fall, or costs rise, before the profit is gone."""
    region, knows_all = brief.appraisal.region, brief.instance.finance and brief.ledger.priced
    if not (knows_all and 0 < region.profit < region.revenue):
        return []
    fall, rise = (percent(region.profit, whole) for whole in (region.revenue, region.costs))
    headline = f"The profit is gone if revenues are {fall} lower, or costs {rise} higher."
    sentences = ["That is with the same plants and flows."]
    if (credit := -region.parts.get("carbon", 0.0)) > 0:
        money = roughly(credit, brief.instance.units.cost)
        sentences.append(f"The profit counts a carbon credit of {money}, which someone must pay.")
    return [Answer(headline, sentences)]


def _about_the_data(brief: ReportData) -> list[Answer]:
    """Repeat the provenance's notes on typical figures, and on rows that were left out."""
    lines = (brief.instance.provenance or "").splitlines()
    return [
        Answer(headline, found)
        for start, headline in _CAVEATS.items()
        if (found := [line for line in lines if line.startswith(start)])
    ]


def _why_no_claim(brief: ReportData) -> str | None:
    """Say why the solution's bound proves nothing here. Returns None if it holds."""
    solution = brief.solution
    if solution.bound is None:
        return "The solution gives no limit on how good the best plan could be."
    if lacks_additions(brief.instance, solution):
        return (
            "The plan was chosen under rules or costs that were added to the model, and that this "
            "region does not hold. This report cannot check them, and takes the added costs from "
            "the solution."
        )
    if solution.instance is not None and solution.instance.digest.lower() != brief.instance.digest:
        return (
            "The plan was worked out for other data than this report uses, so what was proven "
            "then does not carry over. Solve this instance again for a proof."
        )
    return None


def _verdict(brief: ReportData) -> Answer:
    solution = brief.solution
    cause = cut_short(solution)
    unfinished = [f"The search {cause}; one that finishes may do better."] if cause else []
    if (reason := _why_no_claim(brief)) is not None:
        return Answer("The plan works, but a better one may exist.", [reason, *unfinished])
    assert solution.bound is not None
    if not (gap := absolute_gap_of(brief.objective, solution.bound, brief.gross)):
        claim = "this is the best possible plan"
        sentences = ["No plan within the same budget and rules does better."]
    else:
        room = roughly(gap, brief.words.unit, "up")
        claim = f"no plan can be better by more than {room}"
        sentences = [*_in_proportion(brief, gap), *unfinished]
    if brief.words.hedged:
        sentences.append("Plans are compared with the allowance for their worst scenario.")
    if solution.instance is None:
        sentences.append(
            "The solution does not record which data it was made for, so this rests on the word "
            "of the tool that wrote it."
        )
        return Answer(f"Claimed, not confirmed: {claim}.", sentences)
    return Answer(f"Proven: {claim}.", sentences)


def _in_proportion(brief: ReportData, gap: float) -> list[str]:
    """Put the gap in proportion to the costs and to the profit."""
    net, gross = abs(brief.appraisal.region.profit), brief.gross
    bill = "all costs" if brief.has_business_case else "the haulage bill"
    wholes, cancels = {bill: gross}, nearly_cancel(brief.objective, gap, gross)
    if brief.appraisal.region.revenue and not cancels:
        wholes[f"the {result(brief)}"] = net
    shares = [f"{percent(gap, size, 'up')} of {name}" for name, size in wholes.items() if size]
    sentences = [f"That is {', or '.join(shares)}."] if shares else []
    if not cancels and not brief.has_business_case and net > 2 * gross > 0:
        sentences.append(
            f"LNG sales make the profit large, so the share of {bill} is the fairer measure."
        )
    sentences.append("The proof covers every plan with the same sites on offer, budget and rules.")
    return sentences
