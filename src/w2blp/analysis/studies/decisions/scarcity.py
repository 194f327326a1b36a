"""`MarginalValues`: what `marginal_values` found, as words, tables and GeoJSON."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from w2blp.analysis.studies.decisions.scarce_limits import SUPPLY, VALUED
from w2blp.analysis.studies.results import Record, Study, place_columns, plain
from w2blp.analysis.studies.saving import MARGINALS_MAP
from w2blp.common.arrays import Floats
from w2blp.common.blocks import Aside, Block, Row, Table, named, table
from w2blp.common.files import AnyPath, write_atomic
from w2blp.common.wording import capitalised, caption, figure, in_unit, label, listed, percent
from w2blp.instance.addition_names import group_of
from w2blp.instance.dimensions import Listed
from w2blp.instance.models import Instance
from w2blp.io.outputs import geojson_text, require_degrees
from w2blp.io.region.overwriting import Outputs
from w2blp.model.formulations.rules.quotas import Quota
from w2blp.solution.accounts.objective import Objective

DIGITS = 4
NAMES = {SUPPLY[:2]: "supply"} | {(limit.key, limit.places): limit.name for limit in VALUED}
_SHARES = {limit.key for limit in VALUED if isinstance(limit, Quota)}
_MOST_ROWS = 10
# The notes of a user's rule.
NOT_IN_FORCE = "not in force"
UNPRICED_AT_LIMIT = "no price; at its limit"
UNPRICED_WITH_ROOM = "no price; not at its limit"
_UNPRICED = UNPRICED_AT_LIMIT, UNPRICED_WITH_ROOM


class MarginalValue(NamedTuple):
    """What one limit is worth a year, per unit. A quota's unit is one percentage point.

    A figure is None if the limit cannot move that way, if it has no price, or if it was not found.
    """

    limit: str
    """The instance's name for it, such as `supply`, `capacity` or `min_collected`. For one of the
    `rules` it is `min`, `max`, or `equals` where the two are the same."""
    places: str | None
    """The list that `id` is from, such as `sources`. None for a policy."""
    id: str | None
    feedstock: str | None
    period: str | None
    """The period of a policy's limit, since each period may set its own."""
    amount: float
    """The present size of the limit."""
    more_saves: float | None
    """Negative if more costs money, and -inf if the design then has no flows."""
    less_costs: float | None
    """Negative if less saves money, and inf if the design then has no flows."""
    note: str | None = None
    """Says if a rule is not in force, or has no price because it counts only whole things."""
    nutrient: str | None = None
    """The nutrient of a source's `nutrient_limits`, or of the policy's `nutrients`."""

    @property
    def unknown_sides(self) -> tuple[bool, bool]:
        """Whether the figures for more and for less exist, but were not found."""
        if self.note in _UNPRICED:
            return False, False
        is_share = self.limit in _SHARES
        can_rise = not is_share or self.amount < 1
        can_fall = self.amount > 0 or not (is_share or self.places) or self.places == "rules"
        return can_rise and self.more_saves is None, can_fall and self.less_costs is None

    @property
    def one_sided(self) -> bool:
        """Whether the value for more differs from that for less."""
        more, less = self.more_saves, self.less_costs
        if more is None or less is None:
            return False
        return not math.isclose(more, less, rel_tol=1e-6)


def sides_of(
    slopes: Floats, more: bool = True, less: bool = True
) -> tuple[float | None, float | None]:
    """Turn two slopes into `more_saves` and `less_costs`. An unknown or impossible one is None."""
    saves, costs = -float(slopes[0]) + 0.0, float(slopes[1]) + 0.0
    return (
        saves if more and not math.isnan(saves) else None,
        costs if less and not math.isnan(costs) else None,
    )


def is_map(path: AnyPath | None) -> bool:
    """Whether the path names a GeoJSON file."""
    return path is not None and Path(path).suffix.lower() == ".geojson"


def _size(value: MarginalValue) -> tuple[float, ...]:
    """The key that sorts values by how much they matter. A price comes before "breaks a rule"."""
    more, less = abs(value.more_saves or 0.0), abs(value.less_costs or 0.0)
    return (more, 0.0, less) if math.isinf(less) else (more, less, 0.0)


