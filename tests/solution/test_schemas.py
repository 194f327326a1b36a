import json
from functools import cache
from pathlib import Path

import pytest
from click.testing import CliRunner
from documents import mutated, tiny, tiny_plan
from hypothesis import given, settings
from jsonschema import Draft202012Validator
from pydantic import ValidationError
from strategies import instances

import w2blp
from w2blp.cli.main import main


def stored(kind):
    path = Path(__file__).parents[2] / "schema" / f"{kind}-1.0.schema.json"
    return json.loads(path.read_text(encoding="utf-8"))


@cache
def validator(kind):
    return Draft202012Validator(stored(kind))


def error_kinds(model, document):
    try:
        model.model_validate(document, by_alias=True, by_name=False)
    except ValidationError as error:
        return {detail["type"] for detail in error.errors()}
    return set()


@pytest.mark.parametrize("kind", ["instance", "solution"])
def test_the_stored_schema_is_the_generated_one(kind):
    generated = json.loads(CliRunner().invoke(main, ["schema", kind]).stdout)
    Draft202012Validator.check_schema(generated)
    assert stored(kind) == generated, f"run: w2blp schema {kind} -o schema/{kind}-1.0.schema.json"


def test_stored_files_obey_the_schemas(cases):
    validator("instance").validate(json.loads(w2blp.example().to_json()))
    for path in cases.glob("*.json"):
        kind = "solution" if "solution" in path.name else "instance"
        validator(kind).validate(json.loads(path.read_text()))


@given(instances(max_sources=3, max_sites=2))
def test_written_instances_obey_the_schema(instance):
    validator("instance").validate(json.loads(instance.to_json()))


@settings(max_examples=8 * settings().max_examples)
@given(mutated(tiny()))
def test_only_cross_field_rules_escape_the_instance_schema(document):
    kinds = error_kinds(w2blp.Instance, document)
    assert kinds <= {"rule"} if validator("instance").is_valid(document) else kinds


@pytest.mark.parametrize(
    "edits",
    [
        {"costs.dow": {}},
        {"costs.dow.rule": {}},
        {"costs.dow.matrix.0.0": -1},
        {"costs.lng.matrix.0.0": 1},
        {"costs.dow.distances": [[1], [-1]]},
        {"sources": []},
    ],
)
def test_the_schema_states_the_simple_cross_field_rules(edits):
    assert not validator("instance").is_valid(tiny(edits))


@settings(max_examples=5 * settings().max_examples)
@given(mutated(tiny_plan()))
def test_the_solution_schema_and_model_agree(document):
    assert validator("solution").is_valid(document) == (not error_kinds(w2blp.Solution, document))
