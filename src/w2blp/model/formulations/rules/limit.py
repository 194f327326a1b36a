"""`Limit`: the one declaration of a limit on flows.

From it come the limit's rows, its remedy in `explain`, its marginal value, and its place in the
accounts, the plan's tables and the report. The checker keeps its own test of each limit.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from w2blp.common.arrays import Bools, Floats, Ints
from w2blp.instance.link_table import Links
from w2blp.instance.network import FLOWS, PLANT_KINDS, PlantKind, Product
from w2blp.model.formulations.network import Network, Terms
from w2blp.model.network.arrays import Arrays, Sizes
from w2blp.model.network.plan import Plan


@dataclass(frozen=True, eq=False)
class Limit:
    """In each case or each year, some flows sum to at most, or at least, a figure of the instance.

    A limit on a plant holds only while the plant stands, and its size may tighten it.
    """

    key: str
    """The instance's name for the figure."""
    places: str | None
    """The list whose members each have the figure. None for one of the policy."""
    name: str
    """What people call it, as in the middle of a sentence."""
    counts: tuple[Product, ...]
    """The products that are summed, each at the end of its link that is in `places`."""
    at_least: bool = False
    """True for a minimum, which is absent at 0. A maximum is absent at None."""
    weight: Callable[[Arrays, Product, Links, Ints], Floats] | None = None
    """A function that gives each link's coefficient by feedstock, or None if all are 1."""
    applies: Callable[[Arrays], bool] = lambda arrays: True
    """False where the instance's other settings switch the limit off."""
    most: Callable[[Arrays], Floats] | None = None
    """A function that bounds the sum in each case, where a bound below the total waste is known."""
    alias: str | None = None
    """The name of its rows, where another list's limit has the same `key`."""
    valued: bool = True
    """Whether it has marginal values."""
    yearly: bool = False
    """Whether it holds for the weighted mean of a year's seasons, rather than in each."""
    nutrient: int | None = None
    """The position of its nutrient in the policy, where `key` has a figure for each."""
    scaled_by: ClassVar[str | None] = None
    """The factor by which scenarios and periods multiply the figure, in a subclass that has one."""

    @property
    def plant(self) -> PlantKind | None:
        """The kind of plant that it limits, if any."""
        return PLANT_KINDS.get(self.places or "")

    @property
    def none(self) -> float:
        """Return the value that stands for no limit: 0 for a minimum, infinity for a maximum."""
        return 0.0 if self.at_least else np.inf

    def members(self, arrays: Arrays) -> list["Limit"]:
        """Return the limits that this declaration stands for: itself, or one for each nutrient."""
        return [self]

    def is_on_sizes(self, arrays: Arrays) -> bool:
        """Return whether some site offers a size that may state this limit too."""
        if self.plant is None or len(self._names(arrays)) == 1:
            return False
        return arrays.sites[self.plant].sizes.site.size > 0

    def _names(self, arrays: Arrays) -> list[str]:
        """Return the limit's names in `Arrays.numbers`: the places' key, then any sizes' key."""
        own = f"{self.places or 'policy'}.{self.key}"
        sized = f"{self.places}.sizes.{self.key}"
        on_sizes = self.plant is not None and (self.key in Sizes._fields or sized in arrays.other)
        return [own, sized] if on_sizes else [own]

    def stated(self, arrays: Arrays) -> Floats:
        """Return the limit's values as cases × places.

        A limit of the policy has one place. A site with sizes has the value of its most lenient
        size.
        """
        values = arrays.numbers(self._names(arrays)[0])
        values = values if self.applies(arrays) else np.full(len(values), self.none)
        return np.tile(values, (len(arrays.supply), 1)) if self.places else values[:, None]

    def of_sizes(self, arrays: Arrays) -> Floats:
        """Return the limit's value for each size on offer. The limit must be one on a plant."""
        assert self.plant is not None
        _, *sized = self._names(arrays)
        if sized and self.applies(arrays):
            return arrays.numbers(*sized)
        return self.stated(arrays)[0, arrays.sites[self.plant].sizes.site]

    def is_set_at(self, arrays: Arrays) -> Bools:
        """Cases × places, whether the place or one of its sizes has this limit."""
        limited = self.stated(arrays) != self.none
        if self.plant is not None:
            site = arrays.sites[self.plant].sizes.site
            limited[:, site[self.of_sizes(arrays) != self.none]] = True
        return limited

    def is_set(self, arrays: Arrays) -> bool:
        """Whether the instance has this limit anywhere."""
        return bool(self.is_set_at(arrays).any())

    def lifted(self, arrays: Arrays, to: float | None = None) -> Arrays:
        """Return the instance without this limit, or with it relaxed to at least `to`."""
        looser = np.minimum if self.at_least else np.maximum
        to = self.none if to is None else to
        return arrays.with_numbers({n: looser(arrays.numbers(n), to) for n in self._names(arrays)})

    def as_built(self, arrays: Arrays, plan: Plan) -> Floats:
        """Return what `stated` does, but with the plan's sizes, and `none` at closed sites."""
        values = self.stated(arrays)
        if self.plant is None:
            return values
        offers = arrays.sites[self.plant].sizes
        chosen = plan.size_of(self.plant)[offers.site] == offers.size
        values[:, offers.site[chosen]] = self.of_sizes(arrays)[chosen]
        return np.where(standing(arrays, plan, self.plant), values, self.none)

    def used(self, arrays: Arrays, plan: Plan) -> Floats:
        """Return the sums that the plan's flows reach, as cases × places.

        For a `yearly` limit, each case has the mean of its year.
        """
        total = np.zeros(self.stated(arrays).shape)
        for product in self.counts:
            is_intake = FLOWS[product].destination == self.places
            flow = plan.taken_in(product) if is_intake and not self.weight else plan.flows[product]
            end = flow.destination if is_intake else flow.origin
            each = self.weight(arrays, product, flow.links, flow.feedstock) if self.weight else 1.0
            np.add.at(total, (flow.case, end if self.places else 0 * end), each * flow.amount)
        return arrays.over_the_year(total) if self.yearly else total

    def terms(self, network: Network) -> list[Terms]:
        """The flows that count, as columns of a model."""
        if self.weight is None:
            intakes = [p for p in self.counts if FLOWS[p].destination == self.places]
            others = [network.flows(product) for product in self.counts if product not in intakes]
            return [*others, *(part for product in intakes for part in network.taken_in(product))]
        flows = ((product, network.flow[product]) for product in self.counts)
        return [
            network.flows(product).times(
                self.weight(network.arrays, product, flow.links, flow.feedstock)
            )
            for product, flow in flows
        ]

    def left_for_terms(self, arrays: Arrays) -> Floats:
        """Return what `stated` does, less any part of the sum that no flow has a share in."""
        return self.stated(arrays)

    def add_rows(self, network: Network) -> None:
        """A row for each case or year, and each place that has the limit."""
        arrays = network.arrays
        if not self.is_set(arrays):
            return
        terms = self.terms(network)
        figures = self.left_for_terms(arrays)
        limited = self.is_set_at(arrays)
        if self.plant is not None:
            terms += [-room for room in self._room(network, self.plant, terms)]
            figures = np.where(arrays.sites[self.plant].is_plant, 0.0, figures)
        each = "years" if self.yearly else "cases"
        step = network.count("cases") // network.count(each)
        figures, limited = figures[::step], limited[::step]
        by = (each, self.places) if self.places else (each,)
        if self.places is None:
            figures, limited = figures[:, 0], limited[:, 0]
        side = {"lower" if self.at_least else "upper": figures}
        network.add_rows(self.row_name, by, *terms, **side, where=limited)

    @property
    def row_name(self) -> str:
        """The name of its rows in the manual and in exports."""
        return self.alias or self.key

    def _room(self, network: Network, kind: PlantKind, terms: list[Terms]) -> list[Terms]:
        """Return the terms limit × binary, with the size's limit where a site offers sizes."""
        arrays = network.arrays
        if self.at_least:
            most = np.full(len(arrays.supply), np.inf)
        elif self.most is not None:
            most = self.most(arrays)
        else:
            most = arrays.most_mass * sum(part.weight.max(initial=0.0) for part in terms)
        own = np.minimum(self.stated(arrays), most[:, None])
        own[:, arrays.sites[kind].sizes.site] = 0.0
        sized = np.minimum(self.of_sizes(arrays), most[:, None])
        own = own[:, network.sites(kind)]
        return [network.plants(kind).times(own.ravel()), network.sizes(kind).times(sized.ravel())]


def standing(arrays: Arrays, plan: Plan, kind: PlantKind) -> Bools:
    """Return, as cases × sites, whether the plant is built by then or the site needs none."""
    period = arrays.period_of(np.arange(len(arrays.supply)))
    built = plan.open[kind] & (plan.built_in(kind) <= period[:, None])
    return built | ~arrays.sites[kind].is_plant
