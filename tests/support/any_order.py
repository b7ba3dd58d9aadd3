"""A state machine that sends the controller every kind of input, true or false, in any order and over several days.

The numbers in the comments are those of the invariants in docs/architecture.md.
"""

from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from adapter.bus import topics
from adapter.bus.encoding import encode
from adapter.bus.topics import Packet
from adapter.bus.wire import place_message
from adapter.control import outputs
from adapter.control.controller import Controller
from adapter.control.events import JobResult, Notice
from adapter.journal import records
from adapter.journal.areas import pack_area
from adapter.journal.playback import Playback
from meetpass.v1 import events_pb2
from tests.support.control import place
from tests.support.watched import COUNTS, DAY, HOUR, WatchedController

PLACES = ["A/1", "A/2", "A>B", "B>A", "B/1", "B/2", "B>C", "C>B", "C/1", "C/2"]
OPENINGS = [
    {"1": "A/1", "2": "C/1", "P": "A/2"},
    {"1": "A>B", "2": "C>B", "P": "approaching"},
    {"1": "B/2", "2": "approaching"},
    {"1": "A/1"},
]

trains = st.sampled_from(["1", "2", "P", "X"])
places = st.sampled_from(PLACES)
stations = st.sampled_from("ABC")
days = st.sampled_from(["", "", "", "", 0, 1, -1])
skews = st.sampled_from([0, 0, 0, 0, -5, 30, 90, -90, 400 * DAY, -400 * DAY])
fates = st.sampled_from(["now", "now", "now", "now", "later", "twice"])


