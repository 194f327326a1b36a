"""The report's sections on the business case. They are empty where haulage is the only cost."""

from w2blp.analysis.business import answers, tables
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


def _has_plants_to_appraise(brief: ReportData) -> bool:
    return brief.has_business_case and bool(brief.ledger.plants)
