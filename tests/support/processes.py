"""What the tests add to the benchmarks' processes: a command run to its end, and a client that listens."""

import os
import subprocess
import threading
import time
from collections import defaultdict
from itertools import count

from adapter.bus import topics
from adapter.bus.broker import Broker
from adapter.bus.client import Bus, Connection
from adapter.bus.wire import header
from benchmarks import processes
from benchmarks.processes import MEETPASS, fetch, is_listening, tool, wait_until

__all__ = ["MEETPASS", "Client", "Processes", "fetch", "is_listening", "meetpass", "tool", "wait_until"]


def meetpass(*arguments, expect=0, **more):
    done = subprocess.run([*MEETPASS, *map(str, arguments)], capture_output=True, text=True, timeout=280, **more)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == expect, done.stdout + done.stderr
    return done


class Client:
    """Hears all that an area publishes, and speaks as its field."""

    def __init__(self, broker, area, subscriptions=None):
        self.area, self.heard, self.connections = area, defaultdict(list), []
        self.on_message = None
        self._sequence, self._lock = count(1), threading.Lock()
        wanted = [f"{topics.prefix(area)}/out/#"] if subscriptions is None else subscriptions
        self.bus = Bus(broker, f"test-{os.urandom(6).hex()}", wanted, self._hear)
        self.bus.start()
        wait_until(lambda: self.connections, "an answer from the broker")

    def _hear(self, item):
        if isinstance(item, Connection):
            self.connections.append(item)
        elif (address := topics.parse(item.packet.topic)) and item.packet.payload:
            self.heard[address.topic].append(address.topic.payload.FromString(item.packet.payload))
            if self.on_message:
                self.on_message()

    def __getitem__(self, topic):
        return list(self.heard[topic])

    def expect(self, topic, test=bool):
        return wait_until(lambda: [message for message in self[topic] if test(message)], f"a message on {topic.path}")[
            -1
        ]

    def send(self, topic, message, key="", time_s=None, sequence=None):
        message.header.CopyFrom(header("test", sequence or next(self._sequence), time_s or time.time()))
        wait_until(lambda: self.bus.publish(topics.packet(self.area, topic, message, key)), "the broker")


class Processes(processes.Processes):
    def client(self, broker, area, subscriptions=None):
        client = Client(Broker.parse(broker) if isinstance(broker, str) else broker, area, subscriptions)
        self.callback(client.bus.stop)
        return client
