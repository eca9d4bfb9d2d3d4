"""The whole build on a real one-node Slurm on loopback. It needs root, so it is opt-in.

docs/scale.md says how to run it.
"""

import os
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from builds import copy_project, snakemake

pytestmark = pytest.mark.skipif(
    os.environ.get("EPIREPORT_TEST_SLURM") != "1", reason="opt in with EPIREPORT_TEST_SLURM=1"
)

CONF = Path("/etc/slurm/slurm.conf")
SETTINGS = """\
ClusterName=epireport
SlurmctldHost={host}(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={state}/munge.socket
StateSaveLocation={state}
SlurmdSpoolDir={state}/spool
SlurmctldPidFile={state}/slurmctld.pid
SlurmdPidFile={state}/slurmd.pid
SlurmctldLogFile={state}/slurmctld.log
SlurmdLogFile={state}/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MinJobAge=3600
NodeName={host} NodeAddr=127.0.0.1 CPUs={cpus} RealMemory=16000
PartitionName=main Nodes=ALL Default=YES State=UP
"""


ON_SLURM = (
    *("--workflow-profile", "slurm", "--slurm-status-command", "squeue", "--slurm-no-account"),
    *("--slurm-init-seconds-before-status-checks", "2"),
)


@pytest.fixture
def slurm(tmp_path):
    if CONF.exists():
        pytest.skip(f"{CONF} exists, and is never overwritten")
    assert os.geteuid() == 0, "run this test as root"
    assert shutil.which("slurmctld"), "install slurmctld, slurmd, slurm-client and munge"
    state, host = tmp_path / "slurm", socket.gethostname().partition(".")[0]
    state.mkdir()
    (state / "munge.key").write_bytes(os.urandom(128))
    (state / "munge.key").chmod(0o600)
    files = (
        f"--{x}={state}/munge.{x.removesuffix('-file')}"
        for x in ("socket", "key-file", "pid-file", "seed-file")
    )
    with ExitStack() as stack:
        with CONF.open("x") as stream:
            stack.callback(CONF.unlink)
            stream.write(SETTINGS.format(host=host, state=state, cpus=os.cpu_count()))
        for daemon in (
            ["munged", "--foreground", "--force", *files],
            ["slurmctld", "-D"],
            ["slurmd", "-D"],
        ):
            process = stack.enter_context(
                subprocess.Popen(daemon, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            )
            stack.callback(process.terminate)
            time.sleep(2)
        for _ in range(30):
            if "idle" in subprocess.run(["sinfo"], capture_output=True, text=True).stdout:
                break
            time.sleep(1)
        else:
            pytest.fail(f"Slurm did not start: see {state}")
        yield


def test_slurm_gives_the_results_of_a_local_run(slurm, built, tmp_path):
    folder = copy_project(tmp_path / "cluster")
    sharded = ("--config", "models={sir: {sweep: {shards: 3}}}")
    done = snakemake(folder, *ON_SLURM, "--slurm-array-jobs", "sweep_shard", *sharded)
    assert done.stdout.count("has been submitted with SLURM jobid") > 50
    assert "array" in done.stdout.partition("Building DAG")[2].lower()
    local = {
        path.relative_to(built)
        for path in (built / "results").rglob("*.*")
        if "shards" not in path.parts
    }
    differ = {
        str(name) for name in local if (built / name).read_bytes() != (folder / name).read_bytes()
    }
    assert differ == {"results/provenance.json"}  # which records the shards


def test_an_ensemble_has_the_same_bytes_on_slurm(slurm, tmp_path):
    def bands(name, shards, *options):
        chance = f"{{runs: 30000, population: 200, shards: {shards}}}"
        config = f"models={{sir: {{scenarios: {{outbreak: {{chance: {chance}}}}}}}}}"
        folder = copy_project(tmp_path / name)
        done = snakemake(folder, "results/sir/ensemble.csv", *options, "--config", config)
        return (folder / "results/sir/ensemble.csv").read_bytes(), done.stdout.count("SLURM jobid")

    (local, _), (remote, submitted) = bands("local", 1), bands("cluster", 3, *ON_SLURM)
    assert local == remote
    assert submitted >= 4
