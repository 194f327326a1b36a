"""The candidate paths are a list of cheap paths, which grows where the relaxation needs more."""

from functools import cached_property

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.search.chain.node import Node
from w2blp.search.chain.region import Region, ranked
from w2blp.search.kernels.paths import Paths, filter_paths, list_paths, room_for, trimmed

_MAX_PATHS = 16_000_000


class Candidates:
    """This lists every path below a cost limit per source, as far as memory allows.

    A *stand-in* represents the omitted paths of a source and a digester: see `Paths`. If the choice
    of pretreatment is `minor` and there are many paths, each pair gets only a stand-in, until a
    node has few digesters left.
    """

    def __init__(self, region: Region, limit: Floats, *, minor: bool = False) -> None:
        self._region, self._minor = region, minor
        self._width = self._widest = min(region.haul.shape[1] + 1, 512)
        self._limit = np.where(region.waste > 0, limit, 0.0)

    def extend(self, sources: Bools) -> None:
        """Raise the limits of `sources`."""
        constants = self._region.parameters.chain
        reach = self.paths.reach
        step = (constants.path_growth - 1) * np.maximum(reach, np.median(self._limit))
        self._limit = np.where(sources, np.nextafter(reach + step, np.inf), self._limit)
        self._limit[self._region.waste == 0] = 0.0
        self.paths = self._list()

    @cached_property
    def paths(self) -> Paths:
        return self._list()

    def _list(self) -> Paths:
        most = self._region.parameters.chain.max_minor_paths if self._minor else _MAX_PATHS
        while (paths := self._listed(self._region.ranked_onward, self._width, most)) is None:
            self._width = 1 if self._minor else max(self._width // 3, 1)
        return self._as_direct(paths)

    def _as_direct(self, paths: Paths) -> Paths:
        """Keep only each pair's cheapest path, if none of those depends on opening a plant."""
        region, first = self._region, paths.first_path[:-1]
        # A stand-in gets the rebate of any plant with a minimum intake, so its cost is not fixed
        # then.
        sure = np.append(region.given, not region.min_intake[region.pretreatment].any())
        if not sure[paths.site[first]].all():
            return paths
        source = np.repeat(np.arange(len(paths.reach)), np.diff(paths.first_pair))
        order = np.lexsort((paths.cost[first], source))
        return paths._replace(
            digester=paths.digester[order],
            first_path=np.arange(len(order) + 1, dtype=np.int32),
            site=paths.site[first[order]],
            cost=paths.cost[first[order]],
            direct=True,
        )

    def _listed(self, by_cost: tuple[Ints, Floats], width: int, most: int) -> Paths | None:
        haul, (order, onward) = self._region.haul, by_cost
        sources, digesters = len(haul), order.shape[1]
        pairs, shape = sources * digesters, (digesters, width)
        out = room_for(sources, pairs, max(min(pairs * width, most), pairs))
        scratch = np.empty(shape), np.empty(shape, np.int32), np.empty(digesters, np.int32)
        return trimmed(out) if list_paths(haul, onward, order, self._limit, *scratch, out) else None

    def _among(self, allowed: Bools) -> Paths:
        """Return a list that covers the paths to the `allowed` digesters, and perhaps others."""
        constants = self._region.parameters.chain
        paths = self.paths
        some = np.flatnonzero(allowed).astype(np.int32)
        if self._width == self._widest or allowed.mean() > constants.few_digesters:
            return paths
        own = self._listed(ranked(self._region.onward[:, some]), self._widest, _MAX_PATHS // 4)
        return paths if own is None else own._replace(digester=some[own.digester])

    def within(self, node: Node) -> Paths:
        """The paths that the node's plans may need."""
        region = self._region
        paths = self._among(node.upper[region.digesters])
        sites = region.pretreatment
        # Waste can always move to a cheaper open plant, unless a limit on intake stops it.
        final = node.lower[sites] & np.isinf(region.capacity[sites])
        final &= not region.min_intake[sites].any()
        out = room_for(len(paths.reach), len(paths.digester), len(paths.cost))
        allowed = np.append(node.upper[sites], True)
        filter_paths(paths, allowed, np.append(final, True), node.upper[region.digesters], out)
        return trimmed(out)._replace(direct=paths.direct)
