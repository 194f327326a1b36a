"""Writes a formulation to a file, in the instance's units and with names made from its ids."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path

from w2blp.backends.linear_model import Block, LinearModel
from w2blp.backends.text_formats import lp_lines, mps_lines
from w2blp.common import files
from w2blp.common.errors import OutputError

_WRITERS = {".lp": lp_lines, ".mps": mps_lines}
_LONGEST_LABEL = 28


def ensure_exportable(path: files.AnyPath) -> None:
    if Path(path).suffix.lower() not in _WRITERS:
        raise OutputError(f"{path}: the name must end in .lp or .mps")
    files.ensure_writable(path)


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
