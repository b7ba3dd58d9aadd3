"""Other ways to settle a passenger train's next conflict, each priced by a trial solve."""

from __future__ import annotations

from collections.abc import Iterator

from adapter.control import wording
from adapter.control.choices import Choices
from adapter.control.desk import pin_of
from adapter.control.execution import Execution
from adapter.control.outputs import Forecast, ShownAlternative
from adapter.control.state import Alternative, Choice, Entry, Run
from dispatch_core.railway.schedule import Schedule
from dispatch_core.railway.snapshot import Pin

MOST_ALTERNATIVES = 2
"""With the advice itself, three to choose from."""


def conflict_of(choices: Choices, entry: Entry) -> Choice | None:
    return next((c for c in entry.choices if c.other and c not in entry.validated and choices.is_open(c)), None)


def candidate_pins(execution: Execution, run: Run, choices: Choices, conflict: Choice) -> Iterator[Pin]:
    """Turn the order round where the conflict is, then on the links around it, the nearest first."""
    name, other, held = run.train.id, conflict.other, execution.live.held
    if execution.run_of(other) is None:
        return
    theirs = {resource: passage.lock_rank for passage in execution.passages(other) for resource in passage.locks}
    passages, at = execution.passages(name), choices.number[conflict.at]
    taken = held.get(name, set()) | held.get(other, set())
    for number in sorted(choices.open, key=lambda number: abs(number - at + 0.5)):
        passage = passages[number]
        resource = conflict.resource if number == at else passage.locks[0] if passage.at.place.kind == "link" else ""
        if resource in theirs and resource not in taken and abs(number - at) <= 4:
            opposite = "yield" if passage.lock_rank < theirs[resource] else "lead"
            yield pin_of(name, Choice(opposite, passage.at, other, resource))  # type: ignore[arg-type]


def differences(execution: Execution, schedule: Schedule) -> tuple[Forecast, ...]:
    """The trains that would run otherwise than in the plan in force."""
    found = []
    for run in execution.runs():
        if journey := schedule.journeys.get(run.train.id):
            last = schedule.open_from
            passages = [passage for passage in journey.passages if last is None or passage.enter < last]
            new = wording.forecast(run.train, passages, parked=len(passages) < len(journey.passages))
            old = {call.location: call for call in wording.forecast(run.train, execution.passages(run.train.id)).calls}
            if any(
                c.location in old
                and (c.track != old[c.location].track or abs(c.arrival - old[c.location].arrival) > 30)
                for c in new.calls
            ):
                found.append(new)
    return tuple(found)


def alternative_from(
    execution: Execution, run: Run, entry: Entry, pins: list[Pin], schedule: Schedule, base_cost: float
) -> Alternative | None:
    """None unless the trial really settles the conflict in a way that is not yet on offer."""
    name, (_, first, second) = run.train.id, pins[0]
    other = second if first == name else first
    if name not in schedule.journeys or other not in schedule.journeys:
        return None
    sent = run.sent_onto
    way = [passage.at for passage in schedule.journeys[name].passages]
    if sent and sent[-1] not in way:
        return None
    start = way.index(sent[-1]) + 1 if sent else 0
    choices = Choices(schedule, execution.live.itinerary(run), start, len(way) - 1).derive([], None)
    about = [choice for choice in choices if choice.other == other]
    on_offer = [entry.choices, *(option.choices for option in entry.alternatives)]
    if any(about == [choice for choice in offered if choice.other == other] for offered in on_offer):
        return None
    text = wording.show(about[0], run.train, schedule, None, False).text if about else f"Run {first} ahead of {second}"
    shown = ShownAlternative(
        len(entry.alternatives) + 1, text, schedule.cost - base_cost, differences(execution, schedule)
    )
    return Alternative(shown, pins, choices, schedule)
