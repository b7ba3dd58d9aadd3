"""`meetpass doctor` on a real Mosquitto with the shipped configuration, sound and with each fault."""

import os
import resource
import shutil
import subprocess
import threading
import time
from contextlib import contextmanager
from dataclasses import replace
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from adapter.areas import built_in
from adapter.bus import link, topics
from adapter.bus.client import Bus, Connection, Delivery
from adapter.bus.embedded import embedded_broker, free_port
from adapter.bus.topics import Packet
from adapter.bus.wire import header
from adapter.cli import doctor, run
from adapter.control.settings import Settings
from adapter.doctor import kernel
from adapter.doctor.clocks import check_clocks
from adapter.doctor.connection import check_login, check_tls
from adapter.doctor.disk import check_journal
from adapter.doctor.listening import Heard, Source, listen
from adapter.doctor.rights import check_rights
from adapter.journal import records
from adapter.journal.folder import Journal, journal_files
from adapter.journal.logs import Log
from dispatch_core import read_area
from meetpass.v1 import events_pb2
from tests.adapter.runtime.test_service import area_now
from tests.deploy.test_deployment import Secured
from tests.support.processes import meetpass, tool, wait_until

EXAMPLE = read_area(built_in()["example"])
NETWORK = replace(EXAMPLE.network, name="test")


def login(secured, user="meetpass"):
    return replace(secured.broker, username=user, password=secured.password(user))


def said(findings, level="fault"):
    findings = [finding for finding in findings if finding.level == level]
    assert level in ("ok", "note") or all(finding.remedy for finding in findings)
    return [f"{finding.text} -> {finding.remedy}" for finding in findings]


def rights_of(broker, network=NETWORK, **settings):
    return list(check_rights(broker, network, Settings(**settings), listen(broker, network, 0)))


@contextmanager
def beating(client, **offsets):
    """Heartbeats from each source, with its clock off by so many seconds."""
    stop = threading.Event()

    def beat():
        while not stop.wait(0.1):
            for source, offset_s in offsets.items():
                message = events_pb2.Heartbeat(header=header(source, 0, time.time() + offset_s))
                client.bus.publish(topics.packet("test", topics.HEARTBEAT, message))

    (thread := threading.Thread(target=beat)).start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def everything_on(processes, broker):
    items = []
    (bus := Bus(broker, f"witness-{broker.username}", ["#"], items.append)).start()
    processes.callback(bus.stop)
    wait_until(lambda: Connection(True) in items)
    return lambda: [item.packet for item in items if isinstance(item, Delivery)]


def test_it_takes_every_flag_of_run():
    assert {param.name for param in doctor.command.params} == {param.name for param in run.command.params} | {"listen"}


def test_a_sound_installation_passes_and_its_live_service_notices_nothing(processes, tmp_path):
    secured = Secured(processes, tmp_path, lambda acl: f"{acl}\nuser cab\ntopic read #\n")
    folder, journal = area_now(tmp_path), tmp_path / "journal"
    (config := tmp_path / "settings.yaml").write_text(
        f"broker: {secured.broker}\nusername: meetpass\npassword-file: {secured.secrets}/meetpass.password\n"
        f"ca-file: {secured.broker.ca_file}\njournal: {journal}\nclock: wall\nclient-id: the-service\n"
    )
    service = processes.service(folder, str(secured.broker), "--config", config).ready()
    packets, setter = everything_on(processes, login(secured, "cab")), secured.client("route-setter")
    with beating(secured.client("field"), td=0):
        text = meetpass("doctor", folder, "--config", config, "--listen", 2).stdout
    assert text.endswith("faults: 0, warnings: 0\n") and secured.password("meetpass") not in text
    for words in ("is trusted", "a service is dispatching", "out/route", "'td' agrees", "recovered from", "starts in"):
        assert words in text
    assert {packet.topic for packet in packets() if b"doctor" in packet.payload or "doctor" in packet.topic} == {
        topics.probe("test", side) for side in ("in", "out")
    }
    assert not setter[topics.ROUTE] and not setter[topics.REJECTED]
    assert all(status.state != status.STATE_OFFLINE for status in setter[topics.STATUS])
    assert service.ready().stop() == 0 and not service.entries("notice")
    assert {path.name for path in journal.iterdir()} == {"lock", journal_files(journal)[0].name}
    assert {record.topic for record in Log(journal) if "/in/" in record.topic} == {"meetpass/v1/test/in/heartbeat"}


