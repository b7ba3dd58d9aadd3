import pytest
from click.testing import CliRunner

from adapter.areas import built_in
from adapter.cli import cli
from dispatch_core import read_area
from tests.support.railways import line, runs, write_area

RECORDING = """train,location,planned_arrival,planned_departure,actual_arrival,actual_departure
1,A,,2025-01-06 08:00,,2025-01-06 08:01
1,B,2025-01-06 08:10,,2025-01-06 08:12,
"""


def said(*arguments):
    result = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def test_built_in_new_and_imported_areas_let_trains_in(tmp_path):
    (tmp_path / "day.csv").write_text(RECORDING)
    said("init", tmp_path / "new")
    said("import", "recording", tmp_path / "day.csv", "--timezone", "UTC", "--output", tmp_path / "imported")
    for folder in (*built_in().values(), tmp_path / "new", tmp_path / "imported"):
        assert read_area(folder).network.policy.wait_outside is False, folder


@pytest.mark.parametrize(
    ("policy", "waits", "is_suggested"),
    [
        ("", True, True),
        ("policy: {bypass_m: 2000}", True, True),
        ("policy: {wait_outside: true}", True, False),
        ("policy: {wait_outside: false}", False, False),
    ],
)
def test_an_area_that_says_nothing_keeps_trains_out_and_check_suggests_the_change(
    tmp_path, policy, waits, is_suggested
):
    folder = write_area(tmp_path, line("A", "B", more=policy), runs("1 goods A 08:00 B 08:10"))
    assert read_area(folder).network.policy.wait_outside is waits
    assert ("`wait_outside: false`" in said("check", folder)) is is_suggested
