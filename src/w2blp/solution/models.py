"""The solution format, version 1.0."""

from typing import Literal

from pydantic import Field

from w2blp.instance.base import Frozen, Id, Link, Number, Pipelines

Status = Literal["optimal", "feasible", "infeasible", "no_solution"]
StopReason = Literal["finished", "time_limit", "interrupted", "callback", "solver_failure"]


class Shipment(Link):
    """An amount of one product on one link."""

    amount: Number


class OpenPlants(Frozen):
    """The ids of the sites with a plant, existing ones included."""

    pretreatment: tuple[Id, ...] = ()
    digester: tuple[Id, ...] = ()
    liquefaction: tuple[Id, ...] = ()


class Flows(Frozen):
    """What moves on each link, by product."""

    waste: tuple[Shipment, ...] = ()
    dow: tuple[Shipment, ...] = ()
    liquefaction_gas: tuple[Shipment, ...] = ()
    grid_gas: tuple[Shipment, ...] = ()
    lng: tuple[Shipment, ...] = ()
    fertilizer: tuple[Shipment, ...] = ()


class CostByProduct(Frozen):
    """The parts that add up to the objective."""

    waste: Number
    dow: Number
    fertilizer: Number
    lng: Number
    added: Number = 0.0
    """The objective terms that a model extension added."""


class InstanceReference(Frozen):
    """The instance that was solved."""

    name: str
    digest: str
    """SHA-256 of the instance's canonical form."""


class Run(Frozen):
    """How the solution was found."""

    method: str
    solver: str
    stop_reason: StopReason
    seconds: Number
    gap_limit: Number | None = None
    """The gap that was asked for."""
    versions: dict[str, str] = Field(default_factory=dict)
    message: str | None = None
    """What went wrong, or why the run took another way than the one asked for."""


class Solution(Frozen):
    """The outcome of a run: a plan if one was found, and what is proven about it."""

    schema_uri: str | None = Field(default=None, alias="$schema")
    """Where an editor finds the JSON Schema."""
    format_version: Literal["1.0"]
    status: Status
    """`optimal` means that the proven gap is at most the one asked for."""
    objective: Number | None = None
    """Haulage less LNG profit."""
    bound: Number | None = None
    """A proven lower bound for the whole instance."""
    gap: Number | None = None
    """(objective − bound) / |objective|; null where unknown."""
    absolute_gap: Number | None = None
    """objective − bound."""
    cost_by_product: CostByProduct | None = None
    budget_spent: Number | None = None
    instance: InstanceReference | None = None
    run: Run | None = None
    open: OpenPlants = OpenPlants()
    pipelines: Pipelines = Pipelines()
    flows: Flows = Flows()

    @property
    def has_plan(self) -> bool:
        """Whether there is a plan to build."""
        return self.status in ("optimal", "feasible")
