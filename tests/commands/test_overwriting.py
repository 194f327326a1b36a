"""Every output of every command follows the one rule on replacing files."""

import os
import shlex
import shutil
import stat
from pathlib import Path
from typing import NamedTuple

import click
import pytest
from click.testing import CliRunner

import w2blp
from w2blp import tables
from w2blp.cli import import_published
from w2blp.cli.main import main


class Case(NamedTuple):
    """A command line, and each option that writes, with a file that it writes.

    A name such as `out/x.csv` stands for the folder `out`. A region is never written again unasked.
    """

    line: str
    outputs: dict[str, str]
    may_repeat: bool = True

    @property
    def words(self):
        return self.with_output(None, None)

    def with_output(self, flag, path):
        paths = {each: name.partition("/")[0] for each, name in self.outputs.items()}
        paths |= {flag: path} if flag else {}
        return [*shlex.split(self.line), *(word for pair in paths.items() for word in pair)]


QUICK = "--gap 0.5"
BETTER = {"--save-better": "better.json"}
CASES = [
    Case("new", {"--": "new.xlsx"}, may_repeat=False),
    Case("new", {"--": "new/sources.csv"}, may_repeat=False),
    Case("example farms", {"--output": "out.json"}),
    Case("import tables region", {"--output": "out.json"}),
    Case("import published authors N25M5D10_1 --min-injected 0.7", {"--output": "out.json"}),
    Case("import solution free.json nothing.sol", {"--output": "out.json"}),
    Case("sites region --count 1 --setup-cost 1", {"--output": "out.xlsx"}, may_repeat=False),
    Case("distances region --detour 1.3", {"--output": "km.csv"}, may_repeat=False),
    Case(f"solve region {QUICK}", {"--output": "out.json"}),
    Case("explain poor.json", {"--output": "out.json"}),
    Case("report region plan.json", {"--output": "out.html", **BETTER}),
    Case("plot region --no-ground --dpi 30", {"--output": "out.pdf"}),
    Case("tables region", {"--output": "out.geojson"}, may_repeat=False),
    Case("tables region plan.json", {"--output": "out/plants.csv"}),
    Case("tables region plan.json", {"--output": "out.gpkg"}),
    Case(
        f"why region plan.json D1 {QUICK}",
        {"--output": "out.json", "--tables": "out/answer.csv", **BETTER},
    ),
    Case(
        f"alternatives region plan.json --count 1 --within 9 {QUICK}",
        {"--output": "plans/1.solution.json", "--tables": "out/plans.csv", **BETTER},
    ),
    Case("compare region plan.json plan.json", {"--tables": "out.xlsx"}),
    Case("marginals region plan.json --workers 1", {"--tables": "out.csv"}),
    Case("marginals region plan.json --workers 1", {"--tables": "out.geojson"}),
    Case(
        f"sweep region --budget-scale 1,2 --workers 1 {QUICK}",
        {"--output": "out/scenarios.csv", "--plans": "plans/1.solution.json", "--plot": "out.svg"},
    ),
    Case("sample region --count 2 --supply 0.1", {"--output": "out.json"}),
    Case(
        f"hedge region --workers 1 {QUICK}", {"--output": "out.json", "--tables": "out/cases.csv"}
    ),
    Case("assess region plan.json --workers 1 --time-limit 0", {"--tables": "out/cases.csv"}),
    Case("generate --sources 3 --budget 9", {"--output": "out.json"}),
    Case("instances show paper-N25M5D10-q70-s1", {"--output": "out.json", "--plan": "best.json"}),
    Case("instances export poor.json", {"--output": "out/poor.json"}),
    Case(
        f"bench region {QUICK}",
        {"--output": "out.jsonl", "--csv": "out.csv", "--profile": "out.png"},
    ),
    Case("export region", {"--output": "out.lp"}),
    Case("export region", {"--output": "out.mps"}),
    Case("schema", {"--output": "out.json"}),
]
# These pictures take the path of --plot once they are checked, so they are only seen refused.
REFUSED_ONLY = [
    Case(
        "sweep farms.json",
        {"--plot-sites": "a.png", "--plot-emissions": "b.png", "--tornado": "c.png"},
    )
]
# A new option that takes text must be added either here or to a case above.
WRITE_NOTHING = {
    *("--by", "--budget", "--budget-scale", "--column", "--compare", "--encoding", "--gap"),
    *("--ground", "--keep", "--layer", "--like", "--mains", "--mains-layer", "--max", "--method"),
    *("--min", "--min-injected", "--period", "--places", "--point", "--published", "--repository"),
    *("--roads", "--scenario", "--scheduler", "--second-instance", "--sheet", "--sizes"),
    *("--solver", "--start", "--table", "--unit", "--value", "--vary", "--why", "--within"),
    *("--word", "--command", "--label", "--season", "--site"),
}


