"""Makes the benchmark's inventories with `nfi simulate`, once, and keeps them."""

import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

EXPRESSIONS = """
[tables.trees]
where = "dbh_cm between 1 and 500"
columns = { dbh_cm = { sql = "(dbh_cm + dbh_cm) / 2" }, volume_m3 = { sql = "coalesce(volume_m3, 0) * 4 / 4" } }
"""


class Inventories:
    def __init__(self, nfi: Path, folder: Path) -> None:
        self.nfi, self.folder = nfi, folder

    def cached(self, name: str, make: Callable[[Path], object]) -> Path:
        """An interrupted run leaves no half-made inventory under its real name."""
        folder, unfinished = self.folder / name, self.folder / f"{name}.unfinished"
        if not folder.exists():
            print(f"making {name}", file=sys.stderr)
            shutil.rmtree(unfinished, ignore_errors=True)
            make(unfinished)
            unfinished.rename(folder)
        return folder

    def simulated(self, plots: int, *flags: str) -> Path:
        def make(folder: Path) -> None:
            command = [str(self.nfi), "simulate", str(folder), "--plots", str(plots), "--regions", "17", *flags]
            subprocess.run(command, check=True, capture_output=True)
            for file in list(folder.glob("*.parquet")):
                (folder / file.stem).mkdir()
                file.rename(folder / file.stem / "part.parquet")

        return self.cached(" ".join([f"{plots} plots", *flags]), make)

    def stored(self, plots: int, layout: str) -> Path:
        """Written in a process of its own, so that this one stays small for the memory readings."""
        command = [sys.executable, str(Path(__file__).with_name("layouts.py")), str(self.simulated(plots)), layout]
        return self.cached(f"{plots} plots, {layout}", lambda to: subprocess.run([*command, str(to)], check=True))

    def with_tenfold_trees(self, plots: int) -> Path:
        source = self.stored(plots, "in plot order")

        def make(folder: Path) -> None:
            shutil.copytree(source, folder)
            for file in list((folder / "trees").iterdir()):
                for copy in range(1, 10):
                    os.link(file, file.with_name(f"copy-{copy}-{file.name}"))

        return self.cached(f"{plots} plots, tenfold trees", make)

    def with_expressions(self, plots: int) -> Path:
        """Two expressions and a filter that leave the answer as it is."""
        source = self.stored(plots, "in plot order")

        def make(folder: Path) -> None:
            shutil.copytree(source, folder)
            with (folder / "inventory.toml").open("a") as settings:
                settings.write(EXPRESSIONS)

        return self.cached(f"{plots} plots, expressions", make)
