from adapter.control import events
from adapter.control.outputs import Advice, AdviceCleared, Job, RouteRequest
from tests.support.control import Centre, place
from tests.support.railways import CLASSES, NOW, area, at, line, runs

LINE = line("A", "B", "C", "D", "E")
PASSENGER = "P local A 08:00 B 08:05 C 08:10 D 08:15 E 08:20"
FREIGHT = "F goods E 08:02 D 08:07 C 08:12 B 08:17 A 08:22"


def meeting(**settings):
    """P reaches C two minutes before F."""
    return Centre(area(LINE, runs(PASSENGER, FREIGHT)), **settings).start(tP="A/1", tF="E/1")


def test_cycles_keep_their_beat_and_plan_the_trains_within_the_horizon():
    centre = Centre(area(LINE, runs(PASSENGER, "2 goods E 09:59 A 12:30", "3 goods A 10:30 E 11:00")))
    for _ in range(35):
        centre.wait(1)
    assert [job.snapshot.now - NOW for job in centre.all(Job)] == [1, 11, 21, 31]
    assert centre.all(Job)[0].seconds == 2 and list(centre.calls("2"))[-1] == "A"
    assert "3" not in centre.controller.planner.last.schedule.journeys


def test_freight_is_automatic_and_a_passenger_train_waits_for_validation():
    centre = meeting()
    centre.wait(60)
    assert (centre.advice("F").status, centre.advice("P").status) == ("automatic", "awaiting_validation")
    assert (centre.routes("F"), centre.routes("P")) == ([place("E>D")], [])
    assert centre.approve("P").accepted
    assert (centre.advice("P").status, centre.advice("P").operator) == ("validated", "night shift")
    assert {(r.train, r.mode) for r in centre.all(RouteRequest)} == {("F", "automatic"), ("P", "validated")}


def test_the_reason_is_given_in_plain_words():
    assert meeting().advice("P").summary == "Hold P at C, track 2, for 2 min to meet F"


def test_the_id_stays_while_times_drift_and_the_train_moves_on():
    centre = meeting()
    first = centre.advice("P").id
    centre.approve("P")
    for seconds, train, where in [(20, "P", "A>B"), (110, "F", "E>D"), (190, "P", "B/1"), (5, "P", "B>C")]:
        centre.wait(seconds)
        centre.report(train, where)
    centre.wait()
    assert {advice.id for advice in centre.all(Advice) if advice.train == "P"} == {first}


def test_a_change_far_ahead_stops_no_train_but_needs_validation_in_time():
    centre = meeting(least_gain=10)
    old = centre.advice("P").id
    centre.approve("P")
    centre.report("P", "A>B")
    centre.tell(events.DelayExpected(centre.header(), "F", 720))
    centre.wait()
    statuses = [(a.id == old, a.status) for a in centre.all(Advice) if a.train == "P"]
    assert (True, "withdrawn") in statuses and statuses[-1] == (False, "awaiting_validation")
    centre.wait(280)
    centre.report("P", "B>C")
    centre.wait(300)
    assert place("B>C") in centre.routes("P") and place("C>D") not in centre.routes("P")
    refusal = centre.decide(events.Approve(old))
    assert not refusal.accepted and "superseded" in refusal.reason
    centre.approve("P")
    assert place("C>D") in centre.routes("P")


def test_a_freight_move_that_makes_a_passenger_train_wait_needs_that_trains_validation():
    centre = Centre(area(line("A", "B"), runs("P local A 08:04 B 08:09", "F goods B 08:00 A 08:05"))).start(
        tP="A/1", tF="B/1"
    )
    assert centre.advice("F").status == "automatic" and not centre.routes("F")
    assert centre.advice("P").validate_by <= centre.now
    centre.approve("P")
    assert [(r.train, r.mode) for r in centre.all(RouteRequest)] == [("F", "validated")]


def test_so_does_one_that_takes_a_passenger_trains_track():
    timetable = (
        "train,class,location,arrival,departure,track\nF,ore,C,,08:00,\nF,,B,08:01,08:30,\nF,,A,08:35,,\n"
        "P,local,A,,08:05,\nP,,B,08:10,08:11,1\nP,,C,08:16,,"
    )
    centre = Centre(area(line("A", "B:800,400", "C"), timetable)).start(tF="C>B", tP="A/1")
    assert centre.calls("P")["B"].track == "2" and not centre.routes("F")
    centre.approve("P")
    assert centre.routes("F") == [place("B/1")]


def test_a_route_goes_out_on_the_event_that_frees_it():
    centre = Centre(area(line("A", "B"), runs("1 goods A 08:00 B 08:01", "2 goods B 08:00 A 08:05"))).start(
        t1="A>B", t2="B/2"
    )
    jobs = len(centre.all(Job))
    assert not centre.routes("2")
    centre.report("1", "B/1")
    assert centre.routes("2") == [place("B>A")] and len(centre.all(Job)) == jobs


