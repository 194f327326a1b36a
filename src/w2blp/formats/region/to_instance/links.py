"""The tables about links: cost rules, cost and distance tables, existing pipelines."""

from collections.abc import Mapping
from functools import partial

from w2blp.formats.region.findings import Findings
from w2blp.formats.region.layout.tables import COLUMNS, COST, DISTANCE
from w2blp.formats.region.layout.versions import FIRST, HINT
from w2blp.formats.region.to_instance.matrices import (
    Ends,
    check_shared_ids,
    oriented,
    own_matrix,
    shared_matrix,
)
from w2blp.formats.region.to_tables.pairs import read_pairs
from w2blp.formats.region.to_tables.table import Record, Table
from w2blp.formats.sheets.cells import Sheet
from w2blp.formats.sheets.text import key
from w2blp.network.description import COST_ENDS, HAULED, CostName

RULE_TERMS = ("base", "per_distance", "inverse_distance")


def read_costs(
    sheets: Mapping[str, Sheet], lists: dict[str, list[Record]], sparse: bool, findings: Findings
) -> dict[str, Record]:
    """The instance's `costs`. `sparse` says that a road distance left out means no link."""
    costs = _rules(sheets["costs"], findings) if "costs" in sheets else {}
    for link in findings.layout.links:
        _add_own_tables(costs, sheets, Ends.of(link, lists), findings)
    for link in findings.layout.links:
        _check_priced_once(costs, Ends.of(link, lists), findings)
    if "distances" in sheets:
        _add_road_distances(costs, sheets["distances"], lists, sparse, findings)
    return {link: table for link, table in costs.items() if table.keys() & {"rule", "matrix"}}


def _rules(sheet: Sheet, findings: Findings) -> dict[str, Record]:
    table = Table(sheet, COLUMNS["costs"], findings)
    costs: dict[str, Record] = {}
    links = table.fields["link"]._replace(choices=findings.layout.links)
    for row in table.rows:
        if key(table.cell(row, "link")) == "direct" and "direct" not in links.choices:
            findings.error(table.place(row, "link"), f"direct is no link in format 1.0; {HINT}")
            continue
        if (link := table.read(row, "link", links)) is None:
            continue
        if link in costs:
            findings.error(table.place(row, "link"), f"{link} has two rows; delete one of them")
            continue
        costs[link] = {}
        table.link = link
        findings.locate(("costs", link), partial(table.place_at, row))
        if any(table.cell(row, term) is not None for term in RULE_TERMS):
            costs[link]["rule"] = table.record(row, RULE_TERMS)
        costs[link] |= table.record(row, table.columns.keys() & {"max_distance", "emissions"})
    if not table.usable or table.misspelt:
        findings.give_up_on("costs")
    return costs


def _add_own_tables(
    costs: dict[str, Record], sheets: Mapping[str, Sheet], ends: Ends, findings: Findings
) -> None:
    for suffix, member, value in (("costs", "matrix", COST), ("distances", "distances", DISTANCE)):
        if (sheet := sheets.get(f"{ends.link}_{suffix}")) is None:
            continue
        pairs = read_pairs(sheet, value, {*ends.origins, *ends.destinations}, findings)
        if pairs is None:
            findings.give_up_on("costs", ends.link)
            continue
        pairs = oriented(pairs, ends, findings)
        costs.setdefault(ends.link, {})[member] = own_matrix(pairs, ends, findings)
        findings.locate(("costs", ends.link, member), ends.locator(pairs))


def _check_priced_once(costs: dict[str, Record], ends: Ends, findings: Findings) -> None:
    link, given = ends.link, costs.get(ends.link, {}).keys() & {"rule", "matrix"}
    if len(given) == 2:
        del costs[link]["rule"]
        message = f"{link} is priced both here and by the table {link}_costs; clear one of the two"
    elif not given and ends.size and not _left_out(link, costs, findings):
        message = f"{link} has no price; give it a rule in the table costs, or a table {link}_costs"
    else:
        return
    findings.error_at(("costs", link), message, otherwise="table costs")
    findings.give_up_on("costs", link)


def _left_out(link: CostName, costs: dict[str, Record], findings: Findings) -> bool:
    """Whether this is a link that a region can do without, and nothing is said about it."""
    optional = ("fertilizer", "direct", *(("waste", "dow") if costs.get("direct") else ()))
    return findings.layout is not FIRST and link in optional and not costs.get(link)


def _add_road_distances(
    costs: dict[str, Record],
    sheet: Sheet,
    lists: dict[str, list[Record]],
    sparse: bool,
    findings: Findings,
) -> None:
    ids = {record["id"] for records in lists.values() for record in records}
    if (pairs := read_pairs(sheet, DISTANCE, ids, findings)) is None:
        return
    check_shared_ids(pairs, lists, sparse, findings)
    used = False
    for link in hauls_in_need(costs):
        ends = Ends.of(link, lists)
        if (matrix := shared_matrix(pairs, ends, sparse, findings)) is not None:
            costs[link]["distances"], used = matrix, True
            findings.locate(("costs", link, "distances"), ends.locator(pairs))
        elif ends.size:
            between = " and ".join(COST_ENDS[link])
            findings.warn(
                sheet.label, f"it has none between {between}: {link} goes by straight line"
            )
    if not used:
        findings.error(sheet.label, "none of its pairs is a haul that is priced by distance")


def hauls_in_need(costs: dict[str, Record]) -> list[CostName]:
    given = {link: costs.get(link, {}).keys() for link in COST_ENDS if link in HAULED}
    return [
        link
        for link, members in given.items()
        if members & {"rule", "max_distance", "emissions"} and "distances" not in members
    ]


def read_existing_pipelines(sheet: Sheet, findings: Findings) -> dict[str, list[Record]]:
    table = Table(sheet, COLUMNS["existing_pipelines"], findings)
    pipelines: dict[str, list[Record]] = {}
    for row in table.rows:
        kind, origin, destination = (table.read(row, name) for name in ("kind", "from", "to"))
        if isinstance(kind, str) and origin is not None and destination is not None:
            links = pipelines.setdefault(kind, [])
            path = ("existing_pipelines", kind, len(links))
            findings.locate(path, partial(table.place_at, row))
            links.append({"from": origin, "to": destination})
    return pipelines
