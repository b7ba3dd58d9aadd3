"""Simulated drivers and speed advice."""

from dataclasses import replace

import pytest

from adapter.bus import topics
from adapter.bus.wire import place_message, stamp
from adapter.control.settings import Settings
from adapter.simulator.closed_loop import Rig, run_closed_loop
from adapter.simulator.field import Field
from adapter.simulator.scenario import Scenario
from meetpass.v1.outputs_pb2 import SpeedAdvice
from tests.support.field import Panel, place
from tests.support.meets import meet
from tests.support.railways import NOW


def advise(panel, reach_s, expires_s, link="A>B"):
    advice = SpeedAdvice(train="1", link=place_message(place(link)), expires_at=stamp(NOW + expires_s))
    if reach_s:
        advice.reach_at.seconds = NOW + reach_s
    panel.field.receive(panel.packet(topics.SPEED, advice))


CASES = {
    "none": ([], 600),
    "followed": ([(0, 900, 900)], 900),
    "changed": ([(0, 900, 900), (450, 1200, 1200)], 1200),
    "withdrawn halfway": ([(0, 1200, 1200), (600, None, 1200)], 900),
    "expired halfway": ([(0, 1200, 600)], 900),
    "expired when it came": ([(100, 900, 90)], 600),
    "never faster than its own speed": ([(0, 300, 300)], 600),
    "never below a third of it": ([(0, 3000, 3000)], 1800),
    "too late to keep it from braking": ([(550, 680, 680)], 600),
    "for another link": ([(0, 900, 900, "B>C")], 600),
}


@pytest.mark.parametrize(("messages", "arrival_s"), CASES.values(), ids=CASES)
def test_when_the_driver_reaches_the_end_of_a_link_of_600_s(messages, arrival_s):
    panel = Panel(meet())
    driver = panel.field.drivers["1"]
    panel.set_routes("1", "B/1", "B>C")
    for time_s, *advice in messages:
        panel.run_until(time_s)
        advise(panel, *advice)
    panel.run_until(2000)
    assert driver.arrivals[1] == NOW + arrival_s and not driver.unplanned_stops


def test_its_reports_show_the_slower_running():
    panel = Panel(meet())
    advise(panel, 1200, 1200)
    panel.run_until(300)
    panel.field.report_again()
    panel.run_until(300)
    assert [report.offset_m for report in panel.all(topics.POSITION) if report.train == "1"][-1] == 2500


def test_the_share_of_drivers_is_kept():
    train = meet().timetable.trains[0]
    trains = [replace(train, id=str(number)) for number in range(1000)]
    following = [sum(map(Scenario(advised_share=share).follows_advice, trains)) for share in (0, 0.3, 1)]
    assert following == [0, pytest.approx(300, abs=45), 1000]


def ore_train(*, advice, share):
    found = meet()
    field = Field(found, Scenario(late_share=0, noise=0, advised_share=share))
    settings = Settings(cycle_s=60, solver="search", work=1, alternatives=False, speed_advice=advice)
    run_closed_loop([Rig(found, settings, field)], NOW + 7200)
    (driver,) = (one for one in field.tally.finished if one.name == "1")
    return len(driver.unplanned_stops), driver.arrivals[2] - NOW


def test_the_ore_train_rolls_through_the_meet_and_arrives_sooner():
    stops, arrival_s = ore_train(advice=True, share=1)
    assert stops == 0 and 840 + 660 < arrival_s <= 840 + 45 + 660
    assert ore_train(advice=False, share=1) == (1, 840 + 120 + 660)
    stops, arrival_s = ore_train(advice=True, share=0)
    assert stops == 1 and arrival_s >= 840 + 120 + 660
