"""This heuristic finds plans by simulated annealing on the sites that a relaxation favours.

One run of the annealing is called a *walk*.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Bools
from w2blp.model.network.plan import Plan
from w2blp.search.chain.column_generation import route_by_column_generation
from w2blp.search.chain.estimate import estimate_design
from w2blp.search.chain.pipes import pipes_of
from w2blp.search.chain.region import Region
from w2blp.search.chain.slots import Slots
from w2blp.search.chain.workspace import Workspace
from w2blp.search.hints import Hints, Pipes
from w2blp.search.kernels.chain_annealing import BEST, BUDGET_PRICE, COST, DRAWS, PIVOTS, anneal


class Start(NamedTuple):
    """A walk starts from a design, and holds the shares of waste collected and liquefied fixed."""

    opened: Bools
    pipes: Pipes
    collected: float
    liquefied: float

    @classmethod
    def of(cls, region: Region, plan: Plan) -> "Start":
        waste, gas = (plan.flows[name].amount.sum() for name in ("waste", "liquefaction_gas"))
        shares = np.array([waste, gas / region.gas_yield]) / region.total_waste
        return cls(region.design_of(plan), pipes_of(region, plan), *shares.round(12).clip(0, 1))


class WalkResult(NamedTuple):
    """A walk reports its work, and its best design within the budget if it found one."""

    work: float
    cost: float = np.inf
    design: tuple[Bools, Pipes] | None = None


class Annealer:
    def __init__(self, work: Workspace) -> None:
        self._work = work
        self._length = float(self._work.search.parameters.chain_annealing.first)
        self._rounds = 0

    def improve(self, hints: Hints) -> None:
        """Run two walks in parallel, longer each time."""
        constants = self._work.search.parameters.chain_annealing
        self.begin(hints, self._length, walks=2)()
        self._length = min(constants.longer * self._length, constants.longest)

    def begin(self, hints: Hints, length: float, walks: int = 1) -> Callable[[], None]:
        """Start walks, on other threads if possible, and return a function that offers their plans.

        The first walk starts from the incumbent, and the second from the rounded hints.
        """
        work = self._work
        region, search, best = work.region, work.search, work.incumbent.best
        if best is None or best.plan is None or not search.parameters.uses("chain annealing"):
            return lambda: None
        own = Start.of(region, best.plan)
        hinted = self._rounded(hints, own.collected)
        self._rounds += 1
        if not own.liquefied and self._rounds % 2:
            # The best plan may lack LNG only because it is an early one.
            own = own._replace(liquefied=hinted.liquefied)
        starts = [own, hinted][:walks]
        enough = work.incumbent.bound + 0.9 * work.incumbent.tolerance
        walked = search.map(
            partial(self.walk, hints, length, enough), starts, search.random.spawn(walks)
        )

        def finish() -> None:
            for spent, cost, design in sorted(walked, key=lambda each: each.cost):
                search.meter.count(spent)
                if design and cost < work.incumbent.cost - 1e-6 * work.haulage:
                    prices = estimate_design(region, design[0]).prices
                    near = work.incumbent.tolerance / 100
                    opened, pipes = design
                    work.offer(route_by_column_generation(work, opened, prices, near, pipes))

        return finish

    def _rounded(self, hints: Hints, collected: float) -> Start:
        """Round the hints to a start.

        Plant counts tend upward, since a walk may exceed the budget.
        """
        region = self._work.region
        opened = region.forced.copy()
        total = region.total_waste
        for kind, most in zip(region.kinds.values(), region.most_plants, strict=True):
            count = min(int(hints.shares[kind].sum() + 0.8), most)
            opened[region.favoured(hints, kind)[:count]] = True
        allowed = region.liquefiable(collected * total)
        liquefied = min(allowed, region.most_liquefied) / total * opened[region.liquefiers].any()
        return Start(opened, hints.pipes, collected, liquefied)

    def walk(
        self, hints: Hints, length: float, enough: float, start: Start, random: np.random.Generator
    ) -> WalkResult:
        """Return the best design within the budget, after `length` work or once below `enough`."""
        constants = self._work.search.parameters.chain_annealing
        region = self._work.region
        haulage = self._work.haulage
        collected = start.collected
        likely = start.opened.copy()
        counts = []
        width = random.uniform(*constants.widths)
        for kind, most in zip(region.kinds.values(), region.most_plants, strict=True):
            count = int(1.1 * max(likely[kind].sum(), hints.shares[kind].sum())) + 2
            likely[region.favoured(hints, kind)[: int(width * count)]] = True
            counts.append(min(count, most, int(likely[kind].sum())))
        if sum(counts) > constants.max_slots:
            return WalkResult(0)
        slots = Slots(region, likely, counts, haulage)
        sites = slots.sites(random)
        allocation = slots.allocation(collected, start.liquefied)
        walk, scratch = slots.walk(start.opened, start.pipes, allocation)
        budget = min(region.budget, sites.setup_cost.sum() + sites.link[sites.link < np.inf].sum())
        # Haulage is about inversely proportional to the square root of the money spent.
        walk.state[BUDGET_PRICE] = collected / (2 * budget or 1.0)
        first = np.exp(random.uniform(*np.log(constants.start_temperatures)))
        clients = len(allocation.amount)
        steps = 0
        spent = 0.0
        while spent < length and not self._work.search.over:
            temperature = (
                first
                * (constants.end_temperature / first) ** (spent / length)
                * collected
                / sum(counts[:2])
            )
            pace = np.array(
                [temperature, np.interp(spent, (0, length), constants.budget_penalties), budget]
            )
            anneal(sites, walk, allocation, scratch, random.random((constants.chunk, DRAWS)), pace)
            steps += constants.chunk
            spent = (2 + 0.01 * clients) * steps
            spent += (0.015 * clients + len(allocation.demand) ** 2 / 2000) * walk.state[PIVOTS]
            if walk.state[COST] == np.inf or slots.cost(walk.state[BEST], collected) < enough:
                break
        if walk.state[BEST] == np.inf:
            return WalkResult(spent)
        return WalkResult(spent, slots.cost(walk.state[BEST], collected), slots.best(walk))
