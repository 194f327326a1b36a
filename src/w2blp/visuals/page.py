"""Assembles the report: one HTML file that loads nothing from anywhere."""

import base64
import hashlib
import re
from collections.abc import Callable
from importlib.resources import files

import jinja2

from w2blp._version import __version__
from w2blp.visuals.blocks import Section
from w2blp.visuals.sections import balance, business, cases, money, opening, proof, works
from w2blp.visuals.sections.brief import Brief
from w2blp.visuals.webmap import SHAPES, map_section

SECTIONS: tuple[Callable[[Brief], Section], ...] = (
    opening.pays,
    opening.first,
    proof.proof,
    opening.summary,
    map_section,
    business.business,
    money.costs,
    cases.timeline,
    cases.scenarios,
    works.works,
    balance.feedstocks,
    balance.balance,
    money.emissions,
)


def _asset(name: str) -> str:
    return (files("w2blp.visuals") / "templates" / name).read_text(encoding="utf-8")


def _with_minus(figures: str) -> str:
    """A true minus sign, which is as wide as a digit, in place of a hyphen."""
    return re.sub(r"(?<!\S)-(?=\d)", "−", figures)


def render(brief: Brief) -> str:
    sections = [section(brief) for section in SECTIONS]
    for after, more in ((cases.scenarios, brief.studies), (opening.first, brief.answers)):
        at = SECTIONS.index(after) + 1
        sections[at:at] = more
    if brief.simple:  # with no answers to be sure of, the plan comes before its proof
        sections.sort(key=lambda section: (section.id != "summary", section.id != "proof"))
    # A study can come twice, and an id cannot.
    ids = [section.id for section in sections]
    sections = [
        section._replace(id=f"{section.id}-{at}") if section.id in ids[:at] else section
        for at, section in enumerate(sections)
    ]
    script = "".join(map(_asset, ("map.js", "names.js", "cases.js", "start.js")))
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["with_minus"] = _with_minus
    environment.globals.update(shapes=SHAPES, kind_of=lambda block: type(block).__name__)
    return environment.get_template("report.html").render(
        instance=brief.instance,
        solution=brief.solution,
        sections=[section for section in sections if section.blocks],
        version=__version__,
        stylesheet=_asset("report.css"),
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
