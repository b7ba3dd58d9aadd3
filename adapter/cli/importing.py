"""meetpass import"""

from __future__ import annotations

import shutil
import tempfile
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
    from dispatch_core.formats.importing.source import Source

ACCOUNT = "import.csv"


@click.group()
def command() -> None:
    """Make an area from another format.

    \b
    Example:
      meetpass import sintef Snapshot5.xml --output my-area
    """


def _importer(function: Callable[..., None]) -> click.Command:
    shared = options.stack(
        click.argument("file", type=click.Path(path_type=Path)),
        click.option("--output", type=options.FOLDER, required=True, metavar="AREA"),
        click.option("--force", is_flag=True, help="Replace the area's files if it exists."),
    )
    return command.command()(shared(function))


def _write(imported: Imported, file: Path, output: Path, force: bool, own_network: Path | None = None) -> None:
    """The area takes its folder's name, which is also its name in topics. A user's own network stays as it is."""
    from dispatch_core.formats.area import write_area
    from dispatch_core.formats.imported import as_new_area
    from dispatch_core.formats.network_file import read_network

    target, own = output / "network.yaml", own_network.read_bytes() if own_network else None
    is_in_place = own_network and target.exists() and target.samefile(own_network)
    names = ["timetable.csv", "timetable.xlsx", "events.mcap"]
    names += [] if is_in_place else [target.name, "possessions.yaml", "snapshot.yaml"]
    if not force and any((output / name).exists() for name in names):
        raise InputError(f"{output} already holds an area, perhaps with your corrections; --force replaces it")
    area = as_new_area(imported.area, output.resolve().name)
    with tempfile.TemporaryDirectory() as scratch:  # so that a failure leaves the user's network whole
        write_area(
            area, scratch if is_in_place else output, "\n".join([f"Imported from {file.name}.", *imported.notes])
        )
        if is_in_place:
            shutil.copyfile(Path(scratch, "timetable.csv"), output / "timetable.csv")
    if own is not None:
        if not is_in_place:
            target.write_bytes(own)
        area = replace(area, network=read_network(target))
    (output / ACCOUNT).unlink(missing_ok=True)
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


def _line_importer(function: Callable[..., None]) -> click.Command:
    """For a source that has trains and no infrastructure. Pass its options on to `_build`."""
    shared = options.stack(
        click.option(
            "--from", "start", metavar="STATION", help="A name, its start, or an id. [default: all that is read]"
        ),
        click.option("--to", "end", metavar="STATION"),
        click.option("--via", multiple=True, metavar="STATION", help="Where there are several ways, one on the line."),
        click.option("--network", type=options.FILE, help="Your own network.yaml; only timetable and events are made."),
    )
    return _importer(shared(function))


def _build(source: Source, file: Path, output: Path, force: bool, **choice: Any) -> None:
    from dispatch_core.formats.importing.build import build
    from dispatch_core.formats.network_file import read_network
    from dispatch_core.formats.table import write_table

    start, end, via, given = (choice[name] for name in ("start", "end", "via", "network"))
    if (start is None) != (end is None) or (via and start is None):
        raise click.UsageError("give both --from and --to, or neither")
    network = read_network(given) if given else None
    try:
        built = build(source, (start, *via, end) if start is not None and not given else (), network)
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    _write(built.imported, file, output, force, given)
    write_table(output / ACCOUNT, list(built.account[0]._fields), (entry._asdict() for entry in built.account))
    click.echo(f"  {output / ACCOUNT} says what became of each train and station.")
    if given and start:
        click.echo("note: --from and --to have no effect with --network, which is used whole", err=True)
    if built.warnings:
        options.warn("a guess may be wrong; see the warnings above, and correct the network or give --network")


