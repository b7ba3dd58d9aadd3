"""The simulated field with no controller: ask it for routes, and read what it says."""

from adapter.bus import topics
from adapter.bus.wire import place_message, stamp
from adapter.simulator.faults import NO_FAULTS
from adapter.simulator.field import Field
from adapter.simulator.scenario import Scenario
from dispatch_core.railway.network import link_place
from meetpass.v1.outputs_pb2 import RouteRequest
from tests.support import control
from tests.support.railways import NOW


def place(text):
    """Also "A>B/wrong", the wrong line of a link, and "A>B/Fast", one of its tracks by name."""
    ends, _, track = text.partition("/")
    if ">" not in ends:
        return control.place(text)
    return link_place(*ends.split(">"), "" if track == "wrong" else track, wrong_line=track == "wrong")


class Panel:
    def __init__(self, area, faults=NO_FAULTS, **scenario):
        self.field = Field(area, Scenario(late_share=0, noise=0, faults=faults, **scenario))
        self.heard = []
        self.field.begin()
        self.run_until(0)

    def run_until(self, seconds):
        """Seconds after 08:00."""
        for packet in self.field.advance(NOW + seconds):
            topic = topics.parse(packet.topic).topic
            self.heard.append((topic, topic.payload.FromString(packet.payload)))

    def packet(self, topic, message):
        return topics.packet(self.field.name, topic, message, message.train if topic.key else "")

    def all(self, topic):
        return [message for heard_on, message in self.heard if heard_on is topic]

    def ask(self, action, train, where, request_id=None):
        """Return the answers that come at once."""
        request = RouteRequest(
            id=request_id or where,
            train=train,
            action=f"ACTION_{action.upper()}",
            place=place_message(place(where)),
            expires_at=stamp(self.field.now + 60),
        )
        before = len(self.answers)
        self.field.receive(self.packet(topics.ROUTE, request))
        self.run_until(self.field.now - NOW)
        return self.answers[before:]

    def set_routes(self, train, *places):
        for where in places:
            assert self.ask("set", train, where) == [(where, "SET")]

    @property
    def answers(self):
        return [
            (status.request_id, status.State.Name(status.state).removeprefix("STATE_"))
            for status in self.all(topics.ROUTE_STATUS)
        ]

    def held_by(self, train):
        return {resource for resource, owners in self.field.interlocking.owners.items() if train in owners}
