"""`Brief`: the plan, accounts and number formats from which the report is written."""

from w2blp.analysis.business.appraisal import Appraisal
from w2blp.common.wording import Measure, label
from w2blp.instance.units import PAYLOAD
from w2blp.instance.versions import FIRST_VERSION
from w2blp.report.blocks import Overlay, Section
from w2blp.report.maps.ground import Ground
from w2blp.report.maps.scene import Scene
from w2blp.solution.accounts.objective import Objective
from w2blp.solution.accounts.parts import gross_cost


class Brief:
    """A scene, its business case, and how its amounts are written."""

    def __init__(
        self, scene: Scene, ground: Ground | None = None, payload: float = PAYLOAD
    ) -> None:
        self.scene, self.ground, self.ledger = scene, ground, scene.ledger
        self.instance, self.solution, units = scene.instance, scene.solution, scene.instance.units
        self.simple = scene.instance.format_version == FIRST_VERSION
        self.appraisal = Appraisal(scene.ledger, payload=payload)
        assert scene.checked.cost_by_product is not None and scene.checked.objective is not None
        costs, self.objective = scene.checked.cost_by_product, scene.checked.objective
        self.parts: dict[str, float] = dict(costs)
        self.gross, self.spent = gross_cost(self.parts.items()), scene.checked.budget_spent or 0.0
        self.quantity = Measure(float(scene.supply.sum()) / 10, units.quantity)
        money = Measure if self.simple else Measure.compact
        self.cost = money(self.gross or self.objective, units.cost)
        self.budget = Measure(self.spent or scene.instance.budget or 0.0, units.budget)
        self.bill = "the haulage bill" if self.simple else "all costs"
        self.words = Objective.of(scene.instance)
        # What studies add: among the opening answers, further down, and on the map.
        self.answers: list[Section] = []
        self.studies: list[Section] = []
        self.overlays: list[Overlay] = []

    @property
    def when(self) -> str:
        """A sentence on which year the amounts are of. Empty where there is no choice."""
        periods, words = self.instance.periods, []
        if periods:
            words.append(f"of the last period, {label(periods[self.scene.period])}")
        if self.instance.scenarios:
            words.append("means over the scenarios")
        return f"Amounts are {', and '.join(words)}." if words else ""
