"""Damaged, huge and unwritable files: a clear error, and nothing lost."""

import contextlib
import copy
import errno
import json
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from table_files import SOURCES_PART, edit_xml, pack, parts_of

import w2blp
from w2blp import InputError, Instance, OutputError, tables

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (400 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
from w2blp.cli.main import main
main(["validate", sys.argv[1]])
"""
needs_caps = pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")


def validate_capped(path):
    command = [sys.executable, "-c", CAPPED, path]
    run = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert "Traceback" not in run.stderr and "machine's memory" not in run.stderr
    return run.returncode, run.stderr


@needs_caps
def test_a_compressed_bomb_is_refused(workbook):
    parts = parts_of(workbook)
    del parts[SOURCES_PART]
    pack(workbook, parts)
    with (
        zipfile.ZipFile(workbook, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open(SOURCES_PART, "w") as part,
    ):
        part.write(b"<worksheet><sheetData>")
        for _ in range(75):
            part.write(b"<row/>" * 2**20)
    code, errors = validate_capped(workbook)
    assert code == 1 and "limit of 100 times its size" in errors


@needs_caps
def test_cells_in_the_far_corner_are_refused(workbook):
    rows = b"".join(
        b'<row r="%d"><c r="XFD%d"><v>1</v></c></row>' % (n, n) for n in range(99, 9999)
    )
    edit_xml(workbook, b"</sheetData>", rows + b"</sheetData>")
    code, errors = validate_capped(workbook)
    assert code == 1 and "sheet sources: the table spans more than the limit" in errors


@needs_caps
def test_ranges_that_are_only_declared_cost_nothing(workbook):
    merge = b'<mergeCells><mergeCell ref="A20:XFD1048576"/></mergeCells>'
    styled = b'<row r="1048576"><c r="XFD1048576" s="1"/></row>'
    edit_xml(workbook, b"<sheetData>", b'<dimension ref="A1:XFD1048576"/><sheetData>')
    edit_xml(workbook, b"</sheetData>", styled + b"</sheetData>" + merge)
    assert validate_capped(workbook) == (0, "")


SNIPPETS = st.binary(max_size=3) | st.sampled_from(
    [
        *(b",", b";", b'"', b"\n", b"-", b"%", b"e999", b"9" * 5000, b"none", b"exact:", b"id"),
        *(b"nan", b"#", b' t="s"', b' s="99"', b' s="-9"', b"<f/>", b"<c/>", b"<row/>", b"0"),
    ]
)


@st.composite
def mutated(draw, content):
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.randoms(use_true_random=False)).randint(0, len(content))
        end = start + draw(st.sampled_from([0, 0, 1, 2, 10, 100]))
        content = content[:start] + draw(SNIPPETS) + content[end:]
    return content


def assert_clear_outcome(path):
    try:
        assert isinstance(w2blp.load(path), Instance)
    except InputError as error:
        assert error.problems and all(problem.message for problem in error.problems)


@settings(max_examples=4 * settings.default.max_examples)
@given(data=st.data())
def test_mutated_csv_files(templates, data):
    files = {file.name: file.read_bytes() for file in sorted((templates / "region").glob("*.csv"))}
    files["grid_pipeline_distances.csv"] = b",G1,G2\nD1,4,30\nD2,15,none\nD3,25,6.5"
    files["distances.csv"] = b"from,to,km\nD2,C1,17\nD2,C2,11\nC1,D3,30\nC2,D3,12"
    name = data.draw(st.sampled_from(sorted(files)))
    files[name] = data.draw(mutated(files[name]))
    with tempfile.TemporaryDirectory() as home:
        for name, content in files.items():
            Path(home, name).write_bytes(content)
        assert_clear_outcome(home)


@settings(max_examples=3 * settings.default.max_examples)
@given(data=st.data())
def test_mutated_workbooks(templates, data):
    parts = parts_of(templates / "region.xlsx")
    name = data.draw(st.sampled_from([None, *(n for n in parts if "comment" not in n)]))
    with tempfile.TemporaryDirectory() as home:
        path = Path(home, "region.xlsx")
        if name is None:
            path.write_bytes(data.draw(mutated((templates / "region.xlsx").read_bytes())))
        else:
            pack(path, parts | {name: data.draw(mutated(parts[name]))})
        assert_clear_outcome(path)


JUNK = [None, True, 10**400, float("nan"), -1, "", "x", "\ud800", [], [[]], [None], {}, {"": 1}]


@settings(max_examples=3 * settings.default.max_examples)
@given(rng=st.randoms(use_true_random=False))
def test_mutated_geojson(templates, rng):
    document = parent = json.loads((templates / "region.geojson").read_text())
    while True:
        step = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        if not (isinstance(parent[step], dict | list) and parent[step]) or rng.random() < 0.15:
            break
        parent = parent[step]
    parent[step] = copy.deepcopy(rng.choice(JUNK))
    with tempfile.TemporaryDirectory() as home:
        Path(home, "region.geojson").write_text(json.dumps(document))
        assert_clear_outcome(Path(home, "region.geojson"))


def snapshot(home):
    return {path: path.is_file() and path.read_bytes() for path in home.rglob("*")}


@pytest.mark.parametrize("name", ["region", "region.xlsx", "new"])
def test_a_full_disk_changes_nothing(folder, workbook, tmp_path, monkeypatch, name):
    room = iter(range(0 if name.endswith("xlsx") else 3))

    def fsync(_):
        with contextlib.suppress(StopIteration):
            return next(room)
        raise OSError(errno.ENOSPC, "No space left on device")

    before = snapshot(tmp_path)
    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(OutputError, match="no space left"):
        tables.write(tmp_path / name, w2blp.example(), overwrite=True)
    assert snapshot(tmp_path) == before


def test_a_table_left_from_another_region_is_not_mixed_in(folder, region):
    (folder / "distances.csv").write_text("from,to,km")
    with pytest.raises(OutputError, match=r"distances\.csv would be read"):
        tables.write(folder, region, overwrite=True)
