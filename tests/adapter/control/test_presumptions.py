"""Shadow mode on a source that reports at stations only, and late."""

import pytest

from adapter.console.history import History
from adapter.control import events
from tests.support.control import GuardedCentre, place
from tests.support.railways import area, at, line, runs

UP, DOWN = "1 goods A 08:00 B 08:10 C 08:20", "2 goods C 08:00 B 08:10 A 08:20"


class Shadow(GuardedCentre):
    def __init__(self, *trains, stations=("A", "B", "C"), shadow=True, at_stations_only=True, **more):
        self.at_stations_only = at_stations_only
        super().__init__(area(line(*stations), runs(*trains)), shadow=shadow, **more)
        self.until("08:00")

    def until(self, clock):
        self.now = at(clock)
        self.tell(events.Heartbeat(self.header(), at_stations_only=self.at_stations_only))

    def where(self, train):
        return (position := self.run(train).position) and position.at.place


@pytest.mark.parametrize(("shadow", "at_stations_only"), [(True, True), (True, False), (False, True)])
def test_a_train_is_presumed_off_the_link_that_another_has_entered_but_only_for_such_a_source_in_shadow(
    shadow, at_stations_only
):
    centre = Shadow(UP, DOWN, shadow=shadow, at_stations_only=at_stations_only)
    centre.report("1", "A>B")
    centre.report("2", "C>B")
    centre.until("08:12")
    centre.report("2", "B>A", at("08:11"))
    centre.until("08:14")
    is_presumed = shadow and at_stations_only
    assert (centre.where("1") == place("B/")) == is_presumed
    assert (not centre.status.alerts and centre.status.state == "dispatching") == is_presumed


def test_the_late_report_counts_although_it_is_older_than_the_presumption():
    centre = Shadow(UP, DOWN)
    centre.report("1", "A>B")
    centre.until("08:12")
    centre.report("2", "B>A")
    assert centre.report("1", "B>C", at("08:09")).outcome == "applied" and centre.where("1") == place("B>C")


def test_a_train_runs_past_a_block_point_unreported_and_waits_before_the_next_station():
    centre = Shadow("1 goods A 08:00 C 08:20", stations=("A", "B:0", "C"))
    centre.report("1", "A>B")
    centre.until("08:05")
    assert centre.where("1") == place("A>B")
    centre.until("08:30")
    assert centre.where("1") == place("B>C")


def test_a_full_station_has_been_left_by_the_train_with_a_free_line():
    centre = Shadow(UP, DOWN, "3 goods A 08:05 B 08:15 C 08:25")
    centre.until("08:10")
    centre.report("1", "B/", at("08:08"))
    centre.report("2", "B/", at("08:09"))
    centre.until("08:16")
    centre.report("3", "B/")
    assert [centre.where(train) for train in "123"] == [place("B>C"), place("B/"), place("B/")]


def test_a_long_stop_is_no_silence_while_the_source_is_alive():
    centre = Shadow("1 goods A 08:00 B 08:10/09:30 C 09:40")
    centre.report("1", "B/")
    centre.until("09:00")
    assert not centre.status.alerts and not centre.traffic.is_halted(centre.run("1"))
    centre.now += 120
    centre.turn()
    assert centre.alerts("stale") and centre.traffic.is_halted(centre.run("1"))


def test_the_train_graph_ends_a_train_when_it_left_and_not_when_that_was_heard():
    centre, history = Shadow(UP), History()
    centre.until("08:25")
    centre.report("1", "B>C", at("08:10"))
    history.note(centre.traffic)
    centre.report("1", "C/", at("08:20"))
    centre.report("1", "left", at("08:20"))
    history.note(centre.traffic)
    assert [trace.points for trace in history.traces.values()] == [[(at("08:10"), "B"), (at("08:20"), "C")]]


def test_the_status_asks_such_a_source_to_repeat_itself_until_it_has():
    assert not Shadow(UP, is_complete=False, at_stations_only=False).status.wants_repeat
    centre = Shadow(UP, is_complete=False)
    centre.until("08:01")
    assert centre.status.wants_repeat
    centre.tell(events.Heartbeat(centre.header(), all_trains_reported=True, at_stations_only=True))
    centre.until("08:02")
    assert not centre.status.wants_repeat
