"""The LP of the marginal values, with each limit as one row in each case or year. Workers
import this.

A formulation repeats supplies and capacities in its big-M values and column limits, which would
take part of their worth. So it is built with those limits out of reach, and they are added here.
"""

import time
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from w2blp.analysis.studies.one_year import fixed_network, optimum
from w2blp.backends.linear_model import LinearModel
from w2blp.common.arrays import Floats, Ints
from w2blp.common.errors import SolverError
from w2blp.instance.network import GAS
from w2blp.model.formulations.network import Network, Terms
from w2blp.model.formulations.rules import ALL_LIMITS
from w2blp.model.formulations.rules.limit import Limit
from w2blp.model.formulations.rules.nutrients import ANALYSIS, NUTRIENT_LIMITS
from w2blp.model.formulations.rules.quotas import MIN_COLLECTED, MIN_INJECTED, Quota
from w2blp.model.formulations.rules.ratio import RatioLimit
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan


class _HeatLimit(Limit):
    """An engine's limit on heat sales. It has a marginal value, but no plan can break it."""

    def lifted(self, arrays: Arrays, to: float | None = None) -> Arrays:
        """Raise the limit but keep it finite, since only limited heat has columns."""
        return super().lifted(arrays, 2 * arrays.gas_potential.max() + 1)

    def terms(self, network: Network) -> list[Terms]:
        blocks = (block for block in network.linear.column_blocks if block.name == "heat")
        terms = []
        for _, columns, keys in blocks:
            cases = network.arrays.case_of(keys) + 0 * columns
            terms.append(Terms(columns, np.ones(len(columns)), keys | {"cases": cases}))
        return terms


_HEAT_LIMIT = _HeatLimit("heat_limit", "power_sites", "heat limit", ("power_gas",))
# Those of plants come first, then those of injection points and other places, then the policy's.
VALUED = sorted(
    (limit for limit in (*ALL_LIMITS, _HEAT_LIMIT) if limit.valued),
    key=lambda limit: (limit.plant in (None, "injection"), limit.places is None),
)


class Figure(NamedTuple):
    """A figure of the instance."""

    key: str
    places: str | None  # the list that has it, or None for the policy
    nutrient: int | None = None
    by_period: bool = False  # whether each period may state its own


def figure_of(limit: Limit) -> Figure:
    by_period = limit.places is None and not isinstance(limit, RatioLimit)
    return Figure(limit.key, limit.places, limit.nutrient, by_period)


def valued(arrays: Arrays) -> list[Limit]:
    """Return the limits that have marginal values, with one for each nutrient where they differ."""
    return [member for limit in VALUED for member in limit.members(arrays)]


SUPPLY = Figure("supply", "sources")
_COLLECTED, _INJECTED = figure_of(MIN_COLLECTED), figure_of(MIN_INJECTED)
RULE_MIN, RULE_MAX = Figure("min", "rules"), Figure("max", "rules")


class _Rows(NamedTuple):
    """The rows of a limit as cases × places, with -1 for none. A year's row is in each case."""

    rows: Ints
    share: Any = 1.0  # what each case counts for in its row

    def moved(self, amounts: Any) -> tuple[Ints, Any]:
        """Return the move by which each case's limit rises by these amounts."""
        return self.rows, self.share * amounts


# Some rows, and how far each moves for a unit more of a figure. A repeated row moves by the sum.
Moves = list[tuple[Any, Any]]


def with_limits_lifted(arrays: Arrays) -> Arrays:
    """Raise every limit so far that it no longer binds."""
    for limit in valued(arrays):
        arrays = limit.lifted(arrays)
    return replace(arrays, supply=2 * arrays.supply)


def _at_most(
    network: Network, by: tuple[str, ...], terms: list[Terms], most: Floats, *, yearly: bool
) -> _Rows:
    """Add a row for each finite limit, in each case or for each year's mean of the cases."""
    arrays, first = network.arrays, len(network.linear.row_lower)
    most = most.reshape(len(arrays.supply), *map(network.count, by))
    most, each = (arrays.by_year(most), "years") if yearly else (most, "cases")
    network.add_rows("limit", (each, *by), *terms, upper=most)
    finite = np.isfinite(most).ravel()
    index = np.where(finite, first + np.cumsum(finite) - 1, -1).reshape(len(most), -1)
    if not yearly:
        return _Rows(index)
    return _Rows(np.repeat(index, arrays.counts["seasons"], 0), arrays.share_of_year[:, None])


