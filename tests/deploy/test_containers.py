"""The image, Compose and Kubernetes, as far as they can be checked without a container engine."""

import os
import re
import subprocess
import sys
import tomllib

import pytest
import yaml

from adapter.cli.run import command as run_command
from tests.adapter.runtime.test_service import area_now
from tests.support.data import ROOT
from tests.support.processes import tool, wait_until

DEPLOY = ROOT / "deploy"


def load(name):
    return yaml.safe_load((DEPLOY / name).read_text())


def pod_of(name):
    template = load(f"kubernetes/{name}/statefulset.yaml")["spec"]["template"]
    (container,) = template["spec"]["containers"]
    return template, container


@pytest.fixture
def secrets(tmp_path):
    tool("mosquitto_passwd")
    subprocess.run([DEPLOY / "make-secrets.sh", tmp_path / "secrets", "--simulator"], check=True, capture_output=True)
    return tmp_path / "secrets"


def test_only_settings_that_exist_are_used():
    text = "".join(path.read_text() for path in DEPLOY.rglob("*") if path.suffix in (".yaml", ".service", ".conf"))
    assert set(re.findall(r"MEETPASS_[A-Z_]+", text)) <= {param.envvar for param in run_command.params}
    flags = {argument for argument in pod_of("base")[1]["args"] if argument.startswith("--")}
    assert flags <= {param.opts[0] for param in run_command.params}


def test_the_image_copies_only_files_that_its_context_has():
    let_in = re.findall(r"(?m)^!(.+)", (ROOT / ".dockerignore").read_text())
    copies = re.findall(r"(?m)^COPY (?!--from)(?:--\S+ )*(.+) \S+$", (DEPLOY / "Dockerfile").read_text())
    names = " ".join(copies).split()
    assert sorted(names) == sorted(let_in) and all((ROOT / name).exists() for name in names)


@pytest.mark.parametrize("has_tls", [False, True])
def test_the_images_health_check_follows_the_service(processes, tmp_path, secrets, has_tls):
    tls = {"MEETPASS_TLS_CERT": str(secrets / "console.crt"), "MEETPASS_TLS_KEY": str(secrets / "console.key")}
    variables = os.environ | (tls if has_tls else {})
    service = processes.service(area_now(tmp_path), processes.mosquitto().url, env=variables)

    def is_healthy():
        environment = variables | {"MEETPASS_HTTP": service.http.removeprefix("http://")}
        done = subprocess.run([sys.executable, DEPLOY / "healthcheck.py"], env=environment, capture_output=True)
        return done.returncode == 0

    wait_until(lambda: service.entries("starting"), "the service")
    wait_until(is_healthy, "a healthy service")
    service.stop()
    assert not is_healthy()


@pytest.mark.parametrize("files", [["compose.yaml"], ["compose.yaml", "compose.tls.yaml"]])
def test_each_compose_service_is_given_the_files_that_it_reads(secrets, files):
    parts = [load(file) for file in files]
    defined = {name: secret["file"] for part in parts for name, secret in part["secrets"].items()}
    for name, base in parts[0]["services"].items():
        layers = [part["services"].get(name, {}) for part in parts]
        mounts = dict(volume.split(":")[1::-1] for volume in base["volumes"] if volume.startswith("./"))
        assert all((DEPLOY / source).exists() for source in mounts.values())
        text = str(layers)
        for folder, file in re.findall(r"--config\.file=([\w/]+)/([\w.-]+)", text):
            text += (DEPLOY / mounts[folder] / file).read_text()
        given = {secret for layer in layers for secret in layer.get("secrets", ())}
        assert set(re.findall(r"/run/secrets/([\w.]+)", text)) <= given
        # Compose mounts a secret with the mode that it has, and no container runs as its owner.
        assert all((secrets.parent / defined[secret]).stat().st_mode & 0o004 for secret in given)


def test_compose_builds_no_tag_twice_and_pulls_only_named_versions():
    services = load("compose.yaml")["services"]
    built = [service.get("image", name) for name, service in services.items() if "build" in service]
    assert len(built) == len(set(built)) == 2
    assert all(re.search(r":v?\d", service["image"]) for service in services.values() if "build" not in service)


def test_prometheus_scrapes_and_alerts_the_services_of_compose():
    config, services = load("prometheus/prometheus.yml"), load("compose.yaml")["services"]
    (alertmanager,) = config["alerting"]["alertmanagers"]
    assert alertmanager["static_configs"] == [{"targets": ["alertmanager:9093"]}]
    for job in (alertmanager, *config["scrape_configs"]):
        for host, port in (target.split(":") for group in job["static_configs"] for target in group["targets"]):
            assert f"127.0.0.1:{port}:{port}" in services[host]["ports"]


def test_kubernetes_runs_this_version_and_replaces_a_pod_that_is_not_ready():
    image = f"meetpass:{tomllib.loads((ROOT / 'pyproject.toml').read_text())['project']['version']}"
    _, container = pod_of("base")
    assert (container["image"], container["imagePullPolicy"]) == (image, "IfNotPresent")
    assert f"-t {image} " in (DEPLOY / "Dockerfile").read_text()
    assert load("kubernetes/base/statefulset.yaml")["spec"]["podManagementPolicy"] == "Parallel"


def test_the_rule_for_a_dead_pod_knows_the_pods_label():
    name = pod_of("base")[0]["metadata"]["labels"]["app.kubernetes.io/name"]
    assert f'up{{app_kubernetes_io_name="{name}"}}' in (DEPLOY / "prometheus/alerts.yml").read_text()


@pytest.mark.parametrize("name", ["base", "tls"])
def test_the_pod_can_read_each_secret_that_it_is_told_of(name):
    template, container = pod_of(name)
    volumes = {volume["name"]: volume for volume in template["spec"]["volumes"]}
    mounts = {mount["mountPath"]: volumes[mount["name"]] for mount in container["volumeMounts"] if "readOnly" in mount}
    assert pod_of("base")[0]["spec"]["securityContext"]["fsGroup"]
    for variable in container["env"]:
        assert mounts[variable["value"].rpartition("/")[0]]["secret"]["defaultMode"] == 0o440


def test_with_tls_every_probe_and_prometheus_use_https():
    (_, plain), (template, secure) = pod_of("base"), pod_of("tls")
    assert {secure[key]["httpGet"]["scheme"] for key in plain if key.endswith("Probe")} == {"HTTPS"}
    assert template["metadata"]["annotations"]["prometheus.io/scheme"] == "https"
