import pytest

from adapter.control import events
from adapter.journal import records
from tests.support.control import Centre, place
from tests.support.railways import NOW, area, at, line, runs

LINE = line("A", "B", "C", "D").replace("double: False", "length_m: 5000")
TIMETABLE = runs("1 goods A 08:00 B 08:05 C 08:10 D 08:15", "2 goods D 08:30 C 08:35 B 08:40 A 08:45")


@pytest.fixture
def centre():
    return Centre(area(LINE, TIMETABLE))


def where(centre, train="1"):
    return centre.run(train).position.at.place


def test_a_duplicate_changes_nothing_and_a_gap_is_counted_once(centre):
    def report(sequence, spot):
        return centre.tell(events.Position(events.Header("field", sequence, NOW), "1", "at", place(spot)))

    assert report(1, "A/1") == ("applied", "", 0)
    assert report(4, "B/1") == ("applied", "", 2)
    assert [report(1, "A/1").outcome, report(2, "A>B").outcome, report(2, "A>B").outcome] == [
        "duplicate",
        "late",
        "duplicate",
    ]
    assert where(centre) == place("B/1")


def test_a_source_that_restarts_its_numbering_is_still_heard(centre):
    centre.tell(events.Position(events.Header("field", 900, NOW - 5), "1", "at", place("A/1")))
    assert centre.tell(events.Position(events.Header("field", 1, NOW), "1", "at", place("A>B"))).outcome == "applied"


def test_a_late_report_does_not_move_a_train_back(centre):
    centre.report("1", "B>C")
    assert centre.report("1", "A>B", time=NOW - 60).outcome == "late"
    assert where(centre) == place("B>C")


def test_skipped_reports_use_up_the_routes_in_between(centre):
    centre.start(t1="A/1")
    assert centre.routes("1") == [place("A>B")]
    centre.report("1", "C/2")
    centre.wait()
    assert centre.traffic.occupancy.held["1"] == {"C/2"} and not centre.routes("1", "cancel")
    assert centre.status.state == "dispatching"


def test_an_offset_tells_how_much_of_the_link_is_left(centre):
    centre.report("1", "A>B", offset_m=1000)
    centre.wait()
    assert centre.calls("1")["B"].arrival == NOW + 240


def test_a_train_that_ignores_the_advice_has_its_route_cancelled_and_is_planned_anew(centre):
    centre.start(t1="A>B").wait(220)
    assert centre.routes("1") == [place("B/1"), place("B>C")]
    centre.report("1", "B/2")
    centre.wait()
    assert centre.routes("1", "cancel") == [place("B>C"), place("B/1")]
    assert centre.calls("1")["B"].track == "2" and centre.status.state == "dispatching"


def test_a_train_on_track_that_was_promised_to_another_takes_it(centre):
    centre.start(t1="A/1", t2="B/1")
    centre.report("2", "B>A")
    centre.wait()
    assert centre.routes("1", "cancel") == [place("A>B")]
    assert not centre.alerts("contradiction")


def test_an_unknown_train_is_an_obstacle_until_it_is_added(centre):
    assert centre.report("9", "B>C").outcome == "unknown_train"
    centre.start(t1="A/1")
    assert centre.alerts("unknown_train")[0].trains == ("9",) and centre.advice("1").safe_place.at.place.name == "B"
    visits = (events.Visit("B", None, NOW, NOW), events.Visit("D", None, NOW + 600, NOW + 600))
    centre.tell(events.TrainAdded(centre.header(), "9", visits))
    centre.wait()
    assert centre.status.state == "dispatching" and where(centre, "9") == place("B>C")
    assert centre.advice("9").status == "awaiting_validation"  # its category is unknown


def test_a_train_that_never_turns_up_holds_nobody_up(centre):
    centre.start().wait(400)
    assert centre.alerts("overdue")[0].trains == ("1",)
    assert centre.advice("1").status == "withdrawn" and not centre.routes("1")
    centre.start(t1="approaching")
    assert centre.routes("1")[0] == place("A/1")


def test_delays_new_times_and_cancellations_shape_the_plan(centre):
    centre.start(t1="A>B")
    centre.tell(events.DelayExpected(centre.header(), "1", 600))
    centre.tell(events.TrainRetimed(centre.header(), "2", (events.Visit("D", None, at("09:00"), at("09:00")),)))
    centre.wait()
    assert (centre.calls("1")["B"].departure, centre.calls("2")["A"].arrival) == (at("08:15"), at("09:15"))
    centre.tell(events.TrainCancelled(centre.header(), "2"))
    assert centre.advice("2").status == "withdrawn"


