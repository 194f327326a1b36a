"""Builds the manual: sphinx-build -W docs docs/_build"""

import re

from sphinx.application import Sphinx

from w2blp import __version__

project = "w2blp"
release = __version__
copyright = "The w2blp contributors"

extensions = ["myst_parser"]
exclude_patterns = ["_build"]
myst_heading_anchors = 3
smartquotes = False  # it would turn --option into a dash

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


def _add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    if page == "index":
        source[0] += _navigation(source[0])


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_navigation)
