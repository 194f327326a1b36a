"""Which plants, products and costs an instance has, so that outputs show those and no others.

What the paper's problem has is always shown. Anything else appears once the data states it.
This module needs no NumPy.
"""

from collections.abc import Iterable

from w2blp.instance.dimensions import Tank
from w2blp.instance.models import Instance
from w2blp.instance.network import FLOWS, HAULED, PLANT_LISTS, REVENUES, PlantKind, Product
from w2blp.solution.accounts.objective import feedstock_prices, prices
from w2blp.solution.fields import CostByProduct, Outcome

_PAPERS_PLANTS = ("pretreatment", "digester", "liquefaction")
_PAPERS_PRODUCTS = ("waste", "dow", "liquefaction_gas", "grid_gas", "lng", "fertilizer")


def plant_kinds(*instances: Instance) -> list[PlantKind]:
    """The paper's kinds of plant, and each further kind that one of the instances can build."""

    def has_sites(name: str) -> bool:
        sites = (site for instance in instances for site in getattr(instance, name))
        return any(site.setup_cost is not None for site in sites)

    return [kind for kind, name in PLANT_LISTS.items() if kind in _PAPERS_PLANTS or has_sites(name)]


def products(*instances: Instance) -> list[Product]:
    """The paper's products, and each further one for which one of the instances has links."""
    return [
        product
        for product, flow in FLOWS.items()
        if product in _PAPERS_PRODUCTS or any(getattr(each.costs, flow.table) for each in instances)
    ]


def has_gas_network(instance: Instance) -> bool:
    """Whether digesters can share pipelines, stations or engines."""
    has_further_plants = len(plant_kinds(instance)) > len(_PAPERS_PLANTS)
    return has_further_plants or instance.costs.gathering_pipeline is not None


def largest_emission_rate(instance: Instance) -> float:
    """The largest emission factor of any feedstock or haul, or of leakage, whatever its sign."""
    tables = (table for _, table in instance.costs if table is not None)
    rates = [abs(each.emissions) for each in (*instance.feedstocks, *tables)]
    return max([*rates, instance.process.leakage * instance.policy.methane_factor])


def has_emissions(instance: Instance) -> bool:
    return largest_emission_rate(instance) > 0


def storages(instance: Instance) -> list[Tank]:
    """The feedstocks' stores and the digesters' tank. With fewer than two seasons there is none."""
    stated = [*(each.storage for each in instance.feedstocks), instance.policy.fertilizer_storage]
    return [each for each in stated if each is not None and len(instance.seasons) > 1]


def has_farming_year(instance: Instance) -> bool:
    """Whether outputs show the blends and the land, which they do with seasons or nutrients."""
    return bool(instance.seasons or instance.policy.nutrients)


def cost_parts_in(instance: Instance, costs: Iterable[tuple[str, float]] = ()) -> list[str]:
    """The parts of the objective that the instance prices, and any other that is in `costs`."""
    sites = [site for name in PLANT_LISTS.values() for site in getattr(instance, name)]
    plants = [*sites, *instance.sizes]
    tables = [table for _, table in instance.costs if table is not None]
    is_priced = {
        **{name: any(prices(instance, revenue)) for name, revenue in REVENUES.items()},
        **{str(haul): haul in products(instance) for haul in HAULED},
        "feedstock": any(feedstock_prices(instance)),
        "processing": any(plant.unit_cost for plant in plants),
        "storage": any(storage.cost for storage in storages(instance)),
        "fixed": any(plant.fixed_cost for plant in plants),
        "capital": instance.finance is not None,
        "carbon": bool(instance.policy.carbon_price),
        "worst_case": bool(instance.policy.worst_case_weight),
        "added": bool(instance.added_costs),
        "carrying": any(table.carrying_cost for table in tables),
    }
    is_paid = {part for part, cost in costs if cost}
    return [part for part in CostByProduct.model_fields if is_priced.get(part) or part in is_paid]


def lacks_additions(instance: Instance, solution: Outcome) -> bool:
    """Whether a plan was made under added rules or costs, and is given with a region without."""
    return solution.is_extended and not instance.has_additions


def has_business_case(instance: Instance, costs: Iterable[tuple[str, float]] = ()) -> bool:
    """Whether the objective holds more than the paper's haulage and profit on LNG."""
    return any(part not in HAULED for part in cost_parts_in(instance, costs))
