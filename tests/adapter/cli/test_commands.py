import json
import re
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import click
import pytest
from click.testing import CliRunner

from adapter.areas import built_in
from adapter.cli import cli, options
from benchmarks import made_areas
from dispatch_core import InputError, Problem, read_area
from dispatch_core.formats.displib import write_displib
from tests.support.data import ROOT, checked_cost, data
from tests.support.problems import train
from tests.support.processes import meetpass
from tests.support.railways import line, runs, write_area


def commands(group):
    context = click.Context(group)
    for command in (group.get_command(context, name) for name in group.list_commands(context)):
        yield command
        yield from commands(command) if isinstance(command, click.Group) else ()


def test_every_command_has_an_example_in_its_help():
    found = list(commands(cli))
    assert len(found) >= 16 and all(re.search(r"Example.*\n\s+meetpass ", command.help) for command in found)


def test_from_init_to_a_plan_and_its_graph(tmp_path):
    meetpass("init", folder := tmp_path / "Ofotbanen øst")
    assert "is not overwritten" in meetpass("init", folder, expect=2).stderr
    assert meetpass("check", folder).stdout.startswith("Ofotbanen øst: 4 stations, 1 block point,")
    report = json.loads(
        meetpass("solve", folder, "--json", "--output", tmp_path / "plan.json", "--plot", tmp_path / "plan.svg").stdout
    )
    assert report["status"] == "optimal" and report["cost"] == report["bound"] > 0 < report["seconds"]
    assert [entry["id"] for entry in json.loads((tmp_path / "plan.json").read_text())["trains"]] == [
        "101",
        "102",
        "501",
    ]
    assert {group.get("data-train") for group in ElementTree.parse(tmp_path / "plan.svg").iter()} == {
        None,
        "101",
        "102",
        "501",
    }


def test_a_graph_named_as_another_format_is_written_with_a_warning(tmp_path):
    assert "--plot writes SVG" in meetpass("solve", "example", "--plot", tmp_path / "plan.png").stderr
    assert ElementTree.parse(tmp_path / "plan.png").getroot().tag.endswith("svg")


def test_a_deadlock_is_reported_as_infeasible_with_exit_code_3(tmp_path):
    problem = Problem((train("0", "x:5", "y", standing=True), train("1", "y:5", "x", standing=True)))
    write_displib(problem, tmp_path / "stuck.json")
    report = json.loads(
        meetpass("solve", tmp_path / "stuck.json", "--json", "--plot", tmp_path / "plan.svg", expect=3).stdout
    )
    assert (report["status"], report["cost"], report["reason"]) == (
        "infeasible",
        None,
        "trains 0 and 1 are bound to deadlock at x and y",
    )


def test_solve_writes_plans_that_the_checkers_accept_and_names_a_contradiction(tmp_path):
    for name, checker in (
        ("sintef-lines/Instance6.xml", "check_line_plan"),
        ("displib/problems/smi_close_4.json", "check_displib"),
    ):
        report = json.loads(meetpass("solve", data(name), "--json", "--output", tmp_path / "plan.json").stdout)
        assert checked_cost(checker, data(name), tmp_path / "plan.json") == pytest.approx(report["cost"], abs=0.01)
    assert (
        "trains 9, 54 and 79 are all reported in XX.S23"
        in meetpass("solve", data("sintef-lines/Instance23.xml"), expect=3).stdout
    )


def test_the_cost_of_the_operating_rules_is_reported(tmp_path):
    network = line("A", "B", more="policy: {priorities: [[goods, ore]]}")
    folder = write_area(tmp_path, network, runs("1 ore A 08:00 B 08:10", "2 goods B 08:02 A 08:12"))
    report = json.loads(meetpass("solve", folder, "--rule-cost", "--json").stdout)
    assert (report["cost"], report["without_rules"], report["rules_cost"]) == (720, 480, 240)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("solve", "nothing.json"), "nothing.json: No such file"),
        (("check", "."), "is not an area"),
        (("solve", "example", "--solver", "ddd"), "ddd cannot solve this problem"),
        (("solve", "example", "--time-limit", "nan"), "not a number"),
        (("run", "example", "--broker", "http://x"), "must be mqtt://"),
        (("run", "example", "--broker", "127.0.0.1:1", "--http", "80x"), "--http takes HOST:PORT"),
        (("replay", "example"), "events.mcap: No such file"),
    ],
)
def test_bad_input_gets_a_message_and_exit_code_2(arguments, message, tmp_path):
    assert message in meetpass(*arguments, expect=2, cwd=tmp_path).stderr


def in_process(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)))


