"""The tables about links: cost rules, cost and distance tables, existing pipelines."""

from functools import partial

from w2blp.instance.network import COST_ENDS, HAULED, CostName
from w2blp.io.region.layout.tables import (
    COST,
    DISTANCE,
    LINK_FIELDS,
    PAIR_SUFFIXES,
    RULE_FIELDS,
)
from w2blp.io.region.to_instance.matrices import (
    LinkEnds,
    check_shared_ids,
    oriented,
    own_matrix,
    shared_matrix,
)
from w2blp.io.region.to_tables.pairs import read_pairs
from w2blp.io.region.to_tables.table import Record, Table
from w2blp.io.region.to_tables.tables import Tables

Costs = dict[str, Record]  # by link
Places = dict[str, list[Record]]  # by list


def read_costs(tables: Tables, places: Places) -> Costs:
    """Return the instance's `costs`, from the cost rules and the tables of pairs."""
    costs = _rules(tables.open("costs")) if "costs" in tables else {}
    links = [LinkEnds.of(link, places) for link in COST_ENDS]
    for ends in links:
        _add_own_tables(costs, ends, tables)
    for ends in links:
        _check_priced_once(costs, ends, tables)
    if "distances" in tables:
        _add_road_distances(costs, places, tables)
    return {link: table for link, table in costs.items() if table.keys() & {"rule", "matrix"}}


def _rules(table: Table) -> Costs:
    costs: Costs = {}
    terms = [field.name for field in RULE_FIELDS]
    for row in table.rows:
        if (link := table.read(row, "link")) is None:
            continue
        if link in costs:
            table.error(row, "link", f"{link} has two rows; delete one of them", "duplicate")
            continue
        costs[link] = {}
        table.link = link
        table.findings.locate(("costs", link), partial(table.place_at, row))
        if any(table.cell(row, term) is not None for term in terms):
            costs[link]["rule"] = table.record(row, terms)
        costs[link] |= table.record(row, (field.name for field in LINK_FIELDS))
    if not table.usable or table.misspelt:
        table.findings.give_up_on("costs")
    return costs


def _add_own_tables(costs: Costs, ends: LinkEnds, tables: Tables) -> None:
    for suffix, member in PAIR_SUFFIXES.items():
        if (name := f"{ends.link}_{suffix}") not in tables:
            continue
        value = COST if member == "matrix" else DISTANCE
        ids = {*ends.origins, *ends.destinations}
        if (pairs := read_pairs(tables.sheets[name], value, ids, tables.conventions)) is None:
            tables.findings.give_up_on("costs", ends.link)
            continue
        pairs = oriented(pairs, ends)
        costs.setdefault(ends.link, {})[member] = own_matrix(pairs, ends)
        tables.findings.locate(("costs", ends.link, member), ends.locator(pairs))


def _check_priced_once(costs: Costs, ends: LinkEnds, tables: Tables) -> None:
    link, given = ends.link, costs.get(ends.link, {}).keys() & {"rule", "matrix"}
    optional = ["fertilizer", "direct", "gathering_pipeline"]
    optional += ["waste", "dow"] if costs.get("direct") else []
    left_out = link in optional and not costs.get(link)
    if len(given) == 2:
        del costs[link]["rule"]
        message = f"{link} is priced both here and by the table {link}_costs; clear one of the two"
    elif not given and ends.size and not left_out:
        message = f"{link} has no price; give it a rule in the table costs, or a table {link}_costs"
    else:
        return
    tables.findings.error_at(("costs", link), message, otherwise="table costs", code="missing")
    tables.findings.give_up_on("costs", link)


def _add_road_distances(costs: Costs, places: Places, tables: Tables) -> None:
    ids = {record["id"] for records in places.values() for record in records}
    if (pairs := read_pairs(tables.sheets["distances"], DISTANCE, ids, tables.conventions)) is None:
        return
    sparse = tables.settings.get("unlisted_distances") == "no link"
    check_shared_ids(pairs, places, sparse)
    used = False
    for link in hauls_by_distance(costs):
        ends = LinkEnds.of(link, places)
        if (matrix := shared_matrix(pairs, ends, sparse)) is not None:
            costs[link]["distances"], used = matrix, True
            tables.findings.locate(("costs", link, "distances"), ends.locator(pairs))
        elif ends.size:
            between = " and ".join(COST_ENDS[link])
            pairs.warn(f"it has none between {between}: {link} goes by straight line")
    if not used:
        pairs.error("none of its pairs is a haul that is priced by distance")


def hauls_by_distance(costs: Costs) -> list[CostName]:
    """Return the hauls that depend on distance, and have no distances of their own."""
    needing = {"rule", *(field.name for field in LINK_FIELDS)}
    given = {link: costs.get(link, {}).keys() for link in COST_ENDS if link in HAULED}
    return [link for link, keys in given.items() if keys & needing and "distances" not in keys]


def read_existing_pipelines(table: Table) -> dict[str, list[Record]]:
    pipelines: dict[str, list[Record]] = {}
    for row in table.rows:
        kind = table.read(row, "kind")
        origin, destination = table.read(row, "from"), table.read(row, "to")
        if isinstance(kind, str) and origin is not None and destination is not None:
            if not (links := pipelines.setdefault(kind, [])):
                table.findings.pin(("existing_pipelines", kind), table.place(row, "kind"))
            path = ("existing_pipelines", kind, len(links))
            table.findings.locate(path, partial(table.place_at, row))
            links.append({"from": origin, "to": destination})
    return pipelines
