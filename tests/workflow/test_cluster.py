"""profiles/slurm on a real one-node Slurm, which this test starts on loopback and stops again.

It needs root and Debian's munge, slurmctld, slurmd and slurm-client.
"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest
from helpers import ROOT, assert_same_tables, run, undisturbed, write_study

pytestmark = pytest.mark.cluster

# The plugin strips SLURM_CONF from jobs, so srun must find the file in its default place.
CONFIGURATION = Path("/etc/slurm/slurm.conf")
TEMPLATE = """\
# Written by cfpipe's cluster test, which removes it when it ends.
ClusterName=cfpipe
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={state}/munge.socket
StateSaveLocation={state}/controller
SlurmdSpoolDir={state}/node
SlurmctldPidFile={state}/slurmctld.pid
SlurmdPidFile={state}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MinJobAge=600
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SlurmdParameters=config_overrides
ReturnToService=2
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=6000
PartitionName=test Nodes=ALL Default=YES State=UP
"""


def output(*words):
    return subprocess.run(words, text=True, capture_output=True).stdout


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_for(condition, state):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, [log.read_text() for log in state.glob("*.log")]
        time.sleep(0.3)


@pytest.fixture
def slurm():
    if missing := [
        name for name in ("munged", "slurmctld", "slurmd", "sbatch") if not shutil.which(name)
    ]:
        pytest.fail(
            f"{', '.join(missing)} not found: apt-get install munge slurmctld slurmd slurm-client"
        )
    if os.geteuid():
        pytest.fail(f"writing {CONFIGURATION} takes root")
    if CONFIGURATION.exists():
        pytest.fail(
            f"{CONFIGURATION} exists and is left alone; use a machine without a Slurm of its own"
        )
    host = socket.gethostname().partition(".")[0]
    with ExitStack() as cleanup:
        state = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        state.chmod(0o755)

        def start(*words):
            log = cleanup.enter_context((state / f"{words[0]}.log").open("w"))
            daemon = subprocess.Popen(words, stdout=log, stderr=log)
            cleanup.callback(daemon.wait, 60)
            cleanup.callback(daemon.terminate)
            return psutil.Process(daemon.pid)

        with CONFIGURATION.open("x", encoding="utf-8") as file:
            cleanup.callback(CONFIGURATION.unlink)
            file.write(TEMPLATE.format(host=host, state=state, ports=[free_port(), free_port()]))
        (state / "munge.key").touch(0o600)
        (state / "munge.key").write_bytes(os.urandom(128))
        files = (f"--{kind}-file={state}/munge.{kind}" for kind in ("key", "pid", "seed"))
        start("munged", "--foreground", f"--socket={state}/munge.socket", *files)
        wait_for((state / "munge.socket").exists, state)
        daemons = [start("slurmctld", "-D"), start("slurmd", "-D")]
        wait_for(lambda: output("sinfo", "--noheader", "--format=%t").strip() == "idle", state)
        cleanup.callback(output, "scancel", "--partition=test")
        listening = {
            c.laddr.ip for d in daemons for c in d.net_connections() if c.status == "LISTEN"
        }
        assert all(address.startswith("127.") for address in listening), listening
        yield


def test_a_study_on_slurm_equals_a_local_run(slurm, here):
    sweeps = {
        "a": {"scheme": ["antenna-all", "exact"], "leaf_ratio": [0.1, 0.3], "root_ratio": 0.1},
        "large": {"antennas": 25, "aps": 10, "ues": 10, "combiner": "l-mr"},  # a job of its own
    }
    sweeps["own"] = {"scheme": "prune"}  # so is a user's scheme
    sweeps["changed"] = {"transform": "pilots"}  # and a transform
    sweeps["day"] = {"scheme": "planned", "min_se": 0.3, "hour": [4, 22], "training_setups": 3}
    prune = {"function": f"{ROOT}/config/examples/prune.py:prune", "parameters": {"keep": 0.8}}
    figures = {"f": {"kind": "fairness", "sweeps": list(sweeps)}}
    own = {"schemes": {"prune": prune}}
    own["transforms"] = {"pilots": f"{ROOT}/config/examples/pilots.py:least_alike"}
    write_study(here, sweeps, name="on slurm", setups=1, figures=figures, **own)
    profile = ("--profile", ROOT / "profiles/slurm", "--slurm-init-seconds-before-status-checks", 2)
    run(
        "snakemake",
        "--snakefile",
        ROOT / "Snakefile",
        *profile,
        "--configfile",
        "study.yaml",
        cwd=here,
    )
    run(
        "cfpipe",
        "run",
        "study.yaml",
        *profile,
        "--config",
        "setups=2",
        "--until",
        "analysis",
        cwd=here,
    )
    jobs = [
        line.split()
        for line in output("squeue", "--states=all", "--noheader", "--format=%T %m").splitlines()
    ]
    assert [state for state, _ in jobs] == ["COMPLETED"] * 11  # the plan is fitted once
    assert len({memory for _, memory in jobs}) >= 2
    assert_same_tables("results/on slurm", undisturbed(cores=2, setups=2))


def test_what_would_fail_every_job_is_refused_at_the_start(slurm, here):
    write_study(here, {"a": {}})
    flags = ("run", "study.yaml", "--profile", ROOT / "profiles/slurm")
    (here / "env").symlink_to(sys.prefix)
    spaced = [here / "env/bin/python", "-m", "cfpipe", *flags]
    done = subprocess.run(spaced, text=True, capture_output=True)
    assert (done.returncode, "whose path has no space" in done.stderr) == (2, True)

    (here / "bin").mkdir()
    for program in Path(shutil.which("sacct")).parent.iterdir():
        if program.name != "sacct":
            (here / "bin" / program.name).symlink_to(program)
    done = run("cfpipe", *flags, cwd=here, expect=2, PATH=str(here / "bin"))
    assert "sacct: is not on PATH" in done.stderr
    assert not output("squeue", "--states=all", "--noheader")
