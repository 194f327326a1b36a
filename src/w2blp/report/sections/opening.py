"""The report's section on the plan at a glance: four figures and a few sentences."""

from collections.abc import Iterator

from w2blp.common.wording import Measure, counted, figure, listed, percent
from w2blp.instance.network import COLLECTED, FLOWS, GAS, Product
from w2blp.instance.units import length_unit
from w2blp.report.blocks import Block, Card, Cards, Section
from w2blp.report.sections.report_data import ReportData
from w2blp.solution.accounts.outlook import plant_counts
from w2blp.solution.stopping import cut_short


def summary(brief: ReportData) -> Section:
    blocks: list[Block] = [Cards(list(_cards(brief))), " ".join(_description(brief))]
    return Section("summary", "The plan at a glance", blocks)


def _cards(brief: ReportData) -> Iterator[Card]:
    scene, budget = brief.scene, float(brief.ledger.arrays.budget)
    stated = figure(budget, brief.budget.unit)
    limit = f"of a budget of {stated}" if budget < float("inf") else None
    staged = any(period.budget is not None for period in brief.instance.periods)
    unlimited = "over all periods" if staged else "no budget was set"
    yield Card("Set-up cost", brief.budget(brief.spent), brief.budget.unit, limit or unlimited)
    collected, waste = scene.total(*COLLECTED), scene.supply.sum()
    gas = float(scene.weights @ brief.ledger.gas.sum(axis=1))
    share = f"{percent(collected, waste)} of all waste" if waste else "there is no waste"
    mass = brief.quantity if collected < 1e7 else Measure.compact(collected, brief.quantity.unit)
    yield Card("Waste collected", mass(collected), mass.unit, share)
    share = f"{percent(scene.total('grid_gas'), gas)} to the gas grid" if gas else ""
    yield Card("Biomethane", brief.quantity(gas), brief.quantity.unit, share)
    region, title = brief.appraisal.region, result(brief).capitalize()
    if brief.has_business_case:
        remark = f"on a revenue of {brief.cost(region.revenue)}" if region.revenue else "no revenue"
    else:
        remark = "LNG profit less haulage" if region.revenue else "all of it haulage"
    if brief.instance.periods:
        remark += ", mean of all periods"
    cause = cut_short(brief.solution)
    if cause and not brief.ledger.total(*COLLECTED).any():
        yield Card(title, "not known", None, f"the search {cause}")
    else:
        remark += f"; the search {cause}" if cause else ""
        yield Card(title, brief.cost(abs(region.profit)), brief.cost.unit, remark)


def result(brief: ReportData) -> str:
    """The word for the year's result when it is shown without a sign: profit, loss or cost."""
    return "loss" if brief.words.earns and brief.appraisal.region.profit < 0 else brief.words.name


def _description(brief: ReportData) -> Iterator[str]:
    """Say what the plan builds, and what becomes of the waste and the gas."""

    def fates(products: tuple[Product, ...]) -> str:
        return ", or ".join(FLOWS[p].fate for p in products if brief.ledger.total(p).any())

    new = [plant for plant in brief.ledger.plants if not plant.existing]
    yield f"The plan builds {listed(plant_counts(new)) or 'no new plant'}."
    if ways := fates(COLLECTED):
        yield f"Waste is {ways}, which turn it into biomethane and fertilizer."
        if ways := fates(GAS.outputs):
            yield f"The gas is {ways}."
        if pipes := [pipe for pipe in brief.ledger.pipelines if pipe.kind == "gathering"]:
            lengths = [pipe.length for pipe in pipes if pipe.length is not None]
            unit = length_unit(brief.instance, "gathering_pipeline")
            known = unit and len(lengths) == len(pipes)
            long = f", {figure(sum(lengths), unit, 3)} in all" if known else ""
            yield f"It is gathered by {counted(len(pipes), 'pipeline')} between sites{long}."
        yield brief.when