class AnyOrder(WatchedController, RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.restarted, self.standstills = set(), 0

    # The field

    @initialize(
        begin=st.sampled_from(OPENINGS),
        is_approved=st.sampled_from([True, True, True, False]),
        moves=st.sampled_from([1, 0, 3]),
    )
    def open_the_day(self, begin, is_approved, moves):
        for train, where in begin.items():
            self.report(train, where)
        self.deliver(self.packet(topics.HEARTBEAT, events_pb2.Heartbeat(all_trains_reported=len(begin) > 1)))
        self.pass_time(90)
        self.replan()
        if is_approved:
            self.approve_all()
        for pick in range(moves):
            self.drive_on(pick, 200, is_approved)

    @rule(train=trains, what=places | st.sampled_from(["approaching", "left", "B/"]), fate=fates, skew=skews, day=days)
    def any_report(self, train, what, fate, skew, day):
        receipt = self.report(train, what, fate, skew, operating_day=self.day(day))
        if receipt and what in PLACES and receipt.outcome != "late":  # 8
            assert self.is_kept_clear(what)

    @rule(train=trains, where=places)
    def release(self, train, where):
        self.send(self.packet(topics.POSITION, events_pb2.Position(released=place_message(place(where))), train))

    @precondition(lambda self: self.open_requests)
    @rule(pick=st.integers(0, 9), seconds=st.sampled_from([1, 200, 300]), approves=st.booleans())
    def drive_on(self, pick, seconds, approves):
        """A train takes its next route, at any speed. That must not bring a deadlock (4)."""
        traffic, plan = self.controller.traffic, self.controller.planner.in_force
        if routed := [run for run in traffic.active() if run.committed and run.number not in traffic.strays]:
            run = routed[pick % len(routed)]
            was_sound = plan and not plan.frozen and plan.schedule.complete
            where = as_text(run.committed[0].at.place)
            self.report(run.number, where, operating_day=run.operating_day.isoformat())
            self.pass_time(seconds)
            self.replan()
            COUNTS["moves"] += 1
            assert not (was_sound and [alert for alert in self.status.alerts if alert.kind == "deadlock"])
            if approves:
                self.approve_all()

    @precondition(lambda self: self.open_requests or self.cancels)
    @rule(
        pick=st.integers(0, 9),
        state=st.sampled_from(["SET", "SET", "REFUSED", "CANCELLED", "CANCEL_REFUSED"]),
        fate=fates,
    )
    def answer_a_request(self, pick, state, fate):
        requests = [*self.cancels.values(), *self.open_requests.values()]
        request = requests[pick % len(requests)]
        message = events_pb2.RouteStatus(
            request_id=request.id, train=request.train, place=place_message(request.place), state=f"STATE_{state}"
        )
        self.send(self.packet(topics.ROUTE_STATUS, message, source="interlocking"), fate)

    @rule(train=trains, where=places, state=st.sampled_from(["SET", "SET", "CANCELLED"]), fate=fates, skew=skews)
    def route_by_hand(self, train, where, state, fate, skew):
        message = events_pb2.RouteStatus(train=train, place=place_message(place(where)), state=f"STATE_{state}")
        receipt = self.send(self.packet(topics.ROUTE_STATUS, message, source="interlocking", skew=skew), fate)
        if receipt and state == "SET" and receipt.outcome != "late":  # 8
            assert self.is_kept_clear(where)

    @rule(
        name=st.sampled_from("ab"),
        where=places,
        lasts=st.sampled_from([None, 100, 900]),
        estimate=st.booleans(),
        fate=fates,
        skew=skews,
        source=st.sampled_from(["works", "field"]),
    )
    def block(self, name, where, lasts, estimate, fate, skew, source):
        self.sent += 1
        message = events_pb2.Infrastructure(
            id=name, blockage={}, places=[place_message(place(where))], end_is_estimate=estimate, cause=str(self.sent)
        )
        if lasts:
            message.end.FromSeconds(self.now + lasts)
        receipt = self.send(self.packet(topics.INFRASTRUCTURE, message, source=source, skew=skew), fate)
        # After a restart, its number may be one that never came. With a nearby time, nothing tells it from that one.
        looks_overtaken = receipt and receipt.outcome == "late" and source in self.restarted and abs(skew) < HOUR
        if looks_overtaken:
            assert receipt.cause
        elif receipt:
            assert self.is_kept_clear(where)  # 8
            self.blocked[name] = self.resources(place(where)), self.now + lasts if lasts and not estimate else None

    @rule(name=st.sampled_from("abs"), fate=fates, skew=skews)
    def restore(self, name, fate, skew):
        message = events_pb2.Infrastructure(id=name, restoration={})
        self.send(self.packet(topics.INFRASTRUCTURE, message, source="works", skew=skew), fate)

    @rule(where=places)
    def limit_speed(self, where):
        message = events_pb2.Infrastructure(id="s", speed_limit={"speed_kmh": 30}, places=[place_message(place(where))])
        self.send(self.packet(topics.INFRASTRUCTURE, message, source="works"))

    @rule(
        train=trains,
        change=st.sampled_from(["added", "added", "cancelled", "retimed", "expected_delay"]),
        way=st.sampled_from(["AC", "CA", "BC", "AB"]),
        seconds=st.sampled_from([0, 900, 13 * HOUR, DAY]),
        kind=st.sampled_from(["goods", "local", ""]),
        fate=fates,
        day=days,
    )
    def change_a_train(self, train, change, way, seconds, kind, fate, day):
        calls = [
            {"location": name, "departure": {"seconds": self.now + seconds + 600 * n}} for n, name in enumerate(way)
        ]
        details = {
            "added": {"train_class": kind, "calls": calls},
            "cancelled": {},
            "retimed": {"calls": calls[:1]},
            "expected_delay": {"seconds": seconds},
        }
        message = events_pb2.TrainChange(train=train, operating_day=self.day(day), **{change: details[change]})
        self.send(self.packet(topics.TRAIN, message, source="planning"), fate)

    @precondition(lambda self: self.delayed)
    @rule(pick=st.integers(0, 9), retained=st.booleans())
    def deliver_late(self, pick, retained):
        self.deliver(self.delayed.pop(pick % len(self.delayed))._replace(retained=retained))

    @rule(source=st.sampled_from(["field", "works", "interlocking"]))
    def restart_a_source(self, source):
        self.sequence[source] = 0
        self.restarted.add(source)

    @rule(topic=st.sampled_from([*topics.INPUTS, topics.PLAN]), payload=st.binary(max_size=6))
    def nonsense(self, topic, payload):
        assert self.deliver(Packet(topics.topic_name("test", topic, "1"), payload)).outcome == "rejected"

    @rule(rate=st.sampled_from([1, 30]))
    def stray_simulator(self, rate):
        heartbeat = events_pb2.Heartbeat(clock_rate=rate, simulation="x")
        assert self.deliver(self.packet(topics.HEARTBEAT, heartbeat, source="simulator")).outcome == "rejected"

    # The dispatcher

    @precondition(lambda self: self.advice)
    @rule(pick=st.integers(0, 9), action=st.sampled_from(["approve", "approve", "approve", "alternative", "reject"]))
    def judge_advice(self, pick, action):
        advice = list(self.advice.values())[pick % len(self.advice)]
        if action == "reject":
            self.decide(reject={"advice_id": advice.id})
        else:
            self.approve(advice, alternative=int(action == "alternative"))

    def approve_all(self):
        for advice in [one for one in self.advice.values() if one.status == "awaiting_validation"]:
            self.approve(advice)

    def approve(self, advice, alternative=0):
        key, known = (advice.train, advice.operating_day), set(self.approved)
        self.approved.add(key)  # its routes go out in the same turn
        if not self.decide(approve={"advice_id": advice.id, "alternative": alternative}):
            self.approved = known

    @rule(
        action=st.sampled_from(
            ["hold", "pin", "fix_track", "take_over", "clear", "remove", "block", "lift", "confirm_picture"]
        ),
        train=trains,
        other=trains,
        station=stations,
        where=places,
        what_if=st.sampled_from([False, False, True]),
    )
    def intervene(self, action, train, other, station, where, what_if):
        details = {
            "hold": {"train": train, "station": station},
            "pin": {"first_train": train, "second_train": other, "place": place_message(place(where))},
            "fix_track": {"train": train, "track": {"station": station, "track": "2"}},
            "block": {"places": [place_message(place(where))]},
            "lift": {"id": "a"},
            "confirm_picture": {},
        }
        if action == "lift" and not what_if:
            self.blocked.pop("a", None)
        if (
            self.decide(**{action: details.get(action, {"train": train})}, what_if=what_if)
            and action == "block"
            and not what_if
        ):
            self.blocked[f"d{self.sent}"] = self.resources(place(where)), None

    @rule(enabled=st.booleans())
    def switch_automation(self, enabled):
        self.automation = enabled
        assert self.decide(automation={"enabled": enabled})

    # The service, and time

    @precondition(lambda self: self.job)
    @rule(fails=st.sampled_from([False, False, False, True]))
    def solve(self, fails):
        self.finish_job(JobResult(self.job.id, None, "the solver died") if fails else None)

    @rule(seconds=st.sampled_from([1, 30, 200, 1000, 13 * HOUR, DAY - 300, 2 * DAY]), heartbeat=st.booleans())
    def wait(self, seconds, heartbeat):
        self.pass_time(seconds, heartbeat=heartbeat)

    @rule(crashed=st.booleans(), session_lost=st.booleans())
    def restart_from_a_checkpoint(self, crashed, session_lost):
        start = records.start_record(
            self.now,
            records.Start("test", self.settings, self.controller.state, crashed),
            pack_area(self.controller.area),
        )
        state = records.read_start(start).state
        assert state == self.controller.state  # 7
        self.journal.append(start)
        self.controller = Controller(self.controller.area, self.settings, state)
        if crashed:
            self.controller.restart()
            self.job = None
        if session_lost:
            notice = Notice("session_lost", "events may be missing")
            self.journal.append(records.notice_record(self.now, notice))
            self.controller.note(notice, self.now)
        self.turn()

    @precondition(lambda self: self.standstills < 2)
    @rule()
    def stand_still(self):
        """Nothing moves for an hour. Each train that should have is named by an alert or an advice (9)."""
        self.standstills += 1
        self.pass_time(HOUR)
        self.replan()
        self.pass_time(1)
        named = {train for alert in self.status.alerts for train in alert.trains}
        for run in self.controller.traffic.roster.runs.values():
            times = [run.due_to_end, *(hold.until or 0 for hold in (*run.holds, *filter(None, [run.expected])))]
            got_a_route = run.committed and run.committed[0].first_sent_at > self.now - HOUR
            if run.has_turned_up and max(times) < self.now - HOUR // 2 and not got_a_route:
                waits = (
                    [one for one in self.advice[run.number].choices if one.other] if run.number in self.advice else []
                )
                assert run.number in named or waits
                COUNTS["standstills"] += 1

    def teardown(self):
        self.put_everything_right()
        self.run_a_train_through()
        playback = Playback(self.area)  # 7
        replayed = [one for record in self.journal for one in playback.play(record) if isinstance(one, outputs.Message)]
        assert not playback.faults
        assert [encode("test", one) for one in replayed] == [encode("test", one) for one in self.published]
        COUNTS["sequences"] += 1

    def put_everything_right(self):
        """Whatever was said, a dispatcher can empty the line without a restart (10)."""
        self.pass_time(100)
        traffic, self.blocked, self.automation = self.controller.traffic, {}, True
        for name in [*traffic.restrictions.blockages, *traffic.restrictions.speed_limits]:
            assert self.decide(lift={"id": name})
        for _ in range(20):
            under_way = [run.number for run in traffic.roster.current.values() if run.is_under_way]
            if found := [*under_way, *traffic.strays.trains, *(route.train for route in traffic.strays.routes)]:
                assert self.decide(remove={"train": found[0]})
        assert self.decide(automation={"enabled": True}) and self.decide(confirm_picture={})
        for train in sorted({route.train for route in traffic.occupancy.cancellations.routes}):
            assert self.decide(clear={"train": train})
        assert not traffic.active() and not traffic.blockages() and not traffic.occupancy.cancellations.routes

    def run_a_train_through(self):
        """And then a train gets its routes."""
        for number, run in list(self.controller.traffic.roster.current.items()):
            if not run.is_over:  # or it would be waited for
                self.send(
                    self.packet(
                        topics.TRAIN,
                        events_pb2.TrainChange(train=number, cancelled={}, operating_day=run.operating_day.isoformat()),
                        source="last",
                    )
                )
        calls = [{"location": name, "departure": {"seconds": self.now + 60 * n}} for n, name in enumerate("BC")]
        self.send(
            self.packet(
                topics.TRAIN,
                events_pb2.TrainChange(train="Z", added={"train_class": "goods", "calls": calls}),
                source="last",
            )
        )
        for _ in range(12):
            self.report("Z", "B/1")
            self.replan()
            if any(request.train == "Z" for request in self.open_requests.values()):
                return
            self.approve_all()
            self.pass_time(300)
        raise AssertionError(f"train Z got no route: {self.status}")


def as_text(where):
    return f"{where.name}{'>' if where.kind == 'link' else '/'}{where.towards}{'!' * where.wrong_line}"
