"""Writes a user's variables, rules and costs into a formulation."""

import numpy as np

from w2blp.common.arrays import Floats, Ints
from w2blp.instance.network import FLOWS, PIPELINE_GAS, PLANT_LISTS
from w2blp.model.formulations.network import Network
from w2blp.model.network.additions import Additions, Family


def _numbered(network: Network, additions: Additions) -> list[tuple[Ints, Ints]]:
    """Return pairs of arrays that map the language's variable numbers to the network's columns.

    A variable equals the sum of its columns, and is 0 if it has none.
    """
    split, pairs = network.split, []

    def add(family: Family, column: Ints, labels: dict[str, Ints]) -> None:
        index = [
            split.original(name, labels[name]) if split else labels[name] for name in family.lists
        ]
        if column.size:
            pairs.append((family.numbers(*index), column))

    for kind, name in PLANT_LISTS.items():
        column, _, labels = network.plants(kind, "periods")
        add(additions.families["open", kind], column, labels)
        if split and kind in split.size:
            size = split.size[kind][labels[name]]
        else:
            column, _, labels = network.sizes(kind, "periods")
            size = network.arrays.sites[kind].sizes.size[labels[f"{kind}_sizes"]]
        labels = {key: index[size >= 0] for key, index in (labels | {"sizes": size}).items()}
        add(additions.families["size", kind], column[size >= 0], labels)
    for pipeline in PIPELINE_GAS:
        column, _, labels = network.pipes(pipeline, "periods")
        add(additions.families["pipeline", pipeline], column, labels)
    for product in FLOWS:
        column, _, labels = network.flows(product)
        labels |= network.arrays.parts_of(labels["cases"])
        add(additions.families["flow", product], column, labels)
    return pairs


def add_variables(network: Network, additions: Additions) -> None:
    """Add a column for each of the user's variables."""
    linear, whole = network.linear, additions.integer
    network.added = linear.add_columns(
        "variable",
        len(whole),
        lower=np.where(whole, np.ceil(additions.lower), additions.lower),
        upper=np.where(whole, np.floor(additions.upper), additions.upper),
        keys={"variables": np.arange(len(whole))},
    )
    linear.integer[network.added] = whole


def extend(network: Network, additions: Additions) -> None:
    """Add the user's rules and costs to a network that has all of its columns."""
    from scipy.sparse import csr_array

    linear, added, rules = network.linear, network.added, len(additions.row_lower)
    assert added is not None
    own = additions.first_added + np.arange(len(added)), added
    number, column = map(np.concatenate, zip(own, *_numbered(network, additions), strict=True))
    named, place = np.unique(additions.number, return_inverse=True)
    used = np.isin(number, named)
    forms = csr_array((additions.weight, (additions.form, place)), shape=(rules + 1, len(named)))
    columns = csr_array(
        (np.ones(used.sum()), (np.searchsorted(named, number[used]), column[used])),
        shape=(len(named), len(linear.cost)),
    )
    terms = (forms @ columns).tocoo()
    (row, column), weight = terms.coords, terms.data
    is_rule = row < rules
    linear.cost[column[~is_rule]] += weight[~is_rule]
    row = row[is_rule]
    column = column[is_rule]
    weight = weight[is_rule]
    limits = {"lower": additions.row_lower, "upper": additions.row_upper}
    linear.add_rows(
        "rule", rules, (row, column, weight), **limits, keys={"rules": np.arange(rules)}
    )
    holds_up = np.isfinite(np.where(weight > 0, additions.row_lower[row], additions.row_upper[row]))
    network.wanted = np.concatenate(
        [network.wanted, column[holds_up], np.flatnonzero(linear.cost < 0)]
    )
    _estimate_magnitudes(network, added[~additions.integer], row, column, np.abs(weight))
    if additions.constant:
        linear.add_columns("constant", 1, cost=additions.constant, lower=1.0, upper=1.0)


def _estimate_magnitudes(
    network: Network, own: Ints, row: Ints, column: Ints, size: Floats
) -> None:
    """Estimate each added variable's magnitude, for scaling, from the other terms in its rows."""
    linear = network.linear
    linear.magnitude[own] = 0.0
    # The second round reaches variables that stand only beside other added ones.
    for _ in range(2):
        unsized = np.isin(column, own[linear.magnitude[own] == 0])
        largest = np.zeros(row.max(initial=0) + 1)
        np.maximum.at(largest, row, size * linear.magnitude[column])
        np.maximum.at(linear.magnitude, column[unsized], (largest[row] / size)[unsized])
    widest = np.maximum(np.abs(linear.lower[own]), np.abs(linear.upper[own]))
    linear.magnitude[own] = np.minimum(linear.magnitude[own], widest)
