"""Runs commands in turns, and prints tables of what they took."""

import json
import math
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

JOB = ["--period", "cycle", "--pool", "live", "--variable", "volume,carbon"]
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


def script(name: str, *arguments: object) -> list[str]:
    """One of those beside this file. It prints its own seconds, so that imports are left out."""
    return [sys.executable, str(Path(__file__).with_name(name)), *map(str, arguments)]
