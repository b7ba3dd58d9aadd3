"""The shipped rules, dashboard and Alertmanager configuration, on the real programs; and the runbook beside them."""

import json
import re
import subprocess
from typing import get_args
from urllib.parse import urlencode

import yaml

from adapter.bridge.metrics import Metrics as BridgeMetrics
from adapter.bus.embedded import free_port
from adapter.control.outputs import AlertKind
from adapter.control.settings import Settings
from adapter.runtime.metrics import Metrics
from tests.adapter.runtime.test_service import QUICK, area_now
from tests.support.data import ROOT
from tests.support.feed_server import FeedServer, start_bridge
from tests.support.feeds import finnish_train
from tests.support.processes import MEETPASS, fetch, tool, wait_until

DEPLOY = ROOT / "deploy"
RUNBOOK = (ROOT / "docs/operations.md").read_text().partition("\n## Runbook\n")[2]
PANELS = json.loads((DEPLOY / "grafana/dashboards/meetpass.json").read_text())["panels"]
QUERIES = [target["expr"] for panel in PANELS for target in panel.get("targets", ())]


def load(name):
    return yaml.safe_load((DEPLOY / name).read_text())


RULES = [rule for group in load("prometheus/alerts.yml")["groups"] for rule in group["rules"]]


def metrics_in(*texts):
    return {name.removesuffix("_bucket") for text in texts for name in re.findall(r"\bmeetpass_\w+", text)}


