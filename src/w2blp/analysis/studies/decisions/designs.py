"""A design as plain dictionaries, which are easy to change and to compare."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from w2blp.instance.network import FLOWS, PIPELINE_GAS, PLANT_KINDS, PipelineKind, PlantKind
from w2blp.model.network.arrays import Arrays, Links
from w2blp.model.network.plan import Plan

Site = tuple[PlantKind, int]
Sites = frozenset[Site]


class Building(NamedTuple):
    """The size in which a plant is built, and the period at whose start it is."""

    size: int  # -1 where the site has no sizes
    period: int


class Pipeline(NamedTuple):
    kind: PipelineKind
    origin: int
    destination: int

    @property
    def start(self) -> Site:
        return "digester", self.origin

    @property
    def end(self) -> Site:
        return PLANT_KINDS[FLOWS[PIPELINE_GAS[self.kind]].destination], self.destination

    def needs(self, arrays: Arrays) -> set[Site]:
        """The ends of the pipeline at which a plant must stand."""
        ends = zip(arrays.plants_at(PIPELINE_GAS[self.kind]), self[1:], strict=True)
        return {(kind, at) for kind, at in ends if kind and arrays.sites[kind].is_plant[at]}


def sites_of(plan: Plan) -> Sites:
    return frozenset(
        (kind, at) for kind, is_open in plan.open.items() for at in np.flatnonzero(is_open).tolist()
    )


class Design(NamedTuple):
    """What a plan builds. Each pipeline has the period in which it is laid."""

    plants: dict[Site, Building]
    pipelines: dict[Pipeline, int]

    @classmethod
    def of(cls, plan: Plan) -> "Design":
        plants = {
            (kind, at): Building(int(plan.size_of(kind)[at]), int(plan.built_in(kind)[at]))
            for kind, at in sites_of(plan)
        }
        pipelines = {
            Pipeline(kind, int(origin), int(destination)): int(period)
            for kind, links in plan.pipelines.items()
            for origin, destination, period in zip(*links, plan.laid_in(kind), strict=True)
        }
        return cls(plants, pipelines)

    def as_plan(self, arrays: Arrays) -> Plan:
        """Turn the design into a plan that has no flows."""
        plan = Plan({}, {}, {})
        for kind, sites in arrays.sites.items():
            plan.open[kind] = np.zeros(len(sites), dtype=bool)
            plan.sizes[kind] = np.full(len(sites), -1)
            plan.built[kind] = np.zeros(len(sites), dtype=int)
        for (kind, at), (size, period) in self.plants.items():
            plan.open[kind][at], plan.sizes[kind][at], plan.built[kind][at] = True, size, period
        for name in PIPELINE_GAS:
            own = [(*line[1:], laid) for line, laid in self.pipelines.items() if line.kind == name]
            origin, destination, plan.laid[name] = np.array(own, dtype=int).reshape(-1, 3).T
            plan.pipelines[name] = Links(origin, destination)
        return plan

    def without(self, arrays: Arrays, sites: Collection[Site]) -> "Design":
        """Remove the plants at these sites, and the pipelines that need those plants.

        A pipeline that only passes through such a site stays.
        """
        return Design(
            {site: plant for site, plant in self.plants.items() if site not in sites},
            {k: laid for k, laid in self.pipelines.items() if k.needs(arrays).isdisjoint(sites)},
        )

    def lay(self, arrays: Arrays, line: Pipeline, period: int) -> None:
        """Add a pipeline in `period`, or later if its plants are built later.

        Nothing is added if one of its plants is never built.
        """
        if (needs := line.needs(arrays)) <= self.plants.keys():
            period = max([period, *(self.plants[site].period for site in needs)])
            self.pipelines[line] = min(self.pipelines.get(line, period), period)

    def taking(self, arrays: Arrays, other: "Design", sites: Collection[Site]) -> "Design":
        """Copy this design, but with the plants and pipelines that `other` has at `sites`."""
        plants, pipelines = self.without(arrays, sites)
        plants |= {site: plant for site, plant in other.plants.items() if site in sites}
        taken = Design(plants, {k: laid for k, laid in pipelines.items() if k.start not in sites})
        for line, period in other.pipelines.items():
            if not {line.start, *line.needs(arrays)}.isdisjoint(sites):
                taken.lay(arrays, line, period)
        return taken

    def differences(self, other: "Design") -> set[Site]:
        """The sites at which two designs differ, in the plant or in an outgoing pipeline."""
        plants = self.plants.items() ^ other.plants.items()
        pipelines = self.pipelines.items() ^ other.pipelines.items()
        return {site for site, _ in plants} | {line.start for line, _ in pipelines}
