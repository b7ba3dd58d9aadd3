import pytest

from dispatch_core.dispatcher.baselines import by_priority, first_come_first_served
from tests.support.railways import CLASSES, area, line, random_area, runs

DEAR = CLASSES.replace("length_m: 100}", "length_m: 100, penalty: 3}")
GOODS = "1 goods A 08:00 B 08:10 C 08:20"


def order(found, link, rule=by_priority):
    """The rule is asked to look only a minute ahead."""
    outcome = rule(found.network, found.snapshot, 60)
    assert outcome.schedule.complete and outcome.found_by == ("priority" if rule is by_priority else outcome.found_by)
    return [train for train, _ in outcome.schedule.queues[link]]


@pytest.mark.parametrize("express", ["2 local A 08:04 B 08:08 C 08:12", "2 local C 08:01 B 08:05 A 08:09"])
def test_a_train_waits_for_a_higher_one_behind_it_or_against_it(express):
    found = area(line(*"ABC", classes=DEAR), runs(GOODS, express))
    assert order(found, "A–B") == ["2", "1"]
    assert order(found, "A–B", first_come_first_served) == ["1", "2"]


def test_it_goes_if_it_reaches_the_next_loop_in_time():
    found = area(line(*"ABC", classes=DEAR), runs(GOODS, "2 local C 08:06 B 08:11 A 08:15"))
    assert order(found, "A–B") == ["1", "2"]


@pytest.mark.parametrize(("more", "first"), [("", "1"), ("policy: {priorities: [[local, goods]]}", "2")])
def test_it_does_not_wait_long_to_save_the_higher_train_little_unless_the_area_says_so(more, first):
    found = area(line(*"AB", classes=DEAR, more=more), runs("1 goods A 08:00 B 08:10", "2 local B 08:08 A 08:18"))
    assert order(found, "A–B")[0] == first


def test_a_station_with_no_loop_is_no_refuge():
    found = area(line("A", "B:1", "C", classes=DEAR), runs(GOODS, "2 local C 08:12 B 08:16 A 08:20"))
    assert order(found, "A–B") == ["2", "1"]


def test_it_does_not_wait_where_the_higher_train_cannot_get_past():
    timetable = runs("1 goods A 07:50 B 08:00 C 08:10", "2 local A 08:00 B 08:04 C 08:08")
    found = area(line("A", "B:1", "C", classes=DEAR), timetable, "trains: {1: {station: B}}")
    assert order(found, "B–C") == ["1", "2"]


def test_it_does_not_wait_for_a_train_that_is_blocked():
    works = "restrictions: {works: {places: [{link: [B, C]}], end: 2025-01-06 09:00}}"
    found = area(line(*"ABC", classes=DEAR), runs("1 goods A 08:00 B 08:10", "2 local C 08:01 B 08:05 A 08:09"), works)
    assert order(found, "A–B") == ["1", "2"]


@pytest.mark.parametrize(
    ("classes", "more", "first"),
    [
        (CLASSES, "", "2"),
        (CLASSES.replace("length_m: 300}", "length_m: 300, penalty: 3}"), "", "1"),
        (DEAR, "policy: {priorities: [[goods, local]]}", "1"),
    ],
)
def test_the_areas_rule_ranks_the_classes_then_their_penalties_then_their_passengers(classes, more, first):
    found = area(line(*"AB", classes=classes, more=more), runs("1 goods A 08:00 B 08:10", "2 local B 08:02 A 08:06"))
    assert order(found, "A–B")[0] == first


@pytest.mark.parametrize("seed", range(25))
def test_it_clears_every_railway_that_first_come_first_served_clears(seed):
    found = random_area(seed)
    ours, theirs = (rule(found.network, found.snapshot, 3600) for rule in (by_priority, first_come_first_served))
    assert (ours.schedule and ours.schedule.complete) == (theirs.schedule and theirs.schedule.complete)
