"""A solver that fails costs a study that one step, and never counts as a proof."""

import itertools
import math
import sys
from pathlib import Path

import pytest
from report_pages import section, sections, words
from solving_support import register_plug_in, two_farms
from studies.regions import EXACT, harvests, villages

import w2blp
from w2blp import report
from w2blp.analysis.studies import runner
from w2blp.analysis.studies.results import Range
from w2blp.analysis.studies.sweeping import defaults
from w2blp.backends.backend import LinearResult
from w2blp.backends.highs import Highs
from w2blp.backends.python_mip import PythonMip
from w2blp.report import studies as reporting

CRASHING = {"method": "reduced", "solver": "crashing", "threads": 1}


@pytest.fixture
def lps_fail(monkeypatch):
    """Runs the LPs of studies in this process, where no solver has a verdict on the chosen ones."""

    def choose(chosen=lambda arrays, design: True):
        def in_this_process(solver, seconds, task, *arguments):
            with monkeypatch.context() as patch:
                if arguments and chosen(*arguments[:2]):
                    for backend in (Highs, PythonMip):
                        patch.setattr(backend, "solve", lambda *_: LinearResult("stopped"))
                return task(None, None, *arguments)

        monkeypatch.setattr(runner, "_in_worker", in_this_process)

    return choose


@pytest.fixture(scope="module")
def plug_in_path(tmp_path_factory):
    return register_plug_in(tmp_path_factory.mktemp("plug_in"))


@pytest.fixture
def milps_crash(plug_in_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, *plug_in_path])


@pytest.fixture(scope="module")
def best():
    return w2blp.solve(two_farms(), **EXACT)


def in_the_rich_year(arrays, design):
    return arrays.total_supply[0] > 140


@pytest.fixture
def searches_fail(monkeypatch):
    """Makes the solver refuse the searches with the chosen numbers, which count from 1."""

    def choose(chosen):
        numbers = itertools.count(1)

        def solve(*arguments, **options):
            if chosen(next(numbers)):
                raise w2blp.SolverError("too large for the licence")
            return w2blp.solve(*arguments, **options)

        monkeypatch.setattr(runner, "solve", solve)

    return choose


def test_why_rests_on_the_whole_search_when_that_near_the_site_fails(best, searches_fail):
    searches_fail(lambda number: number == 1)
    result = w2blp.why(two_farms(), best, "A", **EXACT)
    assert result.extra_cost == pytest.approx((22, 22)) and result.solution.open.digester == ("B",)
    assert "A solver failed" in result.summary()


def test_the_search_near_the_site_bounds_nothing_when_the_whole_one_fails(best, searches_fail):
    searches_fail(lambda number: number > 1)
    result = w2blp.why(two_farms(), best, "A", **EXACT)
    assert result.extra_cost == pytest.approx((0, 22)) and result.status == "feasible"
    assert "licence" in result.warnings[0]


def test_when_all_fails_why_does_not_say_that_there_is_no_plan(best, milps_crash):
    result = w2blp.why(two_farms(), best, "A", **CRASHING)
    assert result.status == "no_solution" and result.extra_cost == pytest.approx((0, math.inf))
    assert "one may exist" in result.summary() and "exit code 7" in result.warnings[-1]


def test_a_solver_that_cannot_start_is_still_an_error(best, searches_fail, monkeypatch):
    def unusable(*_):
        raise w2blp.SolverError("solver gurobi is not installed")

    searches_fail(lambda number: True)
    monkeypatch.setattr(runner, "_in_worker", unusable)
    with pytest.raises(w2blp.SolverError, match="not installed"):
        w2blp.alternatives(two_farms(), best)


def test_alternatives_go_on_when_the_search_for_one_move_fails(searches_fail):
    plan = w2blp.solve(villages(), **EXACT)
    searches_fail(lambda number: number == 1)
    result = w2blp.alternatives(villages(), plan, count=1, **EXACT)
    assert [each.open.digester for each in result.solutions] == [("B", "Y")]
    assert result.out_of_time and "there may be more" in words(result.summary()) and result.warnings


