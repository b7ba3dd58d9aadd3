"""The `meetpass` command. Each subcommand is a module, loaded only when it is used."""

from __future__ import annotations

import sys
from importlib import import_module

import click

from adapter.runtime.collector import collect_rarely
from dispatch_core.errors import InputError

_COMMANDS = {
    "demo": "demo",
    "run": "run",
    "doctor": "doctor",
    "simulate": "simulate",
    "evaluate": "evaluate",
    "replay": "replay",
    "record": "record",
    "bridge": "bridge",
    "log": "log",
    "solve": "solve",
    "init": "init",
    "import": "importing",
    "check": "check",
    "operator": "operator",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = import_module(f"{__name__}.{_COMMANDS[cmd_name]}").command
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(package_name="meetpass")
def cli() -> None:
    """A real-time train dispatcher.

    \b
    Example:
      meetpass demo

    Exit codes: 0 done, 2 bad input or usage, 3 no complete plan.
    """


def main() -> None:
    collect_rarely()
    try:
        cli(prog_name="meetpass")
    except (InputError, OSError) as error:
        named = isinstance(error, OSError) and error.filename
        text = f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and named else str(error)
        for line in text.splitlines():
            click.echo(f"error: {line}", err=True)
        sys.exit(2)
