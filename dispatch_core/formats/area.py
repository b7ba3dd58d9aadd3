"""An area is a folder: `network.yaml`, a timetable, and perhaps `possessions.yaml` and `snapshot.yaml`."""

from __future__ import annotations

from pathlib import Path

from dispatch_core.errors import InputError
from dispatch_core.formats.network_file import FaultyNetworkError, read_network, write_network
from dispatch_core.formats.possessions_file import read_possessions, write_possessions
from dispatch_core.formats.snapshot_file import read_snapshot, write_snapshot
from dispatch_core.formats.timetable_file import read_timetable, write_timetable
from dispatch_core.railway.possessions import with_possessions, without_possessions
from dispatch_core.railway.snapshot import Area


def read_area(folder: Path | str) -> Area:
    folder = Path(folder)
    if not (folder / "network.yaml").exists():
        raise InputError(f"{folder} is not an area: a folder with network.yaml and timetable.csv")
    warnings: list[str] = []
    try:
        network = read_network(folder / "network.yaml", warnings)
    except FaultyNetworkError as error:
        try:
            read_timetable(_timetable_path(folder, warnings), error.names, names_only=True)
        except InputError as more:
            raise InputError(f"{error}\n{more}") from None
        raise
    timetable = read_timetable(_timetable_path(folder, warnings), network, warnings=warnings)
    path = folder / "possessions.yaml"
    possessions = read_possessions(path, network, warnings) if path.exists() else ()
    path, snapshot = folder / "snapshot.yaml", None
    if path.exists():
        snapshot = with_possessions(read_snapshot(path, network, timetable, warnings), possessions, network.timezone)
    return Area(network, timetable, snapshot, tuple(warnings), possessions)


def _timetable_path(folder: Path, warnings: list[str]) -> Path:
    """A workbook beside `timetable.csv` is likely to be what that was saved from."""
    table, workbook = folder / "timetable.csv", folder / "timetable.xlsx"
    if table.exists() and workbook.exists():
        warnings.append(f"{workbook} is not read, as there is a {table.name}; remove that to use the workbook")
    if not (table.exists() or workbook.exists()):
        others = [path.name for path in sorted(folder.glob("[Tt]imetable.*"))]
        remedy = f"; save {others[0]} as one of those" if others else ""
        raise InputError(f"{folder} has neither {table.name} nor {workbook.name}{remedy}")
    return table if table.exists() else workbook


def write_area(area: Area, folder: Path | str, heading: str = "") -> None:
    """`heading` becomes a comment at the top of network.yaml."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    write_network(area.network, folder / "network.yaml", heading)
    write_timetable(area.timetable, area.network, folder / "timetable.csv")
    if area.possessions:
        write_possessions(area.possessions, area.network, folder / "possessions.yaml")
    else:
        (folder / "possessions.yaml").unlink(missing_ok=True)
    if area.snapshot:
        snapshot = without_possessions(area.snapshot, area.possessions, area.network.timezone)
        write_snapshot(snapshot, area.network, folder / "snapshot.yaml")
    else:
        (folder / "snapshot.yaml").unlink(missing_ok=True)
