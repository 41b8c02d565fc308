import os
import runpy
import sys

import pyarrow.parquet
import pytest
from conftest import FIXTURES, rows, run_page, with_cell
from pyspark import TaskContext
from pyspark.sql import SparkSession

import nfi
import nfi.spark

os.environ["PYSPARK_PYTHON"] = sys.executable
os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
QUESTION = {"period": "cycle", "pool": "all", "variable": "carbon", "by": "species", "uncertainty": "propagation"}


def session(master):
    settings = {"spark.ui.enabled": "false", "spark.sql.shuffle.partitions": "3"}
    return SparkSession.builder.master(master).config(map=settings).getOrCreate()


def same_answer(one, other):
    assert rows(one) == rows(other)
    assert [(found.code, found.count) for found in one.findings] == [
        (found.code, found.count) for found in other.findings
    ]


class TestOnTwoThreads:
    @pytest.fixture(scope="class")
    @classmethod
    def spark(cls):
        # A task may fail once.
        with session("local[2,2]") as spark:
            yield spark

    @pytest.mark.parametrize("partitions", [1, 5])
    def test_any_partitioning_gives_the_same_bits(self, spark, demo, partitions):
        frames = {name: spark.createDataFrame(demo[name]).repartition(partitions) for name in ["trees", "deadwood"]}
        forest, alone = nfi.spark.Inventory(**demo | frames), nfi.Inventory(**demo)
        same_answer(forest.estimate(**QUESTION), alone.estimate(**QUESTION))
        same_answer(forest.change(where="dbh_cm > 20"), alone.change(where="dbh_cm > 20"))
        same_answer(forest.factors_show(), alone.factors_show())

    def test_a_retried_task_counts_once(self, spark, demo, tmp_path):
        def fail_at_first(batches):
            yield from batches
            if TaskContext.get().attemptNumber() == 0:
                (tmp_path / "failed").touch()
                raise OSError("lost on purpose")

        trees = spark.read.parquet(str(FIXTURES / "demo/trees.parquet")).repartition(2)
        forest = nfi.spark.Inventory(**demo | {"trees": trees.mapInArrow(fail_at_first, trees.schema)})
        same_answer(forest.estimate(**QUESTION), nfi.Inventory(**demo).estimate(**QUESTION))
        assert (tmp_path / "failed").exists()

    @pytest.mark.parametrize(("column", "value"), [("volume_m3", -1.0), ("cycle", 99)])
    def test_a_bad_record_gives_the_same_error(self, spark, demo, column, value):
        trees = with_cell(with_cell(demo["trees"], column, 30_000, value), column, 45_000, value)
        frame = spark.createDataFrame(trees)
        assert frame.rdd.getNumPartitions() > 1
        with pytest.raises(nfi.DataError, match="row 30000") as alone:
            nfi.Inventory(**demo | {"trees": trees}).estimate()
        with pytest.raises(nfi.DataError) as scattered:
            nfi.spark.Inventory(**demo | {"trees": frame}).estimate()
        assert str(scattered.value) == str(alone.value)

    def test_components_checks_and_reports(self, spark, tmp_path):
        nfi.simulate(tmp_path / "forest", plots=200, regions=2, components=True)
        trees = pyarrow.parquet.read_table(tmp_path / "forest/trees.parquet")
        alone = nfi.Inventory(tmp_path / "forest", trees=trees)
        forest = nfi.spark.Inventory(tmp_path / "forest", trees=spark.createDataFrame(trees))
        same_answer(forest.change(components=True, by="species"), alone.change(components=True, by="species"))
        rate = {"components": True, "variable": "stems", "per": "volume"}
        same_answer(forest.change(**rate), alone.change(**rate))
        same_answer(forest.check(), alone.check())
        assert forest.report(tmp_path / "spark.html") == alone.report(tmp_path / "alone.html")

    def test_executors_scan_their_own_row_groups(self, spark, demo, tmp_path):
        pyarrow.parquet.write_table(demo["trees"], tmp_path / "trees.parquet", row_group_size=5_000)
        forest, alone = nfi.spark.Inventory(**demo | {"trees": tmp_path / "trees.parquet"}), nfi.Inventory(**demo)
        jobs = spark.sparkContext.statusTracker().getJobIdsForGroup
        before = len(jobs())
        same_answer(forest.estimate(**QUESTION), alone.estimate(**QUESTION))
        assert len(jobs()) > before
        shared, own = forest.yearbook(), alone.yearbook()
        assert {name: rows(table) for name, table in shared.items()} == {name: rows(own[name]) for name in own}
        bad = with_cell(demo["trees"], "volume_m3", 45_000, -1.0)
        pyarrow.parquet.write_table(bad, tmp_path / "trees.parquet", row_group_size=5_000)
        with pytest.raises(nfi.DataError, match=r"trees\.parquet, row 45000"):
            forest.estimate()

    def test_the_manual(self, spark, tmp_path, monkeypatch):
        assert len(run_page("spark.md", tmp_path, monkeypatch)["result"]) > 0


def test_executors_in_their_own_processes(demo):
    with session("local-cluster[2,1,1024]") as spark:
        frames = {name: spark.read.parquet(str(FIXTURES / f"demo/{name}.parquet")) for name in ["plots", "trees"]}
        forest = nfi.spark.Inventory(**demo | frames | {"trees": frames["trees"].repartition(4)})
        same_answer(forest.estimate(**QUESTION), nfi.Inventory(**demo).estimate(**QUESTION))


def test_an_old_pyspark_is_refused_by_name(monkeypatch):
    monkeypatch.setattr("pyspark.__version__", "3.5.1")
    with pytest.raises(ImportError, match=r"PySpark 3\.5\.1"):
        runpy.run_path(nfi.spark.__file__)
