"""The number of plants of each kind and size, as whole-number columns to branch on."""

import numpy as np

from w2blp.common.arrays import Ints
from w2blp.instance.network import PlantKind
from w2blp.model.formulations.network import Network


def _groups(network: Network, kind: PlantKind) -> list[Ints]:
    """Return the groups of binaries worth counting, each as periods × members."""
    plants = network.open[kind]
    members = network.sized[kind]
    size = network.arrays.sites[kind].sizes.size
    if network.split and kind in network.split.size:
        members = plants
        size = network.split.size[kind][network.sites(kind)]
    groups = [plants, *(members[:, size == each] for each in np.unique(size[size >= 0]))]
    return [group for group in groups if group.shape[1] > 2]


def counts(network: Network) -> None:
    """Add an integer column for the number of plants in each group.

    Where plants cost about the same, branching on one site only moves the fraction to another.
    Branching on their number removes it.
    """
    linear = network.linear
    groups = [(kind, each) for kind in network.open for each in _groups(network, kind)]
    for kind, group in groups:
        periods = np.arange(len(group))
        most = linear.upper[group].sum(axis=1)
        number = linear.add_columns(f"count_{kind}", len(group), upper=most, integer=True)
        terms = (periods[:, None], group, 1.0), (periods, number, -1.0)
        linear.add_rows("count", len(group), *terms, lower=0, upper=0)
