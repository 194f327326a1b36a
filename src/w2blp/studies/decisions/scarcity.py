"""What `marginal_values` found."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from w2blp.common.files import AnyPath, write_atomic
from w2blp.formats.outputs import geojson_text, require_degrees
from w2blp.instance.models import Instance
from w2blp.studies.decisions.scarce_limits import SUPPLY, VALUED
from w2blp.studies.results import Record, Study, place_columns, plain
from w2blp.studies.text import figure, in_unit, joined, paragraph, table

_SHOWN = 4
TITLES = {SUPPLY: "Supply"} | {
    (limit.key, limit.places): limit.name.capitalize() for limit in VALUED if limit.places
}


class MarginalValue(NamedTuple):
    """What one limit is worth a year, per unit. A quota's unit is one percentage point.

    A figure is None if the limit cannot move that way, or if time ran out.
    """

    limit: str
    """The instance's name for it, such as `supply`, `capacity` or `min_collected`."""
    places: str | None
    """The list that `id` is from, such as `sources`. None for a policy."""
    id: str | None
    feedstock: str | None
    period: str | None
    """Of a policy, which each period may set for itself."""
    amount: float
    """The limit as it is."""
    more_saves: float | None
    """Negative if more costs money, and -inf if the design then has no flows."""
    less_costs: float | None
    """Negative if less saves money, and inf if the design then has no flows."""

    @property
    def one_sided(self) -> bool:
        """Whether the value for more differs from that for less."""
        more, less = self.more_saves, self.less_costs
        if more is None or less is None:
            return False
        return not math.isclose(more, less, rel_tol=1e-6)


def is_map(path: AnyPath | None) -> bool:
    return path is not None and Path(path).suffix.lower() == ".geojson"


def _size(value: MarginalValue) -> tuple[float, ...]:
    sides = value.more_saves, value.less_costs
    return tuple(abs(side or 0.0) for side in sides)


def by_worth(values: list[MarginalValue]) -> list[MarginalValue]:
    """Those that matter, the largest first."""
    return sorted((value for value in values if any(_size(value))), key=_size, reverse=True)


def _line(value: MarginalValue) -> tuple[str, ...]:
    words = value.id or value.limit, value.feedstock, value.period
    sides = (
        "no flows" if side is not None and math.isinf(side) else figure(side, 4)
        for side in (value.more_saves, value.less_costs)
    )
    name = ", ".join(filter(None, words))
    return f"  {name}", figure(value.amount), *sides, "one-sided" * value.one_sided


@dataclass(frozen=True, repr=False)
class MarginalValues(Study):
    """What a little more or less of each limit is worth, with the design fixed."""

    instance: Instance
    values: tuple[MarginalValue, ...]
    complete: bool = True
    """False if some values were not found in time."""
    interrupted: bool = False

    def tables(self) -> dict[str, list[Record]]:
        """One table, `values`, with each place's name and coordinates."""
        place = place_columns(self.instance)
        rows = (v._asdict() | {"one_sided": v.one_sided} | place(*v[1:3]) for v in self.values)
        return {"values": list(rows)}

    def save(self, path: AnyPath) -> None:
        """Write the table to an .xlsx file, a .csv file or a folder, or as points to a .geojson."""
        if not is_map(path):
            return super().save(path)
        require_degrees(self.instance)
        features = []
        for row in map(plain, self.rows()):
            at = [row.pop("longitude"), row.pop("latitude")]
            point = None if None in at else {"type": "Point", "coordinates": at}
            features.append({"type": "Feature", "geometry": point, "properties": row})
        write_atomic(path, geojson_text({"type": "FeatureCollection", "features": features}))

    def summary(self) -> str:
        """The quotas, and the largest values of each kind."""
        if not self.values:
            return "Interrupted before every case was worked out."
        lines: list[tuple[str, ...]] = [("", "now", "more saves", "less costs", "")]
        for limit, title in TITLES.items():
            if listed := [value for value in self.values if value[:2] == limit]:
                scarce = by_worth(listed)
                lines.append((f"{title}: {len(scarce):,} of {len(listed):,} matter", *[""] * 4))
                lines += map(_line, scarce[:_SHOWN])
        lines.append(("Policy (quotas by the percentage point)", *[""] * 4))
        lines += (_line(value) for value in self.values if value.places is None)
        notes = "Each holds for a small change of that limit alone. A negative saving is a cost."
        if count := sum(value.one_sided for value in self.values):
            notes += f" One-sided values ({count:,}) differ for more and for less."
        if any(math.inf in _size(value) for value in self.values):
            notes += ' "No flows" means that this design could then not meet the rules.'
        if not self.complete:
            notes += " Some values are missing; a longer time limit may find them."
        head = f"What a unit is worth with the design fixed{in_unit(self.instance.units.cost)}:"
        return joined([head], table(lines, "<>>><"), paragraph(notes))
