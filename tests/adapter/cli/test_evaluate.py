import json
import random

import pytest
from click.testing import CliRunner

from adapter.cli import cli
from adapter.control.settings import Settings
from adapter.journal.logs import Log, write_sightings
from adapter.replay.deviations import deviations_in
from adapter.simulator.evaluation import Trial, run_trial
from adapter.simulator.hindsight import best_in_hindsight
from adapter.simulator.recorded import Recorded, Samples, Subject
from adapter.simulator.scenario import Scenario
from dispatch_core import read_area
from dispatch_core.errors import InputError
from dispatch_core.formats.imported import Sighting
from dispatch_core.railway.network import Place
from tests.support.processes import meetpass
from tests.support.railways import area, at, line, runs, write_area

STOPPING = "1 local A 08:10 B 08:20/08:21 C 08:31"


def seen(train, *stays):
    """Position reports for stays such as "A 08:00 08:01"."""
    stays = [stay.split() for stay in stays]
    for (here, arrival, departure), following in zip(stays, [*stays[1:], None], strict=True):
        yield Sighting(at(arrival), train, "at", Place("track", here))
        onward = ("at", Place("link", here, following[0])) if following else ("left",)
        yield Sighting(at(departure), train, *onward)


LATE = list(seen("1", "A 08:09 08:12", "B 08:27 08:31", "C 08:46 08:46"))


def recorded_area(folder, sightings, *trains):
    write_area(folder, line(*"ABC"), runs(*trains), "")
    write_sightings(folder / "events.mcap", "test", sorted(sightings, key=lambda sighting: sighting.time))
    return folder


def samples_in(folder):
    found = deviations_in(read_area(folder), Log(folder / "events.mcap"))
    return [[value for _, value in part.samples] for part in found.recorded], found.left_out


def test_a_recording_gives_entry_delays_running_times_and_dwells(tmp_path):
    assert samples_in(recorded_area(tmp_path, LATE, STOPPING)) == ([[120], [1.5, 1.5], [180]], {})


def test_a_wait_for_another_train_and_a_breakdown_are_no_samples(tmp_path):
    against = seen("2", "C 08:19 08:20", "B 08:30 08:32", "A 09:42 09:42")
    folder = recorded_area(tmp_path, [*LATE, *against], STOPPING, "2 goods C 08:20 B 08:30 A 08:40")
    assert samples_in(folder) == ([[120, 0], [1.5, 1.5, 1], []], {"hindered": 1, "not_credible": 1})


def test_a_draw_is_from_the_same_class_and_place_or_else_from_the_most_alike():
    short, long = Subject("local", "passenger", ("A", "B"), 60), Subject("local", "passenger", ("B", "C"), 900)
    samples = Samples([(short, 1)] * 40 + [(long, 2)] * 40 + [(Subject("ore", "freight", ("A", "B"), 60), 3)] * 2)

    def drawn(subject):
        return {samples.draw(subject, random.Random(seed)) for seed in range(40)}

    assert drawn(short._replace(booked_s=900)) == {1}
    assert drawn(Subject("express", "passenger", ("X", "Y"), 600)) == {2}
    assert drawn(Subject("goods", "freight", ("B", "C"), 900)) == {3}


@pytest.mark.parametrize(("early_s", "delay_s"), [(0, 5 * 3600), (3600, 4 * 3600), (86_400, 3600)])
def test_a_train_leaves_as_early_as_was_recorded_if_its_timetable_allows(early_s, delay_s):
    found = area(line(*"AB"), f"train,class,location,departure,early_s\n1,goods,A,13:00,{early_s}\n1,goods,B,14:00,")
    anywhere = Subject("goods", "freight", ())
    day = Scenario(recorded=Recorded(Samples([(anywhere, -4 * 3600)]), Samples([(anywhere, 6)]), Samples([])))
    assert run_trial(Trial(found, Settings(cycle_s=3600), "fcfs", day, None)).weighted_delay == delay_s
    assert best_in_hindsight(found, day, [], rounds=1).weighted_delay == delay_s


def test_a_day_like_a_recording_of_one_train_repeats_it_and_days_are_added_until_that_is_clear(tmp_path):
    folder, report = recorded_area(tmp_path / "area", LATE, STOPPING), tmp_path / "r.json"
    flags = ("--blockages", 0, "--jobs", 1, "--report", report)
    done = meetpass("evaluate", folder, "--like", folder / "events.mcap", *flags)
    result = json.loads(report.read_text())
    late_at_b_and_c = (7 + 15) * 60
    for row in (*result["policies"].values(), result["hindsight"]):
        assert row["weighted_delay_by_seed"] == [late_at_b_and_c] * 5
    ran = result["ran"]
    assert (ran["solver"], ran["approve_s"], ran["standstill_s"], ran["ended_by"]) == ("auto", 30, 180, "within")
    assert "This result means nothing: even hindsight" in done.stdout and "2 running times" in done.stdout
    assert "semaphore" not in done.stderr


@pytest.mark.parametrize(
    ("like", "cause"), [("timetable.csv", "meetpass import"), ("events.mcap", "shows no train of test")]
)
def test_a_recording_that_is_of_no_use_is_refused(tmp_path, like, cause):
    folder = recorded_area(tmp_path, [sighting._replace(train="9") for sighting in LATE], STOPPING)
    with pytest.raises(InputError, match=cause):
        CliRunner().invoke(cli, ["evaluate", str(folder), "--like", str(folder / like)], catch_exceptions=False)
