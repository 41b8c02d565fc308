"""Times the Python package beside the command, and nfi.spark beside the same job in Spark SQL."""

import json
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import nfi
import nfi.spark
import pyarrow
from pyspark.sql import SparkSession

import job
from data import Inventories
from timing import JOB, Reading, best, own_answer, require_agreement, script, table

PLOTS = 160_000


def timed(work: Callable[[], Any], runs: int) -> tuple[float, Any]:
    """The least time, so that starting and warming up are left out."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return min(times), answer


def ask(forest: nfi.Inventory) -> nfi.Result:
    return forest.estimate(period="cycle", pool="live", variable=["volume", "carbon"])


def on_spark(spark: SparkSession, folder: Path, alone: Reading) -> list[str]:
    frames = {name: spark.read.parquet(str(folder / name)) for name in ("trees", "plots")}
    frames["factor"] = spark.createDataFrame(list(job.BY_SPECIES.items()), "species string, per_m3 double")
    for name, frame in frames.items():
        frame.createOrReplaceTempView(name)
    own, result = timed(lambda: ask(nfi.spark.Inventory(folder, trees=frames["trees"])), 2)
    of_paths, same = timed(lambda: ask(nfi.spark.Inventory(folder, trees=folder.resolve() / "trees")), 2)
    sql, rows = timed(lambda: spark.sql(job.query()).collect(), 2)
    if any(pyarrow.table(one).to_pylist() != json.loads(alone.output) for one in (result, same)):
        sys.exit("nfi's answer depends on Spark")
    require_agreement(own_answer(alone), "Spark SQL", Reading(sql, 0, json.dumps({"answer": rows}).encode()))
    return [f"{frames['trees'].count():,}", *(f"{seconds:.2f} s" for seconds in (alone.seconds, of_paths, own, sql))]


def main(target: Path) -> None:
    data = Inventories(target / "release/nfi", target / "bench-data")
    folders = [data.stored(plots, "in plot order") for plots in (PLOTS, PLOTS // 10)]
    commands = [[str(data.nfi), "estimate", str(folder), *JOB, "--format", "json"] for folder in folders]
    found = best({"The command": commands[0], "Python": script("bindings.py", "python", folders[0])}, 15)
    ratio = found["Python"].seconds / found["The command"].seconds
    table([*found, "Ratio"], [[*(f"{one.seconds:.2f} s" for one in found.values()), f"{ratio:.2f}"]])
    alone = [best({"nfi": command}, 3)["nfi"] for command in commands]
    os.environ["PYSPARK_PYTHON"] = sys.executable
    settings: dict[str, Any] = {
        "spark.ui.enabled": "false",
        "spark.driver.memory": "6g",
        "spark.sql.shuffle.partitions": "8",
    }
    with SparkSession.builder.master("local[*]").config(map=settings).getOrCreate() as spark:
        rows = [on_spark(spark, folder, reading) for folder, reading in zip(folders, alone, strict=True)]
    table(["Trees", "nfi alone", "nfi.spark, paths", "nfi.spark, data frame", "Spark SQL"], rows)


if __name__ == "__main__":
    if sys.argv[1] == "python":
        print(json.dumps({"seconds": timed(lambda: ask(nfi.Inventory(sys.argv[2])), 1)[0]}))
    else:
        main(Path(sys.argv[1]))
