"""The variables of NumPy's, MATLAB's and HDF5 files: read on demand, and never unpickled."""

import io
import math
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from cfpipe.errors import InputError, listed
from cfpipe.inputs.machine import require_memory
from cfpipe.inputs.text import library_faults, read_start

MAX_ENTRIES = 2_000_000_000
NUMBERS = "numbers"
# The name of the one array of a text file or a workbook.
TABLE = "the table"
# Complex doubles, and the copies that checking them takes.
_BYTES_PER_ENTRY = 16 * 5
_NUMERIC_CLASSES = ("double", "single", "int", "uint")
FLAGS = ("bool", "logical", "bool matrix")
_CLASSES = {"char": "text", "cell": "a cell array", "struct": "an array of structs"}
_CURES = {
    "sparse": "save full({}) in its place",
    "logical": "save double({}) in its place",
    "range": "save the file with `save -v7`",
}
_SAVE_ARRAYS = "save only the network's arrays, with numpy.savez or `save -v7`"
# Enough of a file's start to tell its format.
_SIGNATURE_BYTES = 516
_OTHER_FORMATS = {
    b"# Created by Octave": "is in Octave's text format; save it with `save -v7`",
    b"Octave-1-": "is in Octave's binary format; save it with `save -v7`",
    b"\x1f\x8b": "is compressed with gzip; unpack it, or save it with `save -v7`",
    b"version https://git-lfs": "is a Git LFS pointer; fetch the file with `git lfs pull`",
}


@dataclass(frozen=True, eq=False)
class Variable:
    """`name` is like `net.R` for a struct's field. `kind` is NUMBERS, or what else it holds.

    Attributes:
        drops_singletons: whether its writer leaves out trailing axes of size 1, as MATLAB does.
        may_be_reversed: whether nothing shows if its writer was row-major or column-major.
    """

    name: str
    shape: tuple[int, ...]
    kind: str
    load: Callable[[], Any] = lambda: None
    drops_singletons: bool = False
    may_be_reversed: bool = False

    @classmethod
    def of(cls, name: str, array: Any) -> "Variable":
        return cls(name, array.shape, _kind_of(array.dtype), lambda: array)

    def reversed(self) -> "Variable":
        return replace(self, shape=self.shape[::-1], load=lambda: self.flags().T)

    @property
    def struct(self) -> str:
        return self.name.rpartition(".")[0]

    @property
    def field(self) -> str:
        return self.name.rpartition(".")[2]

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def values(self) -> Any:
        """Admitted by its header, since a small compressed file can hold a huge array."""
        return self._loaded(NUMBERS)

    def flags(self) -> Any:
        """Like `values`, where true and false will do as well."""
        return self._loaded(NUMBERS, *FLAGS)

    def require(self, *kinds: str) -> None:
        """Refuse it, by its header, if it is of another kind or past the limit."""
        if self.kind not in kinds:
            cure = _CURES.get(self.kind, "save it as one numeric array").format(self.name)
            raise InputError(f"{self.name}: is not a numeric array, but {self.kind}; {cure}")
        if self.size > MAX_ENTRIES:
            raise InputError(
                f"{self.name}: has {self.size:,} entries (about {self.size * 16 / 1e9:,.0f} GB of "
                f"memory), past the limit of {MAX_ENTRIES:,}; use a smaller network"
            )

    def _loaded(self, *kinds: str) -> Any:
        self.require(*kinds)
        require_memory(self.size * _BYTES_PER_ENTRY, f"{self.name}:", "use a smaller network")
        with library_faults(_SAVE_ARRAYS):
            return self.load()


def contents(variables: list[Variable]) -> str:
    names = (v.name if v.kind == NUMBERS else f"{v.name} ({v.kind})" for v in variables)
    return listed(names, 30) or "nothing"


def _kind_of(dtype: np.dtype) -> str:
    if dtype.hasobject:
        return "pickled objects, which are never loaded"
    return (
        NUMBERS if dtype.kind in "iufc" else {"U": "text", "S": "text"}.get(dtype.kind, dtype.name)
    )


def _load_npy(path: Path, member: str) -> Any:
    with zipfile.ZipFile(path) as archive, archive.open(member) as stream:
        return np.lib.format.read_array(stream, allow_pickle=False)


def _npy_variable(name: str, stream: IO[bytes], load: Callable[[], Any]) -> Variable:
    npy = np.lib.format
    old = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    return Variable(name, shape, _kind_of(dtype), load)


def _npz_variables(path: Path) -> Iterator[Variable]:
    with zipfile.ZipFile(path) as archive:
        members = [name for name in archive.namelist() if name.endswith(".npy")]
        if archive.namelist() and not members:
            raise InputError("is a ZIP archive without NumPy arrays; unpack it")
        for member in members:
            with archive.open(member) as stream:
                load = partial(_load_npy, path, member)
                yield _npy_variable(member.removesuffix(".npy"), stream, load)


def _load_mat(path: Path, name: str) -> Any:
    from scipy.io import loadmat

    return loadmat(path, appendmat=False, variable_names=[name])[name]


