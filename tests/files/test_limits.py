import json
import subprocess
import sys

import pytest
from documents import tiny

import w2blp
from w2blp.common import limits
from w2blp.instance.io import parse_instance

CAPPED = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (400 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
from w2blp.cli.main import main
main(["validate", "big.json"])
"""


def region(sources, pretreatment_sites, digester_sites=1):
    """Cost rules only, so that the file is small and the tables are not."""
    data = tiny({"customers": [], "liquefaction_sites": []})
    for name, count, fields in (
        ("sources", sources, {"waste": 1}),
        ("pretreatment_sites", pretreatment_sites, {"setup_cost": 1}),
        ("digester_sites", digester_sites, {"setup_cost": 1}),
        ("injection_points", 1, {}),
    ):
        data[name] = [{"id": str(i), "location": {"x": i, "y": 0}, **fields} for i in range(count)]
    tables = ("waste", "dow", "fertilizer", "grid_pipeline")
    return data | {"costs": {name: {"rule": {"per_distance": 1}} for name in tables}}


def flood():
    return json.dumps(tiny({"costs.dow.matrix": "M"})).replace('"M"', f"[[{'true,' * 10**6}1]]")


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's resource limits")
@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (None, "larger than the limit of 512 MiB"),
        (lambda: "[" * 500_000, "nested deeper than the limit"),
        (lambda: "[" + "[]," * 8_000_000 + "0]", "too large for this machine's memory"),
        (lambda: '"' + '\\"' * 500_000, "not valid JSON"),
        (lambda: json.dumps(dict.fromkeys(range(120_000))), "only 100 are listed"),
        (lambda: json.dumps(tiny({"sources": [0] * 200_000})), "has 200,000 entries"),
        (lambda: json.dumps(region(12_000, 12_000)), "12,000 sources by 12,000 pretreatment_sites"),
        (flood, "only 100 are listed"),
    ],
)
@pytest.mark.slow
def test_a_hostile_file_is_refused_within_capped_memory_and_time(tmp_path, make, expected):
    with (tmp_path / "big.json").open("w") as file:
        if make:
            file.write(make())
        else:
            file.truncate(limits.MAX_FILE_BYTES + 1)
    result = subprocess.run(
        [sys.executable, "-c", CAPPED], cwd=tmp_path, capture_output=True, text=True
    )
    assert result.returncode == 1
    assert expected in result.stderr
    assert len(result.stderr.splitlines()) <= limits.MAX_PROBLEMS + 1
    assert "Traceback" not in result.stderr


def test_the_limits_are_well_above_the_largest_benchmark():
    assert len(parse_instance(region(10_000, 10_000, 400)).sources) == 10_000


def test_a_passed_limit_has_its_own_exception(monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINKS", 3)
    with pytest.raises(w2blp.LimitError):
        parse_instance(tiny())


@pytest.mark.parametrize("depth", [100, 400, 900, 1400, 100_000])
@pytest.mark.parametrize("inner", ['{"a": 1}', '{"a": 1, "a": 2}'])
def test_nesting_of_any_depth_is_refused_without_a_crash(tmp_path, depth, inner):
    lists, objects = "[" * depth + inner + "]" * depth, '{"a":' * depth + inner + "}" * depth
    shape = f'{{"type": "Polygon", "coordinates": {lists}}}'
    feature = f'{{"properties": {{"id": {objects}}}, "geometry": {shape}}}'
    for name, text in (
        ("region.json", json.dumps(tiny({"costs.dow.matrix": "M"})).replace('"M"', lists)),
        ("sources.geojson", f'{{"type": "FeatureCollection", "features": [{feature}]}}'),
        ("folder/sources.json", f'[{{"id": {objects}, "geometry": {shape}}}]'),
    ):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        with pytest.raises(w2blp.InputError):
            w2blp.load(tmp_path / name.partition("/")[0])


def test_a_solution_opens_with_any_number_of_added_variables(tmp_path):
    added = {f"chosen[{number}]": 1.0 for number in range(100_001)}
    solution = w2blp.Solution(format_version="1.0", status="infeasible", added_variables=added)
    solution.save(tmp_path / "plan.json")
    assert w2blp.load_solution(tmp_path / "plan.json") == solution
