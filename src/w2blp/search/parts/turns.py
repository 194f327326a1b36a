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
from w2blp.search.parts.ties import usage
from w2blp.search.routing import Routing

Steps = Callable[[Search, Arrays, Plan | None], Iterator[None]]
WAITING = "waiting for a turn"


class Found(NamedTuple):
    """A plan for a part, with its cost and what it takes of the limits that the parts share."""

    cost: float
    gross: float
    plan: Plan
    usage: Floats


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
        self.found: list[Found] = []  # the best comes last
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

    @property
    def finished(self) -> bool:
        return self._turns is None

    @property
    def cost(self) -> float:
        return self.found[-1].cost if self.found else math.inf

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
        for _ in () if search.over else self._steps(search, self.part.arrays, start):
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
        return Found(routing.cost, routing.gross, routing.plan, used)

    def hear(self, item: Found | float) -> None:
        if not isinstance(item, Found):
            self.dual_bound = max(self.dual_bound, item)
        else:
            self.found.insert(len(self.found) if item.cost < self.cost else 0, item)

    def plan(self, plan: Plan) -> None:
        assert self._search is not None and self._search.incumbent.best is not None
        self.news.put(self._as_found(self._search.incumbent.best))

    def bound(self, value: float) -> None:
        self.news.put(value)

    def note(self, text: str) -> None:
        self._whole.listener.note(text)

    def recovered_failure(self, text: str) -> None:
        self._whole.listener.recovered_failure(text)
