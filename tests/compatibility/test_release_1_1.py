"""What release 1.1 added still works. The files in 1.1/ are never edited; later ones add."""

import importlib
from pathlib import Path

import pytest
from compatibility import test_release_1_0 as earlier

from w2blp.benchmark.runner.results import read_rows

RELEASE = Path(__file__).parent / "1.1"

test_stored_instances_open_whole = earlier.test_stored_instances_open_whole
test_a_stored_solution_opens_whole = earlier.test_a_stored_solution_opens_whole


@pytest.fixture(autouse=True)
def this_release(monkeypatch):
    monkeypatch.setattr(earlier, "RELEASE", RELEASE)


def wider_surface():
    module = importlib.import_module("w2blp.geography")
    named = (
        earlier._members(f"w2blp.geography.{name}", getattr(module, name))
        for name in module.__all__
    )
    return earlier.public_surface().union(*named)


def test_no_name_argument_or_option_has_gone():
    assert set((RELEASE / "surface.txt").read_text().splitlines()) - wider_surface() == set()


def test_stored_benchmark_results_open():
    (row,) = read_rows(RELEASE / "results.jsonl")
    assert (row.version, row.status) == ("1.1.0", "optimal")
