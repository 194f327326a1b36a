"""Times this version beside an earlier one, on what that one solved quickly.

W2BLP_RELEASE names the `src` folder of the earlier version. Without it, this one runs twice.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import outside_data as outside
from benchmarks.regions import YAHARA
from benchmarks.scale import SMALLEST

import w2blp
from w2blp import instances

OURS = Path(w2blp.__file__).parents[1]
# Half a percent of the haulage bill.
HARD = {"capacities": 463, "dear-pipes": 550, "flat-return": 349, "haulage": 463, "part": 200}


def _runs():
    yield w2blp.example("farms"), "--gap=1e-4"
    if SMALLEST:
        return
    yield instances.load(YAHARA), "--gap=1e-6"
    yield instances.load("N500M50D20_4-q70"), "--gap=1e-3"
    yield w2blp.generate("paper", sources=2000, seed=7), "--gap=0.02"
    for family in ("farming", "depots", "harvests"):
        for seed in (1, 2):
            yield w2blp.generate(family, sources=200, seed=seed), "--gap=0.01"
    for name, gap in (("bavaria", 0.02), ("bavaria", 0.01), ("gujarat", 0.02)):
        yield outside.stored(name), f"--gap={gap}"
    yield outside.stored("bavaria-over-time"), "--gap=0.05"
    yield outside.warehouses("capa_8000"), "--gap=1e-4"
    yield outside.warehouses("capc_5000"), "--gap=1e-4"
    for as_digesters in (False, True):
        yield outside.medians("pmed22", as_digesters), "--gap=1e-4"
    for name, gap in HARD.items():
        yield w2blp.load(outside.FOLDER.with_name("hard") / f"{name}.json"), f"--absolute-gap={gap}"


def _python(source, *words):
    env = os.environ | {"PYTHONPATH": str(source)}
    subprocess.run([sys.executable, "-m", *words], env=env, check=True, capture_output=True)


def release():
    """Each time is that of a whole command, with a limit of 60 s."""
    versions = {"earlier": os.environ.get("W2BLP_RELEASE", OURS), "now": OURS}
    for source in () if SMALLEST else versions.values():
        _python(source, "w2blp.search.compiling")
    for instance, asked in _runs():
        row = {"instance": instance.name, "asked": asked}
        with tempfile.TemporaryDirectory() as folder:
            instance.save(region := Path(folder, "region.json"))
            for version, source in versions.items():
                plan, began = Path(folder, f"{version}.json"), time.perf_counter()
                _python(source, "w2blp", "solve", region, asked, "-o", plan)
                row[f"seconds_{version}"] = round(time.perf_counter() - began, 2)
                row[f"gap_{version}"] = json.loads(plan.read_bytes())["gap"]
        yield row
