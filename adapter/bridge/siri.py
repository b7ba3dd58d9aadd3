"""A SIRI Estimated Timetable endpoint. It may answer with all journeys, or with what is new to the one who asks."""

from __future__ import annotations

import secrets
import time
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, date, datetime
from urllib.parse import parse_qsl, urlencode, urlsplit
from xml.sax.saxutils import escape

from adapter.bridge.line import last_time
from adapter.bridge.polling import Answer
from adapter.bridge.web import FeedError, feed_address, fetch, shown
from dispatch_core.errors import InputError
from dispatch_core.formats.importing.source import Location, Service
from dispatch_core.formats.siri import read_delivery
from dispatch_core.formats.siri_news import updated
from dispatch_core.railway.timetable import DAY_S

_REMEMBER_S = 4 * DAY_S
_REQUEST = """<?xml version="1.0" encoding="UTF-8"?>
<Siri xmlns="http://www.siri.org.uk/siri" version="2.0"><ServiceRequest>
<RequestTimestamp>{now}</RequestTimestamp><RequestorRef>{requestor}</RequestorRef>
<EstimatedTimetableRequest version="2.0"><RequestTimestamp>{now}</RequestTimestamp></EstimatedTimetableRequest>
</ServiceRequest></Siri>
"""


class Siri:
    def __init__(
        self, url: str, timezone: str, headers: Mapping[str, str], *, post: bool = False, requestor: str | None = None
    ) -> None:
        """Without a `requestor` of the producer's choosing, it asks under a new name whenever it needs everything."""
        self._url = feed_address(url, ("http", "https")).geturl()
        self._timezone, self._headers, self._post, self._requestor = timezone, headers, post, requestor
        self._suffix = secrets.token_hex(6)
        self._locations: dict[str, Location] = {}
        self._services: dict[tuple[str, date | None], Service] = {}

    def poll(self) -> Answer:
        try:
            data = self._ask()
            if not data:  # 204: nothing is new
                data = b"<Siri><ServiceDelivery><EstimatedTimetableDelivery/></ServiceDelivery></Siri>"
            delivery = read_delivery(data, shown(self._url), self._timezone, self._locations, int(time.time()))
        except InputError as error:
            self._suffix = secrets.token_hex(6)  # the producer may take the lost answer as delivered
            if isinstance(error, FeedError) and error.status == 405:
                raise FeedError(f"{error}; try it {'without' if self._post else 'with'} --post") from error
            raise
        source, services = delivery.source, []
        self._locations |= source.locations
        for service in source.services:
            key = service.number, service.day
            old = self._services.get(key)
            if old is None or service.version >= old.version:
                is_partial = key in delivery.partial or not service.visits
                self._services[key] = updated(old, service) if old and is_partial else service
                services.append(self._services[key])
        # By the feed's own times, so that a recording can be played; but a journey far ahead makes no other old.
        long_ago = min(max(map(last_time, services), default=0), time.time()) - _REMEMBER_S
        self._services = {key: one for key, one in self._services.items() if last_time(one) >= long_ago}
        recorded_until = source.recorded_until if services else None
        return Answer(replace(source, services=tuple(services), recorded_until=recorded_until), delivery.more_data)

    def _ask(self) -> bytes:
        parts, headers = urlsplit(self._url), {"Accept": "application/xml", **self._headers}
        query = parse_qsl(parts.query, keep_blank_values=True)
        if any(name == "requestorId" for name, _ in query):
            renamed = [(name, f"{value}-{self._suffix}" if name == "requestorId" else value) for name, value in query]
            parts = parts._replace(query=urlencode(renamed))
        if not self._post:
            return fetch(parts.geturl(), headers)
        requestor = escape(self._requestor or f"meetpass-{self._suffix}")
        body = _REQUEST.format(now=datetime.now(UTC).isoformat(timespec="seconds"), requestor=requestor)
        return fetch(parts.geturl(), {"Content-Type": "application/xml", **headers}, body.encode())
