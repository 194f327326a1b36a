import csv
import subprocess
import sys
import time

import psutil
import pytest
from click.testing import CliRunner

import w2blp
from w2blp.benchmark.repository.store import Repository
from w2blp.benchmark.runner import measuring
from w2blp.benchmark.runner.profiles import profiles
from w2blp.benchmark.runner.results import Row, open_results, read_rows
from w2blp.benchmark.runner.running import paper_gap
from w2blp.benchmark.runner.selection import Entry, select
from w2blp.benchmark.runner.summary import summary
from w2blp.cli.main import main


@pytest.fixture
def results(tmp_path, monkeypatch):
    """The default results file, in a working folder that holds three tiny instances."""
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate("abc"):
        tiny = w2blp.generate(sources=4, plant_sites=2, customers=2, seed=seed, budget=9)
        tiny.replace(name=name).save(f"{name}.json")
    return tmp_path / "results.jsonl"


def bench(*arguments):
    return CliRunner().invoke(main, ["bench", "--method", "reduced", *arguments])


def lines(path):
    return path.read_bytes().splitlines(keepends=True) if path.exists() else []


def made_up_row(**fields):
    task = {"instance": "x", "digest": "0", "method": "auto", "solver": "cbc", "gap_limit": 0.01}
    task |= {"time_limit": 9, "threads": None, "seed": 0, "whole_process": False, "version": "1"}
    facts = {"sources": 25, "plant_sites": 5, "customers": 10, "min_injected": 0.7, "budget": 1}
    return Row(**task | facts | {"finished": "", "versions": {}, "hardware": {}} | fields)


def test_every_combination_gives_a_row_and_a_plan(results):
    options = "--method", "full", "--plans", "plans", "--csv", "table.csv", "--profile", "p.svg"
    result = bench("?.json", "a.json", *options)
    assert result.exit_code == 0 and "full on cbc" in result.stdout
    rows = read_rows(results)
    assert [row.instance + row.method[0] for row in rows] == ["ar", "af", "br", "bf", "cr", "cf"]
    for row in rows:
        checked = w2blp.check(w2blp.load(f"{row.instance}.json"), w2blp.load_solution(row.plan))
        assert checked.ok and checked.objective == pytest.approx(row.objective)
        assert (row.status, row.budget) == ("optimal", 9) and row.bound <= row.objective
        assert row.versions["mip"] and row.hardware["cores"] >= 1
    table = csv.DictReader(results.with_name("table.csv").read_text().splitlines())
    assert [float(line["objective"]) for line in table] == [row.objective for row in rows]
    assert "<svg" in results.with_name("p.svg").read_text()


@pytest.mark.parametrize("kept", [3, 200, -1])
def test_a_torn_last_line_costs_at_most_that_run(results, kept):
    bench("a.json", "b.json")
    first, second = lines(results)
    results.write_bytes(first + second[:kept])
    assert bench("?.json").exit_code == 0
    assert lines(results)[0] == first and len(lines(results)) == 3
    assert [row.instance for row in read_rows(results)] == ["a", "b", "c"]


def test_changed_options_or_data_are_not_mistaken_for_done(results):
    for count, options in enumerate([(), ("--gap=0.1",), ("--seed=1",), ("--time-limit=inf",)]):
        bench("a.json", *options)
        bench("a.json", *options)
        assert len(lines(results)) == count + 1
    w2blp.load("a.json").replace(budget=10).save("a.json")
    bench("a.json")
    assert read_rows(results)[-1].budget == 10


@pytest.mark.parametrize("text", ["my notes", '{"name": "x"}', '{"instance":"a"}\n', "{\n}\n"])
def test_a_file_that_is_not_results_is_left_alone(results, text):
    results.write_text(text)
    result = bench("a.json")
    reason = "line 1" if text.startswith('{"instance"') else "holds no results"
    assert result.exit_code == 1 and reason in result.stderr
    assert results.read_text() == text


@pytest.mark.skipif(sys.platform == "win32", reason="results are locked with flock")
def test_two_runs_cannot_share_a_results_file(results):
    with open_results(results):
        assert "another `w2blp bench`" in bench("a.json").stderr


def test_one_crash_is_one_failed_row(results, monkeypatch):
    solve = measuring.solve_in_job

    def crash_on_b(instance, **options):
        if instance.name == "b":
            raise MemoryError("none left")
        return solve(instance, **options)

    with monkeypatch.context() as patch:
        patch.setattr(measuring, "solve_in_job", crash_on_b)
        assert "1 run failed" in bench("?.json").stderr
    bench("?.json")
    assert [row.error for row in read_rows(results)] == [None, "the job ran out of memory", None]
    bench("?.json", "--retry-failed")
    assert len(lines(results)) == 4 and all(row.solved for row in read_rows(results))


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["nothing*.json"], 1, "matches no file"),
        (["a.json", "--solver", "cbx"], 2, "did you mean 'cbc'"),
        (["a.json", "--gap", "2%"], 2, "neither"),
        (["a.json", "--profile", "p.txt"], 1, ".png"),
        (["a.json", "--csv", "results.jsonl"], 1, "another output"),
        (["a.json", "-o", "a.json"], 1, "an input"),
        (["a.json", "--plans", "b.json"], 1, "cannot be made a folder"),
    ],
)
def test_mistakes_are_caught_before_any_run(results, arguments, code, words):
    result = bench(*arguments)
    assert result.exit_code == code and words in result.stderr
    assert lines(results) == []