@pytest.mark.parametrize("setting", ["cycle: [5]", "journal: []", "shadow: [yes]", "username: [a, b]", "cycle: {a: 1}"])
def test_a_setting_that_takes_one_value_refuses_a_list(setting, tmp_path):
    (tmp_path / "settings.yaml").write_text(f"public-host: [a, b]\ntrusted-proxy: 127.0.0.1\n{setting}\n")
    error = in_process("run", "example", "--config", tmp_path / "settings.yaml").exception
    assert isinstance(error, InputError)
    assert str(error) == f"{tmp_path / 'settings.yaml'}, line 3: {setting.partition(':')[0]} takes a plain value"


def test_an_output_is_tried_before_the_work_and_left_as_it_was(tmp_path):
    (earlier := tmp_path / "earlier.json").write_text("{}")
    options.check_writable(earlier, None, tmp_path / "new.json")
    assert list(tmp_path.iterdir()) == [earlier] and earlier.read_text() == "{}"
    with pytest.raises(FileNotFoundError):
        options.check_writable(earlier, tmp_path / "no such folder" / "new.json")


def test_removing_an_operator_keeps_the_comments(tmp_path):
    (file := tmp_path / "operators").write_text("# Narvik\nday:scrypt$00$00\n#away:scrypt$01$01\nnight:scrypt$02$02\n")
    assert in_process("operator", file, "day", "--remove").exit_code == 0
    assert file.read_text() == "# Narvik\n#away:scrypt$01$01\nnight:scrypt$02$02\n"


def test_an_import_does_not_overwrite_corrections(tmp_path):
    meetpass("init", tmp_path)
    assert (
        "--force replaces it"
        in meetpass("import", "ras", data("ras2012/TOY.txt"), "--output", tmp_path, expect=2).stderr
    )


def test_evaluate_compares_four_policies_on_the_same_days(tmp_path):
    flags = ("--max-seeds", 2, "--hours", 1.5, "--cycle", 400, "--work", 2, "--hindsight-work", 20)
    meetpass("evaluate", "iron-ore-line", *flags, "--report", tmp_path / "r.json")
    report = json.loads((tmp_path / "r.json").read_text())
    policies = report["policies"]
    assert list(policies) == ["meetpass", "timetable", "fcfs", "priority"] and len(report["gain"]["ci95"]) == 2
    assert all(p["deadlocks"] == p["unfinished_trains"] == 0 <= p["punctuality"] <= 1 for p in policies.values())
    delay = {name: row["weighted_delay"] for name, row in policies.items()}
    assert 0 < report["unavoidable"]["weighted_delay"] < delay["meetpass"] < min(delay["timetable"], delay["fcfs"])
    assert report["unavoidable"]["weighted_delay"] < report["hindsight"]["weighted_delay"] < min(delay.values())
    assert report["ran"]["hindsight_work"] == 20
    assert report["gain"]["share"] < report["unavoidable"]["greatest_gain"] < 1
    assert report["seeds"] == 2 and report["ran"]["ended_by"] == "max_seeds" and report["doubts"]


def test_the_generated_areas_are_up_to_date(tmp_path):
    made_areas.main(tmp_path)
    assert all(read_area(folder) == read_area(built_in()[folder.name]) for folder in tmp_path.iterdir())


def test_the_library_example_in_the_docs_runs(tmp_path):
    meetpass("init", tmp_path / "my-area")
    examples = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs/library.md").read_text())
    done = subprocess.run([sys.executable, "-c", "\n".join(examples)], capture_output=True, text=True, cwd=tmp_path)
    assert "101 Mill Loop track 1" in done.stdout and done.stdout.endswith("optimal 30\n"), done.stderr


def test_the_wheel_holds_all_that_the_demo_needs(tmp_path):
    """It is installed in a folder of its own, which shadows the checkout; the libraries are this environment's."""
    built = subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT],
        capture_output=True,
        text=True,
    )
    assert built.returncode == 0, built.stderr
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), site := tmp_path / "site", "zip")
    for name in ("dispatch_core/py.typed", "meetpass/v1/events.proto", "adapter/console/static/main.js"):
        assert (site / name).exists()
    origin = (
        "import adapter, meetpass, dispatch_core; print(adapter.__file__, meetpass.__file__, dispatch_core.__file__)"
    )
    assert subprocess.check_output([sys.executable, "-c", origin], cwd=site, text=True).count(str(site)) == 3
    assert (
        "automatic route"
        in meetpass(
            "demo", "--duration", 10, "--speed", 60, cwd=site, env={"PYTHONPATH": str(site), "HOME": str(tmp_path)}
        ).stdout
    )
