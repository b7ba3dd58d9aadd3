"""What is carried over from the last cycle must be just what compiling afresh would give."""

import random
from dataclasses import replace

import pytest

from adapter.areas import built_in
from adapter.simulator.opening import excerpt, opened
from dispatch_core import compile_snapshot, read_area
from dispatch_core.problem import carry_over
from dispatch_core.problem.train_graph import TrainGraph
from dispatch_core.railway.itinerary import Itinerary, itinerary_of
from dispatch_core.railway.snapshot import OUTSIDE, Crossing, Hold, Position, SpeedLimit
from tests.support.junctions import random_junction
from tests.support.railways import outside, random_area


def moved_on(rng, itinerary, state, now):
    """Perhaps one block farther, with some routes set ahead."""
    position, ahead = state.position, list(state.committed)
    if rng.random() < 0.5 and (onward := ahead[:1] or itinerary.after(position.at if position else OUTSIDE)):
        at = rng.choice(onward)
        has_call = itinerary.blocks[at].stop_after is not None
        behind = (position.at,) if position and rng.random() < 0.5 else ()
        position = Position(at, now - rng.randint(0, 20), arrived=has_call and rng.random() < 0.7, behind=behind)
        del ahead[:1]
    if rng.random() < 0.3 and (onward := itinerary.after(ahead[-1] if ahead else position.at if position else OUTSIDE)):
        ahead.append(rng.choice(onward))
    if rng.random() < 0.1:
        ahead = []
    return replace(state, position=position, committed=tuple(ahead))


def with_news(rng, itinerary, state, now):
    call, at = rng.randrange(len(state.train.calls) - 1), rng.choice(itinerary.order)
    news = [
        *({"pace": pace} for pace in (1, 0.9, 1.0004, 1 + rng.random() / 3, 1 + rng.random() / 3)),
        {"holds": (Hold(call, rng.choice([None, now + 500])),)},
        {"barred": frozenset([at])},
        {"ready": now + 200, "approach_s": rng.choice([0, 60])},
        {"crossing": Crossing(call, rng.choice([None, now + 700]))},
        rng.choice([{"halted": True}, {"parked": at}]),
        *[{"holds": (), "halted": False, "parked": None, "crossing": None}] * 3,
    ]
    return replace(state, **rng.choice(news)) if rng.random() < 0.4 else state


def area_for(kind, seed):
    if kind == "line":
        return outside(random_area(seed, stations=(6, 8), features=True))
    if kind == "random junction":
        return outside(random_junction(seed))
    found = opened(read_area(built_in()[kind]))
    trains = [replace(state, position=None, committed=()) for state in found.snapshot.trains[2 * seed :][:2]]
    return excerpt(replace(found, snapshot=replace(found.snapshot, trains=tuple(trains))), 10**6)


@pytest.mark.parametrize(
    ("kind", "seeds"), [("line", 20), ("random junction", 6), ("iron-ore-line", 2), ("terminal", 2), ("junction", 2)]
)
def test_a_graph_is_the_same_with_and_without_the_last_cycle(kind, seeds, monkeypatch):
    carried, shifted = [], carry_over.shifted
    monkeypatch.setattr(carry_over, "shifted", lambda *given: carried.append(len(given[0])) or shifted(*given))
    for seed in range(seeds):
        rng, found = random.Random(seed), area_for(kind, seed)
        network, snapshot = found.network, found.snapshot
        fresh = {state.train.id: Itinerary(network, state.train) for state in snapshot.trains}
        for _ in range(25):
            now, states = snapshot.now + rng.choice([0, 1, 10, 60, 300, 900, -30]), []
            for state in snapshot.trains:
                itinerary = itinerary_of(network, state.train)
                states.append(with_news(rng, itinerary, moved_on(rng, itinerary, state, now), now))
            snapshot = replace(snapshot, now=now, trains=tuple(states))
            if rng.random() < 0.1:
                places, start = (rng.choice(itinerary.order).place,), now + rng.randint(-100, 1500)
                limit = SpeedLimit("slow", places, 20, start, rng.choice([None, start + 900]), 1000)
                snapshot = replace(snapshot, speed_limits=rng.choice([(), (limit,), (limit,)]))
            for graph in compile_snapshot(network, snapshot, windows=rng.random() < 0.95).graphs:
                afresh = TrainGraph(fresh[graph.train.id], graph.state, graph.setting)
                assert graph.unfolded.operations == tuple(afresh.operations), (seed, graph.state)
                assert graph.steps == afresh.steps
    assert len(carried) > 2 * seeds
