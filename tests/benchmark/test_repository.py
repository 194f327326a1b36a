import json
import math
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest.mock import Mock

import pytest
from click.testing import CliRunner
from farm_year import farm_year

import w2blp
from w2blp import instances
from w2blp.benchmark.families import FAMILIES
from w2blp.benchmark.repository import confirming, proving, store, submission
from w2blp.benchmark.repository.page import page_text
from w2blp.benchmark.repository.records import Verdict, write_index
from w2blp.benchmark.repository.store import Repository
from w2blp.benchmark.repository.verification import verify
from w2blp.cli.main import main


@pytest.fixture(scope="module")
def instance():
    return w2blp.generate(sources=6, plant_sites=3, customers=2, budget=16).replace(name="tiny")


@pytest.fixture(scope="module")
def best(instance):
    return w2blp.solve(instance, method="reduced", gap=1e-9)


@pytest.fixture(scope="module")
def worse(instance, best):
    """A poorer plan, as another tool would write it: no digest and no bound."""
    plan = w2blp.solve(instance.replace(budget=7.5), method="reduced")
    assert plan.objective > best.objective
    return changed(plan, status="feasible", instance=None, bound=None)


@pytest.fixture
def repository(tmp_path, instance):
    (root := tmp_path / "instances").mkdir()
    write_index(root / "index.json", [])
    submission.add(Repository(root), instance)
    return Repository(root)


def changed(solution, **fields):
    return solution.model_copy(update={"gap": None, "absolute_gap": None} | fields)


def no_plan(best, status, **fields):
    return w2blp.Solution(format_version="1.0", status=status, instance=best.instance, **fields)


def submit(repository, solution, by="someone"):
    return submission.submit(repository, "tiny", solution, by)


def faults(repository):
    return "\n".join(map(str, verify(Repository(repository.root))))


def run(repository, *arguments):
    arguments = ["instances", *arguments, "--repository", repository.root]
    return CliRunner().invoke(main, list(map(str, arguments)))


def test_a_stored_plan_keeps_its_stocks_and_its_own_variables(repository):
    about = {"name": "year", "licence": "CC0-1.0", "provenance": "made up"}
    model = w2blp.Model(w2blp.Instance.model_validate(farm_year(about)))
    model.add_cost(5 * model.add_variable("staff", lower=2))
    submission.add(repository, year := model.to_instance())
    submission.submit(repository, "year", plan := w2blp.solve(year), "someone")
    stored = repository.best_plan("year")
    assert plan.stocks.fertilizer and (stored.stocks, stored.added_variables) == (
        plan.stocks,
        {"staff": 2},
    )
    assert faults(repository) == ""


def test_a_better_plan_replaces_the_stored_one(repository, best, worse):
    assert submit(repository, worse, "first").record.found_by == "first"
    record = submit(repository, best, "second").record
    assert (record.status, record.found_by, record.claimed_by) == ("open", "second", "second")
    assert record.objective == pytest.approx(best.objective, rel=1e-12)
    assert repository.best_plan("tiny").flows == best.flows
    assert Repository(repository.root).record("tiny") == record
    assert faults(repository) == ""


def test_an_equal_or_worse_plan_changes_nothing(repository, best, worse):
    submit(repository, best)
    before = repository.index.read_bytes()
    for solution in (best, worse):
        with pytest.raises(submission.NoImprovementError):
            submit(repository, solution)
    assert repository.index.read_bytes() == before


def test_a_better_bound_is_a_claim_that_leaves_the_plans_credit(repository, best):
    submit(repository, changed(best, status="feasible", bound=None), "finder")
    accepted = submit(repository, best, "prover")
    assert accepted.gains == ("claim",)
    assert (accepted.record.found_by, accepted.record.claimed_by) == ("finder", "prover")


def test_claims_that_a_checked_plan_contradicts_are_refused(repository, best, worse):
    submit(repository, worse)
    for false in (
        no_plan(best, "no_solution", bound=worse.objective + 1000),
        no_plan(best, "infeasible"),
    ):
        with pytest.raises(w2blp.InputError, match="is false"):
            submit(repository, false)


