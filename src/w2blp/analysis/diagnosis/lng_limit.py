"""Names the customer who limits LNG: with fixed shares, the first to be full stops all sales."""

from dataclasses import replace

from w2blp.common.wording import figure, percent
from w2blp.instance.costs import lng_shares
from w2blp.instance.models import Instance
from w2blp.model.network.from_instance import network_arrays

# Rounded shares always leave some demand unmet, so sales above this share of it are not mentioned.
_NOTICEABLE = 0.9


def lng_limit_note(instance: Instance, sold: float | None = None) -> str | None:
    """Name the customer who holds LNG back, if one does. `sold` is a plan's LNG, where known."""
    if instance.policy.lng != "shares" or not instance.liquefaction_sites:
        return None
    shares = zip(instance.customers, lng_shares(instance).tolist(), strict=True)
    served = [(customer, share) for customer, share in shares if share > 0]
    # Supply and demand differ from case to case, so no one figure holds for those.
    if not served or instance.scenarios or instance.periods or instance.seasons:
        return None
    customer, share = min(served, key=lambda pair: pair[0].demand / pair[1])
    most = customer.demand / share
    demand = sum(each.demand for each in instance.customers)
    if most >= _NOTICEABLE * demand or (sold is not None and sold < most * (1 - 1e-6)):
        return None
    # What could be sold if no customer had a share.
    arrays = replace(network_arrays(instance), lng_share=None)
    possible = float(arrays.most_liquefied[0] * arrays.yields.lng[0])
    if most >= _NOTICEABLE * possible:
        return None
    return (
        f"Customer {customer.id!r} throttles all LNG: it gets {percent(share)} of what is sold "
        f"but takes at most {figure(customer.demand)}, so sales stop at {figure(most)}, where "
        f"policy and total demand allow {figure(possible)}. Lower its lng_share or raise its "
        "demand."
    )
