import json
from dataclasses import replace
from typing import get_args

import pytest

from adapter.control import events
from adapter.control.controller import Controller
from adapter.control.facts import constraints, reasons
from adapter.control.settings import Settings
from adapter.journal import records
from adapter.journal.checkpoint import facts, format1
from adapter.journal.checkpoint.conversion import state_of
from adapter.journal.checkpoint.migration import migrated
from adapter.journal.json_values import from_json, to_json
from adapter.journal.logs import Log
from dispatch_core import InputError
from tests.support.control import Centre, place
from tests.support.data import ROOT
from tests.support.railways import area, line, runs

TIMETABLE = runs("1 goods A 08:00 B 08:05 C 08:10 D 08:15", "P local D 08:00 C 08:05 B 08:10 A 08:15")


def saved(state):
    return records.start_record(0, records.Start("test", Settings(), state, False))


def test_a_busy_controller_comes_back_from_its_checkpoint_unchanged():
    centre = Centre(area(line("A", "B", "C", "D"), TIMETABLE), alternatives=True).start(t1="A/1", tP="D/1")
    centre.approve("P")
    assert centre.decide(events.HoldTrain("1", "C")).accepted
    assert centre.decide(events.FixTrack("P", "A", "2")).accepted
    centre.block("A>B", "slow", speed_kmh=30, length_m=100)
    centre.report("ghost", "D/2")
    centre.wait()
    state = centre.controller.state
    restored = records.read_start(saved(state)).state
    assert len(state.planning.plan.solve.constraints) == 3
    assert restored == state
    assert Controller(centre.area, centre.controller.settings, restored).planner.last.why_unusable() is None


def test_every_kind_of_reason_has_a_stored_name():
    assert set(facts.KINDS.values()) == set(get_args(reasons.Reason)) - {reasons.Condition}
    for reason in (*reasons.Condition, constraints.PlaceBarred("7", place("B/1"))):
        assert facts.live_fact(facts.stored_fact(reason)) == reason
    with pytest.raises(InputError, match="no known reason"):
        facts.live_fact(replace(facts.stored_fact(constraints.Lapsed()), kind="whim"))


def test_the_sentences_of_format_1_become_typed_constraints():
    starts = [record for record in Log(ROOT / "tests/fixtures/format-1/journal") if record.topic == records.START]
    old = from_json(format1.State, records.payload_type(records.START).FromString(starts[-1].payload).checkpoint)
    awkward = "7 is held at call 1"
    old.runs[awkward] = replace(old.runs["101"], holds=[format1.Hold(3)])
    old.pins = [format1.Pin("A–B", "101", awkward)]
    old.plan.asked.constraints = [
        f"train {awkward} is held at call 3",
        f"train 101 is pinned before {awkward} on A–B",
        "train 101 is not under automatic control",
        "rockfall blocks A–B",
    ]
    old.plan.void = "train 101 is not on its planned way"
    plan = state_of(migrated(from_json(format1.State, to_json(old)))).planning.plan
    assert plan.solve.constraints == [
        constraints.TrainHeld(awkward, 3),
        constraints.OrderPinned("A–B", "101", awkward),
        constraints.TrainHalted("101"),
        constraints.Lapsed(),
    ]
    assert plan.void_because == reasons.Quoted("train 101 is not on its planned way")


def test_a_checkpoint_stores_no_constraint_as_a_sentence():
    centre = Centre(area(line("A", "B", "C", "D"), TIMETABLE)).start(t1="A/1")
    centre.decide(events.HoldTrain("1", "C"))
    centre.wait()
    stored = json.loads(
        records.payload_type(records.START).FromString(saved(centre.controller.state).payload).checkpoint
    )
    assert stored["plan"]["solve"]["constraints"] == [{"kind": "train_held", "details": {"train": "1", "call": 2}}]
