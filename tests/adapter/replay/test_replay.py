import json
import os
import urllib.request

import pytest

from adapter.bus import topics
from adapter.bus.embedded import free_port
from adapter.console.shift.entries import Filter
from adapter.console.shift.log import ShiftLog
from adapter.control.settings import Settings
from adapter.journal.logs import Log
from adapter.journal.mcap_file import McapWriter
from adapter.replay.drivers import Pace, solve_again
from adapter.replay.findings import Findings
from dispatch_core import InputError, read_area
from tests.support.data import data
from tests.support.processes import MEETPASS, fetch, meetpass, wait_until
from tests.support.railways import line, runs, write_area


def replay(area, *arguments, **more):
    meetpass("replay", area, *arguments, "--report", area / "report.json", **more)
    return json.loads((area / "report.json").read_text())


def last_state(address):
    with urllib.request.urlopen(f"{address}api/events", timeout=30) as events:
        return next(json.loads(line[5:]) for line in events if line.startswith(b"data:"))


def sighting(clock, train, **report):
    message = {"header": {"source": "script", "time": f"2025-01-06T{clock}:00Z"}, **report}
    return json.dumps({"topic": f"in/position/{train}", "message": message})


def runs_by(train, *stops):
    lines = []
    for (station, arrives, leaves), onward in zip(stops, [*stops[1:], None], strict=True):
        lines.append((arrives, sighting(arrives, train, at={"track": {"station": station}})))
        link = onward and {"link": {"from_location": station, "to_location": onward[0]}}
        lines.append((leaves, sighting(leaves, train, **{"at": link} if link else {"left": {}})))
    return lines


@pytest.fixture
def written(tmp_path):
    """The timetable has the trains meet at B. In the log, 1 runs on to C, and 2 waits for it there."""
    timetable = runs("1 goods A 08:10 B 08:20 C 08:30 D 08:40", "2 goods D 08:00 C 08:10 B 08:20 A 08:30")
    folder = write_area(tmp_path / "area", line("A", "B", "C", "D"), timetable)
    lines = runs_by(
        "1", ("A", "08:05", "08:10"), ("B", "08:20", "08:20"), ("C", "08:30", "08:30"), ("D", "08:40", "08:41")
    )
    lines += runs_by(
        "2", ("D", "07:55", "08:00"), ("C", "08:10", "08:31"), ("B", "08:41", "08:41"), ("A", "08:51", "08:52")
    )
    lines.append(("08:15", sighting("08:15", "1", at={"track": {"station": "Bee"}})))
    (folder / "log.jsonl").write_text("\n".join(text for _, text in sorted(lines, key=lambda item: item[0])))
    return folder


def test_a_log_written_by_a_script_gives_a_report(written):
    report = replay(written, written / "log.jsonl", "--html", written / "report.html")
    assert (report["events"], report["rejected_events"], report["cycles_with_plan"]) == (17, 1, report["cycles"])
    assert list(report["rejection_causes"]) == ["position: unknown station 'Bee'; choose from A, B, C, D"]
    assert [(meet["happened_at"], meet["advised_at"]) for meet in report["differing_meets"]] == [("C", "B")]
    assert report["cycle_outcomes"]["unchanged"] > 5 * report["cycle_outcomes"]["planned"] and report["forecast_error"]
    page = (written / "report.html").read_text()
    assert "<svg" in page and "cannot show what the advice would have saved" in page and "src=" not in page


def test_a_window_counts_only_its_own_events(written):
    report = replay(written, written / "log.jsonl", "--from", "08:25", "--to", "08:35")
    assert (report["events"], report["cycles_with_trains"]) == (3, report["cycles"]) and report["cycles"] <= 65
    assert replay(written, written / "log.jsonl", "--from", "06:00", "--to", "09:00")["events"] == 17


def test_a_bad_line_is_named(written):
    (written / "bad.jsonl").write_text(
        f'{sighting("08:00", "1", left={})}\n{{"topic": "in/train", "message": {{"trian": 1}}}}'
    )
    assert "bad.jsonl, line 2:" in meetpass("replay", written, written / "bad.jsonl", expect=2).stderr
    (written / "bad.jsonl").write_text(sighting("08:00", "1", left={}).replace("position", "positon"))
    with pytest.raises(InputError, match="did you mean 'in/position'"):
        list(Log(written / "bad.jsonl"))


def test_a_log_can_be_published_to_a_service_and_recorded_from_the_bus(written, processes, tmp_path):
    broker = processes.mosquitto()
    processes.service(written, broker.url, "--shadow", "--cycle", 1, "--time-limit", 0.3).ready()
    client = processes.client(broker.url, "test")
    recorder = processes.start(*MEETPASS, "record", written, "--broker", broker.url, "--output", tmp_path / "bus.mcap")
    wait_until(lambda: "recording" in recorder.text())
    published = meetpass("replay", written, written / "log.jsonl", "--broker", broker.url, "--speed", 400, "--exact")
    assert "17 events published" in published.stdout and "--exact has no effect" in published.stderr
    assert client.expect(topics.ADVICE).issued_at.ToDatetime().year == 2025 and not client[topics.ROUTE]
    assert recorder.stop() == 0
    assert len(meetpass("log", tmp_path / "bus.mcap", "--topic", "position").stdout.splitlines()) == 17


