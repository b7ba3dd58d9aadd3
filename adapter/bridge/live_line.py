"""An area made on the spot from Digitraffic's trains, and the bridge that feeds it."""

from __future__ import annotations

import threading
from dataclasses import dataclass

from adapter.bridge.digitraffic import Addresses, Digitraffic
from adapter.bridge.polling import Answer
from adapter.bridge.process import Bridge
from adapter.bus.broker import Broker
from dispatch_core.errors import InputError
from dispatch_core.formats.imported import as_new_area
from dispatch_core.formats.importing.build import build
from dispatch_core.railway.snapshot import Area


class _Begun:
    """A feed whose first answer has been fetched already."""

    def __init__(self, feed: Digitraffic, first: Answer) -> None:
        self._feed, self._waiting = feed, [first]

    def poll(self) -> Answer:
        return self._waiting.pop() if self._waiting else self._feed.poll()


@dataclass(frozen=True)
class LiveLine:
    area: Area
    notes: tuple[str, ...]
    addresses: Addresses
    feed: _Begun

    def bridge(self, broker: Broker, stop: threading.Event) -> Bridge:
        return Bridge(self.area, broker, "digitraffic", self.feed, self.addresses.poll_s, self.addresses.mqtt, stop)


def live_line(addresses: Addresses, start: str, end: str) -> LiveLine:
    if addresses.rest is None:
        raise InputError("the line is made from the REST API's trains; give its http:// or https:// address as --feed")
    feed = Digitraffic(addresses.rest, threading.Event())
    first = feed.poll()
    built = build(first.source, (start, end))
    area = as_new_area(built.imported.area, built.imported.area.network.name)
    summary = (
        f"{area.network.name}: {len(area.network.stations)} locations and {len(area.timetable.trains)} trains. "
        "The tracks are guessed from the trains; `meetpass import digitraffic` says how."
    )
    unread = [f"Train {one.name} {one.reason}." for one in first.source.left_out]
    notes = (summary, *unread, *(f"Warning: {text}." for text in built.warnings), *first.source.notes)
    return LiveLine(area, notes, addresses, _Begun(feed, first))
