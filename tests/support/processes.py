"""Real brokers, the real command, and a client that listens. Everything is on loopback, on free ports."""

import contextlib
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import threading
import time
import urllib.error
import urllib.request
from collections import defaultdict
from itertools import count

from adapter.bus import topics
from adapter.bus.broker import Broker
from adapter.bus.client import Bus, Connection
from adapter.bus.embedded import free_port
from adapter.bus.wire import header
from tests.support.data import lacking

MEETPASS = [sys.executable, "-m", "adapter.cli"]


def tool(name):
    return shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin") or lacking(name)


def meetpass(*arguments, expect=0, **more):
    done = subprocess.run([*MEETPASS, *map(str, arguments)], capture_output=True, text=True, timeout=280, **more)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == expect, done.stdout + done.stderr
    return done


def wait_until(condition, what="the condition", patience_s=90):
    """Only a failing test ever waits this long."""
    deadline = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return result


def fetch(url, body=None, **headers):
    """The status and the text; status 0 if nobody answers."""
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    if body is not None:
        headers.setdefault("Content-Type", "application/json")
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
    try:
        with urllib.request.urlopen(urllib.request.Request(url, body, headers), timeout=30) as answer:
            return answer.status, answer.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()
    except OSError:
        return 0, ""


def is_listening(port):
    with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False


class Started:
    def __init__(self, command, log, **more):
        self.command, self.log = command, log
        with log.open("w") as file:
            self.process = subprocess.Popen(list(map(str, command)), stdout=file, stderr=subprocess.STDOUT, **more)
        self.http = self.url = self.port = None

    def text(self):
        return self.log.read_text()

    def entries(self, event):
        lines = (json.loads(line) for line in self.text().split("\n")[:-1] if line.startswith("{"))
        return [entry for entry in lines if entry["event"] == event]

    def metric(self, name):
        return sum(
            map(float, re.findall(rf"(?m)^meetpass_{re.escape(name)}\S* (\S+)$", fetch(f"{self.http}/metrics")[1]))
        )

    def ready(self):
        def answers():
            assert self.process.poll() is None, self.text()
            return fetch(f"{self.http}/readyz")[0] == 200

        wait_until(answers, "the service to be ready")
        return self

    def stop(self, signal=15):
        if self.process.poll() is None:
            self.process.send_signal(signal)
        try:
            return self.process.wait(30)
        finally:
            self.process.kill()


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


class Processes(contextlib.ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, self._number = folder, count()

    def start(self, *command, **more):
        started = Started(command, self.folder / f"process-{next(self._number)}.log", **more)
        self.callback(started.stop)
        return started

    def mosquitto(self, config=None, port=None):
        port = port or free_port()
        usual = f"listener {port} 127.0.0.1\nallow_anonymous true\nmax_queued_messages 100000\nset_tcp_nodelay true\n"
        usual += f"persistence true\npersistence_location {self.folder}/\n"
        stay_root = "user root\n" * (os.geteuid() == 0)  # or it could not read the test's folder
        (file := self.folder / f"mosquitto-{port}.conf").write_text(stay_root + (config or usual))
        broker = self.start(tool("mosquitto"), "-c", file)
        wait_until(lambda: is_listening(port) or broker.process.poll() is not None)
        assert broker.process.poll() is None, broker.text()
        broker.port, broker.url = port, f"mqtt://127.0.0.1:{port}"
        return broker

    def service(self, area, broker_url, *flags, **more):
        http = f"127.0.0.1:{free_port()}"
        service = self.start(*MEETPASS, "run", area, "--broker", broker_url, "--http", http, *flags, **more)
        service.http = f"http://{http}"
        return service

    def client(self, broker, area, subscriptions=None):
        client = Client(Broker.parse(broker) if isinstance(broker, str) else broker, area, subscriptions)
        self.callback(client.bus.stop)
        return client