@_line_importer
@click.option("--stations", type=options.FILE, help="The metadata API's list, or a table of id or code, lat and long.")
def digitraffic(file: Path, stations: Path | None, **choice: Any) -> None:
    """Trains from digitraffic.fi, with their events. A stations.csv or metadata-stations.json beside them is read too.

    \b
    Example:
      meetpass import digitraffic trains.json --from PM --to ILM --output my-area
    """
    from dispatch_core.formats.digitraffic import read_digitraffic_source

    _build(read_digitraffic_source(file, stations), file, **choice)


@_line_importer
@click.option("--date", "day", required=True, type=click.DateTime(["%Y-%m-%d", "%Y%m%d"]), metavar="DAY")
def gtfs(file: Path, day: datetime, **choice: Any) -> None:
    """One day of a line, from a GTFS feed (a zip file or a folder).

    \b
    Example:
      meetpass import gtfs feed.zip --from Stavanger --to Egersund --date 2018-09-04 --output my-area
    """
    from dispatch_core.formats.gtfs import read_gtfs_source

    _build(read_gtfs_source(file, day.date()), file, **choice)


_timezone = click.option(
    "--timezone", metavar="ZONE", help="The railway's, such as Europe/Oslo. [default: that of --network]"
)
_freight = click.option("--freight", multiple=True, metavar="CATEGORY", help="One of the file's that is freight.")


def _zone(given: str | None, network: Path | None) -> str | None:
    """Without --timezone, that of the user's network. UTC is a network's default, so it says nothing."""
    from dispatch_core.formats.network_file import read_network

    own = read_network(network).timezone if network and not given else "UTC"
    return given if own == "UTC" else own


def _day(meaning: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    return click.option("--date", "day", type=click.DateTime(["%Y-%m-%d", "%Y%m%d"]), metavar="DAY", help=meaning)


@_line_importer
@click.option("--column", multiple=True, metavar="FIELD=HEADER", help="Where a header is not guessed rightly.")
@_timezone
@_day("The operating day to take, and that of times without a date.")
@_freight
def recording(
    file: Path, column: tuple[str, ...], timezone: str | None, day: datetime | None, freight: list[str], **choice: Any
) -> None:
    """Any table of planned and actual times (CSV, gzipped CSV or .xlsx), with its events.

    A row is a call, with the fields planned_arrival, planned_departure, actual_arrival and actual_departure; or an
    arrival or a departure, with event, planned and actual. Each has a train and a location. Other fields are day, run,
    order, code, track, category, stops, passes, valid, cancelled, latitude, longitude and length_m.

    \b
    Example:
      meetpass import recording day.csv --column train=Zug --from Ulm --to Aalen --output my-area
    """
    from dispatch_core.formats.recording import read_recording

    columns: dict[str, str] = {}
    for text in column:
        field, equals, header = (part.strip() for part in text.partition("="))
        if not equals or columns.setdefault(field, header) != header:
            raise click.UsageError(f"--column takes FIELD=HEADER, once for each field, unlike {text!r}")
    _build(
        read_recording(file, columns, _zone(timezone, choice["network"]), day and day.date(), freight), file, **choice
    )


@_line_importer
@_timezone
def siri(file: Path, timezone: str | None, **choice: Any) -> None:
    """A SIRI Estimated Timetable delivery (XML), with the events of its recorded calls.

    \b
    Example:
      meetpass import siri et.xml --timezone Europe/Oslo --from Stavanger --to Egersund --output my-area
    """
    from dispatch_core.formats.siri import read_siri

    _build(read_siri(file, _zone(timezone, choice["network"])), file, **choice)


@_line_importer
@_timezone
@_day("The day to take, if the trains run on different days.")
@_freight
def railml(file: Path, timezone: str | None, day: datetime | None, freight: list[str], **choice: Any) -> None:
    """A railML 2 timetable.

    \b
    Example:
      meetpass import railml plan.railml --date 2025-03-04 --timezone Europe/Zurich --output my-area
    """
    from dispatch_core.formats.railml import read_railml

    _build(read_railml(file, day and day.date(), _zone(timezone, choice["network"]), freight), file, **choice)
