"""Short summaries for Jupyter. Users' text stays text, and no formula is read in it."""

from collections.abc import Mapping
from html import escape

from w2blp.common.json_paths import printable

# These classes keep MathJax from reading dollar signs as formulas.
_NO_FORMULAS = 'class="tex2jax_ignore mathjax_ignore"'


def text_as_html(text: str) -> str:
    return f"<pre {_NO_FORMULAS}>{escape(text)}</pre>"


def facts_as_html(title: str, facts: Mapping[str, str]) -> str:
    def cell(text: str) -> str:
        return escape(printable(text))

    rows = (f"<tr><th>{cell(name)}</th><td>{cell(fact)}</td></tr>" for name, fact in facts.items())
    return f"<div {_NO_FORMULAS}><b>{cell(title)}</b><table>{''.join(rows)}</table></div>"