def run(*words):
    return CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def assert_refused(words):
    before = contents()
    result = run(*words)
    said = [line for line in result.stderr.splitlines() if not line.startswith("warning: ")]
    assert (result.exit_code, result.stdout, len(said)) == (1, "", 1), words
    assert contents() == before, words
    return result.stderr


def ids(cases):
    return [f"{case.line.split()[0]}-{next(iter(case.outputs.values()))}" for case in cases]


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prepared")
    for name in ("region", "book.xlsx"):
        tables.write_template(folder / name)
    region = w2blp.load(folder / "region")
    w2blp.solve(region).save(folder / "plan.json")
    region.replace(name="poor", budget=0.001).save(folder / "poor.json")
    region.replace(min_collected=0).save(folder / "free.json")
    (folder / "nothing.sol").write_text("objective value: 0\n")
    w2blp.example("farms").replace(name="mine").save(folder / "farms.json")
    return folder


@pytest.fixture(autouse=True)
def desk(prepared, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(prepared, tmp_path / "desk"))
    monkeypatch.setattr(import_published, "import_published", lambda *_, **__: w2blp.example())


def commands(group=main, name=""):
    context = click.Context(group)
    for word in group.list_commands(context):
        command = group.get_command(context, word)
        if isinstance(command, click.Group):
            yield from commands(command, f"{name}{word} ")
        else:
            yield f"{name}{word}", command


def test_no_option_that_writes_is_missing_from_the_cases():
    for name, command in commands():
        cases = [case for case in CASES + REFUSED_ONLY if f"{case.line} ".startswith(f"{name} ")]
        tested = {flag for case in cases for flag in case.outputs}
        tested |= {"--plans"} if name == "bench" else set()  # it has a test of its own
        options = [each for each in command.params if isinstance(each, click.Option)]
        for option in options:
            if option.type is click.STRING or isinstance(option.type, click.Path | click.File):
                assert set(option.opts) & (tested | WRITE_NOTHING), (name, option.opts)
        assert any("--overwrite" in option.opts for option in options) == bool(tested), name


@pytest.mark.parametrize("case", CASES + REFUSED_ONLY, ids=ids(CASES + REFUSED_ONLY))
def test_no_output_replaces_an_input_a_region_or_a_foreign_file(case):
    Path("notes").write_text("My own notes\n")
    for flag, name in case.outputs.items():
        path = Path(name)
        path.parent.mkdir(exist_ok=True)
        for victim in ("notes", "book.xlsx", "farms.json", "region/sources.csv"):
            path.symlink_to(Path(victim).resolve())
            assert "--overwrite" in assert_refused(case.words)
            path.unlink()
        if "plan.json" in case.line:
            path.hardlink_to("plan.json")
            assert_refused(case.words)
            path.unlink()
        if path.suffix == ".csv" and path.parent.name:
            assert_refused(case.with_output(flag, "region"))
        elif path.suffix in (".csv", ".xlsx", ".geojson", ".gpkg"):
            joining = f"region/scenarios{path.suffix}"
            assert "part of the region" in assert_refused(case.with_output(flag, joining))


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=ids(CASES))
def test_overwrite_keeps_links_and_modes_and_a_command_may_replace_its_own_output(case):
    paths = [Path(name) for flag, name in case.outputs.items() if flag not in BETTER]
    for number, path in enumerate(paths):
        path.parent.mkdir(exist_ok=True)
        (real := Path(f"real-{number}")).write_text("My own notes\n")
        real.chmod(0o600)
        path.symlink_to(real.resolve())
    first = run(case.words[0], *case.words[1:-2], "--overwrite", *case.words[-2:])
    assert first.exit_code in (0, 3), first.stderr
    for path in paths:
        assert path.is_symlink() and b"My own notes" not in path.read_bytes()
        assert os.name == "nt" or stat.S_IMODE(path.stat().st_mode) == 0o600
    if case.may_repeat:
        again = run(*case.words)
        assert again.exit_code == first.exit_code, again.stderr
    else:
        assert_refused(case.words)


