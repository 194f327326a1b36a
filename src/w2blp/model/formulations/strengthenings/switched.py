"""These rows replace a user's big-M values with the tightest variable upper bounds."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.switches import stated_rules


class Lots(NamedTuple):
    """A lot is the flows of one supply behind one switch, or a single flow of no supply."""

    switch: Ints  # per lot
    most: Floats
    supply: Ints  # the supply's row, or -1
    lot: Ints  # per flow behind a switch
    column: Ints


def _lots(network: Network) -> Lots:
    linear, (column, switch) = network.linear, network.switches
    live = (linear.upper[column] > 0) & (linear.magnitude[column] > 0)
    column, switch = column[live], switch[live]
    rows = linear.rows_named("supply")
    supply = np.full(len(linear.cost), -1)
    entries = linear.matrix()[rows].tocoo()
    supply[entries.col] = rows[entries.row]
    owner = np.where(supply[column] < 0, len(linear.row_upper) + column, supply[column])
    keys = owner * len(linear.cost) + switch
    _, first, lot = np.unique(keys, return_index=True, return_inverse=True)
    supply = supply[column[first]]
    most = np.bincount(lot, linear.magnitude[column], len(first)).astype(float)
    most = np.minimum(most, np.where(supply < 0, np.inf, linear.row_upper[supply]))
    return Lots(switch[first], most, supply, lot, column)


def _is_single_sourced(network: Network, lots: Lots) -> Bools:
    """Return a mask of the lots whose supply must be collected in full through a single switch."""
    linear = network.linear
    rules = stated_rules(network.linear)
    count, columns = len(rules.limit), len(linear.cost)
    # A term is heavy if it takes over half of its row's slack, so heavy terms exclude each other.
    room = rules.room(rules.least(linear.lower, linear.upper))
    heavy = (rules.weight > 0) & (2 * rules.weight > room) & (linear.lower[rules.column] == 0)
    members = csr_array((heavy * 1.0, (rules.column, rules.row)), (columns, count))
    behind = csr_array(
        (np.ones(len(lots.lot)), (lots.column, lots.switch[lots.lot])), (columns,) * 2
    )
    rows = linear.rows_named("supply")
    rows = rows[linear.row_lower[rows] == linear.row_upper[rows]]
    ways = linear.matrix()[rows].multiply((linear.upper > 0) & (linear.magnitude > 0))
    covered = (ways @ (behind @ members > 0)).tocoo()
    full = covered.data == ways.sum(axis=1)[covered.row]
    shape = len(linear.row_upper) + 1, count  # the last row is that of the lots with no supply
    ruled = csr_array((np.ones(full.sum()), (rows[covered.row[full]], covered.col[full])), shape)
    return ruled[lots.supply].multiply(members[lots.switch]).sum(axis=1) > 0


def switched(network: Network) -> None:
    """Add lot ≤ its supply × its switch, as an equation where the supply is single-sourced."""
    linear, lots = network.linear, _lots(network)
    if not (count := len(lots.switch)):
        return
    whole = _is_single_sourced(network, lots)
    most = np.where(whole, linear.row_upper[lots.supply], lots.most)
    terms = (lots.lot, lots.column, 1.0), (np.arange(count), lots.switch, -most)
    linear.add_rows("switched", count, *terms, lower=np.where(whole, 0.0, -np.inf), upper=0)
