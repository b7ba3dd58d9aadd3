"""A running service reads its area again, on a real Mosquitto."""

import json
import os
import queue
import signal
import threading
import time

import psutil
import pytest

from adapter.bus import topics
from adapter.bus.broker import Broker
from adapter.bus.wire import header
from adapter.control.settings import Settings
from adapter.journal import folder as journal_folder
from adapter.journal import records
from adapter.journal.areas import is_same_area, unpack_area
from adapter.journal.folder import Journal, journal_files
from adapter.journal.logs import Log
from adapter.journal.playback import recover
from adapter.runtime.service import Service
from dispatch_core import InputError, read_area
from meetpass.v1 import events_pb2
from tests.adapter.runtime.test_service import QUICK, stands_at
from tests.support.processes import meetpass, wait_until
from tests.support.railways import line, write_area

SHORT, LONG = line("A:3", "B"), line("A:3", "B", "C")


class Files:
    """An area whose freight trains, such as "1 A B", are due to leave at the start of the test."""

    def __init__(self, folder, network, *trains):
        self.folder, self.journal, self._start = folder / "area", folder / "journal", time.time()
        self.write(network, *trains)

    def write(self, network, *trains):
        rows = ["train,class,location,departure"]
        for name, *way in map(str.split, trains):
            for call, location in enumerate(way):
                leaves = time.strftime("%Y-%m-%d %H:%M:%S", time.gmtime(self._start + 20 * call))
                rows.append(f"{name},goods,{location},{leaves}")
        write_area(self.folder, network, "\n".join(rows))

    def read(self):
        return read_area(self.folder)

    def reloads(self):
        return [records.read_reload(record) for record in Log(self.journal) if record.topic == records.RELOAD]


def hang_up(service):
    """The log's line about the reload."""
    before = len(service.entries("reload"))
    os.killpg(service.process.pid, signal.SIGHUP)  # which reaches the worker too
    return wait_until(lambda: service.entries("reload")[before:], "the reload")[0]


def ask_for_reload(client, name):
    client.send(topics.DECISION, events_pb2.Decision(id=name, operator="night shift", reload={}))


def answer(client, name):
    return client.expect(topics.DECISION_RESULT, lambda result: result.decision_id == name)


def route_into(client, train, station):
    return client.expect(topics.ROUTE, lambda route: (route.train, route.place.track.station) == (train, station))


def answer_cancels(client):
    """From now on, as a route setter does. A cancel that is not answered keeps its track reserved for two minutes."""
    answered = set()

    def answer_new_ones():
        for route in client[topics.ROUTE]:
            if route.action == route.ACTION_CANCEL and route.id not in answered:
                answered.add(route.id)
                status = events_pb2.RouteStatus(train=route.train, request_id=route.id, state="STATE_CANCELLED")
                status.header.CopyFrom(header("route setter", len(answered), time.time()))
                client.bus.publish(topics.packet(client.area, topics.ROUTE_STATUS, status))

    client.on_message = answer_new_ones


def run_on(client, train, start, end):
    track = route_into(client, train, end).place.track.track
    stands_at(client, train, f"{start}>{end}")
    stands_at(client, train, f"{end}/{track}")


def leave(client, train):
    client.send(topics.POSITION, events_pb2.Position(left={}), train)


def replayed(files, log, *flags):
    report = files.folder.parent / "report.json"
    done = meetpass("replay", files.folder, log, "--report", report, *flags)
    return json.loads(report.read_text()), done


