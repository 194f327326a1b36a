"""The scheduler shares out a search's work among its trees, heuristics and other bounds.

Each task is charged for its work, divided by its weight, and the one that has been charged least
runs next. A task's weight grows with the rate at which it has lately closed the gap.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from w2blp.search.components import COMPONENTS, Component
from w2blp.search.context import Search
from w2blp.search.meter import GainRate
from w2blp.search.tree import Tree


@dataclass(eq=False)
class _Task:
    """A task is a tree's own branching, or a component that runs at that tree's best node."""

    name: str
    component: Component
    run: Callable[[Any], object]
    tree: Tree[Any]
    owner: "_Task | None"  # the tree's own task, unless this is it
    charged: float
    weight: float = 1.0
    rests_at: int = -1  # it waits until the tree has taken more steps than this
    gain_rate: GainRate = field(default_factory=GainRate)


class Scheduler:
    def __init__(self, search: Search) -> None:
        self._search = search
        self._constants = search.parameters.scheduling
        self._tasks: list[_Task] = []
        self._trees: list[_Task] = []

    def add(self, tree: Tree[Any], more: Mapping[str, Callable[[Any], object]] = {}) -> "Scheduler":
        """Add a tree, with those of its heuristics and of `more` components that apply to it.

        A tree that is there already keeps only a small share of the work.
        """
        search, constants = self._search, self._constants
        now = min((each.charged for each in self._trees), default=0.0)
        for earlier in self._trees:
            earlier.component = earlier.component._replace(share=constants.chain_share)
        branching = Component("bound", share=1.0, repeats=True)
        root_work = min(search.meter.work, constants.root_work)
        own = _Task("branching", branching, lambda _: tree.step(), tree, None, now + root_work)
        runs = {**tree.relaxation.heuristics(), **more} if tree.root is not None else {}
        self._trees.append(own)
        self._tasks.append(own)
        for name, component in COMPONENTS.items():
            wanted = name in runs and search.parameters.uses(name)
            if wanted and component.applies(tree.relaxation.traits):
                self._tasks.append(_Task(name, component, runs[name], tree, own, now))
        return self

    @property
    def finished(self) -> bool:
        return any(each.tree.finished for each in self._trees)

    def run(self) -> None:
        """Run tasks until a tree is finished."""
        for _ in self.steps():
            pass

    def steps(self) -> Iterator[None]:
        """Do as `run` does, and yield after each task."""
        while not self.finished:
            self.step()
            yield

    def steps_until_stalled(self) -> Iterator[None]:
        """Do as `steps` does, but stop once doubling the work no longer halves the gap."""
        meter, incumbent = self._search.meter, self._search.incumbent
        due, bound = meter.work + self._constants.patience, incumbent.bound
        while not self.finished:
            if meter.work >= due:
                if incumbent.bound - bound < incumbent.cutoff - incumbent.bound:
                    return
                due, bound = 2 * meter.work, incumbent.bound
            self.step()
            yield

    def step(self) -> None:
        """Run the task that is due, and charge it for its work."""
        search, meter = self._search, self._search.meter
        task = min(filter(self._is_ready, self._tasks), key=lambda each: each.charged)
        for waiting in self._tasks:  # they gather no credit
            waiting.charged = max(waiting.charged, task.charged)
        if (node := task.tree.best_node()) is None:
            return
        search.renew_milp_allowance()
        work_before, gain_before = meter.work, meter.gain
        with meter.doing(task.name):
            task.run(node)
        if task.owner is None and meter.work == work_before:
            meter.count(self._constants.idle_step)  # or no other task would ever be due
        work = meter.work - work_before
        if task.owner is not None and not (work and task.component.repeats):
            task.rests_at = task.tree.steps
        if work:
            task.gain_rate.add(work, min(meter.gain - gain_before, 1.0))
            task.weight = self._weight(task)
            task.charged += work / task.weight

    def _is_ready(self, task: _Task) -> bool:
        search = self._search
        early = search.meter.work < task.component.start and search.incumbent.best is not None
        return not early and task.tree.steps > task.rests_at

    def _weight(self, task: _Task) -> float:
        """Return the task's share, scaled by its rate of gain beside that of the fastest tree."""
        search, (lowest, highest) = self._search, self._constants.priorities
        least = self._constants.noticeable / search.meter.work
        fastest = max(each.gain_rate.rate for each in self._trees)
        priority = (task.gain_rate.rate + least) / (fastest + least)
        if search.incumbent.best is None:
            # While there is no plan, finding one matters most.
            priority = math.inf if task.component.kind == "heuristic" else 1.0
        weight = task.component.share * min(max(priority, lowest), highest)
        return weight if task.owner is None else weight * task.owner.weight
