"""Writes one simulated inventory again as other programs would have stored it."""

import shutil
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

SMALL_FILES = 4000


def parts(folder: Path) -> Iterator[pa.Table]:
    return (pq.read_table(file) for file in sorted(folder.iterdir()))


def shuffled(table: pa.Table) -> pa.Table:
    return table.take(np.random.default_rng(1).permutation(len(table)))


def with_integer_ids(table: pa.Table) -> pa.Table:
    return table.set_column(0, "plot_id", table["plot_id"].cast(pa.int64()))


def in_small_pieces(folder: Path) -> Iterator[pa.Table]:
    whole = pq.read_table(folder)
    rows = -(-len(whole) // SMALL_FILES)
    return (whole.slice(start, rows) for start in range(0, len(whole), rows))


# For each layout: its files, from the folder of the original ones, and how they are written.
LAYOUTS: dict[str, tuple[Callable[[Path], Iterator[pa.Table]], dict[str, Any]]] = {
    "in plot order": (parts, {}),
    "shuffled": (lambda folder: map(shuffled, parts(folder)), {}),
    "shuffled across files": (lambda folder: iter([shuffled(pq.read_table(folder))]), {}),
    "one row group": (lambda folder: iter([pq.read_table(folder)]), {"row_group_size": 1 << 26}),
    "small files": (in_small_pieces, {}),
    "no dictionaries": (parts, {"use_dictionary": False}),
    "integer ids": (lambda folder: map(with_integer_ids, parts(folder)), {}),
    "snappy": (parts, {"compression": "snappy"}),
}


def write(source: Path, layout: str, folder: Path) -> None:
    rewrite, options = LAYOUTS[layout]
    shutil.copytree(source, folder, ignore=shutil.ignore_patterns("trees"))
    (folder / "trees").mkdir()
    for number, table in enumerate(rewrite(source / "trees")):
        usual = {"compression": "zstd", "row_group_size": 1 << 18, "store_schema": False}
        pq.write_table(table, folder / "trees" / f"part-{number:05}.parquet", **(usual | options))
    if layout == "integer ids":
        for file in (folder / "plots").iterdir():
            pq.write_table(with_integer_ids(pq.read_table(file)), file, compression="zstd")


if __name__ == "__main__":
    write(Path(sys.argv[1]), sys.argv[2], Path(sys.argv[3]))
