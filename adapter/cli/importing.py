"""meetpass import"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from adapter.cli import options
from dispatch_core.errors import InputError

if TYPE_CHECKING:
    from dispatch_core.formats.imported import Imported


@click.group()
def command() -> None:
    """Make an area from another format.

    \b
    Example:
      meetpass import sintef Snapshot5.xml --output my-area
    """


def _importer(function: Callable[..., None]) -> click.Command:
    function = click.option("--force", is_flag=True, help="Replace the area's files if it exists.")(function)
    function = click.option("--output", type=options.FOLDER, required=True, metavar="AREA")(function)
    return command.command()(click.argument("file", type=options.FILE)(function))


def _write(imported: Imported, file: Path, output: Path, force: bool) -> None:
    """The area takes its folder's name, which is also its name in topics."""
    from dispatch_core.formats.area import write_area

    if not force and any((output / name).exists() for name in ("network.yaml", "timetable.csv")):
        raise InputError(f"{output} already holds an area, perhaps with your corrections; --force replaces it")
    area = replace(imported.area, network=replace(imported.area.network, name=output.resolve().name))
    write_area(area, output, "\n".join([f"Imported from {file.name}.", *imported.notes]))
    click.echo(f"{output}: {len(area.network.stations)} locations, {len(area.timetable.trains)} trains")
    for note in imported.notes:
        click.echo(f"  {note}")


@_importer
def sintef(file: Path, **target: Any) -> None:
    """A line snapshot from SINTEF's dispatching systems (XML).

    \b
    Example:
      meetpass import sintef Snapshot5.xml --output my-area
    """
    from dispatch_core.formats.sintef import read_sintef

    _write(read_sintef(file), file, **target)
