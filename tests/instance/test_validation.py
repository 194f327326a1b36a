import copy
import json
import pickle
import warnings

import pytest
from documents import DROP, link, tiny
from pydantic import ValidationError

from w2blp import InputError, Instance
from w2blp.instance.io import parse_instance, read_instance

THIRDS = {"customers.2": {"id": "C3", "demand": 1}, "costs.lng.matrix": [[-1, -1, -1]]}
SLOPED = {"rule": {"base": -800, "per_distance": 100}}


def errors(edits):
    with pytest.raises(InputError) as caught:
        parse_instance(tiny(edits))
    return [str(problem) for problem in caught.value.problems]


def thirds(share):
    return THIRDS | {f"customers.{index}.lng_share": share for index in range(3)}


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ({"sources.1.waste": -1}, 'sources[1].waste (id "F2"): must be at least 0, not -1'),
        ({"sources.0.waste": "60"}, "write it without quotes"),
        ({"sources.0.waste": True}, "must be a number, not true"),
        ({"sources.0.waste": float("nan")}, "must be a finite number, not NaN"),
        ({"sources.0.waste": 1e16}, "must be at most 1e+15"),
        ({"sources.0.waste": 1e-300}, "too close to 0"),
        ({"sources.0.id": 7}, "sources[0].id: must be text in quotes, not 7"),
        ({"sources.0.id": ""}, "must not be empty"),
        ({"sources.1.id": "F1"}, "sources[0] has the same id"),
        ({"sources.0.name": "\ud800"}, "surrogate"),
        ({"sources.0.waste": DROP, "sources.0.wast": 1}, 'did you mean "waste"?'),
        ({"sources.0.colour": 1}, "the keys here are id, name, location, waste"),
        ({"sources.0.location": [1, 2]}, 'must be an object with "latitude"'),
        ({"sources.0.location": {"lat": 1, "longitude": 2}}, 'did you mean "latitude"?'),
        ({"sources.0.location": {"latitude": 1, "longitude": 2}}, "use one kind throughout"),
        ({"sources.0.location": {"latitude": -120, "longitude": 37}}, "swapped?"),
        ({"sources.0.location": DROP}, "distance is needed by costs.waste"),
        ({"costs.grid_pipeline.max_distance": 1, "digester_sites.0.location": {"x": 0, "y": 0}},
         'injection_points[0].location (id "G1"): is missing'),
        ({"budget": DROP}, "write null for no budget"),
        ({"policy.min_injected": 70}, "for 70% write 0.7"),
        ({"policy.min_collected": 0}, '0 (no quota) needs format 1.1'),
        ({"process.lng_yield": 1}, "must be below 1"),
        ({"process.fertilizer_yield": 0.4}, "is 1; it must be below 1"),
        ({"digester_sites.0.status": "open"}, '"required" or "excluded", not "open"'),
        ({"digester_sites.0.capacity": 1, "digester_sites.0.min_intake": 2}, "above the capacity"),
        ({"injection_points": [], "costs.grid_pipeline.matrix": [[]]}, "at least one entry"),
        ({"sources.0.fertilizer_share": 0.5}, '(id "F2"): is missing here but given for others'),
        ({"sources.0.fertilizer_share": 0.5, "sources.1.fertilizer_share": 0.6}, "sums to 1.1"),
        (thirds(0.333), "sums to 0.999, but must sum to 1 (within 0.000001); divide each by 0.999"),
        ({"costs.lng": DROP}, "costs.lng: is missing"),
        ({"costs.dow": {}}, 'needs either "matrix" or "rule"'),
        ({"costs.waste.matrix": [[1, 1], [1, 1]]}, "keep one"),
        ({"costs.dow.matrix": [[3, 4]]}, "it looks transposed"),
        ({"costs.dow.matrix.1": []}, 'the row of "P2" has 0 values'),
        ({"costs.dow.matrix": []}, "has 0 rows, but must have 2"),
        ({"costs.dow.matrix.1.0": -4}, 'matrix[1][0]: is -4 from "P2" to "D1"'),
        ({"costs.lng.matrix.0.1": 50}, "must be at most 0"),
        ({"costs.dow.distances": [[1], [-1]]}, "distances[1][0]: is -1"),
        ({"costs.lng": SLOPED}, 'gives 200 from "L1" to "C2" (distance 10)'),
        ({"costs.lng": SLOPED | {"distances": [[9, 1]]}}, 'gives 100 from "L1" to "C1"'),
        # Right at distances 0 and 10, and wrong between them.
        ({"costs.waste.rule": {"base": -8, "per_distance": 1, "inverse_distance": 9}},
         "gives -1.5"),
        ({"existing_pipelines": {"grid": [link("D1", "g1")]}}, 'did you mean "G1"?'),
        ({"existing_pipelines": {"grid": [link("D1", "G1")] * 2}}, "list each pipeline once"),
        ({"existing_pipelines": {"grid": [{"origin": "D1", "to": "G1"}]}}, 'did you mean "from"?'),
        ({"schema_uri": "a"}, 'did you mean "$schema"?'),
        ({"format_version": 1.0}, 'must be "1.0", "1.1", "1.2" or "1.3", not 1'),
        ({"format_version": "1.10", "novelty": 1}, "upgrade w2blp"),
    ],
)  # fmt: skip
def test_one_fault_gives_one_clear_error(edits, expected):
    (found,) = errors(edits)
    assert expected in found


