"""Takes out gas that goes round in circles, as a solver may leave it where carrying is free."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.model.formulations.network import Network


def without_cycles(network: Network, values: Floats) -> Floats:
    """A copy that obeys the same rows and costs no more. What a user's rule may want is kept."""
    gas, values = network.flow["gathering_gas"], values.copy()
    used = np.flatnonzero((values[gas.column] > 0) & ~np.isin(gas.column, network.wanted))
    for case in np.unique(gas.case[used]):
        links = used[gas.case[used] == case]
        columns = {(gas.origin[at], gas.destination[at]): gas.column[at] for at in links}
        while circle := _find_cycle(
            [link for link, column in columns.items() if values[column] > 0]
        ):
            around = [columns[link] for link in pairwise(circle)]
            values[around] -= values[around].min()
    return values


def _find_cycle(links: list[tuple[int, int]]) -> list[int]:
    """Sites along the links that end where they start, or none."""
    graph = TopologicalSorter[int]()
    for origin, destination in links:
        graph.add(destination, origin)
    try:
        graph.prepare()
    except CycleError as error:
        return error.args[1]
    return []
