"""Errors, warnings, schemas and versions for the keys of the farming year."""

import json

import pytest
from documents import DROP, NOT_JSON, farm, mutated, tiny, tiny_plan
from farm_year import farm_year, farm_year_plan
from farming_year import year_regions
from hypothesis import given, settings
from jsonschema import Draft202012Validator
from solving_support import CASES

import w2blp
from w2blp.common import limits
from w2blp.instance.io import parse_instance
from w2blp.instance.warnings.general import warnings_for
from w2blp.solution.io import parse_solution
from w2blp.solution.schemas import json_schema

SCHEMA = Draft202012Validator(json_schema("instance"))
NO_FEEDSTOCKS = {"feedstocks": DROP, "policy.nutrients": DROP, "sources.0": {"id": "F", "waste": 9}}
NO_FEEDSTOCKS |= {"seasons": DROP, "policy.fertilizer_storage": DROP}
EMITTING_DEPOT = {
    "pretreatment_sites": [{"id": "P", "setup_cost": 1}],
    "costs.waste": {"matrix": [[1]], "distances": [[1]], "emissions": 0.1},
    "costs.dow": {"matrix": [[1]]},
}
# A schema can state these rules too.
SIMPLE_ERRORS = [
    ({"seasons.0.weight": 0, "seasons.1.weight": 1}, 'seasons[0].weight (id "summer")'),
    ({"seasons.0.spreading": "no"}, 'seasons[0].spreading (id "summer")'),
    ({"feedstocks.1.storage.loss": 1}, "feedstocks[1].storage.loss"),
    ({"feedstocks.1.storage.cost": -1}, "feedstocks[1].storage.cost"),
    ({"policy.fertilizer_storage.loss": 0.1}, "policy.fertilizer_storage.loss"),
    ({"digester_sites.0.storage_capacity": -1}, "digester_sites[0].storage_capacity"),
    ({"process.leakage": 1}, "process.leakage"),
    ({"policy.nutrients.N": -1}, "policy.nutrients.N"),
    ({"finance.grant": 1.1}, "finance.grant"),
    ({"policy.fertilizer": DROP, "seasons.1.spreading": DROP},
     "policy.fertilizer_storage: needs fertilizer to go on land"),
    ({"policy.fertilizer": "shares", "policy.fertilizer_storage": DROP},
     'seasons[1].spreading (id "winter"): needs fertilizer to go on land'),
    ({"sources.0.price": 1}, 'give "prices" by feedstock'),
    (NO_FEEDSTOCKS | {"sources.0.prices": {"maize": 1}}, 'add one, or give "price" instead'),
    (EMITTING_DEPOT | {"policy.max_intensity": 0}, "belongs to no one digester"),
]  # fmt: skip


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        *SIMPLE_ERRORS,
        ({"seasons.0.weight": 0.3}, "seasons: "),
        ({"seasons.0.weight": 1e-99, "seasons.1.weight": 1}, "too close to 0"),
        ({"seasons.1.id": "summer"}, "seasons[0] has the same id"),
        ({"seasons.0.feedstock_factors": {"maze": 1}}, 'did you mean "maize"?'),
        ({"seasons.0.source_factors": {"Z": 1}}, 'sources has no id "Z"'),
        ({"sources.0.prices": {"maze": 1}}, 'feedstocks has no id "maze"'),
        ({"policy.nutrients.K": 1}, "policy.nutrients.K: no feedstock lists this quality"),
        ({"sources.0.nutrient_limits.P": 1}, "policy.nutrients does not declare this nutrient"),
        ({"process.own_use": 0.95}, "own_use + leakage is 1, which leaves no gas"),
        (
            {"units": {"quantity": "kg/year"}, "policy.methane_factor": 28},
            'but gas is in "kg/year"; put 0.028',
        ),
        ({"rules": [{"id": "r", "max": 1,
                     "terms": [{"variable": "flow", "kind": "direct", "season": ["sumer"]}]}]},
         'did you mean "summer"?'),
        ({"rules": [{"id": "r", "max": 1,
                     "terms": [{"variable": "open", "kind": "digester", "season": ["summer"]}]}]},
         "rules[0].terms[0].season"),
    ],
)  # fmt: skip
def test_each_error_names_its_place_and_its_cure(edits, expected):
    with pytest.raises(w2blp.InputError) as caught:
        parse_instance(farm_year(edits))
    (problem,) = caught.value.problems
    assert expected in str(problem)


@pytest.mark.parametrize("edits", [edits for edits, _ in SIMPLE_ERRORS])
def test_the_schema_states_the_simple_rules(edits):
    assert not SCHEMA.is_valid(farm_year(edits))


@pytest.mark.parametrize("edits", [{}, EMITTING_DEPOT, NO_FEEDSTOCKS | {"sources.0.price": 1}])
def test_the_schema_and_the_models_take_what_is_valid(edits):
    SCHEMA.validate(farm_year(edits))
    assert parse_instance(farm_year(edits)).format_version == "1.3"


@given(year_regions(sources=2, sites=2))
def test_written_instances_obey_the_schema_and_open_as_they_were(instance):
    SCHEMA.validate(document := json.loads(instance.to_json()))
    assert parse_instance(document) == instance