def test_alternatives_keep_the_runner_up_when_later_searches_fail(best, searches_fail):
    searches_fail(lambda number: number > 1)
    result = w2blp.alternatives(two_farms(), best, within=0.01, **EXACT)
    assert result.runner_up.objective == pytest.approx(121) and result.solutions == ()
    assert result.out_of_time and "so one may exist" in words(result.summary())


@pytest.mark.parametrize("name", ["alternatives-fails", "alternatives-fails-in-scenarios"])
def test_regions_whose_lps_once_had_no_verdict(name):
    region = w2blp.load(Path(__file__).parent / "faults" / f"{name}.json")
    result = w2blp.alternatives(region, w2blp.solve(region), count=1)
    assert not result.warnings and all(w2blp.check(region, each).ok for each in result.solutions)
    assert result.solutions or "no other plan" in result.summary()


def test_a_case_whose_lp_fails_is_neither_served_nor_broken(lps_fail):
    region = harvests(0.5, 1.5)
    plan = w2blp.solve(region, **EXACT)
    lps_fail(in_the_rich_year)
    result = w2blp.assess(region, plan, workers=1, **EXACT)
    assert [(case.scenario, case.ok) for case in result.cases] == [("x0.5", True)]
    assert result.solution is None and result.tables()["figures"][0]["low"] == -math.inf
    # The average year's design does break a rule in the rich year, but nothing has shown that.
    assert result.average_year == result.optimum == pytest.approx((140, math.inf))
    assert "Nothing is known of 1 case" in result.summary()
    assert "breaks a rule" not in result.summary()


@pytest.mark.slow
def test_searches_that_crash_bound_nothing_in_an_assessment(milps_crash):
    region = harvests(0.5, 1.5)
    result = w2blp.assess(region, w2blp.solve(region, **EXACT), **CRASHING)
    assert len(result.cases) == 2 and result.foresight == pytest.approx((-math.inf, 140))
    assert result.average_year_promise == Range() and "the solver failed" in result.summary()


def test_hedge_designs_on_a_scenario_whose_lp_fails(lps_fail):
    region = harvests(0.9, 1, 1.5)
    lps_fail(in_the_rich_year)
    result = w2blp.hedge(region, keep=1, workers=1, **EXACT)
    assert [len(each.weights) for each in result.rounds] == [1, 2, 3]
    assert w2blp.check(region, result.solution).ok and result.solution.status == "optimal"


def test_hedge_calls_nothing_infeasible_when_its_search_crashes(milps_crash):
    solution = w2blp.hedge(harvests(0.9, 1), keep=1, **CRASHING).solution
    assert (solution.status, solution.run.stop_reason) == ("no_solution", "solver_failure")


def test_a_sweep_keeps_its_caps_when_the_search_for_the_cleanest_plan_fails(monkeypatch):
    def only_unpriced(instance, **options):
        return w2blp.solve(
            instance, **options | {"time_limit": 0 if instance.policy.carbon_price else 60}
        )

    monkeypatch.setattr(defaults, "solve", only_unpriced)
    region = harvests(costs={"direct": {"matrix": [[1, 1]], "distances": [[3, 1]], "emissions": 1}})
    assert defaults.emission_caps(region, EXACT) == [0, 50, 100, 150, 200, 250, 300]


def test_a_study_that_fails_costs_the_report_one_section(best, monkeypatch):
    def broken(*_, **__):
        raise MemoryError("no room for <this>")

    monkeypatch.setitem(reporting._RUNS, "alternatives", broken)
    page = report.to_html(two_farms(), best, studies=["alternatives", "marginals"])
    assert {"summary", "scarce"} < set(sections(page)) and "<this>" not in page
    said = words(section(page, "missing"))
    assert "Missing from this report: alternatives" in said and "no room for <this>" in said
