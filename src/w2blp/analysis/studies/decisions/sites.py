"""Finds a plant's site by its id, and names sets of sites in sentences."""

from collections.abc import Iterable

from w2blp.common.errors import InputError
from w2blp.common.json_paths import closest, quoted
from w2blp.common.wording import caption, label, listed
from w2blp.instance.models import Instance, Site
from w2blp.instance.network import PLANT_INTAKES, PLANT_LISTS, PLANTS, PlantKind
from w2blp.solution.accounts.scope import has_gas_network, plant_kinds
from w2blp.solution.models import Solution

SiteKey = tuple[PlantKind, str]  # the kind of plant, and the id of its site


def plants_of(plan: Solution) -> frozenset[SiteKey]:
    """The sites at which the plan has a plant."""
    return frozenset((kind, site) for kind in PLANT_LISTS for site in getattr(plan.open, kind))


def intakes(plan: Solution) -> dict[SiteKey, float]:
    """What comes to each of the plan's plants, added up over all cases without their weights."""
    totals = dict.fromkeys(sorted(plants_of(plan)), 0.0)
    for kind, products in PLANT_INTAKES.items():
        for product in products:
            for load in getattr(plan.flows, product):
                if (kind, load.destination) in totals:
                    totals[kind, load.destination] += load.amount
    return totals


def plant_sites(instance: Instance) -> list[tuple[PlantKind, Site]]:
    """List every site where a plant can stand. Of the injection points, only stations count."""
    places = ((k, site) for k, name in PLANT_LISTS.items() for site in getattr(instance, name))
    return [(kind, site) for kind, site in places if site.setup_cost is not None]


def find_site(instance: Instance, site_id: str, kind: str | None) -> tuple[PlantKind, Site]:
    """Find the site with an id, and its kind. Raises InputError unless there is exactly one."""
    if kind is not None and kind not in PLANTS:
        raise InputError(f"kind is {kind!r}; give one of {', '.join(plant_kinds(instance))}")
    sites = [(each, site) for each, site in plant_sites(instance) if kind in (None, each)]
    found = [(each, site) for each, site in sites if site.id == site_id]
    if len(found) > 1:
        kinds = " or ".join(each for each, _ in found)
        raise InputError(f"{quoted(site_id)} is a site for several plants; give --kind as {kinds}")
    if not found:
        ids = list(dict.fromkeys(site.id for _, site in sites))
        named = [site.id for _, site in sites if site.name == site_id]
        hint = f"the sites are {listed(map(caption, ids), 12) or 'none'}"
        if meant := named[0] if named else closest(str(site_id), ids):
            hint = f"did you mean {quoted(meant)}?"
        points = instance.injection_points if has_gas_network(instance) else ()
        if kind in (None, "injection") and any(point.id == site_id for point in points):
            hint = "that injection point has no setup_cost, so it is no station"
        raise InputError(f"no {kind or 'plant'} site has the id {quoted(site_id)}; {hint}")
    return found[0]


def site_labels(instance: Instance) -> dict[tuple[str, str], str]:
    """What each site is called, by its kind and id."""
    return {(kind, site.id): label(site) for kind, site in plant_sites(instance)}


def named_plants(instance: Instance, plants: Iterable[tuple[str, str]], most: int = 8) -> str:
    """Name plants, as in "the digesters at A and B, and the liquefaction plant at C"."""
    labels, plants, phrases = site_labels(instance), list(plants), []
    for kind, plant in PLANTS.items():
        if names := [labels[each] for each in plants if each[0] == kind]:
            noun = f"{plant.label}s" if len(names) > 1 else plant.label
            phrases.append(f"the {noun} at {listed(names, most)}")
    return ", and ".join(phrases)
