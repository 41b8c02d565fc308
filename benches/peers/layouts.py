"""Writes one simulated inventory again as other programs would have stored it."""

import shutil
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import polars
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


# The whole table in one file: its name, and the order of its rows.
EXPORTS = {
    "as DuckDB writes it": ("all.parquet", ""),
    "in no order": ("all.parquet", "order by hash(plot_id, cycle, volume_m3, dbh_cm)"),
    "one CSV file": ("all.csv", ""),
    "one CSV file, gzip": ("all.csv.gz", ""),
}
MAP_CELLS = 10_000_000


def add_map(folder: Path) -> None:
    """Gives each plot a made-up canopy height, and lists the plots among millions of points."""
    height = "5 + hash(plot_id) % 2000 / 100 as height"
    db = duckdb.connect()
    db.read_parquet(f"{folder}/plots/*.parquet").select(f"*, {height}").to_table("plots")
    shutil.rmtree(folder / "plots")
    (folder / "plots").mkdir()
    db.table("plots").write_parquet(str(folder / "plots/part.parquet"))
    db.sql(f"""
    with field as (select distinct plot_id, region, district from plots),
    area as (select *, row_number() over (order by region, district) - 1 as k
             from (select distinct region, district from plots)),
    cell as (select 'c' || range, region, district from range({MAP_CELLS})
             join area on k = range % (select count(*) from area))
    select plot_id as point_id, region, district, {height} from (from field union all from cell)
    """).write_parquet(str(folder / "auxiliary.parquet"))


def write(source: Path, layout: str, folder: Path) -> None:
    if layout == "with a map":
        return add_map(Path(shutil.copytree(source, folder)))
    shutil.copytree(source, folder, ignore=shutil.ignore_patterns("trees"))
    (folder / "trees").mkdir()
    if layout == "as Polars writes it":
        return polars.scan_parquet(source / "trees").sink_parquet(folder / "trees/all.parquet")
    if layout in EXPORTS:
        name, order = EXPORTS[layout]
        files = {"source": f"{source}/trees/*.parquet", "target": str(folder / "trees" / name)}
        duckdb.execute(f"copy (from read_parquet($source) {order}) to $target", files)
        return
    rewrite, options = LAYOUTS[layout]
    for number, table in enumerate(rewrite(source / "trees")):
        usual = {"compression": "zstd", "row_group_size": 1 << 18, "store_schema": False}
        pq.write_table(table, folder / "trees" / f"part-{number:05}.parquet", **(usual | options))
    if layout == "integer ids":
        for file in (folder / "plots").iterdir():
            pq.write_table(with_integer_ids(pq.read_table(file)), file, compression="zstd")


if __name__ == "__main__":
    write(Path(sys.argv[1]), sys.argv[2], Path(sys.argv[3]))
