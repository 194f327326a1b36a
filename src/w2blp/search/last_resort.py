"""Looks for a first plan where the heuristics find none, with MILPs on ever more sites."""

import numpy as np

from w2blp.common.arrays import Bools, Floats, best_few
from w2blp.instance.link_table import Links
from w2blp.instance.network import FLOWS, PLANT_KINDS, PlantKind, Product
from w2blp.model.formulations.designs import links_among
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.paper import formulate, usable_links
from w2blp.model.network.arrays import Arrays
from w2blp.search.context import Search
from w2blp.search.milp import MilpRun


def _frugal(network: Network) -> Network:
    """Return the model with only the number of plants and their set-up costs to minimise.

    The budget and the limits on plants are what most often leaves few plans.
    """
    frugal = network.copy()
    linear = frugal.linear
    linear.cost[:] = 0.0
    for columns in network.open.values():
        linear.cost[columns[-1]] = 1.0
    spending = linear.matrix()[linear.rows_named("budget")].sum(axis=0)
    linear.cost += spending / (spending.max(initial=0.0) or 1.0)
    return frugal


class LastResort:
    """Solves restricted MILPs, each with twice the sites and links of the one before."""

    def __init__(self, search: Search, arrays: Arrays) -> None:
        self._search = search
        self._arrays = arrays
        self._width = 1  # the factor on the first attempt's sites, links and nodes

    def attempt(self, shares: dict[PlantKind, Floats]) -> None:
        """Try one restricted MILP, unless there is a plan already.

        `shares` are a relaxation's values of the sites' binary variables, which rank the sites. A
        kind of plant may be missing from them.
        """
        constants = self._search.parameters.last_resort
        search, arrays = self._search, self._arrays
        if search.incumbent.best is not None:
            return
        plants = self._chosen_sites(shares)
        links = {product: self._chosen_links(product, plants) for product in FLOWS}
        network = formulate(arrays, links)
        for kind, columns in network.open.items():
            # A site that was left out has no links, so it stays closed unless a rule may need it.
            useless = columns[:, ~plants[kind][network.sites(kind)]]
            network.linear.upper[np.setdiff1d(useless, network.wanted)] = 0.0
        nodes = constants.nodes * self._width
        MilpRun(search, _frugal(network), network, nodes).any_plan()
        if search.incumbent.best is not None and not search.over:
            # These sites do allow a plan, so one is sought under the true costs too.
            MilpRun(search, network, node_limit=nodes).any_plan()
        if sum(len(some.origin) for some in links.values()) < constants.most_links:
            self._width = min(2 * self._width, 1 << 20)

    def _chosen_sites(self, shares: dict[PlantKind, Floats]) -> dict[PlantKind, Bools]:
        arrays = self._arrays
        plants, rank = {}, {}
        for kind, sites in arrays.sites.items():
            share = shares.get(kind, np.zeros(len(sites)))
            tie_break = 1e-3 * self._search.random.random(len(sites))
            rank[kind] = np.argsort(np.argsort(np.where(sites.allowed, -share - tie_break, 1)))
            count = (1.3 * share.sum() + 2) * self._width
            plants[kind] = sites.forced | sites.allowed & (rank[kind] < count)
        # A source or plant with nowhere to send its waste or DOW gets its best-ranked site.
        for product in ("waste", "dow", "direct"):
            flow = FLOWS[product]
            kind = PLANT_KINDS[flow.destination]
            senders = plants[PLANT_KINDS[flow.origin]] if flow.origin in PLANT_KINDS else None
            linked = arrays.costs[flow.table].among(senders, arrays.sites[kind].allowed)
            stranded = linked.among(~linked.origins_of(plants[kind]))
            best = stranded.with_values(
                rank[kind][stranded.links.destination].astype(float)
            ).least()
            plants[kind] |= np.isin(rank[kind], best)
        return plants

    def _chosen_links(self, product: Product, plants: dict[PlantKind, Bools]) -> Links:
        constants = self._search.parameters.last_resort
        arrays, flow = self._arrays, FLOWS[product]
        if product == "grid_gas":
            every = arrays.needs_every_injection
            links = usable_links(arrays, product, every_injection=every)
            points = plants["injection"] | ~arrays.sites["injection"].is_plant
            kept = (plants["digester"][links.origin] | arrays.gathers) & points[links.destination]
            return Links(links.origin[kept], links.destination[kept])
        links = links_among(arrays, product, plants)
        if "sources" not in flow[:2]:
            return links
        # Each source keeps its cheapest links. Ties are broken at random, or all sources would
        # pick the same sites.
        source = links[flow[:2].index("sources")]
        tie_break = self._search.random.random(len(source))
        count, cost = constants.links_per_source * self._width, arrays.costs[flow.table][links]
        kept = np.sort(best_few(count, source, cost, tie_break))
        return Links(links.origin[kept], links.destination[kept])
