"""A country of far-apart copies of one region: the solve, and each other command."""

import contextlib
import json
import os
import sys
import tempfile
from pathlib import Path

import outside_data as outside
from benchmarks.regions import Task
from benchmarks.scale import sized

from w2blp.benchmark.runner.measuring import measure
from w2blp.benchmark.runner.timed_process import run_timed
from w2blp.instance.io import parse_instance

_PLACES = "sources", "digester_sites", "injection_points"
_DEGREES_APART = 20  # a turn about the earth's axis keeps every distance within a copy
_GAP, _SECONDS = 0.06, sized(300, 5)
_BUDGET_PER_COPY = 300  # less than a copy's best plan spends
_COMMANDS = {
    "validate": "validate region.json",
    "check": "check region.json plan.json",
    "business case": "business-case region.json plan.json",
    "report": "report region.json plan.json -o report.html",
    "tables": "tables region.json plan.json -o tables",
    "map": "plot region.json plan.json -o map.png",
    "export": "export region.json -o model.mps",
    "marginals": "marginals region.json plan.json --time-limit 120",
    "assess": "assess region.json plan.json --time-limit 10",
}


def copies(count, budget=None):
    """California's dairies, `count` times over, too far apart for any link between them."""
    data = json.loads(outside.stored("california-clusters").to_json())

    def moved(place, copy):
        east = place["location"]["longitude"] + _DEGREES_APART * copy
        location = place["location"] | {"longitude": east}
        return place | {"id": f"{place['id']}/{copy}", "location": location}

    for name in _PLACES:
        data[name] = [moved(place, copy) for copy in range(count) for place in data[name]]
    name = f"{count} copies" + (" with one budget" if budget else "")
    return parse_instance(data | {"name": name, "budget": budget})


def _row(instance, command, seconds, megabytes, cpu_seconds=None, solution=None):
    return {
        "instance": instance.name,
        "command": command,
        "seconds": round(seconds, 2),
        "cpu_seconds": cpu_seconds and round(cpu_seconds, 2),
        "megabytes": round(megabytes),
    } | {key: getattr(solution, key, None) for key in ("objective", "bound", "gap")}


def other_commands(instance, solution, names=tuple(_COMMANDS)):
    """Run each command as a process of its own."""
    with tempfile.TemporaryDirectory() as folder:
        instance.save(Path(folder) / "region.json")
        solution.save(Path(folder) / "plan.json")
        for name in names:
            command = [sys.executable, "-m", "w2blp", *_COMMANDS[name].split()]
            before = os.times()
            with contextlib.chdir(folder):
                ended = run_timed(command)
            assert ended.code == 0, name
            cpu_seconds = sum(os.times()[2:4]) - sum(before[2:4])
            yield _row(instance, name, ended.seconds, ended.peak_megabytes, cpu_seconds)


def _solved(instance):
    run = measure((Task({"gap": _GAP, "time_limit": _SECONDS}, _SECONDS), instance))
    return run.solution, _row(
        instance, "solve", run.seconds, run.peak_megabytes, None, run.solution
    )


def country():
    for count in sized((1, 2, 8), (1,)):
        solution, row = _solved(instance := copies(count))
        yield row
        if solution.has_plan:
            yield from other_commands(instance, solution, sized(_COMMANDS, ["check"]))
    yield _solved(copies(count, budget=count * _BUDGET_PER_COPY))[1]


PARTS = {"country": country}
