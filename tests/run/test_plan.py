"""Nothing is computed twice, and nothing stale is kept."""

import errno
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, arrays_of, assert_same_tables, small_network, solve_study, write_study

import cfpipe
from cfpipe.core.schemes import sparse
from cfpipe.results import storage
from cfpipe.run import jobs, plan
from cfpipe.study.definition import load_study

PATH = {"scheme": "array-ue", "leaf_ratio": [0.2, 0.6]}
SEARCH = {"scheme": "exact"}


def work(new):
    return {
        (task.method.scheme.name, setup)
        for job in new
        for task in job.batch.tasks
        for setup in job.setups
    }


def test_a_shared_path_is_solved_once_for_all_weights_and_power_models(here, monkeypatch):
    calls = []
    solve_path = sparse.solve_path
    monkeypatch.setattr(sparse, "solve_path", lambda *given: calls.append(1) or solve_path(*given))
    other = PATH | {"weights": ["tailored", "refit"], "power_model": ["set1", "set2"]}
    solve_study(write_study(here, {"a": PATH, "b": other}))
    assert len(calls) == 2  # one for each setup


def test_only_new_work_is_done_and_it_matches_a_fresh_run(here):
    solve_study(write_study(here, {"a": PATH}))
    alone = cfpipe.load_results("results/t").points
    assert not solve_study(here / "study.yaml", cores=8)[1]
    assert work(solve_study(here / "study.yaml", setups=3)[1]) == {("full", 2), ("array-ue", 2)}
    path = write_study(here, {"first": SEARCH, "a": PATH}, setups=3)
    assert work(solve_study(path)[1]) == {("exact", setup) for setup in range(3)}
    solve_study(path, name="fresh")
    assert_same_tables("results/t", "results/fresh")
    among_others = cfpipe.load_results("results/t").read("points", sweep="a", setup=[0, 1])
    pd.testing.assert_frame_equal(among_others, alone, check_exact=True)
    assert not solve_study(path, setups=1)[1]


def test_batching_does_not_change_results(here, monkeypatch):
    sweeps = {
        "a": PATH | {"ues": [3, 4]},
        "b": {"scheme": "antenna-all", "combiner": "l-mr"},
        "c": SEARCH,
    }
    path = write_study(here, sweeps, setups=3)
    few = solve_study(path)[1]
    monkeypatch.setattr(plan, "_LEAST_JOB_SECONDS", 1e-6)
    assert len(solve_study(path, cores=64, name="many")[1]) > 3 * len(few)
    assert_same_tables("results/t", "results/many")


def test_a_power_value_repeats_only_the_searches(here):
    solve_study(write_study(here, {"a": PATH, "b": SEARCH}))
    before = cfpipe.load_results("results/t").points
    new = solve_study(
        write_study(here, {"a": PATH | {"array_w": 5}, "b": SEARCH | {"array_w": 5}})
    )[1]
    assert work(new) == {("exact", 0), ("exact", 1)}
    after = cfpipe.load_results("results/t").points
    own = after["sweep"] == "a"
    np.testing.assert_allclose(
        (after["power_w"] - before["power_w"])[own], before["active_arrays"][own]
    )


def test_an_input_file_counts_by_content(here):
    np.savez("site.npz", **arrays_of(small_network(0)))
    solve_study(write_study(here, {"a": PATH}, network={"file": "site.npz"}))
    before = cfpipe.load_results("results/t").points["se_mean"]
    shutil.move("site.npz", "moved.npz")
    path = write_study(here, {"a": PATH}, network={"file": "moved.npz"})
    assert not solve_study(path)[1]
    np.savez("moved.npz", **arrays_of(small_network(1)))
    assert len(work(solve_study(path)[1])) == 4
    assert (cfpipe.load_results("results/t").points["se_mean"] != before).all()


def test_a_file_that_changes_in_mid_run_is_not_stored_under_its_old_name(here):
    np.savez("site.npz", **arrays_of(small_network(0)))
    (job,) = plan.plan_jobs(
        load_study(write_study(here, {"a": {}}, network={"file": "site.npz"})), 1
    )
    job.batch.save()
    np.savez("site.npz", **arrays_of(small_network(1)))
    with pytest.raises(cfpipe.InputError, match="changed while the study was running"):
        jobs.run_job(job.output)
    assert not job.output.exists()


def test_work_cut_short_by_a_copy_is_done_again(here):
    path = write_study(here, {"a": PATH})
    (job,) = solve_study(path)[1]
    job.output.write_bytes(job.output.read_bytes()[:100])
    assert len(work(solve_study(path)[1])) == 4
    assert not solve_study(path)[1]


def test_a_failed_write_leaves_the_old_file(here):
    storage.write_text(here / "table", "old")
    with pytest.raises(OSError, match="full"), storage.atomic(here / "table") as scratch:
        scratch.write_text("ne")
        raise OSError(errno.ENOSPC, "full")
    assert [(path.name, path.read_text()) for path in here.iterdir()] == [("table", "old")]


@pytest.mark.parametrize("cores", [2, None])
def test_a_thousand_setups_make_few_jobs_that_cover_each_once(here, cores):
    study = load_study(ROOT / "config/config.yaml", {"setups": 1000})
    planned = plan.plan_jobs(study, cores)
    assert len(planned) < (1000 if cores else 100)
    covered = [
        (task.key, setup) for job in planned for task in job.batch.tasks for setup in job.setups
    ]
    assert len(covered) == len(set(covered)) == 1000 * len(plan.tasks_of(study))