def test_a_fault_gives_exit_code_1_and_the_other_checks_still_run(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel, "are_kernels_compiled", lambda: False)
    flags = ["--broker", f"mqtt://127.0.0.1:{free_port()}", "--operators", str(tmp_path / "none")]
    done = CliRunner().invoke(doctor.command, ["example", *flags])
    rows = [line.split()[:2] for line in done.output.splitlines() if line[0] != " "][:-1]
    assert done.exit_code == 1 and "check that the broker runs" in done.output
    assert {check: level for level, check in rows} == {
        "tls": "ok",
        "broker": "fault",
        "rights": "note",
        "clocks": "note",
        "console": "fault",
        "journal": "warning",
        "kernel": "warning",
    }


def test_faults_of_the_login_and_of_tls(processes, tmp_path):
    broker, plain = login(Secured(processes, tmp_path)), processes.mosquitto()
    assert not said([*check_tls(broker), *check_login(broker)])
    assert "--password-file" in said(check_login(replace(broker, password="wrong")))[0]
    assert "write mqtts://" in said(check_login(replace(broker, tls=False)))[0]
    assert "signed it as --ca-file" in said(check_tls(replace(broker, ca_file=None)))[0]
    assert "cannot use the TLS files" in said(check_tls(replace(broker, ca_file=tmp_path / "none")))[0]
    assert "speaks TLS" in said(check_tls(replace(broker, port=plain.port)))[0]
    assert "openly" in said(check_tls(replace(broker, host="bus.example", tls=False)), "warning")[0]


@pytest.mark.parametrize(
    ("days", "name", "level", "words"),
    [
        (-1, "IP:127.0.0.1", "fault", "has expired -> renew"),
        (5, "IP:127.0.0.1", "warning", "expires in 4 days"),
        (99, "DNS:bus.example", "fault", "put a name that the certificate has"),
    ],
)
def test_a_certificate_that_is_old_or_anothers(processes, tmp_path, days, name, level, words):
    secured, port = Secured(processes, tmp_path), free_port()
    (secured.secrets / "names").write_text(f"subjectAltName={name}\nauthorityKeyIdentifier=keyid")
    for arguments in (
        "req -new -key broker.key -subj /CN=other -out other.csr",
        f"x509 -req -in other.csr -CA ca.crt -CAkey ca.key -set_serial 2 -days {days} -extfile names -out other.crt",
    ):
        subprocess.run([tool("openssl"), *arguments.split()], cwd=secured.secrets, check=True, capture_output=True)
    files = f"certfile {secured.secrets}/other.crt\nkeyfile {secured.secrets}/broker.key\n"
    processes.mosquitto(f"listener {port} 127.0.0.1\n{files}", port)
    assert words in said(check_tls(replace(secured.broker, port=port)), level)[0]


@pytest.mark.parametrize(
    ("without", "faults"),
    [
        ("topic read meetpass/v1/+/in/#", ["may not read in/#"]),
        ("topic write meetpass/v1/+/in/probe", ["may not write in/probe"]),
        ("topic read meetpass/v1/+/out/probe", ["may not read out/probe"]),
    ],
)
def test_a_right_that_the_probes_need(processes, tmp_path, without, faults):
    secured = Secured(processes, tmp_path, lambda acl: acl.replace(without, ""))
    (found,) = said(rights_of(login(secured)))
    assert [found.partition(" -> ")[0]] == faults and f"`{without.replace('+', 'test')}`" in found


def test_each_output_that_is_denied_is_named_also_if_the_user_is_bound_to_its_area(processes, tmp_path):
    denied = (topics.ROUTE, topics.PLAN, topics.SPEED)
    granted = [topics.subscription("test", topic) for topic in topics.OUTPUTS if topic not in denied]
    lines = "\n".join(f"topic write {topic}" for topic in (*granted, topics.probe("test", "out")))
    broker = login(Secured(processes, tmp_path, lambda acl: acl.replace("topic write meetpass/v1/+/out/#", lines)))
    west = replace(read_area(built_in()["iron-ore-line-west"]).network, name="test")
    found = rights_of(broker, west)
    assert [text.partition(" -> ")[0] for text in said(found)] == ["may not write out/route", "may not write out/plan"]
    assert ["no border forecast" in text or "out/speed" in text for text in said(found, "warning")] == [True, True]
    assert "out/border/iron-ore-line-east" in said(found, "ok")[-1]
    assert len(said(rights_of(broker, shadow=True))) == 1


def test_a_broker_without_an_acl_gets_a_warning_and_passes_on_only_the_probes(processes):
    broker = processes.client(processes.mosquitto().url, "test").bus.broker
    packets = everything_on(processes, broker)
    assert "may also write in/decision" in said(rights_of(broker), "warning")[0]
    assert packets() and all(packet.topic.endswith("/probe") for packet in packets())


