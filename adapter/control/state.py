"""Everything that the controller remembers. Each folder is handed its own part, and changes no other."""

from __future__ import annotations

from dataclasses import dataclass, field

from adapter.control.advice.records import AdviceState
from adapter.control.clock import ControlClock
from adapter.control.forecasting.state import ForecastState
from adapter.control.operator.decisions import OperatorState
from adapter.control.planning.state import PlanningState
from adapter.control.speed.adviser import SpeedState
from adapter.control.status.reporter import ReportedState
from adapter.control.traffic.picture import TrafficState


@dataclass
class ControllerState:
    clock: ControlClock = field(default_factory=ControlClock)
    traffic: TrafficState = field(default_factory=TrafficState)
    planning: PlanningState = field(default_factory=PlanningState)
    advising: AdviceState = field(default_factory=AdviceState)
    operator: OperatorState = field(default_factory=OperatorState)
    reported: ReportedState = field(default_factory=ReportedState)
    failures: int = 0
    """How often the controller has failed since it last had a plan to follow."""
    speeds: SpeedState = field(default_factory=SpeedState)
    forecasting: ForecastState = field(default_factory=ForecastState)
