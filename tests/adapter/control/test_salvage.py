"""After an exception the controller starts again from what is sound, and keeps all that restricts."""

from adapter.bus import pipeline
from adapter.bus.pipeline import Decoded
from adapter.bus.topics import Packet
from adapter.control import events
from adapter.control.outputs import DecisionResult
from adapter.control.salvage import LAST_RESORT
from adapter.control.traffic.restrictions import Restrictions
from dispatch_core.railway.snapshot import Waypoint
from tests.support.control import GuardedCentre, place
from tests.support.railways import area, line, runs

AREA = area(line("A", "B", "C"), runs("P local A 08:00 B 08:05 C 08:10", "2 goods C 08:40 B 08:45 A 08:50"))


def running():
    centre = GuardedCentre(AREA).start(tP="A/1")
    centre.approve("P")
    centre.block("C/2")
    centre.wait(60)
    assert centre.routes("P") == [place("A>B")]
    return centre


def test_one_failure_costs_only_the_plan():
    centre = running()
    advice = centre.advice("P").id
    centre.controller.recover(KeyError("x"))
    centre.solves_at_once = False
    centre.turn()
    assert centre.status.state == "holding" and "KeyError" in centre.alerts("service")[0].text
    centre.solves_at_once = True
    centre.finish_job()
    centre.start(tP="A/1")
    assert (centre.status.state, centre.advice("P").id, centre.advice("P").status) == (
        "dispatching",
        advice,
        "validated",
    )
    assert centre.controller.state.failures == 0


def test_failures_in_a_row_leave_trains_as_obstacles_until_they_report_again():
    centre = running()
    for _ in range(LAST_RESORT):
        centre.controller.recover(KeyError("x"))
    assert {one.places[0] for one in centre.traffic.blockages()} == {place("C/2"), place("A/1"), place("A>B")}
    centre.start(tP="A/1").wait(60)
    assert [at.place for at in centre.run("P").sent_onto] == [place("A/1"), place("A>B")]
    assert centre.advice("P").status == "awaiting_validation" and len(centre.traffic.blockages()) == 1


def test_a_run_that_makes_no_sense_is_set_aside_at_the_first_failure():
    centre = running()
    centre.run("P").committed[0].at = Waypoint(7, place("A>B"))
    centre.controller.recover(KeyError("x"))
    centre.wait()
    assert centre.alerts("unknown_train") and centre.status.state != "holding"


def test_after_a_blockage_that_could_not_be_taken_in_nothing_moves_until_a_dispatcher_has_looked(monkeypatch):
    centre, traces = GuardedCentre(AREA).start(tP="A/1"), []
    monkeypatch.setattr(Restrictions, "apply", lambda *_, **__: 1 / 0)
    event = events.Restriction(centre.header(), "slip", (place("A>B"),))
    receipt = pipeline.apply_safely(
        centre.controller, Decoded("infrastructure", event), centre.now, Packet("t", b""), traces.append
    )
    centre.tell(events.Heartbeat(centre.header(), all_trains_reported=True))
    centre.start(tP="A/1").approve("P")
    assert receipt.outcome == "rejected" and "ZeroDivisionError" in traces[0]
    assert "a restriction could not be read" in centre.status.reason and not centre.routes("P")
    centre.decide(events.ConfirmPicture())
    assert centre.routes("P")


def test_the_line_under_the_tail_of_a_long_train_stays_an_obstacle_too():
    centre = GuardedCentre(area(line("A", "B:400,400", "C"), runs("1 ore A 07:55 B 08:00/08:30 C 08:35")))
    centre.report("1", "A>B")
    centre.report("1", "B/1")
    held = set(centre.traffic.occupancy.held["1"])
    for _ in range(LAST_RESORT):
        centre.controller.recover(KeyError("x"))
    assert {one.places[0] for one in centre.traffic.blockages()} == {place("B/1"), place("A>B")}
    centre.report("1", "B/1")
    assert centre.traffic.occupancy.held["1"] == held and not centre.traffic.blockages()


def what_ifs(centre, count):
    """The first is being tried, and the others wait."""
    centre.solves_at_once = False
    for number in range(count):
        action = events.HoldTrain("P", "B", for_s=60)
        centre.tell(events.Decision(events.Header("desk", 0, centre.now), f"w{number}", "me", action, what_if=True))


def refused(centre):
    return [result.decision_id for result in centre.all(DecisionResult) if not result.accepted]


def test_what_ifs_that_a_failure_has_lost_are_answered():
    centre = running()
    what_ifs(centre, 2)
    centre.controller.recover(KeyError("x"))
    centre.turn()
    assert refused(centre) == ["w0", "w1"]


def test_so_is_one_that_later_ones_have_pushed_out():
    centre = running()
    what_ifs(centre, 12)
    assert refused(centre) == ["w1"]
