"""`LinkTable` holds a figure for each link that exists between two lists of places."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Links(NamedTuple):
    """A set of links is given by the index of each link's origin and of its destination."""

    origin: Ints
    destination: Ints


@dataclass(frozen=True, eq=False)
class LinkTable:
    """A sparse table of origins × destinations, whose memory follows the links that exist.

    `values` are in the order of `links`: by origin, and then by destination. Tables share their
    arrays, so none may be changed in place.
    """

    shape: tuple[int, int]
    values: Floats
    cells: Ints | None = None  # origin × width + destination, or None if every link exists
    missing: float = math.inf  # what is read for a link that does not exist

    @classmethod
    def of(cls, shape: tuple[int, int], links: Links, values: Floats) -> "LinkTable":
        """Return the table of those `links` whose values are finite. A link may come twice."""
        exists = np.isfinite(values)
        cells = np.asarray(links.origin, dtype=np.int64) * shape[1] + links.destination
        cells, first = np.unique(cells[exists], return_index=True)
        return cls(shape, values[exists][first], None if len(cells) == math.prod(shape) else cells)

    @classmethod
    def from_dense(cls, matrix: Floats) -> "LinkTable":
        """Return the table of a matrix's finite cells."""
        height, width = matrix.shape
        return cls((height, width), matrix.ravel()).where(np.isfinite(matrix).ravel())

    @classmethod
    def empty(cls, shape: tuple[int, int]) -> "LinkTable":
        return cls(shape, np.zeros(0), np.zeros(0, dtype=int))

    @property
    def count(self) -> int:
        """The number of links."""
        return len(self.values)

    @property
    def links(self) -> Links:
        if self.cells is None:
            return Links(*np.indices(self.shape).reshape(2, self.count))
        return self._listed_links

    @cached_property
    def _listed_links(self) -> Links:
        return Links(*np.divmod(np.asarray(self.cells), self.shape[1] or 1))

    def position(self, links: tuple[Ints | int, Ints | int]) -> Ints:
        """Return the position of each link among `values`, or -1 if it does not exist."""
        cells = np.asarray(links[0], dtype=np.int64) * self.shape[1] + links[1]
        if not self.count:
            return np.full(cells.shape, -1)
        if self.cells is None:
            return cells
        found = np.minimum(self.cells.searchsorted(cells), self.count - 1)
        return np.where(self.cells[found] == cells, found, -1)

    def has(self, links: tuple[Ints | int, Ints | int]) -> Bools:
        return self.position(links) >= 0

    def __getitem__(self, links: tuple[Ints | int, Ints | int]) -> Floats:
        position = self.position(links)
        if not self.count:
            return np.full(position.shape, self.missing)
        values = self.values[position]
        return values if self.cells is None else np.where(position < 0, self.missing, values)

    def with_values(self, values: Floats, missing: float = math.inf) -> "LinkTable":
        """Return a table of the same links with other figures."""
        return replace(self, values=values, missing=missing)

    def with_links(self, links: Links, values: Floats) -> "LinkTable":
        """Return the table with these values set. An infinite value removes its link."""
        replaced = np.zeros(self.count + 1, dtype=bool)
        replaced[self.position(links)] = True
        kept = self.where(~replaced[:-1])
        both = Links(*map(np.append, kept.links, links))
        table = self.of(self.shape, both, np.append(kept.values, values))
        return replace(table, missing=self.missing)

    def where(self, kept: Bools) -> "LinkTable":
        """Return the table with only the links that the mask `kept` marks."""
        if kept.all():
            return self
        cells = np.flatnonzero(kept) if self.cells is None else self.cells[kept]
        return replace(self, values=self.values[kept], cells=cells)

    def among(self, origins: Bools | None = None, destinations: Bools | None = None) -> "LinkTable":
        """Return the table with only the links between the marked places. None marks them all."""
        if not self.count:
            return self
        starts = np.ones(self.shape[0], dtype=bool) if origins is None else origins
        ends = np.ones(self.shape[1], dtype=bool) if destinations is None else destinations
        if starts.all() and ends.all():
            return self
        if self.cells is not None:
            return self.where(starts[self.links.origin] & ends[self.links.destination])
        cells = (np.flatnonzero(starts)[:, None] * self.shape[1] + np.flatnonzero(ends)).ravel()
        return replace(self, values=self.values[cells], cells=cells)

    def take(self, origins: Ints | None = None, destinations: Ints | None = None) -> "LinkTable":
        """Return the table of these rows and columns, which may repeat. None takes them all."""
        rows = np.arange(self.shape[0]) if origins is None else origins
        columns = np.arange(self.shape[1]) if destinations is None else destinations
        shape = len(rows), len(columns)
        if not self.count:
            return replace(self.empty(shape), missing=self.missing)
        if self.cells is None:
            return replace(self, shape=shape, values=self.dense()[np.ix_(rows, columns)].ravel())
        taken = self._positions[rows][:, columns].tocoo()
        table = self.of(shape, Links(*taken.coords), self.values[taken.data - 1])
        return replace(table, missing=self.missing)

    @cached_property
    def _positions(self) -> "csr_array":
        """Each link's position, counted from 1 since a sparse matrix may drop its zeros."""
        return self.matrix(np.arange(1, self.count + 1))

    def transposed(self) -> "LinkTable":
        """Return the table with each link reversed."""
        height, width = self.shape
        if self.cells is None:
            return replace(self, shape=(width, height), values=self.dense().T.ravel())
        table = self.of((width, height), Links(*self.links[::-1]), self.values)
        return replace(table, missing=self.missing)

    def dense(self) -> Floats:
        """Return the table as a matrix, which takes memory for every pair of places."""
        if self.cells is None:
            return self.values.reshape(self.shape)
        matrix = np.full(self.shape, self.missing)
        matrix.flat[self.cells] = self.values
        return matrix

    def matrix(self, values: Floats | Ints | None = None) -> "csr_array":
        """Return a sparse matrix with one of `values` for each link, or else with a 1."""
        from scipy.sparse import csr_array

        return csr_array(
            (np.ones(self.count) if values is None else values, self.links), self.shape
        )

    def linked_to(self, origin: int) -> Ints:
        """Return the destinations of one origin's links."""
        first, width = origin * self.shape[1], self.shape[1]
        if self.cells is None:
            return np.arange(width)
        return self.cells[slice(*self.cells.searchsorted([first, first + width]))] - first

    def per_origin(self) -> Ints:
        """Return the number of links from each origin."""
        if self.cells is None:
            return np.full(self.shape[0], self.shape[1])
        return np.bincount(self.links.origin, minlength=self.shape[0])

    def least(self) -> Floats:
        """Return each origin's least value, which is infinite if it has no link."""
        least = np.full(self.shape[0], np.inf)
        np.minimum.at(least, self.links.origin, self.values)
        return least

    def origins_of(self, destinations: Bools | None = None) -> Bools:
        """Return a mask of the origins with a link to one of the marked destinations."""
        return self.among(None, destinations).per_origin() > 0

    def destinations_of(self, origins: Bools | None = None) -> Bools:
        """Return a mask of the destinations with a link from one of the marked origins."""
        return np.bincount(self.among(origins).links.destination, minlength=self.shape[1]) > 0

    def reaching(self, targets: Bools) -> Bools:
        """In a table from a list to itself, mark the places with a path to one of the `targets`."""
        found, new = targets.copy(), targets
        while new.any():
            new = self.origins_of(new) & ~found
            found |= new
        return found
