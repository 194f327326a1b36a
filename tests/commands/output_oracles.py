"""Tables, plots and the report: each is read back, and held to the region or its plan."""

import json
import re
import sqlite3
from contextlib import closing
from html import unescape
from unittest import mock
from xml.etree import ElementTree

import openpyxl
from commands.workbench import KINDS, assert_close, assert_no_leaks, checked, noise

import w2blp

LISTS = ("sources", *KINDS.values(), "customers")
SIGNATURES = {".png": b"\x89PNG", ".pdf": b"%PDF", ".svg": b"<?xml"}


def _locations(region):
    return [place.location for name in LISTS for place in getattr(region, name)]


def _has_degrees(region):
    return any(hasattr(location, "latitude") for location in _locations(region))


def region_tables(bench):
    for name in ("tables", "tables.xlsx", *["tables.geojson"] * _has_degrees(bench.region)):
        bench.run(f"tables @region.json -o @{name}")
        bench.run(f"import tables @{name} -o @{name}.json")
        assert bench.instance(f"{name}.json").digest == bench.region.digest, f"{name} differs"


def plan_tables(bench):
    plan, folder = bench.plan, bench.folder
    readers = {"plan": _from_folder, "plan.xlsx": _from_workbook}
    if _has_degrees(bench.region):
        readers |= {"plan.geojson": _from_geojson, "plan.gpkg": _from_geopackage}
    cost = checked(bench.region, plan).objective
    amounts = [load.amount for _, loads in plan.flows for load in loads]
    for name, read in readers.items():
        bench.run(f"tables @region.json @plan.json -o @{name}")
        objective, listed = read(bench, folder / name)
        assert_close(objective, cost, noise(plan), f"the objective in {name}")
        assert_close(sum(listed), sum(amounts), 1e-9 * sum(amounts), f"all flows in {name}")


def _from_folder(bench, path):
    summary = {row["item"]: row["value"] for row in bench.rows(f"{path.name}/summary")}
    return summary["objective"], [row["amount"] for row in bench.rows(f"{path.name}/flows")]


def _from_workbook(bench, path):
    workbook = openpyxl.load_workbook(path)
    summary = {item: value for item, value, *_ in workbook["summary"].values}
    headings, *flows = workbook["flows"].values
    column = next(at for at, heading in enumerate(headings) if heading.startswith("amount"))
    return summary["objective"], [row[column] for row in flows]


def _from_geojson(bench, path):
    document = json.loads(path.read_bytes())
    rows = [feature["properties"] for feature in document["features"]]
    return document["plan"]["objective"], [r["amount"] for r in rows if r["table"] == "flows"]


def _from_geopackage(bench, path):
    with closing(sqlite3.connect(path)) as layers:
        ((objective,),) = layers.execute("select objective from summary")
        return objective, [amount for (amount,) in layers.execute("select amount from flows")]


def assert_is_picture(path):
    content = path.read_bytes()
    assert content.startswith(SIGNATURES[path.suffix]), f"{path.name} is no such picture"
    if path.suffix == ".svg":
        assert len(list(ElementTree.fromstring(content).iter())) > 20, f"{path.name} is blank"


def _case_options(bench, choose):
    lists = {key: getattr(bench.region, f"{key}s") for key in ("period", "scenario", "season")}
    chosen = {name: choose([None, *listed]) for name, listed in lists.items()}
    return " ".join(f"--{name} {case.id}" for name, case in chosen.items() if case)


def plot(bench):
    """Drawing is dear, so each region gets one view in one format."""
    choose = bench.choices("plot").choice
    view = choose(["overview", "plants", "haulage", "gas", "region"])
    name = choose(["map.svg", "map.svg", "map.png", "map.pdf"])
    shown = f"@plan.json --view {view} {_case_options(bench, choose)}"
    if view == "region" or not bench.best.has_plan:
        shown = ""
    else:
        assert bench.plan.has_plan
    bench.run(f"plot @region.json {shown} --dpi 40 -o @{name}")
    assert_is_picture(bench.folder / name)


def report(bench):
    (kind, site), plan = bench.site, bench.plan
    bench.best.save(bench.folder / "best.json")
    studies = ["--with alternatives", "--with marginals", "--with assess"]
    studies += [f"--why {kind}:{site.id}", "--compare @best.json"]
    asked = " ".join(bench.choices("report").sample(studies, 2))
    limit = 60 if bench.is_tiny else 3
    with mock.patch("w2blp.report.to_html", wraps=w2blp.report.to_html) as draw:
        line = f"report @region.json @plan.json {asked} --time-limit {limit} -o @plan.html"
        said = bench.run(line).stderr
    # The report outlives a study that fails, so its exit code does not tell.
    failures = re.findall(r"warning: (?!\S*region\.json).*", said)
    if bench.is_tiny:
        failures += [text for each in draw.call_args.kwargs["studies"] for text in each.warnings]
    assert not failures, f"a study has failed: {failures}"
    page = (bench.folder / "plan.html").read_text(encoding="utf-8")
    assert "<b>Top</b>" not in page, "a name has become markup"
    text = unescape(re.sub(r"(?s)<(script|style).*?</\1>|<[^>]*>", " ", page))
    assert_no_leaks(text)
    for kind in KINDS:
        for site in getattr(bench.region, KINDS[kind]):
            if site.id in getattr(plan.open, kind):
                assert site.id in text or (site.name or site.id) in text, f"{site.id} is missing"
