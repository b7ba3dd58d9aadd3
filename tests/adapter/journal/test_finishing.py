"""Standard MCAP tools on the files that a crash leaves, and on the one that is being written."""

import os
import re
import shlex
import signal
import subprocess
import sys
import threading

import pytest
from mcap.reader import make_reader

from adapter.bus import topics
from adapter.control.settings import Settings
from adapter.journal import finishing, records
from adapter.journal.folder import Journal, journal_files, tail_of
from adapter.journal.logs import Log
from adapter.journal.mcap_file import McapReader, McapWriter
from adapter.journal.records import Record, Start
from tests.adapter.runtime.test_service import QUICK, area_now, stands_at
from tests.support.data import ROOT
from tests.support.processes import meetpass, wait_until


def start(*, restarted):
    return records.start_record(1000, Start("test", Settings(), None, restarted))


def crashed(path, *, restarted=False):
    writer = McapWriter(path)
    for record in (start(restarted=restarted), *(Record(1001 + n, records.TICK, b"") for n in range(6))):
        writer.append(record)
        writer.sync()
    return path


def test_a_file_that_is_evidence_already_does_not_keep_the_next_from_becoming_so(tmp_path):
    journal = Journal(tmp_path, 30)
    journal.append(start(restarted=False))
    journal.keep_as_evidence()
    journal.sync()
    journal.keep_as_evidence()
    journal.append(start(restarted=False))
    journal.keep_as_evidence()
    journal.close()
    assert len(journal_files(tmp_path / "evidence")) == 2


def restart(folder):
    journal = Journal(folder, 30)
    list(journal.tail())
    journal.append(start(restarted=True))
    journal.close()


def by_standard_reader(path):
    with path.open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        found = [
            Record(message.log_time // 10**6 / 1000, channel.topic, message.data)
            for schema, channel, message in reader.iter_messages(log_time_order=False)
            if schema.data
        ]
        assert reader.get_summary().statistics.message_count == len(found)
        return found


def test_a_file_cut_off_anywhere_is_finished_with_all_that_it_held(tmp_path):
    whole = crashed(tmp_path / "whole").read_bytes()
    for size in (0, 5, 8, *range(40, len(whole), 41), len(whole)):
        (path := tmp_path / str(size) / "00000001-a.mcap").parent.mkdir()
        path.write_bytes(whole[:size])
        written_at, before = path.stat().st_mtime_ns, list(reader := McapReader(path))
        restart(path.parent)
        assert by_standard_reader(path) == before == list(McapReader(path)) and path.stat().st_mtime_ns == written_at
        with path.open("rb") as file:
            assert b"".join(one.data for one in make_reader(file).iter_attachments()) == reader.torn_end
    assert len(before) == 7


@pytest.mark.parametrize("step", ["utime", "fsync", "link", "replace"])
def test_a_second_crash_while_it_is_finished_loses_nothing(tmp_path, step):
    path = crashed(tmp_path / "00000001-a.mcap")
    (evidence := tmp_path / "evidence" / path.name).parent.mkdir()
    evidence.hardlink_to(path)
    before = list(McapReader(path))
    code = (
        "import os, pathlib, sys, threading; from adapter.journal.finishing import finish_crashed\n"
        f"os.{step} = lambda *_, **__: os.kill(os.getpid(), 9)\n"
        "finish_crashed(files := [pathlib.Path(sys.argv[1])], files, threading.Event())"
    )
    assert subprocess.run([sys.executable, "-c", code, path]).returncode == -signal.SIGKILL
    assert list(tail_of(tmp_path)) == before and (tmp_path / finishing.DRAFT).exists()
    restart(tmp_path)
    assert by_standard_reader(path) == by_standard_reader(evidence) == before
    assert not list(tmp_path.rglob(finishing.DRAFT))


def test_older_files_are_finished_too_unless_that_would_hide_a_loss(tmp_path):
    damaged, old, cut, last = (crashed(tmp_path / f"0000000{n}-a.mcap", restarted=n == 3) for n in (1, 2, 3, 4))
    for path in (old, cut):
        os.truncate(path, path.stat().st_size - 30)
    damaged.write_bytes(damaged.read_bytes()[:100] + bytes(50) + damaged.read_bytes()[150:])
    kept = cut.read_bytes(), damaged.read_bytes()
    restart(tmp_path)
    assert by_standard_reader(old) and by_standard_reader(last) and (cut.read_bytes(), damaged.read_bytes()) == kept
    assert list(log := Log(tmp_path)) and log.cut_short == {cut, damaged}


def test_a_full_disk_leaves_the_file_as_it_was(tmp_path, monkeypatch):
    before = (path := crashed(tmp_path / "00000001-a.mcap")).read_bytes()

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    finishing.finish_crashed([path], [path], threading.Event())
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


def test_the_docs_read_the_live_file_and_a_restart_finishes_it(processes, tmp_path):
    broker, folder, journal = processes.mosquitto(), area_now(tmp_path, ("1", "goods")), tmp_path / "journal"
    service = processes.service(folder, broker.url, *QUICK, "--journal", journal).ready()
    client = processes.client(broker.url, "test")
    stands_at(client, "1", "A/1")
    client.expect(topics.ROUTE)
    (path,) = journal_files(journal)
    section = (ROOT / "docs/replay.md").read_text().partition("### Standard MCAP tools")[2]
    command, program = re.findall(r"(?s)```\w+\n(.*?)```", section)[:2]
    meetpass(*shlex.split(command, comments=True)[1:], cwd=tmp_path)
    printed = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "meetpass/v1/test/out/route/1" in printed.stdout
    assert "never overwritten" in meetpass(*shlex.split(command, comments=True)[1:], cwd=tmp_path, expect=2).stderr
    service.stop(signal.SIGKILL)
    before, service = list(McapReader(path)), processes.service(folder, broker.url, *QUICK, "--journal", journal)
    wait_until(lambda: service.entries("finished a journal file that a crash had left"))
    assert by_standard_reader(path) == before
