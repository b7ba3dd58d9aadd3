"""Single-line working as the controller runs it, and trains that are sent over the wrong line by hand."""

import pytest

from adapter.bus.wire import place_message, place_of
from adapter.control import events
from dispatch_core import InputError
from meetpass.v1 import common_pb2
from tests.support.control import GuardedCentre, place
from tests.support.junctions import network
from tests.support.railways import area, runs

MEETING = runs("1 goods A 08:00 B 08:05 C 08:10", "2 goods C 08:02 B 08:07 A 08:12")
FOUR = "tracks: {DF: {towards: B}, DS: {towards: B}, UF: {towards: A}, US: {towards: A}}"


def centre(links="A~B B~C", stations="A:2 B:2 C:2", timetable=MEETING, **details):
    return GuardedCentre(area(network(stations, links, **details), timetable))


def test_a_freight_train_runs_by_itself_up_to_the_wrong_line_and_over_it_only_once_validated():
    control = centre(timetable=runs("1 goods A 08:00 B 08:05 C 08:10"))
    control.block("B>C", one_direction=True)
    control.start(t1="A/1")
    advice = control.advice("1")
    assert (advice.status, advice.summary) == ("awaiting_validation", "Send 1 over the wrong line from B to C")
    assert (
        advice.validate_by > control.now + 120 and "from B towards C is blocked" in control.alerts("blockage")[0].text
    )
    control.report("1", "A>B")
    control.stand(300, t1="A>B").report("1", "B/1")
    control.stand(400, t1="B/1")
    assert [(one.place, one.mode) for one in control.requests("1") if not one.repeated] == [
        (place("A>B"), "automatic"),
        (place("B/1"), "automatic"),
    ]
    assert control.approve("1").accepted
    assert (control.requests("1")[-1].place, control.requests("1")[-1].mode) == (place("B>C!"), "validated")


def test_switching_automation_on_does_not_validate_the_wrong_line_and_a_rejection_bars_it():
    control = centre()
    control.block("A>B", one_direction=True, end=control.now + 3600)
    control.start(t1="A/1")
    for enabled in (False, True):
        control.decide(events.Automation(enabled))
    assert control.advice("1").status == "awaiting_validation" and not control.routes("1")
    assert "off A–B (wrong line)" in control.decide(events.Reject(control.advice("1").id)).reason
    control.wait(60)
    assert control.advice("1").status == "automatic" and control.calls("1")["A"].departure > control.now + 3000


@pytest.mark.parametrize("links", ["A=B B=C", "A~B B~C"])
@pytest.mark.parametrize("heard_by", ["position", "route"])
def test_no_train_is_routed_head_on_against_one_that_was_sent_over_the_wrong_line_by_hand(links, heard_by):
    control = centre(links, timetable=runs("1 goods A 08:00 B 08:05", "2 goods B 08:04 A 08:09"))
    control.decide(events.TakeOver("1"))
    control.start(t1="A/1", t2="B/2")
    control.set_by_hand("1", "A>B!") if heard_by == "route" else control.report("1", "A>B!")
    control.stand(400, t2="B/2")
    assert place("B>A") not in control.routes("2") and not control.alerts("unknown_train")
    control.restart()
    control.report("1", "B/1")
    control.stand(120, t2="B/2")
    assert place("B>A") in control.routes("2")


def test_a_train_on_the_wrong_line_by_hand_keeps_it_past_a_block_point_once_that_is_validated():
    control = centre("A=B B=C", "A:2 B:0 C:2", runs("1 goods A 08:00 C 08:10", "2 goods C 08:08 A 08:18"))
    control.report("2", "C/1")
    control.report("1", "A>B!")
    control.stand(600, t2="C/1")
    assert not control.routes("2") and not control.routes("1") and "wrong line" in control.advice("1").summary
    control.approve("1")
    assert control.routes("1")[0] == place("B>C!")


def test_a_report_that_names_no_track_follows_the_route_and_one_that_did_can_be_put_right():
    control = centre()
    control.block("A>B", one_direction=True)
    control.start(t1="A/1").approve("1")
    for offset_m in (0, 500):
        control.report("1", "A>B", offset_m=offset_m)
        assert control.where("1") == place("A>B!")
    control.report("2", "C>B!")
    control.report("2", "C>B")
    assert control.where("2") == place("C>B")


def test_a_route_onto_a_track_that_the_train_did_not_take_is_cancelled():
    control = centre().start(t1="A/1")
    control.report("1", "A>B!")
    assert control.routes("1", "cancel") == [place("A>B")]


def test_on_named_tracks_requests_name_one_and_a_report_without_one_is_not_guessed():
    control = centre("A=B B=C", AB=FOUR).start(t1="A/1")
    (requested,) = control.routes("1")
    control.report("1", "A>B")
    assert requested.link_track in ("DF", "DS") and control.where("1") == requested
    control.report("2", "B>A")
    assert control.where("2") is None and "off its way" in control.alerts("unknown_train")[0].text
    (obstacle,) = control.traffic.strays.obstacles()
    assert control.traffic.network.resources(obstacle.places[0]) == ("A–B/UF", "A–B/US")
    control.report("2", "B>A/DS" if requested.link_track == "DF" else "B>A/DF")
    assert control.where("2").wrong_line and not control.traffic.strays.trains


@pytest.mark.parametrize(
    ("where", "one_direction", "tracks"),
    [("A>B", False, "DF DS UF US"), ("A>B", True, "DF DS"), ("A>B/US", False, "US"), ("A>B!", False, "UF US")],
)
def test_a_blockage_covers_the_tracks_that_it_names(where, one_direction, tracks):
    control = centre("A=B B=C", AB=FOUR)
    control.block(where, one_direction=one_direction)
    places, resources = control.traffic.blockages()[0].places, control.traffic.network.resources
    assert [name for one in places for name in resources(one)] == [f"A–B/{name}" for name in tracks.split()]


@pytest.mark.parametrize(
    ("where", "cause"), [("A>B/Fats", "unknown track 'Fats'"), ("B>C/DF", "have no names"), ("C>D!", "no wrong line")]
)
def test_a_track_that_the_link_does_not_have_is_rejected(where, cause):
    assert cause in centre("A=B B=C C-D", "A:2 B:2 C:2 D:2", AB=FOUR).report("1", where).cause


def test_a_place_crosses_the_bus_whole_and_a_name_cannot_pose_as_a_track():
    for text in ("A>B", "A>B!", "A>B/Fast", "A>B/Fast!", "A>B/wrong"):
        assert place_of(place_message(place(text))) == place(text)
    assert not place("A>B/wrong").wrong_line
    with pytest.raises(InputError, match="no link"):
        place_of(common_pb2.Place(link={"from_location": "A", "to_location": place("A>B!").part}))


@pytest.mark.parametrize(
    ("links", "one_direction", "named"),
    [("A=B B=C", True, "the line from B towards A"), ("A=B B=C", False, "B–A"), ("A-B B-C", True, "B–A")],
)
def test_a_blockage_of_one_of_two_tracks_says_which(links, one_direction, named):
    control = centre(links)
    control.block("B>A", one_direction=one_direction)
    control.wait()
    assert control.alerts("blockage")[0].text == f"{named} is blocked until further notice"
