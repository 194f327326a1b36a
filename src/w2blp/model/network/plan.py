"""`Plan` holds what is built and what flows where, by index rather than by id."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.instance.link_table import Links
from w2blp.instance.network import PipelineKind, PlantKind, Product, Stored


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
        """Return a flow sorted by case and link, with duplicates summed and zeros dropped."""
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


class Stock(NamedTuple):
    """The stores of one product, with an entry for each case in which one holds or moves any."""

    site: Ints
    feedstock: Ints
    case: Ints
    put: Floats  # this and `taken` are yearly rates
    taken: Floats
    amount: Floats  # at the season's end


@dataclass(frozen=True)
class Plan:
    """A plan holds a design and its flows. It has not passed the checker yet.

    `sizes`, `built`, `laid` and `stocks` may omit a kind, so read them through the methods below.
    """

    open: dict[PlantKind, Bools]  # per site: whether a plant is built in any period
    pipelines: dict[PipelineKind, Links]
    flows: dict[Product, Flow]
    sizes: dict[PlantKind, Ints] = field(default_factory=dict)
    built: dict[PlantKind, Ints] = field(default_factory=dict)
    laid: dict[PipelineKind, Ints] = field(default_factory=dict)
    # The values of the variables that `Additions.names` lists, or of the instance's own alone.
    added: tuple[float, ...] = ()
    stocks: dict[Stored, Stock] = field(default_factory=dict)

    def total(self, cases: int, *products: Product) -> Floats:
        """Return the amount of these products on all links, in each case."""
        flows = (self.flows[product] for product in products)
        return np.sum([np.bincount(flow.case, flow.amount, cases) for flow in flows], axis=0)

    def taken_in(self, product: Product) -> Flow:
        """Return what plants take in of a product: its flow, and their stores' net output.

        Where there are stores, each entry is a plant's total of one feedstock, with the origin 0.
        """
        flow = self.flows[product]
        stock = self.stocks.get(product)  # type: ignore[arg-type]
        if product == "fertilizer" or stock is None or not stock.site.size:
            return flow
        stored = stock.site, stock.taken - stock.put, stock.feedstock, stock.case
        site, amount, *rest = map(np.concatenate, zip(flow[1:], stored, strict=True))
        net, gross = (Flow.of(0, site, each, *rest) for each in (amount, np.abs(amount)))
        # A plant that stores all that it gets takes in nothing, and not a rounding error.
        return net._replace(amount=net.amount * (np.abs(net.amount) > 1e-9 * gross.amount))

    def size_of(self, kind: PlantKind) -> Ints:
        """Return the position of each site's chosen size in the instance's list, or -1 for none."""
        return self.sizes.get(kind, np.full(len(self.open[kind]), -1))

    def built_in(self, kind: PlantKind) -> Ints:
        """Per open site, the first period in which its plant stands."""
        return self.built.get(kind, np.zeros(len(self.open[kind]), dtype=int))

    def laid_in(self, kind: PipelineKind) -> Ints:
        """Per pipeline, the first period in which it stands."""
        return self.laid.get(kind, np.zeros(len(self.pipelines[kind].origin), dtype=int))
