import itertools
import os
import signal
import threading

import deltalake
import duckdb
import polars
import pyarrow
import pyarrow.dataset
import pytest
from conftest import FIXTURES, rows

import nfi

QUESTION = {"period": "cycle", "pool": ["live", "deadwood"], "variable": ["volume", "carbon"], "by": "species"}
KINDS = {
    "pyarrow": lambda table: table,
    "pandas": lambda table: table.to_pandas(),
    "categories": lambda table: table.to_pandas(strings_to_categorical=True),
    "polars": polars.from_arrow,
    "lazy": lambda table: polars.from_arrow(table).lazy(),
    "dataset": pyarrow.dataset.dataset,
    "duckdb": lambda table: duckdb.from_arrow(table).filter("true"),
    "function": lambda table: table.to_reader,
}


@pytest.fixture(scope="module")
def expected():
    return rows(nfi.Inventory(FIXTURES / "demo").estimate(**QUESTION))


@pytest.mark.parametrize("kind", KINDS)
def test_any_table_gives_the_folders_bits_twice(kind, demo, expected):
    settings = demo.pop("settings")
    forest = nfi.Inventory(**{name: KINDS[kind](table) for name, table in demo.items()}, settings=settings)
    assert rows(forest.estimate(**QUESTION)) == expected == rows(forest.estimate(**QUESTION, threads=1))


def test_a_stream_answers_once(demo, expected):
    streams = {name: demo[name].to_reader(1000) for name in ["plots", "trees"]}
    forest = nfi.Inventory(**demo | streams)
    assert rows(forest.estimate(**QUESTION)) == expected
    for again in [forest, nfi.Inventory(**demo | {"trees": streams["trees"]})]:
        with pytest.raises(nfi.DataError, match="trees.*read already"):
            again.estimate()


def test_a_stream_that_fails_gives_no_number(demo):
    def batches():
        yield from demo["trees"].slice(0, 100).to_batches()
        raise OSError("the line went dead")

    trees = pyarrow.RecordBatchReader.from_batches(demo["trees"].schema, batches())
    with pytest.raises(nfi.DataError, match="the line went dead"):
        nfi.Inventory(FIXTURES / "demo", trees=trees).estimate()


def test_a_delta_table_leaves_out_its_replaced_files(demo, expected, tmp_path):
    deltalake.write_deltalake(tmp_path / "trees", demo["trees"].slice(0, 5000))
    deltalake.write_deltalake(tmp_path / "trees", demo["trees"], mode="overwrite")
    assert len(list(tmp_path.glob("trees/*.parquet"))) == 2
    forest = nfi.Inventory(FIXTURES / "demo", trees=deltalake.DeltaTable(tmp_path / "trees"))
    assert rows(forest.estimate(**QUESTION)) == expected
    with pytest.raises(nfi.DataError, match="Delta"):
        nfi.Inventory(tmp_path, plots=demo["plots"]).estimate()


def test_pandas_with_an_index_and_a_mixed_column(demo, expected):
    trees = demo["trees"].to_pandas().set_index("plot_id")
    trees["remark"] = list(itertools.islice(itertools.cycle([1, "leaning", None]), len(trees)))
    assert rows(nfi.Inventory(**demo | {"trees": trees}).estimate(**QUESTION)) == expected


def test_ctrl_c_stops_an_endless_scan(demo):
    # The timer's thread can run only if the scan has let go of the interpreter's lock.
    endless = itertools.repeat(demo["trees"].to_batches()[0])
    forest = nfi.Inventory(**demo | {"trees": pyarrow.RecordBatchReader.from_batches(demo["trees"].schema, endless)})
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        forest.estimate()
