"""`w2blp marginals`: what more of each scarce resource is worth."""

from typing import Any

import click

from w2blp.cli import studying
from w2blp.cli.files import blaming
from w2blp.cli.options import method_option, time_limit_option
from w2blp.io.region.overwriting import Outputs


@click.command("marginals")
@studying.plan_arguments
@studying.result_options("-o", "--output")
@method_option
@time_limit_option
@studying.parallel_options
def command(
    instance_path: str,
    solution_path: str,
    tables: str | None,
    as_json: bool,
    overwrite: bool,
    **options: Any,
) -> None:
    """Say what is scarce: the worth of more supply, capacity or land, and the cost of each rule.

    The plan's design is kept, and the flows are chosen anew. The table holds every value with
    its place. For a map, name a .geojson file. --method matters only if it names a plug-in. Exit
    code 4: time ran out or the solvers failed, so there are no values.
    """
    from w2blp.analysis.studies.decisions.marginals import marginal_values
    from w2blp.analysis.studies.decisions.scarcity import is_map
    from w2blp.analysis.studies.saving import MARGINALS_MAP, check_tables
    from w2blp.io.outputs import require_degrees

    def ensure_degrees(instance: Any) -> None:
        with blaming(instance_path):
            require_degrees(instance)

    outputs = Outputs(instance_path, solution_path, overwrite=overwrite)
    if is_map(tables):
        outputs.check(tables, MARGINALS_MAP)
    else:
        check_tables(outputs, tables, "marginals")
    ensure = ensure_degrees if is_map(tables) else None
    with studying.loaded_plan(instance_path, solution_path, ensure) as given:
        result = marginal_values(*given, **studying.with_time_left(options))
    studying.finish(result, tables if result.values else None, as_json, 0 if result.values else 4)
