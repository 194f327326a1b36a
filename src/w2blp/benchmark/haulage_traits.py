"""Generator traits for regions whose cost is mostly haulage, and for regions full of ties.

In the paper's instances the profit on LNG dwarfs haulage, so even a poor design lies within a small
relative gap. These traits make the design matter.
"""

import math

import numpy as np

from w2blp.benchmark.paper_recipe import PIPELINES
from w2blp.benchmark.traits import SIDE, Sketch
from w2blp.common.arrays import Floats
from w2blp.instance.network import LISTS

_PROCESS = {"dow_yield": 0.7, "biomethane_yield": 0.55, "fertilizer_yield": 0.3, "lng_yield": 0.85}
_SETUP_COSTS = {
    "pretreatment_sites": (1.2, 3.0),
    "digester_sites": (4.4, 10.5),
    "liquefaction_sites": (1.9, 4.5),
}
_RATES = {"waste": 0.09, "dow": 0.045, "fertilizer": 0.053}
_SOURCES_PER_PLANT = {"pretreatment_sites": 14, "digester_sites": 33}


def _sell_lng(sketch: Sketch, profit: float) -> None:
    """Price LNG so that it earns up to `profit` near a customer, and nothing far from one."""
    costs = np.minimum(np.round(0.3 * sketch.region.lengths("lng") - profit, 2), 0.0) + 0.0
    sketch.draft["costs"]["lng"] = {"matrix": costs.tolist()}


def haulage_decides(sketch: Sketch, rng: np.random.Generator) -> None:
    """Make haulage most of the cost, with uneven set-up costs and little profit on LNG."""
    draft = sketch.draft
    draft["process"] = dict(_PROCESS)
    sketch.draw_setup_costs(_SETUP_COSTS, rng)
    for name, rate in _RATES.items():
        draft["costs"][name] = {"rule": {"per_distance": rate}}
    _sell_lng(sketch, 115)
    sketch.price_pipelines(0.0027)


def dear_pipes(sketch: Sketch, rng: np.random.Generator) -> None:
    """Make pipelines cost about as much as plants."""
    _sell_lng(sketch, 245)
    sketch.price_pipelines(0.022)


def flat_return(sketch: Sketch, rng: np.random.Generator) -> None:
    """Give all fertilizer one haulage cost, whatever the distance."""
    sketch.draft["costs"]["fertilizer"] = {"rule": {"base": 2}}


def three_fifths(sketch: Sketch, rng: np.random.Generator) -> None:
    """Require only 60% of the waste to be collected."""
    sketch.draft["policy"]["min_collected"] = 0.6


def small_plants(sketch: Sketch, rng: np.random.Generator) -> None:
    """Give plants capacities such that any k of a kind can take all the waste.

    That holds even if each plant must be 70% full. The number k grows with the sources.
    """
    waste, spend = sketch.region.waste, 0.0
    for name, intake, costs in (
        ("pretreatment_sites", waste.sum(), sketch.setup_costs("pretreatment_sites")),
        ("digester_sites", _PROCESS["dow_yield"] * waste.sum(), sketch.digester_costs()),
    ):
        k = min(max(len(waste) // _SOURCES_PER_PLANT[name], 1), len(costs))
        for site in sketch.draft[name]:
            site["capacity"] = math.ceil(100 * intake / k * rng.uniform(1.0, 1.4)) / 100
        spend += np.sort(costs)[:k].sum()
    sketch.feasible_setup_cost = float(spend)


def well_filled(sketch: Sketch, rng: np.random.Generator) -> None:
    """Require each open plant to be at least 70% full."""
    for name in _SOURCES_PER_PLANT:
        for site in sketch.draft[name]:
            site["min_intake"] = round(0.7 * site["capacity"], 2)


def _limit_hauls(sketch: Sketch, longest: float) -> None:
    """Limit the length of waste hauls, and price a feasible network found by greedy covering."""
    sketch.draft["costs"]["waste"]["max_distance"] = longest
    reaches, left = sketch.region.lengths("waste") <= longest, sketch.region.waste.copy()
    setup, spend = sketch.setup_costs("pretreatment_sites"), sketch.digester_costs().min()
    spare = (1 - sketch.draft["policy"]["min_collected"]) * left.sum()
    while left.sum() > spare:
        best = (left @ reaches / setup).argmax()
        left[reaches[:, best]], spend = 0.0, spend + setup[best]
    sketch.feasible_setup_cost = float(spend)


def short_hauls(sketch: Sketch, rng: np.random.Generator) -> None:
    """Keep only the shortest 4% of the waste links."""
    sketch.draft["policy"]["min_collected"] = 0.9
    _limit_hauls(sketch, math.ceil(np.quantile(sketch.region.lengths("waste"), 0.04)))


def one_route(sketch: Sketch, rng: np.random.Generator) -> None:
    """Allow each source's waste to go only to the pretreatment site at that source."""
    sketch.draft["policy"]["min_collected"] = 0.8
    _limit_hauls(sketch, 0)


def flat_costs(sketch: Sketch, rng: np.random.Generator) -> None:
    """Make every cost but that of hauling dried organic waste independent of distance."""
    rules = {"waste": 5, "fertilizer": 0, "lng": -20} | dict.fromkeys(PIPELINES, 0)
    for name, base in rules.items():
        sketch.draft["costs"][name] = {"rule": {"base": base, "per_distance": 0}}


def on_a_grid(sketch: Sketch, rng: np.random.Generator) -> None:
    """Put equal farms and plants on a coarse lattice, so that many links tie or have length 0."""
    for source in sketch.draft["sources"]:
        source["waste"] = 50
    for name, (low, _) in _SETUP_COSTS.items():
        for site in sketch.draft[name]:
            site["setup_cost"] = math.ceil(low)
    _move(sketch, np.round(sketch.points / (SIDE / 8)) * (SIDE / 8))


def identical_sites(sketch: Sketch, rng: np.random.Generator) -> None:
    """Make groups of four sites that share one location and one set-up cost."""
    points = sketch.points.copy()
    for name in _SETUP_COSTS:
        sites, places = sketch.draft[name], sketch.region.places(name)
        for at, site in enumerate(sites):
            site["setup_cost"] = sites[at - at % 4]["setup_cost"]
            points[places[at]] = points[places[at - at % 4]]
    _move(sketch, points)


def _move(sketch: Sketch, points: Floats) -> None:
    """Move every place to its new point, and price LNG for the new distances."""
    sketch.points[:] = points
    for name in filter(sketch.draft.get, LISTS):
        for entity, place in zip(sketch.draft[name], sketch.region.places(name), strict=True):
            entity["location"] = dict(zip("xy", points[place].tolist(), strict=True))
    _sell_lng(sketch, 115)
