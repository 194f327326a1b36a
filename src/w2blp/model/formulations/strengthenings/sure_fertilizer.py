"""This splits each fertilizer flow into the part that the quota guarantees, and the rest.

A link bound uses the largest possible flow. If a plan collects only half of the waste, half of a
digester could otherwise serve a source in full.
"""

import numpy as np

from w2blp.backends.linear_model import Gates
from w2blp.model.formulations.flow_limits import least_fertilizer, most_fertilizer
from w2blp.model.formulations.network import Network

_WORTH_IT = 0.97  # the split pays only if the guaranteed part is below this share of the maximum


def sure_fertilizer(network: Network) -> None:
    """Restrict the existing columns to the guaranteed part, and add copies for the rest."""
    arrays = network.arrays
    linear = network.linear
    flow = network.flow["fertilizer"]
    least, most = least_fertilizer(arrays), most_fertilizer(arrays)
    if arrays.fertilizer != "shares" or not ((least > 0) & (least < _WORTH_IT * most)).any():
        return
    share = arrays.fertilizer_share[flow.destination]
    before = linear.magnitude[flow.column]
    rest = np.minimum(before, (most - least)[flow.case] * share)
    twins = linear.repeat_columns("further_fertilizer", flow.column, rest)
    plants = network.open["digester"][arrays.period_of(flow.case), flow.origin]
    linear.gates.append(Gates(twins, plants))
    linear.magnitude[flow.column] = np.minimum(before, least[flow.case] * share)
    for column in (flow.column, twins):
        linear.upper[column[linear.magnitude[column] <= 0]] = 0.0
    sure = np.outer(least, arrays.fertilizer_share)
    by = ("cases", "sources")
    network.add_rows("sure_fertilizer", by, network.flows("fertilizer"), lower=sure, upper=sure)
