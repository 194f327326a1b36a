"""This extended formulation tracks each district's waste through pretreatment to a digester.

With link bounds alone, a small fraction of a digester can take all of a small plant's DOW. Here the
flow from a district to a digester is at most the district's supply × the digester's binary.
"""

import numpy as np

from w2blp.backends.linear_model import Gates
from w2blp.common.arrays import Ints, best_few
from w2blp.instance.link_table import Links, LinkTable
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.strengthenings.off_grid import Arrivals

_MAX_PER_CASE = 200_000
_MAX_COLUMNS = 4_000_000
# Paths cover at least this many pretreatment sites per district, and digesters per site.
_NEAR = 12


def _districts(hauls: LinkTable, most: int) -> Ints:
    """Cluster the sources into at most `most` districts by farthest-point clustering of hauls."""
    sources, sites = hauls.shape
    if sources <= most:
        return np.arange(sources)
    haul = hauls.take(None, np.arange(0, sites, max(sites // 100, 1))).dense().astype(np.float32)
    district = np.zeros(len(haul), dtype=int)
    distance = np.full(len(haul), np.inf)
    for number in range(most):
        apart = np.abs(haul - haul[distance.argmax()]).max(axis=1)
        district[apart < distance], distance = number, np.minimum(distance, apart)
    return np.unique(district, return_inverse=True)[1]


def _cheapest(costs: LinkTable, count: int) -> LinkTable:
    """Return each origin's `count` cheapest links."""
    kept = best_few(count, costs.links.origin, costs.values)
    return costs.where(np.isin(np.arange(costs.count), kept))


def _followed(network: Network, room: int) -> tuple[Ints, LinkTable, LinkTable]:
    """Choose about `room` paths to track.

    Returns each source's district, the links from districts to pretreatment sites, and those from
    pretreatment sites to digesters.
    """
    haul, onward = network.arrays.costs["waste"], network.arrays.costs["dow"]
    haul = haul.with_values(haul.values, missing=1.2 * haul.values.max() + 1)
    sites = haul.shape[1]
    near = min(_NEAR, sites) * min(_NEAR, onward.shape[1])
    district = _districts(haul, max(room // near, 1))
    members = np.bincount(district)
    source, site = haul.links
    cells, cell = np.unique(district[source] * sites + site, return_inverse=True)
    unlinked = members[cells // sites] - np.bincount(cell)
    total = np.bincount(cell, haul.values) + haul.missing * unlinked
    inward = LinkTable.of((len(members), sites), Links(*np.divmod(cells, sites)), total)
    each = room // len(members)
    digesters = min(max(int(each**0.5), _NEAR, each // sites), onward.shape[1])
    return district, _cheapest(inward, each // digesters), _cheapest(onward, digesters)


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
    sites, other = onward.shape
    linked = arrays.costs["dow"].links
    ways = Links(linked.origin, np.where(onward.has(linked), linked.destination, other))
    ends = LinkTable.of((sites, other + 1), ways, np.ones(len(ways.origin)))

    shape = (cases, *via.shape)
    inward = via.has((district[waste.origin], waste.destination))
    inward &= ~arrays.keeps("waste")[waste.feedstock]  # that may go on in another season
    keys = np.ravel_multi_index((waste.case, district[waste.origin], waste.destination), shape)
    stops, stop_of_waste = np.unique(keys[inward], return_inverse=True)
    stop, digester = ends.take(stops % sites).links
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
    end = np.where(onward.has(dow.links), dow.destination, other)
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
    keys = (case * via.shape[0] + origin) * other + digester
    _, first, pair = np.unique(keys, return_index=True, return_inverse=True)
    share = np.arange(len(first)), is_open[first], -limit[real][first]
    linear.add_rows("path_link", len(first), (pair, column, 1.0), share, upper=0)
    gas = np.full(len(first), arrays.yields.gas_of_dow.min())
    return [Arrivals(column, pair, case[first], digester[first], limit[real][first], gas)]
