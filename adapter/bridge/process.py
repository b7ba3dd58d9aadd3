"""The bridge's main loop. The feed is read on other threads, so that a slow answer stops no heartbeat."""

from __future__ import annotations

import math
import queue
import threading
import time
from collections.abc import Callable

import structlog

from adapter.bridge.digitraffic_push import Push
from adapter.bridge.line import Journey, Line
from adapter.bridge.metrics import Metrics
from adapter.bridge.polling import Polled, Poller
from adapter.bridge.sender import Sender
from adapter.bridge.telling import Moment, Teller
from adapter.bus.broker import Broker
from dispatch_core.formats.importing.source import LeftOut, Source
from dispatch_core.railway.snapshot import Area
from dispatch_core.railway.timetable import DAY_S
from meetpass.v1.events_pb2 import Position

log = structlog.get_logger()
_BEAT_S = 10
_REMEMBER_S = 3 * DAY_S
_MOST_WAITING = 1000
"""While the broker is away, the feed is read until this many answers wait."""
_MOST_REMEMBERED = 10_000


class Bridge:
    def __init__(
        self,
        area: Area,
        broker: Broker,
        source: str,
        feed: Polled | None,
        every_s: float,
        push_url: str | None,
        stop: threading.Event,
    ) -> None:
        """`source` is its name in the messages' headers."""
        self.metrics, self._stop = Metrics(), stop
        self._line, self._teller = Line(area, self.metrics), Teller(area.network)
        self._sender = Sender(broker, area.network.name, source, self.metrics, self._stop)
        self._poller = Poller(feed, every_s, self.metrics, self._stop) if feed else None
        self._push = Push(push_url, self.metrics, self._stop) if push_url else None
        self._news: queue.Queue[Source | Exception] = queue.Queue(_MOST_WAITING)
        self._journeys: list[Journey] = []
        self._logged: set[LeftOut | str] = set()
        self.has_heard = False
        self.metrics.ready.set_function(lambda: not self.problem)

    @property
    def problem(self) -> str:
        """Empty while it can do its job. Polls alone are enough for that."""
        feed = self._poller or self._push
        return self._sender.problem or (feed.problem if feed else "")

    def run(self, duration_s: float | None = None) -> None:
        timer = threading.Timer(duration_s or 0, self._stop.set)
        try:
            if duration_s is not None:
                timer.start()
            self._sender.open()
            if not self._stop.is_set():
                self._follow_feed()
        finally:
            timer.cancel()
            self._stop.set()
            self._sender.close()

    def _follow_feed(self) -> None:
        sender, beat_at = self._sender, -math.inf
        log.info("started", messages_sent_before=sender.ledger.sequence)
        if poller := self._poller:
            self._in_background(lambda: poller.run(self._news.put))
        else:
            log.warning("with no REST address, a train is unknown until it changes, and a gap is not made up")
            self._start_push()
        while not self._stop.is_set():
            sender.attend(0.05)
            is_sound, has_news = not self.problem, self._take_news()
            is_beat = is_sound and time.monotonic() >= beat_at + _BEAT_S
            if is_beat or (has_news and beat_at == -math.inf):
                beat_at = time.monotonic()
                sender.beat()
            if has_news or is_beat:
                self._tell()
            if is_sound and self._poller and not self._stop.is_set():
                self._complete_the_picture()

    def _complete_the_picture(self) -> None:
        sender = self._sender
        if not sender.ledger.has_told_all:
            sender.beat(all_trains_reported=True)
        elif sender.wants_repeat:
            log.info("the service may have missed reports, and gets them again")
            sender.repeat(self._teller.repeats(self._journeys, sender.ledger, self._moment()))
            sender.beat(all_trains_reported=True)

    def _in_background(self, work: Callable[[], None]) -> None:
        def guarded() -> None:
            try:
                work()
            except Exception as error:  # a bridge that has stopped reading must not look alive
                self._news.put(error)

        threading.Thread(target=guarded, name="feed", daemon=True).start()

    def _start_push(self) -> None:
        if push := self._push:
            codes, on_connect = self._line.codes, self._poller.hurry if self._poller else lambda: None
            self._in_background(lambda: push.run(codes, self._news.put, on_connect))

    def _take_news(self) -> bool:
        sources = [self._news.get() for _ in range(self._news.qsize())]
        for source in sources:
            if isinstance(source, Exception):
                raise source
            self._line.update(source, int(time.time()))
            self._report_on(source)
        if sources:
            self._journeys = self._line.journeys(self._sender.ledger.trains)
            if self._poller and not self.has_heard:
                self._report_first_answer()
                self._start_push()
            self.has_heard = True
        return bool(sources)

    def _report_first_answer(self) -> None:
        seen = sum(any(map(any, journey.actual)) for journey in self._journeys)
        log.info("the feed has answered", trains_through_area=len(self._journeys), with_actual_times=seen)
        if not seen:
            log.warning("no train has an actual time in the area so far, and only those give positions")
        if unknown := self._line.unknown_stations:
            log.warning("the feed has not named these stations of the area so far", stations=unknown)

    def _report_on(self, source: Source) -> None:
        """Each thing once, though the feed gives it with every answer."""
        if len(self._logged) > _MOST_REMEMBERED:
            self._logged.clear()
        for one in source.left_out:
            self.metrics.trains.labels("left_out").inc()
            if one not in self._logged:
                self._logged.add(one)
                log.warning("train left out", train=one.name, reason=f"it {one.reason}")
        for note in source.notes:
            if (kind := note.partition(" (")[0]) not in self._logged:
                self._logged.add(kind)
                log.info("about the feed", note=note)

    def _moment(self) -> Moment:
        return Moment(int(time.time()), self._line.feed_time)

    def _tell(self) -> None:
        ledger, moment = self._sender.ledger, self._moment()
        events = self._teller.news(self._journeys, ledger, moment)
        self._sender.send(events)
        for event in events:
            if isinstance(event, Position) and event.HasField("at"):
                self.metrics.lateness.observe(time.time() - event.header.time.seconds)
        ledger.forget(moment.feed_time - _REMEMBER_S)
        self._line.forget(moment.feed_time - _REMEMBER_S)
        self.metrics.feed_time.set(moment.feed_time)
        self.metrics.trains_in_area.set(sum(told.is_in_area for told in ledger.trains.values()))
