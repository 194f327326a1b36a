"""These rows say that a digester without a grid pipeline must have all its gas liquefied.

With link bounds alone, a small fraction of a grid pipeline can carry all of a digester's gas.
"""

from typing import NamedTuple

import numpy as np

from w2blp.backends.linear_model import Gates
from w2blp.common.arrays import Floats, Ints
from w2blp.model.formulations.flow_limits import most_sold
from w2blp.model.formulations.network import FlowColumns, Network, Terms
from w2blp.model.network.arrays import Arrays


class Arrivals(NamedTuple):
    """Each group of these columns brings one source's or district's waste to one digester."""

    column: Ints
    group: Ints
    case: Ints  # the rest is per group
    digester: Ints
    most: Floats
    gas: Floats  # a lower bound on the gas from one unit


def has_two_ways(arrays: Arrays) -> bool:
    """Whether all gas goes straight to the grid or to liquefaction, as these rows assume."""
    return not (arrays.gathers or len(arrays.sites["power"]))


def direct_arrivals(network: Network) -> Arrivals:
    flow = network.flow["direct"]
    most = network.linear.magnitude[flow.column]
    # What can be stored need give no gas in the season in which it comes.
    gas = network.arrays.yields.gas_of_waste * ~network.arrays.keeps("direct")
    groups = np.arange(len(most))
    return Arrivals(flow.column, groups, flow.case, flow.destination, most, gas[flow.feedstock])


def _sold_off_grid(network: Network, fed: FlowColumns, on_grid: Terms) -> Terms:
    """Add columns for the LNG that each digester sells off the grid, and return them as gas.

    Each is at most the customer's maximum × (digester open − digester on the grid).
    """
    by = ("cases", "digester_sites", "customers")
    arrays = network.arrays
    shape = [network.count(name) for name in by]
    labels = network.labels(*by)
    most = np.zeros(shape)
    ends = (fed.case, fed.origin, fed.destination)
    np.add.at(most, ends, network.linear.magnitude[fed.column])
    most = np.minimum(most, most_sold(arrays)[:, None]).ravel()
    sold = network.add_amounts("sold_off_grid", by, most.reshape(shape))
    case, digester = labels["cases"], labels["digester_sites"]
    is_open = network.open["digester"][arrays.period_of(case), digester]
    network.linear.gates.append(Gates(sold.column, is_open))
    piped = Terms(on_grid.column[case * shape[1] + digester], most, labels)
    network.add_rows("sold_off_grid", by, sold, piped, Terms(is_open, -most, labels), upper=0)
    every = Terms(fed.column, np.ones(len(fed.column)), dict(zip(by, ends, strict=True)))
    network.add_rows("sold_in_all", by, sold, -every, upper=0)
    return sold.times(1 / arrays.yields.lng[0])


def off_grid(network: Network, arrivals: list[Arrivals], fed: FlowColumns | None) -> None:
    """Add rows that send all intake beyond a digester's on-grid fraction to liquefaction.

    That excess of each group of `arrivals` gets a column, which is called *stranded*.
    """
    linear, by = network.linear, ("cases", "digester_sites")
    on_grid = network.add_amounts("on_grid", by, 1.0)
    network.add_rows("on_grid", by, on_grid, -network.pipes("grid"), upper=0)
    gas = (
        network.flows("liquefaction_gas") if fed is None else _sold_off_grid(network, fed, on_grid)
    )
    digesters = network.count("digester_sites")
    terms = [(gas.labels["cases"] * digesters + gas.labels[by[1]], gas.column, -gas.weight)]
    for column, group, case, digester, most, gives in arrivals:
        stranded = linear.add_columns(
            "stranded", len(most), upper=most, magnitude=most, capped=True
        )
        is_open = network.open["digester"][network.arrays.period_of(case), digester]
        linear.gates.append(Gates(stranded, is_open))
        each = np.arange(len(most))
        plant = case * digesters + digester
        beyond = (group, column, 1.0), (each, on_grid.column[plant], -most), (each, stranded, -1.0)
        linear.add_rows("stranded", len(most), *beyond, upper=0)
        terms.append((plant, stranded, gives))
    linear.add_rows("off_grid", len(on_grid.column), *terms, upper=0)
