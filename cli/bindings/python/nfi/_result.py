"""A command's table, with what was found on the way."""

from __future__ import annotations

import html
import json
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from nfi import _native
from nfi._arguments import Path
from nfi._findings import DataError, Finding, findings_of, refusals, warn

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow

_MOST_LINES = 80


class Result:
    """A table at full precision. It has the Arrow stream interface, as in `pyarrow.table(result)`."""

    findings: list[Finding]
    """The errors, warnings and notes on the data."""

    def __init__(
        self, answer: _native.Answer, *, is_check: bool = False, inputs: object = None, is_said: bool = False
    ) -> None:
        # Temporary inputs must last as long as their hashes can be asked for.
        self._answer, self._inputs = answer, inputs
        if is_check:
            # Its findings are its table, and are not said again as warnings.
            rows = self._table().drop_columns("examples").to_pylist()
            self.findings = [Finding(message=row.pop("summary"), **row) for row in rows]
        else:
            self.findings = findings_of(answer)
            warn([] if is_said else self.findings)

    def _table(self) -> pyarrow.Table:
        import pyarrow

        return pyarrow.table(self._answer.table())

    def to_arrow(self) -> pyarrow.Table:
        """A pyarrow table. While the input files are there, its metadata `nfi` holds the provenance."""
        with suppress(DataError):
            return self._table().replace_schema_metadata({"nfi": json.dumps(self.provenance)})
        return self._table()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def to_pandas(self) -> pandas.DataFrame:
        """A pandas data frame. Whole numbers stay whole where some are blank."""
        import pandas

        table = self._table()
        frame = table.to_pandas()
        for name, column in zip(table.column_names, table.columns, strict=True):
            if column.null_count and column.type in ("int32", "int64"):
                frame[name] = pandas.array(column.to_pylist(), dtype="Int64")
        return frame

    def to_polars(self) -> polars.DataFrame:
        """A Polars data frame."""
        import polars

        return polars.DataFrame(self._answer.table())

    @property
    def provenance(self) -> dict[str, Any]:
        """The version, the settings, the factor sets, and a hash of each input file, taken when first asked for."""
        with refusals():
            return dict(json.loads(self._answer.manifest()))

    @property
    def budget(self) -> pyarrow.Table | None:
        """With `uncertainty`, each row's shares of the variance."""
        import pyarrow

        budget = self._answer.budget()
        return None if budget is None else pyarrow.table(budget)

    @property
    def has_errors(self) -> bool:
        """Whether a check found what an estimate would refuse."""
        return any(finding.severity == "error" for finding in self.findings)

    def save(self, path: Path) -> None:
        """Writes .parquet, .csv, .json or .xlsx. The first and the last carry the provenance."""
        with refusals():
            self._answer.save(path)

    def __len__(self) -> int:
        return int(self._table().num_rows)

    def __repr__(self) -> str:
        lines = self._answer.text().splitlines()
        more = [f"… {len(lines) - _MOST_LINES:,} more lines; to_pandas() has every row"] * (len(lines) > _MOST_LINES)
        shown = "\n".join(lines[:_MOST_LINES] + more)
        unsaid = [f"{found.severity}: {found.message}" for found in self.findings if found.message not in shown]
        return "\n".join([shown, *unsaid])

    def _repr_html_(self) -> str:
        table = self._table()
        rows = table.slice(0, _MOST_LINES).to_pylist()
        head = "".join(f"<th>{html.escape(name)}</th>" for name in table.column_names)
        body = "".join("<tr>" + "".join(f"<td>{_cell(cell)}</td>" for cell in row.values()) + "</tr>" for row in rows)
        notes = [f"{len(rows):,} of {table.num_rows:,} rows"] * (len(rows) < table.num_rows)
        notes += [f"{finding.severity}: {finding.message}" for finding in self.findings]
        below = "".join(f"<p>{html.escape(note)}</p>" for note in notes)
        return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{below}"


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return "" if value is None else html.escape(str(value))
