"""What this area tells its neighbours of the trains that cross between them."""

from __future__ import annotations

from collections.abc import Iterator

from adapter.control.events import Answer, BorderForecast, Header, Offer
from adapter.control.planning.active_plan import ActivePlan
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run


def border_forecasts(traffic: Traffic, plan: ActivePlan | None) -> Iterator[BorderForecast]:
    """Acceptances stand whatever becomes of the plan; offers need one."""
    border = traffic.border
    for neighbour in border.neighbours:
        accepted = (run for run in traffic.active() if border.comes_from(run) == neighbour)
        answers = {run.number: Answer(run.number, accepted=True, expected_at=None) for run in accepted}
        offers = []
        for run in plan.runs() if plan else ():
            assert plan
            if border.bound_for(run) == neighbour and (offer := _offer(plan, run)):
                offers.append(offer)
            if border.comes_from(run) == neighbour and run.number not in answers and plan.passages(run.number):
                answers[run.number] = Answer(run.number, accepted=False, expected_at=_expected_entry(plan, run))
        header = Header(traffic.network.name, sequence=0, time=traffic.now)
        yield BorderForecast(header, neighbour, tuple(offers), tuple(answers.values()), traffic.expiry)


def _expected_entry(plan: ActivePlan, run: Run) -> int | None:
    """None if it waits for an obstacle with no known end."""
    enters, open_from = plan.passages(run.number)[0].enter, plan.schedule.open_from
    is_kept_out = plan.parked_at(run.number) is not None and plan.limit(run.number) < 0
    return None if open_from and (enters >= open_from or is_kept_out) else enters


def _offer(plan: ActivePlan, run: Run) -> Offer | None:
    """The times are the train's own, without the wait for an answer, or the two areas would chase each other."""
    traffic, passages = plan.traffic, plan.passages(run.number)
    gate, now = traffic.border.gate(run), traffic.now
    last = next((passage for passage in passages if passage.at.call == gate and passage.arrival is not None), None)
    onward = [passage for passage in passages if passage.at.call > gate]
    if last is None or last.arrival is None:
        return Offer(run.number, leaves_at=now, arrives_at=max(now, onward[-1].leave), ready=True) if onward else None
    run_s = round(sum(traffic.itinerary(run).blocks[passage.at].run_s for passage in onward))
    leaves = max(now, last.arrival + run.train.dwell_s(gate))
    is_ready = last.at in run.sent_onto and not traffic.is_halted(run)
    traffic.border.note_offer(run, leaves, is_ready=is_ready)
    return Offer(run.number, leaves_at=leaves, arrives_at=leaves + run_s, ready=is_ready)
