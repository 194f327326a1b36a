"""This extended formulation tracks each district's waste through pretreatment to a digester.

With link bounds alone, a small fraction of a digester can take all of a small plant's DOW. Here the
flow from a district to a digester is at most the district's supply × the digester's binary.
"""

import numpy as np

from w2blp.backends.linear_model import Gates
from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.strengthenings.off_grid import Arrivals

_MAX_PER_CASE = 200_000
_MAX_COLUMNS = 4_000_000
# Paths cover at least this many pretreatment sites per district, and digesters per site.
_NEAR = 12


def _districts(haul: Floats, most: int) -> Ints:
    """Cluster the sources into at most `most` districts by farthest-point clustering of hauls."""
    if len(haul) <= most:
        return np.arange(len(haul))
    haul = haul[:, :: max(haul.shape[1] // 100, 1)].astype(np.float32)
    district = np.zeros(len(haul), dtype=int)
    distance = np.full(len(haul), np.inf)
    for number in range(most):
        apart = np.abs(haul - haul[distance.argmax()]).max(axis=1)
        district[apart < distance], distance = number, np.minimum(distance, apart)
    return np.unique(district, return_inverse=True)[1]


def _cheapest(costs: Floats, count: int) -> Bools:
    return costs.argsort(axis=1, kind="stable").argsort(axis=1) < count


def _followed(network: Network, room: int) -> tuple[Ints, Bools, Bools]:
    """Choose about `room` paths to track.

    Returns each source's district, a mask of districts × pretreatment sites, and a mask of
    pretreatment sites × digesters.
    """
    haul, onward = network.arrays.costs["waste"], network.arrays.costs["dow"]
    linked = np.isfinite(haul)
    haul = np.where(linked, haul, 1.2 * haul[linked].max() + 1)
    near = min(_NEAR, haul.shape[1]) * min(_NEAR, onward.shape[1])
    district = _districts(haul, max(room // near, 1))
    total = np.zeros((district.max() + 1, haul.shape[1]))
    np.add.at(total, district, haul)
    each = room // len(total)
    digesters = min(max(int(each**0.5), _NEAR, each // haul.shape[1]), onward.shape[1])
    return district, _cheapest(total, each // digesters), _cheapest(onward, digesters)


def paths(network: Network) -> list[Arrivals]:
    """Add the path columns and their rows, and return the paths' arrivals at digesters.

    Waste on other routes stays unrestricted, so no plan is cut off.
    """
    arrays, linear = network.arrays, network.linear
    waste, dow = network.flow["waste"], network.flow["dow"]
    digesters = network.open["digester"]
    cases = network.count("cases")
    undecided = int((linear.lower < linear.upper)[digesters].any(axis=0).sum())
    if not (waste.column.size and dow.column.size) or undecided < 2:
        return []
    district, via, onward = _followed(network, min(_MAX_PER_CASE, _MAX_COLUMNS // cases))
    most = np.array([np.bincount(district, each) for each in arrays.supply @ arrays.yields.dow])
    # A last digester stands for all those that are not followed, and is always open.
    linked = np.isfinite(arrays.costs["dow"])
    other = onward.shape[1]
    ends = np.column_stack([linked & onward, (linked & ~onward).any(axis=1)])

    shape = (cases, *via.shape)
    inward = via[district[waste.origin], waste.destination]
    keys = np.ravel_multi_index((waste.case, district[waste.origin], waste.destination), shape)
    stops, stop_of_waste = np.unique(keys[inward], return_inverse=True)
    stop, digester = np.nonzero(ends[stops % shape[2]])
    case, origin, site = np.unravel_index(stops[stop], shape)
    capacity = np.append(arrays.sites["digester"].capacity, np.inf)
    limit = np.minimum(most[case, origin], capacity[digester])
    real = digester < other
    column = linear.add_columns("path", len(stop), upper=limit, magnitude=limit, capped=True)
    came = stop_of_waste, waste.column[inward], -arrays.yields.dow[waste.feedstock[inward]]
    linear.add_rows("path_start", len(stops), (stop, column, 1.0), came, lower=0, upper=0)

    shape = cases, *ends.shape
    links, link = np.unique(
        np.ravel_multi_index((case, site, digester), shape), return_inverse=True
    )
    end = np.where(onward[dow.links], dow.destination, other)
    keys = np.ravel_multi_index((dow.case, dow.origin, end), shape)
    shipped = np.isin(keys, links)
    carried = np.searchsorted(links, keys[shipped]), dow.column[shipped], -1.0
    linear.add_rows("path_end", len(links), (link, column, 1.0), carried, upper=0)

    passed = Gates(column, network.open["pretreatment"][arrays.period_of(case), site])
    column = column[real]
    case = case[real]
    origin = origin[real]
    digester = digester[real]
    is_open = digesters[arrays.period_of(case), digester]
    linear.gates += [Gates(column, is_open), passed]
    keys = (case * len(via) + origin) * other + digester
    _, first, pair = np.unique(keys, return_index=True, return_inverse=True)
    share = np.arange(len(first)), is_open[first], -limit[real][first]
    linear.add_rows("path_link", len(first), (pair, column, 1.0), share, upper=0)
    gas = np.full(len(first), arrays.yields.gas_of_dow.min())
    return [Arrivals(column, pair, case[first], digester[first], limit[real][first], gas)]
