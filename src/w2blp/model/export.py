"""Writes a formulation to a file, in the instance's units and with names made from its ids."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path

from w2blp.backends.linear_model import Block
from w2blp.backends.text_formats import lp_lines, mps_lines
from w2blp.common import files
from w2blp.instance.models import Instance
from w2blp.instance.network import DOWNSTREAM, PLANT_LISTS
from w2blp.model.formulations.network import Network
from w2blp.model.network.from_instance import ids_of

WRITERS = {".lp": lp_lines, ".mps": mps_lines}
_LONGEST_LABEL = 28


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


def _labels(instance: Instance, network: Network) -> dict[str, list[str]]:
    """Return the labels of each list by which the model's rows and columns are indexed."""
    ids: dict[str, Iterable[str]] = dict(ids_of(instance))
    if additions := network.arrays.additions:
        ids |= {"variables": additions.names, "rules": additions.row_names}
    labels = {name: safe_labels(members) for name, members in ids.items()}
    if split := network.split:
        for kind, sites in split.site.items():
            own = labels[PLANT_LISTS[kind]]
            labels[PLANT_LISTS[kind]] = [
                own[site] if size < 0 else f"{own[site]}@{labels['sizes'][size]}"
                for site, size in zip(sites, split.size[kind], strict=True)
            ]
    return labels | {DOWNSTREAM: labels["digester_sites"]}


def _names(blocks: list[Block], labels: Mapping[str, list[str]]) -> list[str]:
    """Return a unique name for each row or column of the blocks, such as `waste(S1,P2)`."""
    names = []
    for block in blocks:
        keys = [[labels[name][at] for at in index.tolist()] for name, index in block.keys.items()]
        if keys:
            names += [f"{block.name}({','.join(key)})" for key in zip(*keys, strict=True)]
        elif len(block.indices) == 1:
            names.append(block.name)
        else:
            names += [f"{block.name}({number})" for number in range(len(block.indices))]
    # Several blocks may share a name. A solver would merge their columns, or refuse the file.
    seen: Counter[str] = Counter()
    for position, name in enumerate(names):
        seen[name] += 1
        if seen[name] > 1:
            names[position] = f"{name}.{seen[name]}"
    return names


def column_names(instance: Instance, network: Network) -> list[str]:
    """Return the name that each column has in an exported file."""
    return _names(network.linear.column_blocks, _labels(instance, network))


def write_model(path: files.AnyPath, instance: Instance, network: Network) -> None:
    """Write a formulation of the instance as an LP or MPS file, according to the path's ending."""
    columns = column_names(instance, network)
    rows = _names(network.linear.row_blocks, _labels(instance, network))
    title = safe_labels([instance.name])[0].removesuffix(".1") or "w2blp"
    lines = WRITERS[Path(path).suffix.lower()](network.linear.problem(), title, columns, rows)
    files.write_atomic(path, "\n".join([*lines, ""]))
