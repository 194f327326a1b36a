"""Every command answers on random regions, and something independent bears each answer out."""

import tempfile
from pathlib import Path

import pytest
from commands.oracles import through_every_command
from strategies import odd_region


def assert_every_command_answers(region):
    with tempfile.TemporaryDirectory() as folder:
        outcome = through_every_command(region, Path(folder))
    traces = "\n".join(f"{fault}\n{fault.trace}" for fault in outcome.faults)
    assert not outcome.faults, f"{region.name} ({region.description})\n{traces}"
    return outcome.status


@pytest.mark.parametrize("seed", [1, 3])
def test_a_few_regions(seed):
    assert_every_command_answers(odd_region(seed))
