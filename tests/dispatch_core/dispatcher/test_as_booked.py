from dispatch_core import Stop, dispatch
from tests.support.railways import area, line

TURNAROUND = """train,class,location,arrival,departure,track,formed_from,turn_s
1,local,A,,08:05,,,
1,,B,08:10,,3,,
2,local,B,,08:20,3,1,120
2,,A,08:25,,,,"""


def test_a_turnaround_is_planned_on_its_booked_track_although_any_other_costs_the_same():
    found = area(line("A", "B:4"), TURNAROUND)
    schedule = dispatch(found.network, found.snapshot, Stop(work=1), solver="search").schedule
    assert (schedule.journeys["1"].passages[-1].track, schedule.journeys["2"].passages[0].track) == ("3", "3")
