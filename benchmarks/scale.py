"""How time and memory grow, and how the rules' requests compare with use. Run by `make scale`.

scale.py [statistics] [wide] [deep] [central] [setups] [study]
         [proof] [bound] [greedy] [thousand] [lsfd]
"""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path
from typing import Any

import large
import matplotlib as mpl
import pandas as pd
import yaml
from bench import timed

import cfpipe
from cfpipe.core.combining.local_combiners import LOCAL_COMBINERS
from cfpipe.core.combining.weights import obe_weights
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.statistics.structured import structured_moments
from cfpipe.drawing.paper import RC
from cfpipe.report.canvas import canvas
from cfpipe.results.storage import SOLVER_SECONDS
from cfpipe.run.launch import Run, job_needs, shipped
from cfpipe.study.definition import load_study

PAPER = shipped() / "config" / "config.yaml"
PLOT = shipped() / "docs" / "images" / "scale.png"
SPARSE = ["antenna-ue", "antenna-all", "array-ue", "array-all"]


def statistics_cost(aps: int, realizations: int) -> tuple[float, float]:
    """Seconds, and the peak of NumPy's memory in MB."""
    network = cfpipe.draw_network(aps=aps)

    def work() -> None:
        obe_weights(structured_moments(network, LOCAL_COMBINERS["l-mmse"], realizations, Seed(0)))

    seconds, _ = timed(work, 3)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return seconds, peak


def statistics() -> None:
    sizes = [10, 25, 50, 100, 200]
    costs = [statistics_cost(aps, 800) for aps in sizes]
    for aps, (seconds, peak) in zip(sizes, costs, strict=True):
        print(f"M = {aps}: {seconds:.2f} s, {peak:.0f} MB")
    print(f"M = 10 with 20,000 realizations: {statistics_cost(10, 20_000)[1]:.0f} MB")
    with mpl.rc_context(RC):
        figure, axes = canvas(2, height=1.8)
        labels = ("Time (s)", "Peak memory (MB)")
        for ax, values, label in zip(axes, zip(*costs, strict=True), labels, strict=True):
            ax.plot(sizes, values, "o-", color="black")
            ax.set(xlabel="APs, M", ylabel=label, xlim=0, ylim=0)
        figure.savefig(PLOT, dpi=130)


def run(settings: dict[str, Any], *flags: str, **environment: str) -> float:
    """Wall time of `cfpipe run` in the current folder."""
    Path("study.yaml").write_text(yaml.safe_dump(settings, sort_keys=False), encoding="utf-8")
    # With any flag of Snakemake's, even a brief study has jobs for it to measure.
    command = [sys.executable, "-m", "cfpipe", "run", "study.yaml", "--keep-going", *flags]
    started = time.perf_counter()
    with open("run.log", "w", encoding="utf-8") as log:
        process = subprocess.Popen(command, env=os.environ | environment, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    if status:
        sys.exit(Path("run.log").read_text(encoding="utf-8"))
    # Snakemake samples memory and can miss a peak; the kernel's count cannot.
    print(f"{settings['name']}: {seconds:.0f} s, peak {usage.ru_maxrss * 1024 / 1e6:.0f} MB")
    return seconds


def measured(file: Path | str) -> pd.Series:
    return pd.read_csv(file, sep="\t").iloc[0]


def report_resources(cores: int = 1) -> None:
    """Each rule's request beside what Snakemake saw it use; for solving, the job that used most."""
    planned = Run(load_study(Path("study.yaml")), "", cores)
    benchmarks = planned.study.folder / "work" / "benchmarks"
    jobs = [
        (
            job_needs(job),
            measured(benchmarks / f"solve-{job.batch.folder.name}-{job.output.stem}.tsv"),
        )
        for job in planned.jobs.values()
    ]
    rules = {"solve": max(jobs, key=lambda job: job[1]["max_rss"])}
    for stage in ("tables", "analysis", "figures", "page"):
        rules[stage] = planned.needs(stage), measured(planned.benchmark(stage))
    name, summary = planned.study.options.name, cfpipe.load_results(planned.folder).summary
    for rule, (needs, used) in rules.items():
        memory = f"{needs.mem_mb} | {used['max_rss'] * 2**20 / 1e6:.0f}"
        print(f"| {name} | {rule} | {memory} | {60 * needs.runtime} | {used['s']:.0f} |")
    print(f"{name}: {len(summary)} points, {summary['unconverged_setups'].sum()} not converged")


def wide() -> None:
    network = {"aps": 100, "ues": 40, "antennas": 4, "tau_p": 10}
    sweeps = {"all": {"scheme": [*SPARSE, "greedy"]}}
    run({"name": "wide", "setups": 1, "network": network, "sweeps": sweeps}, "--cores", "1")
    report_resources()


def deep() -> None:
    sweeps = {"all": {"scheme": SPARSE, "leaf_ratio": [0.15, 0.3, 0.45], "root_ratio": 0.25}}
    run(
        {"name": "deep", "setups": 1, "network": {"antennas": 36}, "sweeps": sweeps}, "--cores", "1"
    )
    report_resources()


def central() -> None:
    network = yaml.safe_load((PAPER.parent / "monograph.yaml").read_text(encoding="utf-8"))[
        "network"
    ]
    sweeps = {"all": {"aps": 100, "antennas": "4x1", "scheme": "dcc", "combiner": "mmse"}}
    run({"name": "central", "setups": 1, "network": network, "sweeps": sweeps}, "--cores", "1")
    report_resources()


def setups() -> None:
    seconds = run(
        yaml.safe_load(PAPER.read_text(encoding="utf-8")) | {"setups": 1000},
        "--dry-run",
        "--cores",
        "2",
    )
    print(f"The job graph of the default study with 1,000 setups: {seconds:.1f} s")
    # As many rows a setup as the default study has, on a network that is quick to solve.
    sweep = {"scheme": "array-all", "array_w": {"from": 1, "to": 14, "step": 1}}
    figures = {"f": {"kind": "fairness", "sweeps": "all"}}
    network = {"aps": 2, "antennas": 1}
    study = {"name": "many", "setups": 1000, "network": network, "figures": figures}
    run(study | {"sweeps": {"all": sweep}}, "--cores", "1")
    report_resources()


def study() -> None:
    """The paper's ten figures from nothing, which includes compiling."""
    settings = yaml.safe_load(PAPER.read_text(encoding="utf-8")) | {"claims": False}
    settings["figures"] = dict(list(settings["figures"].items())[3:13])
    settings["sweeps"] = dict(list(settings["sweeps"].items())[:10])

    def wall(name: str, cores: int, cache: str) -> float:
        folder = str(Path(cache).absolute())
        return run(settings | {"name": name}, "--cores", str(cores), NUMBA_CACHE_DIR=folder)

    one, two = wall("one", 1, "cache-one"), wall("two", 2, "cache-two")
    print(f"One core {one:.0f} s, two cores {two:.0f} s: {one / two:.2f} times faster")
    warm = wall("compiled", 2, "cache-two")
    solving = float(Path("results/compiled", SOLVER_SECONDS).read_text(encoding="utf-8")) / 2
    drawing = measured("results/compiled/work/benchmarks/figures.tsv")["s"]
    print(f"Already compiled {warm:.0f} s: solving {solving:.0f} s, drawing {drawing:.0f} s")
    print(f"All else is {1 - (solving + drawing) / two:.0%} of the run from nothing")
    report_resources(cores=2)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (statistics, wide, deep, central, setups, study)}
    parts |= large.PARTS
    for chosen in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            os.chdir(scratch)
            parts[chosen]()
            os.chdir(shipped())
        sys.stdout.flush()
