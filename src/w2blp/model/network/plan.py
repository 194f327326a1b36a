"""A plan by index: what to build, and what flows where."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.instance.network import PipelineKind, PlantKind, Product
from w2blp.model.network.arrays import Links


class Flow(NamedTuple):
    """The amounts of one product, each combination of the indices at most once."""

    origin: Ints
    destination: Ints
    amount: Floats
    feedstock: Ints  # 0 for a product that is not told apart by feedstock
    case: Ints

    @classmethod
    def of(
        cls,
        origin: ArrayLike = (),
        destination: ArrayLike = (),
        amount: ArrayLike = (),
        feedstock: ArrayLike = 0,
        case: ArrayLike = 0,
    ) -> "Flow":
        """The flow in order, with repeats added up and nothing empty."""
        amounts = np.asarray(amount, dtype=float)
        parts = (case, origin, destination, feedstock)
        keys = [np.broadcast_to(part, amounts.shape)[amounts != 0].astype(int) for part in parts]
        shape = tuple(int(key.max(initial=0)) + 1 for key in keys)
        cells, where = np.unique(np.ravel_multi_index(keys, shape), return_inverse=True)
        cases, origins, destinations, feedstocks = np.unravel_index(cells, shape)
        sums = np.bincount(where, amounts[amounts != 0]).astype(float)
        return cls(origins, destinations, sums, feedstocks, cases)

    @property
    def links(self) -> Links:
        return Links(self.origin, self.destination)


@dataclass(frozen=True)
class Plan:
    """It has not been checked yet. Read the last three fields through the methods."""

    open: dict[PlantKind, Bools]  # all that is ever built
    pipelines: dict[PipelineKind, Links]
    flows: dict[Product, Flow]
    sizes: dict[PlantKind, Ints] = field(default_factory=dict)
    built: dict[PlantKind, Ints] = field(default_factory=dict)
    laid: dict[PipelineKind, Ints] = field(default_factory=dict)

    def size_of(self, kind: PlantKind) -> Ints:
        """Per site, its size's place in the instance's list, or -1."""
        return self.sizes.get(kind, np.full(len(self.open[kind]), -1))

    def built_in(self, kind: PlantKind) -> Ints:
        """Per open site, the first period in which its plant stands."""
        return self.built.get(kind, np.zeros(len(self.open[kind]), dtype=int))

    def laid_in(self, kind: PipelineKind) -> Ints:
        """Per pipeline, the first period in which it stands."""
        return self.laid.get(kind, np.zeros(len(self.pipelines[kind].origin), dtype=int))
