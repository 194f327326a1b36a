"""Draws docs/images/scaling.png from results/sizes.csv, or else SIZES.csv as PICTURE."""

import csv
import re
import sys
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

HERE = Path(__file__).parent
PANELS = {
    "seconds": ("Time to a proven 1%, whole process (s)", [0.5, 1, 2, 5, 10, 20]),
    "peak_megabytes": ("Peak memory (MB)", [100, 200, 500, 1000, 2000]),
}


def main(table=HERE / "results" / "sizes.csv", picture=HERE / "../../docs/images/scaling.png"):
    with Path(table).open() as file:
        rows = list(csv.DictReader(file))
    sources = [int(re.findall(r"-N(\d+)", row["instance"])[0]) for row in rows]
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    for ax, (column, (title, ticks)) in zip(figure.subplots(1, 2), PANELS.items(), strict=True):
        ax.scatter(sources, [float(row[column]) for row in rows], color="#0072B2", alpha=0.6)
        ax.set(xscale="log", yscale="log", xlabel="Sources", title=title)
        ax.set(xticks=sorted(set(sources)), yticks=ticks)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(StrMethodFormatter("{x:,g}"))
            axis.set_minor_formatter(NullFormatter())
        ax.grid(alpha=0.3)
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:])
