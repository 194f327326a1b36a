"""This module cancels cycles of gas flow, which a solver may leave where carrying is free."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from w2blp.common.arrays import Floats
from w2blp.model.formulations.network import Network


def without_cycles(network: Network, values: Floats) -> Floats:
    """Return a copy of `values` with gas cycles cancelled, which is feasible and costs no more.

    Flows that a user's rule or cost may need are not reduced.
    """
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
    """Return the sites along one directed cycle of the links, or an empty list if there is none."""
    graph = TopologicalSorter[int]()
    for origin, destination in links:
        graph.add(destination, origin)
    try:
        graph.prepare()
    except CycleError as error:
        return error.args[1]
    return []
