"""A run gets another way, ends short, or is formed from another. Each change is checked in full first.

The field's news and a dispatcher's measures come this way alike.
"""

from __future__ import annotations

from dataclasses import replace

from adapter.control.effects import NEWS, NOTHING, UPSET, Effects
from adapter.control.events import Header
from adapter.control.traffic import tracking
from adapter.control.traffic.call_moves import CallMoves
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from dispatch_core.errors import InputError
from dispatch_core.formats.train_checks import check_train
from dispatch_core.railway.changes import Reroute, Terminate, changed_by, on_named_line
from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.network import Place
from dispatch_core.railway.snapshot import Position
from dispatch_core.railway.timetable import Train


def change_way(traffic: Traffic, run: Run, change: Reroute | Terminate) -> Effects:
    runs = {number: one for number, one in traffic.roster.current.items() if not one.is_over} | {run.number: run}
    heir_number = change.continues_as if isinstance(change, Terminate) else ""
    heir = _heir(traffic, run, change) if isinstance(change, Terminate) and heir_number else None
    if heir:
        runs[heir.number] = heir
    changed = changed_by(traffic.network, change, {number: one.train for number, one in runs.items()}, run.next_call)
    for number, train in changed.items():
        check_train(traffic.network, train)
        if runs[number] is heir and heir.holds_track and train.calls != heir.train.calls:
            raise InputError(f"train {number} is already running; give the stock of train {run.number} a new number")
        if fault := why_not_on(Itinerary(traffic.network, train), runs[number]):
            raise InputError(f"{fault}, from where it cannot take that way")
    effects = NEWS
    for number, train in changed.items():
        effects |= replace_train(traffic, runs[number], train)
    if heir:
        traffic.roster.admit(heir).apply("reinstate")
        traffic.take_turns(heir.number)
    run.continues_as = "" if heir else heir_number
    if run.continues_as:
        effects |= Effects(cause=f"train {run.number} ends there, but {heir_number} is not in the timetable; add it")
    return effects


def _heir(traffic: Traffic, run: Run, change: Terminate) -> Run | None:
    """Of the runs under that number, the one that is at the station nearest in time."""
    if change.continues_as == run.number:
        raise InputError(f"train {run.number} cannot continue as itself; give its stock another number")

    def time_at(train: Train) -> int:
        return next((call.departure for call in train.calls if call.location == change.station), train.start)

    arrives = time_at(run.train)
    runs = traffic.roster.candidates(change.continues_as, None, arrives)
    heir = min(runs, key=lambda one: abs(time_at(one.train) - arrives), default=None)
    if heir and heir.stage == "left":
        raise InputError(f"train {heir.number} has run already; give the stock of train {run.number} a new number")
    return heir


def why_not_on(itinerary: Itinerary, run: Run) -> str:
    """Where the run is, if that place is not on the itinerary; empty if it is."""
    position = run.position
    if position is None or position.at in itinerary.blocks:
        return ""
    is_track_unknown = position.at.place.kind == "track" and not position.at.place.part
    if is_track_unknown and any(at.call == position.at.call and one.track for at, one in itinerary.blocks.items()):
        return ""
    return f"train {run.number} is at {position.at.place}"


def routes_on(itinerary: Itinerary, run: Run) -> int:
    """How many of the run's committed routes lead on, one after the other, on that itinerary."""
    at = run.position.at if run.position else None
    for count, route in enumerate(run.routes_ahead):
        if route not in tracking.ways_on(itinerary, at):
            return count
        at = route
    return len(run.committed)


def allow_wrong_line(traffic: Traffic, run: Run, place: Place) -> Effects:
    """A train is on the wrong line, or has its route there, although no plan may send it that way."""
    if not place.wrong_line:
        return NOTHING
    train = on_named_line(traffic.network, run.train, place, run.next_call)
    return NOTHING if train == run.train else replace_train(traffic, run, train)


def replace_train(traffic: Traffic, run: Run, train: Train) -> Effects:
    """The run must fit the new way. Its routes that do not are cancelled, and its advice is then made afresh."""
    old, itinerary = run.train, Itinerary(traffic.network, train)
    is_current = traffic.roster.current.get(run.number) is traffic.roster.admit(run)
    is_same_way = old.way == train.way
    if is_same_way and list(itinerary.blocks) == list(traffic.itinerary(run).blocks):
        run.train = train
        return UPSET if is_current and old.formed_from != train.formed_from else NEWS
    keep = routes_on(itinerary, run)
    effects = UPSET | Effects(new_ways=((old, train),)) if is_current else NEWS
    for commitment in run.committed[keep:]:
        if not commitment.request_id:  # it was set by hand, so nobody will cancel it
            effects |= traffic.strays.note_route(run.number, commitment.at.place, Header("", 0, traffic.now))
    effects |= traffic.occupancy.drop_routes(run, keep)
    run.train, run.serial = train, traffic.clock.next_number()
    carry_over(run, old, itinerary)
    if run.position:
        traffic.occupancy.recount(run)
        if run.is_at_destination and not run.has_arrived:
            run.has_arrived, run.moved_at = True, traffic.now
    return effects


def _on(itinerary: Itinerary, position: Position) -> Position:
    return replace(position, behind=tuple(at for at in position.behind if at in itinerary.blocks))


def carry_over(run: Run, old: Train, itinerary: Itinerary) -> None:
    """Call once the run has its new train, to fit all else that is known of it to the new way."""
    moves = CallMoves(old, run.train)
    run.holds, run.connections = moves.dispatchers_holds(run.holds), moves.waits(run.connections)
    run.expected = next(iter(moves.waits([run.expected] if run.expected else [])), None)
    run.barred = [at for at in moves.bars(run.barred) if at in itinerary.blocks]
    if run.position:
        run.position = _on(itinerary, run.position)
    elif old.calls[0].location != run.train.calls[0].location:
        run.apply("fall_back")
        run.ready = 0
    if run.refused not in itinerary.blocks:
        run.refused = None
    if run.last_used and run.last_used.at not in itinerary.blocks:
        run.last_used = None
    if run.jump and run.jump.position:
        was = run.jump.position
        run.jump = run.jump._replace(position=_on(itinerary, was)) if was.at in itinerary.blocks else None
