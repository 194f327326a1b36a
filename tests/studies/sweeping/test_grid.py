import numpy as np
import pytest
from gas_network import network
from studies.regions import farming_case

import w2blp
from w2blp.analysis.studies.sweeping.grid import by_family, chains, expand
from w2blp.analysis.studies.sweeping.parameters import SHORT_NAMES, parameter
from w2blp.analysis.studies.sweeping.ranges import parse_point, parse_values
from w2blp.benchmark.published import import_published
from w2blp.instance.costs import cost_matrix
from w2blp.instance.network import COST_ENDS
from w2blp.model.formulations.rules import limits_of

NO_YIELDS = dict.fromkeys(("dow_yield", "biomethane_yield", "fertilizer_yield"))


@pytest.mark.parametrize(
    ("name", "text", "values"),
    [
        ("budget", "10, 12.5,none", [10, 12.5, None]),
        ("budget", "10:20:4", [10, 14, 18]),
        ("budget", "10:20/3,1e3", [10, 15, 20, 1000]),
        ("budget", "0.3:0:0.1", [0.3, 0.2, 0.1, 0]),
        ("min_injected", "0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("min_injected", "50%:90%/3", [0.5, 0.7, 0.9]),
        ("requirements", "separate,combined", ["separate", "combined"]),
    ],
)
def test_values_and_ranges_read_as_typed(name, text, values):
    assert parse_values(name, text) == values


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("10,000", "commas part values"),
        ("80%", "--budget-scale 80%"),
        ("10:20", "10:20/5"),
        ("1:2:5", "does not lead"),
        ("1:2:0", "does not lead"),
        ("1:2/2.5", "whole number"),
        ("0:1e9:1", "more than 10,000"),
        ("nan", "not a number"),
        ("1,", "not a number"),
        ("-1", "from 0 up"),
    ],
)
def test_a_doubtful_value_is_refused_with_the_fix(text, words):
    with pytest.raises(w2blp.InputError, match=words):
        parse_values("budget", text)


def test_numpy_values_and_single_values_make_a_grid(ladder):
    cases = expand([ladder], {"budget": np.arange(3, 5), "min_injected": 0.5}, [])
    assert [(c.instance.budget, c.instance.policy.min_injected) for c in cases] == [
        (3, 0.5),
        (4, 0.5),
    ]


def test_cost_rules_scale_like_matrices():
    example = w2blp.example()
    factors = {"haulage_cost_scale": 2, "lng_profit_scale": 2, "pipeline_cost_scale": 2}
    (case,) = expand([example], factors, [])
    for name in COST_ENDS:
        assert cost_matrix(case.instance, name) == pytest.approx(2 * cost_matrix(example, name))


def test_files_that_differ_only_in_name_and_limits_share_a_family(ladder):
    instances = [ladder, ladder.replace(min_injected=0.5), ladder.replace(name="poor", budget=3)]
    assert by_family(expand(instances, {}, [])) == [[2, 0, 1]]


@pytest.mark.parametrize("name", [name for name in SHORT_NAMES if not parameter(name).scales])
def test_a_bound_passes_only_over_a_declared_limit_and_the_way_that_it_eases(everything, name):
    instance = everything[0].replace(
        periods=[], feedstocks={f.id: NO_YIELDS for f in everything[0].feedstocks}
    )
    if name == "power_price":
        instance = w2blp.Instance.model_validate(network())
    if "storage" in name or name in ("nutrients", "max_intensity"):
        instance = farming_case("whole-year")
    if name.startswith("loan"):
        instance = instance.replace(finance={"loan": {"share": 1, "interest_rate": 0, "years": 5}})
    is_years = name in ("lifetime", "loan_years")
    values = parameter(name).choices or ([1, 2] if is_years else [0.01, 0.02])
    less, more = expand([instance], {name: values}, [])
    floors = {limit.key: limit.at_least for limit in limits_of(None)}
    floors |= {"budget": False, "max_intensity": False}
    assert (less.relaxes(more), more.relaxes(less)) == (
        floors.get(name) is True,
        floors.get(name) is False,
    )


def test_any_declared_number_goes_by_its_full_name(ladder):
    values = {"digester_sites.capacity.mid": 7, "digester_sites.capacity": 80, "capacity_scale": 2}
    (case,) = expand([ladder], values, [])
    assert [site.capacity for site in case.instance.digester_sites] == [160, 14, 160]
    assert parse_point("digester-sites.capacity.far-off=none") == {
        "digester_sites.capacity.far-off": None
    }
    with pytest.raises(w2blp.InputError, match=r"it has no costs\.lng"):
        expand([ladder], {"costs.lng.max_distance": 5}, [])


@pytest.mark.parametrize("slots", [1, 2, 5, 50])
def test_chains_cover_each_point_once_and_fill_the_slots(ladder, slots):
    cases = expand([ladder], {"budget": [5, None, 3, 9, 7], "min_injected": [0.5, 1]}, [])
    runs = chains(cases, slots)
    assert sorted(index for run in runs for index in run) == list(range(10))
    assert len(runs) >= min(slots, 10)
    for run in runs:
        assert [cases[i].budget for i in run] == sorted(cases[i].budget for i in run)


def test_three_scenarios_and_two_scales_are_the_papers_yahara_study(published):
    texts = ("0.5,budget=472.33", "0.7,budget=472.45", "0.9,budget=472.32")
    cases = expand(
        [import_published(published, "yahara", min_injected=0.5)],
        {"budget_scale": [0.1, 0.2]},
        [parse_point(f"min_injected={text}") for text in texts],
    )
    assert [case.budget for case in cases] == [47.233, 94.466, 47.245, 94.49, 47.232, 94.464]
