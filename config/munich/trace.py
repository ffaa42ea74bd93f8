"""Trace a pool of street positions in Sionna RT's Munich scene, and save it for cfpipe.

    python trace.py          # writes pool.npz; after an interruption, it goes on from parts/
    python trace.py check    # traces a sample again with one receiver a call, and compares

Needs `pip install sionna-rt`, which cfpipe itself does not. For your own site, change the scene,
the area and `aps`.
"""

import hashlib
import sys
from pathlib import Path

import mitsuba as mi
import numpy as np
from scipy import cluster, ndimage
from sionna import rt

SCENE, CARRIER_HZ = rt.scene.munich, 3.5e9
X_M, Y_M = np.arange(-110, 151), np.arange(-130, 181)
APS, AP_HEIGHT_M, POOL, UE_HEIGHT_M = 14, 8.0, 2000, 1.5
RAYS = 100_000  # from each AP; the time grows with rays times positions
# The receivers of a call share a hash table of so many slots, and Sionna drops any candidate
# path that collides there without a word. More rays need more slots; `check` shows if they do.
RECEIVERS, SLOTS = 50, 10_000_000
KEPT_PATHS = 16  # the strongest of each link, to keep the file small
HERE = Path(__file__).parent

rng = np.random.default_rng(0)
scene = rt.load_scene(SCENE)
scene.frequency = CARRIER_HZ
scene.tx_array = rt.PlanarArray(num_rows=2, num_cols=2, pattern="iso", polarization="V")
scene.rx_array = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
solver = rt.PathSolver(deterministic=True)

# Streets are the largest connected stretch of open ground, less a metre along the walls.
x, y = (axis.ravel().astype(float) for axis in np.meshgrid(X_M, Y_M))
from_above = mi.Ray3f(mi.Point3f(x, y, np.full_like(x, 500)), mi.Vector3f(0, 0, -1))
height = scene.mi_scene.ray_intersect(from_above).p.z.numpy().reshape(len(Y_M), -1)
stretch = ndimage.label(ndimage.binary_erosion(height < 0.5))[0].ravel()
streets = np.column_stack([x, y])[stretch == np.bincount(stretch)[1:].argmax() + 1]

# APs stand on lamp posts, spread evenly over the streets.
middles = cluster.vq.kmeans2(streets, APS, iter=50, minit="++", seed=rng)[0]
posts = streets[cluster.vq.vq(middles, streets)[0]]
aps = np.column_stack([posts[posts[:, 0].argsort()], np.full(APS, AP_HEIGHT_M)])
ues = np.column_stack([rng.choice(streets, POOL, replace=False), np.full(POOL, UE_HEIGHT_M)])


def traced(ap: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the strongest paths from one AP in Sionna's shape, and each link's whole power."""
    for name in [*scene.transmitters, *scene.receivers]:
        scene.remove(name)
    # Rays start at the APs, since they are fewer. The channel is the same both ways.
    scene.add(rt.Transmitter("ap", ap.tolist()))
    for number, place in enumerate(places):
        scene.add(rt.Receiver(f"ue{number}", place.tolist()))
    paths = solver(
        scene, max_depth=3, samples_per_src=RAYS, max_num_paths_per_src=SLOTS, diffraction=True
    )
    a = np.pad(paths.cir(out_type="numpy")[0], [(0, 0)] * 4 + [(0, KEPT_PATHS), (0, 0)])
    power = (np.abs(a) ** 2).sum(axis=3, keepdims=True)
    strongest = np.argsort(-power, axis=4, kind="stable")[:, :, :, :, :KEPT_PATHS]
    return np.take_along_axis(a, strongest, 4), power.sum(axis=(1, 2, 3, 4, 5))


def stored(ap: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return `traced`, from a file that is named by the positions and the settings above."""
    settings = (Path(SCENE).name, CARRIER_HZ, RAYS, SLOTS, KEPT_PATHS, ap.tolist(), places.tolist())
    file = HERE / "parts" / f"{hashlib.sha256(repr(settings).encode()).hexdigest()[:16]}.npz"
    if not file.exists():
        file.parent.mkdir(exist_ok=True)
        np.savez(scratch := file.with_name("unfinished.npz"), *traced(ap, places))
        scratch.replace(file)
    with np.load(file) as part:
        return part["arr_0"], part["arr_1"]


def save_pool() -> None:
    columns, least = [], 1.0
    for number, ap in enumerate(aps):
        parts = [stored(ap, ues[at : at + RECEIVERS]) for at in range(0, POOL, RECEIVERS)]
        a, whole = map(np.concatenate, zip(*parts, strict=True))
        kept = (np.abs(a) ** 2).sum(axis=(1, 2, 3, 4, 5))
        least = (kept[whole > 0] / whole[whole > 0]).min(initial=least)
        columns.append(a)
        print(f"AP {number} reaches {(whole > 0).sum()} positions", flush=True)
    print(f"Every link keeps at least {least:.1%} of its power in its {KEPT_PATHS} strongest paths")
    # Rounded to 12 binary digits, which the file's compression turns into a third less.
    bits = np.concatenate(columns, axis=2).astype(np.complex64).view(np.uint32)
    a = ((bits + 2**11) >> 12 << 12).view(np.complex64)
    np.savez_compressed(HERE / "pool.npz", a=a, ap_positions=aps, ue_positions=ues)


def check_pool(links: int = 140) -> None:
    pool, changes = np.load(HERE / "pool.npz")["a"], []
    for ap, ue in zip(np.arange(links) % APS, rng.integers(POOL, size=links), strict=True):
        alone, shared = traced(aps[ap], ues[[ue]])[0], pool[ue, :, ap]
        if alone.any() or shared.any():
            before, after = (max((np.abs(a) ** 2).sum(), 1e-30) for a in (shared, alone))
            changes.append(abs(10 * np.log10(after / before)))
    print(
        f"Of {len(changes)} live links, {np.greater_equal(changes, 0.5).sum()} change by 0.5 dB or "
        f"more with one receiver a call. The largest change is {max(changes):.2f} dB."
    )


if __name__ == "__main__":
    check_pool() if sys.argv[1:] == ["check"] else save_pool()