class Prometheus:
    """The shipped configuration and rules, without their waits. `targets` gives each job's, which are on loopback."""

    def __init__(self, processes, folder, targets, name="prometheus.yml", ca_file=None):
        config, rules = load(f"prometheus/{name}"), load("prometheus/alerts.yml")
        config["global"] = {"scrape_interval": "500ms", "evaluation_interval": "500ms"}
        (alertmanager,) = config["alerting"]["alertmanagers"]
        alertmanager["static_configs"] = targets.get("alertmanager", [])
        for job in config["scrape_configs"]:
            job["static_configs"] = targets.get(job["job_name"], [])
            if "tls_config" in job:
                job["tls_config"]["ca_file"] = str(ca_file)
        for group in rules["groups"]:
            for rule in group["rules"]:
                rule.pop("for", None)
        (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
        (folder / "alerts.yml").write_text(yaml.safe_dump(rules))
        self.address = f"127.0.0.1:{free_port()}"
        files = (f"--config.file={folder}/prometheus.yml", f"--storage.tsdb.path={folder}/tsdb")
        processes.start(tool("prometheus"), *files, f"--web.listen-address={self.address}")

    def values(self, query):
        status, text = fetch(f"http://{self.address}/api/v1/query?{urlencode({'query': query})}")
        rows = json.loads(text)["data"]["result"] if status == 200 else []
        return [row["value"][1] for row in rows if row["value"][1] != "NaN"]


def target(url, **labels):
    return [{"targets": [url.partition("://")[2]], "labels": labels}]


def test_promtool_accepts_the_configuration_and_each_alert_fires_and_stays_quiet():
    for arguments in (("check", "config", "prometheus.yml"), ("test", "rules", "alerts_test.yml")):
        done = subprocess.run([tool("promtool"), *arguments], cwd=DEPLOY / "prometheus", capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
    cases = [case for test in load("prometheus/alerts_test.yml")["tests"] for case in test["alert_rule_test"]]
    assert {(case["alertname"], bool(case["exp_alerts"])) for case in cases} == {
        (rule["alert"], fires) for rule in RULES for fires in (True, False)
    }


def test_each_metric_is_on_the_dashboard_and_in_the_runbook():
    offered = {
        family.name + ("_total" if family.type == "counter" else "")
        for metrics in (Metrics("line", Settings()), BridgeMetrics())
        for family in metrics.registry.collect()
        if family.name.startswith("meetpass_")
    }
    assert metrics_in(*QUERIES) == offered - {"meetpass_info"}  # that one only names the area
    assert metrics_in(RUNBOOK) == offered
    assert metrics_in(*(rule["expr"] for rule in RULES)) <= offered


def test_the_runbook_has_each_alert_and_each_kind_of_alert_in_the_status():
    assert set(re.findall(r"(?m)^\| `(Meetpass\w+)` \|", RUNBOOK)) == {rule["alert"] for rule in RULES}
    with_a_rule = {
        kind for rule in RULES for kinds in re.findall(r'kind=~?"(.+?)"', rule["expr"]) for kind in kinds.split("|")
    }
    without = RUNBOOK.partition("### Alerts for the dispatchers alone")[2].partition("\n#")[0]
    assert sorted([*with_a_rule, *re.findall(r"(?m)^\| `(\w+)` \|", without)]) == sorted(get_args(AlertKind))


def test_every_dashboard_query_returns_data_from_a_running_service_and_bridge(processes, tmp_path):
    broker, feed = processes.mosquitto(), FeedServer(processes)
    service = processes.service("iron-ore-line", broker.url, *QUICK, "--journal", tmp_path / "journal")
    bridge = start_bridge(processes, "digitraffic", area_now(tmp_path, ("P", "local")), broker.url, feed.url)
    jobs = {"meetpass": service.http, "meetpass-bridge": bridge.http}
    prometheus = Prometheus(processes, tmp_path, {job: target(url, area="line") for job, url in jobs.items()})
    service.ready()
    for query in ("meetpass_info", "meetpass_bridge_ready"):  # a rate needs a sample from before the trains
        wait_until(lambda query=query: prometheus.values(query), "the first scrape")
    queries = [query.replace("$area", "line") for query in QUERIES]
    (firing,) = (query for query in queries if "ALERTS" in query)
    wait_until(lambda: prometheus.values(firing), "the alert that there is no feed yet")
    queries.remove(firing)

    feed.play(finnish_train("1 A 08:00=08:00 B 08:10=08:10"))
    processes.start(*MEETPASS, "simulate", "iron-ore-line", "--broker", broker.url, "--speed", 60, "--approve")
    in_alerts = [query for rule in RULES for query in re.findall(r"\bmeetpass_\w+(?:\{.*?\})?", rule["expr"])]
    for query in queries + in_alerts:
        wait_until(lambda query=query: prometheus.values(query), query)


def test_a_service_that_dies_is_reported_to_a_webhook_whatever_its_job_is_called(processes, tmp_path):
    """It is scraped over HTTPS, with the certificate from make-secrets.sh."""
    tool("mosquitto_passwd")
    subprocess.run([DEPLOY / "make-secrets.sh", secrets := tmp_path / "secrets"], check=True, capture_output=True)
    tls = ("--tls-cert", secrets / "console.crt", "--tls-key", secrets / "console.key")
    service = processes.service(area_now(tmp_path), processes.mosquitto().url, *tls)

    webhook, config, address = FeedServer(processes), load("alertmanager/alertmanager.yml"), f"127.0.0.1:{free_port()}"
    webhook.answer = lambda request: (200, b"", {})
    (receiver,) = config["receivers"]
    (hook,) = receiver["webhook_configs"]
    hook["url"] = webhook.url
    config["route"] |= {"group_wait": "0s", "group_interval": "1s"}
    (tmp_path / "alertmanager.yml").write_text(yaml.safe_dump(config))
    files = (f"--config.file={tmp_path}/alertmanager.yml", f"--storage.path={tmp_path}/alertmanager")
    processes.start(
        tool("prometheus-alertmanager"), *files, f"--web.listen-address={address}", "--cluster.listen-address="
    )
    targets = {"meetpass": target(service.http, job="kubernetes-pods"), "alertmanager": target(f"http://{address}")}
    prometheus = Prometheus(processes, tmp_path, targets, "prometheus-tls.yml", secrets / "ca.crt")

    def told():
        alerts = (alert for request in list(webhook.requests) for alert in json.loads(request.body)["alerts"])
        return [alert for alert in alerts if alert["labels"]["alertname"] == "MeetpassDown"]

    is_up = 'meetpass_broker_connected == 1 unless on () ALERTS{alertname="MeetpassDown"}'
    wait_until(lambda: prometheus.values(is_up), "the service to be up")
    wait_until(lambda: prometheus.values("alertmanager_notifications_failed_total"), "Alertmanager's own metrics")
    service.stop(9)
    # Only once the service has gone does the alert take its area from meetpass_info.
    (alert, *_) = wait_until(lambda: [alert for alert in told() if "area" in alert["labels"]], "the webhook")
    assert alert["status"] == "firing" and alert["labels"]["job"] == "kubernetes-pods"
    assert alert["annotations"]["summary"] == "test: The service is down, or cut off from the broker"


def test_the_configuration_for_https_differs_in_nothing_else():
    secure = load("prometheus/prometheus-tls.yml")
    del secure["scrape_configs"][0]["scheme"], secure["scrape_configs"][0]["tls_config"]
    assert secure == load("prometheus/prometheus.yml")
