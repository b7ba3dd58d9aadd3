"""meetpass check"""

from __future__ import annotations

from collections import Counter
from datetime import datetime
from zoneinfo import ZoneInfo

import click

from adapter.cli import options

_MOST_SHOWN = 20


@click.command()
@click.argument("area")
@click.option("--all", "show_all", is_flag=True, help="List every conflict, not just the first twenty.")
def command(area: str, show_all: bool) -> None:
    """Validate AREA, summarise it, and list the conflicts within its timetable.

    Faults are errors (exit code 2). Conflicts are not: settling them is the dispatcher's job.

    \b
    Example:
      meetpass check my-area
    """
    from dispatch_core.formats.values import format_clock
    from dispatch_core.problem.compiler import itineraries_of
    from dispatch_core.railway.borders import gate_fault
    from dispatch_core.railway.contradictions import find_contradictions
    from dispatch_core.railway.timetable_conflicts import timetable_conflicts

    loaded = options.load_area(area)
    network, timetable, zone = loaded.network, loaded.timetable, ZoneInfo(loaded.network.timezone)

    def when(time: int) -> str:
        return (
            format_clock(time // 60 * 60) if timetable.daily else f"{datetime.fromtimestamp(time, zone):%Y-%m-%d %H:%M}"
        )

    stations = [station for station in network.stations.values() if station.tracks]
    parts = {
        "stations": len(stations),
        "block points": len(network.stations) - len(stations),
        "single links": sum(not link.double for link in network.links),
        "double links": sum(link.double for link in network.links),
        "track circuits": len(network.circuits),
        "routes": len(network.routes),
    }
    click.echo(f"{network.name}: {', '.join(f'{count} {what}' for what, count in parts.items() if count)}")
    categories = Counter(train.kind.category for train in timetable.trains)
    click.echo(f"{len(timetable.trains)} trains{' a day' * timetable.daily}", nl=not categories)
    if categories:
        first, last = min(train.start for train in timetable.trains), max(train.end for train in timetable.trains)
        click.echo(
            f" ({', '.join(f'{n} {name}' for name, n in categories.most_common())}), {when(first)} to {when(last)}"
        )
    if snapshot := loaded.snapshot:
        placed = sum(state.position is not None for state in snapshot.trains)
        click.echo(
            f"snapshot at {datetime.fromtimestamp(snapshot.now, zone):%Y-%m-%d %H:%M:%S}: {placed} trains in the area"
        )
        for contradiction in find_contradictions(snapshot.trains, itineraries_of(network, snapshot)):
            click.echo(f"contradiction: {contradiction.reason}")
    for fault in [fault for train in timetable.trains if (fault := gate_fault(network, train))][:_MOST_SHOWN]:
        click.echo(f"warning: {fault}")
    conflicts = timetable_conflicts(network, timetable)
    click.echo(f"{len(conflicts) or 'no'} conflicts within the timetable")
    for conflict in conflicts if show_all else conflicts[:_MOST_SHOWN]:
        click.echo(f"  {when(conflict.time)}  {conflict.text}")
    if len(conflicts) > _MOST_SHOWN and not show_all:
        click.echo(f"  and {len(conflicts) - _MOST_SHOWN} more; --all lists them")
