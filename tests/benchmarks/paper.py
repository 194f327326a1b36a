"""Benchmarks on the paper's problem: each part is one or more runs of `w2blp bench`."""

import shlex
import subprocess
import sys

from benchmarks.scale import sized

_STORED, _PUBLISHED = "paper-N25M5D10-q70-s1", "N25M5D10_1-q70"
_BESIDE_CBC = [f"N{size}_4-q70" for size in ("50M5D20", "50M10D10", "100M10D50", "100M20D20")]

# For each part: its instances, and the options of each run over them.
PARTS = {
    "paper": (sized("N*", _PUBLISHED), ["--gap paper --time-limit 600"]),
    "tenth": (sized("N[25]00M*_4-*", "N200M20D10_4-q70"), ["--gap 1e-3"]),
    "yahara": (
        sized("yahara-*", "yahara-q70-k10"),
        [f"--gap {gap} --whole-process" for gap in sized((2e-4, 1e-4, 1e-6), (2e-4,))],
    ),
    "families": (
        sized("*-N300M60* capacitated-N200* *-N5000M*", "clustered-N300M60*-s1"),
        ["--gap 0.01 --whole-process"],
    ),
    "sizes": (sized("paper-N*", _STORED), ["--gap 0.01 --whole-process"]),
    "cbc": (
        sized(" ".join([*_BESIDE_CBC, "yahara-q70-k10"]), _STORED),
        ["--method auto,reduced --whole-process"],
    ),
    "gurobi": (sized("N25M*", _STORED), ["", "--method reduced --solver gurobipy --threads 2"]),
}


def bench(part, runs, table):
    """The folder `runs` gets the full results and the plans, and lets a part resume."""
    instances, each_run = PARTS[part]
    runs.mkdir(parents=True, exist_ok=True)
    outputs = "-o", runs / f"{part}.jsonl", "--plans", runs / "plans", "--csv", table
    for options in each_run:
        words = shlex.split(f"-m w2blp bench {instances} {options}")
        subprocess.run([sys.executable, *words, *outputs], check=True)
