"""The outbox over long stretches of made-up time."""

from itertools import count

from adapter.bus import outbox
from adapter.bus.outbox import Letter, Limits, Outbox
from adapter.bus.topics import Packet


class Line:
    """An outbox, and a broker that hangs up on a packet over its limit."""

    def __init__(self, limit=10**9):
        self.limit, self.losses, self.arrived, self.breaks = limit, [], [], 0
        self.outbox, self._ids = Outbox(self.losses.append), count()
        self.outbox.open(Limits())

    def add(self, topic, size=10, **more):
        self.outbox.add(Letter(Packet(topic, b"x" * size), **more))

    def flush(self, now):
        while letter := self.outbox.take(now):
            self.outbox.sent(letter, message_id := next(self._ids))
            if letter.size > self.limit:
                self.breaks += 1
                self.outbox.close(now)
                self.outbox.open(Limits())
            else:
                self.arrived.append(self.outbox.answered(message_id, "").packet.topic)


def test_a_plan_that_never_fits_is_tried_ever_more_rarely_and_goes_out_once_the_limit_is_raised():
    line = Line(limit=5000)
    for now in range(0, 3600, 10):
        line.add("plan", 9000 + now % 70, subject="retained")
        line.add("route", is_urgent=True)
        line.flush(now)
    assert line.arrived == ["route"] * 360 and len(line.losses) == 360 and line.breaks == 9
    line.limit = 10**6
    for now in (4500, 4510):
        line.add("plan", 9000)
        line.flush(now)
    assert line.arrived[360:] == ["plan", "plan"]


def test_many_topics_over_the_limit_do_not_each_cost_their_own_breaks():
    line = Line(limit=5000)
    for train in range(50):
        line.add(f"advice/{train}", 9000)
    line.flush(0)
    assert (len(line.losses), line.breaks) == (50, 6)


def test_without_a_backlog_everything_goes_out_in_order():
    line = Line()
    line.add("advice", subject="retained")
    line.add("advice", subject="retained")
    line.add("route", is_urgent=True)
    line.flush(0)
    assert line.arrived == ["advice", "advice", "route"]


def test_a_backlog_keeps_only_the_latest_state():
    line = Line()
    for number in range(20_000):
        line.add(f"advice/{number % 100}", subject="retained")
    assert len(line.outbox) <= 601 and not line.losses


def test_a_full_outbox_gives_up_the_oldest_but_no_route_request(monkeypatch):
    monkeypatch.setattr(outbox, "MOST_PACKETS", 10)
    line = Line()
    line.add("route", is_urgent=True)
    for number in range(12):
        line.add(f"result/{number}")
    line.flush(0)
    assert [loss.topic for loss in line.losses] == ["result/0", "result/1", "result/2"]
    assert line.arrived == ["route", *(f"result/{number}" for number in range(3, 12))]
