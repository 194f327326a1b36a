"""`w2blp solvers`: the back ends and plug-in methods that can be used."""

import click

from w2blp.backends.registry import call_plug_in, plug_ins
from w2blp.common.errors import SolverError
from w2blp.common.wording import aligned
from w2blp.solving.options import FORMULATION_GROUP, METHODS


@click.command()
def command() -> None:
    """Say which solvers are installed and licensed, and how to get the rest."""
    from w2blp.solving.availability import solvers

    rows = [("solver", "installed", "usable", "")]
    words = {True: "yes", False: "no"}
    rows += [(s.name, words[s.installed], words[s.usable], s.detail) for s in solvers()]
    if formulations := plug_ins(FORMULATION_GROUP, METHODS):
        rows += [("", "", "", ""), ("method", "installed", "usable", "")]
    for name, point in formulations.items():
        try:
            rows.append((name, "yes", words[call_plug_in(point, callable)], point.value))
        except SolverError as error:
            rows.append((name, "yes", "no", str(error)))
    click.echo("\n".join(aligned(rows, left=range(4))))