def _mat_headers(path: Path) -> Iterator[tuple[str, tuple[int, ...], str, int]]:
    """Yield each variable's name, shape, class and unpacked bytes.

    SciPy is shown one at a time, since it gives up on a whole file at a string, table or datetime.
    """
    from scipy.io import whosmat

    compressed, enough = 15, 1 << 16
    with path.open("rb") as file:
        preamble, length = file.read(128), path.stat().st_size
        tag = struct.Struct("<II" if preamble.endswith(b"IM") else ">II")
        while (start := file.tell()) < length:
            element = file.read(enough)
            code, size = tag.unpack_from(element)
            if file.seek(start + tag.size + size) > length:
                raise EOFError("it ends inside a variable")
            element = element[: tag.size + size]
            if code == compressed:
                element = zlib.decompressobj().decompress(element[tag.size :], enough)
            try:
                ((name, shape, kind),) = whosmat(io.BytesIO(preamble + element))
            except TypeError:
                name, shape, kind = "an object", (), "MATLAB's string, table or the like"
            if not name.startswith("__"):  # MATLAB's own store for the objects
                yield name, shape, kind, tag.unpack_from(element)[1]


def _fields(name: str, value: Any) -> Iterator[Variable]:
    if not isinstance(value, np.ndarray):
        yield Variable(name, value.shape, "sparse")
    elif type(value) is np.ndarray and value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _fields(f"{name}.{field}", value.flat[0][field])
    else:
        kind = "a cell, object or struct array" if value.dtype.hasobject else _kind_of(value.dtype)
        yield Variable(name, value.shape, kind, lambda: value)


def _mat_variables(path: Path) -> Iterator[Variable]:
    for name, shape, kind, size in _mat_headers(path):
        if kind == "struct" and math.prod(shape) == 1:
            require_memory(3 * size, f"the struct {name}", "save only the network's arrays")
            yield from _fields(name, _load_mat(path, name))
        else:
            held = NUMBERS if kind.startswith(_NUMERIC_CLASSES) else _CLASSES.get(kind, kind)
            yield Variable(name, shape, held, partial(_load_mat, path, name))


def _load_hdf5(path: Path, dataset: str) -> Any:
    import h5py

    with h5py.File(path, "r") as file:
        array = np.asarray(file[dataset])
    return array["real"] + 1j * array["imag"] if array.dtype.names else array


def _hdf5_variables(path: Path, group: Any, prefix: str = "") -> Iterator[Variable]:
    """Yield the variables of a group.

    MATLAB's v7.3 marks a dataset's class; Octave wraps each in a group of `type` and `value`.
    """
    import h5py

    def own(parent: Any, key: str) -> Any:
        """Nothing that lies in another file."""
        item = parent[key] if isinstance(parent.get(key, getlink=True), h5py.HardLink) else None
        return (
            None if isinstance(item, h5py.Dataset) and (item.external or item.is_virtual) else item
        )

    for key in (key for key in group if not key.startswith("#")):
        name, item, kind = prefix + key, own(group, key), "a link to another place"
        is_marked = item is not None and bool({"MATLAB_class", "OCTAVE_NEW_FORMAT"} & {*item.attrs})
        if item is not None and "OCTAVE_NEW_FORMAT" in item.attrs:
            kind, item = own(item, "type")[()].decode(), own(item, "value")
            plain = kind.endswith(("scalar", "matrix")) and not kind.startswith(("bool", "sparse"))
            kind = "double" if plain else kind.removeprefix("scalar ").removeprefix("double_")
        elif item is not None:
            marked = np.bytes_(item.attrs.get("MATLAB_class", "double")).decode()
            kind = "sparse" if "MATLAB_sparse" in item.attrs else marked
        if isinstance(item, h5py.Group) and (kind == "struct" or not is_marked):
            yield from _hdf5_variables(path, item, f"{name}.")
        elif kind in FLAGS and isinstance(item, h5py.Dataset):
            yield Variable(name, item.shape, kind, partial(_load_hdf5, path, item.name)).reversed()
        elif not kind.startswith(_NUMERIC_CLASSES):
            yield Variable(name, (), _CLASSES.get(kind, kind))
        elif not isinstance(item, h5py.Dataset) or item.dtype.kind not in "iufcV":
            yield Variable(name, (), "a group, text or struct array")
        elif item.attrs.get("MATLAB_empty") or "OCTAVE_EMPTY_MATRIX" in item.attrs:
            yield Variable(name, (0, 0), NUMBERS, partial(np.zeros, (0, 0)))
        else:
            stored = Variable(name, item.shape, NUMBERS, partial(_load_hdf5, path, item.name))
            yield stored.reversed() if is_marked else replace(stored, may_be_reversed=True)


def _is_hdf5(start: bytes) -> bool:
    return start.startswith(b"\x89HDF") or start[512:516] == b"\x89HDF"


def holds_arrays(path: Path) -> bool:
    """Return whether a file is meant to hold arrays, and not a table as text or as a workbook."""
    start = read_start(path, _SIGNATURE_BYTES)
    if start.startswith(b"PK"):
        return b".xml" not in start and b".rels" not in start
    is_mat = start[124:128] in (b"\x00\x01IM", b"\x01\x00MI") or start.startswith(b"MATLAB")
    return _is_hdf5(start) or is_mat or start.startswith((b"\x93NUMPY", *_OTHER_FORMATS))


def variables_of(path: Path) -> list[Variable]:
    """With each struct replaced by its fields. The content decides the format, not the suffix."""
    start = read_start(path, _SIGNATURE_BYTES)
    for fault in (fault for mark, fault in _OTHER_FORMATS.items() if start.startswith(mark)):
        raise InputError(fault)
    with library_faults(_SAVE_ARRAYS):
        if start.startswith(b"PK"):
            return list(_npz_variables(path))
        if start.startswith(b"\x93NUMPY"):
            with path.open("rb") as file:
                return [_npy_variable("the array", file, partial(np.load, path))]
        if _is_hdf5(start):
            import h5py

            with h5py.File(path, "r") as root:
                found = list(_hdf5_variables(path, root))
        else:
            found = list(_mat_variables(path))
    return [replace(variable, drops_singletons=True) for variable in found]
