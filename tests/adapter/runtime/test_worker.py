"""The worker's parent, with stand-ins for a solver process that is slow, hangs or cannot start."""

import queue
import sys
from dataclasses import replace

import pytest

from adapter.control.outputs import Job
from adapter.runtime.jobs import answer_without_solver
from adapter.runtime.patience import Patience
from adapter.runtime.worker import Worker
from dispatch_core.mip import Model
from tests.support.control import Centre
from tests.support.processes import wait_until
from tests.support.railways import area, line, runs

# It answers a job only once the gate is there. Until then it is a solver on a machine with no time for it.
GATED = """
import pathlib, pickle, sys, time
from adapter.control.events import JobResult
from dispatch_core.dispatcher.cycle import Dispatch
def say(message):
    pickle.dump(message, sys.stdout.buffer)
    sys.stdout.flush()
pickle.load(sys.stdin.buffer)
say("ready")
while job := pickle.load(sys.stdin.buffer):
    while not pathlib.Path(sys.argv[1]).exists():
        time.sleep(0.01)
    say(JobResult(job.id, Dispatch("unknown", found_by="the process")))
"""
# The same, but it names the network that it has.
NAMING = """
import pathlib, pickle, sys, time
from adapter.control.events import JobResult
from dispatch_core.dispatcher.cycle import Dispatch
network, _ = pickle.load(sys.stdin.buffer)
answer = "ready"
while True:
    pickle.dump(answer, sys.stdout.buffer)
    sys.stdout.flush()
    if hasattr(job := pickle.load(sys.stdin.buffer), "stations"):
        network, job = job, pickle.load(sys.stdin.buffer)
    while not pathlib.Path(sys.argv[1]).exists():
        time.sleep(0.01)
    answer = JobResult(job.id, Dispatch("unknown", found_by=network.name))
"""
NEVER_READY = "import sys; sys.stdin.buffer.read()"


def meeting():
    """A centre with a plan, and the job of its next cycle."""
    centre = Centre(area(line("A:2", "B:2", "C:2"), runs("1 goods A 08:01 C 08:20", "2 goods C 08:01 A 08:20")))
    centre.start(t1="A/1", t2="C/1")
    centre.solves_at_once = False
    return centre


def next_job(centre):
    centre.report("1", "A/1")
    centre.wait()
    return replace(centre.jobs[0], seconds=0.01, work=None)


class Rig:
    def __init__(self, processes, *arguments, **patience):
        centre = meeting()
        self.job, self.results, self.patience = next_job(centre), queue.SimpleQueue(), Patience(**patience)
        command = [sys.executable, "-c", *map(str, arguments)]
        self.network = centre.area.network
        self.worker = Worker(self.network, "search", self.results.put, command=command, patience=self.patience)
        self.worker.start()
        processes.callback(self.worker.stop)

    def ask(self, **changes):
        self.job = replace(self.job, id=self.job.id + 1)
        self.worker.submit(replace(self.job, **changes))
        result = self.results.get(timeout=90)
        assert result.job == self.job.id
        return result


def test_while_the_solver_is_late_every_cycle_is_answered_and_the_process_is_kept(processes, tmp_path):
    rig = Rig(processes, GATED, tmp_path / "gate", margin_s=0, grace_s=600)
    wait_until(lambda: not rig.worker.problem)
    for _ in range(3):
        result = rig.ask()
        assert result.dispatch.schedule.complete and "overran" in result.failure and "re-timed" in result.failure
    assert "overran" in rig.worker.problem
    (tmp_path / "gate").touch()
    wait_until(lambda: not rig.worker.problem)
    assert rig.ask(seconds=60).dispatch.found_by == "the process" and rig.worker.restarts == 0


def test_a_trial_that_overruns_costs_neither_the_process_nor_readiness(processes, tmp_path):
    rig = Rig(processes, GATED, tmp_path / "gate", margin_s=0, grace_s=0, trial_grace_s=600)
    wait_until(lambda: not rig.worker.problem)
    result = rig.ask(baseline=rig.job.snapshot)
    assert result.dispatch is None and "overran" in result.failure and not rig.worker.problem
    (tmp_path / "gate").touch()
    assert rig.ask(seconds=60).dispatch.found_by == "the process" and rig.worker.restarts == 0


@pytest.mark.parametrize(("program", "cause"), [(NEVER_READY, "did not start in time"), ("pass", "died")])
def test_a_solver_that_never_starts_is_tried_ever_more_rarely_and_cycles_go_on(processes, program, cause):
    rig = Rig(processes, program, start_s=0.05 if program == NEVER_READY else 600, pause_s=600)
    wait_until(lambda: rig.worker.restarts == 2)
    for _ in range(3):
        result = rig.ask()
        assert result.dispatch.schedule.complete and cause in result.failure
    assert cause in rig.worker.problem and rig.worker.restarts == 2


def test_a_job_does_not_wait_for_ever_for_the_first_process(processes):
    rig = Rig(processes, NEVER_READY, first_start_s=0)
    assert rig.ask().failure == "the solver is starting; the last plan is re-timed" and rig.worker.trouble


def test_the_job_after_a_reload_waits_for_the_one_under_way_and_each_has_its_own_network(processes, tmp_path):
    rig = Rig(processes, NAMING, tmp_path / "gate")
    wait_until(lambda: not rig.worker.problem)
    rig.worker.submit(replace(rig.job, seconds=60))
    rig.worker.use(replace(rig.network, name="new"))
    rig.worker.submit(replace(rig.job, id=rig.job.id + 1, seconds=0))
    (tmp_path / "gate").touch()
    assert [rig.results.get(timeout=90).dispatch.found_by for _ in range(2)] == ["test", "new"]
    assert not rig.worker.trouble and rig.worker.restarts == 0


def test_without_a_solver_the_last_plan_is_timed_on_the_new_network(processes):
    rig = Rig(processes, NEVER_READY, first_start_s=0)
    before = rig.ask().dispatch.schedule
    slow = tuple(replace(link, length_m=50_000, speed_kmh=20) for link in rig.network.links)
    rig.worker.use(replace(rig.network, links=slow))
    assert rig.ask().dispatch.schedule.cost > before.cost


def test_each_failure_lengthens_the_waits_up_to_a_limit_and_punctual_cycles_shorten_them():
    patience, job, seen = Patience(), Job(1, None, None, 2, None, "auto", 0), []
    for _ in range(8):
        seen.append((patience.for_answer(job), patience.before_kill(job), patience.before_restart()))
        patience.note_overrun()
        patience.note_loss()
    assert seen[:3] == [(3.5, 5, 0), (7, 10, 0), (14, 20, 2)] and seen[-2:] == [(14, 320, 32)] * 2
    patience.note_answer(job, seconds=10)
    assert patience.for_answer(job) == 14
    for _ in range(6):
        patience.note_answer(job, seconds=2)
    assert patience == Patience()


@pytest.mark.parametrize(("is_blocked", "outcome"), [(False, "planned"), (True, "no_plan")])
def test_the_last_plan_is_used_without_a_solver_unless_it_needs_safe_places(monkeypatch, is_blocked, outcome):
    centre = meeting()
    monkeypatch.setattr(Model, "minimise", lambda *_: pytest.fail("a solver ran in the service's process"))
    if is_blocked:
        centre.block("B>C")
    next_job(centre)
    centre.finish_job(lambda job: answer_without_solver(centre.area.network, job, "the solver is away"))
    centre.turn()
    assert centre.cycle.outcome == outcome and "the solver is away" in centre.cycle.reason
