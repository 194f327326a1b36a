"""Format 1.2: its rules, warnings, versions and limits, and the builder."""

import pytest
from documents import DROP, link, tiny
from gas_network import NETWORK_CASES, NETWORK_OPTIMA, network, network_plan

import w2blp
from w2blp.common import limits
from w2blp.instance.io import parse_instance
from w2blp.instance.warnings.general import warnings_for
from w2blp.model.from_instance import to_arrays
from w2blp.solution.io import parse_solution
from w2blp.solution.schema_check import check_against_schema

NO_WAY = {"costs.gathering_pipeline.max_distance": 4, "costs.grid_pipeline.max_distance": 6}
STATION_KEYS = {"fixed_cost": 1, "unit_cost": 1, "min_intake": 1, "sizes": ["skid"]}
STATION_KEYS |= {"status": "excluded"}


def refusal(document, parse=parse_instance):
    with pytest.raises(w2blp.InputError) as caught:
        parse(document)
    (problem,) = caught.value.problems
    return str(problem)


def existing(*links):
    return {"existing_pipelines": {"gathering": list(links)}}


@pytest.mark.parametrize(("key", "value"), STATION_KEYS.items())
def test_a_plain_point_has_no_keys_of_a_station(key, value):
    said = refusal(network({f"injection_points.1.{key}": value}))
    assert f'injection_points[1].{key} (id "H"): only a station has this' in said


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ({"costs.grid_pipeline.carrying_cost": -1}, "carrying_cost: must be at least 0"),
        ({"costs.direct.carrying_cost": 1}, "direct.carrying_cost: only a pipeline has this"),
        ({"costs.gathering_pipeline.emissions": 1}, "only a haul emits"),
        ({"costs.power_pipeline": DROP}, "power_pipeline: is missing"),
        ({"costs.gathering_pipeline": {"matrix": [[0, 1]] * 3}}, "must be 3 by 3"),
        ({"power_sites.0.heat_price": -1}, "must be at least 0"),
        ({"power_sites.0.min_intake": 41}, "is above the capacity"),
        ({"injection_points.0.min_intake": 60}, 'the size "skid" a capacity of 50'),
        ({"injection_points.0.status": "existing"}, "an existing plant has no sizes"),
        (existing(link("A", "A")), "ends where it starts"),
        (existing(link("A", "G")), 'digester_sites has no id "G"'),
        (existing(link("A", "B")) | {"costs.gathering_pipeline": DROP}, "these need costs.gath"),
        (
            {
                "power_sites.0.location": DROP,
                "costs.power_pipeline": {"matrix": [[1]] * 3, "carrying_cost": 1},
            },
            "distance is needed by costs.power_pipeline",
        ),
    ],
)
def test_one_fault_gives_one_error(edits, expected):
    assert expected in refusal(network(edits))


def test_the_diagonal_is_no_link_whatever_the_rule_gives_there():
    rule = {"base": -1, "per_distance": 1}
    arrays = to_arrays(parse_instance(network({"costs.gathering_pipeline": {"rule": rule}})))
    assert arrays.costs["gathering_pipeline"].dense()[0].tolist() == [float("inf"), 5, 4]


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        (NO_WAY, '[1] (id "B"): no digester can be used: gas has no way from here'),
        (NO_WAY, '(id "G"): no station can be used: no pipeline can bring gas here'),
        (NO_WAY, '(id "E"): no engine can be used'),
        (NO_WAY, "gathering_pipeline: it links no two sites"),
        (
            NO_WAY | {"digester_sites.1.status": "required", "digester_sites.1.min_intake": 1},
            '(id "B"): no plan exists, since this digester is required',
        ),
        ({"power_sites.0.heat_price": 0}, "is ignored: there is no heat_price"),
        ({"power_sites.0.gas_capacity": 1}, "it holds only for a digester"),
        ({"power_sites": []}, "power_pipeline: is ignored"),
        (
            {"injection_points.0": {"id": "G", "location": {"x": 3, "y": 14}}}
            | {"policy.max_plants": {"injection": 1}},
            "it counts stations",
        ),
        (
            existing(link("A", "B"))
            | {"costs.gathering_pipeline.distances": [[0, None, 5], [6, 0, 5], [5, 5, 0]]},
            "it carries gas free",
        ),
    ],
)
def test_what_cannot_work_gets_a_warning_at_its_place(edits, expected):
    said = [str(each) for each in warnings_for(parse_instance(network(edits)))]
    assert any(expected in each for each in said), said


