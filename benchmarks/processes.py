"""Real brokers and the real command, for the benchmarks and the tests. Everything is on loopback, on free ports."""

from __future__ import annotations

import contextlib
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from adapter.bus.embedded import free_port
from benchmarks.common import Missing

MEETPASS = [sys.executable, "-m", "adapter.cli"]
_Result = TypeVar("_Result")


def tool(name: str) -> str:
    if path := shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin"):
        return path
    raise Missing(name)


def wait_until(condition: Callable[[], _Result], what: str = "the condition", patience_s: float = 90) -> _Result:
    """Only a failing run ever waits this long."""
    deadline = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return result


def fetch(url: str, body: Any = None, **headers: str) -> tuple[int, str]:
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


def is_listening(port: int) -> bool:
    with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False


class Started:
    def __init__(self, command: Sequence[object], log: Path, **more: Any) -> None:
        self.command, self.log = command, log
        with log.open("w") as file:
            self.process = subprocess.Popen(list(map(str, command)), stdout=file, stderr=subprocess.STDOUT, **more)
        self.http, self.url, self.port = "", "", 0

    def text(self) -> str:
        return self.log.read_text()

    def entries(self, event: str) -> list[dict[str, Any]]:
        lines = (json.loads(line) for line in self.text().split("\n")[:-1] if line.startswith("{"))
        return [entry for entry in lines if entry["event"] == event]

    def metric(self, name: str) -> float:
        text = fetch(f"{self.http}/metrics")[1]
        return sum(map(float, re.findall(rf"(?m)^meetpass_{re.escape(name)}\S* (\S+)$", text)))

    def ready(self) -> Started:
        def answers() -> bool:
            assert self.process.poll() is None, self.text()
            return fetch(f"{self.http}/readyz")[0] == 200

        wait_until(answers, "the service to be ready")
        return self

    def stop(self, signal: int = 15) -> int:
        if self.process.poll() is None:
            self.process.send_signal(signal)
        try:
            return self.process.wait(30)
        finally:
            self.process.kill()


class Processes(contextlib.ExitStack):
    """They end when it does. Their logs are in the folder."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.folder, self._number = folder, count()

    def start(self, *command: object, **more: Any) -> Started:
        started = Started(command, self.folder / f"process-{next(self._number)}.log", **more)
        self.callback(started.stop)
        return started

    def mosquitto(self, config: str | None = None, port: int | None = None, *, more: str = "") -> Started:
        """`config` takes the place of the usual configuration, and `more` is added to it."""
        port = port or free_port()
        usual = f"listener {port} 127.0.0.1\nallow_anonymous true\nmax_queued_messages 500000\nset_tcp_nodelay true\n"
        usual += f"persistence true\npersistence_location {self.folder}/\n"
        stay_root = "user root\n" * (os.geteuid() == 0)  # or it could not read the folder
        (file := self.folder / f"mosquitto-{port}.conf").write_text(stay_root + (config or usual) + more)
        broker = self.start(tool("mosquitto"), "-c", file)
        wait_until(lambda: is_listening(port) or broker.process.poll() is not None)
        assert broker.process.poll() is None, broker.text()
        broker.port, broker.url = port, f"mqtt://127.0.0.1:{port}"
        return broker

    def service(self, area: object, broker_url: str, *flags: object, **more: Any) -> Started:
        http = f"127.0.0.1:{free_port()}"
        service = self.start(*MEETPASS, "run", area, "--broker", broker_url, "--http", http, *flags, **more)
        service.http = f"http://{http}"
        return service
