"""The three steps of "Add a rule", in a copy of the source: all else follows from them."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
LIMITS = """
from w2blp.model.formulations.rules.limit import Limit

MAX_DOW = Limit("max_dow", "digester_sites", "DOW permit", ("dow",))
MAX_SENT = Limit("max_sent", "sources", "farm gate", ("waste", "direct"))
MIN_SPREAD = Limit("min_spread", None, "least fertilizer", ("fertilizer",), at_least=True)
"""
CHECKS = """
    most, got = region.stated("digester_sites", "max_dow"), case.got["dow"].sum(axis=1)
    yield Rows("max_dow", "digester_sites", "its DOW", got, AT_MOST, most)
    most, sent = region.stated("sources", "max_sent"), case.collected.sum(axis=1)
    yield Rows("max_sent", "sources", "its waste", sent, AT_MOST, most)
    least, got = _policy(region, case, "min_spread"), case.got["fertilizer"].sum()
    yield Rows("min_spread", None, "all fertilizer", got, AT_LEAST, least)
"""


def declared(model, name, default):
    kind = "NonNegative | None" if default is None else "NonNegative"
    field = f'    {name}: {kind} = key({default}, since="1.1", measure="mass/year")\n'
    return "instance/models.py", rf"class {model}\(.*\n.*\n", f'{field}    """A new key."""\n'


# Each is a file, a pattern that occurs once in it, and what to put after that.
EDITS = [
    declared("Site", "max_dow", None),
    declared("Source", "max_sent", None),
    declared("Policy", "min_spread", 0.0),
    ("model/formulations/rules/__init__.py", r"import Limit\n", LIMITS),
    (
        "model/formulations/rules/__init__.py",
        r"    GAS_CAPACITY,\n",
        "MAX_DOW, MAX_SENT, MIN_SPREAD,\n",
    ),
    ("solution/checker/balances.py", r"def _conversion\(.*:", CHECKS),
]
PROBE = """
import json, pathlib
import w2blp
from solving_support import two_farms
from w2blp import tables

permits = {site: {"max_dow": 40} for site in "AB"}
found = {}
for name, changes in {
    "site": {"digester_sites": permits},
    "source": {"sources": {"X": {"max_sent": 50}}},
    "policy": {"min_spread": 6},
}.items():
    explanation = w2blp.explain(two_farms(**changes))
    found[name] = [remedy.description for remedy in explanation.remedies if remedy.smallest]
region = two_farms(
    budget=None, min_collected=0, min_spread=4, sources={"Y": {"max_sent": 30}},
    digester_sites={"A": {"max_dow": 28}},
)
plan = w2blp.solve(region, gap=0)
found["objectives"] = [plan.objective, w2blp.solve(region, method="full", gap=0).objective]
values = w2blp.marginal_values(region, plan, workers=1)
found["values"] = {value.limit: value.more_saves for value in values.values}
found["summary"] = values.summary()
tables.write("plan", region, plan)
found["tables"] = " ".join(f.read_text("utf-8") for f in pathlib.Path("plan").glob("*.csv"))
print(json.dumps(found))
"""


@pytest.mark.slow
def test_a_declared_limit_is_solved_explained_valued_and_tabulated(tmp_path):
    shutil.copytree(ROOT / "src", tmp_path / "src", ignore=shutil.ignore_patterns("*.nb?"))
    for name, pattern, addition in EDITS:
        file = tmp_path / "src" / "w2blp" / name
        text, count = re.subn(pattern, rf"\g<0>{addition}", file.read_text("utf-8"))
        assert count == 1, pattern
        file.write_text(text, "utf-8")
    paths = os.pathsep.join(map(str, (tmp_path / "src", ROOT / "tests")))
    done = subprocess.run(
        [sys.executable, "-c", PROBE],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": paths},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)

    assert "raise the max_dow of digester site '" in found["site"][1]
    assert found["site"][1].endswith("from 40 to 50")
    assert "raise the max_sent of source 'X' from 50 to 60" in found["source"]
    assert found["policy"] == ["lower min_spread from 6 to 5"]
    # 40 of DOW are hauled at 1. So is the fertilizer, but for 0.1 that A sends to Y at 3.
    assert found["objectives"] == pytest.approx([44.2] * 2)
    values = [found["values"][key] for key in ("max_dow", "max_sent", "min_spread")]
    assert values == pytest.approx([0, 0.1, -11.8])
    assert "Farm gate: 1 of 1 matter" in found["summary"]
    assert "Not scarce anywhere: DOW permit." in found["summary"]
    assert "max_dow" in found["tables"] and "max_sent" in found["tables"]
