"""Draws tiny regions of format 1.2 for the commands."""

import random

from strategies import NETWORK_FEATURES, network_region, odd_region


def gas_region(seed):
    """Mostly an odd region with some of NETWORK_FEATURES, and else one that surely gathers gas."""
    rng = random.Random(f"gas {seed}")
    if rng.random() < 0.25:
        return network_region(seed, 4)
    return odd_region(seed, rng.sample(NETWORK_FEATURES, rng.randint(2, 5)))
