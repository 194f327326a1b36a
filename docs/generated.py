"""The reference's lists as Markdown, from the schemas, the reader of tables and the commands."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import click

from w2blp.cli.main import main
from w2blp.formats.region.layout.fields import Field
from w2blp.formats.region.layout.settings import SETTINGS
from w2blp.formats.region.layout.tables import ADDED_TABLES, COLUMNS, HOSTS

Schema = dict[str, Any]
_LIMITS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_HUGE = 1e9  # limits from here on guard the arithmetic, and have a page of their own


def _table(heading: str, rows: Iterable[Iterable[str]]) -> str:
    cells = ([" ".join(cell.split()).replace("|", r"\|") for cell in row] for row in rows)
    lines = [heading, "|".join("-" for _ in heading.split("|")), *map(" | ".join, cells)]
    return "".join(f"| {line} |\n" for line in lines)


def _name(name: str, required: bool, new: bool) -> str:
    return (f"**`{name}`**" if required else f"`{name}`") + " (1.1)" * new


def _value(schema: Schema, kind: str) -> str:
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return f"[{name}](#{kind}-{name.lower()})"
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        return " or ".join(_value(each, kind) for each in choices)
    if words := schema.get("enum"):
        return ", ".join(f"`{word}`" for word in words)
    if "items" in schema:
        return f"list of {_value(schema['items'], kind)}"
    if isinstance(entry := schema.get("additionalProperties"), dict):
        return f"map to {_value(entry, kind)}"
    limits = [
        f" {sign}\N{NO-BREAK SPACE}{schema[key]:g}"
        for key, sign in _LIMITS.items()
        if abs(schema.get(key, _HUGE)) < _HUGE
    ]
    return schema["type"] + ",".join(limits)


def _objects(kind: str, version: str) -> dict[str, Schema]:
    path = Path(__file__).parents[1] / "schema" / f"{kind}-{version}.schema.json"
    schema = json.loads(path.read_text(encoding="utf-8"))
    return {kind.title(): schema, **dict(sorted(schema["$defs"].items()))}


def _keys(kind: str) -> Iterator[str]:
    first, objects = _objects(kind, "1.0"), _objects(kind, "1.1")
    for name, schema in objects.items():
        old, rows = first.get(name, {}).get("properties"), []
        for key, value in schema["properties"].items():
            inner = re.search(r"\$defs/(\w+)", json.dumps(value))
            described = objects[inner[1]] if inner and "description" not in value else value
            meaning = described.get("description", "")
            if isinstance(default := value.get("default"), str | int | float):
                meaning += f" Default: `{json.dumps(default)}`."
            required, new = key in schema.get("required", ()), bool(old) and key not in old
            rows.append((_name(key, required, new), _value(value, kind), meaning))
        level = "##" if name == kind.title() else "###"
        yield f"({kind}-{name.lower()})=\n{level} {name}\n\n{schema['description']}"
        yield _table("Key | Value | Meaning", rows)


def _fields(heading: str, fields: Iterable[Field]) -> str:
    rows = ((_name(f.name, f.required, f.since != "1.0"), f.note) for f in fields)
    return _table(f"{heading} | Meaning", rows)


def _columns() -> Iterator[str]:
    place = [field for field in COLUMNS["sources"] if field in COLUMNS["customers"]]
    yield "### Every place\n\nSources, sites, injection points and customers start with these."
    yield _fields("Column", place)
    alike: dict[tuple[Field, ...], list[str]] = {}
    for table, fields in COLUMNS.items():
        if table != "settings":
            guest = f"{HOSTS.get(table)}_"
            own = (f for f in fields if not f.name.startswith(guest))
            is_place = all(field in fields for field in place)
            own = (f for f in own if not (is_place and f in place))
            alike.setdefault(tuple(own), []).append(table + " (1.1)" * (table in ADDED_TABLES))
    for fields, tables in alike.items():
        yield f"### {', '.join(tables)}"
        yield _fields("Column", fields)


def _contexts(parent: click.Context) -> Iterator[click.Context]:
    """One for each command that is no group."""
    for name in parent.command.list_commands(parent):
        context = click.Context(parent.command.get_command(parent, name), parent, name)
        yield from _contexts(context) if isinstance(context.command, click.Group) else [context]


def _commands() -> Iterator[str]:
    root = click.Context(main, info_name="w2blp", terminal_width=84, help_option_names=[])
    contexts = {context.command_path: context for context in _contexts(root)}
    rows = (
        (f"[`{path}`](#{path.replace(' ', '-')})", context.command.get_short_help_str(200))
        for path, context in contexts.items()
    )
    yield _table("Command | Does", rows)
    for path, context in contexts.items():
        yield f"### {path}\n\n```text\n{context.get_help()}\n```"


GENERATED: dict[str, Callable[[], str]] = {
    "commands": lambda: "\n\n".join(_commands()),
    "keys": lambda: "\n\n".join([*_keys("instance"), *_keys("solution")]),
    "settings": lambda: _fields("Setting", SETTINGS),
    "columns": lambda: "\n\n".join(_columns()),
}
