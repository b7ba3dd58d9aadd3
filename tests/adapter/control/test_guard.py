from dataclasses import replace

from adapter.control import events
from adapter.control.events import JobResult
from adapter.control.outputs import RouteRequest, SafePlaces
from adapter.runtime.jobs import run_job
from tests.support.control import Centre, place
from tests.support.railways import area, line, runs

LINE = line("A", "B", "C", "D", "E")
EAST = "goods A 08:00 B 08:01 C 08:02 D 08:03 E 08:04"


def following():
    return Centre(area(LINE, runs(f"1 {EAST}", f"2 {EAST}")), lead_s=600)


def fail_next_cycle(centre, result):
    centre.solves_at_once = False
    centre.wait()
    centre.finish_job(result)
    centre.turn()


def died(job):
    return JobResult(job.id, None, "the solver process died")


def test_trains_run_to_their_safe_places_and_resume_when_the_blockage_lifts():
    centre = following()
    centre.block("D>E", cause="rockfall")
    centre.start(t1="B/1", t2="A/1")
    centre.report("1", "D/1")
    centre.wait(30)
    assert centre.status.state == "guarded"
    assert {name: safe.at.place.name for name, safe in centre.all(SafePlaces)[-1].places.items()} == {
        "1": "D",
        "2": "C",
    }
    assert centre.advice("1").summary == "Park 1 at D, track 1: D–E is blocked (rockfall)"
    assert centre.routes("1")[-1].name == "D" and centre.routes("2")[-1] == place("C/1")
    centre.tell(events.Restoration(centre.header(), "works"))
    centre.wait()
    assert place("D>E") in centre.routes("1") and not centre.all(SafePlaces)[-1].places


def test_a_new_blockage_stops_all_requests_until_a_plan_knows_of_it():
    centre = following().start(t1="C/1", t2="A/1")
    centre.solves_at_once = False
    centre.wait()
    centre.block("A>B")
    sent = len(centre.all(RouteRequest))
    centre.report("1", "E/1")
    centre.finish_job()
    centre.turn()
    assert (centre.cycle.outcome, centre.status.state, len(centre.all(RouteRequest))) == ("overtaken", "holding", sent)


def test_if_the_safe_places_are_late_every_train_holds():
    centre = following()
    centre.block("D>E")
    centre.start(t1="B/1", t2="A/1")

    def no_guard(job):
        return JobResult(job.id, replace(run_job(centre.area.network, job).dispatch, guard=None), "it overran")

    fail_next_cycle(centre, no_guard)
    sent = centre.routes("2")
    centre.report("1", "D/1")  # with safe places, this lets 2 move up
    assert (centre.status.state, centre.status.reason, centre.routes("2")) == ("holding", "it overran", sent)


def test_without_any_plan_nothing_is_requested_and_the_status_says_why():
    centre = following()
    centre.solves_at_once = False
    centre.start(t1="A/1").finish_job(died)
    centre.turn()
    assert (centre.status.state, centre.status.reason) == ("holding", "the solver process died")
    assert not centre.all(RouteRequest)


def test_a_complete_plan_that_is_still_executable_is_kept_and_preferred_to_a_partial_one():
    centre = following().start(t1="B/1", t2="A/1")

    def partial(job):
        from dispatch_core.safety.guard import Guard

        whole = run_job(centre.area.network, job).dispatch
        return JobResult(job.id, replace(whole, schedule=replace(whole.schedule, complete=False), guard=Guard({})))

    for result in (died, partial):
        fail_next_cycle(centre, result)
        assert (centre.cycle.outcome, centre.status.state) == ("kept", "dispatching")
    centre.report("1", "left")
    assert centre.routes("2")[-1].name == "E"


def test_a_plan_that_the_field_overtook_during_the_solve_is_not_used():
    centre = Centre(area(LINE, runs(f"1 {EAST}")), lead_s=0).start(t1="A>B")
    centre.solves_at_once = False
    centre.wait()
    centre.report("1", "B/2")
    centre.finish_job()
    centre.turn()
    assert (centre.cycle.outcome, centre.cycle.reason) == ("overtaken", "train 1 is not on its planned way")