def _add_limit(network: Network, arrays: Arrays, design: Plan, limit: Limit) -> _Rows:
    """Add the rows of one kind of limit, as `arrays` state it."""
    figures, sign = limit.as_built(arrays, design), -1.0 if limit.at_least else 1.0
    is_set, by = figures != limit.none, (limit.places,) if limit.places else ()
    if isinstance(limit, RatioLimit):
        figures, by = np.zeros(network.count("digester_sites")), ("digester_sites",)
    elif limit.plant is None:
        figures = limit.left_for_terms(arrays)
    terms = limit.terms(replace(network, arrays=arrays)) if is_set.any() else []
    most = np.where(is_set, sign * figures, np.inf)
    return _at_most(network, by, [part.times(sign) for part in terms], most, yearly=limit.yearly)


def _add_supply_and_quotas(network: Network, arrays: Arrays) -> dict[Figure, _Rows]:
    """Add the rows of the supplies and the quotas.

    A quota has its row even at 0, since raising it a little may cost something.
    """
    p, q = arrays.min_collected, arrays.min_injected
    collected, injected = MIN_COLLECTED.terms(network), MIN_INJECTED.terms(network)
    supply = np.where(arrays.supply > 0, arrays.supply, np.inf)
    rows = {SUPPLY: _at_most(network, ("sources", "feedstocks"), collected, supply, yearly=False)}

    def at_least(terms: list[Terms], least: Floats) -> _Rows:
        return _at_most(network, (), [-part for part in terms], -least, yearly=True)

    if arrays.combined:
        rows[_COLLECTED] = rows[_INJECTED] = at_least(injected, p * q * arrays.gas_in_supply)
    else:
        owed = [network.flows(gas).by("cases", -q) for gas in GAS.outputs]
        rows[_COLLECTED] = at_least(collected, p * arrays.total_supply)
        rows[_INJECTED] = at_least(injected + owed, np.zeros(len(q)))
    return rows


def _sums(network: Network, terms: list[Terms], values: Floats, places: str) -> Floats:
    """Return what the terms come to at the columns' `values`, as cases × places."""
    sums = np.zeros((network.count("cases"), network.count(places)))
    for column, weight, labels in terms:
        np.add.at(sums, (labels["cases"], labels[places]), weight * values[column])
    return sums


def _limit_moves(
    network: Network, limit: Limit, rows: dict[Figure, _Rows], values: Floats
) -> Moves:
    """Say how the rows move with a limit's figure."""
    own = rows[figure_of(limit)]
    if not isinstance(limit, RatioLimit):
        return [own.moved(-1.0 if limit.at_least else 1.0)]
    moves = [own.moved(_sums(network, network.made(limit.per), values, "digester_sites"))]
    if limit.key == ANALYSIS.key:  # the land bears the declared analysis
        spread = _sums(network, [network.flows("fertilizer")], values, "sources")
        moves.append(rows[_land(limit.nutrient)].moved(-spread))
    return moves


def _land(nutrient: int | None) -> Figure:
    return figure_of(NUTRIENT_LIMITS)._replace(nutrient=nutrient)


def _supply_and_quota_moves(
    network: Network, arrays: Arrays, rows: dict[Figure, _Rows], values: Floats, stated: Floats
) -> dict[Figure, Moves]:
    """Say how the rows move with each supply and each quota.

    More supply also raises the amount that a quota asks for, and more manure loads its land.
    """
    p, q = arrays.min_collected[:, None], arrays.min_injected[:, None]
    factor = arrays.supply / np.where(stated > 0, stated, 1.0)

    def per_unit(by_feedstock: Any) -> Floats:
        return (factor * by_feedstock).reshape(len(p), -1)

    if arrays.combined:
        asked = p * q * per_unit(arrays.yields.gas_of_waste)
        gas = p * arrays.gas_in_supply[:, None]
    else:
        asked, sent = p * per_unit(1.0), [*map(network.flows, GAS.outputs)]
        gas = _sums(network, sent, values, "digester_sites").sum(axis=1, keepdims=True)
    of_supply = [rows[SUPPLY].moved(per_unit(1.0)), rows[_COLLECTED].moved(-asked)]
    for nutrient, spread in enumerate(arrays.nutrients.spread):
        index, amounts = rows[_land(nutrient)].moved(-per_unit(spread))
        of_supply.append((np.repeat(index, stated.shape[1], axis=1), amounts))
    return {
        SUPPLY: of_supply,
        _COLLECTED: [rows[_COLLECTED].moved(-MIN_COLLECTED.whole(arrays)[:, None])],
        _INJECTED: [rows[_INJECTED].moved(-gas)],
    }


def _share_moves(network: Network, values: Floats, stated: Floats) -> Moves:
    """Where shares go by supply, a farm that grows is owed more fertilizer, and the rest less."""
    rows, cases = network.linear.rows_named, network.count("cases")
    per_unit = values[network.totals["fertilizer_made"], None] / (stated.sum() or 1.0)
    per_unit = per_unit * (stated.ravel() > 0)
    own = np.repeat(rows("fertilizer_share"), stated.shape[1]).reshape(cases, -1)
    return [(own, per_unit), (rows("total_fertilizer_made")[:, None], per_unit)]


