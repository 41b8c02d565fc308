"""The commands that need no inventory."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

from nfi._arguments import Groups, Listing, Names, Output, Path, ask
from nfi._findings import DataError, findings_of, warn
from nfi._inventory import Inventory
from nfi._result import Result
from nfi._tables import opener

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _written(command: str, subjects: Any, folder: Path, /, **options: Any) -> Inventory:
    warn(findings_of(ask(command, subjects, options)))
    return Inventory(folder)


def _study(command: str, table: Any, **options: Any) -> Result:
    if isinstance(table, str | os.PathLike):
        return Result(ask(command, table, options))
    from tempfile import TemporaryDirectory

    import pyarrow.parquet

    # These tables are small, and the engine reads them from files.
    folder, reopen = TemporaryDirectory(), opener("the table", table)
    file = os.path.join(folder.name, "table.parquet")
    pyarrow.parquet.write_table(pyarrow.table(reopen() if reopen else table), file)
    return Result(ask(command, file, options), inputs=folder)


def simulate(
    folder: Path,
    *,
    plots: int | None = None,
    regions: int | None = None,
    cycles: int | None = None,
    seed: int | None = None,
    components: bool = False,
    force: bool = False,
) -> Inventory:
    """Writes a simulated inventory, with its true values in truth.csv, and opens it."""
    size = {"plots": plots, "regions": regions, "cycles": cycles}
    return _written("simulate", folder, folder, **size, seed=seed, components=components, force=force)


def import_korea(
    workbooks: Path | Iterable[Path],
    output: Path,
    *,
    areas: Path | None = None,
    fill_volumes: bool = False,
    force: bool = False,
) -> Inventory:
    """Makes an inventory folder of the Korea Forest Service's workbooks, and opens it."""
    options = {"output": output, "areas": areas, "fill_volumes": fill_volumes, "force": force}
    return _written("import korea", workbooks, output, **options)


def import_fia(
    sources: Path | Iterable[Path],
    output: Path,
    *,
    year: int | None = None,
    evalid: int | Iterable[int] | None = None,
    for_: Literal["stock", "change"] = "stock",
    force: bool = False,
) -> Inventory:
    """Makes an inventory folder of the United States' tables, in folders or zip archives, and opens it."""
    return _written("import fia", sources, output, output=output, year=year, evalid=evalid, for_=for_, force=force)


def compare(old: Path, new: Path, *, fail_over: float | None = None, **options: Unpack[Output]) -> Result:
    """The revisions from one stored result or yearbook folder to another, row by row.

    Its findings say which inputs, settings and factors differ. With `fail_over`, it raises `DataError` if a row
    moved by more than so many percent, or is gone.
    """
    answer = ask("compare", [old, new], {"fail_over": fail_over, **options})
    if objection := answer.objection():
        raise DataError(objection)
    return Result(answer)


def factors_show(sets: Path | Iterable[Path] = (), **options: Unpack[Listing]) -> Result:
    """The rules of built-in sets and factor files, with their sources; by default of every built-in set."""
    return Result(ask("factors show", sets, options))


def factors_derive(
    samples: Any, *, by: Groups | None = None, carbon_fraction: float | None = None, **options: Unpack[Output]
) -> Result:
    """Density, expansion factor and root ratio from a file or table of felled trees. Saved, it is a factor file."""
    return _study("factors derive", samples, by=by, carbon_fraction=carbon_fraction, **options)


def factors_fit(
    samples: Any, *, y: Names | None = None, by: Groups | None = None, height: bool = False, **options: Unpack[Output]
) -> Result:
    """Equations log10 y = a + b log10 dbh from a file or table of felled trees. Saved, it is a factor file."""
    return _study("factors fit", samples, y=y, by=by, height=height, **options)


def carbon(
    table: Any,
    *,
    by: Groups | None = None,
    uncertainty: Literal["propagation", "monte-carlo"] | None = None,
    seed: int | None = None,
    budget: Path | None = None,
    **options: Unpack[Listing],
) -> Result:
    """Carbon and its change from a file or table of published growing stock."""
    return _study("carbon", table, by=by, uncertainty=uncertainty, seed=seed, budget=budget, **options)
