"""What several test files share."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from scipy.linalg import block_diag

import cfpipe
from cfpipe.core.combining.local_combiners import LOCAL_COMBINERS
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.statistics.structured import structured_moments
from cfpipe.report.analysis import write_analysis
from cfpipe.run.fitting import run_fit
from cfpipe.run.jobs import run_job
from cfpipe.run.plan import fits_of, plan_jobs, tasks_of
from cfpipe.run.tables import write_tables
from cfpipe.study.definition import load_study
from cfpipe.study.settings import FIGURE_KINDS

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
WALL = DATA / "wall_n4.npz"
SPARSE = ["antenna-ue", "antenna-all", "array-ue", "array-all"]
ANY_SWEEPS_FIGURES = [k for k in FIGURE_KINDS if k not in ("energy", "schedule", "night-and-peak")]
SMALL = {"aps": 3, "ues": 4, "antennas": 2, "tau_p": 2}


def small_network(seed=0, **settings):
    return cfpipe.draw_network(seed=seed, **SMALL | settings)


def arrays_of(network):
    return dict(vars(network))


def assert_same(first, second, rtol=1e-9):
    for name, array in arrays_of(first).items():
        tiny = 1e-30 + rtol * np.abs(array).max() * (rtol > 1e-8)
        np.testing.assert_allclose(getattr(second, name), array, rtol=rtol, atol=tiny)


def moments_of(network, combiner="l-mmse", realizations=400):
    return structured_moments(network, LOCAL_COMBINERS[combiner], realizations, Seed(0))


def dense(moments):
    """Γ (K, MN², MN²) and b (K, MN²)."""
    columns = moments.means.reshape(len(moments.means), -1, moments.means.shape[-1])
    gamma = [block_diag(*d) + u @ u.conj().T for d, u in zip(moments.blocks, columns, strict=True)]
    return np.array(gamma), moments.linear.reshape(len(columns), -1)


def ratios_for(scheme, ratio):
    return {"leaf_ratio": ratio} | ({"root_ratio": ratio} if scheme.endswith("all") else {})


def write_study(folder, sweeps, **top):
    path = Path(folder) / "study.yaml"
    settings = {"name": "t", "setups": 2, "realizations": 50, "network": SMALL, "sweeps": sweeps}
    path.write_text(yaml.safe_dump(settings | top, sort_keys=False), encoding="utf-8")
    return path


def solve_study(path, cores=1, **overrides):
    """The solving and table stages in this process and folder. Returns the jobs that had to run."""
    study = load_study(path, overrides)
    jobs = plan_jobs(study, cores)
    new = [job for job in jobs if not job.output.exists()]
    fits = fits_of(study.folder / "work", tasks_of(study).values())
    for fit in (fit for fit in fits if not fit.output.exists()):
        fit.batch.save()
        run_fit(fit.output)
    for job in new:
        job.batch.save()
        run_job(job.output)
    write_tables(study, [job.output for job in jobs])
    return study, new


def command(*words):
    """A console script of the environment that runs the tests."""
    return [str(Path(sys.executable).with_name(words[0])), *map(str, words[1:])]


def run(*words, cwd, expect=0, **environment):
    done = subprocess.run(
        command(*words), cwd=cwd, env=os.environ | environment, text=True, capture_output=True
    )
    assert done.returncode == expect, done.stdout + done.stderr
    return done


def undisturbed(cores=1, **overrides):
    """The folder of the tables of study.yaml, made in this process and under another name."""
    study, _ = solve_study(Path("study.yaml"), cores, name="undisturbed", **overrides)
    write_analysis(study)
    return study.folder


def assert_same_tables(first, second):
    first, second = cfpipe.load_results(first), cfpipe.load_results(second)
    assert list(first) == list(second)
    assert len(first.points)
    for name in first.keys() - {"timings"}:
        pd.testing.assert_frame_equal(first[name], second[name], check_exact=True)
