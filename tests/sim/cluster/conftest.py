"""A private Slurm of one node, which listens on loopback and shares nothing with a real one."""

import getpass
import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest

SEARCH_PATH = f"{os.environ.get('PATH', '')}:/usr/sbin:/usr/local/sbin"
CONFIGURATION = """\
ClusterName=private
SlurmctldHost={host}({address})
SlurmctldPort={controller_port}
SlurmdPort={node_port}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
PlugStackConfig={folder}/plugstack.conf
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
MessageTimeout=60
KillWait=20
ReturnToService=2
SlurmdParameters=config_overrides
NodeName=node NodeHostname={host} NodeAddr={address} CPUs=8 RealMemory=64000
PartitionName=main Nodes=node Default=YES MaxTime=INFINITE State=UP
PartitionName=closed Nodes=node MaxTime=INFINITE State=DOWN
PartitionName=short Nodes=node MaxTime=5 State=UP
"""


@dataclass(frozen=True)
class Slurm:
    environment: dict

    def __call__(self, *command):
        done = subprocess.run(
            command, env=self.environment, capture_output=True, text=True, timeout=120
        )
        return done.stdout

    def queue(self):
        """The ids of the jobs that are waiting or running."""
        return self("squeue", "--noheader", "--format=%F").split()

    def drain(self, seconds=180):
        wait_for(lambda: not self.queue(), seconds, "Slurm's queue did not empty")

    def cancel_all(self):
        if jobs := self.queue():
            self("scancel", *jobs)
        self.drain()


def wait_for(condition, seconds, complaint):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, complaint
        time.sleep(0.2)


def free_ports(address, count):
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.create_server((address, 0))) for _ in range(count)]
        return [listener.getsockname()[1] for listener in sockets]


@contextmanager
def daemon(name, *arguments, folder, environment):
    with (folder / f"{name}.log").open("w") as log:
        process = subprocess.Popen(
            [shutil.which(name, path=SEARCH_PATH), *arguments],
            env=environment,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


@pytest.fixture(scope="session")
def private_slurm():
    for program in ("munged", "slurmctld", "slurmd", "sbatch"):
        if not shutil.which(program, path=SEARCH_PATH):
            pytest.fail(f"{program} is absent: install slurmctld, slurmd, slurm-client and munge")
    # Slurm's daemons can listen on all addresses or on that of the host's name, and on no other.
    address = socket.gethostbyname(socket.gethostname())
    if not address.startswith("127."):
        pytest.skip(
            f"this host's name means {address}, so Slurm would listen beyond loopback: "
            "give the name a loopback address in /etc/hosts"
        )

    with ExitStack() as stack:
        # Not under pytest's own folder: the path of a socket must be short.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        folder.chmod(0o711)
        for name in ("state", "spool"):
            (folder / name).mkdir()
        (folder / "munge.key").touch(0o600)
        (folder / "munge.key").write_bytes(os.urandom(128))
        controller_port, node_port = free_ports(address, 2)
        (folder / "slurm.conf").write_text(
            CONFIGURATION.format(
                host=socket.gethostname().split(".")[0],
                address=address,
                controller_port=controller_port,
                node_port=node_port,
                user=getpass.getuser(),
                folder=folder,
            )
        )
        environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("SLURM_", "SBATCH_", "SQUEUE_", "SCANCEL_"))
        } | {"SLURM_CONF": str(folder / "slurm.conf")}
        slurm = Slurm(environment)

        def start(*command):
            stack.enter_context(daemon(*command, folder=folder, environment=environment))

        files = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        try:
            start("munged", "-F", *(f"--{o}={folder}/munge.{end}" for o, end in files.items()))
            wait_for((folder / "munge.socket").exists, 60, "munge did not start")
            start("slurmctld", "-D", "-c")
            start("slurmd", "-D", "-N", "node")
            state = ("sinfo", "--noheader", "--partition=main", "--format=%T")
            wait_for(lambda: slurm(*state).strip() == "idle", 90, "the node did not come up")
        except AssertionError as error:
            logs = "\n".join(path.read_text() for path in folder.glob("*.log"))
            pytest.fail(f"{error}:\n{logs}")
        yield slurm


@pytest.fixture(scope="session")
def loopback():
    """The name of the network interface of 127.0.0.1."""
    return next(
        name
        for name, addresses in psutil.net_if_addrs().items()
        if any(address.address == "127.0.0.1" for address in addresses)
    )


@pytest.fixture
def slurm(private_slurm):
    """The private Slurm, whose queue is emptied after the test."""
    yield private_slurm
    private_slurm.cancel_all()