@settings(max_examples=10 * settings().max_examples)
@given(mutated(farm_year(), extra=[*NOT_JSON, "spreading", "storage", "price", "prices", False]))
def test_any_document_is_refused_or_obeys_the_schema(document):
    try:
        instance = parse_instance(document)
    except w2blp.InputError:
        return
    SCHEMA.validate(document)
    assert all(problem.message for problem in warnings_for(instance))


@pytest.mark.parametrize(
    ("limit", "expected"),
    [("MAX_SEASONS", "seasons: has 2 entries"), ("MAX_CASES", "come to 2; the limit is 1")],
)
def test_seasons_count_against_the_limits(monkeypatch, limit, expected):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(w2blp.LimitError, match=expected):
        parse_instance(farm_year())


def test_nutrients_count_against_the_limit_on_qualities(monkeypatch):
    monkeypatch.setattr(limits, "MAX_QUALITIES", 0)
    with pytest.raises(w2blp.LimitError, match=r"policy\.nutrients: has 1"):
        parse_instance(farm_year())


OUT_OF_REACH = {"costs.direct.matrix": [[2], [None]], "costs.fertilizer.matrix": [[1, 1]]}
OUT_OF_REACH |= {"sources.1": {"id": "far", "supply": {"slurry": 100}, "nutrient_limits": {"N": 2}}}
QUOTA = {"policy.min_collected": 0.9, "digester_sites.0.capacity": 125}


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ({}, []),
        ({"policy.fertilizer_storage": DROP}, ['no digester can run in "winter"']),
        ({"seasons.0.spreading": False}, ["may be spread in no season"]),
        ({"costs.fertilizer": DROP, "policy.fertilizer_storage": DROP},
         ['seasons[1].spreading (id "winter"): is ignored', "policy.fertilizer: is ignored"]),
        ({"feedstocks.1.qualities": {}}, ['counts as 0 for "maize"']),
        ({"seasons": [{"id": "all", "weight": 1}]},
         ['feedstocks[1].storage (id "maize"): is ignored', "fertilizer_storage: is ignored"]),
        ({"feedstocks.1.storage": DROP, "digester_sites.0.storage_capacity": 5},
         ['no feedstock has "storage"']),
        ({"sources.0.nutrient_limits": {}}, ['no source has "nutrient_limits"']),
        ({"process.leakage": 0}, ["there is no process.leakage"]),
        (OUT_OF_REACH, []),
        (OUT_OF_REACH | {"seasons.1.supply_factor": 2},
         ['sources[1].nutrient_limits.N (id "far"): no plan exists: its own manure holds 3.5']),
        # The year's mean counts, less what a store may lose.
        (QUOTA, []),
        (QUOTA | {"digester_sites.0.capacity": 100}, ["digester_sites"]),
    ],
)  # fmt: skip
def test_warnings(edits, expected):
    found = [str(problem) for problem in warnings_for(parse_instance(farm_year(edits)))]
    assert len(found) == len(expected), found
    assert all(any(words in each for each in found) for words in expected), found


@pytest.mark.parametrize(
    "edits",
    [
        {"seasons": [{"id": "all", "weight": 1}]},
        {"feedstocks.0.storage": {}},
        {"feedstocks.0.spread": True},
        {"digester_sites.0.storage_capacity": 0},
        {"policy.fertilizer_storage": {}},
        {"policy.nutrients": {"C/N": 1}},
        {"policy.methane_factor": 0},
        {"policy.max_intensity": 0},
        {"process.own_use": 0.1},
        {"process.leakage": 0.1},
        {"sources.0.prices": {"slurry": 0}},
        {"finance.grant": 0.1},
    ],
)
def test_each_new_key_needs_1_3_and_is_written(edits):
    with pytest.raises(w2blp.InputError, match=r"needs format 1\.3"):
        parse_instance(farm(edits | {"format_version": "1.2"}))
    instance = parse_instance(farm(edits | {"format_version": "1.3"}))
    assert instance.format_version == "1.3"
    assert parse_instance(json.loads(instance.to_json())) == instance != parse_instance(farm())


def test_files_that_use_none_of_it_are_written_as_before():
    unused = {"format_version": "1.3", "seasons": [], "process.own_use": 0, "sources.0.prices": {}}
    unused |= {"policy.methane_factor": 28, "policy.max_intensity": None}
    for document in (tiny, farm):
        assert parse_instance(document(unused)).to_json() == parse_instance(document()).to_json()
    plan = parse_solution(tiny_plan({"format_version": "1.3", "stocks": {"direct": []}}))
    assert plan.to_json() == parse_solution(tiny_plan()).to_json()


@pytest.mark.parametrize(
    ("name", "digest"),
    [
        ("cases/everything", "fbe68115a51ccee8"),
        ("cases-1.1/everything", "1d7d7ea5a3959a44"),
        ("cases-1.2/all-networks", "4d584bac4ca0fa9d"),
    ],
)
def test_older_files_keep_the_digests_that_release_1_2_gave(name, digest):
    assert digest in w2blp.load(CASES.parent / f"{name}.json").digest


def test_a_plans_stocks_are_written_without_their_zeros():
    written = json.loads(parse_solution(farm_year_plan({"stocks.direct.1.put": 0})).to_json())
    assert (written["format_version"], written["stocks"]) == ("1.3", farm_year_plan()["stocks"])
    Draft202012Validator(json_schema("solution")).validate(written)
    with pytest.raises(w2blp.InputError, match=r"stocks: .* 1\.3"):
        parse_solution(farm_year_plan({"format_version": "1.2"}))
