"""Build an instance step by step, in the domain's words."""

import copy
import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, Self, TypeVar, cast

from w2blp.common.errors import InputError, Problem, raising_also
from w2blp.common.json_paths import located, quoted
from w2blp.instance.additions import ADDITIONS
from w2blp.instance.data_frames import COORDINATES, Grid, as_id, entry, given, plain, records
from w2blp.instance.io import parse_instance
from w2blp.instance.key_index import keys_in
from w2blp.instance.models import Instance
from w2blp.instance.network import (
    COST_ENDS,
    DIMENSIONS,
    LISTS,
    PIPELINE_GAS,
    CostName,
    PipelineKind,
)
from w2blp.instance.versions import FORMAT_VERSION

_LISTS = (*LISTS, *DIMENSIONS)
_Method = TypeVar("_Method", bound=Callable[..., Any])


def _takes(part: str, *, closed: bool = False) -> Callable[[_Method], _Method]:
    """Show the keys of `part` in a method's signature, where help and notebooks look for them.

    A `closed` method raises TypeError for any other keyword. The others leave that to `build`.
    """

    def decorate(method: _Method) -> _Method:
        signature = inspect.signature(method)
        *spelt_out, rest = signature.parameters.values()
        defaults = {k.name: k.default for k in keys_in(part) if k.name not in ("rule", "matrix")}
        if "location" in defaults:
            del defaults["location"]
            defaults |= dict.fromkeys(COORDINATES)
        others = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
            for name, default in defaults.items()
            if name not in signature.parameters
        ]
        signature = signature.replace(parameters=[*spelt_out, *others, *(() if closed else [rest])])

        @functools.wraps(method)
        def checked(*arguments: Any, **keywords: Any) -> Any:
            if closed and (unknown := sorted(keywords.keys() - signature.parameters.keys())):
                name = method.__qualname__
                raise TypeError(f"{name}() got an unexpected keyword argument {unknown[0]!r}")
            return method(*arguments, **keywords)

        checked.__signature__ = signature  # type: ignore[attr-defined]
        return cast(_Method, checked)

    return decorate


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
        self._data |= {key: [] for key in (*_LISTS, *ADDITIONS)}
        self._costs: dict[CostName, dict[str, Any]] = {}

    @_takes("process", closed=True)
    def set_process(
        self,
        *,
        dow_yield: float,
        biomethane_yield: float,
        fertilizer_yield: float,
        lng_yield: float,
        **keys: Any,
    ) -> Self:
        """What each plant makes of one unit of intake."""
        self._data["process"] = given(
            dow_yield=dow_yield,
            biomethane_yield=biomethane_yield,
            fertilizer_yield=fertilizer_yield,
            lng_yield=lng_yield,
            **keys,
        )
        return self

    @_takes("policy")
    def set_policy(
        self,
        *,
        min_collected: float,
        min_injected: float,
        requirements: Literal["separate", "combined"] = "separate",
        **keys: Any,
    ) -> Self:
        """The shares of the waste to collect and of the gas to inject, and any other policy."""
        self._data["policy"] = given(
            min_collected=min_collected,
            min_injected=min_injected,
            requirements=requirements,
            **keys,
        )
        return self

    @_takes("finance", closed=True)
    def set_finance(self, *, interest_rate: float, lifetime: int, **keys: Any) -> Self:
        """Charge set-up costs each year, as an annuity.

        Leave out `budget_scale` where `set_units` gives the units of costs and of the budget. A
        `loan` is a dict with `share`, `interest_rate` and `years`.
        """
        self._data["finance"] = given(interest_rate=interest_rate, lifetime=lifetime, **keys)
        return self

    def set_units(
        self,
        *,
        quantity: str | None = None,
        cost: str | None = None,
        budget: str | None = None,
        distance: str | None = None,
    ) -> Self:
        """Say which units the figures are in. The finance's `budget_scale` follows from them."""
        self._data["units"] = given(quantity=quantity, cost=cost, budget=budget, distance=distance)
        return self

    @_takes("sources")
    def add_source(
        self,
        id: str,
        *,
        waste: float | None = None,
        fertilizer_share: float | None = None,
        **keys: Any,
    ) -> Self:
        """A farm or another producer of waste. Where there are feedstocks, give `supply`."""
        return self._add("sources", id=id, waste=waste, fertilizer_share=fertilizer_share, **keys)

    @_takes("pretreatment_sites")
    def add_pretreatment_site(self, id: str, *, setup_cost: float, **keys: Any) -> Self:
        """A place where waste can be dried."""
        return self._add("pretreatment_sites", id=id, setup_cost=setup_cost, **keys)

    @_takes("digester_sites")
    def add_digester_site(self, id: str, *, setup_cost: float, **keys: Any) -> Self:
        """A place where DOW can become gas and fertilizer."""
        return self._add("digester_sites", id=id, setup_cost=setup_cost, **keys)

    @_takes("liquefaction_sites")
    def add_liquefaction_site(self, id: str, *, setup_cost: float, **keys: Any) -> Self:
        """A place where gas can become LNG."""
        return self._add("liquefaction_sites", id=id, setup_cost=setup_cost, **keys)

    @_takes("injection_points")
    def add_injection_point(self, id: str, **keys: Any) -> Self:
        """A place where gas can enter the grid. A `setup_cost` makes it a station."""
        return self._add("injection_points", id=id, **keys)

    @_takes("power_sites")
    def add_power_site(self, id: str, *, setup_cost: float, **keys: Any) -> Self:
        """A place where an engine can burn gas for electricity and heat."""
        return self._add("power_sites", id=id, setup_cost=setup_cost, **keys)

    @_takes("customers")
    def add_customer(
        self, id: str, *, demand: float, lng_share: float | None = None, **keys: Any
    ) -> Self:
        """A buyer of LNG."""
        return self._add("customers", id=id, demand=demand, lng_share=lng_share, **keys)

    @_takes("feedstocks")
    def add_feedstock(self, id: str, **keys: Any) -> Self:
        """A kind of waste. A yield that is left out is the process's."""
        return self._add("feedstocks", id=id, **keys)

    @_takes("sizes")
    def add_size(self, id: str, **keys: Any) -> Self:
        """A plant size, which sites offer by naming it in their `sizes`."""
        return self._add("sizes", id=id, **keys)

    @_takes("scenarios")
    def add_scenario(self, id: str, *, weight: float, **keys: Any) -> Self:
        """One way in which a year may turn out."""
        return self._add("scenarios", id=id, weight=weight, **keys)

    @_takes("seasons")
    def add_season(self, id: str, *, weight: float, **keys: Any) -> Self:
        """The next part of the year, whose share of it is `weight`."""
        return self._add("seasons", id=id, weight=weight, **keys)

    @_takes("periods")
    def add_period(self, id: str, *, years: int, **keys: Any) -> Self:
        """The next run of years, at whose start plants and pipelines may be built."""
        return self._add("periods", id=id, years=years, **keys)

    @_takes("variables")
    def add_variable(self, id: str, *, lower: float | None = 0.0, **keys: Any) -> Self:
        """A variable of your own, for rules and costs to name. `lower=None` means no limit."""
        self._data["variables"].append(entry({"id": id, **keys}) | {"lower": plain(lower)})
        return self

    @_takes("rules")
    def add_rule(self, id: str, terms: Sequence[Mapping[str, Any]], **keys: Any) -> Self:
        """A limit on a sum of terms, such as `{"variable": "flow", "kind": "dow", "to": ["D1"]}`.

        With periods, scenarios or seasons it holds for their mean, unless `every_case` is true.
        """
        return self._add("rules", id=id, terms=copy.deepcopy(terms), **keys)

    @_takes("added_costs")
    def add_cost(self, id: str, terms: Sequence[Mapping[str, Any]] = (), **keys: Any) -> Self:
        """A yearly cost of your own, whose terms have their prices as coefficients."""
        return self._add("added_costs", id=id, terms=copy.deepcopy(terms), **keys)

    def add_many(self, kind: str, table: Any = None, /, **columns: Any) -> Self:
        """One entity per row of a data frame or a dict of columns, and of keyword columns.

        Columns are named as the arguments of the single `add_` methods. A single value fills its
        column, an empty cell leaves the field out, and a frame's index can give the ids. A
        column such as "supply.straw", "prices.maize" or "storage.loss" gives one entry of a dict.
        A GeoDataFrame's geometry gives the locations.
        """
        _require(kind, _LISTS)
        # One list of ids, such as of sizes, holds for all rows and is no column.
        shared = {
            key.name: columns.pop(key.name)
            for key in keys_in(kind)
            if key.form == "ids" and _is_ids(plain(columns.get(key.name)))
        }
        for record in records(table, columns):
            self._data[kind].append(entry(record | shared))
        return self

    def add_existing_pipeline(self, kind: PipelineKind, digester: str, destination: str) -> Self:
        """A pipeline that costs nothing to use: "grid", "liquefaction", "gathering" or "power"."""
        _require(kind, tuple(PIPELINE_GAS))
        link = {"from": as_id(digester), "to": as_id(destination)}
        self._data["existing_pipelines"].setdefault(kind, []).append(link)
        return self

    @_takes("costs.waste", closed=True)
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
        **keys: Any,
    ) -> Self:
        """Price a table's links at base + per_distance × d + inverse_distance / (1 + d)."""
        rule = given(base=base, per_distance=per_distance, inverse_distance=inverse_distance)
        keys |= {"max_distance": max_distance, "emissions": emissions}
        return self._set_costs(table, distances, rule=rule, **keys)

    @_takes("costs.waste", closed=True)
    def set_cost_matrix(
        self,
        table: CostName,
        matrix: Any,
        *,
        distances: Any = None,
        max_distance: float | None = None,
        emissions: float | None = None,
        **keys: Any,
    ) -> Self:
        """Price a table's links one by one. None, NaN or infinity means no such link.

        Lists and arrays go by the order of adding; a pandas frame is matched by its labels.
        """
        keys |= {"max_distance": max_distance, "emissions": emissions}
        return self._set_costs(table, distances, matrix=Grid.of(matrix), **keys)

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
        with raising_also(problems):
            return parse_instance({**self._data, "costs": costs})

    def _add(self, kind: str, /, **fields: Any) -> Self:
        self._data[kind].append(entry(fields))
        return self

    def _set_costs(self, table: CostName, distances: Any, **fields: Any) -> Self:
        _require(table, tuple(COST_ENDS))
        grid = None if distances is None else Grid.of(distances)
        self._costs[table] = given(distances=grid, **fields)
        return self


def _is_ids(value: Any) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(each, str | int) for each in value)


def _require(word: str, known: tuple[str, ...]) -> None:
    if word not in known:
        raise InputError(f"{quoted(word)} is not one of {', '.join(known)}")