def test_a_replay_serves_the_console_read_only(written, processes):
    shown = processes.start(*MEETPASS, "replay", written, written / "log.jsonl", "--http", "127.0.0.1:0")
    wait_until(lambda: "cannot show" in shown.text())
    address = shown.text().split()[4]
    assert 'data-train="2"' in fetch(f"{address}api/graph?start=1736150000&end=1736154000")[1]
    wait_until(lambda: last_state(address)["now"] == 1736153520, "the log's last instant")
    assert "nothing can be decided" in fetch(f"{address}api/decision", {"automation": {}})[1]


def test_solving_again_tells_the_shift_log_what_the_field_reported_within_the_window(written):
    def cancelled(clock, train):
        message = {"header": {"source": "script", "time": f"2025-01-06T{clock}:00Z"}, "train": train, "cancelled": {}}
        return json.dumps({"topic": "in/train", "message": message})

    (written / "log.jsonl").write_text(f"{cancelled('07:50', '1')}\n{cancelled('07:51', '2')}")
    area, log = read_area(written), list(Log(written / "log.jsonl", "test"))
    shift = ShiftLog()
    pace = Pace(start=log[1].time, listeners=[shift.hear])
    solve_again(area, Settings(shadow=True, solver="search", work=1), log, pace, Findings(area.network))
    assert [(entry.by, entry.text) for entry in shift.entries(Filter())] == [("script", "train 2 is cancelled")]


def test_a_demos_journal_reproduces_exactly_and_solves_again_the_same_way_twice(tmp_path):
    meetpass("init", area := tmp_path / "iron-ore-line", "--like", "iron-ore-line")
    shown = meetpass("demo", "--duration", 15, "--speed", 120, "--journal", tmp_path / "journal").stdout
    assert all(
        text in shown for text in ("to meet", "automatic route", "stand-in validated", "rockfall", "0 deadlocks")
    )
    exact = replay(area, tmp_path / "journal", "--exact")
    assert exact["outputs_compared"] > 100 and exact["outputs_differing"] == 0
    assert 0 < exact["end"] - exact["start"] < 86_400
    lines = meetpass("log", tmp_path / "journal").stdout
    (tmp_path / "log.jsonl").write_text(lines)
    logs = (tmp_path / "journal", tmp_path / "log.jsonl")
    one, other = (
        replay(area, log, "--cycle", 60, env={**os.environ, "PYTHONHASHSEED": str(n)}) for n, log in enumerate(logs)
    )
    assert one["advice_digest"] == other["advice_digest"] and one["advice_issued"] > 5 and not one["rejected_events"]
    (tmp_path / "forged.jsonl").write_text(lines.replace("MODE_AUTOMATIC", "MODE_VALIDATED", 1))
    assert replay(area, tmp_path / "forged.jsonl", "--exact", expect=1)["outputs_differing"] == 1


@pytest.mark.parametrize(("start", "end"), [("PM", "ILM"), ("KV", "PM")])
def test_a_real_night_replays_to_its_end(tmp_path, start, end):
    recording = data("digitraffic/trains-2025-02-17.json")
    meetpass("import", "digitraffic", recording, "--from", start, "--to", end, "--output", tmp_path)
    report = replay(tmp_path, "--work", 1)
    assert report["cycles_with_trains_and_plan"] >= 0.99 * report["cycles_with_trains"] > 2000
    assert report["rejected_events"] == sum(report["rejection_causes"].values()) and report["meets"] > 0


def test_a_replay_that_is_stopped_says_so_and_fails(written, processes):
    flags = ("--speed", 1, "--http", "127.0.0.1:0", "--report", written / "report.json")
    slow = processes.start(*MEETPASS, "replay", written, written / "log.jsonl", *flags)
    wait_until(lambda: "The console is at" in slow.text())
    assert slow.stop() == 1 and "the replay was cut short: stopped at 2025-01-06T07:5" in slow.text()
    assert "stopped at" in json.loads((written / "report.json").read_text())["cut_short"]


def test_a_replay_of_a_recording_that_breaks_off_says_so_and_fails(written):
    writer, sizes = McapWriter(path := written / "bus.mcap"), []
    for record in Log(written / "log.jsonl", "test"):
        writer.append(record)
        writer.sync()
        sizes.append(writer.size)
    writer.finish()
    path.write_bytes(path.read_bytes()[: sizes[9] + 20])
    report = replay(written, path, expect=1)
    assert (report["events"], report["cut_short"]) == (10, f"{path} breaks off")
    assert "cut_short" not in replay(written, path, "--to", "08:10")


def test_a_log_that_is_not_in_order_of_time_gets_a_note(written):
    (written / "log.jsonl").write_text("\n".join(sighting(clock, "1", left={}) for clock in ("08:30", "08:00")))
    assert "08:00:00 follows 2025-01-06T08:30:00" in meetpass("replay", written, written / "log.jsonl").stderr


def test_events_that_the_broker_does_not_take_are_not_called_published(written, processes, tmp_path):
    (tmp_path / "acl").write_text(
        "topic readwrite meetpass/v1/test/in/heartbeat\ntopic readwrite +/+/+/in/position/1\n"
    )
    port = free_port()
    broker = processes.mosquitto(f"listener {port} 127.0.0.1\nallow_anonymous true\nacl_file {tmp_path}/acl\n", port)
    flags = ("--broker", broker.url, "--speed", 5000, "--mqtt-version", 5)  # 3.1.1 cannot report a denial
    done = meetpass("replay", written, written / "log.jsonl", *flags, expect=2)
    assert "cut short: the broker has not taken 8 of 17 events" in done.stderr and "published" not in done.stdout
