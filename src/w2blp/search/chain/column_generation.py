"""This module finds a design's flows by column generation over paths and fertilizer links."""

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints, best_few
from w2blp.instance.link_table import Links
from w2blp.instance.network import FLOWS
from w2blp.model.formulations.designs import formulate_without_budget, links_among
from w2blp.model.formulations.network import Network
from w2blp.search.chain.node import Prices
from w2blp.search.chain.northwest_corner import even_loads, northwest_corner
from w2blp.search.chain.path_model import PathColumns, node_prices, path_model
from w2blp.search.chain.pipes import with_cheaper_pipelines
from w2blp.search.chain.region import Region
from w2blp.search.chain.workspace import Workspace
from w2blp.search.hints import Pipes
from w2blp.search.kernels.paths import Paths
from w2blp.search.routing import Routing

_MAX_ROUNDS = 60
_MAX_LINKS = 1_000_000


def plant_prices(region: Region, prices: Prices) -> Floats:
    """Return the cost that the multipliers add to a unit of waste at each site."""
    layout, rows = region.layout, prices.rows
    price = rows[layout.capacity : layout.min_intake] - rows[layout.min_intake : layout.balance]
    price[region.digesters] -= rows[layout.balance : layout.feed]
    return price


def _cheapest(cost: Floats, count: int) -> tuple[Ints, Ints]:
    """The rows and columns of each row's `count` cheapest finite entries."""
    if count < cost.shape[1]:
        columns = np.argpartition(cost, count - 1, axis=1)[:, :count]
    else:
        columns = np.broadcast_to(np.arange(cost.shape[1]), cost.shape)
    rows, ranks = np.nonzero(np.isfinite(np.take_along_axis(cost, columns, axis=1)))
    return rows, columns[rows, ranks]


class _Columns:
    """These are the paths and fertilizer links in one design's restricted master problem."""

    def __init__(self, region: Region, design: Bools) -> None:
        self._region, self._design = region, design
        self._sites = np.flatnonzero(design[region.pretreatment])
        self._digesters = np.flatnonzero(design[region.digesters])
        self._shape = (*region.haul.shape, region.onward.shape[1])
        self._paths = self._links = np.zeros(0, dtype=int)

    def __len__(self) -> int:
        return len(self._paths) + len(self._links)

    @property
    def paths(self) -> PathColumns:
        source, site, digester = np.unravel_index(self._paths, self._shape)
        cost = self._region.haul[source, site] + self._region.onward[site, digester]
        return PathColumns(source, site, digester, cost)

    @property
    def fertilizer(self) -> Links:
        return Links(*np.divmod(self._links, self._shape[0]))

    def _add_paths(self, source: Ints, site: Ints, digester: Ints) -> None:
        wanted = self._region.waste[source] > 0
        keys = np.ravel_multi_index((source, site, digester), self._shape)
        self._paths = np.union1d(self._paths, keys[wanted])

    def add_listed(self, paths: Paths, price: Floats, count: int) -> None:
        """Add each source's `count` best paths from a candidate list."""
        per_pair = np.diff(paths.first_path)
        source = np.repeat(
            np.repeat(np.arange(self._shape[0]), np.diff(paths.first_pair)), per_pair
        )
        real = paths.site < self._shape[1]
        source, site = source[real], paths.site[real]
        digester = np.repeat(paths.digester, per_pair)[real]
        cost = paths.cost[real] + price[site] + price[self._region.digesters][digester]
        best = best_few(count, source, cost)
        self._add_paths(source[best], site[best], digester[best])

    def add_priced(self, site: Floats, digester: Floats, count: int, below: Floats) -> Floats:
        """Add each source's best paths that cost less than `below`, and return its least cost."""
        region, sites, digesters = self._region, self._sites, self._digesters
        onward = region.onward[np.ix_(sites, digesters)] + digester[digesters]
        cost = region.haul[:, sites]
        cost += onward.min(axis=1) + site[sites]
        source, column = _cheapest(cost, count)
        good = cost[source, column] < below[source]
        source, column = source[good], column[good]
        self._add_paths(source, sites[column], digesters[onward.argmin(axis=1)[column]])
        return cost.min(axis=1)

    def add_fertilizer(self, digester: Floats, count: int, below: Floats) -> Floats:
        """Add each source's best fertilizer links below `below`, and return its least cost."""
        region, digesters = self._region, self._digesters
        cost = region.costs["fertilizer"].T[:, digesters] + digester[digesters]
        source, column = _cheapest(cost, count)
        good = (cost[source, column] < below[source]) & (region.fertilizer_share[source] > 0)
        self._links = np.union1d(self._links, (digesters[column] * self._shape[0] + source)[good])
        return cost.min(axis=1)

    def add_northwest_corner(self) -> None:
        """Add north-west corner columns, which make the restricted LP likely to be feasible."""
        region, paths = self._region, self.paths
        loads = even_loads(region, self._design)
        source, site, digester = northwest_corner(region.waste, *loads)
        linked = np.isfinite(region.haul[source, site] + region.onward[site, digester])
        self._add_paths(source[linked], site[linked], digester[linked])
        best = best_few(1, paths.source, paths.cost)
        cheapest = np.bincount(paths.digester[best], region.waste[paths.source[best]])
        for made in (loads[1], cheapest.astype(float)):
            digester, source = northwest_corner(made, region.fertilizer_share)
            linked = np.isfinite(region.fertilizer[source, digester])
            self._links = np.union1d(self._links, (digester * self._shape[0] + source)[linked])

    def add_improving(self, prices: tuple[Floats, Floats, Floats, Floats, Floats]) -> float:
        """Add columns of negative reduced cost; return the most that all such could save."""
        region = self._region
        source, site, digester, shipper, receiver = prices
        path = self.add_priced(site, digester, 3, -source - 1e-9 * np.abs(source)) + source
        link = self.add_fertilizer(shipper, 2, -receiver - 1e-9 * np.abs(receiver)) + receiver
        made = region.fertilizer_yield * region.total_waste
        saved = made * region.fertilizer_share @ np.minimum(link, 0)
        return float(saved + region.waste @ np.minimum(path, 0))


