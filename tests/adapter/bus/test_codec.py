import math
import random
import re

import pytest

from adapter.bus import pipeline, topics
from adapter.bus.broker import Broker
from adapter.bus.topics import Packet
from adapter.bus.wire import header, place_message
from dispatch_core import InputError
from meetpass.v1 import events_pb2 as pb
from tests.dispatch_core.formats.test_area_files import mutated
from tests.support.control import Centre, place
from tests.support.data import ROOT
from tests.support.railways import NOW, area, line, runs

HEADER, LINK = header("field", 1, NOW), place_message(place("A>B"))
CALLS = [{"location": "A", "departure": {"seconds": NOW}}, {"location": "B", "arrival": {"seconds": NOW + 60}}]
GOOD = [
    (topics.POSITION, pb.Position(header=HEADER, at=LINK, offset_m=5, speed_kmh=60)),
    (
        topics.INFRASTRUCTURE,
        pb.Infrastructure(header=HEADER, id="x", speed_limit={"speed_kmh": 40, "length_m": 9}, places=[LINK]),
    ),
    (topics.INFRASTRUCTURE, pb.Infrastructure(header=HEADER, id="y", failure={"equipment": "signal 5"}, places=[LINK])),
    (topics.TRAIN, pb.TrainChange(header=HEADER, train="7", added={"train_class": "ore", "calls": CALLS})),
    (topics.TRAIN, pb.TrainChange(header=HEADER, train="1", retimed={"calls": CALLS})),
    (topics.ROUTE_STATUS, pb.RouteStatus(header=HEADER, train="1", place=LINK, state="STATE_SET")),
    (topics.HEARTBEAT, pb.Heartbeat(header=HEADER)),
    (topics.DECISION, pb.Decision(header=HEADER, id="d", operator="o", hold={"train": "1", "station": "A"})),
    (topics.DECISION, pb.Decision(header=HEADER, id="e", operator="o", block={"places": [LINK]})),
]


def read(topic, message, key="1"):
    payload = message if isinstance(message, bytes) else message.SerializeToString()
    return pipeline.read("test", Packet(topics.topic_name("test", topic, key), payload))


@pytest.mark.parametrize("name", ["IC 12/3+#", "Bjørnfjell", "100%", "%2F"])
def test_any_name_is_one_topic_level(name):
    topic = topics.topic_name(name, topics.POSITION, name)
    assert topics.parse(topic) == (name, topics.POSITION, name) and not set("+#") & set(topic)


@pytest.mark.parametrize(
    ("topic", "message", "cause"),
    [
        (topics.POSITION, b"", "empty"),
        (topics.POSITION, b"\xff\xff", "not a Position"),
        (topics.POSITION, b"x" * 70_000, "the limit is 65,536"),
        (topics.POSITION, pb.Position(at=LINK), "header.source is missing"),
        (topics.POSITION, pb.Position(header={"source": "s"}, at=LINK), "time is missing"),
        (topics.POSITION, pb.Position(header={"source": "s", "time": {}}, at=LINK), "not between the years"),
        (topics.POSITION, pb.Position(header=HEADER), "none of at, released"),
        (topics.POSITION, pb.Position(header=HEADER, at={}), "names no link"),
        (topics.POSITION, pb.Position(header=HEADER, at=LINK, train="2"), "but its topic names '1'"),
        (topics.POSITION, pb.Position(header=HEADER, at=LINK, speed_kmh=math.nan), "speed_kmh is nan"),
        (topics.ROUTE_STATUS, pb.RouteStatus(header=HEADER, train="1", request_id="r", state=9), "state is 9"),
        (topics.DECISION, pb.Decision(header=HEADER, approve={"advice_id": "a"}), "operator is missing"),
        (topics.TRAIN, pb.TrainChange(header=HEADER, train="a\nb", cancelled={}), "no control characters"),
        (topics.PLAN, b"x", "no such input topic"),
    ],
    ids=range(14),
)
def test_what_protobuf_lets_through_is_refused_with_its_cause(topic, message, cause):
    intake = read(topic, message)
    assert intake.event is None and cause in intake.cause


def test_no_message_however_damaged_stops_the_controller():
    rng, outcomes = random.Random(3), set()
    for _ in range(30):
        centre = Centre(area(line("A", "B"), runs("1 ore A 08:00 B 08:05"))).start(t1="A/1")
        for _ in range(200):
            topic, message = rng.choice(GOOD)
            message = type(message).FromString(message.SerializeToString())
            message.header.sequence = 0
            payload = mutated(rng, message.SerializeToString()) if rng.random() < 0.9 else message.SerializeToString()
            outcomes.add(pipeline.apply(centre.controller, read(topic, payload), centre.now).outcome)
        centre.wait()
    assert {"applied", "rejected"} <= outcomes


def test_every_good_message_is_applied():
    for topic, message in GOOD:
        centre = Centre(area(line("A", "B"), runs("1 ore A 08:00 B 08:05")))
        assert pipeline.apply(centre.controller, read(topic, message), NOW) == ("applied", "", 0)


def test_a_brokers_password_is_never_shown():
    broker = Broker.parse("mqtts://user:s%40cret@example.test")
    assert (broker.password, broker.port, broker.tls) == ("s@cret", 8883, True)
    assert "cret" not in f"{broker} {broker!r}"
    with pytest.raises(InputError) as error:
        Broker.parse("http://user:secret@example.test:x")
    assert "secret" not in str(error.value)


def test_the_docs_list_the_topics_of_the_table():
    documented = re.findall(
        r"(?m)^\| `((?:in|out)/\S+)` \| `(\w+)` \|( retained)?", (ROOT / "docs/integration.md").read_text()
    )
    assert documented == [
        (topic.path + f"/<{topic.key}>" * bool(topic.key), topic.payload.__name__, " retained" * topic.retained)
        for topic in topics.INPUTS + topics.OUTPUTS
    ]
