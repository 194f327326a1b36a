"""Helpers for writing an instance as tables and reading it back."""

import tempfile
import warnings
from pathlib import Path

import w2blp
from w2blp import tables

ODD = [
    *("007", "7", "=A1", "'=A1", "+1", "-", "@x", " x", "x ", "1,234", "1.234", "1e5", "a;b", '"'),
    *("Total", "# 1", "#1", "---", "id", "name", "from", "to", "cost", "none", "from \\ to", "A"),
    *("a", "#N/A", "TRUE", "a\r\nb", "a\nb", "a\tb", "\0", "_x000D_", 'exact:"x"', "e\u0301"),
    *("\ufeffx", "a\xa0b", "'s-Heer", "sep=;", "notes", "\U0001f404", "a|b", 'x" \ny'),
]


def everything(instance):
    return repr(instance.model_dump())  # repr tells -0.0 from 0.0


def through(instance, name):
    if name == "frames":
        with warnings.catch_warnings(action="ignore"):
            return tables.from_frames(tables.to_frames(instance))
    with tempfile.TemporaryDirectory() as home:
        tables.write(Path(home, name), instance)
        return w2blp.load(Path(home, name))
