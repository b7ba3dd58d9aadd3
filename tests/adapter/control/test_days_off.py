"""The service, the simulator and the commands, on a timetable with running days."""

import json
from datetime import date

from adapter.control import events
from adapter.control.outputs import PlanUpdate
from adapter.control.settings import Settings
from adapter.journal.json_values import from_json, to_json
from adapter.simulator.closed_loop import Rig, run_closed_loop
from adapter.simulator.field import Field
from adapter.simulator.opening import excerpt, opened, trains_to_come
from adapter.simulator.scenario import Scenario
from dispatch_core.railway.snapshot import Area
from dispatch_core.railway.timetable import DAY_S
from tests.support.calendars import with_files
from tests.support.control import GuardedCentre, place
from tests.support.processes import meetpass
from tests.support.railways import NOW, at, daily, line, write_area

NETWORK = line("A", "B", "C")
TIMETABLE = """train,class,location,departure,days,valid_until,not_on
1,goods,A,08:20,Mo-Fr,2025-01-14,2025-01-08
1,,C,08:30
1,goods,C,08:40,Sa,2025-01-14
1,,B,08:45
2,goods,A,09:00,Th,2025-01-14
2,,B,09:05
"""
POSSESSIONS = "possessions: {tamping: {places: [{link: [A, B]}], start: '23:30', end: '08:25', days: Su-Th}}"
AREA = daily(NETWORK, TIMETABLE)


def planned(centre, time):
    centre.jump(time)
    centre.wait(600)
    return {forecast.train: forecast.calls[0].departure for forecast in centre.all(PlanUpdate)[-1].forecasts}


def test_each_day_has_its_own_trains_in_the_plan():
    centre, week = GuardedCentre(AREA, cycle_s=600), []
    for day in range(10):
        times = planned(centre, NOW + day * DAY_S + 20)
        week.append({train: (time - NOW) % DAY_S // 60 for train, time in times.items()})
        centre.restart()
    assert week == [{"1": 20}, {"1": 20}, {}, {"1": 20, "2": 60}, {"1": 20}, {"1": 40}, {}, {"1": 20}, {"1": 20}, {}]


def test_a_train_on_its_day_off_is_unknown_until_it_is_added():
    centre = GuardedCentre(AREA)
    centre.jump(NOW + 2 * DAY_S)
    centre.start(t1="A/1", t2="C/1")
    assert set(centre.traffic.strays.trains) == {"1", "2"} and not centre.requests("1")
    centre.add("1", "goods", ("A", centre.now), ("B", centre.now + 300))
    centre.wait(60)
    assert set(centre.traffic.strays.trains) == {"2"} and centre.routes("1")[0] == place("A>B")
    assert centre.run("1").operating_day == date(2025, 1, 8)


def test_a_change_for_a_day_off_moves_no_other_days_train():
    centre = GuardedCentre(AREA, cycle_s=600)
    centre.tell(events.TrainCancelled(centre.header(), "2", date(2025, 1, 8)))
    centre.tell(events.TrainRetimed(centre.header(), "2", (events.Visit("A", None, *[at("09:30") + 2 * DAY_S] * 2),)))
    assert "2" not in centre.traffic.roster.current
    assert planned(centre, NOW + 3 * DAY_S)["2"] == at("09:00") + 3 * DAY_S


def test_a_train_is_cancelled_days_ahead():
    centre = GuardedCentre(AREA, cycle_s=600)
    centre.tell(events.TrainCancelled(centre.header(), "2", date(2025, 1, 9)))
    assert planned(centre, NOW + 3 * DAY_S).keys() == {"1"}


def test_a_simulation_opens_on_the_busiest_day_and_ends_with_the_timetable():
    assert [state.train.id for state in opened(AREA).snapshot.trains][:2] == ["1", "2"]
    days = [(state.train.start - NOW) // DAY_S for state in trains_to_come(opened(AREA, NOW))]
    assert days == [0, 1, 3, 3, 4, 5, 7, 8]


def test_the_field_and_the_service_run_the_trains_of_each_day_until_the_timetable_ends():
    area = opened(AREA, NOW + 5 * DAY_S)
    field = Field(area, Scenario(1))
    run_closed_loop([Rig(area, Settings(solver="search", work=1, cycle_s=300), field)], NOW + 10 * DAY_S)
    assert field.is_done and not field.tally.refusals
    ran = [(driver.name, (driver.train.start - NOW) // DAY_S) for driver in field.tally.finished]
    assert ran == [("1", 5), ("1", 7), ("1", 8)]


def test_an_excerpt_keeps_the_possessions_and_an_area_can_be_stored():
    area = opened(with_files(NETWORK, TIMETABLE, POSSESSIONS), NOW)
    assert excerpt(area, 3600).possessions == area.possessions != ()
    assert from_json(Area, to_json(area)) == area


def test_check_lists_days_and_possessions_and_solve_plans_with_them(tmp_path):
    folder = write_area(tmp_path, NETWORK, TIMETABLE)
    (folder / "possessions.yaml").write_text(POSSESSIONS)
    lines = [line for line in meetpass("check", folder).stdout.splitlines() if not line.startswith("suggestion:")]
    assert lines[1:] == [
        "3 trains (3 freight), 08:20 to 09:05",
        "  1 train: Mo-Fr until 2025-01-14, not on 2025-01-08",
        "  1 train: Sa until 2025-01-14",
        "  1 train: Th until 2025-01-14",
        "1 possession",
        "  tamping: A–B closed from 23:30 to 08:25, Mo-Th,Su",
        "no conflicts within the timetable",
    ]
    arguments = [folder, "--json", "--solver", "benders", "--at", "2025-01-07 08:00"]
    report = json.loads(meetpass("solve", *arguments).stdout)
    assert (report["start"], report["cost"]) == ("2025-01-07T08:00:00", 300)
