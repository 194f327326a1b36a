"""Each rule of the model adds its rows, under the names that the manual and exports use.

A rule is either a function that adds rows to a network, or a `Limit`.
"""

from collections.abc import Callable

from w2blp.model.formulations.network import Network
from w2blp.model.formulations.rules.balances import balances
from w2blp.model.formulations.rules.blend import blend
from w2blp.model.formulations.rules.budget import budget, plant_counts
from w2blp.model.formulations.rules.collection import supply
from w2blp.model.formulations.rules.emissions import MAX_EMISSIONS, MAX_INTENSITY
from w2blp.model.formulations.rules.fertilizer import LAND, fertilizer_shares
from w2blp.model.formulations.rules.heat import heat
from w2blp.model.formulations.rules.injection import INJECTION_CAPACITY
from w2blp.model.formulations.rules.intakes import CAPACITIES, GAS_CAPACITY, MIN_INTAKES, intakes
from w2blp.model.formulations.rules.limit import Limit
from w2blp.model.formulations.rules.lng import DEMAND, lng_shares
from w2blp.model.formulations.rules.nutrients import ANALYSIS, NUTRIENT_LIMITS
from w2blp.model.formulations.rules.objective import objective
from w2blp.model.formulations.rules.periods import stays_built
from w2blp.model.formulations.rules.pipelines import pipelines
from w2blp.model.formulations.rules.quotas import MIN_COLLECTED, MIN_INJECTED
from w2blp.model.formulations.rules.sizes import one_size, sizes
from w2blp.model.formulations.rules.storage import STORAGE_CAPACITIES

# These limit something other than a plain sum of flows.
_FARMING = (*STORAGE_CAPACITIES, MAX_INTENSITY, ANALYSIS, NUTRIENT_LIMITS)
RULES: tuple[Callable[[Network], None] | Limit, ...] = (
    budget,
    plant_counts,
    stays_built,
    supply,
    MIN_COLLECTED,
    MIN_INJECTED,
    INJECTION_CAPACITY,
    balances,
    blend,
    LAND,
    fertilizer_shares,
    lng_shares,
    DEMAND,
    MAX_EMISSIONS,
    *_FARMING,
    intakes,
    GAS_CAPACITY,
    sizes,
    one_size,
    pipelines,
    heat,
    objective,  # last, since rules may add to the cost of operation
)
# The limits on sums of flows.
LIMITS = (
    *(limit for limit in CAPACITIES.values() if limit not in RULES),
    *MIN_INTAKES.values(),
    *(rule for rule in RULES if isinstance(rule, Limit) and rule not in _FARMING),
)
ALL_LIMITS = (*LIMITS, *_FARMING)


def limits_of(places: str | None) -> list[Limit]:
    """Return the limits on the members of the list `places`, or those of the policy for None."""
    return [limit for limit in LIMITS if limit.places == places]


def add_rules(network: Network) -> None:
    for rule in RULES:
        if isinstance(rule, Limit):
            for limit in rule.members(network.arrays):
                limit.add_rows(network)
        else:
            rule(network)
