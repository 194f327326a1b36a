import math

import numpy as np
import pytest
from click.testing import CliRunner

import w2blp
from w2blp import instances
from w2blp.benchmark.families import FAMILIES
from w2blp.benchmark.free_spend import free_spend
from w2blp.benchmark.paper_recipe import Region, draft
from w2blp.cli.main import main
from w2blp.instance.io import parse_instance
from w2blp.model.from_instance import to_arrays

TINY = {"sources": 6, "plant_sites": 2, "customers": 2}
KINDS = ("pretreatment", "digester", "liquefaction")


def arrays_of(family, **size):
    return to_arrays(w2blp.generate(family, budget=math.inf, **size))


def test_the_paper_family_follows_the_recipe():
    instance = w2blp.generate(sources=40, plant_sites=6, customers=9, budget=12)
    arrays = to_arrays(instance)
    assert set(arrays.supply.ravel()) <= set(range(1, 101))
    assert arrays.demand.min() >= 0.448 and arrays.demand.max() <= 44.8
    assert [set(arrays.sites[kind].setup_cost) for kind in KINDS] == [{1}, {5}, {1}]
    assert arrays.costs["grid_pipeline"].shape == (6, 9)
    assert arrays.costs["grid_pipeline"].values.max() == pytest.approx(0.1)
    assert arrays.costs["liquefaction_pipeline"].values.max() == pytest.approx(0.1)
    plants, customers = (
        [(entity.location.x, entity.location.y) for entity in entities]
        for entities in (instance.liquefaction_sites, instance.customers)
    )
    lengths = np.array([[math.dist(plant, to) for to in customers] for plant in plants])
    assert arrays.costs["lng"].dense() == pytest.approx(-(lengths.max() ** 2) / (1 + lengths))


def test_free_spend_counts_what_carries_flow():
    # Two far-apart farms beside a plant site each; the customer is at the second site, and the
    # injection point 200 and 800 away from them. Both inject, and the second feeds liquefaction.
    points = np.array([[0, 0], [1000, 0], [0, 0], [1000, 0], [1000, 0], [200, 0]], dtype=float)
    region = Region(2, np.array([50.0, 50.0]), np.array([1.0]), points)
    instance = parse_instance(draft(region, 0.5) | {"name": "two"})
    assert free_spend(instance) == pytest.approx(2 * 1 + 2 * 5 + 1 + 0.025 + 0.1)


def test_the_budget_is_a_fraction_of_the_free_spend(capfd):
    free = free_spend(w2blp.generate(budget=math.inf, **TINY))
    assert w2blp.generate(**TINY).budget == round(0.2 * free, 3)
    assert w2blp.generate(budget_fraction=0.5, **TINY).budget == round(0.5 * free, 3)
    assert capfd.readouterr() == ("", "")


def test_a_seed_fixes_the_instance_and_the_region():
    first, again, other = (w2blp.generate("mixed", seed=s, budget=20) for s in (1, 1, 2))
    assert first.digest == again.digest
    assert first.sources != other.sources
    assert first.customers == w2blp.generate("clustered", seed=1, budget=20).customers


@pytest.mark.parametrize("family", [name for name in FAMILIES if name != "paper"])
@pytest.mark.parametrize("size", [dict.fromkeys(TINY, 1), TINY], ids=["one", "tiny"])
def test_a_family_has_a_plan_unless_it_is_the_infeasible_one(family, size):
    status = w2blp.solve(w2blp.generate(family, **size), method="reduced").status
    assert status == ("infeasible" if family == "infeasible" else "optimal")


def test_the_infeasible_family_misses_by_little():
    instance = w2blp.generate("infeasible", **TINY)
    assert w2blp.solve(instance.replace(budget=1.03 * instance.budget)).has_plan


def test_capacities_bind():
    size = {"sources": 15, "plant_sites": 3, "customers": 2, "budget": 26}
    free, held = (w2blp.solve(w2blp.generate(f, **size)) for f in ("clustered", "capacitated"))
    assert held.bound > free.objective


