"""Reading the text files that users save, in whatever way their editor marked them."""

import errno
import json
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cfpipe.errors import ConflictError, InputError

MAX_TEXT_BYTES = 16_000_000
_CURES: dict[int | None, str] = {
    errno.EACCES: "get permission to read it",
    errno.EISDIR: "name a file in it",
}


@contextmanager
def faults_of(path: Path, place: str = "", advice: str = "") -> Iterator[None]:
    """Put a file's name before each refusal that lacks it, and any advice after it."""
    try:
        yield
    except InputError as error:
        if isinstance(error, ConflictError) or str(error).startswith(str(path)):
            raise
        raise InputError(f"{path}{place}: {error}{advice}") from None


@contextmanager
def library_faults(cure: str) -> Iterator[None]:
    """Turn whatever a library raises over a file into a refusal."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except (zipfile.BadZipFile, zlib.error, struct.error, EOFError, OSError) as error:
        raise InputError(f"is damaged or cut short ({error}); save or copy it again") from None
    except Exception as error:
        fault = f"{type(error).__name__}: {error}"
        raise InputError(f"holds something that cannot be read ({fault}); {cure}") from None


def locate(folder: Path, name: str) -> Path:
    """A path as typed in a study in this folder, on Windows too."""
    path = folder / Path(name).expanduser()
    return path if path.exists() else folder / name.replace("\\", "/")


def read_start(path: Path, size: int) -> bytes:
    """Up to `size` bytes of a file that a user named."""
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        cure = _CURES.get(error.errno, "check the path")
        raise InputError(f"{path}: cannot be read ({error.strerror}); {cure}") from None


def read_text(path: Path, *, only_ascii_matters: bool = False) -> str:
    """The file's text with Unix line ends.

    A legacy code page cannot be recognised. It is refused, unless the caller reads nothing
    but ASCII from the text, in which case no guess can change the result.
    """
    raw = read_start(path, MAX_TEXT_BYTES + 1)
    if len(raw) > MAX_TEXT_BYTES:
        raise InputError(f"{path}: is larger than the limit of {MAX_TEXT_BYTES // 10**6} MB")
    try:
        text = raw.decode(json.detect_encoding(raw), "replace" if only_ascii_matters else "strict")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: the encoding is neither UTF-8 nor UTF-16; save it as UTF-8"
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
