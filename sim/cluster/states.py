"""The states of jobs in each batch system's queue, and the reasons why they wait.

Each reader takes a function that runs a command and returns its output, the user's name, and the
numbers of the jobs of interest. It returns the number and state of each such job that has not
ended, and of each part of an array.
"""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cache

from sim.support.errors import StudyError

Run = Callable[[list[str]], str]


@dataclass(frozen=True)
class JobState:
    """A job's state and the reason for it, in the batch system's own words.

    A job is `stuck` if it cannot start unless somebody changes the job or the site's limits.
    """

    name: str
    reason: str = ""
    stuck: bool = False

    def __str__(self) -> str:
        return f"{self.name} ({self.reason})" if self.reason else self.name

    def explain_stuck(self, job_id: str) -> str:
        """Return the message for a job that is stuck in this state."""
        return (
            f"Job {job_id} can never start: it is {self}. Check its walltime, cores, memory, queue "
            "and directives against the site's limits, and that the nodes see the results folder."
        )


States = Iterator[tuple[str, JobState]]

# From https://slurm.schedmd.com/job_reason_codes.html. Limits on a user, an account or a group pass
# as other jobs end, and PartitionNodeLimit is also given when nodes are down.
_SLURM_STUCK = re.compile(
    r"(QOS|Assoc)Max\w+Per(Job|Node)(Limit)?|QOSMin\w+|(Account|QOS)NotAllowed|InvalidQOS"
    r"|PartitionTimeLimit|PartitionConfig|MaxMemPerLimit|BadConstraints|DependencyNeverSatisfied"
    r"|.*requeued.held"
)


def slurm_states(run: Run, user: str, numbers: Collection[str]) -> States:
    """Read the states of Slurm's jobs from ``squeue``."""
    listing = run(["squeue", "--noheader", "--all", "--format=%F|%T|%P|%r", "--user", user])
    for number, name, partitions, reason in re.findall(
        r"^(\d+)\|(\w+)\|(.*?)\|(.*)", listing, re.M
    ):
        if number in numbers:
            # A job that may use several partitions shows the reason of only one of them.
            stuck = name == "PENDING" and "," not in partitions and _SLURM_STUCK.fullmatch(reason)
            yield number, JobState(name, "" if reason == "None" else reason, bool(stuck))


def pbs_states(run: Run, user: str, numbers: Collection[str]) -> States:
    """Read ``qstat -s``, which ends a job's line with its state and time, and adds a comment."""
    listing = run(["qstat", "-s", "-w", "-u", user])
    pattern = r"^(\d+)\S* .* ([A-Z]) +\S+ *$(?:\n +(.*))?"
    for number, name, comment in re.findall(pattern, listing, re.M):
        if number in numbers:
            reason = comment.strip(" -") if name in "QHW" else ""
            stuck = re.search("Can Never Run|too many failed attempts", reason)
            yield number, JobState(name, reason, bool(stuck))


def sge_states(run: Run, user: str, numbers: Collection[str]) -> States:
    """Read ``qstat``, and ask for the reason of the first job in each state."""
    explained: dict[str, JobState] = {}
    listing = run(["qstat", "-u", user])
    for number, name in re.findall(r"^ *(\d+) +\S+ +\S+ +\S+ +(\w+)", listing, re.M):
        if number in numbers:
            if name not in explained:
                explained[name] = _sge_state(run, number, name)
            yield number, explained[name]


def _sge_state(run: Run, number: str, name: str) -> JobState:
    if "E" in name:
        found = re.search(r"^error reason.*?: +(.*)", _output(run, "qstat", "-j", number), re.M)
        return JobState(name, found[1] if found else "", stuck=True)
    if name == "qw":
        # This check knows nothing of free memory, so only a refusal by whole queues is certain.
        answer = _output(run, "qalter", "-w", "v", number)
        reasons = re.findall(r"Job \d+ (.*)", answer)
        whole_queues = reasons and all("of cluster queue" in reason for reason in reasons)
        if whole_queues and "no suitable queues" in answer:
            return JobState(name, reasons[0], stuck=True)
    return JobState(name)


def lsf_states(run: Run, user: str, numbers: Collection[str]) -> States:
    """Read ``bjobs``. LSF refuses a job that passes a queue's limits, so none is taken as stuck."""

    @cache
    def pending() -> str:
        return _output(run, "bjobs", "-w", "-p", "-u", user)

    try:
        listing = run(["bjobs", "-w", "-u", user])
    except StudyError as error:
        # Some releases report an empty queue as a failure.
        if "No unfinished job found" in str(error):
            return
        raise
    for number, name in re.findall(r"^(\d+) +\S+ +(\w+)", listing, re.M):
        if number in numbers:
            found = name != "RUN" and re.search(rf"^{number} .*\n +(.*?);?$", pending(), re.M)
            yield number, JobState(name, found[1] if found else "")


def _output(run: Run, *command: str) -> str:
    """Return what a command prints, even if it fails."""
    try:
        return run(list(command))
    except StudyError as error:
        return str(error)
