"""Build an instance step by step, in the domain's words."""

from typing import Any, Literal, Self, Unpack

from w2blp.common.errors import InputError, Problem
from w2blp.common.json_paths import located, quoted
from w2blp.instance import arguments
from w2blp.instance.data_frames import Grid, as_id, entry, given, plain, records
from w2blp.instance.io import parse_instance
from w2blp.instance.models import Instance
from w2blp.instance.versions import FORMAT_VERSION
from w2blp.network.description import COST_ENDS, DIMENSIONS, LISTS, CostName, PipelineKind

ListName = Literal[
    "sources",
    "pretreatment_sites",
    "digester_sites",
    "liquefaction_sites",
    "injection_points",
    "customers",
    "feedstocks",
    "sizes",
    "scenarios",
    "periods",
]
_LISTS = (*LISTS, *DIMENSIONS)


class InstanceBuilder:
    """Collects a region's parts in any order; `build` validates them all at once.

    Every `add_` and `set_` method returns the builder, so calls can be chained. Its keywords are
    the keys of the file format, with `latitude` and `longitude`, or `x` and `y`, for a location.
    """

    def __init__(
        self,
        name: str,
        *,
        budget: float | None,
        description: str | None = None,
        licence: str | None = None,
        provenance: str | None = None,
    ) -> None:
        """`budget=None` means no budget."""
        self._data: dict[str, Any] = {"format_version": FORMAT_VERSION, "name": name}
        self._data |= given(description=description, licence=licence, provenance=provenance)
        self._data |= {"budget": plain(budget), "existing_pipelines": {}}
        self._data |= {key: [] for key in _LISTS}
        self._costs: dict[CostName, dict[str, Any]] = {}

    def set_process(
        self,
        *,
        dow_yield: float,
        biomethane_yield: float,
        fertilizer_yield: float,
        lng_yield: float,
    ) -> Self:
        """What each plant makes of one unit of intake."""
        self._data["process"] = given(
            dow_yield=dow_yield,
            biomethane_yield=biomethane_yield,
            fertilizer_yield=fertilizer_yield,
            lng_yield=lng_yield,
        )
        return self

    def set_policy(
        self,
        *,
        min_collected: float,
        min_injected: float,
        requirements: Literal["separate", "combined"] = "separate",
        **more: Unpack[arguments.Policy],
    ) -> Self:
        """The shares of the waste to collect and of the gas to inject, and any other policy."""
        self._data["policy"] = given(
            min_collected=min_collected,
            min_injected=min_injected,
            requirements=requirements,
            **more,
        )
        return self

    def set_finance(
        self, *, interest_rate: float, lifetime: int, budget_scale: float = 1.0
    ) -> Self:
        """Charge set-up costs each year, as an annuity."""
        self._data["finance"] = given(
            interest_rate=interest_rate, lifetime=lifetime, budget_scale=budget_scale
        )
        return self

    def set_units(
        self,
        *,
        quantity: str | None = None,
        cost: str | None = None,
        budget: str | None = None,
        distance: str | None = None,
    ) -> Self:
        """Labels for tables and reports. They convert nothing."""
        self._data["units"] = given(quantity=quantity, cost=cost, budget=budget, distance=distance)
        return self

    def add_source(
        self,
        id: str,
        *,
        waste: float | None = None,
        fertilizer_share: float | None = None,
        **place: Unpack[arguments.Source],
    ) -> Self:
        """A farm or another producer of waste. Where there are feedstocks, give `supply`."""
        return self._add("sources", id=id, waste=waste, fertilizer_share=fertilizer_share, **place)

    def add_pretreatment_site(
        self, id: str, *, setup_cost: float, **plant: Unpack[arguments.Plant]
    ) -> Self:
        """A place where waste can be dried."""
        return self._add("pretreatment_sites", id=id, setup_cost=setup_cost, **plant)

    def add_digester_site(
        self, id: str, *, setup_cost: float, **plant: Unpack[arguments.Plant]
    ) -> Self:
        """A place where DOW can become gas and fertilizer."""
        return self._add("digester_sites", id=id, setup_cost=setup_cost, **plant)

    def add_liquefaction_site(
        self, id: str, *, setup_cost: float, **plant: Unpack[arguments.Plant]
    ) -> Self:
        """A place where gas can become LNG."""
        return self._add("liquefaction_sites", id=id, setup_cost=setup_cost, **plant)

    def add_injection_point(self, id: str, **place: Unpack[arguments.InjectionPoint]) -> Self:
        """A place where gas can enter the grid."""
        return self._add("injection_points", id=id, **place)

    def add_customer(
        self,
        id: str,
        *,
        demand: float,
        lng_share: float | None = None,
        **place: Unpack[arguments.Place],
    ) -> Self:
        """A buyer of LNG."""
        return self._add("customers", id=id, demand=demand, lng_share=lng_share, **place)

    def add_feedstock(self, id: str, **fields: Unpack[arguments.Feedstock]) -> Self:
        """A kind of waste. A yield that is left out is the process's."""
        return self._add("feedstocks", id=id, **fields)

    def add_size(self, id: str, **fields: Unpack[arguments.Size]) -> Self:
        """A plant size, which sites offer by naming it in their `sizes`."""
        return self._add("sizes", id=id, **fields)

    def add_scenario(self, id: str, *, weight: float, **factors: Unpack[arguments.Factors]) -> Self:
        """A season, or one way in which a year may turn out."""
        return self._add("scenarios", id=id, weight=weight, **factors)

    def add_period(self, id: str, *, years: int, **fields: Unpack[arguments.Period]) -> Self:
        """The next run of years, at whose start plants and pipelines may be built."""
        return self._add("periods", id=id, years=years, **fields)

    def add_many(self, kind: ListName, table: Any = None, /, **columns: Any) -> Self:
        """One entity per row of a data frame or a dict of columns, and of keyword columns.

        Columns are named as the arguments of the single `add_` methods. A single value fills its
        column, an empty cell leaves the field out, and a frame's index can give the ids. A
        column such as "supply.straw" gives one entry of a dict.
        """
        _require(kind, _LISTS)
        sizes = plain(columns.get("sizes"))
        shared = {}
        if isinstance(sizes, list | tuple) and all(isinstance(s, str | int) for s in sizes):
            shared["sizes"] = columns.pop("sizes")  # one offer for all, not a column
        for record in records(table, columns):
            self._data[kind].append(entry(record | shared))
        return self

    def add_existing_pipeline(self, kind: PipelineKind, digester: str, destination: str) -> Self:
        """A pipeline that costs nothing to use, to the "grid" or to "liquefaction"."""
        _require(kind, ("grid", "liquefaction"))
        link = {"from": as_id(digester), "to": as_id(destination)}
        self._data["existing_pipelines"].setdefault(kind, []).append(link)
        return self

    def set_cost_rule(
        self,
        table: CostName,
        *,
        base: float = 0.0,
        per_distance: float = 0.0,
        inverse_distance: float = 0.0,
        distances: Any = None,
        max_distance: float | None = None,
        emissions: float | None = None,
    ) -> Self:
        """Price a table's links at base + per_distance × d + inverse_distance / (1 + d)."""
        rule = given(base=base, per_distance=per_distance, inverse_distance=inverse_distance)
        return self._set_costs(
            table, distances, rule=rule, max_distance=max_distance, emissions=emissions
        )

    def set_cost_matrix(
        self,
        table: CostName,
        matrix: Any,
        *,
        distances: Any = None,
        max_distance: float | None = None,
        emissions: float | None = None,
    ) -> Self:
        """Price a table's links one by one. None, NaN or infinity means no such link.

        Lists and arrays go by the order of adding; a pandas frame is matched by its labels.
        """
        return self._set_costs(
            table, distances, matrix=Grid.of(matrix), max_distance=max_distance, emissions=emissions
        )

    def build(self) -> Instance:
        """The validated instance. Raises InputError, which lists every fault."""
        costs: dict[str, Any] = {}
        problems: list[Problem] = []
        for name, table in self._costs.items():
            ids = [[entity.get("id") for entity in self._data[end]] for end in COST_ENDS[name]]
            costs[name] = dict(table)
            for key, grid in table.items():
                try:
                    costs[name][key] = grid.ordered(*ids) if isinstance(grid, Grid) else grid
                except InputError as error:
                    problems += located([(("costs", name, key), str(error))], None)
                    # No links stand in for the matrix, so that the other faults are still found.
                    costs[name][key] = [[None] * len(ids[1])] * len(ids[0])
        try:
            instance = parse_instance({**self._data, "costs": costs})
        except InputError as error:
            raise type(error)([*problems, *error.problems]) from None
        if problems:
            raise InputError(problems)
        return instance

    def _add(self, kind: ListName, /, **fields: Any) -> Self:
        self._data[kind].append(entry(fields))
        return self

    def _set_costs(self, table: CostName, distances: Any, **fields: Any) -> Self:
        _require(table, tuple(COST_ENDS))
        grid = None if distances is None else Grid.of(distances)
        self._costs[table] = given(distances=grid, **fields)
        return self


def _require(word: str, known: tuple[str, ...]) -> None:
    if word not in known:
        raise InputError(f"{quoted(word)} is not one of {', '.join(known)}")
