"""The generator's layouts, which draw the places, and its traits.

A trait is a function that changes one aspect of the paper's recipe, such as the set-up costs.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from w2blp.benchmark.paper_recipe import LNG_PER_WASTE, PIPELINES, Draft, Region, round_significant
from w2blp.common.arrays import Floats, Ints
from w2blp.instance.network import CostName

SIDE = 1000.0
# A larger matrix of distances is not stored, since the file would run to hundreds of megabytes.
_LARGEST_TABLE = 1_000_000


class Size(NamedTuple):
    sources: int
    plant_sites: int
    customers: int


@dataclass
class Sketch:
    """An instance that is being generated, and that the traits change in turn."""

    region: Region
    draft: Draft
    tables: dict[CostName, Floats] = field(default_factory=dict)  # distances; NaN: no link
    feasible_setup_cost: float | None = None  # the set-up cost of a network known to be feasible

    @property
    def points(self) -> Floats:
        assert self.region.points is not None
        return self.region.points

    def table(self, name: CostName) -> Floats:
        """Return the distances of one kind of link, as a matrix that a trait may change."""
        if name not in self.tables:
            self.tables[name] = self.region.lengths(name)
        return self.tables[name]

    def setup_costs(self, list_name: str) -> Floats:
        return np.array([site["setup_cost"] for site in self.draft[list_name]])

    def draw_setup_costs(
        self, ranges: dict[str, tuple[float, float]], rng: np.random.Generator
    ) -> None:
        for name, (low, high) in ranges.items():
            for site in self.draft[name]:
                site["setup_cost"] = round(rng.uniform(low, high), 2)

    def price_pipelines(self, per_distance: float) -> None:
        for name in PIPELINES:
            self.draft["costs"][name] = {"rule": {"per_distance": per_distance}}

    def digester_costs(self) -> Floats:
        """Return each digester's set-up cost plus that of its cheapest pipeline to the grid."""
        rate = self.draft["costs"]["grid_pipeline"]["rule"]["per_distance"]
        nearest = self.region.lengths("grid_pipeline").min(axis=1)
        return self.setup_costs("digester_sites") + rate * nearest

    def least_setup_cost(self) -> float:
        """Return the least set-up cost of a feasible network, given all links and no capacities."""
        return float(self.setup_costs("pretreatment_sites").min() + self.digester_costs().min())

    def finished(self) -> Draft:
        """Return the instance's data, with the distance matrices that the traits changed."""
        for name, table in self.tables.items():
            rows = np.round(table, 1).tolist()
            cells = [[None if math.isnan(cell) else cell for cell in row] for row in rows]
            self.draft["costs"][name]["distances"] = cells
        return self.draft


Layout = Callable[[Size, np.random.Generator], Region]
Trait = Callable[[Sketch, np.random.Generator], None]


def _demand(size: Size, rng: np.random.Generator) -> Floats:
    return np.round(rng.uniform(1, 100, size.customers), 2) * LNG_PER_WASTE


def uniform(size: Size, rng: np.random.Generator) -> Region:
    """Draw places uniformly in a square, as the paper does."""
    points = rng.uniform(0, SIDE, (size.sources + size.plant_sites + 2 * size.customers, 2))
    waste = rng.integers(1, 100, size.sources, endpoint=True).astype(float)
    return Region(size.plant_sites, waste, _demand(size, rng), np.round(points, 2))


def clustered(size: Size, rng: np.random.Generator) -> Region:
    """Draw farming districts of unequal size, a few large farms, and a gas main across them."""
    districts = max(2, round(math.sqrt(size.sources) / 2))
    centres = rng.uniform(0.1 * SIDE, 0.9 * SIDE, (districts, 2))
    spreads = rng.uniform(0.06, 0.2, districts) * SIDE / math.sqrt(districts)
    weights = rng.dirichlet(np.full(districts, 2.0))

    def scatter(count: int, widening: float, strays: float) -> Floats:
        district = rng.choice(districts, count, p=weights)
        near = rng.normal(centres[district], widening * spreads[district, None])
        return np.where(rng.random((count, 1)) < strays, rng.uniform(0, SIDE, (count, 2)), near)

    sources, plants = scatter(size.sources, 1.0, 0.1), scatter(size.plant_sites, 1.5, 0.3)
    customers = rng.uniform(0, SIDE, (size.customers, 2))
    along = rng.uniform(0, SIDE, size.customers)
    main = np.interp(along, np.linspace(0, SIDE, 4), rng.uniform(0.2 * SIDE, 0.8 * SIDE, 4))
    points = np.vstack([sources, plants, customers, np.column_stack([along, main])])
    points = SIDE - np.abs(SIDE - np.abs(points))  # mirrored back into the square
    waste = np.ceil(rng.lognormal(3.5, 0.9, size.sources))
    return Region(size.plant_sites, waste, _demand(size, rng), np.round(points, 2))


