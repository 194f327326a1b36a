"""`ChainRelaxation` gives the tree a Lagrangian bound on the path model of the paper's problem."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from w2blp.common.arrays import Bools
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.search.chain import branching
from w2blp.search.chain.annealing import Annealer
from w2blp.search.chain.bounding import Bounded, bound_node, with_more_paths
from w2blp.search.chain.candidates import Candidates
from w2blp.search.chain.column_generation import route_by_column_generation
from w2blp.search.chain.estimate import Estimate, estimate_design
from w2blp.search.chain.finishing import finish, model_size
from w2blp.search.chain.fixing import fix_by_reduced_cost
from w2blp.search.chain.frugal import frugal_design
from w2blp.search.chain.local_search import Designer
from w2blp.search.chain.node import Node
from w2blp.search.chain.planner import Planner
from w2blp.search.chain.region import Region
from w2blp.search.chain.step_sizes import scales_of
from w2blp.search.chain.workspace import Workspace
from w2blp.search.components import Traits
from w2blp.search.context import Search
from w2blp.search.last_resort import LastResort


def prepare(search: Search, region: Region, design: Bools, estimate: Estimate) -> Workspace:
    """Return a workspace whose scales and candidate paths are derived from a first design."""
    layout, rows = region.layout, estimate.prices.rows
    worth = rows[layout.collected] - rows[layout.supply : layout.fertilizer]
    haul = (float(worth @ region.waste) or region.cost_ceiling() / 10) / region.total_waste
    everywhere = design.copy()
    everywhere[region.pretreatment] = region.allowed[region.pretreatment]
    detours = estimate.cost - estimate_design(region, everywhere).cost
    minor = detours < search.parameters.chain.minor * haul * region.total_waste
    candidates = Candidates(region, 1.3 * np.maximum(worth, haul) + 0.3 * haul, minor=minor)
    search.incumbent.set_cost_ceiling(region.cost_ceiling())
    return Workspace(search, region, candidates, scales_of(region, haul, design))


class ChainRelaxation:
    """This implements the tree's `Relaxation` protocol for the paper's problem."""

    _work: Workspace
    _planner: Planner
    annealer: Annealer

    def __init__(
        self, search: Search, arrays: Arrays, start: Plan | None, last_resort: LastResort
    ) -> None:
        self._search = search
        self.region = Region(arrays, search.parameters)
        self._start = start
        self._last_resort = last_resort
        self._pseudocosts = branching.Pseudocosts(self.region.items)
        self.traits = Traits(has_intake_limits=self.region.has_intake_limits)

    def heuristics(self) -> dict[str, Callable[[Bounded], object]]:
        return {
            "local search": self._planner.by_rounding,
            "chain annealing": lambda current: self.annealer.improve(current.hints(self.region)),
            "relocation": self._planner.by_relocating,
            "last resort": self._run_last_resort,
        }

    def _run_last_resort(self, current: Bounded) -> None:
        self._last_resort.attempt(
            {k: current.shares[span] for k, span in self.region.kinds.items()}
        )

    def root(self) -> Bounded | None:
        constants = self._search.parameters.chain
        search = self._search
        region = self.region
        root = Node.root(self.region)
        if not root.propagate(region):
            search.incumbent.prove(np.inf)
            return None
        everything = estimate_design(region, root.upper[: region.sites])
        search.incumbent.prove(everything.cost)
        if everything.cost == np.inf:
            return None
        if region.haul.size > constants.large_region and search.parameters.uses("frugal design"):
            self._try_frugal(root)
        with search.meter.doing("local search"):
            self._first_plans(root, everything)
        return None if search.incumbent.settled else self._bound_root(root)

    @property
    def _searches_locally(self) -> bool:
        """Whether local search runs at the root. It ignores intake limits."""
        return self._search.parameters.uses("local search") and not self.region.has_intake_limits

    def _try_frugal(self, root: Node) -> None:
        search, region = self._search, self.region
        with search.meter.doing("frugal design"):
            estimate = estimate_design(region, design := frugal_design(region, root))
            if estimate.cost < np.inf:
                work = prepare(search, region, design, estimate)
                route_by_column_generation(work, design, estimate.prices, enough=np.inf)

    def _first_plans(self, root: Node, everything: Estimate) -> None:
        """Set up the workspace from a first design, and try the starting heuristics."""
        search = self._search
        region = self.region
        designer = Designer(self.region, self._search.meter)
        all_affordable = region.budget >= region.setup_cost @ everything.used
        all_affordable &= all(
            sites.is_plant.sum() <= sites.max_plants for sites in region.arrays.sites.values()
        )
        design = everything.used if all_affordable else designer.first()
        first = estimate_design(region, design)
        if first.cost == np.inf:
            first = estimate_design(region, design := frugal_design(region, root))
        if first.cost == np.inf:
            first = everything
        self._work = prepare(search, region, design, first)
        planner = self._planner = Planner(self._work, designer)
        self.annealer = Annealer(self._work)
        root.prices, root.bound = first.prices, everything.cost
        if self._start is not None and not search.over:
            plants = region.design_of(self._start) & root.upper[: region.sites]
            planner.try_design(plants)
            planner.by_local_search(plants, first.totals, first.prices)
        if self._searches_locally and not search.over:
            planner.by_local_search(design, first.totals, first.prices)
        if search.incumbent.best is None:
            self._try_frugal(root)

    def _bound_root(self, root: Node) -> Bounded:
        """Alternate ascent and rounding at the root, as a better plan improves step sizes."""
        search = self._search
        work = self._work
        incumbent = self._search.incumbent
        for turn in range(self._search.parameters.chain.root_rounds):
            before = root.bound
            current = bound_node(work, root, search.parameters.chain.root)
            incumbent.prove(root.bound)
            if search.over:
                break
            if current.truncated.any():
                work.candidates.extend(current.truncated)
                if turn < 2:
                    continue
            if self._searches_locally:
                with search.meter.doing("local search"):
                    self._planner.by_rounding(current)
            if search.over:
                break
            if root.bound - before < 0.1 * min(incumbent.cutoff - root.bound, work.haulage):
                break
        return current

    def narrow(self, current: Bounded) -> tuple[bool, float]:
        room = self._search.incumbent.cutoff - current.value
        extra = fix_by_reduced_cost(self.region, current.node, current.values, room)
        return current.node.propagate(self.region), current.value + extra

    def children(self, current: Bounded) -> Sequence[Bounded]:
        work, halves = self._work, self._split(current)
        nodes = [child for child in halves if child.propagate(work.region)]
        if halves and not nodes:
            current.node.bound = np.inf
        effort = self._search.parameters.chain.branch
        bounded = list(self._search.map(partial(bound_node, work, effort=effort), nodes))
        bounded = [with_more_paths(work, child, effort) for child in bounded]
        self._pseudocosts.learn(
            current, bounded, min(work.incumbent.cutoff - current.bound, work.haulage)
        )
        return bounded

    def _split(self, current: Bounded) -> tuple[Node, ...]:
        """Return the node's two children, or none if the MILP solver has closed it."""
        constants = self._search.parameters.chain
        work, node, region = self._work, current.node, self.region
        # The relaxation cannot tell whether an off-grid digester can dispose of its gas, and
        # branching on other plants would not reveal it. Such a node heads for the MILP solver.
        opened = current.shares[region.digesters]
        size = model_size(region, node)
        needs_milp = (
            np.abs(opened - opened.round()).max() < constants.nearly_integral
            and (opened - current.shares[region.grid]).max() > 0.5
            and (size <= constants.small_model or node.free[region.digesters].any())
            and node.milp_retry_size == np.inf
        )
        if not needs_milp and (
            children := branching.on_fractional(work, current, self._pseudocosts.weights)
        ):
            return children
        if node.free[region.digesters].any():
            return branching.on_any(current, region.digesters)
        if children := branching.for_milp(work, current):
            return children
        undecided = int(node.free[: region.sites].sum())
        price = 100 * size**2 / constants.small_model if size > constants.small_model else 0
        if not undecided or (undecided <= node.milp_retry_size and work.search.affords_milp(price)):
            stopped = finish(work, self._planner, node, is_leaf=not undecided)
            if node.bound >= work.incumbent.cutoff:
                return ()
            if not undecided:
                # A leaf on which the solver has used up its allowance comes back for a larger one.
                return (node.child(),) if stopped else ()
            node.milp_retry_size = undecided // 2
        return branching.on_any(current, region.grid, region.liquefiers, region.pretreatment)

    def work_before_milp(self, current: Bounded) -> float:
        return self._search.parameters.milps.chain_root * model_size(self.region, current.node) ** 2

    def by_milp(self, current: Bounded) -> float:
        whole = current._replace(node=current.node.child())
        if whole.bound >= self._search.incumbent.cutoff or not self.narrow(whole)[0]:
            return np.inf
        finish(self._work, self._planner, whole.node, is_leaf=False)
        return whole.bound
