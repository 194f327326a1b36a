"""From an instance to the arrays that the methods work on."""

from collections.abc import Collection, Sequence
from functools import reduce
from typing import Any

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.instance.additions import ADDITIONS
from w2blp.instance.costs import (
    all_links,
    cost_table,
    fertilizer_shares,
    link_distances,
    lng_shares,
)
from w2blp.instance.dimensions import Conditions
from w2blp.instance.key_index import keys_in, uses
from w2blp.instance.keys import Key
from w2blp.instance.link_table import LinkTable
from w2blp.instance.models import InjectionPoint, Instance, Site
from w2blp.instance.network import (
    COST_ENDS,
    DIMENSIONS,
    LISTS,
    PLANT_LISTS,
    CostName,
    PlantKind,
    Stored,
)
from w2blp.model.network.arrays import (
    ATTRIBUTES,
    Arrays,
    Blend,
    Feedstocks,
    Nutrients,
    Sites,
    Sizes,
    Storage,
    Yields,
)

_AS_STATED = Conditions(id="as stated")


def ids_of(instance: Instance) -> dict[str, list[str]]:
    """Return the ids in each of the instance's lists."""
    return {name: [each.id for each in getattr(instance, name)] for name in (*LISTS, *DIMENSIONS)}


def _column(entities: Sequence[Any], field: str, default: float = np.inf) -> Floats:
    values = (getattr(entity, field, None) for entity in entities)
    return np.array([default if value is None else value for value in values], dtype=float)


def _default(key: Key) -> float:
    return np.inf if key.default is None else key.default


def _numeric_keys(part: str) -> list[Key]:
    return [key for key in keys_in(part) if key.is_number]


def _numbers(instance: Instance) -> dict[str, Floats]:
    """Return every numeric key of the policy, process, places and feedstocks, by its name."""
    periods, feedstocks = instance.periods or (None,), instance.feedstocks or (None,)
    cases_per_period = (len(instance.scenarios) or 1) * (len(instance.seasons) or 1)
    numbers = {
        f"{name}.{key.name}": _column(getattr(instance, name), key.name)
        for name in LISTS
        for key in _numeric_keys(name)
    }
    for key in _numeric_keys("policy"):
        by_period = _column(periods, key.name, _column([instance.policy], key.name)[0])
        numbers[f"policy.{key.name}"] = np.repeat(by_period, cases_per_period)
    for key in (*_numeric_keys("feedstocks"), *_numeric_keys("process")):
        usual = getattr(instance.process, key.name, None)
        values = _column(feedstocks, key.name, _default(key) if usual is None else usual)
        numbers[f"feedstocks.{key.name}"] = values
    return numbers


def _sites(instance: Instance, kind: PlantKind, numbers: dict[str, Floats]) -> Sites:
    """Return the sites for one kind of plant.

    The keys that `Sites` holds are removed from `numbers`, and the sizes' other keys are added.
    """
    name = PLANT_LISTS[kind]
    sites: tuple[Site | InjectionPoint, ...] = getattr(instance, name)
    place = {size.id: number for number, size in enumerate(instance.sizes)}
    offers = [(at, place[size]) for at, site in enumerate(sites) for size in site.sizes]
    site, size = np.array(offers, dtype=int).reshape(-1, 2).T
    is_plant = np.isfinite(setup_cost := numbers[f"{name}.setup_cost"])
    setup_cost[~is_plant | np.array([s.status == "existing" for s in sites], dtype=bool)] = 0.0
    numbers.setdefault(f"{name}.gas_capacity", np.full(len(sites), np.inf))
    for key in _numeric_keys(name):
        if not key.holds_for(kind):
            numbers[f"{name}.{key.name}"][:] = _default(key)
    for key in _numeric_keys("sizes"):
        sized = _column(instance.sizes, key.name)[size]
        if not key.holds_for(kind):
            sized[:] = _default(key)
        own = numbers.get(f"{name}.{key.name}")
        is_floor = key.name.startswith("min_")
        if own is not None and (is_floor or key.is_limit):
            tighter, looser = (np.maximum, np.minimum) if is_floor else (np.minimum, np.maximum)
            own[site] = sized = tighter(sized, own[site])
            looser.at(own, site, sized)
        numbers[f"{name}.sizes.{key.name}"] = sized
    held = Sizes._fields[2:]
    return Sites(
        **{field: numbers.pop(f"{name}.{field}") for field in held},
        forced=np.array([s.status in ("existing", "required") for s in sites], dtype=bool),
        allowed=np.array([s.status != "excluded" for s in sites], dtype=bool),
        is_plant=is_plant,
        sizes=Sizes(site, size, *(numbers.pop(f"{name}.sizes.{field}") for field in held)),
        max_plants=instance.policy.max_plants.get(kind, np.inf),
    )


