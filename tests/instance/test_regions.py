"""Errors, warnings, limits, building and replacing in format 1.1."""

import random

import numpy as np
import pandas as pd
import pytest
from documents import DROP, NOT_JSON, farm, mutated, tiny
from hypothesis import given, settings

import w2blp
from w2blp.common import limits
from w2blp.instance.io import parse_instance
from w2blp.instance.warnings.general import warnings_for

HALVES = [{"id": "wet", "weight": 0.5}, {"id": "dry", "weight": 0.5}]
PERIODS = [{"id": "now", "years": 1}, {"id": "then", "years": 3.0}]
TIMED = {"scenarios": HALVES, "periods": PERIODS}
NO_PRETREATMENT = {"pretreatment_sites": DROP, "costs.waste": DROP, "costs.dow": DROP}
NO_LNG = {"customers": [], "liquefaction_sites": []}
NO_LNG |= {"costs.lng": DROP, "costs.liquefaction_pipeline": DROP}
NO_EMISSIONS = {
    f"{owner}.emissions": 0 for owner in ("feedstocks.0", "feedstocks.1", "costs.direct")
}


def errors(document, kind=w2blp.InputError):
    with pytest.raises(kind) as caught:
        parse_instance(document)
    return [str(problem) for problem in caught.value.problems]


def warned(edits):
    return [str(problem) for problem in warnings_for(parse_instance(farm(edits)))]


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ({"sources.0.supply": {"slury": 1}},
         'sources[0].supply.slury (id "F1"): feedstocks has no id "slury"; did you mean "slurry"?'),
        ({"sources.0.waste": 1}, 'keep only "supply"'),
        ({"sources.0.supply": DROP, "sources.0.waste": 1}, 'give "supply" by feedstock'),
        ({"sources.0.supply": DROP}, 'supply (id "F1"): this key is missing; write {}'),
        ({"sources.0.supply": DROP, "sources.0.suply": {}}, 'did you mean "supply"?'),
        ({"sources.0.supply.slurry": 1e-99}, "too close to 0"),
        ({"feedstocks": DROP, "policy.blend": {}}, 'needs a list "feedstocks"'),
        ({"feedstocks.2": {"id": "straw"}}, "feedstocks[1] has the same id"),
        ({"feedstocks.1.biomethane_yield": 0.8}, "below 1, so give it its own fertilizer_yield"),
        ({"digester_sites.0.sizes": ["S", "XXL"]}, 'sizes[1] (id "D1"): sizes has no id "XXL"'),
        ({"digester_sites.0.sizes": ["S", "S"]}, "list each size once"),
        ({"digester_sites.0.status": "existing"}, "no sizes to choose from"),
        ({"sizes.0.min_intake": 31}, 'sizes[0].min_intake (id "S"): 31 is above the capacity'),
        ({"digester_sites.0.min_intake": 31}, 'of 31, but the size "S" a capacity of 30'),
        ({"sizes.1.min_intake": 9, "digester_sites.0.capacity": 8}, "the site a capacity of 8"),
        ({"policy.blend": {"C/N": {"min": 30, "max": 20}}}, 'blend["C/N"]: the min of 30 is above'),
        ({"policy.blend": {"C/N": {"min": 61}}}, "meets 61: they range from 10 to 60; lower it"),
        ({"policy.blend": {"C/N": {"max": 9}}}, 'blend["C/N"].max: no mix'),
        ({"policy.blend": {"c/n": {"max": 30}}}, 'lists this quality; did you mean "C/N"?'),
        ({"policy.blend": {"C/N": {"maximum": 30}}}, 'unknown key; the keys here are min, max'),
        ({"feedstocks.1.qualities.crop": 1, "policy.blend.crop": {"max": 0.09}},
         'the limits on "C/N" and "crop" together'),
        ({"policy.max_plants": {"digesters": 1}}, 'max_plants.digesters: this key must be "pre'),
        ({"policy.max_plants": {"digester": 1.5}}, "must be a whole number, not 1.5"),
        (TIMED | {"scenarios.1.weight": 0.4}, "scenarios: weight sums to 0.9, but must sum to 1"),
        (TIMED | {"scenarios.1.source_factors": {"F9": 2}}, 'sources has no id "F9"; add it'),
        (TIMED | {"periods.1.feedstock_factors": {"hay": 2}}, "periods[1].feedstock_factors.hay"),
        (TIMED | {"periods.1.id": "now"}, "periods[0] has the same id"),
        (TIMED | {"periods.1.years": 0}, "must be at least 1"),
        ({"costs.direct": DROP, "costs.dow": DROP}, "costs.dow: is missing; it is needed unless"),
        ({"costs.grid_pipeline.emissions": 1}, "not a pipeline"),
        ({"costs.dow.emissions": 1}, "distance is needed by costs.dow"),
        ({"costs.direct.matrix": [[1, 2]]}, "it looks transposed"),
    ],
)  # fmt: skip
def test_one_fault_gives_one_clear_error(edits, expected):
    (found,) = errors(farm(edits))
    assert expected in found


