"""When the heuristics find no plan: the MILP solver on the likeliest sites, then on ever more."""

import numpy as np

from w2blp.common.arrays import Bools, Floats
from w2blp.instance.network import FLOWS, PLANT_KINDS, PlantKind, Product
from w2blp.model.formulations.additions import Additions, extend
from w2blp.model.formulations.designs import links_among
from w2blp.model.formulations.paper import formulate, usable_links
from w2blp.model.network.arrays import Arrays, Links
from w2blp.search.context import Search
from w2blp.search.milp import MilpRun

_MOST_LINKS = 300_000
_LINKS_PER_SOURCE, _NODES = 4, 200  # in the first attempt


class LastResort:
    """Each attempt is twice as wide as the last, until it takes in the whole instance."""

    def __init__(self, search: Search, arrays: Arrays, additions: Additions | None = None) -> None:
        self._search, self._arrays, self._additions = search, arrays, additions
        self._width, self.paused = 1, False

    def attempt(self, shares: dict[PlantKind, Floats]) -> None:
        """`shares` say how far a relaxation opens each site of the kinds that it knows."""
        search, arrays = self._search, self._arrays
        if self.paused or search.incumbent.best is not None:
            return
        plants = self._plants(shares)
        links = {product: self._links(product, plants) for product in FLOWS}
        network = formulate(arrays, links)
        if self._additions is not None:
            extend(network, self._additions)
        for kind, columns in network.open.items():
            # Unless a rule wants it, a plant with no links has no use.
            useless = columns[:, ~plants[kind][network.sites(kind)]]
            network.linear.upper[np.setdiff1d(useless, network.wanted)] = 0.0
        MilpRun(search, network, node_limit=_NODES * self._width).any_plan()
        if sum(len(some.origin) for some in links.values()) < _MOST_LINKS:
            self._width = min(2 * self._width, 1 << 20)

    def _plants(self, shares: dict[PlantKind, Floats]) -> dict[PlantKind, Bools]:
        arrays, plants, rank = self._arrays, {}, {}
        for kind, sites in arrays.sites.items():
            share = shares.get(kind, np.zeros(len(sites)))
            luck = 1e-3 * self._search.random.random(len(sites))
            rank[kind] = np.argsort(np.argsort(np.where(sites.allowed, -share - luck, 1)))
            count = (1.3 * share.sum() + 2) * self._width
            plants[kind] = sites.forced | sites.allowed & (rank[kind] < count)
        # Whoever would have nowhere to send its waste or DOW gets its likeliest site.
        for product in ("waste", "dow", "direct"):
            flow = FLOWS[product]
            kind = PLANT_KINDS[flow.destination]
            linked = np.isfinite(arrays.costs[flow.table]) & arrays.sites[kind].allowed
            if flow.origin in PLANT_KINDS:
                linked = linked[plants[PLANT_KINDS[flow.origin]]]
            stranded = linked[linked.any(axis=1) & ~linked[:, plants[kind]].any(axis=1)]
            if stranded.size:
                plants[kind][np.where(stranded, rank[kind], np.inf).argmin(axis=1)] = True
        return plants

    def _links(self, product: Product, plants: dict[PlantKind, Bools]) -> Links:
        arrays, flow = self._arrays, FLOWS[product]
        if product == "grid_gas":
            every = self._additions is not None and self._additions.every_injection
            links = usable_links(arrays, product, every_injection=every)
            points = plants["injection"] | ~arrays.sites["injection"].is_plant
            kept = (plants["digester"][links.origin] | arrays.gathers) & points[links.destination]
            return Links(links.origin[kept], links.destination[kept])
        links = links_among(arrays, product, plants)
        if "sources" not in flow[:2]:
            return links
        # Each source keeps its cheapest. Ties fall by lot, or all would name the same sites.
        source = links[flow[:2].index("sources")]
        lot = self._search.random.random(len(source))
        order = np.lexsort((lot, arrays.costs[flow.table][links], source))
        place = np.arange(len(order)) - np.searchsorted(source[order], source[order])
        kept = np.sort(order[place < _LINKS_PER_SOURCE * self._width])
        return Links(links.origin[kept], links.destination[kept])