def _supply(instance: Instance) -> Floats:
    if not instance.feedstocks:
        return _column(instance.sources, "waste")[:, None]
    amounts = [source.supply or {} for source in instance.sources]
    return np.array([[given.get(f.id, 0.0) for f in instance.feedstocks] for given in amounts])


def _factors(instance: Instance, each: Conditions) -> Floats:
    """Return the factors of a period, a scenario or a season, as sources × feedstocks."""
    sources = [each.source_factors.get(source.id, 1.0) for source in instance.sources]
    feedstocks = [each.feedstock_factors.get(f.id, 1.0) for f in instance.feedstocks] or [1.0]
    return each.supply_factor * np.outer(sources, feedstocks)


def _by_source(instance: Instance, key: str, ids: Sequence[str], defaults: Floats) -> Floats:
    """Return a key that maps `ids` to numbers at each source, as sources × ids."""
    values = np.tile(defaults, (len(instance.sources), 1))
    position = {label: at for at, label in enumerate(ids)}
    for row, source in enumerate(instance.sources):
        for label, value in getattr(source, key).items():
            values[row, position[label]] = value
    return values


def _prices(instance: Instance, usual: Floats) -> Floats:
    if not instance.feedstocks:
        return _column(instance.sources, "price", 0.0)[:, None]
    return _by_source(instance, "prices", [each.id for each in instance.feedstocks], usual)


def _qualities(instance: Instance, names: Collection[str]) -> Floats:
    """Return the named qualities as qualities × feedstocks."""
    qualities = [feedstock.qualities for feedstock in instance.feedstocks] or [{}]
    values = np.array([[each.get(name, 0.0) for each in qualities] for name in names])
    return values.reshape(len(names), len(qualities))


def _nutrients(instance: Instance) -> Nutrients:
    declared = instance.policy.nutrients
    content = _qualities(instance, declared)
    spread = _column(instance.feedstocks or (None,), "spread", 0.0)
    return Nutrients(np.array([*declared.values()]), content, content * spread)


def _storage(instance: Instance) -> dict[Stored, Storage]:
    feedstocks = [feedstock.storage for feedstock in instance.feedstocks]
    tank = [instance.policy.fertilizer_storage]
    stated: dict[Stored, Any] = {"waste": feedstocks, "direct": feedstocks, "fertilizer": tank}
    return {
        product: Storage(
            np.array([each is not None for each in stores]),
            _column(stores, "loss", 0.0),
            _column(stores, "cost", 0.0),
        )
        for product, stores in stated.items()
        if instance.seasons[1:] and getattr(instance.costs, product) and any(stores)
    }


def _blend(instance: Instance) -> Blend:
    blend = instance.policy.blend
    limits = list(blend.values())
    return Blend(
        _qualities(instance, blend),
        _column(limits, "min", -np.inf),
        _column(limits, "max"),
    )


def _costs(instance: Instance, name: CostName) -> LinkTable:
    if name == "gathering_pipeline" and instance.costs.gathering_pipeline is None:
        return LinkTable.empty((len(instance.digester_sites), 0))
    return cost_table(instance, name)


def by_distance(
    instance: Instance, costs: dict[CostName, LinkTable], key: str
) -> dict[CostName, LinkTable]:
    """Return the rate `key` times each link's length, for the cost tables that state that rate."""
    tables = {}
    for name, table in costs.items():
        if rate := getattr(getattr(instance.costs, name), key, 0):
            # Listing the links of a full table would take several times its memory.
            links = all_links(instance, name) if table.cells is None else table.links
            lengths = np.nan_to_num(link_distances(instance, name, *links), posinf=0.0)
            tables[name] = table.with_values(rate * lengths.ravel(), missing=0.0)
    return tables


