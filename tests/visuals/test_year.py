"""The farming year in the summary, the report, the plots and the plan's tables.

The plan by hand: 1,000 t of maize come in a harvest of a quarter of the year. A digester takes
200 t at once and stores 800 t, of which it loses 200 t, so it is fed 800 t/year all year. That
gives 80 t of gas, of which 72 t are sold, and 640 t of fertilizer, which is spread at harvest.
"""

import base64
import re

import pytest
from click.testing import CliRunner
from report_pages import farming_year, hand_made, rows, section, sections, words

import w2blp
from w2blp import plot, report, tables
from w2blp.cli.main import main
from w2blp.common.errors import InputError
from w2blp.instance.io import parse_instance
from w2blp.solution.models import Solution

ODD = "$_maize^ <b>"
# 50 t for the maize and 1.6 t × 28 for leakage, over 72 t of gas at 9.97 kWh for 0.717 kg.
INTENSITY = (50 + 44.8) * 1e6 / (72_000 / 0.717 * 9.97 * 3.6)


def region(quantity="t/year", **policy):
    here = {"location": {"x": 0, "y": 0}}
    maize = {"id": ODD, "emissions": 0.05, "qualities": {"N": 0.004}}
    farm = {"id": "F", "location": {"x": 3, "y": 4}, "supply": {ODD: 1000}}
    yields = {"dow_yield": 1, "biomethane_yield": 0.1, "fertilizer_yield": 0.8}
    site = {"id": "A", "setup_cost": 1, "unit_cost": 2, "capacity": 1000, "min_intake": 10}
    return parse_instance(
        {
            "format_version": "1.3",
            "name": "Silo",
            "budget": None,
            "units": {"quantity": quantity, "cost": "EUR/year"},
            "process": yields | {"lng_yield": 0.9, "own_use": 0.08, "leakage": 0.02},
            "policy": {"min_collected": 0, "min_injected": 0, "fertilizer": "land"}
            | {"fertilizer_storage": {"cost": 1}, "nutrients": {"N": 0.006}}
            | {"blend": {"N": {"max": 0.01}}}
            | policy,
            "feedstocks": [maize | {"storage": {"loss": 0.25, "cost": 3}}],
            "seasons": [
                {"id": "harvest", "weight": 0.25, "supply_factor": 4},
                {"id": "rest", "weight": 0.75, "supply_factor": 0, "spreading": False},
            ],
            "sources": [farm | {"fertilizer_limit": 800, "nutrient_limits": {"N": 3.84}}],
            "pretreatment_sites": [],
            "digester_sites": [site | here],
            "liquefaction_sites": [],
            "injection_points": [{"id": "G", "price": 900} | here],
            "customers": [],
            "costs": {k: {"matrix": [[1]]} for k in ("direct", "fertilizer", "grid_pipeline")},
        }
    )


def load(origin, destination, season, amount, **more):
    return {"from": origin, "to": destination, "season": season, "amount": amount, **more}


def stock(season, **figures):
    return {"site": "A", "season": season, **figures}


PLAN = Solution.model_validate(
    {
        "format_version": "1.3",
        "status": "feasible",
        "objective": 1000 + 640 + 2 * 800 + 3 * 600 + 480 - 900 * 72,
        "open": {"pretreatment": [], "digester": ["A"], "liquefaction": []},
        "pipelines": {"liquefaction": [], "grid": [{"from": "A", "to": "G"}]},
        "flows": {
            "direct": [load("F", "A", "harvest", 4000, feedstock=ODD)],
            "grid_gas": [load("A", "G", "harvest", 72), load("A", "G", "rest", 72)],
            "fertilizer": [load("A", "F", "harvest", 2560)],
        },
        "stocks": {
            "direct": [
                stock("harvest", feedstock=ODD, put=3200, amount=600),
                stock("rest", feedstock=ODD, taken=800),
            ],
            "fertilizer": [stock("harvest", taken=1920), stock("rest", put=640, amount=480)],
        },
    }
)


@pytest.fixture(scope="module")
def page():
    return report.to_html(region(), PLAN)


@pytest.fixture(scope="module")
def frames():
    pytest.importorskip("pandas")
    return tables.to_frames(region(), PLAN, comparator=80)


def test_the_summary_gives_each_seasons_own_amounts():
    text = " ".join(PLAN.summary(region()).split())
    assert "A: receives 1,000 t/year of direct waste" in text
    assert "Storage 2,280.00" in text
    assert "harvest 25% 1,000 200.0 200.0 18.00 640.0 600.0 0 rest (no spreading) 75% 0 0" in text
    assert "A (digester) 600.00 480.00" in text
    assert "receives" not in PLAN.summary()