def test_a_new_train_runs_on_a_new_network_to_the_end_across_a_sigkill_and_the_journal_replays(processes, tmp_path):
    broker, files = processes.mosquitto(), Files(tmp_path, SHORT, "1 A B")
    client = processes.client(broker.url, "test")

    def start():
        flags = (*QUICK, "--journal", files.journal, "--cold-start", 0)
        return processes.service(files.folder, broker.url, *flags, start_new_session=True).ready()

    service = start()
    workers = psutil.Process(service.process.pid).children()
    stands_at(client, "1", "A/1")
    first = route_into(client, "1", "B")
    files.write(LONG, "1 A B", "2 A B C")
    assert hang_up(service)["outcome"] == "loaded" and service.metric('reloads_total{outcome="loaded"}') == 1
    stands_at(client, "2", "A/2")
    client.expect(topics.PLAN, lambda plan: "C" in [call.location for one in plan.journeys for call in one.calls])
    wait_until(lambda: sum("in/position" in one.topic for one in Log(files.journal)) == 2, "both reports on disk")
    assert psutil.Process(service.process.pid).children() == workers and not service.entries("notice")

    service.stop(signal.SIGKILL)
    service = start()
    assert service.entries("recovered from the journal")[0]["trains"] == 2 and not service.entries("reload")
    # The train sets off just as its request is repeated. The service then cancels the route behind it, to be safe.
    answer_cancels(client)
    heard = len(client[topics.ROUTE])
    wait_until(lambda: client[topics.ROUTE][heard:], "the request to be repeated")
    run_on(client, "1", "A", "B")
    leave(client, "1")
    run_on(client, "2", "A", "B")
    run_on(client, "2", "B", "C")
    leave(client, "2")
    assert route_into(client, "1", "B").id == first.id
    wait_until(lambda: not client[topics.PLAN][-1].journeys and not client[topics.STATUS][-1].alerts, "a clear line")
    assert service.stop() == 0 and not client[topics.REJECTED]

    report, done = replayed(files, files.journal, "--exact", "--html", tmp_path / "report.html")
    assert report["outputs_compared"] > 10 and [one["refusal"] for one in report["reloads"]] == [""]
    assert "is reproduced with its own" in done.stderr and "Reloads" in done.stdout
    assert not replayed(files, journal_files(files.journal)[-1], "--exact")[1].stderr
    files.write(SHORT, "1 A B")
    assert replayed(files, journal_files(files.journal)[-1], "--exact")[0]["outputs_compared"] > 5
    report, _ = replayed(files, files.journal, "--html", tmp_path / "report.html")
    assert [one["refusal"] for one in report["reloads"]] == [""] and not report["rejected_events"]
    assert ">C</text>" in (tmp_path / "report.html").read_text()


def test_a_dispatcher_is_told_why_a_reload_changes_nothing_and_a_good_one_ends_the_alert(processes, tmp_path):
    broker, files = processes.mosquitto(), Files(tmp_path, SHORT, "1 A B")
    flags = (*QUICK, "--journal", files.journal, "--cold-start", 0)
    service = processes.service(files.folder, broker.url, *flags, start_new_session=True).ready()
    client = processes.client(broker.url, "test")
    stands_at(client, "1", "A/3")
    route_into(client, "1", "B")

    files.write(SHORT, "1 A B", "2 A Bee")
    ask_for_reload(client, "faulty")
    result = answer(client, "faulty")
    assert not result.accepted and "timetable.csv" in result.reason and "'Bee'" in result.reason
    client.expect(topics.STATUS, lambda status: any("'Bee'" in alert.text for alert in status.alerts))
    files.write(line("A:2", "B"), "1 A B", "2 A B")
    refused = hang_up(service)
    assert refused["outcome"] == "refused" and "train 1" in refused["cause"]
    client.send(topics.TRAIN, events_pb2.TrainChange(train="2", cancelled={}))
    assert "not in the timetable" in client.expect(topics.REJECTED, lambda one: "train" in one.topic).cause

    files.write(LONG, "1 A B", "2 C B")
    ask_for_reload(client, "sound")
    assert answer(client, "sound").accepted
    wait_until(lambda: not client[topics.STATUS][-1].alerts, "the alert to end")
    assert [service.metric(f'reloads_total{{outcome="{one}"}}') for one in ("faulty", "refused", "loaded")] == [1] * 3

    (worker,) = psutil.Process(service.process.pid).children()
    worker.kill()
    wait_until(lambda: service.entries("solver worker replaced"))
    stands_at(client, "2", "C/1")
    assert route_into(client, "2", "B") and service.stop() == 0
    for flags in (["--exact"], []):
        refusals = [one["refusal"] for one in replayed(files, files.journal, *flags)[0]["reloads"]]
        assert "'Bee'" in refusals[0] and "train 1" in refusals[1] and refusals[2:] == [""]


