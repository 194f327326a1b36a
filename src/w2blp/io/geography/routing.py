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


Batch = tuple[bool, list[int]]  # whether to search against the traffic, and from which junctions
_worker_router: "Router"  # set only in worker processes


class Router:
    """Finds distances between the junctions `stops`, which are then addressed by position."""

    def __init__(self, arcs: Arcs, stops: Ints) -> None:
        graph, stops = thinned(arcs, stops)
        # Neighbours that lie together in memory are searched faster.
        order = reverse_cuthill_mckee(graph)
        graph = graph[order][:, order]
        self._stops = np.argsort(order)[stops]
        self._graphs = graph, graph.T.tocsr()

    def between(
        self, blocks: Sequence[tuple[Ints, Ints]], advance: Callable[[float], None]
    ) -> list[Floats]:
        """Return a matrix for each pair of origins and ends, with inf where there is no route."""
        found = [np.empty((len(origins), len(ends))) for origins, ends in blocks]
        searches: dict[tuple[bool, int], list[tuple[Floats, Ints]]] = {}
        for matrix, (origins, ends) in zip(found, blocks, strict=True):
            backwards = len(ends) <= len(origins)
            starts, others = (ends, origins) if backwards else (origins, ends)
            lines = matrix.T if backwards else matrix
            for start, line in zip(self._stops[starts].tolist(), lines, strict=True):
                searches.setdefault((backwards, start), []).append((line, others))
        step = 1 + _BATCH // self._graphs[0].shape[0]
        batches = []
        for backwards in (False, True):
            queue = [start for direction, start in searches if direction == backwards]
            batches += [(backwards, queue[at : at + step]) for at in range(0, len(queue), step)]
        for done, rows in enumerate(self._run_batches(batches)):
            backwards, batch = batches[done]
            for start, lengths in zip(batch, rows, strict=True):
                for line, others in searches[backwards, start]:
                    line[:] = lengths[others]
            advance((done + 1) / len(batches))
        return found

    def search(self, batch: Batch) -> Floats:
        backwards, starts = batch
        return dijkstra(self._graphs[backwards], indices=starts)[:, self._stops]

    def _run_batches(self, batches: list[Batch]) -> Iterator[Floats]:
        """Yield each batch's distances in order, using several cores where that is safe.

        SciPy holds the GIL, so this needs processes, and only forked ones share the graph.
        """
        workers = min(usable_cores(), _MOST_WORKERS, len(batches) // 4)
        can_fork = threading.active_count() == 1 and not multiprocessing.current_process().daemon
        if workers < 2 or sys.platform != "linux" or not can_fork:
            yield from map(self.search, batches)
            return
        context = multiprocessing.get_context("fork")
        pool = ProcessPoolExecutor(workers, context, _start_worker, (self,))
        try:
            yield from pool.map(_search_in_worker, batches)
        except BrokenProcessPool:
            raise MemoryError from None
        finally:
            pool.shutdown(cancel_futures=True)


def _start_worker(router: Router) -> None:
    global _worker_router
    _worker_router = router
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _search_in_worker(batch: Batch) -> Floats:
    return _worker_router.search(batch)
