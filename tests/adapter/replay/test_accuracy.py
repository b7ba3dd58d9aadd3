import json

from adapter.control.outputs import PlanUpdate
from adapter.control.settings import Settings
from adapter.journal.logs import Log
from adapter.replay import drivers, report
from adapter.replay.findings import Findings
from tests.support.railways import area, at, line, runs

HOURS = range(9, 15)
AREA = area(line("A", "B", "C"), runs(*(f"{hour} local A {hour}:00 B {hour}:20 C {hour}:40" for hour in HOURS)))


def log_of(path, minutes):
    """`minutes` gives for each train's hour when it leaves A, passes B and reaches C."""
    lines = []
    for hour in HOURS:
        leaves, passes, ends = minutes(hour)
        for minute, news in (
            (leaves, {"at": {"track": {"station": "A"}}}),
            (leaves, {"at": {"link": {"from_location": "A", "to_location": "B"}}}),
            (passes, {"at": {"track": {"station": "B"}}}),
            (passes, {"at": {"link": {"from_location": "B", "to_location": "C"}}}),
            (ends, {"at": {"track": {"station": "C"}}}),
            (ends, {"left": {}}),
        ):
            header = {"source": "script", "time": f"2025-01-06T{hour:02}:{minute:02}:00Z"}
            lines.append(json.dumps({"topic": f"in/position/{hour}", "message": {"header": header, **news}}))
    path.write_text("\n".join(lines))
    return Log(path, "test")


def replayed(log, *, forecasts=True):
    """The report, and each published forecast with its time."""
    patience = {"source_timeout_s": 10**6, "train_timeout_s": 10**6}
    settings = Settings(60, solver="search", work=1, shadow=True, skip_unchanged=True, forecasts=forecasts, **patience)
    findings, published = Findings(AREA.network), []

    def keep(controller, outputs):
        published.extend((controller.clock.now, one.expected) for one in outputs if isinstance(one, PlanUpdate))

    drivers.solve_again(AREA, settings, log, drivers.Pace(observers=[keep]), findings)
    return findings.report(1), published


def test_the_baseline_is_the_timetable_plus_the_delay_last_seen(tmp_path):
    """Each train leaves 2 minutes late, and loses 3 on each link."""
    log = log_of(tmp_path / "log.jsonl", lambda _: (2, 25, 48))
    found, plain = replayed(log)[0], replayed(log, forecasts=False)[0]
    rows = {row["minutes_ahead"]: row for row in found["forecast_error"]}
    assert [rows[15]["in_area"][name] for name in ("arrivals", "baseline_mean_s")] == [12, 180]
    assert [rows[30]["in_area"][name] for name in ("arrivals", "baseline_mean_s")] == [6, 360]
    assert [rows[60][name] for name in ("arrivals", "baseline_mean_s", "in_area")] == [15, (120 + 300 + 480) / 3, None]
    assert rows[15]["mean_s"] < 0.5 * rows[15]["baseline_mean_s"] and 0 < rows[15]["share_in_range"] <= 1
    assert f"mean {rows[30]['mean_s']:.0f} s ({rows[30]['baseline_mean_s']:.0f})" in report.as_text(
        report.sections(found, "UTC")
    )
    for row in plain["forecast_error"]:
        learned = rows[row["minutes_ahead"]]
        assert (row["arrivals"], row["baseline_mean_s"]) == (learned["arrivals"], learned["baseline_mean_s"])
        assert row["mean_s"] > learned["mean_s"] and row["share_in_range"] is None


def test_no_forecast_depends_on_what_happens_later(tmp_path):
    """Two days are the same until train 12 passes B, which on one of them it does ten minutes later."""
    _, usual = replayed(log_of(tmp_path / "usual.jsonl", lambda _: (2, 25, 48)))
    _, other = replayed(log_of(tmp_path / "other.jsonl", lambda hour: (2, 25, 48) if hour < 12 else (2, 35, 50)))
    before = [[one for one in day if one[0] < at("12:25")] for day in (usual, other)]
    assert len(before[0]) > 150 and before[0] == before[1]
    after = [next(expected["14"] for time, expected in day if time > at("13:55")) for day in (usual, other)]
    assert after[0] != after[1]