def _period_weights(instance: Instance) -> Floats:
    years = [period.years for period in instance.periods] or [1]
    rate = instance.finance.interest_rate if instance.finance else 0.0
    discount = (1 + rate) ** -np.arange(float(sum(years)))
    return np.add.reduceat(discount, np.cumsum([0, *years[:-1]])) / discount.sum()


def _capital_charge(instance: Instance) -> float:
    if (finance := instance.finance) is None:
        return 0.0
    discount = (1 + finance.interest_rate) ** -np.arange(1.0, finance.lifetime + 1)
    return (1 - finance.grant) * finance.budget_scale / float(discount.sum())


def network_arrays(instance: Instance) -> Arrays:
    """Expand cost rules, defaults, factors, site status and existing pipelines into numbers."""
    policy, numbers = instance.policy, _numbers(instance)
    lists = instance.periods, instance.scenarios, instance.seasons
    periods, scenarios, seasons = conditions = [each or (_AS_STATED,) for each in lists]

    def per_case(factor: str) -> Floats:
        return reduce(np.multiply.outer, (_column(x, factor, 1.0) for x in conditions)).ravel()

    supply = _supply(instance)[None]
    for listed in filter(None, lists):
        factors = np.array([_factors(instance, each) for each in listed])
        supply = (supply[:, None] * factors).reshape(-1, *supply.shape[1:])
    process, nutrients = instance.process, list(policy.nutrients)
    gas_left = 1 - process.own_use - process.leakage
    numbers["feedstocks.biomethane_yield"] *= gas_left
    numbers["sources.prices"] = _prices(instance, numbers.pop("feedstocks.price"))
    numbers["sources.nutrient_limits"] = _by_source(
        instance, "nutrient_limits", nutrients, np.full(len(nutrients), np.inf)
    )
    yields = ("dow_yield", "biomethane_yield", "fertilizer_yield", "lng_yield")
    weights, shares = (_column(each, "weight", 1.0) for each in (scenarios, seasons))
    budgets = np.cumsum(_column(periods, "budget"))
    # What is popped has an attribute of its own, and what is left goes to `other`.
    for name in (
        "sources.waste",
        "sources.price",
        "sources.fertilizer_share",
        "customers.lng_share",
    ):
        del numbers[name]
    attributes: dict[str, Any] = {own: numbers.pop(name) for name, own in ATTRIBUTES.items()}
    costs = {name: _costs(instance, name) for name in COST_ENDS}
    return Arrays(
        **attributes,
        listed=frozenset(name for name in DIMENSIONS if getattr(instance, name)),
        used=frozenset(name for name, _ in uses(instance) if name not in ADDITIONS),
        supply=supply,
        yields=Yields(*(numbers.pop(f"feedstocks.{name}") for name in yields)),
        feedstocks=Feedstocks(*(numbers.pop(f"feedstocks.{name}") for name in Feedstocks._fields)),
        blend=_blend(instance),
        storage=_storage(instance),
        nutrients=_nutrients(instance),
        leak_emissions=policy.methane_factor * process.leakage / gas_left,
        fertilizer=None if instance.costs.fertilizer is None else policy.fertilizer,
        fertilizer_share=fertilizer_shares(instance),
        demand=np.outer(per_case("demand_factor"), numbers.pop("customers.demand")),
        lng_share=lng_shares(instance) if policy.lng == "shares" else None,
        sites={kind: _sites(instance, kind, numbers) for kind in PLANT_LISTS},
        costs=costs,
        emissions=by_distance(instance, costs, "emissions"),
        carrying=by_distance(instance, costs, "carrying_cost"),
        budgets=np.minimum(budgets, _column([instance], "budget")),
        equipment_costs=np.array([variable.setup_cost for variable in instance.variables]),
        capital_charge=_capital_charge(instance),
        carbon_price=float(numbers.pop("policy.carbon_price")[0]),
        period_weight=_period_weights(instance),
        scenario_weight=weights / weights.sum(),
        season_weight=shares / shares.sum(),
        worst_case_weight=float(numbers.pop("policy.worst_case_weight")[0]),
        price_factor=per_case("price_factor"),
        spreading=per_case("spreading") > 0,
        power_price_factor=per_case("power_price_factor"),
        combined=policy.requirements == "combined",
        other=numbers,
    )
