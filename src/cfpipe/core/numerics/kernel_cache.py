"""Where compiled kernels are kept: a writable folder of their own for this source and processor."""

import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba

_HERE = Path(__file__).parent.parent
_CONFIG: Any = numba.config


def _name() -> str:
    """Return a name for the source of all kernels, and for this processor."""
    # numba sees edits to a kernel's own file only, and unlike nodes would race for its index.
    features = _CONFIG.CPU_FEATURES
    if features is None:
        features = llvmlite.binding.get_host_cpu_features().flatten()
    processor = _CONFIG.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    texts = (file.read_bytes() for file in sorted(_HERE.rglob("*.py")))
    sources = b"".join(
        text for text in texts if b"cfpipe.core.numerics.compiled" in text or b"numba" in text
    )
    digest = hashlib.sha256(sources + f"{features} {numba.__version__}".encode()).hexdigest()
    return f"kernels-{processor}-{digest[:12]}"


def _places() -> Iterator[Path]:
    if _CONFIG.CACHE_DIR:
        yield Path(_CONFIG.CACHE_DIR)
    yield _HERE / "__pycache__"
    with suppress(RuntimeError):  # a user may have no home
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "cfpipe")
    with suppress(OSError, AttributeError):
        private = Path(tempfile.gettempdir(), f"cfpipe-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        # What is found there gets run, so nobody else may be able to write to it.
        found = private.lstat()
        if found.st_uid == os.getuid() and not found.st_mode & 0o077:
            yield private


def cache_folder() -> Path | None:
    """Return the first writable one. numba's own fallbacks would outlive a change to a helper."""
    name = _name()
    for place in _places():
        with suppress(OSError):
            (place / name).mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=place / name, buffering=0) as probe:
                probe.write(b"room")
            return place / name
    return None
