"""A key is declared once: new ones, in a copy of the source, need no other edit."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import w2blp

ROOT = Path(__file__).parents[2]
DECLARED = {
    "Site": '''
    max_noise: NonNegative | None = key(None, since="1.9", only=("digester",))
    """The loudest that it may be."""
''',
    "Policy": '''
    max_hauled: NonNegative | None = key(None, since="1.9", measure="mass/year")
    """The most that lorries may carry."""
''',
}
PROBE = """
import inspect, json, pathlib
import w2blp
from generated import fill_in
from w2blp import tables
from w2blp.model.from_instance import to_arrays
from w2blp.instance.warnings.general import warnings_for
from w2blp.solution.schemas import json_schema

old = w2blp.example()
first, other = old.digester_sites[0].id, old.pretreatment_sites[0].id
new = old.replace(max_hauled=2000, digester_sites={first: {"max_noise": 55}})
idle = old.replace(pretreatment_sites={other: {"max_noise": 55}})
tables.write("region", new)
same = w2blp.load("region") == new
settings = pathlib.Path("region/settings.csv")
text = settings.read_text("utf-8-sig")
text = text.replace("max_hauled,2000", "max_hauled,3 kt").replace("units,,", "units,yes,")
settings.write_text(text, "utf-8")
converted = w2blp.load("region").policy.max_hauled
typed = text.replace("#saved_by", "#").replace("explanation", "notes")
settings.write_text(typed.replace("format_version,1.9", "format_version,1.1"), "utf-8")
try:
    w2blp.load("region")
except w2blp.InputError as error:
    refusal = str(error)
arrays, builder = to_arrays(new), w2blp.InstanceBuilder
print(json.dumps({
    "versions": [each.format_version for each in (old, w2blp.example("farms"), new)],
    "digest": old.digest,
    "schema": {n: list(d["properties"]) for n, d in json_schema("instance")["$defs"].items()},
    "round trip": same,
    "converted": converted,
    "refusal": refusal,
    "guide": pathlib.Path("region/README.txt").read_text("utf-8") + text,
    "builder": [str(inspect.signature(m)) for m in (builder.set_policy, builder.add_digester_site)],
    "used": sorted(arrays.used - to_arrays(old).used),
    "hauled": arrays.alone(0).numbers("policy.max_hauled").tolist(),
    "noise": arrays.numbers("digester_sites.max_noise")[:2].tolist(),
    "warnings": list(map(str, warnings_for(idle))),
    "reference": {
        name: fill_in(f"<!-- generated: {name} --><!-- end -->")
        for name in ("keys", "settings", "columns")
    },
}))
"""


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    """What a copy with one more version and two more keys does."""
    home = tmp_path_factory.mktemp("new_key")
    for folder in ("src", "schema"):
        shutil.copytree(ROOT / folder, home / folder, ignore=shutil.ignore_patterns("*.nb?"))

    def insert(name, pattern, addition):
        file = home / "src" / "w2blp" / "instance" / name
        text, count = re.subn(pattern, lambda found: found[0] + addition, file.read_text("utf-8"))
        assert count == 1
        file.write_text(text, "utf-8")

    insert("versions.py", r'Version = Literal\[.*"', ', "1.9"')
    for model, declaration in DECLARED.items():
        insert("models.py", rf"class {model}\(.*\n.*\n", declaration)
    paths = os.pathsep.join(map(str, (home / "src", ROOT / "docs")))
    done = subprocess.run(
        [sys.executable, "-c", PROBE],
        cwd=home,
        env=os.environ | {"PYTHONPATH": paths},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_new_keys_appear_everywhere(seen):
    assert seen["versions"] == ["1.0", "1.1", "1.9"]
    assert seen["digest"] == w2blp.example().digest
    assert "max_hauled" in seen["schema"]["Policy"] and "max_noise" in seen["schema"]["Site"]

    assert seen["round trip"]
    assert seen["converted"] == 3000
    assert "set format_version to 1.9" in seen["refusal"]
    assert "max_noise: The loudest that it may be. Empty: no limit." in seen["guide"]
    assert "The most that lorries may carry." in seen["guide"]

    assert "max_hauled=None" in seen["builder"][0] and "max_noise=None" in seen["builder"][1]
    assert seen["used"] == ["digester_sites.max_noise", "policy.max_hauled"]
    assert (seen["hauled"], seen["noise"]) == ([2000], [55, float("inf")])
    assert any("max_noise" in each and "only for a digester" in each for each in seen["warnings"])

    reference = seen["reference"]
    assert "`max_hauled` (1.9)" in reference["keys"] and "`max_noise` (1.9)" in reference["keys"]
    assert "`max_hauled` (1.9)" in reference["settings"]
    assert "`max_noise` (1.9)" in reference["columns"]
