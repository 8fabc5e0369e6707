"""The scaling rules, against a queue in memory and a clock that the test moves."""

import pytest

from sim.cluster import queue
from sim.cluster.autoscaler import IDLE_SECONDS, SILENT_SECONDS, Autoscaler
from sim.cluster.scripts import Submission
from sim.cluster.states import JobState
from sim.cluster.workload import Workload
from sim.design.cluster import ClusterSettings
from sim.support.errors import StudyError

WAITING = JobState("PENDING", "Priority")
STUCK = JobState("Eqw", "no such folder", stuck=True)


class Site:
    """Job number k runs the pool's job ``job{k}``."""

    def __init__(self, monkeypatch, folder, **settings):
        self.jobs, self.said, self.now, self.questions = set(), [], 0, 0
        self.states = {}
        self.limit, self.answers, self.finished = 1000, True, 0
        self.submission = Submission("s", ClusterSettings(**settings), folder, folder, ())
        self.submission.logs.mkdir()
        self.autoscaler = Autoscaler(self.submission, lambda name: name, self.said.append)
        monkeypatch.setattr(queue, "submit", self.submit)
        monkeypatch.setattr(queue, "unfinished", self.unfinished)
        monkeypatch.setattr(queue, "cancel", lambda _, ids: self.end(*map(int, ids)))

    def submit(self, system, script, logs):
        if len(self.jobs) >= self.limit:
            raise StudyError("too many jobs")
        self.jobs.add(number := int(script.removeprefix("job")))
        return str(number)

    def unfinished(self, system, ids):
        self.questions += 1
        states = {str(number): self.states.get(number, WAITING) for number in self.jobs}
        return states if self.answers else None

    def end(self, *numbers):
        self.jobs -= set(numbers)

    def wait(self, seconds, tasks=100, busy=(), idle=(), pace=1):
        for _ in range(seconds):
            self.now += 1
            workers = {f"job{k}": k in busy for k in (*busy, *idle) if k in self.jobs}
            self.finished += pace * sum(workers.values())
            while self.autoscaler.step(Workload(tasks, self.finished, workers), self.now):
                pass


@pytest.fixture
def site(monkeypatch, tmp_path):
    return lambda **settings: Site(monkeypatch, tmp_path, **settings)


def test_a_long_wait_in_the_queue_is_patient_and_says_why(site):
    here = site(jobs=3)
    here.wait(3600)
    assert here.jobs == {1, 2, 3}
    assert here.said == ["No worker is connected. Jobs in the queue: 3 PENDING (Priority)."] * 2
    assert here.questions < 100
    here.autoscaler.close()
    assert here.jobs == set()


def test_a_job_that_reaches_its_lifetime_is_replaced_every_time(site):
    here = site(jobs=1, cores=4)
    for number in range(1, 8):
        here.wait(10, tasks=8, busy=[number])
        here.end(number)
        here.wait(5, tasks=8)
        assert here.jobs == {number + 1}


def test_jobs_are_released_as_work_runs_out_waiting_ones_first(site):
    here = site(jobs=5, cores=2, min_jobs=2)
    here.wait(5, tasks=20, busy=[3, 4, 5])
    here.wait(IDLE_SECONDS - 5, tasks=5, busy=[3, 5], idle=[4])
    assert len(here.jobs) == 5
    here.wait(10, tasks=5, busy=[3, 5], idle=[4])
    assert here.jobs == {3, 4, 5}
    here.wait(2 * IDLE_SECONDS, tasks=1, busy=[5], idle=[3, 4])
    assert here.jobs == {3, 5}
    here.wait(1, tasks=20, busy=[3, 5])
    assert len(here.jobs) == 5


def test_a_busy_job_is_never_released(site):
    here = site(jobs=3, cores=8)
    here.wait(1)
    here.wait(3 * IDLE_SECONDS, tasks=3, busy=[1, 2, 3])
    assert here.jobs == {1, 2, 3}


def test_jobs_that_cannot_start_end_the_run_with_their_log(site):
    here = site(jobs=1)
    here.wait(1)
    with pytest.raises(StudyError, match=r"(?s)without doing any work.*module: not found"):
        for number in range(1, 4):
            (here.submission.logs / f"worker-s.o{number}").write_text("module: not found\n")
            here.end(number)
            here.wait(5)


def test_jobs_too_short_for_a_task_are_not_replaced_for_ever(site):
    here = site(jobs=1)
    with pytest.raises(StudyError, match="longer walltime"):
        for number in range(1, 4):
            here.wait(10, busy=[number], pace=0)
            here.end(number)
            here.wait(5)


def test_jobs_that_all_end_together_are_all_replaced(site):
    here = site(jobs=6)
    here.wait(10, busy=range(1, 7))
    here.end(*range(1, 7))
    here.wait(5)
    assert len(here.jobs) == 6
    assert not any("ended" in line for line in here.said)


def test_a_bad_node_does_not_end_a_run_that_has_other_jobs(site):
    here = site(jobs=4)
    here.wait(5)
    here.end(1, 2, 3)
    here.wait(100)
    assert here.jobs == {4}
    assert any("left no log" in line for line in here.said)
    here.wait(1, tasks=8, busy=[4])
    assert len(here.jobs) == 4


def test_a_first_refusal_is_an_error_and_a_limit_is_not(site):
    here = site(jobs=4)
    here.limit = 0
    with pytest.raises(StudyError, match="too many jobs"):
        here.wait(1)
    here.limit = 2
    here.wait(1000, tasks=8, busy=[2, 3])
    assert (len(here.jobs), len(here.said)) == (2, 1)
    here.limit = 4
    here.wait(61, tasks=8, busy=[2, 3])
    assert len(here.jobs) == 4


def test_without_a_listing_only_a_silent_job_is_replaced(site):
    here = site(jobs=2)
    here.answers = False
    here.wait(5, tasks=4, busy=[1])
    here.wait(SILENT_SECONDS + 60, tasks=4)
    assert here.jobs == {2, 3}


def test_jobs_that_can_never_start_end_the_run(site):
    here = site(jobs=2)
    here.states = {1: STUCK, 2: STUCK}
    with pytest.raises(StudyError, match=r"can never start: it is Eqw \(no such folder\)"):
        here.wait(5)
    assert here.jobs == set()


def test_a_stuck_job_is_replaced_while_others_work(site):
    here = site(jobs=2)
    here.states = {2: STUCK, 3: STUCK}
    here.wait(200, busy=[1])
    assert here.jobs == {1, 4}
    assert len(here.said) == 1 and "Job 2 can never start" in here.said[0]