def test_the_mixed_family_has_every_trait():
    arrays = arrays_of("mixed")
    assert arrays.min_collected == [0.7]
    assert arrays.fertilizer_share.sum() < 0.9
    assert all(len(set(arrays.sites[kind].setup_cost)) > 1 for kind in KINDS)
    assert all(np.isinf(arrays.costs[name].dense()).any() for name in ("dow", "fertilizer", "lng"))


def test_stored_instances_are_what_their_names_generate():
    for record in instances.records("*-N50M10D10-q70-s1*"):
        family = record.name.partition("-N")[0]
        budget = None if family == "infeasible" else record.budget
        periods = 3 if record.name.endswith("-T3") else None
        made = w2blp.generate(family, seed=1, budget=budget, periods=periods)
        assert (made.name, made.digest) == (record.name, record.digest)


def test_more_scenarios_keep_the_region_and_the_first_ones():
    few, many = (w2blp.generate("harvests", scenarios=count) for count in (4, 40))
    assert (few.sources, len(many.scenarios), many.name[-4:]) == (many.sources, 40, "-S40")
    assert few.scenarios[3].source_factors == many.scenarios[3].source_factors


def test_the_carbon_familys_plan_pays_and_its_cap_binds():
    instance = w2blp.generate("carbon", sources=20, plant_sites=4, customers=3, seed=1)
    capped, free = (w2blp.solve(i) for i in (instance, instance.replace(max_emissions=None)))
    assert free.objective < capped.bound <= capped.objective < 0


def test_each_farm_of_one_route_has_one_link():
    assert (arrays_of("one-route").costs["waste"].per_origin() == 1).all()


def test_non_metric_haulage_has_short_cuts():
    waste = arrays_of("non-metric").costs["waste"].dense()
    assert ((waste[:, :, None] + waste[None]).min(axis=1) < 0.8 * waste).any()


def test_clustered_sources_lie_closer_than_uniform_ones():
    def spacing(family):
        return np.median(np.sort(arrays_of(family, sources=300).costs["waste"].dense())[:, 1])

    assert spacing("clustered") < 0.6 * spacing("paper")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"family": "round"}, "choose from paper"),
        ({"sources": 0}, "from 1 up"),
        ({"sources": 2.5}, "whole number"),
        ({"sources": 10**9}, "past the limits"),
        ({"seed": -1}, "from 0 up"),
        ({"min_injected": 70}, "share"),
        ({"budget": math.nan}, "0 or more"),
        ({"budget": 1, "budget_fraction": 0.1}, "not both"),
        ({"scenarios": 4}, "try harvests"),
        ({"family": "harvests", "scenarios": 0}, "from 1 up"),
        ({"family": "staged", "periods": 10**9}, "past the limits"),
        ({"family": "farming", "budget_fraction": 0.2}, "the budget itself"),
        ({"family": "infeasible", "budget": 9}, "its own budget"),
    ],
)
def test_bad_arguments_are_explained(options, words):
    with pytest.raises(w2blp.InputError, match=words):
        w2blp.generate(**options)


def test_the_command_writes_a_small_file(tmp_path):
    path = tmp_path / "big.json"
    arguments = ["generate", "--sources", "500", "--budget", "150", "-o", str(path)]
    assert CliRunner().invoke(main, arguments).exit_code == 0
    assert w2blp.load(path) == w2blp.generate(sources=500, budget=150)
    assert path.stat().st_size < 150_000
    assert CliRunner().invoke(main, [*arguments, "--budget-fraction", "0.1"]).exit_code == 2


def test_the_networks_familys_digesters_share_pipelines_and_a_station():
    instance = w2blp.generate("networks", sources=15, plant_sites=6, customers=2, seed=1)
    plan = w2blp.solve(instance)
    assert instance.power_sites and plan.objective < 0 and plan.flows.gathering_gas
    assert len(plan.open.digester) > len(plan.open.injection) > 0


def test_the_seasons_familys_plan_pays_and_fills_stores_and_tanks():
    plan = w2blp.solve(w2blp.generate("seasons", sources=12, plant_sites=2, customers=2, seed=1))
    assert plan.objective < 0 and plan.stocks.direct and plan.stocks.fertilizer
