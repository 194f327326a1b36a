"""The report's sections on the business case. They are empty where haulage is the only cost."""

from w2blp.analysis.business import answers, lender, tables
from w2blp.analysis.business.cash_flow import cash_flow
from w2blp.report.blocks import Section
from w2blp.report.sections.report_data import ReportData


def does_it_pay(brief: ReportData) -> Section:
    blocks = [answers.does_it_pay(brief.appraisal)] if brief.has_business_case else []
    return Section("pays", "Does it pay?", blocks)


def build_first(brief: ReportData) -> Section:
    blocks = [answers.build_first(brief.appraisal)] if _has_plants_to_appraise(brief) else []
    return Section("first", "What should be built first?", blocks)


def figures(brief: ReportData) -> Section:
    blocks = list(tables.blocks(brief.appraisal)) if _has_plants_to_appraise(brief) else []
    return Section("business", "The business case", blocks)


def cash(brief: ReportData) -> Section:
    flow = cash_flow(brief.appraisal) if _has_plants_to_appraise(brief) else None
    blocks = list(lender.cash_flow_blocks(brief.appraisal, flow)) if flow else []
    return Section("cash", "Cash flow by year", blocks)


def assumptions(brief: ReportData) -> Section:
    is_shown = _has_plants_to_appraise(brief) and brief.appraisal.has_returns
    blocks = list(lender.assumption_blocks(brief.appraisal, with_meanings=True)) if is_shown else []
    return Section("assumptions", "Prices, yields and assumptions", blocks)


def _has_plants_to_appraise(brief: ReportData) -> bool:
    return brief.has_business_case and bool(brief.ledger.plants)