class InProcess:
    """A service in a thread of the test's, so that the test decides how its area is read."""

    def __init__(self, processes, files):
        self.files, self.broker = files, Broker.parse(processes.mosquitto().url)
        self.client, self.service = processes.client(self.broker, "test"), None
        processes.callback(self.stop)

    def start(self, read=None):
        journal = Journal(self.files.journal, 1)
        self.service = Service(self.files.read(), Settings(cycle_s=1, solve_s=0.3), self.broker, journal, "", read)
        self._thread = threading.Thread(target=self.service.run)
        self._thread.start()
        wait_until(lambda: not self.service.bus_problem, "the broker")
        return self.service

    def stop(self):
        if self.service:
            self.service.stop()
            self._thread.join()

    def count(self, name, **labels):
        return self.service.metrics.registry.get_sample_value(f"meetpass_{name}_total", labels)


def test_routes_go_on_during_a_read_and_a_request_meanwhile_gets_a_fresh_one(processes, tmp_path, monkeypatch):
    files, began, gate = Files(tmp_path, SHORT, "1 A B"), queue.SimpleQueue(), threading.Semaphore(0)

    def read_slowly():
        began.put(area := files.read())
        gate.acquire()
        return area

    rig = InProcess(processes, files)
    service, client = rig.start(read_slowly), rig.client
    ask_for_reload(client, "first")
    began.get(timeout=90)
    files.write(LONG, "1 A B", "2 B C")
    ask_for_reload(client, "second")
    stands_at(client, "1", "A/1")
    assert route_into(client, "1", "B") and not client[topics.DECISION_RESULT]
    gate.release(2)
    assert answer(client, "first").accepted and answer(client, "second").accepted
    assert service.area == files.read() and len(files.reloads()) == 1

    monkeypatch.setattr(journal_folder, "ROTATE_S", 0)
    wait_until(lambda: len(journal_files(files.journal)) > 1, "the journal to rotate")
    rig.stop()
    start = next(iter(Log(journal_files(files.journal)[1])))
    assert is_same_area(unpack_area(records.packed_area_of(start)), files.read())


def test_a_request_outlasts_a_restart_and_any_failure_to_read_is_its_answer(processes, tmp_path):
    rig, gate = InProcess(processes, Files(tmp_path, SHORT, "1 A B")), threading.Event()
    processes.callback(gate.set)
    rig.start(lambda: gate.wait() and 1 / 0)
    ask_for_reload(rig.client, "waits")
    wait_until(lambda: rig.count("events", kind="decision", outcome="applied"))
    rig.stop()
    rig.start()
    assert "no way to read its area" in answer(rig.client, "waits").reason
    rig.stop()
    rig.start(lambda: 1 / 0)
    ask_for_reload(rig.client, "fails")
    assert "ZeroDivisionError" in answer(rig.client, "fails").reason and not rig.count("faults")


def test_a_simulators_new_run_goes_on_with_the_area_in_force(processes, tmp_path):
    files = Files(tmp_path, SHORT, "1 A B")
    rig = InProcess(processes, files)
    service = rig.start(files.read)
    files.write(LONG, "2 B C")
    service.reload()
    wait_until(lambda: rig.count("reloads", outcome="loaded"))
    before = service.controller
    rig.client.send(topics.HEARTBEAT, events_pb2.Heartbeat(clock_rate=2, simulation="next"))
    wait_until(lambda: service.controller is not before, "the new run")
    rig.stop()
    assert service.area == files.read() and list(service.controller.traffic.roster.current) == ["2"]


def test_other_files_at_a_start_are_a_reload_unless_the_trains_do_not_fit(processes, tmp_path):
    files = Files(tmp_path, SHORT, "1 A B")
    rig = InProcess(processes, files)
    rig.start()
    stands_at(rig.client, "1", "A/3")
    route_into(rig.client, "1", "B")
    rig.stop()

    def restarted():
        journal = Journal(files.journal, 1)
        try:
            return Service(files.read(), Settings(), rig.broker, journal)
        finally:
            journal.close()

    files.write(line("A:2", "B"), "1 A B")
    with pytest.raises(InputError, match=r"do not fit this network .*train 1.*use a new journal"):
        restarted()
    files.write(LONG.replace("C: {", "C: {neighbour: east, "), "1 A B", "2 B C")
    service = restarted()
    assert service.area == files.read() and service.area.network.neighbours == ["east"]
    assert [run.number for run in service.controller.traffic.active()] == ["1"]
    assert "2" in service.controller.traffic.roster.current and not files.reloads()[-1].refusal
    files.write(SHORT, "1 A B")
    assert is_same_area(recover(files.read(), Log(files.journal)).area, service.area)
