"""A dispatcher puts the picture right: clears a train, or removes what is not there."""

from __future__ import annotations

from typing import NamedTuple

from adapter.control.effects import NEWS, NOTHING, URGENT, Effects
from adapter.control.operator.interventions import unfinished_run
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from adapter.control.wording.holdups import words_for
from dispatch_core.errors import InputError, unknown


class CarriedOut(NamedTuple):
    answer: str
    """What follows from the decision."""
    effects: Effects


def clear(traffic: Traffic, number: str) -> CarriedOut:
    """The answer says what still holds the train. If that is all there is, the decision is refused."""
    run = traffic.roster.current.get(number)
    if (run is None or not run.is_under_way) and number in traffic.strays:
        return CarriedOut(
            f"train {number} is removed, and its track is free", traffic.strays.remove_with_routes(number)
        )
    has_reservations = any(route.train == number for route in traffic.occupancy.cancellations.routes)
    if (run is None or run.is_over) and has_reservations:
        return CarriedOut(f"the track of the cancelled routes of train {number} is free", _release(traffic, number))
    run = unfinished_run(traffic, number)
    is_restrained = has_reservations or traffic.instructions.is_restrained(run) or number in traffic.strays
    if (why := traffic.why_halted(run)) and not is_restrained:
        cause, remedy = words_for(why)
        raise InputError(f"train {number} has no hold or pin to clear, and stays halted, as {cause}; {remedy}")
    effects = traffic.instructions.clear(run) | _release(traffic, number)
    effects |= traffic.strays.remove_routes(lambda route: route.train == number)
    if why := traffic.why_halted(run):
        cause, remedy = words_for(why)
        return CarriedOut(f"train {number} is free of holds and pins, but stays halted, as {cause}; {remedy}", effects)
    if run.jump and not is_restrained:
        answer = f"train {number} has no hold or pin, and stays where it was reported; remove it if it is not there"
        return CarriedOut(answer, effects)
    return CarriedOut(f"train {number} is free of holds and pins, and back under automatic control", effects)


def _release(traffic: Traffic, number: str) -> Effects:
    """Take the dispatcher's word that the train's cancelled routes are no longer set."""
    effects = NEWS
    for route in [route for route in traffic.occupancy.cancellations.routes if route.train == number]:
        effects |= traffic.occupancy.finish_cancel(route, "time_out")
    return effects


def remove_train(traffic: Traffic, number: str) -> CarriedOut:
    run, is_stray = traffic.roster.current.get(number), number in traffic.strays
    if not is_stray and not (run and run.is_under_way):
        raise InputError(
            f"train {number} is not in the area" if run else unknown("train", number, traffic.roster.current)
        )
    effects = traffic.strays.remove_with_routes(number) | URGENT
    # A stray report of a train that is outside was another train's, and this one is still to come.
    if run and run.is_under_way and (run.position or not is_stray):
        effects |= _take_out(traffic, run)
    return CarriedOut(f"train {number} is removed, and its track is free; its next report brings it back", effects)


def _take_out(traffic: Traffic, run: Run) -> Effects:
    """A train that may be yet to come is expected again. Any other is taken to have left."""
    if run.stage == "said_to_have_left":
        run.doubted_at = 0
        return traffic.end_run(run, "leave")
    if run.jump and run.jump.position is None:
        return traffic.take_back(run, run.jump)
    if run.next_call == 0 or run.earliest_start > traffic.now:
        effects = traffic.put_outside(run)
        traffic.take_turns(run.number)
        return effects
    run.has_entered = False  # so that it can still approach, if it never did enter
    return traffic.end_run(run, "leave")


def remove_source(traffic: Traffic, name: str) -> CarriedOut:
    if name not in traffic.sources.known:
        raise InputError(unknown("source", name, traffic.sources.known))
    if not traffic.sources.is_silent(name):
        raise InputError(f"the source {name} is still sending")
    traffic.sources.forget(name)
    return CarriedOut(f"the source {name} is forgotten; the restrictions that it reported stand", NOTHING)


def confirm_picture(traffic: Traffic) -> CarriedOut:
    if traffic.completeness.is_complete:
        return CarriedOut("the picture was complete already", NOTHING)
    return CarriedOut("routes no longer wait for trains that have not been heard from", traffic.completeness.confirm())
