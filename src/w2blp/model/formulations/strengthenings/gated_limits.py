"""A user's limit on flows that share one gate is multiplied by that gate, like a capacity."""

import numpy as np

from w2blp.model.formulations.network import Network
from w2blp.model.formulations.switches import stated_rules


def gated_limits(network: Network) -> None:
    """Add Σ a·x ≤ (b − min rest)·y for each rule Σ a·x + rest ≤ b whose x share the gate y."""
    linear = network.linear
    if not (rows := stated_rules(linear)).weight.size:
        return
    upper = linear.reach()
    room = rows.room(rows.least(linear.lower, upper))
    term = np.flatnonzero((rows.weight > 0) & np.isfinite(room))
    place, gate = linear.gate_matrix()[rows.column[term]].nonzero()
    term = term[place]
    keys = rows.row[term].astype(int) * len(upper) + gate
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    most = np.bincount(group, (rows.weight * upper[rows.column])[term], len(first))
    binding = most > room[term[first]]
    kept, first = binding[group], first[binding]
    terms = (
        ((np.cumsum(binding) - 1)[group[kept]], rows.column[term[kept]], rows.weight[term[kept]]),
        (np.arange(len(first)), gate[first], -room[term[first]]),
    )
    linear.add_rows("gated_limit", len(first), *terms, upper=0)
