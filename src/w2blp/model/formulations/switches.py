"""This module detects variable upper bounds in a user's rules: binaries that flows depend on."""

import numpy as np

from w2blp.backends.implied_bounds import Rows
from w2blp.backends.linear_model import Gates, LinearModel
from w2blp.model.formulations.network import Network


def stated_rules(linear: LinearModel) -> Rows:
    picked = linear.rows_named("rule")
    return Rows(linear.matrix()[picked], linear.row_lower[picked], linear.row_upper[picked])


def add_switches(network: Network) -> None:
    """Record y as a gate of a flow wherever a rule forces that flow to 0 when y is 0."""
    linear = network.linear
    rows = stated_rules(network.linear)
    count, column = len(rows.limit), rows.column
    binary = linear.integer & (linear.lower == 0) & (linear.upper == 1)
    lifts = binary[column] & (rows.weight < 0)
    # No allowance for rounding is made here, since a gate rules flows out.
    least = np.where(lifts, 0.0, rows.least(linear.lower, linear.upper))
    shuts = np.bincount(rows.row, least, count) >= rows.limit
    shuts &= np.bincount(rows.row, lifts, count) == 1
    switch = np.zeros(count, dtype=int)
    switch[rows.row[lifts]] = column[lifts]
    gated = shuts[rows.row] & (rows.weight > 0) & linear.capped[column]
    pairs = np.unique(column[gated].astype(int) * len(binary) + switch[rows.row[gated]])
    network.switches = Gates(*np.divmod(pairs, len(binary)))
    linear.gates.append(network.switches)
