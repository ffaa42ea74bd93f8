"""Writing result tables with their metadata, and opening them again."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from itertools import accumulate
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from cfpipe.core.numerics.arrays import Mask
from cfpipe.errors import InputError
from cfpipe.results.columns import (
    FORMAT_VERSION,
    METADATA_KEY,
    MISSING_KEY,
    SOLVED_WITH_KEY,
    TABLES,
    unit_of,
)
from cfpipe.results.storage import atomic, write_text
from cfpipe.version import __version__


@contextmanager
def table_writer(path: Path, schema: pa.Schema, settings_hash: str) -> Iterator[pq.ParquetWriter]:
    about = {
        "format_version": FORMAT_VERSION,
        "cfpipe_version": __version__,
        "settings_hash": settings_hash,
        "units": {name: unit for name in schema.names if (unit := unit_of(name))},
    }
    stamped = schema.with_metadata({METADATA_KEY: json.dumps(about)})
    with atomic(path) as scratch, pq.ParquetWriter(scratch, stamped, compression="zstd") as writer:
        yield writer


def write_table(path: Path, frame: pd.DataFrame, settings_hash: str) -> None:
    table = pa.Table.from_pandas(frame, preserve_index=False)
    with table_writer(path, table.schema, settings_hash) as writer:
        writer.write_table(table)


def write_csv(path: Path, frame: pd.DataFrame) -> None:
    """For spreadsheets: a byte-order mark says UTF-8, and an apostrophe defuses a formula."""
    safe = frame.copy()
    for column in frame.select_dtypes(["str", "object"]):
        safe[column] = frame[column].replace(r"^([=+@\t\r-])", r"'\1", regex=True)
    write_text(path, "\N{BYTE ORDER MARK}" + safe.to_csv(index=False))


def _about(path: Path, source: Any) -> dict[str, Any]:
    try:
        stored = pq.read_metadata(source).metadata or {}
    except (OSError, ValueError):
        raise InputError(
            f"{path}: is not a whole Parquet file; copy it again, or delete it and run the study"
        ) from None
    if METADATA_KEY not in stored:
        raise InputError(f"{path}: was not written by cfpipe; open it with pandas.read_parquet")
    about: dict[str, Any] = json.loads(stored[METADATA_KEY])
    if SOLVED_WITH_KEY in stored:
        about["solved_with"] = json.loads(stored[SOLVED_WITH_KEY])
    if missing := json.loads(stored.get(MISSING_KEY, "[]")):
        about["missing"] = missing
    if about["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path}: has format version {about['format_version']}, from cfpipe "
            f"{about['cfpipe_version']}; this cfpipe reads up to {FORMAT_VERSION}, so upgrade it"
        )
    return about


def _identity(status: os.stat_result) -> tuple[int, int]:
    return status.st_size, status.st_mtime_ns


class TableFile:
    """A table as it was when it was opened, whatever a later run writes in its place.

    Args:
        keep: whether to hold the file's bytes. If not, reading is refused once it is replaced.
    """

    def __init__(self, path: Path, keep: bool) -> None:
        try:
            with path.open("rb") as file:
                self._path, self._identity = path.absolute(), _identity(os.fstat(file.fileno()))
                self._bytes = file.read() if keep else None
                self.about = _about(path, file)
        except PermissionError as error:
            raise InputError(f"{path}: cannot be read; ask its owner for permission") from error

    def _refuse_replaced(self) -> None:
        if not self._path.exists() or _identity(self._path.stat()) != self._identity:
            raise InputError(
                f"{self._path}: was replaced or removed after these results were opened, and was "
                "too large to hold in memory; give each run its own `name`, or call load_results "
                "for the latest run"
            )

    def read(self, columns: list[str] | None, filters: Any) -> pa.Table:
        if self._bytes is not None:
            return pq.read_table(pa.BufferReader(self._bytes), columns=columns, filters=filters)
        self._refuse_replaced()
        table = pq.read_table(self._path, columns=columns, filters=filters)
        self._refuse_replaced()
        return table


def unpacked(bits: bytes, shape: list[int]) -> Mask:
    flags = np.unpackbits(np.frombuffer(bits, np.uint8), count=int(np.prod(shape)))
    return flags.reshape(shape).astype(bool)


class Tables(Mapping[str, pd.DataFrame]):
    """A study's tables by name. Each is read when first used."""

    def __init__(self, files: Mapping[str, TableFile]) -> None:
        self._files = dict(files)
        self._frames: dict[str, pd.DataFrame] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._frames:
            self._frames[name] = self.read(name)
        return self._frames[name]

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name.startswith("_") or name not in self._files:
            raise AttributeError(name)
        return self[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._files)

    def __len__(self) -> int:
        return len(self._files)

    def __contains__(self, name: object) -> bool:
        return name in self._files

    def read(self, name: str, columns: list[str] | None = None, **where: Any) -> pd.DataFrame:
        """Part of a table: some columns, and the rows whose columns have these values.

        A list stands for any of its values, as in `read("ues", sweep="load", point=[1, 2])`.
        """
        file = self._files[name]
        tests = [(key, "in", v if isinstance(v, list) else [v]) for key, v in where.items()]
        frame: pd.DataFrame = file.read(columns, tests or None).to_pandas()
        frame.attrs.update(deepcopy(file.about))
        return frame

    def pattern(self, sweep: str, point: int, setup: int) -> Mask:
        """Which antennas serve which UEs at one point of one setup: (K, M, N)."""
        rows = self.read("patterns", sweep=sweep, point=point, setup=setup)
        if rows.empty:
            raise InputError(f"there is no point {point} of sweep '{sweep}' in setup {setup}")
        return unpacked(rows["active"].iloc[0], list(rows.iloc[0][["ues", "aps", "antennas"]]))


def table_files(path: str | PathLike[str], kept_bytes: float = 0) -> dict[str, TableFile]:
    """Return the tables of a study's folder, or one of them, if all are from one run.

    The smallest are held in memory, up to `kept_bytes` in all.
    """
    given = Path(path)
    folder = given / "tables" if (given / "tables").is_dir() else given
    found = [given] if given.is_file() else sorted(folder.glob("*.parquet"))
    if given.is_dir():  # users keep tables of their own beside these
        found = [file for file in found if file.stem in TABLES]
    if not found:
        raise InputError(f"{given}: holds no result tables; give a folder such as results/paper")
    sizes = sorted((file.stat().st_size, file) for file in found)
    totals = accumulate(size for size, _ in sizes)
    kept = {file for (_, file), total in zip(sizes, totals, strict=True) if total <= kept_bytes}
    files = {file.stem: TableFile(file, file in kept) for file in found}
    if len({file.about["settings_hash"] for file in files.values()}) > 1:
        raise InputError(f"{given}: its tables are from different settings; finish the last run")
    return files


def open_tables(path: str | PathLike[str]) -> Tables:
    return Tables(table_files(path))
