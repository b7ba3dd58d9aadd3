"""The simulated blockages and speed limits: when each is announced, begins, and really ends."""

from __future__ import annotations

from adapter.bus import topics
from adapter.bus.wire import place_message, stamp
from adapter.simulator.lineside import Driving, Lineside
from adapter.simulator.transmission import WORKS
from dispatch_core.railway.network import Place
from dispatch_core.railway.snapshot import Blockage, SpeedLimit
from meetpass.v1 import events_pb2


class Works:
    def __init__(self, field: Lineside) -> None:
        self._field = field
        self._announced: dict[str, events_pb2.Infrastructure] = {}
        self.lifted: list[Blockage] = []

    def begin(self) -> None:
        field, start = self._field, self._field.area.snapshot
        assert start
        known: list[Blockage | SpeedLimit] = [*start.blockages, *start.speed_limits]
        for item in known:
            field.start(self._restrict(item, start.now, end_is_known=True))
        for number, (place, begins, ends, is_known, cause) in enumerate(field.scenario.incidents):
            blockage = Blockage(id=f"incident-{number}", places=(place,), start=begins, end=ends, cause=cause)
            field.start(self._restrict(blockage, begins, end_is_known=is_known))

    def report_again(self) -> None:
        for message in self._announced.values():
            self._field.send(WORKS, topics.INFRASTRUCTURE, message)

    def _restrict(self, item: Blockage | SpeedLimit, announced_at: int, *, end_is_known: bool) -> Driving:
        field, overrun_s = self._field, 0
        if announced_at > field.now:  # those of the start are told before the picture is said to be complete
            yield announced_at
        message = events_pb2.Infrastructure(
            id=item.id, places=map(place_message, item.places), start=stamp(item.start or None)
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
        if isinstance(item, Blockage):
            both_ways = [*item.places, *(Place("link", p.part, p.name) for p in item.places if p.kind == "link")]
            field.interlocking.blocked[item.id] = {r for place in both_ways for r in field.network.resources(place)}
        if item.end:
            yield item.end + overrun_s
            if isinstance(item, Blockage):
                field.interlocking.blocked.pop(item.id, None)
                self.lifted.append(item)
            del self._announced[item.id]
            field.send(WORKS, topics.INFRASTRUCTURE, events_pb2.Infrastructure(id=item.id, restoration={}))
