"""Other ways to settle a passenger train's next conflict, each priced by a trial solve."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from adapter.control.advice.booked import Booked
from adapter.control.advice.choices import Choices
from adapter.control.advice.records import AdviceRecord, Alternative
from adapter.control.facts.choices import Choice
from adapter.control.facts.forecasts import forecast
from adapter.control.outputs import Forecast, PlannedCall, ShownAlternative, TrainDelay
from adapter.control.planning.active_plan import ActivePlan
from adapter.control.traffic.runs import Run
from adapter.control.wording import advice as wording
from dispatch_core.railway.schedule import Schedule
from dispatch_core.railway.snapshot import Pin
from dispatch_core.safety.guard import Guard

MOST_ALTERNATIVES = 2
"""With the advice itself, three to choose from."""
_FARTHEST_MOVE = 4
"""In passages: a meet is moved by at most two stations."""
_LEAST_DIFFERENCE_S = 30
_LEAST_DELAY_S = 60


def conflict_of(choices: Choices, entry: AdviceRecord) -> Choice | None:
    return next((c for c in entry.choices if c.other and c not in entry.validated and choices.is_open(c)), None)


def candidate_pins(plan: ActivePlan, run: Run, choices: Choices, conflict: Choice) -> Iterator[Pin]:
    """Turn the order round where the conflict is, then on the links around it, the nearest first."""
    other, occupancy = plan.run_of(conflict.other), plan.traffic.occupancy
    if other is None:
        return
    theirs = {resource: passage.lock_rank for passage in plan.passages(other.number) for resource in passage.locks}
    passages, at = plan.passages(run.number), choices.number[conflict.at]
    taken = occupancy.held_by(run) | occupancy.held_by(other)
    for number in sorted(choices.open, key=lambda number: abs(number - at + 0.5)):
        passage = passages[number]
        if number != at and (passage.at.place.kind != "link" or abs(number - at) > _FARTHEST_MOVE):
            continue
        resource = conflict.resource if number == at else passage.locks[0]
        if resource in theirs and resource not in taken:
            goes_first = passage.lock_rank < theirs[resource]
            yield Pin(resource, other.number, run.number) if goes_first else Pin(resource, run.number, other.number)


def differences(plan: ActivePlan, schedule: Schedule, guard: Guard | None = None) -> tuple[Forecast, ...]:
    """The trains that would run otherwise than in the plan in force, as far as their safe places."""
    found = []
    for run in plan.runs():
        if journey := schedule.journeys.get(run.number):
            last = schedule.open_from
            passages = [passage for passage in journey.passages if last is None or passage.enter < last]
            if guard and (place := guard.safe_places.get(run.number)) and not place.at_border:
                way = [passage.at for passage in journey.passages]
                passages = passages[: way.index(place.at) + 1 if place.at in way else 0]
            new = forecast(run.train, passages, parked=len(passages) < len(journey.passages))
            old = {call.location: call for call in forecast(run.train, plan.passages(run.number)).calls}
            if any(call.location in old and _differ(call, old[call.location]) for call in new.calls):
                found.append(new)
    return tuple(found)


def delays(plan: ActivePlan, forecasts: Sequence[Forecast]) -> tuple[TrainDelay, ...]:
    """For each train that would run otherwise: the greatest change where it stops or ends. The largest comes first."""
    found = []
    for new in forecasts:
        if run := plan.run_of(new.train):
            train = run.train
            advised = plan.passages(run.number)[: plan.advised_until(run.number) + 1]
            old = {call.location: call.arrival for call in forecast(train, advised).calls}
            stops = {call.location for number, call in enumerate(train.calls) if number and train.must_stop(number)}
            changes = [call.arrival - old[call.location] for call in new.calls if call.location in stops & old.keys()]
            if abs(seconds := max(changes, key=abs, default=0)) >= _LEAST_DELAY_S:
                found.append(TrainDelay(new.train, seconds))
    return tuple(sorted(found, key=lambda delay: -abs(delay.seconds)))


def choices_in(plan: ActivePlan, run: Run, schedule: Schedule, *, against_timetable: bool = False) -> Choices | None:
    """The train's part of a trial's schedule, from where it has been sent. None if that does not take it there."""
    if run.number not in schedule.journeys:
        return None
    sent, way = run.sent_onto, [passage.at for passage in schedule.journeys[run.number].passages]
    if sent and sent[-1] not in way:
        return None
    traffic, first = plan.traffic, way.index(sent[-1]) + 1 if sent else 0
    booked = (
        Booked(schedule, {one.number: traffic.itinerary(one) for one in plan.runs()}) if against_timetable else None
    )
    return Choices(schedule, traffic.itinerary(run), first, len(way) - 1, booked)


def settlement(plan: ActivePlan, pin: Pin, schedule: Schedule) -> str:
    """How the schedule settles the conflict between the pin's trains, told of the one that waits longer."""
    shown = []
    for name, other in (pin.trains, pin.trains[::-1]):
        if (run := plan.run_of(name)) and (choices := choices_in(plan, run, schedule)):
            about = [choice for choice in choices.derive([], None) if choice.other == other]
            shown += [wording.show(one, run.train, schedule, safe_place=None, validated=False) for one in about]
    longest = max(shown, key=lambda choice: choice.wait_s, default=None)
    return longest.text if longest else wording.order_text(pin.first, pin.second)


def _differ(one: PlannedCall, other: PlannedCall) -> bool:
    return one.track != other.track or abs(one.arrival - other.arrival) > _LEAST_DIFFERENCE_S


def alternative_from(
    plan: ActivePlan, run: Run, record: AdviceRecord, pins: list[Pin], schedule: Schedule, base_cost: float
) -> Alternative | None:
    """None unless the trial really settles the conflict in a way that is not yet on offer."""
    pin = pins[0]
    other = pin.second if pin.first == run.number else pin.first
    if other not in schedule.journeys or (tried := choices_in(plan, run, schedule)) is None:
        return None
    choices = tried.derive([], None)
    asks_questions = bool(plan.traffic.settings.ask_ahead_s)
    about = [choice for choice in choices if choice.other == other]
    on_offer = [record.choices, *(option.choices for option in record.alternatives)]
    if asks_questions and (in_force := choices_in(plan, run, plan.schedule)):  # the record has more kinds of decision
        on_offer[0] = in_force.derive([], None)
    if any(about == [choice for choice in offered if choice.other == other] for offered in on_offer):
        return None
    if asks_questions:
        text = settlement(plan, pin, schedule)
    elif about:
        text = wording.show(about[0], run.train, schedule, safe_place=None, validated=False).text
    else:
        text = wording.order_text(pin.first, pin.second)
    shown = ShownAlternative(
        number=len(record.alternatives) + 1,
        text=text,
        extra_cost=schedule.cost - base_cost,
        forecasts=differences(plan, schedule),
    )
    return Alternative(shown, pins, choices, schedule, delays(plan, shown.forecasts))