def uneven_costs(sketch: Sketch, rng: np.random.Generator) -> None:
    """Draw a set-up cost for each site, and make pipelines costly."""
    ranges = {
        "pretreatment_sites": (0.5, 2.0),
        "digester_sites": (3.0, 9.0),
        "liquefaction_sites": (1.0, 3.0),
    }
    sketch.draw_setup_costs(ranges, rng)
    sketch.price_pipelines(0.006)


def detours(sketch: Sketch, rng: np.random.Generator) -> None:
    """Give each haul its own detour, so that costs are neither symmetric nor a metric."""
    for name in ("dow", "fertilizer", "waste"):
        if name != "waste" or len(sketch.region.waste) ** 2 <= _LARGEST_TABLE:
            table = sketch.table(name)
            table *= rng.uniform(1.0, 2.0, table.shape)


def part_collected(sketch: Sketch, rng: np.random.Generator) -> None:
    sketch.draft["policy"]["min_collected"] = 0.7


def spare_fertilizer(sketch: Sketch, rng: np.random.Generator) -> None:
    """Let no source take more fertilizer than its own waste yields, and a fifth take none."""
    waste = sketch.region.waste
    wanted = rng.uniform(0.5, 1.0, len(waste)) * (rng.random(len(waste)) >= 0.2)
    shares = np.floor(1e8 * wanted * waste / waste.sum()) / 1e8
    for source, share in zip(sketch.draft["sources"], shares, strict=True):
        source["fertilizer_share"] = round_significant(share)


def _spread_out(region: Region, list_name: str, share: float) -> Ints:
    """Choose a share of a list's sites, each as far as possible from those already chosen."""
    places = region.places(list_name)
    chosen, nearest = [0], np.full(len(places), np.inf)
    while len(chosen) < share * len(places):
        nearest = np.minimum(nearest, region.between([places[chosen[-1]]], places)[0])
        chosen.append(int(nearest.argmax()))
    return np.unique(chosen)


def missing_links(sketch: Sketch, rng: np.random.Generator) -> None:
    """Limit the length of waste hauls, and remove a quarter of the other links.

    The links of one cheap network are kept, so that the instance stays feasible.
    """
    region, sources = sketch.region, np.arange(len(sketch.region.waste))
    hubs = _spread_out(region, "pretreatment_sites", 0.06)
    digesters = _spread_out(region, "digester_sites", 0.06)
    tabled = sketch.tables.get("waste")
    to_hubs = region.between(sources, hubs) if tabled is None else tabled[:, hubs]
    sketch.draft["costs"]["waste"]["max_distance"] = math.ceil(to_hubs.min(axis=1).max() + 0.1)
    onward = digesters[sketch.table("dow")[np.ix_(hubs, digesters)].argmin(axis=1)]
    # Each source gets its fertilizer from the digester that its own waste reaches.
    spared = {"dow": (hubs, onward), "fertilizer": (onward[to_hubs.argmin(axis=1)], sources)}
    for name in ("dow", "fertilizer", "lng"):
        table = sketch.table(name)
        shut = rng.random(table.shape) < 0.25
        if name in spared:
            shut[spared[name]] = False
        table[shut] = np.nan
    plants = sketch.setup_costs("pretreatment_sites")[hubs].sum()
    sketch.feasible_setup_cost = float(plants + sketch.digester_costs()[np.unique(onward)].sum())


def add_capacities(draft: Draft, budget: float, rng: np.random.Generator) -> None:
    """Set capacities so small that taking all waste needs most of the plants `budget` buys."""
    waste = sum(source["waste"] for source in draft["sources"])
    process, injected = draft["process"], draft["policy"]["min_injected"]
    dow = process["dow_yield"] * waste
    demand = sum(customer["demand"] for customer in draft["customers"])
    gas = min((1 - injected) * process["biomethane_yield"] * dow, demand / process["lng_yield"])
    for name, total, share in (
        ("liquefaction_sites", gas, 0.1),
        ("digester_sites", dow, 0.4),
        ("pretreatment_sites", waste, 0.4),
    ):
        sites = draft[name]
        affordable = min(len(sites), share * budget / sites[0]["setup_cost"])
        if name == "pretreatment_sites":
            # A first digester and its pipeline are paid for, however small the budget.
            affordable = min(affordable, budget - draft["digester_sites"][0]["setup_cost"] - 0.1)
        for site in sites:
            site["capacity"] = math.ceil(total / max(1, int(affordable)) * rng.uniform(1.0, 1.3))