def test_all_faults_come_together():
    edits = {"sources.0.supply": {"hay": "x"}, "digester_sites.0.sizes": ["XXL"]}
    assert len(errors(farm(TIMED | edits | {"scenarios.0.weight": 1, "sizes.0.id": 3}))) == 5


@pytest.mark.parametrize(
    "edits",
    [
        {},
        TIMED,
        NO_PRETREATMENT,
        {"sources.0.supply": {}},
        {"policy.blend": {"C/N": {"min": 60}}},
        {
            "feedstocks.0.qualities.crop": 0,
            "feedstocks.1.qualities.crop": 1,
            "policy.blend.crop": {"max": 0.1},
        },
        NO_PRETREATMENT | {"budget": 0},
        {"policy.min_collected": 1, "budget": 5, "pretreatment_sites.0.capacity": 0},
    ],
)
def test_what_is_sound_has_no_error_and_no_warning(edits):
    assert warned(edits) == []


def test_a_blend_is_refused_exactly_when_a_solver_finds_no_mix():
    from pyscipopt import Model

    rng, verdicts = random.Random(1), set()
    for _ in range(40):
        values = [{q: rng.randint(0, 9) for q in "abc"} for _ in range(rng.randint(2, 5))]
        lows = {q: rng.randint(2, 5) for q in "abc"}
        lp = Model()
        lp.hideOutput()
        mix = [lp.addVar() for _ in values]
        lp.addCons(sum(mix) == 1)
        for q, low in lows.items():
            lp.addCons(low <= (sum(x * v[q] for x, v in zip(mix, values, strict=True)) <= low + 2))
        lp.optimize()
        feedstocks = [{"id": str(i), "qualities": own} for i, own in enumerate(values)]
        blend = {q: {"min": low, "max": low + 2} for q, low in lows.items()}
        edits = {"sources.0.supply": {}, "sources.1.supply": {}}
        document = farm(edits | {"feedstocks": feedstocks, "policy.blend": blend})
        verdicts.add(lp.getStatus())
        if lp.getStatus() == "optimal":
            parse_instance(document)
        else:
            assert "no mix" in errors(document)[0]
    assert verdicts == {"optimal", "infeasible"}


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ({"policy.fertilizer": "shares"}, 'fertilizer_limit (id "F1"): is ignored'),
        ({"sources.0.fertilizer_share": 1, "sources.1.fertilizer_share": 0}, "here and in 1 more"),
        ({"customers.0.lng_share": 1, "customers.1.lng_share": 0}, "policy.lng is"),
        ({"costs.fertilizer": DROP, "sources.0.fertilizer_limit": None}, "policy.fertilizer: is"),
        ({"pretreatment_sites.0.gas_capacity": 1}, "holds only for a digester"),
        ({"digester_sites.0.sizes": ["L"]}, 'sizes[0] (id "S"): no site offers it'),
        ({"sources.1.supply.straw": 0}, "no source supplies"),
        ({"costs.dow": DROP}, "no pretreatment site can be used"),
        ({"policy.worst_case_weight": 1}, "there are no scenarios"),
        ({"policy.blend": {"C/N": {}}}, "limits nothing"),
        (NO_EMISSIONS, "policy.carbon_price: is ignored"),
        (TIMED | {"periods.1.budget": 3}, "periods[0] has no budget"),
        (TIMED | {"scenarios.0.weight": 0, "scenarios.1.weight": 1}, "must still hold"),
        (TIMED | {"periods.1.id": "Now"}, "only in case or spaces"),
        (TIMED | {"periods.0.budget": 4, "periods.0.min_collected": 0.1}, "cost at least 5"),
        (TIMED | {"periods.1.min_collected": 1, "scenarios.1.supply_factor": 2,
                  "sizes.1.capacity": 90}, "sum to 90, but any plan sends in 100"),
        ({"policy.max_plants": {"digester": 0}, "policy.min_collected": 1}, "any plan has 1"),
        (NO_LNG | NO_EMISSIONS | {"injection_points.0.price": 0, "feedstocks.0.price": 0,
                                  "policy.carbon_price": 0}, "nothing is built"),
    ],
)  # fmt: skip
def test_each_doubt_gives_one_warning(edits, expected):
    (found,) = warned(edits)
    assert expected in found