def _with_pipes(network: Network, design: Bools, pipes: Pipes | None) -> Floats:
    """Return the column values of a design with `pipes`, or with every pipeline if that is None."""
    values = np.zeros(len(network.linear.cost))
    values[np.concatenate([columns[0] for columns in network.open.values()])] = design
    grid, feeds = network.pipelines["grid"], network.pipelines["liquefaction"]
    values[network.built["grid"][0]] = True if pipes is None else pipes.grid[grid.origin]
    values[network.built["liquefaction"][0]] = True if pipes is None else pipes.feeds[feeds]
    return values


def _route_every_link(work: Workspace, design: Bools, pipes: Pipes | None) -> Routing:
    """Route the design on all its links. This is slower, but finds flows whenever they exist."""
    region = work.region
    plants = region.by_kind(design)
    links = {product: links_among(region.arrays, product, plants) for product in FLOWS}
    links["grid_gas"] = Links(
        *(end[plants["digester"][region.injection.origin]] for end in region.injection)
    )
    if sum(len(some.origin) for some in links.values()) > _MAX_LINKS:
        return Routing(-np.inf)
    network = formulate_without_budget(region.arrays, links)
    return work.search.route(network, _with_pipes(network, design, pipes))


def route_by_column_generation(
    work: Workspace,
    design: Bools,
    prices: Prices,
    enough: float = 0.0,
    pipes: Pipes | None = None,
    listed: Paths | None = None,
    *,
    doubtful: bool = False,
) -> Routing:
    """Return flows within `enough` of optimal.

    If the likely links allow none, all are tried, unless it is `doubtful` that any flows exist.
    """
    region, layout = work.region, work.region.layout
    columns, price = _Columns(region, design), plant_prices(region, prices)
    anything, failures = np.full(len(region.waste), np.inf), 0

    def widen(count: int) -> None:
        if listed is not None:
            columns.add_listed(listed, price, count * (3 if region.has_intake_limits else 1))
        columns.add_priced(price, price[region.digesters], count - 1, anything)
        shipper = prices.rows[layout.balance : layout.feed] / region.fertilizer_yield
        columns.add_fertilizer(shipper, count + 1, anything)

    widen(2)
    found = Routing(-np.inf)
    for _ in range(_MAX_ROUNDS):
        size = len(columns)
        network = path_model(region, design, columns.paths, columns.fertilizer, budgeted=False)
        routing = work.search.route(network, _with_pipes(network, design, pipes))
        if routing.cost == np.inf and found.plan is None:
            if (failures := failures + 1) == 1:
                columns.add_northwest_corner()
            elif failures == 2:
                widen(8)
            else:
                return routing if doubtful else _route_every_link(work, design, pipes)
            continue
        if routing.duals is None:
            break
        if work.incumbent.best is None:
            work.offer(with_cheaper_pipelines(region, routing))
        gain = columns.add_improving(node_prices(region, network, routing.duals))
        found = routing
        if len(columns) == size or -gain <= max(enough, 1e-11 * abs(routing.cost)):
            break
    return found
