"""`ReportData`: the plan, accounts and number formats from which the report is written."""

import math

from w2blp.analysis.business.appraisal import Appraisal
from w2blp.common.wording import Measure, label
from w2blp.instance.units import PAYLOAD
from w2blp.report.blocks import Overlay, Section
from w2blp.report.maps.base_map import BaseMap
from w2blp.report.maps.plan_view import PlanView
from w2blp.solution.accounts.footprint import chosen_comparator
from w2blp.solution.accounts.ledger import OpenPlant
from w2blp.solution.accounts.parts import gross_cost, itemised
from w2blp.solution.accounts.scope import has_business_case


class ReportData:
    """All that the report's sections are written from: a plan, its accounts and number formats."""

    def __init__(
        self,
        scene: PlanView,
        ground: BaseMap | None = None,
        payload: float = PAYLOAD,
        comparator: float | None = None,
    ) -> None:
        self.scene = scene
        self.ground = ground
        self.comparator = chosen_comparator(scene.instance, comparator)
        self.ledger = scene.ledger
        self.instance = scene.instance
        self.solution = scene.solution
        self.appraisal = Appraisal(scene.ledger, payload=payload)
        self.words = scene.ledger.words
        # The parts of the objective, and the same as they are shown, with added costs by name.
        self.parts = scene.checked.all_costs
        self.items = itemised(self.parts, scene.checked.added_costs)
        self.allowance = self.parts.get("worst_case", 0.0)
        self.objective = math.fsum(self.parts.values())
        self.gross = gross_cost(self.items.items()) + self.allowance
        self.spent = scene.checked.budget_spent or 0.0
        self.has_business_case = has_business_case(self.instance, self.parts.items())
        # The number formats for amounts, yearly money and set-up costs.
        units = self.instance.units
        self.quantity = Measure(float(scene.supply.sum()) / 10, units.quantity)
        self.cost = Measure.compact(self.gross or self.objective, units.cost)
        self.budget = Measure(self.spent or self.instance.budget or 0.0, units.budget)
        # What studies add: among the opening answers, further down, and on the map.
        self.answers: list[Section] = []
        self.studies: list[Section] = []
        self.overlays: list[Overlay] = []

    @property
    def digesters(self) -> list[OpenPlant]:
        """The digesters that make gas in the period shown, the largest first."""
        gas = {plant: float(self.scene.weights @ plant.gas) for plant in self.ledger.plants}
        return sorted((plant for plant in gas if gas[plant] > 0), key=lambda plant: -gas[plant])

    @property
    def when(self) -> str:
        """A sentence that says which period and scenarios the amounts are of, if there are any."""
        periods, words = self.instance.periods, []
        if periods:
            words.append(f"of the last period, {label(periods[self.scene.period])}")
        if self.instance.scenarios:
            words.append("means over the scenarios")
        return f"Amounts are {', and '.join(words)}." if words else ""
