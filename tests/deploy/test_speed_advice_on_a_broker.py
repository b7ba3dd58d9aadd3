"""Speed advice from the real command, through Mosquitto with the shipped roles."""

import signal
import time

from adapter.bus import topics
from adapter.bus.wire import place_message, stamp
from meetpass.v1.events_pb2 import Heartbeat, Infrastructure
from meetpass.v1.outputs_pb2 import SpeedAdvice
from tests.adapter.runtime.test_service import stands_at
from tests.deploy.test_deployment import Secured
from tests.support.control import place
from tests.support.meets import write_line_for_now
from tests.support.processes import meetpass, wait_until


def test_the_cab_gets_it_also_after_a_crash_and_then_its_withdrawal(processes, tmp_path):
    secured, folder, now = Secured(processes, tmp_path), write_line_for_now(tmp_path / "area"), int(time.time())
    flags = ("--password-file", secured.secrets / "meetpass.password", "--journal", tmp_path / "journal")
    flags += ("--speed-advice", "--solver", "search", "--source-timeout", 3600)
    service = secured.service(folder, *flags).ready()
    field, cab = secured.client("field"), secured.client("cab")
    closure = {"places": [place_message(place("B>C"))], "end": stamp(now + 1200)}
    field.send(topics.INFRASTRUCTURE, Infrastructure(id="works", blockage={}, **closure))
    stands_at(field, "1", "A>B")
    field.send(topics.HEARTBEAT, Heartbeat(all_trains_reported=True))

    advice = cab.expect(topics.SPEED)
    assert (advice.train, advice.location, advice.state) == ("1", "B", SpeedAdvice.STATE_IN_FORCE)
    assert advice.reach_at.seconds == now + 1245 and 20 < advice.speed_kmh < 35
    assert advice.issued_at.seconds < advice.expires_at.seconds < advice.reach_at.seconds
    wait_until(lambda: service.metric('speed_advice_total{news="given"}') and service.metric("eased_trains"))
    field.bus.publish(topics.packet("test", topics.SPEED, SpeedAdvice(id="not meetpass's"), "1"))

    service.stop(signal.SIGKILL)
    crashed_at = time.time()
    service = secured.service(folder, *flags).ready()
    cab.expect(topics.SPEED, lambda one: one.expires_at.seconds > crashed_at + 5 and one.reach_at == advice.reach_at)
    limit = Infrastructure(id="slack", places=[place_message(place("A>B"))], speed_limit={"speed_kmh": 10})
    field.send(topics.INFRASTRUCTURE, limit)
    withdrawn = cab.expect(topics.SPEED, lambda one: one.state == one.STATE_WITHDRAWN)
    assert not withdrawn.HasField("speed_kmh") and not withdrawn.HasField("reach_at")
    assert all(one.train == "1" for one in cab[topics.SPEED])
    assert not field[topics.SPEED] and not cab[topics.ADVICE]
    service.stop()
    meetpass("replay", folder, tmp_path / "journal", "--exact")
