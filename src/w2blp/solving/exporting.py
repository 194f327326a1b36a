"""Builds the model that `w2blp export` writes: plain, tight, or as strong as the search's."""

from pathlib import Path

import numpy as np

from w2blp.backends.linear_model import LinearModel
from w2blp.common import files
from w2blp.common.errors import InputError, OutputError
from w2blp.instance.models import Instance
from w2blp.model.export import WRITERS, write_model
from w2blp.model.formulations import paper
from w2blp.model.formulations.network import Network
from w2blp.model.formulations.size import FEWER_LINKS, ensure_columns_fit, ensure_fits
from w2blp.model.formulations.strengthenings.links import link_bounds
from w2blp.model.formulations.strengthenings.outlets import outlets
from w2blp.model.from_instance import to_arrays


def export_model(
    instance: Instance,
    path: files.AnyPath,
    method: str = "auto",
    *,
    tight: bool = False,
    strong: bool = False,
) -> None:
    """Write the instance's model as an LP or MPS file."""
    if Path(path).suffix.lower() not in WRITERS:
        raise OutputError(f"{path}: the name must end in .lp or .mps")
    files.ensure_writable(path)
    write_model(path, instance, exported_network(instance, method, tight=tight, strong=strong))


def exported_network(
    instance: Instance, method: str = "auto", *, tight: bool = False, strong: bool = False
) -> Network:
    """Return the formulation to export. Raises LimitError if it is too large for a MILP solver."""
    if strong and method != "auto":
        raise InputError(f"the strong model is that of the method auto, so leave out {method!r}")
    arrays = to_arrays(instance)
    every_injection = paper.needs_every_injection(arrays, method)
    ensure_fits(arrays, every_injection=every_injection, advice=FEWER_LINKS)
    if strong:
        from w2blp.search.general.model import searched_model

        network = searched_model(arrays).tight
        ensure_columns_fit(len(network.linear.cost), "export the tight model, which is smaller")
        _state_gates(network.linear)
        return network
    network = paper.formulation(arrays, every_injection=every_injection)
    if tight:
        link_bounds(network)
        outlets(network)
    return network


def _state_gates(linear: LinearModel) -> None:
    """Add column ≤ its maximum × its first gate, which the search keeps out of the matrix.

    The row is left out where another implies it, which can halve the number of rows.
    """
    linear.fix_closed_gates()
    linear.upper[:] = linear.reach()
    gate = np.full(len(linear.cost), -1)
    for column, switch in reversed(linear.gates):
        gate[column] = switch
    needed = (gate >= 0) & (linear.upper > 0) & (linear.lower[gate] < 1)

    # Such another row is Σ a·x ≤ b·gate, with a > 0 and b / a at most the column's maximum.
    rows = linear.matrix()[np.flatnonzero(linear.row_upper == 0)]
    entries = rows[np.flatnonzero((rows < 0).sum(axis=1) == 1)].tocoo()
    (row, column), weight = entries.coords, entries.data
    right = np.flatnonzero(weight < 0)[row]
    is_as_tight = -weight[right] <= weight * linear.magnitude[column] * (1 + 1e-9)
    needed[column[is_as_tight & (column[right] == gate[column])]] = False

    column = np.flatnonzero(needed)
    each = np.arange(len(column))
    terms = (each, column, 1.0), (each, gate[column], -linear.magnitude[column])
    linear.add_rows("link", len(column), *terms, upper=0)
