"""The report's section on emissions: the region's by cause, and each digester's for its gas."""

from collections.abc import Iterator

import numpy as np

from w2blp.common.blocks import Aside, Block, Columns, Row, bar, column, named, table
from w2blp.common.wording import MISSING, figure, largest, percent, with_unit
from w2blp.instance.network import COLLECTED
from w2blp.report.blocks import Section
from w2blp.report.sections.report_data import ReportData
from w2blp.solution.accounts import footprint


def emissions(brief: ReportData) -> Section:
    ledger = brief.ledger
    emits = ledger.emissions is not None and ledger.emissions.any()
    blocks = [*(_causes(brief) if emits else ()), *_footprints(brief)]
    return Section("emissions", "Emissions", blocks)


def _causes(brief: ReportData) -> Iterator[Block]:
    ledger, weights = brief.ledger, brief.scene.weights
    own = ledger.by_feedstock(weights, *COLLECTED) * ledger.arrays.feedstocks.emissions
    leaked = brief.instance.policy.methane_factor * float(weights @ ledger.leakage.sum(axis=1))
    net = float(weights @ ledger.emissions)  # type: ignore[operator]
    causes = {
        "Avoided by using the feedstocks": own[own < 0].sum(),
        "Caused by the feedstocks": own[own > 0].sum(),
        "Haulage": net - own.sum() - leaked if ledger.arrays.emissions else 0.0,
        "Gas that leaks": leaked,
    }
    causes = {name: float(value) for name, value in causes.items() if value}
    widest = largest(causes.values())
    rows = [Row(name, bar=bar(v, widest, "bad" if v > 0 else "good")) for name, v in causes.items()]
    rows.append(Row("Net emissions", style="total"))
    yield table("Cause", rows, column("A year", [*causes.values(), net]))
    yield Aside(
        f"In the unit of the data's emission factors. A minus sign is avoided. {brief.when}"
    )


def _footprints(brief: ReportData) -> Iterator[Block]:
    ledger, instance, comparator = brief.ledger, brief.instance, brief.comparator
    if comparator is None or not (digesters := [plant.index for plant in brief.digesters]):
        return
    if cause := footprint.why_unknown(instance):
        yield Aside(cause)
        return
    figures = {"": footprint.intensities(ledger, brief.scene.weights)[digesters]}
    if ledger.scenarios > 1:
        years = (ledger.weights(brief.scene.period, at) for at in range(ledger.scenarios))
        by_scenario = [footprint.intensities(ledger, each)[digesters] for each in years]
        figures[", worst scenario"] = np.fmax.reduce(by_scenario)
    columns: Columns = {}
    for which, values in figures.items():
        savings = (footprint.saving(value, comparator) for value in values)
        columns = {
            **columns,
            with_unit(f"Emissions{which}", footprint.UNIT): [
                f"{value:z,.1f}" if np.isfinite(value) else MISSING for value in values
            ],
            # A saving is often held against a threshold, so it is never rounded up to one.
            f"Saving{which}": [percent(saving, rounding="down") for saving in savings],
        }
    rows = [named(plant.site) for plant in brief.digesters]
    yield table("Digester", rows, columns, "Each digester's emissions, for the energy in its gas")
    notes = list(footprint.caveats(instance, comparator))
    if (most := instance.policy.max_intensity) is not None:
        limit = figure(footprint.grams_per_megajoule(instance) * most, footprint.UNIT, 3)
        notes.append(f"The region's limit of {figure(most)} for a unit of gas is {limit}.")
    yield footprint.warning(instance)
    yield Aside(" ".join(notes))
