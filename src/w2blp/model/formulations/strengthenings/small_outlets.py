"""A digester that makes more gas than its small outlets take needs a whole further pipeline.

With link bounds alone, the excess gas pays for only a fraction of that pipeline.
"""

import numpy as np
from scipy.sparse import csr_array

from w2blp.instance.network import PIPELINE_GAS
from w2blp.model.formulations.flow_limits import most_gas
from w2blp.model.formulations.network import Network

_MAX_PIPELINES = 20  # per site, since the nonzeros grow with the square of this number


def small_outlets(network: Network) -> None:
    """Add: gas made ≤ S × open + (maximum gas − S) × the number of other pipelines built.

    S is the capacity of a set of outlets: the site's engines, one other outlet, or both.
    """
    arrays = network.arrays
    linear = network.linear
    sites = network.count("digester_sites")
    if arrays.gathers:
        return
    parts = []
    for kind, product in PIPELINE_GAS.items():
        flow = network.flow[product]
        built = network.pipes(kind).column
        is_engine = np.full(len(built), kind == "power")
        parts.append((flow.case * sites + flow.origin, flow.column, built, is_engine))
    owner, gas, pipe, burnt = map(np.concatenate, zip(*parts, strict=True))
    made = np.tile(most_gas(arrays), network.count("cases"))
    takes = linear.magnitude[gas]
    engines = np.bincount(owner, takes * burnt, len(made))
    count = np.bincount(owner, None, len(made))

    # For each row: its digester and case, its one other outlet or -1, and if the engines count.
    others = np.flatnonzero(~burnt)
    burning = np.flatnonzero(engines)
    beside = others[engines[owner[others]] > 0]
    plant = np.concatenate([owner[others], burning, owner[beside]])
    one = np.concatenate([others, np.full(len(burning), -1), beside])
    both = np.arange(len(plant)) >= len(others)
    small = np.append(takes, 0.0)[one] + both * engines[plant]
    is_limited = made[plant] < arrays.gas_potential[plant // sites]
    kept = is_limited & (small < made[plant]) & (count[plant] <= _MAX_PIPELINES)
    plant = plant[kept]
    one = one[kept]
    both = both[kept]
    small = small[kept]

    pipelines = csr_array((np.ones(len(gas)), (owner, np.arange(len(gas)))), (len(made), len(gas)))
    row, each = pipelines[plant].tocoo().coords
    further = (each != one[row]) & ~(both[row] & burnt[each])
    stands = network.open["digester"][arrays.period_of(plant // sites), plant % sites]
    terms = (
        (row, gas[each], 1.0),
        (np.arange(len(plant)), stands, -small),
        (row, pipe[each], (small - made[plant])[row] * further),
    )
    linear.add_rows("small_outlets", len(plant), *terms, upper=0)
