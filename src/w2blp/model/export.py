"""Writes a formulation to a file, in the instance's units and with names made from its ids."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path

from w2blp.backends.linear_model import Block, LinearModel
from w2blp.backends.text_formats import lp_lines, mps_lines
from w2blp.common import files
from w2blp.common.errors import OutputError
from w2blp.instance.models import Instance
from w2blp.instance.network import DOWNSTREAM
from w2blp.model.formulations import paper
from w2blp.model.formulations.size import FEWER_LINKS, ensure_fits
from w2blp.model.formulations.strengthenings.links import link_bounds
from w2blp.model.formulations.strengthenings.outlets import outlets
from w2blp.model.from_instance import to_arrays
from w2blp.model.network.from_instance import ids_of

_WRITERS = {".lp": lp_lines, ".mps": mps_lines}
_LONGEST_LABEL = 28


def export_model(instance: Instance, path: files.AnyPath, method: str, *, tight: bool) -> None:
    """Write the instance's full or reduced formulation as an LP or MPS file."""
    if Path(path).suffix.lower() not in _WRITERS:
        raise OutputError(f"{path}: the name must end in .lp or .mps")
    files.ensure_writable(path)
    arrays = to_arrays(instance)
    every_injection = paper.needs_every_injection(arrays, method)
    ensure_fits(arrays, every_injection=every_injection, advice=FEWER_LINKS)
    network = paper.formulation(arrays, every_injection=every_injection)
    if tight:
        link_bounds(network)
        outlets(network)
    ids = ids_of(instance)
    ids[DOWNSTREAM] = ids["digester_sites"]
    if additions := arrays.additions:
        ids |= {"variables": additions.names, "rules": additions.row_names}
    write_model(path, network.linear, instance.name, ids)


def safe_labels(ids: Iterable[str]) -> list[str]:
    """Return a short, unique ASCII label for each id.

    A label that differs from its id ends in a dot and the id's position in the list.
    """
    labels = []
    for position, label in enumerate(ids, 1):
        letters = (c for c in unicodedata.normalize("NFKD", label) if not unicodedata.combining(c))
        plain = re.sub(r"[^A-Za-z0-9_]+", "_", "".join(letters))[:_LONGEST_LABEL]
        labels.append(label if plain == label else f"{plain}.{position}")
    return labels


def _names(blocks: list[Block], labels: Mapping[str, list[str]]) -> list[str]:
    """Return a name for each row or column of the blocks, such as `waste(S1,P2)`."""
    names = []
    for block in blocks:
        keys = [[labels[name][at] for at in index.tolist()] for name, index in block.keys.items()]
        if keys:
            names += [f"{block.name}({','.join(key)})" for key in zip(*keys, strict=True)]
        elif len(block.indices) == 1:
            names.append(block.name)
        else:
            names += [f"{block.name}({number})" for number in range(len(block.indices))]
    return names


def write_model(
    path: files.AnyPath, linear: LinearModel, title: str, ids: Mapping[str, Iterable[str]]
) -> None:
    """Write the model as an LP or MPS file, according to the suffix of `path`.

    `ids` gives the ids of each list by which the model's rows and columns are indexed.
    """
    labels = {name: safe_labels(members) for name, members in ids.items()}
    columns = _names(linear.column_blocks, labels)
    rows = _names(linear.row_blocks, labels)
    title = safe_labels([title])[0].removesuffix(".1") or "w2blp"
    lines = _WRITERS[Path(path).suffix.lower()](linear.problem(), title, columns, rows)
    files.write_atomic(path, "\n".join([*lines, ""]))
