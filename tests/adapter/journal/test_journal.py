import json
import os
import random
import resource
import shutil
import signal
import time
from collections import Counter

import psutil
import pytest
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from mcap.reader import make_reader

from adapter.areas import built_in
from adapter.bus import topics
from adapter.control.settings import Settings
from adapter.journal import records
from adapter.journal.folder import Journal, journal_files
from adapter.journal.logs import Log
from adapter.journal.mcap_file import McapReader, McapWriter
from adapter.journal.playback import recover
from adapter.journal.records import Record, Start
from dispatch_core import InputError, read_area
from meetpass.v1 import events_pb2
from tests.adapter.runtime.test_service import QUICK, area_now, stands_at
from tests.support.data import ROOT
from tests.support.processes import MEETPASS, fetch, meetpass, wait_until

START = records.start_record(1000, Start("test", Settings(), None, False))
FIXTURE = ROOT / "tests/fixtures/format-1"


def test_a_file_cut_off_anywhere_keeps_every_batch_that_was_synced(tmp_path):
    journal, sizes = Journal(tmp_path, 1), []
    journal.append(START)
    for number in range(12):
        journal.append(Record(1001 + number, records.TICK, b""))
        journal.sync()
        sizes.append(journal_files(tmp_path)[0].stat().st_size)
    whole = journal_files(tmp_path)[0].read_bytes()
    for size in range(0, len(whole), 7):
        for garbage in (b"", b"\0" * 50):
            (tmp_path / "torn").write_bytes(whole[:size] + garbage * (size > 8))
            reader = McapReader(tmp_path / "torn")
            ticks = [record.time for record in reader][1:]
            assert not reader.is_damaged
            assert ticks == list(range(1001, 1001 + len(ticks))) and len(ticks) >= sum(end <= size for end in sizes)


@pytest.mark.parametrize(
    ("missing", "then", "is_cut_short"),
    [(0, None, False), (30, None, True), (30, "restart", False), (30, "rotation", True)],
)
def test_a_journal_lacks_records_only_if_no_crash_explains_its_end(tmp_path, missing, then, is_cut_short):
    writer = McapWriter(path := tmp_path / "00000001-first.mcap")
    for record in (START, Record(1001, records.TICK, b"")):
        writer.append(record)
        writer.sync()
    path.write_bytes(path.read_bytes()[: writer.size - missing])
    if then:
        writer = McapWriter(tmp_path / "00000002-second.mcap")
        writer.append(records.start_record(1002, Start("test", Settings(), None, then == "restart")))
        writer.finish()
    assert START in list(log := Log(tmp_path))
    assert (log.torn, bool(log.cut_short)) == ({path}, is_cut_short)


