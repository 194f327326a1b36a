"""A user's many small switches, such as one per link, are relaxed instead of branched on.

The tree then branches on plants, and heuristics or the MILP solver make the switches integral.
"""

import numpy as np
from scipy.sparse import csr_array, diags_array

from w2blp.backends.implied_bounds import Rows
from w2blp.backends.linear_model import LinearModel
from w2blp.common.arrays import Ints
from w2blp.model.formulations.network import Network

_CANCELLED = 1e-12  # a coefficient below this share of its summands has cancelled to 0


def small_switches(network: Network) -> Ints:
    """Return the user's binaries that gate under half as many flows as another gate of theirs."""
    column, switch = network.switches
    if network.added is None or not column.size:
        return np.zeros(0, dtype=int)
    gates = network.linear.gate_matrix()
    flows = gates.sum(axis=0)
    widest = np.zeros(gates.shape[0])
    np.maximum.at(widest, switch, gates[column].multiply(flows).max(axis=1).toarray().ravel())
    return network.added[(2 * flows < widest)[network.added]]


def relaxed(network: Network, deferred: Ints) -> LinearModel:
    """Return the network's model with the `deferred` switches continuous, and no switch as a gate.

    A switch with a single lot is substituted by flow / maximum + excess, and the excess takes over
    its column. Its variable upper bound is then implied. The excess is fixed at 0 unless a row or
    the cost can benefit from it.
    """
    linear = network.linear.copy()
    linear.fix_closed_gates()
    linear.gates = [gates for gates in linear.gates if gates is not network.switches]
    if not deferred.size:
        return linear
    linear.integer[deferred] = False
    matrix = linear.matrix()
    lots = matrix[linear.rows_named("switched")]
    switches = (-lots).maximum(0)[:, deferred].tocsc()
    flows = lots.maximum(0)
    single = np.diff(switches.indptr) == 1
    entry = switches.indptr[:-1][single]
    replaced = deferred[single]
    shares = diags_array(1 / switches.data[entry]) @ flows[switches.indices[entry]]
    moved = matrix[:, replaced] @ shares
    size, total = abs(matrix) + abs(moved), matrix + moved
    linear = linear.with_matrix(csr_array(total.multiply(abs(total) > _CANCELLED * size)))
    linear.cost += linear.cost[replaced] @ shares

    rows = Rows(linear.matrix(), linear.row_lower, linear.row_upper)
    upper = linear.reach()
    can_break = np.bincount(rows.row, rows.least(upper, linear.lower), len(rows.limit)) > rows.limit
    wanted = linear.cost < 0
    wanted[rows.column[can_break[rows.row] & (rows.weight < 0)]] = True
    linear.upper[replaced[~wanted[replaced]]] = 0.0
    return linear
