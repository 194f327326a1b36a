"""What each release offered still works. A release adds a folder, which is never edited."""

import importlib
import inspect
import json
from pathlib import Path

import click
import pydantic
import pytest

import w2blp
from w2blp.benchmark.runner.results import read_rows
from w2blp.cli.main import main

RELEASES = sorted(Path(__file__).parent.glob("[0-9]*.[0-9]*"))
MODULES = ("", ".geography", ".instances", ".plot", ".plugins", ".report", ".tables")

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def _parameters(name, function):
    yield f"{name}()"
    for place, (word, parameter) in enumerate(inspect.signature(function).parameters.items()):
        where = "keyword" if parameter.kind == parameter.KEYWORD_ONLY else f"position {place}"
        if parameter.kind != parameter.VAR_KEYWORD:
            yield f"{name}({word}) {where}"
        if isinstance(parameter.default, (str, int, float, tuple, type(None))):
            yield f"{name}({word}) default {parameter.default!r}"


def _members(name, value):
    yield name
    if inspect.isfunction(value):
        yield from _parameters(name, value)
    elif inspect.isclass(value):
        ours = [base for base in value.__mro__ if base.__module__.startswith("w2blp")]
        for word in {word for base in ours for word in [*vars(base), *base.__annotations__]}:
            if word == "__init__" or not (word.startswith("_") or word in dir(pydantic.BaseModel)):
                yield from _members(f"{name}.{word}", inspect.getattr_static(value, word, None))


def _options(name, command):
    yield name
    for option in command.params:
        yield from (f"{name} {word}" for word in [*option.opts, *option.secondary_opts])
    if isinstance(command, click.Group):
        for word in command.list_commands(None):
            yield from _options(f"{name} {word}", command.get_command(None, word))


def public_surface():
    lines = set(_options("$ w2blp", main))
    for module in (importlib.import_module(f"w2blp{suffix}") for suffix in MODULES):
        for name in module.__all__:
            lines.update(_members(f"{module.__name__}.{name}", getattr(module, name)))
    return lines


def test_no_name_argument_or_option_has_gone(release):
    assert set((release / "surface.txt").read_text().splitlines()) - public_surface() == set()


@pytest.mark.parametrize("name", ["region.json", "region.xlsx", "region"])
def test_stored_instances_open_whole(release, name):
    instance, solution = w2blp.load(release / name), w2blp.load_solution(release / "plan.json")
    assert instance.digest == solution.instance.digest
    assert json.loads(instance.to_json()) == json.loads((release / "region.json").read_text())
    assert w2blp.check(instance, solution).ok


def test_a_stored_solution_opens_whole(release):
    stored = release / "plan.json"
    assert json.loads(w2blp.load_solution(stored).to_json()) == json.loads(stored.read_text())


def test_stored_benchmark_results_open(release):
    (row,) = read_rows(release / "results.jsonl")
    assert row.model_dump(exclude_unset=True) == json.loads((release / "results.jsonl").read_text())
    assert (row.version, row.status) == (f"{release.name}.0", "optimal")
