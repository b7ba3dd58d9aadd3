"""Fintraffic's REST API: whole days to begin with, and then the trains that have changed."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import structlog

from adapter.bridge.polling import Allowance, Answer
from adapter.bridge.web import FeedError, feed_address, fetch, shown
from dispatch_core.errors import InputError
from dispatch_core.formats.digitraffic import CREDIT, TIMEZONE, service_of, stations_of
from dispatch_core.formats.importing.source import LeftOut, Location, Service, Source
from dispatch_core.formats.text import decode, parse_json

log = structlog.get_logger()
PUBLIC_FEEDS = ("https://rata.digitraffic.fi", "wss://rata.digitraffic.fi:443/mqtt")
_REQUESTS_A_MINUTE = 50
"""Fintraffic allows 60."""
_FULL_ANSWER = 2000
"""An answer has under 2,500 trains, so one with this many may be cut short."""


class Addresses(NamedTuple):
    rest: str | None
    mqtt: str | None

    @property
    def poll_s(self) -> float:
        """Beside MQTT, polls only make up for what it has lost."""
        return 30 if self.mqtt else 5


def addresses_of(feeds: Sequence[str]) -> Addresses:
    """The public feed is used only if no address at all is given."""
    parts = [feed_address(url, ("http", "https", "mqtt", "mqtts", "ws", "wss")) for url in feeds or PUBLIC_FEEDS]
    rest = [one for one in parts if one.scheme.startswith("http")]
    mqtt = [one.geturl() for one in parts if one not in rest]
    if len(rest) > 1 or len(mqtt) > 1:
        raise InputError("give --feed once for the REST API, and once at most for MQTT")
    if rest and rest[0].query:
        raise InputError("--feed takes the API's address without a query, such as http://HOST:PORT")
    base = rest[0]._replace(path=rest[0].path.partition("/api/v1")[0].rstrip("/"), fragment="") if rest else None
    return Addresses(base.geturl() if base else None, mqtt[0] if mqtt else None)


def source_from(data: bytes, origin: str) -> Source:
    """A list of trains, or one. A train that cannot be read is left out, so that it does not hold up the others."""
    trains = _json(data, origin)
    if isinstance(trains, dict) and "timeTableRows" not in trains:
        raise InputError(f"{origin} gives no trains, but {str(trains)[:200]}")
    services: list[Service] = []
    locations: dict[str, Location] = {}
    left_out = []
    for train in trains if isinstance(trains, list) else [trains]:
        try:
            services.append(service_of(train, locations))
        except InputError as error:
            number = str(train.get("trainNumber", "?"))[:100] if isinstance(train, dict) else "?"
            left_out.append(LeftOut("train", number, f"cannot be read ({error})"))
    return Source(
        tuple(services), locations, TIMEZONE, lists_passing_points=True, left_out=tuple(left_out), notes=(CREDIT,)
    )


def _json(data: bytes, origin: str) -> Any:
    return parse_json(decode(data, origin), Path(origin.partition("://")[2] or origin))


class Digitraffic:
    def __init__(self, base: str, stop: threading.Event, clock: Callable[[], float] = time.time) -> None:
        self._base, self._clock, self._allowance = base, clock, Allowance(_REQUESTS_A_MINUTE, stop)
        self._days: set[date] = set()
        self._version: int | None = None
        self._stations: dict[str, Location] | None = None

    def poll(self) -> Answer:
        """Yesterday's trains may still be running, and tomorrow's do not show as changes."""
        today = datetime.fromtimestamp(self._clock(), ZoneInfo(TIMEZONE)).date()
        days = [today, today - timedelta(1), today + timedelta(1)]
        sources = [] if self._version is None else [self._trains(f"trains?version={self._version}")]
        is_cut_short = bool(sources) and len(sources[0].services) >= _FULL_ANSWER
        sources += [self._day(day) for day in days if is_cut_short or day not in self._days]
        if self._version is None and not any(source.services for source in sources):
            sources.append(self._trains("trains?version=0"))  # a wrong address must not pass for an empty railway
        locations = {key: one for source in sources for key, one in source.locations.items()} | self._station_list()
        # The later answers' versions would skip what has changed in the first since it was given.
        first = next((source.services for source in sources if source.services or self._version is not None), ())
        self._version = max([self._version or 0, *(service.version for service in first)])
        self._days = set(days)
        latest: dict[tuple[str, date | None], Service] = {}
        for service in sorted((one for source in sources for one in source.services), key=lambda one: one.version):
            latest[service.number, service.day] = service
        left_out = tuple(dict.fromkeys(one for source in sources for one in source.left_out))
        whole = replace(sources[0], services=tuple(latest.values()), locations=locations, left_out=left_out)
        return Answer(whole, has_more=is_cut_short)

    def _get(self, path: str) -> tuple[bytes, str]:
        self._allowance.take()
        url = f"{self._base}/api/v1/{path}"
        return fetch(url, {"Digitraffic-User": "meetpass", "Accept": "application/json"}), shown(url)

    def _trains(self, path: str) -> Source:
        return source_from(*self._get(path))

    def _day(self, day: date) -> Source:
        try:
            return self._trains(f"trains/{day}")
        except FeedError as error:
            if error.status != 404:
                raise
            log.warning("the feed has no trains for a day", reason=str(error))
            return source_from(b"[]", "")

    def _station_list(self) -> dict[str, Location]:
        """It gives names and coordinates. Trains can be followed without it."""
        if self._stations is None:
            try:
                data, origin = self._get("metadata/stations")
                self._stations = stations_of(_json(data, origin), origin)
            except InputError as error:
                if isinstance(error, FeedError) and error.status != 404:
                    raise
                log.warning("no list of stations, so they go by their codes alone", reason=str(error))
                self._stations = {}
        return self._stations