@pytest.mark.parametrize("status", ["no_solution", "infeasible"])
def test_a_claim_closes_nothing_and_falls_to_a_better_plan(repository, best, worse, status):
    bound = {"bound": submit(repository, worse).record.objective} if status == "no_solution" else {}
    accepted = submit(repository, no_plan(best, status, **bound), "hasty")
    assert (accepted.record.status, accepted.record.bound) == ("open", None)
    assert faults(repository) == "" and "hasty" in repository.page.read_text("utf-8")
    accepted = submit(repository, changed(best, status="feasible", bound=None))
    assert accepted.refuted.endswith("by hasty") and accepted.record.claimed_by is None
    assert faults(repository) == ""


def edit(repository, **changes):
    record = Repository(repository.root).record("tiny").model_copy(update=changes)
    write_index(repository.index, [record], repository.version)
    assert run(repository, "page").exit_code == 0


def test_only_a_run_of_our_own_gives_a_bound(repository, best):
    assert "new plan and bound; optimal" in run(repository, "prove", "--seed", "3").stdout
    assert "0 accepted, 0 no better" in run(repository, "prove").stdout
    proof = Repository(repository.root).record("tiny").proof
    assert (proof.version, proof.method, proof.seed) == (w2blp.__version__, "auto", 3)
    assert proof.bound == pytest.approx(best.objective, rel=1e-4)
    assert "1 reproduced" in run(repository, "verify", "--bounds", "ti*").stdout

    low = proof.model_copy(update={"bound": best.objective - 1000})
    edit(repository, proof=low, claimed_bound=low.bound, status="open")
    record = submit(repository, best, "someone with a run block").record
    assert (record.status, record.proof) == ("open", low) and record.claimed_bound > low.bound
    assert "1 accepted" in run(repository, "prove").stdout
    assert "1 accepted" in run(repository, "prove", "--again", "--seed", "4").stdout
    assert Repository(repository.root).record("tiny").proof.seed == 4


def test_a_proof_written_by_hand_is_found_out(repository, best, worse):
    run(repository, "prove")
    proof = Repository(repository.root).record("tiny").proof
    edit(repository, proof=proof.model_copy(update={"time_limit": 0}))
    result = run(repository, "verify", "--bounds")
    assert result.exit_code == 1 and "NOT REPRODUCED" in result.stderr

    repository.plan_path("tiny").unlink()
    false = proof.model_copy(update={"bound": None, "infeasible": True})
    edit(repository, proof=false, status="infeasible", objective=None, found_by=None)
    assert "CONTRADICTION" in run(repository, "verify", "--bounds").stderr
    with pytest.raises(submission.ContradictionError, match="verdict of infeasibility by w2blp"):
        submit(repository, best)


def test_a_failure_costs_one_record(repository, instance, monkeypatch):
    submission.add(repository, instance.replace(name="needy", budget=0.1))

    def solve(instance, **options):
        if instance.name == "tiny":
            raise MemoryError
        return w2blp.solve(instance, **options)

    monkeypatch.setattr(proving, "solve", solve)
    result = run(repository, "prove")
    assert result.exit_code == 1 and "tiny: the job ran out of memory" in result.stderr
    assert run(repository, "confirm", "needy").exit_code == 0
    record = Repository(repository.root).record("needy")
    assert (record.status, record.confirmation.infeasible) == ("infeasible", True)
    assert faults(repository) == ""


def test_highs_confirms_a_bound_once(repository, best):
    submit(repository, best)
    assert "1 accepted" in run(repository, "confirm").stdout
    assert "0 accepted" in run(repository, "confirm", "--time-limit", "900").stdout
    record = Repository(repository.root).record("tiny")
    assert record.objective - 1e-4 * abs(record.objective) <= record.confirmed_bound
    assert f"HiGHS {record.confirmation.version}" in repository.page.read_text("utf-8")
    assert faults(repository) == ""


def test_a_confirmed_bound_above_the_best_plan_is_a_contradiction(repository, best, monkeypatch):
    submit(repository, best)
    facts = {"solver": "HiGHS", "version": "1", "gap": 0, "time_limit": 1, "seconds": 1}
    monkeypatch.setattr(
        confirming, "confirm", lambda *_: Verdict(bound=best.objective + 9, **facts)
    )
    result = run(repository, "confirm")
    assert result.exit_code == 1 and "CONTRADICTION" in result.stderr
    assert Repository(repository.root).record("tiny").confirmation is None


