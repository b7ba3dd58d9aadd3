"""meetpass import"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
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
    return command.command()(click.argument("file", type=click.Path(path_type=Path))(function))


def _write(imported: Imported, file: Path, output: Path, force: bool) -> None:
    """The area takes its folder's name, which is also its name in topics."""
    from dispatch_core.formats.area import write_area

    if not force and any((output / name).exists() for name in ("network.yaml", "timetable.csv", "events.mcap")):
        raise InputError(f"{output} already holds an area, perhaps with your corrections; --force replaces it")
    area = replace(imported.area, network=replace(imported.area.network, name=output.resolve().name))
    write_area(area, output, "\n".join([f"Imported from {file.name}.", *imported.notes]))
    (output / "events.mcap").unlink(missing_ok=True)
    if imported.sightings:
        from adapter.journal.logs import write_sightings

        write_sightings(output / "events.mcap", area.network.name, imported.sightings)
    events = f", {len(imported.sightings)} events" if imported.sightings else ""
    click.echo(f"{output}: {len(area.network.stations)} locations, {len(area.timetable.trains)} trains{events}")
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


@_importer
def railjson(file: Path, **target: Any) -> None:
    """An infrastructure in OSRD's RailJSON, with track circuits and routes.

    \b
    Example:
      meetpass import railjson small_infra.json --output my-area
    """
    from dispatch_core.formats.railjson import read_railjson

    _write(read_railjson(file), file, **target)


@_importer
def ras(file: Path, **target: Any) -> None:
    """A data set of the 2012 RAS competition.

    \b
    Example:
      meetpass import ras RDS1.txt --output my-area
    """
    from dispatch_core.formats.ras import read_ras

    _write(read_ras(file), file, **target)


@_importer
@click.option("--from", "start", required=True, metavar="CODE", help="A station's short code.")
@click.option("--to", "end", required=True, metavar="CODE")
def digitraffic(file: Path, start: str, end: str, **target: Any) -> None:
    """A corridor of a recording from digitraffic.fi, with its events. A stations.csv beside it gives distances.

    \b
    Example:
      meetpass import digitraffic trains.json --from PM --to ILM --output my-area
    """
    from dispatch_core.formats.digitraffic import read_digitraffic

    _write(read_digitraffic(file, start, end), file, **target)


@_importer
@click.option("--from", "start", required=True, metavar="STOP", help="A station's name, the start of it, or its id.")
@click.option("--to", "end", required=True, metavar="STOP")
@click.option("--date", "day", required=True, type=click.DateTime(["%Y-%m-%d", "%Y%m%d"]), metavar="DAY")
def gtfs(file: Path, start: str, end: str, day: datetime, **target: Any) -> None:
    """One day of a line, from a GTFS feed (a zip file or a folder).

    \b
    Example:
      meetpass import gtfs feed.zip --from Stavanger --to Egersund --date 2018-09-04 --output my-area
    """
    from dispatch_core.formats.gtfs import read_gtfs

    _write(read_gtfs(file, start, end, day.date()), file, **target)
