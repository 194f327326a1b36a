"""Reading a report, and the plans that its tests share."""

import html
import re
from functools import cache
from pathlib import Path

from documents import farm, farm_plan

import w2blp
from w2blp.instance.io import parse_instance
from w2blp.solution.models import Solution

UNITS = {"quantity": "t/year", "cost": "EUR/year", "budget": "hundred EUR", "distance": "km"}


def section(page, name):
    return re.search(rf'<section id="{name}".*?</section>', page, re.S)[0]


def sections(page):
    return re.findall(r'<section id="(.*?)"', page)


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", markup)).split())


def rows(page, name):
    return [words(row) for row in re.findall(r"<tr.*?</tr>", section(page, name), re.S)]


@cache
def farming_year(name):
    """One of the cases of format 1.3, with its stored plan or else a new one."""
    path = Path(__file__).parent / "cases-1.3" / f"{name}.json"
    instance, stored = w2blp.load(path), path.with_suffix(".solution.json")
    if stored.exists():
        return instance, w2blp.load_solution(stored)
    return instance, w2blp.solve(instance, method="full", gap=0.05)


def hand_made(edits=None, **plan):
    """It earns 806 and spends 462.9 a year, of which 87.5 pays off 875 in ten years."""
    instance = parse_instance(farm({"units": UNITS} | (edits or {})))
    made_for = {"instance": {"name": instance.name, "digest": instance.digest}}
    return instance, Solution.model_validate(farm_plan(made_for | plan))
