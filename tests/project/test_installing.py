"""The package works once installed, away from its checkout."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from manual_pages import ROOT, blocks
from report_pages import sections, words

pytestmark = pytest.mark.installs
USE = """
w2blp new region.xlsx
w2blp solve region.xlsx -o plan.json
w2blp check region.xlsx plan.json
w2blp report region.xlsx plan.json -o report.html
w2blp instances verify
python -c "
import importlib.resources, w2blp
files = importlib.resources.files(w2blp)
assert 'site-packages' in str(files)
assert (files / 'py.typed').is_file()
assert (files / 'schema' / 'instance-1.0.schema.json').is_file()
assert w2blp.instances.best_plan('paper-N25M5D10-q70-s1').has_plan
"
"""


def shell(script, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = {**os.environ, "PATH": path, "PYTHONPATH": ""}
    done = subprocess.run(["bash", "-ec", script], cwd=folder, env=env, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


@pytest.fixture
def checkout(tmp_path):
    """A repository of the files as they are now, committed or not."""
    folder = tmp_path / "checkout"
    shutil.copytree(
        ROOT, folder, ignore=shutil.ignore_patterns(".*", "__pycache__", "dist", "_build")
    )
    author = "-c user.name=test -c user.email=test@example.invalid"
    shell(f"git init -q && git add . && git {author} commit -qm copy", folder)
    return folder


def test_the_readmes_first_line_solves_the_example(checkout):
    line = re.search(r"```sh\n(.*)\n```", (ROOT / "README.md").read_text())[1]
    assert "Linden Plain: optimal" in shell(line, checkout)


def install(package):
    return f"python -m venv env\n. env/bin/activate\npip install --quiet '{package}'\n"


def test_a_copy_from_git_goes_from_template_to_report(checkout, tmp_path):
    assert "optimal" in shell(install(f"git+{checkout.as_uri()}") + USE, tmp_path)
    assert "<svg" in (tmp_path / "report.html").read_text()


def test_the_tutorial_leads_from_the_wheel_to_the_answers_that_it_quotes(checkout, tmp_path):
    shell("python -m build --no-isolation", checkout)
    (wheel,) = (checkout / "dist").glob("*.whl")
    tutorial = ROOT / "docs" / "tutorial.md"
    steps = "".join(code for _, code in blocks(tutorial, "sh"))
    printed = shell(install(f"{wheel}[maps]") + steps + "mkdir more && cd more" + USE, tmp_path)
    assert [text for _, text in blocks(tutorial, "text") if text not in printed] == []

    page = (tmp_path / "report.html").read_text()
    assert sections(page)[:4] == ["pays", "first", "summary", "alternatives"]
    answers = re.findall(
        r'"(.*?)"', "".join(re.findall(r"^\|.*\? \|.*", tutorial.read_text(), re.M))
    )
    assert len(answers) >= 4 and [text for text in answers if text not in words(page)] == []