def test_the_prices_of_an_unfinished_relaxation_give_a_valid_bound(instance, tmp_path):
    w2blp.Model(instance).export(path := tmp_path / "strong.mps", strong=True)
    bounds = []
    for limit in (5, 25, 10**6):
        options = {"solve_relaxation": True, "presolve": "off", "simplex_iteration_limit": limit}
        (solver := confirming._reader(path, math.inf, **options)).run()
        bounds.append(confirming._lagrangian_bound(solver))
    assert -math.inf < bounds[0] < bounds[1] < bounds[2]
    assert bounds[2] == pytest.approx(solver.getObjectiveValue(), rel=1e-9)


def test_the_solvers_own_settings_go_on_where_cheap_nodes_leave_a_gap(
    instance, best, tmp_path, monkeypatch
):
    monkeypatch.setattr(confirming, "_QUICK_SECONDS", 0)
    reporter = Mock()
    confirming._bound_export(None, reporter, instance, tmp_path / "a.mps", math.inf, 1e6)
    bounds = [call.args[0] for call in reporter.bound.call_args_list]
    assert bounds == sorted(bounds) and bounds[0] < best.objective - 1e-5 * abs(best.objective)
    assert bounds[-1] == pytest.approx(best.objective, rel=1e-7)


def test_the_page_keeps_a_users_text_as_text(repository, best):
    by = r"a|b \| <b>c</b> [d](e) *f* `g` https://h.example www.i.example &amp; $j$"
    submit(repository, best, by)
    markdown = pytest.importorskip("markdown_it").MarkdownIt().enable("table")
    tokens = markdown.parse(repository.page.read_text("utf-8"))
    cells = [tokens[at + 1] for at, token in enumerate(tokens) if token.type == "td_open"]
    assert [(part.type, part.content) for part in cells[4].children] == [("text", by)]


def test_an_index_of_release_1_opens_whole_and_its_bounds_are_claims(tmp_path):
    stored = Path(__file__).with_name("index-of-release-1.2.json")
    shutil.copy(stored, tmp_path / "index.json")
    repository, entries = Repository(tmp_path), json.loads(stored.read_text())["records"]
    assert {entry["status"] for entry in entries} == {"optimal", "open", "infeasible"}
    for entry, record in zip(entries, repository.records.values(), strict=True):
        assert record.model_dump() == entry | {
            "status": "open",
            "proof": None,
            "confirmation": None,
        }
    assert repository.version == "1.0"
    assert all("no such file" in fault for fault in faults(repository).splitlines())


def test_commands_that_run_side_by_side_lose_no_record(repository, instance):
    names = [f"copy-{number}" for number in range(8)]

    def add(name):
        submission.add(type(repository)(repository.root), instance.replace(name=name))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add, names))
    repository.reload()
    assert set(names) < set(repository.records) and not faults(repository)


def test_a_new_instance_gives_the_set_a_new_version(repository, instance):
    assert repository.version == "1.1"
    submission.add(repository, instance.replace(name="other", budget=17))
    assert Repository(repository.root).version == "1.2"


def test_unsound_submissions_are_refused(repository, best):
    elsewhere = best.instance.model_copy(update={"digest": "0" * 64})
    for solution, words in [
        (changed(best, open=type(best.open)()), "fails the check"),
        (changed(best, objective=best.objective - 1000, bound=None), "fails the check"),
        (changed(best, instance=elsewhere), "not tiny"),
        (w2blp.Solution(format_version="1.0", status="infeasible"), "digest"),
    ]:
        with pytest.raises(w2blp.InputError, match=words):
            submit(repository, solution)
    assert not repository.plan_path("tiny").exists()


