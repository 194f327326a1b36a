"""`PartSearch` searches one part in turns, which run on a thread beside those of other parts."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from queue import SimpleQueue
from typing import NamedTuple

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.instance.link_table import Links
from w2blp.instance.network import FLOWS
from w2blp.model.formulations.paper import formulate, formulation
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan
from w2blp.search.context import Search
from w2blp.search.interface import Activity, NullListener, Settings
from w2blp.search.milp import MilpRun
from w2blp.search.parts.part import Part
from w2blp.search.parts.ties import usage, with_price
from w2blp.search.routing import Routing

Steps = Callable[[Search, Arrays, Plan | None], Iterator[None]]
WAITING = "waiting for a turn"


class Found(NamedTuple):
    """A plan for a part, with its cost before any price on the budget."""

    cost: float
    gross: float
    plan: Plan
    usage: Floats  # of the limits that the parts share
    spend: float  # its set-up costs, weighted by period as the capital charge is


class PartSearch(NullListener):
    """The turn's thread puts each plan and bound into `news`, and the main thread calls `hear`.

    Only what has been heard steers the search, so the threads' timing has no effect on it.
    """

    def __init__(
        self,
        part: Part,
        whole: Search,
        steps: Steps,
        mapper: Callable[..., Iterator[object]],
        settings: Settings,
    ) -> None:
        self.part, self._whole, self._steps, self._map = part, whole, steps, mapper
        self.news: SimpleQueue[Found | float | None] = SimpleQueue()  # None ends a turn
        self.found: list[Found] = []
        self.price = 0.0  # on the budget; `cost` and `dual_bound` include it
        self.cost = math.inf
        self.dual_bound = -math.inf
        self.work = 0
        self.activities_so_far: list[Activity] = []
        self.settings = settings
        self._search: Search | None = None
        self._turns: Iterator[None] | None = None

    def begin(self, settings: Settings, start: Plan | None) -> None:
        """Prepare a new search, which stops at the gap in `settings`."""
        self.settings = settings
        self._turns = self._in_turns(start)

    def begin_again(self, settings: Settings, price: float) -> None:
        """Prepare a new search at a price on the budget, from the best plan at that price."""
        if price != self.price:
            self.price, self.dual_bound, self.work = price, -math.inf, 0
        best = min(self.found, key=self._priced)
        self.cost = self._priced(best)
        self.begin(settings, best.plan)

    def _priced(self, found: Found) -> float:
        return found.cost + self.price * found.spend

    @property
    def finished(self) -> bool:
        return self._turns is None

    @property
    def priority(self) -> float:
        """The absolute gap, divided by the work so far, so that no hard part takes it all."""
        return (self.cost - self.dual_bound) / (self.work + 1)

    def take_turn(self) -> None:
        """Search for a while. A search that has ended gives its memory back."""
        assert self._turns is not None
        try:
            next(self._turns)
        except StopIteration:
            self._turns = self._search = None
        finally:
            self.news.put(None)

    def stop(self) -> None:
        """End the search as its deadline would, even during a turn."""
        self.settings = replace(self.settings, deadline=-math.inf)
        if search := self._search:
            search.settings = self.settings

    def _in_turns(self, start: Plan | None) -> Iterator[None]:
        search = self._search = Search(self._whole.solver, self.settings, self, self._map)
        meter, turn = search.meter, search.parameters.parts.turn
        earlier, counted = self.activities_so_far, 0
        if not self.found and self.part.links < search.parameters.parts.slow_links:
            # The whole has no plan until each part has one, so the proof waits for the next turn.
            with meter.doing("first plans"):
                self._find_any_plan(search)
            self.activities_so_far = [*earlier, *meter.activities()]
            with meter.doing(WAITING):
                yield
        arrays = with_price(self.part.arrays, self.price)
        for _ in () if search.over else self._steps(search, arrays, start):
            if meter.work >= counted + turn:
                self.work, counted = self.work + meter.work - counted, meter.work
                self.activities_so_far = [*earlier, *meter.activities()]
                with meter.doing(WAITING):
                    yield
        self.work += meter.work - counted
        self.activities_so_far = [*earlier, *meter.activities()]

    def _find_any_plan(self, search: Search) -> None:
        arrays = self.part.arrays
        search.renew_milp_allowance()
        MilpRun(
            search, formulation(arrays, every_injection=arrays.needs_every_injection)
        ).any_plan()

    def try_building_nothing(self) -> None:
        """Keep the plan with only the forced plants, if it is feasible."""
        arrays, none = self.part.arrays, np.zeros(0, dtype=int)
        network = formulate(arrays, dict.fromkeys(FLOWS, Links(none, none)))
        design = np.clip(0.0, network.linear.lower, network.linear.upper)
        if (routing := self._whole.route(network, design)).plan is not None:
            self.hear(self._as_found(routing))

    def _as_found(self, routing: Routing) -> Found:
        assert routing.plan is not None
        used = usage(self.part.arrays, routing.plan)
        weights = self.part.arrays.period_weight
        paid = self.price * (spend := float(weights @ used[: len(weights)]))
        return Found(routing.cost - paid, routing.gross - paid, routing.plan, used, spend)

    def hear(self, item: Found | float) -> None:
        if not isinstance(item, Found):
            self.dual_bound = max(self.dual_bound, item)
        else:
            self.found.append(item)
            self.cost = min(self.cost, self._priced(item))

    def plan(self, plan: Plan) -> None:
        assert self._search is not None and self._search.incumbent.best is not None
        self.news.put(self._as_found(self._search.incumbent.best))

    def bound(self, value: float) -> None:
        self.news.put(value)

    def note(self, text: str) -> None:
        self._whole.listener.note(text)

    def recovered_failure(self, text: str) -> None:
        self._whole.listener.recovered_failure(text)
