"""Other programs in a benchmark, and the instances that are exported for them."""

import json
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from click.testing import CliRunner
from manual_pages import ROOT, blocks

import w2blp
from w2blp.benchmark.matrix_form import with_matrices
from w2blp.benchmark.repository.records import write_index
from w2blp.benchmark.repository.store import Repository
from w2blp.benchmark.repository.submission import add
from w2blp.benchmark.runner import measuring
from w2blp.benchmark.runner.results import read_rows
from w2blp.cli.main import main
from w2blp.common import limits
from w2blp.instance.costs import cost_matrix
from w2blp.instance.network import COST_ENDS

NAME = "paper-N25M5D10-q70-s1"
PAGE = ROOT / "docs" / "how-to" / "own-solver.md"
PYTHON = shlex.quote(Path(sys.executable).as_posix())
# Each test's program begins with the record's plan in `plan`, which `save` writes.
PRELUDE = """
import json, os, subprocess, sys, time
plan = json.load(open("best.json"))
def save(**changes):
    with open(sys.argv[2], "w") as file:
        json.dump(plan | changes, file)
def child(**keywords):
    sleeper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(99)"], **keywords)
    open("child", "w").write(str(sleeper.pid))
"""
NO_PLAN = "plan = {'format_version': '1.0'}; "
# The greedy program's first plan, before it adds any plant.
POOR_PLAN = "exec(open('greedy.py').read().replace('<= money', '< 0')); plan = solution; "
on_posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no process groups")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    w2blp.instances.best_plan(NAME).save("best.json")
    Path("greedy.py").write_text(blocks(PAGE, "python")[0][1], "utf-8")
    with_matrices(w2blp.instances.load(NAME)).save("plain.json")


def run(*words):
    return CliRunner().invoke(main, words)


def program(code, more=""):
    Path("my solver.py").write_text(PRELUDE + code)
    command = f"{PYTHON} -S 'my solver.py' {{instance}} {{solution}} {more}"
    return "--command", command, "--label", "mine", "--alone"


def row_of(code, *options):
    result = run("bench", "plain.json", *program(code), *options)
    assert result.exit_code == 0, result.output
    (row,) = read_rows(Path("results.jsonl"))
    return row


def child_has_ended():
    try:
        child = psutil.Process(int(Path("child").read_text()))
        while child.status() != psutil.STATUS_ZOMBIE and time.time() < child.create_time() + 30:
            time.sleep(0.01)
        return child.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_the_manuals_greedy_program_goes_from_exported_instances_to_the_table_shown():
    assert "w2blp" not in Path("greedy.py").read_text("utf-8")
    export, _, bench, _ = (shlex.split(code)[1:] for _, code in blocks(PAGE, "sh"))
    assert run(*export).exit_code == 0
    result = run(*(word.replace("python", PYTHON) for word in bench), "--alone")
    shown = blocks(PAGE, "text")[0][1].splitlines()[-1].split()
    assert shown[:-1] in [line.split()[:-1] for line in result.stdout.splitlines()]
    for row in read_rows(Path("results.jsonl")):
        checked = w2blp.check(w2blp.instances.load(row.record), w2blp.load_solution(row.plan))
        assert checked.ok and checked.objective == pytest.approx(row.objective)
        assert row.instance_set == Repository().version


def test_claims_are_kept_apart_from_what_is_checked():
    interrupted = "dict(method='a', solver='b', stop_reason='interrupted', seconds=1e-9)"
    row = row_of(f"save(status='optimal', bound=plan.pop('objective'), run={interrupted})")
    assert (row.status, row.bound, row.gap) == ("feasible", None, None)
    assert row.objective == pytest.approx(w2blp.instances.best_plan(NAME).objective)
    assert (row.claimed_status, row.claimed_gap) == ("optimal", pytest.approx(0))
    assert row.seconds > 1e-3
    said = " ".join(run("bench", "plain.json", *program("")).stdout.split())
    assert "%, claimed" in said and "nobody has verified" in said


def test_optimal_by_a_wider_gap_is_not_solved():
    row = row_of("save(status='optimal', bound=1.01 * plan['objective'])")
    assert row.claimed_gap == pytest.approx(0.01) and not row.solved


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("1 / 0", "code 1 and wrote no solution. ZeroDivisionError"),
        ("save(); sys.exit('too bad')", "code 1. too bad"),
        ("open(sys.argv[2], 'wb').write(b'\\xff[')", "wrote junk"),
        ("os.mkdir(sys.argv[2])", "wrote no solution"),
        ("sys.stderr.write('\\x1b' * 10**7)", "wrote no solution"),
        ("save(objective=2 * plan['objective'])", "stated_objective"),
        ("plan['flows']['waste'].pop(); save()", "fails the check"),
        ("save(bound=0)", "stated_bound"),
        (POOR_PLAN + "save(status='optimal')", "claims the status optimal, but the record"),
        (NO_PLAN + "save(status='no_solution', bound=0)", "claims a bound of 0, but the record"),
        (NO_PLAN + "save(status='infeasible')", "claims the status infeasible"),
    ],
)
def test_a_crash_junk_or_a_lie_is_a_failed_row(code, words):
    row = row_of(code)
    assert row.status == "failed" and words in row.error and len(row.error) <= 500
    assert row.objective is None and not row.solved


def test_a_program_may_find_no_plan():
    row = row_of(NO_PLAN + "save(status='no_solution', bound=-1e9); sys.exit(4)")
    assert (row.status, row.claimed_bound, row.bound) == ("no_solution", -1e9, None)


