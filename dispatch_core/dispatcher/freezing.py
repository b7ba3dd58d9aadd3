"""Set aside the trains that no plan can move, so that the rest of the area is dispatched around them."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Literal, NamedTuple

from dispatch_core.problem.budget import Stop
from dispatch_core.problem.compiler import Compiled, compile_snapshot
from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.network import Network, Place
from dispatch_core.railway.occupation import held_by
from dispatch_core.railway.snapshot import Blockage, Snapshot
from dispatch_core.safety.deadlock import Verdict, check_deadlock, explain


class Frozen(NamedTuple):
    kind: Literal["contradiction", "deadlock"]
    trains: tuple[str, ...]
    reason: str


def freeze(snapshot: Snapshot, frozen: Frozen, itineraries: Mapping[str, Itinerary]) -> Snapshot:
    """Replace the trains by a blockage, with no known end, of all that they hold."""
    places: list[Place] = []
    for state in snapshot.trains:
        if state.train.id in frozen.trains:
            itinerary = itineraries[state.train.id]
            held = held_by(itinerary, state)
            places += [Place("circuit", name) for name in sorted(held & itinerary.network.circuits.keys())]
            simple = (at for at, block in itinerary.blocks.items() if held.intersection(block.resources))
            places += [at.place for at in simple if at.place.kind != "route"]
            if state.position and state.position.at not in itinerary.blocks:
                places.append(state.position.at.place)
    blockage = Blockage(f"frozen {' '.join(frozen.trains)}", tuple(dict.fromkeys(places)), cause=frozen.reason)
    trains = tuple(state for state in snapshot.trains if state.train.id not in frozen.trains)
    return replace(snapshot, trains=trains, blockages=(*snapshot.blockages, blockage))


def describe(compiled: Compiled, verdict: Verdict) -> Frozen:
    names = tuple(compiled.problem.trains[train].name for train in verdict.trains)
    return Frozen("deadlock", names, explain(compiled.problem, verdict))


def without_pins_and_barred_tracks(snapshot: Snapshot, names: Collection[str]) -> Snapshot:
    """The snapshot without the pinned orders among these trains, and without their barred tracks."""
    pins = tuple(pin for pin in snapshot.pins if pin.first not in names or pin.second not in names)
    trains = tuple(replace(s, barred=frozenset()) if s.train.id in names else s for s in snapshot.trains)
    return replace(snapshot, pins=pins, trains=trains)


def would_lock(
    network: Network, snapshot: Snapshot, itineraries: Mapping[str, Itinerary], stop: Stop, also: Collection[str] = ()
) -> Frozen | Literal["unknown"] | None:
    """The deadlock that a snapshot's pins and barred tracks lead to, or its open-ended holds cause.

    A train that is held until further notice counts as staying where it is held. That locks the line if it
    keeps another train in the area from leaving. Trains outside count only if a pin or `also` names them.
    """
    named = {*also, *(name for pin in snapshot.pins for name in pin.trains)}
    trains = tuple(state for state in snapshot.trains if state.position or state.committed or state.train.id in named)
    compiled = compile_snapshot(network, replace(snapshot, trains=trains), itineraries, rules=False)
    stays = {
        number: frozenset(
            index for index, step in enumerate(graph.steps) if step.phase == "call" and step.at and step.at.call == call
        )
        for number, graph in enumerate(compiled.graphs)
        for call in sorted((hold.call for hold in graph.state.holds if hold.until is None), reverse=True)
    }
    verdict = check_deadlock(compiled.problem, stop, stays)
    if verdict.answer == "deadlock":
        return describe(compiled, verdict)
    return "unknown" if verdict.answer == "unknown" else None
