"""Searches a region's parts side by side, and reports their plans and bounds as the whole's."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from queue import Empty
from typing import Any, NamedTuple

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.search.context import Search
from w2blp.search.incumbent import Incumbent
from w2blp.search.parts import ties
from w2blp.search.parts.dividing import divided
from w2blp.search.parts.part import Part, joined
from w2blp.search.parts.turns import WAITING, Found, PartSearch, Steps
from w2blp.search.routing import Routing

# Joining and checking a plan takes time, so plans are reported no more often than this.
_REPORT_SECONDS, _REPORT_SHARE = 3.0, 0.1  # at most, and as a share of the time so far


def search_in_parts(steps: Steps, search: Search, arrays: Arrays, start: Plan | None) -> None:
    """Search the instance by `steps`: part by part if it has parts, and else as a whole.

    If a limit that the parts share keeps them from closing the gap, the whole is searched next.
    """
    constants = search.parameters.parts
    links = sum(table.count for table in arrays.costs.values())
    # A budget is seldom stated unless it binds, so parts then pay only in a very large region.
    tied = links < constants.despite_budget and ties.budget_can_bind(arrays)
    wanted = search.parameters.uses("parts") and not tied
    if wanted and (parts := divided(arrays, constants.least_links)):
        together = _Together(search, arrays, parts, steps)
        together.prepare(start)
        with search.meter.doing(WAITING):
            together.run()
        if not together.is_tied or search.over:
            return
        search.incumbent.prove(together.bound)
        if best := together.incumbent.best:
            start, search.incumbent.reported = best.plan, best.cost
        del together, parts
    list(steps(search, arrays, start))


class _Turn(NamedTuple):
    part: PartSearch
    priority: float
    future: Future[None]


class _Together:
    """The searches of all parts. The whole's cost and bound are the sums of theirs.

    Several turns run at once, but their news is heard in the order in which they were given out.
    The result therefore does not depend on the number of threads.
    """

    def __init__(self, search: Search, arrays: Arrays, parts: list[Part], steps: Steps) -> None:
        self._search, self._constants = search, search.parameters.parts
        self._limits = ties.shared_limits(arrays)
        self._budget = float(arrays.period_weight @ self._limits[: len(arrays.budgets)])
        self._price = 0.0
        self._earlier_bound = -math.inf  # the best at any earlier price
        self._constant = arrays.additions.constant if arrays.additions else 0.0
        # The search's own incumbent stays free for a search of the whole.
        self.incumbent = Incumbent(search.settings, search.listener, search.meter)
        # With half of the gap for each, the easy parts make up for the hard ones.
        asked = search.settings
        own = replace(asked, gap=asked.gap / 2, absolute_gap=asked.absolute_gap / 2 / len(parts))
        own = replace(own, threads=1)
        self._parts = [PartSearch(part, search, steps, self._map, own) for part in parts]
        self._turns: deque[_Turn] = deque()
        self._futures: list[Future[None]] = []
        self._began = self._next_report = time.monotonic()
        self._reported_plans = 0
        self.is_tied = False  # whether a shared limit keeps the parts from closing the gap

    def prepare(self, start: Plan | None) -> None:
        """Set each search up, with the plan that builds nothing if there is one."""
        search = self._search
        for each in self._parts:
            each.begin(each.settings, start and each.part.share_of(start))
            if not search.over:
                with search.meter.doing("building nothing"):
                    each.try_building_nothing()

    def run(self) -> None:
        """Search until the gap is closed, time is up, or the parts can do no more."""
        search = self._search
        threads = 1 if search.milp_map is map else search.settings.threads
        with ThreadPoolExecutor(threads) as pool:
            try:
                while not (search.over or self._is_closed()) and self._give_out_turns(pool):
                    self._hear_oldest_turn()
            finally:
                for each in self._parts:
                    each.stop()
                if search.over:
                    self._hear_all()
                self._report()
        if search.over:
            self._hear_all()
            self._report()
        self.is_tied &= not self.incumbent.settled

    def _map(self, function: Callable[..., Any], *arguments: Iterable[Any]) -> Any:
        """Run a part's own jobs in parallel only if the turns leave a core idle."""
        busy = sum(future.running() for future in self._futures)
        mapper = self._search.map if busy < self._search.settings.threads else map
        return mapper(function, *arguments)

    def _total(self, of_parts: list[float]) -> float:
        """Return the sum of the parts' costs or bounds, less the price of the budget."""
        if math.inf in of_parts:
            return math.inf
        return self._constant + sum(of_parts) - (self._price and self._price * self._budget)

    @property
    def bound(self) -> float:
        return max(self._earlier_bound, self._total([each.dual_bound for each in self._parts]))

    @property
    def _ideal_cost(self) -> float:
        """The cost of the parts' best plans, whether or not they fit together."""
        return self._total([each.cost for each in self._parts])

    def _fitting_cost(self) -> float:
        chosen = self._chosen()
        return self._constant + sum(each.cost for each in chosen) if chosen else math.inf

    def _is_closed(self) -> bool:
        bound, allowed = self.bound, self._search.settings.allowed

        def is_near(cost: float) -> bool:
            return cost < math.inf and cost - bound <= (1 - 1e-5) * allowed(cost)

        return bound == math.inf or (is_near(self._ideal_cost) and is_near(self._fitting_cost()))

    def _limits_bind(self) -> bool:
        """Return whether the budget needs a first price, or the limits explain most of the gap."""
        if (ideal := self._ideal_cost) == math.inf:
            return False
        own_gaps = max(sum(each.cost - each.dual_bound for each in self._parts), 0.0)
        if own_gaps < math.inf and not self._price and self._clearing_price():
            return True
        return (fitting := self._fitting_cost()) == math.inf or fitting - ideal > own_gaps

    def _of_plans(self, figure: str) -> list[Floats]:
        """Return, for each part, one figure of each plan that it has found."""
        return [np.array([getattr(found, figure) for found in each.found]) for each in self._parts]

    def _clearing_price(self) -> float:
        return ties.clearing_price(self._of_plans("cost"), self._of_plans("spend"), self._budget)

    def _change_price(self) -> bool:
        """Begin again at the price that the plans so far suggest, unless it is the present one."""
        price = self._clearing_price()
        if math.isclose(price, self._price, rel_tol=self._constants.same_price):
            return False
        self._earlier_bound, self._price = self.bound, price
        for each in self._parts:
            each.begin_again(each.settings, price)
        return True

    def _give_out_turns(self, pool: ThreadPoolExecutor) -> bool:
        """Start turns for the parts that need them most, and return whether any are running."""
        turns, constants = self._turns, self._constants
        if self._limits_bind():
            if turns:
                return True
            if not self._change_price():
                self.is_tied = True
                return False
        elif not turns and all(each.finished for each in self._parts):
            self._ask_for_more()
        running = [turn.part for turn in turns]
        idle = [each for each in self._parts if each not in running and not each.finished]
        for each in sorted(idle, key=lambda each: (-each.priority, bool(each.found), each.work)):
            highest = max((turn.priority for turn in turns if turn.priority < math.inf), default=0)
            matters_little = turns and each.priority < constants.least_priority * highest
            if matters_little or len(turns) == constants.turns_at_once:
                break
            turns.append(_Turn(each, each.priority, pool.submit(each.take_turn)))
        self._futures = [turn.future for turn in turns]
        return bool(turns)

    def _ask_for_more(self) -> None:
        """Search the parts again with a finer gap, which is needed where their costs cancel."""
        if not math.isfinite((cost := self._fitting_cost()) - self.bound):
            return
        self.is_tied = cost > self._ideal_cost
        share = self._search.settings.allowed(cost) / len(self._parts)
        for each in self._parts:
            if min(each.cost - each.dual_bound, each.settings.allowed(each.cost)) > 0.9 * share:
                finer = replace(each.settings, gap=0.0, absolute_gap=share / 2)
                each.begin_again(finer, self._price)

    def _hear_oldest_turn(self) -> None:
        """Hear the oldest turn's news until it ends, the gap is closed or time is up."""
        each, _, future = self._turns[0]
        while not (self._search.over or self._is_closed()):
            if time.monotonic() >= self._next_report:
                self._report()
            try:
                item = each.news.get(timeout=min(max(self._search.time_left, 0.0), 0.2))
            except Empty:
                continue
            if item is None:
                self._turns.popleft()
                return future.result()
            each.hear(item)

    def _hear_all(self) -> None:
        for each in self._parts:
            while not each.news.empty():
                if (item := each.news.get()) is not None:
                    each.hear(item)

    def _chosen(self) -> list[Found]:
        """Return a plan for each part, such that all fit together, or an empty list."""
        if not all(each.found for each in self._parts):
            return []
        choice = ties.fitting_choice(self._of_plans("cost"), self._of_plans("usage"), self._limits)
        if choice is None:
            return []
        return [each.found[at] for each, at in zip(self._parts, choice, strict=True)]

    def _routing(self) -> Routing | None:
        if not (chosen := self._chosen()):
            return None
        cost = self._constant + sum(each.cost for each in chosen)
        gross = abs(self._constant) + sum(each.gross for each in chosen)
        plans = [(each.part, found.plan) for each, found in zip(self._parts, chosen, strict=True)]
        return Routing(cost, joined(plans), gross)

    def _report(self) -> None:
        meter = self._search.meter
        meter.of_parts = [activity for each in self._parts for activity in each.activities_so_far]
        with meter.doing("joining parts"):
            if (plans := sum(len(each.found) for each in self._parts)) > self._reported_plans:
                self._reported_plans = plans
                self.incumbent.offer(self._routing())
            self.incumbent.prove(self.bound)
        now = time.monotonic()
        self._next_report = now + min(_REPORT_SECONDS, _REPORT_SHARE * (now - self._began))
