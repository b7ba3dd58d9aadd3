"""The platform occupation chart as SVG: time across, and a row for each track of a station."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from adapter.console.board import View
from adapter.console.graph import Frame, Sheet, as_text, style_of
from adapter.console.history import Stay
from adapter.console.meets import numbered_calls
from dispatch_core.errors import InputError
from dispatch_core.railway.network import Place, Station
from dispatch_core.railway.timetable import DAY_S

_HEADING, _KEY = 34, 34
_LOWEST_ROW, _HIGHEST_ROW = 22, 44
_LETTER = 6.8
_UNKNOWN = ""


class Bar(NamedTuple):
    """One train's stay, or the stays of those that are formed from one another on the track."""

    stays: tuple[Stay, ...]

    @property
    def arrival(self) -> int:
        """A train that is formed here is there as soon as its stock is."""
        return self.stays[0].arrival

    def departure(self, never: float) -> float:
        return max(never if stay.departure is None else stay.departure for stay in self.stays)

    @property
    def booked_elsewhere(self) -> str:
        """The timetable's track, if that is another."""
        booked = ((stay.train.calls[stay.call].track, stay.track) for stay in self.stays)
        return next((name for name, track in booked if name and track and name != track), "")


def stays_in(view: View) -> list[Stay]:
    """What was, and what is planned. A train that stands has its real arrival and track, and its planned departure."""
    over = [stay for stay in view.stays if stay.departure is not None]
    left = {(stay.train.id, stay.train.start, stay.call) for stay in over}
    coming = {(stay.train.id, stay.call): stay for stay in view.stays if stay.departure is None}
    for run in view.runs:
        forecast, train = view.forecasts.get(run.number), run.train
        for call, planned in numbered_calls(train, forecast) if forecast else ():
            leaves = planned.departure and max(planned.departure, view.now)
            if standing := coming.get((train.id, call)):
                coming[train.id, call] = standing._replace(departure=leaves)
            elif call >= run.next_call and planned.track and (train.id, train.start, call) not in left:
                arrival = max(planned.arrival, view.now + 1)  # however overdue, it is still to come
                coming[train.id, call] = Stay(train, call, planned.track, arrival, leaves and max(leaves, arrival))
    return [*over, *coming.values()]


def bars_of(stays: Iterable[Stay]) -> list[Bar]:
    """The stays are those of one track."""
    bars: list[Bar] = []
    for stay in sorted(stays, key=lambda stay: (stay.call == 0, stay.arrival)):
        own = [bar for bar in bars if _brings_stock(bar, stay)] if stay.call == 0 and stay.train.formed_from else []
        bars = [bar for bar in bars if bar not in own] if own else bars
        bars.append(Bar((*(one for bar in own for one in bar.stays), stay)))
    return sorted(bars, key=lambda bar: bar.arrival)


def _brings_stock(bar: Bar, stay: Stay) -> bool:
    """The same number may have come the day before."""
    feeders = (one.train for one in bar.stays if one.call)
    return any(stay.train.is_formed_from(one) and stay.train.start - one.end < DAY_S for one in feeders)


def draw_platforms(view: View, station: str, frame: Frame) -> str:
    """Every station if none is named. The chart grows higher than the frame if its rows need that."""
    chosen = [view.network.station(station)] if station else view.network.stations.values()
    if not (stations := [one for one in chosen if one.tracks]):
        raise InputError(f"{station or 'the area'} has no station tracks")
    return _Chart(view, stations, frame).svg()


