"""Every command answers on random regions, and something independent bears each answer out.

A region that fails is named for its seed: odd-7 is `odd_region(7)`. hunt.py draws fresh ones.
"""

import tempfile
from pathlib import Path

import pytest
from commands.gas_regions import gas_region
from commands.oracles import through_every_command
from farming_year import year_region
from hypothesis import Phase, given, settings
from region_features import CORNERS
from strategies import farm_region, odd_region, odd_regions

# A smaller seed gives no smaller region, so shrinking would only take time.
unshrunk = settings(phases=[Phase.generate])


def outcome_of(region):
    with tempfile.TemporaryDirectory() as folder:
        outcome = through_every_command(region, Path(folder))
    traces = "\n".join(f"{fault}\n{fault.trace}" for fault in outcome.faults)
    assert not outcome.faults, f"{region.name} ({region.description})\n{traces}"
    return outcome.status


@pytest.mark.parametrize(
    ("seed", "features", "status"),
    [
        (1, ["geographic", "real_units", "scenarios", "ruled_sites"], "plan"),
        (4, ["gathering", "junctions", "stations", "engines", "heat_limits"], "plan"),
        (3, ["no_locations", "too_poor"], "no plan"),
        pytest.param(2, ["nothing_pays"], "empty plan", marks=pytest.mark.slow),
    ],
)
def test_a_plan_an_empty_plan_and_no_plan(seed, features, status):
    assert outcome_of(odd_region(seed, features)) == status


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "corner"), list(enumerate(CORNERS, 10)))
def test_each_odd_corner(seed, corner):
    outcome_of(odd_region(seed, [corner]))


@pytest.mark.slow
@settings(unshrunk, max_examples=settings().max_examples // 2)
@given(odd_regions())
def test_any_features_and_corners(region):
    outcome_of(region)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_gas_networks_stations_and_engines(seed):
    outcome_of(gas_region(seed))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_seasons_stores_and_nutrients(seed):
    outcome_of(year_region(seed))


@pytest.mark.slow
@pytest.mark.parametrize("farms", [8, 16])
def test_regions_of_more_farms(farms):
    outcome_of(farm_region(farms, farms))
