"""Large networks, beside the first release where it can run them. Parts of `make scale`."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import yaml

ROOT, FIRST_RELEASE = Path(__file__).resolve().parents[1], "f57351f"
CITY = yaml.safe_load((ROOT / "config/monograph.yaml").read_text(encoding="utf-8"))["network"]
THOUSAND = CITY | {"aps": 1000, "ues": 100, "antennas": "4x1"}
FULL: dict[str, Any] = {"scheme": "full"}
SHARE = {"scheme": "greedy", "min_se_share": 0.9}
LEAST = {"goal": "power", "min_se": 1, "if_infeasible": "serve-rest"}


@contextmanager
def first_release() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def under(tree: Path, **more: str) -> dict[str, str]:
    return os.environ | {"PYTHONPATH": str(tree / "src")} | more


def probe(tree: Path, network: dict[str, Any], *calls: dict[str, Any]) -> list[dict[str, Any]]:
    """The figures of drawing and of each call. Later calls leave out the time of the first."""
    words = [sys.executable, str(ROOT / "benchmarks/probe.py"), *map(json.dumps, (network, *calls))]
    drawing, first, *rest = json.loads(subprocess.check_output(words, env=under(tree)))
    return [drawing, first, *(f | {"seconds": f["seconds"] - first["seconds"]} for f in rest)]


def proof(old: Path) -> None:
    searches = [LEAST | {"scheme": scheme} for scheme in ("exact", "greedy")]
    city = [CITY | {"aps": 100, "antennas": "4x1", "setup": setup} for setup in range(10)]
    statistics = probe(old, city[0], FULL)[1]["seconds"]
    exact, greedy = zip(*(probe(ROOT, n, FULL, *searches)[2:] for n in city), strict=True)
    times = np.array([found["seconds"] for found in exact]) / statistics
    above = np.array([g["watts"] / e["watts"] - 1 for e, g in zip(exact, greedy, strict=True)])
    print(
        f"M = 100: gaps {[round(found['gap'], 4) for found in exact]}; the proof takes "
        f"{np.median(times):.2f} times (at most {times.max():.2f}) the first release's "
        f"statistics of {statistics:.1f} s; greedy draws {above.mean():.2%} more, at most "
        f"{above.max():.2%}, and as little in {(above < 1e-3).sum()} of {len(city)}"
    )


def bound(_: Path) -> None:
    brief = LEAST | {"scheme": "exact", "proof_rounds": 5, "proof_nodes": 20}
    singles = [CITY | {"aps": 400, "antennas": 1, "setup": setup} for setup in range(2)]
    for city in (*singles, THOUSAND | {"setup": 0}):
        found = probe(ROOT, city, FULL, brief)[2]
        print(
            f"M = {city['aps']}, setup {city['setup']}: a gap of {found['gap']:.1%} "
            f"in {found['seconds']:.0f} s"
        )


def greedy(old: Path) -> None:
    for aps in (100, 200, 400):
        city = CITY | {"aps": aps, "antennas": 1}
        then, now = (probe(tree, city, FULL, SHARE)[2] for tree in (old, ROOT))
        print(
            f"greedy at M = {aps}: {then['seconds']:.1f} s then, {now['seconds']:.2f} s now, "
            f"{then['seconds'] / now['seconds']:.0f} times faster, "
            f"{now['ee'] / then['ee']:.2%} of the EE"
        )


def thousand(old: Path) -> None:
    then, (*now, search) = probe(old, THOUSAND, FULL), probe(ROOT, THOUSAND, FULL, SHARE)
    for what, before, after in zip(("drawing", "statistics"), then, now, strict=True):
        first, second = before["seconds"], after["seconds"]
        print(f"M = 1,000, {what}: {first:.1f} s then, {second:.1f} s now, {first / second:.1f}×")
    print(f"greedy there: {search['seconds']:.1f} s, and {search['gb']:.2f} GB in all")
    print(f"The EE of full activation differs by {abs(now[1]['ee'] / then[1]['ee'] - 1):.0e}")


def lsfd(_: Path) -> None:
    calls = [
        {"scheme": "array-ue", "leaf_ratio": 0.5},
        {"scheme": "array-all", "leaf_ratio": 0.2, "root_ratio": 0.2},
        {"scheme": "exact", "min_se": 1},
        {"scheme": "greedy", "min_se": 1},
    ]
    scalar = [settings | {"weighting": "lsfd"} for settings in (FULL, *calls)]
    found = probe(ROOT, {"aps": 16, "antennas": 64, "ues": 20}, *scalar, {"weighting": "none"})
    print(f"16 APs of 64 antennas: {found[1]['seconds']:.0f} s, at most {found[-1]['gb']:.2f} GB")


def release(old: Path) -> None:
    """The first release's default study, on two cores and from nothing, compiling included."""
    seconds = []
    for tree in (old, ROOT):
        with tempfile.TemporaryDirectory() as folder:
            words = [sys.executable, "-m", "cfpipe", "run", str(old / "config/config.yaml"), "-c2"]
            started, environment = time.perf_counter(), under(tree, NUMBA_CACHE_DIR=folder)
            subprocess.run(words, cwd=folder, env=environment, check=True, capture_output=True)
            seconds.append(time.perf_counter() - started)
    then, now = seconds
    print(f"Its default study: {then:.0f} s then, {now:.0f} s now, {now / then:.2f} of the time")


def beside_first_release(part: Callable[[Path], None]) -> None:
    with first_release() as old:
        part(old)


PARTS = {
    part.__name__: partial(beside_first_release, part)
    for part in (proof, bound, greedy, thousand, lsfd, release)
}
