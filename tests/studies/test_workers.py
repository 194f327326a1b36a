"""A worker that is killed, or that is still busy at the time limit, costs a study one case."""

import itertools
import math
import sys
import time
from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from studies import mishaps
from studies.regions import EXACT, harvests

import w2blp
from w2blp.analysis.studies import runner
from w2blp.analysis.studies.results import Range
from w2blp.backends.processes import supervision
from w2blp.cli import studying
from w2blp.cli.main import main
from w2blp.common.memory import KILLED

TIME = "ran out of time"
needs_signals = pytest.mark.skipif(sys.platform == "win32", reason="no SIGKILL")


@pytest.fixture(scope="module")
def solved():
    region = harvests(0.8, 0.9, 1)
    return region, w2blp.solve(region, **EXACT)


@pytest.fixture
def second_task(monkeypatch):
    """Has a study's second task replaced by a mishap, in a real worker."""

    def choose(mishap, seconds=None):
        in_worker, numbers = runner._in_worker, itertools.count(1)

        def replaced(solver, time_left, *task):
            if next(numbers) != 2:
                return in_worker(solver, time_left, *task)
            assert time_left <= 60, "a task must be told of the study's limit"
            return in_worker(solver, seconds or time_left, mishap)

        monkeypatch.setattr(runner, "_in_worker", replaced)

    return choose


@needs_signals
def test_a_killed_worker_costs_an_assessment_one_case(solved, second_task):
    whole = w2blp.assess(*solved, **EXACT, workers=1)
    second_task(mishaps.be_killed)
    study = w2blp.assess(*solved, **EXACT, workers=1)
    assert study.cases == (whole.cases[0], whole.cases[2])
    assert study.foresight == pytest.approx(whole.foresight), "the searches went on"
    assert study.cut_short == KILLED and "Nothing is known of 1 case" in study.summary()


@needs_signals
def test_marginal_values_need_every_case_so_a_killed_one_is_tried_again(solved, second_task):
    whole = w2blp.marginal_values(*solved, workers=1)
    second_task(mishaps.be_killed)
    study = w2blp.marginal_values(*solved, workers=1)
    assert study.values == whole.values and study.complete and study.cut_short is None
    assert KILLED in study.warnings[0]


def test_a_worker_that_is_busy_at_the_limit_is_ended(solved, second_task, monkeypatch):
    monkeypatch.setattr(supervision, "_GRACE_SECONDS", 0.0)
    second_task(mishaps.never_end, seconds=0.01)
    study = w2blp.assess(*solved, **EXACT, workers=1)
    assert len(study.cases) == 2 and not study.warnings
    assert f"Nothing is known of 1 case: the study {TIME}" in study.summary()
    plan = next(row for row in study.tables()["figures"] if row["figure"] == "plan")
    assert (plan["low"], plan["high"], plan["cut_short"]) == (*Range(), TIME)


def test_a_case_that_was_short_of_time_gets_what_the_others_left(solved, monkeypatch):
    whole, given = w2blp.marginal_values(*solved, workers=1), []

    def first_is_cut_short(solver, time_left, task, *arguments):
        given.append(arguments[-1])
        found = task(None, None, *arguments)
        unknown = {figure: slopes * math.nan for figure, slopes in found.slopes.items()}
        return found if len(given) > 1 else found._replace(slopes=unknown, out_of_time=True)

    monkeypatch.setattr(runner, "_in_worker", first_is_cut_short)
    study = w2blp.marginal_values(*solved, workers=1, time_limit=600)
    assert study.values == whole.values and study.cut_short is None
    assert len(given) == 4 and given[0] <= 600 / 3 < given[3]


@pytest.mark.parametrize("command", ["assess", "marginals"])
def test_reading_counts_towards_the_limit_and_nothing_starts_after_it(
    solved, command, tmp_path, monkeypatch
):
    files = [str(tmp_path / name) for name in ("region.json", "plan.json")]
    for content, file in zip(solved, files, strict=True):
        content.save(file)
    monkeypatch.setattr(studying, "time", SimpleNamespace(monotonic=lambda: time.monotonic() + 60))
    monkeypatch.setattr(runner, "_in_worker", None)
    done = CliRunner().invoke(main, [command, *files, "--time-limit", "60"])
    assert done.exit_code == 4 and f"study {TIME}" in done.stdout
