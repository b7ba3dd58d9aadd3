"""Invariant 8: what restricts movement is never dropped for its time, its number or its train."""

import pytest

from adapter.bus import pipeline, topics
from adapter.bus.wire import header, place_message
from adapter.control import events
from adapter.control.events import Header
from meetpass.v1 import events_pb2
from tests.support.control import GuardedCentre, place
from tests.support.railways import NOW, area, at, line, runs

DAY = 86_400
AREA = area(line("A", "B", "C"), runs("1 goods A 08:00 B 08:05 C 08:10", "2 goods C 09:30 B 09:35 A 09:40"))


@pytest.fixture
def centre():
    return GuardedCentre(AREA)


def blockage(sequence, time, where="A>B", source="works", **more):
    return events.Restriction(Header(source, sequence, time), "slip", (place(where),), **more)


def restoration(sequence, time, source="works"):
    return events.Restoration(Header(source, sequence, time), "slip")


def is_kept_off(centre):
    centre.start(t1="A/1")
    return bool(centre.alerts("blockage")) and not centre.routes("1")


@pytest.mark.parametrize("skew_s", [30, 90, 3600, 400 * DAY, -90, -400 * DAY])
def test_a_blockage_counts_whatever_its_sources_clock_says_and_so_does_its_lift(centre, skew_s):
    assert centre.tell(blockage(1, NOW + skew_s, start=NOW + skew_s)).outcome == "applied"
    assert is_kept_off(centre)
    assert any("works" in alert.text and "fast" in alert.text for alert in centre.alerts("stale")) == (skew_s > 60)
    centre.tell(restoration(2, centre.now + skew_s))
    centre.wait()
    assert centre.routes("1") == [place("A>B")]


def test_a_fast_clocks_events_keep_their_order_when_one_is_slow_to_come(centre):
    overtaken = restoration(2, NOW + 300)
    centre.tell(blockage(1, NOW + 300))
    centre.wait(20)
    centre.tell(blockage(3, NOW + 320))
    centre.wait(20)
    assert "stands" in centre.tell(overtaken).cause
    assert is_kept_off(centre)


@pytest.mark.parametrize("clock_back_s", [0, 100])
def test_a_blockage_counts_when_its_source_has_begun_its_numbering_again(centre, clock_back_s):
    centre.tell(blockage(1, NOW, "B>C"))
    centre.tell(restoration(2, NOW))
    assert centre.tell(blockage(1, NOW - clock_back_s)).outcome == "applied"
    assert is_kept_off(centre)


def test_a_repeat_of_a_lifted_blockage_does_not_bring_it_back(centre):
    first = blockage(1, NOW)
    centre.tell(first)
    centre.wait()
    assert centre.decide(events.Restoration(centre.header(), "slip")).accepted
    assert centre.tell(first).outcome == "duplicate"
    assert not is_kept_off(centre)


def test_another_sources_blockage_counts_although_it_is_dated_before_the_lift(centre):
    centre.tell(restoration(1, NOW, source="desk"))
    assert centre.tell(blockage(0, NOW - 120)).outcome == "applied"
    assert is_kept_off(centre)


def test_two_versions_that_cannot_be_put_in_order_both_hold(centre):
    centre.tell(blockage(1, NOW, "B>C", source="desk", end=NOW + 60))
    centre.tell(blockage(1, NOW - 120))
    (both,) = centre.traffic.blockages()
    assert (set(both.places), both.end) == ({place("A>B"), place("B>C")}, None)


def test_a_dispatcher_can_lift_a_blockage_that_is_dated_a_little_ahead(centre):
    centre.tell(blockage(1, NOW + 50))
    assert centre.decide(events.Restoration(centre.header(), "slip")).accepted
    assert not is_kept_off(centre)


@pytest.mark.parametrize("skew_s", [-600, 600])
def test_a_dispatchers_blockage_counts_whatever_the_desks_clock_says(centre, skew_s):
    header = Header("desk", 0, NOW + skew_s)
    assert (
        centre.tell(events.Decision(header, "d", "me", events.Restriction(header, "d", (place("A>B"),)))).outcome
        == "applied"
    )
    assert is_kept_off(centre)
    assert "rejected" in centre.tell(events.Decision(header, "e", "me", events.Restoration(header, "d")))


@pytest.mark.parametrize("days", [0, 3])
def test_a_retained_blockage_that_was_lifted_does_not_come_back(centre, days):
    retained = blockage(0, NOW)
    centre.tell(retained)
    centre.wait()
    centre.tell(restoration(0, centre.now))
    centre.jump(centre.now + days * DAY + 20)
    centre.restart()
    assert centre.tell(retained, retained=True).outcome == "duplicate"
    assert not centre.traffic.blockages()


