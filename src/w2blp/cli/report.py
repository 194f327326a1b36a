"""`w2blp report`: a plan as one HTML file."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import click

from w2blp import report
from w2blp.cli import studying
from w2blp.cli.business import comparator_option, payload_option
from w2blp.cli.exits import stoppable
from w2blp.cli.files import blaming, overwrite_option, read_with_warnings
from w2blp.cli.options import time_limit_option
from w2blp.cli.pictures import chosen_ground, ground_options
from w2blp.common.file_kinds import REPORT, SOLUTION
from w2blp.common.files import write_atomic
from w2blp.common.json_paths import printable
from w2blp.instance.models import Instance
from w2blp.instance.network import PLANTS
from w2blp.io.region.overwriting import Outputs
from w2blp.report.maps.base_map import load_base_map
from w2blp.report.maps.layout import lay_out
from w2blp.solution.checking import require_valid
from w2blp.solution.io import load_solution
from w2blp.solution.models import Solution

if TYPE_CHECKING:
    from w2blp.analysis.studies.results import Study


def _studies(
    instance: Instance,
    solution: Solution,
    names: tuple[str, ...],
    sites: tuple[str, ...],
    others: tuple[str, ...],
    time_limit: float,
) -> Iterator["Study"]:
    """Run the studies that were asked for. A wrong site or plan is refused before any search."""
    from w2blp.analysis.studies.decisions.comparison import compare
    from w2blp.analysis.studies.decisions.opposite import why
    from w2blp.analysis.studies.decisions.sites import find_site, plant_sites
    from w2blp.report.studies import attempt, run_studies

    places = []
    for site in sites:
        prefix, _, rest = site.partition(":")
        kinds = [kind for kind, place in plant_sites(instance) if place.id == site]
        if prefix in PLANTS and not kinds:
            places.append(find_site(instance, rest, prefix))
        elif kinds[1:]:
            choices = " or ".join(printable(f"{kind}:{site}") for kind in kinds)
            raise click.BadParameter(f"several plants have this site; give {choices}")
        else:
            places.append(find_site(instance, site, None))
    for path in others:
        with blaming(path):
            yield compare(instance, solution, load_solution(path))
    yield from run_studies(instance, solution, names, time_limit, studying.say)
    for kind, place in places:
        run = partial(why, instance, solution, place.id, kind, time_limit=time_limit)
        yield attempt(f"why {printable(place.id)}", run, studying.say)


@click.command("report")
@studying.plan_arguments
@click.option("-o", "--output", required=True, metavar="REPORT.html", help="The file to write.")
@click.option(
    "--with",
    "names",
    multiple=True,
    type=click.Choice(["alternatives", "marginals", "assess", "all"]),
    help="Run that command too, and add the runner-up, what is scarce, or each scenario.",
)
@click.option(
    "--why",
    "sites",
    multiple=True,
    metavar="[KIND:]SITE",
    help="Add why this site has a plant, or why it has none.",
)
@click.option(
    "--compare",
    "others",
    multiple=True,
    metavar="SOLUTION",
    help="Add a comparison with another plan.",
)
@studying.better_option
@time_limit_option
@ground_options
@payload_option
@comparator_option
@overwrite_option
def command(
    instance_path: str,
    solution_path: str,
    output: str,
    names: tuple[str, ...],
    sites: tuple[str, ...],
    others: tuple[str, ...],
    save_better: str | None,
    time_limit: float,
    layers: tuple[str, ...],
    no_ground: bool,
    payload: float,
    comparator: float | None,
    overwrite: bool,
) -> None:
    """Write a report for decision makers: one HTML file, with a map, that works offline.

    --with, --why and --compare may be repeated. --time-limit is for each study that they run, and
    after Ctrl-C the report holds those that are done. The report names any that failed.
    """
    outputs = Outputs(instance_path, solution_path, *others, *layers, overwrite=overwrite)
    outputs.check(output, REPORT)
    outputs.check(save_better, SOLUTION)
    instance, solution = read_with_warnings(instance_path), load_solution(solution_path)
    ground = chosen_ground(instance, layers, no_ground)
    done: list[Study] = []
    stopped = False
    if names or sites or others:
        with blaming(solution_path):
            require_valid(instance, solution)
        if layers:
            load_base_map(lay_out(instance), layers)  # a bad layer is refused before time is spent
        with stoppable():
            for study in _studies(instance, solution, names, sites, others, time_limit):
                done.append(study)
                if stopped := study.interrupted:
                    break
    with blaming(solution_path):
        page = report.to_html(
            instance, solution, ground=ground, payload=payload, comparator=comparator, studies=done
        )
    write_atomic(output, page)
    studying.offer_better((getattr(study, "better", None) for study in done), outputs, save_better)
    click.echo(f"wrote {output}")
    if stopped:
        raise KeyboardInterrupt
