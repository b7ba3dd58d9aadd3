"""Feed a journal's records to a controller exactly as the service did. Recovery and replay both do this."""

from __future__ import annotations

import traceback
from collections.abc import Iterable

import structlog

from adapter.bus import pipeline, topics
from adapter.control.controller import Controller
from adapter.control.events import Receipt
from adapter.control.outputs import Output
from adapter.journal import records
from adapter.journal.areas import unpack_area
from adapter.journal.records import Record
from dispatch_core.errors import InputError
from dispatch_core.railway.snapshot import Area, Waypoint

log = structlog.get_logger()


def is_output(area: str, topic: str) -> bool:
    address = topics.parse(topic)
    return address is not None and address.area == area and address.topic in topics.OUTPUTS


class Playback:
    def __init__(self, area: Area) -> None:
        """`area` is used only if the journal does not record its own."""
        self.area, self.name = area, area.network.name
        self.has_own_area = False
        self._unpacked: tuple[bytes, Area] | None = None
        self.controller: Controller | None = None
        self.last: tuple[pipeline.Decoded, Receipt] | None = None
        """What became of the record just played, if it was a message."""
        self.refusal: str | None = None
        """If it was a reload: why the area stayed as it was, or empty."""
        self.format = records.FORMAT
        self.faults: list[str] = []
        """The traceback of each record on which the controller failed. It recovers as it does in the service."""

    def play(self, record: Record) -> list[Output]:
        try:
            return self._play(record)
        except InputError:
            raise
        except Exception as error:
            at = error.args[0] if isinstance(error, KeyError) and error.args else None
            if isinstance(at, Waypoint):  # of a recorded plan, and no longer there
                raise misfit(at.place) from error
            if self.controller is None or record.topic == records.START:
                raise
            self.faults.append(traceback.format_exc())
            self.controller.recover(error)
            return []

    def _play(self, record: Record) -> list[Output]:
        self.last = self.refusal = None
        if record.topic == records.START:
            self._start(records.read_start(record), records.packed_area_of(record))
            self.format = records.format_of(record)
        elif self.controller is None:
            raise InputError("the log does not begin with a journal/start record, so it has no solver results")
        elif record.topic == records.TICK:
            return self.controller.advance(record.time)
        elif record.topic == records.RESULT:
            self.controller.accept(records.read_result(record), record.time)
        elif record.topic == records.NOTICE:
            if (notice := records.read_notice(record)).kind != "fault":  # a fault shows by happening again
                self.controller.note(notice, record.time)
        elif record.topic == records.RELOAD:
            reload = records.read_reload(record)
            area = self._unpack(reload.packed_area) if reload.packed_area else None
            self.refusal = self.controller.reload(area, reload.fault, record.time)
        elif not is_output(self.name, record.topic):
            intake, packet = intake_of(self.name, record), records.packet_of(record)
            self.last = intake, pipeline.apply_safely(self.controller, intake, record.time, packet, self.faults.append)
        return []

    def _start(self, start: records.Start, packed_area: bytes) -> None:
        if start.area != self.name:
            raise InputError(f"the journal is of the area {start.area!r}, not {self.name!r}")
        self.has_own_area = bool(packed_area)
        area = self._unpack(packed_area) if packed_area else self.area
        try:
            self.controller = Controller(area, start.settings, start.state)
        except InputError as error:
            raise misfit(error) from error
        if start.restarted:
            self.controller.restart()

    def _unpack(self, packed: bytes) -> Area:
        """One file after another begins with the same area."""
        if self._unpacked is None or self._unpacked[0] != packed:
            self._unpacked = packed, unpack_area(packed)
        return self._unpacked[1]


def misfit(what: object) -> InputError:
    return InputError(
        f"the journal's trains do not fit this network ({what}); restore the network or use a new journal"
    )


def intake_of(area: str, record: Record) -> pipeline.Decoded:
    if record.topic == records.REFUSED:
        return pipeline.Decoded("unknown", None, records.read_refusal(record))
    return pipeline.read(area, records.packet_of(record))


def recover(area: Area, tail: Iterable[Record]) -> Controller | None:
    """The controller as it was after the journal's last record, with the area that was then in force."""
    playback = Playback(area)
    for record in tail:
        playback.play(record)
    for trace in playback.faults[:1]:
        log.error("fault in recovery", count=len(playback.faults), traceback=trace)
    return playback.controller
