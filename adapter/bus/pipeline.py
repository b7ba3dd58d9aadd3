"""The controller behind the wire contract. Every driver feeds it through this."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from typing import NamedTuple

from adapter.bus import topics
from adapter.bus.decoding import decision_id, decode, header_of
from adapter.bus.topics import Packet
from adapter.control.controller import Controller
from adapter.control.events import Decision, Event, Receipt
from dispatch_core.errors import InputError

MAX_TOPIC_KEPT = 300
"""In characters, of a message that is rejected."""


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


def apply(controller: Controller, intake: Decoded, now: float, packet: Packet | None = None) -> Receipt:
    """`packet` is what it was read from. Without it, no answer can say which message was not acted on."""
    if intake.event:
        receipt = controller.handle(intake.event, now, retained=bool(packet and packet.retained))
    else:
        receipt = Receipt("rejected", intake.cause)
        if intake.decision_id:
            controller.refuse(intake.decision_id, intake.cause)
    if receipt.cause and packet:
        answer(controller, packet, receipt.cause, now)
    return receipt


def apply_safely(
    controller: Controller, intake: Decoded, now: float, packet: Packet, on_fault: Callable[[str], object]
) -> Receipt:
    """No input stops the service. If the controller fails on this one, `on_fault` gets the traceback."""
    try:
        return apply(controller, intake, now, packet)
    except Exception as error:
        on_fault(traceback.format_exc())
        controller.recover(error, intake.event)
    cause = "the controller failed on it; this is a fault in meetpass"
    if isinstance(intake.event, Decision):
        controller.refuse(intake.event.id, cause)
    answer(controller, packet, cause, now)
    return Receipt("rejected", cause)


def answer(controller: Controller, packet: Packet, cause: str, now: float) -> None:
    """On `out/rejected`."""
    address = topics.parse(packet.topic)
    header = header_of(address, packet.payload) if address and address.topic in topics.INPUTS else None
    controller.reject(packet.topic[:MAX_TOPIC_KEPT], header, cause, now)
