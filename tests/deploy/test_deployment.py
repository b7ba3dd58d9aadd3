"""The shipped broker configuration and its roles, on a real Mosquitto."""

import os
import re
import subprocess
from dataclasses import replace

import pytest

from adapter.bus import topics
from adapter.bus.broker import Broker
from adapter.bus.embedded import free_port
from meetpass.v1 import events_pb2, outputs_pb2
from tests.adapter.runtime.test_service import QUICK, area_now, stands_at
from tests.support.data import ROOT
from tests.support.feed_server import FeedServer, arrivals, start_bridge
from tests.support.feeds import finnish_train
from tests.support.processes import fetch, tool, wait_until

DEPLOY = ROOT / "deploy"


class Secured:
    """Mosquitto with the shipped configuration; only its paths and its port are changed."""

    def __init__(self, processes, folder, acl=str):
        tool("mosquitto_passwd")
        self.processes, self.secrets, port = processes, folder / "secrets", free_port()
        subprocess.run([DEPLOY / "make-secrets.sh", self.secrets], check=True, capture_output=True)
        (folder / "acl").write_text(acl((DEPLOY / "mosquitto/acl").read_text()))
        config = (
            (DEPLOY / "mosquitto/mosquitto.conf").read_text().replace("listener 8883", f"listener {port} 127.0.0.1")
        )
        processes.mosquitto(
            re.sub("/mosquitto/(config|data)", str(folder), config).replace("/run/secrets", str(self.secrets)), port
        )
        self.broker = Broker("127.0.0.1", port, tls=True, ca_file=self.secrets / "ca.crt")

    def password(self, user):
        return (self.secrets / f"{user}.password").read_text().strip()

    def client(self, user):
        return self.processes.client(replace(self.broker, username=user, password=user and self.password(user)), "test")

    def service(self, folder, *flags, **more):
        login = ("--username", "meetpass", "--ca-file", self.broker.ca_file, "--log-level", "debug")
        return self.processes.service(folder, str(self.broker), *QUICK, *login, *flags, **more)


def test_each_role_can_do_its_job_and_no_more(processes, tmp_path):
    secured = Secured(processes, tmp_path)
    service = secured.service(
        area_now(tmp_path, ("P", "local")), "--password-file", secured.secrets / "meetpass.password"
    ).ready()
    field, dispatcher, setter = (secured.client(user) for user in ("field", "dispatcher", "route-setter"))
    assert "refused the connection" in secured.client(None).connections[0].reason
    stands_at(field, "P", "A/1")
    advice = dispatcher.expect(topics.ADVICE, lambda advice: [choice.location for choice in advice.choices] == ["B"])
    for intruder in (field, setter):
        intruder.send(topics.DECISION, events_pb2.Decision(id="forged", operator="x", approve={"advice_id": advice.id}))
    for intruder in (field, dispatcher, setter):
        intruder.bus.publish(topics.packet("test", topics.ROUTE, outputs_pb2.RouteRequest(id="forged"), "P"))
    field.send(topics.HEARTBEAT, events_pb2.Heartbeat())
    wait_until(lambda: service.metric('events_total{kind="heartbeat"'), "what the field sent after its forgeries")
    dispatcher.send(
        topics.DECISION, events_pb2.Decision(id="real", operator="night shift", approve={"advice_id": advice.id})
    )
    request = setter.expect(topics.ROUTE, lambda request: request.train)
    setter.send(
        topics.ROUTE_STATUS, events_pb2.RouteStatus(train="P", request_id=request.id, state="STATE_SET"), sequence=99
    )
    wait_until(lambda: service.metric('events_total{kind="route-status",outcome="applied"}'))
    assert [result.decision_id for result in dispatcher[topics.DECISION_RESULT]] == ["real"]
    assert "forged" not in [request.id for request in setter[topics.ROUTE]] and not field[topics.ADVICE]
    assert secured.password("meetpass") not in service.text()


def test_the_bridge_works_in_its_role_has_the_metrics_of_its_alerts_and_says_when_the_role_is_wrong(
    processes, tmp_path
):
    secured, feed, folder = Secured(processes, tmp_path), FeedServer(processes), area_now(tmp_path, ("P", "local"))
    feed.play(finnish_train("1 A 08:00=08:00 B 08:10=08:10"))

    def bridge_as(user):
        login = ("--username", user, "--password-file", secured.secrets / f"{user}.password", "--source", user)
        flags = (*login, "--ca-file", secured.broker.ca_file)
        return start_bridge(processes, "digitraffic", folder, secured.broker, feed.url, *flags)

    login = replace(secured.broker, username="meetpass", password=secured.password("meetpass"))
    service = processes.client(login, "test", ["meetpass/v1/test/in/#"])
    wrong, bridge = bridge_as("field"), bridge_as("bridge")
    service.expect(topics.HEARTBEAT, lambda beat: beat.all_trains_reported)
    assert service[topics.TRAIN] and arrivals(service) == {("1", "B"): 1}
    for name in re.findall(r"meetpass_(bridge_\w+)", (DEPLOY / "prometheus/alerts.yml").read_text()):
        wait_until(lambda name=name: bridge.metric(name), name)
    assert wrong.process.wait(90) == 2 and "the bridge's role" in wrong.text()


@pytest.mark.parametrize("denied", ["topic read meetpass/v1/+/in/#", "topic write meetpass/v1/+/out/#"])
def test_a_denied_subscription_or_publish_makes_the_service_not_ready(processes, tmp_path, denied):
    secured = Secured(processes, tmp_path, lambda acl: acl.replace(denied, ""))
    service = secured.service(area_now(tmp_path), env={**os.environ, "MEETPASS_PASSWORD": secured.password("meetpass")})
    wait_until(lambda: "the broker denies" in fetch(f"{service.http}/readyz")[1])
    assert fetch(f"{service.http}/readyz")[0] == 503
