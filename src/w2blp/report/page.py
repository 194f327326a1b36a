"""Assembles the report: one HTML file that loads nothing from anywhere."""

import base64
import hashlib
import re
from importlib.resources import files

import jinja2

from w2blp._version import __version__
from w2blp.analysis.business import answers
from w2blp.analysis.business import tables as business
from w2blp.report.blocks import Section
from w2blp.report.sections import balance, limits, money, opening, proof, works
from w2blp.report.sections.brief import Brief
from w2blp.report.style import GREEN, OUTLINED, VERMILION
from w2blp.report.webmap import SHAPES, map_section
from w2blp.solution.accounts import outlook

_MOST_SCENARIOS, _MOST_ABREAST = 40, 12


def _sections(brief: Brief) -> list[Section]:
    """In the page's order. A plan in format 1.0 has no business case, and opens with itself."""
    ledger, glance, proven = brief.ledger, opening.summary(brief), proof.proof(brief)
    case = [*business.blocks(brief.appraisal)] if ledger.plants and not brief.simple else []
    spread = [
        *outlook.scenarios(ledger, _MOST_SCENARIOS),
        *outlook.plant_use(ledger, _MOST_ABREAST),
    ]
    top = [glance, proven, *brief.answers]
    if not brief.simple:
        pays = Section("pays", "Does it pay?", [answers.does_it_pay(brief.appraisal)])
        build = [answers.build_first(brief.appraisal)] if ledger.plants else []
        first = Section("first", "What should be built first?", build)
        top = [pays, first, *brief.answers, proven, glance]
    return [
        *top,
        map_section(brief),
        Section("business", "The business case", case),
        money.costs(brief),
        Section("timeline", "Timeline", [*outlook.timeline(ledger)]),
        Section("scenarios", "From one scenario to another", spread),
        *brief.studies,
        works.works(brief),
        balance.feedstocks(brief),
        balance.balance(brief),
        money.emissions(brief),
        limits.limits(brief),
    ]


def _asset(name: str) -> str:
    return (files("w2blp.report") / "templates" / name).read_text(encoding="utf-8")


def _with_minus(figures: str) -> str:
    """A true minus sign, which is as wide as a digit, in place of a hyphen."""
    return re.sub(r"(?<!\S)-(?=\d)", "−", figures)


def render(brief: Brief) -> str:
    sections = _sections(brief)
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
    environment.globals["tones"] = {"good": GREEN, "bad": VERMILION}
    environment.globals.update(shapes=SHAPES, outlined=OUTLINED)
    environment.globals.update(kind_of=lambda block: type(block).__name__)
    return environment.get_template("report.html").render(
        instance=brief.instance,
        solution=brief.solution,
        sections=[section for section in sections if section.blocks],
        version=__version__,
        stylesheet=_asset("report.css"),
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
