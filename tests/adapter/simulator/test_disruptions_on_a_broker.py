"""Each disruption runs to its end with the real command on a real Mosquitto, also if the service is killed midway."""

import signal
import threading

import pytest

from adapter.bus import topics
from adapter.bus.broker import Broker
from adapter.simulator.on_bus import simulate_on_bus
from tests.support.disruptions import CASES, check, stand_in_for, ways_of
from tests.support.railways import write_area

SPEED = 100
FLAGS = ("--solver", "search", "--cycle", 0.5, "--time-limit", 0.05, "--source-timeout", 3600)
PATIENCE_S = 90


class Play:
    """The field runs in the test's own thread, and between its steps the script goes on as far as it can."""

    def __init__(self, processes, folder, case):
        self.case, self.field, self.folder = case, case.field(SPEED), folder
        self.processes, self.broker = processes, processes.mosquitto()
        write_area(folder / "area", *case.files(reloaded=False))
        self.service, self.client = self.start().ready(), processes.client(self.broker.url, "test")
        self.awaited = None

    def start(self):
        return self.processes.service(self.folder / "area", self.broker.url, "--journal", self.folder / "j", *FLAGS)

    def until(self, condition, what):
        self.awaited = what
        while not condition():
            yield
        self.awaited = None

    def script(self, *, kill):
        case, field = self.case, self.field
        yield from self.until(lambda: case.has_begun(field), "the middle of the run")
        if case.unknown_at_first:
            write_area(self.folder / "area", *case.files())
            self.service.process.send_signal(signal.SIGHUP)
            yield from self.until(lambda: any(a.train == "3" for a in self.client[topics.ADVICE]), "the new train")
        if kill:
            assert self.service.stop(signal.SIGKILL) == -signal.SIGKILL and ways_of(field).keys() < case.ways.keys()
            self.service = self.start()
        yield from self.until(lambda: len(field.tally.finished) == len(case.ways), "the trains to arrive")
        field.works.reopen()
        self.client.heard.clear()
        yield from self.until(self.is_calm, "a status with no alert")

    def is_calm(self):
        return any(status.state == status.STATE_DISPATCHING and not status.alerts for status in self.statuses()[-1:])

    def statuses(self):
        return self.client[topics.STATUS]

    def run(self, *, kill):
        script, stop = self.script(kill=kill), threading.Event()

        def go_on():
            if next(script, stop) is stop:
                stop.set()

        simulate_on_bus(self.field, stand_in_for(self.field), Broker.parse(self.broker.url), PATIENCE_S, stop, go_on)
        assert stop.is_set(), f"gave up waiting for {self.awaited}: {self.statuses()[-1:]} {self.field.tally}"


@pytest.mark.parametrize("kill", [False, True], ids=["undisturbed", "killed"])
@pytest.mark.parametrize("name", CASES)
def test_it_runs_to_its_end_with_no_alert_left(processes, tmp_path, name, kill):
    play = Play(processes, tmp_path, CASES[name])
    play.run(kill=kill)
    check(play.case, play.field)
    assert "Traceback" not in play.service.text()
