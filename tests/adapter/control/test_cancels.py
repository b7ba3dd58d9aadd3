"""A cancel is repeated until it is answered, and its track is nobody's until then."""

import pytest

from adapter.control import events
from tests.support.control import GuardedCentre, place
from tests.support.railways import area, line, runs

AREA = area(line("A", "B", "C"), runs("1 goods A 08:00 B 08:05 C 08:10", "2 goods A 08:01 B 08:06 C 08:11"))


@pytest.fixture
def centre():
    """Train 1 has the line, with train 2 waiting for it."""
    centre = GuardedCentre(AREA, cycle_s=10).start(t1="A/1", t2="A/2")
    centre.answer(centre.requests("1")[0], "set")
    return centre


def take_away_train_1(centre):
    centre.report("1", "left"), centre.report("1", "left")
    return centre.requests("1", "cancel")[0]


def test_the_track_goes_to_the_next_train_as_soon_as_the_cancel_is_answered(centre):
    cancel = take_away_train_1(centre)
    centre.wait(30)
    repeats = centre.requests("1", "cancel")
    assert len(repeats) > 1 and {one.id for one in repeats} == {cancel.id} and not centre.routes("2")
    centre.answer(cancel, "cancelled")
    centre.wait(30)
    assert centre.routes("2") == [place("A>B")] and centre.requests("1", "cancel") == repeats


def test_a_route_setter_that_never_answers_has_until_the_stated_time_also_across_a_restart(centre):
    cancel = take_away_train_1(centre)
    centre.restart()
    while centre.now < cancel.reserved_until - 10:
        centre.wait()
    assert not centre.routes("2")
    centre.wait(), centre.wait()
    assert centre.routes("2") == [place("A>B")]


def test_the_time_does_not_run_out_while_the_feed_is_down(centre):
    take_away_train_1(centre)
    centre.now += 600
    centre.turn()
    centre.start(t2="A/2")
    assert not centre.routes("2") and centre.requests("1", "cancel")[-1].reserved_until > centre.now


def test_a_late_answer_that_the_route_is_set_does_not_revive_it(centre):
    request, cancel = centre.requests("1")[0], take_away_train_1(centre)
    centre.answer(cancel, "cancelled")
    centre.report("1", "A/1")
    centre.answer(request, "set")
    assert request.id not in [commitment.request_id for commitment in centre.run("1").committed]
    assert all(commitment.request_id for commitment in centre.run("1").committed)


def test_a_route_onto_a_new_blockage_is_cancelled_and_not_asked_for_again(centre):
    centre.block("A>B")
    (cancel,) = centre.requests("1", "cancel")
    assert centre.run("1").routes_ahead  # it may be too late, so plans still allow for it
    centre.answer(cancel, "cancelled")
    centre.wait(60)
    assert len(centre.routes("1")) == 1 and centre.advice("1").safe_place.at.place == place("A/1")


@pytest.mark.parametrize("state", ["cancel_refused", "refused"])
def test_a_route_that_cannot_be_cancelled_stays_the_trains(centre, state):
    centre.block("A>B")
    centre.answer(centre.requests("1", "cancel")[0], state)
    centre.stand(200, t1="A/1", t2="A/2")
    assert len(centre.requests("1", "cancel")) == 1 and centre.run("1").routes_ahead[0].place == place("A>B")
    centre.start(t1="A>B")
    assert centre.status.state == "guarded" and centre.alerts("blockage")[0].trains == ("1",)


def test_a_train_that_enters_its_cancelled_route_ends_the_cancel(centre):
    centre.block("A>B")
    centre.report("1", "A>B")
    centre.wait(60)
    assert len(centre.requests("1", "cancel")) == 1 and centre.where("1") == place("A>B")


def test_a_route_setter_that_does_answer_is_waited_for_and_the_dispatcher_is_told(centre):
    centre.block("A>B")
    centre.answer(centre.requests("1", "cancel")[0], "cancelled")
    centre.tell(events.Restoration(centre.header(), "works"))
    centre.wait(), centre.wait()
    request = centre.requests("1")[-1]
    centre.answer(request, "set")
    centre.block("A>B")
    centre.tell(events.Restoration(centre.header(), "works"))
    centre.stand(600, t1="A/1", t2="A/2")
    assert centre.requests("1", "cancel")[-1].reserved_until is None and centre.requests("1")[-1].id == request.id
    assert centre.alerts("unanswered")[0].trains == ("1",)
    assert centre.decide(events.Clear("1")).accepted
    centre.wait(), centre.wait()
    assert not centre.alerts("unanswered") and centre.traffic.occupancy.holders["A–B"]


def test_a_route_is_cancelled_if_the_line_will_close_before_the_train_is_through(centre):
    centre.block("A>B", "later", start=centre.now + 3600)
    assert not centre.requests("1", "cancel")
    centre.block("A>B", start=centre.now + 100)
    assert centre.routes("1", "cancel") == [place("A>B")]


@pytest.mark.parametrize(("stays_s", "is_cancelled"), [(0, True), (30, False)])
def test_a_repeated_request_that_crosses_the_passing_train_is_cancelled(stays_s, is_cancelled):
    centre = GuardedCentre(AREA, cycle_s=10).start(t1="A>B").stand(300, t1="A>B")
    assert [request.repeated for request in centre.requests("1") if request.place == place("B/1")][-1]
    centre.report("1", "B/1")
    centre.restart()
    centre.now += stays_s
    centre.report("1", "B>C")
    assert centre.routes("1", "cancel") == ([place("B/1")] if is_cancelled else [])


def test_track_that_seems_taken_by_another_train_stays_reserved_until_its_own_has_reported(centre):
    centre.start(t2="A>B").start(t2="A/2").stand(400, t2="A/2")
    assert centre.traffic.occupancy.cancellations.reserving(["A–B"])
    centre.stand(300, t1="A/1", t2="A/2")
    assert not centre.traffic.occupancy.cancellations.routes
