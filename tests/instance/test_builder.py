import numpy as np
import pandas as pd
import pytest
from documents import link, tiny

from w2blp import InputError, InstanceBuilder
from w2blp.instance.io import parse_instance


@pytest.fixture
def builder():
    """All of `tiny` but its sources."""
    return (
        InstanceBuilder("tiny", budget=np.int64(10))
        .set_process(dow_yield=0.5, biomethane_yield=0.6, fertilizer_yield=0.2, lng_yield=0.5)
        .set_policy(min_collected=1, min_injected=0.5)
        .set_cost_rule("waste", per_distance=2)
        .set_cost_matrix("dow", np.array([[3], [4]]))
        .set_cost_matrix("fertilizer", [[1, 2]])
        .set_cost_matrix("lng", [np.array([-100, -50], dtype=np.float32)])
        .set_cost_matrix("liquefaction_pipeline", [[0.25]])
        .set_cost_matrix("grid_pipeline", [[0.5]])
        .add_pretreatment_site("P1", setup_cost=1, x=0, y=0)
        .add_pretreatment_site("P2", setup_cost=2, x=6, y=8)
        .add_digester_site("D1", setup_cost=5)
        .add_liquefaction_site("L1", setup_cost=1, x=0, y=0)
        .add_injection_point("G1")
        .add_customer("C1", demand=6, x=0, y=2)
        .add_customer("C2", demand=4, x=0, y=10)
    )


FARMS = pd.DataFrame({"id": ["F1", "F2"], "waste": [60, 40], "x": [0, 3], "y": [0, 4]})


@pytest.mark.parametrize(
    "add",
    [
        lambda b: b.add_source("F1", waste=60, x=0, y=0).add_source("F2", waste=40, x=3, y=4),
        lambda b: b.add_many("sources", FARMS),
        lambda b: b.add_many("sources", FARMS.set_index("id")),
        lambda b: b.add_many("sources", FARMS.assign(name=pd.NA, fertilizer_share=np.nan)),
        lambda b: b.add_many("sources", FARMS.convert_dtypes()[["id", "x", "y"]], waste=[60, 40]),
        lambda b: b.add_many("sources", **{key: FARMS[key].to_numpy() for key in FARMS}),
        lambda b: b.add_many("sources", FARMS.to_dict("list")),
    ],
)
def test_every_way_of_adding_gives_the_same_instance(builder, add):
    assert add(builder).build() == parse_instance(tiny())


def test_single_values_fill_a_column_and_whole_numbers_are_ids(builder):
    instance = builder.add_many("sources", id=np.arange(2), waste=7, x=0, y=0).build()
    assert [(source.id, source.waste) for source in instance.sources] == [("0", 7), ("1", 7)]


def test_a_frame_of_costs_is_matched_by_label(builder):
    frame = pd.DataFrame([[4, np.nan, 9], [np.inf, 1, 9]], ["F2", "F1"], ["P2", "P1", "other"])
    instance = builder.set_cost_matrix("waste", frame).add_many("sources", FARMS).build()
    assert instance.costs.waste.matrix == ((1, None), (None, 4))


def test_options_reach_the_instance(builder):
    builder.add_many("sources", FARMS).set_units(cost="EUR").add_existing_pipeline(
        "grid", "D1", "G1"
    )
    builder.set_cost_rule("dow", base=1, distances=np.array([[2], [np.nan]]), max_distance=5)
    edits = {
        "units": {"cost": "EUR"},
        "existing_pipelines": {"grid": [link("D1", "G1")]},
        "costs.dow": {"rule": {"base": 1}, "distances": [[2], [None]], "max_distance": 5},
    }
    assert builder.build() == parse_instance(tiny(edits))


def test_build_lists_every_fault(builder):
    builder.add_many("sources", FARMS.assign(waste=[-1, np.nan]))
    builder.set_cost_matrix("dow", pd.DataFrame([[3], [4]]))
    with pytest.raises(InputError) as caught:
        builder.build()
    assert [problem.place for problem in caught.value.problems] == [
        "costs.dow.matrix",
        'sources[0].waste (id "F1")',
        'sources[1].waste (id "F2")',
    ]


@pytest.mark.parametrize(
    ("arguments", "columns", "expected"),
    [
        (("farms", FARMS), {}, "is not one of sources"),
        (("sources", FARMS), {"waste": [1, 2, 3]}, "differ in length"),
        (("sources", FARMS), {"waste": FARMS.waste[::-1]}, "different indexes"),
        (("sources", FARMS.drop(columns="id")), {}, "there are no ids"),
        (("sources", FARMS[["id", "x", "x"]]), {}, "same name"),
        (("sources", np.ones((2, 2))), {}, "give a data frame"),
    ],
)
def test_columns_that_could_be_misread_are_refused(builder, arguments, columns, expected):
    with pytest.raises(InputError, match=expected):
        builder.add_many(*arguments, **columns)


@pytest.mark.parametrize(
    "call",
    [
        lambda b, **k: b.set_process(
            dow_yield=0.3, biomethane_yield=0.1, fertilizer_yield=0.5, lng_yield=0.9, **k
        ),
        lambda b, **k: b.set_finance(interest_rate=0.05, lifetime=20, **k),
        lambda b, **k: b.set_units(**k),
        lambda b, **k: b.set_cost_rule("waste", **k),
        lambda b, **k: b.set_cost_matrix("waste", [[1]], **k),
    ],
)
@pytest.mark.parametrize("keyword", ["colour", "rule", "keys"])
def test_an_unknown_keyword_to_a_setter_is_a_type_error(call, keyword):
    builder = InstanceBuilder("region", budget=None)
    assert call(builder) is builder
    with pytest.raises(TypeError, match=f"unexpected keyword argument '{keyword}'"):
        call(builder, **{keyword: 1})


def test_it_states_variables_rules_and_costs(builder):
    dried = {"variable": "flow", "kind": "dow", "to": ["D1"]}
    lorries = {"variable": "added", "id": ["lorries"], "coefficient": np.float64(-2)}
    builder.add_many("sources", FARMS).add_variable("lorries", lower=None, upper=np.int64(9))
    builder.add_rule("fleet", [dried, lorries], max=0).add_cost("office", constant=5)
    dried["to"].append("changed later")
    assert builder.build() == parse_instance(tiny()).replace(
        variables=[{"id": "lorries", "lower": None, "upper": 9}],
        rules=[{"id": "fleet", "terms": [dried | {"to": ["D1"]}, lorries], "max": 0}],
        added_costs=[{"id": "office", "constant": 5}],
    )
