"""The conditions under which a key has an effect. Each returns what is lacking, or None."""

from typing import TYPE_CHECKING

from w2blp.instance.keys import Precondition
from w2blp.instance.network import HAULED

if TYPE_CHECKING:
    from w2blp.instance.models import Instance


def fertilizer_table(instance: "Instance") -> str | None:
    is_planned = instance.costs.fertilizer is not None
    return None if is_planned else "fertilizer is planned only with costs.fertilizer"


def policy_of(name: str, choice: str) -> Precondition:
    def lacking(instance: "Instance") -> str | None:
        is_chosen = getattr(instance.policy, name) == choice
        return None if is_chosen else f'it holds only where policy.{name} is "{choice}"'

    return lacking


def fertilizer_by(choice: str) -> Precondition:
    return lambda instance: fertilizer_table(instance) or policy_of("fertilizer", choice)(instance)


def scenarios(instance: "Instance") -> str | None:
    return None if instance.scenarios else "there are no scenarios"


def seasons(instance: "Instance") -> str | None:
    return None if instance.seasons[1:] else "nothing is stored with fewer than two seasons"


def stores(instance: "Instance") -> str | None:
    keeps = any(feedstock.storage for feedstock in instance.feedstocks)
    return seasons(instance) or (None if keeps else 'no feedstock has "storage"')


def nutrient_limits(instance: "Instance") -> str | None:
    is_limited = any(source.nutrient_limits for source in instance.sources)
    return None if is_limited else 'no source has "nutrient_limits"'


def leakage(instance: "Instance") -> str | None:
    return None if instance.process.leakage else "there is no process.leakage"


def power_sites(instance: "Instance") -> str | None:
    return None if instance.power_sites else "there are no power sites"


def emissions(instance: "Instance") -> str | None:
    hauls = filter(None, (getattr(instance.costs, name) for name in HAULED))
    emits = any(each.emissions for each in (*instance.feedstocks, *hauls))
    return None if emits or instance.process.leakage else 'no feedstock or haul has "emissions"'