def test_a_way_through_other_sites_is_a_way():
    # B reaches only the point H, by way of J and A.
    edits = {"costs.grid_pipeline.max_distance": 5, "power_sites.0.status": "excluded"}
    edits |= {"injection_points.0.status": "excluded"}
    assert warnings_for(parse_instance(network(edits))) == []


@pytest.mark.parametrize(
    "edits",
    [
        {"costs.gathering_pipeline": {"matrix": [[None]]}},
        {"costs.grid_pipeline": {"matrix": [[1]], "distances": [[1]], "carrying_cost": 1}},
        {"injection_points.0.setup_cost": 0},
        {"policy.max_plants": {"power": 1}},
        {"scenarios": [{"id": "calm", "weight": 1, "power_price_factor": 2}]},
    ],
)
def test_a_file_that_says_1_1_is_told_the_version_to_put(edits):
    assert 'put "format_version": "1.2"' in refusal(tiny(edits | {"format_version": "1.1"}))
    assert parse_instance(tiny(edits | {"format_version": "1.2"})).format_version == "1.2"


def test_what_uses_none_of_it_is_written_as_before():
    spelt_out = {"format_version": "1.2", "power_sites": [], "injection_points.0.fixed_cost": 0}
    assert parse_instance(tiny(spelt_out)).to_json() == parse_instance(tiny()).to_json()
    plan = {"format_version": "1.1", "status": "feasible", "open": {"power": ["E"]}}
    assert 'put "format_version": "1.2"' in refusal(plan, parse_solution)
    assert parse_solution(network_plan()).format_version == "1.2"


def test_gathering_links_count_toward_the_limit_and_take_memory_only_where_given(monkeypatch):
    links = sum(table.count for table in to_arrays(parse_instance(network())).costs.values())
    monkeypatch.setattr(limits, "MAX_LINKS", links - 1)
    with pytest.raises(w2blp.LimitError, match=f"have {links} links"):
        parse_instance(network())
    without = parse_instance(network({"costs.gathering_pipeline": DROP}))
    assert to_arrays(without).costs["gathering_pipeline"].count == 0


def test_the_schemas_take_the_cases_and_refuse_a_station_with_no_setup_cost(tmp_path):
    for name in (*NETWORK_OPTIMA, "all-networks.solution", "staged-network.solution"):
        assert check_against_schema(str(NETWORK_CASES / f"{name}.json"))[1] == "1.2"
    text = parse_instance(network()).to_json().replace('"id": "H"', '"id": "H", "unit_cost": 1')
    (tmp_path / "a.json").write_text(text, encoding="utf-8")
    with pytest.raises(w2blp.InputError, match=r"injection_points\[1\]"):
        check_against_schema(str(tmp_path / "a.json"))


def test_the_builder_makes_the_same_network():
    data = network(existing(link("A", "J")))
    builder = w2blp.InstanceBuilder("network", budget=10)
    builder.set_process(**data["process"]).set_policy(**data["policy"])
    for name in ("sources", "digester_sites", "injection_points", "power_sites", "sizes"):
        for entry in data[name]:
            place = entry.pop("location", {})
            getattr(builder, f"add_{name[:-1]}")(**entry, **place)
    builder.set_cost_matrix("direct", data["costs"].pop("direct")["matrix"])
    for name, table in data["costs"].items():
        builder.set_cost_rule(name, **table.pop("rule"), **table)
    builder.add_existing_pipeline("gathering", "A", "J")
    assert builder.build() == parse_instance(network(existing(link("A", "J"))))
