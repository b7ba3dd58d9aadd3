"""The units. No systemd runs here, so `Unit` starts their command in the way that systemd.exec(5) describes."""

import os
import re
import shutil
import ssl
import subprocess
import sys
import urllib.request
from collections import defaultdict
from pathlib import Path

import pytest

from adapter.bus.embedded import free_port
from tests.adapter.runtime.test_service import area_now
from tests.deploy.test_deployment import DEPLOY, Secured
from tests.support.feed_server import FeedServer
from tests.support.processes import MEETPASS, fetch, meetpass, tool, wait_until

DROP_INS = {"meetpass": ("tls", "client-certificate"), "meetpass-bridge": ("client-certificate",)}


class Unit:
    """An instance of a unit, with its files under `root`."""

    def __init__(self, root, name, instance, drop_ins=()):
        self.folder, self.credentials = root / "etc/meetpass" / instance, root / "run" / f"{name}@{instance}"
        files = [f"{name}@.service", *(f"drop-ins/{drop_in}.conf" for drop_in in drop_ins)]
        text = "".join((DEPLOY / "systemd" / file).read_text() for file in files).replace("/etc/", f"{root}/etc/")
        specifiers = {"i": instance, "p": name, "d": self.credentials, "S": root / "lib", "C": root / "cache"}
        self.lines = defaultdict(list)
        for key, value in re.findall(r"(?m)^(\w+)=(.*)", text):
            self.lines[key].append(re.sub("%(.)", lambda match: str(specifiers[match[1]]), value))
        (root / instance).mkdir()
        shutil.copytree(area_now(root / instance), self.folder)

    def put(self, files):
        for name, text in files.items():
            (self.folder / name).write_text(text)
            (self.folder / name).chmod(0o600)

    def start(self, processes, **more_variables):
        self.credentials.mkdir(parents=True)
        for name, _, source in (line.partition(":") for line in self.lines["LoadCredential"]):
            shutil.copy(source, self.credentials / name)
        settings = " ".join(self.lines["Environment"]).split()
        for file in self.lines["EnvironmentFile"]:
            settings += Path(file).read_text().split()
        variables = dict(setting.split("=", 1) for setting in settings)
        variables.pop("NUMBA_CACHE_DIR", None)  # or the kernels would be compiled anew
        for file in self.folder.iterdir():  # what the unit's user could not read is not there
            if file.stat().st_mode & 0o777 == 0o600:
                file.unlink()
        (command,) = self.lines["ExecStart"]
        words = [re.sub(r"\$\{(\w+)\}", lambda match: variables.get(match[1], ""), word) for word in command.split()]
        return processes.start(*MEETPASS, *words[1:], env=os.environ | variables | more_variables)


def login(secured, user):
    return f"broker: {secured.broker}\nusername: {user}\nca-file: {secured.broker.ca_file}\n"


def secrets(secured, **sources):
    return {
        f"{name}.{kind}": (secured.secrets / f"{source}.{kind}").read_text()
        for name, source in sources.items()
        for kind in ("crt", "key")
    }


@pytest.mark.parametrize("name", DROP_INS)
def test_systemd_accepts_the_unit_and_its_drop_ins(tmp_path, name):
    unit = (DEPLOY / f"systemd/{name}@.service").read_text().replace("/opt/meetpass/bin/meetpass", sys.executable)
    (file := tmp_path / f"{name}@line.service").write_text(unit)
    for drop_in in DROP_INS[name]:
        (folder := tmp_path / f"{file.name}.d").mkdir(exist_ok=True)
        shutil.copy(DEPLOY / f"systemd/drop-ins/{drop_in}.conf", folder)
    done = subprocess.run([tool("systemd-analyze"), "verify", file], capture_output=True, text=True)
    assert done.returncode == 0 and f"{name}@line" not in done.stderr, done.stderr


def test_two_instances_run_side_by_side_on_private_files_and_one_without_an_address_is_refused(processes, tmp_path):
    secured, secret = Secured(processes, tmp_path), "a long secret"
    meetpass("operator", tmp_path / "operators", "night", input=secret)
    addresses = {"north": f"127.0.0.1:{free_port()}", "south": f"127.0.0.1:{free_port()}", "west": None}
    started = {}
    for instance, address in addresses.items():
        unit = Unit(tmp_path, "meetpass", instance, DROP_INS["meetpass"] if instance == "south" else ())
        network = unit.folder / "network.yaml"
        network.write_text(network.read_text().replace("name: test", f"name: {instance}"))
        unit.put(secrets(secured, console="console", meetpass="broker"))
        unit.put(
            {
                "address": f"MEETPASS_HTTP={address}\n" if address else "",
                "settings.yaml": login(secured, "meetpass"),
                "password": secured.password("meetpass"),
                "operators": (tmp_path / "operators").read_text(),
            }
        )
        started[instance] = unit.start(processes)

    started["north"].http = f"http://{addresses['north']}"
    started["north"].ready()
    assert fetch(f"{started['north'].http}/api/log")[0] == 401
    assert fetch(f"{started['north'].http}/api/login", {"name": "night", "secret": secret})[0] == 200
    wait_until(lambda: started["south"].entries("starting") or started["south"].process.poll() is not None)
    trusting = ssl.create_default_context(cafile=secured.broker.ca_file)
    with urllib.request.urlopen(f"https://{addresses['south']}/metrics", context=trusting) as answer:
        assert b'meetpass_info{area="south"}' in answer.read()
    assert started["west"].process.wait(90) == 2 and "--http takes HOST:PORT" in started["west"].text()


def test_the_bridge_runs_on_private_files(processes, tmp_path):
    secured, feed, address = Secured(processes, tmp_path), FeedServer(processes), f"127.0.0.1:{free_port()}"
    unit = Unit(tmp_path, "meetpass-bridge", "north", DROP_INS["meetpass-bridge"])
    unit.put(secrets(secured, **{"meetpass-bridge": "broker"}))
    settings = login(secured, "bridge") + f"feed: {feed.url}\nhttp: {address}\n"
    unit.put({"bridge.yaml": settings, "bridge.password": secured.password("bridge")})
    # The feed is given twice, so that the public one is never asked, whatever is wrong with the unit.
    bridge = unit.start(processes, MEETPASS_FEED=feed.url)
    bridge.http = f"http://{address}"
    assert bridge.ready() and feed.requests
