"""The controller behind the wire contract. Every driver feeds it through this."""

from __future__ import annotations

from typing import NamedTuple

from adapter.bus import topics
from adapter.bus.decoding import decision_id, decode
from adapter.bus.topics import Packet
from adapter.control.controller import Controller
from adapter.control.events import Event, Receipt
from dispatch_core.errors import InputError


class Decoded(NamedTuple):
    kind: str
    """The topic's kind, such as `position`, or `unknown`."""
    event: Event | None
    cause: str = ""
    decision_id: str = ""
    """Set for a malformed decision that can still be answered."""


def read(area: str, packet: Packet) -> Decoded:
    address = topics.parse(packet.topic)
    is_ours = address and (address.key == area if address.topic is topics.BORDER else address.area == area)
    if address is None or not is_ours or address.topic not in (*topics.INPUTS, topics.BORDER):
        return Decoded("unknown", None, "no such input topic")
    try:
        return Decoded(address.topic.kind, decode(address, packet.payload))
    except InputError as error:
        caller = decision_id(packet.payload) if address.topic is topics.DECISION else ""
        return Decoded(address.topic.kind, None, str(error), caller)


def apply(controller: Controller, intake: Decoded, now: float) -> Receipt:
    if intake.event:
        return controller.handle(intake.event, now)
    if intake.decision_id:
        controller.refuse(intake.decision_id, intake.cause)
    return Receipt("rejected", intake.cause)
