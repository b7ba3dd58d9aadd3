"""The controller, and the journal of all that it is told. `journal/playback.py` is the same in reverse.

Nothing here touches the disk: the main loop syncs the journal before anything is acknowledged or published.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import structlog

from adapter.bus import pipeline
from adapter.bus.topics import Packet
from adapter.control.clock import ControlClock
from adapter.control.controller import Controller
from adapter.control.events import JobResult, Notice, Receipt
from adapter.control.outputs import Output
from adapter.control.settings import Settings
from adapter.control.state import ControllerState
from adapter.journal import records
from adapter.journal.areas import is_same_area, pack_area
from adapter.journal.folder import Journal
from adapter.journal.playback import misfit, recover
from adapter.journal.records import Record, Reload, Start
from adapter.runtime.area_reader import Reading
from adapter.runtime.clock import Clock
from adapter.runtime.faults import Faults
from adapter.runtime.reporting import Reporter
from dispatch_core.railway.network import Network, Station
from dispatch_core.railway.snapshot import Area

log = structlog.get_logger()


class JournalledController:
    def __init__(
        self, area: Area, settings: Settings, journal: Journal | None, clock: Clock, faults: Faults, reporter: Reporter
    ) -> None:
        """Carries on from the journal. Raises InputError if its trains do not fit the area."""
        self._name, self._settings, self._journal = area.network.name, settings, journal
        self._clock, self._faults, self._reporter = clock, faults, reporter
        self._packed: tuple[Area, bytes] | None = None
        recovered = recover(area, journal.tail()) if journal else None
        self.has_run_before = recovered is not None
        if recovered:
            blockages = len(recovered.traffic.restrictions.blockages)
            log.info("recovered from the journal", trains=len(recovered.traffic.active()), blockages=blockages)
        if recovered and (recovered.clock.simulation is None or settings.follow_feed):
            self._resume(recovered, area)
        else:
            self._begin(area, None)

    def _resume(self, recovered: Controller, area: Area) -> None:
        if recovered.clock.simulation is not None:
            self._clock.resume(recovered.clock.simulation, recovered.clock.exact, recovered.clock.rate)
        if is_same_area(recovered.area, area):
            self._begin(area, recovered.state)
            return
        self._begin(_with_borders_of(area.network, recovered.area), recovered.state)
        if refusal := self.reload(Reading(area, pack_area(area))):
            raise misfit(refusal)

    def _begin(self, area: Area, state: ControllerState | None) -> None:
        if self._journal:
            start = Start(self._name, self._settings, state, restarted=bool(state))
            self._record(records.start_record(self._clock.now(), start, self._pack(area)))
        self.controller = Controller(area, self._settings, state)
        if state:
            self.controller.restart()

    def begin_afresh(self) -> None:
        """For a simulator's new run. The counter goes on, so that an old job's answer fits no new job."""
        self._begin(self.controller.area, ControllerState(ControlClock(counter=self.controller.clock.counter)))

    def receive(self, packet: Packet, intake: pipeline.Decoded) -> Receipt:
        now = self._clock.now()
        self._record(records.as_record(packet, intake, now))
        return pipeline.apply_safely(self.controller, intake, now, packet, partial(self._faults.keep_evidence, now=now))

    def accept(self, result: JobResult) -> None:
        now = self._clock.now()
        self._record(records.result_record(now, result) if self._journal else None)
        self._faults.survive(self.controller, partial(self.controller.accept, result, now))

    def note(self, notice: Notice) -> None:
        now = self._clock.now()
        self._record(records.notice_record(now, notice))
        self._faults.survive(self.controller, partial(self.controller.note, notice, now))

    def reload(self, reading: Reading) -> str:
        """Why the area stays as it was; empty if it does not."""
        now, controller = self._clock.now(), self.controller
        refusal = self._faults.survive(controller, partial(controller.reload, reading.area, reading.fault, now))
        if controller.area is reading.area:
            self._packed, refusal = (controller.area, reading.packed), refusal or ""
        elif refusal is None:
            refusal = "the controller failed on it; this is a fault in meetpass"
        self._record(records.reload_record(now, Reload(reading.packed, reading.fault, refusal)))
        self._reporter.reloaded(reading.area, refusal)
        return refusal

    def advance(self, now: float) -> list[Output] | None:
        """None if the controller failed."""
        self._record(Record(now, records.TICK, b""))
        return self._faults.survive(self.controller, partial(self.controller.advance, now))

    def end_turn(self, now: float, published: Iterable[Packet]) -> bool:
        """Record the outputs, and begin a new file if one is due. True if a fault calls for the disk at once."""
        for packet in published:
            self._record(Record(now, packet.topic, packet.payload))
        wants_checkpoint, self._faults.wants_checkpoint = self._faults.wants_checkpoint, False
        if self._journal and (wants_checkpoint or self._journal.is_due_to_rotate):
            self._record(self._faults.survive_outside(partial(self._checkpoint, now)))
        return wants_checkpoint

    def _checkpoint(self, now: float) -> Record:
        start = Start(self._name, self._settings, self.controller.state, restarted=False)
        return records.start_record(now, start, self._pack(self.controller.area))

    def _pack(self, area: Area) -> bytes:
        if self._packed is None or self._packed[0] is not area:
            self._packed = area, pack_area(area)
        return self._packed[1]

    def _record(self, record: Record | None) -> None:
        if self._journal and record:
            self._journal.append(record)


def _with_borders_of(network: Network, area: Area) -> Area:
    """A reload cannot change the neighbours, as the bus is subscribed to them by name. A restart can."""
    if network.neighbours == area.network.neighbours:
        return area
    stations = {name: replace(station, neighbour=None) for name, station in area.network.stations.items()}
    for name, station in network.stations.items():
        if station.neighbour:
            stations[name] = replace(stations.get(name, Station(name)), neighbour=station.neighbour)
    return replace(area, network=replace(area.network, stations=stations))
