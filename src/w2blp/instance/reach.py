"""Which sites a network of links joins to others."""

from w2blp.common.arrays import Bools


def reaching(links: Bools, targets: Bools) -> Bools:
    """The sites from which `links`, origins × destinations, lead to one of the `targets`."""
    found, new = targets.copy(), targets
    while new.any():
        new = links[:, new].any(axis=1) & ~found
        found |= new
    return found
