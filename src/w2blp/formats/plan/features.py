"""A plan as an RFC 7946 FeatureCollection."""

import math
from typing import Any

from w2blp.formats.outputs import require_degrees
from w2blp.formats.plan.records import PlanRecords, Record
from w2blp.formats.plan.tabular import COLUMNS, units_by_column

Position = list[float]


def plan_features(plan: PlanRecords) -> dict[str, Any]:
    """A feature for each row of the plan's tables. `table` says which."""
    require_degrees(plan.instance)
    features = [_feature(table, record) for table in COLUMNS for record in getattr(plan, table)]
    summary = plan.summary()
    named = {*summary, *(column for columns in COLUMNS.values() for column in columns)}
    units = {name: unit for name, unit in units_by_column(plan.instance).items() if name in named}
    return {"type": "FeatureCollection", "plan": summary, "units": units, "features": features}


def _feature(table: str, record: Record) -> dict[str, Any]:
    locations = [entity.location for entity in record["at"]]
    positions = [[at.longitude, at.latitude] for at in locations if at is not None]
    geometry = _geometry(positions[0], positions[-1]) if None not in locations else None
    properties = {name: value for name, value in record.items() if name != "at"}
    return {"type": "Feature", "geometry": geometry, "properties": {"table": table, **properties}}


def _geometry(start: Position, end: Position) -> dict[str, Any]:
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
