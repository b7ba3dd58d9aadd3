"""meetpass check"""

from __future__ import annotations

from collections import Counter
from datetime import datetime
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

import click

from adapter.cli import options

if TYPE_CHECKING:
    from dispatch_core.railway.snapshot import Possession

_MOST_SHOWN = 20
_LET_TRAINS_IN = (
    "suggestion: add `wait_outside: false` under `policy:` in network.yaml. As it is, a blockage with no known end "
    "keeps every train that would meet it outside the area, even hours away. Write `true` to keep that."
)


@click.command()
@click.argument("area")
@click.option("--all", "show_all", is_flag=True, help="List every warning and conflict, not just the first twenty.")
@click.option(
    "--time-limit", type=options.Number(0.001, 86_400), default=30, metavar="S", help="For the search for conflicts."
)
def command(area: str, show_all: bool, time_limit: float) -> None:
    """Validate AREA, summarise it, and list the conflicts within its timetable.

    Faults are errors (exit code 2). What is allowed but probably not meant gets a warning. Conflicts are
    neither: settling them is the dispatcher's job.

    \b
    Example:
      meetpass check my-area
    """
    from dispatch_core.dispatcher.timetable_check import check_timetable
    from dispatch_core.formats.network_file import policy_keys
    from dispatch_core.formats.values import format_clock
    from dispatch_core.problem.budget import Stop
    from dispatch_core.problem.compiler import itineraries_of
    from dispatch_core.railway.contradictions import find_contradictions
    from dispatch_core.railway.doubts import doubts
    from dispatch_core.railway.running_days import EVERY_DAY

    loaded = options.load_area(area)
    network, timetable, zone = loaded.network, loaded.timetable, ZoneInfo(loaded.network.timezone)

    def when(time: int) -> str:
        return (
            format_clock(time // 60 * 60) if timetable.daily else f"{datetime.fromtimestamp(time, zone):%Y-%m-%d %H:%M}"
        )

    stations = [station for station in network.stations.values() if station.tracks]
    parts = {
        "station": len(stations),
        "block point": len(network.stations) - len(stations),
        "single link": sum(not link.double for link in network.links),
        "double link": sum(link.double for link in network.links),
        "track circuit": len(network.circuits),
        "route": len(network.routes),
    }
    click.echo(f"{network.name}: {', '.join(_some(count, what) for what, count in parts.items() if count)}")
    categories = Counter(train.kind.category for train in timetable.trains)
    by_days = Counter(train.days or EVERY_DAY for train in timetable.trains)
    is_every_day = by_days.keys() <= {EVERY_DAY}
    click.echo(
        f"{_some(len(timetable.trains), 'train')}{' a day' * (timetable.daily and is_every_day)}", nl=not categories
    )
    if categories:
        first, last = min(train.start for train in timetable.trains), max(train.end for train in timetable.trains)
        click.echo(
            f" ({', '.join(f'{n} {name}' for name, n in categories.most_common())}), {when(first)} to {when(last)}"
        )
    if not is_every_day:
        _list([f"  {_some(count, 'train')}: {days}" for days, count in by_days.most_common()], show_all)
    if loaded.possessions:
        click.echo(_some(len(loaded.possessions), "possession"))
        _list([f"  {_possession(one, zone)}" for one in loaded.possessions], show_all)
    if snapshot := loaded.snapshot:
        placed = _some(sum(state.position is not None for state in snapshot.trains), "train")
        click.echo(f"snapshot at {datetime.fromtimestamp(snapshot.now, zone):%Y-%m-%d %H:%M:%S}: {placed} in the area")
        for contradiction in find_contradictions(snapshot.trains, itineraries_of(network, snapshot)):
            click.echo(f"contradiction: {contradiction.reason}")
    _list([f"warning: {text}" for text in (*loaded.warnings, *doubts(network, timetable))], show_all)
    if "wait_outside" not in policy_keys(options.area_folder(area) / "network.yaml"):
        click.echo(_LET_TRAINS_IN)
    conflicts, is_complete = check_timetable(network, timetable, Stop(time_limit))
    if is_complete:
        click.echo(f"{_some(len(conflicts), 'conflict') if conflicts else 'no conflicts'} within the timetable")
    else:
        click.echo(f"warning: the search for conflicts was cut short after {time_limit:g} s; raise --time-limit")
        click.echo(f"{_some(len(conflicts), 'conflict')} within the timetable so far")
    _list([f"  {when(conflict.time)}  {conflict.text}" for conflict in conflicts], show_all)


def _possession(possession: Possession, zone: ZoneInfo) -> str:
    from dispatch_core.formats.possessions_file import format_times

    start, end = (text.replace("T", " ") for text in format_times(possession, zone))
    what = f"limited to {possession.speed_kmh:g} km/h" if possession.speed_kmh else "closed"
    days = f", {possession.days}" if possession.days else ""
    return f"{possession.name}: {'; '.join(map(str, possession.places))} {what} from {start} to {end}{days}"


def _some(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def _list(lines: list[str], show_all: bool) -> None:
    for line in lines if show_all else lines[:_MOST_SHOWN]:
        click.echo(line)
    if len(lines) > _MOST_SHOWN and not show_all:
        click.echo(f"  and {len(lines) - _MOST_SHOWN} more; --all lists them")
