"""A search that was cut short says why, and does not pass off the empty plan as its result."""

import sys

import pytest
from click.testing import CliRunner
from failing_solvers import in_process
from solving_support import register_plug_in, two_farms, with_lng

import w2blp
from w2blp.backends.highs import Highs
from w2blp.backends.python_mip import PythonMip
from w2blp.cli.main import main
from w2blp.common import memory
from w2blp.solution.stopping import cut_short
from w2blp.solving import running


@pytest.fixture(scope="module")
def plug_in_path(tmp_path_factory):
    return register_plug_in(tmp_path_factory.mktemp("plug_in"))


@pytest.fixture(autouse=True)
def plug_ins(plug_in_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, *plug_in_path])


def no_memory(*_):
    raise MemoryError


def optional(**changes):
    """Nothing need be collected, and nothing pays unless `changes` make it."""
    region = two_farms(format_version="1.1", policy={"min_collected": 0})
    return region.replace(**changes)


def paying():
    return optional(injection_points={"G": {"price": 100}})


@pytest.fixture(scope="module")
def empty_plan():
    return w2blp.solve(optional(), method="reduced")


@pytest.fixture(scope="module")
def best_plan():
    return w2blp.solve(paying(), method="reduced")


def test_the_plan_that_builds_nothing_is_an_answer_where_it_is_proven(empty_plan):
    assert (empty_plan.status, empty_plan.objective, cut_short(empty_plan)) == ("optimal", 0, None)
    assert "no plant would pay" in empty_plan.summary()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"time_limit": 0}, "ran out of time"),
        ({"progress": lambda _: True}, "was stopped by the caller"),
        ({"solver": "raising"}, "ended because the solver failed"),
        ({"solver": "exhausted"}, "ran out of memory"),
        ({"solver": "aborting"}, "ran out of memory"),
    ],
)
def test_it_is_no_plan_where_the_search_was_cut_short(empty_plan, tmp_path, options, cause):
    w2blp.solve(paying(), method="reduced", start=empty_plan, **options).save(tmp_path / "s.json")
    stored = w2blp.load_solution(tmp_path / "s.json")
    assert (stored.status, stored.objective, stored.gap) == ("no_solution", None, None)
    assert cut_short(stored) == cause
    summary = " ".join(stored.summary(paying()).split())
    assert f"no plan was found, though one may exist; the search {cause}" in summary
    assert "MemoryError" not in summary and "builds nothing" not in summary


def test_progress_does_not_show_it_as_a_plan(empty_plan):
    seen = []
    w2blp.solve(paying(), method="reduced", start=empty_plan, progress=seen.append)
    assert seen and 0 not in [progress.objective for progress in seen]


def test_an_idle_existing_plant_is_no_plan_either():
    existing = {"digester_sites": {"A": {"status": "existing"}}}
    idle = w2blp.solve(optional(**existing), method="reduced")
    assert (idle.status, idle.open.digester) == ("optimal", ("A",))
    assert not w2blp.solve(paying().replace(**existing), start=idle, time_limit=0).has_plan


def test_a_real_plan_is_kept_and_says_beside_its_figure_that_memory_ran_out(best_plan):
    solution = w2blp.solve(paying(), method="reduced", solver="exhausted", start=best_plan)
    assert (solution.status, solution.objective) == ("feasible", pytest.approx(best_plan.objective))
    assert "The search ran out of memory, so a better plan may exist." in solution.summary()


def test_the_command_exits_with_4(empty_plan, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    paying().save("region.json")
    empty_plan.save("start.json")
    words = "solve region.json --start start.json --method reduced --solver exhausted"
    result = CliRunner().invoke(main, words)
    assert result.exit_code == 4
    assert "ran out of memory" in result.stdout


def test_a_check_that_runs_out_of_memory_is_reported(monkeypatch):
    monkeypatch.setattr(running, "check", no_memory)
    solution = w2blp.solve(two_farms(), method="reduced")
    assert (solution.status, cut_short(solution)) == ("no_solution", "ran out of memory")


def test_reroute_says_that_time_ran_out_only_where_it_did(empty_plan, best_plan):
    assert cut_short(w2blp.reroute(paying(), best_plan, time_limit=0)) == "ran out of time"
    too_dear = w2blp.reroute(paying().replace(budget=1), best_plan, time_limit=0)
    assert (too_dear.status, cut_short(too_dear)) == ("no_solution", None)
    as_asked = w2blp.reroute(paying(), empty_plan)
    assert (as_asked.status, as_asked.objective, cut_short(as_asked)) == ("feasible", 0, None)


def test_reroute_refuses_a_plan_whose_added_costs_it_would_drop():
    model = w2blp.Model(with_lng())
    model.add_cost(model.flow["dow"].sum())
    with pytest.raises(w2blp.InputError, match="does not hold"):
        w2blp.reroute(with_lng(), model.solve(method="reduced"))


def test_explain_says_that_memory_ran_out(monkeypatch):
    in_process(monkeypatch, "w2blp.analysis.diagnosis.explanation")
    for solver in (Highs, PythonMip):
        monkeypatch.setattr(solver, "solve", no_memory)
    explanation = w2blp.explain(two_farms())
    assert explanation.feasible is None
    assert "ran out of memory" in str(explanation)


def test_a_library_that_does_not_load_means_no_memory_only_under_a_cap(monkeypatch):
    error = ImportError("libhighs.so: failed to map segment from shared object")
    monkeypatch.setattr(memory, "memory_caps", list)
    assert not memory.is_out_of_memory(error)
    monkeypatch.setattr(memory, "memory_caps", lambda: [900_000_000])
    assert memory.is_out_of_memory(error)
