"""`w2blp import`: other people's data as an instance or a solution."""

import importlib

import click

_MODULES = {
    "tables": "import_tables",
    "published": "import_published",
    "solution": "import_solution",
}


class _Importers(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        return importlib.import_module(f"w2blp.cli.{_MODULES[cmd_name]}").command


@click.group("import", cls=_Importers)
def command() -> None:
    """Read tables, published data or a solver's solution."""