@pytest.mark.parametrize(
    "edits",
    [
        thirds(0.333333),
        {"sources.0.fertilizer_share": 0.1, "sources.1.fertilizer_share": 0},
        {"costs.lng": {"rule": {"base": -800, "per_distance": 80}}},
        {"costs.lng": SLOPED | {"max_distance": 8}},
        {"costs.lng": SLOPED | {"distances": [[1, None]]}},
        {"costs.dow": {"rule": {"per_distance": 1}, "distances": [[1], [2]]}},
        {"customers": DROP, "costs.lng": DROP},
        {"customers": [], "costs.lng.matrix": []},
        {"budget": None},
        {"digester_sites.0.id": "F1"},
    ],
)
def test_what_the_rules_allow(edits):
    assert parse_instance(tiny(edits)).name == "tiny"


def test_field_errors_and_cross_field_errors_come_together():
    found = errors(
        {
            "sources.0.waste": "lots",
            "sources.1.id": "F1",
            "process.dow_yield": 2,
            "process.fertilizer_yield": 0.5,
            "costs.fertilizer.matrix": [["x", -1]],
            "costs.lng": SLOPED,
        }
    )
    assert {error.split(": ")[0] for error in found} == {
        'sources[0].waste (id "F1")',
        'sources[1].id (id "F1")',
        "process.dow_yield",
        "process",
        "costs.fertilizer.matrix[0][0]",
        "costs.fertilizer.matrix[0][1]",
        "costs.lng.rule",
    }


def test_errors_deep_in_a_long_list_keep_their_index():
    points = [{"id": f"G{index}"} for index in range(600)]
    points[577]["name"] = 5
    edits = {"injection_points": points, "costs.grid_pipeline.matrix": [[1] * 600]}
    assert errors(edits) == [
        'injection_points[577].name (id "G577"): must be text in quotes, not 5'
    ]


def test_repeated_keys_are_listed_with_the_other_errors(tmp_path):
    text = json.dumps(tiny({"budget": -1})).replace('"waste": 40', '"waste": 4, "waste": 40')
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(InputError) as caught:
        read_instance(tmp_path / "a.json")
    assert [problem.place for problem in caught.value.problems] == [
        'sources[1].waste (id "F2")',
        "budget",
    ]


def test_no_route_makes_an_invalid_instance():
    good, bad = parse_instance(tiny()), tiny({"sources.1.id": "F1"})
    twins = {"sources": good.sources[:1] * 2}
    for route in (
        lambda: Instance(**bad),
        lambda: Instance.model_validate(bad),
        lambda: Instance.model_validate_json(json.dumps(bad)),
        lambda: Instance.model_construct(**bad),
        lambda: Instance(**bad | {"sources": iter(bad["sources"])}),
        lambda: good.model_copy(update=twins),
        lambda: good.copy(update=twins),
        lambda: good.__replace__(**twins),
        lambda: good.sources[0].model_copy(update={"waste": -1}),
        lambda: setattr(good, "budget", 1),
    ):
        with warnings.catch_warnings(action="ignore"), pytest.raises(ValidationError):
            route()


def test_an_instance_shares_nothing_with_its_input_and_survives_copying():
    data = tiny()
    instance = parse_instance(data)
    data["costs"]["dow"]["matrix"][0][0] = -1
    assert instance.costs.dow.matrix == ((3,), (4,))
    assert instance.digest == copy.deepcopy(instance).digest
    assert pickle.loads(pickle.dumps(instance)) == parse_instance(tiny())
    assert hash(instance) == hash(parse_instance(tiny()))
