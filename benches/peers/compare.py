"""Times nfi against DuckDB, Polars and the cost of decoding, and checks that all answers agree."""

import argparse
import json
import math
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from data import Inventories

JOB = ["--period", "cycle", "--pool", "live", "--variable", "volume,carbon"]
EVERYTHING = ["--variable", "stems,basal_area,volume,biomass_above,biomass_below,biomass,carbon,co2"]
ORDERS = ["in plot order", "shuffled", "shuffled across files"]
WRITERS = ["one row group", "small files", "no dictionaries", "integer ids", "snappy"]
PEERS = {"duckdb": "DuckDB", "polars": "Polars"}

Answer = dict[tuple[str, int, str], tuple[float, float]]


@dataclass
class Reading:
    seconds: float
    mib: float
    output: bytes

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.mib:.0f} MiB"


def run(command: list[str]) -> Reading:
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(command)}")
    seconds = time.perf_counter() - start
    if command[0] == sys.executable:
        seconds = json.loads(output)["seconds"]
    return Reading(seconds, usage.ru_maxrss / (1024 * 1024 if sys.platform == "darwin" else 1024), output)


def best(commands: dict[str, list[str]], runs: int) -> dict[str, Reading]:
    """Takes turns, so that a busy spell hits all alike. Keeps the least time and the most memory."""
    rounds = [{name: run(command) for name, command in commands.items()} for _ in range(runs)]
    readings = {name: [turn[name] for turn in rounds] for name in commands}
    return {
        name: Reading(min(one.seconds for one in each), max(one.mib for one in each), each[0].output)
        for name, each in readings.items()
    }


def own_answer(reading: Reading) -> Answer:
    rows = [row for row in json.loads(reading.output) if row["region"] != "ALL"]
    return {(row["region"], row["cycle"], row["variable"]): (row["mean"], row["mean_se"]) for row in rows}


def require_agreement(own: Answer, peer: str, reading: Reading) -> None:
    theirs = {tuple(row[:3]): row[3:] for row in json.loads(reading.output)["answer"]}
    pairs = (pair for key in own for pair in zip(own[key], theirs[key], strict=True))
    if not own or own.keys() != theirs.keys() or not all(math.isclose(a, b, rel_tol=1e-9) for a, b in pairs):
        sys.exit(f"{peer} and nfi disagree")


def table(header: list[str], rows: list[list[str]]) -> None:
    for cells in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(cells) + " |")
    print(flush=True)


class Bench:
    def __init__(self, target: Path, plots: int, runs: int) -> None:
        self.release, self.plots, self.runs = target / "release", plots, runs
        self.data = Inventories(self.release / "nfi", target / "bench-data")

    def nfi(self, folder: Path, *flags: str) -> list[str]:
        return [str(self.release / "nfi"), "estimate", str(folder), *flags]

    def against_peers(self) -> None:
        rows, answers = [], set()
        for layout in ORDERS + WRITERS:
            folder = self.data.stored(self.plots, layout)
            commands = {
                peer: [sys.executable, str(Path(__file__).with_name("job.py")), peer, str(folder)] for peer in PEERS
            }
            commands["nfi"] = self.nfi(folder, *JOB, "--format", "json")
            commands["floor"] = [str(self.release / "examples/floor"), str(folder / "trees")]
            found = best(commands, self.runs)
            for peer in PEERS:
                require_agreement(own_answer(found["nfi"]), peer, found[peer])
            answers.add(found["nfi"].output)
            lead = min(found[peer].seconds for peer in PEERS) / found["nfi"].seconds
            floor = f"{found['floor'].seconds:.2f} s" if layout in ORDERS[:2] else ""
            rows.append([layout, *(str(found[name]) for name in ("nfi", *PEERS)), f"{lead:.1f}×", floor])
        if len(answers) > 1:
            sys.exit("nfi's answer depends on how the records are stored")
        print(f"{self.plots:,} simulated plots, {int(found['floor'].output):,} trees, {os.cpu_count()} cores\n")
        table(["Records", "nfi", *PEERS.values(), "Lead on the faster", "Decoding only"], rows)

    def scaling(self) -> None:
        large, small = (self.data.stored(plots, ORDERS[0]) for plots in (self.plots, self.plots // 10))
        result = str(self.data.folder / "result")
        found = best(
            {
                "The job": self.nfi(large, *JOB, "--format", "json"),
                "On one thread": self.nfi(large, *JOB, "--threads", "1", "--format", "json"),
                "On two threads": self.nfi(large, *JOB, "--threads", "2", "--format", "json"),
                "Ten times the trees": self.nfi(self.data.with_tenfold_trees(self.plots), *JOB, "--format", "json"),
                "A tenth of the plots": self.nfi(small, *JOB, "--format", "json"),
                "Every year, pool and variable": self.nfi(large, *EVERYTHING, "--format", "csv"),
                "To Parquet, hashing the inputs": self.nfi(large, *JOB, "-o", f"{result}.parquet"),
                "A tenth, by district and species": self.nfi(small, "--by", "district,species", "-o", f"{result}.csv"),
            },
            3 * self.runs,
        )
        job = found["The job"]
        if any(found[name].output != job.output for name in ("On one thread", "On two threads")):
            sys.exit("nfi's answer depends on the number of threads")
        rows = [
            [name, str(one), f"{one.seconds / job.seconds:.2f}", f"{one.mib / job.mib:.2f}"]
            for name, one in found.items()
        ]
        table(["Run", "nfi", "Time / the job's", "Memory / the job's"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--target", type=Path, default=Path("target"), help="cargo's target folder")
    parser.add_argument("--plots", type=int, default=160_000)
    parser.add_argument("--runs", type=int, default=5)
    args = parser.parse_args()
    bench = Bench(args.target, args.plots, args.runs)
    bench.against_peers()
    bench.scaling()


if __name__ == "__main__":
    main()
