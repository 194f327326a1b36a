"""Plants each false proof of the lists beside this file, and checks that its test then fails.

    python tests/mutations/run.py [--jobs 2] [--kernels] [WORD ...]

No source file is changed. Words pick the edits whose list, file or text has one of them.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
_TESTS_FAILED, _SECONDS = 1, 600


def edits():
    for path in sorted(HERE.glob("*.toml")):
        listed = tomllib.loads(path.read_text("utf-8"))
        yield from (edit | {"list": path.stem} for edit in listed["edit"])


def is_compiled(edit):
    return edit["file"].startswith("search/kernels/")


def is_caught(edit):
    paths = [str(HERE / "hook"), *filter(None, [os.environ.get("PYTHONPATH")])]
    env = os.environ | {"W2BLP_MUTATION": json.dumps(edit), "PYTHONPATH": os.pathsep.join(paths)}
    command = [sys.executable, "-m", "pytest", "-x", "-q", "-p", "no:cacheprovider", edit["test"]]
    with tempfile.TemporaryDirectory() as own_cache:
        env |= {"NUMBA_CACHE_DIR": own_cache} if is_compiled(edit) else {}
        done = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, timeout=_SECONDS)
    # An edit that merely breaks the code shows nothing of the tests.
    broken = any(name in done.stdout for name in (b"NameError", b"SyntaxError", b"TypingError"))
    caught = done.returncode == _TESTS_FAILED and not broken
    print("caught  " if caught else "SURVIVED", f"{edit['file']}: {edit['to']!r}", flush=True)
    return caught


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--kernels", action="store_true", help="also those that need compiling")
    asked = parser.parse_args()
    chosen = [
        edit
        for edit in edits()
        if (asked.kernels or not is_compiled(edit))
        and any(word in text for word in asked.words or [""] for text in edit.values())
    ]
    with ThreadPoolExecutor(asked.jobs) as pool:
        caught = sum(pool.map(is_caught, chosen))
    print(f"{caught} passed, {len(chosen) - caught} failed")
    return caught < len(chosen)


if __name__ == "__main__":
    sys.exit(main())
