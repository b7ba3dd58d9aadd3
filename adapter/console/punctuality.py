"""How each train runs against its timetable, and what holds it: the figures of the train list."""

from __future__ import annotations

from typing import Any

from adapter.console.board import View
from adapter.console.meets import numbered_calls
from adapter.control.outputs import PlannedCall
from adapter.control.traffic.runs import Run


def why_held(view: View, run: Run) -> str:
    """Empty if nothing keeps it but other trains. The words go on from its number, whether of one train or several."""
    advice, place = view.advice.get(run.number), view.safe_places.get(run.number)
    if run.taken_over:
        return "under manual control"
    if run.holds:
        return "held by a dispatcher"
    if place and not place.at_border:
        return "halted" if place.halted else "kept at a safe place"
    if advice and advice.status == "rejected":
        return "held by a rejection"
    if advice and advice.status == "awaiting_validation" and advice.validate_by and advice.validate_by < view.now:
        return "held for want of approval"
    return ""


def punctuality(view: View, run: Run) -> dict[str, Any]:
    """`lateNow` is the planned delay at its next arrival or departure. The time at a stop is the likely one, or the
    plan's if the service makes no forecasts. A train that is parked has none beyond its safe place.
    """
    train, forecast, last = run.train, view.forecasts.get(run.number), len(run.train.calls) - 1
    planned: dict[int, PlannedCall] = dict(numbered_calls(train, forecast)) if forecast else {}
    here, is_standing = run.next_call, run.position is None or run.position.arrived

    expected = {one.call: one for one in view.plan.expected.get(run.number, ())} if view.plan and forecast else {}

    def stop(number: int) -> dict[str, Any]:
        call, plan, likely = train.calls[number], planned.get(number), expected.get(number)
        shown = {"location": call.location, "booked": call.arrival, "bookedTrack": call.track}
        times: dict[str, Any] = {"track": plan and plan.track, "time": plan and plan.arrival, "range": None}
        if likely and likely.location == call.location:  # otherwise it has been rerouted since
            times |= {"time": likely.arrival, "range": (likely.earliest, likely.latest)}
        return shown | times

    late, ahead = None, min((number for number in planned if number >= here), default=None)
    if is_standing and here < last and ahead in (here, None):
        leaves = planned[here].departure if here in planned else None
        late = max(leaves or 0, view.now) - train.calls[here].departure
        late = late if leaves else max(0, late)
    elif ahead is not None:
        late = planned[ahead].arrival - train.calls[ahead].arrival
    next_stop = next((number for number in range(here + is_standing, last) if train.must_stop(number)), last)
    end = stop(last)
    delay = end["time"] - end["booked"] if end["time"] else forecast and forecast.delay_s
    return {"start": train.start, "lateNow": late, "delay": delay, "next": stop(next_stop), "end": end}
