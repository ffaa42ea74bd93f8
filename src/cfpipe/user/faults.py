"""Faults in a user's code, traced to the user's own file and line."""

import os
import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from cfpipe.errors import InputError, SchemeError


def _cure(error: BaseException, raised_in: str) -> str:
    if isinstance(error, SystemExit) and os.path.basename(raised_in) == "argparse.py":
        return (
            "; it needs command-line arguments, and a scheme gets none. Parse them under "
            '`if __name__ == "__main__":`, and give values as `parameters`'
        )
    if isinstance(error, ImportError) and re.search("beyond top-level|_cfpipe_scheme_", str(error)):
        return "; to import from the package around a file, name it as package.module:function"
    return ""


@contextmanager
def faults_traced(file: str, line: int | None, what: str) -> Iterator[None]:
    """Name the deepest line within the folder of the user's file; failing that, the given one."""
    try:
        yield
    except (MemoryError, SchemeError):
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        for frame in frames:
            if os.path.dirname(frame.filename) == os.path.dirname(file) and frame.line:
                file, line = frame.filename, frame.lineno
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        cause = cause.strip().removesuffix(":") + _cure(error, frames[-1].filename)
        place = f"{file}, line {line}" if line else file
        raise SchemeError(f"{place}: {what}: {cause}") from error
