"""The report's section on limits: each one that the data sets, and how near the plan comes."""

import numpy as np

from w2blp.common.blocks import Aside, Block, Row, Table
from w2blp.common.wording import capitalised, counted, figure, percent
from w2blp.instance.network import LISTS, PLACES
from w2blp.model.formulations.rules.quotas import Quota
from w2blp.report.blocks import Section
from w2blp.report.sections.report_data import ReportData
from w2blp.solution.accounts.ledger import Usage

_AT_THE_LIMIT = 1e-6


def limits(brief: ReportData) -> Section:
    usages = [usage for places in (None, *LISTS) for usage in brief.ledger.usages(places)]
    rows, share = [], None
    for usage in usages:
        if isinstance(usage.limit, Quota) and brief.ledger.arrays.combined:
            # The paper's one rule asks for the product of the shares.
            share = (1.0 if share is None else share) * float(
                brief.scene.weights @ usage.allowed[:, 0]
            )
        elif row := _row(brief, usage):
            rows.append(row)
    blocks: list[Block] = []
    if rows:
        note = "Where several places have a limit, the amounts are their sums."
        if brief.instance.scenarios:
            note += " One scenario is enough for a limit to count as reached."
        blocks.append(Table(["Limit", "Stated", "This plan", "Reached"], rows, words=["Reached"]))
        blocks.append(Aside(f"{note} {brief.when}"))
    if share:
        blocks.append(f"The grid must get the gas that {percent(share)} of all waste would yield.")
    return Section("limits", "Rules and limits", blocks)


def _row(brief: ReportData, usage: Usage) -> Row | None:
    """Make the row of one kind of limit. Returns None if no place has it in the period shown."""
    limit, first = usage.limit, brief.scene.period * brief.ledger.scenarios
    cases = slice(first, first + brief.ledger.scenarios)
    limited = (usage.allowed[cases] != limit.none).any(axis=0)
    if not limited.any():
        return None
    used, allowed = usage.used[cases][:, limited], usage.allowed[cases][:, limited]
    reached = np.isclose(used, allowed, rtol=_AT_THE_LIMIT, atol=0).any(axis=0)
    weights = brief.scene.weights[cases]
    if isinstance(limit, Quota):
        # A scenario with nothing to take a share of has no share.
        weights = weights * np.isfinite(used[:, 0])
        shares = np.nan_to_num(used[:, 0], posinf=0.0)
        cells = [percent(allowed[0, 0]), percent(float(weights @ shares), weights.sum())]
    else:
        totals = [float(weights @ each.sum(axis=1)) for each in (allowed, used)]
        cells = [figure(n, digits=4) if limit.weight else brief.quantity.full(n) for n in totals]
    where = "yes" if reached.any() else "no"
    if limit.places:
        where = f"at {reached.sum():,} of {counted(reached.size, PLACES[limit.places])}"
    return Row(capitalised(limit.name), [*cells, where])
