"""Times this version beside an earlier one, on the instances of `suite.py`.

W2BLP_RELEASE names the Python of an environment with the earlier version. Without it, this one
runs twice.
"""

import os
import subprocess
import sys
from pathlib import Path

from benchmarks.scale import sized
from benchmarks.suite import CASES, HELD_OUT

SECONDS = sized(30, 2)
_TESTS = Path(__file__).parents[1]


def _solve(python, name, seed):
    env = os.environ if python == sys.executable else os.environ | {"PYTHONPATH": str(_TESTS)}
    command = [python, "-m", "benchmarks.suite", name, str(seed), str(SECONDS)]
    seconds, objective, bound, status = subprocess.check_output(command, env=env, text=True).split()
    return {
        "seconds": round(float(seconds), 2),
        "objective": objective,
        "bound": bound,
        "status": status,
    }


def release(names=None, seeds=(0,)):
    """Each time is that of the first solve in a fresh process, whose kernels are compiled."""
    versions = {"earlier": os.environ.get("W2BLP_RELEASE", sys.executable), "now": sys.executable}
    for name in names or sized(CASES, ["depots 200"]):
        for seed in seeds:
            row = {"instance": name, "seed": seed, "held_out": name in HELD_OUT}
            for version, python in versions.items():
                row |= {f"{key}_{version}": x for key, x in _solve(python, name, seed).items()}
            yield row
