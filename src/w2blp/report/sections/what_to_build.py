"""The report's section on what to build: plants, pipelines, equipment and injection points."""

from collections.abc import Iterator

from w2blp.common.blocks import Aside, Block, Columns, Row, Table, column, named, table
from w2blp.common.wording import Measure, capitalised, caption, figure, label, percent
from w2blp.instance.models import Entity
from w2blp.instance.network import FLOWS, PIPELINE_GAS, PLANT_INTAKES, PLANTS, PlantKind
from w2blp.instance.units import length_unit
from w2blp.report.blocks import Section
from w2blp.report.sections.report_data import ReportData
from w2blp.solution.accounts.ledger import Equipment, OpenPipeline, OpenPlant, pairs

Works = list[OpenPlant] | list[OpenPipeline]


def works(brief: ReportData) -> Section:
    ledger, groups = brief.ledger, dict[str, Works | list[Equipment]]()
    lists: list[Block] = []
    for kind, plant in PLANTS.items():
        if plants := [each for each in ledger.plants if each.kind == kind]:
            groups[title := f"{plant.label.capitalize()}s"] = plants
            lists.append(_plants(brief, title, plants))
    for pipeline in PIPELINE_GAS:
        if pipes := [each for each in ledger.pipelines if each.kind == pipeline]:
            groups[title := f"{pipeline.capitalize()} pipelines"] = pipes
            lists.append(_pipelines(brief, title, pipes))
    if ledger.equipment:
        groups["Equipment"] = ledger.equipment
        lists.append(_equipment(brief, ledger.equipment))
    blocks = [_totals(brief, groups), *lists, *_injection_points(brief), Aside(brief.when)]
    return Section("build", "What to build", blocks if groups else [])


def _totals(brief: ReportData, groups: dict[str, Works | list[Equipment]]) -> Table:
    old = [sum(each.existing for each in group) for group in groups.values()]
    costs = [sum(each.setup_cost for each in group) for group in groups.values()]
    rows, costs = [*map(Row, groups), Row("Total", style="total")], [*costs, brief.spent]
    if (budget := brief.ledger.arrays.budget) < float("inf"):
        rows, costs = [*rows, Row("Left of the budget")], [*costs, max(budget - brief.spent, 0)]
    new = [len(group) - count for group, count in zip(groups.values(), old, strict=True)]
    figures = {"New": new} | ({"Already built": old} if any(old) else {})
    counts = {heading: [*map(str, each), "", ""] for heading, each in figures.items()}
    money = {brief.budget.heading("Set-up cost"): list(map(brief.budget, costs))}
    return table("Kind", rows, {**counts, **money})


def _building(brief: ReportData, group: Works) -> dict[str, list[str | None]]:
    """Make the columns that say when each plant or pipeline is built, and at what cost."""
    periods = brief.instance.periods
    return {
        "Built in": [
            label(periods[w.period]) if periods and not w.existing else None for w in group
        ],
        brief.budget.heading("Set-up cost"): [
            "already built" if each.existing else brief.budget(each.setup_cost) for each in group
        ],
    }


def intake_name(brief: ReportData, kind: PlantKind) -> str:
    """The heading for what one kind of plant takes in, such as "Waste taken in"."""
    names = {FLOWS[p].cargo for p in PLANT_INTAKES[kind] if brief.ledger.total(p).any()}
    return f"{capitalised(names.pop())} taken in" if len(names) == 1 else "Taken in"


def _use(brief: ReportData, places: str, index: int) -> str | None:
    share = brief.ledger.use(places, index, brief.scene.weights)
    return None if share is None else percent(share)


def _peak_use(brief: ReportData, plant: OpenPlant) -> str | None:
    seasons = brief.ledger.season_weights(brief.scene.period) if brief.instance.seasons else ()
    shares = (brief.ledger.use(PLANTS[plant.kind].sites, plant.index, each) for each in seasons)
    known = [share for share in shares if share is not None]
    return percent(max(known)) if known else None


def _plants(brief: ReportData, title: str, plants: list[OpenPlant]) -> Table:
    weights = brief.scene.weights
    plants = sorted(plants, key=lambda plant: (plant.period, -weights @ plant.intake))
    intakes = [brief.quantity(float(weights @ plant.intake)) for plant in plants]
    figures: Columns = {
        "Size": [label(plant.size) if plant.size else None for plant in plants],
        brief.quantity.heading(intake_name(brief, plants[0].kind)): intakes,
        "Capacity used": [_use(brief, PLANTS[p.kind].sites, p.index) for p in plants],
        "In the busiest season": [_peak_use(brief, plant) for plant in plants],
        **_building(brief, plants),
    }
    rows = [named(p.site, "required" if p.site.status == "required" else "") for p in plants]
    return table("Site", rows, figures, f"{title} ({len(rows)})")


def _pipelines(brief: ReportData, title: str, pipes: list[OpenPipeline]) -> Table:
    product = PIPELINE_GAS[pipes[0].kind]
    kind, scene = FLOWS[product], brief.scene
    gas = dict(zip(pairs(scene.links(product)), scene.amounts(product), strict=True))
    starts, ends = getattr(brief.instance, kind.origin), getattr(brief.instance, kind.destination)
    longest = max(pipe.length or 0.0 for pipe in pipes)
    length = Measure(10 * longest, length_unit(brief.instance, kind.table))
    figures: Columns = {
        length.heading("Length"): [None if p.length is None else length(p.length) for p in pipes],
        brief.quantity.heading("Gas"): [
            brief.quantity(gas[p.origin, p.destination]) for p in pipes
        ],
        **_building(brief, pipes),
    }
    rows = [_link(starts[pipe.origin], ends[pipe.destination]) for pipe in pipes]
    first = "From site, to" if brief.ledger.arrays.gathers else "From digester, to"
    return table(first, rows, figures, f"{title} ({len(rows)})")


def _equipment(brief: ReportData, items: list[Equipment]) -> Table:
    figures: Columns = {
        "Plant": [label(each.plant.site) if each.plant else None for each in items],
        "Amount": [figure(each.amount) for each in items],
        brief.budget.heading("Set-up cost"): [brief.budget(each.setup_cost) for each in items],
    }
    rows = [Row(caption(each.name)) for each in items]
    return table("Name", rows, figures, f"Equipment ({len(rows)})")


def _link(start: Entity, end: Entity) -> Row:
    name, ids = f"{label(start)} → {label(end)}", f"{start.id} → {end.id}"
    return Row(name, note=None if name == ids else ids)


def _injection_points(brief: ReportData) -> Iterator[Table]:
    points = brief.instance.injection_points
    gas = brief.scene.weights @ brief.ledger.received("grid_gas")
    used = [at for at in (-gas).argsort(kind="stable") if gas[at] > 0]
    terms: Columns = {
        "Capacity used": [_use(brief, "injection_points", at) for at in used],
        **column("Stated price", [points[at].price or None for at in used]),
    }
    if any(map(any, terms.values())):
        injected = {
            brief.quantity.heading("Gas injected"): [brief.quantity(gas[at]) for at in used]
        }
        title = f"Injection points in use ({len(used)} of {len(points)})"
        yield table(
            "Injection point", [named(points[at]) for at in used], {**injected, **terms}, title
        )
