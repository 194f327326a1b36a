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


def power_sites(instance: "Instance") -> str | None:
    return None if instance.power_sites else "there are no power sites"


def emissions(instance: "Instance") -> str | None:
    hauls = filter(None, (getattr(instance.costs, name) for name in HAULED))
    emits = any(each.emissions for each in (*instance.feedstocks, *hauls))
    return None if emits else 'no feedstock or haul has "emissions"'
