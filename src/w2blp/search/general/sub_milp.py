"""`SubMilp` solves part of the model as a small MILP, with all other columns fixed.

It serves the heuristics, and its results are never used as bounds.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from w2blp.backends.backend import LinearOptions
from w2blp.backends.linear_model import LinearModel
from w2blp.common.arrays import Bools, Floats, Ints, best_few
from w2blp.instance.network import FLOWS, PLANT_KINDS
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.plans import values_of_design
from w2blp.search.context import Search, milp_work
from w2blp.search.general.model import SearchedModel
from w2blp.search.general.small_switches import relaxed
from w2blp.search.routing import Routing


class Answer(NamedTuple):
    values: Floats | None  # of all columns, if it found a solution that is cheap enough
    finished: bool
    work: float


def _flow_labels(network: Network) -> tuple[Ints, Ints]:
    """Return labels per column: the flow's two ends, and its client.

    The first end is the buyer of a delivery, and otherwise the sender. A client is that end
    together with the case and the feedstock.
    """
    ends = np.full((2, len(network.linear.cost)), -1)
    cargo = np.zeros(len(network.linear.cost), int)
    for number, (product, flow) in enumerate(network.flow.items()):
        bought = FLOWS[product].destination not in PLANT_KINDS and not FLOWS[product].pipeline
        ends[:, flow.column] = np.array(flow.links)[:: -1 if bought else 1] * len(FLOWS) + number
        cargo[flow.column] = flow.case * network.count("feedstocks") + flow.feedstock
    return ends, ends[0] * (cargo.max() + 1) + cargo


class SubMilp:
    """This works on the columns of the row-tightened model. `solve` may run in parallel."""

    def __init__(self, search: Search, model: SearchedModel) -> None:
        self.search = search
        self.model = model
        self.linear = model.row_tightened.linear
        self._matrix = csc_array(self.linear.matrix())
        self.gates = self.linear.gate_matrix()
        self.is_deferred = np.isin(np.arange(len(self.linear.cost)), model.deferred)
        self.ends, self._client = _flow_labels(model.row_tightened)
        self.is_flow = self.ends[0] >= 0
        rows = self.linear.rows_named("supply")
        self._supply = self.linear.matrix()[rows]
        self._supplied = self.linear.row_upper[rows]
        self._best: Routing | None = None
        self._values: Floats | None = None

    @cached_property
    def relaxed(self) -> LinearModel:
        """Return the model with the small switches relaxed."""
        return relaxed(self.model.row_tightened, self.model.deferred)

    def best_values(self) -> Floats | None:
        """Return the incumbent in this model's columns, rerouting one from another model."""
        best, plain = self.search.incumbent.best, self.model.plain
        if best is not self._best and best is not None and best.plan is not None:
            design = values_of_design(plain, best.plan)
            design[[] if plain.added is None else plain.added] = best.plan.added
            known, whole = best.values, plain.linear.integer
            if known is None or len(known) != len(design) or (known != design)[whole].any():
                known = self.search.route(plain, design).values
            self._best, self._values = best, known
        return self._values

    def cheapest(self, columns: Ints, reduced_costs: Floats, count: int) -> Ints:
        """Return each client's `count` flows in `columns` with the lowest reduced costs."""
        return columns[best_few(count, self._client[columns], reduced_costs[columns])]

    def with_switches(self, free: Bools) -> Bools:
        """Extend `free` by the switches of its flows, and by those switches' other flows."""
        switches = (self.gates.T @ free) & self.is_deferred
        return free | switches | (self.gates @ switches)

    def solve(
        self,
        values: Floats,
        free: Bools,
        to_beat: float,
        node_limit: int,
        gap: float,
        max_columns: float = np.inf,
    ) -> Answer:
        """Seek a cost below `to_beat` over the `free` columns, with the rest at `values`."""
        search, whole = self.search, self.linear
        shut = self.gates @ (~free & (values < 0.5))
        held = np.where(free, 0.0, values)
        # Flows from a supply that the fixed columns use up are closed too.
        left = self._supply @ held < (1 - 1e-9) * self._supplied
        shut |= self._supply.T @ ~left > 0
        shut |= self.is_deferred & ~(self.gates.T @ (free & ~shut)) & (values < 0.5)
        columns = np.flatnonzero(free & ~shut & (whole.upper > 0))
        if (~self.is_deferred[columns]).sum() > max_columns:
            search.meter.count(work := 0.5 * len(values) + 20_000)
            return Answer(None, False, work)
        part = self._part(columns, held)
        offset = float(whole.cost @ held)
        options = LinearOptions(
            time_limit=max(search.time_left, 0.01),
            absolute_gap=gap,
            node_limit=node_limit,
            cutoff=to_beat - offset,
            start=values[columns] if values is self._values else None,
            seed=search.settings.seed,
        )
        result = search.solve_milp(part, options)
        search.meter.count(setting_up := 0.05 * len(values))
        work = milp_work(len(columns), result) + setting_up
        if result.values is None or part.cost @ result.values >= options.cutoff:
            return Answer(None, result.status != "stopped", work)
        held[columns] = result.values
        return Answer(held, result.status != "stopped", work)

    def _part(self, columns: Ints, held: Floats) -> LinearModel:
        """Return the MILP on `columns` with the others at `held`, plus variable upper bounds."""
        whole = self.linear
        entries = self._matrix[:, columns].tocoo()
        names = "cost", "lower", "upper", "magnitude", "integer", "capped"
        part = LinearModel(**{name: getattr(whole, name)[columns] for name in names})
        rows, row = np.unique(entries.row, return_inverse=True)
        used = np.flatnonzero(held)
        taken = (self._matrix[:, used] @ held[used])[rows]
        limits = {"lower": whole.row_lower[rows] - taken, "upper": whole.row_upper[rows] - taken}
        part.add_rows("rows", len(rows), (row, entries.col, entries.data), **limits)
        is_plant = ~self.is_deferred[columns]
        flow, gate = self.gates[columns][:, columns[is_plant]].nonzero()
        gate = np.flatnonzero(is_plant)[gate]
        each = np.arange(len(flow))
        part.add_rows(
            "link", len(flow), (each, flow, 1.0), (each, gate, -part.magnitude[flow]), upper=0
        )
        return part

    def offer(self, values: Floats, unlikely: Ints | None = None) -> float:
        """Route the design of a solution, and return its plan's cost. Infinite if it has none."""
        self.search.incumbent.offer(
            routing := self.search.route(self.model.plain, values, unlikely)
        )
        return routing.cost if routing.plan else np.inf
