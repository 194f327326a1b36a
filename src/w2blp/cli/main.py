"""The `w2blp` command, which lists its subcommands by purpose and imports each on demand."""

import importlib
import os
import time
from typing import Any, NamedTuple

import click

from w2blp._version import __version__
from w2blp.cli.failures import plain_failures, replace_closed_streams


class Subcommand(NamedTuple):
    """A subcommand. Its `module` in this package holds a click command or group, `command`."""

    name: str
    module: str
    sentence: str  # short enough for one line of the help


GROUPS = {
    "Describe a region": (
        Subcommand("new", "new", "Write a template to fill in, as a workbook or CSV files."),
        Subcommand("example", "example", "Write a small made-up region to try things on."),
        Subcommand("import", "importing", "Read tables, published data or a solver's solution."),
        Subcommand("sites", "sites", "Propose digester sites, or injection points on mains."),
        Subcommand("distances", "distances", "Work out the distances between a region's places."),
        Subcommand("validate", "validate", "List every error and warning in a region's data."),
    ),
    "Find a plan": (
        Subcommand("solve", "solve", "Find the best plan, with a proven bound on its gap."),
        Subcommand("explain", "explain", "Say why a region has no plan, and what would help."),
        Subcommand("check", "check", "Verify anyone's plan against every rule."),
    ),
    "Present a plan": (
        Subcommand("report", "report", "Write one HTML page, with a map, for those who decide."),
        Subcommand("business-case", "business", "Say whether it pays, and what to build first."),
        Subcommand("plot", "plot", "Draw a region or its plan as maps."),
        Subcommand("tables", "tables", "Write a region or its plan as tables or GIS layers."),
    ),
    "Question a plan": (
        Subcommand("why", "why", "Say what the opposite choice at one site would change."),
        Subcommand("alternatives", "alternatives", "Find other good plans, with other plants."),
        Subcommand("compare", "compare", "Set two plans side by side."),
        Subcommand("marginals", "marginals", "Say what is scarce, and what more of it is worth."),
        Subcommand("sweep", "sweep", "Solve again for each of several budgets, prices or rules."),
    ),
    "Plan under uncertainty": (
        Subcommand("sample", "sample", "Add randomly drawn scenarios to a region."),
        Subcommand("hedge", "hedge", "Find one design that serves very many scenarios."),
        Subcommand("assess", "assess", "Say how a plan fares in each scenario."),
    ),
    "Research and other tools": (
        Subcommand("generate", "generate", "Make a random instance."),
        Subcommand("instances", "instances", "List, verify and add to the benchmark instances."),
        Subcommand("bench", "bench", "Time w2blp, or your own program, on a set of instances."),
        Subcommand("export", "export", "Write the model as an LP or MPS file, for any solver."),
        Subcommand("solvers", "solvers", "Say which solvers are installed and licensed."),
        Subcommand("schema", "schema", "Write the JSON Schema of instances or of solutions."),
    ),
}
COMMANDS = {each.name: each.module for group in GROUPS.values() for each in group}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return importlib.import_module(f"w2blp.cli.{COMMANDS[cmd_name]}").command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, COMMANDS))
        for purpose, group in GROUPS.items():
            with formatter.section(purpose):
                formatter.write_dl([(each.name.ljust(width), each.sentence) for each in group])

    def make_context(self, *args: Any, **kwargs: Any) -> click.Context:
        replace_closed_streams()
        # OpenBLAS fakes a Ctrl-C if it has no memory for a thread. No command needs its threads.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        with plain_failures():  # --help and --version print from here
            return super().make_context(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        ctx.meta["began"] = time.monotonic()  # a study's time limit counts from here
        with plain_failures():
            return super().invoke(ctx)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="`w2blp COMMAND --help` says more about each.",
)
@click.version_option(__version__, prog_name="w2blp")
def main() -> None:
    """Plan biomethane supply chains: what to build, what flows where, and whether it pays."""
