from adapter.bus import topics
from meetpass.v1.outputs_pb2 import Advice, Measure, Measures
from tests.support.processes import MEETPASS, meetpass, wait_until


def test_simulate_harsh_speaks_as_separate_sources_and_says_which_faults_struck(processes):
    broker = processes.mosquitto()
    client = processes.client(broker.url, "iron-ore-line", [topics.subscription("iron-ore-line", topics.HEARTBEAT)])
    field = processes.start(
        *MEETPASS, "simulate", "iron-ore-line", "--broker", broker.url, "--speed", 200, "--harsh", "--approve"
    )
    for source in ("describer", "interlocking", "works"):
        client.expect(topics.HEARTBEAT, lambda beat, source=source: beat.header.source == source)
    client.expect(topics.HEARTBEAT, lambda beat: beat.all_trains_reported and beat.header.sequence > 20)
    assert field.stop() == 0 and "faults: " in field.text()


def test_simulate_takes_a_measure_that_is_offered_and_follows_none_that_was_left_from_before(processes):
    broker = processes.mosquitto()
    client = processes.client(broker.url, "junction", ["meetpass/v1/junction/in/#"])
    flags = ("simulate", "junction", "--broker", broker.url, "--start", "2025-01-06 05:50", "--take-measures")
    assert "give --approve too" in meetpass(*flags, expect=2).stderr

    def publish(topic, message, key=""):
        wait_until(lambda: client.bus.publish(topics.packet("junction", topic, message, key)), "the broker")

    def renumbering(name):
        return Measure(id=name, text=name, extra_cost=-1, changes=[{"train": "101", "renumbered": {"train": name}}])

    publish(topics.MEASURES, Measures(taken=[renumbering("old")]))
    field = processes.start(*MEETPASS, *flags, "--approve", "--speed", 200)
    client.expect(topics.HEARTBEAT)
    publish(topics.ADVICE, Advice(train="101", measures=[renumbering("new")], expires_at={"seconds": 2**32}), "101")
    assert client.expect(topics.DECISION).take_measure.measure_id == "new"
    publish(topics.MEASURES, Measures(taken=[renumbering("new")]))
    client.expect(topics.POSITION, lambda report: report.train == "new")
    assert field.stop() == 0 and "measure taken: new" in field.text() and "old" not in field.text()
