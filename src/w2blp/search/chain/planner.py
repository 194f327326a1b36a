"""The planner turns a relaxation's solution into plans by rounding and local search."""

import numpy as np

from w2blp.common.arrays import Bools, Floats
from w2blp.search.chain.ascent import Relaxation
from w2blp.search.chain.bounding import Bounded
from w2blp.search.chain.column_generation import route_by_column_generation
from w2blp.search.chain.estimate import estimate_design
from w2blp.search.chain.local_search import Designer
from w2blp.search.chain.node import Node, Prices
from w2blp.search.chain.pipes import affordable_pipes, with_cheaper_pipelines
from w2blp.search.chain.region import Region
from w2blp.search.chain.relocation import relocated
from w2blp.search.chain.workspace import Workspace
from w2blp.search.routing import Routing


def _leaf(region: Region, design: Bools) -> Node | None:
    """Return the node with exactly these plants open, or None if propagation refutes it."""
    node = Node.root(region)
    node.lower[: region.sites] = node.upper[: region.sites] = design
    return node if node.propagate(region) else None


class Planner:
    """The planner offers plans to the incumbent, and cannot invalidate a bound."""

    def __init__(self, work: Workspace, designer: Designer) -> None:
        self._work, self._designer = work, designer
        self._overspend: dict[bytes, float] = {}
        self._rounded: set[bytes] = set()
        self._piping_tries = work.search.parameters.local_search.piping_tries

    def by_rounding(self, bounded: Bounded) -> None:
        """Start a local search from the plants that a relaxation favours."""
        region, node = self._work.region, bounded.node
        design = np.zeros(region.sites, dtype=bool)
        hints = bounded.hints(region)
        for kind in region.kinds.values():
            design[region.favoured(hints, kind)[: round(bounded.shares[kind].sum())]] = True
        design = (design | node.lower[: region.sites]) & node.upper[: region.sites]
        on_grid = hints.pipes.grid
        key = design.tobytes() + on_grid.tobytes()
        if key not in self._rounded:
            self._rounded.add(key)
            self.by_local_search(design, bounded.totals, node.prices, on_grid, bounded.values)

    def by_local_search(
        self,
        design: Bools,
        totals: Floats,
        prices: Prices,
        on_grid: Bools | None = None,
        ranking: Floats | None = None,
    ) -> None:
        """Improve `design`, holding back more budget while its pipelines do not fit."""
        constants = self._work.search.parameters.local_search
        region = self._work.region
        all_on_grid = np.ones(len(region.grid_cost), dtype=bool)
        on_grid = all_on_grid if on_grid is None else on_grid
        optional = region.least_collected < 1
        worth = prices.rows[region.layout.collected] if optional else np.inf
        reserve = 0.0
        for rounds in (2, 1, 1):
            # Where hauls are limited, waste must be worth more before the quota is within reach.
            for factor in constants.waste_value_factors:
                found = self._designer.improve(
                    design, on_grid, totals, factor * worth, prices.budget, ranking, reserve, rounds
                )
                if not optional or estimate_design(region, found).cost < np.inf:
                    break
            design, worth = found, factor * worth
            over = self.try_design(
                design,
                allowance=constants.relocation_allowance if region.has_intake_limits else 0.0,
            )
            if over <= 0:
                return
            spare = region.budget - self._min_outlay(design)
            on_grid = all_on_grid
            reserve = max(spare + over, reserve * 1.5, 1e-6 * region.budget)

    def by_relocating(self, bounded: Bounded) -> None:
        if (best := self._work.incumbent.best) is not None:
            self._relocate(best, bounded.node.prices)

    def _relocate(self, routing: Routing, prices: Prices) -> None:
        constants = self._work.search.parameters.local_search
        assert routing.plan is not None
        work = self._work
        design, saved = relocated(work.region, routing.plan)
        if routing.cost - constants.relocation_factor * saved < work.incumbent.cost:
            self.try_design(
                design, prices, allowance=constants.relocation_factor * saved / work.haulage
            )

    def _min_outlay(self, design: Bools) -> float:
        region = self._work.region
        return float(region.outlay(design[region.digesters]) @ design)

    def try_design(
        self, design: Bools, prices: Prices | None = None, allowance: float = 0.0
    ) -> float:
        """Route the design and offer its plan. Return by how much it exceeds the budget, or 0.

        A design that cannot beat the incumbent also gives 0. `allowance` loosens that test by the
        share of the haulage that relocating its plants may save.
        """
        key = design.tobytes()
        if key not in self._overspend:
            self._overspend[key] = 0.0  # a relocation may come back to it
            self._overspend[key] = self._try(design, prices, allowance)
        return self._overspend[key]

    def _try(self, design: Bools, prices: Prices | None, allowance: float) -> float:
        """Do the work of `try_design`, which caches the result."""
        constants = self._work.search.parameters.local_search
        work = self._work
        region, incumbent = work.region, work.incumbent
        estimate = estimate_design(region, design)
        wanted = incumbent.cost - 0.02 * incumbent.tolerance + allowance * work.haulage
        node = _leaf(region, design)
        if node is None or estimate.cost >= wanted or work.search.over:
            return 0.0
        node.prices = estimate.prices if prices is None else prices
        listed = work.candidates.within(node)
        prices, grid_shares = node.prices, np.ones(len(region.grid_cost))
        # A short ascent rejects most designs, and tells the LP which columns it needs. The first
        # plan does without, so that it need not wait for the largest kernel to be compiled.
        if len(self._overspend) > 1 or region.has_intake_limits:
            relaxation = Relaxation(region, node, listed, work.scales)
            known = max(estimate.cost, relaxation.ascend(0, 0.0, np.inf))
            target = known + 1.5 * min(incumbent.cost - known, 0.02 * work.haulage)
            relaxation.ascend(constants.pricing_steps, target, wanted)
            work.search.meter.count(relaxation.work)
            if relaxation.bound >= wanted:
                return 0.0
            prices, grid_shares = relaxation.prices, relaxation.shares[region.grid]
        enough = 0.01 * incumbent.tolerance
        routing = route_by_column_generation(work, design, prices, enough, listed=listed)
        if routing.plan is None:
            return 0.0
        work.offer(routing := with_cheaper_pipelines(region, routing))
        over = work.overspend(routing)
        if region.has_intake_limits and over <= 0 and work.search.parameters.uses("relocation"):
            self._relocate(routing, prices)
        if over <= 0 or routing.cost >= wanted:
            return 0.0
        worth_trying = self._piping_tries > 0 or incumbent.best is None
        if worth_trying and (pipes := affordable_pipes(region, design, grid_shares)):
            routing = route_by_column_generation(
                work, design, prices, enough, pipes, listed, doubtful=bool(incumbent.best)
            )
            self._piping_tries += constants.piping_tries if work.offer(routing) else -1
        return over
