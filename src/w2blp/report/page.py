"""Assembles the report: one HTML file that loads nothing from anywhere."""

import base64
import hashlib
import re
from importlib.resources import files

import jinja2

from w2blp._version import __version__
from w2blp.report.blocks import Section
from w2blp.report.sections import (
    balance,
    business,
    digestate,
    emissions,
    limits,
    money,
    opening,
    proof,
    what_to_build,
    year,
)
from w2blp.report.sections.report_data import ReportData
from w2blp.report.style import GREEN, VERMILION
from w2blp.report.webmap import map_section
from w2blp.solution.accounts import outlook

_MOST_SCENARIO_ROWS = 40
_MOST_SCENARIO_COLUMNS = 12
_SCRIPTS = ("zoom.js", "tips.js", "switches.js")


def _sections(brief: ReportData) -> list[Section]:
    """The sections in the order of the page, including those that have nothing to say."""
    ledger = brief.ledger
    spread = [
        *outlook.scenarios(ledger, _MOST_SCENARIO_ROWS),
        *outlook.plant_use(ledger, _MOST_SCENARIO_COLUMNS),
    ]
    return [
        business.does_it_pay(brief),
        business.build_first(brief),
        opening.summary(brief),
        *brief.answers,
        proof.proof(brief),
        map_section(brief),
        business.figures(brief),
        business.cash(brief),
        money.costs(brief),
        Section("timeline", "Timeline", [*outlook.timeline(ledger)]),
        Section("scenarios", "From one scenario to another", spread),
        *brief.studies,
        what_to_build.works(brief),
        balance.feedstocks(brief),
        balance.balance(brief),
        year.through_the_year(brief),
        digestate.blend_and_digestate(brief),
        digestate.land(brief),
        emissions.emissions(brief),
        limits.limits(brief),
        business.assumptions(brief),
    ]


def _read_template(name: str) -> str:
    return (files("w2blp.report") / "templates" / name).read_text(encoding="utf-8")


def _with_minus(figures: str) -> str:
    """Write negative numbers with a true minus sign, which is as wide as a digit."""
    return re.sub(r"(?<!\S)-(?=\d)", "−", figures)


def render(brief: ReportData) -> str:
    sections = _sections(brief)
    # The same kind of study may be there twice, and each section needs an id of its own.
    ids = [section.id for section in sections]
    sections = [
        section._replace(id=f"{section.id}-{at}") if section.id in ids[:at] else section
        for at, section in enumerate(sections)
    ]
    script = "".join(map(_read_template, _SCRIPTS))
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_read_template),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["with_minus"] = _with_minus
    environment.globals["tones"] = {"good": GREEN, "bad": VERMILION}
    environment.globals.update(zip=zip, kind_of=lambda block: type(block).__name__)
    return environment.get_template("report.html").render(
        instance=brief.instance,
        solution=brief.solution,
        sections=[section for section in sections if section.blocks],
        version=__version__,
        stylesheet=_read_template("report.css"),
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
