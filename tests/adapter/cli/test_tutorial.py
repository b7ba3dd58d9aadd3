"""The tutorial's files and commands, as it gives them, but on free ports."""

import re
import shlex
import signal
from pathlib import Path

from adapter.bus import topics
from adapter.bus.embedded import free_port
from tests.support.processes import MEETPASS, is_listening, meetpass, tool, wait_until

PAGE = (Path(__file__).parents[3] / "docs/tutorial.md").read_text()


class Reader:
    """Types the page's commands, in their order."""

    def __init__(self, processes, folder):
        self.processes, self.folder = processes, folder
        self.broker_port, self.http_port = free_port(), free_port()
        page = PAGE.replace("1883", str(self.broker_port)).replace("8080", str(self.http_port))
        for name, text in re.findall(r"(?s)`([\w/.]+)`:\n\n```\w+\n(.*?)```", page):
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text)
        blocks = re.findall(r"(?s)```sh\n(.*?)```", page)
        self.commands = [shlex.split(line) for block in blocks for line in block.splitlines()]

    def _next(self, beginning):
        assert " ".join(self.commands[0]).startswith(beginning)
        return self.commands.pop(0)[1:]

    def run(self, command):
        return meetpass(*self._next(f"meetpass {command}"), cwd=self.folder).stdout

    def start(self, command):
        started = self.processes.start(*MEETPASS, *self._next(f"meetpass {command}"), cwd=self.folder)
        started.http = f"http://127.0.0.1:{self.http_port}"
        return started

    def start_broker(self):
        self.processes.start(tool("mosquitto"), *self._next("mosquitto"))
        wait_until(lambda: is_listening(self.broker_port), "the broker")

    def listen(self):
        return self.processes.client(f"mqtt://127.0.0.1:{self.broker_port}", "valley")


def test_the_tutorial_leads_from_a_timetable_to_routes_that_are_set(processes, tmp_path):
    reader = Reader(processes, tmp_path)
    assert "no conflicts" in reader.run("check")
    assert re.search("(?s)meet.*Burn", reader.run("solve"), re.IGNORECASE) and (tmp_path / "plan.svg").exists()
    report = reader.run("replay")
    assert "10 applied" in report and "(100.00%)" in report

    reader.start_broker()
    shadow, bus = reader.start("run").ready(), reader.listen()
    reader.run("replay")
    for train in ("11", "90"):
        bus.expect(topics.ADVICE, lambda advice, train=train: advice.train == train and advice.summary)
    assert shadow.stop(signal.SIGINT) == 0 and not bus[topics.ROUTE] and not bus[topics.REJECTED]

    assert "faults: 0" in reader.run("doctor")
    live = reader.start("run").ready()
    field = reader.start("simulate")
    for train, station in (("11", "Cray"), ("90", "Aby")):
        bus.expect(topics.ROUTE, lambda route, end=(train, station): (route.train, route.place.track.station) == end)
    assert field.stop(signal.SIGINT) == 0 and live.stop(signal.SIGINT) == 0
    assert "approve" in reader.run("log")
    reader.run("replay")
    assert not reader.commands
