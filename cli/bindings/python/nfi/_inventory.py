"""An inventory, and the questions that it answers."""

from __future__ import annotations

import os
from collections.abc import Mapping
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, Literal

from nfi import _native
from nfi._arguments import Estimation, Listing, Names, Path, Publication, Question, Series, ask
from nfi._findings import DataError, Finding, findings_of, refusals, warn
from nfi._result import Result
from nfi._tables import Settings, as_toml, opener, paths_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Inventory:
    """An inventory folder, tables in memory, or a folder with some of its tables replaced.

    The tables are `plots`, `trees`, `deadwood`, `areas`, `strata`, `conditions`, `fates`, `overlaps` and
    `auxiliary`. Each is a data frame, a data set, a relation, a Delta table, any other object with the Arrow
    stream interface, a function that gives one, or the paths of its files. A bare stream of records answers only one
    question.

    `settings` is a dict shaped like `inventory.toml`, or that file's text. Each overrides the folder's own.
    """

    def __init__(self, folder: Path | None = None, *, settings: Settings | None = None, **tables: Any) -> None:
        given = {name: table for name, table in tables.items() if table is not None}
        if not isinstance(folder, str | os.PathLike | None) or (folder is None and not given):
            raise ValueError("give a folder, or tables by name, as in Inventory(plots=plots, trees=trees)")
        self._folder = None if folder is None else os.path.abspath(os.path.expanduser(folder))
        self._settings, self._names = as_toml(settings), list(given)
        self._tables = _native.Tables(self._folder, self._settings)
        self._supply(given)
        try:
            with refusals():
                self._tables.open()
        except DataError as error:
            # Other faults wait for a question, so that `check` can list them all.
            if error.code in ("missing_table", "bad_settings"):
                raise

    def _supply(self, tables: dict[str, Any]) -> None:
        for name, table in tables.items():
            if paths := paths_of(table):
                self._tables.files(name, paths)
            elif reopen := opener(name, table):
                self._tables.table(name, reopen)
            else:
                self._tables.stream(name, table)

    def _ask(self, command: str, **options: Any) -> _native.Answer:
        return ask(command, self._folder or ".", options, self._tables)

    def estimate(
        self,
        *,
        assist: Names | None = None,
        district: str | None = None,
        model: Literal["regression", "eblup"] | None = None,
        **options: Unpack[Estimation],
    ) -> Result:
        """Means and totals with their bounds, for each region and period.

        `pool`, `variable`, `year` and `by` take one value or a list. `period` is "year", "cycle" or "panel".
        `by={"dbh_cm": [10, 20]}` makes classes, and `margins` adds the sums over the groups' columns.
        `per` gives means per another variable, and `share` as shares of all groups.
        `regions` names a plot column whose values replace the estimation units.
        `panel_weights` weigh the years of the moving average, oldest first.
        `where` is a domain in SQL. `variance`, `sampling`, `multiplier` and `uncertainty` shape the bounds.
        `assist` names columns of remote sensing that help estimates for each `district`.
        Every other flag of `nfi estimate --help` is an argument too, with `_` for `-`.
        """
        return Result(self._ask("estimate", assist=assist, district=district, model=model, **options))

    def change(
        self,
        from_: int | str | None = None,
        to: int | str | None = None,
        *,
        method: Literal["paired", "difference"] | None = None,
        components: bool = False,
        per_plot: bool = False,
        **options: Unpack[Estimation],
    ) -> Result:
        """Change per year between two cycles or years, or each consecutive pair. A gain is positive.

        `components` splits it into growth, mortality, harvest and land. `per_plot` lists the pairs of visits.
        The other arguments are those of `estimate`.
        """
        own = {"from_": from_, "to": to, "method": method, "components": components, "per_plot": per_plot}
        return Result(self._ask("change", **own, **options))

    def climate(self, **options: Unpack[Series]) -> Result:
        """Each pool's change in carbon, net CO₂ and the area, for each year and category of land. A gain is positive.

        An `output` that ends in .xlsx has a sheet for each year, in the layout of the convention's table 4.A.
        """
        return Result(self._ask("climate", **options))

    def yearbook(
        self,
        output: Path | None = None,
        *,
        plan: Path | Mapping[str, Any] | None = None,
        format: Literal["parquet", "csv"] | None = None,
        lang: Literal["en", "ko"] = "en",
        force: bool = False,
        threads: int | None = None,
    ) -> dict[str, Result]:
        """Many tables from one reading of the records, by their names.

        `plan` is a TOML file, or a dict shaped like one; by default it is `standard_plan()`.
        `output` also writes them: to a folder in `format`, or to an .xlsx workbook for people in `lang`.
        """
        with TemporaryDirectory() as folder:
            if isinstance(plan, Mapping):
                text, plan = as_toml(plan) or "", os.path.join(folder, "plan.toml")
                with open(plan, "w", encoding="utf-8") as file:
                    file.write(text)
            options = {"output": output, "plan": plan, "format": format, "lang": lang, "force": force}
            answer = self._ask("yearbook", threads=threads, **options)
        warn(findings_of(answer))
        return {name: Result(table, is_said=True) for name, table in answer.tables()}

    def standard_plan(self) -> str:
        """The plan that the inventory's columns suggest, as TOML to start from."""
        return self._ask("yearbook", print_plan=True).text()

    def plots(self, **options: Unpack[Question]) -> Result:
        """The values per hectare of each plot visit. The arguments are those of `estimate`."""
        return Result(self._ask("plots", **options))

    def check(self, **options: Unpack[Listing]) -> Result:
        """All that is wrong or doubtful in the data, a row for each kind. See `has_errors` of the result."""
        return Result(self._ask("check", **options), is_check=True)

    def factors_show(self, **options: Unpack[Listing]) -> Result:
        """The factor rules in use, with the records and the volume that each takes."""
        return Result(self._ask("factors show", **options))

    def report(
        self,
        output: Path,
        *,
        lang: Literal["en", "ko"] = "en",
        year: int | None = None,
        **options: Unpack[Publication],
    ) -> list[Finding]:
        """Writes the yearly report as .html or .xlsx, and gives what was found in the data."""
        findings = findings_of(self._ask("report", output=output, lang=lang, year=year, **options))
        warn(findings)
        return findings

    def __repr__(self) -> str:
        parts = [repr(self._folder)] * bool(self._folder) + [f"{name}=…" for name in self._names]
        return f"Inventory({', '.join(parts)})"
