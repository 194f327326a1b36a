"""Sends fresh random regions through every command, and keeps those on which one fails.

PYTHONPATH=tests python tests/commands/hunt.py --count 300 --seed 1 --jobs 2 -o faults
"""

import shutil
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing import get_context
from pathlib import Path

import click
from commands.gas_regions import gas_region
from commands.oracles import ORACLES, through_every_command
from farming_year import year_region
from strategies import farm_region, odd_region

import w2blp


def drawn(seed, count, farms_every, networks_every):
    for number in range(count):
        draw = odd_region
        if farms_every and (number + 1) % farms_every == 0:
            draw = farm_region
        elif networks_every and (number + 1) % networks_every == 0:
            draw = gas_region
        elif number % 3 == 1:
            draw = year_region
        yield draw(seed * 100_000 + number)


def examine(name, region, output, names):
    """The folder of a region that fails is kept, with all that the commands wrote."""
    with tempfile.TemporaryDirectory() as home:
        outcome = through_every_command(region, Path(home), names)
        if not outcome.faults:
            return outcome
        kept = Path(shutil.copytree(home, output / name, dirs_exist_ok=True))
    faults = [f._replace(folder=kept / f.folder.relative_to(home)) for f in outcome.faults]
    (kept / "faults.txt").write_text("".join(f"{fault}\n{fault.trace}\n" for fault in faults))
    return outcome._replace(faults=faults)


@click.command(help=__doc__.partition("\n")[0] + " Given FILES, it takes those instead.")
@click.argument("files", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("--count", default=300, show_default=True)
@click.option("--seed", default=0, show_default=True)
@click.option("--farms-every", default=10, show_default=True, help="Each Nth has 8 to 32 farms.")
@click.option("--networks-every", default=3, show_default=True, help="Each Nth is of format 1.2.")
@click.option("--only", multiple=True, type=click.Choice(list(ORACLES)), help="May be repeated.")
@click.option("--jobs", default=1, show_default=True, help="Regions at once.")
@click.option("-o", "--output", required=True, type=Path, help="The folder for those that fail.")
def main(files, count, seed, farms_every, networks_every, only, jobs, output):
    regions = [w2blp.load(file) for file in files]
    regions = regions or list(drawn(seed, count, farms_every, networks_every))
    # The largest go first, so that no core is left alone with one at the end.
    regions.sort(key=lambda region: len(region.sources) < 8)
    began, statuses, failures, seconds = time.monotonic(), Counter(), Counter(), Counter()
    failed = 0
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        asked = output, only or tuple(ORACLES)
        running = {pool.submit(examine, r.name, r, *asked): r.name for r in regions}
        for done, future in enumerate(as_completed(running), 1):
            outcome = future.result()
            statuses[outcome.status] += 1
            failed += bool(outcome.faults)
            failures.update(fault.oracle for fault in outcome.faults)
            seconds.update(outcome.seconds)
            head = (
                f"{done} {running[future]}: {outcome.status}, {outcome.seconds.total():.1f} CPU s"
            )
            print(head, *(f"FAULT {fault}" for fault in outcome.faults), sep="\n", flush=True)
    print(f"{failed} of {len(regions)} regions fail, in {time.monotonic() - began:.0f} s")
    print("Regions:", dict(statuses))
    print("Faults:", dict(failures))
    print("CPU seconds:", {name: round(spent) for name, spent in seconds.most_common()})
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    main()
