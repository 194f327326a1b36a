"""A plan from season to season, and the room for its stocks, for the summary and the report."""

from collections.abc import Iterable, Iterator

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.common.blocks import Aside, Block, Columns, Row, named, table
from w2blp.common.wording import Measure, label, largest, percent, rounded
from w2blp.instance.network import COLLECTED, PLANT_INTAKES, PLANTS
from w2blp.instance.units import mass_unit
from w2blp.solution.accounts.ledger import Ledger, OpenPlant
from w2blp.solution.accounts.scope import storages
from w2blp.solution.accounts.stores import Store, stores

_MOST_PLANTS = 36  # in a terminal


def by_season(ledger: Ledger, period: int | None = None) -> Iterator[Block]:
    """Give what is collected, fed, made and kept in each season, in one period or the mean."""
    if not (seasons := ledger.instance.seasons) or not ledger.total(*COLLECTED).any():
        return
    weights, unit = ledger.season_weights(period), mass_unit(ledger.instance)
    rates = {
        "Collected": ledger.total(*COLLECTED),
        "Lost in store": ledger.losses["lost_in_store"],
        "Digested": ledger.taken_in(*PLANT_INTAKES["digester"]).sum(axis=1),
        "Gas": ledger.gas.sum(axis=1),
        "Spread": ledger.total("fertilizer"),
    }
    columns: dict[str, list[str | None]] = {
        "Length": [*(percent(season.weight) for season in seasons), ""]
    }
    for name, by_case in rates.items():
        if (amounts := ledger.arrays.season_weight * (weights @ by_case)).any():
            mass = Measure(amounts.sum(), unit)
            columns[mass.heading(name)] = [*map(mass, amounts), mass(amounts.sum())]
    kept: dict[str, Floats] = {}
    for store in stores(ledger):
        name = "In tanks" if store.is_tank else "In store"
        kept[name] = kept.get(name, 0.0) + weights @ store.stock.sum(axis=1)
    for name, stocks in sorted(kept.items()):
        mass = Measure(largest(stocks), unit)
        columns[mass.heading(name)] = [*map(mass, stocks), ""]
    rows = [named(season, "" if season.spreading else "no spreading") for season in seasons]
    yield table("Season", [*rows, Row("Year", style="total")], columns, "Season by season")
    year = " of a mean year" if period is None and ledger.cases > ledger.seasons else ""
    notes = {
        f"These are the amounts that fall in each season{year}, and not yearly rates.": True,
        "Dried waste is digested at its dried weight.": ledger.total("dow").any(),
        "What is spread is fertilizer.": rates["Spread"].any(),
        "Stocks are those at a season's end.": bool(kept),
    }
    yield Aside(" ".join(note for note, applies in notes.items() if applies))


def room(ledger: Ledger, *, by_feedstock: bool = False) -> Iterator[Block]:
    """Give the most that each plant's stores and tank hold, and if asked that of each feedstock."""
    if not (used := list(stores(ledger))):
        return
    instance = ledger.instance
    mass = Measure(largest(store.room for store in used) / 10, mass_unit(instance))
    silos = {store.plant: store for store in used if not store.is_tank}
    tanks = {store.plant: store.room for store in used if store.is_tank}
    rows: list[Row] = []
    figures: list[tuple[float | None, ...]] = []
    for plant in digesters_first(ledger, dict.fromkeys(store.plant for store in used)):
        silo = silos.get(plant)
        rows.append(named(plant.site, PLANTS[plant.kind].label))
        limit = getattr(plant.site, "storage_capacity", None)
        figures.append((silo.room if silo else None, limit, tanks.get(plant)))
        for name, most in _largest_stocks(ledger, silo) if silo and by_feedstock else ():
            rows.append(Row(name, style="part"))
            figures.append((most, None, None))
    headings = map(mass.heading, ("Feedstocks", "Storage capacity", "Fertilizer tank"))
    columns: Columns = {
        heading: ["" if value is None else mass(value) for value in values]
        for heading, values in zip(headings, zip(*figures, strict=True), strict=True)
    }
    yield table("Plant", rows, columns, "The room that stores and tanks need", most=_MOST_PLANTS)
    notes = []
    if ledger.periods * ledger.scenarios > 1:
        notes.append("Room is for the largest stock of any period and scenario.")
    if len(rows) > len(silos.keys() | tanks.keys()) + len(silos):
        notes.append("Feedstocks may peak in different seasons, and then need more if kept apart.")
    if not all(storage.cost for storage in storages(instance)):
        notes.append("Where room costs nothing, the plan may use more than it needs.")
    yield Aside(" ".join(notes))


def digesters_first(ledger: Ledger, plants: Iterable[OpenPlant]) -> list[OpenPlant]:
    """Sort the digesters before other plants, and each kind from the largest intake down."""
    intake = {plant: rounded(float(ledger.weights() @ plant.intake)) for plant in plants}
    return sorted(intake, key=lambda plant: (plant.kind != "digester", -intake[plant]))


def _largest_stocks(ledger: Ledger, store: Store) -> list[tuple[str, float]]:
    most = store.stock.max(axis=0)
    kept = (at for at in np.argsort(-most, kind="stable") if most[at] > 0)
    return [(label(ledger.instance.feedstocks[at]), float(most[at])) for at in kept]
