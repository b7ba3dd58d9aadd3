"""As much of deploy/ as runs without a container engine."""

import json
import os
import re
import subprocess
import sys
from dataclasses import replace
from urllib.parse import urlencode

import pytest
import yaml

from adapter.bus import topics
from adapter.bus.broker import Broker
from adapter.bus.embedded import free_port
from adapter.cli.run import command as run_command
from meetpass.v1 import events_pb2, outputs_pb2
from tests.adapter.runtime.test_service import QUICK, area_now, stands_at
from tests.support.data import ROOT
from tests.support.feed_server import FeedServer, arrivals, start_bridge
from tests.support.feeds import finnish_train
from tests.support.processes import MEETPASS, fetch, tool, wait_until

DEPLOY = ROOT / "deploy"


def load(name):
    return yaml.safe_load((DEPLOY / name).read_text())


def test_promtool_accepts_the_configuration_and_each_alert_fires_and_stays_quiet():
    for arguments in (("check", "config", "prometheus.yml"), ("test", "rules", "alerts_test.yml")):
        done = subprocess.run([tool("promtool"), *arguments], cwd=DEPLOY / "prometheus", capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
    alerts = {rule["alert"] for group in load("prometheus/alerts.yml")["groups"] for rule in group["rules"]}
    cases = [case for test in load("prometheus/alerts_test.yml")["tests"] for case in test["alert_rule_test"]]
    assert {(case["alertname"], bool(case["exp_alerts"])) for case in cases} == {
        (a, f) for a in alerts for f in (True, False)
    }
    assert alerts == set(re.findall(r"`(Meetpass\w+)`", (ROOT / "docs/operations.md").read_text()))


def test_every_dashboard_query_returns_data_from_a_running_service(processes, tmp_path):
    broker, port = processes.mosquitto(), free_port()
    service = processes.service("iron-ore-line", broker.url, *QUICK, "--journal", tmp_path / "journal").ready()
    config = (
        (DEPLOY / "prometheus/prometheus.yml")
        .read_text()
        .replace("meetpass:8080", service.http[7:])
        .replace("5s", "1s")
    )
    (tmp_path / "prometheus.yml").write_text(config.replace("alerts.yml", str(DEPLOY / "prometheus/alerts.yml")))
    flags = (
        f"--config.file={tmp_path}/prometheus.yml",
        f"--storage.tsdb.path={tmp_path}/tsdb",
        f"--web.listen-address=127.0.0.1:{port}",
    )
    processes.start(tool("prometheus"), *flags)

    def values(query):
        status, text = fetch(f"http://127.0.0.1:{port}/api/v1/query?{urlencode({'query': query})}")
        return (
            [row["value"][1] for row in json.loads(text)["data"]["result"] if row["value"][1] != "NaN"]
            if status == 200
            else []
        )

    wait_until(lambda: values('meetpass_cycle_period_seconds{area="iron-ore-line"}'), "the first scrape")
    processes.start(*MEETPASS, "simulate", "iron-ore-line", "--broker", broker.url, "--speed", 60, "--approve")
    panels = json.loads((DEPLOY / "grafana/dashboards/meetpass.json").read_text())["panels"]
    queries = [
        target["expr"].replace("$area", "iron-ore-line") for panel in panels for target in panel.get("targets", ())
    ]
    assert len(queries) > 25
    in_alerts = re.findall(r"meetpass_(?!bridge_)\w+(?:\{.*?\})?", (DEPLOY / "prometheus/alerts.yml").read_text())
    for query in queries + in_alerts:
        wait_until(lambda query=query: values(query), query)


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


def test_compose_and_kubernetes_use_only_settings_and_files_that_exist():
    compose, stateful_set = load("compose.yaml"), load("kubernetes/base/statefulset.yaml")
    (container,) = stateful_set["spec"]["template"]["spec"]["containers"]
    text = "".join(path.read_text() for path in DEPLOY.rglob("*") if path.suffix in (".yaml", ".service"))
    assert set(re.findall(r"MEETPASS_[A-Z_]+", text)) <= {param.envvar for param in run_command.params}
    assert {arg for arg in container["args"] if arg.startswith("--")} <= {param.opts[0] for param in run_command.params}
    for service in compose["services"].values():
        mounted = {f"/run/secrets/{name}" for name in service.get("secrets", ())}
        assert set(re.findall(r"/run/secrets/[\w.]+", str(service))) <= mounted
        assert set(service.get("secrets", ())) <= compose["secrets"].keys()
        assert all((DEPLOY / volume.split(":")[0]).exists() for volume in service["volumes"] if volume.startswith("./"))
    assert all(
        (ROOT / name).exists()
        for line in (DEPLOY / "Dockerfile").read_text().splitlines()
        if re.match("COPY [a-z]", line)
        for name in line.split()[1:-1]
    )


@pytest.mark.parametrize("name", ["meetpass", "meetpass-bridge"])
def test_systemd_accepts_the_unit(tmp_path, name):
    unit = (DEPLOY / f"systemd/{name}@.service").read_text().replace("/opt/meetpass/bin/meetpass", sys.executable)
    (tmp_path / f"{name}@line.service").write_text(unit)
    done = subprocess.run(
        [tool("systemd-analyze"), "verify", tmp_path / f"{name}@line.service"], capture_output=True, text=True
    )
    assert done.returncode == 0 and f"{name}@line" not in done.stderr, done.stderr
