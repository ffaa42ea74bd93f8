"""Writing result tables with their metadata, and opening them again."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from cfpipe.core.numerics.arrays import Mask
from cfpipe.errors import InputError
from cfpipe.results.columns import FORMAT_VERSION, METADATA_KEY, SOLVED_WITH_KEY, TABLES, unit_of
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


def _about(path: Path) -> dict[str, Any]:
    try:
        stored = pq.read_metadata(path).metadata or {}
    except PermissionError as error:
        raise InputError(f"{path}: cannot be read; ask its owner for permission") from error
    except (OSError, ValueError):
        raise InputError(
            f"{path}: is not a whole Parquet file; copy it again, or delete it and run the study"
        ) from None
    if METADATA_KEY not in stored:
        raise InputError(f"{path}: was not written by cfpipe; open it with pandas.read_parquet")
    about: dict[str, Any] = json.loads(stored[METADATA_KEY])
    if SOLVED_WITH_KEY in stored:
        about["solved_with"] = json.loads(stored[SOLVED_WITH_KEY])
    if about["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path}: has format version {about['format_version']}, from cfpipe "
            f"{about['cfpipe_version']}; this cfpipe reads up to {FORMAT_VERSION}, so upgrade it"
        )
    return about


def unpacked(bits: bytes, shape: list[int]) -> Mask:
    flags = np.unpackbits(np.frombuffer(bits, np.uint8), count=int(np.prod(shape)))
    return flags.reshape(shape).astype(bool)


class Tables(Mapping[str, pd.DataFrame]):
    """A study's tables by name. Each is read when first used."""

    def __init__(self, files: Mapping[str, Path]) -> None:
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
        path = self._files[name]
        tests = [(key, "in", v if isinstance(v, list) else [v]) for key, v in where.items()]
        frame: pd.DataFrame = pq.read_table(
            path, columns=columns, filters=tests or None
        ).to_pandas()
        frame.attrs.update(_about(path))
        return frame

    def pattern(self, sweep: str, point: int, setup: int) -> Mask:
        """Which antennas serve which UEs at one point of one setup: (K, M, N)."""
        rows = self.read("patterns", sweep=sweep, point=point, setup=setup)
        if rows.empty:
            raise InputError(f"there is no point {point} of sweep '{sweep}' in setup {setup}")
        return unpacked(rows["active"].iloc[0], list(rows.iloc[0][["ues", "aps", "antennas"]]))


def table_files(path: str | PathLike[str]) -> dict[str, Path]:
    """Return the tables of a study's folder, or one of them, if all are from one run."""
    given = Path(path)
    folder = given / "tables" if (given / "tables").is_dir() else given
    found = [given] if given.is_file() else sorted(folder.glob("*.parquet"))
    if given.is_dir():  # users keep tables of their own beside these
        found = [file for file in found if file.stem in TABLES]
    if not found:
        raise InputError(f"{given}: holds no result tables; give a folder such as results/paper")
    if len({_about(file)["settings_hash"] for file in found}) > 1:
        raise InputError(f"{given}: its tables are from different settings; finish the last run")
    return {file.stem: file for file in found}


def open_tables(path: str | PathLike[str]) -> Tables:
    return Tables(table_files(path))
