"""A full disk, a closed output, Ctrl-C and a lack of memory each end in one plain line."""

import errno
import gc
import os
import subprocess
import sys

import pytest
from click.testing import CliRunner
from xlsxwriter.worksheet import Worksheet

from w2blp.cli import validate
from w2blp.cli.main import main

FULL = OSError(errno.ENOSPC, "No space left on device")


def failing(error, after=0, function=None):
    """A function that raises `error` once it has called `function` a number of times."""
    calls = iter(range(after))

    def fail(*args, **kwargs):
        if next(calls, None) is None:
            raise error
        return function(*args, **kwargs)

    return fail


def wrapped(cause):
    error = ImportError("initialization failed")
    error.__context__ = cause
    return error


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        ("--help >/dev/full", 1, "No space left"),
        ("--version >&-", 1, "it is closed"),
        ("example", 141, "was closed before"),
    ],
)
def test_an_output_that_cannot_be_written(line, code, words):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as abandoned:
        command = ["sh", "-c", f'"$0" -m w2blp {line}', sys.executable]
        result = subprocess.run(command, stdout=abandoned, stderr=subprocess.PIPE, text=True)
    (said,) = result.stderr.splitlines()
    assert result.returncode == code and words in said


@pytest.mark.parametrize(
    ("error", "code", "words"),
    [
        (MemoryError(), 1, "out of memory"),
        (ImportError("libx.so: Cannot allocate memory"), 1, "out of memory"),
        (wrapped(MemoryError()), 1, "out of memory"),
        (wrapped(KeyboardInterrupt()), 130, "interrupted"),
    ],
)
def test_a_failure_inside_a_command(monkeypatch, error, code, words):
    monkeypatch.setattr(validate, "load_with_warnings", failing(error))
    result = CliRunner().invoke(main, ["validate", "region.json"], catch_exceptions=False)
    (said,) = result.stderr.splitlines()
    assert result.exit_code == code and words in said


def test_a_bug_keeps_its_traceback(monkeypatch):
    monkeypatch.setattr(validate, "load_with_warnings", failing(KeyError("bug")))
    assert isinstance(CliRunner().invoke(main, ["validate", "region.json"]).exception, KeyError)


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize(("error", "code"), [(KeyboardInterrupt, 130), (FULL, 1)])
def test_a_workbook_that_is_cut_short_leaves_nothing(monkeypatch, tmp_path, error, code):
    monkeypatch.setattr(Worksheet, "freeze_panes", failing(error, 1, Worksheet.freeze_panes))
    result = CliRunner().invoke(main, ["new", str(tmp_path / "a.xlsx")], catch_exceptions=False)
    assert (result.exit_code, result.stderr.count("\n")) == (code, 1)
    del result
    gc.collect()
    assert not list(tmp_path.iterdir())


def test_a_folder_is_written_whole_or_not_at_all(monkeypatch, tmp_path):
    old, new = tmp_path / "old", tmp_path / "new"
    CliRunner().invoke(main, ["new", str(old)])
    before = {file: file.read_bytes() for file in old.iterdir()}
    for folder in (old, new):
        # The checks write no file to the end, so this fails at the third table.
        monkeypatch.setattr(os, "fsync", failing(FULL, 2, lambda _: None))
        result = CliRunner().invoke(main, ["new", str(folder), "--example=farms", "--overwrite"])
        assert result.exit_code == 1 and "no space left" in result.stderr
    assert {file: file.read_bytes() for file in old.iterdir()} == before
    assert not new.exists()
