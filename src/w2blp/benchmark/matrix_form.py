"""The matrix form of an instance, which a program can read without knowing of cost rules."""

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.instance.costs import all_links, cost_matrix, link_distances
from w2blp.instance.models import Instance
from w2blp.instance.network import COST_ENDS


def with_matrices(instance: Instance) -> Instance:
    """Return the same problem, with each link's cost written out and null for a missing link.

    A table that counts emissions or a carrying cost by distance gets its distances too.
    """
    tables = {}
    for name in COST_ENDS:
        if (table := getattr(instance.costs, name)) is None:
            continue
        matrix = _cells(cost_matrix(instance, name))
        tables[name] = dict(table) | {"matrix": matrix, "rule": None, "max_distance": None}
        if table.distances is None and (table.emissions or table.carrying_cost):
            lengths = link_distances(instance, name, *all_links(instance, name))
            tables[name]["distances"] = _cells(lengths)
    return instance.replace(costs=tables)


def _cells(values: Floats) -> list[list[float | None]]:
    cells = values.astype(object)
    cells[~np.isfinite(values)] = None
    return cells.tolist()


def is_digest_of(instance: Instance, digest: str) -> bool:
    """Return whether a digest is that of the instance, or that of its matrix form."""
    return digest == instance.digest or digest == with_matrices(instance).digest
