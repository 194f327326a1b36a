"""The reference's lists as Markdown, from the schemas, the reader of tables and the commands."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import click

from w2blp.cli.main import main
from w2blp.instance.versions import FIRST_VERSION, VERSIONS
from w2blp.io.region.layout.fields import Field
from w2blp.io.region.layout.settings import SETTINGS
from w2blp.io.region.layout.tables import COLUMNS, PLACE, PLACE_CODE, TABLES, guests_of
from w2blp.solution.schemas import published_schema

Schema = dict[str, Any]
_LIMITS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_HUGE = 1e9  # limits from here on guard the arithmetic, and have a page of their own


def _table(heading: str, rows: Iterable[Iterable[str]]) -> str:
    cells = ([" ".join(cell.split()).replace("|", r"\|") for cell in row] for row in rows)
    lines = [heading, "|".join("-" for _ in heading.split("|")), *map(" | ".join, cells)]
    return "".join(f"| {line} |\n" for line in lines)


def _since(version: str) -> str:
    return f" ({version})" * (version != FIRST_VERSION)


def _name(name: str, required: bool, since: str) -> str:
    return (f"**`{name}`**" if required else f"`{name}`") + _since(since)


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
    schema = json.loads(published_schema(kind, version))
    return {kind.title(): schema, **dict(sorted(schema["$defs"].items()))}


def _keys(kind: str) -> Iterator[str]:
    history = {version: _objects(kind, version) for version in VERSIONS}
    objects = history[VERSIONS[-1]]
    for name, schema in objects.items():
        past = {
            version: then[name]["properties"] for version, then in history.items() if name in then
        }
        rows = []
        for key, value in schema["properties"].items():
            inner = re.search(r"\$defs/(\w+)", json.dumps(value))
            described = objects[inner[1]] if inner and "description" not in value else value
            meaning = described.get("description", "")
            if isinstance(default := value.get("default"), str | int | float):
                meaning += f" Default: `{json.dumps(default)}`."
            # A key that is as old as its object needs no mark of its own.
            since = min(version for version in past if key in past[version])
            required, new = (
                key in schema.get("required", ()),
                FIRST_VERSION if since == min(past) else since,
            )
            rows.append((_name(key, required, new), _value(value, kind), meaning))
        level = "##" if name == kind.title() else "###"
        yield f"({kind}-{name.lower()})=\n{level} {name}\n\n{schema['description']}"
        yield _table("Key | Value | Meaning", rows)


def _fields(heading: str, fields: Iterable[Field]) -> str:
    rows = ((_name(f.name, f.required, f.since), f.note) for f in fields)
    return _table(f"{heading} | Meaning", rows)


def _columns() -> Iterator[str]:
    yield "### Every place\n\nSources, sites, injection points and customers start with these."
    yield _fields("Column", (*PLACE, PLACE_CODE))
    alike: dict[tuple[Field, ...], list[str]] = {}
    for table, fields in COLUMNS.items():
        if table not in ("settings", "places"):
            guests = tuple(f"{kind}_" for kind in guests_of(table))
            own = fields[len(PLACE) :] if fields[: len(PLACE)] == PLACE else fields
            # What a column measures, and when it is written, is not shown.
            own = (f._replace(measure="", rare=False) for f in own if not f.name.startswith(guests))
            alike.setdefault(tuple(own), []).append(table + _since(TABLES[table]))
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