def test_an_unanswered_request_is_repeated_under_its_id_and_an_answered_one_is_not():
    centre = Centre(area(line("A", "B"), runs("1 goods A 08:00 B 08:20"))).start(t1="A/1")
    centre.wait()
    assert len(centre.all(RouteRequest)) == 3 and len({request.id for request in centre.all(RouteRequest)}) == 1
    centre.tell(events.RouteStatus(centre.header(), "1", "set", centre.all(RouteRequest)[0].id))
    centre.wait(100)
    assert len(centre.all(RouteRequest)) == 3


def test_a_rejection_brings_different_advice_and_the_old_does_not_come_back():
    centre = meeting()
    assert centre.decide(events.Reject(centre.advice("P").id)).reason == "later plans will send P before F on C–D"
    for _ in range(3):
        centre.wait()
        assert centre.advice("P").status == "awaiting_validation" and "at D" in centre.advice("P").summary


def test_with_no_other_way_a_rejected_train_is_held():
    centre = Centre(area(line("A:1", "B:1"), runs("P local A 08:00 B 08:05"))).start(tP="A/1")
    assert "no other way" in centre.decide(events.Reject(centre.advice("P").id)).reason
    centre.wait(60)
    assert centre.advice("P").status == "rejected" and not centre.routes("P")
    centre.approve("P")
    assert centre.routes("P")


def test_alternatives_are_ranked_and_priced_and_any_can_be_approved():
    centre = meeting(alternatives=True)
    advice = centre.advice("P")
    # The advice costs 120 s. At D, F would wait 480 s; at B, P would wait 720 s.
    assert [(a.text.split(" at ")[1][0], a.extra_cost) for a in advice.alternatives] == [("D", 360), ("B", 600)]
    assert advice.summary.endswith("; saves 6 min overall") and advice.alternatives[0].forecasts
    assert centre.decide(events.Approve(advice.id, advice.alternatives[1].number)).accepted
    centre.wait()
    assert centre.advice("P").status == "validated" and "at B" in centre.advice("P").summary


def test_a_dispatcher_can_hold_pin_and_fix_a_track_and_clear_it_all():
    centre = meeting()
    for action in (
        events.HoldTrain("P", "B", at("08:30")),
        events.FixTrack("F", "D", "2"),
        events.PinOrder("F", "P", place("B>C")),
    ):
        assert centre.decide(action).accepted
    centre.wait()
    assert (centre.calls("P")["B"].departure, centre.calls("F")["D"].track) == (at("08:30"), "2")
    centre.decide(events.Clear("P"))
    centre.wait()
    assert centre.calls("P")["B"].departure < at("08:30") and not centre.traffic.instructions.pins


def test_a_what_if_gives_the_cost_and_changes_nothing():
    centre = Centre(area(LINE, runs(PASSENGER))).start(tP="A>B")
    result = centre.decide(events.HoldTrain("P", "B", at("08:15")), what_if=True)
    assert (result.accepted, result.extra_cost, result.forecasts[0].delay_s) == (True, 600, 600)
    assert not centre.run("P").holds


def test_a_repeated_decision_gets_the_same_answer_and_an_old_one_is_refused():
    centre = meeting()
    decision = events.Decision(
        events.Header("desk", 0, centre.now), "once", "night shift", events.Reject(centre.advice("P").id)
    )
    assert [centre.tell(decision).outcome for _ in range(2)] == ["applied", "duplicate"]
    stale = events.Decision(events.Header("desk", 0, NOW - 600), "old", "night shift", events.Automation(False))
    assert "decide again" in centre.tell(stale).cause


def test_with_automation_off_freight_needs_validation():
    centre = meeting()
    centre.decide(events.Automation(False))
    centre.wait(100)
    assert centre.advice("F").status == "awaiting_validation" and not centre.routes("F")
    centre.decide(events.Automation(True))
    assert centre.routes("F")


def test_a_cancellation_always_needs_validation():
    cheap = line("A", "B", classes=CLASSES.replace("300", "300, cancel_cost: 10"))
    centre = Centre(area(cheap, runs("1 ore A 08:30 B 08:40", "2 goods B 08:31 A 08:41"))).start()
    assert (centre.advice("2").status, centre.advice("2").summary) == ("awaiting_validation", "Cancel 2")
    assert centre.approve("2").reason == "train 2 is cancelled"
    assert AdviceCleared("2") in centre.outputs


def test_in_shadow_it_advises_but_requests_nothing():
    centre = meeting(shadow=True)
    centre.wait(200)
    assert centre.advice("F").status == "automatic" and not centre.all(RouteRequest)
