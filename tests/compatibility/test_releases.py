"""What users stored or wrote for each release still works. A release's folder is never edited."""

import json
from pathlib import Path

import pytest
from manual_pages import run_programs

import w2blp
from w2blp.benchmark.runner.results import read_rows

RELEASES = sorted(Path(__file__).parent.glob("[0-9]*.[0-9]*"))
every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
# The steps of CHANGELOG.md that a program in one of these manuals needs.
UPGRADE_STEPS = {"--scenario waste_scale": "--point waste_scale"}


def manual_pages():
    """The programs of each page. A page that several releases share is listed once."""
    names = {}
    for release in RELEASES:
        for page in (release / "programs.md").read_text("utf-8").split("\n## ")[1:]:
            names[page.strip()] = f"{release.name}-{page.split()[0]}"
    return [pytest.param(page, id=name) for page, name in names.items()]


@pytest.mark.slow
@pytest.mark.parametrize("page", manual_pages())
def test_the_programs_of_each_manual_still_run(page, tmp_path, monkeypatch):
    for old, new in UPGRADE_STEPS.items():
        page = page.replace(old, new)
    run_programs(page, tmp_path, monkeypatch)


@every_release
@pytest.mark.parametrize("name", ["region.json", "region.xlsx", "region"])
def test_stored_instances_open_whole(release, name):
    instance, solution = w2blp.load(release / name), w2blp.load_solution(release / "plan.json")
    assert instance.digest == solution.instance.digest
    assert json.loads(instance.to_json()) == json.loads((release / "region.json").read_text())
    assert w2blp.check(instance, solution).ok


@every_release
def test_a_stored_solution_opens_whole(release):
    stored = release / "plan.json"
    assert json.loads(w2blp.load_solution(stored).to_json()) == json.loads(stored.read_text())


@every_release
def test_stored_benchmark_results_open(release):
    (row,) = read_rows(release / "results.jsonl")
    assert row.model_dump(exclude_unset=True) == json.loads((release / "results.jsonl").read_text())
    assert (row.version, row.status) == (f"{release.name}.0", "optimal")
