"""The report's sections on feedstocks, and on the mass balance from waste to gas."""

from collections.abc import Iterator

import numpy as np

from w2blp.common.blocks import Aside, Block, Row, Table, bar, named, table
from w2blp.common.wording import capitalised, percent
from w2blp.instance.network import (
    COLLECTED,
    GAS,
    PLANT_INTAKES,
    PLANT_KINDS,
    PLANTS,
    flows_into,
    flows_out_of,
    route,
)
from w2blp.model.formulations.rules.blend import fed_as_collected
from w2blp.report.blocks import Section
from w2blp.report.sections.report_data import ReportData
from w2blp.report.style import BLUE, LINES, PALE

_TRACE = 1e-6  # of a step's intake; less than this is the solver's tolerance


def feedstocks(brief: ReportData) -> Section:
    listed, quantity, ledger = brief.instance.feedstocks, brief.quantity, brief.ledger
    supply = brief.scene.supply.sum(axis=0)
    collected = ledger.by_feedstock(brief.scene.weights, *COLLECTED)
    fed = np.tensordot(brief.scene.weights, fed_as_collected(ledger.arrays, ledger.plan), 1)
    gas = fed.sum(axis=0) * ledger.arrays.yields.gas_of_waste
    order = np.lexsort((-supply, -gas))[: len(listed)]
    rows = [named(listed[at])._replace(bar=bar(gas[at], gas.max(), BLUE)) for at in order]
    figures = {
        quantity.heading("Supply"): [quantity(supply[at]) for at in order],
        quantity.heading("Collected"): [quantity(collected[at]) for at in order],
        "Share collected": [percent(collected[at], supply[at]) for at in order],
        "Share of the gas": [percent(gas[at], gas.sum()) for at in order],
    }
    blocks: list[Block] = [table("Feedstock", rows, figures), Aside(brief.when)]
    return Section("feedstocks", "Feedstocks", blocks if listed else [])


def balance(brief: ReportData) -> Section:
    waste = float(brief.scene.supply.sum())
    rows = list(_step(brief, "Waste at the sources", "sources", waste, "not collected"))
    for kind, plant in PLANTS.items():
        if plant.conversions and (intake := brief.scene.total(*PLANT_INTAKES[kind])) > 0:
            rows += _step(brief, f"Into {plant.label}s", plant.sites, intake, plant.rest)
    lead = f"At each step, the indented lines add up to what goes in. {brief.when}"
    steps = Table(["Step", brief.quantity.heading("Amount"), "Share of step"], rows)
    blocks: list[Block] = [lead, steps]
    if gathered := float(brief.scene.weights @ brief.appraisal.tracing.gathered):
        share = percent(gathered, brief.scene.total(*GAS.outputs))
        note = f"{share} of the gas passes through gathering pipelines. It counts where it ends up."
        blocks.append(Aside(note))
    return Section("balance", "From waste to gas", blocks)


def _step(brief: ReportData, name: str, places: str, intake: float, rest: str) -> Iterator[Row]:
    """Make the row of what enters the places of one list, and the rows of where it goes."""
    total, waste = brief.scene.total, float(brief.scene.supply.sum())
    products = flows_out_of(places)
    outputs = [(route(p), total(p), LINES[p].colour) for p in products if total(p) > 0]
    outputs += [(loss, amount, PALE) for loss, amount in _losses(brief, places) if amount > 0]
    if "fertilizer" in products and (spare := _spare_fertilizer(brief)) > _TRACE * intake:
        planned = brief.ledger.arrays.fertilizer is not None
        outputs.append((f"fertilizer{' left over' if planned else ', not planned'}", spare, PALE))
    left = intake - sum(amount for _, amount, _ in outputs)
    outputs.append((rest, left if left > _TRACE * intake else 0.0, PALE))
    yield Row(name, [brief.quantity(intake), ""], style="total")
    for output, amount, colour in outputs:
        cells = [brief.quantity(amount), percent(amount, intake)]
        yield Row(capitalised(output), cells, style="part", bar=bar(amount, waste, colour))


def _losses(brief: ReportData, places: str) -> Iterator[tuple[str, float]]:
    """What the places of one list lose in store, and of their gas."""
    ledger = brief.ledger
    losses = (
        {"lost in store": ledger.lost_in_store(*flows_into(places))}
        if places in PLANT_KINDS
        else {}
    )
    if places == PLANTS["digester"].sites:
        losses |= {"gas for own use": ledger.own_use, "gas that leaks": ledger.leakage}
    for name, by_case in losses.items():
        yield name, float(brief.scene.weights @ by_case.sum(axis=1))


def _spare_fertilizer(brief: ReportData) -> float:
    """The fertilizer that the digesters make and do not ship."""
    made = float(brief.scene.weights @ brief.ledger.fertilizer.sum(axis=1))
    return made - brief.scene.total("fertilizer")
