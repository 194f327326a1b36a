"""Waits that a user should be spared: a first solve, a study past its limit, a large workbook."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

import outside_data as outside
import psutil
from benchmarks.scale import SMALLEST, sized

import w2blp

STUDY_SECONDS = 3
FAMILIES = ("paper", "clustered", "uneven", "depots", "farming", "capacitated")


def _timed(folder, words, **environment):
    """Run a command in this folder, and return its wall-clock seconds and its exit code."""
    command = sys.executable, "-m", "w2blp", *words.split()
    began = time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=os.environ | environment, capture_output=True)
    assert done.returncode in (0, 4), done.stderr.decode()
    return round(time.perf_counter() - began, 2), done.returncode


def _stop_compiling(cache_folder):
    """End the process that a first solve left compiling into this folder."""
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error):
            is_compiler = process.cmdline()[-1:] == ["w2blp.search.compiling"]
            if is_compiler and process.environ().get("NUMBA_CACHE_DIR") == cache_folder:
                process.kill()


def first_use():
    """The command `solve` with an empty cache of kernels, and with a full one."""
    regions = [w2blp.example(name) for name in sized(("basic", "farms", "clusters"), ("farms",))]
    regions += [w2blp.generate(family, sources=50, seed=1) for family in sized(FAMILIES, ())]
    for region in regions:
        w2blp.solve(region)  # so that the usual cache holds all that this region needs
        with tempfile.TemporaryDirectory() as folder:
            region.save(Path(folder, "region.json"))
            first, _ = _timed(folder, "solve region.json", NUMBA_CACHE_DIR=folder)
            _stop_compiling(folder)
            later, _ = _timed(folder, "solve region.json")
        yield {
            "instance": region.name,
            "farms": len(region.sources),
            "first_seconds": first,
            "later_seconds": later,
            "missed": first > later + 2,
        }


@cache
def _solved():
    if SMALLEST:
        region = w2blp.generate("harvests", sources=8, scenarios=2)
    else:
        region = outside.stored("bavaria-over-time")
    return region, w2blp.solve(region, gap=0.2, time_limit=None)


@contextlib.contextmanager
def _folder_with_plan():
    with tempfile.TemporaryDirectory() as folder:
        for content, name in zip(_solved(), ("region.json", "plan.json"), strict=True):
            content.save(Path(folder, name))
        yield folder


def study_limits():
    """Each study as a whole command, on a region that is far too large for its time limit."""
    region, plan = _solved()
    studies = (
        "marginals region.json plan.json -o values.csv",
        "alternatives region.json plan.json -o others",
        f"why region.json plan.json {plan.open.digester[0]} --kind digester -o other.json",
        "assess region.json plan.json -o assessment.xlsx",
        "hedge region.json --keep 2 -o hedged.json",
        "explain region.json",
        "sweep region.json --vary carbon_price=10",
    )
    with _folder_with_plan() as folder:
        for words in sized(studies, studies[:1]):
            seconds, code = _timed(folder, f"{words} --time-limit {STUDY_SECONDS}")
            yield {
                "instance": region.name,
                "study": words.split()[0],
                "time_limit": STUDY_SECONDS,
                "seconds": seconds,
                "exit_code": code,
                "missed": seconds > STUDY_SECONDS + 2,
            }


def large_workbook():
    """The command `tables` on a large plan, as CSV files and as a workbook."""
    with _folder_with_plan() as folder:
        as_csv, _ = _timed(folder, "tables region.json plan.json -o tables")
        as_workbook, _ = _timed(folder, "tables region.json plan.json -o plan.xlsx")
        rows = sum(file.read_bytes().count(b"\n") for file in Path(folder, "tables").iterdir())
    yield {
        "instance": _solved()[0].name,
        "rows": rows,
        "csv_seconds": as_csv,
        "xlsx_seconds": as_workbook,
    }


PARTS = {part.__name__: part for part in (first_use, study_limits, large_workbook)}
