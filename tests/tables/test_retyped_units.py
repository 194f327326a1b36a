"""A region that is retyped in other units, column by column, is the same region."""

import csv
import random
import tempfile
from pathlib import Path

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from strategies import networks, regions

import w2blp
from w2blp import tables

# The region is in t/year, km, thousands of euros a year, and millions of euros to set up.
LABELS = {"quantity": "t/year", "cost": "kEUR/year", "budget": "million EUR", "distance": "km"}

# How many of each unit make one of the region's, worked out without the product's tables.
NM3 = 1000 / 0.717
KWH = NM3 * 9.97
MASS = {"t": 1, "kg": 1000, "kt": 0.001, "lb": 2204.622621849, "short tons": 1.102311310924}
KINDS = {
    "mass": MASS | {"1000 t": 0.001},
    "gas": MASS
    | {
        "Nm³": NM3,
        "1000 m3": NM3 / 1000,
        "cu ft": NM3 * 35.31466672149,
        "scf": NM3 * 37.32579333,
        "Mcf": NM3 * 0.03732579333,
        "MWh": KWH / 1000,
        "GJ": KWH * 0.0036,
        "MMBtu": KWH / 293.0711,
        "therm": KWH / 29.30711,
    },
    "lng": MASS | {"MWh": KWH / 1000},
    "co2": {"t CO2e": 1, "kg CO2e": 1000, "g CO₂-eq": 1e6},
    "year": {"year": 1, "month": 12, "week": 52.142857142857, "day": 365, "h": 8760},
    "length": {"km": 1, "m": 1000, "mile": 0.621371192237, "ft": 3280.839895013},
    "money": {"EUR": 1000, "k€": 1, "ct": 100_000, "M€": 0.001},
    "budget": {"€": 1e6, "kEUR": 1000, "million EUR": 1, "Mio. €": 1},
    "share": {"%": 100, "percent": 100, "‰": 1000},
}
COLUMNS = {
    "mass/year": "waste fertilizer_limit",
    "intake/year": "capacity min_intake",
    "gas/year": "gas_capacity heat_limit",
    "lng/year": "demand",
    "co2/year": "max_emissions",
    "budget": "budget setup_cost",
    "money/year": "fixed_cost",
    "money/intake": "unit_cost",
    "money/gas": "price heat_price",
    "money/co2": "carbon_price",
    "money/gas/length": "carrying_cost",
    "co2/mass/length": "emissions",
    "link": "base inverse_distance",
    "link/length": "per_distance",
    "length": "x y max_distance",
    "year": "years lifetime",
    "mass/mass": "dow_yield fertilizer_yield",
    "gas/mass": "biomethane_yield",
    "lng/gas": "lng_yield",
    "share": "min_collected min_injected interest_rate weight supply_factor price_factor "
    "fertilizer_share lng_share worst_case_weight",
}
MEASURES = {column: measure for measure, columns in COLUMNS.items() for column in columns.split()}


def measure_of(table, column, feedstocks, link=""):
    host, _, rest = column.partition("_")
    if host in ("pretreatment", "liquefaction", "power") and rest in MEASURES:
        table, column = f"{host}_sites", rest
    if table == "feedstocks" and column in ("price", "emissions"):
        return {"price": "money/mass", "emissions": "co2/mass"}[column]
    measure = "mass/year" if column in feedstocks else MEASURES.get(column, "")
    takes_gas = table in ("liquefaction_sites", "power_sites", "injection_points")
    priced = "budget" if "pipeline" in link else "money/lng" if link == "lng" else "money/mass"
    return measure.replace("intake", "gas" if takes_gas else "mass").replace("link", priced)


def random_unit(rng, measure, of_engine=False):
    """The text of a unit, and how many of it make one of the region's."""
    parts = [rng.choice(sorted(KINDS[word].items())) for word in measure.split("/")]
    if measure == "year":
        return rng.choice([("years", 1), ("months", 12)])
    count = parts[0][1]
    for _, each in parts[1:]:
        count /= each
    return rng.choice(["/", " per "]).join(text for text, _ in parts) + " gas" * of_engine, count


def retyped(cell, count, unit=""):
    if cell in ("", "none", "default"):
        return cell
    return f"{float(cell) * count:.15e} {unit}".strip()


