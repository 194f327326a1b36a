"""A search that ran out of time or memory says so where its figure stands."""

import json

import numpy as np
import pytest
from report_pages import hand_made, section, words
from studies.regions import EXACT, harvests, villages

import w2blp
from w2blp import plot, report
from w2blp.analysis.studies import runner
from w2blp.analysis.studies.decisions import slopes
from w2blp.analysis.studies.sweeping import running
from w2blp.report.tables.contents import PlanRecords
from w2blp.solution.fields import Run

TIME, MEMORY = "ran out of time", "ran out of memory"
RUNS = {
    TIME: Run(method="auto", solver="highs", stop_reason="time_limit", seconds=2),
    MEMORY: Run(
        method="auto", solver="highs", stop_reason="solver_failure", seconds=2, message=MEMORY
    ),
}
UNPROVEN = {"status": "feasible", "bound": None, "gap": None, "absolute_gap": None}
ONE_BY_ONE = EXACT | {"workers": 1}


@pytest.fixture(params=[TIME, MEMORY])
def cause(request):
    return request.param


def no_plan(cause):
    return w2blp.Solution(format_version="1.0", status="no_solution", run=RUNS[cause])


def legend(ax):
    return " ".join(text.get_text() for text in ax.get_legend().get_texts()).replace("\n", " ")


@pytest.fixture
def market():
    """A digester costs 1 of the budget and earns 100. There is waste for two, but no quota."""
    costs = {"direct": {"matrix": [[1] * 6] * 2, "distances": [[1] * 6] * 2, "emissions": 1}}
    sites = {name: {"capacity": 100} for name in "ABCXYZ"}
    sales = {"G": {"price": 20}}
    return villages(min_collected=0, injection_points=sales, digester_sites=sites, costs=costs)


@pytest.fixture
def cut_budgets(monkeypatch, cause):
    """The search finds no plan for a budget of 0.5, and no proof for a budget of 2."""

    def solve(instance, start, **options):
        if instance.budget == 0.5:
            return no_plan(cause)
        found = w2blp.solve(instance, **EXACT)
        return (
            found.model_copy(update=UNPROVEN | {"run": RUNS[cause]})
            if instance.budget == 2
            else found
        )

    monkeypatch.setattr(running, "solve_in_job", solve)


def test_a_point_without_a_plan_takes_no_profit_of_0_from_its_neighbour(market, cut_budgets, cause):
    sweep = w2blp.sweep(market, {"budget": [0, 0.5, 2]}, **ONE_BY_ONE)
    assert [(row["status"], row["objective"], row["cut_short"]) for row in sweep.rows()] == [
        ("optimal", 0, None),
        ("no_solution" if cause == TIME else "failed", None, cause),
        ("feasible", pytest.approx(-200), cause),
    ]
    assert f"feasible: {cause}" in sweep.summary() and "which is no proof" in sweep.summary()
    assert {site["plans_cut_short"] for site in sweep.sites()} == {1}
    assert np.isnan(plot.cost_curve(sweep).lines[0].get_ydata()[1]), "the curve breaks there"
    for chart in (plot.cost_curve, plot.open_sites, plot.cost_against_emissions):
        said = legend(chart(sweep))
        assert f"Not proven: the search {cause}" in said and f"No plan: the search {cause}" in said


def test_a_point_that_a_neighbour_proves_was_not_cut_short(market, cut_budgets):
    row = w2blp.sweep(market, {"budget": [2, 3]}, **ONE_BY_ONE).rows()[0]
    assert (row["status"], row["cut_short"]) == ("optimal", None)


def test_a_swing_with_an_unknown_end_is_unknown(market, cut_budgets, cause, tmp_path):
    sweep = w2blp.sweep(market, {"budget": [0.5, 4]}, one_at_a_time=True, **ONE_BY_ONE)
    (swing,) = sweep.swings()
    assert (swing["swing"], swing["low_cut_short"], swing["high_cut_short"]) == (None, cause, None)
    assert f"0.5: no plan, {cause}" in [text.get_text() for text in plot.tornado(sweep).texts]
    sweep.save(tmp_path)
    assert f"scenario 2 ({cause})" in (tmp_path / "sites.csv").read_text(encoding="utf-8")


STUDIES = {
    "answer": lambda region, plan: w2blp.why(region, plan, "large", **EXACT),
    "plans": lambda region, plan: w2blp.alternatives(region, plan, **EXACT),
    "foresight": lambda region, plan: w2blp.assess(region, plan, **ONE_BY_ONE),
    "result": lambda region, plan: w2blp.hedge(region, **ONE_BY_ONE),
}


@pytest.fixture(scope="module")
def solved():
    region = harvests(0.9, 1)
    return region, w2blp.solve(region, **EXACT)


@pytest.mark.parametrize("table", STUDIES)
def test_a_study_says_that_its_search_was_cut_short(solved, table, cause, monkeypatch):
    for owner, name in ((runner, "solve"), (runner, "solve_in_job"), (w2blp.Model, "solve")):
        monkeypatch.setattr(owner, name, lambda *_, **__: no_plan(cause))
    study = STUDIES[table](*solved)
    assert study.cut_short == cause and cause in study.summary()
    tables = json.loads(study.to_json())
    assert {row["cut_short"] for row in tables[table]} == {cause}
    assert tables["warnings"][0] == {"warning": f"The search {cause}."}


@pytest.mark.parametrize("table", STUDIES)
def test_a_study_that_finished_has_no_such_word(solved, table):
    study = STUDIES[table](*solved)
    assert study.cut_short is None and json.loads(study.to_json())["warnings"] == []


def test_an_assessment_with_no_time_says_so(solved):
    assert w2blp.assess(*solved, time_limit=0, workers=1).cut_short == TIME


def test_a_marginal_value_that_was_not_found_is_not_known(solved, monkeypatch):
    def unknown(self, directions):
        return np.full((2, directions.shape[1]), np.nan)

    monkeypatch.setattr(runner, "_in_worker", lambda _, __, task, *given: task(None, None, *given))
    monkeypatch.setattr(slopes._LocalModel, "by_basis", unknown)
    study = w2blp.marginal_values(*solved, time_limit=0, workers=1)
    assert {row["cut_short"] for row in study.rows()} == {TIME}
    assert f"The study {TIME}, so the values of 4 of 4 limits are not known" in study.summary()


def test_figures_of_an_unfinished_plan_say_so(cause):
    instance, plan = hand_made(run=RUNS[cause])
    case = w2blp.business_case(instance, plan)
    assert case.cut_short == cause and f"The search {cause}, so a better plan" in case.pays
    comparison = w2blp.compare(instance, hand_made()[1], plan)
    assert comparison.rows()[0]["second_cut_short"] == cause and cause in comparison.summary()
    assert PlanRecords(instance, plan).summary["cut_short"] == cause
    page = report.to_html(instance, plan)
    assert all(cause in words(section(page, name)) for name in ("pays", "summary", "proof"))


def test_the_empty_plan_of_an_unfinished_search_is_no_answer(cause):
    instance, plan = hand_made(run=RUNS[cause], open={}, sizes={}, pipelines={}, flows={})
    assert w2blp.business_case(instance, plan).pays.startswith("That is not known")
    assert "Profit not known" in words(section(report.to_html(instance, plan), "summary"))
