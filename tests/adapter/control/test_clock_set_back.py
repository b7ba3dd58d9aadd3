"""After the service's clock has been set back, nothing that was dated by the old clock outranks fresh news."""

import pytest

from adapter.control import events
from adapter.control.events import Answer, BorderForecast, Header
from tests.adapter.control.test_border import IN_WEST, WEST
from tests.support.control import GuardedCentre, place
from tests.support.railways import NOW, area, line, runs

AREA = area(line("A", "B", "C"), runs("1 goods A 08:00 B 08:05 C 08:10"))
AHEAD = NOW + 3600


@pytest.fixture
def centre():
    """Its clock is an hour fast."""
    centre = GuardedCentre(AREA)
    centre.jump(AHEAD)
    return centre


def put_clock_right(centre):
    centre.now = NOW
    centre.wait()
    centre.restart()


def blockage(time, where="A>B", name="slip"):
    return events.Restriction(Header("works", 0, time), name, (place(where),))


def restoration(time):
    return events.Restoration(Header("works", 0, time), "slip")


def blocked(centre):
    return [one.places[0] for one in centre.traffic.blockages()]


@pytest.mark.parametrize("was_lifted", [False, True])
def test_a_new_retained_blockage_is_no_repeat(centre, was_lifted):
    centre.tell(blockage(AHEAD - 5))
    if was_lifted:
        centre.tell(restoration(AHEAD))
    put_clock_right(centre)
    assert centre.tell(blockage(centre.now, "B>C"), retained=True).outcome == "applied"
    assert blocked(centre) == [place("B>C")]


def test_nor_is_one_under_a_new_id_once_others_have_been_forgotten(centre):
    centre.tell(restoration(AHEAD))
    centre.jump(AHEAD + 2 * 86_400)
    put_clock_right(centre)
    assert centre.tell(blockage(centre.now, name="flood"), retained=True).outcome == "applied"


def test_retained_messages_from_before_are_still_repeats(centre):
    centre.tell(blockage(AHEAD - 5))
    centre.tell(restoration(AHEAD))
    put_clock_right(centre)
    assert centre.tell(blockage(AHEAD - 5), retained=True).outcome == "duplicate"
    centre.tell(blockage(centre.now, "B>C"))
    centre.jump(AHEAD + 60)
    assert centre.tell(restoration(AHEAD), retained=True).outcome == "duplicate"
    assert blocked(centre) == [place("B>C")]


def test_a_route_of_an_unknown_train_can_still_be_cancelled(centre):
    centre.set_by_hand("77", "B>C")
    put_clock_right(centre)
    assert blocked(centre) == [place("B>C")]
    centre.set_by_hand("77", "B>C", "cancelled")
    assert not blocked(centre)


def test_a_neighbours_acceptance_from_before_is_not_relied_on_and_its_next_forecast_counts():
    centre = GuardedCentre(area(WEST, IN_WEST))

    def forecast(*answers):
        return BorderForecast(Header("east", 0, centre.now), "east", (), answers, centre.now + 30)

    centre.jump(AHEAD)
    centre.tell(forecast(Answer("1", accepted=True, expected_at=None)))
    put_clock_right(centre)
    assert centre.traffic.border.is_waiting(centre.run("1"))
    assert centre.tell(forecast()).outcome == "applied"
