"""On random lines: a rejection is about what was read, and a standing approval covers only the timetable."""

import random
from collections import Counter

import pytest

from adapter.cli.options import load_area
from adapter.control import events
from adapter.control.outputs import Advice, Agenda, RouteRequest
from adapter.control.settings import Settings
from adapter.simulator.closed_loop import Rig, run_closed_loop
from adapter.simulator.field import Field
from adapter.simulator.opening import excerpt, opened
from adapter.simulator.questioned import QuestionedStandIn
from adapter.simulator.scenario import Scenario
from benchmarks.questions import free_of_conflict
from tests.adapter.control.test_questions import Asked
from tests.support.railways import area, line, runs

SETTINGS = Settings(cycle_s=300, solver="search", work=1, alternatives=False, ask_ahead_s=600)


def busy_line(seed):
    """Mostly passenger trains at mixed speeds, on a line where some stations have a single track."""
    rng, names = random.Random(seed), "ABCDEF"
    layout = [f"{name}:{2 if name in 'AF' else rng.choice([1, 2, 2, 2, 3])}" for name in names]
    trains = []
    for number in range(1, rng.randint(3, 5) + 1):
        minute, run = rng.randint(4, 25), rng.randint(2, 6)
        calls = " ".join(f"{name} 08:{minute + run * n:02}" for n, name in enumerate(names[:: rng.choice((1, -1))]))
        trains.append(f"{number} {rng.choice(['local', 'local', 'local', 'goods'])} {calls}")
    return area(line(*layout), runs(*trains))


def current_advice(centre):
    latest = {advice.train: advice for advice in centre.all(Advice)}
    return [advice for advice in latest.values() if advice.status != "withdrawn"]


def decision(choice):
    """Whatever the minutes, and for an order also whatever the track."""
    return choice.kind, choice.location, choice.other or choice.track


def reject_something(centre, rng, *, by_question, spared=None):
    """Say what became of it, if there was anything to reject."""
    if by_question:
        shown = [
            (one.trains[0], one.text, events.Reject("", one.id))
            for one in centre.agenda.questions
            if one.kind != spared
        ]
    else:
        shown = [(one.train, one.summary, events.Reject(one.id)) for one in current_advice(centre)]
    if not shown:
        return "nothing"
    train, text, rejection = rng.choice(shown)
    read = next((choice for choice in centre.advice(train).choices if choice.text == text), None)
    pins, barred = list(centre.traffic.instructions.pins), list(centre.run(train).barred)
    preview = centre.decide(rejection, what_if=True)
    answer = centre.decide(rejection)
    assert answer.accepted and (preview.reason == answer.reason or not preview.accepted)
    new_pins = [pin for pin in centre.traffic.instructions.pins if pin not in pins]
    new_bars = [at for at in centre.run(train).barred if at not in barred]
    if "no other way" in answer.reason:
        assert not new_pins and not new_bars and centre.advice(train).status == "rejected"
        return "held"
    assert read, f"{text!r} names no decision, yet {answer.reason}"
    calls = centre.run(train).train.calls
    assert all(set(pin.trains) == {train, read.other} for pin in new_pins) and bool(new_pins) == bool(read.other)
    assert all((calls[at.call].location, read.kind) == (read.location, "way") for at in new_bars)
    for _ in range(2):
        centre.wait()
        assert decision(read) not in map(decision, centre.advice(train).choices), (text, answer.reason)
        assert text not in [one.summary for one in current_advice(centre)] + (centre.texts if by_question else [])
    return read.kind


@pytest.mark.parametrize("by_question", [False, True])
def test_the_rejected_decision_is_the_one_shown_and_is_absent_from_the_next_advice(by_question):
    outcomes = Counter()
    for seed in range(25):
        centre, rng = Asked(busy_line(seed), ask_ahead_s=600 * by_question).start(), random.Random(seed)
        for advice in current_advice(centre) if seed % 3 == 0 else ():  # so that changes are rejected too
            centre.decide(events.Approve(advice.id))
        for _ in range(3):
            outcomes[reject_something(centre, rng, by_question=by_question)] += 1
    assert outcomes["yield"] >= 15 and (outcomes["lead"] or not by_question) and outcomes["held"], outcomes


def test_so_it_is_among_the_routes_of_a_terminal():
    terminal = excerpt(opened(load_area("terminal")), 1500)
    centre, rng = Asked(terminal, is_complete=False), random.Random(1)
    centre.now = terminal.snapshot.now
    for train in ("100", "102", "104"):
        centre.delay(train, 400)
    outcomes = Counter(reject_something(centre, rng, by_question=True, spared="run") for _ in range(4))
    assert outcomes["yield"] + outcomes["way"] >= 2, outcomes


def under_standing_approval(found, scenario):
    rig = Rig(found, SETTINGS, Field(found, scenario))
    rig.stand_in = QuestionedStandIn(rig.name, gives_standing_approval=True)
    return rig


@pytest.mark.parametrize("seed", range(6))
def test_an_undisturbed_day_with_a_timetable_free_of_conflict_asks_nothing(seed):
    found = free_of_conflict(busy_line(seed), rounds=1)
    rig = under_standing_approval(found, Scenario(late_share=0, noise=0))
    run_closed_loop([rig], found.snapshot.now + 4 * 3600)
    assert rig.field.is_done and rig.stand_in.approvals == 0


def test_with_no_question_answered_passenger_trains_keep_their_booked_tracks_and_turns():
    seen = Counter()
    for seed in range(8):
        found = free_of_conflict(busy_line(seed), rounds=1)
        rig = under_standing_approval(found, Scenario(seed, late_share=0.5, mean_delay_s=400))
        rig.stand_in.patience_s = 1e9
        outputs = []
        rig.observers.append(outputs.append)
        run_closed_loop([rig], found.snapshot.now + 3600)
        trains, used = {train.id: train for train in found.timetable.trains}, set()
        for request in (one for one in outputs if isinstance(one, RouteRequest) and one.action == "set"):
            train, where = trains[request.train], request.place
            used.add((train.id, frozenset((where.name, where.towards))))
            if train.kind.category == "passenger":
                seen["routes"] += 1
                call = train.calls[train.way.index(where.name)]
                assert request.mode == "validated" and (where.kind == "link" or where.part == call.track)
                for other in trains.values() if where.kind == "link" else ():
                    booked = min(other.calls[other.way.index(end)].departure for end in (where.name, where.towards))
                    assert booked >= call.departure or (other.id, frozenset((where.name, where.towards))) in used
        seen["asked"] += any(one.questions for one in outputs[-50:] if isinstance(one, Agenda))
    assert seen["routes"] > 60 and seen["asked"] >= 3, seen
