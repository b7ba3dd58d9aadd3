"""What a dispatcher is asked, when, and what a standing approval takes off their hands."""

from dataclasses import replace

import pytest

from adapter.control import events
from adapter.control.outputs import Advice, Agenda, RouteRequest
from tests.support.control import GuardedCentre, place
from tests.support.railways import NOW, area, at, line, runs

LINE = line("A", "B", "C", "D", "E")
UP = "1 local A 08:00 B 08:05 C 08:10/08:11 D 08:16 E 08:21"
DOWN = "2 local E 08:00 D 08:05 C 08:10/08:11 B 08:16 A 08:21"
SHIFT = events.GiveStandingApproval(for_s=3600)


class Asked(GuardedCentre):
    def __init__(self, found, **settings):
        super().__init__(found, **{"ask_ahead_s": 600, "cycle_s": 10, **settings})

    @property
    def agenda(self):
        return self.all(Agenda)[-1]

    @property
    def texts(self):
        return [question.text for question in self.agenda.questions]

    def answer_questions(self, *questions, alternative=0):
        return self.decide(events.ApproveQuestions(tuple(one.id for one in questions), alternative))

    def delay(self, train, seconds):
        self.tell(events.DelayExpected(self.header(), train, seconds))
        self.wait()
        return self


def crossing(*more, **settings):
    """1 and 2 are booked to meet at C."""
    return Asked(area(LINE, runs(UP, DOWN, *more)), **settings).start(t1="A/1", t2="E/1")


def validated_crossing(**settings):
    centre = crossing(**settings)
    assert centre.answer_questions(*centre.agenda.questions).accepted and not centre.texts
    return centre


def test_trains_that_run_as_timetabled_are_asked_about_when_it_is_time_and_approved_at_once():
    centre = crossing("3 local A 09:00 B 09:05")
    first, second, later = centre.agenda.questions
    assert centre.texts == ["Run 1 to E", "Run 2 to A", "Run 3 to B"] and first.difference == "Booked tracks and order"
    assert first.ask_at <= centre.now and (later.ask_at, later.decide_by) == (at("08:48") + 30, at("08:58") + 30)
    assert any("meet 2 at C" in text for text in first.also) and not centre.all(RouteRequest)
    assert centre.answer_questions(first, second).reason == "approved: “Run 1 to E” and “Run 2 to A”"
    assert centre.texts == ["Run 3 to B"] and centre.routes("1") and centre.routes("2")
    assert (centre.advice("1").status, centre.advice("1").operator) == ("validated", "night shift")


def test_answering_one_question_leaves_the_others_as_they_were():
    centre = crossing("3 local A 08:12 B 08:17 C 08:22 D 08:27 E 08:32").delay("2", 600)
    for _ in range(len(centre.agenda.questions)):
        first, *rest = centre.agenda.questions
        assert centre.answer_questions(first).accepted
        assert [one.id for one in centre.agenda.questions] == [one.id for one in rest]
    assert {centre.advice(train).status for train in "123"} == {"validated"}


def test_a_conflict_is_one_question_for_both_trains_and_says_what_differs_from_the_timetable():
    centre = crossing().delay("2", 780)
    (question,) = centre.agenda.questions
    assert (question.kind, sorted(question.trains)) == ("order", ["1", "2"]) and " at D" in question.text
    assert question.difference == "Booked to cross at C. 2 is 13 min late"
    centre.answer_questions(question)
    assert {centre.advice(train).status for train in "12"} == {"validated"}


def test_a_changed_meet_says_what_was_approved_and_holds_the_train_where_that_was():
    centre = validated_crossing().delay("1", 0)
    centre.report("1", "A>B")
    centre.tell(events.RouteStatus(centre.header(), "2", "refused", centre.requests("2")[0].id))
    centre.delay("2", 1200).stand(280)
    centre.report("1", "B>C")
    centre.stand(400, t1="C/1")
    (question,) = centre.agenda.questions
    assert question.difference.startswith("Approved before: 2 ahead of 1 at C") and place("C>D") not in centre.routes(
        "1"
    )
    centre.answer_questions(question)
    assert place("C>D") in centre.routes("1")


def following(late_s):
    """2 is booked onto each link a minute after 1 has cleared it."""
    timetable = runs("1 local A 08:05 B 08:10 C 08:15", "2 local A 08:11 B 08:16 C 08:21")
    centre = Asked(area(line("A", "B", "C"), timetable), least_gain=1e6).start(t1="A/1", t2="A/2")
    return centre, lambda: centre.delay("1", 60 + late_s)


@pytest.mark.parametrize(("wait_s", "is_asked"), [(5, False), (55, False), (90, True)])
def test_a_hold_of_under_a_minute_is_not_asked_about(wait_s, is_asked):
    centre, hold_up = following(wait_s)
    centre.answer_questions(*centre.agenda.questions)
    hold_up()
    assert [choice.wait_s for choice in centre.advice("2").choices if choice.other] == [wait_s]
    assert (bool(centre.texts), centre.advice("2").status == "awaiting_validation") == (is_asked, is_asked)


def test_savings_are_real_minutes_by_train_and_an_approved_alternative_is_not_asked_again():
    centre = crossing(alternatives=True).delay("2", 780)
    (question,) = centre.agenda.questions
    best = question.alternatives[0]
    assert {train: round(seconds / 60) for train, seconds in best.delays} == {"1": 10}
    assert question.saving == "saves 10 min for 1" and " at C" in best.text
    assert centre.answer_questions(question, alternative=best.number).accepted
    centre.wait()
    assert not centre.texts and [one.location for one in centre.advice("1").choices if one.other] == ["C"]


