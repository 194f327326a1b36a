"""The report's section on limits: each one that the data sets, and how near the plan comes."""

from collections.abc import Iterator

import numpy as np

from w2blp.common.blocks import Aside, Block, Row, Table
from w2blp.common.wording import capitalised, counted, figure, percent
from w2blp.instance.addition_names import group_of
from w2blp.instance.additions import Rule
from w2blp.instance.network import LISTS, PLACES
from w2blp.model.formulations.rules.quotas import Quota
from w2blp.report.blocks import Section
from w2blp.report.sections.report_data import ReportData
from w2blp.solution.accounts.ledger import Usage
from w2blp.solution.accounts.rule_use import RuleUse, rule_uses

_AT_THE_LIMIT = 1e-6
_MOST_RULE_ROWS = 200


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
        if brief.instance.seasons:
            note += " A limit that holds in each season is reached if one season reaches it."
        blocks.append(Table(["Limit", "Stated", "This plan", "Reached"], rows, words=["Reached"]))
        blocks.append(Aside(f"{note} {brief.when}"))
    if share:
        blocks.append(f"The grid must get the gas that {percent(share)} of all waste would yield.")
    return Section("limits", "Rules and limits", [*blocks, *_own_rules(brief)])


def _own_rules(brief: ReportData) -> Iterator[Block]:
    """Make the table of the region's own rules, with one row for each group."""
    groups: dict[str, list[RuleUse]] = {group_of(rule.id): [] for rule in brief.instance.rules}
    if not groups:
        return
    for use in rule_uses(brief.instance, brief.solution):
        groups[group_of(use.rule.id)].append(use)
    reached_first = sorted(groups, key=lambda name: all(use.slack for use in groups[name]))
    rows = [_rule_row(name, groups[name]) for name in reached_first[:_MOST_RULE_ROWS]]
    title = f"The region's own rules ({len(groups):,})"
    yield Table(["Rule", "Stated", "This plan", "Reached"], rows, title, ["Reached"])
    notes = []
    if any(len(uses) > 1 for uses in groups.values()):
        notes.append(
            "For a group of rules, or a rule that holds in every period and scenario, the figures "
            "are those that come nearest to the limit."
        )
    if len(groups) > len(rows):
        notes.append(f"These are the first {len(rows)}. `w2blp tables` lists every rule.")
    yield Aside(" ".join(notes))


def _rule_row(name: str, uses: list[RuleUse]) -> Row:
    if not uses:
        return Row(name, ["", "", "does not apply to this plan"])
    # Of several that reach their limits, one whose sum is not 0 says the most.
    nearest = min(uses, key=lambda use: (use.slack / (abs(use.limit) or 1), not use.value))
    rule, reached = nearest.rule, sum(not use.slack for use in uses)
    which = [rule.id if rule.id != name else None, nearest.period, nearest.scenario, nearest.season]
    where = "yes" if reached else "no"
    if len(uses) > 1:
        where = f"in {reached:,} of {len(uses):,}"
    value = figure(nearest.value if nearest.slack else nearest.limit)
    return Row(name, [_stated(rule), value, where], ", ".join(filter(None, which)) or None)


def _stated(rule: Rule) -> str:
    if rule.min is None:
        return f"at most {figure(rule.max)}"
    if rule.max is None:
        return f"at least {figure(rule.min)}"
    if rule.min == rule.max:
        return f"exactly {figure(rule.min)}"
    return f"{figure(rule.min)} to {figure(rule.max)}"


def _row(brief: ReportData, usage: Usage) -> Row | None:
    """Make the row of one kind of limit. Returns None if no place has it in the period shown."""
    limit, cases = usage.limit, brief.ledger.period_of_case == brief.scene.period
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
    holds = "over the year" if limit.yearly else "in each season"
    return Row(capitalised(limit.name), [*cells, where], holds if brief.instance.seasons else None)
