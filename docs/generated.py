"""Fills the reference pages in, from the schemas, the table layout, the commands and the source.

Run `python docs/generated.py` after changing any of those. A test fails while a page is stale.
"""

import ast
import inspect
import json
import pkgutil
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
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
_CONSTRUCTED_BY_USERS = ("InstanceBuilder", "Model")
_NO_BREAK = "\N{NO-BREAK SPACE}"
_HUGE = 1e9  # limits from here on guard the arithmetic, and have a page of their own


def _table(heading: str, rows: Iterable[Iterable[str]]) -> str:
    cells = ([" ".join(cell.split()).replace("|", r"\|") for cell in row] for row in rows)
    lines = [heading, " | ".join("---" for _ in heading.split("|")), *map(" | ".join, cells)]
    return "".join(f"| {line} |\n" for line in lines)


def _since(version: str) -> str:
    return f" ({version})" * (version != FIRST_VERSION)


def _name(name: str, required: bool, since: str) -> str:
    return (f"**`{name}`**" if required else f"`{name}`") + _since(since)


def _value(schema: Schema) -> str:
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return f"[{name}](#{name.lower()})"
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        return " or ".join(_value(each) for each in choices)
    if words := schema.get("enum"):
        return ", ".join(f"`{word}`" for word in words)
    if "items" in schema:
        return f"list of {_value(schema['items'])}"
    if isinstance(entry := schema.get("additionalProperties"), dict):
        return f"map to {_value(entry)}"
    limits = [
        f" {sign}{_NO_BREAK}{schema[key]:g}"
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
            rows.append((_name(key, required, new), _value(value), meaning))
        level = "##" if name == kind.title() else "###"
        yield f"{level} {name}\n\n{schema['description']}"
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


def _signature(name: str, function: ast.FunctionDef) -> str:
    """A function's name, arguments and result, wrapped between arguments if that is long."""
    function.args.args = [each for each in function.args.args if each.arg not in ("self", "cls")]
    for each in ast.walk(function.args):
        if isinstance(each, ast.arg) and each.annotation:
            each.annotation = ast.Name(_type_name(each.annotation).replace(" ", _NO_BREAK))
    arguments = ast.unparse(function.args).replace("=", " = ")
    result = "" if function.name == "__init__" else f" -> {_type_name(function.returns)}"
    text = re.sub("(?<!,) ", _NO_BREAK, f"{name}({arguments}){result}")
    lines = textwrap.wrap(text, 96, subsequent_indent="    ", break_on_hyphens=False)
    return "\n".join(["```py", *lines, "```"]).replace(_NO_BREAK, " ")


def _type_name(annotation: Any) -> str:
    quoted = isinstance(annotation, ast.Constant) and isinstance(annotation.value, str)
    return annotation.value if quoted else ast.unparse(annotation)


def _definition(value: Any) -> Any:
    return ast.parse(textwrap.dedent(inspect.getsource(value))).body[0]


def _members(cls: type, with_fields: bool) -> Iterator[str]:
    """A table of a class's public attributes, and then its methods. Inherited ones count too."""
    attributes: dict[str, tuple[str, str]] = {}
    methods: dict[str, ast.FunctionDef] = {}
    for base in reversed([base for base in cls.__mro__ if base.__module__.startswith("w2blp")]):
        body = _definition(base).body
        for node, following in zip(body, [*body[1:], None], strict=True):
            if isinstance(node, ast.AnnAssign) and with_fields:
                text = following.value.value if isinstance(following, ast.Expr) else ""
                attributes[node.target.id] = _type_name(node.annotation), text
            elif isinstance(node, ast.FunctionDef):
                if any("property" in ast.unparse(each) for each in node.decorator_list):
                    attributes[node.name] = _type_name(node.returns), ast.get_docstring(node) or ""
                elif ast.get_docstring(node):
                    methods[node.name] = node
    rows = [
        (f"`{name}`", f"`{kind}`", text)
        for name, (kind, text) in attributes.items()
        if not name.startswith("_")
    ]
    if rows:
        yield _table("Attribute | Type | Meaning", rows).rstrip()
    for name, method in methods.items():
        if not name.startswith(("_", "model_")):  # the latter are Pydantic's
            yield _signature(f"{cls.__name__}.{name}", method)
            yield ast.get_docstring(method)


def _python(*names: str) -> Iterator[str]:
    """The entries for these names of `w2blp`. A module stands for all that it exports."""
    for name in names:
        value = pkgutil.resolve_name(f"w2blp.{name}")
        if inspect.ismodule(value):
            yield inspect.getdoc(value)
            yield from _python(*(f"{name}.{member}" for member in value.__all__))
            continue
        yield f"### {value.__name__}"
        if inspect.isfunction(value):
            yield _signature(value.__name__, _definition(value))
        elif name in _CONSTRUCTED_BY_USERS:
            yield _signature(name, _definition(value.__init__))
        yield inspect.getdoc(value)
        if inspect.isclass(value):
            yield from _members(value, with_fields=name not in ("Instance", "Solution"))


_SECTIONS: dict[str, Callable[..., Iterable[str]]] = {
    "commands": _commands,
    "keys": lambda: [*_keys("instance"), *_keys("solution")],
    "settings": lambda: [_fields("Setting", SETTINGS)],
    "columns": _columns,
    "python": _python,
}


def fill_in(page: str) -> str:
    """The page, with the text between each `<!-- generated: ... -->` and `<!-- end -->` renewed."""

    def renewed(match: re.Match[str]) -> str:
        section, *arguments = match[2].split()
        parts = (part.rstrip() for part in _SECTIONS[section](*arguments))
        return "\n\n".join([match[1], *parts, "<!-- end -->"])

    return re.sub(r"(<!-- generated: (.*?) -->).*?<!-- end -->", renewed, page, flags=re.DOTALL)


if __name__ == "__main__":
    for path in Path(__file__).parent.rglob("*.md"):
        path.write_text(fill_in(path.read_text("utf-8")), "utf-8")