def test_a_retained_blockage_that_is_new_to_the_service_stands_and_says_where_it_is_from(centre):
    centre.tell(blockage(0, NOW - 3 * DAY), retained=True)
    assert is_kept_off(centre) and "retained" in centre.alerts("blockage")[0].text


def test_other_retained_inputs_are_history(centre):
    old = Header("td", 0, NOW - 3600)
    assert "retained" in centre.tell(events.Position(old, "9", "at", place("B>C")), retained=True).cause
    decision = events.Decision(centre.header(), "d", "me", events.Automation(False))
    assert centre.tell(decision, retained=True).outcome == "rejected"
    centre.tell(events.Heartbeat(Header("old", 0, NOW)), retained=True)
    assert centre.status.automation and not centre.traffic.blockages() and "old" not in centre.traffic.sources.known


def test_an_estimated_end_shapes_the_plan_but_opens_nothing(centre):
    centre.tell(blockage(1, NOW, end=at("08:10"), end_is_estimate=True))
    centre.start(t1="A/1")
    assert centre.calls("1")["A"].departure == at("08:10") and not centre.alerts("overrun")
    centre.stand(1800, t1="A/1")
    assert not centre.routes("1") and centre.alerts("overrun") and centre.status.state == "guarded"
    centre.tell(blockage(2, centre.now, end=centre.now + 600, end_is_estimate=True))
    centre.wait()
    assert not centre.alerts("overrun") and centre.status.state == "dispatching"
    centre.tell(restoration(3, centre.now))
    centre.wait()
    assert centre.routes("1") == [place("A>B")]


def test_a_plain_end_reopens_the_line(centre):
    centre.tell(blockage(1, NOW, end=at("08:10")))
    centre.stand(610, t1="A/1")
    assert centre.routes("1") == [place("A>B")]


@pytest.mark.parametrize("dated_s", [-5, -300, 300])
def test_a_route_set_by_hand_counts_whatever_its_time(centre, dated_s):
    centre.start(t2="B/2")
    centre.set_by_hand("2", "B>A", time=centre.now + dated_s)
    centre.start(t1="A/1")
    assert centre.run("2").routes_ahead[0].place == place("B>A") and not centre.routes("1")


def test_a_route_set_for_an_unknown_train_is_kept_clear_until_it_is_cancelled(centre):
    centre.set_by_hand("9", "B>A")
    centre.start(t1="A/1")
    assert not centre.routes("1") and centre.alerts("unknown_train")[0].trains == ("9",)
    centre.set_by_hand("9", "B>A", "cancelled")
    centre.wait()
    assert centre.routes("1") == [place("A>B")] and not centre.status.alerts


def test_routes_set_by_hand_may_be_reported_in_any_order_and_before_their_train_is_known(centre):
    centre.set_by_hand("9", "B/2")
    centre.set_by_hand("9", "C>B")
    centre.report("9", "C/1")
    centre.add("9", "goods", ("C", NOW), ("A", NOW + 600))
    assert [at.place for at in centre.run("9").routes_ahead][:2] == [place("C>B"), place("B/2")]
    assert not centre.traffic.blockages()


def test_a_route_set_by_hand_replaces_the_one_that_was_requested_from_that_signal(centre):
    centre.start(t1="A>B").wait(240)
    centre.set_by_hand("1", "B/2")
    assert centre.routes("1", "cancel") == [place("B>C"), place("B/1")]
    assert centre.run("1").routes_ahead[0].place == place("B/2")


def test_a_route_set_by_hand_takes_the_track_from_the_train_that_it_was_requested_for(centre):
    centre.start(t1="A/1", t2="B/2")
    centre.set_by_hand("2", "B>A")
    assert centre.routes("1", "cancel") == [place("A>B")]


def test_news_of_a_route_that_the_train_has_used_since_leaves_no_obstacle(centre):
    centre.start(t1="A/1")
    request = centre.requests("1")[0]
    centre.start(t1="B/1")
    centre.answer(request, "set")
    centre.set_by_hand("1", "A>B", time=NOW)
    assert not centre.traffic.blockages()


@pytest.mark.parametrize("skew_s", [180, 400 * DAY])
def test_a_position_from_a_fast_clock_counts_and_does_not_shut_out_later_ones(centre, skew_s):
    centre.report("1", "A>B", time=NOW + skew_s)
    assert centre.where("1") == place("A>B")
    centre.wait()
    assert centre.report("1", "B/1").outcome == "applied" and centre.where("1") == place("B/1")


