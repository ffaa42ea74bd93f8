"""What every workflow script shares: its study, its log, its stamp, and errors in plain words."""

import errno
import gc
import json
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from cfpipe.errors import InputError, SolverError, say
from cfpipe.inputs.document import Document
from cfpipe.results.storage import PLANNED_STUDY, RESOLVED_STUDY, write_text
from cfpipe.run.flags import adopt_search_path
from cfpipe.study.definition import Study, parse_study

_DETAILS = "----"


def _explain(error: Exception) -> str | None:
    """Return one line for a fault that the user can mend; None for a fault of cfpipe's."""
    if isinstance(error, InputError | SolverError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory; use fewer cores or a smaller network"
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "the disk is full; free some space and run again. Finished work is kept"
    if isinstance(error, OSError) and error.filename:
        denied = error.errno in (errno.EACCES, errno.EROFS)
        cure = "; work in a folder that you may write to" if denied else ""
        return f"{error.filename}: {error.strerror}{cure}"
    return None


@contextmanager
def exit_on_bad_input() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if (message := _explain(error)) is None:
            raise
        say(message)
        sys.exit(2)


@contextmanager
def logged(log: str) -> Iterator[None]:
    adopt_search_path()
    gc.freeze()  # or each collection, and the exit, walks through all that was imported
    with exit_on_bad_input():
        try:
            yield
        except Exception as error:
            cause = _explain(error) or f"{type(error).__name__}: {error}"
            with suppress(OSError):
                Path(log).write_text(f"{cause}\n{_DETAILS}\n{traceback.format_exc()}", "utf-8")
            raise
    Path(log).write_text("", encoding="utf-8")


def logged_causes(folder: Path, since: float) -> list[str]:
    """Why jobs failed, each reason once. A job that succeeds leaves an empty log."""
    logs = (log for log in sorted(folder.glob("*.log")) if log.stat().st_mtime >= since)
    parts = (log.read_text("utf-8").partition(f"\n{_DETAILS}\n") for log in logs)
    return list(dict.fromkeys(cause for cause, found, _ in parts if found))


@contextmanager
def stage(stamp: str, log: str) -> Iterator[Study]:
    """Yields the study as it was when the run started, and stamps the stage once it is done."""
    path = Path(stamp)
    with logged(log):
        for old in path.parent.iterdir():
            old.unlink()
        planned = json.loads((path.parents[3] / PLANNED_STUDY).read_text(encoding="utf-8"))
        study = parse_study(Document(planned["settings"]))
        if study.settings_hash != planned["hash"]:
            raise InputError("an input file changed while the study was running; start it again")
        yield replace(study, root=path.parents[4])
        write_text(path.parents[3] / RESOLVED_STUDY, study.text())
        write_text(path, "")
