"""Times nfi against DuckDB, Polars and the cost of decoding, and checks that all answers agree."""

import argparse
import csv
import json
import math
import os
import sys
from pathlib import Path

from data import Inventories
from timing import JOB, best, own_answer, require_agreement, script, table

EVERYTHING = ["--variable", "stems,basal_area,volume,biomass_above,biomass_below,biomass,carbon,co2"]
ORDERS = ["in plot order", "shuffled", "shuffled across files", "in no order"]
WRITERS = [
    "as DuckDB writes it",
    "as Polars writes it",
    "one row group",
    "small files",
    "no dictionaries",
    "integer ids",
    "snappy",
]
TEXTS = ["one CSV file", "one CSV file, gzip"]
ASSIST = ["--assist", "height", "--district", "district"]
PLAN = Path(__file__).with_name("yearbook.toml")
PARTS = ["yearbook", "against_peers", "components", "scaling"]
PEERS = {"duckdb": "DuckDB", "polars": "Polars"}


class Bench:
    def __init__(self, target: Path, plots: int, runs: int) -> None:
        self.release, self.plots, self.runs = target / "release", plots, runs
        self.data = Inventories(self.release / "nfi", target / "bench-data")

    def nfi(self, folder: Path, *flags: str) -> list[str]:
        return [str(self.release / "nfi"), "estimate", str(folder), *flags]

    def yearbook(self) -> None:
        folder, out = self.data.stored(self.plots, ORDERS[0]), self.data.folder / "yearbook"
        nfi = str(self.release / "nfi")

        def book(inventory: Path, *flags: str) -> list[str]:
            return [nfi, "yearbook", str(inventory), "--plan", str(PLAN), *flags]

        found = best(
            {
                "The yearbook": book(folder, "-o", str(out)),
                "The same in DuckDB": script("yearbook.py", folder),
                "Decoding only": [str(self.release / "examples/floor"), str(folder / "trees")],
                "The yearbook, with ten times the trees": book(
                    self.data.with_tenfold_trees(self.plots), "-o", str(out)
                ),
                "The plain job": self.nfi(folder, *JOB, "--format", "json"),
                "The report": [nfi, "report", str(folder), "-o", str(self.data.folder / "report.html")],
            },
            self.runs,
        )
        best({"As text": book(folder, "-o", str(out), "--format", "csv")}, 1)
        for name, theirs in json.loads(found["The same in DuckDB"].output)["answer"].items():
            with (out / f"{name}.csv").open(encoding="utf-8-sig") as file:
                rows = [row for row in csv.DictReader(file) if row["region"] != "ALL"]
            own = [sum(float(row[column] or 0) for row in rows) for column in ("total", "total_se")]
            # nfi leaves the error blank where a group lies on one plot.
            own[1] += sum(float(row["total"]) for row in rows if not row["total_se"])
            if not math.isclose(own[0], theirs[0], rel_tol=1e-9) or not math.isclose(own[1], theirs[1], rel_tol=1e-4):
                sys.exit(f"DuckDB and nfi disagree on the table {name}: {theirs} and {own}")
        seconds = found["The yearbook"].seconds
        cells = [[name, str(one), f"{one.seconds / seconds:.2f}"] for name, one in found.items()]
        table(["Run", "Time and memory", "Time / the yearbook's"], cells)

    def against_peers(self) -> None:
        rows, answers = [], set()
        for layout in TEXTS + ORDERS + WRITERS:
            folder = self.data.stored(self.plots, layout)
            commands = {peer: script("job.py", peer, folder) for peer in PEERS}
            commands["nfi"] = self.nfi(folder, *JOB, "--format", "json")
            decoder = [str(self.release / "examples/floor"), str(folder / "trees")]
            commands["floor"] = script("job.py", "decoding", folder) if layout in TEXTS else decoder
            found = best(commands, self.runs)
            for peer in PEERS:
                require_agreement(own_answer(found["nfi"]), peer, found[peer])
            answers.add(found["nfi"].output)
            lead = min(found[peer].seconds for peer in PEERS) / found["nfi"].seconds
            floor = f"{found['floor'].seconds:.2f} s"
            rows.append([layout, *(str(found[name]) for name in ("nfi", *PEERS)), f"{lead:.1f}×", floor])
        if len(answers) > 1:
            sys.exit("nfi's answer depends on how the records are stored")
        print(f"{self.plots:,} simulated plots, {int(found['floor'].output):,} trees, {os.cpu_count()} cores\n")
        table(["Records", "nfi", *PEERS.values(), "Lead on the faster", "Decoding only"], rows)

    def components(self) -> None:
        folder = self.data.simulated(self.plots, "--components")
        nfi = [
            str(self.release / "nfi"),
            "change",
            str(folder),
            "--components",
            "--variable",
            "volume",
            "--format",
            "json",
        ]
        found = best({"nfi": nfi, "DuckDB": script("job.py", "components", folder)}, self.runs)
        rows = [row for row in json.loads(found["nfi"].output) if row["region"] != "ALL"]
        own = {(row["region"], row["cycle"], row["component"]): (row["mean"], 0.0) for row in rows}
        require_agreement({key: own[key] for key in own if key[2] not in ("lost", "net")}, "DuckDB", found["DuckDB"])
        lead = found["DuckDB"].seconds / found["nfi"].seconds
        table(["Job", *found, "Lead"], [["Components of change", *map(str, found.values()), f"{lead:.1f}×"]])

    def scaling(self) -> None:
        large, small = (self.data.stored(plots, ORDERS[0]) for plots in (self.plots, self.plots // 10))
        result = str(self.data.folder / "result")
        found = best(
            {
                "The job": self.nfi(large, *JOB, "--format", "json"),
                "On one thread": self.nfi(large, *JOB, "--threads", "1", "--format", "json"),
                "On two threads": self.nfi(large, *JOB, "--threads", "2", "--format", "json"),
                "Two expressions and a filter": self.nfi(
                    self.data.with_expressions(self.plots), *JOB, "--format", "json"
                ),
                "Ten times the trees": self.nfi(self.data.with_tenfold_trees(self.plots), *JOB, "--format", "json"),
                "A tenth of the plots": self.nfi(small, *JOB, "--format", "json"),
                "A tenth, with a map of 10 million points": self.nfi(
                    self.data.stored(self.plots // 10, "with a map"), *JOB, *ASSIST, "--format", "json"
                ),
                "Every year, pool and variable": self.nfi(large, *EVERYTHING, "--format", "csv"),
                "To Parquet, hashing the inputs": self.nfi(large, *JOB, "-o", f"{result}.parquet"),
                "A tenth, by district and species": self.nfi(small, "--by", "district,species", "-o", f"{result}.csv"),
            },
            3 * self.runs,
        )
        job = found["The job"]
        if any(
            found[name].output != job.output
            for name in ("On one thread", "On two threads", "Two expressions and a filter")
        ):
            sys.exit("nfi's answer depends on the threads or on the expressions")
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
    parser.add_argument("--only", action="append", choices=PARTS)
    args = parser.parse_args()
    bench = Bench(args.target, args.plots, args.runs)
    for part in args.only or PARTS:
        getattr(bench, part)()


if __name__ == "__main__":
    main()
