"""Works out a business case's figures from a ledger, for the region and for each plant."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from w2blp.analysis.business.allocation import allocate
from w2blp.analysis.business.baseline import has_existing_plants, without_investment
from w2blp.analysis.business.figures import Figures, PlantFigures
from w2blp.analysis.business.investment import Returns, returns
from w2blp.common.arrays import Floats
from w2blp.common.errors import InputError
from w2blp.instance import units
from w2blp.instance.network import (
    COLLECTED,
    FLOWS,
    PLANT_INTAKES,
    PLANT_LISTS,
    REVENUES,
    PlantKind,
)
from w2blp.model.network.pricing import cost_parts
from w2blp.solution.accounts.ledger import Ledger, OpenPlant
from w2blp.solution.accounts.parts import PARTS, PASSED_ON, gross_cost
from w2blp.solution.accounts.scope import lacks_additions
from w2blp.solution.accounts.tracing import Tracing

# These plants pass on their sales with their costs.
_PASSED_ON_WITH_SALES = PASSED_ON["liquefaction"], PASSED_ON["power"]
_NO_COST_OF_GAS = (*REVENUES, *_PASSED_ON_WITH_SALES, "carbon", "worst_case", "added")


class Appraisal:
    """The business case of a plan, for the region and for each plant.

    Yearly figures are those of `period`, or else the mean over all periods as the objective weighs
    them. `payload` is the tonnes that a lorry carries.
    """

    def __init__(
        self, ledger: Ledger, period: int | None = None, payload: float = units.PAYLOAD
    ) -> None:
        if not isinstance(payload, int | float) or not 0 < payload <= 1000:
            raise InputError(f"payload: give the tonnes on a lorry, such as 25, not {payload!r}")
        self.ledger = ledger
        self.period = period
        self.payload = payload
        self.tracing = Tracing(ledger)
        self._books = allocate(ledger, self.tracing)
        self._case_weights = ledger.weights(period)
        self._period_weights = self._case_weights.reshape(ledger.periods, -1).sum(axis=1)
        self._mixes = {kind: self._mix(kind) for kind in self._books}

    @cached_property
    def knows_lengths(self) -> bool:
        """Whether the length of every haul in the plan is known."""
        return all(np.isfinite(each.haulage).all() for each in self._books.values())

    @cached_property
    def needs_baseline(self) -> bool:
        """Whether there would be returns, and part of the profit is owed to existing plants."""
        instance = self.ledger.instance
        return bool(instance.finance) and self.ledger.priced and has_existing_plants(instance)

    @cached_property
    def baseline(self) -> Ledger | None:
        """The best plan with no investment, if one is needed to judge this one and is found."""
        instance, solution = self.ledger.instance, self.ledger.solution
        if not (self.needs_baseline and self.ledger.spent.any()):
            return None
        # Rules and costs that the plan alone knows of could not be put on the baseline.
        return None if lacks_additions(instance, solution) else without_investment(instance)

    @cached_property
    def has_returns(self) -> bool:
        if self.needs_baseline:
            return self.baseline is not None
        return self.ledger.instance.finance is not None and self.ledger.priced

    @cached_property
    def _baseline_profits(self) -> dict[PlantKind, Floats]:
        """Each site's yearly profit with no investment, as periods × sites."""
        books = allocate(self.baseline, Tracing(self.baseline)) if self.baseline else {}
        return {kind: -np.sum(list(each.parts.values()), axis=0) for kind, each in books.items()}

    @cached_property
    def region(self) -> Figures:
        ledger, books = self.ledger, list(self._books.values())
        by_period = np.array([ledger.weights(at) for at in range(ledger.periods)])
        parts = {part: by_period @ costs for part, costs in ledger.costs.items()}
        fields = self._fields(
            parts,
            {name: by_period @ costs for name, costs in ledger.added.items()},
            np.diff(ledger.spent, prepend=0.0),
            ledger.gas.sum(axis=1),
            ledger.by_feedstock(self._case_weights, *COLLECTED),
            emissions=np.sum([each.emissions.sum(axis=1) for each in books], axis=0),
            haulage=np.sum([each.haulage.sum(axis=1) for each in books], axis=0),
            shared=np.zeros(ledger.periods),
            before=by_period @ self.baseline.profit if self.baseline else None,
        )
        allowance = cost_parts(ledger.arrays, ledger.plan)["worst_case"]
        if self.period is None and allowance:
            fields["parts"]["worst_case"] = allowance
        intake = float(self._case_weights @ ledger.total(*COLLECTED))
        return Figures(**fields, intake=intake, capacity_used=self._region_use())

    @cached_property
    def plants(self) -> tuple[PlantFigures, ...]:
        return tuple(map(self._plant, self.ledger.plants))

    def _use(self, plant: OpenPlant) -> float | None:
        """The share of a plant's capacity that it uses, over the periods in which it stands."""
        stands = self.ledger.arrays.period_of(np.arange(len(self._case_weights))) >= plant.period
        if not (weights := self._case_weights * stands).any():
            return None
        return self.ledger.use(PLANT_LISTS[plant.kind], plant.index, weights / weights.sum())

    def _region_use(self) -> float | None:
        """The digesters' mean use of capacity, weighted by the first limit that all have."""
        last = self.ledger.periods if self.period is None else self.period % self.ledger.periods
        digesters = [p for p in self.ledger.plants if p.kind == "digester" and p.period <= last]
        for usage in self.ledger.ceilings(PLANT_LISTS["digester"]):
            sizes = usage.allowed[-1, [plant.index for plant in digesters]]
            if np.isfinite(sizes).all() and sizes.any():
                return float(np.average([self._use(p) or 0.0 for p in digesters], weights=sizes))
        return None

    def _mix(self, kind: PlantKind) -> Floats:
        """The intake of each site by feedstock, in mass as collected, as sites × feedstocks."""
        ledger = self.ledger
        mix = np.zeros((len(ledger.arrays.sites[kind]), ledger.arrays.counts["feedstocks"]))
        for product in PLANT_INTAKES[kind]:
            if FLOWS[product].by_feedstock:
                dried = 1.0 if product in COLLECTED else ledger.arrays.yields.dow
                mix += ledger.mix(self._case_weights, product) / dried
        return mix

    def _plant(self, plant: OpenPlant) -> PlantFigures:
        books, at, periods = self._books[plant.kind], plant.index, self.ledger.instance.periods
        fields = self._fields(
            {part: costs[:, at] for part, costs in books.parts.items()},
            books.added[at],
            books.setup[:, at],
            plant.gas if plant.kind == "digester" else None,
            self._mixes[plant.kind][at],
            emissions=books.emissions[:, at],
            haulage=books.haulage[:, at],
            shared=books.shared[:, at],
            before=self._baseline_profits[plant.kind][:, at] if self.baseline else None,
        )
        return PlantFigures(
            **fields,
            intake=float(self._case_weights @ plant.intake),
            capacity_used=self._use(plant),
            kind=plant.kind,
            id=plant.site.id,
            name=plant.site.name,
            size=plant.size.id if plant.size else None,
            period=periods[plant.period].id if periods and not plant.existing else None,
            existing=plant.existing,
            shared_added_costs=self._yearly(books.shared_out[at]),
            shared_setup_cost=float(books.shared[:, at].sum()),
            outlets=self.tracing.outlets(at, self._case_weights)
            if plant.kind == "digester"
            else (),
        )

    def _yearly(self, by_period: dict[str, Floats]) -> dict[str, float]:
        """The yearly figure of each cost, without those that come to 0."""
        means = {name: float(self._period_weights @ costs) for name, costs in by_period.items()}
        return {name: cost for name, cost in means.items() if cost}

    def _fields(
        self,
        parts: dict[str, Floats],
        added: dict[str, Floats],
        setup: Floats,
        gas: Floats | None,
        mix: Floats,
        *,
        emissions: Floats,
        haulage: Floats,
        shared: Floats,
        before: Floats | None,
    ) -> dict[str, Any]:
        """Work out the fields of `Figures` that the region and a plant have in common.

        `gas` has a value for each case, and is None for a plant that makes none. `mix` has one for
        each feedstock. The other arrays have one for each period. `before` is the profit with no
        investment.
        """
        instance, mean = self.ledger.instance, self._period_weights
        yearly = self._yearly({part: parts[part] for part in PARTS if part in parts})
        by_name = self._yearly(added)
        made = 0.0 if gas is None else float(self._case_weights @ gas)
        shares = zip(instance.feedstocks, (mix / (mix.sum() or 1.0)).tolist(), strict=False)
        hauled = float(mean @ haulage) * (units.tonnes(instance) or math.nan)
        known = math.isfinite(hauled)
        stated = self.ledger.emissions is not None
        return {
            "parts": yearly,
            "added_costs": by_name,
            "setup_cost": float(setup.sum()),
            "feedstock_mix": {f.id: s for f, s in sorted(shares, key=lambda x: -x[1]) if s > 0},
            "gas": made,
            **self._energy(None if gas is None else made, yearly, by_name),
            **(Returns() if gas is None else self._returns(parts, setup, shared, before))._asdict(),
            "baseline_profit": None if before is None else float(mean @ before),
            "emissions_avoided": 0.0 - float(mean @ emissions) if stated else None,
            "tonne_km": hauled if known else None,
            "lorry_km": 2 * hauled / self.payload if known else None,
        }

    def _energy(
        self, gas: float | None, parts: dict[str, float], added: dict[str, float]
    ) -> dict[str, float | None]:
        """Express the gas as energy and as a flow rate, and work out its cost per MWh."""
        instance = self.ledger.instance
        if gas is None or (tonnes := units.tonnes(instance)) is None:
            return dict.fromkeys(("gas_mwh", "gas_nm3_per_hour", "cost_per_mwh"))
        mwh = gas * tonnes * units.MWH_PER_TONNE
        cost = sum(cost for part, cost in parts.items() if part not in _NO_COST_OF_GAS)
        cost += gross_cost(added.items())  # an added revenue counts as a sale
        return {
            "gas_mwh": mwh,
            "gas_nm3_per_hour": 1000 * gas * tonnes / units.GAS_DENSITY / units.HOURS,
            "cost_per_mwh": cost / mwh if instance.finance and mwh > 0 else None,
        }

    def _returns(
        self, parts: dict[str, Floats], setup: Floats, shared: Floats, before: Floats | None
    ) -> Returns:
        instance = self.ledger.instance
        if instance.finance is None or not self.has_returns:
            return Returns()
        cash = parts["capital"] - np.sum(list(parts.values()), axis=0)
        # An outlay takes the place of the capital charge that was passed on.
        cash += self.ledger.arrays.capital_charge * np.cumsum(shared)
        added = cash if before is None else cash - before
        return returns(instance.finance, self.years, setup + shared, added)

    @property
    def years(self) -> list[int]:
        """The length of each period. Without periods, the one length is the plants' lifetime."""
        instance = self.ledger.instance
        lifetime = instance.finance.lifetime if instance.finance else 1
        return [period.years for period in instance.periods] or [lifetime]