def test_no_output_is_tried_where_the_trial_would_be_delivered(processes, monkeypatch):
    monkeypatch.setattr(link.Link, "send_unreleased", link.Link.send)
    broker = processes.client(processes.mosquitto().url, "test").bus.broker
    packets = everything_on(processes, broker)
    assert "not checked" in said(rights_of(broker), "warning")[0]
    assert all(packet.topic.endswith("/probe") for packet in packets())


def test_a_broker_without_mqtt_5_is_no_fault():
    with embedded_broker() as broker:
        found = rights_of(broker)
    assert not said(found) and "not checked" in said(found, "warning")[0]


def test_each_sources_clock_is_judged(processes, tmp_path):
    secured = Secured(processes, tmp_path)
    field = secured.client("field")
    old = events_pb2.Heartbeat(header=header("retained", 0, 1e9))
    field.bus.publish(topics.packet("test", topics.HEARTBEAT, old)._replace(retained=True))
    field.bus.publish(Packet("meetpass/v1/test/in/train", b"\xff", retained=True))
    wait_until(lambda: not len(field.bus._outbox))
    with beating(field, good=0, fast=3600, slow=-3600, drifting=30):
        found = list(check_clocks(listen(login(secured), NETWORK, 2), Settings()))
    assert [(finding.level, finding.text.split()[0]) for finding in found] == [
        *[("warning", "'drifting'"), ("fault", "'fast'"), ("ok", "'good'"), ("fault", "'slow'"), ("warning", "a")]
    ]
    assert found[1].text.endswith("ahead") and found[3].text.endswith("behind") and "in/train" in found[4].text


@pytest.mark.parametrize(
    ("seconds", "source", "follows", "level"),
    [
        (15, None, True, "warning"),
        (60, None, True, "fault"),
        (15, Source(-300), True, "warning"),
        (60, Source(-300), True, "fault"),
        (15, Source(0, has_heartbeat=True, is_simulator=True), True, "warning"),
        (15, Source(0, has_heartbeat=True, is_simulator=True), False, "fault"),
    ],
)
def test_silence_late_events_and_simulators(seconds, source, follows, level):
    heard = Heard(seconds, sources={"td": source} if source else {})
    assert [finding.level for finding in check_clocks(heard, Settings(follow_feed=follows))] == [level]


def journal_of(folder, area, files=1):
    journal = Journal(folder, 30)
    for _ in range(files):
        journal.append(records.start_record(1000, records.Start(area, Settings(), None, False)))
    journal.close()
    return journal_files(folder)


def test_faults_of_the_journal(tmp_path):
    assert not said(check_journal(tmp_path / "new" / "journal", 30, EXAMPLE)) and not list(tmp_path.iterdir())
    (path,) = journal_of(tmp_path, "other")
    assert "of the area 'other'" in said(check_journal(tmp_path, 30, EXAMPLE))[0]
    assert "cannot be written" in said(check_journal(path / "journal", 30, EXAMPLE))[0]
    path.write_bytes(path.read_bytes()[:100] + bytes(50) + path.read_bytes()[150:])
    assert "is damaged" in said(check_journal(tmp_path, 30, EXAMPLE))[0]
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1, usual[1]))  # writes fail as on a full disk
    try:
        found = list(check_journal(tmp_path, 30, EXAMPLE))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert "cannot be written" in said(found)[0]


@pytest.mark.parametrize(("free_mb", "fault"), [(50, "only 50 MB"), (500, "at 24 MB a day"), (900, "")])
def test_the_disk_must_have_room_for_the_days_that_are_kept(tmp_path, monkeypatch, free_mb, fault):
    files = journal_of(tmp_path, "example", 3)
    os.truncate(files[1], 2 * 10**6)
    os.utime(files[0], (0, time.time() - 7200))
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=free_mb * 10**6))
    assert [fault in text for text in said(check_journal(tmp_path, 30, EXAMPLE))] == [True] * bool(fault)


def test_a_kernel_that_cannot_be_kept(tmp_path):
    (file := tmp_path / "file").touch()
    nowhere = {**os.environ, "NUMBA_CACHE_DIR": str(file), "XDG_CACHE_HOME": str(file)}
    done = meetpass("doctor", "example", "--broker", f"mqtt://127.0.0.1:{free_port()}", expect=1, env=nowhere)
    assert "fault    kernel   no cache folder can be written" in done.stdout


def test_a_solver_that_does_not_start(tmp_path, monkeypatch):
    (tmp_path / "numpy.py").write_text("raise SystemExit(1)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    assert "does not start: the solver process died" in said(kernel.check_kernel(NETWORK, "auto"))[0]
