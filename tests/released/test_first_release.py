"""What release 1dd012a wrote and offered still works."""

import re
import shutil

import pytest

from adapter.bus import topics
from adapter.journal import records
from adapter.journal.folder import Journal, journal_files
from adapter.journal.logs import Log
from adapter.journal.playback import recover
from dispatch_core import Stop, dispatch, read_area
from meetpass.v1 import outputs_pb2
from tests.support.data import ROOT, data
from tests.support.processes import fetch, meetpass, wait_until


@pytest.fixture
def release():
    return data("../released/1dd012a")


def test_its_area_opens_and_can_be_planned(release):
    area = read_area(release / "area")
    schedule = dispatch(area.network, area.snapshot, Stop(work=1), solver="search").schedule
    assert not area.warnings
    assert schedule.complete and len(schedule.journeys) == len(area.snapshot.trains) > 1


@pytest.mark.parametrize("folder", ["release", "fixture"])
def test_its_journals_are_reproduced_byte_for_byte(folder, request):
    folder = request.getfixturevalue("release") if folder == "release" else ROOT / "tests/fixtures/format-1"
    report = meetpass("replay", folder / "area", folder / "journal", "--exact").stdout
    assert int(re.search(r"([\d,]+) outputs compared, 0 differ", report)[1].replace(",", "")) > 100


def test_a_service_recovers_from_its_journal_and_has_all_its_metrics(release, processes, tmp_path):
    area, folder = read_area(release / "area"), tmp_path / "journal"
    folder.mkdir()
    for path in journal_files(release / "journal"):
        shutil.copyfile(path, folder / path.name)
    recorded = {
        record.topic.rpartition("/")[2]: outputs_pb2.Advice.FromString(record.payload)
        for record in Log(folder)
        if "/out/advice/" in record.topic
    }
    validated = {train for train, advice in recorded.items() if advice.status == advice.STATUS_VALIDATED}
    before = recover(area, Log(folder))
    held = {run.number: run.sent_onto for run in before.traffic.active()}
    assert validated and held

    broker = processes.mosquitto()
    client = processes.client(broker.url, area.network.name)
    service = processes.service(release / "area", broker.url, "--journal", folder, "--keep-days", 100_000).ready()
    wait_until(lambda: client[topics.PLAN], "a plan")
    offered = set(re.findall(r"(?m)^# TYPE (\S+)", fetch(f"{service.http}/metrics")[1]))
    assert service.stop() == 0

    assert not set((release / "metrics.txt").read_text().split()) - offered
    assert service.entries("recovered from the journal")[0]["trains"] == len(held)
    first = next(iter(Log(journal_files(folder)[2])))
    resumed = records.read_start(first).state
    assert {number: resumed.traffic.roster.current[number].sent_onto for number in held} == held
    for train in validated:
        record = resumed.advising.records[train]
        assert (record.id, record.status) == (recorded[train].id, "validated")
    journal = Journal(folder, 1e6)
    assert recover(area, journal.tail()).traffic.active()
    journal.close()