def test_timed_blockages_and_speed_limits_shape_the_plan(centre):
    centre.block("B>C", end=at("08:12"))
    centre.block("C>D", "slow", speed_kmh=30)
    centre.start(t1="A>B").wait(300)
    assert centre.calls("1")["D"].arrival == at("08:17") + 600
    assert place("B>C") not in centre.routes("1") and centre.status.state == "dispatching"


def test_a_restoration_is_not_undone_by_the_blockage_arriving_late(centre):
    blockage = events.Restriction(centre.header(NOW - 5), "works", (place("B>C"),))
    centre.tell(events.Restoration(centre.header(), "works"))
    assert centre.tell(blockage).outcome == "late"
    assert not centre.traffic.restrictions.blockages


def test_a_refused_route_is_avoided_and_reported(centre):
    centre.start(t1="A>B").wait(220)
    centre.tell(events.RouteStatus(centre.header(), "1", "refused", place=place("B/1"), reason="points failed"))
    centre.wait()
    assert centre.routes("1")[-2:] == [place("B/2"), place("B>C")]
    assert "points failed" in centre.alerts("route_refused")[0].text


def test_a_route_set_by_hand_becomes_a_commitment(centre):
    centre.start(t1="A>B")
    centre.tell(events.RouteStatus(centre.header(), "1", "set", place=place("B/2")))
    centre.wait()
    assert centre.calls("1")["B"].track == "2"


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda h: events.Position(h, "1", "at", place("Z/1")), "unknown station 'Z'"),
        (lambda h: events.Position(h, "1", "at", place("B/7")), "unknown track '7'"),
        (lambda h: events.Position(h, "1", "at", place("A>C")), "no link between 'A' and 'C'"),
        (lambda h: events.Position(h, "1", "at", place("A>B"), offset_m=9000), "beyond the end"),
        (lambda h: events.BorderForecast(h, "elsewhere", (), (), NOW + 60), "names no neighbour"),
        (lambda h: events.Position(h, "1", "approaching"), "but is at A"),
        (lambda h: events.Restriction(h, "x", (place("A>B"),), start=NOW, end=NOW), "ends before it starts"),
        (lambda h: events.TrainAdded(h, "5", (events.Visit("A", None, NOW, NOW),)), "it has 1 calls"),
        (lambda h: events.TrainRetimed(h, "1", (events.Visit("B", None, NOW - 60, NOW - 60),)), "run backwards"),
    ],
)
def test_an_impossible_event_is_rejected_and_changes_no_state(centre, make, cause):
    def saved():
        return records.start_record(0, records.Start("", centre.controller.settings, centre.controller.state, False))

    centre.start(t1="A/1")
    before = saved()
    receipt = centre.controller.handle(make(events.Header("other", 1, centre.now)), centre.now)
    assert receipt.outcome == "rejected" and cause in receipt.cause
    assert saved() == before


def test_after_the_clock_jumps_either_way_dispatching_goes_on(centre):
    centre.start(t1="A/1")
    centre.now += 3600
    centre.turn()
    assert centre.status.reason == "the feed has gone silent"
    centre.start(t1="A/1")
    centre.now -= 3600
    assert centre.report("1", "A>B").outcome == "applied"
    centre.wait()
    assert centre.status.state == "dispatching"


def test_a_plan_begun_before_the_clock_was_set_back_is_not_followed(centre):
    centre.start(t1="A/1")
    centre.solves_at_once = False
    centre.wait()
    centre.now -= 3600
    centre.finish_job()
    centre.turn()
    assert (centre.cycle.outcome, centre.status.reason) == ("overtaken", "the clock has jumped back")
    centre.finish_job()
    centre.turn()
    assert centre.status.state == "dispatching" and centre.controller.planner.last.schedule.made_at == centre.now


def test_a_simulator_cannot_take_the_clock_from_a_live_feed(centre):
    centre.start(t1="A/1")
    receipt = centre.tell(events.Heartbeat(centre.header(source="simulator"), 30.0, "x"))
    assert receipt.outcome == "rejected" and centre.controller.clock.rate == 1
