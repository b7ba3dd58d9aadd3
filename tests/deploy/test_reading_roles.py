"""Commands that subscribe, under the shipped ACL, where a forbidden subscription is granted and stays silent."""

import threading

import pytest

from adapter.bus import rights, topics
from adapter.bus.topics import Packet
from adapter.journal.logs import Log
from adapter.simulator.field import Field
from dispatch_core import InputError
from meetpass.v1 import events_pb2
from tests.deploy.test_deployment import Secured
from tests.deploy.test_doctor import everything_on, login
from tests.support.processes import MEETPASS, meetpass, wait_until


def as_user(secured, user):
    files = ("--ca-file", secured.broker.ca_file, "--password-file", secured.secrets / f"{user}.password")
    return ("--broker", secured.broker, "--username", user, *files)


@pytest.mark.parametrize(("user", "version"), [("field", "3.1.1"), ("dispatcher", "5")])
def test_record_fails_in_a_role_that_may_not_read_and_leaves_no_file(processes, tmp_path, user, version):
    flags = (*as_user(Secured(processes, tmp_path), user), "--mqtt-version", version, "--duration", 0)
    done = meetpass("record", "test", *flags, "--output", tmp_path / "bus.mcap", expect=2)
    assert f"error: the broker seems to deny '{user}'" in done.stderr and "`recorder`" in done.stderr
    assert not (tmp_path / "bus.mcap").exists() and not done.stdout


@pytest.mark.parametrize("has_probe", [True, False])
def test_the_recorder_records_also_in_a_role_that_may_write_nothing(processes, tmp_path, has_probe):
    probe = "" if has_probe else "topic write meetpass/v1/+/in/probe"
    secured, output = Secured(processes, tmp_path, lambda acl: acl.replace(probe, "")), tmp_path / "bus.mcap"
    recorder = processes.start(*MEETPASS, "record", "test", *as_user(secured, "recorder"), "--output", output)
    wait_until(lambda: "recording" in recorder.text())
    secured.client("field").send(topics.HEARTBEAT, events_pb2.Heartbeat())
    wait_until(lambda: list(Log(output)), "the event")
    assert recorder.stop() == 0 and "1 events recorded" in recorder.text()
    assert ("warning" in recorder.text()) != has_probe


def test_a_doubt_becomes_an_error_after_a_long_silence(processes, tmp_path, monkeypatch):
    monkeypatch.setattr(rights, "_RETURN_S", 0)
    broker, warnings = login(Secured(processes, tmp_path), "field"), []
    check = rights.ReadCheck(broker, topics.probe("test", "in"), "recorder", warnings.append)
    check.probe(threading.Event())
    check.poll()
    monkeypatch.setattr(rights, "_SILENCE_S", 0)
    with pytest.raises(InputError, match="seems to deny 'field'"):
        check.poll()
    assert len(warnings) == 1


def test_simulate_fails_in_a_role_that_hears_no_route(processes, tmp_path):
    done = meetpass("simulate", "example", *as_user(Secured(processes, tmp_path), "field"), "--duration", 0, expect=2)
    assert "error: the broker seems to deny 'field'" in done.stderr and "`simulator`" in done.stderr


ROLES = {  # what each reads, and what it writes
    "recorder": ([*(topic.path for topic in topics.INPUTS), "in/probe"], ["in/probe"]),
    "simulator": (
        [*(topic.path for topic in Field.reads), "simulator/probe"],
        [*(topic.path for topic in topics.INPUTS if topic is not topics.DECISION), "simulator/probe"],
    ),
    "bridge": (
        ["in/position", "in/train", "out/status", "out/rejected", "bridge/siri/ledger"],
        ["in/position", "in/train", "in/heartbeat", "bridge/siri/ledger"],
    ),
}


@pytest.mark.parametrize("role", ROLES)
def test_a_role_reads_and_writes_what_its_command_needs_and_nothing_else(processes, tmp_path, role):
    def acl(shipped):
        """`field` takes the role, as the simulator has no password. `cab` may do anything."""
        renamed = shipped.replace("user field\n", "user unused\n").replace(f"user {role}\n", "user field\n")
        return f"{renamed}user field\ntopic readwrite end\nuser cab\ntopic readwrite #\n"

    secured = Secured(processes, tmp_path, acl)
    names = {topic.path: topics.topic_name("test", topic, "1") for topic in topics.INPUTS + topics.OUTPUTS}
    for path in ("in/probe", "out/probe", "simulator/probe", "bridge/siri/ledger"):
        names[path] = f"meetpass/v1/test/{path}"

    def passing(sender, receiver):
        packets = everything_on(processes, login(secured, receiver))
        bus = processes.client(login(secured, sender), "test", []).bus
        for name in (*names.values(), "end"):
            bus.publish(Packet(name, sender.encode()))
        wait_until(lambda: Packet("end", sender.encode()) in packets())
        return {path for path, name in names.items() if Packet(name, sender.encode()) in packets()}

    reads, writes = ROLES[role]
    assert (passing("cab", "field"), passing("field", "cab")) == (set(reads), set(writes))
