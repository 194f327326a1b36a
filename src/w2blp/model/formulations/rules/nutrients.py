"""Fertilizer keeps to its declared analysis, and no land gets too much of a nutrient."""

from dataclasses import replace

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.instance.network import COLLECTED, FERTILIZER
from w2blp.model.formulations.network import Network, Terms
from w2blp.model.formulations.rules.blend import fed_as_collected, feed_terms
from w2blp.model.formulations.rules.limit import Limit
from w2blp.model.formulations.rules.ratio import RatioLimit
from w2blp.model.network.arrays import Arrays
from w2blp.model.network.plan import Plan


class _ByNutrient(Limit):
    """The declaration has no `nutrient`, and only its `members` have figures and rows."""

    def members(self, arrays: Arrays) -> list[Limit]:
        return [replace(self, nutrient=at) for at in range(len(arrays.nutrients.declared))]

    @property
    def row_name(self) -> str:
        assert self.nutrient is not None
        return f"nutrient_{self.nutrient + 1}_{'limit' if self.places else 'analysis'}"


class _Analysis(_ByNutrient, RatioLimit):
    per = FERTILIZER

    def stated(self, arrays: Arrays) -> Floats:
        declared, content, _ = (part[self.nutrient] for part in arrays.nutrients)
        return np.full((len(arrays.supply), 1), declared if content.any() else np.inf)

    def lifted(self, arrays: Arrays, to: float | None = None) -> Arrays:
        """Let the feed count for nothing. The land still bears the declared analysis."""
        content = arrays.nutrients.content.copy()
        content[self.nutrient] = 0.0
        return replace(arrays, nutrients=arrays.nutrients._replace(content=content))

    def load_terms(self, network: Network) -> list[Terms]:
        content = network.arrays.nutrients.content[self.nutrient]
        return [part.by("feedstocks", content) for part in feed_terms(network)]

    def load(self, arrays: Arrays, plan: Plan) -> Floats:
        return fed_as_collected(arrays, plan) @ arrays.nutrients.content[self.nutrient]


class _OnLand(_ByNutrient):
    def stated(self, arrays: Arrays) -> Floats:
        figures = arrays.numbers("sources.nutrient_limits")[:, self.nutrient]
        return np.tile(figures, (len(arrays.supply), 1))

    def lifted(self, arrays: Arrays, to: float | None = None) -> Arrays:
        figures = arrays.numbers("sources.nutrient_limits").copy()
        figures[:, self.nutrient] = np.inf
        return arrays.with_numbers({"sources.nutrient_limits": figures})

    def left_for_terms(self, arrays: Arrays) -> Floats:
        own = arrays.supply @ arrays.nutrients.spread[self.nutrient]
        return self.stated(arrays) - arrays.over_the_year(own)

    def terms(self, network: Network) -> list[Terms]:
        declared, _, spread = (part[self.nutrient] for part in network.arrays.nutrients)
        given_up = (network.flows(product).by("feedstocks", -spread) for product in COLLECTED)
        return [*given_up, network.flows("fertilizer").times(declared)]

    def used(self, arrays: Arrays, plan: Plan) -> Floats:
        return arrays.over_the_year(nutrients_on_land(arrays, plan)[:, :, self.nutrient])


ANALYSIS = _Analysis("nutrients", None, "declared analysis", ("direct", "dow"), yearly=True)
NUTRIENT_LIMITS = _OnLand(
    "nutrient_limits", "sources", "land for nutrients", (*COLLECTED, "fertilizer"), yearly=True
)


def nutrients_on_land(arrays: Arrays, plan: Plan) -> Floats:
    """Return what a plan leaves on the land, as cases × sources × nutrients."""
    left, fertilizer = arrays.supply.copy(), plan.flows["fertilizer"]
    for flow in (plan.flows[product] for product in COLLECTED):
        np.subtract.at(left, (flow.case, flow.origin, flow.feedstock), flow.amount)
    got = np.zeros(left.shape[:2])
    np.add.at(got, (fertilizer.case, fertilizer.destination), fertilizer.amount)
    return left @ arrays.nutrients.spread.T + got[:, :, None] * arrays.nutrients.declared
