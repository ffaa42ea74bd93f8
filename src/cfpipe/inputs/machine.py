"""What this machine can hold."""

import os
from pathlib import Path

import psutil

from cfpipe.errors import InputError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_memory_bytes() -> int:
    """Free memory, within any container limit; CFPIPE_MEMORY_GB replaces the reading."""
    if stated := os.environ.get("CFPIPE_MEMORY_GB"):
        try:
            return int(float(stated) * 1e9)
        except (ValueError, OverflowError):
            raise InputError(f"CFPIPE_MEMORY_GB: '{stated}' is not a number") from None
    limits = [psutil.virtual_memory().available]
    for file in map(Path, _CONTAINER_LIMITS):
        if (
            os.access(file, os.R_OK)
            and (limit := file.read_text(encoding="utf-8").strip()).isdigit()
        ):
            limits.append(int(limit))
    return min(limits)


def require_memory(needed_bytes: float, what: str, cure: str) -> None:
    """Refuse work at once, rather than let it be killed halfway."""
    available = available_memory_bytes()
    if needed_bytes > available:
        raise InputError(
            f"{what} needs about {needed_bytes / 1e9:,.1f} GB of memory and "
            f"{available / 1e9:,.1f} GB is available; {cure}"
        )
