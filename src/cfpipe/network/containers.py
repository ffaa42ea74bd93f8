"""Named arrays out of .npz and .mat files, without unpickling and within the memory at hand."""

import math
import zipfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from cfpipe.errors import InputError
from cfpipe.machine import require_memory
from cfpipe.text import read_start

MAX_ENTRIES = 2_000_000_000
# Complex doubles, and the copies that checking them takes.
_BYTES_PER_ENTRY = 16 * 5

Contents = tuple[dict[str, Any], list[str]]


def _admit(shapes: dict[str, tuple[int, ...]]) -> None:
    """Judge by the headers, since a small compressed file can hold a huge array."""
    entries = sum(math.prod(shape) for shape in shapes.values())
    if entries > MAX_ENTRIES:
        raise InputError(
            f"its arrays have {entries:,} entries (about {entries * 16 / 1e9:,.0f} GB of memory), "
            f"past the limit of {MAX_ENTRIES:,}; use a smaller network"
        )
    require_memory(entries * _BYTES_PER_ENTRY, "reading it", "use a smaller network")


def _read_npz(path: Path, wanted: Collection[str]) -> Contents:
    shapes = {}
    with zipfile.ZipFile(path) as archive:
        members = {member.removesuffix(".npy"): member for member in archive.namelist()}
        for name in members.keys() & wanted:
            with archive.open(members[name]) as stream:
                old = np.lib.format.read_magic(stream) == (1, 0)
                header = (
                    np.lib.format.read_array_header_1_0
                    if old
                    else np.lib.format.read_array_header_2_0
                )
                shapes[name], _, dtype = header(stream)
            if dtype.kind not in "iufc":
                held = "pickled objects, which are never loaded" if dtype.hasobject else dtype.name
                raise InputError(f"{name}: holds {held}; save it as a numeric array")
    _admit(shapes)
    with np.load(path, allow_pickle=False) as arrays:
        return {name: arrays[name] for name in shapes}, list(members)


def _not_numeric(name: str) -> InputError:
    return InputError(f"{name}: is a cell, struct, text or sparse array; save it as a full matrix")


def _read_mat(path: Path, wanted: Collection[str]) -> Contents:
    from scipy.io import loadmat, whosmat

    listing = whosmat(path, appendmat=False)
    shapes = {name: shape for name, shape, _ in listing if name in wanted}
    for name, _, kind in listing:
        if name in wanted and not kind.startswith(("double", "single", "int", "uint")):
            raise _not_numeric(name)
    _admit(shapes)
    arrays = loadmat(path, appendmat=False, variable_names=list(shapes))
    return {name: arrays[name] for name in shapes}, [name for name, _, _ in listing]


def _read_mat73(path: Path, wanted: Collection[str]) -> Contents:
    import h5py

    arrays = {}
    with h5py.File(path, "r") as file:
        names = [name for name in file if name in wanted]
        for name in names:
            linked = not isinstance(file.get(name, getlink=True), h5py.HardLink)
            if linked or not isinstance(file[name], h5py.Dataset) or file[name].external:
                raise _not_numeric(name)
            if file[name].attrs.get("MATLAB_class") in (b"char", b"cell", "char", "cell"):
                raise _not_numeric(name)
        _admit({name: file[name].shape for name in names})
        for name in names:
            array = np.asarray(file[name])
            if file[name].attrs.get("MATLAB_empty"):
                array = np.zeros((0, 0))
            elif array.dtype.names:
                array = array["real"] + 1j * array["imag"]
            arrays[name] = array.T  # MATLAB writes column-major
        return arrays, list(file)


def read_arrays(path: Path, wanted: Collection[str], start: bytes) -> Contents:
    """The wanted arrays, and the names of all. The content decides the format, not the suffix."""
    if start.startswith(b"PK"):
        reader = _read_npz
    elif start.startswith(b"\x89HDF") or start[512:516] == b"\x89HDF":
        reader = _read_mat73
    elif start[126:128] in (b"IM", b"MI"):
        reader = _read_mat
    else:
        raise InputError("is neither .npz nor .mat; save it with numpy.savez or `save -v7`")
    try:
        return reader(path, wanted)
    except InputError:
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise InputError(f"is damaged or cut short ({error}); save or copy it again") from None


def signature(path: Path) -> bytes:
    """Enough of a file's start to tell its format."""
    return read_start(path, 516)