def test_a_superseded_question_is_refused_and_among_several_it_is_left_out():
    centre = crossing("3 local A 09:00 B 09:05")
    old, _, later = centre.agenda.questions
    centre.delay("2", 780)
    assert "superseded" in centre.answer_questions(old).reason
    assert centre.answer_questions(old, later).reason.endswith("1 of the 2") and not centre.routes("1")


def test_trains_that_one_blockage_parks_are_one_question():
    centre = crossing("3 local A 08:20 B 08:25 C 08:30 D 08:35")
    centre.block("B>C", cause="rockfall")
    centre.wait()
    (question,) = [one for one in centre.agenda.questions if one.kind == "safe_place"]
    assert sorted(question.trains) == ["1", "2", "3"] and "rockfall" in question.text


# Standing approval


def test_a_standing_approval_validates_timetabled_trains_in_the_dispatchers_name():
    centre = crossing()
    answer = centre.decide(replace(SHIFT, name="Kari"))
    assert answer.reason.startswith("standing approval by Kari (night shift) until 09:00") and not centre.texts
    advice = centre.advice("1")
    assert (advice.status, advice.operator, advice.by_standing_approval) == ("validated", "Kari (night shift)", True)
    assert {(request.train, request.mode) for request in centre.all(RouteRequest)} == {
        ("1", "validated"),
        ("2", "validated"),
    }


def test_a_moved_meet_still_asks_and_no_train_goes_out_of_turn_meanwhile():
    centre = crossing().delay("2", 1500)
    centre.decide(SHIFT)
    centre.report("1", "A>B")
    centre.stand(280).report("1", "B>C")
    centre.stand(400, t1="C/1")
    assert len(centre.texts) == 1 and place("C>D") not in centre.routes("1")
    centre.answer_questions(*centre.agenda.questions)
    assert place("C>D") in centre.routes("1") and centre.advice("1").by_standing_approval


@pytest.mark.parametrize(("hold_s", "is_asked"), [(None, True), (300, False)])
def test_a_hold_that_grows_beyond_the_limit_is_asked_about_under_a_new_advice_id(hold_s, is_asked):
    centre, hold_up = following(100)
    centre.decide(replace(SHIFT, hold_s=hold_s))
    hold_up()
    covered = centre.advice("2")
    assert covered.status == "validated" and not centre.texts
    centre.delay("1", 300)
    assert (bool(centre.texts), centre.advice("2").id != covered.id) == (is_asked, is_asked)
    assert not is_asked or centre.agenda.questions[0].difference.startswith("Booked order, but held 4 min beyond")


def test_another_track_an_added_train_and_freight_are_not_covered():
    timetable = "train,class,location,arrival,departure,track\n1,local,A,,08:00,\n1,,B,08:05,08:06,1\n1,,C,08:11,,"
    centre = Asked(area(line("A", "B", "C"), f"{timetable}\nF,goods,C,,09:30,\nF,,B,09:35,,"))
    centre.decide(SHIFT)
    centre.decide(events.Automation(False))
    centre.block("B/1", end=NOW + 7200)
    centre.add("extra", "local", ("A", at("09:00")), ("B", at("09:05")))
    centre.start(t1="A/1")
    assert [(one.text, one.difference) for one in centre.agenda.questions] == [
        ("Send 1 to B, track 2", "Booked: track 1"),
        ("Run extra to B", "Not in the timetable as it runs now"),
        ("Run F to B", "Booked tracks and order"),
    ]
    centre.report("1", "A>B")
    assert centre.stand(400).routes("1") == [place("A>B")]


@pytest.mark.parametrize("end", ["revoked", "expired", "questions off", "clock set back"])
def test_a_standing_approval_survives_a_restart_and_once_it_ends_no_route_follows(end):
    centre = crossing()
    centre.decide(replace(SHIFT, for_s=100))
    centre.report("1", "A>B")
    centre.restart()
    centre.wait()
    assert centre.agenda.standing.operator == "night shift" and centre.advice("1").status == "validated"
    if end == "revoked":
        assert centre.decide(events.RevokeStandingApproval()).accepted
        assert "no standing approval" in centre.decide(events.RevokeStandingApproval()).reason
    elif end == "questions off":
        centre.controller.settings = replace(centre.controller.settings, ask_ahead_s=0)
        centre.restart()
    elif end == "clock set back":
        centre.now -= 3600
        centre.wait()
        assert centre.controller.book.standing.approval is None
        centre.now += 3600
    centre.stand(500, t1="A>B")
    assert centre.advice("1").status == "awaiting_validation" and centre.routes("1") == [place("A>B")]
    assert end == "questions off" or (centre.agenda.standing is None and centre.texts)


def test_what_a_dispatcher_rejects_is_not_validated_by_the_standing_approval():
    centre = Asked(area(line("A:1", "B:1"), runs("1 local A 08:05 B 08:10"))).start(t1="A/1")
    centre.decide(SHIFT)
    assert "no other way" in centre.decide(events.Reject(centre.advice("1").id)).reason
    centre.decide(SHIFT)
    (question,) = centre.stand(400, t1="A/1").agenda.questions
    assert question.is_rejected and not centre.routes("1")
    centre.answer_questions(question)
    assert centre.routes("1")


@pytest.mark.parametrize(
    ("action", "settings", "cause"),
    [
        (replace(SHIFT, for_s=0), {}, "give it for one shift"),
        (replace(SHIFT, for_s=13 * 3600), {}, "give it for one shift"),
        (replace(SHIFT, hold_s=7200), {}, "must be 60 to 1800 s"),
        (SHIFT, {"ask_ahead_s": 0}, "start with --ask-ahead"),
    ],
)
def test_a_standing_approval_without_proper_limits_is_refused(action, settings, cause):
    centre = crossing(**settings)
    assert cause in centre.decide(action).reason and not any(one.status == "validated" for one in centre.all(Advice))
