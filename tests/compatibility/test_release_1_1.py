"""What release 1.1 added still works. The files in 1.1/ are never edited; later ones add."""

import importlib
import json
from pathlib import Path

import pytest
from compatibility.test_release_1_0 import _members, public_surface

import w2blp
from w2blp.benchmark.runner.results import read_rows

RELEASE = Path(__file__).parent / "1.1"


def wider_surface():
    module = importlib.import_module("w2blp.geography")
    named = (_members(f"w2blp.geography.{name}", getattr(module, name)) for name in module.__all__)
    return public_surface().union(*named)


def test_no_name_argument_or_option_has_gone():
    assert set((RELEASE / "surface.txt").read_text().splitlines()) - wider_surface() == set()


@pytest.mark.parametrize("name", ["region.json", "region.xlsx", "region"])
def test_stored_instances_open_whole(name):
    instance, solution = w2blp.load(RELEASE / name), w2blp.load_solution(RELEASE / "plan.json")
    assert instance.digest == solution.instance.digest
    assert json.loads(instance.to_json()) == json.loads((RELEASE / "region.json").read_text())
    assert w2blp.check(instance, solution).ok


def test_a_stored_solution_opens_whole():
    stored = RELEASE / "plan.json"
    assert json.loads(w2blp.load_solution(stored).to_json()) == json.loads(stored.read_text())


def test_stored_benchmark_results_open():
    (row,) = read_rows(RELEASE / "results.jsonl")
    assert (row.version, row.status) == ("1.1.0", "optimal")
