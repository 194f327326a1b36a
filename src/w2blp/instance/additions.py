"""The keys of a user's own variables, rules and costs. They are data, and never code."""

from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field

from w2blp.common import limits
from w2blp.instance.base import Finite, Flag, Frozen, Id, NonNegative, Number, Text
from w2blp.instance.keys import key
from w2blp.instance.network import CASE_KEYS, FLOWS, PIPELINE_GAS, PLANT_LISTS, PlantKind, Product

Variable = Literal["open", "size", "pipeline", "flow", "in_use", "added"]
Factor = Literal["distance", "emissions", "setup_cost"]
Name = Annotated[Text, Field(min_length=1)]
Ids = Annotated[tuple[Id, ...], Field(min_length=1, fail_fast=True)]
Names = Annotated[tuple[Name, ...], Field(min_length=1, fail_fast=True)]
Limit = Annotated[Finite, Field(ge=-limits.MAX_AMOUNT, le=limits.MAX_AMOUNT)]

# The lists of an instance that hold what a user has added.
ADDITIONS = ("variables", "rules", "added_costs")
# The attributes of a term that pick out places, by its variable.
ENDS: dict[Variable, tuple[str, ...]] = {
    "open": ("site",),
    "size": ("site", "size"),
    "pipeline": ("origin", "destination"),
    "flow": ("origin", "destination"),
    "in_use": ("origin", "destination"),
    "added": ("id",),
}
KINDS: dict[Variable, tuple[str | None, ...]] = {
    "open": tuple(PLANT_LISTS),
    "size": tuple(PLANT_LISTS),
    "pipeline": tuple(PIPELINE_GAS),
    "flow": tuple(FLOWS),
    "in_use": tuple(FLOWS),
    "added": (None,),
}


class Selection(NamedTuple):
    """One kind of variable, in some feedstocks and cases. None stands for all."""

    variable: Variable
    kind: str | None = None
    feedstock: tuple[str, ...] | None = None
    period: tuple[str, ...] | None = None
    scenario: tuple[str, ...] | None = None
    season: tuple[str, ...] | None = None
    times: Factor | None = None

    @property
    def lists(self) -> tuple[str, ...]:
        """The instance's lists by whose ids these variables go, in the order of `ENDS`."""
        if self.variable == "added":
            return ("variables",)
        if self.kind in PLANT_LISTS and self.variable in ("open", "size"):
            sites = PLANT_LISTS[self.kind]
            return (sites,) if self.variable == "open" else (sites, "sizes")
        return FLOWS[self.product][:2]

    @property
    def product(self) -> Product:
        """What flows on the links of these variables."""
        return PIPELINE_GAS[self.kind] if self.variable == "pipeline" else self.kind  # type: ignore[index, return-value]

    @property
    def dimensions(self) -> tuple[str, ...]:
        """Those of feedstock, period, scenario and season in which these variables differ."""
        if self.variable not in ("flow", "in_use"):
            return () if self.variable == "added" else ("period",)
        by_feedstock = FLOWS[self.product].by_feedstock
        return ("feedstock", *CASE_KEYS) if by_feedstock else CASE_KEYS

    def in_case(self, *case: str | None) -> Self:
        """The same in one period, scenario and season, unless it names its own."""
        narrowed: dict[str, Any] = {
            name: (label,)
            for name, label in zip(CASE_KEYS, case, strict=True)
            if label is not None and getattr(self, name) is None and name in self.dimensions
        }
        return self._replace(**narrowed)


class Term(Frozen):
    """A coefficient times the sum of some variables. A list of ids that is left out means all."""

    variable: Variable
    """`open`, `size`, `pipeline` and `in_use` are 0 or 1, `flow` is an amount a year, and `added`
    is one of the instance's `variables`."""
    kind: Id | None = None
    """The kind of plant or of pipeline, or the product that flows, such as `direct`."""
    site: Ids | None = None
    """The sites, for `open` and `size`."""
    size: Ids | None = None
    """The sizes, for `size`."""
    origin: Ids | None = key(None, alias="from")
    """The places at which the links start, for `pipeline`, `flow` and `in_use`."""
    destination: Ids | None = key(None, alias="to")
    """The places at which the links end."""
    id: Names | None = None
    """The variables, for `added`. Only with `times` may it be left out."""
    feedstock: Ids | None = None
    """The feedstocks whose flows are added up."""
    period: Ids | None = None
    """A flow is the weighted mean over these periods. A plant or a pipeline counts if it stands in
    the last of them."""
    scenario: Ids | None = None
    """A flow is the weighted mean over these scenarios."""
    season: Ids | None = None
    """A flow is the weighted mean over these seasons, as a yearly rate."""
    times: Factor | None = None
    """Multiplies each variable by its link's `distance`, by the `emissions` of a unit that is
    hauled there, or by its own `setup_cost`."""
    coefficient: Number = 1.0
    """Multiplies the sum."""

    @property
    def selection(self) -> Selection:
        case = self.period, self.scenario, self.season
        return Selection(self.variable, self.kind, self.feedstock, *case, self.times)

    @property
    def ends(self) -> list[tuple[str, ...] | None]:
        """Its lists of ids, in the order of `ENDS`."""
        return [getattr(self, name) for name in ENDS[self.variable]]


Terms = Annotated[tuple[Term, ...], Field(fail_fast=True)]


class AddedVariable(Frozen):
    """A variable of the user's own. It has one value for all periods, scenarios and seasons."""

    id: Name = key(is_label=True)
    """Its name in terms and in a solution's `added_variables`."""
    lower: Limit | None = 0.0
    """Its least value; null means no limit."""
    upper: Limit | None = None
    """Its greatest value."""
    integer: Flag = False
    """Whether it must be a whole number."""
    setup_cost: NonNegative = key(0.0, since="1.3", measure="budget")
    """What each unit of its value costs to set up, which makes it *equipment*. That is spent at the
    start of the first period, comes out of the budget and bears the capital charge."""
    kind: PlantKind | None = None
    """With `site`, the plant that is charged with any cost on this variable."""
    site: Id | None = None
    """The id of that plant's site."""


class Rule(Frozen):
    """A limit on a sum of terms."""

    id: Name = key(is_label=True)
    """Its name. Rules such as `fleet[D1]` and `fleet[D2]` form the group `fleet`."""
    terms: Terms
    min: Limit | None = None
    """The least that the sum may be."""
    max: Limit | None = None
    """The most that the sum may be."""
    every_case: Flag = False
    """Whether it holds in each period, scenario and season, rather than for their mean."""
    when: Term | None = None
    """One 0-or-1 variable. The rule holds only if that is 1."""
    unless: Term | None = None
    """One 0-or-1 variable. The rule holds only if that is 0."""


class AddedCost(Frozen):
    """A yearly cost of the user's own. It counts in the objective, but not against the budget."""

    id: Name = key(is_label=True)
    """Its name in the accounts."""
    terms: Terms = ()
    constant: Number = 0.0
    """The part that every plan pays."""
    every_period: Flag = False
    """Whether each period pays for what stands or is in use in it, as with a `fixed_cost`.
    Otherwise a plant that is built late counts in full."""