class _Chart(Sheet):
    def __init__(self, view: View, stations: list[Station], frame: Frame) -> None:
        self.view, self.stations = view, stations
        self.stays: dict[tuple[str, str], list[Stay]] = defaultdict(list)
        self.booked: dict[tuple[str, str | None], list[Stay]] = defaultdict(list)
        margin = (frame.end - frame.start) / 2  # so that a drag shows something before the redraw
        self.first, self.last = frame.start - margin, frame.end + margin
        for stay in filter(self._is_in_view, stays_in(view)):
            self.stays[stay.station, stay.track].append(stay)
        for train in view.timetable:
            for number, call in enumerate(train.calls if train.start < self.last and train.end > self.first else ()):
                if call.track:
                    stay = Stay(train, number, call.track, call.arrival, call.departure)
                    self.booked[call.location, call.track].append(stay)
        rows, around = sum(len(self._tracks(one)) for one in stations), _HEADING * len(stations) + _KEY
        self.row = max(_LOWEST_ROW, min(_HIGHEST_ROW, (frame.height - around) // rows))
        longest = max(len(name) for one in stations for name in (one.name, *self._tracks(one)))
        frame = frame._replace(height=around + rows * self.row)
        super().__init__(frame, min(160, max(80, 24 + 8 * longest)), view.network.timezone, view.now)

    def _is_in_view(self, stay: Stay) -> bool:
        return stay.arrival < self.last and (stay.departure is None or stay.departure > self.first)

    def _tracks(self, station: Station) -> list[str]:
        names = [track.name for track in station.tracks]
        return [*names, _UNKNOWN] if (station.name, _UNKNOWN) in self.stays else names

    def svg(self) -> str:
        fixed: list[str] = []
        moving: list[str] = []
        top = 0
        for station in self.stations:
            top, tracks = top + _HEADING, self._tracks(station)
            fixed.append(f'<text class="heading" x="12" y="{top - 8}">{as_text(_cut(station.name, 17))}</text>')
            moving += self.hours(top, top + len(tracks) * self.row)
            for track in tracks:
                fixed += self._row(station, track, top)
                moving += [*self._closures(station, track, top), *self._bars(station, track, top)]
                top += self.row
        return (
            f"{self.opening('Platform occupation')}{self.paper('rows', 'rows-hatch')}{''.join(fixed)}"
            f'<g clip-path="url(#rows)"><g class="moving">{"".join(moving)}</g></g>{"".join(self._key())}</svg>'
        )

    def _row(self, station: Station, track: str, top: int) -> Iterator[str]:
        minor = "" if track and station.track(track).platform else " minor"
        name = as_text(_cut(track, 17)) or "not known"
        yield f'<path class="station" d="M{self.left} {top + self.row}.5H{self.right}"/>'
        yield f'<text class="name{minor}" x="{self.left - 8}" y="{top + self.row / 2 + 4:.0f}">{name}</text>'

    def _closures(self, station: Station, track: str, top: int) -> Iterator[str]:
        network = self.view.network
        own = set(network.resources(Place("track", station.name, track))) if track else set()
        for blockage, since in self.view.blockages:
            if any(own.intersection(network.resources(place)) for place in blockage.places):
                x, right = self.x(blockage.start or since), self.x(blockage.end or self.last)
                yield (
                    f'<rect class="{"planned" if blockage.start > self.view.now else "closed"}" x="{x:.1f}" '
                    f'y="{top + 1}" width="{max(2, right - x):.1f}" height="{self.row - 1}">'
                    f"<title>{as_text(blockage.cause)}</title></rect>"
                )

    def _span(self, bar: Bar) -> tuple[float, float]:
        left = self.x(bar.arrival)
        return left, max(left + 3, self.x(bar.departure(self.last)))

    def _bars(self, station: Station, track: str, top: int) -> Iterator[str]:
        for bar in bars_of(self.booked[station.name, track]):
            left, right = self._span(bar)
            yield (
                f'<path class="booked" d="M{left:.1f} {top + self.row - 3}H{right:.1f}">'
                f"<title>timetable: {as_text(self._about(bar))}</title></path>"
            )
        bars = bars_of(self.stays[station.name, track])
        spans = [self._span(bar) for bar in bars]
        for number, bar in enumerate(bars):
            room_until = spans[number + 1][0] if number + 1 < len(bars) else self.right
            yield from self._bar(bar, *spans[number], room_until, top)

    def _bar(self, bar: Bar, left: float, right: float, room_until: float, top: int) -> Iterator[str]:
        """Its label is inside it if that fits, and otherwise after it if there is room."""
        last, moved = bar.stays[-1].train, bar.booked_elsewhere
        states = " moved" * bool(moved) + " coming" * (bar.arrival > self.view.now)
        about = self._about(bar) + (f"; booked for track {moved}" if moved else "")
        yield (
            f'<g class="train stay {style_of(last.kind.category)}{states}" data-train="{as_text(last.id)}" '
            f'data-also="{as_text(bar.stays[0].train.id)}"><title>{as_text(about)}</title>'
            f'<rect x="{left:.1f}" y="{top + 3}" width="{right - left:.1f}" height="{self.row - 9}" rx="2"/>'
        )
        start = max(left, self.left)
        for label in (" → ".join(_cut(stay.train.id, 12) for stay in bar.stays), _cut(last.id, 12)):
            is_inside = start + _LETTER * len(label) + 5 < right
            if is_inside or (right > self.left and right + _LETTER * len(label) + 4 < room_until):
                kind, x = ("inside", start + 4) if is_inside else ("beside", right + 3)
                yield f'<text class="{kind}" x="{x:.0f}" y="{top + self.row / 2 + 2.5:.0f}">{as_text(label)}</text>'
                break
        yield "</g>"

    def _about(self, bar: Bar) -> str:
        zone, leaves = ZoneInfo(self.view.network.timezone), bar.departure(float("inf"))
        until = "further notice" if leaves == float("inf") else f"{datetime.fromtimestamp(leaves, zone):%H:%M}"
        trains = " → ".join(stay.train.id for stay in bar.stays)
        return f"{trains}, {datetime.fromtimestamp(bar.arrival, zone):%H:%M} until {until}"

    def _key(self) -> Iterator[str]:
        x, y = float(self.left), self.frame.height - 13
        box = '<rect class="{kind}" x="{x:.0f}" y="{y}" width="20" height="10" rx="2"/>'
        for shape, kind, text in (
            (f'<g class="stay">{box}</g>', "", "there, or has been"),
            (f'<g class="stay coming">{box}</g>', "", "planned"),
            (f'<g class="stay coming moved">{box}</g>', "", "not the booked track"),
            ('<path class="{kind}" d="M{x:.0f} {y}m0 5h20"/>', "booked", "timetable"),
            (box, "closed", "blocked"),
        ):
            yield shape.format(kind=kind, x=x, y=y - 5)
            yield f'<text class="key" x="{x + 26:.0f}" y="{y + 4}">{text}</text>'
            x += 44 + 6.2 * len(text)


def _cut(name: str, most: int) -> str:
    return name if len(name) <= most else f"{name[: most - 1]}…"