@pytest.mark.parametrize("case", CASES, ids=ids(CASES))
def test_no_output_takes_a_name_that_promises_another_form(case):
    for flag, name in case.outputs.items():
        if Path(name).suffix in (".json", ".jsonl", ".html") and "/" not in name:
            for misleading in ("book.xlsx", "new.CSV", "new.geojson", "new.pdf"):
                said = assert_refused([*case.with_output(flag, misleading), "--overwrite"])
                assert f"end the name in {Path(name).suffix}" in said


def test_no_folder_takes_the_name_of_a_file():
    for name in ("plan.pdf", "plan.zip", "plan.kml"):
        assert "give a folder" in assert_refused(["tables", "region", "plan.json", "-o", name])


def test_the_library_refuses_such_a_name_too():
    region, plan = w2blp.load("region"), w2blp.load_solution("plan.json")
    for save in (region.save, plan.save, lambda path: w2blp.report.write(region, plan, path)):
        with pytest.raises(w2blp.OutputError, match=r"is no \.xlsx file"):
            save("new.xlsx")
        assert not Path("new.xlsx").exists()
    plan.save("plan.v2")
    assert w2blp.load_solution("plan.v2") == plan


@pytest.mark.parametrize("command", ["solve", "hedge"])
def test_no_plan_does_not_replace_a_plan(command):
    plan = Path("plan.json").read_bytes()
    result = run(command, "poor.json", "-o", "plan.json")
    assert result.exit_code == 3 and "plan.json was kept" in result.stderr
    assert Path("plan.json").read_bytes() == plan
    assert run(command, "poor.json", "-o", "plan.json", "--overwrite").exit_code == 3
    assert w2blp.load_solution("plan.json").status == "infeasible"


def test_a_point_with_no_plan_keeps_the_earlier_plan_and_its_instance():
    sweep = ["sweep", "region", "--workers", "1", "--plans", "plans", "--budget"]
    run(*sweep, "1000")
    before = contents()
    assert "was kept" in run(*sweep, "0.001").stderr
    assert contents() == before and Path("plans/1.instance.json") in before


def test_the_plans_of_a_benchmark_replace_no_other_file():
    bench = ["bench", "region", *QUICK.split(), "--plans", "plans"]
    run(*bench)
    (plan,) = Path("plans").iterdir()
    plan.write_text("My own notes")
    assert "--overwrite" in run(*bench, "-o", "again.jsonl").stderr
    assert plan.read_text() == "My own notes"


def test_a_plan_may_lie_in_the_folder_of_its_region():
    digest = w2blp.load("region").digest
    for name in ("plan.xlsx", "plan.xlsx", "plan.geojson", "plan.gpkg", "plan"):
        assert run("tables", "region", "plan.json", "-o", f"region/{name}").exit_code == 0
    assert w2blp.load("region").digest == digest
    assert_refused(["tables", "region", "-o", "region/copy.geojson"])


def test_two_outputs_never_share_a_file():
    words = ["why", "region", "plan.json", "D1", "-o", "a.json", "--save-better", "./a.json"]
    assert "another output" in assert_refused([*words, "--overwrite"])


def test_a_study_replaces_neither_a_region_nor_another_study():
    region, plan = w2blp.load("region"), w2blp.load_solution("plan.json")
    comparison = w2blp.compare(region, plan, plan)
    w2blp.marginal_values(region, plan, workers=1).save("scarce.xlsx")
    before = contents()
    for path in ("book.xlsx", "region", "region/sources.csv", "scarce.xlsx"):
        with pytest.raises(w2blp.OutputError, match="overwrite"):
            comparison.save(path)
    assert contents() == before
