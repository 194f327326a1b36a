"""Solving works where Python prints as it starts, and where the user has no home folder."""

import os
import sys
from pathlib import Path

import pytest
from solving_support import two_farms

import w2blp
from w2blp.search.kernels import cache

CHATTER = """
import os, sys
print("Welcome to the cluster", flush=True)
os.write(1, b"no end of line")
print("left in the buffer")
sys.stderr.write("more than a pipe holds\\n" * 10_000)
"""


def test_a_sitecustomize_that_prints(tmp_path, monkeypatch, capfd):
    (tmp_path / "sitecustomize.py").write_text(CHATTER)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])  # so that no idle worker fits
    solution = w2blp.solve(two_farms(), method="reduced")
    assert (solution.status, solution.run.message) == ("optimal", None)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("cache_home", ["", "~/.cache", "relative"])
def test_no_cache_lands_in_the_working_folder(tmp_path, monkeypatch, cache_home):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", cache_home)
    monkeypatch.setattr(cache.numba.config, "CACHE_DIR", "")
    with monkeypatch.context() as container:
        container.setattr(os.path, "expanduser", lambda path: path)  # there is no home folder
        container.setattr(os, "access", lambda path, _: not Path(path).is_absolute())
        assert cache.folder.__wrapped__() is None
    assert not list(tmp_path.iterdir())
