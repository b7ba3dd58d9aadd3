"""Programs that use the first release's names for the controller's parts."""

import subprocess
import sys
from importlib import import_module

import pytest

from adapter.control import events
from adapter.control.controller import Controller
from adapter.control.outputs import Advice, RouteRequest
from adapter.control.settings import Settings
from dispatch_core import Stop, dispatch
from dispatch_core.released_names import ATTRIBUTES, NAMES
from tests.support.control import Centre, place
from tests.support.railways import NOW, area, line, runs

AREA = area(line("A", "B", "C"), runs("1 goods A 08:00 B 08:05 C 08:10", "P local C 08:00 B 08:05 A 08:10"))


def test_every_forwarded_name_and_attribute_leads_somewhere():
    for module, names in NAMES.items():
        for name in names:
            assert getattr(import_module(module), name) is not None
    centre = Centre(AREA).start(t1="A/1")
    run, state = centre.run("1"), centre.controller.state
    objects = {
        type(one).__name__: one for one in (centre.controller, state, run, run.committed[0], state.planning.plan)
    }
    for classes in ATTRIBUTES.values():
        for kind, attributes in classes.items():
            assert not [name for name in attributes if not hasattr(objects[kind], name)]


def test_an_old_path_works_as_the_first_import_and_an_unknown_name_is_still_an_error():
    program = (
        "from adapter.control.desk import *; from adapter.control import wording; print(Wish(), wording.minutes(60))"
    )
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
    assert printed.startswith("Intervention(") and printed.endswith("1 min\n")
    with pytest.raises(ImportError):
        from adapter.control.desk import Whim  # noqa: F401


def test_the_old_records_take_their_old_arguments():
    from adapter.control.state import Run, State

    train = AREA.timetable.trains[0]
    state = State(now=NOW, counter=40, runs={"1": Run(train, 7, present=True)}, automation=False, admitted_at=NOW)
    controller = Controller(AREA, Settings(), state)
    assert isinstance(controller.state, State) and isinstance(state.runs["1"], Run)
    assert (state.runs["1"].stage, state.number(), controller.book.automation) == ("approaching", 41, False)
    state.runs["1"].gone = True
    assert state.runs["1"].is_over and state.no_plan == "waiting for the first plan"


def test_the_old_parts_can_still_be_put_together_by_hand():
    from adapter.control import status
    from adapter.control.advice import AdviceBook
    from adapter.control.desk import Desk
    from adapter.control.execution import Execution
    from adapter.control.intake import Intake
    from adapter.control.live import LiveRailway
    from adapter.control.release import Release
    from adapter.control.state import Asked, Current, State

    state, outbox = State(now=NOW), []
    live = LiveRailway(area=AREA, settings=Settings(), state=state, outbox=outbox)
    live.keep_house()
    assert Intake(live).position(events.Position(events.Header("td", 1, NOW), "P", "at", place("C/1"))) == "applied"
    assert live.held == {"P": {"C/1"}}
    state.sources["td"] = import_module("adapter.control.state").Source(latest=NOW)
    outcome = dispatch(AREA.network, live.snapshot(), Stop(work=1), solver="search")
    serials = {name: run.serial for name, run in state.runs.items()}
    execution = Execution(live=live, plan=Current(outcome, Asked(1, NOW, serials, live.constraints())))
    book = AdviceBook(live)
    book.revise(execution)
    answer = Desk(live, book).decide(events.Approve(state.advice["P"].id), "night shift")
    release = Release(execution)
    release.request_routes()
    book.publish(execution, live.run("P"), release.validate_by(live.run("P")))
    assert answer == "the routes of train P are validated" and execution.fault() == ""
    assert [(type(output), output.train) for output in outbox] == [(RouteRequest, "P"), (Advice, "P")]
    assert status.news(live, execution, "testing")[0].reason == "testing"
