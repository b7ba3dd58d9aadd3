"""A stand-in dispatcher, who approves whatever advice has waited long enough."""

from __future__ import annotations

import math
from typing import Any

from google.protobuf.message import DecodeError

from adapter.bus import topics
from adapter.bus.topics import Packet
from adapter.bus.wire import header
from meetpass.v1 import events_pb2, outputs_pb2

OPERATOR = "stand-in"


class StandIn:
    reads: tuple[topics.Topic, ...] = (topics.ADVICE,)

    def __init__(self, area: str, patience_s: float = 0) -> None:
        self.area, self.patience_s = area, patience_s
        self.is_on = True
        self._waiting: dict[str, tuple[str, float]] = {}
        """For each train, the advice's id and when it will be approved."""
        self._count = 0

    def receive(self, packet: Packet, now: float) -> None:
        address = topics.parse(packet.topic)
        if address is None or address.topic is not topics.ADVICE or address.area != self.area:
            return
        try:
            advice = outputs_pb2.Advice.FromString(packet.payload)
        except DecodeError:
            return
        _, due = self._waiting.pop(address.key, ("", math.inf))
        if advice.status == advice.STATUS_AWAITING_VALIDATION and advice.expires_at.seconds >= now:
            self._waiting[address.key] = advice.id, min(due, now + self.patience_s)

    def advance(self, now: float) -> list[Packet]:
        packets = []
        for train, (advice_id, due) in list(self._waiting.items()):
            if self.is_on and due <= now:
                del self._waiting[train]
                packets.append(self._decide(now, approve={"advice_id": advice_id}))
        return packets

    def _decide(self, now: float, **action: Any) -> Packet:
        self._count += 1
        decision = events_pb2.Decision(header=header(OPERATOR, self._count, now), operator=OPERATOR, **action)
        return topics.packet(self.area, topics.DECISION, decision)
