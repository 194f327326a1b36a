"""This module builds the strengthened model on which the general relaxation works."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from w2blp.backends.implied_bounds import Rows
from w2blp.backends.linear_model import LinearModel
from w2blp.common.arrays import Ints
from w2blp.instance.network import PlantKind
from w2blp.model.formulations import paper
from w2blp.model.formulations.by_size import can_split
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.pooling import can_pool
from w2blp.model.formulations.size import column_count
from w2blp.model.formulations.strengthenings.counts import counts
from w2blp.model.formulations.strengthenings.feeds import feeds, has_costly_pipelines
from w2blp.model.formulations.strengthenings.gas_prices import gas_prices
from w2blp.model.formulations.strengthenings.gated_limits import gated_limits
from w2blp.model.formulations.strengthenings.off_grid import direct_arrivals, has_two_ways, off_grid
from w2blp.model.formulations.strengthenings.outlets import budget_with_outlets, outlets
from w2blp.model.formulations.strengthenings.paths import paths
from w2blp.model.formulations.strengthenings.small_outlets import small_outlets
from w2blp.model.formulations.strengthenings.sure_fertilizer import sure_fertilizer
from w2blp.model.formulations.strengthenings.switched import switched
from w2blp.model.formulations.strengthenings.totals import total_intakes, total_liquefied
from w2blp.model.network.arrays import Arrays
from w2blp.search.general.small_switches import small_switches
from w2blp.search.parameters import DEFAULTS, Parameters

_MAX_COLUMNS_BY_SIZE = 2_000_000
# The strengthenings by their components' names: those that only add rows, and then the others.
_FURTHER_ROWS = {
    "switches": [switched],
    "outlets": [outlets, budget_with_outlets],
    "gated limits": [gated_limits],
    "totals": [total_intakes],
}
_STRENGTHENINGS = {
    "counts": [counts],
    "totals": [total_liquefied],
    "sure fertilizer": [sure_fertilizer],
    "small outlets": [small_outlets],
    "gas prices": [gas_prices],
}


class ExtendedFormulation(NamedTuple):
    """These columns and their rows tighten the relaxation only until all of `switch` is fixed."""

    column: Ints
    switch: Ints


class SearchedModel(NamedTuple):
    """The search keeps three versions of one model.

    Designs are routed in `plain`. `row_tightened` adds valid rows, and serves the small MILPs.
    `tight` also adds columns, and gives the bound.
    """

    plain: Network
    row_tightened: Network
    tight: Network
    deferred: Ints = np.zeros(0, dtype=int)  # the switches that are not branched on
    extended_formulation: ExtendedFormulation | None = None

    def without_extended_formulation(self) -> "SearchedModel":
        """Return the model with the extended columns fixed at 0 and their rows freed."""
        assert self.extended_formulation is not None
        tight = self.tight.copy()
        columns = self.extended_formulation.column
        linear = tight.linear
        rows = tight.linear.matrix()[:, columns].nonzero()[0]
        linear.upper[columns] = 0.0
        linear.row_lower[rows] = -np.inf
        linear.row_upper[rows] = np.inf
        return self._replace(tight=tight, extended_formulation=None)

    @property
    def near_zero_price_rows(self) -> Ints:
        """Return the rows whose prices stay near 0 and so need short steps: see `gas_prices`."""
        blocks = {block.name: block.indices for block in self.tight.linear.row_blocks}
        return blocks["gas_balance"] if "all_gas" in blocks else np.zeros(0, dtype=int)

    @property
    def has_integer_objective(self) -> bool:
        """Whether every plan costs a whole number."""
        linear = self.plain.linear
        return bool((linear.cost == np.where(linear.integer, np.round(linear.cost), 0)).all())

    @property
    def has_finite_bounds(self) -> bool:
        """Return whether every column is bounded, without which prices give no finite bound."""
        linear = self.tight.linear
        return bool((np.isfinite(linear.lower) & (np.isfinite(linear.upper) | linear.capped)).all())


def _worth_splitting(arrays: Arrays, columns: float) -> list[PlantKind]:
    """Return the kinds of plant to split by size, digesters first, while the model stays small."""
    kinds = []
    for kind, sites in sorted(arrays.sites.items(), key=lambda item: item[0] != "digester"):
        growth = np.maximum(np.bincount(sites.sizes.site, minlength=len(sites)), 1).sum()
        if sites.sizes.site.size and columns * growth / len(sites) <= _MAX_COLUMNS_BY_SIZE:
            kinds.append(kind)
            columns *= growth / len(sites)
    return kinds


def _limit_every_column(linear: LinearModel) -> None:
    """Derive bounds for a user's unbounded columns, since the Lagrangian bound needs them."""
    lower = linear.lower.copy()
    upper = linear.reach()
    loose = np.isinf(lower) | np.isinf(upper)
    if not loose.any():
        return
    matrix = linear.matrix()
    touched = np.flatnonzero(abs(matrix) @ loose)
    rows = Rows(matrix[touched], linear.row_lower[touched], linear.row_upper[touched])
    for _ in range(3):
        least, most = lower.copy(), upper.copy()
        if rows.propagate(least, most, linear.integer, rounds=5):
            lower[loose], upper[loose] = least[loose], most[loose]
        rows.tighten_by_dual_argument(lower, upper, linear.cost)
    linear.lower[loose], linear.upper[loose] = lower[loose], upper[loose]


def _follow_flows(tight: Network, parameters: Parameters) -> ExtendedFormulation | None:
    """Add the extended formulations for waste and gas, and return the part that nodes may drop."""
    linear, switches = tight.linear, [tight.open["digester"]]
    if dear := has_costly_pipelines(tight.arrays) and parameters.uses("feeds"):
        fed = feeds(tight)
    if not parameters.uses("paths"):
        return None
    first, arrivals = len(linear.cost), paths(tight)
    if dear and has_two_ways(tight.arrays) and parameters.uses("off the grid"):
        off_grid(tight, [*arrivals, direct_arrivals(tight)], fed)
        switches.append(tight.built["grid"])
    added = np.arange(first, len(linear.cost))
    return ExtendedFormulation(added, np.hstack(switches)) if added.size else None


def _strengthened(network: Network, table: Mapping[str, Any], parameters: Parameters) -> Network:
    network = network.copy()
    for name in filter(parameters.uses, table):
        for strengthen in table[name]:
            strengthen(network)
    return network


def searched_model(arrays: Arrays, parameters: Parameters = DEFAULTS) -> SearchedModel:
    """Build the three versions of the instance's model, with a user's additions."""
    every = arrays.needs_every_injection
    columns = column_count(arrays, every_injection=every)
    splits = can_split(arrays) and parameters.uses("sizes as sites")
    by_size = _worth_splitting(arrays, columns) if splits else []
    pooled = can_pool(arrays) and parameters.uses("pooled fertilizer")
    plain = paper.formulation(arrays, every_injection=every, by_size=by_size, pooled=pooled)
    row_tightened = _strengthened(plain, _FURTHER_ROWS, parameters)
    tight = _strengthened(row_tightened, _STRENGTHENINGS, parameters)
    extended_formulation = _follow_flows(tight, parameters)
    _limit_every_column(tight.linear)
    return SearchedModel(plain, row_tightened, tight, small_switches(plain), extended_formulation)
