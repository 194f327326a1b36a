"""Instance to tables to instance gives back every field and every bit."""

import csv

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from region_features import LISTS
from round_trips import ODD, everything, through
from strategies import instances, regions

import w2blp
from w2blp import tables
from w2blp.instance.io import parse_instance

TEXT = st.sampled_from(ODD) | st.text(min_size=1, max_size=6)
AMOUNT = st.sampled_from([0.0, -0.0, 1.234, 1234.0, 0.1 + 0.2, 1e15]) | st.floats(1e-30, 1e15)


@st.composite
def odd_instances(draw, **options):
    data = draw(instances(max_sources=4, max_sites=3, **options)).model_dump(mode="json")
    label = st.none() | st.just("") | TEXT
    data |= {key: draw(label) for key in ("description", "licence", "provenance", "$schema")}
    data |= {"name": draw(st.just("") | TEXT), "units": {key: draw(label) for key in data["units"]}}
    renamed = {}
    for name in LISTS:
        size = len(data[name])
        ids = draw(st.lists(TEXT, min_size=size, max_size=size, unique=True))
        for entity, new in zip(data[name], ids, strict=True):
            renamed[entity["id"]] = new
            entity |= {"id": new, "name": draw(label)}
            entity |= {key: draw(AMOUNT) for key in ("waste", "setup_cost") if key in entity}
    for links in data["existing_pipelines"].values():
        links[:] = [{end: renamed[old] for end, old in link.items()} for link in links]
    if draw(st.booleans()):
        for site, source in zip(data["pretreatment_sites"], data["sources"], strict=False):
            if source["id"] not in [other["id"] for other in data["pretreatment_sites"]]:
                site |= {key: source[key] for key in ("id", "name", "location")}
    if data["costs"]["dow"]["matrix"]:
        data["costs"]["dow"]["matrix"][0][0] = draw(AMOUNT)
    return parse_instance(data)


@pytest.mark.parametrize("name", ["region", "region.xlsx"])
@given(instance=odd_instances())
def test_nothing_is_lost(name, instance):
    assert everything(through(instance, name)) == everything(instance)


@settings(max_examples=15)
@given(instance=odd_instances(always=["geographic"]))
def test_nothing_is_lost_in_geojson(instance):
    assert everything(through(instance, "region.geojson")) == everything(instance)


@settings(max_examples=15)
@given(instance=odd_instances())
def test_nothing_is_lost_in_frames(instance):
    assert everything(through(instance, "frames")) == everything(instance)


@pytest.mark.parametrize("name", ["region", "region.xlsx", "region.geojson", "frames"])
@settings(max_examples=8)
@given(data=st.data())
def test_nothing_of_format_1_1_is_lost(name, data):
    instance = data.draw(regions(always=["geographic"] * name.endswith("json")))
    back = through(instance, name)
    assert (back, back.digest) == (instance, instance.digest)


@pytest.mark.parametrize("name", ["region", "region.xlsx", "frames"])
def test_odd_names_of_feedstocks_sizes_qualities_and_cases_come_back(name):
    ids = [*ODD, "waste", "year", "feedstock", "supply: a", "DM (%)", "a, b", '["a"]', "x", "2020"]
    ids = ["```", *ids]
    each = {label: float(number) for number, label in enumerate(ids)}
    data = w2blp.example("farms").model_dump(mode="json")
    data["feedstocks"] = [{"id": label, "qualities": each} for label in ids]
    data["policy"]["blend"] = {label: {"max": 100} for label in ids[:50]}
    data["sizes"] = [{"id": label} for label in ids]
    data["scenarios"] = [
        {"id": i, "weight": 1 / len(ids), "feedstock_factors": {i: 1}} for i in ids
    ]
    data["periods"] = [{"id": i, "years": 1, "source_factors": {"F01": 0}} for i in ids[-9:-5]]
    data["sources"] = [data["sources"][0] | {"supply": each}, data["sources"][1] | {"supply": {}}]
    data["digester_sites"][0]["sizes"] = ids
    del data["digester_sites"][1:]
    instance = parse_instance(data)
    assert through(instance, name) == instance


def with_ids(region, ids):
    """Matrices and no locations, with `ids` in every list."""
    extra = {"sources": {"waste": 1}, "customers": {"demand": 1}, "injection_points": {}}
    lists = {n: [{"id": i, **extra.get(n, {"setup_cost": 1})} for i in ids] for n in LISTS}
    costs = {link: {"matrix": [[0] * len(ids)] * len(ids)} for link, table in region.costs if table}
    return region.replace(**lists, costs=costs)


@pytest.mark.parametrize("name", ["region", "region.xlsx", "frames"])
def test_every_odd_id_comes_back(region, name):
    instance = with_ids(region, ODD)
    assert through(instance, name) == instance


def test_a_quote_at_the_end_of_a_header_line_comes_back(region):
    instance = with_ids(region, ['x" \ny'])
    assert through(instance, "region") == instance


def test_the_known_cases_and_the_example_come_back(cases):
    files = [file for file in cases.glob("*.json") if ".solution" not in file.name]
    for instance in (w2blp.example(), *map(w2blp.load, files)):
        assert everything(through(instance, "region")) == everything(instance)


@pytest.mark.parametrize("matrix", [[], [[], [], []]])
def test_both_spellings_of_an_empty_matrix_come_back(region, matrix):
    costs = {"liquefaction_pipeline": {"matrix": matrix}, "lng": {"matrix": []}}
    instance = region.replace(liquefaction_sites=[], customers=[], costs=costs)
    assert through(instance, "region") == instance


def test_a_workbook_keeps_every_digit_and_takes_no_text_for_markup(region):
    changed = region.replace(name="<r><t>A</t></r>", budget=0.1 + 0.2)
    assert through(changed, "region.xlsx") == changed


def test_text_that_looks_like_a_formula_stays_text(region, tmp_path):
    ids = ["=1+1", "+A1", "-A1", "@SUM(A1)"]
    tables.write(tmp_path / "r.xlsx", with_ids(region, ids))
    tables.write(tmp_path / "r", with_ids(region, ids))
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    for cells in (book["sources"]["A"][1:], book["dow_costs"][1][1:]):
        assert [(cell.value, cell.data_type) for cell in cells] == [(each, "s") for each in ids]
        assert all(cell.quotePrefix for cell in cells), "or an edit would make it a formula"
    rows = list(csv.reader((tmp_path / "r" / "sources.csv").read_text().splitlines()))
    assert [row[0] for row in rows[1:]] == ["'" + each for each in ids]
