"""The simulated blockages and speed limits: when each is announced, begins, and really ends."""

from __future__ import annotations

from collections.abc import Iterable

from adapter.bus import topics
from adapter.bus.wire import place_message, stamp
from adapter.simulator.lineside import Driving, Lineside
from adapter.simulator.transmission import WORKS
from dispatch_core.railway.network import Place
from dispatch_core.railway.possessions import occurrences, without_possessions
from dispatch_core.railway.snapshot import Blockage, Restriction, SpeedLimit
from dispatch_core.railway.timetable import DAY_S
from meetpass.v1 import events_pb2


class Works:
    def __init__(self, field: Lineside) -> None:
        self._field = field
        self._announced: dict[str, events_pb2.Infrastructure] = {}
        self._in_force: dict[str, Restriction] = {}
        self.lifted: list[Blockage] = []

    def begin(self) -> None:
        field, start = self._field, self._field.area.snapshot
        assert start
        own = without_possessions(start, field.area.possessions, field.network.timezone)
        known: list[Restriction] = [*own.blockages, *own.speed_limits]
        for item in known:
            one_direction = set(self._all_tracks(item)) != set(item.places)
            field.start(self._restrict(item, start.now, end_is_known=True, one_direction=one_direction))
        if field.area.possessions:
            field.start(self._take_possessions({item.id for item in known}))
        incidents = field.scenario.incidents
        for number, (place, begins, ends, is_known, cause) in enumerate((*incidents, *field.scenario.one_track)):
            blockage = Blockage(id=f"incident-{number}", places=(place,), start=begins, end=ends, cause=cause)
            field.start(self._restrict(blockage, begins, end_is_known=is_known, one_direction=number >= len(incidents)))

    def report_again(self) -> None:
        for message in self._announced.values():
            self._field.send(WORKS, topics.INFRASTRUCTURE, message)

    def _take_possessions(self, replaced: set[str]) -> Driving:
        """A day at a time. Nobody announces them, as the service has the same files."""
        field, day = self._field, int(self._field.now)
        while True:
            coming = occurrences(field.area.possessions, field.network.timezone, day, day + 2 * DAY_S)
            for item in (item for item in coming if item.id not in replaced):
                replaced.add(item.id)
                if isinstance(item, Blockage):
                    field.start(self._possess(item))
                elif item not in field.speed_limits:
                    field.speed_limits += (item,)
            yield (day := day + DAY_S)

    def _possess(self, item: Blockage) -> Driving:
        if item.start > self._field.now:
            yield item.start
        self._block(item.id, item.places)
        yield item.end
        del self._field.interlocking.blocked[item.id]

    def _all_tracks(self, item: Restriction) -> list[Place]:
        return [track for place in item.places for track in self._field.network.whole(place)]

    def _block(self, name: str, places: Iterable[Place]) -> None:
        self._field.interlocking.blocked[name] = {r for place in places for r in self._field.network.resources(place)}

    def _restrict(
        self, item: Restriction, announced_at: int, *, end_is_known: bool, one_direction: bool = False
    ) -> Driving:
        field, overrun_s = self._field, 0
        if announced_at > field.now:  # those of the start are told before the picture is said to be complete
            yield announced_at
        message = events_pb2.Infrastructure(
            id=item.id,
            places=map(place_message, item.places),
            start=stamp(item.start or None),
            one_direction=one_direction,
        )
        if isinstance(item, SpeedLimit):
            message.speed_limit.CopyFrom(message.SpeedLimit(speed_kmh=item.speed_kmh, length_m=item.length_m))
        else:
            message.blockage.SetInParent()
            message.cause = item.cause
        if end_is_known and item.end:
            message.end.FromSeconds(item.end)
            if isinstance(item, Blockage) and (overrun_s := field.scenario.overrun_s(item.id)):
                message.end_is_estimate = True
                field.transmission.mishaps["overrun"] += 1
        self._announced[item.id] = message
        field.send(WORKS, topics.INFRASTRUCTURE, message)
        yield item.start
        self._in_force[item.id] = item
        if isinstance(item, Blockage):
            self._block(item.id, item.places if one_direction else self._all_tracks(item))
        if item.end:
            yield item.end + overrun_s
            self._end(item)

    def reopen(self) -> None:
        """End the announced blockages that are in force now, however long they were to last."""
        for item in [item for item in self._in_force.values() if isinstance(item, Blockage)]:
            self._end(item)

    def _end(self, item: Restriction) -> None:
        if self._in_force.pop(item.id, None):
            if isinstance(item, Blockage):
                del self._field.interlocking.blocked[item.id]
                self.lifted.append(item)
            del self._announced[item.id]
            self._field.send(WORKS, topics.INFRASTRUCTURE, events_pb2.Infrastructure(id=item.id, restoration={}))