@settings(max_examples=10 * settings().max_examples)
@given(mutated(farm(TIMED), extra=[*NOT_JSON, "supply", "source_factors", "sizes", "min", "[key]"]))
def test_a_mutated_region_is_read_or_clearly_refused(document):
    try:
        problems = warnings_for(parse_instance(document))
    except w2blp.InputError as error:
        problems = error.problems
    assert all(str(problem).isprintable() for problem in problems)


@pytest.mark.parametrize(
    ("lengths", "expected"),
    [
        ({"feedstocks": 1_001}, "feedstocks: has 1,001 entries; the limit is 1,000"),
        ({"periods": 11, "scenarios": 1_000}, "11 periods × 1,000 scenarios come to 11,000"),
        ({"scenarios": 900, "sources": 900, "feedstocks": 90}, "900 sources × 90 feedstocks come"),
    ],
)
def test_a_limit_is_met_before_any_entry_is_read(lengths, expected):
    document = farm({name: [None] * length for name, length in lengths.items()})
    (found,) = errors(document, w2blp.LimitError)
    assert expected in found


def test_direct_links_count_only_where_there_are_any(monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINKS", 12)
    assert parse_instance(tiny()).name == "tiny"
    assert "have 14 links" in errors(farm(), w2blp.LimitError)[0]


def test_a_hundred_harvests_of_thousands_of_cells_are_allowed(tmp_path):
    ids = [str(cell) for cell in range(2_418)]
    builder = w2blp.InstanceBuilder("cells", budget=None)
    builder.set_process(**tiny()["process"]).set_policy(min_collected=0, min_injected=0)
    builder.add_many("sources", id=ids, waste=1, x=0, y=0).add_injection_point("G", x=0, y=0)
    builder.add_digester_site("D", setup_cost=1, x=0, y=0)
    builder.set_cost_rule("direct", base=1).set_cost_rule("grid_pipeline", base=1)
    for year in range(100):
        builder.add_scenario(year, weight=0.01, source_factors=dict.fromkeys(ids, 0.5))
    assert builder.build().scenarios[99].source_factors["2417"] == 0.5


def test_the_builder_makes_all_of_it():
    data = farm(TIMED | {"scenarios.1.source_factors": {"F1": 0.5}})
    builder = w2blp.InstanceBuilder("tiny", budget=10)
    builder.set_process(**data["process"]).set_policy(**data["policy"])
    builder.set_finance(**data["finance"])
    supply = {"supply.slurry": [60, 20], "supply.straw": [np.nan, 20]}
    builder.add_many("sources", pd.DataFrame(supply, ["F1", "F2"]), fertilizer_limit=[15, None])
    builder.add_many("digester_sites", id=["D1"], setup_cost=5, fixed_cost=3, sizes=["S", "L"])
    builder.add_scenario("wet", weight=np.float64(0.5))
    builder.add_scenario("dry", weight=0.5, source_factors=pd.Series({"F1": 0.5}))
    for noun in [
        "feedstock",
        "size",
        "period",
        "pretreatment_site",
        "liquefaction_site",
        "injection_point",
        "customer",
    ]:
        for entry in data[f"{noun}s"]:
            location = entry.get("location", {})
            fields = {key: value for key, value in entry.items() if key != "location"}
            getattr(builder, f"add_{noun}")(**fields, **location)
    for name, table in data["costs"].items():
        builder.set_cost_matrix(name, **table)
    assert builder.build() == parse_instance(data)


def test_replace_reaches_every_new_list_and_setting():
    changed = parse_instance(farm(TIMED)).replace(
        feedstocks={"straw": {"price": 9}},
        sizes={"S": {"capacity": 31}},
        scenarios={"dry": {"supply_factor": 0.5}},
        periods={"then": {"budget": 2}},
        finance={"lifetime": 20},
        max_plants={"digester": 1},
    )
    edits = {"feedstocks.1.price": 9, "sizes.0.capacity": 31, "scenarios.1.supply_factor": 0.5}
    edits |= {"periods.1.budget": 2, "finance.lifetime": 20, "policy.max_plants": {"digester": 1}}
    assert changed == parse_instance(farm(TIMED | edits))
    for change in ({"sizes": []}, {"biomethane_yield": 0.1, "fertilizer_yield": 0.6}):
        with pytest.raises(w2blp.InputError):
            changed.replace(**change)
