"""The controller with no bus: tell it things in the railway's words, and look at what it asks for."""

import re
from dataclasses import asdict
from itertools import count

from adapter.control import events
from adapter.control.controller import Controller
from adapter.control.outputs import Advice, CycleReport, DecisionResult, Job, RouteRequest, Status
from adapter.control.settings import Settings, fail_safe
from adapter.journal import records
from adapter.runtime.jobs import run_job
from dispatch_core.railway.network import Place, link_place
from tests.support.railways import NOW


def place(text):
    """ "A>B" is a link, "A>B!" its wrong line and "A>B/Fast" a named track; "A/1" is a track and "A/" a station."""
    if ">" in text:
        return link_place(*re.split("[>/]", text.removesuffix("!")), wrong_line=text.endswith("!"))
    return Place("track", *text.split("/"))


class Centre:
    def __init__(self, area, **settings):
        self.area, self.now = area, NOW
        self.controller = Controller(
            area, Settings(**{"solver": "search", "work": 1, "alternatives": False, **settings})
        )
        self.outputs, self.jobs = [], []
        self.solves_at_once = True
        self._sequence = count(1)

    def header(self, time=None, source="field"):
        return events.Header(source, next(self._sequence), self.now if time is None else time)

    def tell(self, event, **more):
        receipt = self.controller.handle(event, self.now, **more)
        self.turn()
        return receipt

    def turn(self):
        while outputs := self.controller.advance(self.now):
            self.outputs += outputs
            self.jobs += [output for output in outputs if isinstance(output, Job)]
            while self.jobs and self.solves_at_once:
                self.finish_job()

    def finish_job(self, result=None):
        job = self.jobs.pop(0)
        self.controller.accept(result(job) if result else run_job(self.controller.area.network, job), self.now)

    def wait(self, seconds=10):
        """Let time pass, with a heartbeat, so that a cycle or more comes."""
        end = self.now + seconds
        while self.now < end:
            self.now = min(end, self.now + 50)
            self.tell(events.Heartbeat(self.header()))

    def report(self, train, where, time=None, **more):
        kind, spot = (where, None) if where in ("approaching", "left") else ("at", place(where))
        return self.tell(events.Position(self.header(time), train, kind, spot, **more))

    def start(self, **positions):
        """Report trains, given as t1="A/1", and run a cycle."""
        for train, where in positions.items():
            self.report(train.removeprefix("t"), where)
        self.wait()
        return self

    def block(self, where, name="works", **more):
        return self.tell(events.Restriction(self.header(), name, (place(where),), **more))

    def decide(self, action, **more):
        name = f"decision-{len(self.outputs)}"
        self.tell(events.Decision(events.Header("desk", 0, self.now), name, "night shift", action, **more))
        return next(result for result in self.all(DecisionResult) if result.decision_id == name)

    def approve(self, train):
        return self.decide(events.Approve(self.advice(train).id))

    def all(self, kind):
        return [output for output in self.outputs if isinstance(output, kind)]

    def advice(self, train):
        return [advice for advice in self.all(Advice) if advice.train == train][-1]

    def routes(self, train, action="set"):
        requests = self.all(RouteRequest)
        return [r.place for r in requests if (r.train, r.action) == (train, action) and not r.repeated]

    @property
    def traffic(self):
        return self.controller.traffic

    def run(self, train):
        return self.traffic.roster.current[train]

    def calls(self, train):
        passages = self.controller.planner.last.passages(train)
        return {self.run(train).train.calls[p.at.call].location: p for p in passages if p.arrival}

    @property
    def status(self):
        return self.all(Status)[-1]

    @property
    def cycle(self):
        return self.all(CycleReport)[-1]

    def alerts(self, kind):
        return [alert for alert in self.status.alerts if alert.kind == kind]


class GuardedCentre(Centre):
    """With the guards on that the service has, and a feed that says at once that it has reported every train."""

    def __init__(self, area, *, is_complete=True, **settings):
        guards = {
            name: value for name, value in asdict(fail_safe(Settings())).items() if value != getattr(Settings, name)
        }
        super().__init__(area, **(guards | {"cycle_s": 60} | settings))
        if is_complete:
            self.tell(events.Heartbeat(self.header(), all_trains_reported=True))

    def stand(self, seconds, **positions):
        """Let time pass while the trains go on reporting the same places."""
        end = self.now + seconds
        while self.now < end:
            self.wait(min(100, end - self.now))
            for train, where in positions.items():
                self.report(train.removeprefix("t"), where)
        return self

    def jump(self, time):
        self.now = time - 10
        self.wait()

    def requests(self, train, action="set"):
        return [r for r in self.all(RouteRequest) if (r.train, r.action) == (train, action)]

    def answer(self, request, state):
        return self.tell(events.RouteStatus(self.header(), request.train, state, request.id, request.place))

    def set_by_hand(self, train, where, state="set", time=None):
        return self.tell(events.RouteStatus(self.header(time), train, state, place=place(where)))

    def add(self, train, kind, *calls, **more):
        """Calls are pairs of a station and a time."""
        visits = tuple(events.Visit(station, None, time, time) for station, time in calls)
        return self.tell(events.TrainAdded(self.header(), train, visits, kind, **more))

    def where(self, train):
        position = self.run(train).position
        return position and position.at.place

    def restart(self):
        saved = records.start_record(
            self.now, records.Start("test", self.controller.settings, self.controller.state, True)
        )
        self.controller = Controller(self.controller.area, self.controller.settings, records.read_start(saved).state)
        self.controller.restart()
        self.jobs.clear()
