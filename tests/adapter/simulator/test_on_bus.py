from adapter.bus import topics
from tests.support.processes import MEETPASS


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
