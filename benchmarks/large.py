"""Large networks, each in a process of its own. Parts of `make scale`."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import yaml

ROOT = Path(__file__).resolve().parents[1]
CITY = yaml.safe_load((ROOT / "config/monograph.yaml").read_text(encoding="utf-8"))["network"]
THOUSAND = CITY | {"aps": 1000, "ues": 100, "antennas": "4x1"}
FULL: dict[str, Any] = {"scheme": "full"}
SHARE = {"scheme": "greedy", "min_se_share": 0.9}
LEAST = {"goal": "power", "min_se": 1, "if_infeasible": "serve-rest"}


def probe(network: dict[str, Any], *calls: dict[str, Any]) -> list[dict[str, Any]]:
    """The figures of drawing and of each call. Later calls leave out the time of the first."""
    words = [sys.executable, str(ROOT / "benchmarks/probe.py"), *map(json.dumps, (network, *calls))]
    drawing, first, *rest = json.loads(subprocess.check_output(words))
    return [drawing, first, *(f | {"seconds": f["seconds"] - first["seconds"]} for f in rest)]


def proof() -> None:
    searches = [LEAST | {"scheme": scheme} for scheme in ("exact", "greedy")]
    city = [CITY | {"aps": 100, "antennas": "4x1", "setup": setup} for setup in range(10)]
    exact, greedy = zip(*(probe(n, FULL, *searches)[2:] for n in city), strict=True)
    times = np.array([found["seconds"] for found in exact])
    above = np.array([g["watts"] / e["watts"] - 1 for e, g in zip(exact, greedy, strict=True)])
    print(
        f"M = 100: gaps {[round(found['gap'], 4) for found in exact]}; the proof takes "
        f"{np.median(times):.1f} s (at most {times.max():.1f}); greedy draws {above.mean():.2%} "
        f"more, at most {above.max():.2%}, and as little in {(above < 1e-3).sum()} of {len(city)}"
    )


def bound() -> None:
    brief = LEAST | {"scheme": "exact", "proof_rounds": 5, "proof_nodes": 20}
    singles = [CITY | {"aps": 400, "antennas": 1, "setup": setup} for setup in range(2)]
    for city in (*singles, THOUSAND | {"setup": 0}):
        found = probe(city, FULL, brief)[2]
        print(
            f"M = {city['aps']}, setup {city['setup']}: a gap of {found['gap']:.1%} "
            f"in {found['seconds']:.0f} s"
        )


def greedy() -> None:
    for aps in (100, 200, 400):
        found = probe(CITY | {"aps": aps, "antennas": 1}, FULL, SHARE)[2]
        print(f"greedy at M = {aps}: {found['seconds']:.2f} s")


def thousand() -> None:
    steps = probe(THOUSAND, FULL, SHARE)
    for what, found in zip(("drawing", "statistics", "greedy"), steps, strict=True):
        print(f"M = 1,000, {what}: {found['seconds']:.1f} s")
    print(f"{steps[-1]['gb']:.2f} GB in all")


def lsfd() -> None:
    calls = [
        {"scheme": "array-ue", "leaf_ratio": 0.5},
        {"scheme": "array-all", "leaf_ratio": 0.2, "root_ratio": 0.2},
        {"scheme": "exact", "min_se": 1},
        {"scheme": "greedy", "min_se": 1},
    ]
    scalar = [settings | {"weighting": "lsfd"} for settings in (FULL, *calls)]
    found = probe({"aps": 16, "antennas": 64, "ues": 20}, *scalar, {"weighting": "none"})
    print(f"16 APs of 64 antennas: {found[1]['seconds']:.0f} s, at most {found[-1]['gb']:.2f} GB")


PARTS = {part.__name__: part for part in (proof, bound, greedy, thousand, lsfd)}