def test_a_plan_that_builds_nothing_repeats_the_warning():
    closed = region(fertilizer_storage=None)
    text = " ".join(w2blp.solve(closed, method="full").summary(closed).split())
    assert "The plan builds nothing. These warnings about the data may be the cause:" in text
    assert 'no digester can run in "rest"' in text
    assert "would pay" not in text
    forced = region(fertilizer_storage=None, min_collected=1)
    assert "there is no tank" in " ".join(w2blp.solve(forced).summary(forced).split())


def test_the_mass_balance_closes(page):
    assert rows(page, "balance")[-7:] == [
        "Into digesters 1,000.0",
        "Gas to injection points 72.0 7.2%",
        "Fertilizer to sources 640.0 64%",
        "Lost in store 200.0 20%",
        "Gas for own use 6.4 0.6%",
        "Gas that leaks 1.6 0.2%",
        "Residue 80.0 8%",
    ]


def test_the_report_shows_the_year(page):
    assert "Year 1,000 200.0 800.0 72.00 640.0" in rows(page, "year")
    assert f"{ODD} 600.00" in rows(page, "year")
    assert rows(page, "blend")[-2:] == ["Declared, at most 0.006", "A 0.005"]
    assert f"A {ODD} 100% 0.004" in rows(page, "blend")
    assert rows(page, "land")[1:3] == [
        "Fertilizer t/year 800 640 80% 0 of 1 source",
        "N 3.84 3.84 100% 0% 1 of 1 source",
    ]
    assert "Land for fertilizer over the year 800.0 t/year 640.0 t/year" in words(page)
    assert ODD not in page
    pictures = re.findall(r'base64,(.*?)"', section(page, "year"))
    feed, stocks = (base64.b64decode(each).decode() for each in pictures)
    assert "Feed, as a yearly rate" in feed
    assert ">(t)<" in stocks


def test_a_digesters_emissions_for_its_energy(page):
    assert pytest.approx(26.3, abs=0.05) == INTENSITY
    assert rows(page, "emissions")[-1] == "A 26.3 72%"
    assert "Gas that leaks 44.80" in rows(page, "emissions")
    said = words(section(page, "emissions"))
    assert all(each in said for each in ("not certified", "50.06 MJ/kg", "94 g", "for hauls."))


@pytest.mark.parametrize("quantity", [None, "t/day", "m3/year"])
def test_there_is_no_intensity_unless_amounts_are_yearly_masses(quantity, tmp_path):
    tables.write(tmp_path, region(quantity), PLAN)
    assert (tmp_path / "land_load.csv").exists()
    assert not (tmp_path / "footprint.csv").exists()
    assert "is no mass a year" in (tmp_path / "summary.csv").read_text(encoding="utf-8")
    masses = {None: "quantity units × year", "t/day": "t/day × year"}
    unit = masses.get(quantity) or quantity.removesuffix("/year")
    assert f"stock ({unit})" in (tmp_path / "stock_levels.csv").read_text(encoding="utf-8")


def test_the_intensity_allows_for_the_unit_of_mass():
    pytest.importorskip("pandas")
    found = tables.to_frames(region("kt/year", methane_factor=28_000), PLAN)["footprint"]
    # A thousand times the gas, and so the leakage, but the maize still emits 50 t.
    expected = INTENSITY * (50 + 44_800) / (50 + 44.8) / 1000
    assert found.emission_intensity.tolist() == pytest.approx([expected])


@pytest.mark.parametrize("comparator", [0, -1, float("nan"), float("inf"), "94"])
def test_a_senseless_comparator_is_refused(comparator):
    with pytest.raises(InputError, match="comparator must be a number above 0"):
        report.to_html(region(), PLAN, comparator=comparator)


def test_the_tables_tell_rates_from_amounts(frames):
    hauled = frames["flows"].set_index("product").loc["direct"]
    assert (hauled.amount, hauled.amount_in_season) == (4000, 1000)
    assert frames["plant_use"]["intake (t/year)"].tolist() == [800, 800]
    assert frames["plant_feed"]["intake_in_season (t)"].tolist() == [200, 600]
    masses = frames["stock_levels"][["put_in_season", "lost_in_season", "taken_in_season", "stock"]]
    assert masses.to_numpy().tolist() == [
        [800, 200, 0, 600],
        [0, 0, 600, 0],
        [0, 0, 480, 0],
        [480, 0, 0, 480],
    ]
    assert frames["store_room"].storage_cost.tolist() == [1800, 480]