def retype_by_row(rng, table, header, rows):
    """Settings and cost rules have a unit in each row."""
    for row in rows:
        for at, column in enumerate(header):
            name = row[0] if (table, at) == ("settings", 1) else column
            if row[at] and (measure := measure_of(table, name, (), link=row[0])):
                unit, count = random_unit(rng, measure)
                in_name = table == "settings" and rng.random() < 0.5
                row[at] = retyped(row[at], count, "" if in_name else unit)
                row[0] += f" ({unit})" * in_name
    return [header, *rows]


def retype_matrix(rng, table, header, rows):
    link, _, kind = table.rpartition("_")
    measure = measure_of(table, "base", (), link) if kind == "costs" else "length"
    unit, count = random_unit(rng, measure)
    where = rng.choice(["corner", "title", "cells"])
    for row in rows:
        row[1:] = [retyped(cell, count, unit * (where == "cells")) for cell in row[1:]]
    header[0] += f" ({unit})" * (where == "corner")
    return [[f"All figures in {unit}"]] * (where == "title") + [header, *rows]


def retype_by_column(rng, table, header, rows, feedstocks):
    above, under = ["-"] * len(header), [""] * len(header)
    for at, column in enumerate(header):
        if not (measure := measure_of(table, column, feedstocks)):
            continue
        of_engine = "gas" in measure and "power" in table + column
        unit, count = random_unit(rng, measure, of_engine)
        where = rng.choice(["heading", "cells", "each cell", "above", "under"])
        for row in rows:
            if where == "each cell":
                unit, count = random_unit(rng, measure, of_engine)
            row[at] = retyped(row[at], count, unit * ("cell" in where))
        if where == "heading":
            header[at] += rng.choice([f" ({unit})", f" [{unit}]"])
        elif where == "above":
            above[at] = rng.choice([unit, f"Figures ({unit})", f"Figures in {unit}"])
        elif where == "under":
            under[at] = unit
    return [above, header, under, *rows]


def retype(rng, file, feedstocks):
    header, *rows = csv.reader(file.read_text("utf-8-sig").splitlines())
    if not rows or len(header) == 1:
        return
    if file.stem in ("settings", "costs"):
        rows = retype_by_row(rng, file.stem, header, rows)
    elif file.stem.endswith(("_costs", "_distances")):
        rows = retype_matrix(rng, file.stem, header, rows)
    else:
        rows = retype_by_column(rng, file.stem, header, rows, feedstocks)
    with file.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows(rows)


def figures(data, path=()):
    if isinstance(data, dict | list | tuple):
        parts = data.items() if isinstance(data, dict) else enumerate(data)
        return {k: v for key, part in parts for k, v in figures(part, (*path, key)).items()}
    return {str(path): data} if isinstance(data, int | float) else {}


def there_and_back(region, seed):
    finance = region.finance and {"interest_rate": region.finance.interest_rate, "lifetime": 20}
    region = region.replace(finance=None).replace(units=LABELS, finance=finance)
    rng, feedstocks = random.Random(seed), [feedstock.id for feedstock in region.feedstocks]
    with tempfile.TemporaryDirectory() as home:
        tables.write(folder := Path(home, "region"), region)
        for file in sorted(folder.glob("*.csv")):
            retype(rng, file, feedstocks)
        return region, w2blp.load(folder)


# Both draws are seeds, which shrinking cannot make simpler.
@settings(max_examples=25, phases=[Phase.generate])
@given(regions() | networks(), st.integers(0, 2**32))
def test_a_retyped_region_has_the_same_figures(region, seed):
    region, back = there_and_back(region, seed)
    expected, found = (figures(each.model_dump(exclude={"provenance"})) for each in (region, back))
    assert found == pytest.approx(expected, rel=1e-6)


@settings(max_examples=5, phases=[Phase.generate])
@given(regions(always=["gas_prices"], without=["periods", "scenarios"]), st.integers(0, 2**32))
def test_a_retyped_region_has_the_same_optimum(region, seed):
    expected, found = (w2blp.solve(each, gap=1e-7) for each in there_and_back(region, seed))
    assert found.status == expected.status
    assert found.objective == pytest.approx(expected.objective, rel=1e-5, abs=1e-5)