def test_an_old_report_of_a_place_ahead_keeps_that_clear_until_the_next_report(centre):
    centre.start(t1="A/1")
    assert centre.report("1", "B>C", time=NOW - 300).outcome == "late"
    assert [one.places for one in centre.traffic.blockages()] == [(place("B>C"),)]
    centre.report("1", "A/1")
    assert not centre.traffic.blockages()


@pytest.mark.parametrize("silent_s", [0, 3600, 3 * DAY])
def test_a_simulator_never_displaces_a_real_feed(centre, silent_s):
    centre.block("A>B")
    centre.now += silent_s
    centre.turn()
    centre.restart()
    heartbeat = events.Heartbeat(Header("simulator", 1, NOW - 400 * DAY), 30.0, "x")
    assert not centre.controller.would_follow(heartbeat) and "real feed" in centre.tell(heartbeat).cause
    assert centre.tell(events.Restoration(Header("simulator", 2, centre.now), "works")).outcome == "rejected"
    assert centre.traffic.blockages()


def test_a_second_simulator_waits_until_the_first_has_stopped():
    centre = GuardedCentre(AREA, is_complete=False)
    centre.tell(events.Heartbeat(Header("simulator", 1, NOW), 1.0, "x"))
    assert centre.controller.would_follow(events.Heartbeat(Header("simulator", 1, NOW), 1.0, "again"))
    other = events.Heartbeat(Header("replay", 0, NOW), 1.0, "y")
    assert not centre.controller.would_follow(other)
    centre.now += 100
    centre.turn()
    assert centre.controller.would_follow(other)


def test_retained_news_from_a_fast_clock_does_not_undo_what_came_after_it(centre):
    first, lift = blockage(0, NOW + 90), restoration(0, NOW + 100)
    centre.tell(first), centre.wait(), centre.tell(lift), centre.wait()
    assert centre.tell(first, retained=True).outcome == "duplicate"
    centre.tell(blockage(0, NOW + 110))
    centre.wait(300)
    assert centre.tell(lift, retained=True).outcome == "duplicate" and is_kept_off(centre)


def test_an_unnumbered_source_blocks_the_line_again_after_its_clock_has_stepped_back(centre):
    first = blockage(0, NOW - 10)
    centre.tell(first), centre.tell(restoration(0, NOW))
    assert centre.tell(first).outcome == "late"
    assert centre.tell(blockage(0, NOW - 90)).outcome == "applied" and is_kept_off(centre)


def test_a_lift_counts_after_its_sources_clock_has_been_put_right(centre):
    centre.tell(blockage(1, NOW + 50))
    assert centre.tell(restoration(2, NOW)).outcome == "applied" and not is_kept_off(centre)


def test_the_sender_is_told_of_a_blockage_that_was_over_when_it_came(centre):
    assert "check its source's clock" in centre.tell(blockage(1, NOW - 1200, end=NOW - 300)).cause


def test_a_blockage_from_a_clock_that_says_1970_is_not_rejected(centre):
    message = events_pb2.Infrastructure(id="slip", blockage={}, places=[place_message(place("A>B"))])
    message.header.CopyFrom(header("works", 1, 12))
    centre.tell(pipeline.read("test", topics.packet("test", topics.INFRASTRUCTURE, message)).event)
    assert is_kept_off(centre)


def test_a_route_for_a_number_that_has_just_left_counts_if_that_train_did_not_go_that_way(centre):
    centre.start(t1="C/1").start(t1="left")
    centre.set_by_hand("1", "C>B")
    assert [one.places for one in centre.traffic.blockages()] == [(place("C>B"),)]


@pytest.mark.parametrize("retained", [True, False])
def test_a_simulator_does_not_wipe_a_blockage_that_was_retained_or_came_after_another_had_stopped(retained):
    centre = GuardedCentre(AREA, is_complete=False)
    if not retained:
        centre.tell(events.Heartbeat(Header("simulator", 1, NOW), 1.0, "x"))
        centre.now += 100
    centre.tell(blockage(0, centre.now), retained=retained)
    assert not centre.controller.would_follow(events.Heartbeat(Header("simulator", 1, NOW), 1.0, "y"))


def test_a_restarted_source_with_a_wild_clock_is_not_taken_for_a_message_that_never_came(centre):
    centre.tell(blockage(2, NOW, "B>C"))
    assert centre.tell(blockage(1, NOW - 400 * DAY)).outcome == "applied" and is_kept_off(centre)
