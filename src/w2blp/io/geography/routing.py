"""Shortest routes between many junctions, by Dijkstra in SciPy on a thinned network."""

import multiprocessing
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

import numpy as np
from scipy.sparse.csgraph import dijkstra, reverse_cuthill_mckee

from w2blp.common.arrays import Floats, Ints
from w2blp.common.cores import usable_cores
from w2blp.io.geography.thinning import Arcs, thinned

_BATCH = 1_000_000  # junctions that are searched between two reports of progress
_MOST_WORKERS = 8


Batch = tuple[bool, list[int]]  # whether against the traffic, and where the searches start
_adopted: "Router"  # in a worker


class Router:
    """Routes between `stops`, which are junctions. Each is then known by its place among them."""

    def __init__(self, arcs: Arcs, stops: Ints) -> None:
        graph, stops = thinned(arcs, stops)
        # Neighbours that lie together in memory are searched faster.
        order = reverse_cuthill_mckee(graph)
        graph, self._stops = graph[order][:, order], np.argsort(order)[stops]
        self._graphs = graph, graph.T.tocsr()

    def between(
        self, blocks: Sequence[tuple[Ints, Ints]], advance: Callable[[float], None]
    ) -> list[Floats]:
        """A matrix for each pair of origins and ends, with inf where there is no route.

        Each search starts from the shorter side, and serves every block that needs it.
        """
        found = [np.empty((len(origins), len(ends))) for origins, ends in blocks]
        searches: dict[tuple[bool, int], list[tuple[Floats, Ints]]] = {}
        for matrix, (origins, ends) in zip(found, blocks, strict=True):
            back = len(ends) <= len(origins)
            starts, others, lines = (ends, origins, matrix.T) if back else (origins, ends, matrix)
            for start, line in zip(self._stops[starts].tolist(), lines, strict=True):
                searches.setdefault((back, start), []).append((line, others))
        step, batches = 1 + _BATCH // self._graphs[0].shape[0], []
        for back in (False, True):
            queue = [start for direction, start in searches if direction == back]
            batches += [(back, queue[at : at + step]) for at in range(0, len(queue), step)]
        for done, rows in enumerate(self._searched(batches)):
            back, batch = batches[done]
            for start, lengths in zip(batch, rows, strict=True):
                for line, others in searches[back, start]:
                    line[:] = lengths[others]
            advance((done + 1) / len(batches))
        return found

    def search(self, batch: Batch) -> Floats:
        return dijkstra(self._graphs[batch[0]], indices=batch[1])[:, self._stops]

    def _searched(self, batches: list[Batch]) -> Iterator[Floats]:
        """SciPy holds the GIL, so several cores need processes. Only a fork shares the network."""
        workers = min(usable_cores(), _MOST_WORKERS, len(batches) // 4)
        alone = threading.active_count() == 1 and not multiprocessing.current_process().daemon
        if workers < 2 or sys.platform != "linux" or not alone:
            yield from map(self.search, batches)
            return
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _adopt, (self,))
        try:
            yield from pool.map(_search, batches)
        except BrokenProcessPool:
            raise MemoryError from None
        finally:
            pool.shutdown(cancel_futures=True)


def _adopt(router: Router) -> None:
    global _adopted
    _adopted = router
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _search(batch: Batch) -> Floats:
    return _adopted.search(batch)
