"""What pyproject.toml promises. `make lowest` and `make newest` install and try it."""

import re
import tomllib

from tests.support.data import ROOT
from tests.support.processes import meetpass

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_each_library_has_a_lowest_version_and_tests_that_try_it():
    lowest = dict(requirement.split(">=") for requirement in PROJECT["dependencies"])
    chosen = (ROOT / ".ci/versions-tests.txt").read_text().partition("\n\n")[2]
    tried = {name for line in re.findall(r"(?m)^# (.*)", chosen) for name in line.split(", ")}
    assert tried == lowest.keys()
    for file, test in re.findall(r"(?m)^(tests/[^:\n]+)(?:::(\w+))?$", chosen):
        assert f"def {test or 'test_'}" in (ROOT / file).read_text()


def test_the_demo_dispatches_on_its_embedded_broker():
    assert "automatic route" in meetpass("demo", "--duration", 10, "--speed", 60, "--http", "127.0.0.1:0").stdout