@pytest.mark.slow
def test_whole_process_runs_resume_after_a_kill_and_leave_no_process(results):
    arguments = ["a.json", "b.json", "--whole-process"]
    command = [sys.executable, "-m", "w2blp", "bench", "--method", "reduced", *arguments]
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while not (lines(results) and (children := process.children(recursive=True))):
            assert process.poll() is None
            time.sleep(0.01)
        process.kill()
    _, left = psutil.wait_procs(children, timeout=5)
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in left)
    first = lines(results)[0]
    assert bench(*arguments).exit_code == 0
    assert lines(results)[0] == first and len(lines(results)) == 2
    assert all(row.solved and row.peak_megabytes > 20 for row in read_rows(results))


def test_the_papers_gap_goes_by_size():
    sizes = [("x", 100), ("x", 200), ("x", 500), ("yahara-q70-k10", 203)]
    gaps = [paper_gap(Entry(name, {"sources": sources}, None)) for name, sources in sizes]
    assert gaps == [1e-4, 0.02, 0.04, 1e-4]


def test_the_summary_and_the_profiles_count_unsolved_runs():
    rows = [
        made_up_row(status="optimal", seconds=1, gap=0.0),
        made_up_row(status="optimal", seconds=2, gap=0.01),
        made_up_row(status="feasible", seconds=9, gap=0.05, customers=20),
        made_up_row(status="failed", sources=50),
    ]
    table = [" ".join(line.split()) for line in summary(rows).splitlines()]
    assert table[3:8] == [
        "25 5 10 2 1.50 0.5000 0% 2.00",
        "25 5 20 1 9.00 5.0000 100% 9.00",
        "25 all all 3 4.00 2.0000 33.3% 9.00",
        "50 5 10 1 – – 100% –",
        "all all all 4 4.00 2.0000 50% 9.00",
    ]
    by_time, by_gap = (ax.lines[0].get_xydata()[1:-1].tolist() for ax in profiles(rows).axes)
    assert by_time == [[1, 0.25], [2, 0.5]]
    assert by_gap == [[1e-6, 0.25], [0.01, 0.5], [0.05, 0.75]]


def test_the_summary_gives_the_gap_to_the_record_and_a_shifted_geometric_mean():
    known = {"record_objective": -200, "instance_set": "7.1", "time_limit": 63}
    rows = [
        made_up_row(status="optimal", seconds=0, objective=-200, **known),
        made_up_row(status="feasible", seconds=3, objective=-150, **known),
        made_up_row(status="feasible", seconds=0, objective=5),
        made_up_row(status="failed", seconds=0.1, objective=-1, **known),
    ]
    text = " ".join(summary(rows).split())
    # The shifted times are 1, 4, 1 and the limit's 64, whose geometric mean is 4.
    assert "auto on cbc 4 3 1 12.5000 25.0000 3.00" in text
    assert "instance set 7.1" in text and "leaves out 2 runs with no plan or no record" in text


def test_a_star_in_a_clone_means_the_stored_instances(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("W2BLP_PUBLISHED", raising=False)
    (tmp_path / "docs").mkdir()
    (tmp_path / "README.md").write_text("no instance")
    w2blp.Solution(format_version="1.0", status="no_solution").save("plan.json")
    notes = []
    names = [entry.name for entry in select(["*"], Repository, notes.append)]
    assert names == [r.name for r in Repository().records.values() if r.data_set is None]
    assert "456 of the authors' instances" in notes[0]
    (tmp_path / "faulty.json").write_text("{}")
    with pytest.raises(w2blp.InputError, match=r"faulty\.json"):
        select(["*"], Repository)


def test_an_absolute_gap_makes_another_run(results):
    for options in ([], ["--absolute-gap", "1e9"], []):
        assert bench("a.json", *options).exit_code == 0
    assert [row.absolute_gap_limit for row in read_rows(results)] == [0, 1e9]


def test_with_no_solver_named_each_row_says_which_one_ran(results):
    assert bench("a.json", "--method", "auto", "--plans", "plans").exit_code == 0
    ran = [(row.solver, w2blp.load_solution(row.plan).run.solver) for row in read_rows(results)]
    assert ran == [("cbc", "cbc"), ("highs", "highs")]
