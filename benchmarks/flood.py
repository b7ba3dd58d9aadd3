"""Position reports at a steady rate. They are encoded beforehand, so that sending takes little from the service."""

from __future__ import annotations

import socket
import struct
import threading
import time

from adapter.areas import DEMO, built_in
from adapter.bus import topics
from adapter.bus.broker import Broker
from adapter.bus.topics import Packet
from adapter.bus.wire import header, place_message
from adapter.simulator.opening import opened
from dispatch_core import read_area
from meetpass.v1 import events_pb2

_CONNECT = b"\x10\x10\0\x04MQTT\x04\x02\0\0\0\x04load"
_DISCONNECT = b"\xe0\0"
_SLICES_PER_SECOND = 200
_METRES_PER_SECOND = 15


def _publish(packet: Packet, number: int) -> bytes:
    """With QoS 1, in MQTT 3.1.1."""
    topic = packet.topic.encode()
    body = struct.pack("!H", len(topic)) + topic + struct.pack("!H", number % 65_535 + 1) + packet.payload
    return bytes([0x32, len(body)] if len(body) < 128 else [0x32, len(body) % 128 + 128, len(body) // 128]) + body


def _reports(rate: int, seconds: int) -> list[Packet]:
    """Each moves one of the built-in line's trains a little along its link. A heartbeat leads each second's."""
    snapshot = opened(read_area(built_in()[DEMO])).snapshot
    assert snapshot
    trains = [(state.train.id, place_message(state.position.at.place)) for state in snapshot.trains if state.position]
    packets: list[Packet] = []
    for number in range(rate * seconds):
        now, (train, place) = snapshot.now + number // rate, trains[number % len(trains)]
        if not number % rate:
            heartbeat = events_pb2.Heartbeat(
                header=header("load", len(packets) + 1, now), clock_rate=1, simulation="load"
            )
            packets.append(topics.packet(DEMO, topics.HEARTBEAT, heartbeat))
        offset_m = _METRES_PER_SECOND * number / rate
        report = events_pb2.Position(header=header("load", len(packets) + 1, now), at=place, offset_m=offset_m)
        packets.append(topics.packet(DEMO, topics.POSITION, report, train))
    return packets


def flood(broker: Broker, rate: int, seconds: int) -> int:
    """Return how many reports were sent."""
    frames = [_publish(packet, number) for number, packet in enumerate(_reports(rate, seconds))]
    with socket.create_connection((broker.host, broker.port)) as link, link.makefile("rb") as answers:
        link.sendall(_CONNECT)
        (listener := threading.Thread(target=answers.read, args=(4 + 4 * len(frames),))).start()
        began, slices = time.monotonic(), _SLICES_PER_SECOND * seconds
        for number in range(slices):
            time.sleep(max(0, began + number / _SLICES_PER_SECOND - time.monotonic()))
            link.sendall(b"".join(frames[len(frames) * number // slices : len(frames) * (number + 1) // slices]))
        listener.join()
        link.sendall(_DISCONNECT)
    return rate * seconds
