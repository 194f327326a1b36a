"""Builds the manual: sphinx-build -W docs docs/_build"""

import re
import sys
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

sys.path.insert(0, str(Path(__file__).parent))

from generated import GENERATED

from w2blp import __version__

project = "w2blp"
release = __version__
copyright = "The w2blp contributors"

extensions = ["myst_parser", "sphinx.ext.autodoc"]
exclude_patterns = ["_build"]
myst_heading_anchors = 3
smartquotes = False  # it would turn --option into a dash

default_role = "py:obj"
add_module_names = False
toc_object_entries_show_parents = "hide"
python_maximum_signature_line_length = 80
python_use_unqualified_type_names = True
autodoc_member_order = "bysource"
autodoc_default_options = {"exclude-members": "model_config, count, index"}

html_theme = "furo"
html_title = f"w2blp {release}"
html_copy_source = False


def _navigation(index: str) -> str:
    """The first page's headings and links, so that the pages are listed only once."""
    trees = []
    for part in index.split("\n## ")[1:]:
        pages = "\n".join(re.findall(r"]\((.*?)\.md\)", part))
        trees.append(
            f"\n```{{toctree}}\n:hidden:\n:caption: {part.splitlines()[0]}\n{pages}\n```\n"
        )
    return "".join(trees)


def _fill_in(app: Sphinx, page: str, source: list[str]) -> None:
    source[0] = re.sub(r"<!-- generated: (.*) -->", lambda m: GENERATED[m[1]](), source[0])
    if page == "index":
        source[0] += _navigation(source[0])


def _drop_aliases(app: Sphinx, what: str, name: str, *rest: Any) -> None:
    """A named tuple makes up a docstring for each field that has none."""
    lines = rest[-1]
    if lines and lines[0].startswith("Alias for field number"):
        lines.clear()


def setup(app: Sphinx) -> None:
    app.connect("source-read", _fill_in)
    app.connect("autodoc-process-docstring", _drop_aliases)
