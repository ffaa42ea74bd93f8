"""Writing files so that a reader sees the whole of one or nothing."""

import json
import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

PARTIAL = ".partial"

# What one stage leaves for another in a study's folder, apart from the tables.
PLANNED_STUDY = "work/study.json"
STARTED = "work/started.txt"
SOLVER_SECONDS = "work/solver-seconds.txt"
RESOLVED_STUDY = "study.yaml"
REPORT = "report.html"
# Each figure that cfpipe drew, with its caption. It is not in work/, which users may delete.
CAPTIONS = ".captions.json"
_CAPTIONS_UNTIL_VERSION_3 = "work/captions.json"


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yields a scratch path, which takes the place of `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex}{PARTIAL}")
    try:
        yield scratch
        with scratch.open("r+b") as file:  # Windows syncs only what is open for writing
            os.fsync(file.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def discard_report(folder: Path, figures: Iterable[str]) -> None:
    """Remove the report, these figures and any other of cfpipe's, before their tables change."""
    (folder / REPORT).unlink(missing_ok=True)
    lists = [
        file for name in (CAPTIONS, _CAPTIONS_UNTIL_VERSION_3) if (file := folder / name).exists()
    ]
    drawn = {name for file in lists for name in json.loads(file.read_text(encoding="utf-8"))}
    for name in drawn.union(figures):
        for suffix in ("png", "pdf", "csv", "tex"):
            (folder / "figures" / f"{name}.{suffix}").unlink(missing_ok=True)
    for file in lists:
        file.unlink()
