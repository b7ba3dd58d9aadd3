"""Train 1 is on the 10 km from A to B, which takes it 600 s. The line beyond is not clear before 08:14."""

import math
import random
from collections import Counter
from dataclasses import replace

import pytest

from adapter.control import events
from adapter.control.outputs import Job, SpeedAdvice
from tests.support.control import GuardedCentre, place
from tests.support.meets import closed_ahead, meet
from tests.support.railways import NOW, area, at


class Cab(GuardedCentre):
    def __init__(self, found, **settings):
        super().__init__(found, **{"speed_advice": True, **settings})

    @property
    def told(self):
        return [one for one in self.all(SpeedAdvice) if one.news != "repeated"]

    @property
    def shown(self):
        """What the driver of train 1 may act on."""
        last = [one for one in self.all(SpeedAdvice) if one.train == "1"][-1:]
        return next((one for one in last if not one.is_withdrawn and self.now < one.expires_at), None)

    def go_to(self, seconds):
        self.wait(NOW + seconds - self.now)
        return self


def meeting(found=None, **settings):
    cab = Cab(found or meet(), **settings)
    cab.report("2", "C/1")
    cab.report("1", "A>B")
    return cab.go_to(60)


def closed(found=None, until="08:14", **settings):
    cab = Cab(found or closed_ahead("08:14"), **settings)
    cab.block("B>C", end=until and at(until))
    cab.report("1", "A>B")
    return cab.go_to(60)


def test_the_time_is_just_after_the_other_train_is_in_and_the_speed_does_it():
    (advice,) = meeting().told
    assert (advice.train, advice.link.place, advice.other) == ("1", place("A>B"), "2")
    assert advice.reach_at == at("08:14") + 45
    left_m = 10_000 - (advice.issued_at - NOW) * 60 / 3.6
    assert advice.speed_kmh == math.floor(3.6 * left_m / (advice.reach_at - advice.issued_at))
    assert advice.text == f"Run at {advice.speed_kmh} km/h, to reach B at 08:14:45, when train 2 is out of the way"


def test_it_keeps_its_id_and_never_lapses_while_all_goes_to_plan_and_raises_no_alert():
    cab = closed(closed_ahead("08:25"), "08:25", train_timeout_s=3600)
    while cab.now < at("08:24"):
        assert cab.shown.id == cab.told[0].id and not cab.alerts("standstill")
        cab.wait(20)
    assert len(cab.told) == 1
    position = cab.all(Job)[-1].snapshot.trains[0].position
    assert position.done == pytest.approx((position.since - NOW) / 1545, abs=0.04)


def test_it_is_replaced_if_the_other_train_is_late_but_not_for_a_few_seconds():
    cab = meeting().go_to(260)
    cab.report("2", "C>B")
    assert len(cab.go_to(400).told) == 1
    cab.report("2", "C>B", offset_m=1000)
    assert [one.news for one in cab.go_to(401).told] == ["given", "changed"]
    assert cab.shown.reach_at == NOW + 400 + 540 + 45 and cab.shown.speed_kmh < cab.told[0].speed_kmh


def test_a_driver_who_is_reported_farther_on_is_told_a_lower_speed_for_the_same_time():
    cab = closed().go_to(400)
    cab.report("1", "A>B", offset_m=6667)
    first, second = cab.go_to(401).told
    assert (second.reach_at, second.speed_kmh) == (first.reach_at, 24)


ENDINGS = {
    "a lower speed limit": lambda cab: cab.block("A>B", "slack", speed_kmh=30, length_m=100),
    "no longer on that link": lambda cab: cab.report("1", "B/1"),
    "no further route": lambda cab: cab.decide(events.TakeOver("1")),
    "no longer avoids a stop": lambda cab: (cab.block("B>C", end=at("09:30")), cab.wait(60)),
}


@pytest.mark.parametrize("cause", ENDINGS)
def test_it_is_withdrawn_when_it_no_longer_holds(cause):
    cab = closed()
    ENDINGS[cause](cab)
    given, withdrawn = cab.told
    assert withdrawn.is_withdrawn and withdrawn.id == given.id and cause in withdrawn.text


def test_it_is_withdrawn_when_the_line_opens_early():
    cab = closed()
    cab.tell(events.Restoration(cab.header(), "works"))
    assert [one.news for one in cab.go_to(130).told] == ["given", "withdrawn"]


def test_a_stale_feed_withdraws_it_and_gets_no_other_until_it_is_back():
    cab = closed()
    for cab.now in range(NOW + 61, NOW + 300, 10):
        cab.turn()
    assert [one.news for one in cab.all(SpeedAdvice)][-1] == "withdrawn" and "does not know" in cab.told[-1].text
    assert len(cab.told) == 2
    cab.report("1", "A>B", offset_m=3500)
    assert cab.go_to(370).shown.reach_at == at("08:14") + 45


@pytest.mark.parametrize("settings", [{"shadow": True}, {"speed_advice": False}], ids=["shadow", "off"])
def test_none_is_published_or_planned_with(settings):
    cab = meeting(**settings).go_to(200)
    assert not cab.all(SpeedAdvice) and not cab.all(Job)[-1].snapshot.speed_advice


