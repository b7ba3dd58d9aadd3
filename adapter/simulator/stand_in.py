"""A stand-in dispatcher, who approves whatever advice has waited long enough, and may take measures."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from google.protobuf.message import DecodeError

from adapter.bus import topics
from adapter.bus.topics import Packet
from adapter.bus.wire import header
from meetpass.v1 import events_pb2, outputs_pb2

OPERATOR = "stand-in"
_GLANCE_S = 1
"""However quick it is, it first sees the other measures that are priced at the same instant."""
_IN_GOOD_TIME_S = 60
"""However patient it is, it takes a measure this long before it would be too late."""


class _Offer(NamedTuple):
    """The cheapest measure that a train's advice offers."""

    extra_cost: float
    measure_id: str
    since: float
    """Since when the train has had one on offer that is a saving."""
    due: float
    """When the stand-in will decide on it."""
    expires_at: int


class StandIn:
    reads: tuple[topics.Topic, ...] = (topics.ADVICE,)
    approves_advice = True

    def __init__(self, area: str, patience_s: float = 0) -> None:
        self.area, self.patience_s = area, patience_s
        self.is_on = True
        self.takes_measures = False
        """Whether it takes the cheapest measure on offer, if that is a saving. It is as patient as with advice."""
        self.rereads = False
        """Whether a train's new advice takes it the whole time again, rather than what was left of it."""
        self.approvals = 0
        self._offers: dict[str, _Offer] = {}
        self._waiting: dict[str, tuple[str, float]] = {}
        """For each train, the advice's id and when it will be approved."""
        self._count = 0

    @property
    def next_event(self) -> float:
        """When it will approve an advice or take a measure, if it hears nothing more."""
        return min([self._next_measure, *(due for _, due in self._waiting.values() if self.is_on)])

    @property
    def _next_measure(self) -> float:
        offers = self._offers.values() if self.is_on and self.takes_measures else ()
        return min((offer.due for offer in offers), default=math.inf)

    def colleague(self, area: str) -> StandIn:
        """One for another area, who is as patient and takes measures if this one does."""
        other = StandIn(area, self.patience_s)
        other.takes_measures = self.takes_measures
        return other

    def receive(self, packet: Packet, now: float) -> None:
        address = topics.parse(packet.topic)
        if address is None or address.topic is not topics.ADVICE or address.area != self.area:
            return
        try:
            advice = outputs_pb2.Advice.FromString(packet.payload)
        except DecodeError:
            return
        earlier, due = self._waiting.pop(address.key, ("", math.inf))
        due = math.inf if self.rereads and earlier != advice.id else due
        is_open = advice.status == advice.STATUS_AWAITING_VALIDATION and advice.expires_at.seconds >= now
        if is_open and self.approves_advice:
            self._waiting[address.key] = advice.id, min(due, now + self.patience_s)
        before = self._offers.pop(address.key, None)
        best = min(advice.measures, key=lambda measure: measure.extra_cost, default=None)
        if best and best.extra_cost < 0:
            since = before.since if before else now
            due = max(
                now + _GLANCE_S, min(since + self.patience_s, (best.take_by.seconds or math.inf) - _IN_GOOD_TIME_S)
            )
            self._offers[address.key] = _Offer(best.extra_cost, best.id, since, due, advice.expires_at.seconds)

    def advance(self, now: float) -> list[Packet]:
        packets = self._take_measure(now)
        for train, (advice_id, due) in list(self._waiting.items()):
            if self.is_on and due <= now:
                del self._waiting[train]
                self.approvals += 1
                packets.append(self._decide(now, approve={"advice_id": advice_id}))
        return packets

    def _take_measure(self, now: float) -> list[Packet]:
        """One at a time, since the others were priced without it."""
        self._offers = {train: offer for train, offer in self._offers.items() if offer.expires_at >= now}
        if now < self._next_measure:
            return []
        best = min(offer for offer in self._offers.values() if offer.due < math.inf)
        self._offers = {train: offer._replace(due=math.inf) for train, offer in self._offers.items()}
        name = f"{OPERATOR} {self._count + 1} {best.measure_id}"
        return [self._decide(now, id=name, take_measure={"measure_id": best.measure_id})]

    def _decide(self, now: float, **action: Any) -> Packet:
        self._count += 1
        decision = events_pb2.Decision(header=header(OPERATOR, self._count, now), operator=OPERATOR, **action)
        return topics.packet(self.area, topics.DECISION, decision)
