"""A plan as GeoJSON (RFC 7946)."""

import math
from typing import Any

from w2blp.io.outputs import require_degrees
from w2blp.report.tables.contents import TABLES, PlanRecords
from w2blp.report.tables.rows import Record
from w2blp.report.tables.tabular import units_by_column

Position = list[float]


def plan_features(plan: PlanRecords) -> dict[str, Any]:
    """Make a feature of each row that has a place, with its table's name as `table`.

    The tables that have no places become members of the collection.
    """
    require_degrees(plan.instance)
    features: list[Record] = []
    members = {}
    for table, columns in plan.columns.items():
        if TABLES[table].on_map:
            features += (_feature(table, columns, record) for record in plan.rows[table])
        else:
            members[table] = [{c: record[c] for c in columns} for record in plan.rows[table]]
    named = {*plan.summary, *(column for columns in plan.columns.values() for column in columns)}
    units = {name: unit for name, unit in units_by_column(plan.instance).items() if name in named}
    head = {"type": "FeatureCollection", "plan": plan.summary, "units": units}
    return head | members | {"features": features}


def _feature(table: str, columns: list[str], record: Record) -> dict[str, Any]:
    locations = [entity.location for entity in record["at"]]
    positions = [[at.longitude, at.latitude] for at in locations if at is not None]
    geometry = geometry_between(positions[0], positions[-1]) if None not in locations else None
    properties = {name: record[name] for name in ("kind", *columns) if name in record}
    return {"type": "Feature", "geometry": geometry, "properties": {"table": table, **properties}}


def geometry_between(start: Position, end: Position) -> dict[str, Any]:
    """The short way between two positions, cut in two where it crosses the antimeridian."""
    if abs(start[0] - end[0]) > 180:
        # A position on the antimeridian can be written on the other one's side of it.
        if abs(start[0]) == 180:
            start = [-start[0], start[1]]
        elif abs(end[0]) == 180:
            end = [-end[0], end[1]]
        else:
            edge = math.copysign(180.0, start[0])
            along = (edge - start[0]) / (end[0] + 2 * edge - start[0])
            latitude = start[1] + along * (end[1] - start[1])
            halves = [[start, [edge, latitude]], [[-edge, latitude], end]]
            return {"type": "MultiLineString", "coordinates": halves}
    if start == end:  # a line of no length is invalid in most GIS
        return {"type": "Point", "coordinates": start}
    return {"type": "LineString", "coordinates": [start, end]}
