import hashlib
import json

import pytest
from documents import NOT_JSON, mutated, tiny
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import instances

import w2blp
from w2blp.common.json_text import canonical_json
from w2blp.instance.io import parse_instance, read_instance
from w2blp.instance.warnings.general import warnings_for

TINY_CANONICAL = (
    '{"budget":10,"costs":{"dow":{"matrix":[[3],[4]]},"fertilizer":{"matrix":[[1,2]]},'
    '"grid_pipeline":{"matrix":[[0.5]]},"liquefaction_pipeline":{"matrix":[[0.25]]},'
    '"lng":{"matrix":[[-100,-50]]},"waste":{"rule":{"per_distance":2}}},'
    '"customers":[{"demand":6,"id":"C1","location":{"x":0,"y":2}},'
    '{"demand":4,"id":"C2","location":{"x":0,"y":10}}],'
    '"digester_sites":[{"id":"D1","setup_cost":5}],"injection_points":[{"id":"G1"}],'
    '"liquefaction_sites":[{"id":"L1","location":{"x":0,"y":0},"setup_cost":1}],"name":"tiny",'
    '"policy":{"min_collected":1,"min_injected":0.5},'
    '"pretreatment_sites":[{"id":"P1","location":{"x":0,"y":0},"setup_cost":1},'
    '{"id":"P2","location":{"x":6,"y":8},"setup_cost":2}],'
    '"process":{"biomethane_yield":0.6,"dow_yield":0.5,"fertilizer_yield":0.2,"lng_yield":0.5},'
    '"sources":[{"id":"F1","location":{"x":0,"y":0},"waste":60},'
    '{"id":"F2","location":{"x":3,"y":4},"waste":40}]}'
)


@given(instances(), st.text(max_size=8))
def test_json_round_trips(instance, name):
    instance = instance.replace(name=name)
    again = parse_instance(json.loads(instance.to_json()))
    assert again == instance
    assert again.digest == instance.digest


def test_the_digest_is_that_of_the_documented_form_however_the_file_is_spelt():
    spelt_out = parse_instance(tiny()).model_dump(mode="json")
    spelt_out["sources"][0]["location"]["x"] = -0.0
    expected = hashlib.sha256(TINY_CANONICAL.encode()).hexdigest()
    for data in (tiny(), spelt_out, dict(reversed(tiny().items())), tiny({"$schema": "here"})):
        assert parse_instance(data).digest == expected


def test_the_digest_follows_a_change():
    instance = parse_instance(tiny())
    digests = {instance.digest, instance.replace(budget=9).digest}
    assert len({*digests, instance.model_copy(update={"budget": None}).digest}) == 3


def test_numbers_and_text_follow_rfc_8785():
    values = [1e15, 1e-6, 1.5e-5, 9.9e-7, 1e-27, 5e-324, 333333333.33333329, -0.0, '€\x0f\n"/']
    assert canonical_json(values) == (
        "[1000000000000000,0.000001,0.000015,9.9e-7,1e-27,5e-324,333333333.3333333,0,"
        '"€\\u000f\\n\\"/"]'
    )


@given(st.lists(st.none() | st.floats(-1e15, 1e15) | st.sampled_from([-0.0, -10.0, 0.05, -0.01])))
def test_a_row_is_written_as_its_numbers_are(row):
    assert canonical_json(row) == f"[{','.join(map(canonical_json, row))}]"


def test_output_has_one_entity_or_row_to_a_line():
    lines = parse_instance(tiny()).to_json().splitlines()
    assert '    {"id": "F1", "location": {"x": 0, "y": 0}, "waste": 60},' in lines
    assert "        [1, 2]" in lines


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_encodings_give_the_same_instance(tmp_path, encoding):
    instance = parse_instance(tiny({"name": "Mühle 🐄"}))
    (tmp_path / "a.json").write_text(instance.to_json(), encoding=encoding, newline="\r\n")
    assert read_instance(tmp_path / "a.json") == instance


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"", "the file is empty"),
        (b'{"name": [1,', "was it cut off?"),
        (b'{"name": "a",\n}', "remove the comma"),
        (b'{// note\n"name": "a"}', "remove the comment"),
        (b"{'name': 1}", "straight double quotes"),
        (b'{"budget": 1,5}', "decimal point"),
        (b'{\n"name": "M\xfchle"}', "line 2: byte 0xfc is not valid UTF-8"),
        (b"[]", "must hold a JSON object, not a list"),
        (b'{"budget": ' + b"9" * 5000 + b"}", "thousands of digits"),
        (b'{"budget": 1e999}', "budget: must be a finite number, not Infinity"),
        (b'{"status": "optimal", "flows": {}}', "this is a solution"),
    ],
)
def test_a_broken_file_is_named_with_the_cause(tmp_path, content, expected):
    (tmp_path / "a.json").write_bytes(content)
    with pytest.raises(w2blp.InputError, match=r"a\.json: ") as caught:
        read_instance(tmp_path / "a.json")
    assert expected in str(caught.value)


def assert_read_or_refused(path):
    try:
        instance = read_instance(path)
    except w2blp.InputError as error:
        assert error.problems
        assert all(str(problem).isprintable() for problem in error.problems)
    else:
        assert all(str(problem).isprintable() for problem in warnings_for(instance))
        assert parse_instance(json.loads(instance.to_json())).digest == instance.digest


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("mutants") / "instance.json"


@settings(max_examples=10 * settings().max_examples)
@given(st.data(), instances(max_sources=3, max_sites=2))
def test_a_mutated_document_is_read_or_clearly_refused(scratch, data, instance):
    document = data.draw(mutated(json.loads(instance.to_json()), extra=NOT_JSON))
    scratch.write_text(json.dumps(document))
    assert_read_or_refused(scratch)


@settings(max_examples=5 * settings().max_examples)
@given(st.integers(0, 900), st.integers(0, 9), st.binary(max_size=4))
def test_mutated_bytes_are_read_or_clearly_refused(scratch, start, length, patch):
    content = json.dumps(tiny()).encode()
    scratch.write_bytes(content[:start] + patch + content[start + length :])
    assert_read_or_refused(scratch)


def test_canonical_text_keeps_what_looks_like_a_number_and_sorts_keys_by_utf16():
    value = {"\uffee": ['\\"1.0,', "\\", 1.0], "😀": ["1e-07]", 1e-7, -0.0]}
    assert canonical_json(value) == '{"😀":["1e-07]",1e-7,0],"\uffee":["\\\\\\"1.0,","\\\\",1]}'
