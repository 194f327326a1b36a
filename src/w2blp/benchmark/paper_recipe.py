"""The paper's recipe: from places, waste and demand to an instance with no budget yet."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.instance.network import COST_ENDS, CostName

PROCESS = {"dow_yield": 0.8, "biomethane_yield": 0.8, "fertilizer_yield": 0.15, "lng_yield": 0.7}
LNG_PER_WASTE = 0.448  # the product of the yields of DOW, biomethane and LNG
SETUP_COSTS = {"pretreatment_sites": 1.0, "digester_sites": 5.0, "liquefaction_sites": 1.0}
PIPELINES: tuple[CostName, ...] = ("liquefaction_pipeline", "grid_pipeline")
LONGEST_PIPELINE_COST = 0.1

Draft = dict[str, Any]  # an instance as its JSON file would hold it


@dataclass(frozen=True)
class Region:
    """The places of an instance, with their waste and demand.

    Places are numbered in the order sources, plant sites, customers, injection points. Each source
    is also a pretreatment site, and each digester site is also a liquefaction site.
    """

    plant_sites: int
    waste: Floats
    demand: Floats
    points: Floats | None = None
    distances: Floats | None = None

    def places(self, list_name: str) -> range:
        """Return the numbers of the places in one of the instance's lists."""
        n, m, d = len(self.waste), self.plant_sites, len(self.demand)
        return {
            "sources": range(n),
            "pretreatment_sites": range(n),
            "digester_sites": range(n, n + m),
            "liquefaction_sites": range(n, n + m),
            "customers": range(n + m, n + m + d),
            "injection_points": range(n + m + d, n + m + 2 * d),
        }[list_name]

    def between(self, origins: Any, destinations: Any) -> Floats:
        """Return the matrix of distances between two sets of places."""
        if self.distances is not None:
            return self.distances[np.ix_(origins, destinations)]
        assert self.points is not None
        start, end = self.points[origins], self.points[destinations]
        across, up = (start[:, None, axis] - end[None, :, axis] for axis in (0, 1))
        # Unlike hypot, these operations round alike on every platform, and digests depend on it.
        return np.sqrt(across * across + up * up)

    def lengths(self, table: CostName) -> Floats:
        """Return the matrix of the lengths of all links of one kind."""
        return self.between(*map(self.places, COST_ENDS[table]))


def round_significant(value: float) -> float:
    """Round to twelve significant digits, which hides the error of a product or a quotient."""
    return float(f"{value:.12g}")


def percent(share: float) -> str:
    """Return a share as the percentage that appears in an instance's name."""
    return f"{100 * share:g}"


def _entities(region: Region, list_name: str, prefix: str, **columns: list[float]) -> list[Draft]:
    entities = []
    for row, place in enumerate(region.places(list_name)):
        entity: Draft = {"id": f"{prefix}{row + 1}"}
        if region.points is not None:
            entity["location"] = dict(zip("xy", region.points[place].tolist(), strict=True))
        entities.append(entity | {key: values[row] for key, values in columns.items()})
    return entities


def _costs(region: Region, haulage: tuple[float, float, float]) -> Draft:
    def longest(table: CostName) -> float:
        return float(region.lengths(table).max())

    rules: dict[CostName, Draft] = {
        "waste": {"per_distance": haulage[0]},
        "dow": {"per_distance": haulage[1]},
        "fertilizer": {"per_distance": haulage[2]},
        "lng": {"inverse_distance": -round_significant(longest("lng") * longest("lng"))},
    }
    for pipeline in PIPELINES:
        # With a single plant site, every liquefaction pipeline has length 0.
        rules[pipeline] = {
            "per_distance": round_significant(
                LONGEST_PIPELINE_COST / (longest(pipeline) or math.inf)
            )
        }
    if region.points is not None:
        return {table: {"rule": rule} for table, rule in rules.items()}
    return {
        table: {"rule": rule, "distances": region.lengths(table).tolist()}
        for table, rule in rules.items()
    }


def draft(
    region: Region, min_injected: float, haulage: tuple[float, float, float] = (1.0, 1.0, 1.0)
) -> Draft:
    """Return the instance's data, without a name.

    `haulage` holds the costs per unit of distance of waste, dried organic waste and fertilizer.
    """
    sites = {
        name: _entities(region, name, prefix, setup_cost=[cost] * len(region.places(name)))
        for (name, cost), prefix in zip(SETUP_COSTS.items(), "SPP", strict=True)
    }
    return {
        "format_version": "1.0",
        "process": dict(PROCESS),
        "policy": {"min_collected": 1.0, "min_injected": min_injected},
        "budget": None,
        "sources": _entities(region, "sources", "S", waste=region.waste.tolist()),
        **sites,
        "injection_points": _entities(region, "injection_points", "G"),
        "customers": _entities(
            region, "customers", "C", demand=list(map(round_significant, region.demand))
        ),
        "costs": _costs(region, haulage),
    }
