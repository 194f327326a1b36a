import hashlib
import json
from functools import cache
from pathlib import Path

import pytest
from click.testing import CliRunner
from documents import DROP, farm, farm_plan, mutated, tiny, tiny_plan
from hypothesis import given, settings
from hypothesis import strategies as st
from jsonschema import Draft202012Validator
from pydantic import ValidationError
from strategies import instances, regions

import w2blp
from w2blp.cli.main import main


def stored(kind, version="1.3"):
    path = Path(__file__).parents[2] / "schema" / f"{kind}-{version}.schema.json"
    return json.loads(path.read_text(encoding="utf-8"))


@cache
def validator(kind, version="1.3"):
    return Draft202012Validator(stored(kind, version))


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
    assert stored(kind) == generated, f"run: w2blp schema {kind} -o schema/{kind}-1.3.schema.json"


def test_stored_files_obey_the_schemas(cases):
    validator("instance").validate(json.loads(w2blp.example().to_json()))
    for path in cases.glob("*.json"):
        kind = "solution" if "solution" in path.name else "instance"
        validator(kind).validate(json.loads(path.read_text()))


@given(instances(max_sources=3, max_sites=2) | regions(max_sources=2, max_sites=2))
def test_written_instances_obey_the_schema(instance):
    validator("instance", instance.format_version).validate(json.loads(instance.to_json()))


@settings(max_examples=8 * settings().max_examples)
@given(st.sampled_from([tiny(), farm()]).flatmap(mutated))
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
        {"costs.dow": DROP},
        {"sources.0.waste": DROP},
        {"feedstocks": [{"id": "straw"}]},
        {"costs.grid_pipeline.emissions": 1},
        {"digester_sites.0.status": "existing", "digester_sites.0.sizes": ["S"]},
    ],
)
def test_the_schema_states_the_simple_cross_field_rules(edits):
    assert not validator("instance").is_valid(tiny(edits))


@settings(max_examples=5 * settings().max_examples)
@given(st.sampled_from([tiny_plan(), farm_plan()]).flatmap(mutated))
def test_the_solution_schema_and_model_agree(document):
    is_old = document.get("format_version") == "1.0"
    is_valid = validator("solution", "1.0" if is_old else "1.1").is_valid(document)
    assert is_valid == (not error_kinds(w2blp.Solution, document))


@pytest.mark.parametrize(
    ("kind", "digest"), [("instance", "cf6ec13be076b220"), ("solution", "197b97b5d19c830f")]
)
def test_the_schemas_of_1_0_never_change(kind, digest):
    printed = CliRunner().invoke(main, ["schema", kind, "--format-version", "1.0"]).stdout_bytes
    assert hashlib.sha256(printed).hexdigest().startswith(digest)


def test_validate_by_schema_takes_both_kinds_and_versions(cases, region_cases):
    files = [cases / "uneven.json", cases / "uneven.solution.json", *region_cases.glob("all-*")]
    result = CliRunner().invoke(main, ["validate", "--schema", *map(str, files)])
    assert result.exit_code == 0, result.output
    assert len({line.split(": ")[-1] for line in result.stdout.splitlines()}) == 4


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        (tiny({"sources.1.id": "F1"}), "valid (by the instance schema of format 1.0)"),
        (farm({"format_version": "1.0"}), "'feedstocks'"),
        (farm({"sources.1.supply.straw": -1}), 'sources[1].supply.straw (id "F2"): -1 is less'),
        (farm({"budget": float("nan")}), "budget: NaN"),
        (farm_plan({"format_version": "1.9"}), 'format_version: "1.9" is not one of'),
        ([0] * 9999, "a list is not of type 'object'"),
    ],
)
def test_validate_by_schema_uses_nothing_else(tmp_path, document, expected):
    (tmp_path / "a.json").write_text(json.dumps(document))
    result = CliRunner().invoke(main, ["validate", "--schema", str(tmp_path / "a.json")])
    assert expected in result.output
    assert result.exit_code == (0 if expected.startswith("valid") else 1)
