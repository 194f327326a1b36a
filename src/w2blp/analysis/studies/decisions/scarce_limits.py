"""The LP of the marginal values, with each limit as one row in each case. Workers import this.

A formulation repeats supplies and capacities in its big-M values and column limits, which would
take part of their worth. So it is built with those limits out of reach, and they are added here.
"""

import time
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from w2blp.analysis.studies.one_case import fixed_network, optimum
from w2blp.common.arrays import Floats, Ints
from w2blp.instance.network import GAS
from w2blp.model.formulations.network import Network, Terms
from w2blp.model.formulations.rules import LIMITS
from w2blp.model.formulations.rules.limit import Limit
from w2blp.model.formulations.rules.quotas import MIN_COLLECTED, MIN_INJECTED, Quota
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
            period, scenario = (keys.get(name, 0 * columns) for name in ("periods", "scenarios"))
            cases = period * network.count("scenarios") + scenario
            terms.append(Terms(columns, np.ones(len(columns)), keys | {"cases": cases}))
        return terms


_HEAT_LIMIT = _HeatLimit("heat_limit", "power_sites", "heat limit", ("power_gas",))
# Those of plants come first, then those of injection points and other places, then the policy's.
VALUED = sorted(
    (limit for limit in (*LIMITS, _HEAT_LIMIT) if limit.valued),
    key=lambda limit: (limit.plant in (None, "injection"), limit.places is None),
)

# A figure of the instance: its key, and the list that has it, or None for the policy.
Figure = tuple[str, str | None]
SUPPLY: Figure = "supply", "sources"
_COLLECTED: Figure = MIN_COLLECTED.key, None
_INJECTED: Figure = MIN_INJECTED.key, None
RULE_MIN: Figure = "min", "rules"
RULE_MAX: Figure = "max", "rules"
# Rows as cases × places, with -1 for none, and how far each moves for a unit more of a figure.
Moves = list[tuple[Any, Any]]


def with_limits_lifted(arrays: Arrays) -> Arrays:
    """Raise every limit so far that it no longer binds."""
    for limit in VALUED:
        arrays = limit.lifted(arrays)
    return replace(arrays, supply=2 * arrays.supply)


def _at_most(network: Network, by: tuple[str, ...], terms: list[Terms], most: ArrayLike) -> Ints:
    """Add a row for each case and finite limit. Return the rows' indices, with -1 for no row."""
    first, finite = len(network.linear.row_lower), np.isfinite(most).ravel()
    by = "cases", *by
    network.add_rows("limit", by, *terms, upper=np.reshape(most, [*map(network.count, by)]))
    return np.where(finite, first + np.cumsum(finite) - 1, -1).reshape(network.count("cases"), -1)


def _add_limit(network: Network, arrays: Arrays, design: Plan, limit: Limit) -> Moves:
    """Add the rows of one kind of limit, and return how they move with its figure."""
    sign, figures = -1.0 if limit.at_least else 1.0, limit.as_built(arrays, design)
    terms = [part.times(sign) for part in limit.terms(network)]
    most = np.where(figures == limit.none, np.inf, sign * figures)
    return [(_at_most(network, (limit.places,) if limit.places else (), terms, most), sign)]


def _add_supply_and_quotas(network: Network, arrays: Arrays) -> dict[Figure, Ints]:
    """Add the rows of the supplies and the quotas, and return their indices.

    A quota has its row even at 0, since raising it a little may cost something.
    """
    p, q = arrays.min_collected, arrays.min_injected
    collected, injected = MIN_COLLECTED.terms(network), MIN_INJECTED.terms(network)
    supply = np.where(arrays.supply > 0, arrays.supply, np.inf)
    rows = {SUPPLY: _at_most(network, ("sources", "feedstocks"), collected, supply)}

    def at_least(terms: list[Terms], least: Floats) -> Ints:
        return _at_most(network, (), [-part for part in terms], -least)

    if arrays.combined:
        rows[_COLLECTED] = rows[_INJECTED] = at_least(injected, p * q * arrays.gas_potential)
    else:
        owed = [network.flows(gas).by("cases", -q) for gas in GAS.outputs]
        rows[_COLLECTED] = at_least(collected, p * arrays.total_supply)
        rows[_INJECTED] = at_least(injected + owed, np.zeros(len(q)))
    return rows


