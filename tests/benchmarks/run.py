"""Takes the figures of docs/background/performance.md, and writes each part to PART.csv.

PYTHONPATH=tests python tests/benchmarks/run.py PART...
"""

import csv
from functools import partial
from pathlib import Path

import click
from benchmarks import choices, cliffs, country, limits, paper, regions
from benchmarks.ablation import ablation
from benchmarks.release import release
from benchmarks.scale import SMALLEST, sized
from benchmarks.small import small

from w2blp.search.compiling import compile_kernels

PARTS = (
    *regions.PARTS,
    *choices.PARTS,
    *cliffs.PARTS,
    *limits.PARTS,
    *country.PARTS,
    "small",
    "release",
    "ablation",
    *paper.PARTS,
)


def _write(rows, table):
    """Each row is in the file as soon as it is measured. Returns them all."""
    done = []
    with table.open("w") as file:
        writer = csv.writer(file, lineterminator="\n")
        for row in rows:
            if not done:
                writer.writerow(row.keys())
            writer.writerow(row.values())
            file.flush()
            print(*row.values(), flush=True)
            done.append(row)
    return done


@click.command(help=__doc__.partition("\n")[0])
@click.argument("parts", nargs=-1, required=True, type=click.Choice(PARTS))
@click.option("-o", "--output", type=Path, default=Path(__file__).parent / "results")
@click.option("--runs", type=Path, default="runs", help="For all that `w2blp bench` keeps.")
@click.option("--seed", default=1, show_default=True, help="Of the regions of `small`.")
@click.option("--count", default=sized(200, 2), show_default=True, help="Likewise.")
def main(parts, output, runs, seed, count):
    if not SMALLEST:
        compile_kernels()
    output.mkdir(parents=True, exist_ok=True)
    measured = regions.PARTS | choices.PARTS | cliffs.PARTS | limits.PARTS | country.PARTS
    measured |= {"small": partial(small, seed, count), "release": release, "ablation": ablation}
    for part in parts:
        table = output / f"{part}.csv"
        if part in paper.PARTS:
            paper.bench(part, runs, table)
            continue
        rows = _write(measured[part](), table)
        if part == "small":
            missed = [row for row in rows if row["missed"]]
            print(f"`auto` is too slow on {len(missed)} of {len(rows)} regions", *missed, sep="\n")


if __name__ == "__main__":
    main()