def test_a_bound_under_added_rules_is_not_recorded(repository, best):
    extended = changed(best, run=best.run.model_copy(update={"method": "extended reduced"}))
    assert submit(repository, extended).gains == ("plan",)


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("files/tiny.json", '"budget": 16', '"budget": 17', "the data was altered"),
        ("files/tiny.json", None, None, "no such file"),
        ("plans/tiny.json", None, None, "no such file"),
        ("plans/tiny.json", '"amount": ', '"amount": 1', "fails the check"),
        ("plans/old.json", None, "{}", "no record accounts"),
        ("index.json", '"sources": 6', '"sources": 7', "gives sources as 7"),
        ("index.json", '"open"', '"optimal"', "figures make it open"),
        ("RECORDS.md", "someone", "another", "run `w2blp instances page`"),
        ("RECORDS.md", None, None, "run `w2blp instances page`"),
        ("index.json", '"objective": -', '"objective": -1', "stored plan costs"),
    ],
)
def test_verify_catches_stray_missing_and_altered_files(repository, best, file, old, new, words):
    submit(repository, best)
    path = repository.root / file
    if new is None:
        path.unlink()
    else:
        path.write_text(new if old is None else path.read_text().replace(old, new, 1))
    result = run(repository, "verify")
    assert result.exit_code == 1 and words in result.stderr


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "already has"),
        ({"name": "TINY"}, "is taken"),
        ({"name": "../out"}, "letters, digits"),
        ({"name": "new", "licence": None}, "licence"),
    ],
)
def test_add_refuses(repository, instance, changes, words):
    with pytest.raises(w2blp.InputError, match=words):
        submission.add(repository, instance.replace(**changes))


def test_the_commands_take_a_plan_in_and_out(repository, best, tmp_path):
    best.save(tmp_path / "best.json")
    assert run(repository, "submit", "tiny", tmp_path / "best.json", "--by", "me").exit_code == 0
    assert run(repository, "submit", "tiny", tmp_path / "best.json", "--by", "me").exit_code == 1
    assert "Claimed bound" in run(repository, "list").stdout
    assert json.loads(run(repository, "list", "--status", "optimal", "--json").stdout) == []
    files = tmp_path / "tiny.json", tmp_path / "plan.json"
    assert "claims" in run(repository, "show", "tiny", "-o", files[0], "--plan", files[1]).stdout
    assert w2blp.check(w2blp.load(files[0]), w2blp.load_solution(files[1])).ok
    assert "did you mean tiny?" in run(repository, "show", "tinny").stderr


def test_bench_results_are_recorded_by_the_same_rules(repository, best, tmp_path):
    work = tmp_path / "work"
    work.mkdir()
    bench = ["bench", "tiny", "--method", "reduced", "--repository", str(repository.root)]
    CliRunner().invoke(main, [*bench, "-o", f"{work}/rows.jsonl", "--plans", f"{work}/plans"])
    results = shutil.move(work, tmp_path / "moved") / "rows.jsonl"
    assert "1 accepted, 0 no better" in run(repository, "record", results).stdout
    assert "0 accepted, 1 no better" in run(repository, "record", results).stdout
    record = Repository(repository.root).record("tiny")
    assert record.found_by == f"w2blp {w2blp.__version__} reduced on cbc"
    assert record.objective == pytest.approx(best.objective, rel=1e-4)


def test_a_wheels_copy_is_found_and_is_read_only(repository, instance, best, monkeypatch):
    for module in (store, submission):
        monkeypatch.setattr(module, "PACKAGED", repository.root.resolve())
    assert instances.load("tiny") == instance
    with pytest.raises(w2blp.OutputError, match="--repository DIR"):
        submit(Repository(), best)


def test_the_citation_and_the_page_give_the_sets_version():
    ours = Repository()
    assert f'version: "{ours.version}"' in (ours.root.parent / "CITATION.cff").read_text("utf-8")
    assert ours.page.read_text("utf-8") == page_text(ours)


@pytest.mark.slow
def test_our_repository_is_sound_and_complete(monkeypatch):
    monkeypatch.delenv(store.PUBLISHED_VARIABLE, raising=False)
    assert list(verify(Repository())) == []
    theirs = [record for record in instances.records() if record.data_set]
    assert len(theirs) == 456
    assert all(instances.records(f"{family}-*") for family in FAMILIES)
    sizes = [
        {(r.sources, r.plant_sites, r.customers) for r in instances.records(pattern)}
        for pattern in ("N*", "paper-*")
    ]
    assert len(sizes[0]) == 30 and sizes[0] <= sizes[1]
    with pytest.raises(w2blp.InputError, match="W2BLP_PUBLISHED"):
        instances.load(theirs[0].name)