@pytest.mark.parametrize("until", [None, "08:40", "08:09"], ids=["no known end", "too long", "open in time"])
def test_none_is_given_where_it_avoids_no_stop(until):
    assert not closed(until=until).go_to(200).all(SpeedAdvice)


def test_a_passenger_train_gets_it_only_once_its_advice_is_validated():
    cab = meeting(meet("passenger"))
    assert not cab.told
    cab.approve("1")
    assert cab.go_to(61).shown.reach_at == at("08:14") + 45


def test_a_link_of_unknown_length_gets_the_time_alone():
    found = closed_ahead("08:14")
    links = tuple(replace(link, length_m=None, run_s={"ore": (600, 600)}) for link in found.network.links)
    (advice,) = closed(replace(found, network=replace(found.network, links=links))).told
    assert (advice.reach_at, advice.speed_kmh) == (at("08:14") + 45, None)


def test_after_a_restart_it_goes_on_under_its_id_and_can_be_withdrawn():
    cab = closed()
    cab.restart()
    assert cab.go_to(400).shown.id == cab.told[0].id
    cab.controller.settings = replace(cab.controller.settings, speed_advice=False)
    cab.restart()
    cab.turn()
    assert [one.news for one in cab.told] == ["given", "withdrawn"]


@pytest.mark.parametrize("advised", [False, True])
def test_only_a_run_with_no_advice_teaches_how_long_the_link_takes(advised):
    cab = Cab(closed_ahead("08:14"), speed_advice=advised, forecasts=True)
    cab.block("B>C", end=at("08:14"))
    cab.report("1", "A/1")
    cab.go_to(60).report("1", "A>B")
    cab.answer(cab.go_to(770).requests("1")[-1], "set")
    cab.go_to(845).report("1", "B/1", speed_kmh=60)
    state = cab.controller.state
    assert bool(cab.told) == advised
    assert bool(state.traffic.paces) == any("A>B" in term for term in state.forecasting.terms) == (not advised)


def random_line(rng):
    line_kmh, class_kmh, km = rng.choice([40, 70, 160]), rng.choice([50, 60, 100]), rng.randint(4, 15)
    network = f"""
        name: test
        classes: {{ore: {{category: freight, speed_kmh: {class_kmh}, brake_s: 40, accelerate_s: 90}}}}
        stations: {{A: {{km: 0, tracks: 2}}, B: {{km: {km}, tracks: {rng.choice("02")}}}, C: {{km: 30, tracks: 2}}}}
        links: [{{between: [A, B], speed_kmh: {line_kmh}}}, {{between: [B, C]}}]
        policy: {{charge_line_stops: true}}
    """
    timetable = "train,class,location,arrival,departure\n1,ore,A,,08:00\n1,,C,08:30,\n"
    return area(network, timetable), min(line_kmh, class_kmh), 1000 * km


def test_whatever_happens_no_advice_is_above_the_permitted_speed_or_outlives_its_time():
    seen = Counter()
    for seed in range(30):
        rng = random.Random(seed)
        found, top_kmh, length_m = random_line(rng)
        cab, limits, offset_m, usual_s = Cab(found), {}, 0, 3.6 * length_m / top_kmh
        cab.block("B>C", end=NOW + round(usual_s * rng.uniform(1, 2.5)))
        cab.report("1", "A>B")
        for _ in range(25):
            before, step_s, name = len(cab.outputs), rng.choice([0, 1, 15, 45]), rng.choice("xy")
            cab.wait(step_s)
            began, offset_m = cab.now - step_s, min(length_m, offset_m + step_s * rng.uniform(0.2, 1) * top_kmh / 3.6)
            match rng.randrange(8):
                case 0:
                    start = cab.now + rng.choice([0, 0, 200])
                    limits[name] = kmh, start, end = rng.randint(15, 90), start, start + rng.randint(30, 400)
                    cab.block("A>B", name, speed_kmh=kmh, start=start, end=end, length_m=rng.choice([None, 300]))
                case 1 if limits.pop(name, None):
                    cab.tell(events.Restoration(cab.header(), name))
                case 2:
                    cab.block("B>C", end=NOW + round(usual_s * rng.uniform(1, 2.5)))
                case 3:
                    cab.report("1", "A>B", offset_m=offset_m)
                case 4:
                    cab.restart()
            for advice in (one for one in cab.outputs[before:] if isinstance(one, SpeedAdvice)):
                assert began < advice.expires_at <= min(advice.reach_at, cab.now + 3 * 60 + 2), seed
                seen[advice.news] += 1
                seen["for a limit"] += "speed limit" in advice.text
            if advice := cab.shown:
                ahead = [kmh for kmh, start, end in limits.values() if start < advice.reach_at and cab.now < end]
                assert 0 < advice.speed_kmh <= min([top_kmh, *ahead]), seed
                seen["under a limit"] += bool(ahead)
    assert len(seen) == 6 and min(seen.values()) >= 5, seen
