"""What the shift log records, keeps over a restart, and exports."""

import csv
import io
import json
from types import SimpleNamespace

import pytest
from openpyxl import load_workbook

from adapter.bus import topics
from adapter.console.shift import log
from adapter.console.shift.entries import Entry, Filter
from adapter.console.shift.export import as_csv, as_workbook
from adapter.control import events
from meetpass.v1 import events_pb2
from tests.adapter.console.desk import Desk
from tests.adapter.runtime.test_service import QUICK, area_now, stands_at
from tests.support.control import place
from tests.support.processes import fetch, wait_until
from tests.support.railways import NOW, area, line, runs

AREA = area(line("A", "B", "C"), runs("1 local A 08:00 B 08:05 C 08:10", "2 goods C 09:00 A 09:10"))


def lines(desk, **query):
    return [(one.by, one.text) for one in reversed(desk.site.shift.entries(Filter.parse(query)))]


def test_decisions_are_worded_as_they_were_shown_and_what_ifs_and_repeats_are_left_out():
    desk = Desk(AREA).start(t1="A/1")
    summary = desk.advice("1").summary
    desk.approve("1")
    desk.decide(events.HoldTrain("1", "B"), what_if=True)
    desk.decide(events.HoldTrain("1", "C"))
    for _ in range(2):
        desk.block("B>C", cause="flood")
        desk.tell(events.Decision(events.Header("desk", 0, desk.now), "once", "day shift", events.TakeOver("1")))
    desk.decide(events.Restoration(desk.header(), "works"))
    desk.tell(events.TrainCancelled(desk.header(), "2"))
    assert lines(desk, kinds="approval,decision,field") == [
        ("night shift", f"approve: {summary}"),
        ("night shift", "refused: hold 1 at C until further notice: train 1 ends at C; hold it before there"),
        ("field", "blockage at B–C until further notice (flood)"),
        ("day shift", "take over 1"),
        ("night shift", "lift: B–C is blocked (flood)"),
        ("field", "train 2 is cancelled"),
    ]
    assert lines(desk, text="DAY take") == [("day shift", "take over 1")]
    assert not lines(desk, since=desk.now + 1)


def test_routes_push_no_decision_out(monkeypatch):
    monkeypatch.setattr(log, "MOST_OF_A_KIND", 1)
    desk = Desk(AREA).start(t1="A/1")
    desk.approve("1")
    desk.report("1", "A>B")
    desk.wait(280)
    assert len(desk.routes("1")) > 1
    assert [one.kind for one in desk.site.shift.entries(Filter())] == ["route", "approval"]


def test_an_alert_stays_acknowledged_while_it_counts_down_or_flickers_but_not_when_it_comes_anew():
    desk = Desk(AREA).start()

    def blocked_after(seconds):
        desk.wait(seconds)
        desk.block("B>C", end=NOW + 7200)
        desk.wait(70)
        (alert,) = [alert for alert in desk.page["alerts"] if alert["kind"] == "blockage"]
        desk.site.write_in_log("night shift", {"acknowledge": [alert["id"]]})
        desk.tell(events.Restoration(desk.header(), "works"))
        return alert["acknowledgedBy"]

    assert [blocked_after(seconds) for seconds in (1, 10, 600)] == ["", "night shift", ""]


def test_a_dispatchers_own_blockage_needs_no_acknowledgement_unless_a_train_is_in_it():
    desk = Desk(AREA).start(t1="A/1")
    for where in ("C/2", "A/1"):
        desk.decide(events.Restriction(desk.header(), where, (place(where),)))
    desk.wait()
    found = [(alert["trains"], alert["acknowledgedBy"]) for alert in desk.page["alerts"] if alert["kind"] == "blockage"]
    assert found == [([], "night shift"), (["1"], "")]


@pytest.mark.parametrize(
    "text", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=1", " =1", 'a;=1;"=2', "\uff1d1", "a\x00b\nc", "007"]
)
def test_text_stays_text_in_a_spreadsheet(text):
    entries = [Entry(NOW, "note", text, text, (text,))]
    exported = as_csv(entries, "UTC").decode("utf-8-sig")
    for delimiter in ",;":
        rows = list(csv.reader(io.StringIO(exported), delimiter=delimiter))
        assert len(rows) == 2 and not any(cell.lstrip(' "').startswith(tuple("=+-@\uff1d")) for cell in rows[1])
    cells = load_workbook(io.BytesIO(as_workbook(entries, "UTC"))).active[2][2:]
    printable = "".join(one if one.isprintable() else " " for one in text)
    assert [(cell.value, cell.data_type) for cell in cells] == [(printable, "s")] * 3


def test_bad_requests_are_answered_with_the_cause():
    with Desk(AREA).start().served() as url:
        for path, body, cause in [
            ("log?kinds=rout", None, "did you mean 'route'"),
            ("log.csv?since=noon", None, "since takes a time"),
            ("log", {"note": " \n"}, "a note has 1 to 1000"),
            ("log", {"acknowledge": [{}]}, "expected"),
            ("platforms?start=0&end=600&station=Z", None, "unknown station 'Z'"),
        ]:
            status, text = fetch(f"{url}api/{path}", body)
            assert status == 400 and cause in text, path


def test_a_log_that_cannot_be_written_says_so_and_goes_on(tmp_path):
    (tmp_path / "shift").touch()
    desk = Desk(AREA, SimpleNamespace(folder=tmp_path, keep_days=1)).start()
    desk.site.write_in_log("night shift", {"note": "kept"})
    shown = desk.site.log(Filter())
    assert "cannot be written" in shown["problem"] and shown["entries"][0]["text"] == "kept"


def test_the_log_and_its_acknowledgements_outlast_a_crash(processes, tmp_path):
    broker, folder = processes.mosquitto(), area_now(tmp_path, ("1", "goods"))
    flags = *QUICK, "--journal", tmp_path / "journal"
    service, bus = processes.service(folder, broker.url, *flags).ready(), processes.client(broker.url, "test")

    def entries(kinds):
        return json.loads(fetch(f"{service.http}/api/log?kinds={kinds}")[1])["entries"]

    def alerts():
        return [(one["step"], one["alert"]) for one in reversed(entries("alert&text=blocked"))]

    stands_at(bus, "1", "A/1")
    hold = {"train": "1", "station": "Nowhere"}
    bus.send(topics.DECISION, events_pb2.Decision(id="hold", operator="desk", hold=hold))
    works = events_pb2.Infrastructure(id="works", blockage={}, places=[{"track": {"station": "A", "track": "2"}}])
    bus.send(topics.INFRASTRUCTURE, works)
    ((_, name),) = wait_until(alerts, "the alert")
    fetch(f"{service.http}/api/log", {"acknowledge": [name]})
    service.stop(9)
    (file,) = (tmp_path / "journal" / "shift").iterdir()
    file.write_text(file.read_text() + '[17, {"time": 1')
    service = processes.service(folder, broker.url, *flags).ready()
    wait_until(lambda: entries("decision"), "the log to be read")
    fetch(f"{service.http}/api/log", {"note": "after"})
    assert [one["by"] for one in entries("decision,note")] == ["console", "desk"]
    assert alerts() == [("raised", name), ("acknowledged", name)]
    assert "is damaged" in fetch(f"{service.http}/api/log")[1] and json.loads(file.read_text().splitlines()[-1])
