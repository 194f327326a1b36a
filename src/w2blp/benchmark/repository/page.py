"""Writes RECORDS.md, the page on which the repository's records can be browsed."""

import math
import re

from w2blp.benchmark.repository.records import Record, Verdict, claimed_cost, relative_gap
from w2blp.benchmark.repository.store import Repository, stores_plan
from w2blp.common.files import write_atomic
from w2blp.common.wording import figure, percent

_HEAD = """\
# Records of the w2blp benchmark instances, version {version}

`w2blp instances` writes this page from `index.json`, so do not edit it. Costs are minimised.

- The **size** gives the sources, plant sites and customers.
- The **best plan** has passed the checker.
- The **bound** comes from a run of w2blp, which `w2blp instances verify --bounds` makes again.
- The **confirmed bound** comes from HiGHS on `w2blp export --strong`. It trusts our
  strengthenings, and not our search.
- A **claim** is shown where it would improve an open record. Nobody has reproduced it.

Each bound is followed by its gap to the best plan.

| Instance | Size | Status | Best plan | Found by | Bound | By | Confirmed bound | By | Claim | By |
| --- | --- | --- | --: | --- | --: | --- | --: | --- | --: | --- |
"""


def page_text(repository: Repository) -> str:
    """Return the page. Each record has one line, so that git can merge two people's submissions."""
    lines = (f"| {' | '.join(_cells(record))} |\n" for record in repository.records.values())
    return _HEAD.format(version=repository.version) + "".join(lines)


def write_page(repository: Repository) -> None:
    write_atomic(repository.page, page_text(repository))


def _cells(record: Record) -> list[str]:
    name = _text(record.name)
    cost = "" if record.objective is None else figure(record.objective, digits=8)
    proof, confirmation = record.proof, record.confirmation
    claim = claimed_cost(record)
    shows_claim = record.status == "open" and claim > (proof.least_cost if proof else -math.inf)
    return [
        name if record.data_set else f"[{name}](files/{record.name}.json)",
        f"{record.sources} × {record.plant_sites} × {record.customers}",
        record.status,
        f"[{cost}](plans/{record.name}.json)" if stores_plan(record) else cost,
        _text(record.found_by or ""),
        *(_run(record, proof, proof.by) if proof else ("", "")),
        *(
            _run(record, confirmation, f"{confirmation.solver} {confirmation.version}")
            if confirmation
            else ("", "")
        ),
        *((bound_text(record, claim), _text(record.claimed_by or "")) if shows_claim else ("", "")),
    ]


def _run(record: Record, verdict: Verdict, by: str) -> tuple[str, str]:
    return bound_text(record, verdict.least_cost), f"{_text(by)}, {figure(verdict.seconds, 's', 2)}"


def bound_text(record: Record, least_cost: float) -> str:
    """Write a bound, followed by its gap to the record's best plan."""
    if math.isinf(least_cost):
        return "inf (no plan exists)" if least_cost > 0 else "-inf (none reached)"
    bound, gap = figure(least_cost, digits=8), relative_gap(record.objective, least_cost)
    return bound if gap is None else f"{bound} ({percent(round(gap, 9), rounding='up')})"


def _text(text: str) -> str:
    """Escape a user's text, so that it can make no link, tag, emphasis, cell or line."""
    marks = r"[][\\`*_{}<>#+!|~&$:@]|(?<=www)\."
    return re.sub(marks, r"\\\g<0>", " ".join(text.split()), flags=re.IGNORECASE)
