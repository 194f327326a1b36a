"""Whose gas is in each pipeline, and where each digester's gas ends up.

Gas mixes fully at a site, so all that leaves it is of the same digesters in the same proportions.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.common.wording import NOISE
from w2blp.instance.network import FLOWS, GAS, PIPELINE_GAS, PLANT_KINDS, PlantKind, Product
from w2blp.solution.accounts.ledger import Ledger, OpenPipeline, pairs

_TRACE = 1e-6  # of a digester's gas; less than this is the solver's tolerance


@dataclass(frozen=True)
class Outlet:
    """A place where some of a digester's gas ends up."""

    kind: PlantKind
    """`injection`, whether or not the point is a station; `power`; or `liquefaction`."""
    id: str
    name: str | None
    gas: float
    share: float
    """The share of all the gas that the digester makes."""


class Portions(NamedTuple):
    """The loads of one product, each split among the digesters that made its gas."""

    load: Ints
    digester: Ints
    share: Floats  # of the load


class Tracing:
    """Follows each digester's gas through the plan's pipelines."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._digesters = ledger, np.flatnonzero(ledger.plan.open["digester"])
        self.portions = {product: self._at_origin(product) for product in PIPELINE_GAS.values()}
        if ledger.arrays.gathers:
            found = [self._mixed_portions(case) for case in range(len(ledger.gas))]
            for product in self.portions:
                by_case = zip(*(each[product] for each in found), strict=True)
                self.portions[product] = Portions(*map(np.concatenate, by_case))

    def _at_origin(self, product: Product) -> Portions:
        """Without gathering, each load is wholly the gas of the digester where it starts."""
        origin = self._ledger.plan.flows[product].origin
        return Portions(np.arange(len(origin)), origin, np.ones(len(origin)))

    def _mixed_portions(self, case: int) -> dict[Product, Portions]:
        """Split each load of one case among the digesters, by solving the mixing equations."""
        flows = {product: self._ledger.plan.flows[product] for product in self.portions}
        loads = {product: np.flatnonzero(flow.case == case) for product, flow in flows.items()}
        gathered, here = flows["gathering_gas"], loads["gathering_gas"]
        starts = [flow.origin[loads[product]] for product, flow in flows.items()]
        sites = np.unique(np.concatenate([self._digesters, gathered.destination[here], *starts]))
        made = self._ledger.gas[case, self._digesters].clip(0) * (sites[:, None] == self._digesters)
        arriving = np.zeros((len(sites), len(sites)))
        start, end = (np.searchsorted(sites, each[here]) for each in gathered.links)
        arriving[end, start] = gathered.amount[here].clip(0)
        passing = made.sum(axis=1, keepdims=True) + arriving.sum(axis=1, keepdims=True)
        passing[passing == 0] = 1.0
        # The slight loss keeps this solvable where gas that nobody made goes round in a circle.
        mix = np.linalg.solve((1 + 1e-13) * np.eye(len(sites)) - arriving / passing, made / passing)
        mix[mix < NOISE] = 0.0
        for at in np.flatnonzero(~mix.any(axis=1)):
            mix[at] = self.default_payers(sites[at])[self._digesters]
        mix /= mix.sum(axis=1, keepdims=True)
        found = {}
        for product, start in zip(flows, starts, strict=True):
            shares = mix[np.searchsorted(sites, start)]
            load, maker = np.nonzero(shares)
            found[product] = Portions(
                loads[product][load], self._digesters[maker], shares[load, maker]
            )
        return found

    def default_payers(self, site: int) -> Floats:
        """Each digester's share of something that starts at a site and serves no digester.

        The site's own digester bears it all. If the site has none, all digesters share it equally.
        """
        built = self._ledger.plan.open["digester"]
        payers = np.arange(len(built)) == site if built[site] else built
        return payers / max(payers.sum(), 1)

    def by_digester(self, product: Product, values: Floats) -> Floats:
        """Share a figure of each load among the digesters whose gas it is.

        The result is cases × digester sites.
        """
        load, digester, share = self.portions[product]
        sums = np.zeros(self._ledger.gas.shape)
        np.add.at(
            sums, (self._ledger.plan.flows[product].case[load], digester), share * values[load]
        )
        return sums

    def gas(self, product: Product, destination: int, origin: int | None = None) -> Floats:
        """The gas of each digester that reaches `destination`, as cases × digester sites.

        With `origin`, only the gas on that one link counts.
        """
        flow = self._ledger.plan.flows[product]
        taken = (flow.destination == destination) & (origin is None or flow.origin == origin)
        return self.by_digester(product, taken * flow.amount.clip(0))

    @property
    def gathered(self) -> Floats:
        """The gas that enters gathering pipelines in each case, counted only once."""
        flow = self._ledger.plan.flows["gathering_gas"]
        load, digester, share = self.portions["gathering_gas"]
        own = flow.amount[load] * share * (flow.origin[load] == digester)
        return np.bincount(flow.case[load], own, len(self._ledger.gas)).astype(float)

    def _loads(self, product: Product, digester: int, weights: Floats) -> Floats:
        """The weighted amount of one digester's gas in each load. Mere traces count as 0."""
        flow, (load, maker, share) = self._ledger.plan.flows[product], self.portions[product]
        own = np.bincount(load, share * (maker == digester), len(flow.amount))
        gas = own * flow.amount * weights[flow.case]
        return gas * (gas > _TRACE * (weights @ self._ledger.gas[:, digester]))

    def outlets(self, digester: int, weights: Floats) -> tuple[Outlet, ...]:
        """Where a digester's gas ends up, the largest share first."""
        found, made = [], float(weights @ self._ledger.gas[:, digester])
        for product in GAS.outputs if made > 0 else ():
            ends, places = self._ledger.plan.flows[product].destination, FLOWS[product].destination
            gas = np.bincount(ends, self._loads(product, digester, weights))
            for at in np.flatnonzero(gas):
                place, amount = getattr(self._ledger.instance, places)[at], float(gas[at])
                kind = PLANT_KINDS[places]
                found.append(Outlet(kind, place.id, place.name, amount, amount / made))
        return tuple(sorted(found, key=lambda outlet: -outlet.gas))

    def route(self, digester: int, weights: Floats) -> Iterator[OpenPipeline]:
        """The pipelines that a digester's gas passes through."""
        for kind, product in PIPELINE_GAS.items():
            links = pairs(self._ledger.plan.flows[product].links)
            taken = {links[at] for at in np.flatnonzero(self._loads(product, digester, weights))}
            for pipe in self._ledger.pipelines:
                if pipe.kind == kind and (pipe.origin, pipe.destination) in taken:
                    yield pipe
