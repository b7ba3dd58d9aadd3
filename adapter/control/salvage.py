"""What is kept of the state after the controller has failed in the middle of a step.

Something in the state may be the cause, so each failure in a row keeps less. What restricts movement is always
kept: restrictions, a dispatcher's holds, and the track of every train, if only as an obstacle.
"""

from __future__ import annotations

from adapter.control.advice.records import AdviceState
from adapter.control.events import Header
from adapter.control.facts.reasons import Condition
from adapter.control.forecasting.state import ForecastState
from adapter.control.planning.state import PlanningState
from adapter.control.state import ControllerState
from adapter.control.traffic.runs import Run
from adapter.control.traffic.strays import Stray, StrayRoute
from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.network import Network
from dispatch_core.railway.occupation import held_by
from dispatch_core.railway.snapshot import TrainState

LAST_RESORT = 3
"""The failure in a row at which all that can be given up has been."""


def salvage(state: ControllerState, network: Network, failures: int) -> None:
    """The first failure costs the plan, the second the advice too, and the third every train that is under way."""
    state.planning = PlanningState(no_plan_because=Condition.FAULT)
    state.operator.what_ifs, state.operator.measures.offers, state.reported.status = [], [], None
    if failures >= 2:
        state.speeds.in_force.clear()  # it expires by itself
        state.advising = AdviceState(automation=state.advising.automation)
        state.traffic.paces.clear()
        state.forecasting.followed.clear()
        state.traffic.neighbours.clear()
    if failures >= LAST_RESORT:
        state.forecasting = ForecastState()
    for run in list(state.traffic.roster.runs.values()):
        if failures >= 2:
            run.eased = None
        if run.is_under_way and (failures >= LAST_RESORT or not _is_sound(state, network, run)):
            _make_obstacle(state, run)


def _is_sound(state: ControllerState, network: Network, run: Run) -> bool:
    if run.holds_track and state.traffic.roster.current.get(run.number) is not run:
        return False
    try:
        held_by(Itinerary(network, run.train), TrainState(run.train, run.position, tuple(run.routes_ahead)))
    except Exception:  # whatever is wrong with it
        return False
    return True


def _make_obstacle(state: ControllerState, run: Run) -> None:
    """Its next report puts it back, with the routes that lead on from there. A stray train has one place only, so
    what lies under its tail is kept clear in the same way as its routes.
    """
    strays, header = state.traffic.strays, run.reported or Header("", 0, state.clock.now)
    if run.position:
        strays.trains[run.number] = Stray(run.position.at.place, header)
    under_tail = run.position.behind if run.position else ()
    strays.routes += [StrayRoute(run.number, at.place, header) for at in (*under_tail, *run.routes_ahead)]
    run.position, run.committed, run.jump = None, [], None
    run.apply("fall_back")
