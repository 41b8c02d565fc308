"""Inventories whose records are scanned by Spark's executors.

Executors scan their own partitions or row groups, and send back sums per visit. The records stay where they are.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import pyarrow

try:
    import pyspark
    from pyspark.sql import DataFrame, SparkSession, functions
except ModuleNotFoundError as missing:
    raise ModuleNotFoundError("nfi.spark needs PySpark 4; install nfi with its extra, as nfi[spark]") from missing

import nfi
from nfi import _native
from nfi._findings import refusals
from nfi._tables import opener, paths_of

__all__ = ["Inventory"]

if int(pyspark.__version__.split(".")[0]) < 4:
    raise ImportError(f"nfi.spark needs PySpark 4 or later, and this is PySpark {pyspark.__version__}; upgrade it")

_RECORDS = ("trees", "deadwood", "fates")
_ROW = pyarrow.field("__nfi_row", pyarrow.int64())


class Inventory(nfi.Inventory):
    """Like `nfi.Inventory`, but any table may be a Spark data frame.

    `trees`, `deadwood` and `fates` are scanned by the executors, each of which needs the same version of nfi.
    Given as paths that every executor can read, they are far faster than as data frames.
    The other tables are collected. Results are the same bits as on one machine, for any partitioning.
    """

    def _supply(self, tables: dict[str, Any]) -> None:
        # What every executor needs: the small tables whole, and the columns of the others.
        known: dict[str, pyarrow.Table] = {}
        files = {name: paths for name, table in tables.items() if (paths := paths_of(table))}
        for name, table in tables.items():
            if name in files:
                self._tables.files(name, files[name])
                continue
            if isinstance(table, DataFrame):
                known[name] = (table.limit(0) if name in _RECORDS else table).toArrow()
                continue
            reopen = opener(name, table)
            rows = pyarrow.RecordBatchReader.from_stream(reopen() if reopen else table)
            known[name] = rows.schema.empty_table() if name in _RECORDS else rows.read_all()
            if name in _RECORDS:
                super()._supply({name: reopen or rows})
        super()._supply({name: table for name, table in known.items() if name not in _RECORDS})
        if "auxiliary" in known:
            known["auxiliary"] = known["auxiliary"].schema.empty_table()
        packed = {name: _packed(table) for name, table in known.items()}
        site = _Site(self._folder, self._settings, os.getcwd(), packed, files)
        for name in _RECORDS:
            if name in files:
                self._tables.shared(name, partial(_share_out, site))
            if isinstance(frame := tables.get(name), DataFrame):
                self._tables.scattered(name, known[name], partial(_scan_everywhere, site, name, frame))


def _packed(table: pyarrow.Table) -> bytes:
    sink = pyarrow.BufferOutputStream()
    with pyarrow.ipc.new_stream(sink, table.schema, options=pyarrow.ipc.IpcWriteOptions(compression="lz4")) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())


@dataclass(frozen=True)
class _Site:
    """From which an executor opens the inventory as the driver did."""

    folder: str | None
    settings: str | None
    working_directory: str
    tables: dict[str, bytes]
    files: dict[str, list[str]]

    def _open(self) -> _native.Tables:
        tables = _native.Tables(self.folder, self.settings)
        for name, packed in self.tables.items():
            tables.table(name, partial(pyarrow.ipc.open_stream, packed))
        for name, paths in self.files.items():
            tables.files(name, paths)
        return tables

    def _scan(self, tables: _native.Tables, instructions: bytes, *share: int) -> list[pyarrow.RecordBatch]:
        with _within(self.working_directory), refusals():
            part = pyarrow.table(tables.scan_part(instructions, *share))
        return list(part.cast(pyarrow.schema([(name, pyarrow.binary()) for name in part.column_names])).to_batches())

    def scan_shares(
        self, instructions: bytes, shares: int, batches: Iterable[pyarrow.RecordBatch]
    ) -> Iterator[pyarrow.RecordBatch]:
        """The batches hold the numbers of the shares to scan, and no record."""
        for batch in batches:
            for share in batch.column(0).to_pylist():
                yield from self._scan(self._open(), instructions, share, shares)

    def scan(
        self, name: str, instructions: bytes, columns: list[int], batches: Iterable[pyarrow.RecordBatch]
    ) -> Iterator[pyarrow.RecordBatch]:
        tables = self._open()
        whole = pyarrow.ipc.open_stream(self.tables[name]).schema
        fields = [field if at in columns else field.with_type(pyarrow.null()) for at, field in enumerate(whole)]
        schema = pyarrow.schema([field.with_nullable(True) for field in [*fields, _ROW]])

        def widened(batch: pyarrow.RecordBatch) -> pyarrow.RecordBatch:
            sent, blank = dict(zip([*columns, len(whole)], batch.columns, strict=True)), pyarrow.nulls(len(batch))
            return pyarrow.RecordBatch.from_arrays([sent.get(at, blank) for at in range(len(schema))], schema=schema)

        tables.stream(name, pyarrow.RecordBatchReader.from_batches(schema, map(widened, batches)), may_be_empty=True)
        yield from self._scan(tables, instructions)


@contextmanager
def _within(folder: str) -> Iterator[None]:
    """Relative paths start from the driver's folder where it exists, and otherwise from where `--files` puts them."""
    before = os.getcwd()
    os.chdir(folder if os.path.isdir(folder) else before)
    try:
        yield
    finally:
        os.chdir(before)


def _share_out(site: _Site, instructions: bytes, slices: int) -> pyarrow.Table:
    """One share for each core, since each reads the whole plot table."""
    spark = SparkSession.active()
    # A session of Spark Connect does not say how many cores it has.
    cores = spark.sparkContext.defaultParallelism if isinstance(spark, SparkSession) else slices
    shares = max(1, min(slices, cores))
    scan = partial(site.scan_shares, instructions, shares)
    return spark.range(0, shares, 1, shares).mapInArrow(scan, "sums binary, findings binary").toArrow()


def _scan_everywhere(
    site: _Site, name: str, frame: DataFrame, instructions: bytes, columns: list[int], together: list[int]
) -> pyarrow.Table:
    # By position, since a name may hold dots or occur twice.
    names = [f"c{at}" for at in range(len(frame.columns))]
    row = functions.monotonically_increasing_id().alias(_ROW.name)
    records = frame.toDF(*names).select(*(names[at] for at in columns), row)
    if together:
        records = records.repartition(*(names[at] for at in together))
    scan = partial(site.scan, name, instructions, columns)
    return records.mapInArrow(scan, "sums binary, findings binary").toArrow()
