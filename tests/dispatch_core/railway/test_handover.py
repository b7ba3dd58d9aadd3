from dataclasses import replace

from dispatch_core.railway.handover import handovers
from dispatch_core.railway.snapshot import TrainState
from tests.support.railways import area, line, runs


def test_a_train_hands_its_stock_only_to_one_that_is_formed_from_it():
    """The 2 that ends at 08:30 is too late for the only train that names it, so it is another day's."""
    timetable = runs(
        "1 local A 08:00 B 08:10", "2 local A 08:20 B 08:30", "3 local B 08:20 A 08:30", "4 local B 08:40 A 08:50"
    )
    sources = {"3": ("1", "2"), "4": ("1",)}
    trains = area(line("A", "B"), timetable).timetable.trains
    (found,) = handovers(TrainState(replace(train, formed_from=sources.get(train.id, ()))) for train in trains)
    assert [[state.train.id for state in side] for side in found] == [["1"], ["3", "4"]]