@pytest.mark.parametrize("is_finished", [False, True])
def test_damage_before_the_end_is_not_taken_for_a_crash(tmp_path, is_finished):
    journal = Journal(tmp_path, 1)
    journal.append(START)
    for number in range(12):
        journal.append(Record(1001 + number, records.TICK, b""))
        journal.sync()
    (path,) = journal_files(tmp_path)
    synced, refused = path.stat().st_size, 0
    if is_finished:
        journal.close()
    whole = path.read_bytes()
    for at in range(len(whole) // 10, synced - 400, 1):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :])
        try:
            assert len(list(journal.tail())) == 13, f"records were lost in silence at byte {at}"
        except InputError as error:
            refused += "is damaged" in str(error)
    assert refused > 50


def test_a_journal_that_no_longer_fits_the_network_is_refused_with_the_remedy(tmp_path):
    folder = shutil.copytree(FIXTURE / "area", tmp_path / "area")
    network = (folder / "network.yaml").read_text()
    (folder / "network.yaml").write_text(network.replace("km: 38, tracks: 3", "km: 38, tracks: [a, b]"))
    with pytest.raises(InputError, match=r"do not fit this network .*Eastfield.*use a new journal"):
        recover(read_area(folder), Log(FIXTURE / "journal"))


def test_files_rotate_and_old_ones_are_deleted(tmp_path):
    journal = Journal(tmp_path, 1)
    for _ in range(4):
        journal.append(START)
        journal.sync()
    os.utime(journal_files(tmp_path)[0], (0, time.time() - 2 * 86_400))
    journal.append(START)
    journal.close()
    assert [int(path.stem[:8]) for path in journal_files(tmp_path)] == [2, 3, 4, 5]


def test_a_journal_of_a_newer_format_is_refused():
    newer = records.payload_type(records.START)(format=records.FORMAT + 1)
    with pytest.raises(InputError, match="newer than this meetpass reads"):
        records.read_start(Record(0, records.START, newer.SerializeToString()))


def test_a_journal_and_checkpoint_of_format_1_still_open(tmp_path):
    """These files were written by the first release. Never write them again."""
    area, folder = read_area(FIXTURE / "area"), shutil.copytree(FIXTURE / "journal", tmp_path / "journal")
    tail = list(Journal(folder, 1e6).tail())
    assert records.read_start(tail[0]).state.traffic.roster.current["101"].position
    state = recover(area, tail).state
    assert [blockage.cause for blockage in state.traffic.restrictions.blockages.values()] == [
        "Lakeside–Eastfield is blocked (fallen tree)"
    ]
    assert state.advising.records["101"].operator == "stand-in" and state.planning.plan.dispatch.guard.safe_places
    assert len(list(Log(folder))) > len(tail)


def test_standard_tools_can_decode_it_from_its_own_schemas():
    with journal_files(FIXTURE / "journal")[1].open("rb") as file:
        schema, _, message = next(make_reader(file).iter_messages(topics=["meetpass/v1/example/in/position/101"]))
    pool = descriptor_pool.DescriptorPool()
    for described in descriptor_pb2.FileDescriptorSet.FromString(schema.data).file:
        pool.Add(described)
    assert (
        message_factory.GetMessageClass(pool.FindMessageTypeByName(schema.name)).FromString(message.data).train == "101"
    )


def test_after_sigkill_it_has_the_same_trains_blockages_validations_and_routes(processes, tmp_path):
    broker, folder = processes.mosquitto(), area_now(tmp_path, ("P", "local"))
    flags = (*QUICK, "--journal", tmp_path / "journal")
    service, client = processes.service(folder, broker.url, *flags).ready(), processes.client(broker.url, "test")
    blockage = events_pb2.Infrastructure(id="x", blockage={}, places=[{"track": {"station": "B", "track": "1"}}])
    client.send(topics.INFRASTRUCTURE, blockage)
    stands_at(client, "P", "A/1")
    advice = client.expect(topics.ADVICE, lambda a: [(c.location, c.track) for c in a.choices] == [("B", "2")])
    client.send(topics.DECISION, events_pb2.Decision(operator="night shift", approve={"advice_id": advice.id}))
    request = client.expect(topics.ROUTE)
    client.send(topics.ROUTE_STATUS, events_pb2.RouteStatus(train="P", request_id=request.id, state="STATE_SET"))
    wait_until(lambda: service.metric('events_total{kind="route-status",outcome="applied"}'))
    wait_until(lambda: any("route-status" in record.topic for record in Log(tmp_path / "journal")))
    service.stop(signal.SIGKILL)
    service = processes.service(folder, broker.url, *flags).ready()
    client.heard.clear()
    wait_until(lambda: len(client[topics.PLAN]) >= 3)
    again = client.expect(topics.ADVICE)
    assert (again.id, again.status, again.operator) == (advice.id, again.STATUS_VALIDATED, "night shift")
    assert client[topics.STATUS][-1].alerts[0].kind == "blockage" and not client[topics.ROUTE]
    audit = meetpass("log", tmp_path / "journal", "--topic", "in/decision").stdout
    assert json.loads(audit)["message"]["operator"] == "night shift"


def test_killed_at_random_points_it_counts_each_event_exactly_once(processes, tmp_path):
    """Each event is a restriction of its own, so the final state shows which were applied."""
    broker, folder, rng = processes.mosquitto(), area_now(tmp_path), random.Random(4)
    flags, sent = (*QUICK, "--journal", tmp_path / "journal"), []
    client = processes.client(broker.url, "test")
    for _ in range(4):
        service = processes.service(folder, broker.url, *flags).ready()
        kill_at, numbers = rng.randrange(20, 180), list(range(len(sent) + 1, len(sent) + 201))
        for count, number in enumerate(numbers):
            limit = {"speed_kmh": 50, "length_m": 10}
            message = events_pb2.Infrastructure(id=str(number), speed_limit=limit, places=[{"track": {"station": "A"}}])
            for _ in range(0 if number % 97 == 0 else 1 + (number % 10 == 0)):
                client.send(topics.INFRASTRUCTURE, message, time_s=1_700_000_000 + number, sequence=number)
            if count == kill_at:
                service.stop(signal.SIGKILL)
        sent += numbers
    service = processes.service(folder, broker.url, *flags).ready()
    expected = {str(number) for number in sent if number % 97}

    def applied():
        return (
            recover(read_area(folder), Log(tmp_path / "journal")).traffic.restrictions.speed_limits.keys() == expected
        )

    wait_until(applied, "the broker's backlog")
    assert service.stop() == 0
    meetpass("replay", folder, tmp_path / "journal", "--exact", "--report", tmp_path / "report.json")
    report = json.loads((tmp_path / "report.json").read_text())
    assert (report["event_outcomes"]["applied"], report["missed_events"]) == (len(expected), len(sent) - len(expected))
    assert report["event_outcomes"]["duplicate"] >= 80


def test_killed_among_running_trains_it_never_sends_one_into_another(processes, tmp_path):
    broker, flags = processes.mosquitto(), (*QUICK, "--journal", tmp_path / "journal")
    service, client = (
        processes.service("iron-ore-line", broker.url, *flags).ready(),
        processes.client(broker.url, "iron-ore-line"),
    )
    field = processes.start(*MEETPASS, "simulate", "iron-ore-line", "--broker", broker.url, "--speed", 60, "--approve")
    for routes in (5, 15, 25):
        wait_until(lambda routes=routes: len({request.id for request in client[topics.ROUTE]}) >= routes, "more routes")
        service.stop(signal.SIGKILL)
        service = processes.service("iron-ore-line", broker.url, *flags).ready()
    assert field.stop() == 0 and "0 routes refused, 0 deadlocks" in field.text()
    ids = Counter(way for way, _ in {((r.train, str(r.place)), r.id) for r in client[topics.ROUTE]})
    assert max(ids.values()) == 1
    service.stop()
    assert " 0 differ" in meetpass("replay", built_in()["iron-ore-line"], tmp_path / "journal", "--exact").stdout


def test_a_full_disk_stops_acknowledgements_and_automation_until_there_is_room(processes, tmp_path):
    """A limit on the file's size makes the kernel refuse writes just as a full disk does."""
    broker, folder = processes.mosquitto(), area_now(tmp_path, ("1", "goods"))
    flags = (*QUICK, "--journal", tmp_path / "journal", "--log-level", "error")
    service, client = processes.service(folder, broker.url, *flags).ready(), processes.client(broker.url, "test")

    def limit(size):
        psutil.Process(service.process.pid).rlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    client.expect(topics.PLAN)
    limit(journal_files(tmp_path / "journal")[-1].stat().st_size + 10)
    status = client.expect(topics.STATUS, lambda status: "the journal cannot be written" in status.reason)
    stands_at(client, "1", "A/1")
    wait_until(lambda: sum("journal" in status.reason for status in client[topics.STATUS]) >= 3)
    assert not status.automation and not client[topics.ROUTE]
    assert fetch(f"{service.http}/readyz")[0] == 503 and service.metric("journal_healthy") == 0
    service.stop(signal.SIGKILL)
    service = processes.service(folder, broker.url, *flags).ready()
    client.expect(topics.ROUTE)  # the position was not acknowledged, so the broker has sent it again
    limit(1)
    wait_until(lambda: service.metric("journal_healthy") == 0)
    limit(resource.RLIM_INFINITY)
    assert service.ready().stop() == 0
    assert " 0 differ" in meetpass("replay", folder, tmp_path / "journal", "--exact").stdout