def test_a_decision_that_would_lock_the_line_is_refused_with_the_trains_named():
    timetable = runs("1 goods A 09:00 B 09:05 C 09:10", "2 goods C 09:00 B 09:05 A 09:10")
    centre = Centre(area(line("A", "B:1", "C"), timetable)).start(t1="A/1", t2="C/1")
    assert centre.decide(events.PinOrder("1", "2", place("A>B"))).accepted
    for action in (events.PinOrder("2", "1", place("B>C")), events.HoldTrain("1", "B")):
        result = centre.decide(action)
        assert not result.accepted and "would lock the line: trains 1 and 2" in result.reason
    assert len(centre.traffic.instructions.pins) == 1


def test_an_approval_that_the_field_has_made_a_deadlock_is_refused():
    timetable = runs(
        "P local A 08:10 B 08:15 C 08:20 D 08:25 E 08:30", "F goods E 08:00 D 08:05 C 08:10 B 08:15 A 08:20"
    )
    centre = Centre(area(line("A", "B", "C:1", "D", "E"), timetable), lead_s=0).start(tP="A/1", tF="E/1")
    advice, centre.solves_at_once = centre.advice("P").id, False
    centre.report("P", "C/1")
    centre.report("F", "D>C")
    result = centre.decide(events.Approve(advice))
    assert not result.accepted and "trains P and F are bound to deadlock" in result.reason


def test_a_deadlock_in_the_field_is_named_and_others_keep_running():
    timetable = runs("1 goods A 08:00 B 08:05 C 08:10", "2 goods C 08:00 B 08:05 A 08:10", "3 goods D 08:00 E 08:05")
    centre = Centre(area(line("A", "B:1", "C", "D", "E"), timetable)).start(t1="A>B", t2="C>B", t3="D/1")
    assert centre.alerts("deadlock")[0].trains == ("1", "2")
    assert {request.train for request in centre.all(RouteRequest)} == {"3"}


def test_halted_trains_that_face_each_other_are_handed_to_the_dispatcher():
    timetable = runs(f"1 {EAST}", "2 goods E 08:00 D 08:01 C 08:02 B 08:03 A 08:04")
    centre = Centre(area(line("A", "B:1", "C", "D:1", "E"), timetable))
    centre.block("C/")
    centre.start(t1="B/1", t2="D/1")
    assert centre.alerts("take_over")[0].trains == ("1", "2") and len(centre.alerts("halted")) == 2
    assert centre.advice("1").safe_place.halted and not centre.all(RouteRequest)


def test_with_a_stale_feed_nothing_is_requested():
    centre = Centre(area(LINE, runs("1 goods A 08:05 B 08:10"))).start(t1="A/1")
    centre.now += 300
    centre.turn()
    assert (centre.status.reason, centre.all(RouteRequest)) == ("the feed has gone silent", [])
    centre.wait()
    assert centre.routes("1")


def test_a_silent_train_keeps_its_track_and_only_what_depends_on_it_stops():
    timetable = runs("1 goods B 08:00 C 08:30", "2 goods A 08:20 B 08:25 C 08:30", "3 goods D 08:20 E 08:25")
    centre = Centre(area(LINE, timetable), train_timeout_s=300).start(t1="B>C")
    centre.wait(1200)
    centre.start(t2="A/1", t3="D/1").start(t2="A>B").wait(270)
    assert centre.alerts("stale")[0].trains == ("1",) and centre.traffic.occupancy.held["1"] == {"B–C"}
    assert centre.routes("2")[-1].name == "B" and centre.routes("3") and not centre.routes("1")


def test_a_train_that_is_taken_over_gets_no_routes_until_it_is_handed_back():
    centre = Centre(area(LINE, runs("1 goods A 08:05 B 08:10"))).start(t1="A/1")
    centre.decide(events.TakeOver("1"))
    centre.wait(300)
    assert not centre.routes("1")
    centre.decide(events.Clear("1"))
    centre.wait()
    assert centre.routes("1")
