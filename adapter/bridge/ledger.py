"""What the bus has been told of each train. It follows from the messages alone, so it can be rebuilt from them."""

from __future__ import annotations

import json
import zlib
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import NamedTuple

from adapter.bridge.line import Key
from dispatch_core.errors import InputError
from meetpass.v1 import common_pb2
from meetpass.v1.events_pb2 import Position, TrainChange

FORMAT = 1
Event = Position | TrainChange


class Timing(NamedTuple):
    location: str
    arrival: int
    departure: int


class Report(NamedTuple):
    kind: str
    """`approaching`, `track`, `link` or `left`."""
    location: str = ""
    towards: str = ""


@dataclass
class Told:
    calls: list[Timing] | None = None
    """None while the area's timetable holds."""
    is_added: bool = False
    terminates_at: str = ""
    is_cancelled: bool = False
    delay_s: int = 0
    reports: list[Report] = field(default_factory=list)
    latest: Report | None = None
    latest_at: int = 0
    """The report that the train stands by, and its time. One that fills an earlier gap does not count."""
    ends_at: int = 0
    """The latest time in any message."""

    @property
    def is_in_area(self) -> bool:
        return self.latest is not None and self.latest.kind in ("track", "link")

    @property
    def has_left(self) -> bool:
        return self.latest is not None and self.latest.kind == "left"


@dataclass
class Ledger:
    sequence: int = 0
    """Of the last message that it has noted."""
    forgotten_until: int = 0
    """Trains that ended before then are no longer in it."""
    has_told_all: bool = False
    """Whether the first state of the feed has been sent in full."""
    trains: dict[Key, Told] = field(default_factory=dict)

    def note(self, event: Event) -> None:
        self.sequence = event.header.sequence
        told = self.trains.setdefault(Key(event.train, event.operating_day), Told())
        time = event.header.time.seconds
        if isinstance(event, Position):
            told.reports.append(report := _report_of(event))
            if time >= told.latest_at:
                told.latest, told.latest_at = report, time
        else:
            _note_change(told, event)
        told.ends_at = max(told.ends_at, time, told.calls[-1].arrival if told.calls else 0)

    def forget(self, before: int) -> None:
        self.forgotten_until = max(self.forgotten_until, before)
        self.trains = {key: told for key, told in self.trains.items() if told.ends_at >= before or told.is_in_area}

    def packed(self) -> bytes:
        trains = [[*key, asdict(told)] for key, told in self.trains.items()]
        whole = vars(self) | {"format": FORMAT, "trains": trains}
        return zlib.compress(json.dumps(whole, separators=(",", ":")).encode())

    @staticmethod
    def unpacked(data: bytes) -> Ledger:
        try:
            whole = json.loads(zlib.decompress(data))
            if whole["format"] != FORMAT:
                raise ValueError(f"it has format {whole['format']}, and this version reads format {FORMAT}")
            trains = {Key(train, day): Told(**told) for train, day, told in whole["trains"]}
            for told in trains.values():
                told.calls = told.calls and [Timing(*call) for call in told.calls]
                told.reports = [Report(*report) for report in told.reports]
                told.latest = told.latest and Report(*told.latest)
            return Ledger(int(whole["sequence"]), int(whole["forgotten_until"]), whole["has_told_all"], trains)
        except (zlib.error, ValueError, KeyError, TypeError) as error:
            raise InputError(str(error)) from error


def _report_of(position: Position) -> Report:
    if position.at.HasField("link"):
        return Report("link", position.at.link.from_location, position.at.link.to_location)
    if position.at.HasField("track"):
        return Report("track", position.at.track.station)
    return Report("left" if position.HasField("left") else "approaching")


def _timings(calls: Iterable[common_pb2.Call]) -> list[Timing]:
    return [Timing(call.location, call.arrival.seconds, call.departure.seconds) for call in calls]


def _note_change(told: Told, change: TrainChange) -> None:
    match change.WhichOneof("change"):
        case "added":
            told.calls, told.terminates_at = _timings(change.added.calls), ""
            told.is_added, told.is_cancelled, told.delay_s = True, False, 0
        case "retimed":
            told.calls = _timings(change.retimed.calls)
        case "rerouted":
            told.calls, told.terminates_at = _timings(change.rerouted.calls), ""
        case "terminated":
            told.terminates_at = change.terminated.station
        case "expected_delay":
            told.delay_s = change.expected_delay.seconds
        case "cancelled":
            told.is_cancelled = True
