"""The JSON Schemas of both file formats, as published; the newest are generated from the models."""

import json
from pathlib import Path
from typing import Any, Literal

from pydantic.json_schema import GenerateJsonSchema

from w2blp.instance.models import Instance
from w2blp.instance.network import HAULED
from w2blp.instance.validation.rules import STATION_KEYS
from w2blp.instance.validation.shared import REQUIRED_LISTS
from w2blp.instance.validation.size import longest_lists
from w2blp.instance.versions import FORMAT_VERSION, Version
from w2blp.solution.models import Solution

Kind = Literal["instance", "solution"]


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def encode_default(self, dft: Any) -> Any:
        return super().encode_default(dict(dft) if isinstance(dft, dict) else dft)

    def sort(self, value: dict[str, Any], parent_key: str | None = None) -> dict[str, Any]:
        return value


def json_schema(kind: Kind) -> dict[str, Any]:
    model = Instance if kind == "instance" else Solution
    schema = model.model_json_schema(schema_generator=_Generator)
    if kind == "instance":
        _add_rules(schema)
    definitions = schema.pop("$defs")
    head = {"$schema": _Generator.schema_dialect, "$id": f"urn:w2blp:{kind}:{FORMAT_VERSION}"}
    return head | schema | {"title": f"w2blp {kind}, format {FORMAT_VERSION}", "$defs": definitions}


def schema_text(kind: Kind) -> str:
    return json.dumps(json_schema(kind), indent=2, ensure_ascii=False) + "\n"


def published_schema(kind: Kind, version: Version) -> str:
    if version == FORMAT_VERSION:
        return schema_text(kind)
    # A wheel has the folder inside the package, and a checkout at its root.
    package = Path(__file__).parents[1]
    folder = package / "schema" if (package / "schema").is_dir() else package.parents[1] / "schema"
    return (folder / f"{kind}-{version}.schema.json").read_text(encoding="utf-8")


def _add_rules(schema: dict[str, Any]) -> None:
    """Add those rules between fields that a schema can state and an editor can explain."""
    for name, most in longest_lists().items():
        least = {"minItems": 1} if name in REQUIRED_LISTS else {}
        schema["properties"][name] |= least | {"maxItems": most}
    table = schema["$defs"]["CostTable"]
    table["oneOf"] = [_has(matrix={"type": "array"}), _has(rule={"type": "object"})]
    table["properties"]["distances"] |= _cells(minimum=0)
    for name, costs in schema["$defs"]["Costs"]["properties"].items():
        costs["properties"] = {"matrix": _cells(maximum=0) if name == "lng" else _cells(minimum=0)}
        costs["properties"]["carrying_cost" if name in HAULED else "emissions"] = {"const": 0}
    for site in ("Site", "InjectionPoint", "PowerSite"):
        schema["$defs"][site] |= {
            "if": _has(status={"const": "existing"}),
            "then": {"properties": {"sizes": {"maxItems": 0}}},
        }
    point = schema["$defs"]["InjectionPoint"]
    unused = {key: {"const": point["properties"][key]["default"]} for key in STATION_KEYS}
    point["anyOf"] = [_has(setup_cost={"type": "number"}), {"properties": unused}]
    a_table, a_list, absent = {"type": "object"}, {"minItems": 1}, {"type": "null"}
    schema["allOf"] = [
        {
            "if": _has(costs=_has(direct=a_table)),
            "else": _has(pretreatment_sites=a_list, costs=_has(waste=a_table, dow=a_table)),
        },
        {
            "if": _has(feedstocks=a_list),
            "then": _sources_have("supply", "object", waste=absent, price=absent),
            "else": _sources_have("waste", "number", supply=absent, prices={"maxProperties": 0}),
        },
        {
            "if": _has(policy=_has(fertilizer={"const": "land"})),
            "else": _may_have(
                policy=_may_have(fertilizer_storage=absent),
                seasons={"items": _may_have(spreading={"const": True})},
            ),
        },
        {
            "if": _has(policy=_has(max_intensity={"type": "number"})),
            "then": _may_have(costs=_may_have(waste=_may_have(emissions={"const": 0}))),
        },
    ]


def _has(**properties: Any) -> dict[str, Any]:
    return {"required": list(properties), "properties": properties}


def _may_have(**properties: Any) -> dict[str, Any]:
    return {"properties": properties}


def _sources_have(key: str, kind: str, **others: Any) -> dict[str, Any]:
    source = {"required": [key], "properties": {key: {"type": kind}, **others}}
    return _may_have(sources={"items": source})


def _cells(**bounds: int) -> dict[str, Any]:
    return {"items": {"items": bounds}}
