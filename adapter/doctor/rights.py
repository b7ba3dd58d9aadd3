"""Whether the service's user may read and write each topic that it needs.

The right to write is tried without delivering anything. Under MQTT 5 a broker answers a QoS 2 message with its
verdict, and Mosquitto passes the message on only when the sender then releases it. This never does. MQTT also lets a
broker pass it on at once, so that is ruled out first, on a probe topic.
"""

from __future__ import annotations

import secrets
from collections.abc import Iterator
from dataclasses import replace

from adapter.bus import topics
from adapter.bus.broker import Broker
from adapter.bus.link import Answered, Received
from adapter.bus.topics import Packet
from adapter.control.settings import Settings
from adapter.doctor.findings import Finding
from adapter.doctor.listening import Heard
from adapter.doctor.visit import ANSWER_S, visiting
from dispatch_core.errors import InputError
from dispatch_core.railway.network import Network

_NO_MESSAGE = b"\0meetpass doctor"
"""No protobuf message begins with a zero."""
_HELD_S = 0.5


def check_rights(broker: Broker, network: Network, settings: Settings, heard: Heard) -> Iterator[Finding]:
    broker = replace(broker, version="5")
    yield from _reading(broker, network, heard)
    if heard.probes and _holds_back(broker, heard.probes[0]):
        yield from _writing(broker, network, settings)
    else:
        why = "a broker with MQTT 5 that holds a QoS 2 message until its release" if heard.probes else "a working probe"
        yield Finding(
            "warning",
            f"the output topics are not checked: to try them unseen takes {why}",
            f"see in the broker's ACL that this user may write {topics.prefix(network.name)}/out/#",
        )


def _grant(broker: Broker, right: str, topic: str) -> str:
    user = f"the user {broker.username!r}" if broker.username else "clients with no user name"
    return f"log in as the service's user, or give {user} `topic {right} {topic}` in the broker's ACL"


def _reading(broker: Broker, network: Network, heard: Heard) -> Iterator[Finding]:
    prefix = topics.prefix(network.name)
    for topic in heard.denied:
        yield Finding("fault", f"the broker refuses the subscription to {topic}", _grant(broker, "read", topic))
    for side, needed in (("in", f"{prefix}/in/#"), ("out", f"{prefix}/out/probe")):
        if (probe := topics.probe(network.name, side)) in heard.probes:
            yield Finding("ok", f"may write and read {side}/probe")
        elif (may_write := _may_write(broker, probe)) is None:
            remedy = f"{_grant(broker, 'read', needed)}, and `topic write {probe}`"
            yield Finding("fault", f"may not write, or may not read, {side}/probe", remedy)
        elif may_write:
            yield Finding("fault", f"may not read {needed.removeprefix(f'{prefix}/')}", _grant(broker, "read", needed))
        else:
            yield Finding("fault", f"may not write {side}/probe", _grant(broker, "write", probe))
    if proven := [topic.path for topic in topics.INPUTS if topic.path in heard.inputs]:
        yield Finding("ok", f"may read {', '.join(proven)}")
    if quiet := [topic.path for topic in topics.INPUTS if topic.path not in heard.inputs]:
        yield Finding(
            "note",
            f"nothing came on {', '.join(quiet)}, and only a message proves the right to read",
            "if the ACL grants in/# as a whole, as the shipped one does, in/probe speaks for them",
        )
    for name in network.neighbours:
        topic = topics.topic_name(name, topics.BORDER, network.name)
        if name in heard.neighbours:
            yield Finding("ok", f"may read the border forecast of {name}")
        else:
            remedy = f"start that area's service; if it runs, {_grant(broker, 'read', topic)}"
            yield Finding("warning", f"no border forecast came from {name}", remedy)


def _writing(broker: Broker, network: Network, settings: Settings) -> Iterator[Finding]:
    unused = {topics.ROUTE: settings.shadow, topics.SPEED: not settings.advises_speeds}
    allowed = []
    for topic in topics.OUTPUTS:
        for key in network.neighbours if topic is topics.BORDER else ["doctor"]:
            name = topics.topic_name(network.name, topic, key)
            path = f"{topic.path}/{key}" if topic is topics.BORDER else topic.path
            remedy = _grant(broker, "write", topics.subscription(network.name, topic))
            if may_write := _may_write(broker, name):
                allowed.append(path)
            elif may_write is None:
                yield Finding("fault", f"the broker hangs up, or gives no answer, on a message on {path}", remedy)
            elif unused.get(topic):
                yield Finding("warning", f"may not write {path}, which these settings do not use", remedy)
            else:
                yield Finding("fault", f"may not write {path}", remedy)
    if allowed:
        yield Finding("ok", f"may write {', '.join(allowed)}")
    if _may_write(broker, topics.topic_name(network.name, topics.DECISION)):
        yield Finding(
            "warning",
            "may also write in/decision, which only a dispatcher should",
            "give the broker an ACL such as deploy/mosquitto/acl, or any client could validate and request routes",
        )


def _may_write(broker: Broker, topic: str) -> bool | None:
    """None if the broker does not say. The end of the connection discards the message."""
    try:
        with visiting(broker) as visit:
            visit.link.send_unreleased(Packet(topic, _NO_MESSAGE))
            return next((not event.refusal for event in visit.events(ANSWER_S) if isinstance(event, Answered)), None)
    except InputError:
        return None


def _holds_back(broker: Broker, probe: str) -> bool:
    """Whether an unreleased message stays unseen, also after its sender has gone."""
    last = f"doctor {secrets.token_hex(8)}".encode()
    try:
        with visiting(broker, [probe]) as visit:
            if not _may_write(broker, probe):
                return False
            visit.link.send(Packet(probe, last))
            seen = []
            for event in visit.events(ANSWER_S):
                seen += [event.packet.payload] if isinstance(event, Received) else []
                if last in seen:
                    break
            seen += [event.packet.payload for event in visit.events(_HELD_S) if isinstance(event, Received)]
    except InputError:
        return False
    return last in seen and _NO_MESSAGE not in seen