def test_the_tables_have_the_reports_figures(frames):
    (digester,) = frames["footprint"].itertuples()
    assert digester.emission_intensity == pytest.approx(INTENSITY)
    assert (digester.comparator, digester.saving) == (80, pytest.approx(1 - INTENSITY / 80))
    assert frames["digestate_analysis"].analysis.tolist() == pytest.approx([0.005])
    assert frames["land_load"].use.tolist() == pytest.approx([0.8, 1])
    assert frames["feed_blend"].value.tolist() == pytest.approx([0.004, 0.004])
    totals = frames["summary"].set_index("item").value
    assert totals[["lost_in_store", "own_use", "leakage"]].tolist() == pytest.approx(
        [200, 6.4, 1.6]
    )
    assert "not certified" in totals["footprint_note"]


@pytest.mark.parametrize("name", ["harvests", "whole-year"])
def test_the_tables_add_up_to_the_checkers_figures(name):
    pytest.importorskip("pandas")
    instance, solution = farming_year(name)
    checked, frames = w2blp.check(instance, solution), tables.to_frames(instance, solution)
    totals, cases = frames["summary"].set_index("item").value, frames["cases"]
    assert totals["objective"] == pytest.approx(checked.objective)
    assert totals.get("emissions", 0) == pytest.approx(checked.emissions)
    for part in ("storage", "processing", "feedstock"):
        assert cases.weight @ cases[f"{part}_cost"] == pytest.approx(checked.all_costs[part])
    assert frames["store_room"].storage_cost.sum() == pytest.approx(checked.all_costs["storage"])
    feed, plants = frames["plant_feed"], frames["plants"].query("kind != 'power'")
    assert feed.weight @ feed.intake == pytest.approx(plants.intake.sum())


def test_a_region_with_no_farming_year_meets_none_of_it(tmp_path):
    instance, solution = hand_made()
    page = report.to_html(instance, solution)
    assert not {"year", "blend", "land"} & set(sections(page))
    assert "season" not in words(page.partition("<main>")[2].partition("<script>")[0]).lower()
    tables.write(tmp_path, instance, solution)
    for file in tmp_path.iterdir():
        assert not re.search("season|stor|own_use", file.read_text(encoding="utf-8")), file.name
    assert "CO₂e/MJ" not in page
    assert "CO₂e/MJ" in section(report.to_html(instance, solution, comparator=94), "emissions")
    with pytest.raises(InputError, match="lists no seasons"):
        plot.year(instance, solution)


def test_a_map_shows_one_season_or_the_year():
    def drawn(**case):
        ax = plot.haulage(region(), PLAN, **case)
        names = {text.get_text() for text in ax.get_legend().get_texts()}
        return ax.get_title("left").partition(": ")[2], "Fertilizer" in names

    assert drawn() == ("whole year", True)
    assert drawn(season="rest") == ("rest", False)
    with pytest.raises(InputError, match='did you mean "harvest"'):
        drawn(season="harvst")


def test_the_years_chart_starts_with_the_last_seasons_stocks():
    feed, stocks = plot.year(region(), PLAN, sites="A").axes
    assert feed.collections[0].get_paths()[0].vertices[:, 1].max() == 800
    assert stocks.lines[0].get_xydata().tolist() == [[0, 480], [0.25, 0], [1, 480]]
    assert [0.25, 600] in stocks.collections[0].get_paths()[0].vertices.tolist()
    with pytest.raises(InputError, match='no id "B"'):
        plot.year(region(), PLAN, sites=["B"])


def test_the_commands_take_the_options(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    region().save("region.json")
    PLAN.save("plan.json")

    def run(command, *options):
        return CliRunner().invoke(main, [command, "region.json", "plan.json", *options]).exit_code

    assert run("report", "-o", "report.html", "--comparator", "52.6") == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert rows(page, "emissions")[-1] == "A 26.3 49.9%"
    assert "Directive" not in page
    assert run("tables", "-o", "plan", "--comparator", "52.6") == 0
    assert ",52.6," in (tmp_path / "plan/footprint.csv").read_text(encoding="utf-8")
    assert run("plot", "-o", "year.svg", "--view", "year", "--site", "A") == 0
    assert run("plot", "-o", "map.svg", "--view", "gas", "--season", "rest") == 0
    assert run("plot", "-o", "year.svg", "--view", "year", "--season", "rest") == 2
