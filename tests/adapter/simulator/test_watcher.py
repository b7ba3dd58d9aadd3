"""The judge of the harsh days passes a sound controller, and fails each kind of sabotage."""

from dataclasses import replace

import pytest

from adapter.control.events import JobResult
from adapter.control.outputs import Advice, RouteRequest, Status
from adapter.simulator.faults import NO_FAULTS, Faults
from adapter.simulator.scenario import Incident
from benchmarks.harsh.day import Day
from benchmarks.harsh.watcher import EXCUSED, FAILURES, Watcher
from tests.support.control import place
from tests.support.field import Panel
from tests.support.railways import NOW, area, line, runs

SEED = 1
MEET = runs("1 goods A 08:00 B 08:05 C 08:10", "2 goods C 08:00 B 08:05 A 08:10")
AT_THE_ENDS = "trains: {1: {station: A, track: 1}, 2: {station: C, track: 1}}"


def failures(counts):
    return {kind for kind in (*FAILURES, *EXCUSED) if counts[kind]}


def sabotaged(change):
    """`change` gives the outputs that go out in place of each one."""
    day = Day(SEED, NO_FAULTS)
    advance = day.rig.controller.advance
    day.rig.controller.advance = lambda now: [new for output in advance(now) for new in change(output)]
    return day.run().counts


def request(train, where):
    return RouteRequest(f"{train} {where}", train, "set", place(where), "automatic", NOW, NOW + 60)


def watching(panel):
    watcher = Watcher(panel.field)
    for topic, message in panel.heard:
        watcher.hearsay.hear(panel.packet(topic, message))
    return watcher


def test_a_sound_day_passes_and_has_plans_routes_and_arrivals():
    counts = Day(SEED, NO_FAULTS).run().counts
    assert not failures(counts) and counts["plans"] > 10 and counts["requests"] > 10 and counts["arrived"] >= 4


def test_a_solver_that_finds_nothing_fails():
    day = Day(SEED, NO_FAULTS)
    day.rig.solve = lambda job: JobResult(job.id, None, "sabotaged")
    assert failures(day.run().counts) >= {"no_plan", "never_arrived"}


def test_a_controller_that_holds_trains_and_says_nothing_fails():
    def mute(output):
        if isinstance(output, Status):
            return [replace(output, alerts=())]
        return [] if isinstance(output, RouteRequest | Advice) else [output]

    assert failures(sabotaged(mute)) == {"silent_standstill", "never_arrived"}


def test_a_controller_that_sends_every_train_to_track_1_fails():
    def onto_track_1(output):
        is_track = isinstance(output, RouteRequest) and output.place.kind == "track"
        return [replace(output, place=output.place._replace(part="1")) if is_track else output]

    assert "onto_held" in failures(sabotaged(onto_track_1))


def test_a_deadlock_fails():
    panel = Panel(area(line("A", "B:1", "C"), MEET, AT_THE_ENDS))
    panel.set_routes("1", "A>B", "B/1")
    panel.set_routes("2", "C>B")
    panel.run_until(600)
    watcher = watching(panel)
    watcher.close()
    assert watcher.counts["deadlock"] == 1 and watcher.counts["never_arrived"] == 2


@pytest.mark.parametrize(
    ("faults", "blocked", "held"),
    [
        (NO_FAULTS, "onto_blocked", "onto_held"),
        (Faults(lost_news_share=1, lost_position_share=1), "not_yet_told", "not_yet_told"),
        (Faults(wrong_left_share=1), "onto_blocked", "misled"),
    ],
)
def test_a_request_is_excused_only_if_the_controller_could_not_know(faults, blocked, held):
    works = (Incident(place("A>B"), NOW, NOW + 900),)
    watcher = watching(Panel(area(line("A", "B", "C"), MEET, AT_THE_ENDS), faults, incidents=works))
    for where in ("A>B", "C/1", "C/2"):
        watcher.see(request("1", where))
    assert [finding.kind for finding in watcher.findings] == [blocked, held]
