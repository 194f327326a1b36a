"""The table of a tornado chart: how far each parameter alone moves the objective."""

from w2blp.studies.results import Record
from w2blp.studies.sweeping.results import SweepPoint, SweepResults


def _objective(point: SweepPoint) -> float | None:
    return point.solution.objective if point.solution and point.solution.has_plan else None


def swings(sweep: SweepResults) -> list[Record]:
    """Empty unless the first point is the instance as it is, and each other changes one value."""
    first, *rest = sweep.points
    if first.parameters or any(len(point.parameters) != 1 for point in rest):
        return []
    by_name: dict[str, list[SweepPoint]] = {}
    for point in rest:
        by_name.setdefault(next(iter(point.parameters)), []).append(point)
    records, base = [], _objective(first)
    for name, points in by_name.items():
        points.sort(key=lambda point: (point.parameters[name] is None, point.parameters[name]))
        record: Record = {"parameter": name, "base_objective": base}
        for side, point in (("low", points[0]), ("high", points[-1])):
            record |= {side: point.parameters[name], f"{side}_status": point.status}
            record[f"{side}_objective"] = _objective(point)
        costs = [cost for key, cost in record.items() if "objective" in key and cost is not None]
        records.append(record | {"swing": max(costs) - min(costs) if costs else None})
    return sorted(records, key=lambda record: -(record["swing"] or 0))
