"""A design as plain dictionaries, which are easy to change and to compare."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from w2blp.network.arrays import Arrays, Links
from w2blp.network.description import FLOWS, PIPELINE_GAS, PLANT_KINDS, PipelineKind, PlantKind
from w2blp.network.plan import Plan

Site = tuple[PlantKind, int]
Sites = frozenset[Site]


class Building(NamedTuple):
    size: int  # -1 where the site has no sizes
    period: int


class Pipeline(NamedTuple):
    kind: PipelineKind
    origin: int
    destination: int

    @property
    def sites(self) -> dict[str, Site]:
        """Those of its ends where a plant must stand: `origin`, `destination` or both."""
        gas = FLOWS[PIPELINE_GAS[self.kind]]
        lists = {"origin": gas.origin, "destination": gas.destination}
        return {
            end: (PLANT_KINDS[name], getattr(self, end))
            for end, name in lists.items()
            if name in PLANT_KINDS and name != "injection_points"
        }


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
        """With no flows."""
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

    def without(self, sites: Collection[Site]) -> "Design":
        """Their pipelines go too."""
        return Design(
            {site: plant for site, plant in self.plants.items() if site not in sites},
            {
                line: period
                for line, period in self.pipelines.items()
                if not any(site in sites for site in line.sites.values())
            },
        )

    def taking(self, other: "Design", sites: Collection[Site]) -> "Design":
        """This design, but as `other` is at these sites: their plants or none, and pipelines."""
        plants, pipelines = self.without(sites)
        plants |= {site: plant for site, plant in other.plants.items() if site in sites}
        for line, period in other.pipelines.items():
            ends = line.sites.values()
            if any(site in sites for site in ends) and all(site in plants for site in ends):
                pipelines[line] = max(period, *(plants[site].period for site in ends))
        return Design(plants, pipelines)

    def differences(self, other: "Design") -> set[Site]:
        """The sites whose plants differ, or the pipelines that leave them."""
        plants = self.plants.items() ^ other.plants.items()
        pipelines = self.pipelines.items() ^ other.pipelines.items()
        return {site for site, _ in plants} | {line.sites["origin"] for line, _ in pipelines}