def _scarce(values: list[MarginalValue]) -> list[MarginalValue]:
    """The values that are not 0, the largest first."""
    return sorted((value for value in values if any(_size(value))), key=_size, reverse=True)


def _groups(rules: list[MarginalValue]) -> str:
    """Name some rules, giving only the group and the number where a group has several."""
    groups: dict[str, set[str]] = {}
    for name in (value.id or "" for value in rules):
        groups.setdefault(group_of(name), set()).add(name)
    return listed(
        f"{caption(group)} ({len(ids):,} rules)" if len(ids) > 1 else caption(min(ids))
        for group, ids in groups.items()
    )


def _cell(figure_of_side: float | None, is_unknown: bool) -> str:
    if is_unknown:
        return "not known"
    if figure_of_side and math.isinf(figure_of_side):
        return "breaks a rule"
    return figure(figure_of_side, digits=DIGITS)


@dataclass(frozen=True, repr=False)
class MarginalValues(Study):
    """What a little more or less of each limit is worth, with the design fixed."""

    instance: Instance
    values: tuple[MarginalValue, ...]
    complete: bool = True
    """False if some values were not found: time ran out, or the solvers failed."""
    interrupted: bool = False
    warnings: tuple[str, ...] = ()
    cut_short: str | None = None

    def tables(self) -> dict[str, list[Record]]:
        """One table, `values`, with each place's name and coordinates."""
        place = place_columns(self.instance)
        rows = [
            {
                **value._asdict(),
                "one_sided": value.one_sided,
                "cut_short": self.cut_short if any(value.unknown_sides) else None,
                **place(value.places, value.id),
            }
            for value in self.values
        ]
        for row in () if self.instance.policy.nutrients else rows:
            del row["nutrient"]
        return {"values": rows}

    def save(self, path: AnyPath, *, overwrite: bool = False) -> None:
        """Write the table to an .xlsx file, a .csv file or a folder, or as points to a .geojson."""
        if not is_map(path):
            return super().save(path, overwrite=overwrite)
        require_degrees(self.instance)
        Outputs(overwrite=overwrite).check(path, MARGINALS_MAP)
        features = []
        for row in map(plain, self.rows()):
            at = [row.pop("longitude"), row.pop("latitude")]
            point = None if None in at else {"type": "Point", "coordinates": at}
            features.append({"type": "Feature", "geometry": point, "properties": row})
        write_atomic(path, geojson_text({"type": "FeatureCollection", "features": features}))

    @property
    def _title(self) -> str:
        return "What is scarce?"

    def _blocks(self) -> Iterator[Block]:
        cause = self.cut_short or "was cut short"
        if not self.values:
            yield f"The study {cause}, so some cases were not worked out and no value is known."
            return
        if unknown := sum(any(value.unknown_sides) for value in self.values):
            yield (
                f"The study {cause}, so the values of {unknown:,} of {len(self.values):,} limits "
                "are not known. Any of those may be scarcer than the ones below."
            )
        words = Objective.of(self.instance)
        more, less = ("add to the profit", "take from it") if words.earns else ("save", "cost")
        yield (
            f"What one more unit of each limit would {more}, and one less {less}"
            f"{in_unit(words.unit)}. The plants and pipelines stay, and the flows are chosen anew."
        )
        ample = []
        for (limit, places), name in NAMES.items():
            values = [value for value in self.values if places and value[:2] == (limit, places)]
            if _scarce(values):
                yield self._top_table("Place", capitalised(name), values)
            elif values:
                ample.append(name)
        if rules := [value for value in self.values if value.places is None]:
            yield self._table("Rule", "Rules; a share's unit is one percentage point", rules)
        if ample and self.complete:
            yield f"Not scarce anywhere: {'; '.join(ample)}."
        yield from self._own_rules()
        yield Aside(" ".join(self._notes()))

    def _own_rules(self) -> Iterator[Block]:
        """Show the user's rules that have a price by their groups, and name the others."""
        rules = [value for value in self.values if value.places == "rules"]
        groups: dict[str, list[MarginalValue]] = {}
        for value in rules:
            if value.note not in _UNPRICED:
                groups.setdefault(group_of(value.id or ""), []).append(value)
        large = {name: group for name, group in groups.items() if len(group) > _MOST_ROWS}
        others = [value for name, group in groups.items() if name not in large for value in group]
        if len(others) > _MOST_ROWS:
            large[""] = others
        elif others:
            yield self._table("Rule", "Added rules", sorted(others, key=_size, reverse=True))
        scarce = {name: _scarce(group) for name, group in large.items()}
        ranked = sorted(filter(scarce.get, large), key=lambda n: _size(scarce[n][0]), reverse=True)
        for name in ranked[:_MOST_ROWS]:
            title = f"The added rules {caption(name)}" if name else "Added rules"
            yield self._top_table("Rule", title, large[name])
        if unshown := [value for name in ranked[_MOST_ROWS:] for value in scarce[name]]:
            yield f"These rules matter too, and are in the table of values: {_groups(unshown)}."
        ample = [value for name, group in large.items() if not scarce[name] for value in group]
        if ample and self.complete:
            yield f"These added rules cost nothing with this design: {_groups(ample)}."
        if unpriced := [value for value in rules if value.note in _UNPRICED]:
            tight = _groups([value for value in unpriced if value.note == UNPRICED_AT_LIMIT])
            yield (
                "A rule that counts only plants, pipelines or other whole things has no price "
                f"while those stay as they are: {_groups(unpriced)}. The plan is at the limit of "
                f"{tight or 'none of these'}. The command w2blp sweep finds what another limit "
                "is worth."
            )

    def _top_table(self, first: str, name: str, values: list[MarginalValue]) -> Table:
        scarce, at_least = _scarce(values), "" if self.complete else "at least "
        title = f"{name}: {at_least}{len(scarce):,} of {len(values):,} matter"
        title += f"; the top {_MOST_ROWS}" if len(scarce) > _MOST_ROWS else ""
        return self._table(first, title, scarce[:_MOST_ROWS])

    def _table(self, first: str, title: str, values: list[MarginalValue]) -> Table:
        earns = Objective.of(self.instance).earns
        more, less = ("gains", "loses") if earns else ("saves", "costs")
        columns = {
            "Now": [(percent if v.limit in _SHARES else figure)(v.amount) for v in values],
            f"One more {more}": [_cell(v.more_saves, v.unknown_sides[0]) for v in values],
            f"One less {less}": [_cell(v.less_costs, v.unknown_sides[1]) for v in values],
            "Note": [v.note or ("one-sided" if v.one_sided else "") for v in values],
        }
        return table(first, [*map(self._row, values)], columns, title, words=["Note"])

    def _row(self, value: MarginalValue) -> Row:
        def find(name: str, wanted: str | None) -> list[Listed]:
            return [each for each in getattr(self.instance, name) if each.id == wanted]

        listed_in = find("feedstocks", value.feedstock) + find("periods", value.period)
        notes = filter(None, [value.nutrient, *map(label, listed_in)])
        if value.places == "rules":
            return Row(caption(value.id or ""), note=value.limit)
        if value.places is None:
            return Row(capitalised(NAMES[value[:2]]), note=next(notes, None))
        return named(find(value.places, value.id)[0], *notes)

    def _notes(self) -> Iterator[str]:
        yield "Each value holds for a small change of that limit alone."
        if len(self.instance.seasons) > 1:
            yield "A unit is one of the figure as stated, so it changes every season alike."
        if any(variable.integer for variable in self.instance.variables):
            yield "The added integer variables keep their values."
        if any(each.setup_cost and not each.integer for each in self.instance.variables):
            yield "The equipment stays as it is."
        if any((side or 0) < 0 for v in self.values for side in (v.more_saves, v.less_costs)):
            yield "A negative one goes the other way: more is then worse, or less is better."
        if any(value.one_sided for value in self.values):
            yield "A one-sided value is not the same for more as for less."
