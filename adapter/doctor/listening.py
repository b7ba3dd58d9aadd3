"""Listen where the service listens, and note what comes."""

from __future__ import annotations

import math
import secrets
import time
from dataclasses import dataclass, field

from adapter.bus import pipeline, topics
from adapter.bus.broker import Broker
from adapter.bus.link import Received
from adapter.bus.topics import Packet
from adapter.control.events import Decision, Heartbeat
from adapter.doctor.visit import visiting
from dispatch_core.railway.network import Network

_RETURN_S = 3


@dataclass
class Source:
    ahead_s: float = -math.inf
    """The most by which a message's time lay after its arrival. Lateness can only make it less."""
    has_heartbeat: bool = False
    is_simulator: bool = False


@dataclass
class Heard:
    seconds: float
    probes: list[str] = field(default_factory=list)
    """The topics on which the probe came back."""
    denied: list[str] = field(default_factory=list)
    inputs: set[str] = field(default_factory=set)
    """Their paths, such as `in/position`."""
    neighbours: set[str] = field(default_factory=set)
    sources: dict[str, Source] = field(default_factory=dict)
    unreadable: str = ""
    """The first message that the service would reject for its form."""
    has_service: bool = False


def listen(broker: Broker, network: Network, seconds: float) -> Heard:
    """Raises InputError if the connection fails."""
    area, heard = network.name, Heard(seconds)
    probes = [topics.probe(area, side) for side in ("in", "out")]
    own = f"doctor {secrets.token_hex(8)}".encode()  # a service takes only `active` and `starting` for a rival
    with visiting(broker, [*topics.read_by_service(area, network.neighbours), probes[1]]) as visit:
        heard.denied, end = visit.denied, time.monotonic() + seconds
        for topic in probes:
            visit.link.send(Packet(topic, own))
        for event in visit.events(max(seconds, _RETURN_S)):
            if isinstance(event, Received) and event.packet.topic not in probes:
                _note(heard, area, event.packet)
            elif isinstance(event, Received) and event.packet.payload == own:
                heard.probes.append(event.packet.topic)
            elif isinstance(event, Received):
                heard.has_service |= event.packet.payload.startswith(b"active ") and not event.packet.retained
            if time.monotonic() > end and set(heard.probes) == set(probes):
                break
    return heard


def _note(heard: Heard, area: str, packet: Packet) -> None:
    address, intake = topics.parse(packet.topic), pipeline.read(area, packet)
    if address and address.topic is topics.BORDER:
        heard.neighbours.add(address.area)
    elif address:
        heard.inputs.add(address.topic.path)
    if intake.event is None:
        heard.unreadable = heard.unreadable or f"{packet.topic[: pipeline.MAX_TOPIC_KEPT]}: {intake.cause}"
    elif not packet.retained and not isinstance(intake.event, Decision):
        source = heard.sources.setdefault(intake.event.header.source, Source())
        source.ahead_s = max(source.ahead_s, intake.event.header.time - math.floor(time.time()))
        if isinstance(intake.event, Heartbeat):
            source.has_heartbeat = True
            source.is_simulator |= bool(intake.event.clock_rate)