def test_a_program_that_hangs_and_floods_is_killed_with_its_children(monkeypatch):
    monkeypatch.setattr(measuring, "_GRACE_SECONDS", 0)
    code = "child(start_new_session=True); save()\nwhile True: print(1); print(2, file=sys.stderr)"
    assert "past its time limit" in row_of(code, "--time-limit", "1.5").error
    assert child_has_ended()


def test_a_solution_that_grows_without_end_is_stopped(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10**6)
    assert "too large" in row_of("save(junk='x' * 10**6); time.sleep(99)").error


@on_posix
def test_nothing_outlives_a_run():
    assert row_of("save(); child(); os._exit(0)").status == "feasible" and child_has_ended()


@on_posix
@pytest.mark.slow
def test_nothing_outlives_a_benchmark_that_is_killed():
    words = [sys.executable, "-m", "w2blp", "bench", NAME, *program("child(); time.sleep(99)")]
    with subprocess.Popen(words) as process:
        while not (Path("child").exists() and Path("child").read_text()):
            assert process.poll() is None
            time.sleep(0.01)
        process.kill()
    assert child_has_ended()


def test_placeholders_are_filled_after_splitting_and_no_shell_runs(tmp_path, monkeypatch):
    (awkward := tmp_path / "a b {seed}").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(awkward))
    more = "--limit={time_limit} '{gap} {seed}' {threads} $HOME *"
    code = "json.dump(sys.argv[3:], open('words', 'w')); save()"
    assert "mine: feasible" in run("bench", NAME, *program(code, more), "--threads=3").stderr
    assert json.loads(Path("words").read_text()) == ["--limit=60", "0.0001 0", "3", "$HOME", "*"]


def test_runs_resume_by_label_and_command():
    first = program("save()")
    variants = [first, (*first[:3], "other", "--alone"), program("save()", "--fast")]
    for count, options in enumerate(variants, start=1):
        run("bench", NAME, *options)
        assert "1 of 1 runs are already" in run("bench", NAME, *options).stderr
        assert len(Path("results.jsonl").read_text().splitlines()) == count


@pytest.mark.slow
def test_a_program_is_set_beside_our_own_whole_process():
    result = run("bench", NAME, *program("save()")[:-1], "--method", "reduced", "--profile=p.svg")
    theirs, ours = read_rows(Path("results.jsonl"))
    assert ours.solved and ours.whole_process and ours.peak_megabytes > theirs.peak_megabytes
    last_table = " ".join(result.stdout.partition("All runs")[2].split())
    assert "reduced on cbc 1 1 1" in last_table and "mine 1 1 1" in last_table
    assert "mine, by its own claim" in Path("p.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("x {instance}", "needs {instance} and {solution}"),
        ("x {instance} {solution} {time-limit}", "{time-limit} is no placeholder"),
        ("x {instance} > {solution}", "no shell"),
        ("x '{instance} {solution}", "no closing quotation"),
        ("no-such-solver {instance} {solution}", "no program on the PATH"),
    ],
)
def test_a_faulty_command_is_refused_before_any_run(command, words):
    result = run("bench", NAME, "--command", command, "--label", "mine")
    assert result.exit_code in (1, 2) and words in result.stderr
    assert "--label of its own" in run("bench", NAME, "--command", command).stderr


@pytest.mark.parametrize("family", ["missing-links", "carbon", "networks"])
def test_the_matrix_form_is_the_same_problem(family):
    name = f"{family}-N50M10D10-q70-s1"
    assert run("instances", "export", name, "--matrices", "-o", "out").exit_code == 0
    text = Path(f"out/{name}.json").read_text("utf-8")
    assert '"rule"' not in text and "max_distance" not in text
    # With no locations left, a program needs nothing but the matrices.
    data = json.loads(text, object_hook=lambda x: {k: x[k] for k in x if k != "location"})
    instance, plain = w2blp.instances.load(name), w2blp.Instance.model_validate(data)
    for table in COST_ENDS:
        assert (cost_matrix(instance, table) == cost_matrix(plain, table)).all()
    ours, theirs = (w2blp.check(x, w2blp.instances.best_plan(name)) for x in (instance, plain))
    assert theirs.ok and theirs.objective == pytest.approx(ours.objective, rel=1e-12)
    assert theirs.emissions == pytest.approx(ours.emissions, rel=1e-12)


def test_a_plan_for_the_matrix_form_counts_for_the_record_and_an_edited_file_does_not():
    Path("clone").mkdir()
    write_index(Path("clone/index.json"), [])
    add(Repository("clone"), w2blp.instances.load(NAME))
    shutil.copytree("clone", "other")
    plain = w2blp.load("plain.json")
    named = f"save(instance=dict(name='{NAME}', digest='{plain.digest}'))"
    row = row_of(named, "--plans", "plans", "--repository", "clone")
    assert run("instances", "record", "results.jsonl", "--repository", "clone").exit_code == 0
    assert (
        run("instances", "submit", NAME, row.plan, "--by=me", "--repository=other").exit_code == 0
    )
    records = [Repository(root).record(NAME) for root in ("clone", "other")]
    assert [record.found_by for record in records] == ["mine", "me"]
    plain.replace(budget=99).save("plain.json")
    Path("results.jsonl").unlink()
    row = row_of("save()")
    assert (row.status, row.record, row.gap_to_record) == ("feasible", None, None)


def test_an_export_does_not_replace_its_input():
    shutil.copy("plain.json", f"{NAME}.json")
    assert "an input" in run("instances", "export", f"{NAME}.json", "-o", ".").stderr