def _supply_and_quota_moves(
    network: Network, arrays: Arrays, rows: dict[Figure, Ints], values: Floats, stated: Floats
) -> dict[Figure, Moves]:
    """Say how the rows move with each supply and each quota.

    More supply also raises the amount that a quota asks for.
    """
    p, q = arrays.min_collected[:, None], arrays.min_injected[:, None]
    factor = arrays.supply / np.where(stated > 0, stated, 1.0)
    if arrays.combined:
        asked = p * q * (factor * arrays.yields.gas_of_waste).reshape(len(p), -1)
        gas = arrays.min_collected * arrays.gas_potential
    else:
        asked = p * factor.reshape(len(p), -1)
        flows = (network.flow[product] for product in GAS.outputs)
        gas = np.sum([np.bincount(f.case, values[f.column], len(p)) for f in flows], axis=0)
    return {
        SUPPLY: [(rows[SUPPLY], factor.reshape(len(p), -1)), (rows[_COLLECTED], -asked)],
        _COLLECTED: [(rows[_COLLECTED], -MIN_COLLECTED.whole(arrays)[:, None])],
        _INJECTED: [(rows[_INJECTED], -gas[:, None])],
    }


def _share_moves(network: Network, values: Floats, stated: Floats) -> Moves:
    """Where shares go by supply, a farm that grows is owed more fertilizer, and the rest less."""
    rows, cases = network.linear.rows_named, network.count("cases")
    per_unit = values[network.totals["fertilizer_made"], None] / (stated.sum() or 1.0)
    per_unit = per_unit * (stated.ravel() > 0)
    own = np.repeat(rows("fertilizer_share"), stated.shape[1]).reshape(cases, -1)
    return [(own, per_unit), (rows("total_fertilizer_made")[:, None], per_unit)]


def _directions(network: Network, figure: Figure, moves: Moves) -> Any:
    """The moves as a matrix with a column for each place, or for each period of a policy."""
    from scipy.sparse import csc_array

    if figure[1] is None:
        count = network.count("periods")
        column = network.arrays.period_of(np.arange(network.count("cases")))[:, None]
    else:
        column = np.arange(count := moves[0][0].shape[1])
    entries = (np.broadcast_arrays(column, *part) for part in moves)
    at, row, amount = (np.ravel(part) for part in zip(*entries, strict=True))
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
    moves: dict[Figure, Moves] = {
        (limit.key, limit.places): _add_limit(network, arrays, design, limit)
        for limit in VALUED
        if not isinstance(limit, Quota)
    }
    rows, linear = _add_supply_and_quotas(network, arrays), network.linear
    if (values := optimum(linear)) is None:
        return None
    moves |= _supply_and_quota_moves(network, arrays, rows, values, stated)
    if shares_by_supply and arrays.fertilizer == "shares":
        moves[SUPPLY] += _share_moves(network, values, stated)
    blocks = {figure: _directions(network, figure, each) for figure, each in moves.items()}
    blocks |= _rule_directions(network, values, rule_count)
    found = slopes(linear, values, hstack(list(blocks.values()), format="csc"), deadline)
    each = np.split(found, np.cumsum([block.shape[1] for block in blocks.values()])[:-1], axis=1)
    operation = float(linear.cost[~linear.integer] @ values[~linear.integer])
    out_of_time = bool(np.isnan(found).any()) and time.monotonic() > deadline
    return PartSlopes(operation, dict(zip(blocks, each, strict=True)), out_of_time)
