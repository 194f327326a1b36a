"""The LP of one case's marginal values, with each limit as one row. Workers import this.

A formulation repeats supplies and capacities in its big-M values and column limits, which would
take part of their worth. So it is built with those limits out of reach, and they are added here.
"""

import time
from dataclasses import replace
from typing import Any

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
        return [Terms(each.indices, np.ones(len(each.indices)), each.keys) for each in blocks]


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
# Rows, and how far each moves for a unit more of a figure.
Moves = list[tuple[Any, Any]]


def _with_limits_lifted(arrays: Arrays) -> Arrays:
    """Raise every limit so far that it no longer binds."""
    for limit in VALUED:
        arrays = limit.lifted(arrays)
    return replace(arrays, supply=2 * arrays.supply)


def _at_most(network: Network, by: tuple[str, ...], terms: list[Terms], most: ArrayLike) -> Ints:
    """Add a row for each finite limit, and return the rows' indices, with -1 for the others."""
    first, finite = len(network.linear.row_lower), np.isfinite(most).ravel()
    network.add_rows("limit", by, *terms, upper=most)
    return np.where(finite, first + np.cumsum(finite) - 1, -1)


def _add_limit(network: Network, arrays: Arrays, design: Plan, limit: Limit) -> Moves:
    """Add the rows of one kind of limit, and return how they move with its figure."""
    sign, figures = -1.0 if limit.at_least else 1.0, limit.as_built(arrays, design)[0]
    terms = [part.times(sign) for part in limit.terms(network)]
    most = np.where(figures == limit.none, np.inf, sign * figures)
    return [(_at_most(network, (limit.places or "cases",), terms, most), sign)]


def _add_supply_and_quotas(network: Network, arrays: Arrays) -> dict[Figure, Ints]:
    """Add the rows of the supplies and the quotas, and return their indices.

    A quota has its row even at 0, since raising it a little may cost something.
    """
    p, q = arrays.min_collected[0], arrays.min_injected[0]
    collected, injected = MIN_COLLECTED.terms(network), MIN_INJECTED.terms(network)
    supply = np.where(arrays.supply[0] > 0, arrays.supply[0], np.inf)
    rows = {SUPPLY: _at_most(network, ("sources", "feedstocks"), collected, supply)}

    def at_least(terms: list[Terms], least: Floats | float) -> Ints:
        return _at_most(network, ("cases",), [-part for part in terms], -least)

    if arrays.combined:
        rows[_COLLECTED] = rows[_INJECTED] = at_least(injected, p * q * arrays.gas_potential)
    else:
        owed = [network.flows(gas).times(-q) for gas in GAS.outputs]
        rows[_COLLECTED] = at_least(collected, p * arrays.total_supply)
        rows[_INJECTED] = at_least(injected + owed, 0.0)
    return rows


def _supply_and_quota_moves(
    network: Network, arrays: Arrays, rows: dict[Figure, Ints], values: Floats, stated: Floats
) -> dict[Figure, Moves]:
    """Say how the rows move with each supply and each quota.

    More supply also raises the amount that a quota asks for.
    """
    p, q = arrays.min_collected[0], arrays.min_injected[0]
    factor = arrays.supply[0] / np.where(stated > 0, stated, 1.0)
    if arrays.combined:
        asked, gas = p * q * factor * arrays.yields.gas_of_waste, p * arrays.gas_potential
    else:
        asked = p * factor
        gas = sum(values[network.flow[product].column].sum() for product in GAS.outputs)
    return {
        SUPPLY: [(rows[SUPPLY], factor.ravel()), (rows[_COLLECTED], -asked.ravel())],
        _COLLECTED: [(rows[_COLLECTED], -MIN_COLLECTED.whole(arrays))],
        _INJECTED: [(rows[_INJECTED], -gas)],
    }


def _share_moves(network: Network, values: Floats, stated: Floats) -> Moves:
    """Where shares go by supply, a farm that grows is owed more fertilizer, and the rest less."""
    blocks = {block.name: block.indices for block in network.linear.row_blocks}
    per_unit = values[network.totals["fertilizer_made"]] / (stated.sum() or 1.0)
    own = np.repeat(blocks["fertilizer_share"], stated.shape[1])
    return [(own, per_unit), (blocks["total_fertilizer_made"], per_unit)]


def case_slopes(
    backend: object,
    reporter: object,
    arrays: Arrays,
    design: Plan,
    stated: Floats,
    shares_by_supply: bool,
    seconds: float,
) -> tuple[float, dict[Figure, Floats]] | None:
    """One case's cost of operation, and how it rises with more and with less of each limit.

    `stated` is the supply before any factors. None if no flows meet the rules.
    """
    from scipy.sparse import csc_array, hstack

    from w2blp.analysis.studies.decisions.slopes import slopes

    deadline, network = (
        time.monotonic() + seconds,
        fixed_network(_with_limits_lifted(arrays), design),
    )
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
    blocks = []
    for figure, parts in moves.items():
        listed = stated.ravel() > 0 if figure == SUPPLY else np.ones(len(parts[0][0]), bool)
        entries = (np.broadcast_arrays(np.arange(len(listed)), *part) for part in parts)
        at, row, amount = map(np.concatenate, zip(*entries, strict=True))
        real, shape = (row >= 0) & listed[at], (len(linear.row_lower), len(listed))
        blocks.append(csc_array((amount[real], (row[real], at[real])), shape=shape))
    found = slopes(linear, values, hstack(blocks, format="csc"), deadline)
    each = np.split(found, np.cumsum([block.shape[1] for block in blocks])[:-1], axis=1)
    operation = float(linear.cost[~linear.integer] @ values[~linear.integer])
    return operation, dict(zip(moves, each, strict=True))
