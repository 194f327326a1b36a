"""Short names for the types of NumPy arrays, and the choice of the best few in each group."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[Any]
Bools = NDArray[np.bool_]


def best_few(count: int, group: Ints, *keys: NDArray[Any]) -> Ints:
    """Return the positions of each group's `count` least items, by the first key and then the next.

    They come group by group, with the least first.
    """
    order = np.lexsort((*reversed(keys), group))
    ranked = group[order]
    return order[np.arange(len(order)) - np.searchsorted(ranked, ranked) < count]
