"""Matplotlib figures that need no pyplot, show users' text as typed, and save atomically."""

import base64
import io
import os
import warnings
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from w2blp.common.errors import OutputError
from w2blp.common.files import ensure_writable, write_atomic
from w2blp.report.style import INK, PALE

# Without this, Matplotlib reads whatever stands between two dollar signs as a formula.
NO_MATH_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
# No dates, so that the same plan gives the same file as far as Matplotlib allows.
_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="compressed")


def axes_or_new(ax: Axes | None, width: float = 7.5, height: float = 7.0) -> Axes:
    return new_figure(width, height).add_subplot() if ax is None else ax


def head(ax: Axes, title: str) -> None:
    """Give a chart its title, and the pale frame and ticks that all charts share."""
    ax.set_title(title, loc="left", fontsize=11, fontweight="bold", color=INK, **NO_MATH_TEXT)
    ax.tick_params(labelsize=8, color=PALE, labelcolor=INK, length=2)
    ax.spines[:].set_color(PALE)


def picture_format(path: str | os.PathLike[str]) -> str:
    """The format that a path's ending names. Raises OutputError if it cannot be written."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in _METADATA:
        raise OutputError(f"{path}: a picture's name must end in .png, .svg or .pdf")
    ensure_writable(path)
    return suffix


def save(drawing: Figure | Axes, path: str | os.PathLike[str], *, dpi: float = 150) -> None:
    """Write a figure, or the figure that holds an `ax`, as PNG, SVG or PDF by the path's ending."""
    kind = picture_format(path)
    buffer = io.BytesIO()
    figure: Any = drawing.figure.figure if isinstance(drawing, Axes) else drawing
    figure.savefig(buffer, format=kind, dpi=dpi, metadata=_METADATA[kind], bbox_inches="tight")
    write_atomic(path, buffer.getvalue())


def data_uri(ax: Axes) -> str:
    """Return the figure that holds `ax` as an SVG picture, whose text a browser will set."""
    buffer = io.BytesIO()
    figure: Any = ax.figure
    # Without a salt, the ids in the file differ from run to run.
    settings = matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "w2blp"})
    with settings, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure.savefig(buffer, format="svg", metadata=_METADATA["svg"])
    return f"data:image/svg+xml;base64,{base64.b64encode(buffer.getvalue()).decode()}"
