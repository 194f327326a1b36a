"""The tooltips of the report's map: what it says of a place that is pointed at."""

import math
from collections.abc import Iterator

from w2blp.common.arrays import Floats
from w2blp.common.wording import capitalised, figure, label
from w2blp.instance.models import Entity
from w2blp.instance.network import COLLECTED, FLOWS, PLANT_INTAKES, PLANT_KINDS, flows_into
from w2blp.report.sections.brief import Brief
from w2blp.report.sections.works import intake_name
from w2blp.report.style import LIST_OF
from w2blp.solution.accounts.ledger import OpenPlant


def identify(entity: Entity) -> str:
    return entity.id if label(entity) == entity.id else f"{entity.name} ({entity.id})"


def amounts(brief: Brief, symbol: str) -> dict[str, Floats]:
    """What varies with the period and scenario: cases × the places of a list, by its name."""
    ledger, places, rows = brief.ledger, LIST_OF.get(symbol, symbol), {}
    if symbol == "junctions":
        return {"Gas passing": ledger.received("gathering_gas")}
    if places == "sources":
        rows = {"Waste": ledger.arrays.supply.sum(axis=2), "Collected": ledger.sent(*COLLECTED)}
    if (kind := PLANT_KINDS.get(places)) and symbol != "injection_points":
        rows[intake_name(brief, kind)] = ledger.received(*PLANT_INTAKES[kind])
    else:
        for product in flows_into(places):
            if getattr(brief.instance.costs, FLOWS[product].table) is not None:
                rows[f"{capitalised(FLOWS[product].cargo)} received"] = ledger.received(product)
    if kind == "digester":
        rows["Gas made"] = ledger.gas
        if ledger.total("gathering_gas").any():
            rows["Gas passing from other sites"] = ledger.received("gathering_gas")
    for limit, _, allowed in ledger.ceilings(places):
        if limit.scaled_by:
            rows[capitalised(limit.name)] = allowed
    return rows


def facts(brief: Brief, places: str, index: int, plant: OpenPlant | None) -> Iterator[str]:
    """What holds in every period and scenario."""
    for limit, _, allowed in brief.ledger.ceilings(places):
        if math.isfinite(most := allowed[-1, index]) and not limit.scaled_by:
            amount = figure(most) if limit.weight else brief.quantity.full(most)
            yield f"{capitalised(limit.name)}: {amount}"
    if plant is None:
        return
    if plant.size:
        yield f"Size: {label(plant.size)}"
    periods = brief.instance.periods
    when = f", in {label(periods[plant.period])}" if periods else ""
    setup = f"Set-up: {brief.budget.full(plant.setup_cost)}{when}"
    yield "Already built" if plant.existing else setup
