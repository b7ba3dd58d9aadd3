"""Event logs as scripts write them, and as transfers spoil them."""

import json
import random
from datetime import UTC, datetime, timedelta, timezone

import pytest

from adapter.bus.wire import header
from adapter.journal.logs import Log, as_line
from adapter.journal.mcap_file import McapWriter
from adapter.journal.records import Record
from dispatch_core import InputError
from meetpass.v1 import events_pb2
from tests.support.damage import damaged, damaged_json


def random_records(rng):
    records = []
    for number, time in enumerate(sorted(rng.sample(range(1_736_150_000, 1_736_250_000), 6)), start=1):
        at = {"track": {"station": rng.choice(["Ås", "東京", 'The "Loop"']), "track": "01"}}
        payload = events_pb2.Position(header=header("td", number, time), at=at).SerializeToString()
        records.append(Record(time, f"meetpass/v1/fjord/in/position/{rng.randrange(999)}", payload))
    return records


@pytest.mark.parametrize("seed", range(30))
def test_any_log_reads_back_however_a_script_wrote_it(tmp_path, seed):
    rng = random.Random(seed)
    records, lines = random_records(rng), []
    for record in records:
        entry, zone = json.loads(as_line(record)), rng.choice([UTC, timezone(timedelta(hours=-5))])
        entry["time"] = datetime.fromtimestamp(record.time, zone).isoformat(rng.choice("T "))
        form = rng.choice(["%Y-%m-%dT%H:%M:%S%z", "%Y-%m-%d %H:%M:%S.%f %z"])
        entry["message"]["header"]["time"] = datetime.fromtimestamp(record.time, zone).strftime(form)
        entry["topic"] = entry["topic"].removeprefix(rng.choice(["", "meetpass/v1/fjord/"]))
        entry.pop(rng.choice(["time", ""]), None)
        lines += [json.dumps(entry, ensure_ascii=rng.random() < 0.5, sort_keys=True), *[" "] * rng.randrange(2)]
    text = rng.choice(["\n", "\r\n"]).join(lines)
    (tmp_path / "log.jsonl").write_bytes(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
    assert list(Log(tmp_path / "log.jsonl", "fjord")) == records


def test_a_saved_accent_is_one_letter_but_an_exported_message_keeps_its_bytes(tmp_path):
    def record(station):
        position = events_pb2.Position(header=header("td", 1, 1_736_150_000), at={"track": {"station": station}})
        return Record(1_736_150_000, "meetpass/v1/fjord/in/position/1", position.SerializeToString())

    whole, decomposed = "\u00c5s", "A\u030as"
    lines = as_line(record(whole)).replace(whole, decomposed), as_line(record(decomposed))
    (tmp_path / "log.jsonl").write_text("\n".join(lines), encoding="utf-8")
    assert list(Log(tmp_path / "log.jsonl")) == [record(whole), record(decomposed)]


def test_damaged_lines_are_read_or_refused(tmp_path):
    path, refused = tmp_path / "log.jsonl", 0
    for seed in range(400):
        lines = list(map(as_line, random_records(rng := random.Random(seed))))
        if seed % 2:
            lines[2] = json.dumps(damaged_json(json.loads(lines[2]), rng))
        data = "\n".join(lines).encode()
        path.write_bytes(data if seed % 2 else damaged(data, rng))
        try:
            list(Log(path))
        except InputError as error:
            assert "log.jsonl" in str(error) and "line " in str(error)
            refused += 1
    assert 100 < refused < 400


def test_a_damaged_recording_is_read_whole_or_known_to_be_cut_short(tmp_path):
    rng, writer, cut = random.Random(1), McapWriter(path := tmp_path / "bus.mcap"), 0
    for record in (records := random_records(rng)):
        writer.append(record)
        writer.sync()
    writer.finish()
    whole = path.read_bytes()
    for trial in range(600):
        at = rng.randrange(8, len(whole))
        path.write_bytes(whole[:at] + (rng.randbytes(1) + whole[at + 1 :] if trial % 3 else b""))
        found = list(log := Log(path))
        assert found == (records[: len(found)] if log.cut_short else records), at
        cut += bool(log.cut_short)
    assert 200 < cut < 600
