"""The example `clusters` shows what its guide says it does."""

from collections import Counter

import pytest
from click.testing import CliRunner

import w2blp
from w2blp.cli.main import main
from w2blp.io.region.reading import read_region


def test_the_best_plan_has_a_branching_network_a_shared_station_and_an_engine():
    plan = w2blp.solve(w2blp.example("clusters"), time_limit=60)
    assert plan.status == "optimal" and plan.objective < 0
    assert (plan.open.injection, plan.open.power) == (("G1",), ("E1",))
    flows = (*plan.flows.gathering_gas, *plan.flows.grid_gas, *plan.flows.power_gas)
    onward = {flow.origin: flow.destination for flow in flows}

    def outlet(site):
        return outlet(onward[site]) if site in onward else site

    assert Counter(map(outlet, plan.open.digester)) == {"G1": 8, "E1": 1}
    arriving = Counter(flow.destination for flow in plan.flows.gathering_gas)
    assert {site for site, count in arriving.items() if count > 1} == {"J1", "D01", "D05"}


@pytest.mark.parametrize("name", ["vale", "vale.xlsx"])
def test_the_template_is_the_example_and_has_no_warnings(tmp_path, name):
    arguments = ["new", str(tmp_path / name), "--example", "clusters"]
    assert CliRunner().invoke(main, arguments).exit_code == 0
    assert read_region([tmp_path / name]) == (w2blp.example("clusters"), [])
