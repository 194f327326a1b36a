"""Reading the manual, and running the programs in it."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def blocks(page, *languages):
    """The blocks of code in a page, which is given as its path or as its text."""
    text = page if isinstance(page, str) else page.read_text("utf-8")
    found = re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    return [(language, code) for language, code in found if language in languages]


def run_programs(page, folder, monkeypatch):
    """Run a page's Python and shell blocks in order, in `folder`. Installations are left out.

    A Python block whose first line is a comment such as `# greedy.py` is saved under that name.
    Returns the names that the Python blocks defined.
    """
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    programs, names = blocks(page, "python", "sh"), {}
    assert programs
    for language, code in programs:
        if script := re.match(r"# (\w+\.py)\n", code):
            Path(script[1]).write_text(code, "utf-8")
        elif language == "python":
            exec(compile(code, "<manual>", "exec"), names)
        elif "pip install" not in code:
            done = subprocess.run(["bash", "-ec", code], capture_output=True, text=True)
            assert done.returncode == 0, code + done.stderr
    return names