def _directions(network: Network, figure: Figure, moves: Moves) -> Any:
    """The moves as a matrix with a column for each place, for each period, or just one."""
    from scipy.sparse import csc_array

    count, column = 1, np.zeros(1, dtype=int)
    if figure.by_period:
        count = network.count("periods")
        column = network.arrays.period_of(np.arange(network.count("cases")))[:, None]
    elif figure.places:
        column = np.arange(count := moves[0][0].shape[1])
    entries = (map(np.ravel, np.broadcast_arrays(column, *part)) for part in moves)
    at, row, amount = (np.concatenate(part) for part in zip(*entries, strict=True))
    real, shape = row >= 0, (len(network.linear.row_lower), count)
    return csc_array((amount[real], (row[real], at[real])), shape=shape)


def _rule_directions(network: Network, values: Floats, count: int) -> dict[Figure, Any]:
    """How the rows of a user's rules move with each `min` and each `max`.

    A row moves with the limit that it is nearer to. An equation's rows move with `max`.
    """
    from scipy.sparse import csc_array

    linear, additions = network.linear, network.arrays.additions
    rows = linear.rows_named("rule")
    rule = additions.row_rule if additions else rows
    sums, least, most = (
        linear.matrix()[rows] @ values,
        linear.row_lower[rows],
        linear.row_upper[rows],
    )
    is_at_min = (sums - least < most - sums) & (least < most)
    directions = {}
    for figure, side in ((RULE_MIN, is_at_min), (RULE_MAX, ~is_at_min)):
        moved = side & (rule >= 0) & (rule < count)
        entries = np.ones(moved.sum()), (rows[moved], rule[moved])
        directions[figure] = csc_array(entries, shape=(len(linear.row_lower), count))
    return directions


def _other_optimum(linear: LinearModel) -> Floats | None:
    """Solve again with all flows on one scale, which leaves other rounding errors, or give None.

    Where flows differ a millionfold, the first optimum may leave a binding limit a hair of room.
    """
    typical = np.median(linear.magnitude[~linear.integer])
    magnitude = np.where(linear.integer, linear.magnitude, typical)
    try:
        return optimum(replace(linear, magnitude=magnitude, capped=np.zeros_like(linear.capped)))
    except SolverError:
        return None


def unknown_count(slopes: dict[Figure, Floats]) -> int:
    return sum(int(np.isnan(each).sum()) for each in slopes.values())


class PartSlopes(NamedTuple):
    """One part's cost of operation, and how it rises with more and with less of each limit."""

    cost: float
    slopes: dict[Figure, Floats]
    out_of_time: bool  # whether some slopes are unknown for lack of time


def part_slopes(
    backend: object,
    reporter: object,
    arrays: Arrays,
    design: Plan,
    stated: Floats,
    shares_by_supply: bool,
    rule_count: int,
    seconds: float,
) -> PartSlopes | None:
    """Find the slopes of one part, or None if no flows meet the rules.

    `stated` is the supply before any factors. Any additions must hold with the limits lifted, and
    their first `rule_count` rules are priced. Once `seconds` have passed, a slope that needs an LP
    of its own stays unknown.
    """
    from scipy.sparse import hstack

    from w2blp.analysis.studies.decisions.slopes import slopes

    deadline = time.monotonic() + seconds
    network = fixed_network(with_limits_lifted(arrays), design)
    limits = [limit for limit in valued(arrays) if not isinstance(limit, Quota)]
    rows = {figure_of(limit): _add_limit(network, arrays, design, limit) for limit in limits}
    rows |= _add_supply_and_quotas(network, arrays)
    linear = network.linear
    if (values := optimum(linear)) is None:
        return None
    operation = float(linear.cost[~linear.integer] @ values[~linear.integer])

    def slopes_at(values: Floats) -> dict[Figure, Floats]:
        moves = {figure_of(each): _limit_moves(network, each, rows, values) for each in limits}
        moves |= _supply_and_quota_moves(network, arrays, rows, values, stated)
        if shares_by_supply and arrays.fertilizer == "shares":
            moves[SUPPLY] += _share_moves(network, values, stated)
        blocks = {figure: _directions(network, figure, each) for figure, each in moves.items()}
        blocks |= _rule_directions(network, values, rule_count)
        found = slopes(linear, values, hstack(list(blocks.values()), format="csc"), deadline)
        ends = np.cumsum([block.shape[1] for block in blocks.values()])
        return dict(zip(blocks, np.split(found, ends[:-1], axis=1), strict=True))

    found = slopes_at(values)
    is_in_time = time.monotonic() < deadline
    if unknown_count(found) and is_in_time and (other := _other_optimum(linear)) is not None:
        found = min(found, slopes_at(other), key=unknown_count)
    out_of_time = unknown_count(found) > 0 and time.monotonic() > deadline
    return PartSlopes(operation, found, out_of_time)
