"""The checker's first pass: what is built, when, in which size, and what that takes."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from w2blp.common.json_paths import quoted
from w2blp.common.wording import figure
from w2blp.instance.models import Site
from w2blp.instance.network import (
    COST_ENDS,
    FLOWS,
    PIPELINE_GAS,
    PLANT_KINDS,
    PLANT_LISTS,
    PipelineKind,
    PlantKind,
    Product,
)
from w2blp.solution.checker.findings import in_full
from w2blp.solution.checker.reading import BUDGET_TOLERANCE, Numbers, Reader, column, named
from w2blp.solution.fields import Outcome

NEVER = math.inf


class Plants(NamedTuple):
    """The plants of one kind. Each array has a value for each site, in the size that is built."""

    since: Numbers  # the index of the period from which it stands, or NEVER
    unit_cost: Numbers
    capacity: Numbers
    min_intake: Numbers
    gas_capacity: Numbers


class Design:
    """Reads a plan's plants and pipelines, and reports each rule about them that is broken."""

    def __init__(self, reader: Reader, solution: Outcome) -> None:
        self._reader, self._instance, self._solution = reader, reader.instance, solution
        periods = len(self._instance.periods) or 1
        # What is added at the start of each period.
        self.setup_costs: list[list[float]] = [[] for _ in range(periods)]
        self.fixed_costs: list[list[float]] = [[] for _ in range(periods)]
        self.plants = {kind: self._plants(kind) for kind in PLANT_LISTS}
        # In a gathering network gas may pass a digester site that has no plant.
        self.junctions = "digester_sites" if self._instance.costs.gathering_pipeline else None
        # By the ids of its ends, the period from which a pipeline stands.
        self.pipelines: dict[Product, dict[tuple[str, str], int]] = {
            gas: self._pipelines(kind) for kind, gas in PIPELINE_GAS.items()
        }
        values = solution.added_variables or {}
        self.equipment = {
            variable.id: variable.setup_cost * values.get(variable.id, 0.0)
            for variable in self._instance.variables
            if variable.setup_cost
        }
        self.setup_costs[0] += self.equipment.values()
        self.budget_spent = math.fsum(cost for costs in self.setup_costs for cost in costs)
        self._budgets()

    def _period(self, label: str | None, where: str) -> int:
        return 0 if label is None else self._reader.find(label, "periods", where) or 0

    def _plants(self, kind: PlantKind) -> Plants:
        sites: tuple[Site, ...] = getattr(self._instance, PLANT_LISTS[kind])
        is_open, count = self._open(kind), 0
        plants = Plants(
            np.full(len(sites), NEVER), *(column(sites, field) for field in Plants._fields[1:])
        )
        for at, site in enumerate(sites):
            place = named(PLANT_LISTS[kind], site.id)
            if site.setup_cost is None:
                plants.since[at] = 0
                if site.id in is_open:
                    message = f"has no setup_cost, so it is no plant; leave it out of open.{kind}"
                    self._reader.report("status", place, message)
                continue
            if site.status != "candidate" and (site.id in is_open) == (site.status == "excluded"):
                state = "open" if site.id in is_open else f"not listed in open.{kind}"
                self._reader.report("status", place, f"is {site.status}, but {state}")
            if site.id in is_open:
                self._build(kind, site, plants, at)
                count += 1
        most = self._instance.policy.max_plants.get(kind)
        if most is not None and count > most:
            message = f"{count} are open, and the limit is {most}"
            self._reader.report("max_plants", f"open.{kind}", message, count - most)
        return plants

    def _open(self, kind: PlantKind) -> Counter[str]:
        reader, name = self._reader, PLANT_LISTS[kind]
        listed = Counter(getattr(self._solution.open, kind))
        for label, count in listed.items():
            if reader.find(label, name, f"open.{kind}") is not None and count > 1:
                reader.report("repeated", named(name, label), f"is opened {count} times")
        for key in ("sizes", "built"):
            for label in getattr(getattr(self._solution, key), kind):
                if reader.find(label, name, f"{key}.{kind}") is not None and label not in listed:
                    message = f"is in {key}.{kind}, but not in open.{kind}"
                    reader.report("closed_plant", named(name, label), message)
        return listed

    def _build(self, kind: PlantKind, site: Site, plants: Plants, at: int) -> None:
        reader, place = self._reader, named(PLANT_LISTS[kind], site.id)
        label = getattr(self._solution.built, kind).get(site.id)
        period = self._period(label, f"built.{kind}")
        if period and site.status in ("existing", "required"):
            message = f"is {site.status}, so it stands from the first period, not {quoted(label)}"
            reader.report("status", place, message)
            period = 0
        plants.since[at] = period
        self.fixed_costs[period].append(site.fixed_cost)
        if site.status != "existing":
            self.setup_costs[period].append(site.setup_cost)
        chosen = getattr(self._solution.sizes, kind).get(site.id)
        if chosen in site.sizes:
            size = self._instance.sizes[reader.index["sizes"][chosen]]
            self.setup_costs[period].append(size.setup_cost)
            self.fixed_costs[period].append(size.fixed_cost)
            plants.unit_cost[at] += size.unit_cost
            plants.min_intake[at] = max(site.min_intake, size.min_intake)
            if size.capacity is not None:
                plants.capacity[at] = min(plants.capacity[at], size.capacity)
            if size.gas_capacity is not None:
                plants.gas_capacity[at] = min(plants.gas_capacity[at], size.gas_capacity)
        elif chosen is not None or site.sizes:
            has = "no size" if chosen is None else f"the size {quoted(chosen)}"
            offers = ", ".join(map(quoted, site.sizes[:10])) or "none"
            reader.report("size", place, f"has {has}, but its site offers {offers}")

    def _pipelines(self, kind: PipelineKind) -> dict[tuple[str, str], int]:
        reader, where = self._reader, f"pipelines.{kind}"
        existing = getattr(self._instance.existing_pipelines, kind)
        since = {(link.origin, link.destination): 0 for link in existing}
        table = FLOWS[PIPELINE_GAS[kind]].table
        listing = reader.listing(table, where, getattr(self._solution.pipelines, kind))
        for row, link in enumerate(listing.links):
            period, ends = self._period(link.period, where), (link.origin, link.destination)
            if ends in since:
                continue
            since[ends] = period
            for name, label in zip(COST_ENDS[table], ends, strict=True):
                built = self.plants[PLANT_KINDS[name]].since[reader.index[name][label]]
                if built > period and name != self.junctions:
                    state = "is not open" if built == NEVER else "is built only later"
                    message = f"{named(name, label)} {state}"
                    reader.report_link("closed_plant", listing, row, message, 1)
            if math.isinf(listing.price[row]):
                reader.no_link(listing, row, None)
            else:
                self.setup_costs[period].append(listing.price[row])
        return since

    def _budgets(self) -> None:
        def hold(spent: float, budget: float | None, period: str | None) -> None:
            if budget is not None and spent > budget * (1 + BUDGET_TOLERANCE):
                over, when = spent - budget, "by then " if period else ""
                message = f"{when}the plan spends {in_full(spent)} of {in_full(budget)}"
                self._reader.report("budget", "", f"{message} ({figure(over)} over)", over, period)

        hold(self.budget_spent, self._instance.budget, None)
        spent = granted = 0.0
        for period, costs in zip(self._instance.periods, self.setup_costs, strict=False):
            if period.budget is None:
                break
            spent, granted = spent + math.fsum(costs), granted + period.budget
            hold(spent, granted, period.id)
